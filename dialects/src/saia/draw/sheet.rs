//! What the rungs and the networks of a page share: its labels, its wires and its boxes.

use takt_engine::program::Test;
use takt_shmem::{Layout, Tag, Value};

use super::writers::Writers;
use crate::Source;
use crate::drawing::grid::Grid;
use crate::drawing::logic::{Logic, Reading, Signal};
use crate::drawing::part::{BlockRow, Operand, Part, Pin, Shape};
use crate::drawing::{Access, Captions, Rung, Use};
use crate::saia::diagram::{End, Fbox, Node, Page, Span};
use crate::saia::field::{Entry, Takes};
use crate::saia::float;
use crate::saia::media::{Address, Medium};
use crate::saia::pins::Type;

const COMPARISONS: [(&str, Test); 5] = [
    ("eq", Test::Equal),
    ("ge", Test::AtLeast),
    ("gt", Test::Greater),
    ("le", Test::AtMost),
    ("lt", Test::Less),
];

/// What all pages share.
pub(super) struct Program<'a> {
    pub(super) source: &'a Source,
    pub(super) layout: &'a Layout,
    pub(super) captions: Captions,
    pub(super) writers: Writers,
}

pub(super) struct Sheet<'a> {
    page: &'a Page,
    program: &'a Program<'a>,
    pub(super) logic: &'a mut Logic,
    /// The one that is being drawn.
    pub(super) rung: Rung,
    /// What each wire of the page has, once it is driven.
    wires: Vec<Signal>,
    /// How many pins and contacts read each.
    readers: Vec<usize>,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(page: &'a Page, program: &'a Program<'a>, logic: &'a mut Logic) -> Self {
        let mut readers = vec![0; page.wires.len()];
        for part in page.parts() {
            wires(part.sources()).for_each(|wire| readers[wire] += 1);
        }
        Self {
            readers,
            wires: vec![Signal::NONE; page.wires.len()],
            rung: Rung::default(),
            page,
            program,
            logic,
        }
    }

    /// How many pins and contacts of the page read the wire of an end.
    pub(super) fn readers(&self, end: &End) -> usize {
        wires([end]).map(|wire| self.readers[wire]).sum()
    }

    pub(super) fn grid(&mut self) -> &mut Grid {
        &mut self.rung.grid
    }

    pub(super) fn cover(&mut self, span: &Span) {
        self.rung.cover(self.program.source, span);
    }

    fn tag(&self, address: Address, carries: Type) -> Option<Tag> {
        let is_float = carries == Type::Float && address.medium == Medium::Register;
        let suffix = if is_float { ":f32" } else { "" };
        self.program
            .layout
            .resolve(&format!("{address}{suffix}"))
            .ok()
    }

    fn device(&mut self, address: Address, carries: Type, access: Access) -> Operand {
        let tag = self.tag(address, carries);
        self.rung.uses.extend(tag.map(|it| Use::of(it, access)));
        Operand::device(address, tag)
    }

    /// What names an end. A symbol's own storage has no other name that the program knows.
    pub(super) fn operand(&mut self, end: &End, carries: Type, access: Access) -> Operand {
        self.cover(&end.span);
        match end.node {
            Node::Element(address) => {
                let mut operand = self.device(address, carries, access);
                if address.is_own {
                    let symbol = operand
                        .tag
                        .and_then(|tag| self.program.captions.symbol(tag));
                    operand.text = symbol.map_or(operand.text, str::to_owned);
                }
                operand
            }
            Node::Wire(wire) => Operand::plain(format!(
                "${}",
                self.page.wires[wire].name.trim_start_matches('$')
            )),
            Node::Constant(bits) => Operand::plain(constant(bits, carries)),
            Node::Link => Operand::plain("*"),
        }
    }

    pub(super) fn label(&mut self, end: &End, carries: Type, access: Access) -> Part {
        let operand = self.operand(end, carries, access);
        Part::new(
            Shape::Label(operand),
            self.level(end, carries, Signal::NONE),
        )
    }

    /// What an end has, before any inversion at its pin.
    pub(super) fn level(&mut self, end: &End, carries: Type, link: Signal) -> Signal {
        match end.node {
            _ if carries != Type::Binary => Signal::NONE,
            Node::Wire(wire) => self.wires[wire],
            Node::Link => link,
            _ => self.logic.is_on(self.reading(end, carries)),
        }
    }

    fn reading(&self, end: &End, carries: Type) -> Option<Reading> {
        match end.node {
            Node::Element(address) => self.tag(address, carries).map(Reading::Tag),
            Node::Constant(bits) => Some(Reading::Constant(constant(bits, carries))),
            Node::Wire(_) | Node::Link => None,
        }
    }

    /// Gives an end what its pin has. Returns what leaves the pin's inversion.
    pub(super) fn drive(&mut self, end: &End, signal: Signal) -> Signal {
        let signal = self.logic.not_if(end.is_inverted, signal);
        if let Node::Wire(wire) = end.node {
            self.wires[wire] = signal;
        }
        signal
    }

    /// What an output pin has: what the inputs give, or else what it has written to a device.
    fn output(&mut self, fbox: &Fbox, pin: usize, link: Signal, coil: Option<&End>) -> Signal {
        if fbox.definition.outputs.pin(pin).carries != Type::Binary {
            return Signal::NONE;
        }
        if let Some(result) = self.result(fbox, link) {
            return self.logic.only_while(Signal::RUNNING, result);
        }
        let fork = fbox.outputs[pin].iter();
        let mut ends = fork.filter_map(|end| match end.node {
            Node::Link => coil.map(|coil| (coil.node, coil.is_inverted != end.is_inverted)),
            node => Some((node, end.is_inverted)),
        });
        let label = ends.find_map(|(node, is_inverted)| match node {
            Node::Element(address) if self.program.writers.is_alone(address) => {
                Some((address, is_inverted))
            }
            _ => None,
        });
        let Some((address, is_inverted)) = label else {
            return Signal::UNKNOWN;
        };
        let written = self.logic.witness(self.tag(address, Type::Binary));
        let written = self.logic.not_if(is_inverted, written);
        self.logic.only_while(Signal::RUNNING, written)
    }

    /// The one output of a gate or a comparison.
    fn result(&mut self, fbox: &Fbox, link: Signal) -> Option<Signal> {
        let (name, carries) = (fbox.name(), fbox.definition.number);
        if let Some(&(_, test)) = COMPARISONS.iter().find(|it| name.get(1..) == Some(it.0)) {
            let [a, b] = [0, 1].map(|pin| self.reading(&fbox.inputs[pin], carries));
            return Some(self.logic.compare(Some(a?), test, Some(b?)));
        }
        let (start, join): (_, fn(&mut Logic, _, _) -> _) = match name {
            "and" | "move" | "high" => (Signal::ON, Logic::and),
            "or" | "low" => (Signal::OFF, Logic::or),
            _ => return None,
        };
        Some(fbox.inputs.iter().fold(start, |so_far, end| {
            let level = self.level(end, Type::Binary, link);
            let level = self.logic.not_if(end.is_inverted, level);
            join(self.logic, so_far, level)
        }))
    }

    /// A box, with a row for each input, and beside them one for each end of each output. Returns
    /// also where those ends are. `link` is the power of the rung that holds it, and `coil` is a
    /// plain one that follows it there.
    pub(super) fn block<'b>(
        &mut self,
        fbox: &'b Fbox,
        link: Signal,
        coil: Option<&End>,
    ) -> (Part, Vec<Outlet<'b>>) {
        self.cover(&fbox.span);
        let definition = fbox.definition;
        let mut rows = vec![BlockRow::default(); pin_rows(fbox)];
        let (mut left, mut right) = (vec![None; rows.len()], vec![None; rows.len()]);
        for (pin, end) in fbox.inputs.iter().enumerate() {
            let (name, is_inverted) = (definition.inputs.name(pin), end.is_inverted);
            rows[pin].input = Pin { name, is_inverted };
            left[pin] = Some(self.level(end, definition.inputs.pin(pin).carries, link));
        }
        let (mut outlets, mut row) = (Vec::new(), 0);
        for (pin, fork) in fbox.outputs.iter().enumerate() {
            let (name, signal) = (
                definition.outputs.name(pin),
                self.output(fbox, pin, link, coil),
            );
            let carries = definition.outputs.pin(pin).carries;
            rows[row].output.name.clone_from(&name);
            for (row, end) in (row..).zip(fork) {
                let (name, is_inverted) = (name.clone(), end.is_inverted);
                let signal = self.drive(end, signal);
                (rows[row].output, right[row]) = (Pin { name, is_inverted }, Some(signal));
                outlets.push(Outlet {
                    row,
                    end,
                    carries,
                    signal,
                });
            }
            row += fork.len().max(1);
        }
        rows.extend(self.fields(fbox).into_iter().map(|operand| BlockRow {
            operand: Some(operand),
            ..BlockRow::default()
        }));
        rows[0].title = Some(fbox.name().to_owned());
        let mut part = Part::new(Shape::Block(rows), Signal::NONE);
        (part.left, part.right) = (left, right);
        (part, outlets)
    }

    fn fields(&mut self, fbox: &Fbox) -> Vec<Operand> {
        let fields = fbox.definition.row.fields.iter().zip(&fbox.entries);
        let operands = fields.map(|(field, &(entry, _))| {
            let mut operand = match (entry, field.takes) {
                (Entry::Number(bits), Takes::Number) => {
                    Operand::plain(constant(bits as i32, fbox.definition.number))
                }
                (Entry::Address(address), Takes::Address { is_remote, .. }) if !is_remote => {
                    self.device(address, Type::Integer, Access::MayWrite)
                }
                _ => Operand::plain(entry),
            };
            operand.text = format!("{}={}", field.name, operand.text);
            operand
        });
        operands.collect()
    }
}

/// Where an output of a box goes.
pub(super) struct Outlet<'a> {
    /// From the top of the box.
    pub(super) row: usize,
    pub(super) end: &'a End,
    pub(super) carries: Type,
    pub(super) signal: Signal,
}

pub(super) fn wires<'a>(ends: impl IntoIterator<Item = &'a End>) -> impl Iterator<Item = usize> {
    ends.into_iter().filter_map(|end| match end.node {
        Node::Wire(wire) => Some(wire),
        _ => None,
    })
}

fn pin_rows(fbox: &Fbox) -> usize {
    let outputs = fbox.outputs.iter().map(|fork| fork.len().max(1)).sum();
    fbox.inputs.len().max(outputs).max(1)
}

pub(super) fn height(fbox: &Fbox) -> usize {
    pin_rows(fbox) + fbox.entries.len()
}

fn constant(bits: i32, carries: Type) -> Value {
    match carries {
        Type::Float => Value::Float(float::decode(bits)),
        _ => bits.into(),
    }
}
