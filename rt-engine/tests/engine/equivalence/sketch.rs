//! Random programs. Every one is valid and ends, so that none is wasted and all can shrink.

use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use takt_engine::memory::{BitCell, IntCell, Width};
use takt_engine::program::Test;

/// First, so that the byte at offset 0 is not a bit.
pub(super) const INTS: Range<u32> = 0..64;
/// More than native code keeps in registers.
pub(super) const BITS: Range<u32> = 64..112;
/// Each call and backward jump takes one, and is passed over when none is left.
pub(super) const FUEL: IntCell = IntCell::new(112, Width::Byte);
/// A running checksum, so that a wrong value shows even if its cell is written again.
pub(super) const TRACE: IntCell = IntCell::new(113, Width::Quad);
pub(super) const TRACE_FACTOR: i64 = 1_000_003;
pub(super) const MEMORY_LEN: u32 = 121;
/// All that may be read as an integer.
pub(super) const READABLE: Range<u32> = INTS.start..BITS.end;

/// Blocks of steps, each behind a label. The scan starts at the first.
pub(super) type Sketch = Vec<Vec<Step>>;

/// One of the values in scope, counted back from the latest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Back(usize);

impl Back {
    pub(super) fn of<T: Copy>(self, values: &[T]) -> T {
        values[values.len() - 1 - self.0 % values.len()]
    }
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// Lets go of all values, as the end of a rung does.
    Rung,
    Always(bool),
    Bit(BitCell),
    Not(Back),
    Logic(char, Back, Back),
    Set(BitCell, Back),
    Rise(Back, BitCell),
    Fall(Back, BitCell),
    TraceBit(Back),
    Number(i64),
    Load(IntCell),
    Store(IntCell, Back),
    /// The offset is the value itself, or its low bits if they are to fit the area more often.
    LoadAt(Width, Back, i64),
    StoreAt(Width, Back, i64, Back),
    SetAt(Back, Back),
    Arithmetic(&'static str, Back, Back),
    Compare(Test, Back, Back),
    Select(Back, Back, Back),
    Wrap(Width, Back),
    TraceInt(Back),
    /// Runs [`routine`].
    Routine(Back, IntCell, BitCell),
    Branch(Back, Vec<Step>, Option<Vec<Step>>),
    /// Blocks are numbered modulo their count.
    JumpIf(Back, usize),
    ReturnIf(Back),
    EndIf(Back),
    Call(usize),
    /// A routine that runs the first block again, as one that serves an interrupt does.
    Reenter,
}

/// Exchanges an integer with the argument, and turns a bit over.
pub(super) fn routine(memory: &mut [u8], argument: i64, int: IntCell, bit: BitCell) -> i64 {
    let before = int.get(memory);
    int.set(memory, argument);
    bit.set(memory, !bit.get(memory));
    before
}

fn back() -> impl Strategy<Value = Back> + Clone {
    prop_oneof![3 => 0..2_usize, 1 => 0..12_usize].prop_map(Back)
}

fn bit() -> impl Strategy<Value = BitCell> {
    prop_oneof![BITS.start..BITS.start + 6, BITS].prop_map(BitCell)
}

fn width() -> impl Strategy<Value = Width> {
    select(&[Width::Byte, Width::Word, Width::Double, Width::Quad])
}

fn int(area: Range<u32>) -> impl Strategy<Value = IntCell> {
    (prop_oneof![0..12_u32, area.clone()], width())
        .prop_map(move |(at, width)| IntCell::new(at.min(area.end - width.bytes()), width))
}

fn number() -> impl Strategy<Value = i64> {
    let edge = (
        select(&[7, 8, 15, 16, 31, 32, 63]),
        -1..=1_i64,
        any::<bool>(),
    );
    let edge = edge.prop_map(|(power, off, negative)| {
        let size = (1_i64 << power).wrapping_add(off);
        if negative { size.wrapping_neg() } else { size }
    });
    prop_oneof![-2..3_i64, 0..130_i64, edge, any::<i64>()]
}

pub(super) fn relay_step() -> BoxedStrategy<Step> {
    let logic = (select(&['&', '|', '^']), back(), back());
    prop_oneof![
        1 => Just(Step::Rung),
        1 => any::<bool>().prop_map(Step::Always),
        10 => bit().prop_map(Step::Bit),
        5 => back().prop_map(Step::Not),
        10 => logic.prop_map(|(operator, a, b)| Step::Logic(operator, a, b)),
        6 => (bit(), back()).prop_map(|(cell, a)| Step::Set(cell, a)),
        1 => (back(), bit()).prop_map(|(a, cell)| Step::Rise(a, cell)),
        1 => (back(), bit()).prop_map(|(a, cell)| Step::Fall(a, cell)),
        1 => back().prop_map(Step::TraceBit),
    ]
    .boxed()
}

fn integer_step() -> BoxedStrategy<Step> {
    use Test::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
    const OPERATORS: &[&str] = &[
        "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "min", "max", "mask", "not", "neg",
    ];
    let test = select(&[Less, Equal, AtMost, Greater, Unequal, AtLeast]);
    let mask = || select(&[-1_i64, 0x3f, 0x7f]);
    let memory = prop_oneof![
        4 => int(READABLE).prop_map(Step::Load),
        4 => (int(INTS), back()).prop_map(|(cell, a)| Step::Store(cell, a)),
        1 => (width(), back(), mask()).prop_map(|(width, at, mask)| Step::LoadAt(width, at, mask)),
        1 => (width(), back(), mask(), back())
            .prop_map(|(width, at, mask, a)| Step::StoreAt(width, at, mask, a)),
        1 => (back(), back()).prop_map(|(at, a)| Step::SetAt(at, a)),
    ];
    prop_oneof![
        11 => memory,
        3 => number().prop_map(Step::Number),
        8 => (select(OPERATORS), back(), back())
            .prop_map(|(operator, a, b)| Step::Arithmetic(operator, a, b)),
        3 => (test, back(), back()).prop_map(|(test, a, b)| Step::Compare(test, a, b)),
        2 => (back(), back(), back()).prop_map(|(bit, a, b)| Step::Select(bit, a, b)),
        2 => (width(), back()).prop_map(|(width, a)| Step::Wrap(width, a)),
        3 => back().prop_map(Step::TraceInt),
    ]
    .boxed()
}

pub(super) fn plain_step() -> BoxedStrategy<Step> {
    let routine = (back(), int(INTS), bit()).prop_map(|(a, int, bit)| Step::Routine(a, int, bit));
    prop_oneof![20 => relay_step(), 20 => integer_step(), 1 => routine].boxed()
}

/// Stores and loads on so few cells that most of them meet: where dropping or delaying one shows.
pub(super) fn crowded_step() -> BoxedStrategy<Step> {
    let int = || {
        let cells = [(0, Width::Word), (1, Width::Byte), (0, Width::Double)];
        select(cells.map(|(at, width)| IntCell::new(at, width)).to_vec())
    };
    let bit = || (BITS.start..BITS.start + 2).prop_map(BitCell);
    prop_oneof![
        1 => Just(Step::Rung),
        2 => any::<i64>().prop_map(Step::Number),
        2 => int().prop_map(Step::Load),
        4 => (int(), back()).prop_map(|(cell, a)| Step::Store(cell, a)),
        2 => (width(), back()).prop_map(|(width, at)| Step::LoadAt(width, at, 1)),
        1 => (width(), back(), back()).prop_map(|(width, at, a)| Step::StoreAt(width, at, 1, a)),
        3 => (back(), back()).prop_map(|(a, b)| Step::Compare(Test::Less, a, b)),
        2 => bit().prop_map(Step::Bit),
        4 => (bit(), back()).prop_map(|(cell, a)| Step::Set(cell, a)),
        1 => (back(), int(), bit()).prop_map(|(a, int, bit)| Step::Routine(a, int, bit)),
        3 => back().prop_map(Step::TraceInt),
        3 => back().prop_map(Step::TraceBit),
    ]
    .boxed()
}

/// What the interpreter fuses: a result that is stored at once, or twice; a branch straight after
/// the store of a bit that its condition may read; an edge and its use; and stores of zero.
pub(super) fn fusable_steps() -> impl Strategy<Value = Vec<Step>> {
    let latest = Back(0);
    let bit = || (BITS.start..BITS.start + 3).prop_map(BitCell);
    let store = move || int(INTS).prop_map(move |cell| Step::Store(cell, latest));
    let sum = (int(INTS), store(), store()).prop_map(move |(from, first, second)| {
        let sum = Step::Arithmetic("+", latest, Back(1));
        vec![Step::Load(from), sum, first, second]
    });
    let branch = (
        bit(),
        bit(),
        bit(),
        select(&['&', '|', '^']),
        vec(crowded_step(), 1..4),
    );
    let branch = branch.prop_map(move |(coil, a, b, operator, then)| {
        let condition = Step::Logic(operator, latest, Back(1));
        let arm = [then, vec![Step::TraceInt(latest)]].concat();
        let (set, branch) = (Step::Set(coil, latest), Step::Branch(latest, arm, None));
        vec![
            Step::Not(latest),
            set,
            Step::Bit(a),
            Step::Bit(b),
            condition,
            branch,
        ]
    });
    let sensed = bit().prop_flat_map(move |before| {
        select(vec![Step::Rise(latest, before), Step::Fall(latest, before)])
    });
    let used = prop_oneof![
        1 => Just(Step::Not(latest)),
        1 => Just(Step::Rung),
        2 => (bit(), back()).prop_map(|(coil, a)| Step::Set(coil, a)),
        2 => (back(), vec(crowded_step(), 1..4)).prop_map(|(a, arm)| Step::Branch(a, arm, None)),
    ];
    let edge = (vec(relay_step(), 0..6), bit(), sensed, vec(used, 1..4));
    let edge = edge.prop_map(|(logic, contact, sensed, used)| {
        [vec![Step::Bit(contact)], logic, vec![sensed], used].concat()
    });
    let zeros = prop_oneof![
        store().prop_map(|store| vec![Step::Number(0), store]),
        bit().prop_map(move |coil| vec![Step::Always(false), Step::Set(coil, latest)]),
    ];
    let zeros = vec(zeros, 1..6).prop_map(|all| all.concat());
    let steps = prop_oneof![sum, branch, edge, zeros, vec(crowded_step(), 1..4)];
    vec(steps, 1..20).prop_map(|all| all.concat())
}

pub(super) fn flow_step() -> BoxedStrategy<Step> {
    prop_oneof![
        8 => (back(), 0..64_usize).prop_map(|(when, block)| Step::JumpIf(when, block)),
        4 => (0..64_usize).prop_map(Step::Call),
        3 => back().prop_map(Step::ReturnIf),
        1 => back().prop_map(Step::EndIf),
        2 => Just(Step::Reenter),
    ]
    .boxed()
}

/// Plain steps and nested branches, with `flow` jumps or calls to every ten plain steps.
pub(super) fn any_step(flow: u32) -> BoxedStrategy<Step> {
    let leaf = match flow {
        0 => plain_step(),
        _ => prop_oneof![10 => plain_step(), flow => flow_step()].boxed(),
    };
    (0..3).fold(leaf.clone(), |inner, _| {
        let arm = || vec(inner.clone(), 0..7);
        let branch = (back(), arm(), prop::option::of(arm()))
            .prop_map(|(when, then, otherwise)| Step::Branch(when, then, otherwise));
        prop_oneof![12 => leaf.clone(), 1 => branch].boxed()
    })
}

pub(super) fn blocks(
    step: impl Strategy<Value = Step>,
    blocks: Range<usize>,
    steps: Range<usize>,
) -> impl Strategy<Value = Sketch> {
    vec(vec(step, steps), blocks)
}
