//! The interpreter. It runs a list of steps on cells of memory. Relay logic is folded into truth
//! tables, and a step that computes also stores or branches.

mod cells;
mod fusion;
mod operand;
mod translate;
mod truth_table;

use cells::Cells;
use operand::Operand;
use truth_table::{Inputs, Rows, TruthTable};

use super::Cpu;
use crate::memory::{BitCell, IntCell, Width};
use crate::program::{Arithmetic, Label, Program, Segments, Window};

/// It has three kinds, and so has `Job`, so that the common steps are reached by plain branches. A
/// processor remembers many more of those than of jumps through a table. The `repr` keeps the two
/// choices from being merged into one.
#[repr(u8)]
enum Step {
    /// Its row is what the inputs spell.
    Gate(Inputs, Outcome),
    /// Its row is 0 for less, 1 for equal and 2 for greater.
    Compare(Operand, Operand, Outcome),
    Job(Job),
}

/// What a step does with the row that it has found.
#[derive(Clone, Copy)]
struct Outcome {
    /// The rows for which it writes on.
    on: Rows,
    /// The rows for which it skips to step `target`.
    skips: Rows,
    to: BitCell,
    target: u32,
}

/// In each, the first operand is the one written.
#[repr(u8)]
enum Job {
    Add(Operand, Operand, Operand),
    Arithmetic(Arithmetic, Operand, Operand, Operand),
    Other(Other),
}

#[repr(u8)]
enum Other {
    Clear(Zeros),
    /// The action of that index.
    Action(u32),
}

/// The offsets that are set to zero together, as when a timer is off.
#[derive(Clone, Copy)]
struct Zeros {
    byte: u32,
    word: u32,
    quads: [u32; 2],
}

/// The rarer steps. In each, the first cell is the one written.
enum Action {
    /// Leaves the segment by that exit if the table gives on.
    ExitIf(TruthTable, u32),
    Copy(IntCell, IntCell),
    LoadAt(IntCell, Window, IntCell),
    StoreAt {
        window: Window,
        offset: IntCell,
        value: IntCell,
    },
    Select(IntCell, TruthTable, Operand, Operand),
    Routine {
        result: IntCell,
        index: u32,
        argument: IntCell,
        in_use: u32,
    },
    /// Calls a label, with that many temporaries in use.
    Call(Label, u32),
}

#[derive(Default)]
pub(super) struct Code {
    steps: Vec<Step>,
    actions: Vec<Action>,
    /// Each segment's first step.
    starts: Vec<u32>,
    /// The cells that hold values between steps. Every rung uses them afresh from the first.
    temporaries: Vec<IntCell>,
    /// Where the temporaries are put by during a call: a set of them for each depth.
    frames: u32,
    /// With the scratch space.
    memory_len: usize,
}

impl Code {
    /// Translates `program`, and appends the scratch space that it needs to `memory`.
    pub(super) fn new(program: &Program, memory: &mut Vec<u8>) -> Self {
        translate::program(program, memory)
    }

    /// Runs one segment, and returns the exit that it took.
    pub(super) fn run(&self, segment: u32, cpu: &mut Cpu) -> u32 {
        let all = self.steps.as_slice();
        let mut steps = all[self.starts[segment as usize] as usize..].iter();
        let mut cells = Cells::new(cpu.bytes, self.memory_len);
        while let Some(step) = steps.next() {
            let mut conclude = |cells: &mut Cells, outcome: &Outcome, row: u32| {
                cells.write(outcome.to.0, [u8::from(outcome.on.has(row))]);
                if outcome.skips.has(row) {
                    std::hint::cold_path();
                    steps = all[outcome.target as usize..].iter();
                }
            };
            match step {
                Step::Gate(inputs, outcome) => {
                    let row = inputs.row(&cells);
                    conclude(&mut cells, outcome, row);
                }
                Step::Compare(a, b, outcome) => {
                    let (a, b) = (a.get(&cells), b.get(&cells));
                    conclude(&mut cells, outcome, u32::from(a >= b) + u32::from(a > b));
                }
                Step::Job(Job::Add(to, a, b)) => {
                    let sum = a.get(&cells).wrapping_add(b.get(&cells));
                    to.set(&mut cells, sum);
                }
                Step::Job(Job::Arithmetic(operator, to, a, b)) => {
                    let result = operator.apply(a.get(&cells), b.get(&cells));
                    to.set(&mut cells, result);
                }
                Step::Job(Job::Other(Other::Clear(zeros))) => {
                    cells.write(zeros.byte, [0]);
                    cells.write(zeros.word, [0; 2]);
                    cells.write(zeros.quads[0], [0; 8]);
                    cells.write(zeros.quads[1], [0; 8]);
                }
                Step::Job(Job::Other(Other::Action(index))) => {
                    if let Some(exit) = self.act(&self.actions[*index as usize], cpu) {
                        return exit;
                    }
                    cells = Cells::new(cpu.bytes, self.memory_len);
                }
            }
        }
        Segments::END
    }

    /// Gives the exit, if it leaves the segment.
    #[inline]
    fn act(&self, action: &Action, cpu: &mut Cpu) -> Option<u32> {
        let memory = &mut *cpu.bytes;
        match *action {
            Action::ExitIf(ref table, exit) => {
                return table
                    .get(&Cells::new(memory, self.memory_len))
                    .then_some(exit);
            }
            Action::Copy(to, from) => to.set(memory, from.get(memory)),
            Action::LoadAt(to, window, offset) => {
                to.set(memory, window.cell(offset.get(memory)).get(memory));
            }
            Action::StoreAt {
                window,
                offset,
                value,
            } => window
                .cell(offset.get(memory))
                .set(memory, value.get(memory)),
            Action::Select(to, ref table, on, off) => {
                let cells = Cells::new(memory, self.memory_len);
                let value = if table.get(&cells) { on } else { off }.get(&cells);
                to.set(memory, value);
            }
            Action::Routine {
                result,
                index,
                argument,
                in_use,
            } => {
                let argument = argument.get(memory);
                let value = self.preserving(in_use, cpu, |cpu| cpu.routine(index, argument));
                result.set(cpu.bytes, value);
            }
            Action::Call(label, in_use) => {
                let goes_on = self.preserving(in_use, cpu, |cpu| cpu.call(label));
                return (!goes_on).then_some(Segments::END);
            }
        }
        None
    }

    /// Keeps the first `in_use` temporaries from `callee`, which may run other parts of the program.
    #[inline(never)]
    fn preserving<T>(&self, in_use: u32, cpu: &mut Cpu, callee: impl FnOnce(&mut Cpu) -> T) -> T {
        let frame = IntCell::new(self.frames, Width::Quad)
            .plus((cpu.depth - 1) * self.temporaries.len() as u32);
        let pairs = (0..in_use).map(|n| (self.temporaries[n as usize], frame.plus(n)));
        for (temporary, put_by) in pairs.clone() {
            put_by.set(cpu.bytes, temporary.get(cpu.bytes));
        }
        let returned = callee(cpu);
        for (temporary, put_by) in pairs {
            temporary.set(cpu.bytes, put_by.get(cpu.bytes));
        }
        returned
    }
}
