//! Relay logic in registers, without branches.

use std::collections::VecDeque;
use std::ops::Range;

use cranelift_codegen::ir::{InstBuilder, Value, types};
use cranelift_frontend::FunctionBuilder;

use crate::memory::BitCell;

/// A bit in the form `all & !any`, where each part is a 32-bit 0 or 1 and may be absent.
///
/// A series of contacts gathers its normally open ones in `all` and its normally closed ones in
/// `any`, so `a & !b & !c` becomes `a & !(b | c)` with one inversion for the whole rung.
#[derive(Clone, Copy)]
pub(super) struct Series {
    all: Option<Value>,
    any: Option<Value>,
}

impl Series {
    pub(super) fn of(value: Value) -> Self {
        Self {
            all: Some(value),
            any: None,
        }
    }

    /// The bit as 0 or 1.
    pub(super) fn value(self, code: &mut FunctionBuilder) -> Value {
        match (self.all, self.any) {
            (Some(all), None) => all,
            (Some(all), Some(any)) => code.ins().band_not(all, any),
            (None, Some(any)) => code.ins().bxor_imm_u(any, 1),
            (None, None) => code.ins().iconst(types::I32, 1),
        }
    }

    /// A value that is non-zero when the bit is on, or when it is off if the flag is set.
    pub(super) fn condition(self, code: &mut FunctionBuilder) -> (Value, bool) {
        match (self.all, self.any) {
            (None, Some(any)) => (any, true),
            _ => (self.value(code), false),
        }
    }

    pub(super) fn not(self, code: &mut FunctionBuilder) -> Self {
        match self.condition(code) {
            (value, true) => Self::of(value),
            (value, false) => Self {
                all: None,
                any: Some(value),
            },
        }
    }

    pub(super) fn and(self, other: Self, code: &mut FunctionBuilder) -> Self {
        let all = match self.all.zip(other.all) {
            Some((a, b)) => Some(code.ins().band(a, b)),
            None => self.all.or(other.all),
        };
        let any = match self.any.zip(other.any) {
            Some((a, b)) => Some(code.ins().bor(a, b)),
            None => self.any.or(other.any),
        };
        Self { all, any }
    }

    pub(super) fn or(self, other: Self, code: &mut FunctionBuilder) -> Self {
        if self.all.is_none() || other.all.is_none() {
            let (a, b) = (self.not(code), other.not(code));
            return a.and(b, code).not(code);
        }
        let (a, b) = (self.value(code), other.value(code));
        Self::of(code.ins().bor(a, b))
    }

    pub(super) fn xor(self, other: Self, code: &mut FunctionBuilder) -> Self {
        let (a, b) = (self.value(code), other.value(code));
        Self::of(code.ins().bxor(a, b))
    }
}

/// How many coils are remembered. A contact of one of them does not wait for the store.
const RECENT_COILS: usize = 12;

/// The coils written last, whose values are still at hand.
#[derive(Default)]
pub(super) struct RecentCoils(VecDeque<Coil>);

struct Coil {
    cell: BitCell,
    value: Value,
    /// The index of the operation that wrote it.
    written: usize,
}

impl RecentCoils {
    pub(super) fn find(&self, cell: BitCell) -> Option<Value> {
        let coil = self.0.iter().find(|coil| coil.cell == cell)?;
        Some(coil.value)
    }

    pub(super) fn remember(&mut self, cell: BitCell, value: Value, written: usize) {
        self.0.truncate(RECENT_COILS - 1);
        self.0.push_front(Coil {
            cell,
            value,
            written,
        });
    }

    pub(super) fn forget_bytes(&mut self, bytes: &Range<u32>) {
        if !bytes.is_empty() {
            self.0.retain(|coil| !bytes.contains(&coil.cell.0));
        }
    }

    /// Forgets what was written from that operation on.
    pub(super) fn forget_since(&mut self, operation: usize) {
        self.0.retain(|coil| coil.written < operation);
    }
}
