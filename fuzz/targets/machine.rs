//! Machine files and scenarios.
#![no_main]

use takt_fuzz::program::joined;
use takt_fuzz::seeds::{Case, examples, literals, sow, texts};
use takt_fuzz::{parts, place};
use takt_plc::fuzzing;

/// A machine file, and perhaps its program.
const MACHINE: u8 = 0;
const SCENARIO: u8 = 1;
/// With these keys a scenario would open any file of this computer.
const OTHER_FILES: [&str; 2] = ["machine", "program_file"];
/// What may have to stand before a part of a machine file, as a page or a test gives it.
const OPENINGS: [&str; 6] = [
    "",
    "symbols = { Speed = 'D200', Cartons = 'D202:i32' }",
    "[mqtt]\nbroker = 'localhost'",
    "[[server]]\nprotocol = 'modbus'\nlisten = '127.0.0.1:0'",
    "[ethercat]\nsimulate = true",
    "[ethercat]\nsimulate = true\ndevice = [{ type = 'EL1008', inputs = 'X0' }, \
     { type = 'EL2008', outputs = 'Y0' }]",
];

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| {
    let Some((choice, rest)) = input.split_first() else {
        return;
    };
    let files = parts(rest);
    let path = place("a.toml", Some(files[0]));
    let text = String::from_utf8_lossy(files[0]).to_lowercase();
    if choice % 2 == MACHINE {
        let program = files.get(1).map(|it| String::from_utf8_lossy(it));
        fuzzing::read_machine(&path, program.as_deref());
    } else if !OTHER_FILES.iter().any(|key| text.contains(key)) {
        fuzzing::run_scenario(&path);
    }
});
takt_fuzz::mutate_as_text!();

fn seeds() -> Vec<Vec<u8>> {
    let files = [texts("config", "toml"), examples(), literals("tests/cli")];
    let mut seeds = Vec::new();
    for text in files.concat().iter().filter(|it| it.contains(" = ")) {
        if text.contains("[plc]") {
            seeds.push(joined(MACHINE, &[text.as_bytes()]));
            continue;
        }
        for dialect in ["h2u", "fupla", "memocon"] {
            let plc = format!("plc = {{ dialect = '{dialect}', program = 'a' }}");
            let files = OPENINGS.map(|opening| format!("{plc}\n{opening}\n{text}"));
            seeds.extend(files.map(|file| joined(MACHINE, &[file.as_bytes()])));
        }
    }
    let programs = ["il", "fupla", "memocon"].map(|it| texts("config", it));
    for machine in files[0].iter().filter(|it| it.contains("[plc]")) {
        let programs = programs.iter().flatten();
        seeds.extend(programs.map(|it| joined(MACHINE, &[machine.as_bytes(), it.as_bytes()])));
    }
    // The readers of programs have fuzzers of their own, so a few cases of each kind will do.
    for case in Case::all().into_iter().step_by(5) {
        let file = toml::Table::from_iter([("case".into(), vec![case.table].into())]);
        seeds.push(joined(SCENARIO, &[file.to_string().as_bytes()]));
    }
    seeds
}
