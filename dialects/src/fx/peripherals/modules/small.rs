//! The FX0N-3A, which has 8-bit channels and instructions of its own.

use takt_engine::io::{Condition, Unit};

use super::Module;
use super::catalogue::Family;
use super::instructions::place_of;
use crate::fx::context::Context;
use crate::fx::fault::{Fault, require};
use crate::fx::operand::Operand;
use crate::fx::peripherals::{Board, board};

/// What it reads at the top of its range, as it leaves the factory.
const FULL_SCALE: f64 = 250.0;

/// The bottom of its range, and its span.
fn range(unit: Option<Unit>) -> (f64, f64) {
    match unit {
        Some(Unit::Milliampere) => (4.0, 16.0),
        _ => (0.0, 10.0),
    }
}

pub(super) fn drive_outputs(module: &Module, memory: &mut [u8]) {
    let value = module.word(0).get(memory) as f64;
    let wired = module.outputs.first().map(|&unit| range(unit));
    let setpoint = wired.map(|(low, span)| low + span * value / FULL_SCALE);
    module.set_output(memory, 0, setpoint);
}

/// The module that RD3A or WR3A names, and its channel from 0.
fn channel_of(
    cx: &mut Context,
    block: Operand,
    channel: Operand,
    count: i64,
) -> Result<(usize, usize), Fault> {
    let (place, channel) = (place_of(cx, block)?, cx.read(channel));
    if board(cx.cpu).state.modules[place].of.family != Family::Small {
        return Err(Fault(cx.model.no_module_code));
    }
    require((1..=count).contains(&channel)).map(|()| (place, channel as usize - 1))
}

/// RD3A.
pub(super) fn read(cx: &mut Context, [block, channel, target]: [Operand; 3]) -> Result<(), Fault> {
    let (place, channel) = channel_of(cx, block, channel, 2)?;
    let absent = Fault(cx.model.no_module_code);
    let Board { memory, state, .. } = board(cx.cpu);
    let module = &state.modules[place];
    let (reading, (low, span)) = (
        module.reading(memory, channel),
        range(*module.inputs.get(channel).ok_or(absent)?),
    );
    if reading.condition == Condition::Missing {
        return Err(absent);
    }
    cx.write(
        target,
        (((reading.value - low) / span * FULL_SCALE).round() as u8).into(),
    );
    Ok(())
}

/// WR3A.
pub(super) fn write(cx: &mut Context, [block, channel, source]: [Operand; 3]) -> Result<(), Fault> {
    let (place, _) = channel_of(cx, block, channel, 1)?;
    let value = cx.read(source).clamp(0, u8::MAX.into());
    let Board { memory, state, .. } = board(cx.cpu);
    state.modules[place].word(0).set(memory, value);
    Ok(())
}
