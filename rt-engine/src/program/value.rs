//! Values of a program being built. Their operators add operations to it, and fold constants.

use std::ops;

use super::{Arithmetic, Builder, Logic, Op, Test, ValueId};
use crate::memory::Width;

/// A bit that the program computes.
#[derive(Clone, Copy)]
pub struct Bit<'a> {
    pub(super) code: &'a Builder,
    pub(super) id: ValueId,
    pub(super) is_seldom: bool,
}

/// A signed 64-bit integer that the program computes. Its arithmetic wraps, a divisor of zero acts
/// as one, and a shift counts modulo 64.
#[derive(Clone, Copy)]
pub struct Int<'a> {
    pub(super) code: &'a Builder,
    pub(super) id: ValueId,
}

/// A computed integer or a constant.
pub trait IntoInt<'a> {
    /// As a value of that program.
    fn into_int(self, code: &'a Builder) -> Int<'a>;
}

impl<'a> IntoInt<'a> for Int<'a> {
    fn into_int(self, _: &'a Builder) -> Int<'a> {
        self
    }
}

impl<'a> IntoInt<'a> for i64 {
    fn into_int(self, code: &'a Builder) -> Int<'a> {
        code.int_value(Op::Const(self))
    }
}

impl<'a> Bit<'a> {
    /// Its value, if that is known before the program runs.
    pub fn known(self) -> Option<bool> {
        self.code.constant(self.id).map(|value| value != 0)
    }

    /// The same bit, with the hint that it is seldom on. What it guards is then kept out of the way.
    pub fn seldom(self) -> Self {
        Self {
            is_seldom: true,
            ..self
        }
    }

    /// `on` if the bit is on, else `off`.
    pub fn select(self, on: impl IntoInt<'a>, off: impl IntoInt<'a>) -> Int<'a> {
        let (on, off) = (on.into_int(self.code), off.into_int(self.code));
        match self.known() {
            Some(true) => on,
            Some(false) => off,
            None => self.code.int_value(Op::Select(self.id, on.id, off.id)),
        }
    }

    fn logic(self, logic: Logic, other: Self) -> Self {
        let (constant, variable) = match (self.known(), other.known()) {
            (Some(constant), _) => (constant, other),
            (_, Some(constant)) => (constant, self),
            _ => {
                return Self {
                    is_seldom: logic == Logic::And && (self.is_seldom || other.is_seldom),
                    ..self.code.bit_value(Op::Logic(logic, self.id, other.id))
                };
            }
        };
        match (logic, constant) {
            (Logic::And, false) | (Logic::Or, true) => self.code.always(constant),
            (Logic::Xor, true) => !variable,
            _ => variable,
        }
    }
}

impl ops::Not for Bit<'_> {
    type Output = Self;

    fn not(self) -> Self {
        match self.known() {
            Some(on) => self.code.always(!on),
            None => self.code.bit_value(Op::Not(self.id)),
        }
    }
}

macro_rules! logic_operators {
    ($($operator:ident $method:ident $logic:ident),*) => {$(
        impl ops::$operator for Bit<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.logic(Logic::$logic, other)
            }
        }
    )*};
}

logic_operators!(BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);

impl<'a> Int<'a> {
    /// Its value, if that is known before the program runs.
    pub fn known(self) -> Option<i64> {
        self.code.constant(self.id)
    }

    /// Compares it with `other`.
    pub fn is(self, test: Test, other: impl IntoInt<'a>) -> Bit<'a> {
        let other = other.into_int(self.code);
        match self.known().zip(other.known()) {
            Some((a, b)) => self.code.always(test.apply(a, b)),
            None => self.code.bit_value(Op::Compare(test, self.id, other.id)),
        }
    }

    /// Whether it lies in `least..=most`.
    pub fn within(self, least: i64, most: i64) -> Bit<'a> {
        self.is(Test::AtLeast, least) & self.is(Test::AtMost, most)
    }

    /// The lesser of the two.
    pub fn min(self, other: impl IntoInt<'a>) -> Self {
        self.arithmetic(Arithmetic::Min, other)
    }

    /// The greater of the two.
    pub fn max(self, other: impl IntoInt<'a>) -> Self {
        self.arithmetic(Arithmetic::Max, other)
    }

    /// Its bits where `mask` has one, and its sign in all the others.
    pub fn mask_with_sign(self, mask: impl IntoInt<'a>) -> Self {
        self.arithmetic(Arithmetic::MaskWithSign, mask)
    }

    /// What it would read as after being stored at `width`.
    pub fn wrap(self, width: Width) -> Self {
        match self.known() {
            Some(value) => width.wrap(value).into_int(self.code),
            None => self.code.int_value(Op::Wrap(width, self.id)),
        }
    }

    fn arithmetic(self, operator: Arithmetic, other: impl IntoInt<'a>) -> Self {
        use Arithmetic::{Add, Mul, Or, Shl, Shr, Sub};
        let other = other.into_int(self.code);
        match (self.known(), operator, other.known()) {
            (Some(a), _, Some(b)) => operator.apply(a, b).into_int(self.code),
            (_, Add | Sub | Or | Shl | Shr, Some(0)) | (_, Mul, Some(1)) => self,
            (Some(0), Add | Or, _) => other,
            _ => self
                .code
                .int_value(Op::Arithmetic(operator, self.id, other.id)),
        }
    }
}

macro_rules! arithmetic_operators {
    ($($operator:ident $method:ident $arithmetic:ident),*) => {$(
        impl<'a, Other: IntoInt<'a>> ops::$operator<Other> for Int<'a> {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                self.arithmetic(Arithmetic::$arithmetic, other)
            }
        }
    )*};
}

arithmetic_operators!(
    Add add Add, Sub sub Sub, Mul mul Mul, Div div Div, Rem rem Rem,
    BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor, Shl shl Shl, Shr shr Shr
);

impl ops::Not for Int<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self ^ -1
    }
}

impl ops::Neg for Int<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        0.into_int(self.code) - self
    }
}
