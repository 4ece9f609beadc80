//! A resolved name: where a value lies in the image, and how it is coded.

use std::hash::{Hash, Hasher};

use crate::{Cell, FloatFormat, Role, Value, ValueError, WordOrder};

/// A name resolved by [`Layout::resolve`](crate::Layout::resolve), ready for any number of reads
/// and writes.
///
/// A symbol's tag equals the tag of its target. Two spellings of the same bytes, such as `Z0`
/// and `D8028`, have the same [`offset`](Self::offset) but are different tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    pub(crate) origin: Origin,
    pub(crate) area: u16,
    pub(crate) number: u32,
    pub(crate) offset: u32,
    pub(crate) shape: Shape,
    pub(crate) suffix: Option<Suffix>,
    pub(crate) floats: FloatFormat,
    pub(crate) role: Role,
    pub(crate) non_negative: bool,
}

/// Fingerprints of what a tag's meaning rests on, by which a client refuses the tag once a
/// restart has changed them.
#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct Origin {
    pub(crate) devices: u32,
    /// Zero unless the tag was resolved through a symbol. It takes no part in equality.
    pub(crate) symbols: u32,
}

impl Origin {
    /// Whether the name that `tag` came from means the same in a layout with these fingerprints.
    #[inline]
    pub(crate) fn agrees_with(self, tag: &Tag) -> bool {
        let Self { devices, symbols } = tag.origin;
        devices == self.devices && (symbols == 0 || symbols == self.symbols)
    }
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        self.devices == other.devices
    }
}

impl Hash for Origin {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.devices.hash(state);
    }
}

/// The cells that a tag is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    One(Cell),
    /// Two words, adjacent in memory.
    Pair(WordOrder),
    /// Bit devices, the lowest bit first.
    Group {
        bits: u8,
        stride: u16,
    },
}

/// The type written after a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Suffix {
    I16,
    U16,
    I32,
    U32,
    F32,
}

impl Suffix {
    pub(crate) const ALL: [Self; 5] = [Self::I16, Self::U16, Self::I32, Self::U32, Self::F32];

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::I16 => "i16",
            Self::U16 => "u16",
            Self::I32 => "i32",
            Self::U32 => "u32",
            Self::F32 => "f32",
        }
    }

    pub(crate) fn bits(self) -> u32 {
        match self {
            Self::I16 | Self::U16 => 16,
            Self::I32 | Self::U32 | Self::F32 => 32,
        }
    }
}

/// A value for one cell of the image. Every write comes down to these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Store {
    pub(crate) offset: u32,
    pub(crate) cell: Cell,
    pub(crate) raw: u32,
}

impl Store {
    /// Writes the cell. `None` if it lies outside the image.
    pub(crate) fn apply(self, image: &mut [u8]) -> Option<()> {
        let bytes = image.get_mut(self.offset as usize..)?;
        match self.cell {
            Cell::Bit => *bytes.first_mut()? = self.raw as u8,
            Cell::Word => *bytes.first_chunk_mut()? = (self.raw as u16).to_le_bytes(),
            Cell::DoubleWord => *bytes.first_chunk_mut()? = self.raw.to_le_bytes(),
        }
        Some(())
    }

    pub(crate) fn bytes(self) -> std::ops::Range<u32> {
        self.offset..self.offset + self.cell.size()
    }
}

impl Tag {
    /// The first byte in the image.
    pub fn offset(self) -> usize {
        self.offset as usize
    }

    /// Whether it is a single bit device. A digit group is not.
    pub fn is_bit(self) -> bool {
        self.shape == Shape::One(Cell::Bit)
    }

    /// Whether it is typed `:f32`.
    pub fn is_float(self) -> bool {
        self.suffix == Some(Suffix::F32)
    }

    /// The width, from 1 to 32.
    #[inline]
    pub fn bits(self) -> u32 {
        match self.shape {
            Shape::One(cell) => cell.bits(),
            Shape::Pair(_) => 32,
            Shape::Group { bits, .. } => bits.into(),
        }
    }

    /// The role of the area that names it.
    pub fn role(self) -> Role {
        self.role
    }

    /// Reads it from an image. Words are signed unless the name is typed unsigned.
    ///
    /// # Panics
    /// If the image is shorter than the layout says.
    pub fn read(self, image: &[u8]) -> Value {
        self.read_with(|offset, cell| {
            let mut raw = [0; 4];
            let size = cell.size() as usize;
            raw[..size].copy_from_slice(&image[offset..offset + size]);
            u32::from_le_bytes(raw)
        })
    }

    /// Writes it into an image, or refuses the value and changes nothing. Locks do not apply:
    /// they bind clients.
    ///
    /// # Panics
    /// If the image is shorter than the layout says.
    #[doc(hidden)]
    pub fn write(self, image: &mut [u8], value: Value) -> Result<(), ValueError> {
        for store in self.stores(self.encode(value)?) {
            store
                .apply(image)
                .expect("the image is as long as the layout says");
        }
        Ok(())
    }

    /// What a read would give after `value` was written: 65535 in an untyped word is -1.
    pub fn normalize(self, value: Value) -> Result<Value, ValueError> {
        self.encode(value).map(|raw| self.decode(raw))
    }

    /// Reads it through `load`, which gives the cell at an offset, zero-extended.
    #[inline]
    pub(crate) fn read_with(self, load: impl Fn(usize, Cell) -> u32) -> Value {
        let at = self.offset();
        self.decode(match self.shape {
            Shape::One(cell) => load(at, cell),
            Shape::Pair(WordOrder::LowFirst) => load(at, Cell::DoubleWord),
            Shape::Pair(WordOrder::HighFirst) => load(at, Cell::DoubleWord).rotate_left(16),
            Shape::Group { bits, stride } => (0..usize::from(bits)).fold(0, |raw, bit| {
                raw | u32::from(load(at + bit * usize::from(stride), Cell::Bit) != 0) << bit
            }),
        })
    }

    /// The stores that put the bit pattern `raw` into this tag.
    pub(crate) fn stores(self, raw: u32) -> impl Iterator<Item = Store> {
        let (cell, stride, raw) = match self.shape {
            Shape::One(cell) => (cell, 0, raw),
            Shape::Pair(WordOrder::LowFirst) => (Cell::Word, 2, raw),
            Shape::Pair(WordOrder::HighFirst) => (Cell::Word, 2, raw.rotate_left(16)),
            Shape::Group { stride, .. } => (Cell::Bit, stride.into(), raw),
        };
        (0..self.bits() / cell.bits()).map(move |index| Store {
            offset: self.offset + index * stride,
            cell,
            raw: (raw >> (index * cell.bits())) & mask(cell.bits()),
        })
    }

    /// Every byte of the image that it covers.
    pub fn bytes(self) -> impl Iterator<Item = u32> {
        self.stores(0).flat_map(Store::bytes)
    }

    /// Whether the two have a byte in common.
    pub fn overlaps(self, other: Self) -> bool {
        self.bytes().any(|byte| other.bytes().any(|it| it == byte))
    }

    #[inline]
    fn decode(self, raw: u32) -> Value {
        match (self.suffix, self.bits()) {
            (_, 1) => Value::Bit(raw != 0),
            (Some(Suffix::F32), _) => Value::Float(self.floats.decode(raw)),
            (None | Some(Suffix::I16), 16) => (raw as i16).into(),
            (None | Some(Suffix::I32), 32) => (raw as i32).into(),
            _ => raw.into(),
        }
    }

    /// The bit pattern that stands for `value`.
    pub(crate) fn encode(self, value: Value) -> Result<u32, ValueError> {
        match value {
            Value::Bit(bit) if self.is_bit() => Ok(bit.into()),
            Value::Int(int @ 0..=1) if self.is_bit() => Ok(int as u32),
            _ if self.is_bit() => Err(ValueError::NotABit(value)),
            Value::Bit(_) => Err(ValueError::NotANumber),
            Value::Float(float) if self.is_float() => self.floats.encode(float),
            Value::Int(int) if self.is_float() => self.floats.encode(int as f32),
            Value::Float(float) => Err(ValueError::NotAnInteger(float)),
            Value::Int(value) => {
                let (min, max) = self.range();
                if !(min..=max).contains(&value) {
                    return Err(ValueError::OutOfRange { value, min, max });
                }
                Ok(value as u32 & mask(self.bits()))
            }
        }
    }

    /// The least and the greatest integer that it takes.
    fn range(self) -> (i64, i64) {
        let unsigned_max = i64::from(mask(self.bits()));
        let signed_max = unsigned_max / 2;
        match (self.suffix, self.bits()) {
            _ if self.non_negative => (0, signed_max),
            (None, 16 | 32) => (-signed_max - 1, unsigned_max),
            (Some(Suffix::I16 | Suffix::I32), 16 | 32) => (-signed_max - 1, signed_max),
            _ => (0, unsigned_max),
        }
    }
}

/// The lowest `bits` bits, from 1 to 32.
#[inline]
pub(crate) fn mask(bits: u32) -> u32 {
    u32::MAX >> (32 - bits)
}
