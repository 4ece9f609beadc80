//! Analog channels, and the registers behind them.

use takt_shmem::{Tag, Value, ValueError};

use crate::io::{Condition, Reading};
use crate::memory::{BitCell, IntCell, Width};

/// A straight line between a register's values and a channel's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// Two values of the channel.
    pub signal: [f64; 2],
    /// What the register holds at each.
    pub register: [f64; 2],
}

fn interpolate(value: f64, from: [f64; 2], to: [f64; 2]) -> f64 {
    to[0] + (value - from[0]) * (to[1] - to[0]) / (from[1] - from[0])
}

/// What is behind a reading or a setpoint.
#[derive(Clone, Copy, Debug)]
pub enum NumberLink {
    /// A register of the program.
    Register {
        /// Which.
        tag: Tag,
        /// With none, the register takes the channel's bits as they are.
        scale: Option<Scale>,
        /// For a reading, the bit that is on while it is not good.
        doubt: Option<BitCell>,
    },
    /// A [`ReadingCell`] or [`SetpointCell`] of a module that the dialect plays, by its first byte.
    Module(u32),
}

impl NumberLink {
    /// A register keeps its value while there is no reading.
    pub(super) fn take(self, memory: &mut [u8], reading: Reading) {
        match self {
            Self::Module(offset) => ReadingCell(offset).set(memory, reading),
            Self::Register { tag, scale, doubt } => {
                if let Some(doubt) = doubt {
                    doubt.set(memory, reading.condition != Condition::Good);
                }
                match scale {
                    _ if reading.condition == Condition::Missing => {}
                    Some(it) => put_nearest(
                        tag,
                        memory,
                        interpolate(reading.value, it.signal, it.register),
                    ),
                    None if tag.is_float() => put_nearest(tag, memory, reading.value),
                    None => put_wrapped(tag, memory, reading.value as i64),
                }
            }
        }
    }

    pub(super) fn setpoint(self, memory: &[u8]) -> Option<f64> {
        match self {
            Self::Module(offset) => SetpointCell(offset).get(memory),
            Self::Register { tag, scale, .. } => {
                let value = number(tag, memory);
                Some(scale.map_or(value, |it| interpolate(value, it.register, it.signal)))
            }
        }
        .filter(|value| value.is_finite())
    }
}

pub(super) fn number(tag: Tag, memory: &[u8]) -> f64 {
    tag.read(memory).into()
}

/// Writes the nearest value that the program reads back as such.
fn put_nearest(tag: Tag, memory: &mut [u8], value: f64) {
    let fitted = |int: i64| match tag.normalize(Value::Int(int)) {
        Err(ValueError::OutOfRange { min, max, .. }) => int.clamp(min, max),
        Ok(Value::Int(read)) if read < int => (1 << (tag.bits() - 1)) - 1,
        Ok(Value::Int(read)) if read > int => 0,
        _ => int,
    };
    let value = match tag.is_float() {
        true => Value::Float(value as f32),
        false => Value::Int(fitted(fitted(value.round() as i64))),
    };
    // A float that the tag cannot hold leaves the last value.
    let _ = tag.write(memory, value);
}

/// Writes the low bits of a value.
pub(super) fn put_wrapped(tag: Tag, memory: &mut [u8], value: i64) {
    let span = 1 << tag.bits();
    let low = value.rem_euclid(span);
    let mut spellings = [low, low - span, low % (span / 2)].into_iter();
    spellings.any(|it| tag.write(memory, Value::Int(it)).is_ok());
}

/// The place of a [`Reading`] in memory. Zeros are a missing one.
#[derive(Clone, Copy, Debug)]
pub struct ReadingCell(pub u32);

/// The place of a setpoint in memory. Zeros are its safe state.
#[derive(Clone, Copy, Debug)]
pub struct SetpointCell(pub u32);

const CONDITIONS: [Condition; 4] = [
    Condition::Missing,
    Condition::Good,
    Condition::UnderRange,
    Condition::OverRange,
];

/// A float, and a small number after it.
fn cells(offset: u32) -> (IntCell, IntCell) {
    (
        IntCell::new(offset, Width::Quad),
        IntCell::new(offset + 8, Width::Byte),
    )
}

impl ReadingCell {
    /// The bytes that it takes, as does a [`SetpointCell`].
    pub const BYTES: u32 = 9;

    /// Reads it.
    pub fn get(self, memory: &[u8]) -> Reading {
        let (value, condition) = cells(self.0);
        Reading {
            value: f64::from_bits(value.get(memory) as u64),
            condition: CONDITIONS[condition.get(memory) as usize % CONDITIONS.len()],
        }
    }

    fn set(self, memory: &mut [u8], reading: Reading) {
        let (value, condition) = cells(self.0);
        let code = CONDITIONS.iter().position(|&it| it == reading.condition);
        value.set(memory, reading.value.to_bits() as i64);
        condition.set(memory, code.unwrap_or(0) as i64);
    }
}

impl SetpointCell {
    /// Writes it.
    pub fn set(self, memory: &mut [u8], setpoint: Option<f64>) {
        let (value, is_set) = cells(self.0);
        value.set(memory, setpoint.unwrap_or(0.0).to_bits() as i64);
        is_set.set(memory, setpoint.is_some().into());
    }

    fn get(self, memory: &[u8]) -> Option<f64> {
        let (value, is_set) = cells(self.0);
        (is_set.get(memory) != 0).then(|| f64::from_bits(value.get(memory) as u64))
    }
}
