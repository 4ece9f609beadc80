//! A program as it is drawn: blocks of pages, with boxes, rungs and wires. Names are resolved, pins
//! are in the table's order, and each piece knows its place in the text.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use takt_engine::clock::{MILLISECOND, Nanos};

use super::field::Entry;
use super::media::Address;
use super::pins::Type;
use super::table::Definition;

/// Bytes of the source's text.
pub(super) type Span = Range<usize>;

#[derive(Default)]
pub(super) struct Diagram {
    pub(super) settings: Settings,
    pub(super) symbols: Vec<Symbol>,
    /// In the order of the text.
    pub(super) blocks: Vec<Block>,
    /// Each statement of several lines, by its first word and its end.
    pub(super) continued: Vec<(Span, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) time_base: Nanos,
    /// The number of the first counter.
    pub(super) timers: u32,
    /// The number of the first flag that a restart keeps.
    pub(super) volatile: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            time_base: 100 * MILLISECOND,
            timers: 32,
            volatile: 0,
        }
    }
}

pub(super) struct Symbol {
    pub(super) name: String,
    pub(super) span: Span,
    /// An element or a constant.
    pub(super) node: Node,
    pub(super) is_float: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum BlockKind {
    Cyclic,
    Exception,
    Program,
    Function,
    Sequential,
    User,
}

impl BlockKind {
    pub(super) const ALL: [Self; 6] = [
        Self::Cyclic,
        Self::Exception,
        Self::Program,
        Self::Function,
        Self::Sequential,
        Self::User,
    ];

    pub(super) fn keyword(self) -> &'static str {
        ["COB", "XOB", "PB", "FB", "SB", "USER"][self as usize]
    }

    pub(super) const fn numbers(self) -> RangeInclusive<i64> {
        match self {
            Self::Cyclic => 0..=15,
            Self::Exception | Self::Sequential => 0..=31,
            Self::Program => 0..=299,
            Self::Function => 0..=999,
            Self::User => 1..=5,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct BlockId(pub(super) BlockKind, pub(super) i64);

impl BlockId {
    /// It runs after a box that faults.
    pub(super) const FAULT: Self = Self(BlockKind::Exception, 13);
    /// It runs before the first scan's cyclic blocks.
    pub(super) const START: Self = Self(BlockKind::Exception, 16);
}

impl fmt::Display for BlockId {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.0.keyword(), self.1)
    }
}

/// A sequential block has steps and transitions, and any other has pages.
pub(super) struct Block {
    pub(super) id: BlockId,
    pub(super) span: Span,
    pub(super) pages: Vec<Page>,
    pub(super) steps: Vec<Step>,
    pub(super) transitions: Vec<Transition>,
}

pub(super) struct Step {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) is_initial: bool,
    pub(super) pages: Vec<Page>,
}

pub(super) struct Transition {
    pub(super) span: Span,
    /// Places among the steps of its block.
    pub(super) sources: Vec<usize>,
    pub(super) targets: Vec<usize>,
    pub(super) pages: Vec<Page>,
}

#[derive(Default)]
pub(super) struct Page {
    pub(super) title: Option<String>,
    pub(super) wires: Vec<Wire>,
    pub(super) lines: Vec<Line>,
}

pub(super) struct Wire {
    pub(super) name: String,
    pub(super) carries: Type,
    pub(super) driver: Span,
}

pub(super) enum Line {
    Box(Fbox),
    Rung(Rung),
}

pub(super) struct Rung {
    pub(super) span: Span,
    pub(super) elements: Vec<Element>,
    /// What its right end is connected to.
    pub(super) ends: Vec<End>,
}

pub(super) enum Element {
    Contact(Action, End),
    Coil(Action, End),
    /// Parallel paths.
    Branch(Vec<Vec<Element>>),
    Box(Fbox),
}

/// The mark inside a contact or a coil. A closed one is plain, with its end inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Plain,
    Positive,
    Negative,
    Set,
    Reset,
}

impl Action {
    pub(super) fn mark(self) -> &'static str {
        ["", "P", "N", "S", "R"][self as usize]
    }
}

/// A box on a page.
pub(super) struct Fbox {
    pub(super) definition: &'static Definition,
    /// Of its name.
    pub(super) span: Span,
    /// One for each field of its definition.
    pub(super) entries: Vec<(Entry, Span)>,
    /// How often its stretched pins stand.
    pub(super) length: usize,
    pub(super) inputs: Vec<End>,
    /// One fork for each output, which is empty if that is not connected.
    pub(super) outputs: Vec<Vec<End>>,
}

/// Where a pin, a contact or a coil is connected.
pub(super) struct End {
    pub(super) node: Node,
    pub(super) is_inverted: bool,
    pub(super) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Node {
    Element(Address),
    /// By its place among the wires of the page.
    Wire(usize),
    /// An integer, or the bits of a float.
    Constant(i32),
    /// The link of the rung that holds the box.
    Link,
}

/// A box, a contact or a coil, wherever it stands.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Box(&'a Fbox),
    Contact(&'a End),
    Coil(&'a End),
}

impl Diagram {
    pub(super) fn pages(&self) -> impl Iterator<Item = &Page> {
        self.blocks.iter().flat_map(Block::all_pages)
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.pages().flat_map(Page::parts)
    }

    pub(super) fn boxes(&self) -> impl Iterator<Item = &Fbox> {
        self.pages().flat_map(Page::boxes)
    }
}

impl Block {
    /// With those of its steps and transitions.
    pub(super) fn all_pages(&self) -> impl Iterator<Item = &Page> {
        let steps = self.steps.iter().flat_map(|it| &it.pages);
        let transitions = self.transitions.iter().flat_map(|it| &it.pages);
        self.pages.iter().chain(steps).chain(transitions)
    }
}

impl Line {
    /// The right end of a rung counts as coils.
    pub(super) fn parts(&self) -> Vec<Part<'_>> {
        match self {
            Self::Box(fbox) => vec![Part::Box(fbox)],
            Self::Rung(rung) => {
                let mut parts = Vec::new();
                gather(&rung.elements, &mut parts);
                parts.extend(rung.ends.iter().map(Part::Coil));
                parts
            }
        }
    }
}

impl<'a> Part<'a> {
    pub(super) fn sources(self) -> &'a [End] {
        match self {
            Self::Box(fbox) => &fbox.inputs,
            Self::Contact(end) => std::slice::from_ref(end),
            Self::Coil(_) => &[],
        }
    }

    pub(super) fn sinks(self) -> impl Iterator<Item = &'a End> {
        let (forks, coil) = match self {
            Self::Box(fbox) => (&fbox.outputs[..], None),
            Self::Contact(_) => (&[][..], None),
            Self::Coil(end) => (&[][..], Some(end)),
        };
        forks.iter().flatten().chain(coil)
    }
}

impl Page {
    pub(super) fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.lines.iter().flat_map(Line::parts)
    }

    pub(super) fn boxes(&self) -> impl Iterator<Item = &Fbox> {
        self.parts().filter_map(|part| match part {
            Part::Box(fbox) => Some(fbox),
            _ => None,
        })
    }
}

fn gather<'a>(elements: &'a [Element], parts: &mut Vec<Part<'a>>) {
    for element in elements {
        match element {
            Element::Contact(_, end) => parts.push(Part::Contact(end)),
            Element::Coil(_, end) => parts.push(Part::Coil(end)),
            Element::Branch(paths) => paths.iter().for_each(|path| gather(path, parts)),
            Element::Box(fbox) => parts.push(Part::Box(fbox)),
        }
    }
}

impl Fbox {
    pub(super) fn name(&self) -> &'static str {
        &self.definition.name
    }

    pub(super) fn entry(&self, field: &str) -> Option<&(Entry, Span)> {
        let mut fields = self.definition.row.fields.iter();
        self.entries.get(fields.position(|it| it.name == field)?)
    }

    /// The place of a field's entry, or else of the box.
    pub(super) fn span_of(&self, field: &str) -> &Span {
        self.entry(field).map_or(&self.span, |(_, span)| span)
    }

    pub(super) fn number(&self, field: &str) -> i64 {
        match self.entry(field) {
            Some(&(Entry::Number(number), _)) => number,
            _ => unreachable!("{} has a number in `{field}`", self.name()),
        }
    }

    pub(super) fn word(&self, field: &str) -> &'static str {
        match self.entry(field) {
            Some(&(Entry::Word(word), _)) => word,
            _ => unreachable!("{} has a word in `{field}`", self.name()),
        }
    }

    /// None if a word stands in its place.
    pub(super) fn try_address(&self, field: &str) -> Option<Address> {
        match self.entry(field)? {
            &(Entry::Address(address), _) => Some(address),
            _ => None,
        }
    }

    pub(super) fn address(&self, field: &str) -> Address {
        (self.try_address(field)).expect("the field takes nothing but an address")
    }

    /// The bits from its field `at` on that it uses, and whether it writes them.
    pub(super) fn run_of_bits(&self) -> Vec<(Address, bool)> {
        let (count, writes) = match self.name() {
            "watchdog" | "watchdogen" => (1, true),
            "bin2intq" | "bin2intr" => (self.number("n"), false),
            "int2binq" | "int2binr" => (self.number("n"), true),
            "bcd2intq" | "bcd2intr" => (4 * self.number("n"), false),
            "int2bcdq" | "int2bcdr" => (4 * self.number("n"), true),
            _ => return Vec::new(),
        };
        let first = self.address("at");
        let numbers = first.onward().take(count as usize);
        Vec::from_iter(numbers.map(|number| (Address { number, ..first }, writes)))
    }

    /// The block that it calls. A user block's number is in the name of its box.
    pub(super) fn callee(&self) -> Option<BlockId> {
        let kind = self.definition.row.calls?;
        let in_name = self.name().strip_prefix("user").map(str::parse);
        let number = in_name.unwrap_or_else(|| Ok(self.number("nr")));
        Some(BlockId(kind, number.ok()?))
    }
}

/// A name as it is compared. It goes through upper case, so that `ß` meets `SS`.
pub(super) fn fold(name: &str) -> String {
    name.to_uppercase().to_lowercase()
}
