//! What a port's Modbus TCP server answers, and what a CAN bus carries.
#![no_main]

use std::cell::RefCell;

use takt_dialects::Source;
use takt_engine::clock::MILLISECOND;
use takt_engine::executor::Executor;
use takt_engine::peripherals::CanCable;
use takt_engine::plc::{DEFAULT_WATCHDOG, Plc};
use takt_fuzz::program::{assert_bits_are_bits, scan};
use takt_fuzz::seeds::sow;
use takt_plc::fuzzing::{hear_can, hear_modbus_tcp};

const MODBUS_TCP: u8 = 0;
const CAN: u8 = 1;
/// Its identifier, its length, its data, and the milliseconds before the next scan.
const CAN_FRAME: usize = 4 + 1 + 8 + 1;
/// The last two take their identifier from what the first has received.
const LISTENER: &str = "LD M8000\nCANRX H0 H200 D0 K8\nCANRX H2001 H200 D10 K3\n\
                        CANRX H0 H201 D7999 K2\nCANRX D0 D1 D20 K0\nCANTX D0 D1 D10 K8\nEND";

thread_local! {
    static PLC: RefCell<(Plc, CanCable)> = RefCell::new(listener());
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| {
    match input {
        [choice, stream @ ..] if choice % 2 == MODBUS_TCP => {
            let whole = hear_modbus_tcp(stream, usize::MAX);
            assert_eq!(hear_modbus_tcp(stream, usize::from(choice / 2) + 1), whole);
        }
        [_, frames @ ..] => PLC.with_borrow_mut(|(plc, cable)| listen(plc, cable, frames)),
        [] => {}
    }
});

fn listen(plc: &mut Plc, cable: &mut CanCable, frames: &[u8]) {
    plc.start_cold();
    plc.start();
    let mut now = plc.peripherals().now();
    for &[a, b, c, d, len, data @ .., pause] in frames.as_chunks::<CAN_FRAME>().0.iter().take(64) {
        if let Some(frame) = hear_can(u32::from_be_bytes([a, b, c, d]), len, data) {
            cable.deliver(frame);
        }
        if pause > 0 {
            now += u64::from(pause) * MILLISECOND;
            scan(plc, now);
        }
        for sent in cable.waiting() {
            let id_bits = if sent.is_extended { 29 } else { 11 };
            assert!(sent.id >> id_bits == 0 && sent.len <= 8, "{sent:?}");
        }
        cable.take(usize::MAX);
    }
    assert_bits_are_bits(plc.layout(), plc.image());
}

fn listener() -> (Plc, CanCable) {
    let load = takt_dialects::load(Source::new("", LISTENER), "h2u".parse().ok());
    let application = load.program.unwrap().application;
    let mut plc = Plc::new(application, Executor::Interpreter, DEFAULT_WATCHDOG).unwrap();
    let cable = plc.peripherals_mut().can.connect();
    (plc, cable)
}

fn seeds() -> Vec<Vec<u8>> {
    let reply = |transaction: u8| [0, transaction, 0, 0, 0, 5, 1, 3, 2, 0, 7];
    let frame = |id: u32| [&id.to_be_bytes()[..], &[8, 0, 0, 2, 1, 5, 6, 7, 8, 1]].concat();
    vec![
        [&[MODBUS_TCP][..], &reply(0), &reply(1)].concat(),
        [vec![CAN], frame(0x200), frame(0x8001_0200), frame(0x201)].concat(),
    ]
}
