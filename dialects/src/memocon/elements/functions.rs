//! Square roots, sines and cosines: a whole part, and four decimals of the exact value.

use crate::memocon::param::{HOLDING, Param, REGISTER};
use crate::memocon::table::{Behaviour::Powered, Call, DONE, Definition, element};
use crate::memocon::words::DECIMAL_BASE;

const PAIRS: &[Param] = &[REGISTER.times(2), HOLDING.times(2)];
const SIGN_OR_ERROR: &[&str] = &["negative", "bad angle"];

pub(in crate::memocon) const ELEMENTS: &[Definition] = &[
    element("SQRT", &[REGISTER, HOLDING.times(2)], Powered(square_root))
        .about("B is the whole part of √A, and then four decimals"),
    element("DSQR", PAIRS, Powered(square_root)).about("The same for eight digits"),
    element("SIN", PAIRS, Powered(sine::<0>))
        .outputs(SIGN_OR_ERROR)
        .about(
            "A is degrees and four decimals, and B is the sine in that form, without its sign. \
             Above 360° nothing is stored",
        ),
    element("COS", PAIRS, Powered(sine::<RIGHT_ANGLE>))
        .outputs(SIGN_OR_ERROR)
        .about("The same for the cosine"),
];

/// 1.0000, as a pair of registers holds it.
const UNIT: i64 = DECIMAL_BASE;
const RIGHT_ANGLE: i64 = 90 * UNIT;
const HALF_TURN: i64 = 2 * RIGHT_ANGLE;
const TURN: i64 = 4 * RIGHT_ANGLE;

fn square_root(memory: &mut [u8], Call { a, b: root, .. }: Call) -> [bool; 3] {
    let square = a.decimal(memory) * UNIT * UNIT;
    root.set_decimal_pair(memory, square.isqrt());
    DONE
}

/// The sine of the angle plus `PHASE`.
fn sine<const PHASE: i64>(memory: &mut [u8], Call { a, b: result, .. }: Call) -> [bool; 3] {
    let angle = a.decimal(memory);
    if angle > TURN {
        return [false, true, false];
    }
    let angle = (angle + PHASE) % TURN;
    let within_half = angle % HALF_TURN;
    let acute = within_half.min(HALF_TURN - within_half);
    result.set_decimal_pair(memory, scaled_sine(acute) as i64);
    [angle > HALF_TURN, false, false]
}

/// The sine is rational only at 0°, 30° and 90°, where a float could fall short of it.
fn scaled_sine(acute: i64) -> f64 {
    let sine = match acute {
        RIGHT_ANGLE => 1.0,
        _ if acute == RIGHT_ANGLE / 3 => 0.5,
        _ => (acute as f64 / UNIT as f64).to_radians().sin(),
    };
    sine * UNIT as f64
}

#[cfg(test)]
mod tests {
    use super::{RIGHT_ANGLE, scaled_sine};

    /// A float's error here is below 1e-11, so it cannot carry a sine across a whole number.
    #[test]
    fn no_irrational_sine_is_near_enough_to_a_digit_for_a_float_to_truncate_it_wrongly() {
        let is_near = |&angle: &i64| (scaled_sine(angle) - scaled_sine(angle).round()).abs() < 1e-9;
        let near = Vec::from_iter((0..=RIGHT_ANGLE).filter(is_near));
        assert_eq!(near, [0, RIGHT_ANGLE / 3, RIGHT_ANGLE]);
    }
}
