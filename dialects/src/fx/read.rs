//! From a file to statements: a mnemonic and its operands, still as words.

pub(super) mod catalogue;
mod cpu;
mod csv;
mod directives;
mod list;
mod open;
mod print;
mod project;
mod words;

use std::collections::BTreeMap;
use std::{fmt, ops::Range};

pub(crate) use open::{Opened, open};
pub(super) use print::{Steps, print};

use super::Model;
use super::latches::Latch;
use super::table::LABEL;
use crate::diagnostic::Diagnostics;
use crate::{Diagnostic, Marks};

/// The most instructions that a program may have: several times what any FX holds.
const MAX_INSTRUCTIONS: usize = 200_000;
/// The most operands of all instructions together. Each takes far more memory than its text.
const MAX_OPERANDS: usize = 1_000_000;
/// The most latch ranges that a list may have. A project has fifteen at most.
const MAX_LATCHES: usize = 256;

/// A word in upper case and half-width characters, and where it stands in the text.
#[derive(Clone)]
pub(super) struct Word {
    pub(super) text: String,
    pub(super) span: Range<usize>,
}

impl Word {
    /// One that does not come from a text.
    pub(super) fn unplaced(text: impl Into<String>) -> Self {
        let (text, span) = (text.into(), 0..0);
        Self { text, span }
    }
}

pub(super) struct Statement {
    pub(super) mnemonic: Word,
    pub(super) operands: Vec<Word>,
}

impl Statement {
    /// A label if `first` is one, and else an instruction that has no operands yet.
    fn starting_with(first: Word) -> Self {
        if !words::is_label(&first.text) {
            return Self {
                mnemonic: first,
                operands: Vec::new(),
            };
        }
        Self {
            mnemonic: Word {
                text: LABEL.to_owned(),
                span: first.span.clone(),
            },
            operands: vec![first],
        }
    }

    pub(super) fn is(&self, mnemonic: &str) -> bool {
        self.mnemonic.text == mnemonic
    }

    /// How many operands it should have, if some FX has such an instruction.
    pub(super) fn operands_wanted(&self) -> Option<usize> {
        let coil = self.operands.first().filter(|_| self.is("OUT"));
        let has_preset = coil.is_some_and(|coil| coil.text.starts_with(['T', 'C']));
        Some(catalogue::shape(&self.mnemonic.text)?.operands + usize::from(has_preset))
    }

    fn lacks_operands(&self) -> bool {
        self.operands_wanted()
            .is_some_and(|wanted| self.operands.len() < wanted)
    }

    /// Whether its next operand is text, which keeps its case even if it looks like a device.
    fn wants_text(&self) -> bool {
        self.is(words::TAKES_TEXT) && self.operands.is_empty()
    }

    /// Its operands as a plain list has them.
    pub(super) fn operand_texts(&self) -> impl Iterator<Item = String> {
        self.operands.iter().enumerate().map(|(place, word)| {
            match place == 0 && self.is(words::TAKES_TEXT) {
                true => word.text.clone(),
                false => words::without_leading_zeros(&word.text),
            }
        })
    }

    /// The first operand that could be none of any instruction.
    pub(super) fn stray_word(&self) -> Option<&Word> {
        let mut operands = self.operands.iter().skip(self.is(words::TAKES_TEXT).into());
        operands.find(|word| !words::looks_like_operand(&word.text))
    }
}

/// As a line of a plain list.
impl fmt::Display for Statement {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mnemonic = (!self.is(LABEL)).then(|| self.mnemonic.text.clone());
        let words: Vec<_> = mnemonic.into_iter().chain(self.operand_texts()).collect();
        formatter.write_str(&words.join(" "))
    }
}

/// A program as it was read. All its free text is on one line, and has no control characters.
#[derive(Default)]
pub(super) struct Listing {
    pub(super) statements: Vec<Statement>,
    /// How many operands they have in all.
    operands: usize,
    /// By the place of a statement: the step number that the file gives it.
    pub(super) steps: BTreeMap<usize, u32>,
    /// By the place of a statement: the lines above it, which the editors call statements.
    pub(super) remarks: BTreeMap<usize, Vec<String>>,
    /// By the place of a statement: the text beside it.
    pub(super) notes: BTreeMap<usize, String>,
    /// Each device that has a comment, and the comment.
    pub(super) comments: Vec<(String, String)>,
    title: Option<String>,
    /// The CPU that the file names.
    cpu: Option<Word>,
    pub(super) latches: Vec<Latch>,
    pub(super) marks: Marks,
    /// What the project has that Takt does not apply.
    unapplied: Vec<Word>,
    /// Whether an editor wrote it, so that a missing END means that it was cut short.
    pub(super) is_export: bool,
}

pub(super) fn read(Opened { source, comments }: &Opened, diagnostics: &mut Diagnostics) -> Listing {
    let mut listing = match csv::Sheet::of(source) {
        Some(sheet) => sheet.read(diagnostics),
        None if csv::comments(source).is_some_and(|it| !it.is_empty()) => {
            let advice =
                "give the program's own list, MAIN.csv; it takes the comments from beside it";
            diagnostics.push(Diagnostic::error(
                "this is a table of device comments",
                advice,
            ));
            Listing::default()
        }
        None => list::read(source, diagnostics),
    };
    if let Some(file) = comments {
        let comments = file.as_ref().ok().and_then(csv::comments);
        if comments.is_none() {
            let message = "no device comments can be read from COMMENT.csv";
            diagnostics.push(Diagnostic::warning(
                message,
                "export it again, or remove it",
            ));
        }
        for (device, text) in comments.unwrap_or_default() {
            listing.add_comment(&device, &text);
        }
    }
    if listing.is_too_long() {
        listing = Listing::default();
        diagnostics.push(too_long());
    }
    for Word { text, span } in &listing.unapplied {
        let advice = "look it up in the editor; if the machine does not rely on it, convert the \
                      project and delete this line";
        diagnostics.warn(span, format!("Takt does not apply {text}"), advice);
    }
    listing
}

fn too_long() -> Diagnostic {
    Diagnostic::error(
        format!(
            "the program has more than {MAX_INSTRUCTIONS} instructions, {MAX_OPERANDS} operands or \
             {MAX_LATCHES} latch ranges"
        ),
        "that is the most that Takt loads; check that it is the right file",
    )
}

/// Free text that can neither leave its comment nor drive a terminal.
fn one_line(text: &str) -> String {
    let is_break = |it: char| it.is_control() || matches!(it, '\u{2028}' | '\u{2029}');
    text.replace(is_break, " ").trim().to_owned()
}

impl Listing {
    fn is_too_long(&self) -> bool {
        self.statements.len() > MAX_INSTRUCTIONS
            || self.operands > MAX_OPERANDS
            || self.latches.len() > MAX_LATCHES
    }

    fn number_next(&mut self, step: u32) {
        self.steps.insert(self.statements.len(), step);
    }

    /// Adds a line above the next statement.
    fn add_remark(&mut self, text: &str) {
        let remarks = self.remarks.entry(self.statements.len()).or_default();
        remarks.push(one_line(text));
    }

    /// Adds text beside the latest statement.
    fn add_note(&mut self, text: &str) {
        match (self.statements.len().checked_sub(1), one_line(text)) {
            (_, text) if text.is_empty() => {}
            (None, text) => self.add_remark(&text),
            (Some(latest), text) => {
                let note = self.notes.entry(latest).or_default();
                note.push_str(if note.is_empty() { "" } else { "; " });
                note.push_str(&text);
            }
        }
    }

    fn add_comment(&mut self, device: &str, text: &str) {
        let device = words::without_leading_zeros(&one_line(device).to_ascii_uppercase());
        let text = one_line(text);
        if !text.is_empty() {
            self.comments.push((device, text));
        }
    }

    fn set_title(&mut self, text: &str) {
        self.title = Some(one_line(text)).filter(|title| !title.is_empty());
    }

    /// The model to load it for: the one that the user chose, or else the one that the file names.
    pub(super) fn model(
        &self,
        chosen: Option<&'static Model>,
        diagnostics: &mut Diagnostics,
    ) -> Option<&'static Model> {
        cpu::choose(self, chosen, diagnostics)
    }

    /// Names the CPU as a converted list does: the chosen one, or else its own in one spelling.
    pub(super) fn name_cpu(&mut self, chosen: Option<&'static Model>) -> Result<(), Diagnostic> {
        if let Some(Word { text, span }) = &mut self.cpu {
            *text = cpu::of_the_family(text).map_err(|error| error.at(span))?;
        }
        if let Some(model) = chosen {
            self.cpu = Some(Word::unplaced(model.title()));
        }
        Ok(())
    }
}
