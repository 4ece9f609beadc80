//! Modbus frames on a serial line, in RTU and ASCII.

use arrayvec::ArrayVec;
use crc::{CRC_16_MODBUS, Crc};

use crate::wire::ascii::{hex_digit, sum};

pub(crate) const READ_COILS: u8 = 1;
pub(crate) const READ_INPUTS: u8 = 2;
pub(crate) const READ_REGISTERS: u8 = 3;
pub(crate) const READ_INPUT_REGISTERS: u8 = 4;
pub(crate) const WRITE_COIL: u8 = 5;
pub(crate) const WRITE_REGISTER: u8 = 6;
pub(crate) const WRITE_COILS: u8 = 15;
/// The function that writes a run of registers.
pub const WRITE_REGISTERS: u8 = 16;
/// Added to the function of a refusal.
pub(crate) const EXCEPTION: u8 = 0x80;
/// The station that every slave obeys, and none answers.
pub const BROADCAST: u8 = 0;

/// The longest message, with the two bytes of a checksum.
const LONGEST: usize = 268;
static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

/// What went wrong on a port, as the last digit of its error code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    /// Another station answered.
    Station = 0,
    /// The frame is too short or too long.
    Length = 1,
    /// There is no such address.
    Address = 2,
    /// The check sum is wrong.
    Checksum = 3,
    /// There is no such function.
    Function = 4,
    /// Nothing came.
    Timeout = 5,
    /// A value is wrong.
    Data = 6,
    /// A buffer is full.
    Overflow = 7,
    /// The frame is malformed.
    Frame = 8,
    /// The port speaks another protocol.
    WrongProtocol = 9,
}

/// A station, a function and its data.
pub type Message = ArrayVec<u8, LONGEST>;
/// A message as it goes on the line.
pub type Frame = ArrayVec<u8, { 2 * LONGEST + 5 }>;

/// The 16-bit number that starts at `place`.
pub(crate) fn word_at(bytes: &[u8], place: usize) -> Option<u16> {
    Some(u16::from_be_bytes([
        *bytes.get(place)?,
        *bytes.get(place + 1)?,
    ]))
}

/// The most items that one request with this function may name, on an H2U or on a small PLC.
pub fn most_items(function: u8, is_small: bool) -> Option<u16> {
    let (on_h2u, on_h1u) = match function {
        READ_COILS | READ_INPUTS => (2000, 800),
        READ_REGISTERS | READ_INPUT_REGISTERS => (125, 50),
        WRITE_COIL | WRITE_REGISTER => (1, 1),
        WRITE_COILS => (1968, 800),
        WRITE_REGISTERS => (120, 50),
        _ => return None,
    };
    Some(if is_small { on_h1u } else { on_h2u })
}

pub(crate) fn is_read(function: u8) -> bool {
    function <= READ_INPUT_REGISTERS
}

/// Whether a request has its one value where the others have a count.
pub(crate) fn is_single(function: u8) -> bool {
    matches!(function, WRITE_COIL | WRITE_REGISTER)
}

pub(crate) fn is_about_coils(function: u8) -> bool {
    matches!(
        function,
        READ_COILS | READ_INPUTS | WRITE_COIL | WRITE_COILS
    )
}

/// The bytes that the values of `count` items take.
pub(crate) fn data_len(function: u8, count: u16) -> usize {
    match is_about_coils(function) {
        true => usize::from(count).div_ceil(8),
        false => usize::from(count) * 2,
    }
}

/// How messages go on a serial line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// As bytes, with a CRC.
    Rtu,
    /// As a line of hexadecimal digits, with an LRC.
    Ascii,
}

impl Framing {
    /// The frame for a message.
    pub fn wrap(self, message: &[u8]) -> Frame {
        let bytes = message.iter().copied();
        match self {
            Self::Rtu => bytes.chain(CRC.checksum(message).to_le_bytes()).collect(),
            Self::Ascii => {
                let digits = bytes
                    .chain([lrc(message)])
                    .flat_map(|it| [it >> 4, it].map(hex_digit));
                [b':'].into_iter().chain(digits).chain(*b"\r\n").collect()
            }
        }
    }
}

fn lrc(message: &[u8]) -> u8 {
    sum(message).wrapping_neg()
}

/// The message in an RTU frame.
pub fn unwrap_rtu(frame: &[u8]) -> Result<Message, Flaw> {
    let (message, crc) = frame
        .split_last_chunk()
        .filter(|_| frame.len() >= 4)
        .ok_or(Flaw::Length)?;
    match CRC.checksum(message).to_le_bytes() == *crc {
        true => Message::try_from(message).map_err(|_| Flaw::Overflow),
        false => Err(Flaw::Checksum),
    }
}

/// Gathers an ASCII frame, which has its own marks.
#[derive(Default)]
pub struct AsciiReader {
    /// None before the colon.
    bytes: Option<Message>,
    high_digit: Option<u8>,
}

impl AsciiReader {
    pub(crate) fn has_begun(&self) -> bool {
        self.bytes.is_some()
    }

    /// Returns the message, or what is wrong with it, once that is known.
    pub fn push(&mut self, byte: u8) -> Option<Result<Message, Flaw>> {
        if byte == b':' {
            (self.bytes, self.high_digit) = (Some(Message::new()), None);
            return None;
        }
        let bytes = self.bytes.as_mut()?;
        let outcome = match (byte, char::from(byte).to_digit(16), self.high_digit.take()) {
            (_, Some(digit), None) => {
                self.high_digit = Some(digit as u8);
                return None;
            }
            (_, Some(low), Some(high)) => Err(bytes
                .try_push(high << 4 | low as u8)
                .err()
                .and(Some(Flaw::Overflow))?),
            (b'\r', _, None) => return None,
            (b'\n', _, None) if bytes.len() < 3 => Err(Flaw::Length),
            (b'\n', _, None) if lrc(bytes) != 0 => Err(Flaw::Checksum),
            (b'\n', _, None) => Ok(bytes.iter().copied().take(bytes.len() - 1).collect()),
            _ => Err(Flaw::Frame),
        };
        self.bytes = None;
        Some(outcome)
    }
}
