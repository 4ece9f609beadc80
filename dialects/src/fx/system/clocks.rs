//! The special devices that follow time.

use takt_engine::clock::{MICROSECOND, MILLISECOND, Nanos, SECOND};
use takt_engine::memory::IntCell;
use takt_engine::plc::Tick;

use crate::fx::memory::{ELAPSED, NOW, RING_REST, RUN_TIME, RUNNING_REST, WAITED};
use crate::fx::model::Cpus;
use crate::fx::{Model, special};

const CLOCK_PERIODS: [Nanos; 4] = [10 * MILLISECOND, 100 * MILLISECOND, SECOND, 60 * SECOND];
/// The unit of the scan times and of the ring counter.
const FINE_UNIT: Nanos = 100 * MICROSECOND;
const LARGEST_WORD: i64 = i16::MAX as i64;

/// The tick for the program, unless M8039 makes it wait for a later period.
pub(super) fn pace(memory: &mut [u8], tick: Tick) -> Option<Tick> {
    let elapsed = WAITED.get(memory) as Nanos + tick.elapsed;
    let wanted = special::CONSTANT_SCAN_MS.get(memory).max(0) as Nanos * MILLISECOND;
    let waits = special::CONSTANT_SCAN.get(memory) && !tick.first && elapsed < wanted;
    WAITED.set(memory, if waits { elapsed as i64 } else { 0 });
    (!waits).then_some(Tick { elapsed, ..tick })
}

/// What goes on in every period, for the interrupt routines.
pub(super) fn pass_period(memory: &mut [u8], tick: Tick) {
    NOW.set(memory, tick.now as i64);
    RUN_TIME.set(memory, RUN_TIME.get(memory) + tick.elapsed as i64);
    if special::RING_RUNS.get(memory) {
        let units = whole_units(memory, RING_REST, FINE_UNIT, tick);
        let count = special::RING_COUNTER.get(memory) + units;
        special::RING_COUNTER.set(memory, count & LARGEST_WORD);
    }
}

pub(super) fn advance(memory: &mut [u8], model: &Model, tick: Tick) {
    ELAPSED.set(memory, tick.elapsed as i64);
    for (place, period) in (0..).zip(CLOCK_PERIODS) {
        let is_on = tick.now % period >= period / 2;
        special::CLOCK_PULSES.plus(place).set(memory, is_on);
    }
    if !tick.first {
        note_scan_time(
            memory,
            ((tick.elapsed / FINE_UNIT) as i64).min(LARGEST_WORD),
        );
    }
    if model.is(Cpus::INOVANCE) {
        let seconds = whole_units(memory, RUNNING_REST, SECOND, tick);
        special::RUNNING_SECONDS.set(memory, special::RUNNING_SECONDS.get(memory) + seconds);
    }
}

fn note_scan_time(memory: &mut [u8], time: i64) {
    let least = match special::LEAST_SCAN_TIME.get(memory) {
        0 => time,
        least => least.min(time),
    };
    special::SCAN_TIME.set(memory, time);
    special::LEAST_SCAN_TIME.set(memory, least);
    special::MOST_SCAN_TIME.set(memory, special::MOST_SCAN_TIME.get(memory).max(time));
}

/// Adds the tick's time to `rest`, and takes the whole units out of it.
fn whole_units(memory: &mut [u8], rest: IntCell, unit: Nanos, tick: Tick) -> i64 {
    let time = rest.get(memory) + tick.elapsed as i64;
    rest.set(memory, time % unit as i64);
    time / unit as i64
}
