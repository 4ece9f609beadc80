//! FNC 20-29: integer arithmetic and word logic.

use takt_engine::program::{Int, Test};

use crate::fx::emitter::{At, Emitter};
use crate::fx::model::Cpus;
use crate::fx::param::{SOURCE, Size, TARGET};
use crate::fx::special::{BORROW_FLAG, CARRY_FLAG, ZERO_FLAG};
use crate::fx::table::{Definition, Forms, applied};

pub(super) fn definitions() -> Vec<Definition> {
    let binary = |fnc, name| applied(fnc, name, Forms::DP, [SOURCE, SOURCE, TARGET]);
    let widening = |fnc, name| {
        let result = TARGET.sized(Size::Twice);
        applied(fnc, name, Forms::DP, [SOURCE, SOURCE, result])
    };
    let in_place = |fnc, name| applied(fnc, name, Forms::DP, [TARGET]);
    vec![
        binary(20, "ADD")
            .inline(|cx, [a, b, sum]| store_sum(cx, a.read() + b.read(), sum))
            .about("Sum; sets the zero, borrow and carry flags"),
        binary(21, "SUB")
            .inline(|cx, [a, b, sum]| store_sum(cx, a.read() - b.read(), sum))
            .about("Difference; sets the zero, borrow and carry flags"),
        widening(22, "MUL")
            .inline(|_, [a, b, product]| product.write(a.read() * b.read()))
            .about("Product, twice as wide as its factors"),
        widening(23, "DIV")
            .inline(divide)
            .about("Quotient, and after it the remainder"),
        in_place(24, "INC")
            .inline(|_, [value]| value.write(value.read() + 1))
            .about("Adds 1, wrapping round"),
        in_place(25, "DEC")
            .inline(|_, [value]| value.write(value.read() - 1))
            .about("Subtracts 1, wrapping round"),
        binary(26, "WAND")
            .inline(|_, [a, b, result]| result.write(a.read() & b.read()))
            .double_named("DAND")
            .about("Bitwise and"),
        binary(27, "WOR")
            .inline(|_, [a, b, result]| result.write(a.read() | b.read()))
            .double_named("DOR")
            .about("Bitwise or"),
        binary(28, "WXOR")
            .inline(|_, [a, b, result]| result.write(a.read() ^ b.read()))
            .double_named("DXOR")
            .about("Bitwise exclusive or"),
        in_place(29, "NEG")
            .inline(|_, [value]| value.write(-value.read()))
            .on(Cpus::LARGE)
            .about("Changes the sign"),
    ]
}

/// Stores the true result of ADD or SUB. One that does not fit keeps its sign and its low bits, so
/// that 32767 + 10 gives 9.
fn store_sum<'a>(cx: Emitter<'a>, sum: Int<'a>, target: At<'a>) {
    let largest = (1_i64 << (target.width().bits() - 1)) - 1;
    let stored = sum.mask_with_sign(largest);
    target.write(stored);
    cx.code.set(ZERO_FLAG, stored.is(Test::Equal, 0));
    cx.code.set(BORROW_FLAG, sum.is(Test::Less, !largest));
    cx.code.set(CARRY_FLAG, sum.is(Test::Greater, largest));
}

/// DIV: the quotient, cut toward zero, and after it the remainder, which a digit group goes without.
fn divide<'a>(cx: Emitter<'a>, [dividend, divisor, result]: [At<'a>; 3]) {
    let width = dividend.width();
    let (dividend, divisor) = (dividend.read(), divisor.read());
    cx.require(divisor.is(Test::Unequal, 0), || {
        let (quotient, bits) = (dividend / divisor, i64::from(width.bits()));
        let remainder = dividend - quotient * divisor;
        result.write(match result.operand.is_group() {
            true => quotient,
            false => quotient & ((1 << bits) - 1) | remainder << bits,
        });
        // Only the smallest number divided by -1 does not fit.
        let overflowed = quotient.is(Test::Equal, 1 << (bits - 1));
        cx.code
            .set(CARRY_FLAG, cx.code.bit(CARRY_FLAG) | overflowed);
    });
}
