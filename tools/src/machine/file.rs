//! The machine file.

use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use takt_dialects::{Diagnostic, Dialect, Loaded, Source};
use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::realtime::PRIORITIES;
use takt_shmem::Layout;
use takt_shmem::server::check_name;

use super::{Machine, bus, gateway, marks, name_after, ports};
use crate::complaint::Refusal;
use crate::document::{Document, Node, Result, Table};
use crate::{duration, retain, web};

const TABLES: [&str; 11] = [
    "plc",
    "realtime",
    "symbols",
    "ethercat",
    "simulation",
    "port",
    "can",
    "retain",
    "server",
    "mqtt",
    "web",
];
const PLC_KEYS: [&str; 10] = [
    "name",
    "dialect",
    "program",
    "period",
    "watchdog",
    "engine",
    "group",
    "start",
    "identifier",
    "authorisation",
];
/// A program reads and sets the limit in a 16-bit register of milliseconds.
const LONGEST_WATCHDOG: Nanos = i16::MAX as Nanos * MILLISECOND;
const SYNC_INTERVALS: RangeInclusive<Duration> =
    Duration::from_millis(100)..=Duration::from_secs(3600);
const HIGHEST_CPU: i64 = 1023;
/// For each, all symbols are searched for the one that was meant.
const MOST_SYMBOL_ERRORS: usize = 20;

/// Reads a machine file. `load` gets the program that it names.
pub(crate) fn parse(
    source: &Source,
    load: impl FnOnce(&str, Option<Dialect>) -> std::result::Result<Loaded, Refusal>,
) -> std::result::Result<Machine, Refusal> {
    let refuse = |diagnostic| Refusal::new(source, diagnostic);
    let document = Document::parse(source).map_err(refuse)?;
    if let Ok(Some(case)) = document.root().entry("case") {
        let advice = "give a machine file or a program; `takt test` runs this one";
        return Err(refuse(case.key_error("this is a scenario file", advice)));
    }
    let file = document.root().table(&TABLES).map_err(refuse)?;
    let plc = file
        .require("plc")
        .and_then(|plc| plc.table(&PLC_KEYS))
        .map_err(refuse)?;
    let program = plc
        .require("program")
        .and_then(Node::text)
        .map_err(refuse)?;
    let dialect = plc
        .read("dialect", |it| it.parsed(Dialect::from_str))
        .map_err(refuse)?;
    let configured = |loaded, mismatch: Option<Diagnostic>| {
        let mut machine = Machine::bare(name_after(Path::new(program)), loaded);
        machine.origin.machine = Some(source.clone());
        machine.retain = Some(retain::Settings::default());
        let errors = configure(&mut machine, &file, &plc);
        match Vec::from_iter(mismatch.into_iter().chain(errors)) {
            errors if errors.is_empty() => Ok(machine),
            errors => Err(Refusal::for_all(source, errors)),
        }
    };
    match load(program, dialect) {
        Ok(loaded) => {
            let mismatch = marks::check(&plc, &loaded).err();
            configured(loaded, mismatch)
        }
        Err(refusal) => {
            // The rest of the file needs only the devices, which an empty program has too.
            let empty =
                dialect.and_then(|it| takt_dialects::load(it.empty_program(), dialect).program);
            Err(refusal.followed_by(empty.and_then(|it| configured(it, None).err())))
        }
    }
}

pub(super) fn program_name(source: &Source) -> Result<String> {
    let document = Document::parse(source)?;
    let plc = document.root().table(&TABLES)?.require("plc")?;
    Ok(plc.table(&PLC_KEYS)?.require("program")?.text()?.to_owned())
}

/// Applies each setting that is right, and returns the errors of the others in the file's order.
fn configure(machine: &mut Machine, file: &Table, plc: &Table) -> Vec<Diagnostic> {
    let web = file.read("web", web::Settings::parse);
    let mut errors = Vec::from_iter(web.map(|web| machine.web = web).err());
    errors.extend(file.read("retain", |it| retention(machine, it)).err());
    let settings = PLC_KEYS.iter().filter_map(|key| plc.get(key));
    errors.extend(settings.filter_map(|it| plc_setting(machine, it).err()));
    errors.extend(file.read("realtime", |it| realtime(machine, it)).err());
    let layout = &mut machine.program.application.layout;
    let symbol_errors: Vec<_> = match file.entries("symbols") {
        Ok(symbols) => {
            let errors = symbols.filter_map(|it| symbol(layout, it).err());
            errors.take(MOST_SYMBOL_ERRORS).collect()
        }
        Err(error) => vec![error],
    };
    // The bus may use any symbol, so with one missing its errors would mislead.
    if symbol_errors.is_empty() {
        errors.extend(
            bus::parse(file, &mut machine.program, machine.period)
                .map(|bus| machine.bus = bus)
                .err(),
        );
        errors.extend(ports::parse(file, &mut machine.program, &mut machine.ports));
        errors.extend(gateway::configure(machine, file).err());
    }
    errors.extend(symbol_errors);
    errors.sort_by_key(|error| error.span.as_ref().map(|span| span.start));
    errors
}

fn plc_setting(machine: &mut Machine, value: Node) -> Result<()> {
    match value.key {
        "name" => machine.name = value.parsed(|it| check_name(it).map(|()| it.to_owned()))?,
        "period" => machine.period = value.parsed(duration::parse_period)?,
        "watchdog" => {
            machine.watchdog = value.parsed(duration::parse)?;
            if !(MILLISECOND..=LONGEST_WATCHDOG).contains(&machine.watchdog) {
                return Err(value.wrong("the watchdog runs from 1ms to 32767ms"));
            }
        }
        "engine" => machine.executor = value.parsed(str::parse)?,
        "group" => machine.group = Some(value.text()?.to_owned()),
        "start" => machine.starts_in_run = value.choice(&[("run", true), ("stop", false)])?,
        // The others are read with the program.
        _ => {}
    }
    Ok(())
}

fn symbol(layout: &mut Layout, symbol: Node) -> Result<()> {
    let refused = |error| symbol.key_error(format!("`{}` cannot be defined", symbol.key), error);
    layout
        .add_symbol(symbol.key, symbol.text()?)
        .map_err(refused)
}

fn retention(machine: &mut Machine, table: Node) -> Result<()> {
    let table = table.table(&["file", "sync", "enabled"])?;
    let file = table.read("file", |file| match file.text()? {
        "" => Err(file.wrong("name a file, or write `enabled = false`")),
        name => Ok(name.into()),
    })?;
    let mut settings = retain::Settings {
        file,
        ..retain::Settings::default()
    };
    if let Some(sync) = table.get("sync") {
        settings.sync = sync.time_within(SYNC_INTERVALS)?;
    }
    let is_enabled = table.read("enabled", Node::flag)?.unwrap_or(true);
    machine.retain = is_enabled.then_some(settings);
    Ok(())
}

fn realtime(machine: &mut Machine, table: Node) -> Result<()> {
    let table = table.table(&["cpu", "priority", "required", "spin"])?;
    let request = &mut machine.realtime;
    request.cpu = table
        .read("cpu", |cpu| cpu.integer(0..=HIGHEST_CPU))?
        .map(|cpu| cpu as usize);
    if let Some(priority) = table.get("priority") {
        let range = i64::from(*PRIORITIES.start())..=i64::from(*PRIORITIES.end());
        request.priority = priority.integer(range)? as u8;
    }
    request.required = table.read("required", Node::flag)?.unwrap_or(false);
    machine.spin = table.read("spin", |spin| match spin.integer(0..=0) {
        Ok(_) => Ok(0),
        Err(_) => spin.parsed(duration::parse),
    })?;
    Ok(())
}
