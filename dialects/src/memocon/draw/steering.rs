//! Whether the networks of a block are solved.

use crate::drawing::logic::{Logic, Signal};
use crate::memocon::ladder::{Block, Element, Operand, SegmentName};
use crate::memocon::lower::flow::landing;
use crate::memocon::table::Flow;

/// It knows when they surely are, and else only that they may be.
pub(super) struct Steering {
    networks: usize,
    runs: Signal,
    /// The power of each skip so far, and the index of the first network beyond its reach.
    skips: Vec<(Signal, usize)>,
    /// Whether a master control has cut the rail.
    is_cut: Signal,
}

impl Steering {
    pub(super) fn new(block: Block, logic: &mut Logic) -> Self {
        Self {
            networks: block.networks.len(),
            runs: match block.segment {
                SegmentName::Subroutines => logic.at_most(Signal::RUNNING),
                _ => Signal::RUNNING,
            },
            skips: Vec::new(),
            is_cut: Signal::OFF,
        }
    }

    fn is_skipped(&self, logic: &mut Logic) -> Signal {
        (self.skips.iter()).fold(Signal::OFF, |any, skip| logic.or(any, skip.0))
    }

    pub(super) fn rail(&mut self, index: usize, logic: &mut Logic) -> Signal {
        self.skips.retain(|&(_, end)| index < end);
        let is_skipped = self.is_skipped(logic);
        let is_dead = logic.or(is_skipped, self.is_cut);
        let is_live = logic.not(is_dead);
        logic.and(self.runs, is_live)
    }

    pub(super) fn follow(
        &mut self,
        element: &Element,
        index: usize,
        power: Signal,
        logic: &mut Logic,
    ) {
        if leaves(element) {
            let (end, power) = match element.nodes[0].operand {
                _ if element.is(Flow::Return) => (self.networks, power),
                Operand::Constant(_) => (landing(element, index, self.networks), power),
                Operand::Device(_) => (self.networks, logic.at_most(power)),
            };
            match self.skips.iter_mut().find(|skip| skip.1 == end) {
                Some(skip) => skip.0 = logic.or(skip.0, power),
                None => self.skips.push((power, end)),
            }
        } else if element.is(Flow::CutRail) {
            self.is_cut = logic.or(self.is_cut, power);
        } else if element.is(Flow::RestoreRail) {
            let is_skipped = self.is_skipped(logic);
            self.is_cut = logic.and(self.is_cut, is_skipped);
        }
    }
}

/// Whether it ends its network while it has power.
pub(super) fn leaves(element: &Element) -> bool {
    element.is(Flow::Skip) || element.is(Flow::Return)
}
