//! SAIA PCD: FUPLA block diagrams and KOPLA ladder, which are one notation under two names.
//!
//! A program passes through `read` (text to a `diagram`, by the `table` of `boxes`), `check` (the
//! rules between boxes and blocks) and `lower` (to the engine's program form). `system` is what the
//! PLC does around each scan.

mod boxes;
mod check;
mod clock;
mod diagram;
mod draw;
mod emitter;
mod field;
mod float;
mod layout;
mod lower;
mod media;
mod memory;
mod needs;
mod own_storage;
mod pins;
mod points;
#[cfg(test)]
mod random_programs;
mod read;
#[cfg(test)]
mod reference;
mod serial;
mod system;
mod table;
mod value;

pub use serial::access::{SbusAnswer, answer_sbus};
use std::path::Path;

use takt_engine::plc::Application;
use takt_shmem::Layout;

use self::diagram::Diagram;
use self::own_storage::Numbering;
use crate::diagnostic::Diagnostics;
use crate::folder::has_extension;
use crate::{Diagnostic, Dialect, Loaded, Notation, Severity, Source};

pub(crate) const FUPLA: Notation = Notation {
    name: "fupla",
    empty_program: "COB 0",
    recognises: |source| {
        is_named(source, "fupla") || !is_named(source, "kopla") && read::recognises(source)
    },
    load,
    draw: draw::draw,
    allots: |byte| own_storage::at(byte).is_some(),
};

pub(crate) const KOPLA: Notation = Notation {
    name: "kopla",
    recognises: |source| is_named(source, "kopla"),
    ..FUPLA
};

fn is_named(source: &Source, extension: &str) -> bool {
    has_extension(Path::new(source.name()), extension)
}

fn load(
    source: &Source,
    dialect: Dialect,
    running: Option<&Layout>,
    diagnostics: &mut Diagnostics,
) -> Option<Loaded> {
    let mut findings = Diagnostics::default();
    let diagram = read::read(source, Numbering::after(running), &mut findings);
    let layout = layout::layout(&diagram, &mut findings);
    if !findings.has_errors() {
        check::check(&diagram, source, &mut findings);
    }
    for finding in findings.into_sorted() {
        let start = start_of_statement(&finding, &diagram, source);
        (start.into_iter().chain([finding])).for_each(|it| diagnostics.push(it));
    }
    if diagnostics.has_errors() {
        return None;
    }
    match lower::lower(&diagram, source) {
        Ok((program, system)) => Some(Loaded {
            application: Application {
                program,
                system: Box::new(system),
                layout,
            },
            dialect,
            instructions: diagram.parts().count(),
            hardware: needs::hardware(&diagram),
        }),
        Err(error) => {
            diagnostics.push(Diagnostic::error(error.to_string(), "shorten the program"));
            None
        }
    }
}

/// An error in a later line of a statement is also shown where that starts, since its cause is
/// often a bracket that was left open there.
fn start_of_statement(
    error: &Diagnostic,
    diagram: &Diagram,
    source: &Source,
) -> Option<Diagnostic> {
    let is_error = error.severity == Severity::Error;
    let at = error.span.as_ref().filter(|_| is_error)?.start;
    let earlier = diagram.continued.partition_point(|&(_, end)| end <= at);
    let ((first, _), line) = (diagram.continued.get(earlier)?, source.line_at(at));
    (source.line_at(first.start) < line).then(|| {
        let message = format!("the statement that starts here has a mistake in line {line}");
        let advice = "it runs on while a bracket is open, and after a comma";
        Diagnostic::error(message, advice).at(first)
    })
}
