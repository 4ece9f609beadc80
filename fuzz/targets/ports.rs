//! The protocols that run in the scan. Each case of the conformance suite that listens on its serial
//! port goes through its steps, and hears the input's frames in place of its own.
#![no_main]

use std::cell::RefCell;

use takt_dialects::Source;
use takt_engine::clock::MILLISECOND;
use takt_engine::executor::Executor;
use takt_engine::plc::{DEFAULT_WATCHDOG, Plc};
use takt_fuzz::frames;
use takt_fuzz::program::{assert_bits_are_bits, scan};
use takt_fuzz::seeds::{Case, serial_in, sow};

thread_local! {
    static LISTENERS: RefCell<Vec<(Case, Plc)>> = RefCell::new(listeners());
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |input: &[u8]| {
    if let Some((&choice, rest)) = input.split_first() {
        LISTENERS.with_borrow_mut(|listeners| {
            let place = usize::from(choice) % listeners.len();
            let (case, plc) = &mut listeners[place];
            listen(case, plc, rest);
        });
    }
});

fn listen(case: &Case, plc: &mut Plc, input: &[u8]) {
    plc.start_cold();
    plc.start();
    let mut now = plc.peripherals().now();
    for (step, frame) in case.steps().iter().cycle().zip(frames::split(input)) {
        let assignments = step.get("set").and_then(toml::Value::as_table);
        for (name, value) in assignments.into_iter().flatten() {
            if let (Ok(tag), Some(value)) = (plc.layout().resolve(name), value.as_integer()) {
                tag.write(plc.image_mut(), value.into()).unwrap();
            }
        }
        let peripherals = plc.peripherals_mut();
        let _ = peripherals.ports[peripherals.default_port].deliver(&frame.bytes);
        for pause in [1, 10 * u64::from(frame.pause).pow(2)] {
            now += pause * MILLISECOND;
            scan(plc, now);
        }
    }
    assert_bits_are_bits(plc.layout(), plc.image());
}

fn listeners() -> Vec<(Case, Plc)> {
    let listens = |case: &Case| case.steps().iter().any(|it| !serial_in(it).is_empty());
    let listeners = Case::all().into_iter().filter(listens).map(|case| {
        let load = takt_dialects::load(Source::new("", &case.program), Some(case.dialect));
        let application = load.program.unwrap().application;
        let plc = Plc::new(application, Executor::Interpreter, DEFAULT_WATCHDOG);
        (case, plc.unwrap())
    });
    listeners.collect()
}

fn seeds() -> Vec<Vec<u8>> {
    let seeds = (0..=u8::MAX).zip(listeners()).map(|(choice, (case, _))| {
        let frames = case.steps().iter().map(serial_in);
        let frames = frames.flat_map(|it| frames::whole(&it));
        [choice].into_iter().chain(frames).collect()
    });
    seeds.collect()
}
