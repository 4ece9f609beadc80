//! Setting, rearranging, splitting, joining and summing words.

use arrayvec::ArrayVec;
use crc::{CRC_16_MODBUS, Crc};
use takt_engine::program::Bit;

use crate::memocon::inline::Inline;
use crate::memocon::param::{
    DESTINATION, HOLDING, HOLDING_OR_CONSTANT, Param, REGISTER, SOURCE, VALUE, constant, size,
};
use crate::memocon::table::Behaviour::{self, Powered};
use crate::memocon::table::{COPY, Call, DONE, Definition, element};

const WORD: Param = constant(0, u16::MAX);
const LONGEST: u16 = 100;
const SIZE: Param = size(LONGEST);
const TABLES: &[Param] = &[REGISTER.table(), HOLDING.table(), SIZE];

pub(in crate::memocon) const ELEMENTS: &[Definition] = &[
    element("SDAT", &[VALUE, HOLDING], Behaviour::Inline(set_word)).about("B is A"),
    element(
        "SDDT",
        &[WORD, WORD, HOLDING.times(2)],
        Behaviour::Inline(set_double_word),
    )
    .about("C is the 32-bit value whose high word is A and whose low word is B"),
    element("TWST", &[HOLDING.table(), SIZE], Powered(twist))
        .about("Reverses the bits within each byte of A"),
    element("SWAP", TABLES, Powered(swap)).about("B is A with the bytes of each word exchanged"),
    element("SORT", TABLES, Powered(sort))
        .inputs(&["descending", "by B"])
        .outputs(&[COPY, "error"])
        .about(
            "B is A, sorted without signs. With input 3, sorts B in place and moves A's words \
             with it; A must then be writable and apart from B",
        ),
    element(
        "BYSL",
        &[REGISTER.table(), HOLDING.times(2).table(), SIZE],
        Powered(split::<8>),
    )
    .about("B has a register for each byte of A, the high one first"),
    element(
        "BYCM",
        &[REGISTER.times(2).table(), HOLDING.table(), SIZE],
        Powered(join::<8>),
    )
    .about("Each word of B is the low bytes of two registers of A, the high one first"),
    element(
        "NBSL",
        &[SOURCE.table(), HOLDING.times(4).table(), SIZE],
        Powered(split::<4>),
    )
    .about("BYSL for nibbles"),
    element(
        "NBCM",
        &[
            REGISTER.times(4).table(),
            DESTINATION.table().even_last(),
            SIZE,
        ],
        Powered(join::<4>),
    )
    .about("BYCM for nibbles"),
    element(
        "BADD",
        &[REGISTER.table(), HOLDING.times(2), SIZE],
        Powered(block_add),
    )
    .inputs(&["bytes"])
    .about("B is the sum of A's words, or with input 2 of its bytes, as a decimal value"),
    element(
        "CKSM",
        &[HOLDING_OR_CONSTANT.table(), HOLDING.times(2), size(255)],
        Powered(checksum),
    )
    .inputs(&["method", "method"])
    .outputs(&["ok", "error", "error"])
    .about(
        "B's first register is the check of as many words of A as its second says, from 1 \
             to Z: the LRC; with input 2 CRC-16; with input 3 the sum of bytes; with both the \
             sum of words",
    ),
];

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

fn set_word(it: Inline) -> Vec<Bit> {
    let [source, target, _] = it.nodes;
    it.when_powered(|| target.set_word(source.word()));
    vec![it.inputs[0]]
}

fn set_double_word(it: Inline) -> Vec<Bit> {
    let [high, low, target] = it.nodes;
    it.when_powered(|| {
        target.set_word(low.word());
        target.plus(1).set_word(high.word());
    });
    vec![it.inputs[0]]
}

fn twist(memory: &mut [u8], Call { a: table, .. }: Call) -> [bool; 3] {
    let words = table.read(memory).into_iter();
    table.write(memory, words.map(|word| word.reverse_bits().swap_bytes()));
    DONE
}

fn swap(memory: &mut [u8], Call { a, b, .. }: Call) -> [bool; 3] {
    let words = a.read(memory).into_iter();
    b.write(memory, words.map(u16::swap_bytes));
    DONE
}

fn sort(memory: &mut [u8], Call { a, b, inputs }: Call) -> [bool; 3] {
    let [_, is_descending, is_keyed] = inputs;
    if is_keyed && (a.overlaps(b) || !a.is_holding()) {
        return [true, true, false];
    }
    let companions = a.read(memory);
    let keys = if is_keyed { b } else { a }.read(memory);
    let mut order: ArrayVec<usize, { LONGEST as usize }> = (0..keys.len()).collect();
    // The stable sort may allocate. The index keeps equal keys in their order instead.
    order.sort_unstable_by_key(|&it| (if is_descending { !keys[it] } else { keys[it] }, it));
    b.write(memory, order.iter().map(|&it| keys[it]));
    if is_keyed {
        a.write(memory, order.iter().map(|&it| companions[it]));
    }
    DONE
}

fn split<const BITS: u32>(memory: &mut [u8], Call { a, b, .. }: Call) -> [bool; 3] {
    let parts =
        |word: u16| (0..u16::BITS / BITS).map(move |it| word << (it * BITS) >> (u16::BITS - BITS));
    let words = a.read(memory).into_iter();
    b.write(memory, words.flat_map(parts));
    DONE
}

fn join<const BITS: u32>(memory: &mut [u8], Call { a, b, .. }: Call) -> [bool; 3] {
    let low_bits = (1 << BITS) - 1;
    let joined = |parts: &[u16]| {
        parts
            .iter()
            .fold(0, |high, it| high << BITS | it & low_bits)
    };
    let parts = a.read(memory);
    b.write(
        memory,
        parts.chunks((u16::BITS / BITS) as usize).map(joined),
    );
    DONE
}

fn sum(words: impl Iterator<Item = u16>, of_bytes: bool) -> i64 {
    let term = |word: u16| {
        if of_bytes {
            (word >> 8) + (word & 0xFF)
        } else {
            word
        }
    };
    words.map(term).map(i64::from).sum()
}

fn block_add(memory: &mut [u8], Call { a, b, inputs }: Call) -> [bool; 3] {
    b.set_decimal_pair(memory, sum(a.iter(memory), inputs[1]));
    DONE
}

fn checksum(memory: &mut [u8], Call { a, b, inputs }: Call) -> [bool; 3] {
    let count = b.get(memory, 1).into();
    if !(1..=a.len()).contains(&count) {
        return [false, true, true];
    }
    let words = a.part(0, count).iter(memory);
    let check = match inputs {
        [_, false, false] => (sum(words, true) as u8).wrapping_neg().into(),
        [_, false, true] => (sum(words, true) as u8).into(),
        [_, true, true] => sum(words, false) as u16,
        [_, true, false] => {
            let mut digest = CRC.digest();
            words.for_each(|word| digest.update(&word.to_be_bytes()));
            digest.finalize()
        }
    };
    b.set(memory, 0, check);
    DONE
}
