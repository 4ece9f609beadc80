//! Networks as the grids that they are typed as.

mod steering;

use takt_engine::program::Test;
use takt_shmem::{Layout, Tag, Value};

use self::steering::{Steering, leaves};
use super::device::{BITS_PER_WORD, Device, Kind, Reference};
use super::elements::timers::is_timer_or_counter;
use super::ladder::{Cell, Coil, Contact, Content, Element, Network, Operand, ROWS};
use super::param::Access as Writing;
use super::table::{Behaviour, COPY, UNUSED};
use super::{check, layout, read};
use crate::Source;
use crate::diagnostic::Diagnostics;
use crate::drawing::grid::Grid;
use crate::drawing::logic::{Logic, Reading, Signal};
use crate::drawing::part::{self, BlockRow, Mark, Part, Pin, Shape};
use crate::drawing::{Access, Drawing, Rung, Use};

pub(super) fn draw(
    source: &Source,
    layout: Option<&Layout>,
    diagnostics: &mut Diagnostics,
) -> Option<Drawing> {
    let ladder = read::read(source, diagnostics);
    check::rules(&ladder, source, diagnostics);
    if diagnostics.has_errors() {
        return None;
    }
    let layout = (layout.cloned()).unwrap_or_else(|| layout::layout(&ladder.symbols, diagnostics));
    let (mut logic, mut rungs) = (Logic::default(), Vec::new());
    let (mut segment, mut number) = (None, 0_u32);
    for block in ladder.blocks() {
        let mut steering = Steering::new(block, &mut logic);
        for (index, network) in block.networks.iter().enumerate() {
            number = network.number.unwrap_or(number.saturating_add(1));
            let mut rung = Rung {
                name: format!("network {number}"),
                margin: vec![number.to_string()],
                rail: Some(steering.rail(index, &mut logic)),
                ..Rung::default()
            };
            if segment.replace(block.segment) != Some(block.segment) && ladder.segments.len() > 1 {
                rung.headings.push(block.segment.to_string());
            }
            let spans = network.cells().map(|cell| &cell.span);
            (spans.chain([&network.span])).for_each(|span| rung.cover(source, span));
            rung.take_comments(source);
            let mut sheet = Sheet {
                rung,
                logic: &mut logic,
                layout: &layout,
                steering: &mut steering,
                index,
                goes_on: Signal::ON,
            };
            sheet.network(network);
            rungs.push(sheet.rung);
        }
    }
    Some(Drawing::new(rungs, logic, layout))
}

struct Sheet<'a> {
    rung: Rung,
    logic: &'a mut Logic,
    layout: &'a Layout,
    steering: &'a mut Steering,
    /// That of the network in its block.
    index: usize,
    /// Whether no skip or return has ended the network so far.
    goes_on: Signal,
}

impl Sheet<'_> {
    /// The same flow of power as that of [`Network::solve`], with each cell's place.
    fn network(&mut self, network: &Network) {
        let (mut grid, mut left) = (Grid::default(), [self.rung.rail; ROWS]);
        for column in 0..network.width() {
            let mut right = [None; ROWS];
            for (row, cell) in network.column(column) {
                left[row] = left[row].map(|power| self.logic.and(power, self.goes_on));
                let is_here = |it: &&Element| (it.row, it.column) == (row, column);
                let part = match network.elements.iter().find(is_here) {
                    Some(element) => Some(self.element(network, element, &left[row..])),
                    None => self.cell(cell, left[row].unwrap_or(Signal::OFF)),
                };
                let Some(mut part) = part else { continue };
                right[row..][..part.right.len()].copy_from_slice(&part.right);
                if matches!(cell.content, Content::Coil(_)) && is_clear_after(network, row, column)
                {
                    (part.right, part.is_last) = (vec![Some(Signal::NONE)], true);
                }
                grid.put((row, column), part);
            }
            let rows: [usize; ROWS] = std::array::from_fn(|row| row);
            for joined in rows.chunk_by(|&above, _| network.has_vertical(above, column)) {
                let powers = joined.iter().filter_map(|&row| right[row]);
                let sum = powers.reduce(|sum, it| self.logic.or(sum, it));
                let sum = sum.or((joined.len() > 1).then_some(Signal::OFF));
                let rows = joined[0]..joined[joined.len() - 1];
                grid.down(column + 1, rows, sum.unwrap_or(Signal::OFF));
                joined.iter().for_each(|&row| left[row] = sum);
            }
        }
        self.rung.grid = grid.between_rails();
    }

    fn cell(&mut self, cell: &Cell, power: Signal) -> Option<Part> {
        let (shape, closed) = match cell.content {
            Content::Empty | Content::Node { .. } => return None,
            Content::Short => (Shape::Short, Signal::ON),
            Content::Contact(contact) => self.contact(contact),
            Content::Coil(Coil { device, is_latched }) => {
                let mark = if is_latched {
                    Mark::Letter("L")
                } else {
                    Mark::Plain
                };
                let (operand, on) = self.bit(device, Access::Writes);
                let coil = Part::new(Shape::Coil(mark, operand), on);
                return Some(coil.between(Some(power), None));
            }
        };
        let passed = self.logic.and(power, closed);
        Some(Part::new(shape, closed).between(Some(power), Some(passed)))
    }

    fn contact(&mut self, contact: Contact) -> (Shape, Signal) {
        match contact {
            Contact::Level { on, reference } => {
                let (operand, level) = match reference {
                    Reference::Device(device) => self.bit(device, Access::Reads),
                    Reference::Step { sequencer, step } => {
                        let register = self.tag(Reference::sequencer_register(sequencer));
                        (self.rung.uses).extend(register.map(|it| Use::of(it, Access::Reads)));
                        let step = Some(Reading::Constant(Value::Int(step.into())));
                        let is_at =
                            (self.logic).compare(register.map(Reading::Tag), Test::Equal, step);
                        let operand = part::Operand {
                            tag: register,
                            ..part::Operand::plain(reference)
                        };
                        (operand, is_at)
                    }
                };
                let mark = if on { Mark::Plain } else { Mark::Inverted };
                (Shape::Contact(mark, operand), self.logic.not_if(!on, level))
            }
            Contact::Transition { on, device } => {
                let (operand, level) = self.bit(device, Access::Reads);
                let mark = if on { Mark::Rising } else { Mark::Falling };
                (Shape::Contact(mark, operand), self.logic.edge(level, on))
            }
        }
    }

    fn tag(&self, device: Device) -> Option<Tag> {
        let suffix = if device.area.kind.is_bit() {
            ""
        } else {
            ":u16"
        };
        self.layout.resolve(&format!("{device}{suffix}")).ok()
    }

    fn bit(&mut self, device: Device, access: Access) -> (part::Operand, Signal) {
        let tag = self.tag(device);
        self.rung.uses.extend(tag.map(|it| Use::of(it, access)));
        let is_on = self.logic.is_on(tag.map(Reading::Tag));
        (part::Operand::device(device, tag), is_on)
    }

    /// `inputs` are those of its rows and the rows below. One that nothing is wired to is None.
    fn element(&mut self, network: &Network, element: &Element, inputs: &[Option<Signal>]) -> Part {
        let (definition, height) = (element.definition, element.nodes.len());
        let power = |input: usize| inputs.get(input).copied().flatten().unwrap_or(Signal::OFF);
        let pin = |name: Option<&&str>| Pin {
            name: name
                .filter(|&&it| it != COPY)
                .map_or(UNUSED, |it| it)
                .to_owned(),
            is_inverted: false,
        };
        let rows = element
            .nodes
            .iter()
            .enumerate()
            .map(|(place, node)| BlockRow {
                title: (place == 0).then(|| definition.name.to_owned()),
                input: pin(place
                    .checked_sub(1)
                    .and_then(|it| definition.inputs.get(it))),
                operand: Some(match node.operand {
                    Operand::Constant(value) => part::Operand::plain(format!("#{value:05}")),
                    Operand::Device(device) => part::Operand::device(device, self.tag(device)),
                }),
                output: pin(definition.outputs.get(place)),
            });
        let mut part = Part::new(Shape::Block(rows.collect()), power(0));
        part.left = inputs[..height].to_vec();
        let outputs = (0..height).map(|place| match definition.outputs.get(place) {
            None | Some(&UNUSED) => None,
            Some(&COPY) => Some(power(0)),
            Some(_) => Some(
                match coil_of(network, element.row + place, element.column) {
                    Some(coil) => {
                        let written = self.logic.witness(self.tag(coil));
                        (self.logic).only_while(self.rung.rail.unwrap_or(Signal::OFF), written)
                    }
                    None => self.output(element, place, [power(0), power(1)]),
                },
            ),
        });
        part.right = outputs.collect();
        (self.steering).follow(element, self.index, power(0), self.logic);
        if leaves(element) {
            let stays = self.logic.not(power(0));
            self.goes_on = self.logic.and(self.goes_on, stays);
        }
        (0..height).for_each(|node| self.note_use(element, node));
        part
    }

    /// The outputs of timers, counters and SUB follow from their registers. Others are not kept.
    fn output(&mut self, element: &Element, place: usize, [runs, enable]: [Signal; 2]) -> Signal {
        let operand = |node: usize| element.nodes.get(node).map(|it| it.operand);
        let [a, b] = [0, 1].map(|node| match operand(node)? {
            Operand::Constant(value) => Some(Reading::Constant(value.into())),
            Operand::Device(device) => self.tag(device).map(Reading::Tag),
        });
        let definition = element.definition;
        if is_timer_or_counter(definition) {
            let has_arrived = match definition.name {
                "DCTR" => (self.logic).compare(b, Test::Equal, Some(Reading::Constant(0.into()))),
                _ => self.logic.compare(b, Test::AtLeast, a),
            };
            let is_done = self.logic.and(enable, has_arrived);
            return self.logic.not_if(place == 1, is_done);
        }
        if definition.name == "SUB" && ![operand(0), operand(1)].contains(&operand(2)) {
            let test = [Test::Greater, Test::Equal, Test::Less][place];
            let passes = self.logic.compare(a, test, b);
            return self.logic.and(runs, passes);
        }
        match definition.behaviour {
            Behaviour::Powered(_) => self.logic.at_most(runs),
            _ => Signal::UNKNOWN,
        }
    }

    /// A node that takes only registers that can be written is taken to write them.
    fn note_use(&mut self, element: &Element, node: usize) {
        let Some(first) = element.nodes[node].operand.device() else {
            return;
        };
        let param = element.definition.params[node];
        let is_register = |kind: &Kind| *kind == Kind::HoldingRegister;
        let writes = param.access != Writing::Reads || param.kinds.iter().all(is_register);
        let words = param.len(element.size()).min(first.room());
        let each = if first.area.kind.is_bit() {
            BITS_PER_WORD
        } else {
            2
        };
        let is_sure = !matches!(param.access, Writing::SetsBit | Writing::ResetsBit);
        let reach = |words: u32, access| Use {
            bytes: first.offset()..first.offset() + words * each,
            access,
        };
        let sure_words = if param.is_sized { 1 } else { words };
        self.rung.uses.push(reach(words, Access::possible(writes)));
        (self.rung.uses).extend(is_sure.then(|| reach(sure_words, Access::sure(writes))));
    }
}

/// The coil that the output of a cell drives, if nothing else is joined to that wire.
fn coil_of(network: &Network, row: usize, column: usize) -> Option<Device> {
    let cells = &network.rows[row][column..];
    let is_alone = is_clear_after(network, row, column) && !cells.iter().any(|it| it.has_vertical);
    match cells[1..]
        .iter()
        .find(|it| !matches!(it.content, Content::Short))?
        .content
    {
        Content::Coil(coil) if is_alone && !network.elements.iter().any(leaves) => {
            Some(coil.device)
        }
        _ => None,
    }
}

/// Whether a wire from a cell to the right rail would meet no vertical from the row above.
fn is_clear_after(network: &Network, row: usize, column: usize) -> bool {
    let mut columns = column..network.width();
    row == 0 || !columns.any(|column| network.has_vertical(row - 1, column))
}
