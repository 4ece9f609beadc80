//! Requests to the gateway's servers, and MQTT messages. The PLC behind them has a real segment.
#![no_main]

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};
use std::thread;
use std::time::Duration;

use takt_dialects::Dialect;
use takt_fuzz::frames::{self, MC_BINARY, MC_TEXT, SEALS};
use takt_fuzz::program::{assert_bits_are_bits, dialects, empty, joined};
use takt_fuzz::seeds::{Case, hex, literals, serial_in, sow};
use takt_fuzz::{parts, pick};
use takt_plc::fuzzing::Gateway;
use takt_shmem::server::{Options, ScanPort, Server};
use takt_shmem::{Client, Layout, ScanInfo, State};

const DIALECTS: [&str; 5] = ["h2u", "fx3u", "fx1s", "fupla", "memocon"];
const PERIOD: Duration = Duration::from_micros(200);

/// The bits of the first byte.
const IS_READ_ONLY: u8 = 1;
const IS_STOPPED: u8 = 2;
const IS_MQTT: u8 = 4;
/// What a program sets for each kind of link between FX PLCs.
const LINKS: [&[(&str, i64)]; 4] = [
    &[("M8038", 1), ("D8176", 1)],
    &[("M8038", 1), ("D8177", 2), ("D8178", 1)],
    &[("M8070", 1)],
    &[("D8126", 0x14), ("D8176", 9)],
];
/// The commands of the 3E frame, most of which the tests leave to other people's clients.
const MC_3E: [(&str, &str); 7] = [
    (
        "0400 0104 0100 050000 90 0300",
        "0004 0401 0001 M*000005 0003",
    ),
    (
        "0400 0114 0000 640000 A8 0100 0700",
        "0004 1401 0000 D*000100 0001 0007",
    ),
    (
        "0400 0114 0100 050000 9D 0200 10",
        "0004 1401 0001 Y*00000A 0002 10",
    ),
    (
        "0400 0304 0000 01 01 640000 A8 C80000 C5",
        "0004 0403 0000 01 01 D*000100 CN000200",
    ),
    (
        "0400 0214 0000 00 01 640000 A8 07000000",
        "0004 1402 0000 00 01 D*000100 00000007",
    ),
    (
        "0400 0214 0100 01 050000 90 01",
        "0004 1402 0001 01 M*000005 01",
    ),
    ("0400 1906 0000 0200 4142", "0004 0619 0000 0002 AB"),
];

struct Plc {
    gateway: Gateway,
    layout: Layout,
    scan: Mutex<Scan>,
}

struct Scan {
    port: ScanPort,
    image: Vec<u8>,
    info: ScanInfo,
}

static PLCS: LazyLock<Vec<Plc>> =
    LazyLock::new(|| dialects(&DIALECTS).into_iter().map(Plc::new).collect());
/// Only the PLC that the input is for scans.
static SCANNING: AtomicUsize = AtomicUsize::new(0);

libfuzzer_sys::fuzz_target!(
    init: {
        sow(seeds);
        LazyLock::force(&PLCS);
        thread::spawn(|| loop {
            PLCS[SCANNING.load(Relaxed)].scan.lock().unwrap().run();
            thread::sleep(PERIOD);
        });
    },
    |input: &[u8]| {
        if let [how, dialect, server, rest @ ..] = input {
            SCANNING.store(usize::from(*dialect) % PLCS.len(), Relaxed);
            PLCS[SCANNING.load(Relaxed)].hear(*how, *server, rest);
        }
    }
);

impl Scan {
    fn run(&mut self) {
        self.info.scan += 1;
        self.info.started_ns = takt_engine::clock::now();
        self.port.apply_writes(&mut self.image, self.info.scan);
        self.port.publish(&self.image, &self.info);
    }
}

impl Plc {
    fn new(dialect: Dialect) -> Self {
        let layout = empty(dialect).application.layout;
        let options = Options {
            group: None,
            period_ns: PERIOD.as_nanos() as u64,
        };
        let (mut server, port) = Server::bind(dialect.name(), &layout, options).unwrap();
        let (image, info) = (vec![0; layout.image_len()], ScanInfo::default());
        let mut scan = Scan { port, image, info };
        scan.run();
        thread::spawn(move || server.serve(Duration::MAX, &mut |_, _| String::new()));
        Self {
            gateway: Gateway::new(Client::connect(dialect.name()).unwrap(), dialect),
            layout,
            scan: Mutex::new(scan),
        }
    }

    fn hear(&self, how: u8, server: u8, input: &[u8]) {
        let [is_read_only, is_stopped, is_mqtt] =
            [IS_READ_ONLY, IS_STOPPED, IS_MQTT].map(|it| how & it != 0);
        let mut scan = self.scan.lock().unwrap();
        scan.image.fill(0);
        for &(name, value) in pick(&LINKS, server).iter().filter(|_| is_mqtt) {
            if let Ok(tag) = self.layout.resolve(name) {
                tag.write(&mut scan.image, value.into()).unwrap();
            }
        }
        scan.info.state = if is_stopped { State::Stop } else { State::Run };
        scan.run();
        drop(scan);

        if is_mqtt {
            self.gateway.hear_messages(parts(input).as_chunks().0);
        } else {
            let frames = frames::split(input).into_iter();
            let frames = frames.map(|it| (it.bytes, it.pause > 0));
            self.gateway.converse(server, is_read_only, frames);
        }
        let image = &self.scan.lock().unwrap().image;
        if is_read_only && !is_mqtt {
            assert!(*image == vec![0; image.len()], "it was written");
        } else {
            assert_bits_are_bits(&self.layout, image);
        }
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mut frames = Vec::from_iter(MC_3E.map(|(binary, text)| {
        let binary = frames::part(MC_BINARY, &hex(binary).unwrap());
        [
            binary,
            frames::part(MC_TEXT, text.replace(' ', "").as_bytes()),
        ]
        .concat()
    }));
    for text in literals("tests/cli/gateway/frames.rs") {
        if let Some(bytes) = hex(&text) {
            frames.push(Vec::from_iter(
                (0..SEALS).flat_map(|seal| frames::part(seal, &bytes)),
            ));
        }
        let for_the_fx_port = frames::part(4, format!("\x02{text}\x03").as_bytes());
        frames.push([frames::whole(text.as_bytes()), for_the_fx_port].concat());
    }
    for case in Case::all() {
        let sent = case.steps().iter().map(serial_in);
        for frame in sent.filter(|it| it.len() > 2) {
            let body = &frame[..frame.len() - 2];
            let on_a_line = frames::part(6, &[&[0xB5, 0], body].concat());
            let others = [3, 2, 7].map(|seal| frames::part(seal, body)).concat();
            frames.push([frames::whole(&frame), on_a_line, others].concat());
        }
    }
    let mut seeds = Vec::new();
    for (dialect, plc) in (0..).zip(&*PLCS) {
        for server in 0..plc.gateway.servers() {
            let seed = |frames: &Vec<u8>| [&[0, dialect, server], &frames[..]].concat();
            seeds.extend(frames.iter().skip(dialect.into()).step_by(2).map(seed));
        }
        for (link, setup) in [(0, "1,2,1"), (1, "1,2,1"), (2, "0,1,0"), (3, "2,9,0")] {
            let block = format!(r#"{{"sender":"a","setup":[{setup}],"values":[1,2]}}"#);
            let messages = [
                ("plc/set", r#"{"D1":1,"R1":2.5,"M3":true}"#),
                ("plc/set/D0:f32", "1.5"),
                ("takt/link/line/0", &block),
                ("takt/link/line/1", &block),
            ];
            let parts = messages.map(|(topic, payload)| [topic, payload].map(str::as_bytes));
            let input = joined(link, parts.as_flattened());
            seeds.push([&[IS_MQTT, dialect], &input[..]].concat());
        }
    }
    seeds
}
