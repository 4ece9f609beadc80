//! Conversions between binary, BCD, ASCII and decimal values.

use crate::memocon::inline::decimal_limit;
use crate::memocon::param::{HOLDING, ONE, POINTER, Param, REGISTER, size};
use crate::memocon::table::{Behaviour::Powered, COPY, Call, DONE, Definition, element};
use crate::memocon::words::{DECIMAL_BASE, FIRST_BIT, Words};

const WITH_MASK: &[Param] = &[REGISTER.table(), POINTER.table(), size(16)];
const PAIRS: &[Param] = &[REGISTER.times(2), HOLDING.times(2), ONE];
const BAD_DATA: &[&str] = &[COPY, "bad data"];
const DIRECTION: &[&str] = &["to decimal", "signed"];

pub(in crate::memocon) const ELEMENTS: &[Definition] = &[
    element("BIN", WITH_MASK, Powered(convert::<16, 10>))
        .outputs(BAD_DATA)
        .about(
            "The table is A, from BCD to binary. P has a bit for each bad word, 0x0001 for the \
             first",
        ),
    element("BCD", WITH_MASK, Powered(convert::<10, 16>))
        .outputs(BAD_DATA)
        .about("The same from binary to BCD, where a word above 9999 is bad"),
    element(
        "ATOB",
        &[REGISTER.times(2).table(), HOLDING.table(), size(100)],
        Powered(from_ascii),
    )
    .outputs(BAD_DATA)
    .about("Each four characters of 0-9 and A-F become a word of B, up to the first bad four"),
    element(
        "BTOA",
        &[REGISTER.table(), HOLDING.times(2).table(), size(100)],
        Powered(to_ascii),
    )
    .about("Each word of A becomes four hexadecimal characters"),
    element("CAST", PAIRS, Powered(cast::<1>))
        .inputs(DIRECTION)
        .outputs(&[COPY, "overflow"])
        .about(
            "B's first register is the low 16 bits of the decimal value A. With input 2, B is \
             the decimal value of A's first register",
        ),
    element("DCST", PAIRS, Powered(cast::<2>))
        .inputs(DIRECTION)
        .outputs(&[COPY, "overflow"])
        .about("The same with 32 bits. A decimal result keeps its low eight digits"),
];

const HEXADECIMAL: &[u8; 16] = b"0123456789ABCDEF";

/// Reads a word's four decimal digits in one base, and writes them in the other.
fn rebased(word: u16, from: u32, to: u32) -> Option<u16> {
    let word = u32::from(word);
    let digits = [
        word / from.pow(3),
        word / from.pow(2) % from,
        word / from % from,
        word % from,
    ];
    let mut digits = digits.into_iter();
    digits.try_fold(0, |high, digit| {
        (digit < 10).then(|| high * to as u16 + digit as u16)
    })
}

fn convert<const FROM: u32, const TO: u32>(memory: &mut [u8], call: Call) -> [bool; 3] {
    let (pointer, table) = call.b.split_pointer();
    let mut bad = 0;
    for (index, word) in (0..).zip(call.a.read(memory)) {
        let converted = rebased(word, FROM, TO);
        bad |= u16::from(converted.is_none()) << index;
        table.set(memory, index, converted.unwrap_or(0));
    }
    pointer.set(memory, 0, bad);
    [true, bad != 0, false]
}

fn from_ascii(memory: &mut [u8], Call { a, b, .. }: Call) -> [bool; 3] {
    for (index, registers) in (0..).zip(a.read(memory).chunks(2)) {
        let mut characters = registers.iter().flat_map(|it| it.to_be_bytes());
        let word = characters.try_fold(0, |high, character| {
            let digit = HEXADECIMAL.iter().position(|&it| it == character)?;
            Some(high << 4 | digit as u16)
        });
        match word {
            Some(word) => b.set(memory, index, word),
            None => return [true, true, false],
        }
    }
    DONE
}

fn to_ascii(memory: &mut [u8], Call { a, b, .. }: Call) -> [bool; 3] {
    let bytes = a.read(memory).into_iter().flat_map(u16::to_be_bytes);
    let characters = |byte: u8| [byte >> 4, byte & 0xF].map(|it| HEXADECIMAL[usize::from(it)]);
    b.write(memory, bytes.map(characters).map(u16::from_be_bytes));
    DONE
}

/// Between a decimal pair and a binary value of `N` registers.
fn cast<const N: u32>(memory: &mut [u8], Call { a, b, inputs }: Call) -> [bool; 3] {
    let [_, is_to_decimal, is_signed] = inputs;
    let overflows = match is_to_decimal {
        true => to_decimal(memory, a.part(0, N), b, is_signed),
        false => to_binary(memory, a, b.part(0, N), is_signed),
    };
    [true, overflows, false]
}

fn to_decimal(memory: &mut [u8], source: Words, pair: Words, is_signed: bool) -> bool {
    let words = (0..source.len()).rev().map(|it| source.get(memory, it));
    let value = words.fold(0, |high, low| high << u16::BITS | i64::from(low));
    let span = 1 << source.bits();
    let is_negative = is_signed && value >= span / 2;
    let magnitude = if is_negative { span - value } else { value };
    pair.set_decimal_pair(memory, magnitude);
    pair.set_bit(memory, 0, is_negative);
    magnitude >= decimal_limit(2)
}

fn to_binary(memory: &mut [u8], pair: Words, target: Words, is_signed: bool) -> bool {
    let span = 1_i64 << target.bits();
    let (value, least) = if is_signed {
        let [high, low] = [0, 1].map(|it| i64::from(pair.get(memory, it) & !FIRST_BIT));
        let sign = if pair.bit(memory, 0) { -1 } else { 1 };
        (sign * (high * DECIMAL_BASE + low), -span / 2)
    } else {
        (pair.decimal(memory), 0)
    };
    target.write(memory, [value as u16, (value >> u16::BITS) as u16]);
    !(least..least + span).contains(&value)
}
