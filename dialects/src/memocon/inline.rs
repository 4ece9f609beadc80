//! What an inline element writes its code with: its inputs, and its nodes as numbers.

use takt_engine::memory::{IntCell, Width};
use takt_engine::program::{Bit, Builder, Int, Test};

use super::device::Device;
use super::ladder::Operand;
use super::words::{DECIMAL_BASE, FIRST_BIT};

const SIGN: i64 = FIRST_BIT as i64;

/// One more than the most that a decimal value of so many registers can be.
pub(super) const fn decimal_limit(registers: u32) -> i64 {
    DECIMAL_BASE.pow(registers)
}

/// An element whose code is being written.
#[derive(Clone, Copy)]
pub(super) struct Inline<'a> {
    pub(super) code: &'a Builder,
    pub(super) inputs: [Bit<'a>; 3],
    /// From the top. The bottom one is repeated in an element of fewer than three.
    pub(super) nodes: [At<'a>; 3],
    /// The constant in the bottom node.
    pub(super) size: u32,
}

impl<'a> Inline<'a> {
    /// Runs what `then` writes while input 1 is on.
    pub(super) fn when_powered(self, then: impl FnOnce()) {
        self.code.when(self.inputs[0], then);
    }

    /// Outputs that are off without input 1.
    pub(super) fn powered<const N: usize>(self, outputs: [Bit<'a>; N]) -> Vec<Bit<'a>> {
        outputs.map(|output| self.inputs[0] & output).into()
    }

    /// Greater, equal and less.
    pub(super) fn comparison(self, a: Int<'a>, b: Int<'a>) -> Vec<Bit<'a>> {
        self.powered([Test::Greater, Test::Equal, Test::Less].map(|test| a.is(test, b)))
    }
}

/// A constant, or the registers from a node's reference on.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub(super) code: &'a Builder,
    pub(super) operand: Operand,
}

impl<'a> At<'a> {
    /// The registers that start so many further on.
    pub(super) fn plus(self, registers: u32) -> Self {
        let operand = Operand::Device(self.device().plus(registers));
        Self { operand, ..self }
    }

    pub(super) fn device(self) -> Device {
        (self.operand.device()).expect("the table lets no constant stand here")
    }

    /// One register, without a sign.
    pub(super) fn word(self) -> Int<'a> {
        self.binary(Width::Word, self.code.always(false))
    }

    pub(super) fn set_word(self, value: Int<'a>) {
        self.set_binary(Width::Word, value);
    }

    /// One register, or two with the low word first. A constant has 16 bits at any width.
    pub(super) fn binary(self, width: Width, is_signed: Bit<'a>) -> Int<'a> {
        let (signed, width) = match self.operand {
            Operand::Constant(value) => (self.code.number((value as i16).into()), Width::Word),
            Operand::Device(it) => (self.code.load(IntCell::new(it.offset(), width)), width),
        };
        is_signed.select(signed, signed & ((1 << width.bits()) - 1))
    }

    pub(super) fn set_binary(self, width: Width, value: Int<'a>) {
        (self.code).store(IntCell::new(self.device().offset(), width), value);
    }

    /// Four digits a register, the highest first. A constant stands for all the registers.
    pub(super) fn decimal(self, registers: u32) -> Int<'a> {
        match self.operand {
            Operand::Constant(_) => self.word(),
            Operand::Device(_) => self.with_lower_digits(self.word(), registers),
        }
    }

    /// Whether its sign bit is set, and its magnitude.
    pub(super) fn sign_and_magnitude(self, registers: u32) -> (Bit<'a>, Int<'a>) {
        let first = self.word();
        let magnitude = self.with_lower_digits(first & !SIGN, registers);
        (first.is(Test::AtLeast, SIGN), magnitude)
    }

    pub(super) fn signed_decimal(self, registers: u32) -> Int<'a> {
        let (is_negative, magnitude) = self.sign_and_magnitude(registers);
        is_negative.select(-magnitude, magnitude)
    }

    /// Stores the digits that fit.
    pub(super) fn set_decimal(self, registers: u32, value: Int<'a>) {
        self.set_signed_decimal(registers, self.code.always(false), value);
    }

    pub(super) fn set_signed_decimal(
        self,
        registers: u32,
        is_negative: Bit<'a>,
        magnitude: Int<'a>,
    ) {
        let mut rest = magnitude;
        for register in (1..registers).rev() {
            self.plus(register).set_word(rest % DECIMAL_BASE);
            rest = rest / DECIMAL_BASE;
        }
        self.set_word((rest % DECIMAL_BASE) | is_negative.select(SIGN, 0));
    }

    fn with_lower_digits(self, first: Int<'a>, registers: u32) -> Int<'a> {
        (1..registers).fold(first, |high, register| {
            high * DECIMAL_BASE + self.plus(register).word()
        })
    }
}

pub(super) fn magnitude(value: Int) -> Int {
    value.max(-value)
}
