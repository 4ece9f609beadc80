//! SAIA programs, in FUPLA and KOPLA.
#![no_main]

use takt_fuzz::program::{dialects, text_seeds, try_text};
use takt_fuzz::seeds::{literals, sow, texts};

const NAMES: &[&str] = &["fupla", "kopla"];

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| try_text(&dialects(NAMES), input));
takt_fuzz::mutate_as_text!();

fn seeds() -> Vec<Vec<u8>> {
    let programs = [texts("config", "fupla"), literals("dialects/tests/saia")];
    text_seeds(&dialects(NAMES), programs.concat())
}
