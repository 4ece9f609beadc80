//! First inputs, from the project's own examples, pages and tests.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use takt_dialects::Dialect;
use toml::{Table, Value};

const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Writes seeds to the corpus that `fuzz/run` names, before libFuzzer reads it.
pub fn sow(seeds: fn() -> Vec<Vec<u8>>) {
    let Some(corpus) = env::var_os("TAKT_FUZZ_CORPUS") else {
        return;
    };
    let seeds = seeds();
    assert!(!seeds.is_empty(), "the files with the seeds have moved");
    for seed in seeds {
        let mut name = DefaultHasher::new();
        seed.hash(&mut name);
        let name = format!("seed-{:016x}", name.finish());
        fs::write(Path::new(&corpus).join(name), seed).unwrap();
    }
}

/// A file of the project, or the files below a folder that have this extension.
pub fn files(path: &str, extension: &str) -> Vec<Vec<u8>> {
    fn below(path: PathBuf) -> Vec<PathBuf> {
        let Ok(entries) = fs::read_dir(&path) else {
            return vec![path];
        };
        let mut paths = Vec::from_iter(entries.flat_map(|it| below(it.unwrap().path())));
        paths.sort();
        paths
    }
    let paths = below(Path::new(PROJECT).join(path)).into_iter();
    let paths = paths.filter(|it| it.extension().is_some_and(|it| it == extension));
    let files = Vec::from_iter(paths.map(|it| fs::read(it).unwrap()));
    assert!(!files.is_empty(), "{path} has no .{extension} file");
    files
}

/// The same, as text.
pub fn texts(path: &str, extension: &str) -> Vec<String> {
    let files = files(path, extension).into_iter();
    files.map(|it| String::from_utf8(it).unwrap()).collect()
}

/// The blocks of code in the documentation.
pub fn examples() -> Vec<String> {
    let pages = texts("docs", "md");
    let blocks = pages
        .iter()
        .flat_map(|it| it.split("```").skip(1).step_by(2));
    let blocks = blocks.filter_map(|it| Some(it.split_once('\n')?.1.to_owned()));
    blocks.collect()
}

/// The strings in Rust files.
pub fn literals(path: &str) -> Vec<String> {
    let mut literals = Vec::new();
    for source in texts(path, "rs") {
        let source = source.replace("'\"'", "").replace("\\\"", "\\x22");
        literals.extend(source.split('"').skip(1).step_by(2).map(unescaped));
    }
    literals.sort();
    literals.dedup();
    literals
}

fn unescaped(literal: &str) -> String {
    let mut pieces = literal.split('\\');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let byte = piece
            .get(1..3)
            .and_then(|it| u8::from_str_radix(it, 16).ok());
        text += &match (piece.split_at_checked(1), byte) {
            (Some(("x", rest)), Some(byte)) => format!("{}{}", char::from(byte), &rest[2..]),
            (Some(("n", rest)), _) => format!("\n{rest}"),
            (Some(("r", rest)), _) => format!("\r{rest}"),
            (Some(("t", rest)), _) => format!("\t{rest}"),
            _ => piece.trim_start().to_owned(),
        };
    }
    text
}

/// The bytes of a text that is all hexadecimal digits and spaces.
pub fn hex(text: &str) -> Option<Vec<u8>> {
    let digits = text.replace(char::is_whitespace, "");
    let bytes = (0..digits.len()).step_by(2);
    (bytes.map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok())).collect()
}

/// A case of the conformance suite that has its program in it.
pub struct Case {
    /// That of the case, or else of its file.
    pub dialect: Dialect,
    /// Its text.
    pub program: String,
    /// The whole case, with its dialect.
    pub table: Table,
}

impl Case {
    /// Those of every dialect.
    pub fn all() -> Vec<Self> {
        let mut cases = Vec::new();
        for file in texts("tests/conformance", "toml") {
            let file: Table = file.parse().unwrap();
            let tables = file.get("case").and_then(Value::as_array).into_iter();
            cases.extend(tables.flatten().filter_map(|case| {
                let mut table = case.as_table()?.clone();
                let dialect = table.get("dialect").or(file.get("dialect"))?.clone();
                table.insert("dialect".into(), dialect.clone());
                Some(Self {
                    dialect: dialect.as_str()?.parse().ok()?,
                    program: table.get("program")?.as_str()?.to_owned(),
                    table,
                })
            }));
        }
        cases
    }

    /// Its steps, in order.
    pub fn steps(&self) -> &[Value] {
        let steps = self.table.get("steps").and_then(Value::as_array);
        steps.map_or(&[], Vec::as_slice)
    }
}

/// What a step of a case sends to the serial port.
pub fn serial_in(step: &Value) -> Vec<u8> {
    let bytes = step.get("serial_in").and_then(Value::as_array).into_iter();
    let bytes = bytes.flatten().filter_map(Value::as_integer);
    bytes.map(|it| it as u8).collect()
}
