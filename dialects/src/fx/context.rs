//! What an instruction that is written in Rust works through.

use std::cell::Cell;

use takt_engine::executor::Cpu;
use takt_engine::memory::{BitCell, IntCell, Width};

use super::Model;
use super::fault::Fault;
use super::memory::{ELAPSED, NOW};
use super::operand::{Devices, Operand, View, What};
use super::special::FINISHED;

/// One execution of one instruction. Its operands have had their indexes applied.
///
/// An access past the end of a run of devices reads zero, writes nothing, and ends the instruction
/// in an operation error.
pub(super) struct Context<'a, 'cpu> {
    pub(super) cpu: &'a mut Cpu<'cpu>,
    pub(super) model: &'static Model,
    pub(super) drive: Drive,
    overran: Cell<bool>,
}

/// How an instruction is driven, and where it keeps its state.
#[derive(Clone, Copy)]
pub(super) struct Drive {
    pub(super) on: bool,
    /// Whether it was on when it last ran. Only a stateful instruction knows.
    pub(super) was_on: bool,
    /// The first of its own 64-bit cells, which are zero after each start. No two instructions
    /// have the same, so it also tells one from another.
    pub(super) cells: IntCell,
}

impl Drive {
    pub(super) const STATELESS: Self = Self {
        on: true,
        was_on: true,
        cells: IntCell::new(0, Width::Quad),
    };

    pub(super) fn rose(self) -> bool {
        self.on && !self.was_on
    }

    pub(super) fn fell(self) -> bool {
        !self.on && self.was_on
    }
}

impl<'a, 'cpu> Context<'a, 'cpu> {
    pub(super) fn new(cpu: &'a mut Cpu<'cpu>, model: &'static Model, drive: Drive) -> Self {
        Self {
            cpu,
            model,
            drive,
            overran: Cell::new(false),
        }
    }

    /// Whether every access so far stayed within its devices.
    pub(super) fn outcome(&self) -> Result<(), Fault> {
        super::fault::require(!self.overran.get())
    }

    pub(super) fn memory(&mut self) -> &mut [u8] {
        self.cpu.memory()
    }

    /// Reads a special relay.
    pub(super) fn is_on(&self, relay: BitCell) -> bool {
        relay.get(self.cpu.peek())
    }

    /// Writes a special relay.
    pub(super) fn set(&mut self, relay: BitCell, on: bool) {
        relay.set(self.cpu.memory(), on);
    }

    /// The nanoseconds for which it has been driven since it last ran, which it notes in `cell`.
    /// Like a timer, it does not count the scans in which it was skipped.
    pub(super) fn driven_time(&mut self, cell: u32) -> i64 {
        let (now, scan) = (NOW.get(self.cpu.peek()), ELAPSED.get(self.cpu.peek()));
        let time = (now - self.recall(cell)).min(scan).max(0);
        self.keep(cell, now);
        if self.drive.was_on { time } else { 0 }
    }

    /// Reads one of the instruction's own cells.
    pub(super) fn recall(&self, cell: u32) -> i64 {
        self.drive.cells.plus(cell).get(self.cpu.peek())
    }

    /// Writes one of the instruction's own cells.
    pub(super) fn keep(&mut self, cell: u32, value: i64) {
        self.drive.cells.plus(cell).set(self.cpu.memory(), value);
    }

    /// Writes M8029 for the next rung. An idle instruction leaves it to the others that share it.
    pub(super) fn report_finished(&mut self, finished: bool) {
        if self.drive.on || self.drive.was_on {
            FINISHED.set(self.cpu.memory(), finished && self.drive.on);
        }
    }

    /// Reads a value. A bit reads as 0 or 1.
    pub(super) fn read(&self, operand: Operand) -> i64 {
        if let What::Constant(value) = operand.what {
            return value;
        }
        let Some(Devices { view, offset, .. }) = self.reach(operand) else {
            return 0;
        };
        let memory = self.cpu.peek();
        match view {
            View::Bit => BitCell(offset).get(memory).into(),
            View::BitOfWord(bit) => (IntCell::new(offset, Width::Word).get(memory) >> bit) & 1,
            View::Group(digits) => {
                let bits = memory[offset as usize..][..4 * usize::from(digits)].iter();
                let value = bits.rfold(0, |value, &bit| value << 1 | i64::from(bit));
                operand.width.wrap(value)
            }
            View::Register => IntCell::new(offset, operand.width).get(memory),
        }
    }

    /// Writes as many low bits of a value as the operand holds.
    pub(super) fn write(&mut self, operand: Operand, value: i64) {
        let Some(Devices { view, offset, .. }) = self.reach(operand) else {
            return;
        };
        let memory = self.cpu.memory();
        match view {
            View::Bit => BitCell(offset).set(memory, value & 1 != 0),
            View::BitOfWord(bit) => {
                let word = IntCell::new(offset, Width::Word);
                let others = word.get(memory) & !(1 << bit);
                word.set(memory, others | (value & 1) << bit);
            }
            View::Group(digits) => {
                for bit in 0..4 * u32::from(digits) {
                    BitCell(offset + bit).set(memory, value >> bit & 1 != 0);
                }
            }
            View::Register => IntCell::new(offset, operand.width).set(memory, value),
        }
    }

    /// Reads `count` bits, at most 63, as a number. The first is the lowest.
    pub(super) fn read_bits(&self, first: Operand, count: i64) -> i64 {
        (0..count).rfold(0, |value, place| value << 1 | self.read(first.nth(place)))
    }

    /// Writes the low `count` bits of a number, at most 64.
    pub(super) fn write_bits(&mut self, first: Operand, count: i64, value: i64) {
        self.write_each(first, (0..count).map(|place| value >> place));
    }

    /// Writes one bit or value after another.
    pub(super) fn write_each(
        &mut self,
        first: Operand,
        values: impl IntoIterator<Item: Into<i64>>,
    ) {
        for (place, value) in (0..).zip(values) {
            self.write(first.nth(place), value.into());
        }
    }

    /// Copies `count` bits or values as if through a buffer.
    pub(super) fn copy(&mut self, from: Operand, to: Operand, count: i64) {
        if let Some((source, target)) = from.devices().zip(to.devices())
            && (source.view, from.width) == (target.view, to.width)
            && !matches!(source.view, View::BitOfWord(_))
            && (1..=from.room().min(to.room())).contains(&count)
        {
            let first = source.offset as usize;
            let bytes = first..first + count as usize * source.size(from.width) as usize;
            return self.memory().copy_within(bytes, target.offset as usize);
        }
        // Devices that are read in different ways do not overlap.
        for place in 0..count {
            self.write(to.nth(place), self.read(from.nth(place)));
        }
    }

    fn reach(&self, operand: Operand) -> Option<Devices> {
        let devices = operand.devices().filter(|_| operand.room() > 0);
        if devices.is_none() {
            self.overran.set(true);
        }
        devices
    }
}
