//! The lists of active states and alarms that END keeps for the program.

use std::ops::Range;

use takt_engine::memory::{BitCell, IntCell};

use crate::fx::device::Kind;
use crate::fx::model::Cpus;
use crate::fx::{Model, special};

/// The states that serve as annunciators.
pub(in crate::fx) const ALARMS: Range<u32> = 900..1000;
const LISTED_STATES: u32 = 8;
/// What an unused place of a list holds.
const NO_STATE: i64 = -1;

pub(super) fn list(memory: &mut [u8], model: &Model) {
    let count = model.states.count;
    if special::LIST_STATES.get(memory) {
        let steps = (0..ALARMS.start.min(count)).chain(ALARMS.end..count);
        fill(
            memory,
            steps,
            special::ACTIVE_STATES,
            LISTED_STATES,
            special::ANY_STATE_ON,
        );
        // Inovance counts an alarm as a state here, but does not list it.
        let is_on = |state| Kind::S.at(state).bit().get(memory);
        if model.is(Cpus::INOVANCE) && ALARMS.into_iter().any(is_on) {
            special::ANY_STATE_ON.set(memory, true);
        }
    }
    if special::LIST_ALARMS.get(memory) {
        let alarms = ALARMS.start..ALARMS.end.min(count);
        fill(
            memory,
            alarms,
            special::LOWEST_ALARM,
            1,
            special::ANY_ALARM_ON,
        );
    }
}

fn fill(
    memory: &mut [u8],
    mut states: impl Iterator<Item = u32>,
    list: IntCell,
    places: u32,
    any: BitCell,
) {
    for place in 0..places {
        let next = states.find(|&state| Kind::S.at(state).bit().get(memory));
        list.plus(place)
            .set(memory, next.map_or(NO_STATE, i64::from));
    }
    any.set(memory, list.get(memory) != NO_STATE);
}
