//! What a simulated bus is made of.

/// One slave of a simulated bus.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// A Beckhoff terminal or coupler, by a name such as `EL2521`.
    Terminal(String),
    /// A CiA 402 drive.
    Drive(Drive),
    /// Any other slave.
    Custom(Custom),
    /// A slave controller with this EEPROM image. Unless that names one of the terminals, nothing
    /// is behind the controller.
    Eeprom(Vec<u8>),
}

impl From<&str> for Device {
    fn from(name: &str) -> Self {
        Self::Terminal(name.into())
    }
}

/// A CiA 402 drive. It has one axis.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Drive {
    /// The vendor's number.
    pub(crate) vendor: u32,
    /// The product code.
    pub(crate) product: u32,
    /// The following error, in counts, above which it trips. It is object 0x6065 at power-up.
    pub following_window: u32,
    /// The maker's own objects, for start-up writes.
    pub objects: Vec<Object>,
}

impl Drive {
    /// A drive with a following window of 30,000 counts.
    pub fn new(vendor: u32, product: u32) -> Self {
        Self {
            vendor,
            product,
            following_window: 30_000,
            objects: Vec::new(),
        }
    }
}

/// A slave that is known only by its process data.
///
/// An entry of one bit is an input or an output, and a longer one a reading or a setpoint. Each
/// kind is numbered in the order of `entries`, and has 64 channels at most.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Custom {
    /// The vendor's number.
    pub vendor: u32,
    /// The product code.
    pub product: u32,
    /// The entries of its PDOs, in order.
    pub entries: Vec<Entry>,
    /// Whether it speaks CoE. If so, its PDOs can be assigned and remapped.
    pub has_mailbox: bool,
    /// Its other objects, for start-up writes. They need a mailbox.
    pub objects: Vec<Object>,
}

/// One value in the process data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Its PDO: from 0x1600 for outputs, and from 0x1A00 for inputs.
    pub pdo: u16,
    /// The object, or 0 for padding, which is no channel.
    pub index: u16,
    /// The sub-index.
    pub sub_index: u8,
    /// From 1 to 64; padding may be longer.
    pub bits: u8,
    /// What number its bits stand for.
    pub coding: Coding,
}

/// How a number is held in process data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// As a whole number with no sign.
    Unsigned,
    /// In two's complement.
    Signed,
    /// As a floating-point number of 32 bits.
    Float,
}

/// An object that can be read and written by SDO.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    /// The index.
    pub index: u16,
    /// The sub-index.
    pub sub_index: u8,
    /// What it holds at power-up, from 1 to 512 bytes. A write must be of the same length.
    pub value: Vec<u8>,
}
