//! Pointers into the busiest parts of memory.
//!
//! A scan runs each instruction once, so its speed is that of fetching them. On x86 an access within
//! a signed byte of a register is three bytes shorter than one that is further away.

use std::ops::Range;

use cranelift_codegen::ir::{InstBuilder, Value, types};
use cranelift_frontend::FunctionBuilder;

use crate::memory::{BitCell, IntCell};
use crate::program::Op;

/// The operations that one set of pointers serves.
const STRETCH: usize = 1000;
/// More would take the registers of the recent coils.
const MOST_BASES: usize = 3;
/// The accesses that repay making a pointer.
const LEAST_USES: usize = 8;
/// The bytes that one pointer reaches, from its middle.
const SPAN: u32 = 256;

#[derive(Default)]
pub(super) struct Bases {
    /// The first byte that each reaches.
    pointers: Vec<(u32, Value)>,
    /// The operations that they were chosen for.
    pub(super) serve: Range<usize>,
}

impl Bases {
    /// Makes pointers for the first of `ops`. They are valid wherever this place dominates.
    pub(super) fn new(
        all: &[Op],
        ops: Range<usize>,
        memory: Value,
        code: &mut FunctionBuilder,
    ) -> Self {
        let stretch = all[ops.clone()].iter().take(STRETCH);
        let stretch = stretch.take_while(|op| !matches!(op, Op::Label(_)));
        let serve = ops.start..ops.start + stretch.clone().count();
        let mut offsets: Vec<_> = stretch.filter_map(fixed_offset).collect();
        offsets.sort_unstable();
        let mut pointers = Vec::new();
        while pointers.len() < MOST_BASES
            && let Some(busiest) = busiest(&offsets).filter(|it| it.len() >= LEAST_USES)
        {
            let first = offsets[busiest.start];
            offsets.drain(busiest);
            // Cranelift would fold a sum back into each access.
            let back = code.ins().iconst(types::I64, -i64::from(first + SPAN / 2));
            pointers.push((first, code.ins().isub(memory, back)));
        }
        Self { pointers, serve }
    }

    /// A pointer near that offset, and the offset from it.
    pub(super) fn near(&self, offset: u32) -> Option<(Value, i32)> {
        let reaches = |&&(first, _): &&(u32, Value)| (first..first + SPAN).contains(&offset);
        let &(first, pointer) = self.pointers.iter().find(reaches)?;
        Some((pointer, (offset - first) as i32 - SPAN as i32 / 2))
    }
}

fn fixed_offset(op: &Op) -> Option<u32> {
    match *op {
        Op::LoadBit(BitCell(offset))
        | Op::StoreBit(BitCell(offset), _)
        | Op::Load(IntCell { offset, .. })
        | Op::Store(IntCell { offset, .. }, _) => Some(offset),
        _ => None,
    }
}

/// The longest run of these sorted offsets that one pointer reaches.
fn busiest(offsets: &[u32]) -> Option<Range<usize>> {
    let run =
        |(start, first): (usize, &u32)| start..offsets.partition_point(|&it| it < first + SPAN);
    offsets.iter().enumerate().map(run).max_by_key(Range::len)
}
