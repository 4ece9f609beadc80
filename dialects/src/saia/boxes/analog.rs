//! Analog modules. Their channels are the tags `AI` and `AO`, which a machine maps to terminals.

use takt_engine::memory::{IntCell, Width};
use takt_engine::program::Test;

use crate::Diagnostic;
use crate::saia::diagram::Fbox;
use crate::saia::emitter::Emitter;
use crate::saia::field::Field;
use crate::saia::media::Medium::Output;
use crate::saia::memory::{ANALOG_INPUTS, ANALOG_OUTPUTS};
use crate::saia::table::{Row, fbox};

/// The addresses that a module takes.
const SLOT: u32 = 16;
const RACK: u32 = 256;
/// The slot of a rack whose last address is the watchdog's.
const WATCHDOG_SLOT: u32 = RACK - SLOT;

type Limits = (i64, i64);
const BITS_8: Limits = (0, 255);
const BITS_10: Limits = (0, 1023);
const BITS_12: Limits = (0, 4095);
const SIGNED: Limits = (-4095, 4095);

const fn module(name: &'static str, pins: &'static str, lower: fn(&mut Emitter)) -> Row {
    const BASE: &[Field] = &[Field::address("base", &[Output])];
    fbox(name, pins, lower).fields(BASE).rule(is_in_a_free_slot)
}

pub(super) const ROWS: &[Row] = &[
    module("pcd2w1", "-> {=i}1..4", |cx| convert(cx, BITS_12)).about(
        "PCD2.W1",
        "0 to 4095. In this family ik is `AI<base+k>`, and **one** is refreshed in each run",
    ),
    module("pcd2w2", "-> {=i}1..8", |cx| convert(cx, BITS_10)).about("PCD2.W2", "0 to 1023"),
    module("pcd2w4", "{=o}1..4 ->", |cx| convert(cx, BITS_8)).about(
        "PCD2.W4",
        "0 to 255. In this family ok goes to `AO<base+k>`, all in each run",
    ),
    module("pcd2w5", "=o0 =o1 -> {=i}1..2", |cx| convert(cx, BITS_12))
        .about("PCD2.W5", "0 to 4095"),
    module("pcd4w1", "=o12 =o13 -> {=i}1..4", |cx| convert(cx, BITS_12))
        .about("PCD4.W1", "0 to 4095"),
    module("pcd4w3", "-> {=i}1..8", |cx| convert(cx, SIGNED)).about("PCD4.W3", "-4095 to 4095"),
    module("pcd4w4", "{=o}1..8 ->", |cx| convert(cx, BITS_8)).about("PCD4.W4", "0 to 255"),
    module("pcd6w1", "=o12 =o13 =o14 =o15 -> {=i}1..8", |cx| {
        convert(cx, BITS_12)
    })
    .about("PCD6.W1", "0 to 4095"),
    module("pcd6w3", "-> {=i}1..16", |cx| convert(cx, SIGNED)).about("PCD6.W3", "-4095 to 4095"),
    module("pcd6w4", "{=o}1..16 ->", |cx| convert(cx, BITS_8)).about("PCD6.W4", "0 to 255"),
];

/// The module that a box works.
pub(in crate::saia) struct Module {
    pub(in crate::saia) base: u32,
    /// The number of the `AI` behind each output of the box.
    pub(in crate::saia) readings: Vec<u32>,
    /// The number of the `AO` behind each input of the box.
    pub(in crate::saia) setpoints: Vec<u32>,
}

impl Module {
    pub(in crate::saia) fn of(fbox: &Fbox) -> Option<Self> {
        let is_module = fbox.name().starts_with("pcd");
        let base = fbox.try_address("base").filter(|_| is_module)?.number;
        let channel = |pin: String| Some(base + pin[1..].parse::<u32>().ok()?);
        let (left, right) = (&fbox.definition.inputs, &fbox.definition.outputs);
        let readings = (0..fbox.outputs.len()).filter_map(|it| channel(right.name(it)));
        let setpoints = (0..fbox.inputs.len()).filter_map(|it| channel(left.name(it)));
        Some(Self {
            base,
            readings: readings.collect(),
            setpoints: setpoints.collect(),
        })
    }
}

fn is_in_a_free_slot(fbox: &Fbox) -> Result<(), Diagnostic> {
    let base = fbox.address("base");
    let racks_with_a_watchdog = match &fbox.name()[..4] {
        "pcd2" => 1,
        "pcd4" => 2,
        _ => u32::MAX,
    };
    let problem = if !base.number.is_multiple_of(SLOT) {
        "a module's base is a multiple of 16"
    } else if base.number % RACK == WATCHDOG_SLOT && base.number / RACK < racks_with_a_watchdog {
        "that slot is the watchdog's: take another"
    } else {
        return Ok(());
    };
    let message = format!("{} cannot be at {base}", fbox.name());
    Err(Diagnostic::error(message, problem).at(fbox.span_of("base")))
}

fn convert(cx: &mut Emitter, (least, most): Limits) {
    let code = cx.code;
    let module = Module::of(cx.fbox).expect("the box is an analog module");
    for (&channel, value) in module.setpoints.iter().zip(cx.all_ints()) {
        code.store(ANALOG_OUTPUTS.at(channel), value.max(least).min(most));
    }
    if module.readings.is_empty() {
        return;
    }
    let turn = code.state_int(Width::Byte);
    let due = code.load(turn);
    let is_last = due.is(Test::AtLeast, module.readings.len() as i64 - 1);
    code.store(turn, is_last.select(0, due + 1));
    // Room for every channel, since an online change carries over only state of the same size.
    let values = IntCell::new(code.state(SLOT * Width::Double.bytes()), Width::Double);
    cx.put_each(|pin| {
        let last = values.plus(pin as u32);
        let signal = code.load(ANALOG_INPUTS.at(module.readings[pin as usize]));
        let is_due = due.is(Test::Equal, pin);
        let value = is_due.select(signal.max(least).min(most), code.load(last));
        code.store(last, value);
        value
    });
}
