//! The process image: where each slave's data lies in the cyclic datagram, and one cycle of it.

use std::ops::Range;
use std::sync::Arc;

use ethercrab::error::Error as BusError;
use ethercrab::{Command, MainDevice};
use futures_lite::future::zip;
use takt_engine::clock::Nanos;

use super::line::after_other_frames;
use super::problem::Place;
use super::registers::{AL_STATUS, AlState};
use super::slave::Slave;
use super::survey::MOST_SLAVES;
use crate::terminal::Direction;
use crate::{Device, Error, Sdo};

/// What one datagram of a full Ethernet frame holds, less the cycle's number.
const MOST_BYTES: usize = 1486 - size_of::<u32>();

/// Some slaves of a bus, a bit for each position.
pub(super) type Slaves = u64;

/// Why a cycle did not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Miss {
    NoReply,
    WorkingCounter {
        expected: u16,
        received: u16,
    },
    NotOperational,
    /// A slave shows its error flag.
    Refused,
}

impl From<BusError> for Miss {
    fn from(error: BusError) -> Self {
        match error {
            BusError::WorkingCounter { expected, received } => {
                Self::WorkingCounter { expected, received }
            }
            _ => Self::NoReply,
        }
    }
}

impl Miss {
    fn of_state(state: AlState) -> Result<(), Self> {
        match state {
            AlState::OP => Ok(()),
            _ if state.has_error() => Err(Self::Refused),
            _ => Err(Self::NotOperational),
        }
    }
}

/// One slave, and its share of the image.
#[derive(Debug)]
pub(super) struct Slot {
    pub(super) device: Device,
    pub(super) place: Place,
    /// The settings that tell it the period.
    pub(super) timing: Vec<Sdo>,
    pub(super) outputs: Range<usize>,
    pub(super) inputs: Range<usize>,
    /// Where it puts its state, on a bus that calls the roll.
    pub(super) state: Option<usize>,
}

impl Slot {
    pub(super) fn data(&self, direction: Direction) -> Range<usize> {
        match direction {
            Direction::Outputs => self.outputs.clone(),
            Direction::Inputs => self.inputs.clone(),
        }
    }

    pub(super) fn slave<'a>(&self, main: &'a MainDevice<'a>) -> Slave<'a> {
        let place = self.place.clone();
        Slave { main, place }
    }

    pub(super) fn bit(&self) -> Slaves {
        1 << self.place.position
    }
}

/// Slave after slave, the outputs and then the inputs, and at the end a cycle number.
///
/// No slave maps the number, so it comes back unchanged. It tells this cycle's reply from one so
/// late that the 8-bit datagram index has come round again.
///
/// A working counter does not tell which slave is away. So a bus with optional slaves calls the
/// roll: each slave also maps its state into the image, where one that is away leaves a zero.
#[derive(Clone, Debug)]
pub(super) struct Image {
    pub(super) slots: Arc<[Slot]>,
    pub(super) request: Box<[u8]>,
    /// Meaningful only after a cycle that counted.
    pub(super) reply: Box<[u8]>,
    data_length: usize,
    working_counter: u16,
    calls_roll: bool,
    /// Whether the working counter is required. It is not while a roll call shows a slave away.
    is_whole: bool,
    cycle: u32,
}

impl Image {
    pub(super) fn new(devices: &[Device], period: Nanos) -> Result<Self, Error> {
        if !(1..=MOST_SLAVES).contains(&devices.len()) {
            return Err(Error::Invalid(format!(
                "the bus is given {} terminals: it takes from 1 to {MOST_SLAVES}",
                devices.len()
            )));
        }
        let calls_roll = devices.iter().any(Device::is_optional);
        let (mut length, mut working_counter, mut slots) = (0, 0, Vec::new());
        let mut take = |bytes| {
            length += bytes;
            length - bytes..length
        };
        for (position, device) in devices.iter().enumerate() {
            let (design, place) = (&device.design, Place::new(position, device.name()));
            let timing = design.clock.map_or(Ok(Vec::new()), |it| it(period));
            let unfit = |why| Error::Invalid(format!("{place} cannot run at this period: {why}"));
            let slot = Slot {
                timing: timing.map_err(unfit)?,
                outputs: take(design.outputs.bytes),
                inputs: take(design.inputs.bytes),
                state: calls_roll.then(|| take(1).start),
                device: device.clone(),
                place,
            };
            let reads = calls_roll || !slot.inputs.is_empty();
            working_counter += 2 * u16::from(!slot.outputs.is_empty()) + u16::from(reads);
            slots.push(slot);
        }
        if length > MOST_BYTES {
            return Err(Error::Invalid(format!(
                "the bus has {length} bytes of process data, and one frame holds {MOST_BYTES}: \
                 assign fewer PDOs"
            )));
        }
        let zeros: Box<[u8]> = vec![0; length + size_of::<u32>()].into();
        Ok(Self {
            slots: slots.into(),
            request: zeros.clone(),
            reply: zeros,
            data_length: length,
            working_counter,
            calls_roll,
            is_whole: true,
            cycle: 0,
        })
    }

    pub(super) fn all(&self) -> Slaves {
        Slaves::MAX >> (MOST_SLAVES - self.slots.len())
    }

    /// Exchanges the process data. Gives the slaves that took part and are in OP, which are all
    /// but optional ones.
    pub(super) async fn cycle(&mut self, main: &MainDevice<'_>) -> Result<Slaves, Miss> {
        if self.calls_roll {
            return self.call_roll(main).await;
        }
        let states = Command::brd(AL_STATUS).with_wkc(self.slots.len() as u16);
        let states = after_other_frames(states.receive(main));
        let (data, states) = zip(self.transfer(main), states).await;
        // The slaves OR their states together, so any other state leaves a bit of its own.
        let state = states.map(|it| Miss::of_state(AlState::from_register(it)));
        match (data, state) {
            (_, Ok(Err(Miss::Refused))) => Err(Miss::Refused),
            (data, state) => data.and(state?).map(|()| self.all()),
        }
    }

    /// Exchanges the process data, and checks the working counter where it is known.
    pub(super) async fn transfer(&mut self, main: &MainDevice<'_>) -> Result<(), Miss> {
        self.cycle = self.cycle.wrapping_add(1);
        let number = self.cycle.to_le_bytes();
        self.request[self.data_length..].copy_from_slice(&number);
        let command = match self.is_whole {
            true => Command::lrw(0).with_wkc(self.working_counter),
            false => Command::lrw(0).ignore_wkc(),
        };
        // The reply points into a slot that is already free, so it is copied before any await.
        let reply = command.send_receive_slice(main, &*self.request).await?;
        if reply.len() != self.reply.len() || !reply.ends_with(&number) {
            return Err(Miss::NoReply);
        }
        self.reply.copy_from_slice(&reply);
        Ok(())
    }

    /// Whether the outputs reached every slave that is not optional.
    pub(super) async fn deliver(&mut self, main: &MainDevice<'_>) -> bool {
        match self.calls_roll {
            true => self.call_roll(main).await.is_ok(),
            false => self.transfer(main).await.is_ok(),
        }
    }

    async fn call_roll(&mut self, main: &MainDevice<'_>) -> Result<Slaves, Miss> {
        let outcome = self.transfer(main).await;
        self.is_whole &= !matches!(outcome, Err(Miss::WorkingCounter { .. }));
        outcome?;
        let (mut present, mut miss) = (0, None);
        for slot in &*self.slots {
            let state = slot.state.map_or(0, |at| self.reply[at]);
            match Miss::of_state(AlState::from_register(state.into())) {
                Ok(()) => present |= slot.bit(),
                Err(_) if slot.device.is_optional() || miss == Some(Miss::Refused) => {}
                Err(other) => miss = Some(other),
            }
        }
        // With all slaves back, no cycle counts until the working counter has proved it.
        if present == self.all() && !std::mem::replace(&mut self.is_whole, true) {
            return Err(Miss::NotOperational);
        }
        miss.map_or(Ok(present), Err)
    }
}
