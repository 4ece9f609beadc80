//! The list of steps while it is written. The last step takes on what follows it wherever it can,
//! since choosing a step costs more than running one.

use super::{Inputs, Job, Operand, Other, Outcome, Rows, Step, TruthTable, Zeros};
use crate::memory::{BitCell, IntCell, Width};

/// That of a step which does not skip.
const NO_TARGET: u32 = u32::MAX;

pub(super) struct Fusion {
    pub(super) steps: Vec<Step>,
    /// The spare cell that takes what nothing reads.
    pub(super) nowhere: Operand,
    /// The latest step that is reached by a skip. No step before it may take on more.
    landing: usize,
    /// What the latest two gates store, the later one last.
    last_gates: [TruthTable; 2],
}

/// Two gates: one finds an edge, and the next overwrites the memory that it was found by.
struct Edge {
    found: TruthTable,
    level: TruthTable,
    memory: BitCell,
}

impl Fusion {
    pub(super) fn new(nowhere: Operand) -> Self {
        Self {
            steps: Vec::new(),
            nowhere,
            landing: 0,
            last_gates: [TruthTable::constant(false); 2],
        }
    }

    pub(super) fn gate(&mut self, table: TruthTable, to: BitCell) {
        let (inputs, on) = table.parts();
        self.steps.push(Step::Gate(inputs, storing(on, to)));
        self.last_gates = [self.last_gates[1], table];
    }

    pub(super) fn compare(&mut self, on: Rows, a: Operand, b: Operand, to: BitCell) {
        self.steps.push(Step::Compare(a, b, storing(on, to)));
    }

    pub(super) fn job(&mut self, job: Job) {
        self.steps.push(Step::Job(job));
    }

    /// Stores zero.
    pub(super) fn clear(&mut self, cell: IntCell) {
        if cell.width == Width::Double {
            let half = IntCell::new(cell.offset, Width::Word);
            self.clear(half);
            return self.clear(half.plus(1));
        }
        let spare = self.nowhere.quad;
        if let [.., Step::Job(Job::Other(Other::Clear(zeros)))] = &mut self.steps[self.landing..] {
            let places = match cell.width {
                Width::Byte => std::slice::from_mut(&mut zeros.byte),
                Width::Quad => &mut zeros.quads,
                _ => std::slice::from_mut(&mut zeros.word),
            };
            if let Some(place) = places.iter_mut().find(|place| **place == spare) {
                *place = cell.offset;
                return;
            }
        }
        self.job(Job::Other(Other::Clear(Zeros {
            byte: spare,
            word: spare,
            quads: [spare; 2],
        })));
        self.clear(cell);
    }

    /// A gate whose inputs are not read again. If it only copies the result of the comparison or
    /// the edge before it, that is stored there at once.
    pub(super) fn last_reader(&mut self, table: TruthTable, to: BitCell) {
        let is_apart = |it: &Edge| it.memory != to && !it.level.inputs().contains(&to.0);
        if let Some(edge) = self.edge_in(table).filter(is_apart) {
            self.steps.truncate(self.steps.len() - 2);
            self.gate(edge.found, to);
            return self.gate(edge.level, edge.memory);
        }
        match self.open_step() {
            Some((None, last)) if table == TruthTable::of(last.to) => last.to = to,
            _ => self.gate(table, to),
        }
    }

    /// [`Self::skip_if`] for a table whose inputs are not read again. If it only tests the edge
    /// before it, one step finds that edge, remembers the level and skips.
    pub(super) fn last_reader_skips(&mut self, table: TruthTable) -> usize {
        let paired = |edge: Edge| Some((edge.level.pair(edge.found)?, edge.memory));
        let Some(((level, skips), memory)) = self.edge_in(table).and_then(paired) else {
            return self.skip_if(table);
        };
        self.steps.truncate(self.steps.len() - 2);
        self.skipping(skips, storing(level.parts().1, memory));
        self.steps.len() - 1
    }

    /// The last two steps, if `table` is the result of the first or its opposite, which is then
    /// what it has found, and the second makes no use of that.
    fn edge_in(&self, table: TruthTable) -> Option<Edge> {
        let [.., Step::Gate(_, first), Step::Gate(_, last)] = &self.steps[self.landing..] else {
            return None;
        };
        let [found, level] = self.last_gates;
        let is_plain = [first.target, last.target] == [NO_TARGET; 2];
        if !is_plain || last.to == first.to || level.inputs().contains(&first.to.0) {
            return None;
        }
        let stored = TruthTable::of(first.to);
        let ways = [(stored, found), (stored.not(), found.not())];
        let (_, found) = ways.into_iter().find(|&(read, _)| read == table)?;
        Some(Edge {
            found,
            level,
            memory: last.to,
        })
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
            self.skipping(table, storing(Rows::NONE, BitCell(self.nowhere.word)));
        }
        self.steps.len() - 1
    }

    /// A gate that skips if `table` is on. The rows of `store` are over the same inputs.
    fn skipping(&mut self, table: TruthTable, store: Outcome) {
        let (inputs, skips) = table.parts();
        let outcome = Outcome {
            skips,
            target: 0,
            ..store
        };
        self.steps.push(Step::Gate(inputs, outcome));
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
        let [_, last_gate] = self.last_gates;
        let (inputs, last) = self.open_step()?;
        let stored = TruthTable::of(last.to);
        last.skips = if table == stored {
            last.on
        } else if table == stored.not() {
            Rows(!last.on.0)
        } else if table.inputs().is_empty() {
            table.parts().1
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
