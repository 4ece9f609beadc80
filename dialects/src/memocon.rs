//! Yaskawa MEMOCON GL120 and GL130.
//!
//! A program passes through `read` (text to the grids of `ladder`), `decode` (their nodes to
//! function elements, by the `table`), `check` (the rules between cells) and `lower` (to the
//! engine's program form). `system` is what the PLC does around each scan.

mod check;
mod decode;
mod device;
mod draw;
mod elements;
mod inline;
mod ladder;
mod layout;
mod lower;
mod memory;
mod param;
#[cfg(test)]
mod random_programs;
mod read;
#[cfg(test)]
mod reference;
mod system;
mod table;
mod words;

use takt_engine::plc::Application;

use crate::diagnostic::Diagnostics;
use crate::{Diagnostic, Dialect, Hardware, Loaded, Notation, Source};

pub(crate) const NOTATION: Notation = Notation {
    name: "memocon",
    empty_program: "NETWORK 1",
    recognises: read::recognises,
    load,
    draw: draw::draw,
    allots: |_| false,
};

fn load(
    source: &Source,
    dialect: Dialect,
    _: Option<&takt_shmem::Layout>,
    diagnostics: &mut Diagnostics,
) -> Option<Loaded> {
    let ladder = read::read(source, diagnostics);
    check::rules(&ladder, source, diagnostics);
    if diagnostics.has_errors() {
        return None;
    }
    check::doubts(&ladder, source, diagnostics);
    match lower::lower(&ladder, source) {
        Ok((program, entries)) => Some(Loaded {
            application: Application {
                program,
                system: Box::new(system::Controller::new(&ladder, entries)),
                layout: layout::layout(&ladder.symbols, diagnostics),
            },
            dialect,
            instructions: ladder.networks().map(ladder::Network::instructions).sum(),
            hardware: Hardware::default(),
        }),
        Err(error) => {
            diagnostics.push(Diagnostic::error(error.to_string(), "shorten the program"));
            None
        }
    }
}
