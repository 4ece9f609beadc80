//! RS: bytes of the program's own choosing.

use takt_engine::clock::Nanos;
use takt_engine::memory::{IntCell, Width};
use takt_engine::program::Moves;

use super::{Format, Request, Wire, most_bytes};
use crate::fx::fault::{Fault, require};
use crate::fx::model::Cpus;
use crate::fx::peripherals::Owner;
use crate::fx::special::ONE_BYTE_A_WORD;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Reception {
    #[default]
    Listening,
    Begun {
        count: u32,
        last_byte: Nanos,
    },
    /// Nothing more is heard until the program resets M8123.
    Complete,
}

#[derive(Default)]
pub(super) struct Free {
    /// The driven RS that has the port.
    holder: Option<Owner>,
    reception: Reception,
    /// When the message that is being sent will have left.
    sending_until: Option<Nanos>,
}

/// A run of registers that hold bytes, the low one of each first.
#[derive(Clone, Copy)]
struct Buffer {
    head: IntCell,
    len: u32,
    is_sparse: bool,
}

impl Buffer {
    fn of(wire: &Wire, request: &Request, place: usize) -> Result<Self, Fault> {
        let (len, is_sparse) = (request.values[place + 1], ONE_BYTE_A_WORD.get(wire.memory));
        require((0..=most_bytes(wire.model)).contains(&len))?;
        Ok(Self {
            head: request.buffer(place, if is_sparse { len } else { (len + 1) / 2 })?,
            len: len as u32,
            is_sparse,
        })
    }

    /// In 8-bit mode a byte has the whole register.
    fn cell(self, place: u32) -> IntCell {
        match self.is_sparse {
            true => self.head.plus(place),
            false => IntCell::new(self.head.offset + place, Width::Byte),
        }
    }
}

impl Free {
    pub(super) fn run(&mut self, wire: &mut Wire, request: &Request) -> Result<(), Fault> {
        let (outgoing, incoming) = (Buffer::of(wire, request, 0)?, Buffer::of(wire, request, 2)?);
        if *self.holder.get_or_insert(request.owner) == request.owner {
            self.receive(wire, incoming);
            self.send(wire, outgoing);
        }
        Ok(())
    }

    /// If the RS that has the port is gone, the next one that is driven gets it.
    pub(super) fn follow(&mut self, moves: &Moves) {
        self.holder = self.holder.and_then(|holder| holder.moved(moves));
    }

    /// The instruction's rung is off.
    pub(super) fn release(&mut self, wire: &mut Wire, owner: Owner) {
        if self.holder.take_if(|holder| *holder == owner).is_some() {
            self.reception = Reception::Listening;
            let devices = wire.devices;
            for relay in [devices.outcome, devices.timed_out, devices.send_waits] {
                relay.set(wire.memory, false);
            }
            self.show_reception(wire);
        }
    }

    pub(super) fn drop_unheard(&self, wire: &mut Wire) {
        if self.holder.is_none() {
            wire.port.drop_received();
        }
    }

    pub(super) fn follow_sending(&mut self, wire: &mut Wire) {
        let Some(until) = self.sending_until else {
            return;
        };
        let due = until
            .saturating_sub(wire.now)
            .div_ceil(wire.format().character_time());
        let left = due.max(wire.port.unsent() as u64) as i64;
        let shown = wire.devices.unsent;
        shown.set(wire.memory, shown.get(wire.memory).min(left));
        if left == 0 {
            self.sending_until = None;
            wire.devices.busy.set(wire.memory, false);
        }
    }

    fn send(&mut self, wire: &mut Wire, buffer: Buffer) {
        let (devices, format) = (wire.devices, wire.format());
        let is_half_duplex = match wire.model.cpu {
            Cpus::INOVANCE => format.contains(Format::HALF_DUPLEX),
            cpu => !(Cpus::FX2N | Cpus::FX3U).contains(cpu),
        };
        let is_wanted = devices.busy.get(wire.memory) && self.sending_until.is_none();
        let waits = is_half_duplex && matches!(self.reception, Reception::Begun { .. });
        let is_shown = is_wanted || wire.model.is(Cpus::FX2C);
        devices.send_waits.set(wire.memory, is_shown && waits);
        if !is_wanted || waits {
            return;
        }
        let start = format
            .contains(Format::START_BYTE)
            .then_some(devices.start_byte);
        let end = format
            .contains(Format::END_BYTE)
            .then_some(devices.end_byte);
        let data = (0..buffer.len).map(|place| buffer.cell(place));
        let mut until = wire.now;
        for cell in start.into_iter().chain(data).chain(end) {
            until += wire.send(&[cell.get(wire.memory) as u8]) - wire.now;
        }
        self.sending_until = Some(until);
        devices.unsent.set(wire.memory, buffer.len.into());
    }

    fn receive(&mut self, wire: &mut Wire, buffer: Buffer) {
        let (devices, format) = (wire.devices, wire.format());
        match (self.reception, devices.outcome.get(wire.memory)) {
            (Reception::Complete, false) => {
                self.reception = Reception::Listening;
                devices.timed_out.set(wire.memory, false);
            }
            (_, true) => self.reception = Reception::Complete,
            _ => {}
        }
        let mark = |flag, cell: IntCell| format.contains(flag).then(|| cell.get(wire.memory) as u8);
        let start = mark(Format::START_BYTE, devices.start_byte);
        let end = mark(Format::END_BYTE, devices.end_byte);
        while let Some(byte) = wire.port.receive() {
            let count = match self.reception {
                _ if buffer.len == 0 => continue,
                Reception::Complete => continue,
                Reception::Listening if start.is_some() => {
                    if start == Some(byte) {
                        self.note(wire, 0, false);
                    }
                    continue;
                }
                Reception::Listening => 0,
                Reception::Begun { count, .. } => count,
            };
            if end == Some(byte) || count >= buffer.len {
                self.note(wire, count, true);
            } else {
                buffer.cell(count).set(wire.memory, byte.into());
                self.note(wire, count + 1, count + 1 == buffer.len);
            }
        }
        if let Reception::Begun { count, last_byte } = self.reception
            && wire.now - last_byte > wire.timeout()
            && !wire.model.is(Cpus::FX2C)
        {
            devices.timed_out.set(wire.memory, true);
            self.note(wire, count, true);
        }
        self.show_reception(wire);
    }

    fn note(&mut self, wire: &mut Wire, count: u32, is_complete: bool) {
        wire.devices.received.set(wire.memory, count.into());
        wire.devices.outcome.set(wire.memory, is_complete);
        self.reception = match is_complete {
            true => Reception::Complete,
            false => Reception::Begun {
                count,
                last_byte: wire.now,
            },
        };
    }

    fn show_reception(&self, wire: &mut Wire) {
        if self.reception == Reception::Listening {
            wire.devices.received.set(wire.memory, 0);
        }
        if wire.model.is(Cpus::INOVANCE) {
            let has_begun = matches!(self.reception, Reception::Begun { .. });
            wire.devices.receiving.set(wire.memory, has_begun);
        }
    }
}
