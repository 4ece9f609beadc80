//! Axis channels, and what moves them.

use takt_shmem::Tag;

use super::number::{number, put_wrapped};
use crate::clock::Nanos;
use crate::io::{Order, Report};
use crate::memory::BitCell;
use crate::peripherals::{Axis, Move, Peripherals, Ramp};

/// What is behind an axis channel.
pub enum AxisLink {
    /// The program's pulse instructions on this output.
    Output(BitCell),
    /// A few devices, for a program that has no such instructions.
    Registers(Box<RegisterAxis>),
}

impl AxisLink {
    /// An axis that may not be driven gives its move up.
    pub(super) fn order(
        &mut self,
        memory: &mut [u8],
        peripherals: &mut Peripherals,
        now: Nanos,
        driven: bool,
    ) -> Option<Order> {
        if let Self::Registers(registers) = self {
            registers.obey(memory, now, driven);
            // The cycle may fail, and the last move's `done` must not pass for the next one's.
            registers.show_flags(memory);
        }
        let axis = self.axis(peripherals)?;
        if !driven {
            axis.fail();
        }
        Some(axis.order())
    }

    pub(super) fn take(
        &mut self,
        memory: &mut [u8],
        peripherals: &mut Peripherals,
        report: Report,
    ) {
        if let Some(axis) = self.axis(peripherals) {
            axis.take_report(report);
        }
        if let Self::Registers(registers) = self {
            registers.show(memory);
        }
    }

    fn axis<'a>(&'a mut self, peripherals: &'a mut Peripherals) -> Option<&'a mut Axis> {
        match self {
            Self::Output(output) => peripherals
                .axes
                .iter_mut()
                .find(|it| it.output() == *output),
            Self::Registers(registers) => Some(&mut registers.axis),
        }
    }
}

/// An axis that a program moves by writing devices.
///
/// The rise of `start` sends it to `target`, and its fall stops it along the ramp. The program may
/// write `position` to give it an origin.
pub struct RegisterAxis {
    start: BitCell,
    target: Tag,
    hz: Tag,
    position: Tag,
    /// On while it moves.
    pub busy: Option<BitCell>,
    /// On from its arrival until `start` goes off.
    pub done: Option<BitCell>,
    /// On from a move that could not be made until `start` goes off.
    pub failed: Option<BitCell>,
    /// In Hz a second.
    pub acceleration: f64,
    axis: Axis,
    phase: Phase,
    last_time: Nanos,
    /// The axis's position and homings as `position` last had them.
    shown: (i64, u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    Moving,
    Done,
    Failed,
}

impl RegisterAxis {
    /// One with no ramp and no flags.
    pub fn new(start: BitCell, target: Tag, hz: Tag, position: Tag) -> Self {
        Self {
            start,
            target,
            hz,
            position,
            busy: None,
            done: None,
            failed: None,
            acceleration: 0.0,
            axis: Axis::new(start),
            phase: Phase::Idle,
            last_time: 0,
            shown: (0, 0),
        }
    }

    fn obey(&mut self, memory: &[u8], now: Nanos, driven: bool) {
        self.axis
            .advance(now.saturating_sub(std::mem::replace(&mut self.last_time, now)));
        let hz = number(self.hz, memory);
        self.phase = match self.phase {
            _ if !self.start.get(memory) => {
                self.axis.slow_to_rest();
                Phase::Idle
            }
            // A bit that is on already when the PLC starts to run is no request.
            Phase::Idle | Phase::Moving if !driven => Phase::Failed,
            Phase::Idle if self.axis.is_busy() => Phase::Idle,
            Phase::Idle if hz > 0.0 => {
                let distance = (number(self.target, memory) - number(self.position, memory)) as i64;
                let (up, down) = (self.acceleration, self.acceleration);
                self.axis.start(Move {
                    forward: distance >= 0,
                    pulses: Some(distance.unsigned_abs()),
                    hz,
                    ramp: Ramp::Linear {
                        floor: 0.0,
                        up,
                        down,
                    },
                });
                Phase::Moving
            }
            Phase::Idle => Phase::Failed,
            phase => phase,
        };
    }

    fn show(&mut self, memory: &mut [u8]) {
        if self.phase == Phase::Moving && self.axis.has_failed() {
            self.phase = Phase::Failed;
        } else if self.phase == Phase::Moving && !self.axis.is_busy() {
            self.phase = Phase::Done;
        }
        let now = (self.axis.position(), self.axis.homings());
        let (position, homings) = std::mem::replace(&mut self.shown, now);
        let moved =
            (number(self.position, memory) as i64).wrapping_add(now.0.wrapping_sub(position));
        put_wrapped(
            self.position,
            memory,
            if homings == now.1 { moved } else { 0 },
        );
        self.show_flags(memory);
    }

    fn show_flags(&self, memory: &mut [u8]) {
        let flags = [
            (self.busy, self.axis.is_busy()),
            (self.done, self.phase == Phase::Done),
            (self.failed, self.phase == Phase::Failed),
        ];
        for (flag, on) in flags {
            if let Some(flag) = flag {
                flag.set(memory, on);
            }
        }
    }
}
