//! Timers. They count the time between scans, but only while their coil is scanned.

use std::ops::Range;

use takt_engine::clock::MILLISECOND;

use super::device::Kind;
use super::memory::{ELAPSED, RUN_TIME, SCAN, TIMER_PRESETS, TIMER_RESTS, TIMER_STAMPS};
use super::model::Cpus;
use super::{Model, special};

const MS: i64 = MILLISECOND as i64;
/// They go on timing when their coil is not scanned, and close their contact at END.
const ROUTINE_TIMERS: Range<u32> = 192..200;
/// They go on timing too, but close their contact only when their coil runs.
const INTERRUPT_TIMERS: Range<u32> = 246..250;
/// On the FX1S, M8028 changes their unit.
const SWITCHED_TIMERS: Range<u32> = 32..63;

/// The timers that keep their value while their coil is off.
pub(super) fn accumulating(model: &Model) -> Range<u32> {
    246.min(model.timers)..256.min(model.timers)
}

#[derive(Clone, Copy)]
pub(super) struct Timer {
    pub(super) number: u32,
    model: &'static Model,
}

impl Timer {
    pub(super) fn new(model: &'static Model, number: u32) -> Self {
        Self { number, model }
    }

    /// Its unit in nanoseconds, with M8028 off.
    pub(super) fn unit(self) -> i64 {
        match self.number {
            63 if self.model.is(Cpus::FX1S) => MS,
            0..200 | 250..256 => 100 * MS,
            200..246 => 10 * MS,
            _ => MS,
        }
    }

    /// Whether it has none of the special habits.
    pub(super) fn is_plain(self) -> bool {
        !(self.runs_unscanned() || self.accumulates() || self.is_switched())
    }

    pub(super) fn runs_unscanned(self) -> bool {
        ROUTINE_TIMERS.contains(&self.number) || INTERRUPT_TIMERS.contains(&self.number)
    }

    /// Runs its coil, and returns its contact.
    pub(super) fn drive(self, memory: &mut [u8], on: bool, preset: i64) -> bool {
        let stamp = TIMER_STAMPS.cell(self.number);
        let was_on = stamp.get(memory) != 0;
        if on && !(was_on && self.model.latches_timer_presets) {
            TIMER_PRESETS.cell(self.number).set(memory, preset);
        }
        if on || (was_on && self.accumulates()) {
            let done = self.advance(memory);
            self.close(memory, done && (was_on || preset > 0));
        } else if !self.accumulates() {
            self.close(memory, false);
            Kind::T.at(self.number).value().set(memory, 0);
            TIMER_RESTS.cell(self.number).set(memory, 0);
        }
        if !on {
            stamp.set(memory, 0);
        }
        Kind::T.at(self.number).bit().get(memory)
    }

    /// What END does for a timer that [`Timer::runs_unscanned`].
    pub(super) fn catch_up(self, memory: &mut [u8]) {
        if TIMER_STAMPS.cell(self.number).get(memory) != 0 {
            let done = self.advance(memory);
            if ROUTINE_TIMERS.contains(&self.number) {
                self.close(memory, done);
            }
        }
    }

    /// What a period does that a constant scan sits out, so that interrupt routines see the time.
    pub(super) fn keep_up(self, memory: &mut [u8]) {
        if INTERRUPT_TIMERS.contains(&self.number) {
            self.catch_up(memory);
        }
    }

    fn accumulates(self) -> bool {
        accumulating(self.model).contains(&self.number)
    }

    fn is_switched(self) -> bool {
        self.model.is(Cpus::FX1S) && SWITCHED_TIMERS.contains(&self.number)
    }

    fn close(self, memory: &mut [u8], closed: bool) {
        Kind::T.at(self.number).bit().set(memory, closed);
    }

    /// Adds the time that has passed, once, and returns whether the preset is reached.
    fn advance(self, memory: &mut [u8]) -> bool {
        let (stamp, rest) = (
            TIMER_STAMPS.cell(self.number),
            TIMER_RESTS.cell(self.number),
        );
        let (value, last) = (Kind::T.at(self.number).value(), stamp.get(memory));
        let (now, passed) = if self.runs_unscanned() {
            let now = RUN_TIME.get(memory) + 1;
            (now, now - last)
        } else {
            (SCAN.get(memory), ELAPSED.get(memory))
        };
        let mut time = rest.get(memory);
        if ![0, now].contains(&last) {
            time += passed;
        }
        let unit = match self.is_switched() && special::FAST_TIMERS.get(memory) {
            true => 10 * MS,
            false => self.unit(),
        };
        let preset = TIMER_PRESETS.cell(self.number).get(memory).max(0);
        let timed = (value.get(memory) + time / unit).min(preset);
        stamp.set(memory, now);
        rest.set(memory, time % unit);
        value.set(memory, timed);
        timed == preset
    }
}
