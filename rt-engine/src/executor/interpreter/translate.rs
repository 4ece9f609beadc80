//! Translating a program to the interpreter's steps.
//!
//! Loads and relay logic emit nothing by themselves: a value stays a description of where to find
//! it. It is settled into a temporary only when it outgrows a truth table, or when the memory that
//! it describes is about to change.

use std::collections::HashMap;
use std::ops::Range;

use super::fusion::Fusion;
use super::{Action, Code, Job, Operand, Other, Rows, TruthTable};
use crate::executor::MAX_CALL_DEPTH;
use crate::memory::{BitCell, IntCell, Width};
use crate::program::{Arithmetic, Label, Logic, Op, Program, Route, ValueId};

pub(super) fn program(program: &Program, memory: &mut Vec<u8>) -> Code {
    let spares = reserve(memory, 2);
    let mut translator = Translator {
        program,
        memory,
        code: Code::default(),
        zero: Operand::spare(spares),
        list: Fusion::new(Operand::spare(spares.plus(1))),
        constants: HashMap::new(),
        live: Vec::new(),
        temporaries_in_use: 0,
        branches: Vec::new(),
        jumps: HashMap::new(),
    };
    for segment in &program.segments.list {
        translator.code.starts.push(translator.list.land(&[]));
        for at in segment.ops.clone() {
            translator.operation(at);
        }
        let always = TruthTable::constant(true);
        translator.act(Action::ExitIf(always, segment.last_exit));
    }
    let frames = translator.code.temporaries.len() * MAX_CALL_DEPTH as usize;
    translator.code.frames = reserve(translator.memory, frames).offset;
    Code {
        steps: translator.list.steps,
        memory_len: translator.memory.len(),
        ..translator.code
    }
}

/// Appends 64-bit cells to the scratch space, and gives the first.
fn reserve(memory: &mut Vec<u8>, cells: usize) -> IntCell {
    let size = Width::Quad.bytes() as usize;
    let offset = memory.len().next_multiple_of(size);
    memory.resize(offset + cells * size, 0);
    IntCell::new(offset as u32, Width::Quad)
}

/// Where a value is found.
#[derive(Clone, Copy)]
enum Found {
    Bit(TruthTable),
    Int(IntCell),
}

impl Found {
    fn reads(self, bytes: &Range<u32>) -> bool {
        match self {
            Self::Bit(table) => table.reads(bytes),
            Self::Int(cell) => cell.offset < bytes.end && bytes.start < cell.bytes().end,
        }
    }
}

struct Translator<'a> {
    program: &'a Program,
    memory: &'a mut Vec<u8>,
    code: Code,
    list: Fusion,
    /// The spare cell of what is read.
    zero: Operand,
    constants: HashMap<i64, IntCell>,
    /// The values that are still to be used.
    live: Vec<(ValueId, Found)>,
    temporaries_in_use: usize,
    /// For each open `If`, the step that skips its present arm.
    branches: Vec<usize>,
    /// The steps that go to labels not reached yet.
    jumps: HashMap<Label, Vec<usize>>,
}

impl Translator<'_> {
    fn operation(&mut self, at: usize) {
        let op = self.program.ops[at];
        if matches!(op, Op::If(_)) {
            self.settle_before_branch(at);
        } else {
            self.settle_readers(at, op.writes());
        }
        let made = self.emit(at, op);
        let last_use = &self.program.last_use;
        self.live.extend(made.map(|found| (at as ValueId, found)));
        self.live
            .retain(|&(id, _)| last_use[id as usize] as usize > at);
        if self.live.is_empty() {
            self.temporaries_in_use = 0;
        }
    }

    fn emit(&mut self, at: usize, op: Op) -> Option<Found> {
        match op {
            Op::Unused | Op::Const(_) | Op::Seldom => {}
            Op::LoadBit(cell) => return Some(Found::Bit(TruthTable::of(cell))),
            Op::StoreBit(output, bit) => self.store_bit(at, output, self.bit(bit)),
            Op::Load(cell) => return Some(Found::Int(cell)),
            Op::Store(to, value) => self.store(at, to, value),
            Op::LoadAt(window, offset) => {
                let offset = self.int(offset);
                return self.compute(|to| Action::LoadAt(to, window, offset));
            }
            Op::StoreAt {
                window,
                offset,
                value,
            } => {
                let (offset, value) = (self.int(offset), self.int(value));
                self.act(Action::StoreAt {
                    window,
                    offset,
                    value,
                });
            }
            Op::Not(bit) => return Some(Found::Bit(self.bit(bit).not())),
            Op::Logic(logic, a, b) => return Some(Found::Bit(self.logic(logic, a, b))),
            Op::Arithmetic(operator, a, b) => {
                let (a, b, result) = (self.operand(a), self.operand(b), self.temporary());
                let to = self.list.nowhere.with(result)?;
                let job = match operator {
                    Arithmetic::Add => Job::Add(to, a, b),
                    _ => Job::Arithmetic(operator, to, a, b),
                };
                self.list.job(job);
                return Some(Found::Int(result));
            }
            Op::Compare(test, a, b) => {
                let (a, b) = (self.operand(a), self.operand(b));
                let to = BitCell(self.temporary().offset);
                self.list.compare(Rows(test as u16), a, b, to);
                return Some(Found::Bit(TruthTable::of(to)));
            }
            Op::Select(bit, on, off) => {
                let (table, on, off) = (self.bit(bit), self.operand(on), self.operand(off));
                return self.compute(|to| Action::Select(to, table, on, off));
            }
            Op::Wrap(width, value) => {
                let cell = self.int(value);
                let narrower = width.bytes() < cell.width.bytes();
                let width = if narrower { width } else { cell.width };
                return Some(Found::Int(IntCell::new(cell.offset, width)));
            }
            Op::Routine(index, argument) => {
                let argument = self.int(argument);
                let in_use = self.temporaries_in_use as u32;
                return self.compute(|result| Action::Routine {
                    result,
                    index,
                    argument,
                    in_use,
                });
            }
            Op::If(condition) => {
                let skips = self.bit(condition).not();
                let skip = match self.outlives(at, skips) {
                    true => self.list.skip_if(skips),
                    false => self.list.last_reader_skips(skips),
                };
                self.branches.push(skip);
            }
            Op::Else => {
                let skipped_first_arm = self.branches.pop();
                let skip = self.list.skip_if(TruthTable::constant(true));
                self.branches.push(skip);
                self.list.land(skipped_first_arm.as_slice());
            }
            Op::EndIf => {
                let skipped = self.branches.pop();
                self.list.land(skipped.as_slice());
            }
            Op::Label(label) => {
                if let Some(jumps) = self.jumps.remove(&label) {
                    self.list.land(&jumps);
                }
            }
            Op::Jump { when, .. } => match self.program.segments.route(at) {
                Route::Local(label) => {
                    let jump = self.list.skip_if(self.bit(when));
                    self.jumps.entry(label).or_default().push(jump);
                }
                Route::Exit(exit) => self.act(Action::ExitIf(self.bit(when), exit)),
            },
            Op::Call(label) => self.act(Action::Call(label, self.temporaries_in_use as u32)),
        }
        None
    }

    fn found(&self, id: ValueId) -> Option<Found> {
        let (_, found) = self.live.iter().rev().find(|(live, _)| *live == id)?;
        Some(*found)
    }

    fn bit(&self, id: ValueId) -> TruthTable {
        match (self.program.ops[id as usize], self.found(id)) {
            (Op::Const(on), _) => TruthTable::constant(on != 0),
            (_, Some(Found::Bit(table))) => table,
            _ => unreachable!("the builder's types give a bit here"),
        }
    }

    fn int(&mut self, id: ValueId) -> IntCell {
        match (self.program.ops[id as usize], self.found(id)) {
            (Op::Const(value), _) => self.constant(value),
            (_, Some(Found::Int(cell))) => cell,
            _ => unreachable!("the builder's types give an integer here"),
        }
    }

    fn operand(&mut self, id: ValueId) -> Operand {
        let cell = self.int(id);
        self.zero.with(cell).unwrap_or_else(|| Operand {
            quad: self.settle_int(cell).offset,
            ..self.zero
        })
    }

    /// Whether something reads the cell at that offset after operation `at`.
    fn is_read_later(&self, at: usize, offset: u32) -> bool {
        let is_reader = |&(id, found): &(ValueId, Found)| {
            self.program.last_use[id as usize] as usize > at && found.reads(&(offset..offset + 1))
        };
        offset < self.program.state.end || self.live.iter().any(is_reader)
    }

    /// Whether something reads an input of `table` after operation `at`.
    fn outlives(&self, at: usize, table: TruthTable) -> bool {
        (table.inputs().iter()).any(|&input| self.is_read_later(at, input))
    }

    fn store_bit(&mut self, at: usize, to: BitCell, table: TruthTable) {
        if table == TruthTable::constant(false) {
            return self.list.clear(IntCell::new(to.0, Width::Byte));
        }
        match self.outlives(at, table) {
            true => self.list.gate(table, to),
            false => self.list.last_reader(table, to),
        }
    }

    fn store(&mut self, at: usize, cell: IntCell, value: ValueId) {
        if self.program.ops[value as usize] == Op::Const(0) {
            return self.list.clear(cell);
        }
        let from = self.int(value);
        let is_temporary = from.width == Width::Quad && from.offset >= self.program.state.end;
        let is_needed = self.is_read_later(at, from.offset);
        if !(is_temporary && self.list.also_store(from.offset, is_needed, cell)) {
            self.copy(cell, from);
        }
    }

    fn copy(&mut self, to: IntCell, from: IntCell) {
        match self.list.nowhere.with(to).zip(self.zero.with(from)) {
            Some((to, from)) => self.list.job(Job::Add(to, from, self.zero)),
            None => self.act(Action::Copy(to, from)),
        }
    }

    fn logic(&mut self, logic: Logic, a: ValueId, b: ValueId) -> TruthTable {
        let (mut a, mut b) = (self.bit(a), self.bit(b));
        loop {
            if let Some(joined) = a.join(logic, b) {
                return joined;
            }
            if a.inputs().len() >= b.inputs().len() {
                a = self.settle_bit(a);
            } else {
                b = self.settle_bit(b);
            }
        }
    }

    /// Settling inside the branch would not happen when that arm is skipped.
    fn settle_before_branch(&mut self, opened: usize) {
        let mut depth = 0;
        for op in &self.program.ops[opened..] {
            match op {
                Op::If(_) => depth += 1,
                Op::EndIf if depth == 1 => break,
                Op::EndIf => depth -= 1,
                _ => self.settle_readers(opened, op.writes()),
            }
        }
    }

    /// Settles the values that read those bytes of the program's memory and outlive operation `at`.
    fn settle_readers(&mut self, at: usize, bytes: Range<u32>) {
        let bytes = bytes.start..bytes.end.min(self.program.state.end);
        if bytes.is_empty() {
            return;
        }
        for index in 0..self.live.len() {
            let (id, found) = self.live[index];
            if self.program.last_use[id as usize] as usize > at && found.reads(&bytes) {
                self.live[index].1 = match found {
                    Found::Bit(table) => Found::Bit(self.settle_bit(table)),
                    Found::Int(cell) => Found::Int(self.settle_int(cell)),
                };
            }
        }
    }

    fn settle_bit(&mut self, table: TruthTable) -> TruthTable {
        let output = BitCell(self.temporary().offset);
        self.list.gate(table, output);
        TruthTable::of(output)
    }

    fn settle_int(&mut self, from: IntCell) -> IntCell {
        let to = self.temporary();
        self.copy(to, from);
        to
    }

    fn compute(&mut self, action: impl FnOnce(IntCell) -> Action) -> Option<Found> {
        let to = self.temporary();
        self.act(action(to));
        Some(Found::Int(to))
    }

    fn act(&mut self, action: Action) {
        let index = self.code.actions.len() as u32;
        self.list.job(Job::Other(Other::Action(index)));
        self.code.actions.push(action);
    }

    fn temporary(&mut self) -> IntCell {
        if self.temporaries_in_use == self.code.temporaries.len() {
            let cell = reserve(self.memory, 1);
            self.code.temporaries.push(cell);
        }
        self.temporaries_in_use += 1;
        self.code.temporaries[self.temporaries_in_use - 1]
    }

    fn constant(&mut self, value: i64) -> IntCell {
        if let Some(&cell) = self.constants.get(&value) {
            return cell;
        }
        let cell = reserve(self.memory, 1);
        cell.set(self.memory, value);
        self.constants.insert(value, cell);
        cell
    }
}
