//! Errors and warnings about a user's file.

use std::ops::Range;

/// Past this many errors a file is hardly a program, and reading stops.
const MAX_ERRORS: usize = 1000;
/// Further warnings are dropped.
const MAX_WARNINGS: usize = 10_000;

/// Whether a diagnostic stops the load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The file is refused.
    Error,
    /// The file loads, but may not do what its author meant.
    Warning,
}

/// One finding: its cause, its place and its remedy.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Whether it stops the load.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// The bytes of the source's text that it is about, unless it is about the whole file.
    pub span: Option<Range<usize>>,
    /// How to mend it.
    pub advice: String,
    /// The devices that nothing in the program writes, if that is what it warns of.
    pub unwritten: Vec<String>,
}

impl Diagnostic {
    /// An error about the whole file.
    pub fn error(message: impl Into<String>, advice: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            span: None,
            advice: advice.into(),
            unwritten: Vec::new(),
        }
    }

    /// A warning about the whole file.
    pub(crate) fn warning(message: impl Into<String>, advice: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(message, advice)
        }
    }

    /// Gives it a place.
    #[must_use]
    pub fn at(mut self, span: &Range<usize>) -> Self {
        self.span = Some(span.clone());
        self
    }
}

/// The findings of one load.
#[derive(Default)]
pub(crate) struct Diagnostics {
    found: Vec<Diagnostic>,
    errors: usize,
}

impl Diagnostics {
    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        let is_error = diagnostic.severity == Severity::Error;
        if !self.is_full() && (is_error || self.found.len() - self.errors < MAX_WARNINGS) {
            self.errors += usize::from(is_error);
            self.found.push(diagnostic);
        }
    }

    pub(crate) fn error(
        &mut self,
        span: &Range<usize>,
        message: impl Into<String>,
        advice: impl Into<String>,
    ) {
        self.push(Diagnostic::error(message, advice).at(span));
    }

    pub(crate) fn warn(
        &mut self,
        span: &Range<usize>,
        message: impl Into<String>,
        advice: impl Into<String>,
    ) {
        self.push(Diagnostic::warning(message, advice).at(span));
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.errors >= MAX_ERRORS
    }

    /// Errors come first, so that a long run of warnings cannot hide one.
    pub(crate) fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.found.sort_by_key(|found| {
            let start = found.span.as_ref().map(|span| span.start);
            (found.severity == Severity::Warning, start)
        });
        self.found
    }
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    let most_edits = 1 + length / 5;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(length) <= most_edits)
        .map(|candidate| (strsim::osa_distance(word, candidate), candidate))
        .filter(|&(edits, _)| edits <= most_edits)
        .min_by_key(|&(edits, candidate)| (edits, candidate.len().abs_diff(length), candidate))
        .map(|(_, candidate)| candidate)
}
