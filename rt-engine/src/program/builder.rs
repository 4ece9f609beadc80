//! Writing a program, one operation after another.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use super::simplify::simplify;
use super::validate::{self, BuildError};
use super::{
    Bit, Int, IntoInt, Label, Op, Outline, Program, Routine, Segments, Target, ValueId, Window,
};
use crate::memory::{BitCell, IntCell, Width};

/// The most operations that a program may have. It bounds the time and memory of a load.
pub(super) const MAX_OPERATIONS: usize = 4_000_000;

/// A program being written.
///
/// A [`Bit`] or [`Int`] can be used until the next label is placed, or until the end of the branch
/// in which it was made. What must last longer goes through memory.
pub struct Builder {
    ops: RefCell<Vec<Op>>,
    routines: RefCell<Vec<Arc<dyn Routine>>>,
    kept_state: RefCell<Vec<Range<u32>>>,
    entries: RefCell<Vec<Label>>,
    outline: RefCell<Outline>,
    labels: Cell<u32>,
    devices_len: u32,
    memory_len: Cell<u32>,
    line: Cell<u32>,
}

impl Builder {
    /// Starts a program whose dialect has `devices_len` bytes of devices.
    pub fn new(devices_len: u32) -> Self {
        Self {
            ops: RefCell::default(),
            routines: RefCell::default(),
            kept_state: RefCell::default(),
            entries: RefCell::default(),
            outline: RefCell::default(),
            labels: Cell::new(0),
            devices_len,
            memory_len: Cell::new(devices_len),
            line: Cell::new(0),
        }
    }

    /// Names the source line of what follows.
    pub fn at_line(&self, line: u32) {
        self.line.set(line);
    }

    /// Starts a rung, a network or the like: instructions that are edited and moved together.
    pub fn rung(&self) {
        self.outline.borrow_mut().start_rung();
    }

    /// Starts an instruction, which owns the state that is reserved until the next one.
    ///
    /// `text` is what it says, in one spelling and without its line or step. An instruction keeps
    /// its state through an online change, and its kept state in a retain file, while that stays
    /// the same. So the spelling is part of the retain file's format.
    pub fn instruction(&self, text: impl Display) {
        (self.outline.borrow_mut()).start_instruction(text, self.memory_len.get());
    }

    /// Whether the program has too many operations, so that `finish` will refuse it.
    pub fn is_full(&self) -> bool {
        self.ops.borrow().len() > MAX_OPERATIONS
    }

    /// Reserves bytes for one instruction's state. They are zero after every start.
    pub fn state(&self, bytes: u32) -> u32 {
        let first = self.memory_len.replace(self.memory_len.get() + bytes);
        self.outline.borrow_mut().claim(first..first + bytes);
        first
    }

    /// Reserves bytes of state that outlive STOP and power loss.
    pub fn kept_state(&self, bytes: u32) -> u32 {
        let first = self.state(bytes);
        self.kept_state.borrow_mut().push(first..first + bytes);
        first
    }

    /// Reserves a bit of state.
    pub fn state_bit(&self) -> BitCell {
        BitCell(self.state(1))
    }

    /// Reserves an integer of state.
    pub fn state_int(&self, width: Width) -> IntCell {
        IntCell::new(self.state(width.bytes()), width)
    }

    /// A constant bit.
    pub fn always(&self, on: bool) -> Bit<'_> {
        self.bit_value(Op::Const(on.into()))
    }

    /// A constant integer.
    pub fn number(&self, value: i64) -> Int<'_> {
        value.into_int(self)
    }

    /// Reads a bit.
    pub fn bit(&self, cell: BitCell) -> Bit<'_> {
        self.bit_value(Op::LoadBit(cell))
    }

    /// Writes a bit.
    pub fn set(&self, cell: BitCell, value: Bit) {
        self.push(Op::StoreBit(cell, value.id));
    }

    /// Whether `now` is on and was off when this operation last ran. `before` is its memory.
    pub fn rise<'a>(&'a self, now: Bit<'a>, before: BitCell) -> Bit<'a> {
        let rose = now & !self.bit(before);
        self.set(before, now);
        rose.seldom()
    }

    /// Whether `now` is off and was on when this operation last ran. `before` is its memory.
    pub fn fall<'a>(&'a self, now: Bit<'a>, before: BitCell) -> Bit<'a> {
        let fell = !now & self.bit(before);
        self.set(before, now);
        fell.seldom()
    }

    /// Reads an integer.
    pub fn load(&self, cell: IntCell) -> Int<'_> {
        self.int_value(Op::Load(cell))
    }

    /// Writes the low bits of an integer.
    pub fn store<'a>(&'a self, cell: IntCell, value: impl IntoInt<'a>) {
        self.push(Op::Store(cell, value.into_int(self).id));
    }

    /// Reads an integer at a computed offset in `area`. The dialect checks the offset, to raise its
    /// own error. One that does not fit reads the end of the area, and never other memory.
    pub fn load_at(&self, area: Range<u32>, offset: Int, width: Width) -> Int<'_> {
        let window = window(area, width);
        match offset.known() {
            Some(offset) => self.load(window.cell(offset)),
            None => self.int_value(Op::LoadAt(window, offset.id)),
        }
    }

    /// Writes an integer at a computed offset in `area`, confined as [`Builder::load_at`] is.
    pub fn store_at(&self, area: Range<u32>, offset: Int, width: Width, value: Int) {
        let window = window(area, width);
        self.push(match offset.known() {
            Some(offset) => Op::Store(window.cell(offset), value.id),
            None => Op::StoreAt {
                window,
                offset: offset.id,
                value: value.id,
            },
        });
    }

    /// Runs `routine` here.
    pub fn routine<'a>(
        &'a self,
        argument: impl IntoInt<'a>,
        routine: impl Routine + 'static,
    ) -> Int<'a> {
        let index = self.routines.borrow().len() as u32;
        self.routines.borrow_mut().push(Arc::new(routine));
        self.int_value(Op::Routine(index, argument.into_int(self).id))
    }

    /// Runs what `then` writes only if `condition` is on. No label can be placed inside.
    pub fn when(&self, condition: Bit, then: impl FnOnce()) {
        match condition.known() {
            Some(true) => then(),
            Some(false) => {}
            None => {
                self.push(Op::If(condition.id));
                if condition.is_seldom {
                    self.push(Op::Seldom);
                }
                then();
                self.push(Op::EndIf);
            }
        }
    }

    /// Runs what `then` writes if `condition` is on, and else what `otherwise` writes.
    pub fn either(&self, condition: Bit, then: impl FnOnce(), otherwise: impl FnOnce()) {
        match condition.known() {
            Some(true) => then(),
            Some(false) => otherwise(),
            None => self.when(condition, || {
                then();
                self.push(Op::Else);
                otherwise();
            }),
        }
    }

    /// A new label, to be placed once.
    pub fn label(&self) -> Label {
        Label(self.labels.replace(self.labels.get() + 1))
    }

    /// Places a label here.
    pub fn place(&self, label: Label) {
        self.push(Op::Label(label));
    }

    /// Places a new label here, at which [`crate::executor::Cpu::run`] can start.
    pub fn entry(&self) -> Label {
        let label = self.label();
        self.place(label);
        self.entries.borrow_mut().push(label);
        label
    }

    /// Jumps.
    pub fn jump(&self, to: Target) {
        self.jump_if(self.always(true), to);
    }

    /// Jumps if `condition` is on.
    pub fn jump_if(&self, condition: Bit, to: Target) {
        if condition.known() != Some(false) {
            self.push(Op::Jump {
                when: condition.id,
                to,
                line: self.line.get(),
            });
        }
    }

    /// Runs the code at `label` until it returns. Values made before the call outlive it.
    pub fn call(&self, label: Label) {
        self.push(Op::Call(label));
    }

    /// Ends the program and checks it.
    pub fn finish(self) -> Result<Program, BuildError> {
        self.jump(Target::End);
        if self.is_full() {
            return Err(BuildError::TooLarge);
        }
        let mut ops = self.ops.into_inner();
        validate::check(&ops, self.memory_len.get(), self.labels.get())?;
        let last_use = simplify(&mut ops);
        let entries = self.entries.into_inner();
        Ok(Program {
            segments: Segments::new(&ops, &last_use, self.labels.get(), &entries),
            ops,
            last_use,
            routines: self.routines.into_inner(),
            state: self.devices_len..self.memory_len.get(),
            kept_state: self.kept_state.into_inner(),
            outline: Arc::new(self.outline.into_inner()),
            labels: self.labels.get(),
            entries,
        })
    }

    pub(super) fn constant(&self, id: ValueId) -> Option<i64> {
        match self.ops.borrow().get(id as usize) {
            Some(&Op::Const(value)) => Some(value),
            _ => None,
        }
    }

    pub(super) fn bit_value(&self, op: Op) -> Bit<'_> {
        let id = self.push(op);
        Bit {
            code: self,
            id,
            is_seldom: false,
        }
    }

    pub(super) fn int_value(&self, op: Op) -> Int<'_> {
        let id = self.push(op);
        Int { code: self, id }
    }

    fn push(&self, op: Op) -> ValueId {
        let mut ops = self.ops.borrow_mut();
        ops.push(op);
        ops.len() as ValueId - 1
    }
}

fn window(area: Range<u32>, width: Width) -> Window {
    Window {
        width,
        first: area.start,
        reach: (area.len() as u32).saturating_sub(width.bytes()),
    }
}
