//! What crosses the segment: a client's queue and its frames, the header and the description that
//! a client reads, and the names and values of tags.
#![no_main]

use std::sync::LazyLock;

use takt_dialects::Dialect;
use takt_fuzz::program::{empty, joined};
use takt_fuzz::seeds::{files, literals, sow};
use takt_fuzz::{parts, pick};
use takt_shmem::server::fuzzing;
use takt_shmem::{Layout, Value};

const KINDS: u8 = 5;
const QUEUE: u8 = 0;
const SOCKET: u8 = 1;
const HEADER: u8 = 2;
/// A description, a name and a value.
const DESCRIPTION: u8 = 3;
/// A byte that picks a dialect, a name and a value.
const NAME: u8 = 4;

static LAYOUTS: LazyLock<Vec<Layout>> = LazyLock::new(|| {
    let layouts = Dialect::all().map(|it| empty(it).application.layout);
    layouts.collect()
});

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| {
    let Some((kind, rest)) = input.split_first() else {
        return;
    };
    match (kind % KINDS, &parts(rest)[..]) {
        (QUEUE, batches) => fuzzing::take_batches(batches),
        (SOCKET, pieces) => fuzzing::hear_client(pieces),
        (HEADER, _) => fuzzing::open_segment(rest),
        (DESCRIPTION, [json, name, value]) => {
            if let Some(layout) = fuzzing::read_description(json) {
                try_tag(&layout, name, value);
            }
        }
        (NAME, [[choice, name @ ..], value]) => try_tag(pick(&LAYOUTS, *choice), name, value),
        _ => {}
    }
});

/// A tag's own name means that tag, and it holds what is written to it.
fn try_tag(layout: &Layout, name: &[u8], value: &[u8]) {
    let value = String::from_utf8_lossy(value).parse::<Value>();
    let Ok(tag) = layout.resolve(&String::from_utf8_lossy(name)) else {
        return;
    };
    let mut image = vec![0; layout.image_len()];
    for tag in [tag].into_iter().chain(layout.next(tag)) {
        let name = layout.name(tag);
        let again = layout.resolve(&name).expect(&name);
        assert!(again.bytes().eq(tag.bytes()), "{name}");
        if let Ok(value) = value
            && let Ok(held) = tag.normalize(value)
        {
            tag.write(&mut image, value).unwrap();
            assert_eq!(tag.read(&image).to_string(), held.to_string(), "{name}");
        }
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let words = |words: &[u64]| Vec::from_iter(words.iter().flat_map(|it| it.to_le_bytes()));
    let mut seeds = vec![joined(HEADER, &[&fuzzing::header()])];
    for (size, offset) in [(1, 0), (1, 1), (2, 4), (4, 12)] {
        let entry = size << 56 | offset << 32 | 1;
        let batch = |ticket| words(&[ticket, 2, u64::MAX, 0, 0, 0, 0, 0, entry, entry]);
        seeds.push(joined(QUEUE, &[&batch(1), &batch(2)]));
    }
    let hello = words(&[1 << 32 | 16, 0, u64::from_le_bytes(*b"TAKT-SEG"), 1]);
    let (join, request) = (words(&[3 << 32, 1]), words(&[5 << 32 | 16, 2, u64::MAX, 0]));
    seeds.push(joined(SOCKET, &[&hello, &join, &request]));

    let description = &files("shmem-api/src/protocol/segment", "json")[0];
    for text in literals("shmem-api/tests/tags.rs") {
        let text = text.as_bytes();
        seeds.push(joined(DESCRIPTION, &[description, text, b"1.5"]));
        for choice in 0..LAYOUTS.len() as u8 {
            seeds.push(joined(NAME, &[&[&[choice], text].concat(), b"-1"]));
        }
        seeds.push(joined(NAME, &[b"\0D0:f32", text]));
    }
    seeds
}
