//! What each command of the computer link does.

use arrayvec::ArrayVec;
use takt_engine::memory::{BitCell, IntCell, Width};

use super::Station;
use crate::fx::device::{Device, Kind};
use crate::fx::model::Cpus;
use crate::fx::{Model, special};
use crate::wire::ascii::hex_digit;
use crate::wire::{Devices, Refused};

const FORCED_MODE: BitCell = special::relay(8035);
const FORCED_RUN: BitCell = special::relay(8036);
/// The characters that name a device.
const NAME: usize = 5;

/// The data of a reply.
pub(super) type Data = ArrayVec<u8, 264>;

/// The code of a NAK.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Refusal {
    Sum = 0x02,
    Format = 0x03,
    Device = 0x06,
    Character = 0x07,
    PcNumber = 0x10,
    RemoteControl = 0x18,
}

impl Refusal {
    /// What D8063 shows for it.
    pub(super) fn error_code(self, model: &Model) -> i64 {
        let is_inovance = model.is(Cpus::INOVANCE);
        let cause = match self {
            Self::Character => 2,
            Self::Sum => 3,
            Self::Format | Self::PcNumber => 4,
            Self::Device if is_inovance => 6,
            Self::Device | Self::RemoteControl => 5,
        };
        cause + if is_inovance { 6370 } else { 6300 }
    }
}

pub(super) fn hex(digits: &[u8]) -> Result<u32, Refusal> {
    in_radix(digits, 16).ok_or(Refusal::Character)
}

fn in_radix(digits: &[u8], radix: u32) -> Option<u32> {
    digits.iter().try_fold(0, |value, &digit| {
        Some(value * radix + char::from(digit).to_digit(radix)?)
    })
}

pub(super) fn push_hex(data: &mut Data, value: i64, digits: usize) {
    data.extend(
        (0..digits)
            .rev()
            .map(|place| hex_digit((value >> (4 * place)) as u8)),
    );
}

/// The length of a command's body, once enough of it has come to tell.
pub(super) fn body_len(command: [u8; 2], body: &[u8]) -> Result<Option<usize>, Refusal> {
    let (count_at, each) = match &command {
        b"RR" | b"RS" | b"PC" => return Ok(Some(0)),
        b"GW" => return Ok(Some(1)),
        b"BR" | b"WR" => (NAME, 0),
        b"BW" => (NAME, 1),
        b"WW" if body.starts_with(b"CN2") => (NAME, 8),
        b"WW" => (NAME, 4),
        b"BT" => (0, NAME + 1),
        b"WT" => (0, NAME + 4),
        b"TT" => (0, 1),
        _ => return Err(Refusal::Format),
    };
    let count = body.get(count_at..count_at + 2).map(hex).transpose()?;
    Ok(count.map(|count| count_at + 2 + count as usize * each))
}

/// What a command reads or writes as one.
#[derive(Clone, Copy)]
enum Item {
    Bit(Device),
    SixteenBits(Device),
    Value(Device),
}

impl Item {
    fn named(name: &[u8], as_word: bool) -> Result<Self, Refusal> {
        let (kind, digits, is_value) = match name {
            [b'T', part @ (b'S' | b'N'), digits @ ..] => (Some(Kind::T), digits, *part == b'N'),
            [b'C', part @ (b'S' | b'N'), digits @ ..] => (Some(Kind::C), digits, *part == b'N'),
            [
                letter @ (b'X' | b'Y' | b'M' | b'S' | b'D' | b'R'),
                digits @ ..,
            ] => (
                Kind::from_letter(char::from(*letter)),
                digits,
                matches!(letter, b'D' | b'R'),
            ),
            _ => return Err(Refusal::Device),
        };
        let device = kind.and_then(|kind| Some(kind.at(in_radix(digits, kind.radix())?)));
        match (device, is_value, as_word) {
            (Some(device), false, false) => Ok(Self::Bit(device)),
            (Some(device), false, true) => Ok(Self::SixteenBits(device)),
            (Some(device), true, true) => Ok(Self::Value(device)),
            _ => Err(Refusal::Device),
        }
    }

    /// Its first device, and how many it spans.
    fn devices(self) -> (Device, u32) {
        match self {
            Self::Bit(first) | Self::Value(first) => (first, 1),
            Self::SixteenBits(first) => (first, 16),
        }
    }

    fn nth(self, place: usize) -> Self {
        let (first, span) = self.devices();
        let device = first.kind.at(first.number + place as u32 * span);
        match self {
            Self::Bit(_) => Self::Bit(device),
            Self::SixteenBits(_) => Self::SixteenBits(device),
            Self::Value(_) => Self::Value(device),
        }
    }

    fn digits(self) -> usize {
        match self {
            Self::Bit(_) => 1,
            Self::Value(device) if device.is_wide_counter() => 8,
            _ => 4,
        }
    }

    /// `Ok` if there are `count` from it on, and one command may move that many.
    fn check(self, model: &Model, count: usize, writes: bool) -> Result<(), Refusal> {
        let most = match (self, writes) {
            (Self::Bit(_), false) => 256,
            (Self::Bit(_), true) => 160,
            (Self::SixteenBits(_), false) => 32,
            (Self::SixteenBits(_), true) => 10,
            (Self::Value(_), _) => 256 / self.digits(),
        };
        let (first, span) = self.devices();
        let end = first.number + count as u32 * span;
        let fits =
            (1..=most).contains(&count) && first.run(model).is_some_and(|run| end <= run.end);
        (fits && !(writes && first.is_input()))
            .then_some(())
            .ok_or(Refusal::Device)
    }

    fn read(self, memory: &[u8]) -> i64 {
        let (first, span) = self.devices();
        match self {
            Self::Value(device) => device.value().get(memory),
            _ => (0..span).rfold(0, |value, bit| {
                value << 1 | i64::from(first.bit().plus(bit).get(memory))
            }),
        }
    }

    fn cells(self, value: u32) -> impl Iterator<Item = (IntCell, i64)> {
        let (first, span) = self.devices();
        (0..span).map(move |bit| match self {
            Self::Value(device) => (device.value(), value.into()),
            _ => level(first.bit().plus(bit), value >> bit & 1 != 0),
        })
    }

    fn value_of(self, digits: &[u8]) -> Result<u32, Refusal> {
        let radix = if matches!(self, Self::Bit(_)) { 2 } else { 16 };
        match digits.len() == self.digits() {
            true => in_radix(digits, radix).ok_or(Refusal::Character),
            false => Err(Refusal::Device),
        }
    }
}

/// Returns the reply's data, if it has any. `body` is as long as [`body_len`] says.
pub(super) fn carry_out(
    station: &Station,
    devices: &mut dyn Devices,
    command: [u8; 2],
    body: &[u8],
) -> Result<Option<Data>, Refusal> {
    let (as_word, model, mut data) = (command[0] == b'W', station.model, Data::new());
    match &command {
        b"BR" | b"WR" => {
            let first = Item::named(&body[..NAME], as_word)?;
            let count = match hex(&body[NAME..])? {
                0 => 256,
                count => count as usize,
            };
            first.check(model, count, false)?;
            for place in 0..count {
                push_hex(
                    &mut data,
                    first.nth(place).read(devices.image()),
                    first.digits(),
                );
            }
        }
        b"BW" | b"WW" => {
            let first = Item::named(&body[..NAME], as_word)?;
            let values = body[NAME + 2..].chunks(first.digits()).enumerate();
            first.check(model, values.len(), true)?;
            return write_all(
                devices,
                values.map(|(place, digits)| Ok((first.nth(place), digits))),
            );
        }
        b"BT" | b"WT" => {
            let (each, most) = if as_word {
                (NAME + 4, 10)
            } else {
                (NAME + 1, 20)
            };
            let pairs = body[2..].chunks(each);
            if !(1..=most).contains(&pairs.len()) {
                return Err(Refusal::Device);
            }
            let pairs = pairs.map(|pair| {
                let item = Item::named(&pair[..NAME], as_word)?;
                item.check(model, 1, true).map(|()| (item, &pair[NAME..]))
            });
            return write_all(devices, pairs);
        }
        b"GW" => {
            let on = in_radix(body, 2).ok_or(Refusal::Character)? == 1;
            let stored = devices.store(&mut [level(station.global, on)].into_iter());
            return stored.map(|()| None).map_err(|Refused| Refusal::Device);
        }
        b"RR" if devices.is_stopped() => {
            let relays = [FORCED_MODE, FORCED_RUN].map(|it| level(it, true));
            let started = (devices.store(&mut relays.into_iter())).and_then(|()| devices.start());
            return started
                .map(|()| None)
                .map_err(|Refused| Refusal::RemoteControl);
        }
        b"RS" if FORCED_MODE.get(devices.image()) && !devices.is_stopped() => {
            let stored = devices.store(&mut [level(special::FORCED_STOP, true)].into_iter());
            return stored
                .map(|()| None)
                .map_err(|Refused| Refusal::RemoteControl);
        }
        b"PC" => data.extend(*type_code(model)),
        b"TT" => data.extend(body.iter().copied()),
        _ => return Err(Refusal::RemoteControl),
    }
    Ok(Some(data))
}

/// Nothing is written unless all of it can be.
fn write_all<'a>(
    devices: &mut dyn Devices,
    pairs: impl Iterator<Item = Result<(Item, &'a [u8]), Refusal>> + Clone,
) -> Result<Option<Data>, Refusal> {
    let values =
        pairs.map(|pair| pair.and_then(|(item, digits)| Ok((item, item.value_of(digits)?))));
    values.clone().try_for_each(|pair| pair.map(drop))?;
    let mut cells = values.flatten().flat_map(|(item, value)| item.cells(value));
    (devices.store(&mut cells).map(|()| None)).map_err(|Refused| Refusal::Device)
}

fn level(bit: BitCell, on: bool) -> (IntCell, i64) {
    (IntCell::new(bit.0, Width::Byte), on.into())
}

fn type_code(model: &Model) -> &'static [u8; 2] {
    match model.cpu {
        Cpus::FX1S => b"F2",
        Cpus::FX1N => b"9E",
        Cpus::FX2N => b"9D",
        Cpus::FX3U => b"F3",
        _ => b"02",
    }
}
