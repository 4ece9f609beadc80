//! The control characters, digits and check sum of the protocols that are written in ASCII.

/// Starts a text.
pub const STX: u8 = 2;
/// Ends a text.
pub const ETX: u8 = 3;
/// Asks for an answer.
pub const ENQ: u8 = 5;
/// Says that a request was carried out.
pub const ACK: u8 = 6;
/// Says that it was not.
pub const NAK: u8 = 0x15;

/// The low byte of the sum of the bytes.
pub fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// The digit for the low four bits.
pub(crate) fn hex_digit(value: u8) -> u8 {
    b"0123456789ABCDEF"[usize::from(value & 15)]
}
