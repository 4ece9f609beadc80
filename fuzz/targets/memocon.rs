//! MEMOCON networks.
#![no_main]

use takt_fuzz::program::{dialects, text_seeds, try_text};
use takt_fuzz::seeds::{literals, sow, texts};

const NAMES: &[&str] = &["memocon"];

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| try_text(&dialects(NAMES), input));
takt_fuzz::mutate_as_text!();

fn seeds() -> Vec<Vec<u8>> {
    let tests = literals("dialects/tests/files/memocon.rs");
    let programs = [texts("config", "memocon"), tests];
    text_seeds(&dialects(NAMES), programs.concat())
}
