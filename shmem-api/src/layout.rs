//! The map from names to the bytes of the image.

mod comments;
mod description;
mod names;
mod symbols;
mod validate;

use std::{
    collections::BTreeMap,
    hash::{DefaultHasher, Hash, Hasher},
};

use serde::{Deserialize, Serialize};

pub use names::NameError;
pub use symbols::SymbolError;
pub use validate::LayoutError;

use crate::{
    Area, FloatFormat, Tag,
    tag::{Origin, Shape},
};

/// Which of two words holds the low half of a 32-bit value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WordOrder {
    /// The named word is the low half.
    #[default]
    LowFirst,
    /// The named word is the high half.
    HighFirst,
}

/// A PLC's devices and symbols: all that is needed to turn a name into a [`Tag`].
#[derive(Clone, Debug)]
pub struct Layout {
    devices: Devices,
    devices_fingerprint: u32,
    symbols: symbols::Symbols,
    /// Each commented device's name, and its comment.
    comments: Vec<(String, String)>,
    locks: Vec<(Tag, String)>,
    /// For each locked byte, its index in `locks`.
    locked_bytes: BTreeMap<u32, usize>,
}

/// What the meaning of a device name depends on.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
struct Devices {
    image_len: usize,
    word_order: WordOrder,
    float_format: FloatFormat,
    digit_groups: bool,
    areas: Vec<Area>,
}

impl Layout {
    /// A layout for an image of `image_len` bytes, with IEEE floats and the low word first.
    ///
    /// ```
    /// use takt_shmem::{Area, Cell, Layout, Value};
    ///
    /// let mut layout = Layout::new(200, [Area::new("D", Cell::Word, 0..100, 0)])?;
    /// layout.add_symbol("Count", "D10:i32")?;
    ///
    /// let mut image = vec![0; layout.image_len()];
    /// layout.resolve("count")?.write(&mut image, Value::Int(0x1_0002))?;
    /// assert_eq!(layout.resolve("D11")?.read(&image), Value::Int(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(hidden)]
    pub fn new(
        image_len: usize,
        areas: impl IntoIterator<Item = Area>,
    ) -> Result<Self, LayoutError> {
        Self::with_devices(Devices {
            image_len,
            word_order: WordOrder::default(),
            float_format: FloatFormat::default(),
            digit_groups: false,
            areas: areas.into_iter().collect(),
        })
    }

    fn with_devices(devices: Devices) -> Result<Self, LayoutError> {
        validate::check(devices.image_len, &devices.areas)?;
        Ok(Self {
            devices_fingerprint: fingerprint(&devices),
            devices,
            symbols: symbols::Symbols::default(),
            comments: Vec::new(),
            locks: Vec::new(),
            locked_bytes: BTreeMap::new(),
        })
    }

    /// Lets `K1` to `K8` before a bit device name 4 to 32 bits, the lowest first, as in FX.
    #[must_use]
    #[doc(hidden)]
    pub fn with_digit_groups(self) -> Self {
        self.change(|devices| devices.digit_groups = true)
    }

    /// Sets the order of a pair of words. Double-word devices are always little-endian.
    #[must_use]
    #[doc(hidden)]
    pub fn with_word_order(self, order: WordOrder) -> Self {
        self.change(|devices| devices.word_order = order)
    }

    /// Sets how `:f32` is stored.
    #[must_use]
    #[doc(hidden)]
    pub fn with_float_format(self, format: FloatFormat) -> Self {
        self.change(|devices| devices.float_format = format)
    }

    fn change(mut self, change: impl FnOnce(&mut Devices)) -> Self {
        change(&mut self.devices);
        self.devices_fingerprint = fingerprint(&self.devices);
        let symbols = self.symbols.tags_mut();
        for tag in symbols.chain(self.locks.iter_mut().map(|(tag, _)| tag)) {
            tag.origin.devices = self.devices_fingerprint;
            tag.floats = self.devices.float_format;
            if let Shape::Pair(order) = &mut tag.shape {
                *order = self.devices.word_order;
            }
        }
        self
    }

    /// The length of the image in bytes.
    pub fn image_len(&self) -> usize {
        self.devices.image_len
    }

    /// The areas, in the order in which they were given.
    pub fn areas(&self) -> &[Area] {
        &self.devices.areas
    }

    /// Whether every device name means the same in both.
    #[doc(hidden)]
    pub fn has_same_devices(&self, other: &Self) -> bool {
        self.devices_fingerprint == other.devices_fingerprint
    }

    /// Forbids clients to write the devices of `tag`, under any name. Their refusal quotes
    /// `reason`, which should read like "it follows the EL1008 at position 1".
    ///
    /// # Panics
    /// If the tag is from a layout with other devices.
    #[doc(hidden)]
    pub fn lock(&mut self, tag: Tag, reason: impl Into<String>) {
        assert!(self.has_devices_of(tag), "the tag is from another layout");
        let index = self.locks.len();
        self.locked_bytes
            .extend(tag.bytes().map(|byte| (byte, index)));
        self.locks.push((tag, reason.into()));
    }

    /// Why clients may not write `tag`, if any part of it is locked.
    pub fn lock_reason(&self, tag: Tag) -> Option<&str> {
        let index = tag.bytes().find_map(|byte| self.locked_bytes.get(&byte))?;
        Some(&self.locks[*index].1)
    }

    pub(crate) fn is_locked(&self, byte: u32) -> bool {
        self.locked_bytes.contains_key(&byte)
    }

    #[inline]
    pub(crate) fn fingerprints(&self) -> Origin {
        Origin {
            devices: self.devices_fingerprint,
            symbols: self.symbols.fingerprint(),
        }
    }

    #[inline]
    fn has_devices_of(&self, tag: Tag) -> bool {
        tag.origin.devices == self.devices_fingerprint
    }
}

/// Never leaves the process, so the hash need not be stable across builds.
fn fingerprint(value: &impl Hash) -> u32 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish() as u32
}
