//! Programs as pictures.
//!
//! A dialect puts the `part`s and wires of each rung on a `grid`, where no two can meet, and says by
//! the `logic` when each has power. `measure` turns the grid into pixels, and `svg` writes it.

pub(crate) mod circuit;
mod fold;
pub(crate) mod grid;
pub(crate) mod logic;
mod measure;
mod observe;
pub(crate) mod part;
mod shapes;
mod svg;
mod text;

use std::ops::{Range, RangeInclusive};

pub use measure::Captions;
pub use observe::{Observation, RungState};
pub use svg::STYLE;
use takt_shmem::{Layout, Tag};

use self::grid::Grid;
use self::logic::{Logic, Signal};
use self::measure::Measures;
use crate::Source;

/// Of the outputs of a rung.
const MOST_SUMMED_UP: usize = 4;

/// A program, drawn.
pub struct Drawing {
    rungs: Vec<Rung>,
    logic: Logic,
    layout: Layout,
    captions: Captions,
}

/// A rung, a network, or boxes that are wired together.
#[derive(Default)]
pub(crate) struct Rung {
    /// What it is called, such as "step 12".
    pub(crate) name: String,
    /// What stands in the margin beside it: its number, and what gates it.
    pub(crate) margin: Vec<String>,
    /// Those of the block or page that starts with it.
    pub(crate) headings: Vec<String>,
    pub(crate) remarks: Vec<String>,
    /// Those of the program's text.
    pub(crate) lines: Option<RangeInclusive<usize>>,
    pub(crate) grid: Grid,
    /// The power on its left rail. A block diagram has no rails.
    pub(crate) rail: Option<Signal>,
    pub(crate) uses: Vec<Use>,
}

/// Bytes of the image that a rung touches.
pub(crate) struct Use {
    pub(crate) bytes: Range<u32>,
    pub(crate) access: Access,
}

/// What a rung does to a device, from the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// The device lies within the reach of a block or an index that the rung reads.
    MayRead,
    /// The rung reads it.
    Reads,
    /// The device lies within the reach of a block or an index that the rung writes.
    MayWrite,
    /// The rung writes it.
    Writes,
}

impl Access {
    pub(crate) fn sure(writes: bool) -> Self {
        if writes { Self::Writes } else { Self::Reads }
    }

    pub(crate) fn possible(writes: bool) -> Self {
        if writes {
            Self::MayWrite
        } else {
            Self::MayRead
        }
    }

    /// Whether it can change the device.
    pub(crate) fn is_write(self) -> bool {
        self >= Self::MayWrite
    }
}

impl Use {
    pub(crate) fn of(tag: Tag, access: Access) -> Self {
        let end = tag.bytes().max().map_or(0, |last| last + 1);
        let bytes = tag.offset() as u32..end;
        Self { bytes, access }
    }
}

impl Rung {
    /// Notes that it is made of this part of the text too.
    pub(crate) fn cover(&mut self, source: &Source, span: &Range<usize>) {
        let (first, last) = (source.line_at(span.start), source.line_at(span.end));
        let old = self.lines.take().unwrap_or(first..=last);
        self.lines = Some(first.min(*old.start())..=last.max(*old.end()));
    }

    /// Takes as remarks the `;` comments on its lines, and those that stand directly above them.
    pub(crate) fn take_comments(&mut self, source: &Source) {
        let Some(lines) = &self.lines else { return };
        let is_comment = |&line: &usize| source.line(line).trim_start().starts_with(';');
        let above = (1..*lines.start()).rev().take_while(is_comment).last();
        let comments = (above.unwrap_or(*lines.start())..=*lines.end())
            .filter_map(|line| Some(source.line(line).split_once(';')?.1.trim().to_owned()));
        self.remarks.extend(comments);
    }

    fn mentions(&self, lower_case: &str) -> bool {
        let own = (self.headings.iter().chain(&self.remarks)).map(String::as_str);
        let mut texts = own.chain(self.grid.parts.iter().flat_map(|part| part.words()));
        self.name.to_lowercase() == lower_case
            || texts.any(|text| text.to_lowercase().contains(lower_case))
    }
}

impl Drawing {
    pub(crate) fn new(rungs: Vec<Rung>, logic: Logic, layout: Layout) -> Self {
        Self {
            rungs,
            logic,
            captions: Captions::new(&layout),
            layout,
        }
    }

    /// The numbers of its rungs. The functions that take one panic on any other.
    pub fn rungs(&self) -> Range<usize> {
        0..self.rungs.len()
    }

    /// What a rung is called, such as "step 12" or "network 3".
    pub fn name(&self, rung: usize) -> &str {
        &self.rungs[rung].name
    }

    /// A line that tells a rung from others: what it drives, and its first remark.
    pub fn summary(&self, rung: usize) -> String {
        let rung = &self.rungs[rung];
        let outputs = rung
            .grid
            .parts
            .iter()
            .filter_map(|part| part.as_output(&self.captions));
        let outputs = Vec::from_iter(outputs.take(MOST_SUMMED_UP)).join(", ");
        let texts = [&outputs]
            .into_iter()
            .chain(&rung.remarks)
            .chain(&rung.headings);
        Vec::from_iter(
            texts
                .filter(|it| !it.is_empty())
                .take(2)
                .map(String::as_str),
        )
        .join(" · ")
    }

    /// The width and height of a rung, in pixels.
    pub fn size(&self, rung: usize) -> (u32, u32) {
        let measures = Measures::of(&self.rungs[rung], &self.captions);
        (measures.width, measures.height)
    }

    /// The rung that holds a line of the program's text.
    pub fn rung_at_line(&self, line: usize) -> Option<usize> {
        let holds = |rung: &Rung| rung.lines.as_ref().is_some_and(|it| it.contains(&line));
        self.rungs.iter().position(holds)
    }

    /// The rungs that touch a tag. One that both reads and writes it comes twice.
    pub fn references(&self, tag: Tag) -> impl Iterator<Item = (usize, Access)> {
        self.rungs
            .iter()
            .enumerate()
            .flat_map(move |(place, rung)| {
                [true, false].into_iter().filter_map(move |writes| {
                    let uses = rung.uses.iter().filter(|it| {
                        it.access.is_write() == writes
                            && tag.bytes().any(|at| it.bytes.contains(&at))
                    });
                    Some((place, uses.map(|it| it.access).max()?))
                })
            })
    }

    /// The rungs of that name, or with that text in a remark, a note or an instruction's name.
    pub fn find(&self, text: &str) -> impl Iterator<Item = usize> {
        let text = text.to_lowercase();
        (self.rungs()).filter(move |&rung| self.rungs[rung].mentions(&text))
    }
}
