//! Reading tags and whole scans, and waiting for the next.

use std::time::Duration;

use takt_shmem::{Area, Cell, Error, Layout, ScanInfo, State, Value};

use crate::rig::{
    PATIENCE, assert_fails,
    plc::{NAME, Plc, connect, read},
    process::isolated,
};

#[test]
fn nothing_can_be_read_before_the_first_scan() {
    isolated(|| {
        let _plc = Plc::start(NAME);
        let client = connect();
        assert_fails!(read(&client, "D0"), Error::NotStarted);
        assert_fails!(client.snapshot(), Error::NotStarted);
        assert_fails!(client.scan_info(), Error::NotStarted);
    });
}

#[test]
fn every_kind_of_tag_reads_what_the_program_left() {
    isolated(|| {
        let mut plc = Plc::start(NAME);
        let cases: [(_, Value); 7] = [
            ("Y17", true.into()),
            ("D0", (-2).into()),
            ("D3:i32", (-70_000).into()),
            ("D7:f32", 1.5.into()),
            ("K2M3", 0xA5.into()),
            ("Count", 123_456.into()),
            ("T3", i32::MAX.into()),
        ];
        for (name, value) in cases {
            plc.set(name, value);
        }
        plc.step();

        let client = connect();
        let snapshot = client.snapshot().unwrap();
        for (name, value) in cases {
            assert_eq!(read(&client, name).unwrap(), value, "{name}");
            assert_eq!(snapshot.get(client.tag(name).unwrap()).unwrap(), value);
        }
        assert_eq!(read(&client, "D0:u16").unwrap(), 65_534.into());
        assert_eq!(snapshot.image(), plc.image);
    });
}

#[test]
fn a_read_gives_the_latest_scan_and_a_snapshot_keeps_its_own() {
    isolated(|| {
        let mut plc = Plc::start(NAME);
        plc.step();
        let client = connect();
        let (tag, first) = (client.tag("D5").unwrap(), client.snapshot().unwrap());
        for scan in 2..20 {
            plc.set("D5", scan);
            plc.step();
            plc.set("D5", -1);
            let mut values = [Value::Int(0)];
            assert_eq!(client.read_into(&[tag], &mut values).unwrap(), scan as u64);
            assert_eq!(values, [Value::Int(scan)]);
        }
        assert_eq!((first.info().scan, first.get(tag).unwrap()), (1, 0.into()));
    });
}

#[test]
fn the_state_and_timing_of_a_scan_reach_the_client() {
    isolated(|| {
        let mut plc = Plc::start(NAME);
        let client = connect();
        for state in [State::Run, State::Stop, State::Fault] {
            let mut info = ScanInfo::default();
            (info.scan, info.state, info.started_ns) = (11, state, 12);
            (info.lateness_ns, info.scan_ns, info.overruns) = (13, 14, 15);
            (info.forces, info.revision) = (3, 9);
            plc.port.publish(&plc.image, &info);
            assert_eq!(client.scan_info().unwrap(), info);
        }
    });
}

#[test]
fn a_short_image_is_not_published_and_a_long_one_keeps_its_tail_private() {
    isolated(|| {
        let mut plc = Plc::start(NAME);
        let client = connect();
        let len = plc.image.len();
        plc.port.publish(&plc.image[1..], &ScanInfo::default());
        assert_fails!(client.snapshot(), Error::NotStarted);
        plc.image.extend([0xEE; 100]);
        plc.step();
        assert_eq!(client.snapshot().unwrap().image(), vec![0; len]);
    });
}

#[test]
fn a_tag_of_another_layout_is_refused() {
    isolated(|| {
        let mut plc = Plc::start(NAME);
        plc.step();
        let client = connect();
        let other = Layout::new(1 << 20, [Area::new("D", Cell::Word, 0..8, 900_000)]).unwrap();
        let tag = other.resolve("D0").unwrap();
        assert_fails!(client.read(&[tag]), Error::StaleTag);
        assert_fails!(client.snapshot().unwrap().get(tag), Error::StaleTag);
        assert_fails!(client.write(&[(tag, 1.into())]), Error::StaleTag);
    });
}

#[test]
fn wait_scan_gives_a_scan_published_after_the_call() {
    isolated(|| {
        let mut plc = Plc::start(NAME);
        let client = connect();
        for _ in 0..5 {
            let before = plc.scan;
            let info = plc.during(|| client.wait_scan(PATIENCE)).unwrap();
            assert!((before + 1..=plc.scan).contains(&info.scan));
        }
        assert_fails!(client.wait_scan(Duration::ZERO), Error::TimedOut(_));
        let short = Duration::from_millis(10);
        assert_fails!(client.wait_scan(short), Error::TimedOut(after) if after == short);
        plc.during(|| client.wait_scan(Duration::MAX)).unwrap();
    });
}

#[test]
fn a_block_of_words_is_read_at_any_alignment_and_never_past_its_area() {
    isolated(|| {
        let mut plc = Plc::start(NAME);
        for number in 0..20 {
            plc.set(&format!("D{number}"), 100 + number);
        }
        plc.step();
        let client = connect();
        let tag = |name: &str| client.layout().resolve(name).unwrap();
        for (first, count) in (0..8).flat_map(|first| (0..12).map(move |count| (first, count))) {
            let mut words = vec![0; count];
            (client.read_words(tag(&format!("D{first}")), &mut words)).unwrap();
            assert_eq!(words, Vec::from_iter((100 + first..).take(count)));
        }
        for (first, count) in [("D0", 100_000), ("Y0", 1), ("T3", 1)] {
            assert_fails!(
                client.read_words(tag(first), &mut vec![0; count]),
                Error::NotABlock { .. }
            );
        }
    });
}
