//! REF, REFF and SPD.

use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::memory::{BitCell, IntCell};

use super::COUNTING_INPUTS;
use crate::fx::context::Context;
use crate::fx::fault::{Fault, require};
use crate::fx::model::Cpus;
use crate::fx::operand::Operand;
use crate::fx::param::{Kinds, SOURCE, number, reads, writes};
use crate::fx::peripherals::{Board, board};
use crate::fx::special;
use crate::fx::table::{Definition, Forms, Misfit, applied, rule};

const FILTER_MS: IntCell = special::register(8020);
const SPEED_PER_MINUTE: BitCell = special::relay(8100);

pub(in crate::fx) fn definitions() -> Vec<Definition> {
    let (points, results) = (Kinds::X | Kinds::Y, writes(Kinds::TCD | Kinds::INDEX));
    vec![
        // The image is always the latest that the bus has brought, and leaves with its next cycle.
        applied(50, "REF", Forms::P, [reads(points), number(8, 256)])
            .inline(|_, _| {})
            .with_rule(whole_bytes)
            .about("Refreshes inputs or outputs. The image is always the latest that the bus has"),
        applied(51, "REFF", Forms::P, [number(0, 60)])
            .routine(set_filter)
            .on(Cpus::LARGE)
            .about("Stores the input filter time in D8020"),
        applied(
            56,
            "SPD",
            Forms::PLAIN,
            [reads(Kinds::X), SOURCE.within(1, 32_767), results.span(3)],
        )
        .stateful(4, measure_speed)
        .with_rule(counting_input)
        .about("Counts the pulses on an input in each window of time"),
    ]
}

fn whole_bytes(operands: &[Operand]) -> Result<(), Misfit> {
    rule(
        operands[0].number().is_multiple_of(8),
        0,
        "the number of the first device ends in 0",
    )?;
    let count = operands[1].constant().unwrap_or(0);
    rule(count % 8 == 0, 1, "the count is a multiple of 8")
}

fn counting_input(operands: &[Operand]) -> Result<(), Misfit> {
    rule(
        operands[0].number() < COUNTING_INPUTS,
        0,
        "only X0-X5 count pulses",
    )
}

/// REFF. The time is only stored: each terminal has its own filter.
fn set_filter(cx: &mut Context, [milliseconds]: [Operand; 1]) -> Result<(), Fault> {
    let milliseconds = cx.read(milliseconds);
    FILTER_MS.set(cx.memory(), milliseconds);
    Ok(())
}

/// SPD: the pulses in the last whole window, those so far in this one, and the time left in it.
fn measure_speed(cx: &mut Context, [input, window, results]: [Operand; 3]) -> Result<(), Fault> {
    const WINDOW_START: u32 = 0;
    const LAST_RUN: u32 = 1;
    const RISES_AT_LAST_RUN: u32 = 2;
    const RISES_AT_WINDOW_START: u32 = 3;
    if !cx.drive.on {
        return Ok(());
    }
    let (input, window) = (input.number(), cx.read(window) * MILLISECOND as i64);
    require(input < COUNTING_INPUTS)?;
    let per_minute = cx.model.is(Cpus::INOVANCE) && cx.is_on(SPEED_PER_MINUTE.plus(input));
    let Board { engine, state, .. } = board(cx.cpu);
    let (now, rises) = (engine.now() as i64, state.inputs.rises(input));
    if cx.drive.rose() {
        cx.keep(WINDOW_START, now);
        cx.keep(RISES_AT_WINDOW_START, rises);
    }
    let windows = (now - cx.recall(WINDOW_START)) / window;
    if windows > 0 {
        // The pulses since the last run are taken to have come evenly.
        let (last_run, rises_then) = (cx.recall(LAST_RUN), cx.recall(RISES_AT_LAST_RUN));
        let rises_at = |time: i64| {
            let share = i128::from(rises - rises_then) * i128::from((time - last_run).max(0));
            rises_then + (share / i128::from((now - last_run).max(1))) as i64
        };
        let end = cx.recall(WINDOW_START) + windows * window;
        let at_start = match windows {
            1 => cx.recall(RISES_AT_WINDOW_START),
            _ => rises_at(end - window),
        };
        let count = rises_at(end) - at_start;
        cx.write(results, count);
        if per_minute {
            const TENTHS_A_MINUTE: Nanos = 600_000 * MILLISECOND;
            let rate = i128::from(count) * i128::from(TENTHS_A_MINUTE) / i128::from(window);
            let rate = rate.clamp(0, i32::MAX.into()) as i64;
            cx.write(results.nth(1), rate);
            cx.write(results.nth(2), rate >> 16);
        }
        cx.keep(WINDOW_START, end);
        cx.keep(RISES_AT_WINDOW_START, rises_at(end));
    }
    if !per_minute {
        cx.write(results.nth(1), rises - cx.recall(RISES_AT_WINDOW_START));
        let left = cx.recall(WINDOW_START) + window - now;
        cx.write(results.nth(2), left / MILLISECOND as i64);
    }
    cx.keep(LAST_RUN, now);
    cx.keep(RISES_AT_LAST_RUN, rises);
    Ok(())
}
