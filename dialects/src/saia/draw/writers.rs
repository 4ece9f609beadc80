//! How many places write each device. One that has a single writer shows what that gave.

use std::collections::HashMap;

use crate::saia::diagram::{Diagram, Node, Part};
use crate::saia::media::Address;

pub(super) struct Writers(HashMap<Address, usize>);

impl Writers {
    pub(super) fn of(diagram: &Diagram) -> Self {
        let mut counts = HashMap::new();
        for end in diagram.parts().flat_map(Part::sinks) {
            if let Node::Element(address) = end.node {
                *counts.entry(address).or_default() += 1;
            }
        }
        Self(counts)
    }

    pub(super) fn is_alone(&self, address: Address) -> bool {
        self.0.get(&address) == Some(&1)
    }
}
