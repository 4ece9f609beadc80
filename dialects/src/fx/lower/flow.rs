//! Jumps, calls and loops.

use std::collections::{BTreeMap, BTreeSet};

use takt_engine::executor::Cpu;
use takt_engine::memory::{IntCell, Width};
use takt_engine::program::{Bit, Builder, Int, Label, Target, Test};

use super::Lowering;
use crate::fx::check::END_LABEL;
use crate::fx::decode::Instruction;
use crate::fx::fault::Fault;
use crate::fx::memory::CALL_DEPTH;
use crate::fx::operand::What;
use crate::fx::peripherals::interrupts;
use crate::fx::table::Action;

const MAX_CALL_DEPTH: i64 = 5;

pub(super) struct Flow {
    /// Each P label, and whether it stands after FEND.
    labels: BTreeMap<u32, (Label, bool)>,
    /// The labels that stand last in the block of a state.
    closing_labels: BTreeSet<u32>,
    /// The number and the start of each interrupt routine.
    pub(super) interrupts: Vec<(u32, Label)>,
    /// The top of each open loop, and its count of passes to go.
    loops: Vec<(Label, IntCell)>,
}

impl Flow {
    pub(super) fn new(code: &Builder, program: &[Instruction]) -> Self {
        let mut labels = BTreeMap::new();
        let (mut closing_labels, mut just_passed) = (BTreeSet::new(), Vec::new());
        let mut after_main = false;
        for instruction in program {
            after_main |= matches!(instruction.action(), Action::Fend);
            match instruction.action() {
                Action::Label => {
                    if let What::Label(number) = instruction.operands[0].what {
                        labels.insert(number, (code.label(), after_main));
                        just_passed.push(number);
                    }
                }
                Action::Nop => {}
                Action::Stl | Action::Ret => closing_labels.extend(just_passed.drain(..)),
                _ => just_passed.clear(),
            }
        }
        Self {
            labels,
            closing_labels,
            interrupts: Vec::new(),
            loops: Vec::new(),
        }
    }
}

impl<'a> Lowering<'a> {
    /// A jump into a master control or a state finds it on, as it does on the PLC. One to the end
    /// of a state's block runs none of it, so that block has no coils to drop afterwards.
    pub(super) fn place_label(&mut self, instruction: &Instruction) {
        let code = self.code;
        if let What::Interrupt(number) = instruction.operands[0].what {
            return self.flow.interrupts.push((number, code.entry()));
        }
        let number = instruction.operands[0].number();
        let (label, _) = self.flow.labels[&number];
        if self.flow.closing_labels.contains(&number) {
            self.leave_state();
        }
        if self.gates.cells().next().is_none() {
            return code.place(label);
        }
        let not_jumped = code.label();
        code.jump(Target::Label(not_jumped));
        code.place(label);
        for gate in self.gates.cells() {
            code.set(gate, code.always(true));
        }
        code.place(not_jumped);
    }

    pub(super) fn jump(&self, instruction: &Instruction, on: Bit<'a>) {
        let mut found = self.code.always(false);
        let wanted = self.label_number(instruction);
        let labels = self
            .reachable(wanted)
            .map(|(number, label, _)| (number, Target::Label(label)));
        for (number, target) in labels.chain([(END_LABEL, Target::End)]) {
            let is_it = wanted.is(Test::Equal, i64::from(number));
            self.code.jump_if(on & is_it, target);
            found = found | is_it;
        }
        self.code.when(on & !found, || {
            self.emitter(instruction).raise(Fault::NO_SUCH_LABEL)
        });
    }

    pub(super) fn call(&self, instruction: &Instruction, on: Bit<'a>) {
        let (code, emitter) = (self.code, self.emitter(instruction));
        code.when(on, || {
            let (depth, wanted) = (code.load(CALL_DEPTH), self.label_number(instruction));
            let enter = || {
                let mut found = code.always(false);
                code.store(CALL_DEPTH, depth + 1);
                for (number, label, _) in self.reachable(wanted).filter(|it| it.2) {
                    let is_it = wanted.is(Test::Equal, i64::from(number));
                    code.when(is_it, || code.call(label));
                    found = found | is_it;
                }
                code.store(CALL_DEPTH, depth);
                code.when(!found, || emitter.raise(Fault::NO_SUCH_LABEL));
            };
            let too_deep = || emitter.raise(Fault::CALLS_TOO_DEEP);
            code.either(depth.is(Test::Less, MAX_CALL_DEPTH), enter, too_deep);
        });
    }

    /// A routine that halts the scan has told the processor, which runs nothing more.
    pub(super) fn allow_interrupts(&self, allowed: bool) {
        self.code.routine(0, move |cpu: &mut Cpu, _| {
            interrupts::allow(cpu, allowed).is_ok().into()
        });
    }

    /// A count of zero or less runs the loop once.
    pub(super) fn open_loop(&mut self, instruction: &Instruction) {
        let code = self.code;
        let (top, passes) = (code.label(), code.state_int(Width::Word));
        code.store(passes, 1);
        self.with_operands(instruction, |operands| {
            code.store(passes, operands[0].read())
        });
        code.place(top);
        self.flow.loops.push((top, passes));
    }

    pub(super) fn close_loop(&mut self) {
        let (top, passes) = self
            .flow
            .loops
            .pop()
            .expect("the checks have paired FOR and NEXT");
        let left = (self.code.load(passes) - 1).max(0);
        self.code.store(passes, left);
        self.code
            .jump_if(left.is(Test::Greater, 0), Target::Label(top));
    }

    fn label_number(&self, instruction: &Instruction) -> Int<'a> {
        let label = instruction.operands[0];
        let number = self.code.number(label.number().into());
        label
            .index
            .map_or(number, |index| number + self.code.load(index))
    }

    /// The labels that a number can mean: one, unless it has an index.
    fn reachable(&self, wanted: Int) -> impl Iterator<Item = (u32, Label, bool)> {
        let numbers = wanted
            .known()
            .map_or(0..=u32::MAX, |it| it as u32..=it as u32);
        let labels = self.flow.labels.range(numbers);
        labels.map(|(&number, &(label, after_main))| (number, label, after_main))
    }
}
