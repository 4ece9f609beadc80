//! The retain file, and the tables that are imported into it.
#![no_main]

use std::cell::RefCell;

use crc::{CRC_64_XZ, Crc, Table};
use takt_dialects::{Dialect, Source};
use takt_engine::clock::MILLISECOND;
use takt_engine::executor::Executor;
use takt_engine::plc::{DEFAULT_WATCHDOG, Plc};
use takt_fuzz::place;
use takt_fuzz::program::{joined, scan};
use takt_fuzz::seeds::{Case, examples, files, literals, sow};
use takt_plc::fuzzing;

const KINDS: u8 = 3;
const FILE: u8 = 0;
/// What one copy holds. It is given its head and its sum.
const BODY: u8 = 1;
const TABLE: u8 = 2;

const BLOCK: usize = 4096;
const COPIES: usize = 4;
const HEAD: usize = 16;
static SUM: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_XZ);

thread_local! {
    static PLCS: RefCell<Vec<(Dialect, Plc)>> = RefCell::new(plcs());
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| {
    if let [kind, choice, rest @ ..] = input {
        PLCS.with_borrow_mut(|plcs| {
            let place = usize::from(*choice) % plcs.len();
            restore(&mut plcs[place].1, kind % KINDS, rest);
        });
    }
});

fn restore(plc: &mut Plc, kind: u8, input: &[u8]) {
    let file = match kind {
        TABLE => return fuzzing::read_table(&place("a.csv", Some(input)), plc.layout()),
        FILE => input.to_vec(),
        _ => copy(input),
    };
    if let Some(retained) = fuzzing::read_retain_file(&place("a.retain", Some(&file))) {
        plc.start_cold();
        plc.restore(&retained);
        plc.start();
        (0..3).for_each(|number| scan(plc, number * 100 * MILLISECOND));
    }
}

fn copy(body: &[u8]) -> Vec<u8> {
    let len = (HEAD + body.len() + size_of::<u64>()).next_multiple_of(BLOCK);
    let [version, length] = [1, len as u32].map(u32::to_le_bytes);
    let mut bytes = [b"TAKT-RET", &version[..], &length, body].concat();
    bytes.resize(len - size_of::<u64>(), 0);
    bytes.extend(SUM.checksum(&bytes).to_le_bytes());
    bytes
}

/// Those of the cases that are about a loss of power.
fn plcs() -> Vec<(Dialect, Plc)> {
    let restarts = |case: &Case| case.steps().iter().any(|it| it.get("restart").is_some());
    let plcs = Case::all().into_iter().filter(restarts).map(|case| {
        let load = takt_dialects::load(Source::new("", &case.program), Some(case.dialect));
        let application = load.program.unwrap().application;
        let plc = Plc::new(application, Executor::Interpreter, DEFAULT_WATCHDOG);
        (case.dialect, plc.unwrap())
    });
    plcs.take(u8::MAX.into()).collect()
}

fn seeds() -> Vec<Vec<u8>> {
    let seed = |kind, choice: u8, bytes: &[u8]| joined(kind, &[&[&[choice], bytes].concat()]);
    let stored = files("tests/cli/retention", "retain");
    let mut seeds = Vec::from_iter(stored.iter().map(|file| seed(FILE, 0, file)));
    let mut tables = [examples(), literals("tests/cli/retention.rs")].concat();
    tables.retain(|it| it.contains([',', ';', '\t']) && it.len() < 200);
    let mut known = Vec::new();
    for (choice, (dialect, plc)) in (0..).zip(plcs()) {
        let mut retained = plc.retained();
        // Most of a whole copy is plain values, and a mutation there finds nothing.
        (retained.devices.iter_mut()).for_each(|(_, bytes)| bytes.truncate(16));
        let path = place("a.retain", None);
        fuzzing::write_retain_file(&path, dialect, &retained);
        let file = std::fs::read(path).unwrap();
        let copy = &file[..file.len() / COPIES];
        let body = &copy[HEAD..copy.len() - size_of::<u64>()];
        let len = body.iter().rposition(|&it| it != 0).unwrap_or(0);
        seeds.push(seed(BODY, choice, &body[..=len]));
        seeds.push(seed(FILE, choice, &copy.repeat(2)));
        if !known.contains(&dialect.name()) {
            known.push(dialect.name());
            seeds.extend(tables.iter().map(|it| seed(TABLE, choice, it.as_bytes())));
        }
    }
    seeds
}
