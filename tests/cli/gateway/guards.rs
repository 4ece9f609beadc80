//! What every server refuses, and what it survives.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use socket2::{Domain, Socket, Type};

use super::{FX_PROGRAM, ON_LOOPBACK, addresses, connect, gateway, hex, server, site_with, start};
use crate::network::RUN;
use crate::ports::peer::Peer;
use crate::site::{assert_has, eventually};

const READ_D0: &str = "0001 0000 0006 01 03 0000 0001";
const D0_IS_ZERO: &str = "0001 0000 0005 01 03 02 0000";

/// For each protocol: a write of 7 to the register that may be written, its answer, a write that
/// also reaches the next one, and its refusal.
fn writes() -> [(&'static str, [Vec<u8>; 4]); 6] {
    let text = |frames: [&str; 4]| frames.map(Vec::from);
    [
        (
            "modbus",
            [
                "0001 0000 0006 01 06 0064 0007",
                "0001 0000 0006 01 06 0064 0007",
                "0001 0000 000B 01 10 0064 0002 04 0009 0009",
                "0001 0000 0003 01 90 02",
            ]
            .map(hex),
        ),
        (
            "fx-port",
            text([
                "\x02110C8020700\x0339",
                "\x06",
                "\x02110C80409000900\x0306",
                "\x15",
            ]),
        ),
        (
            "computer-link",
            text([
                "\x0500FFWW0D0100010007F7\r\n",
                "\x0600FF\r\n",
                "\x0500FFWW0D01000200090009C3\r\n",
                "\x1500FF06\r\n",
            ]),
        ),
        (
            "mc-1e",
            [
                "03 FF 0A00 64000000 2044 01 00 0700",
                "83 00",
                "03 FF 0A00 64000000 2044 02 00 0900 0900",
                "83 55",
            ]
            .map(hex),
        ),
        (
            "mc-3e",
            [
                "5000 00FFFF0300 0E00 0400 0114 0000 640000 A8 0100 0700",
                "D000 00FFFF0300 0200 0000",
                "5000 00FFFF0300 1000 0400 0114 0000 640000 A8 0200 0900 0900",
                "D000 00FFFF0300 0B00 5500 00FFFF0300 0114 0000",
            ]
            .map(hex),
        ),
        (
            "sbus",
            [
                "00000014 0000 0001 00 0A 0E 05 0064 00000007",
                "0000000D 0000 0001 02 0000",
                "00000018 0000 0001 00 0A 0E 09 0064 00000009 00000009",
                "0000000D 0000 0001 02 0001",
            ]
            .map(|it| {
                let crc = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM).checksum(&hex(it));
                [hex(it), crc.to_be_bytes().into()].concat()
            }),
        ),
    ]
}

/// Sends a request from an address on loopback. Gives nothing if the server does not answer.
fn ask(from: &str, to: &str, is_udp: bool, request: &[u8], patience: Duration) -> Option<Vec<u8>> {
    let kind = if is_udp { Type::DGRAM } else { Type::STREAM };
    let mut socket = Socket::new(Domain::IPV4, kind, None).unwrap();
    socket
        .bind(&SocketAddr::new(from.parse().unwrap(), 0).into())
        .unwrap();
    socket
        .connect(&to.parse::<SocketAddr>().unwrap().into())
        .unwrap();
    socket.set_read_timeout(Some(patience)).unwrap();
    socket.write_all(request).ok()?;
    let mut reply = [0; 256];
    let len = socket.read(&mut reply).ok().filter(|&len| len > 0)?;
    Some(reply[..len].to_vec())
}

#[test]
fn every_server_refuses_a_write_outside_its_ranges_and_a_client_outside_its_list() {
    for (protocol, [inside, done, across, refusal]) in writes() {
        let is_saia = protocol == "sbus";
        let (dialect, program, letter) = if is_saia {
            ("fupla", "", 'R')
        } else {
            ("fx2n", "END", 'D')
        };
        let guarded = format!(
            "{ON_LOOPBACK}\nwritable = ['{letter}90-{letter}100']\nallow = ['127.0.0.2/31']"
        );
        let tables = server(protocol, &guarded)
            + &server(protocol, &format!("{ON_LOOPBACK}\nread_only = true"));
        let site = site_with(dialect, program, &tables);
        let (_plc, at) = start(&site, 2);
        let (registers, long) = (format!("{letter}100 {letter}101"), Duration::from_secs(300));

        assert_eq!(
            ask(
                "127.0.0.1",
                &at[0],
                is_saia,
                &inside,
                Duration::from_millis(200)
            ),
            None
        );
        assert_eq!(
            ask("127.0.0.3", &at[0], is_saia, &across, long).unwrap(),
            refusal,
            "{protocol}"
        );
        assert_ne!(
            ask("127.0.0.1", &at[1], is_saia, &inside, long).unwrap(),
            done,
            "{protocol}"
        );
        assert_eq!(site.get(&registers), "0 0", "{protocol}");
        assert_eq!(
            ask("127.0.0.2", &at[0], is_saia, &inside, long).unwrap(),
            done,
            "{protocol}"
        );
        assert_eq!(site.get(&registers), "7 0", "{protocol}");
    }
}

#[test]
fn damaged_requests_end_no_gateway() {
    let mut random = fastrand::Rng::with_seed(8);
    for (protocol, [inside, done, across, _]) in writes() {
        let (dialect, program) = if protocol == "sbus" {
            ("fupla", "")
        } else {
            ("fx2n", "END")
        };
        let keys = format!("{ON_LOOPBACK}\ntransport = 'udp'");
        let site = site_with(dialect, program, &server(protocol, &keys));
        let (_plc, at) = start(&site, 1);
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        for round in 1..=1000 {
            let mut request = [&inside, &across][random.usize(..2)].clone();
            for _ in 0..random.u8(1..4) {
                let place = random.usize(..request.len());
                request[place] =
                    [random.u8(..), b'0' + random.u8(..10), 0, 0xFF][random.usize(..4)];
            }
            request.truncate(random.usize(1..request.len() * 4));
            socket.send_to(&request, &at[0]).unwrap();
            if round % 50 == 0 {
                let reply = ask("127.0.0.1", &at[0], true, &inside, Duration::from_secs(300));
                assert_eq!(reply.unwrap(), done, "{protocol}");
            }
        }
        assert_eq!(gateway(&site)["restarts"], 0);
    }
}

#[test]
fn a_read_is_of_one_scan_and_a_write_lands_in_one() {
    let program = format!("LD<> D0 D99\nSET M0\n{FX_PROGRAM}");
    let site = site_with("fx2n", &program, &server("modbus", ON_LOOPBACK));
    let (_plc, at) = start(&site, 1);
    let mut client = connect(&at[0]);
    for round in 0..100 {
        client.send(
            &[
                hex("0001 0000 00CF 01 10 0000 0064 C8"),
                [0, round].repeat(100),
            ]
            .concat(),
        );
        client.take(12);
        client.send(&hex("0001 0000 0006 01 03 03E8 0064"));
        let reply = client.take(209);
        assert_eq!(reply[9..13], reply[205..]);
    }
    assert_eq!(site.get("D99 M0"), "99 0");
}

#[test]
fn stalled_connections_time_out_and_lock_nobody_out() {
    let site = site_with(
        "fx2n",
        "END",
        &server("modbus", &format!("{ON_LOOPBACK}\ntimeout = '1s'")).repeat(2),
    );
    site.write(
        "machine.toml",
        &site.read("machine.toml").replacen("'1s'", "'1h'", 1),
    );
    let (_plc, at) = start(&site, 2);
    let is_served = |client: &mut Peer<TcpStream>| {
        client.send(&hex(READ_D0));
        client.expect(&hex(D0_IS_ZERO));
    };
    let mut panel = connect(&at[0]);
    is_served(&mut panel);
    let mut crowd = Vec::from_iter((0..400).map(|_| connect(&at[0])));
    is_served(&mut connect(&at[0]));
    is_served(&mut panel);

    let (mut half_sent, silent) = (crowd.pop().unwrap(), connect(&at[1]));
    half_sent.send(&hex(READ_D0)[..7]);
    for mut stalled in [half_sent, silent] {
        eventually(|| matches!(stalled.0.read(&mut [0]), Ok(0)));
    }
    is_served(&mut panel);
}

#[test]
fn a_killed_gateway_is_started_again_and_ends_with_a_killed_plc() {
    let site = site_with("fx2n", FX_PROGRAM, &server("modbus", ON_LOOPBACK));
    let (plc, _) = start(&site, 1);
    let mut trace = site.start("takt trace D1000:i32 --scans 2000 --trigger D1000 --out t.csv");
    trace.wait_for_log("waiting");
    kill(
        Pid::from_raw(gateway(&site)["pid"].as_i64().unwrap() as i32),
        Signal::SIGKILL,
    )
    .unwrap();
    eventually(|| gateway(&site)["restarts"] == 1);
    let mut client = connect(&addresses(&site, 1)[0]);
    client.send(&hex(READ_D0));
    client.expect(&hex(D0_IS_ZERO));
    assert_has(&trace.succeed(), "none missing");
    assert_has(&plc.log(), "the gateway process has ended");
    plc.signal(Signal::SIGKILL);
    eventually(|| matches!(client.0.read(&mut [0]), Ok(0)));
}

#[test]
fn a_port_that_is_taken_or_unplugged_shows_and_is_tried_again() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let listen = format!("listen = '{}'", taken.local_addr().unwrap());
    let site = site_with(
        "fx2n",
        "END",
        &(server("modbus", &listen) + &server("fx-port", "serial = 'line'")),
    );
    let mut plc = site.start_plc(RUN);
    plc.wait_for_log("Address already in use");
    plc.wait_for_log("there is no such device");
    assert_has(&site.ok("takt status"), "does not work");
    drop(taken);
    for _ in 0..2 {
        let mut panel = Peer::plug_in(&site, "line");
        addresses(&site, 2);
        panel.send(&[5]);
        panel.expect(&[6]);
        panel.unplug(&site, "line");
        addresses(&site, 1);
    }
}

#[test]
fn a_wrong_table_is_pointed_at() {
    let modbus = |keys: &str| server("modbus", &format!("{ON_LOOPBACK}\n{keys}"));
    let mqtt = |keys: &str| format!("[mqtt]\nbroker = 'mqtt://127.0.0.1'\n{keys}");
    for (tables, complaint) in [
        (server("profibus", ON_LOOPBACK), "write one of modbus"),
        (
            server("sbus", ON_LOOPBACK),
            "cannot name the devices of the fx2n",
        ),
        (server("modbus", ""), "one place"),
        (server("modbus", "listen = '502'"), "an address and a port"),
        (
            server("modbus", "listen = '127.0.0.1:502'").repeat(2),
            "another server is there",
        ),
        (
            server("modbus", "serial = 'x'\nallow = ['10.0.0.1']"),
            "no addresses",
        ),
        (
            server("opcua", "listen = '0.0.0.0:4840'"),
            "anonymous only on loopback",
        ),
        (modbus("readonly = true"), "did you mean `read_only`"),
        (modbus("baud = 9600"), "does not go with `listen`"),
        (modbus("writable = ['D200-D100']"), "runs upwards"),
        (modbus("allow = ['panel']"), "an address or a network"),
        (modbus("map.coils = { 0 = 'D0' }"), "name bits"),
        (
            modbus("map.holding_registers = { 0 = 'D0:i32', 1 = 'D9' }"),
            "not all free",
        ),
        (mqtt("ca = 'ca.pem'"), "mqtts://"),
        (mqtt("publish = ['Speed']"), "Speed"),
        (
            mqtt("link = { name = 'a', station = 1, block = { station = 2, devices = 'D0' } }"),
            "for this station",
        ),
    ] {
        let refusal = site_with("fx2n", "END", &tables).refused("takt check machine.toml");
        assert_has(&refusal, complaint);
        assert_has(&refusal, "machine.toml:");
    }
}

#[test]
fn a_server_is_refused_the_line_of_a_port_from_any_folder() {
    let tables = format!(
        "[[port]]\nserial = 'line'\n{}",
        server("modbus", "serial = 'line'")
    );
    let site = site_with("fx2n", "END", &tables);
    for file in ["machine.toml".into(), site.path("machine.toml")] {
        let refusal = site.refused(&format!("takt check {}", file.display()));
        assert_has(&refusal, "has this device already");
    }
}

#[test]
#[ignore = "needs root"]
fn root_no_thread_of_the_gateway_may_send_raw_frames() {
    const CAP_NET_BIND_SERVICE: u64 = 1 << 10;
    const CAP_NET_RAW: u64 = 1 << 13;
    let capabilities = |task: &std::path::Path, set: &str| {
        let status = std::fs::read_to_string(task.join("status")).unwrap();
        let mask = status.lines().find_map(|it| it.strip_prefix(set)).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & (CAP_NET_RAW | CAP_NET_BIND_SERVICE)
    };
    let site = site_with("fx2n", "END", &server("modbus", ON_LOOPBACK));
    let (plc, _) = start(&site, 1);
    let engine = format!("/proc/{}", plc.id());
    assert_ne!(capabilities(engine.as_ref(), "CapEff:") & CAP_NET_RAW, 0);
    for task in std::fs::read_dir(format!("/proc/{}/task", gateway(&site)["pid"])).unwrap() {
        let task = task.unwrap().path();
        for set in ["CapEff:", "CapPrm:"] {
            assert_eq!(capabilities(&task, set), CAP_NET_BIND_SERVICE, "{set}");
        }
    }
}
