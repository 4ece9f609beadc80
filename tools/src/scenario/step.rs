//! One step of a case.

use chrono::NaiveDateTime;
use takt_engine::clock::Nanos;
use takt_engine::peripherals::Signal;
use takt_engine::plc::Plc;
use takt_shmem::{Tag, Value};

use super::bench::TestBench;
use super::stimuli;
use super::values::{self, Expectation};
use crate::document::{Node, Result, Table};
use crate::duration;

const KEYS: [&str; 11] = [
    "restart",
    "clock",
    "set",
    "pulses",
    "encoder",
    "frequency",
    "serial_in",
    "scans",
    "wait",
    "expect",
    "serial_out",
];
const MOST_SCANS: u64 = if cfg!(fuzzing) { 300 } else { 100_000_000 };

#[derive(Clone, Copy)]
enum Restart {
    Power,
    Stop,
}

pub(super) struct Step {
    restart: Option<Restart>,
    clock: Option<NaiveDateTime>,
    set: Vec<(Tag, Value)>,
    signals: Vec<Signal>,
    /// By the number of the fast input.
    frequencies: Vec<(u32, f64)>,
    serial_in: Option<Vec<u8>>,
    scans: u64,
    expect: Vec<Expectation>,
    serial_out: Option<Vec<u8>>,
}

impl Step {
    pub(super) fn parse(step: Node, plc: &Plc, period: Nanos) -> Result<Self> {
        let (step, layout) = (step.table(&KEYS)?, plc.layout());
        let frequencies = step.entries("frequency")?;
        Ok(Self {
            restart: step.read("restart", |it| {
                it.choice(&[("power", Restart::Power), ("stop", Restart::Stop)])
            })?,
            clock: step.read("clock", stimuli::clock)?,
            set: values::each(step.entries("set")?, layout, values::assignment)?,
            signals: stimuli::signals(&step, plc)?,
            frequencies: frequencies
                .map(|it| stimuli::frequency(it, plc))
                .collect::<Result<_>>()?,
            serial_in: step.read("serial_in", |it| stimuli::bytes(it, plc))?,
            scans: scans(&step, period)?,
            expect: Expectation::all(step.entries("expect")?, layout)?,
            serial_out: step.read("serial_out", |it| stimuli::bytes(it, plc))?,
        })
    }

    pub(super) fn checks_something(&self) -> bool {
        !self.expect.is_empty() || self.serial_out.is_some()
    }

    /// The error says which expectation was not met.
    pub(super) fn run(&self, bench: &mut TestBench) -> std::result::Result<(), String> {
        self.act(bench)?;
        self.check(bench)
            .map_err(|failure| match bench.plc.fault() {
                Some(fault) => format!("{failure} ({fault})"),
                None => failure,
            })
    }

    fn act(&self, bench: &mut TestBench) -> std::result::Result<(), String> {
        if let Some(restart) = self.restart {
            match restart {
                Restart::Power => bench.plc.cycle_power(),
                Restart::Stop => bench.plc.stop(),
            }
            bench.hold_inputs();
            bench.plc.start();
        }
        if let Some(time) = self.clock {
            bench.set_clock(time);
        }
        for &(tag, value) in &self.set {
            bench.set(tag, value).map_err(|error| error.to_string())?;
        }
        bench.plc.sense_inputs();
        for &signal in &self.signals {
            bench.signal(signal)?;
        }
        for &(input, hz) in &self.frequencies {
            bench.set_frequency(input, hz)?;
        }
        if let Some(bytes) = &self.serial_in {
            bench.receive(bytes)?;
        }
        (0..self.scans).try_for_each(|_| bench.scan())
    }

    fn check(&self, bench: &mut TestBench) -> std::result::Result<(), String> {
        self.expect.iter().try_for_each(|it| it.check(&bench.plc))?;
        match self
            .serial_out
            .as_ref()
            .map(|wanted| (wanted, bench.take_sent()))
        {
            Some((wanted, sent)) if *wanted != sent => Err(format!(
                "serial_out expected {}, got {}",
                listed(wanted),
                listed(&sent)
            )),
            _ => Ok(()),
        }
    }
}

fn listed(bytes: &[u8]) -> String {
    const MOST_LISTED: usize = 64;
    let items = bytes
        .iter()
        .take(MOST_LISTED)
        .map(|byte| format!("0x{byte:02X}"));
    let more = (bytes.len() > MOST_LISTED).then(|| format!("… {} in all", bytes.len()));
    format!("[{}]", items.chain(more).collect::<Vec<_>>().join(", "))
}

fn scans(step: &Table, period: Nanos) -> Result<u64> {
    match (step.get("scans"), step.get("wait")) {
        (None, None) => Ok(1),
        (Some(scans), None) => Ok(scans.integer(0..=MOST_SCANS as i64)? as u64),
        (None, Some(wait)) => Some(wait.parsed(duration::parse)?.div_ceil(period))
            .filter(|&scans| scans <= MOST_SCANS)
            .ok_or_else(|| {
                wait.wrong(format!(
                    "a step runs at most {MOST_SCANS} scans; use a longer period"
                ))
            }),
        (Some(_), Some(wait)) => {
            Err(wait.key_error("a step has `scans` or `wait`, not both", "remove one"))
        }
    }
}
