//! The voltage and current modules.

use takt_engine::clock::{MICROSECOND, MILLISECOND, Nanos};
use takt_engine::io::{Condition, Unit};
use takt_engine::memory::IntCell;

use super::catalogue::{OutputWords, Sides};
use super::{
    ANY_ERROR, AVERAGES, CONVERSION_TIME, DEFAULT_SAMPLES, HARDWARE_ERROR, ID, MODES, Module,
    OUT_OF_RANGE, PRESENT_VALUES, SAMPLES, STATUS, VERSION,
};

const SPEED: u32 = 15;
const RESET: u32 = 20;
const UNLOCK: u32 = 21;
/// Two bits for each input, which put the offset and the gain that follow into effect.
const APPLY: u32 = 22;
const OFFSET: u32 = 23;
const GAIN: u32 = 24;
/// The module's own words: the offset and gain in effect for each input, and then for each output.
const CURVES: u32 = 64;

const LOCKED: i64 = 1 << 12;
const BAD_CURVE: i64 = 1 << 1 | ANY_ERROR;
const CHANNEL_OFF: i64 = 3;
/// The value at which the signal equals the gain.
const AT_GAIN: f64 = 1000.0;
/// A current input is a voltage input across 250 ohms.
const VOLTS_PER_MILLIAMPERE: f64 = 0.25;

/// What a channel's mode digit says.
struct Mode {
    unit: Unit,
    /// The factory's offset and gain, in mV or µA.
    curve: [i64; 2],
    /// By how much its values are finer than those of the plain mode.
    fineness: f64,
}

impl Mode {
    fn of(digit: i64) -> Option<Self> {
        let (unit, curve, fine) = match digit & 3 {
            0 => (Unit::Volt, [0, 5000], 5.0),
            1 => (Unit::Milliampere, [4000, 20_000], 10.0),
            2 => (Unit::Milliampere, [0, 20_000], 10.0),
            _ => return None,
        };
        let fineness = if digit & 4 == 0 { 1.0 } else { fine };
        (digit < 8).then_some(Self {
            unit,
            curve,
            fineness,
        })
    }
}

/// The offset in effect. The gain follows it.
fn curve(module: &Module, is_output: bool, channel: usize) -> IntCell {
    module.word(CURVES + 8 * u32::from(is_output) + 2 * channel as u32)
}

/// The signal at value 0, and its change for each unit of value, in volts or milliamperes.
fn line(memory: &[u8], curve: IntCell, mode: &Mode) -> Option<(f64, f64)> {
    let [offset, gain] = [curve, curve.plus(1)].map(|it| it.get(memory) as f64 / 1000.0);
    (gain != offset).then(|| (offset, (gain - offset) / AT_GAIN / mode.fineness))
}

/// A channel whose mode changes gets that mode's own curve.
fn set_modes(
    module: &Module,
    memory: &mut [u8],
    word: u32,
    modes: i64,
    is_output: bool,
    is_reset: bool,
) {
    for channel in 0..4 {
        let digit = modes >> (4 * channel) & 15;
        if let Some(mode) =
            Mode::of(digit).filter(|_| is_reset || digit != module.digit(memory, word, channel))
        {
            for (place, value) in (0..).zip(mode.curve) {
                curve(module, is_output, channel)
                    .plus(place)
                    .set(memory, value);
            }
        }
    }
    module.word(word).set(memory, modes);
}

/// A new speed puts the numbers of samples back.
fn set_speed(module: &Module, memory: &mut [u8], speed: i64) {
    module.word(SPEED).set(memory, speed);
    (0..4).for_each(|channel| module.word(SAMPLES + channel).set(memory, DEFAULT_SAMPLES));
}

fn reset_inputs(module: &Module, sides: &Sides, memory: &mut [u8]) {
    set_modes(module, memory, MODES, sides.input_modes, false, true);
    set_speed(module, memory, 0);
    for (word, value) in [(UNLOCK, 1), (OFFSET, 0), (GAIN, 5000)] {
        module.word(word).set(memory, value);
    }
}

fn reset_outputs(module: &Module, words: &OutputWords, memory: &mut [u8]) {
    set_modes(module, memory, words.modes, 0, true, true);
    module.word(words.unlock).set(memory, 1);
    for channel in 0..module.of.outputs as u32 {
        module.word(words.values + channel).set(memory, 0);
        module.word(words.calibration + 2 * channel).set(memory, 0);
        module
            .word(words.calibration + 2 * channel + 1)
            .set(memory, 5000);
    }
}

pub(super) fn start(module: &Module, sides: &Sides, memory: &mut [u8], is_new: bool) {
    if is_new && module.of.inputs > 0 {
        reset_inputs(module, sides, memory);
    }
    if let Some(words) = &sides.outputs {
        if is_new {
            reset_outputs(module, words, memory);
        }
        (0..module.of.outputs as u32).for_each(|it| module.word(words.values + it).set(memory, 0));
    }
}

pub(super) fn write(module: &Module, sides: &Sides, memory: &mut [u8], word: u32, value: i64) {
    let outputs = sides.outputs.as_ref().filter(|words| word >= words.modes);
    let is_unlocked = module
        .word(outputs.map_or(UNLOCK, |it| it.unlock))
        .get(memory)
        == 1;
    match outputs {
        _ if [VERSION, STATUS, ID].contains(&word) => {}
        Some(words) if word == words.modes => set_modes(module, memory, word, value, true, false),
        Some(words) if word == words.reset && value == 1 => reset_outputs(module, words, memory),
        Some(words) if (words.apply..words.apply + 2).contains(&word) => {
            let first = 4 * (word - words.apply);
            for place in
                (first..first + 4).filter(|place| is_unlocked && value >> (place % 4 * 4) & 15 != 0)
            {
                let wanted = module.word(words.calibration + place).get(memory);
                curve(module, true, 0).plus(place).set(memory, wanted);
            }
        }
        None if word == MODES => set_modes(module, memory, word, value, false, false),
        None if word == SPEED && value != module.word(SPEED).get(memory) => {
            set_speed(module, memory, value);
        }
        None if word == RESET && value == 1 => reset_inputs(module, sides, memory),
        None if word == APPLY => {
            for place in (0..8).filter(|place| is_unlocked && value >> place & 1 != 0) {
                let wanted = module.word(OFFSET + place % 2).get(memory);
                curve(module, false, 0).plus(place).set(memory, wanted);
            }
        }
        None if (AVERAGES..PRESENT_VALUES + 4).contains(&word) => {}
        _ => module.word(word).set(memory, value),
    }
}

fn lock_bit(module: &Module, memory: &[u8], unlock: u32) -> i64 {
    if module.word(unlock).get(memory) == 1 {
        0
    } else {
        LOCKED
    }
}

/// The present values follow each scan. The averages take as long as the original's did.
pub(super) fn take_inputs(module: &mut Module, sides: &Sides, memory: &mut [u8], now: Nanos) {
    if module.of.inputs == 0 {
        return;
    }
    let open = (0..module.of.inputs).filter(|&it| module.digit(memory, MODES, it) != CHANNEL_OFF);
    let round = open.count() as Nanos
        * match module.word(SPEED).get(memory) {
            1 => 6 * MILLISECOND,
            microseconds @ 1000.. => microseconds as Nanos * MICROSECOND,
            milliseconds @ 2.. => milliseconds as Nanos * MILLISECOND,
            _ => CONVERSION_TIME,
        };
    let mut status = lock_bit(module, memory, UNLOCK);
    for channel in 0..module.inputs.len() {
        let Some(mode) = Mode::of(module.digit(memory, MODES, channel)) else {
            continue;
        };
        let reading = module.reading(memory, channel);
        let (samples, samples_error) = module.samples(memory, channel, 4096);
        let (offset, slope) = match (
            line(memory, curve(module, false, channel), &mode),
            reading.condition,
        ) {
            (None, _) => {
                status |= BAD_CURVE;
                continue;
            }
            (_, Condition::Missing) => {
                status |= HARDWARE_ERROR;
                continue;
            }
            (Some(line), _) => line,
        };
        let signal = match (module.inputs[channel], mode.unit) {
            (Some(Unit::Milliampere), Unit::Volt) => reading.value * VOLTS_PER_MILLIAMPERE,
            (Some(Unit::Volt), Unit::Milliampere) => reading.value / VOLTS_PER_MILLIAMPERE,
            _ => reading.value,
        };
        let exact = ((signal - offset) / slope).round();
        let least = if sides.is_unipolar {
            0.0
        } else {
            -2048.0 * mode.fineness
        };
        let value = exact.clamp(least, 2047.0 * mode.fineness);
        let is_in_range =
            reading.condition == Condition::Good && exact.abs() <= 2048.0 * mode.fineness;
        status |= samples_error | if is_in_range { 0 } else { OUT_OF_RANGE };
        module
            .word(PRESENT_VALUES + channel as u32)
            .set(memory, value as i64);
        if let Some(mean) = module.averages[channel].add(value, now, round * samples) {
            module
                .word(AVERAGES + channel as u32)
                .set(memory, mean.round() as i64);
        }
    }
    module.word(STATUS).set(memory, status);
}

/// An output whose mode is for another signal than its terminal's stays in its safe state.
pub(super) fn drive_outputs(module: &Module, sides: &Sides, memory: &mut [u8]) {
    let Some(words) = &sides.outputs else {
        return;
    };
    let mut status = lock_bit(module, memory, words.unlock);
    for (channel, &unit) in module.outputs.iter().enumerate() {
        let mode =
            Mode::of(module.digit(memory, words.modes, channel)).filter(|it| Some(it.unit) == unit);
        let value = module.word(words.values + channel as u32).get(memory) as f64;
        let setpoint = mode.and_then(|mode| {
            let ((offset, slope), most) = (
                line(memory, curve(module, true, channel), &mode)?,
                2350.0 * mode.fineness,
            );
            status |= if value.abs() > most { OUT_OF_RANGE } else { 0 };
            Some(offset + slope * value.clamp(-most, most))
        });
        status |= if setpoint.is_none() && value != 0.0 {
            BAD_CURVE
        } else {
            0
        };
        module.set_output(memory, channel, setpoint);
    }
    module.word(words.status).set(memory, status);
}
