//! What a tag holds.

use std::{fmt, str::FromStr};

/// The value of a tag.
///
/// ```
/// use takt_shmem::Value;
///
/// assert_eq!("0x10".parse(), Ok(Value::Int(16)));
/// assert_eq!(Value::from(true).to_string(), "1");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A contact or coil.
    Bit(bool),
    /// A word, a double word or a digit group.
    Int(i64),
    /// A tag typed `:f32`.
    Float(f32),
}

/// Why a value cannot be parsed, or does not suit its tag.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ValueError {
    /// The text is not a value.
    #[error("`{0}` is not a value: write a number such as 450, -1, 0xFFFF or 1.5, or on or off")]
    Syntax(String),
    /// The text is a number that no device can hold.
    #[error("no device can hold {0}: the widest are 32-bit integers and floats")]
    Unrepresentable(String),
    /// A bit was given something other than 0 or 1.
    #[error("{0} is not a bit: write 0 or 1")]
    NotABit(Value),
    /// A numeric tag was given a bit.
    #[error("this tag holds a number, not on or off: write a number")]
    NotANumber,
    /// An integer tag was given a float.
    #[error("{0:?} is a float: write a whole number, or add `:f32` to the name")]
    NotAnInteger(f32),
    /// The integer is outside the tag's range.
    #[error("{value} does not fit: this tag takes {min} to {max}")]
    OutOfRange {
        /// The refused value.
        value: i64,
        /// The least value that the tag takes.
        min: i64,
        /// The greatest value that the tag takes.
        max: i64,
    },
    /// The float is infinite, not a number, or too large for the PLC's format.
    #[error("{value:?} does not fit: this tag takes finite floats up to ±{max:?}")]
    FloatOutOfRange {
        /// The refused value.
        value: f32,
        /// The greatest size that the tag takes.
        max: f32,
    },
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bit(bit) => u8::from(*bit).fmt(f),
            Self::Int(int) => int.fmt(f),
            // `Debug` keeps a point or an exponent, so the text parses back as a float.
            Self::Float(float) => fmt::Debug::fmt(float, f),
        }
    }
}

impl FromStr for Value {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let text = text.trim();
        let lower = text.to_ascii_lowercase();
        match lower.as_str() {
            "true" | "on" => return Ok(Self::Bit(true)),
            "false" | "off" => return Ok(Self::Bit(false)),
            _ => {}
        }
        let syntax = || ValueError::Syntax(text.to_owned());
        let unrepresentable = || ValueError::Unrepresentable(text.to_owned());

        let unsigned = lower.strip_prefix(['+', '-']).unwrap_or(&lower);
        let (digits, radix) = match unsigned.strip_prefix("0x") {
            Some(digits) => (digits, 16),
            None => (unsigned, 10),
        };
        if !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix)) {
            let size = i64::from_str_radix(digits, radix).map_err(|_| unrepresentable())?;
            return Ok(Self::Int(if lower.starts_with('-') { -size } else { size }));
        }

        // Rust also parses `inf` and `nan`.
        if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return Err(syntax());
        }
        let float: f32 = lower.parse().map_err(|_| syntax())?;
        let mut mantissa = unsigned.chars().take_while(|&c| c != 'e');
        let underflow = float == 0.0 && mantissa.any(|c| matches!(c, '1'..='9'));
        if underflow || !float.is_finite() {
            return Err(unrepresentable());
        }
        Ok(Self::Float(float))
    }
}

impl From<bool> for Value {
    fn from(bit: bool) -> Self {
        Self::Bit(bit)
    }
}

impl From<f32> for Value {
    fn from(float: f32) -> Self {
        Self::Float(float)
    }
}

/// Rounds to the nearest `f32`. What is too large becomes infinite, which no tag takes.
impl From<f64> for Value {
    fn from(float: f64) -> Self {
        Self::Float(float as f32)
    }
}

/// Exact for every value that a tag holds. A bit is 0 or 1.
impl From<Value> for f64 {
    fn from(value: Value) -> Self {
        match value {
            Value::Bit(bit) => bit.into(),
            Value::Int(int) => int as Self,
            Value::Float(float) => float.into(),
        }
    }
}

macro_rules! from_integers {
    ($($int:ty),*) => {$(
        impl From<$int> for Value {
            fn from(int: $int) -> Self {
                Self::Int(int.into())
            }
        }
    )*};
}
from_integers!(i8, u8, i16, u16, i32, u32, i64);
