//! All that is done with a program: it is read, checked, lowered, scanned and drawn.

use std::path::Path;

use takt_dialects::{Dialect, Load, Severity, Source};
use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::executor::{Executor, Timekeeping};
use takt_engine::plc::{DEFAULT_WATCHDOG, Plc};
use takt_shmem::{Cell, Layout, Role};

use crate::seeds::{self, Case};
use crate::{PARTING, parts, pick, place};

const SCANS: u64 = 6;
/// Of each area, the devices that change between scans.
const STIRRED: usize = 24;

/// The dialects with these names.
pub fn dialects(names: &[&str]) -> Vec<Dialect> {
    names.iter().map(|name| name.parse().unwrap()).collect()
}

/// The dialects of the FX family.
pub fn fx_dialects() -> Vec<Dialect> {
    let is_fx = |&it: &Dialect| takt_dialects::wire::ComputerLink::new(it).is_some();
    Dialect::all().filter(is_fx).collect()
}

/// The input is a byte that picks one of the dialects or none, a file, and perhaps a table of
/// comments that lies beside it.
pub fn try_text(dialects: &[Dialect], input: &[u8]) {
    let Some((&choice, rest)) = input.split_first() else {
        return;
    };
    let (files, dialect) = (parts(rest), *pick(dialects, choice));
    place("COMMENT.csv", files.get(1).copied());
    let path = place("program", Some(files[0]));
    try_file(&path, (choice != u8::MAX).then_some(dialect));
}

/// Seeds for [`try_text`]: the cases of these dialects, and each of `texts` in the first of them.
pub fn text_seeds(dialects: &[Dialect], texts: Vec<String>) -> Vec<Vec<u8>> {
    let cases = Case::all().into_iter().filter_map(|case| {
        let place = (dialects.iter()).position(|it| it.name() == case.dialect.name())?;
        Some((place as u8, case.program))
    });
    let others = texts.into_iter().chain(seeds::examples());
    let seeds = cases.chain(others.map(|text| (0, text)));
    Vec::from_iter(seeds.map(|(choice, text)| [&[choice], text.as_bytes()].concat()))
}

/// An input of several files.
pub fn joined(choice: u8, files: &[&[u8]]) -> Vec<u8> {
    [vec![choice], files.join(PARTING)].concat()
}

/// A list or a project.
pub fn try_file(path: &Path, dialect: Option<Dialect>) {
    let loaded = checked(takt_dialects::load_file(path, dialect));
    // Converting and drawing take some programs that do not load, but most they refuse alike.
    if loaded.is_none() && !path.metadata().unwrap().len().is_multiple_of(4) {
        return;
    }
    let list = checked(takt_dialects::convert_file(path, dialect));
    let drawing = checked(takt_dialects::draw_file(path, dialect));
    if let Some(drawing) = &drawing {
        drawing.to_svg("");
    }
    let Some(loaded) = loaded else { return };
    if let Some(list) = list {
        let again = takt_dialects::load(Source::new("list", &list), Some(loaded.dialect));
        let again = again.program.map(|it| it.instructions);
        assert_eq!(again, Some(loaded.instructions), "as converted:\n{list}");
    }
    let mut plc = Plc::new(loaded.application, Executor::Interpreter, DEFAULT_WATCHDOG).unwrap();
    plc.start();
    let mut random = fastrand::Rng::with_seed(loaded.instructions as u64);
    for number in 0..SCANS {
        scan(&mut plc, number * number * 30 * MILLISECOND);
        stir(&mut plc, &mut random);
    }
    assert_bits_are_bits(plc.layout(), plc.image());
    let drawing = drawing.expect("what loads can be drawn");
    let observation = drawing.observe(plc.image(), true, &[]);
    for rung in drawing.rungs() {
        observation.rung(rung);
        drawing.summary(rung);
    }
}

/// A program that does nothing.
pub fn empty(dialect: Dialect) -> takt_dialects::Loaded {
    let load = takt_dialects::load(dialect.empty_program(), Some(dialect));
    load.program.unwrap()
}

/// One scan, which must not allocate.
pub fn scan(plc: &mut Plc, now: Nanos) {
    let allocations = allocation_counter::measure(|| plc.scan(now, Timekeeping::Virtual));
    assert_eq!(allocations.count_total, 0, "the scan allocates");
}

/// The executors rely on it.
pub fn assert_bits_are_bits(layout: &Layout, image: &[u8]) {
    for area in layout.areas().iter().filter(|it| it.cell() == Cell::Bit) {
        let bytes = image[area.offset() as usize..].iter();
        let bytes = bytes.step_by(area.get_stride() as usize);
        let all = bytes.take(area.numbers().len()).fold(0, |all, it| all | it);
        assert!(all <= 1, "a bit of {area} is neither 0 nor 1");
    }
}

/// What is refused has an error, and that can be shown.
fn checked<T>(load: Load<T>) -> Option<T> {
    let mut diagnostics = load.diagnostics.iter();
    let has_error = diagnostics.any(|it| it.severity == Severity::Error);
    assert_eq!(has_error, load.program.is_none());
    takt_plc::fuzzing::show(&load.source, &load.diagnostics);
    load.program
}

/// Turns contacts on and off, so that the instructions behind them run.
fn stir(plc: &mut Plc, random: &mut fastrand::Rng) {
    let layout = plc.layout().areas().iter();
    let areas = layout.filter(|it| it.cell() == Cell::Bit && it.get_role() != Role::Output);
    let bits = areas.flat_map(|area| {
        let numbers = area.numbers().take(STIRRED);
        numbers.filter_map(|number| area.offset_of(number))
    });
    for bit in Vec::from_iter(bits) {
        plc.image_mut()[bit as usize] = u8::from(random.u8(..3) > 0);
    }
}
