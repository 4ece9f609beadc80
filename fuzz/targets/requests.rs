//! The requests of `takt` commands and of the monitor's page, to a PLC that runs.
#![no_main]

use std::sync::LazyLock;
use std::thread;
use std::time::Duration;

use takt_fuzz::program::joined;
use takt_fuzz::seeds::sow;
use takt_fuzz::{parts, place};
use takt_plc::fuzzing::{self, Monitor};
use takt_shmem::Client;

const NAME: &str = "requests";
const MACHINE: &str = "symbols = { Speed = 'D200', Cartons = 'D202:i32', Level = 'D204:f32' }
[plc]\nname = 'requests'\ndialect = 'fx3u'\nprogram = 'a.il'\nengine = 'interpreter'\nperiod = '2ms'";
const PROGRAM: &str = "LD X0\nOR M0\nOUT Y0\nOUT T0 K5\nLDP T0\nDINC D202\nMOV K4M0 D200Z0\nEND";
const MOST_REQUESTS: usize = 8;

/// Each is the requests of one input. `$` stands for the last number that was an answer.
const COMMANDS: [&[&str]; 6] = [
    &[r#""status""#, r#""events""#, r#""details""#, r#""token""#],
    &[r#""stop""#, r#""step""#, r#""run","cold":true"#],
    &[
        r#""force","tags":[["Speed","5"],["K2M0","0x11"],["Level","1.5e3"],["D0.F","1"]]"#,
        r#""on_behalf","of":"a","request":{"command":"release","names":["M1","Cartons"]}"#,
        r#""release","names":[]"#,
    ],
    &[
        r#""trace","names":["Y0","TN0","Level","D8000:u32"]"#,
        r#""samples","trace":$"#,
        r#""end_trace","trace":$"#,
    ],
    &[
        r#""upload","draft":null,"text":"LD M0 ; ü\n""#,
        r#""upload","draft":$,"text":"OUT Y1\nEND""#,
        r#""load","draft":$,"file":"b.il""#,
        r#""program","from":9"#,
    ],
    &[r#""run","cold":false"#, r#""outcome","job":$"#],
];
/// Each is a request's first line, and its body.
const PAGES: [(&str, &str); 11] = [
    ("GET /", ""),
    ("GET /api/program", ""),
    ("GET /api/health", ""),
    ("GET /api/rungs?edition=EDITION&first=0&count=2", ""),
    ("GET /api/references?edition=EDITION&tag=K4M0", ""),
    ("GET /api/search?text=spe%65d", ""),
    (
        "POST /api/live",
        r#"{"edition":"EDITION","rungs":[0,1],"tags":["Level","T0","D0:i32"]}"#,
    ),
    (
        "POST /api/change",
        r#"{"action":"set","tag":"Cartons","value":"-7"}"#,
    ),
    (
        "POST /api/change",
        r#"{"action":"force","tag":"M0","value":"1"}"#,
    ),
    ("POST /api/change", r#"{"action":"release","tag":"M0"}"#),
    ("POST /api/change", r#"{"action":"release_all"}"#),
];
const HEADERS: &str = "host: localhost:8080\norigin: http://localhost:8080\n\
                       authorization: Bearer TOKEN\ncontent-type: application/json";

/// It starts after libFuzzer has taken the signals, so that Ctrl-C still reaches that.
static PLC: LazyLock<(Client, Monitor)> = LazyLock::new(|| {
    place("a.il", Some(PROGRAM.as_bytes()));
    let machine = place("a.toml", Some(MACHINE.as_bytes()));
    thread::spawn(move || fuzzing::run_machine(&machine));
    while !Client::connect(NAME).is_ok_and(|it| it.scan_info().is_ok()) {
        thread::sleep(Duration::from_millis(20));
    }
    let connect = || Client::connect(NAME).unwrap();
    (connect(), Monitor::new(connect()))
});

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| {
    let (client, monitor) = &*PLC;
    let revision = client.scan_info().unwrap().revision;
    let mut number = 0;
    for request in parts(input.get(1..).unwrap_or_default()).iter().take(MOST_REQUESTS) {
        let request = String::from_utf8_lossy(request);
        if request.starts_with('{') {
            number = ask(client, &request.replace('$', &number.to_string())).unwrap_or(number);
        } else {
            monitor.answer(&request);
        }
    }
    if client.scan_info().unwrap().revision != revision {
        let draft = ask(client, &command(&format!(r#""upload","text":{PROGRAM:?}"#))).unwrap();
        ask(client, &command(&format!(r#""load","draft":{draft},"file":"a.il""#)));
    }
});
takt_fuzz::mutate_as_text!();

/// Gives the number that answers it, once the job of that number, if there is one, has ended.
fn ask(client: &Client, request: &str) -> Option<u64> {
    let reply = client.request(request).unwrap();
    assert!(reply.starts_with(r#"{"Ok":"#) || reply.starts_with(r#"{"Err":"#));
    let number = reply.strip_prefix(r#"{"Ok":"#)?.strip_suffix('}')?;
    let outcome = command(&format!(
        r#""outcome","job":{}"#,
        number.parse::<u64>().ok()?
    ));
    while client.request(&outcome).unwrap() == r#"{"Ok":null}"# {
        thread::sleep(Duration::from_micros(500));
    }
    number.parse().ok()
}

fn command(fields: &str) -> String {
    format!(r#"{{"command":{fields}}}"#)
}

fn seeds() -> Vec<Vec<u8>> {
    let commands = COMMANDS.map(|all| Vec::from_iter(all.iter().map(|it| command(it))));
    let pages = PAGES.map(|(line, body)| vec![format!("{line}\n{HEADERS}\n\n{body}")]);
    let seeds = commands.iter().chain(&pages);
    Vec::from_iter(seeds.map(|all| joined(0, &Vec::from_iter(all.iter().map(String::as_bytes)))))
}
