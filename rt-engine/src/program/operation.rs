//! The operations of the program form, and what the pure ones compute.

use std::ops::Range;

use crate::memory::{BitCell, IntCell, Width};

/// A value, named by the index of the operation that makes it. A constant can be used anywhere.
/// Any other value lives until the next label, or the end of the branch in which it is made.
pub(crate) type ValueId = u32;

/// A place in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub(crate) u32);

/// Where a jump goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// To a label.
    Label(Label),
    /// Back to the caller. Outside a call, this ends the run.
    Return,
    /// Out of all calls, ending the run.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    /// An operation whose value nothing uses.
    Unused,
    /// An integer, or a bit as 0 or 1.
    Const(i64),
    LoadBit(BitCell),
    StoreBit(BitCell, ValueId),
    Load(IntCell),
    Store(IntCell, ValueId),
    /// A load from a computed offset.
    LoadAt(Window, ValueId),
    StoreAt {
        window: Window,
        offset: ValueId,
        value: ValueId,
    },
    Not(ValueId),
    Logic(Logic, ValueId, ValueId),
    Arithmetic(Arithmetic, ValueId, ValueId),
    Compare(Test, ValueId, ValueId),
    /// The first integer if the bit is on, else the second.
    Select(ValueId, ValueId, ValueId),
    Wrap(Width, ValueId),
    /// Calls the routine of that index with an argument.
    Routine(u32, ValueId),
    If(ValueId),
    /// Says that this arm seldom runs.
    Seldom,
    Else,
    EndIf,
    Label(Label),
    /// Jumps if the bit is on. `line` is the source line, for the watchdog's report.
    Jump {
        when: ValueId,
        to: Target,
        line: u32,
    },
    Call(Label),
}

impl Op {
    /// The values that it reads.
    pub(crate) fn inputs(self) -> impl Iterator<Item = ValueId> {
        let (values, count) = match self {
            Self::StoreBit(_, a)
            | Self::Store(_, a)
            | Self::LoadAt(_, a)
            | Self::Not(a)
            | Self::Wrap(_, a)
            | Self::Routine(_, a)
            | Self::If(a)
            | Self::Jump { when: a, .. } => ([a, 0, 0], 1),
            Self::StoreAt {
                offset: a,
                value: b,
                ..
            }
            | Self::Logic(_, a, b)
            | Self::Arithmetic(_, a, b)
            | Self::Compare(_, a, b) => ([a, b, 0], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
            Self::Unused
            | Self::Const(_)
            | Self::LoadBit(_)
            | Self::Load(_)
            | Self::Seldom
            | Self::Else
            | Self::EndIf
            | Self::Label(_)
            | Self::Call(_) => ([0; 3], 0),
        };
        values.into_iter().take(count)
    }

    /// The same operation on other values.
    pub(crate) fn with_inputs(self, new: impl Fn(ValueId) -> ValueId) -> Self {
        match self {
            Self::StoreBit(cell, a) => Self::StoreBit(cell, new(a)),
            Self::Store(cell, a) => Self::Store(cell, new(a)),
            Self::LoadAt(window, a) => Self::LoadAt(window, new(a)),
            Self::StoreAt {
                window,
                offset,
                value,
            } => Self::StoreAt {
                window,
                offset: new(offset),
                value: new(value),
            },
            Self::Not(a) => Self::Not(new(a)),
            Self::Logic(logic, a, b) => Self::Logic(logic, new(a), new(b)),
            Self::Arithmetic(operator, a, b) => Self::Arithmetic(operator, new(a), new(b)),
            Self::Compare(test, a, b) => Self::Compare(test, new(a), new(b)),
            Self::Select(a, b, c) => Self::Select(new(a), new(b), new(c)),
            Self::Wrap(width, a) => Self::Wrap(width, new(a)),
            Self::Routine(index, a) => Self::Routine(index, new(a)),
            Self::If(a) => Self::If(new(a)),
            Self::Jump { when, to, line } => Self::Jump {
                when: new(when),
                to,
                line,
            },
            Self::Unused
            | Self::Const(_)
            | Self::LoadBit(_)
            | Self::Load(_)
            | Self::Seldom
            | Self::Else
            | Self::EndIf
            | Self::Label(_)
            | Self::Call(_) => self,
        }
    }

    /// Whether it does nothing but make a value.
    pub(crate) fn is_pure(self) -> bool {
        matches!(
            self,
            Self::Const(_)
                | Self::LoadBit(_)
                | Self::Load(_)
                | Self::LoadAt(..)
                | Self::Not(_)
                | Self::Logic(..)
                | Self::Arithmetic(..)
                | Self::Compare(..)
                | Self::Select(..)
                | Self::Wrap(..)
        )
    }

    /// The bytes that it may read.
    pub(crate) fn reads(self) -> Range<u32> {
        match self {
            Self::LoadBit(cell) => cell.0..cell.0.saturating_add(1),
            Self::Load(cell) => cell.bytes(),
            Self::LoadAt(window, _) => window.bytes(),
            Self::Routine(..) | Self::Call(_) => 0..u32::MAX,
            _ => 0..0,
        }
    }

    /// The bytes that it may write.
    pub(crate) fn writes(self) -> Range<u32> {
        match self {
            Self::StoreBit(cell, _) => cell.0..cell.0.saturating_add(1),
            Self::Store(cell, _) => cell.bytes(),
            Self::StoreAt { window, .. } => window.bytes(),
            Self::Routine(..) | Self::Call(_) => 0..u32::MAX,
            _ => 0..0,
        }
    }
}

/// The offsets that a computed access may use: `first` to `first + reach`. Any other offset acts as
/// the last of them, so no value can take an access out of memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Window {
    pub(crate) width: Width,
    pub(crate) first: u32,
    pub(crate) reach: u32,
}

impl Window {
    pub(crate) fn cell(self, offset: i64) -> IntCell {
        let from_first = offset.wrapping_sub(self.first.into()) as u64;
        IntCell::new(
            self.first + from_first.min(self.reach.into()) as u32,
            self.width,
        )
    }

    pub(crate) fn bytes(self) -> Range<u32> {
        let last = IntCell::new(self.first.saturating_add(self.reach), self.width);
        self.first..last.bytes().end
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Logic {
    And,
    Or,
    Xor,
}

impl Logic {
    /// Applies it to each bit position.
    pub(crate) fn apply(self, a: u16, b: u16) -> u16 {
        match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
        }
    }
}

/// All of these wrap, and none can fail: dividing by zero divides by one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    /// Keeps the sign.
    Shr,
    Min,
    Max,
    /// The bits that the second has, and the sign in all others.
    MaskWithSign,
}

impl Arithmetic {
    #[inline]
    pub(crate) fn apply(self, a: i64, b: i64) -> i64 {
        let divisor = || if b == 0 { 1 } else { b };
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => a.wrapping_div(divisor()),
            Self::Rem => a.wrapping_rem(divisor()),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl => a.wrapping_shl(b as u32),
            Self::Shr => a.wrapping_shr(b as u32),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::MaskWithSign => (a ^ a >> 63) & b ^ a >> 63,
        }
    }
}

/// A signed comparison. Its three low bits say whether it holds for less, equal and greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// `<`
    Less = 0b001,
    /// `=`
    Equal = 0b010,
    /// `<=`
    AtMost = 0b011,
    /// `>`
    Greater = 0b100,
    /// `<>`
    Unequal = 0b101,
    /// `>=`
    AtLeast = 0b110,
}

impl Test {
    /// Whether `a` passes it against `b`.
    #[inline]
    pub fn apply(self, a: i64, b: i64) -> bool {
        (self as u8 >> (a.cmp(&b) as i8 + 1)) & 1 == 1
    }
}
