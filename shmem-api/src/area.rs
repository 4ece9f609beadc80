//! A run of devices that share a prefix, such as `X0` to `X377`.

use std::{fmt, ops::Range};

use serde::{Deserialize, Serialize};

/// What one device holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cell {
    /// One byte of the image, which is exactly 0 or 1.
    Bit,
    /// Two bytes, little-endian.
    Word,
    /// Four bytes, little-endian.
    DoubleWord,
}

impl Cell {
    /// The bytes that it takes in the image.
    pub const fn size(self) -> u32 {
        match self {
            Self::Bit => 1,
            Self::Word => 2,
            Self::DoubleWord => 4,
        }
    }

    pub(crate) const fn bits(self) -> u32 {
        match self {
            Self::Bit => 1,
            Self::Word => 16,
            Self::DoubleWord => 32,
        }
    }
}

/// Which side of the machine a device faces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// It follows the field.
    Input,
    /// It drives the field.
    Output,
    /// It is memory.
    #[default]
    Internal,
}

/// Devices of one kind with consecutive numbers, evenly spaced in the image.
///
/// Areas may share a prefix, and may name the same bytes. `Display` gives the range of names.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Area {
    pub(crate) prefix: String,
    pub(crate) cell: Cell,
    pub(crate) numbers: Range<u32>,
    pub(crate) offset: u32,
    pub(crate) stride: u32,
    pub(crate) radix: u32,
    pub(crate) digits: u8,
    pub(crate) role: Role,
    pub(crate) non_negative: bool,
    pub(crate) about: String,
}

impl Area {
    /// Decimal, densely packed, internal devices, the first of them at byte `offset`.
    /// The prefix is ASCII letters, or empty.
    ///
    /// ```
    /// use takt_shmem::{Area, Cell, Role};
    ///
    /// let inputs = Area::new("X", Cell::Bit, 0..256, 0).radix(8).role(Role::Input);
    /// assert_eq!(inputs.to_string(), "X0-X377");
    /// ```
    #[doc(hidden)]
    pub fn new(prefix: &str, cell: Cell, numbers: Range<u32>, offset: u32) -> Self {
        Self {
            prefix: prefix.to_ascii_uppercase(),
            cell,
            numbers,
            offset,
            stride: cell.size(),
            radix: 10,
            digits: 1,
            role: Role::Internal,
            non_negative: false,
            about: String::new(),
        }
    }

    /// One device whose name has no number, such as SAIA's `PANEL`.
    #[doc(hidden)]
    pub fn single(name: &str, cell: Cell, offset: u32) -> Self {
        Self::new(name, cell, 0..1, offset).digits(0)
    }

    /// Sets the base in which numbers are written: 8 or 10.
    #[must_use]
    #[doc(hidden)]
    pub fn radix(self, radix: u32) -> Self {
        Self { radix, ..self }
    }

    /// Sets the distance in bytes from one device to the next.
    #[must_use]
    #[doc(hidden)]
    pub fn stride(self, stride: u32) -> Self {
        Self { stride, ..self }
    }

    /// Sets the least number of digits that a name is printed with.
    #[must_use]
    #[doc(hidden)]
    pub fn digits(self, digits: u8) -> Self {
        Self { digits, ..self }
    }

    /// Sets the role.
    #[must_use]
    #[doc(hidden)]
    pub fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Refuses writes that would set the sign bit, as for SAIA's timers and counters.
    /// Only for double words.
    #[must_use]
    #[doc(hidden)]
    pub fn non_negative(mut self) -> Self {
        self.non_negative = true;
        self
    }

    /// Says what the devices are, for lists.
    #[must_use]
    #[doc(hidden)]
    pub fn about(mut self, about: &str) -> Self {
        about.clone_into(&mut self.about);
        self
    }

    /// The letters before the number, in upper case.
    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// What each device holds.
    pub fn cell(&self) -> Cell {
        self.cell
    }

    /// The device numbers.
    pub fn numbers(&self) -> Range<u32> {
        self.numbers.clone()
    }

    /// The first device's byte in the image.
    pub fn offset(&self) -> u32 {
        self.offset
    }

    /// The distance in bytes from one device to the next.
    pub fn get_stride(&self) -> u32 {
        self.stride
    }

    /// The role of the devices.
    pub fn get_role(&self) -> Role {
        self.role
    }

    /// What the devices are.
    pub fn get_about(&self) -> &str {
        &self.about
    }

    /// The name that the device `number` has, or would have.
    pub fn device_name(&self, number: u32) -> String {
        let (prefix, digits) = (&self.prefix, usize::from(self.digits));
        match self.radix {
            _ if digits == 0 && number == 0 => prefix.clone(),
            8 => format!("{prefix}{number:0digits$o}"),
            _ => format!("{prefix}{number:0digits$}"),
        }
    }

    /// The first byte of the device `number`, if it is one of this area's.
    pub fn offset_of(&self, number: u32) -> Option<u32> {
        if !self.numbers.contains(&number) {
            return None;
        }
        let distance = (number - self.numbers.start).checked_mul(self.stride)?;
        self.offset.checked_add(distance)
    }

    /// The first byte of every device.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = u32> {
        self.numbers().filter_map(|number| self.offset_of(number))
    }

    pub(crate) fn has_device_at(&self, offset: u32) -> bool {
        offset.checked_sub(self.offset).is_some_and(|distance| {
            distance % self.stride == 0 && ((distance / self.stride) as usize) < self.numbers.len()
        })
    }

    pub(crate) fn is_strided(&self) -> bool {
        self.stride != self.cell.size()
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut range = self.device_name(self.numbers.start);
        if self.numbers.len() > 1 {
            range = format!("{range}-{}", self.device_name(self.numbers.end - 1));
        }
        f.pad(&range)
    }
}
