//! The fuzzers' way in to what is private to this crate.

use std::path::Path;

use takt_dialects::{Diagnostic, Dialect, Source};
use takt_engine::executor::Executor;
use takt_engine::plc::Retained;
use takt_shmem::Layout;

use crate::complaint::{self, Warnings};
pub use crate::gateway::fuzzing::Gateway;
pub use crate::ports::fuzzing::{hear_can, hear_modbus_tcp};
pub use crate::web::fuzzing::Monitor;
use crate::{document, host, machine, retain, scenario};

/// Words the diagnostics as a command would.
pub fn show(source: &Source, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        complaint::annotate(source, diagnostic);
    }
}

/// Reads a machine file as if it named this program or an empty one, and simulates its bus.
pub fn read_machine(path: &Path, program: Option<&str>) {
    let machine = document::read(path).and_then(|source| {
        machine::parse(&source, |_, dialect| {
            let empty = || dialect.map_or(Source::new("", ""), Dialect::empty_program);
            let source = program.map_or_else(empty, |text| Source::new("", text));
            complaint::accept(takt_dialects::load(source, dialect), Warnings::Hide)
        })
    });
    match machine {
        Ok(machine) => {
            machine.lacks();
            drop(machine.bus.map(|bus| bus.simulator(Vec::new())));
        }
        Err(refusal) => drop(refusal.to_string()),
    }
}

/// Runs a machine until a signal ends it.
pub fn run_machine(path: &Path) {
    let machine = machine::Machine::load(path, None, Warnings::Hide);
    let machine = machine.unwrap_or_else(|refusal| panic!("{refusal}"));
    host::run(machine, None, |_| {}).unwrap();
}

/// Runs the cases of a scenario.
pub fn run_scenario(path: &Path) {
    let outcome = scenario::run_file(path, Executor::Interpreter, drop);
    drop(outcome.map_err(|refusal| refusal.to_string()));
}

/// What a retain file holds.
pub fn read_retain_file(path: &Path) -> Option<Retained> {
    Some(retain::read(path).ok()??.copy.retained)
}

/// Writes a retain file.
pub fn write_retain_file(path: &Path, dialect: Dialect, retained: &Retained) {
    let mut store = retain::Store::claim(path, dialect).unwrap();
    store.save(retained).unwrap();
}

/// Reads a table of values. Each that is accepted must fit its device.
pub fn read_table(path: &Path, layout: &Layout) {
    let Ok(source) = Source::read(path) else {
        return;
    };
    match retain::table::read(&source, layout) {
        Ok(entries) => assert!(entries.iter().all(|it| it.tag.normalize(it.value).is_ok())),
        Err(errors) => show(&source, &errors),
    }
}
