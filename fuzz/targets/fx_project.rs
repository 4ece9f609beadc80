//! Projects of GX Developer and GX Works2. The first byte says how much of the container is built
//! around the rest, so that most mutants reach the records inside.
#![no_main]

#[path = "../../dialects/tests/files/build.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod build;

/// What `build` needs of the tests.
mod rig {
    pub(crate) fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }
}

use build::{DEFAULT_LATCHES, FX2N, FX3U, ONE_RUNG};
use takt_fuzz::program::{joined, try_file};
use takt_fuzz::seeds::{hex, literals, sow};
use takt_fuzz::{parts, place};

const KINDS: u8 = 5;
/// Tokens, each of which ends at [`TOKEN_END`] and is given its lengths.
const TOKENS: u8 = 0;
/// The program, the parameters and the comments.
const DEVELOPER: u8 = 1;
/// The [`MEMBERS`].
const WORKS_MEMBERS: u8 = 2;
/// The list of the members, and the compound file that holds them.
const WORKS_STREAMS: u8 = 3;
const WORKS_FILE: u8 = 4;

const TOKEN_END: u8 = 0xFD;
const LONGEST_TOKEN: usize = 253;
const MEMBERS: [&str; 6] = ["a.prj", "a.res", "a.wpa", "a.qcd", "a.pou", "a.qdv"];

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| {
    if let Some((choice, rest)) = input.split_first() {
        try_file(&project(*choice, rest), None);
    }
});

fn project(choice: u8, input: &[u8]) -> std::path::PathBuf {
    let files = parts(input);
    let owned = || files.iter().map(|it| it.to_vec());
    let developer = |files: &[&[u8]]| {
        place("a.wpa", files.get(1).copied());
        place("a.wcd", files.get(2).copied());
        place("a.wpg", Some(files[0]))
    };
    let works = match choice % KINDS {
        TOKENS => {
            let payloads = input.split(|&it| it == TOKEN_END);
            let tokens = payloads.flat_map(|it| build::token(&it[..it.len().min(LONGEST_TOKEN)]));
            let cpu = FX3U - u16::from(choice / KINDS % 8);
            return developer(&[&build::wpg(cpu, &Vec::from_iter(tokens))]);
        }
        DEVELOPER => return developer(&files),
        WORKS_MEMBERS => build::gxw(&Vec::from_iter(MEMBERS.into_iter().zip(owned()))),
        WORKS_STREAMS => {
            let names = ["projectdatalist.xml", "_hdb"].map(String::from);
            build::compound(&Vec::from_iter(names.into_iter().zip(owned())))
        }
        _ => input.to_vec(),
    };
    place("a.gxw", Some(&works))
}

fn seeds() -> Vec<Vec<u8>> {
    let parameters = build::wpa(DEFAULT_LATCHES, &[(0xFFE1, 0)]);
    let mut seeds = Vec::new();
    for program in literals("dialects/tests/files") {
        let payloads: Option<Vec<_>> = program.split(',').map(hex).collect();
        let Some(payloads) = payloads.filter(|it| it.len() > 1) else {
            continue;
        };
        seeds.push(joined(TOKENS, &[&payloads.join(&TOKEN_END)]));
        let tokens = Vec::from_iter(payloads.iter().flat_map(|it| build::token(it)));
        let comments = build::wcd(&[(0x9C, 8, b"Start"), (0x91, 2, b"Init")]);
        let files = [&build::wpg(FX2N, &tokens)[..], &parameters, &comments];
        seeds.push(joined(DEVELOPER, &files));
    }

    let tokens = build::tokens(ONE_RUNG);
    let mut members = build::members("FX2N", &tokens);
    // The comment on a bit of D0, which follows those of whole devices.
    let bit = hex("00000000000000000000 0100 A8000000 01000000 00000000 0100 0F00 0200 41000000");
    let comments = [build::qcd(&[(0x9C, 8, "Start")]), bit.unwrap()].concat();
    let source = [vec![0; 0x4F], tokens].concat();
    let memory = [vec![0; 0x32], vec![1], vec![0; 9]].concat();
    let more = [parameters, comments, source, memory];
    members.extend(MEMBERS[2..].iter().copied().zip(more));
    let [(_, list), (_, held)] = build::streams(&members);
    seeds.extend([
        joined(
            WORKS_MEMBERS,
            &Vec::from_iter(members.iter().map(|it| &it.1[..])),
        ),
        joined(WORKS_STREAMS, &[&list, &held]),
        joined(WORKS_FILE, &[&build::gxw(&members)]),
    ]);
    seeds
}
