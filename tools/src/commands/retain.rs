//! `takt retain`.

use std::io::{self, Write};
use std::path::Path;
use std::{fs, str::FromStr};

use anyhow::{Context, Result, anyhow};
use takt_dialects::{Diagnostic, Dialect, Source};
use takt_engine::executor::Executor;
use takt_engine::plc::{Plc, Retained};
use takt_shmem::Tag;

use crate::cli::{Import, RetainAction};
use crate::complaint::{self, Refusal, Warnings};
use crate::devices;
use crate::machine::{Machine, is_toml};
use crate::retain::{self, Found, Store, Unusable, table};

pub(super) fn retain(action: RetainAction) -> Result<()> {
    match action {
        RetainAction::Export { file, out } => export(&file, out.as_deref()),
        RetainAction::Import(arguments) => import(&arguments),
    }
}

fn machine_and_path(file: &Path) -> Result<(Machine, std::path::PathBuf)> {
    let no_retention = || anyhow!("{} has no retention: give a machine file", file.display());
    if !is_toml(file) {
        return Err(no_retention());
    }
    let machine = Machine::load(file, None, Warnings::Hide)?;
    let path = machine.retain.as_ref().ok_or_else(no_retention)?;
    let path = path.path(&machine.name);
    Ok((machine, path))
}

fn export(file: &Path, out: Option<&Path>) -> Result<()> {
    let (machine, path) = is_toml(file)
        .then(|| machine_and_path(file))
        .transpose()?
        .unzip();
    let path = path.unwrap_or_else(|| file.to_owned());
    let shown = path.display();
    let found = retain::read(&path).with_context(|| format!("cannot export {shown}"))?;
    let Found { copy, damage } =
        found.with_context(|| format!("there is no {shown}: its machine has not run yet"))?;
    damage.iter().for_each(|damage| tracing::warn!("{damage}"));

    // The file's own dialect names the devices, so its values can be taken to another.
    let dialect = Dialect::from_str(&copy.dialect).map_err(anyhow::Error::msg)?;
    let empty = takt_dialects::load(dialect.empty_program(), Some(dialect));
    let layout = complaint::accept(empty, Warnings::Hide)?.application.layout;
    let mut image = vec![None; layout.image_len()];
    for (offset, bytes) in &copy.retained.devices {
        for (cell, &byte) in image.iter_mut().skip(*offset as usize).zip(bytes) {
            *cell = Some(byte);
        }
    }
    let bytes = Vec::from_iter(image.iter().map(|it| it.unwrap_or(0)));
    let is_kept = |tag: Tag| tag.bytes().all(|byte| image[byte as usize].is_some());
    let machine = machine.filter(|it| it.program.dialect.name() == dialect.name());
    let has_symbol = |tag| machine.is_some() && dialect.allots(tag);
    let devices = devices::all(&layout).filter(|&(_, tag)| is_kept(tag) && !has_symbol(tag));
    let mut table = table::HEADING.to_owned() + &table::lines(devices, &bytes);
    if let Some(machine) = machine {
        table += &allotted_lines(machine, &copy.retained)?;
    }
    match out {
        Some(out) => {
            let is_same = fs::canonicalize(out).ok() == fs::canonicalize(&path).ok();
            anyhow::ensure!(!is_same, "{shown} is the retain file: name another");
            fs::write(out, table).with_context(|| format!("cannot write {}", out.display()))
        }
        None => Ok(io::stdout().write_all(table.as_bytes())?),
    }
}

/// Symbols with no address go by their names, since an edit can give their devices to others.
fn allotted_lines(machine: Machine, retained: &Retained) -> Result<String> {
    let (dialect, application) = (machine.program.dialect, machine.program.application);
    if !(application.layout.symbols()).any(|(_, tag)| dialect.allots(tag)) {
        return Ok(String::new());
    }
    let mut plc = Plc::new(application, Executor::Interpreter, machine.watchdog)?;
    plc.restore(retained);
    let is_wanted = |tag: Tag| dialect.allots(tag) && tag.bytes().all(|byte| plc.retains(byte));
    let symbols = plc.layout().symbols().filter(|&(_, tag)| is_wanted(tag));
    Ok(table::lines(symbols, plc.image()))
}

fn import(arguments: &Import) -> Result<()> {
    let (machine, path) = machine_and_path(&arguments.machine)?;
    let dialect = machine.program.dialect;
    let application = machine.program.application;
    let mut plc = Plc::new(application, Executor::Interpreter, machine.watchdog)?;

    let name = arguments.values.display().to_string();
    let source = Source::read(&arguments.values)
        .map_err(|error| Refusal::new(&Source::new(name, ""), error))?;
    let entries = table::read(&source, plc.layout()).map_err(|it| Refusal::for_all(&source, it))?;
    let is_latched = |it: &table::Entry| it.tag.bytes().all(|byte| plc.retains(byte));
    let (entries, unlatched): (Vec<_>, Vec<_>) = entries.into_iter().partition(is_latched);
    if !unlatched.is_empty() && !arguments.skip_unlatched {
        let errors = unlatched.iter().map(|it| {
            let message = format!("{} is not latched", plc.layout().name(it.tag));
            let advice = "every start clears it; remove it, or add --skip-unlatched";
            Diagnostic::error(message, advice).at(&it.span)
        });
        return Err(Refusal::for_all(&source, errors.collect()).into());
    }

    let mut store = Store::claim(&path, dialect)?;
    let shown = path.display();
    if arguments.cold {
        if let Some(aside) = store.set_aside()? {
            tracing::info!("the old values are kept in {}", aside.display());
        }
    } else if let Some(Found { copy, damage }) = store.read().map_err(|it| refuse(&path, it))? {
        damage.iter().for_each(|damage| tracing::warn!("{damage}"));
        plc.restore(&copy.retained);
    }
    for entry in &entries {
        entry.tag.write(plc.image_mut(), entry.value)?;
    }
    (store.save(&plc.retained())).with_context(|| format!("cannot write {shown}"))?;
    let skipped = match unlatched.len() {
        0 => String::new(),
        count => format!("; skipped {count} that are not latched"),
    };
    let count = entries.len();
    Ok(writeln!(
        io::stdout(),
        "imported {count} values into {shown}{skipped}"
    )?)
}

fn refuse(path: &Path, cause: Unusable) -> anyhow::Error {
    let path = path.display();
    anyhow!("cannot import into {path}: {cause}; --cold sets it aside and starts from zeros")
}
