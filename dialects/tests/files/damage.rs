//! Damaged and oversized files are refused or read, but never crash or stall a reader.

use std::io::Write;
use std::path::Path;

use fastrand::Rng;
use takt_dialects::MAX_FILE_BYTES;

use crate::build::*;
use crate::rig::*;

const PROGRAM: &str = "80 00 41, 00, 9C 08, 40 05 02 11, E8 05, F0 01, A8 00, 21 03, C2 00, E8 0A, \
    82 00 42, 4C 05 00 02, F1 02, 9C 00, A8 01, 4D 03 00, D0 01, 3C, D0 01, 34";

pub(crate) fn mutate(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len());
        let end = bytes.len().min(at + 4);
        match random.u8(..8) {
            0 => bytes.insert(at, random.u8(..)),
            1 if bytes.len() > 4 => drop(bytes.drain(at..end)),
            2 => bytes[at..end].fill(0xFF),
            3 => bytes[at..end].fill(0),
            4 => bytes[at] = random.u8(..16),
            _ => bytes[at] ^= 1 << random.u8(..8),
        }
    }
    bytes
}

/// Whether it loads. If it does, its converted list loads as the same program.
pub(crate) fn loads(path: &Path) -> bool {
    let load = load(path);
    assert_eq!(load.program.is_some(), errors(&load).is_empty());
    let Some(program) = load.program else {
        return false;
    };
    let Some(list) = takt_dialects::convert_file(path, None).program else {
        return true;
    };
    let again = load_text("", &list).program.expect(&list);
    assert_eq!(again.instructions, program.instructions, "{list}");
    true
}

/// Some of the mutants have to load and some not, or they would show little.
fn try_mutants(seed: u64, clean: &[u8], mut loads: impl FnMut(Vec<u8>) -> bool) {
    const COUNT: usize = 150;
    let mut random = Rng::with_seed(seed);
    let loaded = (0..COUNT)
        .filter(|_| loads(mutate(clean, &mut random)))
        .count();
    assert!(0 < loaded && loaded < COUNT, "{loaded} with seed {seed}");
}

#[test]
fn mutated_developer_projects() {
    let folder = Folder::new();
    let files = [
        ("a.wpg", wpg(FX2N, &tokens(PROGRAM))),
        ("a.wpa", wpa(DEFAULT_LATCHES, &[(0xFFE1, 0)])),
    ];
    let comments = wcd(&[(0x9C, 8, b"Start"), (0x91, 2, b"Init")]);
    let mut random = Rng::with_seed(1);
    for (seed, (name, clean)) in (2..).zip(files) {
        try_mutants(seed, &clean, |mutant| {
            folder.write(name, mutant);
            folder.write("a.wcd", mutate(&comments, &mut random));
            loads(&folder.path().join("a.wpg"))
        });
        folder.write(name, clean);
    }
}

#[test]
fn mutated_works_projects_at_each_level() {
    let (folder, mut clean) = (Folder::new(), members("FX2N", &tokens(PROGRAM)));
    clean.push(("Param.wpa", wpa(DEFAULT_LATCHES, &[])));
    clean.push(("COMMENT.qcd", qcd(&[(0x9C, 8, "Start")])));
    let loads = |file| loads(&folder.write("a.gxw", file));
    try_mutants(4, &gxw(&clean), loads);
    try_mutants(5, &streams(&clean)[1].1, |mutant| {
        let [list, (name, _)] = streams(&clean);
        loads(compound(&[list, (name, mutant)]))
    });
    let mut random = Rng::with_seed(6);
    try_mutants(7, &clean[1].1, |mutant| {
        let mut members = clean.clone();
        let place = random.usize(..members.len());
        members[place].1 = if place == 1 {
            mutant
        } else {
            mutate(&clean[place].1, &mut random)
        };
        loads(gxw(&members))
    });
}

#[test]
fn mutated_texts() {
    let folder = Folder::new();
    let list =
        ";@cpu FX2N\n;@latched M0-M9\n0 LD X000 ; é\n1 FNC 12 MOV K1\n D0\n6 END\n;@comment X0 a\n";
    for (seed, clean) in (8..).zip([crate::tables::export('\t'), list.to_owned()]) {
        try_mutants(seed, clean.as_bytes(), |it| {
            loads(&folder.write("a.txt", it))
        });
    }
}

#[test]
fn a_device_with_an_enormous_number_is_refused_in_any_place() {
    for kind in "XYMSTCDRVZ".chars() {
        for form in [
            "OUT # K1",
            "RST #",
            "LD #",
            "MOV # D0",
            "MOV D0# D0",
            "ZRST # #",
            "LD #.0",
        ] {
            let line = form.replace('#', &format!("{kind}37777777777"));
            let load = load_text("fx3u", &format!("LD X0\n{line}\nOUT Y0\nEND"));
            let is_refused = errors(&load).iter().any(|it| it.starts_with("2: "));
            assert!(is_refused, "{line}");
        }
    }
}

#[test]
fn a_project_that_is_cut_short_anywhere_is_refused() {
    let (folder, stream) = (Folder::new(), tokens(PROGRAM));
    let (program, parameters) = (wpg(FX2N, &stream), wpa(DEFAULT_LATCHES, &[]));
    for length in 0..0x44 + stream.len() {
        assert_refused(&folder.write("a.wpg", &program[..length]), &["cut short"]);
    }
    let path = folder.write("a.wpg", program);
    for length in 0..parameters.len() {
        folder.write("a.wpa", &parameters[..length]);
        assert_refused(&path, &["PLC parameters", "cut short"]);
    }
    let project = gxw(&members("FX2N", &stream));
    for length in (0..project.len() - 512).step_by(97) {
        assert_refused(&folder.write("a.gxw", &project[..length]), &["cut short"]);
    }
}

#[test]
fn a_project_loads_without_its_surplus_files_of_comments() {
    let folder = Folder::new();
    let path = folder.write("POU/Body/MAIN.wpg", wpg(FX2N, &tokens(ONE_RUNG)));
    for number in 0..5 {
        let comments = wcd(&[(0x9C, number, b"Start")]);
        folder.write(&format!("Others/{number}.wcd"), comments);
    }
    let load = load(&path);
    assert!(warnings(&load).concat().contains("device comments"));
    assert_eq!(load.program.unwrap().application.layout.comments().len(), 4);
}

#[test]
fn files_past_the_limits_are_refused() {
    let folder = Folder::new();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&vec![b'\n'; 1 << 20]).unwrap();
    let packed = packed
        .finish()
        .unwrap()
        .repeat(1 + (MAX_FILE_BYTES >> 20) as usize);
    assert_refused(&folder.write("a.gz", packed), &["larger than 16 MB"]);

    let line = format!("LD X0\n;{}\nOUT Y0\nEND", "x".repeat(16_384));
    assert_refused(&folder.write("a.il", line), &["longer than 16384 bytes"]);

    let long = wpg(FX2N, &tokens("").repeat(200_002));
    assert_refused(
        &folder.write("a.wpg", long),
        &["more than 200000 instructions"],
    );

    let [(name, _), members] = streams(&members("FX2N", &tokens(ONE_RUNG)));
    let deep = compound(&[(name, "<a>".repeat(100_000).into()), members]);
    assert_refused(&folder.write("a.gxw", deep), &["damaged"]);
}
