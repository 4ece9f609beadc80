//! Showing errors and warnings about users' files.

use std::fmt;
use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use takt_dialects::{Diagnostic, Load, Severity, Source};

const MOST_SHOWN: usize = 20;
/// The most bytes of a line that are marked, and that are shown after the mark.
const MOST_MARKED: usize = 80;
/// A mark further into its line than this is given by its place alone.
const FURTHEST_SHOWN: usize = 4096;
const LONGEST_MESSAGE: usize = 400;
/// One that has no place in a file may have several lines.
const LONGEST_ERROR: usize = 4096;

/// A file that is refused, and why.
pub(crate) struct Refusal {
    source: Source,
    diagnostics: Vec<Diagnostic>,
    /// The refusal of a file that goes with this one.
    next: Option<Box<Self>>,
}

impl Refusal {
    pub(crate) fn new(source: &Source, diagnostic: Diagnostic) -> Self {
        Self::for_all(source, vec![diagnostic])
    }

    /// There is at least one diagnostic.
    pub(crate) fn for_all(source: &Source, diagnostics: Vec<Diagnostic>) -> Self {
        Self {
            source: source.clone(),
            diagnostics,
            next: None,
        }
    }

    pub(crate) fn followed_by(self, next: Option<Self>) -> Self {
        let next = next.map(Box::new);
        Self { next, ..self }
    }

    /// The line of each error.
    pub(crate) fn lines(&self) -> impl Iterator<Item = usize> {
        let errors = self
            .diagnostics
            .iter()
            .filter(|it| it.severity == Severity::Error);
        errors.filter_map(|error| Some(self.source.line_at(error.span.as_ref()?.start)))
    }
}

/// The first error, on one line.
impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut errors = self.diagnostics.iter();
        let first = errors.find(|it| it.severity == Severity::Error);
        formatter.write_str(&one_line(
            &self.source,
            first.unwrap_or(&self.diagnostics[0]),
        ))
    }
}

pub(crate) fn one_line(source: &Source, diagnostic: &Diagnostic) -> String {
    let span = diagnostic.span.as_ref();
    let line = span.map(|span| format!(":{}", source.line_at(span.start)));
    let (message, advice) = (plain(&diagnostic.message), plain(&diagnostic.advice));
    format!(
        "{}{}: {message}: {advice}",
        plain(source.name()),
        line.unwrap_or_default()
    )
}

impl fmt::Debug for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Refusal {}

/// Whether to show the warnings of a program that loads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Warnings {
    Show,
    Hide,
}

pub(crate) fn accept<T>(load: Load<T>, warnings: Warnings) -> Result<T, Refusal> {
    let (source, diagnostics) = (load.source, load.diagnostics);
    if load.program.is_some() && warnings == Warnings::Show {
        show(&source, &diagnostics);
    }
    load.program.ok_or(Refusal {
        source,
        diagnostics,
        next: None,
    })
}

/// Prints the error that ends a command.
pub(crate) fn show_error(error: &anyhow::Error) {
    let is_closed_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    if let Some(refusal) = error.downcast_ref::<Refusal>() {
        for refusal in std::iter::successors(Some(refusal), |it| it.next.as_deref()) {
            show(&refusal.source, &refusal.diagnostics);
        }
    } else if !error.downcast_ref().is_some_and(is_closed_pipe) {
        print(Group::with_title(Level::ERROR.primary_title(shortened(
            &format!("{error:#}"),
            LONGEST_ERROR,
        ))));
    }
}

pub(crate) fn show(source: &Source, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics.iter().take(MOST_SHOWN) {
        print(annotate(source, diagnostic));
        let _ = writeln!(io::stderr());
    }
    if let Some(more @ 1..) = diagnostics.len().checked_sub(MOST_SHOWN) {
        let _ = writeln!(io::stderr(), "{more} more errors or warnings are not shown");
    }
}

pub(crate) fn annotate<'a>(source: &'a Source, diagnostic: &Diagnostic) -> Group<'a> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let group = Group::with_title(level.primary_title(plain(&diagnostic.message)));
    let (text, advice, origin) = (
        source.text(),
        plain(&diagnostic.advice),
        Origin::path(plain(source.name())),
    );
    let Some(span) = &diagnostic.span else {
        return group.element(origin).element(Level::HELP.message(advice));
    };
    let start = text.floor_char_boundary(span.start);
    let (line, first) = (
        source.line_at(start),
        text[..start].rfind('\n').map_or(0, |at| at + 1),
    );
    if start - first > FURTHEST_SHOWN {
        return group
            .element(origin.line(line))
            .element(Level::HELP.message(advice));
    }
    let shown = &text[first..text.floor_char_boundary(start + 2 * MOST_MARKED)];
    let shown = shown.split('\n').next().unwrap_or(shown);
    let end = shown.floor_char_boundary(span.end.clamp(start, start + MOST_MARKED) - first);
    let mark = AnnotationKind::Primary
        .span(start - first..end)
        .label(advice);
    group.element(
        Snippet::source(shown)
            .line_start(line)
            .path(plain(source.name()))
            .annotation(mark),
    )
}

fn print(group: Group) {
    // With nowhere to say it, the exit code still tells.
    let _ = writeln!(
        anstream::stderr(),
        "{}",
        Renderer::styled().render(&[group])
    );
}

/// A text that may quote a user's, made short and safe to print on one line of a terminal.
pub(crate) fn plain(text: &str) -> String {
    shortened(text, LONGEST_MESSAGE).replace(char::is_control, "\u{fffd}")
}

/// The middle goes, since the cause often follows the name that makes a text long.
fn shortened(text: &str, most_chars: usize) -> String {
    let places = || text.char_indices().map(|(at, _)| at);
    let half = most_chars / 2;
    match places().nth(half).zip(places().nth_back(half - 1)) {
        Some((end, start)) if end < start => format!("{}…{}", &text[..end], &text[start..]),
        _ => text.to_owned(),
    }
}
