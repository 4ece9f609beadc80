//! PID: an incremental control loop.
//!
//! A loop's memory lies in its block of 25 registers, where programs restart it and clamp its sum.

mod block;
mod pretuning;

use takt_engine::clock::{MICROSECOND, MILLISECOND};

use self::block::{Action, Block, Field, Settings, Stage};
use crate::fx::context::Context;
use crate::fx::fault::Fault;
use crate::fx::memory::NOW;
use crate::fx::operand::Operand;
use crate::fx::param::{Kinds, reads, writes};
use crate::fx::peripherals::interrupts;
use crate::fx::table::{Definition, Forms, applied};

// These errors do not stop the calculation.
const SAMPLED_TOO_OFTEN: Fault = Fault(6740);
const INPUT_CHANGE_OVERFLOW: Fault = Fault(6742);
const DEVIATION_OVERFLOW: Fault = Fault(6743);
const INTEGRAL_OVERFLOW: Fault = Fault(6744);
const DIFFERENCE_OVERFLOW: Fault = Fault(6745);
const DERIVATIVE_OVERFLOW: Fault = Fault(6746);
const OUTPUT_OVERFLOW: Fault = Fault(6747);

/// The sum counts hundredths of the output.
const SUM_SCALE: f64 = 100.0;

// Its own cells.
const LAST_RUN: u32 = 0;
/// The nanoseconds between its last two runs.
const INTERVAL: u32 = 1;
/// One more than the number of the block that it last ran on.
const LAST_BLOCK: u32 = 2;

pub(super) fn definitions() -> Vec<Definition> {
    let (value, register) = (reads(Kinds::D), writes(Kinds::D));
    vec![
        applied(
            88,
            "PID",
            Forms::PLAIN,
            [value, value, register.span(25), register],
        )
        .stateful(3, control)
        .about("A control loop: set value, measured value, 25 parameters, output"),
    ]
}

fn control(cx: &mut Context, [set, measured, block, output]: [Operand; 4]) -> Result<(), Fault> {
    // With an index, one instruction can serve several loops, and its edges belong to none.
    let this_block = i64::from(block.number()) + 1;
    let is_shared = ![0, this_block].contains(&cx.recall(LAST_BLOCK));
    cx.keep(LAST_BLOCK, this_block);
    let block = Block(block);
    let restarts = if is_shared {
        !cx.drive.on
    } else {
        cx.drive.rose()
    };
    if restarts {
        block.set_stage(cx, Stage::Start);
    }
    let now = NOW.get(cx.cpu.peek());
    if now != cx.recall(LAST_RUN) {
        let has_run = cx.drive.was_on || is_shared;
        // Scans that skip it are no part of its cycle.
        let interval = (now - cx.recall(LAST_RUN)).min(interrupts::cycle_time(cx.cpu));
        cx.keep(INTERVAL, if has_run { interval } else { 0 });
        cx.keep(LAST_RUN, now);
    }
    if !cx.drive.on {
        return Ok(());
    }

    let mut settings = block.settings(cx)?;
    let interval = cx.recall(INTERVAL) as f64 / MILLISECOND as f64;
    let mut outcome = Ok(());
    if !is_due(cx, block, &settings, now) {
        return outcome;
    } else if block.stage(cx) != Stage::Start && settings.sampling_time <= interval {
        settings.sampling_time = interval.min(i16::MAX.into());
        outcome = Err(SAMPLED_TOO_OFTEN);
    }
    let (set, measured) = (cx.read(set), cx.read(measured));
    let sampled = match settings.action.contains(Action::PRETUNE) {
        true => pretuning::sample(cx, block, &settings, set, measured, cx.read(output)),
        false => sample(cx, block, &settings, set, measured, output),
    };
    sampled.and(outcome)
}

/// Samples keep to their time on average, though each waits for a scan. Missed ones are dropped.
fn is_due(cx: &mut Context, block: Block, settings: &Settings, now: i64) -> bool {
    let now = (now / MICROSECOND as i64) as i32;
    let period = settings.sampling_time as u32 * 1000;
    let waited = now.wrapping_sub(block.get(cx, Field::SAMPLED_AT) as i32) as u32;
    let late = match waited.checked_sub(period) {
        _ if block.stage(cx) == Stage::Start => 0,
        Some(late) if late < period => late,
        Some(_) => 0,
        None => return false,
    };
    block.put(cx, Field::SAMPLED_AT, now.wrapping_sub(late as i32).into());
    true
}

/// The first sample is proportional only, the second adds the integral, the third the derivative.
fn sample(
    cx: &mut Context,
    block: Block,
    settings: &Settings,
    set: i64,
    measured: i64,
    output: Operand,
) -> Result<(), Fault> {
    if matches!(block.stage(cx), Stage::Start | Stage::Pretuning) {
        start(cx, block, measured, cx.read(output));
    }
    let stage = block.stage(cx);
    let mut outcome = Ok(());
    let mut limit = |value: f64, fault| {
        let held = saturate(value);
        if held != value {
            outcome = Err(fault);
        }
        held
    };
    let sign = if settings.action.contains(Action::REVERSE) {
        1.0
    } else {
        -1.0
    };
    let (last, before_last) = (
        block.get(cx, Field::INPUT),
        block.get(cx, Field::INPUT_BEFORE),
    );
    let measured = measured as f64;
    block.put(
        cx,
        Field::INPUT,
        measured + settings.filter * (last - measured),
    );
    // As it is stored, so that the changes of the deviation add up without drift.
    let input = block.get(cx, Field::INPUT);
    let input_change = limit(input - last, INPUT_CHANGE_OVERFLOW);
    let deviation = limit(sign * (set as f64 - input), DEVIATION_OVERFLOW);
    let last_deviation = saturate(sign * (block.get(cx, Field::SET_VALUE) - last));

    let &Settings {
        sampling_time,
        integral_time,
        derivative_time,
        ..
    } = settings;
    let (mut integral, mut derivative) = (0.0, 0.0);
    if stage != Stage::First && integral_time > 0.0 {
        integral = limit(sampling_time / integral_time * deviation, INTEGRAL_OVERFLOW);
    }
    if stage == Stage::Running && derivative_time > 0.0 {
        let lag = settings.derivative_gain * derivative_time;
        let difference = limit(
            sign * (2.0 * last - input - before_last),
            DIFFERENCE_OVERFLOW,
        );
        let weighted = derivative_time * difference + lag * block.get(cx, Field::DERIVATIVE);
        derivative = limit(weighted / (sampling_time + lag), DERIVATIVE_OVERFLOW);
    }

    let last_sum = block.get(cx, Field::SUM) + block.get(cx, Field::SUM_FRACTION);
    let change = settings.gain * (deviation - last_deviation + integral + derivative);
    let mut value = last_sum / SUM_SCALE + change;
    if settings.action.contains(Action::LIMIT_OUTPUT) {
        let (upper, lower) = (Field::OUTPUT_UPPER, Field::OUTPUT_LOWER);
        value = value.max(block.get(cx, lower)).min(block.get(cx, upper));
    }
    let sum = limit(value, OUTPUT_OVERFLOW) * SUM_SCALE;

    block.put(cx, Field::INPUT_BEFORE, last);
    block.put(cx, Field::SET_VALUE, set as f64);
    block.put(cx, Field::DERIVATIVE, derivative);
    block.put(cx, Field::SUM, sum.round());
    block.put(cx, Field::SUM_FRACTION, sum - sum.round());
    block.set_stage(
        cx,
        if stage == Stage::First {
            Stage::Second
        } else {
            Stage::Running
        },
    );
    let output_change = (sum.round() - last_sum.round()) / SUM_SCALE;
    raise_alarms(cx, block, settings.action, input_change, output_change);
    cx.write(output, (sum.round() / SUM_SCALE) as i64);
    outcome
}

/// The loop takes over from the present output, as if there had been no deviation.
fn start(cx: &mut Context, block: Block, measured: i64, output: i64) {
    for field in [Field::INPUT, Field::INPUT_BEFORE, Field::SET_VALUE] {
        block.put(cx, field, measured as f64);
    }
    block.put(cx, Field::SUM, output as f64 * SUM_SCALE);
    block.put(cx, Field::SUM_FRACTION, 0.0);
    block.set_stage(cx, Stage::First);
}

fn saturate(value: f64) -> f64 {
    value.clamp(i16::MIN.into(), i16::MAX.into())
}

/// With both alarms off, their registers are the program's to use.
fn raise_alarms(cx: &mut Context, block: Block, action: Action, input: f64, output: f64) {
    if !action.intersects(Action::INPUT_ALARM | Action::OUTPUT_ALARM) {
        return;
    }
    let alarms = [
        (Action::INPUT_ALARM, input, Field::INPUT_RISE),
        (Action::INPUT_ALARM, -input, Field::INPUT_FALL),
        (Action::OUTPUT_ALARM, output, Field::OUTPUT_UPPER),
        (Action::OUTPUT_ALARM, -output, Field::OUTPUT_LOWER),
    ];
    let bits = alarms.iter().rfold(0, |bits, &(alarm, change, most)| {
        bits << 1 | u8::from(action.contains(alarm) && change > block.get(cx, most))
    });
    block.put(cx, Field::ALARMS, bits.into());
}
