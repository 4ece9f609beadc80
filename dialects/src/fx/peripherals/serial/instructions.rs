//! RS and MODBUS, which hand their operands to the protocol of a port.

use takt_engine::memory::IntCell;

use super::{Flaw, Protocol, default_port, wire};
use crate::fx::Model;
use crate::fx::context::Context;
use crate::fx::fault::{Fault, require};
use crate::fx::model::Cpus;
use crate::fx::operand::Operand;
use crate::fx::param::{Kinds, number, reads, writes};
use crate::fx::peripherals::{Owner, board};
use crate::fx::table::{Definition, Forms, UNNUMBERED, applied};

pub(in crate::fx) fn definitions() -> Vec<Definition> {
    let (value, port) = (reads(Kinds::K | Kinds::D), number(0, 3));
    let (either, buffer) = (writes(Kinds::K | Kinds::D), writes(Kinds::D));
    let message = reads(value.kinds | Kinds::FILE);
    vec![
        applied(80, "RS", Forms::PLAIN, [message, value, either, value])
            .stateful(0, |cx, operands| exchange(cx, operands, None, true))
            .about("Sends and receives bytes on the serial port"),
        applied(87, "RS2", Forms::PLAIN, [value, value, either, value, port])
            .stateful(0, |cx, [a, b, c, d, port]| {
                exchange(cx, [a, b, c, d], Some(port), true)
            })
            .on(Cpus::INOVANCE)
            .about("RS on a port of your choice"),
        applied(
            UNNUMBERED,
            "MODBUS",
            Forms::PLAIN,
            [value, value, value, buffer],
        )
        .stateful(0, |cx, operands| exchange(cx, operands, None, false))
        .on(Cpus::INOVANCE)
        .about("Makes a Modbus request as the master"),
        applied(
            UNNUMBERED,
            "MODBUS2",
            Forms::PLAIN,
            [value, value, value, buffer, port],
        )
        .stateful(0, |cx, [a, b, c, d, port]| {
            exchange(cx, [a, b, c, d], Some(port), false)
        })
        .on(Cpus::INOVANCE)
        .about("MODBUS on a port of your choice"),
    ]
}

/// The most bytes that RS sends or receives.
pub(in crate::fx) fn most_bytes(model: &Model) -> i64 {
    if model.is(Cpus::FX2N | Cpus::FX3U) {
        4096
    } else {
        256
    }
}

/// An instruction's operands: their values, and those that are registers.
pub(super) struct Request {
    pub(super) owner: Owner,
    pub(super) values: [i64; 4],
    /// The first register, and how many there are from it on.
    pub(super) buffers: [Option<(IntCell, i64)>; 4],
}

/// RS and MODBUS, on the default port or a named one. Only RS can send free bytes.
fn exchange(
    cx: &mut Context,
    operands: [Operand; 4],
    port: Option<Operand>,
    is_rs: bool,
) -> Result<(), Fault> {
    let (owner, is_on) = (Owner::of(cx), cx.drive.on);
    let request = is_on.then(|| Request {
        owner,
        values: operands.map(|operand| cx.read(operand)),
        buffers: operands.map(|it| Some((it.device()?.value(), it.room()))),
    });
    let named = is_on.then(|| port.map_or(default_port(cx.model), |it| cx.read(it) as usize));
    let (mut hardware, mut outcome) = (board(cx.cpu), Ok(()));
    // It may have an exchange to end on a port that it no longer names.
    for number in 0..hardware.state.lines.len() {
        let (mut wire, protocol, _) = wire(&mut hardware, number);
        let request = request.as_ref().filter(|_| named == Some(number));
        match (protocol, request) {
            (Protocol::Free(free), Some(request)) if is_rs => {
                outcome = free.run(&mut wire, request)
            }
            (Protocol::Free(free), None) => free.release(&mut wire, owner),
            (Protocol::Master(master), _) => {
                outcome = outcome.and(master.run(&mut wire, owner, request))
            }
            (Protocol::Undecided, _) | (_, None) => {}
            _ if wire.model.is(Cpus::INOVANCE) => wire.report(Flaw::WrongProtocol),
            _ => outcome = Err(Fault::OUT_OF_RANGE),
        }
    }
    outcome
}

impl Request {
    /// The first of `words` registers that an operand must head.
    pub(super) fn buffer(&self, place: usize, words: i64) -> Result<IntCell, Fault> {
        let (head, room) = self.buffers[place].ok_or(Fault::WRONG_DEVICE)?;
        require(words <= room).map(|()| head)
    }
}
