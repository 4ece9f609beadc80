//! What the ports' devices make of what arrives, with no device, for the fuzzers.

use std::io::{self, Stdin};
use std::os::fd::{AsFd, BorrowedFd};

use anyhow::Result;
use takt_engine::peripherals::CanFrame;

use super::modbus_tcp::ModbusTcp;
use super::serial::Line;

/// A server that sends one piece at each read. Nothing waits on its descriptor.
struct Script<'a>(std::slice::Chunks<'a, u8>, Stdin);

impl Line for Script<'_> {
    fn read(&mut self, arrive: &mut dyn FnMut(u8, bool)) -> Result<()> {
        let piece = self.0.next().unwrap_or_default();
        piece.iter().for_each(|&byte| arrive(byte, false));
        Ok(())
    }

    fn write(&mut self, bytes: &[u8], _: bool) -> Result<usize> {
        Ok(bytes.len())
    }
}

impl AsFd for Script<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.1.as_fd()
    }
}

/// What a Modbus master hears of a TCP server that answers its first request with `stream`, in
/// pieces of that length. With it comes whether the connection is kept.
pub fn hear_modbus_tcp(stream: &[u8], piece: usize) -> (Vec<u8>, bool) {
    let mut line = ModbusTcp::new(Script(stream.chunks(piece), io::stdin()));
    line.write(&[], true).unwrap();
    let mut heard = Vec::new();
    let mut pieces = stream.chunks(piece);
    let is_kept = pieces.all(|_| line.read(&mut |byte, _| heard.push(byte)).is_ok());
    (heard, is_kept)
}

/// What a program gets of a frame as the kernel gives it.
pub fn hear_can(id: u32, len: u8, data: [u8; 8]) -> Option<CanFrame> {
    super::can::data_frame(id, len, data).ok()?
}
