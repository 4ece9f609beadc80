//! The tag behind each Modbus address.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::Result;
use takt_dialects::wire::modbus::frame::{WRITE_REGISTERS, most_items};
use takt_dialects::wire::modbus::{Bank, Exception, INOVANCE_COILS, INOVANCE_REGISTERS, Table};
use takt_shmem::{Tag, Value};

use crate::gateway::access::{Denial, Visit};
use crate::gateway::plc::Plc;
use crate::gateway::ranges;
use crate::gateway::settings::{Modbus, OwnMap};

/// The most registers that the standard lets one request write.
const MOST_WRITTEN: u16 = 123;

/// For each [`Table`], the ranges of a dialect's own map.
type Natural = [&'static [(u32, &'static str)]; 4];

const MEMOCON: Natural = [
    &[(0, "000001-008192")],
    &[(0, "100001-101024")],
    &[(0, "400001-409999")],
    &[(0, "300001-300512")],
];
const SAIA: Natural = [
    &[(0, "F0-F8191"), (10_000, "O0-O8191")],
    &[(0, "I0-I8191")],
    &[(0, "R0-R4095")],
    &[(0, "R0-R4095")],
];

#[derive(Clone, Copy)]
struct Slot {
    tag: Tag,
    /// Which of a 32-bit tag's two addresses it is.
    half: Option<u32>,
    is_writable: bool,
}

pub(in crate::gateway) struct Map {
    /// By [`Table`].
    tables: [HashMap<u32, Slot>; 4],
    is_high_word_first: bool,
}

impl Map {
    pub(in crate::gateway) fn new(plc: &Plc, settings: &Modbus) -> Result<Self> {
        let mut map = Self {
            tables: Default::default(),
            is_high_word_first: settings.is_high_word_first,
        };
        let owned = |natural: Natural| {
            natural.map(|rows| Vec::from_iter(rows.iter().map(|&(at, it)| (at, it.to_owned()))))
        };
        match (&settings.map, plc.dialect.name()) {
            (Some(own), _) => map.add_ranges(plc, own)?,
            (None, "memocon") => map.add_ranges(plc, &owned(MEMOCON))?,
            (None, "fupla" | "kopla") => map.add_ranges(plc, &owned(SAIA))?,
            (None, _) => map.add_inovance(plc),
        }
        Ok(map)
    }

    pub(super) fn is_wide(&self, address: u32) -> bool {
        let slot = self.slot(Table::HoldingRegisters, address);
        slot.is_ok_and(|it| it.half == Some(0))
    }

    fn add_ranges(&mut self, plc: &Plc, tables: &OwnMap) -> Result<()> {
        for (table, rows) in tables.iter().enumerate() {
            for (first, text) in rows {
                let tags = ranges::resolve(plc.layout(), text).map_err(anyhow::Error::msg)?;
                tags.into_iter()
                    .fold(*first, |at, tag| self.add(table, at, tag, true));
            }
        }
        Ok(())
    }

    /// As far as the model has those devices. Both tables of each kind are alike.
    fn add_inovance(&mut self, plc: &Plc) {
        for (tables, rows) in [(0..2, &INOVANCE_COILS[..]), (2..4, &INOVANCE_REGISTERS)] {
            for (first, letter, numbers) in rows {
                let is_value = tables.start > 0 && *letter != 'D';
                let prefix = format!("{letter}{}", if is_value { "N" } else { "" });
                for (place, number) in (0..).zip(numbers.clone()) {
                    let run = plc.run_from(&prefix, number);
                    if let Some(tag) = run.and_then(|(bytes, _)| plc.device_at(bytes.start)) {
                        let at = first + place * tag.bits().div_ceil(16);
                        tables
                            .clone()
                            .for_each(|it| _ = self.add(it, at, tag, *letter != 'X'));
                    }
                }
            }
        }
    }

    /// Returns the next address.
    fn add(&mut self, table: usize, at: u32, tag: Tag, is_writable: bool) -> u32 {
        let halves = if tag.bits() > 16 {
            &[Some(0), Some(1)][..]
        } else {
            &[None]
        };
        for (address, &half) in (at..).zip(halves) {
            self.tables[table].insert(
                address,
                Slot {
                    tag,
                    half,
                    is_writable,
                },
            );
        }
        at + halves.len() as u32
    }

    fn slot(&self, table: Table, address: u32) -> Result<Slot, Exception> {
        let slot = self.tables[table as usize].get(&address);
        slot.copied().ok_or(Exception::Address)
    }

    fn shift(&self, slot: Slot) -> u32 {
        slot.half
            .map_or(0, |it| 16 * (it ^ u32::from(self.is_high_word_first)))
    }
}

/// A map over one scan.
pub(super) struct Mapped<'a> {
    pub(super) map: &'a Map,
    pub(super) visit: Visit<'a>,
}

impl Bank for Mapped<'_> {
    fn most_items(&self, function: u8) -> Option<u16> {
        match function {
            WRITE_REGISTERS => Some(MOST_WRITTEN),
            _ => most_items(function, false),
        }
    }

    fn read(&self, table: Table, address: u32) -> Result<u16, Exception> {
        let slot = self.map.slot(table, address)?;
        let bits = crate::control::pack(slot.tag.read(self.visit.snapshot.image()));
        Ok((bits >> self.map.shift(slot)) as u16)
    }

    fn write(
        &mut self,
        table: Table,
        addresses: Range<u32>,
        value: &dyn Fn(usize) -> u16,
    ) -> Result<(), Exception> {
        let (mut batch, mut bits) = (Vec::new(), 0);
        for (place, address) in addresses.clone().enumerate() {
            let slot = self.map.slot(table, address)?;
            let is_cut = match slot.half {
                Some(0) => address + 1 == addresses.end,
                half => half.is_some() && place == 0,
            };
            if is_cut || !slot.is_writable {
                return Err(Exception::Address);
            }
            bits |= u32::from(value(place)) << self.map.shift(slot);
            if slot.half != Some(0) {
                batch.push((slot.tag, value_of(slot.tag, std::mem::take(&mut bits))));
            }
        }
        self.visit
            .access
            .write(&batch)
            .map_err(|denial| match denial {
                Denial::Forbidden => Exception::Address,
                Denial::BadValue => Exception::Value,
                Denial::Unavailable => Exception::Failure,
            })
    }
}

/// A float is IEEE 754 on the wire, whatever the PLC's own format.
fn value_of(tag: Tag, bits: u32) -> Value {
    let unsigned = Value::from(bits);
    match tag.bits() {
        _ if tag.is_float() => f32::from_bits(bits).into(),
        _ if tag.normalize(unsigned).is_ok() => unsigned,
        16 => (bits as i16).into(),
        _ => bits.cast_signed().into(),
    }
}
