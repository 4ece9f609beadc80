//! The commands that work on files alone: `new`, `check` and `test`.

use std::path::Path;

use crate::site::{PATIENT, PROJECT, Process, Site, assert_has, eventually, field_data};

const ENGINES: [&str; 2] = ["native", "interpreter"];

#[track_caller]
fn scenarios_pass(path: &Path, engine: &str) {
    let site = Site::new();
    let mut command = site.command(&format!("takt test --engine {engine}"));
    command.arg(path);
    assert_has(&Process::start(command).succeed(), " passed, 0 failed");
}

#[test]
fn the_conformance_cases_pass_as_native_code() {
    scenarios_pass(&Path::new(PROJECT).join("tests/conformance"), "native");
}

#[test]
fn the_conformance_cases_pass_in_the_interpreter() {
    scenarios_pass(&Path::new(PROJECT).join("tests/conformance"), "interpreter");
}

#[test]
fn the_example_machines_pass_their_scenarios() {
    for engine in ENGINES {
        scenarios_pass(&Path::new(PROJECT).join("config"), engine);
    }
}

#[test]
#[ignore = "needs TAKT_FIELD_DATA"]
fn field_programs_behave_as_described() {
    for engine in ENGINES {
        scenarios_pass(&field_data().join("programs/behaviour.toml"), engine);
    }
}

#[test]
#[ignore = "needs TAKT_FIELD_DATA"]
fn field_export_of_gx_works_is_accepted() {
    let site = Site::new();
    let mut command = site.command("takt check");
    command.arg(field_data().join("programs/instruction-tour.csv"));
    assert_has(&Process::start(command).succeed(), ": ok, ");
}

#[test]
fn a_new_machine_checks_passes_its_scenarios_and_does_as_its_advice_says() {
    let site = Site::new();
    let advice = site.ok("takt new belt");
    assert_has(
        &site.ok("takt check belt/machine.toml"),
        "3 EtherCAT devices",
    );
    assert_has(&site.ok("takt test belt"), " passed, 0 failed");

    let patient = format!("[ethercat]\n{}", PATIENT);
    site.edit("belt/machine.toml", "[ethercat]", &patient);
    let _plc = site.start_plc("takt run belt/machine.toml");
    assert_has(&advice, "takt tag set HmiStart=1");
    site.ok("takt tag set HmiStart=1 --plc belt");
    eventually(|| site.get("Parts") != "0");
}

#[test]
fn new_overwrites_nothing() {
    let site = Site::new();
    site.write("program.il", "mine");
    assert_has(&site.refused("takt new ."), "program.il exists");
    assert_eq!(site.read("program.il"), "mine");
    assert!(!site.path("machine.toml").exists());
}

#[test]
fn a_wrong_program_is_refused_with_its_place_and_a_remedy() {
    let site = Site::new();
    site.write("bad.il", "LD X0\nAND X8\nOUT Y0\nEND\n");
    for command in ["check", "run", "bench"] {
        let complaint = site.refused(&format!("takt {command} bad.il --dialect fx2n"));
        assert_has(&complaint, "bad.il:2:5");
        assert_has(&complaint, "octal");
    }
}

#[test]
fn a_wrong_machine_file_is_refused_with_a_remedy() {
    for (line, remedy) in [
        ("lost_afer = \"1s\"", "lost_after"),
        ("lost_after = \"61s\"", "60s at most"),
        ("lost_after = \"100\"", "a number and a unit"),
    ] {
        let site = Site::with_machine(&["simulate = true", line]);
        assert_has(&site.refused("takt check machine.toml"), remedy);
    }
}

#[test]
fn a_file_of_the_wrong_kind_is_sent_to_the_command_that_reads_it() {
    let site = Site::new();
    site.ok("takt new belt");
    for (line, remedy) in [
        ("takt test belt/machine.toml", "`takt check` reads this"),
        ("takt run belt/scenarios.toml", "`takt test` runs this"),
        ("takt check belt/program.il", "with --dialect"),
    ] {
        assert_has(&site.refused(line), remedy);
    }
}

#[test]
fn a_scenario_that_does_not_hold_fails() {
    let site = Site::new();
    site.ok("takt new belt");
    site.edit("belt/program.il", "OUT Y0", "OUT Y2");
    let mut test = site.start("takt test belt");
    assert_eq!(test.wait(), Some(1));
    assert_has(&test.output(), "FAIL belt/scenarios.toml::");
}

#[test]
fn finding_no_scenario_is_a_failure() {
    assert_has(&Site::new().refused("takt test ."), "no scenario files");
}

#[test]
fn wrong_usage_exits_with_2() {
    let site = Site::simulated();
    for line in [
        "takt",
        "takt frobnicate",
        "takt tag set M0",
        "takt run machine.toml --period 99us",
        "takt run machine.toml --period 1001ms",
        "takt bench machine.toml --scans 0",
    ] {
        assert_eq!(site.start(line).wait(), Some(2), "{line}");
    }
}
