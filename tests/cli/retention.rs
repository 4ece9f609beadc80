//! Latched devices through restarts, kills and a failing disk.

use std::fs;
use std::time::Duration;

use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::Signal::{SIGKILL, SIGTERM};

use crate::network::RUN;
use crate::site::{PATIENT, PROJECT, Process, Site, assert_has, eventually};

const FILE: &str = "test.retain";
/// Each scan writes its number to both ends of the latched registers, and its parity to a relay.
const COUNTING: &str = "LD M8000\nDINC D200\nALT M500\nFMOV D200 D1000 K500\nDMOV D200 D7998\nEND";

/// A PLC that has put 42 in D200 and ended.
fn with_saved_value() -> Site {
    let site = Site::with_program("END");
    let mut plc = site.start_plc(RUN);
    site.ok("takt tag set D200=42");
    plc.end_with(SIGTERM);
    site
}

fn start_in_stop(site: &Site) -> Process {
    let plc = site.start("takt run machine.toml --stop");
    eventually(|| site.start("takt tag get D0").wait() == Some(0));
    plc
}

/// The number of the scan that the devices are all from.
#[track_caller]
fn whole_scan(site: &Site) -> i64 {
    let values = site.get("D200:i32 D7998:i32 D1000:u16 D1499:u16 M500");
    let scan: i64 = values.split(' ').next().unwrap().parse().unwrap();
    let (low, parity) = (scan & 0xFFFF, scan & 1);
    assert_eq!(values, format!("{scan} {scan} {low} {low} {parity}"));
    scan
}

#[test]
fn a_clean_stop_loses_nothing_and_only_latched_devices_come_back() {
    let site = Site::with_program(COUNTING);
    let mut plc = site.start_plc("takt run machine.toml --json");
    site.ok("takt tag set D0=5 M499=1 S500=1 CN100=9 CN220=-70000");
    let scans = crate::site::json(&plc.end_with(SIGTERM))["scans"].clone();
    let _plc = start_in_stop(&site);
    assert_eq!(scans, whole_scan(&site));
    assert_eq!(site.get("D0 M499 S500 CN100 CN220"), "0 0 1 9 -70000");
}

#[test]
#[ignore = "needs root"]
fn root_two_hundred_kills_never_give_a_torn_or_too_old_image() {
    let (site, mut random) = (Site::with_program(COUNTING), fastrand::Rng::with_seed(200));
    site.edit("machine.toml", "[plc]", "retain.sync = '100ms'\n[plc]");
    let (mut last_seen, mut most_lost) = (0, 0);
    for round in 0..=200 {
        let mut plc = start_in_stop(&site);
        most_lost = most_lost.max(last_seen - whole_scan(&site));
        assert!(
            most_lost <= 100,
            "kill {round} lost {most_lost} scans of 1 ms"
        );
        site.ok("takt ctl run");
        let mut watcher = site.start("takt tag watch D200:i32");
        eventually(|| watcher.output().contains('\n'));
        std::thread::sleep(Duration::from_micros(random.u64(..250_000)));
        plc.signal(SIGKILL);
        plc.wait();
        watcher.wait();
        let seen = watcher.output();
        last_seen = seen.trim_end().rsplit('=').next().unwrap().parse().unwrap();
    }
    println!("at most {most_lost} scans were lost, of {last_seen}");
    assert!(last_seen > 1000);
}

#[test]
fn a_scan_that_the_watchdog_cut_short_is_not_what_comes_back() {
    let site = Site::with_program(&COUNTING.replace("ALT", "P0\nLD M1\nCJ P0\nLD M8000\nALT"));
    let mut plc = site.start_plc(RUN);
    site.ok("takt tag set M1=1");
    plc.wait_for_log("watchdog");
    plc.signal(SIGTERM);
    plc.wait();
    let _plc = start_in_stop(&site);
    whole_scan(&site);
}

#[test]
fn a_cut_scan_is_saved_after_a_write_by_a_client_and_not_by_the_bus() {
    let program = "LD M8000\nOUT Y0\nLD M5\nINC D300\nP0\nLD M5\nCJ P0\nEND";
    let oven =
        "device = [{ type = 'EL2008', outputs = 'Y0' }, { type = 'EL3314', inputs = 'D400' }]
                [simulation]
                heater = [{ power = 'Y0', sensor = 'D400', rise = 1000, time_constant = '10s' }]";
    let site = Site::with_bus(
        "fx2n",
        program,
        &format!("simulate = true\n{PATIENT}\n{oven}"),
    );
    for (write, kept) in [("M6=1", "0 0"), ("D301=7", "1 7")] {
        let mut plc = site.start_plc(RUN);
        eventually(|| site.get("D400").parse::<i32>().unwrap() > 1000);
        site.ok("takt tag set M5=1");
        plc.wait_for_log("watchdog");
        let temperature = site.get("D400");
        eventually(|| site.get("D400") != temperature);
        site.ok(&format!("takt tag set {write}"));
        plc.signal(SIGTERM);
        plc.wait();
        let _plc = site.start_plc(RUN);
        assert_eq!(site.get("D300 D301"), kept);
    }
}

#[test]
fn the_file_is_written_only_when_something_changed() {
    let site = with_saved_value();
    site.edit("machine.toml", "[plc]", "retain.sync = '100ms'\n[plc]");
    let _plc = site.start_plc(RUN);
    let content = || fs::read(site.path(FILE)).unwrap();
    let before = content();
    site.ok("takt tag set D0=1 D200=42");
    eventually(|| site.status()["scans"].as_u64() > Some(500));
    assert!(content() == before);
    site.ok("takt tag set D200=43");
    eventually(|| content() != before);

    fs::remove_file(site.path(FILE)).unwrap();
    eventually(|| site.path(FILE).exists());
    assert_has(&site.ok("takt retain export machine.toml"), "\nD200,43\n");
}

#[test]
fn a_damaged_file_falls_back_to_a_sound_copy_and_says_so() {
    let site = with_saved_value();
    let sound = fs::read(site.path(FILE)).unwrap();
    let flipped = |at: usize| [&sound[..at], &[!sound[at]], &sound[at + 1..]].concat();
    let half = sound.len() / 2;
    for damaged in [
        flipped(0),
        flipped(half + 99),
        flipped(sound.len() - 1),
        sound[..half].into(),
    ] {
        fs::write(site.path(FILE), damaged).unwrap();
        let plc = site.start_plc(RUN);
        assert_has(&plc.log(), "test.retain is damaged");
        assert_eq!(site.get("D200"), "42");
    }
}

#[test]
fn a_file_that_cannot_be_used_is_kept_and_nothing_runs_until_a_cold_start() {
    for (content, cause) in [
        (Some("noise"), "none of its copies"),
        (None, "another dialect, fx2n"),
    ] {
        let site = with_saved_value();
        site.edit("machine.toml", "fx2n", "fx1n");
        content.iter().for_each(|it| site.write(FILE, it));
        let before = fs::read(site.path(FILE)).unwrap();
        assert_has(
            &site.refused("takt run machine.toml --duration 100ms"),
            cause,
        );

        let _plc = site.start_plc_in(RUN, "at fault");
        site.ok("takt ctl stop");
        for command in ["takt ctl run", "takt ctl step"] {
            assert_has(&site.refused(command), "--cold");
        }
        let status = site.status();
        assert_has(status["fault"].as_str().unwrap(), cause);
        assert!(status["scans"] == 0 && fs::read(site.path(FILE)).unwrap() == before);
        site.ok("takt ctl run --cold");
        assert!(fs::read(site.path("test.retain.old1")).unwrap() == before);
        site.ok("takt tag set D201=1");
        eventually(|| {
            site.ok("takt retain export machine.toml")
                .contains("D200,0\nD201,1\n")
        });
        assert!(site.status()["fault"].is_null());
    }
}

#[test]
fn a_cold_start_clears_the_devices_and_keeps_the_old_file() {
    let site = with_saved_value();
    let _plc = site.start_plc("takt run machine.toml --cold");
    assert_eq!(site.get("D200"), "0");
    assert_has(
        &site.ok("takt retain export test.retain.old1"),
        "\nD200,42\n",
    );
    site.ok("takt tag set D200=43");
    assert_has(&site.refused("takt ctl run --cold"), "takt ctl stop");
    site.ok("takt ctl stop");
    site.ok("takt ctl run --cold");
    assert_eq!(site.get("D200"), "0");
}

#[test]
fn two_plcs_cannot_share_a_file_and_retention_can_be_turned_off() {
    let site = Site::with_program("END");
    site.edit("machine.toml", "[plc]", "retain.file = 'one.dat'\n[plc]");
    let _plc = site.start_plc(RUN);
    let second = "takt run machine.toml --name second --duration 10ms";
    assert_has(&site.refused(second), "a running PLC has the retain file");
    site.edit("machine.toml", "file = 'one.dat'", "enabled = false");
    site.ok(second);
    assert!(!site.path("second.retain").exists());
}

#[test]
#[ignore = "needs root"]
fn root_a_full_or_read_only_disk_is_a_visible_fault() {
    let site = Site::with_program("END");
    site.edit(
        "machine.toml",
        "[plc]",
        "retain.file = 'disk/values'\n[plc]",
    );
    unshare(CloneFlags::CLONE_NEWNS).expect("a mount namespace needs root");
    site.ok("mount --make-rprivate /");
    site.ok("mount --mkdir -t tmpfs -o size=512k,ro tmpfs disk");
    let fault = || site.status()["fault"].as_str().map(String::from);

    let mut plc = site.start_plc_in(RUN, "Read-only file system");
    eventually(|| site.status()["state"] == "fault");
    site.ok("takt ctl run");
    assert_has(&fault().unwrap(), "Read-only file system");
    site.ok("mount -o remount,rw disk");
    eventually(|| fault().is_none());

    // With holes punched in it, the file needs new blocks, as it would on a copy-on-write disk.
    site.ok("fallocate --punch-hole --length 512k disk/values");
    fs::write(site.path("disk/filler"), vec![0; 1 << 20]).unwrap_err();
    site.ok("takt tag set D200=7");
    plc.wait_for_log("No space left");
    assert_has(&fault().unwrap(), "No space left");
    assert_eq!(site.status()["state"], "run");
    site.wait_for_tags("M8005", "1");
    fs::remove_file(site.path("disk/filler")).unwrap();
    site.wait_for_tags("M8005 M8006", "0 1");
    plc.signal(SIGKILL);
    plc.wait();
    assert_has(&site.ok("takt retain export machine.toml"), "\nD200,7\n");
    site.ok("umount disk");
}

/// A sample is never rewritten: each release must open those of all before it.
#[test]
fn a_file_of_version_1_opens_whole() {
    let site = Site::with_program("LD M8000\nPLS M600\nLD M600\nINC D300\nEND");
    let sample = format!("{PROJECT}/tests/cli/retention/fx2n-v1.retain");
    fs::copy(sample, site.path(FILE)).unwrap();
    let plc = site.start_plc(RUN);
    // The PLS has fired once, and remembers that. The calendar was set to the year 2060.
    let devices = "M500 M3071 S999 TN250 CN199 CN234 D200 D7999 D8120 D300";
    assert_eq!(site.get(devices), "1 1 1 25 199 -100000 200 -1 129 1");
    assert!(site.get("D8018").parse::<u32>().unwrap() >= 60);
    assert!(!plc.log().contains("test.retain"), "{}", plc.log());
}
