//! A `[[server]]` table.

use std::collections::{BTreeMap, HashSet};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use ipnet::IpNet;
use takt_engine::peripherals::Character;

use super::gateway::Context;
use crate::document::{Node, Result, Table};
use crate::gateway::settings::{Framing, Modbus, Opcua, OwnMap, Place, Protocol, Server, User};
use crate::ports::Address;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Modbus,
    FxPort,
    ComputerLink,
    Mc1e,
    Mc3e,
    Sbus,
    Opcua,
}

const KINDS: [(&str, Kind); 7] = [
    ("modbus", Kind::Modbus),
    ("fx-port", Kind::FxPort),
    ("computer-link", Kind::ComputerLink),
    ("mc-1e", Kind::Mc1e),
    ("mc-3e", Kind::Mc3e),
    ("sbus", Kind::Sbus),
    ("opcua", Kind::Opcua),
];
const COMMON_KEYS: [&str; 6] = [
    "protocol",
    "listen",
    "read_only",
    "writable",
    "allow",
    "timeout",
];
const PLACE_KEYS: [&str; 5] = ["transport", "serial", "baud", "format", "station"];
const MAP_KEYS: [&str; 4] = [
    "coils",
    "discrete_inputs",
    "holding_registers",
    "input_registers",
];
const MOST_ALLOWED: usize = 100;

pub(super) fn parse(node: Node, context: &Context, earlier: &[Server]) -> Result<Server> {
    let named = node.entry("protocol")?.ok_or_else(|| {
        node.error(
            "`protocol` is missing",
            "add it, such as `protocol = \"modbus\"`",
        )
    })?;
    let kind = named.choice(&KINDS)?;
    let (own_keys, suits): (&[_], _) = match kind {
        Kind::Modbus => (&["framing", "map", "word_order"], true),
        Kind::Opcua => (&["user", "pki"], true),
        Kind::Sbus => (&[], matches!(context.dialect.name(), "fupla" | "kopla")),
        Kind::ComputerLink => (&["sum", "line_end"], context.is_fx()),
        Kind::FxPort | Kind::Mc1e | Kind::Mc3e => (&[], context.is_fx()),
    };
    if !suits {
        let message = format!(
            "this protocol cannot name the devices of the {}",
            context.dialect
        );
        return Err(named.error(message, "modbus and opcua serve every dialect"));
    }
    let place_keys = if kind == Kind::Opcua {
        &[][..]
    } else {
        &PLACE_KEYS
    };
    let table = node.table(&[&COMMON_KEYS, place_keys, own_keys].concat())?;
    let place = place(&table, kind, context, earlier)?;
    let stations = match kind {
        Kind::Modbus => 1..=247,
        Kind::ComputerLink => 0..=15,
        _ => 0..=254,
    };
    let mut station = table.read("station", |it| Ok(it.integer(stations)? as u8))?;
    let protocol = match kind {
        Kind::Modbus => {
            station = station.or(matches!(place, Place::Serial { .. }).then_some(1));
            Protocol::Modbus(modbus(&table, &place, context)?)
        }
        Kind::ComputerLink => Protocol::ComputerLink {
            sum: table.read("sum", Node::flag)?,
            line_end: table.read("line_end", Node::flag)?,
        },
        Kind::Opcua => Protocol::Opcua(opcua(&table, &place, context)?),
        Kind::FxPort => Protocol::FxPort,
        Kind::Mc1e => Protocol::Mc1e,
        Kind::Mc3e => Protocol::Mc3e,
        Kind::Sbus => Protocol::Sbus,
    };
    let writable = table.read("writable", |it| context.ranges(it))?;
    let timeouts = Duration::from_secs(1)..=Duration::from_secs(86_400);
    Ok(Server {
        allow: table.read("allow", |it| allowed(it, &place))?,
        writable: table
            .read("read_only", Node::flag)?
            .unwrap_or(false)
            .then(Vec::new)
            .or(writable),
        timeout: (table.read("timeout", |it| it.time_within(timeouts))?)
            .unwrap_or(Duration::from_secs(60)),
        protocol,
        place,
        station,
    })
}

fn place(table: &Table, kind: Kind, context: &Context, earlier: &[Server]) -> Result<Place> {
    let (node, place, strays) = match (table.get("listen"), table.get("serial")) {
        (Some(listen), None) => {
            let address = listen.parsed(socket_address)?;
            let is_udp = table.read("transport", |it| {
                it.choice(&[("tcp", false), ("udp", true)])
            })?;
            let is_udp = is_udp.unwrap_or(kind == Kind::Sbus);
            let place = if is_udp {
                Place::Udp(address)
            } else {
                Place::Tcp(address)
            };
            (listen, place, &["baud", "format"][..])
        }
        (None, Some(serial)) => {
            let is_fx = matches!(kind, Kind::FxPort | Kind::ComputerLink);
            let format = table.read("format", |it| it.parsed(str::parse::<Character>))?;
            let usual = if is_fx { "7E1" } else { "8N1" };
            let path = context.path(serial)?;
            let is_taken = |(_, address): &(_, Address)| matches!(address, Address::Tty(device) if context.beside(device) == path);
            if context.ports.iter().any(is_taken) {
                return Err(serial.wrong("a `[[port]]` has this device already"));
            }
            let baud = table.read("baud", |it| it.integer(110..=4_000_000))?;
            let place = Place::Serial {
                path: path.display().to_string(),
                baud: baud.unwrap_or(9600) as u32,
                format: format.map_or(usual.into(), |it| it.to_string()),
            };
            (serial, place, &["transport"][..])
        }
        _ => {
            let advice = "give one of `listen = \"0.0.0.0:502\"` and `serial = \"/dev/ttyUSB0\"`";
            return Err(table.node.error("a server has one place", advice));
        }
    };
    if let Some(stray) = strays.iter().find_map(|key| table.get(key)) {
        return Err(stray.key_error(format!("this does not go with `{}`", node.key), "remove it"));
    }
    let is_same = |other: &Server| match (&other.place, &place) {
        (Place::Serial { path, .. }, Place::Serial { path: own, .. }) => path == own,
        (_, Place::Tcp(own) | Place::Udp(own)) => own.port() != 0 && other.place == place,
        _ => false,
    };
    match earlier.iter().any(is_same) {
        true => Err(node.error("another server is there already", "give each its own")),
        false => Ok(place),
    }
}

fn socket_address(text: &str) -> std::result::Result<SocketAddr, &'static str> {
    let text = text
        .trim()
        .to_lowercase()
        .replace("localhost:", "127.0.0.1:");
    (text.parse()).map_err(|_| "write an address and a port, such as 127.0.0.1:5020 or 0.0.0.0:502")
}

fn allowed(list: Node, place: &Place) -> Result<Vec<IpNet>> {
    if matches!(place, Place::Serial { .. }) {
        return Err(list.key_error("a serial line has no addresses", "remove this"));
    }
    let net = |text: &str| {
        let (text, advice) = (
            text.trim(),
            "write an address or a network, such as 10.0.0.7 or 10.0.0.0/24",
        );
        let single = text.parse().map(|it: IpAddr| it.to_canonical().into());
        single.or(text.parse()).map_err(|_| advice)
    };
    let nets = Result::<Vec<_>>::from_iter(list.one_or_more().map(|it| it.parsed(net)))?;
    match nets.len() {
        1..=MOST_ALLOWED => Ok(nets),
        _ => Err(list.wrong(format!(
            "list from 1 to {MOST_ALLOWED} addresses or networks"
        ))),
    }
}

fn modbus(table: &Table, place: &Place, context: &Context) -> Result<Modbus> {
    let framings = [
        ("tcp", Framing::Tcp),
        ("rtu", Framing::Rtu),
        ("ascii", Framing::Ascii),
    ];
    let framing = table.read("framing", |it| it.choice(&framings))?;
    let orders = [("low-first", false), ("high-first", true)];
    Ok(Modbus {
        framing: framing.unwrap_or(match place {
            Place::Serial { format, .. } if format.starts_with('7') => Framing::Ascii,
            Place::Serial { .. } => Framing::Rtu,
            _ => Framing::Tcp,
        }),
        map: table.read("map", |it| own_map(it, context))?,
        is_high_word_first: table
            .read("word_order", |it| it.choice(&orders))?
            .unwrap_or(false),
    })
}

fn own_map(node: Node, context: &Context) -> Result<OwnMap> {
    let (table, mut map) = (node.table(&MAP_KEYS)?, OwnMap::default());
    for (place, (key, rows)) in MAP_KEYS.iter().zip(&mut map).enumerate() {
        let mut taken = HashSet::new();
        for row in table.entries(key)? {
            let Ok(takt_shmem::Value::Int(first @ 0..=0xFFFF)) = row.key.parse() else {
                return Err(row.key_error("this is not an address", "write one from 0 to 65535"));
            };
            let tags = context.tags(row)?;
            if tags[0].is_bit() != (place < 2) {
                let advice = if place < 2 {
                    "name bits"
                } else {
                    "name registers, or bits as K4M0"
                };
                return Err(row.error(format!("this cannot be among the {key}"), advice));
            }
            let end = first + i64::from(tags[0].bits().div_ceil(16)) * tags.len() as i64;
            if end > 0x1_0000 || !(first..end).all(|address| taken.insert(address)) {
                let message = format!("the addresses {first} to {} are not all free", end - 1);
                return Err(row.key_error(
                    message,
                    "move it; a 32-bit tag takes two, and the last is 65535",
                ));
            }
            rows.push((first as u32, row.text()?.to_owned()));
        }
    }
    Ok(map)
}

fn opcua(table: &Table, place: &Place, context: &Context) -> Result<Opcua> {
    let mut users = BTreeMap::new();
    for node in table.get("user").into_iter().flat_map(Node::one_or_more) {
        let entry = node.table(&["name", "password", "password_file", "read_only"])?;
        let missing = || {
            node.error(
                "this user has no password",
                "add `password_file` or `password`",
            )
        };
        let user = User {
            password: context.password(&entry)?.ok_or_else(missing)?,
            is_read_only: entry.read("read_only", Node::flag)?.unwrap_or(false),
        };
        let name = entry.require("name")?;
        if name.text()?.is_empty() || users.insert(name.text()?.to_owned(), user).is_some() {
            return Err(name.wrong("give each user a name of their own"));
        }
    }
    if users.is_empty() && !matches!(place, Place::Tcp(it) if it.ip().is_loopback()) {
        let advice =
            "add a [[server.user]] with `name` and `password_file`, or listen on 127.0.0.1";
        return Err(table
            .require("listen")?
            .error("OPC UA is anonymous only on loopback", advice));
    }
    let pki = table.read("pki", |it| context.path(it))?;
    let pki = pki.unwrap_or_else(|| context.beside("pki"));
    Ok(Opcua { users, pki })
}
