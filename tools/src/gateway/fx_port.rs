//! The protocol of the FX's programming port, as far as panels use it. It names devices by their
//! addresses in the original's memory, in which a byte holds eight bits.

use std::ops::Range;
use std::sync::Arc;

use takt_dialects::wire::ascii::{ACK, ENQ, ETX, NAK, STX, sum};
use takt_engine::memory::{IntCell, Width};
use takt_shmem::Cell;

use super::access::{Access, Visit};
use super::transport::{Conversation, Step};

/// A write of 255 bytes.
const LONGEST: usize = 523;

/// The addresses of each run, and its first device.
type Map = &'static [(Range<u32>, &'static str, u32)];

const PLAIN: Map = &[
    (0x0000..0x0080, "S", 0),
    (0x0080..0x00A0, "X", 0),
    (0x00A0..0x00C0, "Y", 0),
    (0x00C0..0x00E0, "T", 0),
    (0x0100..0x01C0, "M", 0),
    (0x01C0..0x01D9, "C", 0),
    (0x01D9..0x01E0, "C", 200),
    (0x01E0..0x0200, "M", 8000),
    (0x0800..0x0A00, "TN", 0),
    (0x0A00..0x0B90, "CN", 0),
    (0x0C00..0x0CE0, "CN", 200),
    (0x0E00..0x1000, "D", 8000),
    (0x1000..0x4E80, "D", 0),
];

/// That of the FX2N's `E` commands, as far as recordings of GX Works2 show it.
const EXTENDED: Map = &[
    (0x0000..0x0180, "M", 0),
    (0x0180..0x01A0, "Y", 0),
    (0x01C0..0x01E0, "M", 8000),
    (0x0240..0x0260, "X", 0),
    (0x0280..0x0300, "S", 0),
    (0x0E00..0x1000, "D", 8000),
    (0x4000..0x7E80, "D", 0),
];

#[derive(Clone)]
pub(super) struct Port(pub(super) Arc<Access>);

impl Conversation for Port {
    fn hear(&mut self, input: &[u8], _: bool) -> Step {
        if input[0] != STX {
            return Step::Took(1, Vec::from_iter((input[0] == ENQ).then_some(ACK)));
        }
        let mark = (1..input.len()).find(|&at| matches!(input[at], STX | ETX | ENQ));
        match mark.map(|end| (end, input[end], input.get(end + 1..end + 3))) {
            Some((end, ETX, Some(written))) => {
                let is_sound = hex(written).is_some_and(|it| it == [sum(&input[1..=end])]);
                let reply = is_sound.then(|| self.answer(&input[1..end])).flatten();
                Step::Took(end + 3, reply.unwrap_or(vec![NAK]))
            }
            // The panel has given that frame up, and starts again.
            Some((end, STX | ENQ, _)) => Step::skip(end),
            None if input.len() > LONGEST => Step::Took(input.len(), vec![NAK]),
            _ => Step::Wait,
        }
    }
}

impl Port {
    fn answer(&self, request: &[u8]) -> Option<Vec<u8>> {
        let has_extended = matches!(self.0.plc.dialect.original(), "fx2n" | "h1u" | "h2u");
        let (map, command, digits) = match request {
            [b'E', command @ (b'0' | b'1'), b'0', digits @ ..]
            | [b'E', command @ (b'7' | b'8'), digits @ ..] => {
                (has_extended.then_some(EXTENDED)?, command, digits)
            }
            [command, digits @ ..] => (PLAIN, command, digits),
            [] => return None,
        };
        let memory = Memory(self.0.visit()?, map);
        let addresses = |high, low, count| {
            let first = u32::from(u16::from_be_bytes([high, low]));
            (count > 0).then_some(first..first + u32::from(count))
        };
        let cells = match (command, &hex(digits)?[..]) {
            (b'0', &[high, low, count]) => return memory.read(addresses(high, low, count)?),
            (b'1', &[high, low, count, ref data @ ..]) if data.len() == usize::from(count) => {
                let bytes = addresses(high, low, count)?.zip(data);
                let cells = bytes.map(|(address, &byte)| memory.cells(address, byte));
                cells.collect::<Option<Vec<_>>>()?.concat()
            }
            (b'7' | b'8', &[low, high]) => {
                let bit = u32::from(u16::from_be_bytes([high, low]));
                let (bytes, Cell::Bit) = memory.locate(bit / 8)? else {
                    return None;
                };
                let cell = IntCell::new(bytes.clone().nth(bit as usize % 8)?, Width::Byte);
                vec![(cell, (*command == b'7').into())]
            }
            _ => return None,
        };
        memory.0.write_cells(cells.into_iter()).ok()?;
        Some(vec![ACK])
    }
}

struct Memory<'a>(Visit<'a>, Map);

impl Memory<'_> {
    /// The bytes of the image behind one address: those of up to eight bits, or one of a value.
    fn locate(&self, address: u32) -> Option<(Range<u32>, Cell)> {
        let (addresses, prefix, first) = self.1.iter().find(|it| it.0.contains(&address))?;
        let (plc, place) = (&self.0.access.plc, address - addresses.start);
        let size = match (*prefix, first) {
            ("CN", 200) => 4,
            ("TN" | "CN" | "D", _) => 2,
            _ => {
                let (bytes, cell) = plc.run_from(prefix, first + 8 * place)?;
                return Some((bytes.start..bytes.end.min(bytes.start + 8), cell));
            }
        };
        let (bytes, cell) = plc.run_from(prefix, first + place / size)?;
        let byte = bytes.start + place % size;
        Some((byte..byte + 1, cell))
    }

    /// Panels read bits in whole words and more, so those past a model's last are off.
    fn read(&self, addresses: Range<u32>) -> Option<Vec<u8>> {
        let (image, mut reply) = (self.0.snapshot.image(), vec![STX]);
        let (_, first_kind) = self.locate(addresses.start)?;
        for address in addresses {
            let byte = match self.locate(address) {
                Some((bytes, _)) => bytes.rfold(0, |byte, at| byte << 1 | image[at as usize]),
                None => (first_kind == Cell::Bit).then_some(0)?,
            };
            reply.extend(format!("{byte:02X}").bytes());
        }
        reply.push(ETX);
        reply.extend(format!("{:02X}", sum(&reply[1..])).bytes());
        Some(reply)
    }

    fn cells(&self, address: u32, byte: u8) -> Option<Vec<(IntCell, i64)>> {
        let (bytes, kind) = self.locate(address)?;
        let value = |place: u8| {
            if kind == Cell::Bit {
                byte >> place & 1
            } else {
                byte
            }
        };
        let cells = bytes.map(|at| IntCell::new(at, Width::Byte));
        Some(cells.zip((0..8).map(|place| value(place).into())).collect())
    }
}

fn hex(digits: &[u8]) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_chunks() else {
        return None;
    };
    let digit = |it: u8| char::from(it).to_digit(16);
    let byte = |&[high, low]: &[u8; 2]| Some((digit(high)? << 4 | digit(low)?) as u8);
    pairs.iter().map(byte).collect()
}
