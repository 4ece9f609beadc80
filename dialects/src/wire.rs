//! The protocols that a PLC answers. Its program's own ports and the gateway both speak them
//! through this code, so none of it allocates.

pub mod ascii;
pub mod modbus;

use takt_engine::memory::IntCell;

pub use crate::fx::{ComputerLink, LinkFormat};
pub use crate::saia::{SbusAnswer, answer_sbus};

/// A write that was not made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refused;

/// The devices of the PLC that answers.
pub trait Devices {
    /// Their bytes, all from one scan.
    fn image(&self) -> &[u8];

    /// Writes all the cells or none. A bit is a cell of one byte.
    fn store(&mut self, cells: &mut dyn Iterator<Item = (IntCell, i64)>) -> Result<(), Refused>;

    /// Whether the PLC is in STOP.
    fn is_stopped(&self) -> bool {
        false
    }

    /// Takes it from STOP to RUN.
    fn start(&mut self) -> Result<(), Refused> {
        Err(Refused)
    }
}

/// The memory of a PLC in the middle of its scan.
pub(crate) struct Own<'a>(pub(crate) &'a mut [u8]);

impl Devices for Own<'_> {
    fn image(&self) -> &[u8] {
        self.0
    }

    fn store(&mut self, cells: &mut dyn Iterator<Item = (IntCell, i64)>) -> Result<(), Refused> {
        cells.for_each(|(cell, value)| cell.set(self.0, value));
        Ok(())
    }
}
