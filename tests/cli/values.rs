//! `takt retain export` and `import`.

use std::fs;

use nix::sys::signal::Signal::SIGTERM;

use crate::network::RUN;
use crate::site::{Site, assert_has};

const EXPORT: &str = "takt retain export machine.toml";
const IMPORT: &str = "takt retain import machine.toml values.csv";

fn utf16(text: &str) -> Vec<u8> {
    let units = [0xFEFF].into_iter().chain(text.encode_utf16());
    units.flat_map(u16::to_le_bytes).collect()
}

#[test]
fn exported_values_import_whole_also_after_a_spreadsheet_saved_them() {
    let site = Site::with_program("END");
    let mut plc = site.start_plc(RUN);
    site.ok(
        "takt tag set M500=1 S999=1 C100=1 CN220=-2000000000 TN250=7 D200=-32768 D7998:f32=2.5",
    );
    plc.end_with(SIGTERM);
    site.ok("takt retain export machine.toml --out values.csv");
    let table = site.read("values.csv");
    assert_has(&table, "\nCN220,-2000000000\n");

    let quoted = table
        .trim_end()
        .replace(',', "\",\"")
        .replace('\n', "\"\n\"");
    let pairs = table.lines().filter_map(|line| line.split_once(','));
    let swapped = String::from_iter(pairs.map(|(device, value)| format!("{value},{device}\n")));
    for saved in [
        table.clone().into_bytes(),
        swapped.into(),
        format!("\u{feff}{}", table.replace('\n', "\r\n")).into(),
        format!(
            "sep=;\nPress 4, recipes;;\n\n{}",
            table.replace(',', ";").replace('\n', ";\n")
        )
        .into(),
        utf16(&table.replace(',', "\t").to_lowercase()),
        format!("\"{quoted}\"\n,\n").into(),
        table.replace(',', ";").replace('\n', ",00\r").into(),
    ] {
        fs::remove_file(site.path("test.retain")).unwrap();
        fs::write(site.path("values.csv"), saved).unwrap();
        site.ok(IMPORT);
        assert!(site.ok(EXPORT) == table);
    }
    let _plc = site.start_plc(RUN);
    assert_eq!(
        site.get("M500 CN220 D200 D7998:f32"),
        "1 -2000000000 -32768 2.5"
    );
    assert_has(&site.refused(IMPORT), "a running PLC has the retain file");
}

#[test]
fn an_old_plcs_dump_comes_in_and_leaves_other_devices_alone() {
    let site = Site::with_program("END");
    site.write(
        "values.csv",
        "D300,K5\nD302:f32,1.5\nM600,TRUE,K1\nD304,H00FF\n",
    );
    site.ok(IMPORT);
    site.write("values.csv", "Device,+0,+1,+2\nD198,1,2,3\nD201,4,,6\n");
    assert_has(&site.refused(IMPORT), "D198 is not latched");
    assert_has(&site.ok(&format!("{IMPORT} --skip-unlatched")), "skipped 2");
    let _plc = site.start_plc(RUN);
    let devices = "D198 D200 D201 D202 D203 D300 D302:f32 M600 D304";
    assert_eq!(site.get(devices), "0 3 4 0 6 5 1.5 1 255");
}

#[test]
fn a_wrong_line_is_pointed_at_and_nothing_is_imported() {
    let site = Site::with_program("END");
    for (line, complaint) in [
        ("D201,70000", "does not fit"),
        ("D201,1.000", "whole number"),
        ("D201,\"1,000\"", "whole number"),
        ("D201,1,000", "more than one number"),
        ("CN220,1.23E+09", "all its digits"),
        ("D201,", "no value"),
        ("Q201,1", "not a device"),
        ("D200,2", "another value above"),
    ] {
        site.write(
            "values.csv",
            &format!("device,value\r\nD200,1\r\n\r\n{line}\r\n"),
        );
        let refusal = site.refused(IMPORT);
        assert_has(&refusal, "values.csv:4");
        assert_has(&refusal, complaint);
    }
    site.write("values.csv", "DD200,1\nD201,1\n");
    assert_has(&site.refused(IMPORT), "values.csv:1");
    site.write(
        "machine.toml",
        &(site.read("machine.toml") + "\n[symbols]\nSpeed = 'D210'\n"),
    );
    site.write("values.csv", "device,value\nSped,450\nD201,1\n");
    assert_has(&site.refused(IMPORT), "values.csv:2");
    for (table, line) in [
        ("device,value\nTop speed,450\nD201,1\n", 2),
        ("device,value\nSpeed,\nD201,1\n", 2),
        ("Device,+0,+1\nD200,1,234,5\n", 2),
        ("D200,H1,H2\n", 1),
        ("Recipe,0,1,2\ndevice,value\nD200,1,234\n", 3),
        ("D2OO,0,1\nD201,5,6\n", 1),
    ] {
        site.write("values.csv", table);
        assert_has(&site.refused(IMPORT), &format!("values.csv:{line}"));
    }
    assert!(!site.path("test.retain").exists());
    let heads = "Device,+0,+1,+2,+3,+4,+5,+6,+7,+8,+9,+A,+B\nin mm";
    site.write("values.csv", &format!("{heads}\nD200{}", ",7".repeat(12)));
    assert_has(&site.ok(IMPORT), "imported 12 values");
    for corner in ["Device", ""] {
        site.write(
            "values.csv",
            &format!("Press 4\n{corner},+0,+1\nSpeed,1,2\n"),
        );
        assert_has(&site.ok(IMPORT), "imported 2 values");
    }
}
