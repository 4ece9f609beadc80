//! Taking out the work that a dialect leaves by lowering one instruction at a time.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Op, ValueId};

/// How many later stores are compared with each one. A rung seldom has more.
const STORES_IN_SIGHT: usize = 16;

/// Blanks operations that make no difference. Returns each value's last use, or 0.
pub(super) fn simplify(ops: &mut [Op]) -> Vec<u32> {
    last_uses(ops);
    join_branches(ops);
    drop_overwritten_stores(ops);
    last_uses(ops)
}

/// Each value's last use. It blanks those that have none.
pub(super) fn last_uses(ops: &mut [Op]) -> Vec<u32> {
    let mut last_use = vec![0; ops.len()];
    for at in (0..ops.len()).rev() {
        if ops[at].is_pure() && last_use[at] == 0 {
            ops[at] = Op::Unused;
        }
        for input in ops[at].inputs() {
            let last = &mut last_use[input as usize];
            *last = (*last).max(at as u32);
        }
    }
    last_use
}

/// The instructions on one rung each test its condition. One test does for a run of them.
fn join_branches(ops: &mut [Op]) {
    // The condition of each open branch, while in its first arm.
    let mut open: Vec<Option<ValueId>> = Vec::new();
    // The end of such an arm, if nothing has run since.
    let mut just_closed = None;
    for at in 0..ops.len() {
        let closed = just_closed.take();
        match ops[at] {
            Op::Unused | Op::Const(_) => just_closed = closed,
            Op::If(condition) => {
                open.push(Some(condition));
                if let Some((end, _)) = closed.filter(|&(_, before)| before == condition) {
                    (ops[end], ops[at]) = (Op::Unused, Op::Unused);
                }
            }
            Op::Else => {
                open.pop();
                open.push(None);
            }
            Op::EndIf => just_closed = open.pop().flatten().map(|condition| (at, condition)),
            _ => {}
        }
    }
}

/// Drops a store that straight-line code repeats before anything can read it, as with the flags of
/// two sums in a row.
fn drop_overwritten_stores(ops: &mut [Op]) {
    let mut later: VecDeque<Range<u32>> = VecDeque::new();
    for op in ops.iter_mut().rev() {
        match *op {
            Op::StoreBit(..) | Op::Store(..) => {
                let bytes = op.writes();
                if later.contains(&bytes) {
                    *op = Op::Unused;
                } else {
                    later.truncate(STORES_IN_SIGHT - 1);
                    later.push_front(bytes);
                }
            }
            _ if op.is_pure() => {
                let read = op.reads();
                later.retain(|bytes| bytes.end <= read.start || read.end <= bytes.start);
            }
            Op::Unused | Op::Seldom => {}
            _ => later.clear(),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::memory::BitCell;
    use crate::program::{Builder, Op};

    #[test]
    fn two_instructions_on_a_rung_share_its_test_and_set_their_flag_once() {
        let code = Builder::new(4);
        let rung = code.bit(BitCell(0));
        for source in [1, 2] {
            code.when(rung, || code.set(BitCell(3), code.bit(BitCell(source))));
        }
        let ops = code.finish().unwrap().ops;
        let count = |wanted: fn(&Op) -> bool| ops.iter().filter(|op| wanted(op)).count();
        assert_eq!(count(|op| matches!(op, Op::If(_))), 1);
        assert_eq!(count(|op| matches!(op, Op::StoreBit(..))), 1);
        assert!(!ops.contains(&Op::LoadBit(BitCell(1))));
    }
}
