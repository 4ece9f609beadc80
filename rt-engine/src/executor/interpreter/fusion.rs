//! The list of steps while it is written. The last step takes on what follows it wherever it can,
//! since choosing a step costs more than running one.

use super::{Inputs, Job, Operand, Outcome, Rows, Step, TruthTable};
use crate::memory::{BitCell, IntCell, Width};

/// That of a step which does not skip.
const NO_TARGET: u32 = u32::MAX;

pub(super) struct Fusion {
    pub(super) steps: Vec<Step>,
    /// The spare cell that takes what nothing reads.
    pub(super) nowhere: Operand,
    /// The latest step that is reached by a skip. No step before it may take on more.
    landing: usize,
    /// What the latest gate stores.
    last_gate: TruthTable,
}

impl Fusion {
    pub(super) fn new(nowhere: Operand) -> Self {
        Self {
            steps: Vec::new(),
            nowhere,
            landing: 0,
            last_gate: TruthTable::constant(false),
        }
    }

    pub(super) fn gate(&mut self, table: TruthTable, to: BitCell) {
        let (inputs, on) = table.parts();
        self.steps.push(Step::Gate(inputs, storing(on, to)));
        self.last_gate = table;
    }

    pub(super) fn compare(&mut self, on: Rows, a: Operand, b: Operand, to: BitCell) {
        self.steps.push(Step::Compare(a, b, storing(on, to)));
    }

    pub(super) fn job(&mut self, job: Job) {
        self.steps.push(Step::Job(job));
    }

    /// A gate whose inputs are not read again. If it only copies the result of the comparison
    /// before it, that is stored there at once.
    pub(super) fn last_reader(&mut self, table: TruthTable, to: BitCell) {
        match self.open_step() {
            Some((None, last)) if table == TruthTable::of(last.to) => last.to = to,
            _ => self.gate(table, to),
        }
    }

    /// Has the last step store its result in `cell` too, if it put that in `temporary` and has a
    /// place to spare. Returns whether it does.
    pub(super) fn also_store(&mut self, temporary: u32, is_needed: bool, cell: IntCell) -> bool {
        let [.., Step::Job(Job::Add(to, ..) | Job::Arithmetic(_, to, ..))] =
            &mut self.steps[self.landing..]
        else {
            return false;
        };
        match cell.width {
            _ if to.quad != temporary => return false,
            Width::Word if to.word == self.nowhere.word => to.word = cell.offset,
            Width::Quad if !is_needed => to.quad = cell.offset,
            _ => return false,
        }
        true
    }

    /// Gives the step that skips, to a place which `land` gives later.
    pub(super) fn skip_if(&mut self, table: TruthTable) -> usize {
        if self.skip_with_last_step(table).is_none() {
            let (inputs, skips) = table.parts();
            let outcome = Outcome {
                skips,
                target: 0,
                ..storing(Rows::NONE, BitCell(self.nowhere.word))
            };
            self.steps.push(Step::Gate(inputs, outcome));
        }
        self.steps.len() - 1
    }

    /// Makes those steps skip to whatever comes next, and gives its index.
    pub(super) fn land(&mut self, skipping: &[usize]) -> u32 {
        self.landing = self.steps.len();
        for &from in skipping {
            if let Step::Gate(_, outcome) | Step::Compare(_, _, outcome) = &mut self.steps[from] {
                outcome.target = self.landing as u32;
            }
        }
        self.landing as u32
    }

    /// Makes the last step skip if `table` is on, if it can tell that.
    fn skip_with_last_step(&mut self, table: TruthTable) -> Option<()> {
        let last_gate = self.last_gate;
        let (inputs, last) = self.open_step()?;
        let stored = TruthTable::of(last.to);
        last.skips = if table == stored {
            last.on
        } else if table == stored.not() {
            Rows(!last.on.0)
        } else if table.inputs().contains(&last.to.0) {
            return None;
        } else {
            let (inputs, (own, table)) = (inputs?, last_gate.pair(table)?);
            (*inputs, last.on) = own.parts();
            table.parts().1
        };
        last.target = 0;
        Some(())
    }

    /// The last step, if it is a gate or a comparison that does not skip yet. A gate has inputs.
    fn open_step(&mut self) -> Option<(Option<&mut Inputs>, &mut Outcome)> {
        let (inputs, outcome) = match self.steps[self.landing..].last_mut()? {
            Step::Gate(inputs, outcome) => (Some(inputs), outcome),
            Step::Compare(_, _, outcome) => (None, outcome),
            Step::Job(_) => return None,
        };
        (outcome.target == NO_TARGET).then_some((inputs, outcome))
    }
}

fn storing(on: Rows, to: BitCell) -> Outcome {
    Outcome {
        on,
        skips: Rows::NONE,
        to,
        target: NO_TARGET,
    }
}
