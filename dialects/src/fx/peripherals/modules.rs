//! Expansion modules and cards. Each is the buffer memory that FROM and TO see, laid over channels
//! of the field.

mod analog;
mod card;
mod catalogue;
mod instructions;
mod small;
mod temperature;

use std::ops::Range;

pub(in crate::fx) use card::is_card_register;
pub(in crate::fx) use instructions::definitions;
use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::field::{ReadingCell, SetpointCell};
use takt_engine::io::{Kind, Reading, Unit};
use takt_engine::memory::{BitCell, IntCell, clear};
use takt_engine::plc::ModuleChannel;

use self::catalogue::{Family, TYPES, Type};
use super::Board;
use crate::fx::Model;
use crate::fx::memory::{MODULE_CHANNELS, MODULE_WORDS};
use crate::fx::model::Cpus;

pub(in crate::fx) const MOST_MODULES: u32 = 16;
/// The words of a module: those that the program reaches, then its own.
pub(in crate::fx) const WORDS: u32 = 96;
/// Room for four readings and four setpoints, or for 16 bits each way.
pub(in crate::fx) const CHANNEL_BYTES: u32 = 2 * HALF;
const HALF: u32 = 4 * ReadingCell::BYTES;
const MOST_LOCAL_BLOCKS: u32 = 8;
const REMOTE_BLOCKS: Range<u32> = 101..164;

// The words that all analog modules have.
const MODES: u32 = 0;
const SAMPLES: u32 = 1;
const AVERAGES: u32 = 5;
const PRESENT_VALUES: u32 = 9;
const VERSION: u32 = 27;
const STATUS: u32 = 29;
const ID: u32 = 30;
/// Tells whether the retained words are those of this type in this block.
const STAMP: u32 = WORDS - 1;

// The bits of a status word.
const ANY_ERROR: i64 = 1;
const HARDWARE_ERROR: i64 = 1 << 3 | ANY_ERROR;
const OUT_OF_RANGE: i64 = 1 << 10;
const BAD_SAMPLE_COUNT: i64 = 1 << 11;

const DEFAULT_SAMPLES: i64 = 8;
const CONVERSION_TIME: Nanos = 15 * MILLISECOND;

/// The mean of one channel over a window of time.
#[derive(Clone, Copy, Default)]
struct Average {
    sum: f64,
    count: u32,
    /// When the window ends. With none, the next value is a mean by itself.
    until: Option<Nanos>,
}

impl Average {
    /// Returns the mean when a window ends.
    fn add(&mut self, value: f64, now: Nanos, window: Nanos) -> Option<f64> {
        (self.sum, self.count) = (self.sum + value, self.count.saturating_add(1));
        let mean = self.sum / f64::from(self.count);
        self.until.is_none_or(|until| now >= until).then(|| {
            *self = Self {
                until: Some(now + window),
                ..Self::default()
            };
            mean
        })
    }
}

/// One module that the machine has.
#[derive(Clone)]
pub(super) struct Module {
    of: &'static Type,
    block: Option<u32>,
    /// Which of the places in memory it has.
    place: u32,
    /// The unit of each channel that is wired. A digital one has none.
    inputs: Vec<Option<Unit>>,
    outputs: Vec<Option<Unit>>,
    averages: [Average; 4],
}

impl Module {
    fn word(&self, number: u32) -> IntCell {
        MODULE_WORDS.cell(self.place * WORDS + number)
    }

    fn channel(&self, is_output: bool, number: usize) -> u32 {
        let size = if self.of.family == Family::Digital {
            1
        } else {
            ReadingCell::BYTES
        };
        MODULE_CHANNELS
            .cell(self.place * CHANNEL_BYTES + u32::from(is_output) * HALF + number as u32 * size)
            .offset
    }

    fn reading(&self, memory: &[u8], number: usize) -> Reading {
        ReadingCell(self.channel(false, number)).get(memory)
    }

    fn set_output(&self, memory: &mut [u8], number: usize, setpoint: Option<f64>) {
        SetpointCell(self.channel(true, number)).set(memory, setpoint);
    }

    /// The hex digit that a word holds for a channel.
    fn digit(&self, memory: &[u8], word: u32, channel: usize) -> i64 {
        self.word(word).get(memory) >> (4 * channel) & 15
    }

    /// How many samples a channel averages, and the status bit for a count that it cannot take.
    fn samples(&self, memory: &[u8], channel: usize, most: i64) -> (Nanos, i64) {
        match self.word(SAMPLES + channel as u32).get(memory) {
            count if (1..=most).contains(&count) => (count as Nanos, 0),
            _ => (DEFAULT_SAMPLES as Nanos, BAD_SAMPLE_COUNT),
        }
    }

    /// Settings last, as they do in the original's EEPROM. Values start at zero.
    fn start(&mut self, memory: &mut [u8]) {
        let row = TYPES
            .iter()
            .position(|it| it.name == self.of.name)
            .unwrap_or(0) as i64;
        let stamp = (row + 1) << 8 | i64::from(self.block.unwrap_or(0xFF));
        let is_analog = matches!(
            self.of.family,
            Family::Analog(_) | Family::Temperature { .. }
        );
        let is_new = !is_analog || self.word(STAMP).get(memory) != stamp;
        if is_new {
            clear(memory, self.word(0).offset..self.word(WORDS).offset);
            self.word(STAMP).set(memory, stamp);
        }
        self.averages = Default::default();
        match self.of.family {
            Family::Analog(ref sides) => analog::start(self, sides, memory, is_new),
            Family::Temperature { .. } => temperature::start(self, memory, is_new),
            Family::Card => card::start(self, memory),
            Family::Small | Family::Digital => {}
        }
        if is_analog {
            self.word(VERSION).set(memory, 100);
            self.word(ID).set(memory, self.of.id);
        }
    }

    fn take_inputs(&mut self, memory: &mut [u8], now: Nanos) {
        match self.of.family {
            Family::Analog(ref sides) => analog::take_inputs(self, sides, memory, now),
            Family::Temperature { most_samples } => {
                temperature::take_inputs(self, memory, most_samples, now)
            }
            Family::Card => card::take_inputs(self, memory),
            Family::Digital if self.of.inputs > 0 => {
                let bits =
                    (0..self.of.inputs).map(|it| BitCell(self.channel(false, it)).get(memory));
                self.word(0)
                    .set(memory, bits.rfold(0, |word, on| word << 1 | i64::from(on)));
            }
            Family::Small | Family::Digital => {}
        }
    }

    fn drive_outputs(&self, memory: &mut [u8]) {
        match self.of.family {
            Family::Analog(ref sides) => analog::drive_outputs(self, sides, memory),
            Family::Card => card::drive_outputs(self, memory),
            Family::Small => small::drive_outputs(self, memory),
            Family::Digital => {
                let word = self.word((self.of.inputs > 0).into()).get(memory);
                for bit in 0..self.of.outputs {
                    BitCell(self.channel(true, bit)).set(memory, word >> bit & 1 != 0);
                }
            }
            Family::Temperature { .. } => {}
        }
    }

    fn write(&self, memory: &mut [u8], word: u32, value: i64) {
        match self.of.family {
            Family::Analog(ref sides) => analog::write(self, sides, memory, word, value),
            Family::Temperature { .. } if !temperature::is_writable(word) => {}
            Family::Digital if word == 0 && self.of.inputs > 0 => {}
            _ => self.word(word).set(memory, value),
        }
    }
}

/// Gives a channel its place on a module, which is fitted when it is first named.
pub(super) fn plug(
    modules: &mut Vec<Module>,
    model: &Model,
    channel: &ModuleChannel,
) -> Result<Option<u32>, String> {
    let of = catalogue::named(channel.module, model)?;
    let is_local = |block| block < MOST_LOCAL_BLOCKS && of.family != Family::Digital;
    let is_remote = |block| model.is(Cpus::INOVANCE) && REMOTE_BLOCKS.contains(&block);
    match (channel.block, of.family == Family::Card) {
        (Some(_), true) => return Err("a card has no block number: remove `block`".into()),
        (None, false) => return Err("add `block`, the number by which FROM and TO reach it".into()),
        (Some(block), _) if !is_local(block) && !is_remote(block) => {
            return Err("a local block is 0-7; a remote one, on an H1U or H2U, is 100 + its station, up to 163".into());
        }
        _ => {}
    }
    let place = modules
        .iter()
        .position(|it| it.block == channel.block)
        .unwrap_or(modules.len());
    if place == MOST_MODULES as usize {
        return Err(format!("a machine has at most {MOST_MODULES} modules"));
    } else if place == modules.len() {
        modules.push(Module {
            of,
            block: channel.block,
            place: place as u32,
            inputs: Vec::new(),
            outputs: Vec::new(),
            averages: Default::default(),
        });
    }
    let module = &mut modules[place];
    if module.of.name != of.name {
        return Err(format!("that place has a {} already", module.of.name));
    }
    let is_output = matches!(channel.kind, Kind::Output | Kind::Setpoint);
    let (wired, room) = match is_output {
        true => (&mut module.outputs, of.outputs),
        false => (&mut module.inputs, of.inputs),
    };
    let suits = match (&of.family, channel.kind, channel.unit) {
        (Family::Digital, kind, _) => matches!(kind, Kind::Input | Kind::Output),
        (Family::Temperature { .. }, _, unit) => unit == Some(Unit::Celsius),
        (_, _, unit) => matches!(unit, Some(Unit::Volt | Unit::Milliampere)),
    };
    if !suits || room == 0 {
        return Err(format!("a {} has {}", of.name, of.about));
    }
    let number = wired.len();
    wired.extend((number < room).then_some(channel.unit));
    Ok((number < room).then(|| module.channel(is_output, number)))
}

pub(super) fn before_scan(
    Board {
        memory,
        engine,
        state,
    }: &mut Board,
    is_first: bool,
) {
    for module in &mut state.modules {
        if is_first {
            module.start(memory);
        }
        module.take_inputs(memory, engine.now());
    }
}

pub(super) fn after_scan(Board { memory, state, .. }: &mut Board) {
    for module in &state.modules {
        module.drive_outputs(memory);
    }
}
