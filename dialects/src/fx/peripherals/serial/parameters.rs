//! What the machine file says of a port. As the parameters of a project do, it fills the port's
//! registers before the first scan, and the program may change them.

use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::peripherals::{Character, ModbusRequest, Parity, PortProtocol, PortSetting};

use super::format::{FIRST_RATE_CODE, Format, RATES};
use super::modbus_frame::{BROADCAST, data_len, is_read};
use super::{ASCII_MASTER, ASCII_SLAVE, FREE, PortDevices, RTU_MASTER, RTU_SLAVE, most_items};
use crate::fx::Model;
use crate::fx::device::Kind;
use crate::fx::model::Cpus;

const TIMEOUT_UNIT: Nanos = 10 * MILLISECOND;
const LAST_STATION: u8 = 247;

#[derive(Clone, Default)]
pub(in crate::fx) struct Parameters {
    rate: Option<Format>,
    character: Option<Format>,
    protocol: Option<PortProtocol>,
    station: Option<i64>,
    timeout: Option<i64>,
    pub(super) requests: Vec<ModbusRequest>,
}

impl Parameters {
    /// The protocol comes before any request. The error is advice.
    pub(in crate::fx) fn add(
        &mut self,
        model: &Model,
        port: usize,
        setting: PortSetting,
    ) -> Result<(), String> {
        match setting {
            PortSetting::Baud(baud) => self.rate = Some(rate_bits(baud)?),
            PortSetting::Character(character) => self.character = Some(character_bits(character)),
            PortSetting::Protocol(protocol) => {
                self.protocol = Some(offered(model, port, protocol)?)
            }
            PortSetting::Station(station @ ..=LAST_STATION) => self.station = Some(station.into()),
            PortSetting::Station(_) => return Err(format!("the last station is {LAST_STATION}")),
            PortSetting::Timeout(time) => {
                let units = i16::try_from(time / TIMEOUT_UNIT).ok();
                let units = units.filter(|&it| it > 0 && time.is_multiple_of(TIMEOUT_UNIT));
                let advice = "write a multiple of 10ms, up to 327s";
                self.timeout = Some(units.ok_or(advice)?.into());
            }
            PortSetting::Request(request) => {
                use PortProtocol::{AsciiMaster, RtuMaster, TcpMaster};
                let protocol = offered(model, port, self.protocol.unwrap_or(RtuMaster))?;
                if !matches!(protocol, RtuMaster | AsciiMaster | TcpMaster) {
                    return Err("only a master makes requests: change the `protocol`".into());
                }
                check(&request, model)?;
                self.protocol = Some(protocol);
                self.requests.push(request);
            }
        }
        Ok(())
    }

    pub(super) fn is_modbus_tcp(&self) -> bool {
        self.protocol == Some(PortProtocol::TcpMaster)
    }

    pub(super) fn preset(&self, devices: &PortDevices, memory: &mut [u8]) {
        let word = self.protocol.map(|protocol| match protocol {
            PortProtocol::Free => FREE,
            PortProtocol::RtuMaster | PortProtocol::TcpMaster => RTU_MASTER,
            PortProtocol::AsciiMaster => ASCII_MASTER,
            PortProtocol::RtuSlave => RTU_SLAVE,
            PortProtocol::AsciiSlave => ASCII_SLAVE,
        });
        let mut format = Format::from_bits_retain(devices.format.get(memory) as u16);
        // RTU cannot work with the seven bits of a format word that nobody has set.
        let is_rtu = matches!(word, Some(RTU_MASTER | RTU_SLAVE));
        format.set(
            Format::EIGHT_BITS,
            is_rtu || format.contains(Format::EIGHT_BITS),
        );
        let character = Format::EIGHT_BITS | Format::PARITY | Format::EVEN | Format::TWO_STOP_BITS;
        for (bits, mask) in [(self.rate, Format::RATE), (self.character, character)] {
            format = bits.map_or(format, |bits| format.difference(mask) | bits);
        }
        devices.format.set(memory, format.bits().into());
        for (register, value) in [
            (devices.protocol, word),
            (devices.station, self.station),
            (devices.timeout, self.timeout),
        ] {
            if let Some(value) = value {
                register.set(memory, value);
            }
        }
    }
}

fn rate_bits(baud: u32) -> Result<Format, String> {
    let mut codes = (FIRST_RATE_CODE..).zip(RATES);
    match codes.find(|&(_, rate)| rate == baud) {
        Some((code, _)) => Ok(Format::from_bits_retain(code << 4)),
        None => {
            let rates = RATES.map(|it| it.to_string()).join(", ");
            Err(format!("this PLC's rates are {rates}"))
        }
    }
}

fn character_bits(character: Character) -> Format {
    let mut bits = Format::empty();
    bits.set(Format::EIGHT_BITS, character.data_bits == 8);
    bits.set(Format::PARITY, character.parity != Parity::None);
    bits.set(Format::EVEN, character.parity == Parity::Even);
    bits.set(Format::TWO_STOP_BITS, character.stop_bits == 2);
    bits
}

fn offered(model: &Model, port: usize, protocol: PortProtocol) -> Result<PortProtocol, String> {
    if !model.is(Cpus::INOVANCE) {
        let name = model.name;
        Err(format!(
            "the {name} has no Modbus, and takes its protocol from D8120: remove this"
        ))
    } else if port == 0 && protocol != PortProtocol::RtuSlave {
        Err("COM0 can only be a Modbus RTU slave: use port 1, 2 or 3".into())
    } else {
        Ok(protocol)
    }
}

fn check(request: &ModbusRequest, model: &Model) -> Result<(), String> {
    let ModbusRequest {
        function, count, ..
    } = *request;
    let most = most_items(function, model).ok_or("the functions are 1 to 6, 15 and 16")?;
    if !(1..=most).contains(&count) {
        return Err(format!(
            "function {function} takes a `count` of 1 to {most}"
        ));
    }
    if request.station == BROADCAST && is_read(function) {
        return Err("station 0 is all stations, and none answers it: name one to read".into());
    }
    if request.address.checked_add(count - 1).is_none() {
        return Err("it runs past address 65535: lower the `count`".into());
    }
    let words = data_len(function, count).div_ceil(2) as u32;
    let registers = Kind::D.value_bytes(&(0..model.registers.count));
    let first = request.buffer.offset;
    if !registers.contains(&first) || first + 2 * words > registers.end {
        let last = model.registers.count - words;
        return Err(format!("its `buffer` must be one of D0 to D{last}"));
    }
    Ok(())
}
