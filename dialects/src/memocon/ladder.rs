//! A program as it is drawn: segments of networks, each a grid of cells that know their place in
//! the text.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{BitOr, Range};

use super::device::{BITS_PER_WORD, Device, INPUTS, Kind, Reference};
use super::param::Access;
use super::table::{Behaviour, Definition, Flow};
use super::words::Words;

pub(super) const ROWS: usize = 7;
/// The last column is for coils alone.
pub(super) const COLUMNS: usize = 11;

/// Bytes of the source's text.
pub(super) type Span = Range<usize>;

#[derive(Default)]
pub(super) struct Ladder {
    pub(super) symbols: Vec<Symbol>,
    /// What `DATA` gives the constant registers, by their numbers.
    pub(super) constants: BTreeMap<u32, u16>,
    pub(super) segments: Vec<Segment>,
}

pub(super) struct Symbol {
    pub(super) name: String,
    pub(super) reference: Reference,
    pub(super) span: Span,
}

/// In the order in which segments are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SegmentName {
    HighSpeed,
    Normal(u32),
    Subroutines,
}

impl fmt::Display for SegmentName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::HighSpeed => write!(out, "SEGMENT HIGH"),
            Self::Normal(number) => write!(out, "SEGMENT {number}"),
            Self::Subroutines => write!(out, "SEGMENT SUB"),
        }
    }
}

pub(super) struct Segment {
    pub(super) name: SegmentName,
    pub(super) networks: Vec<Network>,
}

/// The networks that a skip or a master control can reach: a segment, or one subroutine.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub(super) segment: SegmentName,
    pub(super) networks: &'a [Network],
}

impl<'a> Block<'a> {
    /// The number by which JSR calls it.
    pub(super) fn subroutine(self) -> Option<u16> {
        self.networks.first()?.label()
    }

    pub(super) fn elements(self) -> impl Iterator<Item = &'a Element> {
        self.networks.iter().flat_map(|network| &network.elements)
    }
}

impl Ladder {
    pub(super) fn networks(&self) -> impl Iterator<Item = &Network> {
        self.segments.iter().flat_map(|segment| &segment.networks)
    }

    pub(super) fn elements(&self) -> impl Iterator<Item = &Element> {
        self.networks().flat_map(|network| &network.elements)
    }

    pub(super) fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        self.segments.iter().flat_map(|segment| {
            let blocks = segment.networks.chunk_by(|_, next| next.label().is_none());
            blocks.map(|networks| Block {
                segment: segment.name,
                networks,
            })
        })
    }
}

pub(super) struct Network {
    pub(super) number: Option<u32>,
    /// Of its heading.
    pub(super) span: Span,
    /// The rows and cells that are typed. All others are empty.
    pub(super) rows: Vec<Vec<Cell>>,
    /// What its nodes make up, in the order of solving.
    pub(super) elements: Vec<Element>,
}

impl Network {
    pub(super) fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.rows.iter().flatten()
    }

    /// The typed cells of a column from the top, each with its row. Both count from 0.
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = (usize, &Cell)> {
        let rows = self.rows.iter().enumerate();
        rows.filter_map(move |(row, cells)| Some((row, cells.get(column)?)))
    }

    pub(super) fn has_vertical(&self, row: usize, column: usize) -> bool {
        let cell = self.rows.get(row).and_then(|cells| cells.get(column));
        cell.is_some_and(|it| it.has_vertical)
    }

    /// How many contacts, coils and function elements it has.
    pub(super) fn instructions(&self) -> usize {
        let is_relay =
            |cell: &&Cell| matches!(cell.content, Content::Contact(_) | Content::Coil(_));
        self.cells().filter(is_relay).count() + self.elements.len()
    }

    /// The number of the subroutine that starts with it.
    pub(super) fn label(&self) -> Option<u16> {
        let first = self.elements.first().filter(|it| it.is(Flow::Label))?;
        first.nodes[0].operand.constant()
    }

    /// Lets power flow from the rail: column by column, and each column from the top.
    pub(super) fn solve<S: Solver>(&self, rail: S::Power, off: S::Power, solver: &mut S) {
        let mut elements = self.elements.iter().peekable();
        let mut left = [rail; ROWS];
        for column in 0..self.width() {
            let mut right = [off; ROWS];
            for (row, cell) in self.column(column) {
                match cell.content {
                    Content::Empty => {}
                    Content::Short => right[row] = left[row],
                    Content::Contact(contact) => right[row] = solver.contact(contact, left[row]),
                    Content::Coil(coil) => solver.coil(coil, &cell.span, left[row]),
                    Content::Node { .. } => {
                        let starts_here = |it: &&Element| (it.column, it.row) == (column, row);
                        if let Some(element) = elements.next_if(starts_here) {
                            let (mut inputs, height) = ([off; 3], element.nodes.len());
                            inputs[..height].copy_from_slice(&left[row..][..height]);
                            let outputs = solver.element(element, inputs);
                            right[row..][..outputs.len()].copy_from_slice(&outputs);
                        }
                    }
                }
            }
            let rows: [usize; ROWS] = std::array::from_fn(|row| row);
            for joined in rows.chunk_by(|&above, _| self.has_vertical(above, column)) {
                let sum = joined.iter().fold(off, |sum, &row| sum | right[row]);
                joined.iter().for_each(|&row| left[row] = sum);
            }
        }
    }
}

/// What gives the cells of a network their meaning, in [`Network::solve`].
pub(super) trait Solver {
    type Power: Copy + BitOr<Output = Self::Power>;

    /// The power that leaves it.
    fn contact(&mut self, contact: Contact, power: Self::Power) -> Self::Power;

    fn coil(&mut self, coil: Coil, span: &Span, power: Self::Power);

    /// Its outputs from the top, at most one for each node.
    fn element(&mut self, element: &Element, inputs: [Self::Power; 3]) -> Vec<Self::Power>;
}

pub(super) struct Cell {
    pub(super) content: Content,
    /// Whether its right edge is joined to that of the cell below.
    pub(super) has_vertical: bool,
    pub(super) span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    Empty,
    Short,
    Contact(Contact),
    Coil(Coil),
    /// Only the bottom node of an element has its mnemonic.
    Node {
        mnemonic: Option<&'static Definition>,
        operand: Operand,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Contact {
    /// It passes power while its reference is on, or while it is off.
    Level { on: bool, reference: Reference },
    /// It passes power for one scan when its device goes on, or when it goes off.
    Transition { on: bool, device: Device },
}

impl fmt::Display for Contact {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Level { on, reference } => {
                write!(out, "[{}{reference}]", if on { "" } else { "/" })
            }
            Self::Transition { on, device } => {
                write!(out, "[{}:{device}]", if on { 'P' } else { 'N' })
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Coil {
    pub(super) device: Device,
    pub(super) is_latched: bool,
}

impl fmt::Display for Coil {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mark = if self.is_latched { "L:" } else { "" };
        write!(out, "({mark}{})", self.device)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Constant(u16),
    Device(Device),
}

impl Operand {
    pub(super) fn constant(self) -> Option<u16> {
        match self {
            Self::Constant(value) => Some(value),
            Self::Device(_) => None,
        }
    }

    pub(super) fn device(self) -> Option<Device> {
        match self {
            Self::Constant(_) => None,
            Self::Device(device) => Some(device),
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(out, "#{value}"),
            Self::Device(device) => device.fmt(out),
        }
    }
}

/// A function element, whose operands fit its definition.
pub(super) struct Element {
    pub(super) definition: &'static Definition,
    /// Of its top node, from 0.
    pub(super) row: usize,
    pub(super) column: usize,
    /// From the top.
    pub(super) nodes: Vec<Node>,
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) operand: Operand,
    pub(super) span: Span,
}

/// Consecutive coils or relays that an element may write.
pub(super) struct WrittenBits<'a> {
    pub(super) first: Device,
    pub(super) count: u32,
    pub(super) access: Access,
    pub(super) span: &'a Span,
}

impl WrittenBits<'_> {
    pub(super) fn bytes(&self) -> Range<u32> {
        self.first.offset()..self.first.offset() + self.count
    }
}

impl Element {
    pub(super) fn is(&self, flow: Flow) -> bool {
        matches!(self.definition.behaviour, Behaviour::Flow(own) if own == flow)
    }

    pub(super) fn bottom(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    /// The constant in its bottom node, which for most elements is the size of their tables.
    pub(super) fn size(&self) -> u32 {
        self.bottom().operand.constant().map_or(0, u32::from)
    }

    /// All the words that a node stands for.
    pub(super) fn words(&self, node: usize) -> Words {
        let len = self.definition.params[node].len(self.size());
        Words::of(self.nodes[node].operand, len)
    }

    pub(super) fn written_bits(&self) -> Option<WrittenBits<'_>> {
        let mut nodes = self.nodes.iter().zip(self.definition.params);
        nodes.find_map(|(node, param)| {
            let table = || {
                node.operand
                    .device()
                    .filter(|it| it.area.kind == Kind::Coil)
            };
            let (first, count) = match param.access {
                Access::Reads => return None,
                Access::Fills | Access::Changes => {
                    (table()?, param.len(self.size()) * BITS_PER_WORD)
                }
                Access::SetsBit | Access::ResetsBit => (table()?.plus(self.size() - 1), 1),
                Access::PointsAtInputs => (INPUTS.at(1), INPUTS.count),
            };
            Some(WrittenBits {
                first,
                count,
                access: param.access,
                span: &node.span,
            })
        })
    }
}

impl fmt::Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.definition.name)?;
        (self.nodes.iter()).try_for_each(|node| write!(out, " {}", node.operand))
    }
}
