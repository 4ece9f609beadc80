//! The serial ports: the protocol that each one speaks, and its turn before and after a scan.

pub(in crate::fx) mod computer_link;
mod devices;
mod format;
mod free;
mod instructions;
mod modbus_master;
mod modbus_slave;
mod modbus_table;
mod modbus_unanswered;
mod parameters;

use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::memory::{BitCell, IntCell};
use takt_engine::peripherals::{Lead, Port};
use takt_engine::program::Moves;

use self::devices::PortDevices;
pub(in crate::fx) use self::devices::{bases, default_port, power_on, retentive};
use self::format::Format;
use self::instructions::Request;
pub(in crate::fx) use self::instructions::{definitions, most_bytes};
use self::modbus_table::Table;
pub(super) use self::parameters::Parameters;
use super::Board;
use crate::fx::Model;
use crate::fx::fault::sum_up_errors;
use crate::fx::model::Cpus;
use crate::fx::special::{register, relay};
use crate::wire::modbus::frame::{self as modbus_frame, Flaw, Framing};

const LINK_ERROR: BitCell = relay(8063);
const LINK_ERROR_CODE: IntCell = register(8063);
/// The relays that give the port to the 1:1 and N:N links.
const PEER_LINKS: [BitCell; 3] = [relay(8038), relay(8070), relay(8071)];
/// What a port's protocol word can hold.
const RTU_SLAVE: i64 = 0x02;
const ASCII_SLAVE: i64 = 0x03;
const COMPUTER_LINK: i64 = 0x06;
const FREE: i64 = 0x10;
const RTU_MASTER: i64 = 0x20;
const ASCII_MASTER: i64 = 0x30;
/// The error of a parity, overrun or framing fault.
const DAMAGED_BYTE: i64 = 6301;
/// The errors of a port whose device has failed. Only Inovance has one for a missing port.
const NO_SUCH_PORT: i64 = 6370;
const LINE_TIMED_OUT: i64 = 6306;
#[expect(
    clippy::large_enum_variant,
    reason = "the scan thread cannot allocate a box"
)]
enum Protocol {
    /// It is fixed at the end of the first scan.
    Undecided,
    Free(free::Free),
    Master(modbus_master::Master),
    Slave(modbus_slave::Slave),
    ComputerLink(computer_link::Link),
    /// One whose wire format is not public.
    Silent,
}

/// One port as the program has set it up.
pub(super) struct Line {
    devices: PortDevices,
    parameters: Parameters,
    table: Table,
    protocol: Protocol,
    /// What the protocol needs before each message.
    lead: Lead,
}

impl Line {
    /// Follows an online change.
    pub(super) fn follow(&mut self, moves: &Moves) {
        match &mut self.protocol {
            Protocol::Free(free) => free.follow(moves),
            Protocol::Master(master) => master.follow(moves),
            _ => {}
        }
    }
}

pub(super) fn lines(model: &Model, parameters: &[Parameters]) -> Box<[Line]> {
    let line = |(&base, parameters): (_, &Parameters)| Line {
        devices: PortDevices::at(base),
        parameters: parameters.clone(),
        table: Table::new(&parameters.requests),
        protocol: Protocol::Undecided,
        lead: Lead::None,
    };
    bases(model).iter().zip(parameters).map(line).collect()
}

/// Before the first scan in RUN.
pub(super) fn restart(hardware: &mut Board) {
    for line in &mut hardware.state.lines {
        line.protocol = Protocol::Undecided;
        line.table.restart();
        line.parameters.preset(&line.devices, hardware.memory);
    }
}

/// The most items that one Modbus request may name on a model.
fn most_items(function: u8, model: &Model) -> Option<u16> {
    modbus_frame::most_items(function, model.name == "h1u")
}

/// All that a protocol works on.
struct Wire<'a> {
    memory: &'a mut [u8],
    port: &'a mut Port,
    devices: &'a PortDevices,
    parameters: &'a Parameters,
    lead: &'a mut Lead,
    model: &'static Model,
    number: usize,
    now: Nanos,
}

impl Wire<'_> {
    fn format(&self) -> Format {
        Format::from_bits_retain(self.devices.format.get(self.memory) as u16)
    }

    fn most_items(&self, function: u8) -> Option<u16> {
        most_items(function, self.model)
    }

    fn timeout(&self) -> Nanos {
        match self.devices.timeout.get(self.memory) {
            tens @ 1.. => tens as Nanos * 10 * MILLISECOND,
            _ => 100 * MILLISECOND,
        }
    }

    /// Sends bytes, and returns when the last will have left.
    fn send(&mut self, bytes: &[u8]) -> Nanos {
        if !self.port.send(bytes) {
            self.report(Flaw::Overflow);
        }
        self.now + bytes.len() as Nanos * self.format().character_time()
    }

    fn report(&mut self, flaw: Flaw) {
        self.report_code(6330 + 10 * self.number as i64 + flaw as i64);
    }

    fn report_code(&mut self, code: i64) {
        LINK_ERROR.set(self.memory, true);
        LINK_ERROR_CODE.set(self.memory, code);
        sum_up_errors(self.memory);
    }

    /// The error stays on while the device is down, and ends when it returns.
    fn show_outage(&mut self) {
        let code = match self.model.is(Cpus::INOVANCE) {
            true => NO_SUCH_PORT,
            false => LINE_TIMED_OUT,
        };
        if self.port.is_down() {
            self.report_code(code);
        } else if self.port.has_returned() && LINK_ERROR_CODE.get(self.memory) == code {
            LINK_ERROR.set(self.memory, false);
            LINK_ERROR_CODE.set(self.memory, 0);
            sum_up_errors(self.memory);
        }
    }

    fn choose_protocol(&mut self) -> Protocol {
        let is_inovance = self.model.is(Cpus::INOVANCE);
        let word = if is_inovance {
            self.devices.protocol.get(self.memory)
        } else {
            0
        };
        let is_default = self.number == default_port(self.model);
        let has_links = !self.model.is(Cpus::FX2C);
        let slave = |framing| Protocol::Slave(modbus_slave::Slave::new(framing));
        let master = |framing| Protocol::Master(modbus_master::Master::new(framing));
        let is_tcp = self.parameters.is_modbus_tcp();
        *self.lead = match word {
            RTU_SLAVE | RTU_MASTER if !is_tcp => Lead::Silence,
            _ => Lead::None,
        };
        match word {
            RTU_MASTER | ASCII_MASTER if is_tcp => master(Framing::Rtu),
            _ if is_tcp => Protocol::Silent,
            _ if is_default && has_links && PEER_LINKS.iter().any(|it| it.get(self.memory)) => {
                Protocol::Silent
            }
            // COM0 is the programming port.
            RTU_SLAVE if is_inovance && self.number == 0 => slave(Framing::Rtu),
            _ if is_inovance && self.number == 0 => Protocol::Silent,
            _ if word == COMPUTER_LINK
                || (has_links && self.format().contains(Format::COMPUTER_LINK)) =>
            {
                Protocol::ComputerLink(computer_link::Link::default())
            }
            0 | FREE => Protocol::Free(free::Free::default()),
            RTU_SLAVE => slave(Framing::Rtu),
            ASCII_SLAVE => slave(Framing::Ascii),
            RTU_MASTER => master(Framing::Rtu),
            ASCII_MASTER => master(Framing::Ascii),
            _ => Protocol::Silent,
        }
    }
}

fn wire<'a>(hardware: &'a mut Board, number: usize) -> (Wire<'a>, &'a mut Protocol, &'a mut Table) {
    let line = &mut hardware.state.lines[number];
    let wire = Wire {
        memory: hardware.memory,
        now: hardware.engine.now(),
        port: &mut hardware.engine.ports[number],
        devices: &line.devices,
        parameters: &line.parameters,
        lead: &mut line.lead,
        model: hardware.state.model,
        number,
    };
    (wire, &mut line.protocol, &mut line.table)
}

pub(super) fn before_scan(hardware: &mut Board) {
    for number in 0..hardware.state.lines.len() {
        let (mut wire, protocol, table) = wire(hardware, number);
        if wire.port.is_damaged() {
            wire.report_code(DAMAGED_BYTE);
        }
        // A master's requests fail one by one, as they do with a cut cable.
        if !matches!(protocol, Protocol::Master(_) | Protocol::Undecided) {
            wire.show_outage();
        }
        match protocol {
            Protocol::Free(free) => free.follow_sending(&mut wire),
            Protocol::Master(master) => {
                master.listen(&mut wire);
                table.collect(&mut wire, master);
            }
            Protocol::Slave(slave) => slave.serve(&mut wire),
            Protocol::ComputerLink(link) => link.serve(&mut wire),
            Protocol::Silent => wire.port.drop_received(),
            Protocol::Undecided => {}
        }
    }
}

pub(super) fn after_scan(hardware: &mut Board) {
    for number in 0..hardware.state.lines.len() {
        let (mut wire, protocol, table) = wire(hardware, number);
        table.note_triggers(wire.memory);
        match protocol {
            Protocol::Undecided => *protocol = wire.choose_protocol(),
            Protocol::Free(free) => free.drop_unheard(&mut wire),
            Protocol::Master(master) => {
                master.conclude(&mut wire, None);
                table.ask(&mut wire, master);
            }
            _ => {}
        }
        if wire.port.is_connected() {
            wire.port.set_format(wire.format().line(*wire.lead));
        }
    }
}
