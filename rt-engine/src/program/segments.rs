//! Cutting a program into segments: stretches with one entry, in which control only moves forward.
//!
//! An executor runs one segment and says by which exit it left. Loops, calls and the watchdog are
//! then the business of [`crate::executor::Cpu`] alone, and the same for every executor.

use std::collections::HashMap;
use std::ops::Range;

use super::{Label, Op, Target};

/// The operations after which a segment ends at the next chance. Much shorter segments spend their
/// time in calls, and much longer ones in the register allocator.
const SEGMENT_OPERATIONS: usize = 8000;

/// What the watchdog's budget is charged for a routine, in operations.
const ROUTINE_COST: u32 = 100;

pub(crate) struct Segment {
    pub(crate) ops: Range<usize>,
    /// The exit taken by running off its end.
    pub(crate) last_exit: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Destination {
    Segment(u32),
    Return,
    End,
}

/// A way out of a segment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub(crate) to: Destination,
    /// The operations between the segment's start and here.
    pub(crate) cost: u32,
    pub(crate) line: u32,
}

/// How a jump is made.
#[derive(Clone, Copy)]
pub(crate) enum Route {
    /// Forward to a label of the same segment.
    Local(Label),
    Exit(u32),
}

pub(crate) struct Segments {
    pub(crate) list: Vec<Segment>,
    pub(crate) exits: Vec<Exit>,
    /// For each label, the segment that it starts, if any.
    starts: Vec<Option<u32>>,
    /// The route of each jump, by the index of its operation.
    routes: HashMap<usize, Route>,
}

impl Segments {
    /// The exit that ends the run from anywhere.
    pub(crate) const END: u32 = 0;

    pub(super) fn new(ops: &[Op], last_use: &[u32], labels: u32, entries: &[Label]) -> Self {
        let cuts = cuts(ops, last_use, labels, entries);
        let mut starts = vec![None; labels as usize];
        for (segment, &cut) in cuts.iter().enumerate() {
            if let Some(Op::Label(label)) = ops.get(cut) {
                starts[label.0 as usize] = Some(segment as u32);
            }
        }
        let mut segments = Self {
            list: Vec::new(),
            exits: Vec::new(),
            starts,
            routes: HashMap::new(),
        };
        segments.add_exit(Destination::End, 0, 0);
        for bounds in cuts.windows(2) {
            segments.add(ops, bounds[0]..bounds[1]);
        }
        segments
    }

    /// The segment that starts at an entry, or at a label that is called.
    pub(crate) fn starting_at(&self, label: Label) -> Option<u32> {
        *self.starts.get(label.0 as usize)?
    }

    /// The route of the jump at that operation.
    pub(crate) fn route(&self, at: usize) -> Route {
        self.routes[&at]
    }

    fn add(&mut self, ops: &[Op], range: Range<usize>) {
        let mut cost = 0;
        let mut last_line = 0;
        for at in range.clone() {
            cost += match ops[at] {
                Op::Unused | Op::Const(_) | Op::Seldom => 0,
                Op::Routine(..) => ROUTINE_COST,
                _ => 1,
            };
            let Op::Jump { to, line, .. } = ops[at] else {
                continue;
            };
            last_line = line;
            let route = match to {
                Target::Label(label) => match self.starting_at(label) {
                    Some(next) => {
                        Route::Exit(self.add_exit(Destination::Segment(next), cost, line))
                    }
                    None => Route::Local(label),
                },
                Target::Return => Route::Exit(self.add_exit(Destination::Return, cost, line)),
                Target::End => Route::Exit(self.add_exit(Destination::End, cost, line)),
            };
            self.routes.insert(at, route);
        }
        let next = if range.end == ops.len() {
            Destination::End
        } else {
            Destination::Segment(self.list.len() as u32 + 1)
        };
        let last_exit = self.add_exit(next, cost, last_line);
        self.list.push(Segment {
            ops: range,
            last_exit,
        });
    }

    fn add_exit(&mut self, to: Destination, cost: u32, line: u32) -> u32 {
        self.exits.push(Exit { to, cost, line });
        self.exits.len() as u32 - 1
    }
}

/// Where each segment starts, and then the end of the program.
fn cuts(ops: &[Op], last_use: &[u32], labels: u32, entries: &[Label]) -> Vec<usize> {
    let mut placed = vec![false; labels as usize];
    let mut entered = vec![false; labels as usize];
    let mut first_jump = vec![usize::MAX; labels as usize];
    for label in entries {
        entered[label.0 as usize] = true;
    }
    for (at, op) in ops.iter().enumerate() {
        match *op {
            Op::Label(label) => placed[label.0 as usize] = true,
            Op::Call(label) => entered[label.0 as usize] = true,
            Op::Jump {
                to: Target::Label(Label(label)),
                ..
            } => {
                let label = label as usize;
                entered[label] |= placed[label];
                first_jump[label] = first_jump[label].min(at);
            }
            _ => {}
        }
    }

    let mut cuts = vec![0];
    let (mut start, mut depth, mut live_until) = (0, 0, 0);
    for (at, &op) in ops.iter().enumerate() {
        let needed = matches!(op, Op::Label(Label(label))
            if entered[label as usize] || first_jump[label as usize] < start);
        let due = at - start >= SEGMENT_OPERATIONS && depth == 0 && live_until < at;
        if at > start && (needed || due) {
            cuts.push(at);
            start = at;
        }
        match op {
            Op::If(_) => depth += 1,
            Op::EndIf => depth -= 1,
            Op::Const(_) => {}
            _ => live_until = live_until.max(last_use[at] as usize),
        }
    }
    cuts.push(ops.len());
    cuts
}
