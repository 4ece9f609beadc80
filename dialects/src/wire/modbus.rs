//! A Modbus slave's answers.

pub mod frame;

use std::ops::Range;

use frame::{
    EXCEPTION, Message, READ_COILS, READ_INPUT_REGISTERS, READ_INPUTS, WRITE_COIL, WRITE_COILS,
    WRITE_REGISTER, WRITE_REGISTERS, data_len, is_about_coils, is_read, is_single, word_at,
};

/// The code of a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exception {
    /// The slave has no such function.
    Function = 1,
    /// It has no such address, or that may not be written.
    Address = 2,
    /// A count or a value is wrong.
    Value = 3,
    /// It could not do what was asked.
    Failure = 4,
    /// There is no such station behind it.
    NoSuchStation = 11,
}

/// One of the four kinds of address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// Bits to read and write.
    Coils,
    /// Bits to read.
    DiscreteInputs,
    /// Words to read and write.
    HoldingRegisters,
    /// Words to read.
    InputRegisters,
}

/// Where Inovance puts the FX's bits: the first address, the devices' letter, and their numbers.
pub const INOVANCE_COILS: [(u32, char, Range<u32>); 7] = [
    (0, 'M', 0..3072),
    (8000, 'M', 8000..8256),
    (0xE000, 'S', 0..1000),
    (0xF000, 'T', 0..256),
    (0xF400, 'C', 0..256),
    (0xF800, 'X', 0..256),
    (0xFC00, 'Y', 0..256),
];

/// The same for values. Those of the last row take two addresses each, the low word first.
pub const INOVANCE_REGISTERS: [(u32, char, Range<u32>); 4] = [
    (0, 'D', 0..8256),
    (0xF000, 'T', 0..256),
    (0xF400, 'C', 0..200),
    (0xF700, 'C', 200..256),
];

/// What is behind a slave's addresses. A bit is 0 or 1.
pub trait Bank {
    /// The most items that one request may name, or none if the function is not served.
    fn most_items(&self, function: u8) -> Option<u16>;

    /// Reads one address.
    fn read(&self, table: Table, address: u32) -> Result<u16, Exception>;

    /// Writes all of a run of addresses or none, taking each value by its place in the run.
    fn write(
        &mut self,
        table: Table,
        addresses: Range<u32>,
        value: &dyn Fn(usize) -> u16,
    ) -> Result<(), Exception>;
}

/// The length of the RTU frame that a request starts, once its first bytes tell.
pub fn rtu_request_len(frame: &[u8]) -> Option<usize> {
    match *frame.get(1)? {
        READ_COILS..=WRITE_REGISTER => Some(8),
        WRITE_COILS | WRITE_REGISTERS => Some(9 + usize::from(*frame.get(6)?)),
        _ => None,
    }
}

/// The reply of `station` to a function and its data.
pub fn answer(bank: &mut dyn Bank, station: u8, request: &[u8]) -> Message {
    let function = request.first().copied().unwrap_or(0);
    let mut reply: Message = [station, function].into_iter().collect();
    match carry_out(bank, function, request, &mut reply) {
        Ok(()) => reply,
        Err(exception) => refusal(station, function, exception),
    }
}

/// The reply that refuses a function.
pub fn refusal(station: u8, function: u8, exception: Exception) -> Message {
    Message::from_iter([station, function | EXCEPTION, exception as u8])
}

fn carry_out(
    bank: &mut dyn Bank,
    function: u8,
    request: &[u8],
    reply: &mut Message,
) -> Result<(), Exception> {
    let most = bank.most_items(function).ok_or(Exception::Function)?;
    let (first, second) = word_at(request, 1)
        .zip(word_at(request, 3))
        .ok_or(Exception::Value)?;
    let (is_read, is_single) = (is_read(function), is_single(function));
    let count = if is_single { 1 } else { second };
    let len = data_len(function, count);
    let data = match request[5..] {
        _ if !(1..=most).contains(&count) => return Err(Exception::Value),
        [] if is_read || is_single => &request[3..],
        [bytes, ref data @ ..]
            if !is_read && !is_single && [data.len(), bytes.into()] == [len; 2] =>
        {
            data
        }
        _ => return Err(Exception::Value),
    };
    let addresses = u32::from(first)..u32::from(first) + u32::from(count);
    let table = match function {
        READ_INPUTS => Table::DiscreteInputs,
        READ_INPUT_REGISTERS => Table::InputRegisters,
        _ if is_about_coils(function) => Table::Coils,
        _ => Table::HoldingRegisters,
    };
    if !is_read {
        bank.write(table, addresses, &|place| match function {
            WRITE_COIL => (second != 0).into(),
            WRITE_COILS => (data[place / 8] >> (place % 8) & 1).into(),
            _ => word_at(data, 2 * place).unwrap_or(0),
        })?;
        reply.extend(request[1..5].iter().copied());
        return Ok(());
    }
    reply.push(len as u8);
    for (place, address) in addresses.enumerate() {
        push_value(reply, table, place, bank.read(table, address)?);
    }
    Ok(())
}

/// Adds the value that has that place among those of its kind. Bits go eight to a byte.
pub fn push_value(reply: &mut Message, table: Table, place: usize, value: u16) {
    match (table, place % 8, reply.last_mut()) {
        (Table::HoldingRegisters | Table::InputRegisters, ..) => reply.extend(value.to_be_bytes()),
        (_, bit @ 1.., Some(byte)) => *byte |= (value as u8) << bit,
        _ => reply.push(value as u8),
    }
}
