//! Where the devices lie. Every model uses the same places, which are sized for the largest.

use std::ops::Range;

use takt_engine::memory::{BitCell, IntCell, Width};

use super::Model;
use super::device::{Device, FIRST_SPECIAL, FIRST_WIDE_COUNTER, Kind};
use super::latches::Latch;
use super::peripherals::modules::{CHANNEL_BYTES, MOST_MODULES, WORDS};
use super::timer;

const SPECIALS: u32 = 512;
const POINTS: u32 = 256;
pub(super) const TIMERS: u32 = 512;
pub(super) const COUNTERS: u32 = 256;
const FIRST_KEPT_WIDE_COUNTER: u32 = 220;

const SPECIAL_M: u32 = 0;
const X: u32 = SPECIAL_M + SPECIALS;
const Y: u32 = X + POINTS;
const T: u32 = Y + POINTS;
const C: u32 = T + TIMERS;
const S: u32 = C + COUNTERS;
const M: u32 = S + 4096;
const SPECIAL_D: u32 = M + 7680;
const TN: u32 = SPECIAL_D + 2 * SPECIALS;
const CN: u32 = TN + 2 * TIMERS;
const WIDE_CN: u32 = CN + 2 * FIRST_WIDE_COUNTER;
const D: u32 = WIDE_CN + 4 * (COUNTERS - FIRST_WIDE_COUNTER);
/// Last, so that the image of a model without them ends before them.
const R: u32 = D + 2 * 8000;
const HIDDEN: u32 = R + 2 * 32768;

/// A part of the hidden memory, which follows the devices.
#[derive(Clone, Copy)]
pub(super) struct Hidden {
    start: u32,
    count: u32,
    width: Width,
}

impl Hidden {
    const fn then(self, count: u32, width: Width) -> Self {
        let start = self.bytes().end.next_multiple_of(8);
        Self {
            start,
            count,
            width,
        }
    }

    pub(super) const fn cell(self, number: u32) -> IntCell {
        IntCell::new(self.start, self.width).plus(number)
    }

    pub(super) const fn bytes(self) -> Range<u32> {
        self.start..self.start + self.count * self.width.bytes()
    }

    fn bytes_of(self, run: &Range<u32>) -> Range<u32> {
        self.cell(run.start).offset..self.cell(run.end).offset
    }
}

const CLOCKS: Hidden = Hidden {
    start: HIDDEN,
    count: 8,
    width: Width::Quad,
};
/// The number of this scan. It is above 1, so that a stamp of zero is never recent.
pub(super) const SCAN: IntCell = CLOCKS.cell(0);
/// Nanoseconds since the scan before.
pub(super) const ELAPSED: IntCell = CLOCKS.cell(1);
/// Nanoseconds that a constant scan has been waiting.
pub(super) const WAITED: IntCell = CLOCKS.cell(2);
/// Nanoseconds that D8099 has not counted yet.
pub(super) const RING_REST: IntCell = CLOCKS.cell(3);
/// Nanoseconds that D8510 has not counted yet.
pub(super) const RUNNING_REST: IntCell = CLOCKS.cell(4);
/// How many subroutines are running.
pub(super) const CALL_DEPTH: IntCell = CLOCKS.cell(5);
/// When the code that is running started, in nanoseconds on a clock that never goes back.
pub(super) const NOW: IntCell = CLOCKS.cell(6);
/// Nanoseconds since the start of RUN. They pass in every period, also while a constant scan waits.
pub(super) const RUN_TIME: IntCell = CLOCKS.cell(7);

/// When each timer last timed: the scan, or one more than the run time for a timer that goes on
/// unscanned. It is zero while its coil is off, and after a reset.
pub(super) const TIMER_STAMPS: Hidden = CLOCKS.then(TIMERS, Width::Quad);
/// The nanoseconds that each timer has timed beyond its value.
pub(super) const TIMER_RESTS: Hidden = TIMER_STAMPS.then(TIMERS, Width::Quad);
/// The preset that each timer runs to.
pub(super) const TIMER_PRESETS: Hidden = TIMER_RESTS.then(TIMERS, Width::Word);
/// The scan in which each counter's RST was last on; zero once it has run off.
pub(super) const COUNTER_RESETS: Hidden = TIMER_PRESETS.then(COUNTERS, Width::Quad);

/// The buffer memories of the expansion modules.
pub(super) const MODULE_WORDS: Hidden = COUNTER_RESETS.then(MOST_MODULES * WORDS, Width::Word);
/// The channels of the field behind them.
pub(super) const MODULE_CHANNELS: Hidden =
    MODULE_WORDS.then(MOST_MODULES * CHANNEL_BYTES, Width::Byte);

/// The size of the devices and the hidden memory.
pub(super) const LEN: u32 = MODULE_CHANNELS.bytes().end;
/// The hidden memory that starts afresh with each RUN.
pub(super) const PER_RUN: [Range<u32>; 3] =
    [CLOCKS.bytes(), TIMER_STAMPS.bytes(), COUNTER_RESETS.bytes()];

/// The size of what clients see.
pub(super) fn image_len(model: &Model) -> usize {
    match model.extension_registers {
        0 => R as usize,
        _ => HIDDEN as usize,
    }
}

impl Device {
    /// The bit of an X, Y, M or S, or the contact of a T or C.
    pub(super) const fn bit(self) -> BitCell {
        BitCell(match self.kind {
            Kind::X => X + self.number,
            Kind::Y => Y + self.number,
            Kind::S => S + self.number,
            Kind::T => T + self.number,
            Kind::C => C + self.number,
            _ if self.number >= FIRST_SPECIAL => SPECIAL_M + self.number - FIRST_SPECIAL,
            _ => M + self.number,
        })
    }

    /// The value of a T or C, or a register.
    pub(super) const fn value(self) -> IntCell {
        const Z0: u32 = 8028;
        const Z1: u32 = 8182;
        let (first, place) = match (self.kind, self.number) {
            (Kind::T, number) => (TN, number),
            (Kind::C, number @ FIRST_WIDE_COUNTER..) => {
                return IntCell::new(WIDE_CN, Width::Double).plus(number - FIRST_WIDE_COUNTER);
            }
            (Kind::C, number) => (CN, number),
            (Kind::R, number) => (R, number),
            (Kind::Z, 0) => (SPECIAL_D, Z0 - FIRST_SPECIAL),
            (Kind::Z, number) => (SPECIAL_D, Z1 - FIRST_SPECIAL + 2 * (number - 1)),
            (Kind::V, number) => return Kind::Z.at(number).value().plus(1),
            (_, number @ FIRST_SPECIAL..) => (SPECIAL_D, number - FIRST_SPECIAL),
            (_, number) => (D, number),
        };
        IntCell::new(first, Width::Word).plus(place)
    }
}

impl Kind {
    /// The bytes of the bits or contacts of a run.
    pub(super) fn bit_bytes(self, run: &Range<u32>) -> Range<u32> {
        let first = self.at(run.start).bit().0;
        first..first + run.len() as u32
    }

    /// The bytes of the values of a run.
    pub(super) fn value_bytes(self, run: &Range<u32>) -> Range<u32> {
        let first = self.at(run.start).value();
        first.offset..first.plus(run.len() as u32).offset
    }
}

/// The bytes of the ordinary devices, as those that a loss of power clears and those that it keeps.
/// Inputs, special devices and index registers are in neither.
pub(super) fn volatile_and_retentive(model: &Model, latches: &[Latch]) -> [Vec<Range<u32>>; 2] {
    let kept_timers = timer::accumulating(model);
    let (wide, first_kept) = (&model.wide_counters, FIRST_KEPT_WIDE_COUNTER);
    let mut volatile = vec![
        (Kind::Y, 0..model.outputs),
        (Kind::T, 0..kept_timers.start),
        (Kind::T, kept_timers.end..model.timers),
        (Kind::C, wide.start..first_kept),
    ];
    let mut retentive = vec![
        (Kind::T, kept_timers),
        (Kind::C, wide.start.max(first_kept)..wide.end),
        (Kind::R, 0..model.extension_registers),
    ];
    for (kind, bank) in [
        (Kind::M, model.relays),
        (Kind::S, model.states),
        (Kind::C, model.counters),
        (Kind::D, model.registers),
    ] {
        volatile.push((kind, 0..bank.kept_from));
        retentive.push((kind, bank.kept_from..bank.count));
    }
    for latch in latches {
        latch.apply(&mut volatile, &mut retentive);
    }
    [volatile, retentive].map(|runs| {
        let runs = runs.iter().filter(|(_, run)| !run.is_empty());
        runs.flat_map(|(kind, run)| bytes_of(*kind, run)).collect()
    })
}

/// All the memory of a run of devices. Zeroing it resets them.
pub(super) fn bytes_of(kind: Kind, run: &Range<u32>) -> impl Iterator<Item = Range<u32>> + use<> {
    let has_bit = kind.is_bit() || matches!(kind, Kind::T | Kind::C);
    [
        has_bit.then(|| kind.bit_bytes(run)),
        (!kind.is_bit()).then(|| kind.value_bytes(run)),
        (kind == Kind::T).then(|| TIMER_RESTS.bytes_of(run)),
        (kind == Kind::T).then(|| TIMER_STAMPS.bytes_of(run)),
    ]
    .into_iter()
    .flatten()
}
