//! Tables as routines see them: words, whether they lie in registers or in sixteens of bits.

use std::ops::Range;

use arrayvec::ArrayVec;
use takt_engine::memory::{BitCell, IntCell, Width};

use super::device::{BATTERY, BITS_PER_WORD, Device, Kind};
use super::ladder::Operand;

/// The most words that an element reads before it writes any: NBCM's 4 × 100.
pub(super) type Buffer = ArrayVec<u16, 400>;

/// A register of a decimal value holds four digits.
pub(super) const DECIMAL_BASE: i64 = 10_000;

/// Bit 1 of a word, and the sign of a decimal value.
pub(super) const FIRST_BIT: u16 = 0x8000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// Every word is this.
    Constant(u16),
    Registers,
    /// The first bit of each sixteen is the most significant.
    Bits,
}

/// Consecutive words, all of which lie in one area.
#[derive(Clone, Copy)]
pub(super) struct Words {
    form: Form,
    offset: u32,
    len: u32,
    /// The words from the first to the end of the area.
    room: u32,
    is_holding: bool,
}

impl Words {
    /// The area has room for `len` words.
    pub(super) fn of(operand: Operand, len: u32) -> Self {
        let (form, offset, room) = match operand {
            Operand::Constant(value) => (Form::Constant(value), 0, len),
            Operand::Device(it) if it.area.kind.is_bit() => (Form::Bits, it.offset(), it.room()),
            Operand::Device(it) => (Form::Registers, it.offset(), it.room()),
        };
        Self {
            form,
            offset,
            len,
            room,
            is_holding: (operand.device()).is_some_and(|it| it.area.kind == Kind::HoldingRegister),
        }
    }

    /// The `len` words that start `index` words after a device, if its area has them.
    pub(super) fn after(first: Device, index: i32, len: u32) -> Option<Self> {
        Self::of(Operand::Device(first), 0).further(index, len)
    }

    /// The `len` words that start `index` words further on, if the area has them.
    pub(super) fn further(self, index: i32, len: u32) -> Option<Self> {
        let index = u32::try_from(index).ok()?;
        (index + len <= self.room).then(|| self.part(index, len))
    }

    /// Its first register, and the words that follow.
    pub(super) fn split_pointer(self) -> (Self, Self) {
        (self.part(0, 1), self.part(1, self.len - 1))
    }

    /// Some of its own words.
    pub(super) fn part(self, index: u32, len: u32) -> Self {
        Self {
            offset: self.offset_of(index),
            len,
            room: self.room - index,
            ..self
        }
    }

    pub(super) fn len(self) -> u32 {
        self.len
    }

    pub(super) fn bits(self) -> u32 {
        self.len * BITS_PER_WORD
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        let (own, other) = (self.bytes(), other.bytes());
        own.start < other.end && other.start < own.end
    }

    /// Whether it lies in holding or link registers.
    pub(super) fn is_holding(self) -> bool {
        self.is_holding
    }

    pub(super) fn get(self, memory: &[u8], index: u32) -> u16 {
        let offset = self.offset_of(index);
        match self.form {
            Form::Constant(value) => value,
            Form::Registers => IntCell::new(offset, Width::Word).get(memory) as u16,
            Form::Bits => {
                let bits = &memory[offset as usize..][..BITS_PER_WORD as usize];
                bits.iter().fold(0, |word, &bit| word << 1 | u16::from(bit))
            }
        }
    }

    pub(super) fn set(self, memory: &mut [u8], index: u32, word: u16) {
        let offset = self.offset_of(index);
        match self.form {
            Form::Constant(_) => {}
            Form::Registers => IntCell::new(offset, Width::Word).set(memory, word.into()),
            Form::Bits => (0..BITS_PER_WORD)
                .for_each(|bit| set_coil(memory, offset + bit, word & FIRST_BIT >> bit != 0)),
        }
    }

    /// Its first word as a pointer, which is signed.
    pub(super) fn pointer(self, memory: &[u8]) -> i32 {
        (self.get(memory, 0) as i16).into()
    }

    pub(super) fn set_pointer(self, memory: &mut [u8], pointer: u32) {
        self.set(memory, 0, pointer as u16);
    }

    /// Its words as one decimal value, the highest digits first.
    pub(super) fn decimal(self, memory: &[u8]) -> i64 {
        (self.iter(memory)).fold(0, |high, low| high * DECIMAL_BASE + i64::from(low))
    }

    /// Stores the low eight digits.
    pub(super) fn set_decimal_pair(self, memory: &mut [u8], value: i64) {
        let parts = [value / DECIMAL_BASE, value];
        self.write(memory, parts.map(|part| (part % DECIMAL_BASE) as u16));
    }

    /// `index` counts from 0 at the most significant bit of the first word.
    pub(super) fn bit(self, memory: &[u8], index: u32) -> bool {
        self.get(memory, index / BITS_PER_WORD) & FIRST_BIT >> (index % BITS_PER_WORD) != 0
    }

    pub(super) fn set_bit(self, memory: &mut [u8], index: u32, on: bool) {
        let (at, mask) = (index / BITS_PER_WORD, FIRST_BIT >> (index % BITS_PER_WORD));
        let others = self.get(memory, at) & !mask;
        self.set(memory, at, if on { others | mask } else { others });
    }

    pub(super) fn iter(self, memory: &[u8]) -> impl Iterator<Item = u16> {
        (0..self.len).map(move |index| self.get(memory, index))
    }

    /// A copy, which a write to overlapping words does not change.
    pub(super) fn read(self, memory: &[u8]) -> Buffer {
        self.iter(memory).collect()
    }

    /// Fills it from the start, as far as the words go.
    pub(super) fn write(self, memory: &mut [u8], words: impl IntoIterator<Item = u16>) {
        for (index, word) in (0..self.len).zip(words) {
            self.set(memory, index, word);
        }
    }

    /// Copies it to a table of its size, as if all of it were read first.
    pub(super) fn copy_to(self, memory: &mut [u8], target: Self) {
        if (self.form, target.form) == (Form::Registers, Form::Registers) {
            let Range { start, end } = self.bytes();
            memory.copy_within(start as usize..end as usize, target.offset as usize);
        } else {
            let words = self.read(memory);
            target.write(memory, words);
        }
    }

    fn offset_of(self, index: u32) -> u32 {
        let stride = match self.form {
            Form::Constant(_) => 0,
            Form::Registers => Width::Word.bytes(),
            Form::Bits => BITS_PER_WORD,
        };
        self.offset + index * stride
    }

    fn bytes(self) -> Range<u32> {
        self.offset..self.offset_of(self.len)
    }
}

/// A table may cover the battery monitor, which no element changes.
fn set_coil(memory: &mut [u8], offset: u32, on: bool) {
    if offset != BATTERY.offset() {
        BitCell(offset).set(memory, on);
    }
}
