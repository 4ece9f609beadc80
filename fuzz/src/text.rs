//! Mutations that keep a text readable, and so reach what lies behind its reader.

use std::ops::Range;

use fastrand::Rng;

/// The ends of the PLCs' ranges of devices, and of the types of numbers. One may be added or taken.
const EDGES: [i128; 22] = [
    0,
    1,
    8,
    16,
    32,
    64,
    100,
    128,
    200,
    256,
    512,
    1000,
    4096,
    8000,
    8192,
    8256,
    10_000,
    1 << 15,
    1 << 16,
    1 << 31,
    1 << 32,
    1 << 63,
];

/// Makes these the mutations of a target.
#[macro_export]
macro_rules! mutate_as_text {
    () => {
        libfuzzer_sys::fuzz_mutator!(|input: &mut [u8], len: usize, most: usize, seed: u32| {
            $crate::text::mutate(&mut input[..most.max(len)], len, most, seed)
        });
        libfuzzer_sys::fuzz_crossover!(|own: &[u8], other: &[u8], out: &mut [u8], seed: u32| {
            $crate::text::cross(own, other, out, seed)
        });
    };
}

/// Changes a number, or a line, or else leaves it to libFuzzer. Returns the new length.
pub fn mutate(input: &mut [u8], len: usize, most: usize, seed: u32) -> usize {
    let (mut random, text) = (Rng::with_seed(seed.into()), input[..len].to_vec());
    let mutant = match random.u8(..8) {
        0..3 => run(&text, u8::is_ascii_digit, &mut random).map(|number| {
            let edge = EDGES[random.usize(..EDGES.len())] + random.i128(-1..=1);
            let sign = if random.u8(..8) == 0 { -1 } else { 1 };
            replaced(&text, number, (sign * edge).to_string().as_bytes())
        }),
        3 => run(&text, is_in_line, &mut random).map(|line| replaced(&text, line, b"")),
        4 => graft(&text, &text, &mut random),
        _ => None,
    };
    match mutant {
        Some(mutant) => put(&mutant, &mut input[..most]),
        None => libfuzzer_sys::fuzzer_mutate(input, len, most),
    }
}

/// Writes `own` with a word or a line of `other`. Returns the length.
pub fn cross(own: &[u8], other: &[u8], out: &mut [u8], seed: u32) -> usize {
    let mutant = graft(own, other, &mut Rng::with_seed(seed.into()));
    put(mutant.as_deref().unwrap_or(own), out)
}

fn graft(own: &[u8], other: &[u8], random: &mut Rng) -> Option<Vec<u8>> {
    if random.bool() {
        let word = &other[run(other, u8::is_ascii_alphanumeric, random)?];
        let place = run(own, u8::is_ascii_alphanumeric, random)?;
        return Some(replaced(own, place, word));
    }
    let line = [b"\n", &other[run(other, is_in_line, random)?]].concat();
    let end = run(own, is_in_line, random)?.end;
    Some(replaced(own, end..end, &line))
}

fn is_in_line(byte: &u8) -> bool {
    *byte != b'\n'
}

/// Some whole run of such bytes, after the first byte, which is the target's own.
fn run(text: &[u8], is_in: fn(&u8) -> bool, random: &mut Rng) -> Option<Range<usize>> {
    let inside = (random.usize(1..text.len().max(2))..text.len()).find(|&at| is_in(&text[at]))?;
    let before = text[1..inside].iter().rev().take_while(|it| is_in(it));
    let after = text[inside..].iter().take_while(|it| is_in(it));
    Some(inside - before.count()..inside + after.count())
}

fn replaced(text: &[u8], old: Range<usize>, new: &[u8]) -> Vec<u8> {
    [&text[..old.start], new, &text[old.end..]].concat()
}

fn put(text: &[u8], out: &mut [u8]) -> usize {
    let len = text.len().min(out.len());
    out[..len].copy_from_slice(&text[..len]);
    len
}
