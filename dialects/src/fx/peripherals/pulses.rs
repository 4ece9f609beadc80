//! PLSY, PWM, PLSR, PLSV, DRVI and DRVA.

use takt_engine::memory::BitCell;
use takt_engine::peripherals::{Move, Ramp};

use super::axes::{TOP_HZ, Tally};
use super::moves::{Drop, Limits, Mover, OWN_CELLS, drive, drive_to_end, ramp_seconds};
use crate::fx::context::Context;
use crate::fx::fault::{Fault, require};
use crate::fx::model::Cpus;
use crate::fx::operand::Operand;
use crate::fx::param::{BITS, Kinds, Param, SOURCE, writes};
use crate::fx::special;
use crate::fx::table::{Definition, Forms, applied};

pub(super) const OUTPUT: Param = writes(Kinds::Y);

/// One for each of Y0-Y2.
const PWM_IN_MICROSECONDS: BitCell = special::relay(8095);
const TOP_VARIABLE_HZ: i64 = 200_000;
const TOP_RAMPED_HZ_OF_FX2N: i64 = 20_000;
/// With no more pulses than this, a Mitsubishi PLSR stays on its first step.
const TOO_FEW_TO_RAMP: i64 = 110;

pub(super) fn definitions() -> Vec<Definition> {
    let positioning = [SOURCE, SOURCE, OUTPUT, BITS];
    vec![
        applied(57, "PLSY", Forms::D, [SOURCE, SOURCE, OUTPUT])
            .stateful(OWN_CELLS, pulse_train)
            .about("Sends a number of pulses, or an endless train, at a frequency"),
        applied(58, "PWM", Forms::PLAIN, [SOURCE, SOURCE, OUTPUT])
            .stateful(OWN_CELLS, modulate)
            .about("Sends pulses of a given width and period"),
        applied(59, "PLSR", Forms::D, [SOURCE, SOURCE, SOURCE, OUTPUT])
            .stateful(OWN_CELLS, ramped_train)
            .on(Cpus::MODERN)
            .about("Sends a number of pulses with ramps"),
        applied(157, "PLSV", Forms::D, [SOURCE, OUTPUT, BITS])
            .stateful(OWN_CELLS, variable_speed)
            .on(Cpus::POSITIONING)
            .about("Follows a signed frequency, with no ramp"),
        applied(158, "DRVI", Forms::D, positioning)
            .stateful(OWN_CELLS + 1, |cx, operands| position(cx, operands, false))
            .on(Cpus::POSITIONING)
            .about("Moves an axis by a distance"),
        applied(159, "DRVA", Forms::D, positioning)
            .stateful(OWN_CELLS + 1, |cx, operands| position(cx, operands, true))
            .on(Cpus::POSITIONING)
            .about("Moves an axis to a position"),
    ]
}

fn steady(forward: bool, pulses: Option<u64>, hz: f64) -> Move {
    Move {
        forward,
        pulses,
        hz,
        ramp: Ramp::None,
    }
}

/// PLSY: a count of 0 is endless, and a frequency of 0 is a pause.
fn pulse_train(cx: &mut Context, [hz, count, output]: [Operand; 3]) -> Result<(), Fault> {
    drive_to_end(cx, output, Drop::AtOnce, |mover| {
        let (hz, count) = (mover.cx.read(hz), mover.cx.read(count));
        if mover.is_starting {
            require(count >= 0)?;
            mover.start(
                steady(true, (count > 0).then_some(count as u64), 0.0),
                Tally::Pulses,
            );
        } else if mover.is_live() && count != 0 && mover.axis().is_counted() {
            mover.change_count(count)?;
        }
        mover.axis().set_hz(hz.clamp(0, TOP_HZ) as f64);
        require(hz >= 0)
    })
}

/// PWM. While its times are wrong, the output is off.
fn modulate(cx: &mut Context, [width, period, output]: [Operand; 3]) -> Result<(), Fault> {
    let work = |mover: &mut Mover| {
        let (width, period) = (mover.cx.read(width), mover.cx.read(period));
        let number = mover.channel().output;
        let is_fine = mover.cx.model.is(Cpus::INOVANCE)
            && number < 3
            && mover.cx.is_on(PWM_IN_MICROSECONDS.plus(number));
        if mover.is_starting {
            mover.start(steady(true, None, 0.0), Tally::Nothing);
        }
        mover.axis().set_duty(0.0);
        require(period > 0 && (0..=period).contains(&width))?;
        mover
            .axis()
            .set_hz(if is_fine { 1e6 } else { 1e3 } / period as f64);
        mover.axis().set_duty(width as f64 / period as f64);
        Ok(())
    };
    drive(cx, output, Drop::AtOnce, work).1
}

/// PLSR.
fn ramped_train(cx: &mut Context, [hz, count, time, output]: [Operand; 4]) -> Result<(), Fault> {
    drive_to_end(cx, output, Drop::AlongRamp, |mover| {
        let [hz, count, time] = [hz, count, time].map(|operand| mover.cx.read(operand));
        if !mover.is_starting {
            return if mover.is_live() {
                mover.change_count(count)
            } else {
                Ok(())
            };
        }
        require(hz > 0 && count >= 0)?;
        let top = match mover.cx.model.is(Cpus::FX2N) {
            true => TOP_RAMPED_HZ_OF_FX2N,
            false => TOP_HZ,
        };
        let (hz, seconds) = (hz.clamp(10, top) as f64, ramp_seconds(time));
        let tenth = (hz / 10.0).ceil();
        let (hz, ramp) = if mover.cx.model.is(Cpus::INOVANCE) {
            let limits = Limits {
                bias_hz: 0.0,
                top_hz: hz,
                up_seconds: seconds,
                down_seconds: if mover.is_live() {
                    mover.limits().down_seconds
                } else {
                    seconds
                },
            };
            (hz, limits.ramp(limits.least_hz()))
        } else if count <= TOO_FEW_TO_RAMP {
            (tenth, Ramp::None)
        } else {
            (tenth * 10.0, Ramp::Stairs { steps: 10, seconds })
        };
        let order = Move {
            ramp,
            ..steady(true, Some(count as u64), hz)
        };
        mover.start(order, Tally::Pulses);
        Ok(())
    })
}

/// PLSV.
fn variable_speed(cx: &mut Context, [hz, output, direction]: [Operand; 3]) -> Result<(), Fault> {
    let work = |mover: &mut Mover| {
        let top = if mover.cx.model.is(Cpus::INOVANCE) {
            TOP_VARIABLE_HZ
        } else {
            TOP_HZ
        };
        let hz = mover.cx.read(hz).clamp(-top, top);
        if hz != 0 {
            mover.cx.write(direction, (hz > 0).into());
        }
        if mover.is_starting || (hz != 0 && (hz > 0) != mover.axis().is_forward()) {
            mover.start(steady(hz >= 0, None, 0.0), Tally::Position);
        }
        mover.axis().set_hz(hz.abs() as f64);
        Ok(())
    };
    drive(cx, output, Drop::AtOnce, work).1
}

/// DRVI and DRVA.
fn position(
    cx: &mut Context,
    [target, hz, output, direction]: [Operand; 4],
    is_absolute: bool,
) -> Result<(), Fault> {
    const ORIGIN: u32 = OWN_CELLS;
    drive_to_end(cx, output, Drop::AlongRamp, |mover| {
        if mover.is_starting {
            let register = mover.channel().devices.position.filter(|_| is_absolute);
            let origin = register.map_or(0, |cell| cell.get(mover.cx.cpu.peek()));
            mover.cx.keep(ORIGIN, origin);
        }
        let distance = mover.cx.read(target) - mover.cx.recall(ORIGIN);
        if !mover.is_starting {
            let ahead = if mover.axis().is_forward() {
                distance
            } else {
                -distance
            };
            return if mover.is_live() {
                mover.change_count(ahead)
            } else {
                Ok(())
            };
        }
        let (hz, limits) = (mover.cx.read(hz), mover.limits());
        require(hz > 0)?;
        if distance != 0 {
            mover.cx.write(direction, (distance > 0).into());
        }
        let order = Move {
            forward: distance >= 0,
            pulses: Some(distance.unsigned_abs()),
            hz: (hz as f64).clamp(limits.least_hz(), limits.top_hz),
            ramp: limits.ramp(limits.least_hz()),
        };
        mover.start(order, Tally::Position);
        Ok(())
    })
}
