//! What the fuzzers share. Each is a file in `targets/`, with the seeds of its corpus.

pub mod frames;
pub mod program;
pub mod seeds;
pub mod text;

use std::path::{Path, PathBuf};
use std::{env, fs};

/// It parts the files, or the frames, of one input.
pub const PARTING: &[u8] = b"@@@@";

/// The parts of an input. There is at least one.
pub fn parts(mut input: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(at) = input.windows(PARTING.len()).position(|it| it == PARTING) {
        parts.push(&input[..at]);
        input = &input[at + PARTING.len()..];
    }
    parts.push(input);
    parts
}

/// One of `choices`, by a byte of the input.
pub fn pick<T>(choices: &[T], byte: u8) -> &T {
    &choices[usize::from(byte) % choices.len()]
}

/// The folder that `fuzz/run` gives each fuzzer, and removes afterwards.
pub fn scratch() -> PathBuf {
    let folder = env::var_os("TAKT_RUNTIME_DIR");
    folder.expect("start the fuzzers with fuzz/run").into()
}

/// Puts a file in the scratch folder, or with no bytes takes it away.
pub fn place(name: impl AsRef<Path>, bytes: Option<&[u8]>) -> PathBuf {
    let path = scratch().join(name);
    match bytes {
        Some(bytes) => fs::write(&path, bytes).unwrap(),
        None => _ = fs::remove_file(&path),
    }
    path
}
