//! The frames in an input. Each opens with a byte that says how to complete it, so that a mutant
//! gets past the length and the check sum.

use crc::{CRC_16_MODBUS, CRC_16_XMODEM, Crc};

use crate::{PARTING, parts};

const MODBUS: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
const SBUS: Crc<u16> = Crc::<u16>::new(&CRC_16_XMODEM);

/// The ways to complete a frame. The first leaves it as it is.
pub const SEALS: u8 = 10;
/// That of an MC 3E frame.
pub const MC_BINARY: u8 = 8;
/// The same, as text.
pub const MC_TEXT: u8 = 9;
const MOST_FRAMES: usize = 16;

/// Bytes that arrive together.
pub struct Frame {
    /// With their seal.
    pub bytes: Vec<u8>,
    /// How long the line is quiet afterwards, from 0 to 25.
    pub pause: u8,
}

/// The frames of an input.
pub fn split(input: &[u8]) -> Vec<Frame> {
    let parts = parts(input).into_iter().filter_map(<[u8]>::split_first);
    let frames = parts.take(MOST_FRAMES).map(|(how, body)| Frame {
        bytes: sealed(how % SEALS, body),
        pause: how / SEALS,
    });
    frames.collect()
}

/// A part of an input that gives this frame, if it is sealed in a known way, and then a pause.
pub fn whole(frame: &[u8]) -> Vec<u8> {
    let bodies = (2..=4).filter_map(|seal| frame.get(..frame.len().checked_sub(seal)?));
    let mut ways = bodies.flat_map(|body| (1..SEALS).map(move |seal| (seal, body)));
    let way = ways.find(|&(seal, body)| sealed(seal, body) == frame);
    let (seal, body) = way.unwrap_or((0, frame));
    part(seal, body)
}

/// A part of an input that gives this body with that seal, and then a pause.
pub fn part(seal: u8, body: &[u8]) -> Vec<u8> {
    [&[seal + SEALS], body, PARTING].concat()
}

fn sealed(seal: u8, body: &[u8]) -> Vec<u8> {
    let sum = |bytes: &[u8]| bytes.iter().fold(0_u8, |sum, &it| sum.wrapping_add(it));
    let fx_sum = || format!("{:02X}", sum(body.get(1..).unwrap_or_default()));
    let sbus = |bytes: &[u8]| [bytes, &SBUS.checksum(bytes).to_be_bytes()].concat();
    match seal {
        // Modbus RTU, ASCII and TCP.
        1 => [body, &MODBUS.checksum(body).to_le_bytes()].concat(),
        2 => {
            let bytes = body.iter().copied().chain([sum(body).wrapping_neg()]);
            let digits = String::from_iter(bytes.map(|it| format!("{it:02X}")));
            format!(":{digits}\r\n").into()
        }
        3 => [&[0; 4], &(body.len() as u16).to_be_bytes()[..], body].concat(),
        // The FX port and the computer link.
        4 => [body, fx_sum().as_bytes()].concat(),
        5 => [body, fx_sum().as_bytes(), b"\r\n"].concat(),
        // S-Bus on a line, and over UDP.
        6 => sbus(body),
        7 => sbus(&[&(body.len() as u32 + 11).to_be_bytes()[..], &[0; 5], body].concat()),
        MC_BINARY => [
            b"P\0\0\xFF\xFF\x03\0",
            &(body.len() as u16).to_le_bytes()[..],
            body,
        ]
        .concat(),
        MC_TEXT => [format!("500000FF03FF00{:04X}", body.len()).as_bytes(), body].concat(),
        _ => body.to_vec(),
    }
}
