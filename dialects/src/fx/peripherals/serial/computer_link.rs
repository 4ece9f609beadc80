//! The computer link, Mitsubishi's protocol for a host, in its formats 1 and 4. All is in ASCII.

mod commands;

use arrayvec::ArrayVec;
use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::memory::BitCell;

use self::commands::{Data, Refusal, hex, push_hex};
use super::devices::DEFAULT_BASE;
use super::{Format, PortDevices, Wire};
use crate::fx::Model;
use crate::fx::device::Kind;
use crate::wire::ascii::{ACK, ENQ, ETX, NAK, STX, sum};
use crate::wire::{Devices, Own};
use crate::{Dialect, Family};

/// The station, the PC number, the command and the wait.
const HEAD: usize = 7;
const EVERY_STATION: u32 = 0xFF;
const MOST_ON_DEMAND: i64 = 64;
const LONGEST: usize = 600;

type Frame = ArrayVec<u8, LONGEST>;

/// How one station frames what it hears and says.
#[derive(Clone, Copy)]
pub struct LinkFormat {
    /// The number that it answers to, unless it answers to all.
    pub station: Option<u8>,
    /// Whether frames have a check sum.
    pub has_sum: bool,
    /// Whether they end in CR LF.
    pub has_line_end: bool,
}

struct Station {
    model: &'static Model,
    /// The relay that GW writes.
    global: BitCell,
}

/// What came of a request.
struct Answer {
    reply: Option<Frame>,
    wait: Nanos,
    refusal: Option<Refusal>,
}

/// The slave's end, for a gateway.
pub struct ComputerLink(Station);

impl ComputerLink {
    /// One for an FX dialect.
    pub fn new(dialect: Dialect) -> Option<Self> {
        let Dialect(Family::Fx(model)) = dialect else {
            return None;
        };
        let global = PortDevices::at(DEFAULT_BASE).global;
        Some(Self(Station { model, global }))
    }

    /// The format that the program has set for its own port, if that is a computer link.
    pub fn format_of_program(image: &[u8]) -> Option<LinkFormat> {
        let devices = PortDevices::at(DEFAULT_BASE);
        let format = Format::from_bits_retain(devices.format.get(image) as u16);
        (format.contains(Format::COMPUTER_LINK)).then(|| link_format(&devices, image))
    }

    /// The length of a request without its sum and line end, once what follows its ENQ tells. One
    /// that makes no sense ends there.
    pub fn request_len(request: &[u8]) -> Option<usize> {
        let (head, rest) = request.split_first_chunk::<HEAD>()?;
        match commands::body_len([head[4], head[5]], rest) {
            Ok(len) => len.map(|len| HEAD + len),
            Err(_) => Some(request.len()),
        }
    }

    /// The reply to what followed an ENQ, and how long the host asks to wait for it. Another
    /// station's request has none.
    pub fn answer(
        &self,
        request: &[u8],
        format: LinkFormat,
        devices: &mut dyn Devices,
    ) -> Option<(Vec<u8>, Nanos)> {
        let answer = self.0.answer(request, format, devices)?;
        Some((answer.reply?.to_vec(), answer.wait))
    }
}

fn link_format(devices: &PortDevices, memory: &[u8]) -> LinkFormat {
    let format = Format::from_bits_retain(devices.format.get(memory) as u16);
    let station = u8::try_from(devices.station.get(memory));
    LinkFormat {
        station: Some(station.unwrap_or(EVERY_STATION as u8)),
        has_sum: format.contains(Format::SUM),
        has_line_end: format.contains(Format::CR_LF),
    }
}

impl LinkFormat {
    /// The bytes that follow a request's body.
    pub fn tail_len(self) -> usize {
        2 * (usize::from(self.has_sum) + usize::from(self.has_line_end))
    }
}

impl Station {
    /// Carries out a request that is this station's.
    fn answer(
        &self,
        request: &[u8],
        format: LinkFormat,
        devices: &mut dyn Devices,
    ) -> Option<Answer> {
        let (head, rest) = request.split_first_chunk::<HEAD>()?;
        let (command, station) = ([head[4], head[5]], hex(&head[..2]).ok()?);
        let is_global = command == *b"GW";
        let is_mine = format.station.is_none_or(|it| u32::from(it) == station);
        if !(is_mine || (is_global && station == EVERY_STATION)) {
            return None;
        }
        let wait = hex(&head[6..]);
        let outcome = commands::body_len(command, rest).and_then(|len| {
            let len = len.filter(|len| len + format.tail_len() == rest.len());
            let (body, tail) = rest.split_at(len.ok_or(Refusal::Format)?);
            let (written_sum, end) = tail.split_at(2 * usize::from(format.has_sum));
            if format.has_sum && hex(written_sum) != Ok(sum(head).wrapping_add(sum(body)).into()) {
                Err(Refusal::Sum)
            } else if !matches!(end, b"" | b"\r\n") {
                Err(Refusal::Format)
            } else if head[2..4] != *b"FF" {
                Err(Refusal::PcNumber)
            } else {
                wait.and_then(|_| commands::carry_out(self, devices, command, body))
            }
        });
        Some(Answer {
            refusal: outcome.as_ref().err().copied(),
            wait: Nanos::from(wait.unwrap_or(0)) * 10 * MILLISECOND,
            reply: (!is_global).then(|| frame(format, &head[..4], outcome)),
        })
    }
}

/// The slave's end, on one of the program's ports.
#[derive(Default)]
pub(super) struct Link {
    /// What has followed ENQ.
    request: Option<Frame>,
    /// A reply, and when it is due.
    reply: Option<(Frame, Nanos)>,
    /// When what the program asked to send will have left.
    on_demand_until: Option<Nanos>,
}

impl Link {
    pub(super) fn serve(&mut self, wire: &mut Wire) {
        while let Some(byte) = wire.port.receive() {
            match (byte, &mut self.request) {
                (ENQ, _) => self.request = Some(Frame::new()),
                (_, Some(request)) if !request.is_full() => {
                    request.push(byte);
                    self.take_request(wire);
                    self.send_reply(wire);
                }
                _ => self.request = None,
            }
        }
        self.send_reply(wire);
        self.send_on_demand(wire);
    }

    /// Carries out the request if it is whole.
    fn take_request(&mut self, wire: &mut Wire) {
        let format = link_format(wire.devices, wire.memory);
        let is_whole = |request: &mut Frame| {
            request
                .split_first_chunk::<HEAD>()
                .is_some_and(|(head, rest)| {
                    let len = commands::body_len([head[4], head[5]], rest);
                    len.map_or(true, |len| {
                        len.is_some_and(|it| it + format.tail_len() == rest.len())
                    })
                })
        };
        let station = Station {
            model: wire.model,
            global: wire.devices.global,
        };
        if let Some(request) = self.request.take_if(is_whole)
            && let Some(answer) = station.answer(&request, format, &mut Own(wire.memory))
        {
            if let Some(refusal) = answer.refusal {
                wire.report_code(refusal.error_code(wire.model));
            }
            self.reply = answer.reply.map(|it| (it, wire.now + answer.wait));
        }
    }

    fn send_reply(&mut self, wire: &mut Wire) {
        if let Some((reply, _)) = self.reply.take_if(|(_, due)| *due <= wire.now) {
            wire.send(&reply);
        }
    }

    /// A count in D8128 makes the PLC send registers unasked, once.
    fn send_on_demand(&mut self, wire: &mut Wire) {
        let devices = wire.devices;
        if self
            .on_demand_until
            .take_if(|until| *until <= wire.now)
            .is_some()
        {
            devices.on_demand_busy.set(wire.memory, false);
        }
        let [head, count] =
            [devices.on_demand_head, devices.on_demand_count].map(|it| it.get(wire.memory));
        if count == 0
            || self.on_demand_until.is_some()
            || self.reply.is_some()
            || self.request.is_some()
        {
            return;
        }
        devices.on_demand_count.set(wire.memory, 0);
        let fits = (1..=MOST_ON_DEMAND).contains(&count)
            && head >= 0
            && head + count <= wire.model.registers.count.into();
        devices.on_demand_error.set(wire.memory, !fits);
        if fits {
            let (mut address, mut data) = (Data::new(), Data::new());
            push_hex(&mut address, devices.station.get(wire.memory), 2);
            address.extend(*b"FE");
            let digits = if devices.timed_out.get(wire.memory) {
                2
            } else {
                4
            };
            for number in head..head + count {
                push_hex(
                    &mut data,
                    Kind::D.at(number as u32).value().get(wire.memory),
                    digits,
                );
            }
            self.on_demand_until = Some(wire.send(&frame(
                link_format(devices, wire.memory),
                &address,
                Ok(Some(data)),
            )));
            devices.on_demand_busy.set(wire.memory, true);
        }
    }
}

/// `address` is the station and the PC number.
fn frame(format: LinkFormat, address: &[u8], outcome: Result<Option<Data>, Refusal>) -> Frame {
    let mut tail = Data::new();
    let (start, data) = match &outcome {
        Ok(None) => (ACK, &[][..]),
        Ok(Some(data)) => {
            tail.push(ETX);
            if format.has_sum {
                push_hex(&mut tail, sum(&[sum(address), sum(data), ETX]).into(), 2);
            }
            (STX, &data[..])
        }
        Err(refusal) => {
            push_hex(&mut tail, *refusal as i64, 2);
            (NAK, &[][..])
        }
    };
    let end: &[u8] = if format.has_line_end { b"\r\n" } else { b"" };
    [&[start], address, data, &tail, end]
        .into_iter()
        .flatten()
        .copied()
        .collect()
}
