//! How many places write each device. One that has a single writer shows what that gave.

use std::collections::HashMap;

use crate::saia::diagram::{Diagram, Fbox, Node, Part};
use crate::saia::media::{Address, Medium};

#[derive(Default)]
pub(super) struct Writers {
    counts: HashMap<Address, usize>,
    /// Those that a box writes at a computed address.
    within_reach: Vec<Medium>,
}

impl Writers {
    pub(super) fn of(diagram: &Diagram) -> Self {
        let mut writers = Self::default();
        for end in diagram.parts().flat_map(Part::sinks) {
            if let Node::Element(address) = end.node {
                writers.count(address);
            }
        }
        diagram.boxes().for_each(|it| writers.count_unwired(it));
        writers
    }

    fn count(&mut self, address: Address) {
        *self.counts.entry(address).or_default() += 1;
    }

    /// Counts the bits that a box writes through no pin.
    fn count_unwired(&mut self, fbox: &Fbox) {
        let written = fbox.run_of_bits().into_iter().filter(|&(_, writes)| writes);
        written.for_each(|(address, _)| self.count(address));
        let medium = match fbox.name() {
            "putout" => Medium::Output,
            "putflag" => Medium::Flag,
            _ => return,
        };
        match fbox.inputs[0].node {
            Node::Constant(first @ 0..) => (first.unsigned_abs()..)
                .take(fbox.length)
                .for_each(|number| self.count(medium.at(number))),
            _ if self.within_reach.contains(&medium) => {}
            _ => self.within_reach.push(medium),
        }
    }

    pub(super) fn is_alone(&self, address: Address) -> bool {
        self.counts.get(&address) == Some(&1)
            && (address.is_own || !self.within_reach.contains(&address.medium))
    }
}
