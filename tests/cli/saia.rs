//! The SAIA dialects on the simulated bus.

use nix::sys::signal::Signal::SIGTERM;

use crate::network::RUN;
use crate::site::{PATIENT, PROJECT, Site, assert_has, eventually};

/// I0 to I7 and O32 to O39, with O32 wired to I0 and I1 always on.
fn wired(dialect: &str, program: &str) -> Site {
    let bus = format!(
        "simulate = true\n{PATIENT}
        device = [{{ type = 'EK1100' }}, {{ type = 'EL1008', inputs = 'I0' }},
            {{ type = 'EL2008', outputs = 'O32' }}]
        [simulation]
        wire = [{{ from = 'O32', to = 'I0' }}, {{ from = 'O39', to = 'I1', invert = true }}]"
    );
    Site::with_bus(dialect, program, &bus)
}

#[test]
fn the_embosser_holds_its_heat_and_stamps_foil_at_its_pitch() {
    let site = Site::new();
    site.ok(&format!("cp -r {PROJECT}/config/embosser/. ."));
    let simulate = "simulate = true";
    site.edit("machine.toml", simulate, &format!("{PATIENT}\n{simulate}"));
    let _plc = site.start_plc(RUN);
    let number = |tag| site.get(tag).parse::<i32>().unwrap();
    eventually(|| number("Stamps") >= 2 && (number("Temperature") - 1400).abs() <= 10);
    site.ok("takt tag set HmiStop=1");
    site.wait_for_tags("Running Feed Clamp PressOpen Alarm", "0 0 0 1 0");
    let fed = 500 * number("Stamps");
    site.wait_for_tags("Position Wheel", &format!("{fed} {fed}"));

    site.ok("takt tag set DieHeat=1000");
    eventually(|| (number("Temperature") - 1000).abs() <= 10);
    assert_has(&site.refused("takt tag set O0=1"), "EL1008");
    site.ok("takt ctl stop");
    site.wait_for_tags("AO16 WATCHDOG StopButton", "0 0 0");
}

#[test]
fn a_force_an_online_change_and_a_restart_keep_a_count() {
    let program = "
        symbol Total = R
        | [F0] (O32)
        | [I0] <up(0, *) -> Cnt=Total>
        | [O32] (O33)";
    for dialect in ["fupla", "kopla"] {
        let site = wired(dialect, program);
        let mut plc = site.start_plc(RUN);
        site.ok("takt force O32=1");
        site.wait_for_tags("I0 O33 Total", "1 1 1");

        let more = "symbol Twice = R float\nsymbol Total = R\nfadd(1.5, 1.5) -> Twice";
        site.edit("test.il", "symbol Total = R", more);
        site.edit("test.il", "| [O32] (O33)", "");
        let mut load = site.start("takt ctl load test.il");
        load.succeed();
        assert_has(&load.log(), "no coil drives O33 any more");
        assert!(!load.log().contains("Total"), "{}", load.log());
        site.wait_for_tags("Total Twice:u32", &format!("1 {}", 0xC000_0042_u32));

        site.ok("takt force --clear");
        site.wait_for_tags("I0", "0");
        site.ok("takt tag set F0=1 T0=9999 C40=6");
        site.wait_for_tags("Total", "2");
        site.ok("takt tag set F0=0");
        site.wait_for_tags("I0", "0");
        plc.end_with(SIGTERM);
        site.ok("takt retain export machine.toml --out kept.csv");
        site.edit("kept.csv", "\nC40,6\n", "\nC40,7\n");
        // The edit gives Total another device.
        site.edit(
            "test.il",
            "symbol Twice",
            "symbol A = R\nsymbol B = R\nsymbol Twice",
        );
        site.ok("takt retain import machine.toml kept.csv");

        let _plc = site.start_plc(RUN);
        assert_eq!(site.get("Total A B C40 T0 O33"), "2 0 0 7 0 0");
        site.ok("takt tag set F0=1");
        site.wait_for_tags("Total", "3");
    }
}

#[test]
fn the_first_scan_after_single_scans_sees_the_inputs() {
    let site = wired("fupla", "putout(40, 1)\nXOB 16\n| [I1] (F0) (/F1)");
    let _plc = site.start_plc(RUN);
    site.wait_for_tags("I1", "1");
    site.ok("takt ctl stop");
    site.ok("takt ctl step");
    site.ok("takt tag set F0=0 F1=0");
    site.ok("takt ctl run");
    eventually(|| site.get("F0 F1") != "0 0");
    assert_eq!(site.get("F0 F1"), "1 0");
}

#[test]
fn with_no_bus_an_input_that_was_set_outlives_stop() {
    let site = Site::new();
    site.write("lamp.kopla", "| [I0] (O32)");
    let _plc = site.start_plc("takt run lamp.kopla");
    site.ok("takt tag set I0=1 O33=1");
    site.ok("takt ctl stop");
    assert_eq!(site.get("I0 O32 O33"), "1 0 0");
}

#[test]
fn channels_that_are_missing_or_the_wrong_way_round_are_warned_of() {
    let program = "move(I33) -> O2\npcd2w5[base=O16](R0, 0) -> R1, _\nsasi()\nmove(I0) -> O32";
    let site = wired("fupla", program);
    let mut check = site.start("takt check machine.toml");
    check.succeed();
    let log = check.log();
    for words in [
        "I33 is mapped to an output terminal",
        "O2 is mapped to an input terminal",
        "no terminal feeds AI16",
        "no terminal takes AO16",
        "its port leads nowhere",
    ] {
        assert_has(&log, words);
    }
    assert_eq!(log.matches("warning:").count(), 5, "{log}");
}
