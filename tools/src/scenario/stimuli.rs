//! What a step sends to the PLC's peripherals: the time, pulses and bytes.

use chrono::NaiveDateTime;
use takt_engine::memory::BitCell;
use takt_engine::peripherals::Signal;
use takt_engine::plc::Plc;
use toml::de::DeValue;

use super::values::value;
use crate::document::{Node, Result, Table};

const MOST_PULSES: i64 = u32::MAX as i64;
const MOST_HZ: f64 = 1e7;

pub(super) fn clock(node: Node) -> Result<NaiveDateTime> {
    let text = match node.value() {
        DeValue::Datetime(time) => time.to_string(),
        DeValue::String(text) => text.replace(' ', "T"),
        _ => String::new(),
    };
    let time = text.parse().ok();
    time.filter(|it: &NaiveDateTime| it.and_utc().timestamp_nanos_opt().is_some())
        .ok_or_else(|| node.wrong("write a local date and time, such as 2026-03-01T08:30:00"))
}

/// The keys `pulses` and `encoder`, in the order in which they act.
pub(super) fn signals(step: &Table, plc: &Plc) -> Result<Vec<Signal>> {
    let pulses = step.entries("pulses")?.map(|entry| {
        let (input, count) = (
            fast_input(entry, plc)?,
            entry.integer(0..=MOST_PULSES)? as u32,
        );
        Ok(Signal::Pulses { input, count })
    });
    let turns = step.entries("encoder")?.map(|entry| {
        let (input, cycles) = (
            fast_input(entry, plc)?,
            entry.integer(-MOST_PULSES..=MOST_PULSES)?,
        );
        Ok(Signal::Quadrature {
            input,
            edges: 4 * cycles,
        })
    });
    pulses.chain(turns).collect()
}

pub(super) fn frequency(entry: Node, plc: &Plc) -> Result<(u32, f64)> {
    let hz = value(entry)
        .map(f64::from)
        .ok()
        .filter(|hz| (0.0..=MOST_HZ).contains(hz));
    let hz = hz.ok_or_else(|| entry.wrong(format!("write a frequency from 0 to {MOST_HZ} Hz")))?;
    Ok((fast_input(entry, plc)?, hz))
}

pub(super) fn bytes(node: Node, plc: &Plc) -> Result<Vec<u8>> {
    if plc.peripherals().ports.is_empty() {
        return Err(node.key_error("this PLC has no serial port", "remove the key"));
    }
    node.items()?
        .map(|byte| Ok(byte.integer(0..=255)? as u8))
        .collect()
}

fn fast_input(entry: Node, plc: &Plc) -> Result<u32> {
    let tag = plc.layout().resolve(entry.key);
    let tag = tag.map_err(|error| entry.key_error("this name cannot be used", error))?;
    let number = plc
        .peripherals()
        .inputs
        .number_of(BitCell(tag.offset() as u32));
    number.filter(|_| tag.is_bit()).ok_or_else(|| {
        let advice = "only the fast inputs see pulses between scans; change any other with `set`";
        entry.key_error(format!("{} is not a fast input", entry.key), advice)
    })
}
