//! Modbus TCP for a master that speaks RTU: a header takes the place of the CRC.

use std::os::fd::{AsFd, BorrowedFd};

use anyhow::{Result, ensure};
use takt_dialects::wire::modbus::frame::Framing;

use super::serial::Line;

const CRC_BYTES: usize = 2;
/// The transaction, the protocol, and the length of the station, the function and its data.
const HEADER: usize = 6;
const LENGTHS: std::ops::RangeInclusive<usize> = 2..=254;
const MODBUS: u16 = 0;

pub(super) struct ModbusTcp<Stream> {
    stream: Stream,
    transaction: u16,
    /// The start of a reply.
    pending: Vec<u8>,
}

impl<Stream> ModbusTcp<Stream> {
    pub(super) fn new(stream: Stream) -> Self {
        Self {
            stream,
            transaction: 0,
            pending: Vec::new(),
        }
    }
}

impl<Stream: Line> Line for ModbusTcp<Stream> {
    /// The reply to any request but the latest is dropped.
    fn read(&mut self, arrive: &mut dyn FnMut(u8, bool)) -> Result<()> {
        self.stream.read(&mut |byte, _| self.pending.push(byte))?;
        while let Some((header, rest)) = self.pending.split_first_chunk::<HEADER>() {
            let word = |at: usize| u16::from_be_bytes([header[at], header[at + 1]]);
            let (transaction, protocol, len) = (word(0), word(2), usize::from(word(4)));
            ensure!(
                protocol == MODBUS && LENGTHS.contains(&len),
                "it does not answer in Modbus TCP: for a serial server, use \"modbus-rtu-master\""
            );
            let Some(message) = rest.get(..len) else {
                break;
            };
            if transaction == self.transaction {
                let frame = Framing::Rtu.wrap(message);
                frame.into_iter().for_each(|byte| arrive(byte, false));
            }
            self.pending.drain(..HEADER + len);
        }
        Ok(())
    }

    fn write(&mut self, frame: &[u8], _: bool) -> Result<usize> {
        let message = &frame[..frame.len().saturating_sub(CRC_BYTES)];
        self.transaction = self.transaction.wrapping_add(1);
        let header = [self.transaction, MODBUS, message.len() as u16].map(u16::to_be_bytes);
        let request = [header.as_flattened(), message].concat();
        let written = self.stream.write(&request, true)?;
        ensure!(written == request.len(), "the server takes no requests");
        Ok(frame.len())
    }
}

impl<Stream: AsFd> AsFd for ModbusTcp<Stream> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.stream.as_fd()
    }
}
