//! Probing a simulator from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use takt_engine::clock::{self, Nanos};
use takt_engine::io::Kind;

use super::panel::Panel;
use super::state::State;
use super::{Motion, Pin, Synchrony, nanos};
use crate::Error;

/// Probes a simulator's pins and injects faults, wherever the simulator has gone.
///
/// A simulator in the master's process runs only when a frame is sent to it. The handle shows how
/// things stood then, except that [`Handle::output`] also sees a watchdog run out later.
#[derive(Clone, Debug)]
pub struct Handle(pub(super) Arc<Panel>);

impl Handle {
    /// The time on the simulator's clock.
    pub(crate) fn now(&self) -> Nanos {
        self.0.time(clock::now())
    }

    /// Puts the simulator's clock forward.
    pub fn advance(&self, span: Duration) {
        self.0.skipped.fetch_add(nanos(span), SeqCst);
    }

    /// Whether an output is on now.
    pub fn output(&self, pin: Pin) -> Result<bool, Error> {
        let slave = self.0.slave_at(pin, &[Kind::Output])?;
        let fed = self.now() < slave.starves_at.load(SeqCst);
        Ok(fed && slave.outputs.load(SeqCst) >> pin.channel & 1 != 0)
    }

    /// Whether an input is on.
    pub fn input(&self, pin: Pin) -> Result<bool, Error> {
        let slave = self.0.slave_at(pin, &[Kind::Input])?;
        Ok(slave.inputs.load(SeqCst) >> pin.channel & 1 != 0)
    }

    /// Closes or opens a switch on an input or on an encoder's latch input, in parallel with any
    /// element that drives it.
    pub fn set_input(&self, pin: Pin, on: bool) -> Result<(), Error> {
        let slave = self.0.slave_at(pin, &[Kind::Input, Kind::Encoder])?;
        let pressed = match pin.kind {
            Kind::Input => &slave.pressed,
            _ => &slave.pressed_latches,
        };
        if on {
            pressed.fetch_or(1 << pin.channel, SeqCst);
        } else {
            pressed.fetch_and(!(1 << pin.channel), SeqCst);
        }
        self.0.disturb();
        Ok(())
    }

    /// The signal on a reading or a setpoint: volts, milliamperes, degrees Celsius or a custom
    /// slave's number.
    pub fn value(&self, pin: Pin) -> Result<f64, Error> {
        let slave = self.0.slave_at(pin, &[Kind::Reading, Kind::Setpoint])?;
        let values = match pin.kind {
            Kind::Reading => &slave.readings,
            _ => &slave.setpoints,
        };
        Ok(f64::from_bits(values[pin.channel].load(SeqCst)))
    }

    /// Puts a signal on a reading, on top of that of any element that drives it.
    pub fn set_reading(&self, pin: Pin, value: f64) -> Result<(), Error> {
        let slave = self.0.slave_at(pin, &[Kind::Reading])?;
        super::plant::require_finite(value)?;
        slave.offsets[pin.channel].store(value.to_bits(), SeqCst);
        self.0.disturb();
        Ok(())
    }

    /// Turns an encoder by that many edges, on top of what any element does.
    pub fn turn(&self, pin: Pin, edges: i64) -> Result<(), Error> {
        let slave = self.0.slave_at(pin, &[Kind::Encoder])?;
        slave.turned[pin.channel].fetch_add(edges, SeqCst);
        self.0.disturb();
        Ok(())
    }

    /// What a pulse train, a PWM output or a drive does. While the simulator runs on another
    /// thread, the fields may be from two frames.
    pub fn motion(&self, pin: Pin) -> Result<Motion, Error> {
        Ok(self.0.slave_at(pin, &[Kind::Axis])?.motion(pin.channel))
    }

    /// A slave's state: `INIT`, `PRE-OP`, `SAFE-OP`, `OP` or `unknown`.
    pub fn state(&self, slave: usize) -> Result<&'static str, Error> {
        Ok(State::name(self.0.slave(slave)?.state.load(SeqCst) as u16))
    }

    /// How the master's cycle lies to a drive's SYNC0 pulses.
    pub fn synchrony(&self, slave: usize) -> Result<Synchrony, Error> {
        let drive = (self.0).slave_with(slave, "drive", |model| model.is_drive())?;
        Ok(drive.synchrony())
    }

    /// How often a setting that the slave stores in its EEPROM has been written.
    pub fn wearing_writes(&self, slave: usize) -> Result<u64, Error> {
        Ok(self.0.slave(slave)?.wearing_writes.load(SeqCst))
    }

    /// The first eight bytes of an object, as they stood after the latest SDO write or power-up.
    pub fn setting(&self, slave: usize, index: u16, sub_index: u8) -> Result<u64, Error> {
        let panel = self.0.slave(slave)?;
        let model = &self.0.catalog[panel.original];
        let place = model.objects.place((index, sub_index)).map_err(|_| {
            Error::Invalid(format!(
                "the {} at position {slave} has no object {index:#06x}:{sub_index:02x}",
                model.name
            ))
        })?;
        Ok(panel.settings[place].load(SeqCst))
    }

    /// How many frames the injected faults have lost.
    pub fn lost_frames(&self) -> u64 {
        self.0.cable.lost.load(SeqCst)
    }
}
