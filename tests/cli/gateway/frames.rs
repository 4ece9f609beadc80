//! Each protocol's frames, byte for byte.

use std::io::{Read, Write};
use std::net::UdpSocket;

use crc::{CRC_16_MODBUS, CRC_16_XMODEM, Crc};
use toml::Value;

use super::{FX_PROGRAM, ON_LOOPBACK, connect, hex, server, site_with, start};
use crate::ports::peer::Peer;
use crate::site::{PROJECT, Site};

#[track_caller]
fn exchange(
    peer: &mut Peer<impl Read + Write>,
    frames: &[(&str, &str)],
    bytes: fn(&str) -> Vec<u8>,
) {
    for (request, reply) in frames {
        peer.send(&bytes(request));
        assert_eq!(peer.take(bytes(reply).len()), bytes(reply), "{request}");
    }
}

fn text(text: &str) -> Vec<u8> {
    text.into()
}

fn rtu(digits: &str) -> Vec<u8> {
    let crc = Crc::<u16>::new(&CRC_16_MODBUS).checksum(&hex(digits));
    [
        hex(digits),
        crc.to_le_bytes()
            .into_iter()
            .filter(|_| !digits.is_empty())
            .collect(),
    ]
    .concat()
}

/// A scenario's devices and values, with each list spelled out.
fn assignments(table: Option<&Value>) -> Vec<(String, i64)> {
    let entries = table.into_iter().flat_map(|it| it.as_table().unwrap());
    let spelled = entries.flat_map(|(name, value)| {
        let Some(values) = value.as_array() else {
            return vec![(name.clone(), value.as_integer().unwrap())];
        };
        let (letters, digits) = name.split_at(name.find(char::is_numeric).unwrap());
        let names = (digits.parse::<u32>().unwrap()..).map(|it| format!("{letters}{it}"));
        names
            .zip(values.iter().flat_map(Value::as_integer))
            .collect()
    });
    spelled.collect()
}

/// The scenarios hold the frames with which the program's own port answers.
#[test]
fn the_manuals_modbus_and_computer_link_frames_match() {
    let file = std::fs::read_to_string(format!("{PROJECT}/tests/conformance/fx/link-frames.toml"));
    let cases: toml::Table = file.unwrap().parse().unwrap();
    let mut played = 0;
    for case in cases["case"].as_array().unwrap() {
        let (name, program) = (
            case["name"].as_str().unwrap(),
            case["program"].as_str().unwrap(),
        );
        let (protocol, keys) = match program {
            _ if name.starts_with("on_demand") => continue,
            _ if program.contains("MOV H2 D8126") => ("modbus", ""),
            _ if program.contains("MOV H3 D8126") => ("modbus", "framing = 'ascii'"),
            _ if program.contains("MOV H6 D8126") => ("computer-link", ""),
            _ => continue,
        };
        let site = site_with(
            "h2u",
            program,
            &server(protocol, &format!("serial = 'line'\n{keys}")),
        );
        let mut panel = Peer::plug_in(&site, "line");
        let _plc = start(&site, 1);
        let step = &case["steps"][1];
        let bytes = |key| {
            Vec::from_iter(
                step[key]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|it: &Value| it.as_integer().unwrap() as u8),
            )
        };
        for (name, value) in assignments(step.get("set")) {
            site.ok(&format!("takt tag set {name}={value}"));
        }
        panel.send(&bytes("serial_in"));
        assert_eq!(
            panel.take(bytes("serial_out").len()),
            bytes("serial_out"),
            "{name}"
        );
        let expected = assignments(step.get("expect")).into_iter();
        for (name, value) in expected.filter(|(name, _)| !name.ends_with("8063")) {
            let low_word = |number: i64| number & 0xFFFF;
            crate::site::eventually(|| {
                low_word(site.get(&name).parse().unwrap()) == low_word(value)
            });
        }
        played += 1;
    }
    assert_eq!(played, 21);
}

#[test]
fn a_host_on_the_computer_link_starts_and_stops_the_plc_in_either_format() {
    let site = site_with(
        "fx2n",
        FX_PROGRAM,
        &server("computer-link", &format!("{ON_LOOPBACK}\nstation = 5")),
    );
    let (_plc, at) = start(&site, 1);
    let mut host = connect(&at[0]);
    site.ok("takt ctl stop");
    exchange(
        &mut host,
        &[("\x0504FFRR0C4\x0505FFRR0C5", "\x0605FF")],
        text,
    );
    assert_eq!(site.get("M8000 M8035 M8036"), "1 1 1");
    let frames = [
        ("\x0505FFRR0C5\r\n", "\x1505FF18\r\n"),
        ("\x0505FFZZ0D5\r\n", "\x1505FF03\r\n"),
        ("\x0505FFRS0C6\r\n", "\x0605FF\r\n"),
    ];
    exchange(&mut host, &frames, text);
    site.wait_for_tags("M8000", "0");
}

#[test]
fn modbus_rtu_passes_over_noise_and_other_stations_and_speaks_qlink() {
    let site = site_with("h2u", "END", &server("modbus", "serial = 'line'"));
    let mut panel = Peer::plug_in(&site, "line");
    let _plc = start(&site, 1);
    site.ok("takt tag set M3=1 Y1=1 D7=258 CN200=65539");
    panel.send(
        &[
            hex("FF 01 10"),
            rtu("02 03 0000 0001"),
            rtu("02 03 02 0007"),
        ]
        .concat(),
    );
    let frames = [
        ("00 06 0008 0009", ""),
        ("01 03 0008 0001", "01 03 02 0009"),
        ("01 2B 0E 01 00", "01 AB 01"),
        ("01 61 0007 03 02", ""),
        (
            "01 60 0007 0003 0002 0003 0004 FC01 0007 F700",
            "01 60 0007 03 02 05 0102 0003 0001",
        ),
        ("01 06 0007 0001", "01 06 0007 0001"),
        ("01 61 0007 03 02", "01 61 0007 03 02 05 0001 0003 0001"),
        ("01 60 0008 0000 0001 9000", "01 E0 02"),
    ];
    exchange(&mut panel, &frames, rtu);
}

#[test]
fn modbus_tcp_refuses_a_malformed_request_with_its_exception() {
    let site = site_with("fx2n", "END", &server("modbus", ON_LOOPBACK));
    let (_plc, at) = start(&site, 1);
    let frames = [
        ("0001 0000 0006 01 03 0064 0000", "0001 0000 0003 01 83 03"),
        ("0002 0000 0006 01 03 0064 007E", "0002 0000 0003 01 83 03"),
        ("0003 0000 0006 01 03 203F 0002", "0003 0000 0003 01 83 02"),
        ("0004 0000 0002 01 63", "0004 0000 0003 01 E3 01"),
        ("0005 0000 0004 01 03 0064", "0005 0000 0003 01 83 03"),
        (
            "0006 0000 0009 01 10 0000 0002 04 0001",
            "0006 0000 0003 01 90 03",
        ),
        ("0007 0000 0006 01 06 F700 0001", "0007 0000 0003 01 86 02"),
        ("0008 0000 0006 01 05 F800 FF00", "0008 0000 0003 01 85 02"),
        ("0009 0000 0006 01 01 FFFF 0002", "0009 0000 0003 01 81 02"),
    ];
    exchange(&mut connect(&at[0]), &frames, hex);
}

#[test]
fn the_programming_port_reads_writes_and_refuses() {
    let site = site_with("fx2n", "END", &server("fx-port", ON_LOOPBACK));
    let (_plc, at) = start(&site, 1);
    let framed = |body: &str| match body.len() {
        1 => body.into(),
        _ => format!(
            "\x02{body}\x03{:02X}",
            body.bytes().fold(3, u8::wrapping_add)
        )
        .into_bytes(),
    };
    let mut panel = connect(&at[0]);
    let written = [
        ("\x05", "\x06"),
        ("\x02110C8023412\x033C", "\x06"),
        ("\x0270F05\x0315", "\x06"),
    ];
    exchange(&mut panel, &written, text);
    exchange(
        &mut panel,
        &[
            ("\x02010C802\x0371", "\x023412\x03CD"),
            ("\x02010C802\x0300", "\x15"),
        ],
        text,
    );
    let frames = [
        ("000A002", "0080"),
        ("10C0404FEFFFFFF", "\x06"),
        ("101000181", "\x06"),
        ("001E001", "09"),
        ("E0040C802", "3412"),
        ("E72C01", "\x06"),
        ("80008", "\x06"),
        ("110C80134", "\x15"),
        ("0900002", "\x15"),
        ("E018000FE", "\x15"),
    ];
    exchange(&mut panel, &frames, framed);
    assert_eq!(site.get("D100 Y17 CN201 M0 M7 M300"), "4660 1 -2 0 1 1");
}

#[test]
fn an_hca5_answers_the_extended_commands_of_the_fx2n() {
    let site = site_with("hca5", "END", &server("fx-port", ON_LOOPBACK));
    let (_plc, at) = start(&site, 1);
    site.ok("takt tag set D100=4660");
    let frames = [("\x02E0040C802\x03E9", "\x023412\x03CD")];
    exchange(&mut connect(&at[0]), &frames, text);
}

#[test]
fn mc_frames_match_in_binary_and_ascii() {
    let site = site_with(
        "fx3u",
        "END",
        &(server("mc-1e", ON_LOOPBACK) + &server("mc-3e", ON_LOOPBACK)),
    );
    let (_plc, at) = start(&site, 2);
    site.ok("takt tag set D100=4660 D101=-1 X17=1 CN200=65538 C200=1");
    let (mut one, mut three) = (connect(&at[0]), connect(&at[1]));
    let frames = [
        ("01 FF 0A00 64000000 2044 01 00", "81 00 3412"),
        ("01 FF 0A00 00000000 2058 01 00", "81 00 0080"),
        ("01 FF 0A00 C8000000 4E43 02 00", "81 00 0200 0100"),
        ("00 FF 0A00 C7000000 5343 03 00", "80 00 01 00"),
        ("02 FF 0A00 05000000 204D 03 00 10 10", "82 00"),
        ("05 FF 0A00 01 00 07000000 2052 0900", "85 00"),
        ("01 FF 0A00 64000000 205A 01 00", "81 56"),
        ("01 FF 0A00 3F1F0000 2044 02 00", "81 58"),
        ("01 00 0A00 64000000 2044 01 00", "81 5B 10"),
        ("17 FF 0A00", "97 50"),
    ];
    exchange(&mut one, &frames, hex);
    exchange(
        &mut one,
        &[
            ("01FF000A4420000000640200", "81001234FFFF"),
            ("00FF000A4D20000000050300", "80001010"),
        ],
        text,
    );
    let frames = [
        (
            "5000 00FFFF0300 0C00 0400 0104 0000 640000 A8 0200",
            "D000 00FFFF0300 0600 0000 3412 FFFF",
        ),
        (
            "5000 00FFFF0300 0600 0400 9999 0000",
            "D000 00FFFF0300 0B00 59C0 00FFFF0300 9999 0000",
        ),
        (
            "5000 00FFFF0300 0C00 0400 0114 0000 640000 A8 0100",
            "D000 00FFFF0300 0B00 61C0 00FFFF0300 0114 0000",
        ),
        (
            "5000 00FFFF0300 0C00 0400 0104 0000 FFFFFF A8 0100",
            "D000 00FFFF0300 0B00 56C0 00FFFF0300 0104 0000",
        ),
    ];
    exchange(&mut three, &frames, hex);
    assert_eq!(site.get("M5 M6 M7 M8 R7"), "1 0 1 0 9");
}

fn saia_site(keys: &str) -> Site {
    site_with("fupla", "", &server("sbus", keys))
}

fn sealed(digits: &str) -> Vec<u8> {
    let crc = Crc::<u16>::new(&CRC_16_XMODEM).checksum(&hex(digits));
    [hex(digits), crc.to_be_bytes().into()].concat()
}

#[test]
fn sbus_frames_match_over_udp() {
    let site = saia_site(&format!("{ON_LOOPBACK}\nstation = 10"));
    let (_plc, at) = start(&site, 1);
    site.ok("takt tag set R100=-2");
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.connect(&at[0]).unwrap();
    socket
        .set_read_timeout(Some(std::time::Duration::from_secs(300)))
        .unwrap();
    socket
        .send(&sealed("00000010 0000 0001 00 0B 06 00 0064"))
        .unwrap();
    socket
        .send(&hex("00000010 0000 0001 00 0A 06 00 0064 0000"))
        .unwrap();
    for (request, reply) in [
        (
            hex("00000010 0000 0002 00 0A 06 00 0064 78CB"),
            "0000000F 0000 0002 01 FFFFFFFE",
        ),
        (
            sealed("00000012 0000 0003 00 0A 0B 03 0008 00 01"),
            "0000000D 0000 0003 02 0000",
        ),
        (
            sealed("00000010 0000 0004 00 0A 06 01 0FFF"),
            "0000000D 0000 0004 02 0001",
        ),
        (
            sealed("0000000D 0000 0005 00 0A 1B"),
            "0000000C 0000 0005 01 52",
        ),
        (
            sealed("0000000D 0000 0006 00 FF 1D"),
            "0000000C 0000 0006 01 0A",
        ),
    ] {
        socket.send(&request).unwrap();
        let mut datagram = [0; 64];
        let len = socket.recv(&mut datagram).unwrap();
        assert_eq!(datagram[..len], sealed(reply));
    }
    assert_eq!(site.get("F8"), "1");
}

#[test]
fn sbus_on_a_line_escapes_its_start_byte() {
    let site = saia_site("serial = 'line'\nstation = 10");
    let mut master = Peer::plug_in(&site, "line");
    let _plc = start(&site, 1);
    let crc = |digits| sealed(digits).split_off(hex(digits).len());
    master.send(
        &[
            hex("B5 00 0A 0E 05 0064 0000 C500 C501"),
            crc("B5 00 0A 0E 05 0064 0000 B5 C5"),
        ]
        .concat(),
    );
    master.expect(&sealed("B5 02 0000"));
    assert_eq!(site.get("R100"), 0xB5C5.to_string());
    master.send(&hex("B5 00 0A 06 00 0064 C6C6"));
    master.expect(&[hex("B5 01 0000 C500 C501"), crc("B5 01 0000 B5 C5")].concat());
}
