//! The `[[port]]` and `[can]` tables: what the program's ports lead to.

use takt_dialects::{Diagnostic, Loaded, Need};
use takt_engine::memory::{BitCell, IntCell, Width};
use takt_engine::peripherals::{ModbusRequest, PortProtocol, PortSetting};
use takt_shmem::{Layout, Role, Tag};

use crate::document::{Node, Result, Table};
use crate::duration;
use crate::ports::{Address, Plan};

const KEYS: [&str; 9] = [
    "number", "serial", "tcp", "baud", "format", "protocol", "station", "timeout", "request",
];
const REQUEST_KEYS: [&str; 7] = [
    "station", "function", "address", "count", "buffer", "trigger", "failed",
];
const PROTOCOLS: [(&str, PortProtocol); 6] = [
    ("free", PortProtocol::Free),
    ("modbus-rtu-master", PortProtocol::RtuMaster),
    ("modbus-ascii-master", PortProtocol::AsciiMaster),
    ("modbus-tcp-master", PortProtocol::TcpMaster),
    ("modbus-rtu-slave", PortProtocol::RtuSlave),
    ("modbus-ascii-slave", PortProtocol::AsciiSlave),
];
const MOST_REQUESTS: usize = 256;
const LONGEST_INTERFACE_NAME: usize = 15;

/// Gives the program the settings of its ports, and returns the errors of those that are wrong.
pub(super) fn parse(file: &Table, program: &mut Loaded, plan: &mut Plan) -> Vec<Diagnostic> {
    let mut errors = match file.items("port") {
        Ok(ports) => Vec::from_iter(ports.filter_map(|it| port(it, program, plan).err())),
        Err(error) => vec![error],
    };
    errors.extend(file.read("can", can).map(|it| plan.can = it).err());
    errors
}

/// Whether the ports meet a need, if it is one of a port.
pub(super) fn meets(plan: &Plan, need: Need) -> Option<bool> {
    let mut numbers = plan.serial.iter().map(|it| it.0);
    match need {
        Need::Port(wanted) => Some(numbers.any(|number| wanted.is_none_or(|it| it == number))),
        Need::Can => Some(plan.can.is_some()),
        _ => None,
    }
}

fn can(table: Node) -> Result<String> {
    let table = table.table(&["interface"])?;
    table.require("interface")?.parsed(|name| {
        let is_plain = name.bytes().all(|it| it.is_ascii_graphic() && it != b'/');
        match is_plain && (1..=LONGEST_INTERFACE_NAME).contains(&name.len()) {
            true => Ok(name.to_owned()),
            false => Err("name a network interface, such as \"can0\""),
        }
    })
}

fn port(node: Node, program: &mut Loaded, plan: &mut Plan) -> Result<()> {
    let (table, application) = (node.table(&KEYS)?, &mut program.application);
    let peripherals = application.system.peripherals();
    let Some(last) = peripherals.ports.len().checked_sub(1) else {
        let message = format!("a {} program uses no serial port", program.dialect);
        return Err(node.error(message, "remove this; a `[[server]]` can serve a tty"));
    };
    let number = table.read("number", |it| it.integer(0..=last as i64))?;
    let number = number.map_or(peripherals.default_port, |it| it as usize);
    let protocol = table.read("protocol", |it| it.choice(&PROTOCOLS))?;
    let address = address(&table, protocol)?;
    for (other, taken) in &plan.serial {
        if *other == number {
            let advice = "give each `[[port]]` its own `number`";
            return Err(node.error(format!("port {number} is described twice"), advice));
        } else if *taken == address && matches!(address, Address::Tty(_)) {
            let advice = format!("port {other} has this device already");
            return Err(table.require("serial")?.wrong(advice));
        }
    }

    for value in KEYS.iter().filter_map(|key| table.get(key)) {
        let setting = match value.key {
            "baud" => PortSetting::Baud(value.integer(1..=u32::MAX.into())? as u32),
            "format" => PortSetting::Character(value.parsed(str::parse)?),
            "protocol" => PortSetting::Protocol(value.choice(&PROTOCOLS)?),
            "station" => PortSetting::Station(byte(value)?),
            "timeout" => PortSetting::Timeout(value.parsed(duration::parse)?),
            _ => continue,
        };
        (application.system.set_up_port(number, setting)).map_err(|advice| value.wrong(advice))?;
    }
    for (place, row) in table.items("request")?.enumerate() {
        let refuse = |advice| row.error("this request cannot be made", advice);
        if place == MOST_REQUESTS {
            return Err(refuse(format!("a port has at most {MOST_REQUESTS}")));
        }
        let setting = PortSetting::Request(request(row, &application.layout)?);
        (application.system.set_up_port(number, setting)).map_err(refuse)?;
    }
    plan.serial.push((number, address));
    Ok(())
}

fn address(table: &Table, protocol: Option<PortProtocol>) -> Result<Address> {
    let is_modbus_tcp = protocol == Some(PortProtocol::TcpMaster);
    match (table.get("serial"), table.get("tcp")) {
        (Some(serial), None) if is_modbus_tcp => Err(serial.key_error(
            "Modbus TCP does not run on a serial line",
            "write `tcp = \"HOST:502\"`, or choose another `protocol`",
        )),
        (Some(serial), None) => serial.parsed(|path| match path.trim() {
            "" => Err("name a device, such as \"/dev/ttyUSB0\""),
            path => Ok(Address::Tty(path.into())),
        }),
        (None, Some(tcp)) if is_modbus_tcp => tcp.parsed(host).map(Address::ModbusTcp),
        (None, Some(tcp)) => tcp.parsed(host).map(Address::Tcp),
        _ => Err(table.node.error(
            "a port leads to one device",
            "write either `serial = \"/dev/ttyUSB0\"` or `tcp = \"HOST:PORT\"`",
        )),
    }
}

/// A name is looked up at each attempt to connect, and not here.
fn host(text: &str) -> std::result::Result<String, &'static str> {
    let is_name = |name: &str| {
        let is_plain = |it: u8| it.is_ascii_alphanumeric() || b".-_".contains(&it);
        !name.is_empty() && name.bytes().all(is_plain)
    };
    let text = text.trim();
    let is_good = text.rsplit_once(':').is_some_and(|(name, port)| {
        port.parse::<std::num::NonZeroU16>().is_ok()
            && (is_name(name) || text.parse::<std::net::SocketAddr>().is_ok())
    });
    (is_good.then(|| text.to_owned())).ok_or("write a host and a port, such as \"192.0.2.7:502\"")
}

fn byte(value: Node) -> Result<u8> {
    Ok(value.integer(0..=u8::MAX.into())? as u8)
}

fn request(row: Node, layout: &Layout) -> Result<ModbusRequest> {
    let row = row.table(&REQUEST_KEYS)?;
    let word = |value: Node, least| Ok(value.integer(least..=u16::MAX.into())? as u16);
    let tag = |value: Node| value.parsed(|name| layout.resolve(name));
    let bit = |value: Node| match tag(value)? {
        tag if tag.is_bit() => Ok(tag),
        _ => Err(value.wrong("name a bit device, such as \"M10\"")),
    };
    let cell = |tag: Tag| BitCell(tag.offset() as u32);
    let failed = row.read("failed", |value| match bit(value)? {
        tag if tag.role() == Role::Input || layout.lock_reason(tag).is_some() => {
            Err(value.wrong("the field writes this device: name a free relay"))
        }
        tag => Ok(cell(tag)),
    })?;
    let buffer = tag(row.require("buffer")?)?;
    Ok(ModbusRequest {
        station: byte(row.require("station")?)?,
        function: byte(row.require("function")?)?,
        address: word(row.require("address")?, 0)?,
        count: row.read("count", |it| word(it, 1))?.unwrap_or(1),
        buffer: IntCell::new(buffer.offset() as u32, Width::Word),
        trigger: row.read("trigger", bit)?.map(cell),
        failed,
    })
}
