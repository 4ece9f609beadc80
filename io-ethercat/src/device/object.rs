//! Objects of a slave's dictionary: their addresses, their types, and values to write to them.

use std::fmt;
use std::str::FromStr;

use super::DeviceError;

/// The address of an object. It is written `0x8000:06`, with both parts in hexadecimal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Object {
    /// The index.
    pub index: u16,
    /// The sub-index.
    pub sub: u8,
}

impl Object {
    /// Lower indices name data types, and in a PDO stand for padding.
    pub(crate) const FIRST_INDEX: u16 = 0x1000;

    /// The object at this index and sub-index.
    pub const fn new(index: u16, sub: u8) -> Self {
        Self { index, sub }
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#06X}:{:02X}", self.index, self.sub)
    }
}

impl FromStr for Object {
    type Err = DeviceError;

    /// The `0x` and a sub-index of 0 may be left out.
    fn from_str(text: &str) -> Result<Self, DeviceError> {
        let (index, sub) = text.split_once(':').unwrap_or((text, "0"));
        let [index, sub] = [index, sub].map(|part| part.strip_prefix("0x").unwrap_or(part));
        match (u16::from_str_radix(index, 16), u8::from_str_radix(sub, 16)) {
            (Ok(index), Ok(sub)) => Ok(Self { index, sub }),
            _ => Err(DeviceError::new(
                format!("{text:?} is not the address of an object"),
                "write its index and sub-index in hexadecimal, as in 0x8000:06",
            )),
        }
    }
}

/// The type of an object. It is written `bit`, `u16`, `i32`, `f32`, `pad4` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataType {
    /// One bit.
    Bit,
    /// A whole number of this many bits, up to 32.
    Unsigned(u8),
    /// The same in two's complement.
    Signed(u8),
    /// A floating-point number of 32 bits.
    Float,
    /// This many bits of process data that are not used.
    Padding(u8),
}

impl DataType {
    const WIDEST: u8 = 32;

    /// How many bits it takes.
    pub fn bits(self) -> u8 {
        match self {
            Self::Bit => 1,
            Self::Float => 32,
            Self::Unsigned(bits) | Self::Signed(bits) | Self::Padding(bits) => bits,
        }
    }

    /// The least and the most that it holds.
    pub(crate) fn range(self) -> (f64, f64) {
        let values = f64::from(self.bits()).exp2();
        match self {
            Self::Bit | Self::Unsigned(_) => (0.0, values - 1.0),
            Self::Signed(_) => (-values / 2.0, values / 2.0 - 1.0),
            Self::Float => (f32::MIN.into(), f32::MAX.into()),
            Self::Padding(_) => (0.0, 0.0),
        }
    }

    /// The number in the bytes of an object, if they are as many as the type takes.
    pub fn decode(self, bytes: &[u8]) -> Option<f64> {
        let raw = little_endian(bytes) as u32;
        (self.is_value() && bytes.len() == self.bytes()).then(|| self.number(raw))
    }

    pub(crate) fn is_value(self) -> bool {
        !matches!(self, Self::Padding(_)) && (1..=Self::WIDEST).contains(&self.bits())
    }

    fn bytes(self) -> usize {
        self.bits().div_ceil(8).into()
    }

    /// The number that the low bits of `raw` stand for.
    pub(crate) fn number(self, raw: u32) -> f64 {
        let unused = Self::WIDEST - self.bits();
        match self {
            Self::Float => f32::from_bits(raw).into(),
            Self::Signed(_) => ((raw << unused).cast_signed() >> unused).into(),
            _ => (raw << unused >> unused).into(),
        }
    }

    /// The bits of the nearest number that it holds. What is not a number becomes 0.
    pub(crate) fn raw(self, number: f64) -> u32 {
        let (least, most) = self.range();
        match self {
            _ if number.is_nan() => 0,
            Self::Float => (number.clamp(least, most) as f32).to_bits(),
            _ => number.round().clamp(least, most) as i64 as u32,
        }
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bit => f.write_str("bit"),
            Self::Unsigned(bits) => write!(f, "u{bits}"),
            Self::Signed(bits) => write!(f, "i{bits}"),
            Self::Float => f.write_str("f32"),
            Self::Padding(bits) => write!(f, "pad{bits}"),
        }
    }
}

impl FromStr for DataType {
    type Err = DeviceError;

    fn from_str(text: &str) -> Result<Self, DeviceError> {
        let (word, bits) = text.split_at(text.find(char::is_numeric).unwrap_or(text.len()));
        match (word, bits.parse()) {
            ("bit", _) if bits.is_empty() => Ok(Self::Bit),
            ("u", Ok(bits @ 1..=Self::WIDEST)) => Ok(Self::Unsigned(bits)),
            ("i", Ok(bits @ 1..=Self::WIDEST)) => Ok(Self::Signed(bits)),
            ("f", Ok(32)) => Ok(Self::Float),
            ("pad", Ok(bits @ 1..)) => Ok(Self::Padding(bits)),
            _ => Err(DeviceError::new(
                format!("{text:?} is not a type"),
                "write bit, u1 to u32, i1 to i32, f32, or pad1 to pad255 for bits that are not used",
            )),
        }
    }
}

/// A value for an object, to be written through the slave's mailbox.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sdo {
    pub(crate) object: Object,
    pub(crate) data: Vec<u8>,
}

impl Sdo {
    /// Refuses a value that the type does not hold.
    pub fn new(object: Object, data_type: DataType, value: f64) -> Result<Self, DeviceError> {
        if !data_type.is_value() {
            let message = format!("{object} cannot be written as {data_type}");
            return Err(DeviceError::new(message, "give its type, such as u16"));
        }
        let (least, most) = data_type.range();
        let is_exact = data_type == DataType::Float || value.fract() == 0.0;
        if !is_exact || !(least..=most).contains(&value) {
            let advice = match data_type {
                DataType::Float => "give a finite number that fits in 32 bits".into(),
                _ => format!("give a whole number from {least} to {most}"),
            };
            let message = format!("{value} is not a value of type {data_type}");
            return Err(DeviceError::new(message, advice));
        }
        let data = &data_type.raw(value).to_le_bytes()[..data_type.bytes()];
        Ok(Self::bytes(object, data))
    }

    /// Any bytes, such as those of a text.
    pub fn bytes(object: Object, data: impl Into<Vec<u8>>) -> Self {
        let data = data.into();
        Self { object, data }
    }

    /// The object that it is for.
    pub fn object(&self) -> Object {
        self.object
    }

    /// Its bytes, the lowest first.
    pub fn data(&self) -> &[u8] {
        &self.data
    }
}

/// The number that the first eight of these bytes stand for.
pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    (bytes.iter().rev()).fold(0, |number, &byte| number << 8 | u64::from(byte))
}
