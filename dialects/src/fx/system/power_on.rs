//! The values that special devices have at power-on.

use crate::fx::model::Cpus;
use crate::fx::{Model, special};

/// The CPUs, the registers, and their value.
const WORDS: &[(Cpus, &[u32], i64)] = &[
    // Memory type: built in.
    (Cpus::all(), &[8003], 0x10),
    // A sound battery and its alarm's level in 0.1 V, and the power dip that is ridden through in ms.
    (Cpus::LARGE, &[8005], 36),
    (Cpus::LARGE, &[8006], 26),
    (Cpus::LARGE, &[8008], 10),
    // The input filter in ms.
    (Cpus::all(), &[8020], 10),
    // The display module shows nothing.
    (Cpus::SMALL, &[8158, 8159], -1),
    // The N:N link's slaves, retries and time-out.
    (Cpus::MODERN, &[8177], 7),
    (Cpus::MODERN, &[8179], 3),
    (Cpus::MODERN, &[8180], 5),
    // The 1:1 link's time-out.
    (Cpus::INOVANCE, &[8070], 500),
];

pub(super) fn set_special_devices(memory: &mut [u8], model: &Model) {
    special::NOT_RUNNING.set(memory, true);
    let mut set = |numbers: &[u32], value| {
        for &number in numbers {
            special::register(number).set(memory, value);
        }
    };
    set(&[8001, 8101], model.type_code);
    set(&[8002, 8102], model.capacity_code);
    if model.is(Cpus::INOVANCE) {
        set(&[8198], 10_200 + model.type_code / 1000);
    }
    for &(_, numbers, value) in WORDS.iter().filter(|row| model.is(row.0)) {
        set(numbers, value);
    }
}
