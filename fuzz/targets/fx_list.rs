//! FX lists, as plain text and as exported tables.
#![no_main]

use takt_fuzz::program::{fx_dialects, joined, text_seeds, try_text};
use takt_fuzz::seeds::{literals, sow, texts};

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| try_text(&fx_dialects(), input));
takt_fuzz::mutate_as_text!();

fn seeds() -> Vec<Vec<u8>> {
    let lists = [texts("config", "il"), literals("dialects/tests/files")];
    let mut seeds = text_seeds(&fx_dialects(), lists.concat());
    // The tests part the cells of a table with bars.
    let tables = literals("dialects/tests/files/tables.rs");
    for table in tables.iter().filter(|it| it.contains("|END|")) {
        for delimiter in ["\t", ",", ";"] {
            let [table, comments] = [table, "Press\nDevice Name|Comment\nX010|Start\nD0.1|Flag"]
                .map(|it| it.replace('|', delimiter));
            seeds.push(joined(u8::MAX, &[table.as_bytes(), comments.as_bytes()]));
        }
    }
    seeds
}
