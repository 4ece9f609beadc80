//! Which of a program's I/O addresses are inputs. I and O share theirs, so only their use tells.

use std::collections::BTreeMap;
use std::ops::Range;

use super::diagram::{Diagram, End, Fbox, Node, Span};
use super::media::{Address, Medium};
use super::memory::POINTS;
use super::serial::Channels;

/// The I/O addresses that a program names, each with the first place that does.
#[derive(Default)]
pub(super) struct Points<'a> {
    /// Read with the letter I.
    inputs: BTreeMap<u32, &'a Span>,
    pub(super) written: BTreeMap<u32, &'a Span>,
    /// Whether a computed address or another station can write any of them.
    are_all_writable: bool,
}

impl<'a> Points<'a> {
    pub(super) fn of(diagram: &'a Diagram) -> Self {
        let mut points = Self {
            are_all_writable: Channels::of(diagram).has_slave(),
            ..Self::default()
        };
        for part in diagram.parts() {
            part.sources().iter().for_each(|it| points.note(it, false));
            part.sinks().for_each(|it| points.note(it, true));
        }
        diagram.boxes().for_each(|it| points.note_fields(it));
        points
    }

    fn note_fields(&mut self, fbox: &'a Fbox) {
        self.are_all_writable |= fbox.name() == "putout";
        for (address, writes) in fbox.run_of_bits() {
            self.note_address(address, fbox.span_of("at"), writes);
        }
    }

    fn note(&mut self, end: &'a End, writes: bool) {
        if let Node::Element(address) = end.node {
            self.note_address(address, &end.span, writes);
        }
    }

    fn note_address(&mut self, address: Address, span: &'a Span, writes: bool) {
        let places = match address.medium {
            Medium::Input => &mut self.inputs,
            Medium::Output if writes => &mut self.written,
            _ => return,
        };
        places.entry(address.number).or_insert(span);
    }

    /// Those that the program reads as inputs and does not write.
    pub(super) fn plain_inputs(&self) -> impl Iterator<Item = (u32, &'a Span)> {
        let inputs = self.inputs.iter().map(|(&number, &span)| (number, span));
        inputs.filter(|(number, _)| !self.written.contains_key(number))
    }

    /// The bytes that STOP clears. It spares inputs, which with no bus nothing would set again.
    pub(super) fn possible_outputs(&self) -> Vec<Range<u32>> {
        let spared = self.plain_inputs().filter(|_| !self.are_all_writable);
        let (mut runs, mut first) = (Vec::new(), 0);
        for end in spared.map(|(number, _)| number).chain([POINTS.count]) {
            runs.extend((first < end).then(|| POINTS.bytes_of(first, end)));
            first = end + 1;
        }
        runs
    }
}
