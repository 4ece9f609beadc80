//! What the scan thread does in each period. Nothing here allocates, locks or logs.

use std::sync::atomic::AtomicBool;

use ringbuf::HeapProd;
use ringbuf::traits::Producer;
use takt_shmem::server::ScanPort;
use takt_shmem::{ScanInfo, State};

use super::command::{Command, Inbox, Outcome};
use super::pacer::{Pacer, Start};
use super::probe::{PROBES, Probe};
use super::report::{Reporter, Summary};
use super::tap::Spout;
use super::{Settings, Transition};
use crate::clock::{self, MILLISECOND, Nanos};
use crate::executor::Timekeeping;
use crate::field::Field;
use crate::io::Exchange;
use crate::plc::{Fault, Plc};

/// The exchange may take half a period, but no more than this.
const LONGEST_EXCHANGE: Nanos = 25 * MILLISECOND;

/// How long the field is given to confirm that its outputs are off.
const SHUT_DOWN_TIME: Nanos = 500 * MILLISECOND;

pub(super) struct Cycle {
    pub(super) plc: Plc,
    pub(super) field: Option<Field>,
    pub(super) port: ScanPort,
    pub(super) commands: Inbox,
    pub(super) transitions: HeapProd<Transition>,
    pub(super) probes: [Option<Box<Probe>>; PROBES],
    pub(super) spout: Spout,
    pub(super) reporter: Reporter,
    pub(super) settings: Settings,
    pub(super) summary: Summary,
    /// What clients were last told.
    pub(super) info: ScanInfo,
    /// Whether the field was down in the last period.
    pub(super) was_down: bool,
}

impl Cycle {
    /// Scans until the duration is over or `end` comes on.
    pub(super) fn run(&mut self, end: &AtomicBool) {
        let Settings { period, spin, .. } = self.settings;
        let duration = self.settings.duration.unwrap_or(Nanos::MAX);
        let mut pacer = Pacer::new(period, spin, clock::now() + MILLISECOND);
        self.summary.waiting_for_io = self.settings.starts_in_run && self.plc.fault().is_none();
        while pacer.progress() < duration
            && let Some(start) = pacer.wait(end)
        {
            self.period(start, end);
            pacer.shift(self.field.as_mut().map_or(0, Field::clock_correction));
            let finished = clock::now();
            self.summary.overruns += pacer.advance(finished);
            self.info.scan_ns = finished - start.at;
            self.reporter.report.lateness.record(start.lateness);
            self.reporter.report.scan.record(self.info.scan_ns);
            self.reporter.hand_over(self.summary);
        }
    }

    /// Turns the field's outputs off. Returns false if it did not confirm that.
    pub(super) fn make_safe(&mut self) -> bool {
        let deadline = clock::now() + SHUT_DOWN_TIME;
        (self.field.as_mut()).is_none_or(|field| field.shut_down(deadline))
    }

    /// Leaves clients an image of a PLC in STOP, not one of outputs that are no longer on.
    pub(super) fn publish_stopped(&mut self) {
        self.plc.stop();
        self.info.scan += 1;
        self.publish();
    }

    fn period(&mut self, start: Start, end: &AtomicBool) {
        let mut command = self.commands.next();
        match command {
            Some(Command::Stop) => {
                self.summary.waiting_for_io = false;
                self.plc.stop();
            }
            // The way to RUN leads through STOP, which must not clear what the field has just given.
            Some(Command::Run) if !self.was_down && self.plc.state() != State::Run => {
                self.plc.stop();
            }
            _ => {}
        }

        let exchange = self.exchange(start.time, start.at);
        let is_down = exchange == Exchange::Down;
        let was_down = std::mem::replace(&mut self.was_down, is_down);
        self.info.scan += 1;
        let outcome = command.as_mut().map(|it| self.obey(it, is_down));
        match exchange {
            // If the field has only just come up, STOP may have come after its inputs.
            Exchange::Fresh if self.summary.waiting_for_io && !was_down => {
                self.summary.waiting_for_io = false;
                self.plc.start();
            }
            Exchange::Down if self.plc.state() == State::Run => self.plc.fail(Fault::IoLost),
            _ => {}
        }
        self.note_state();

        (self.plc).take_writes(|image| self.port.apply_writes(image, self.info.scan));
        self.plc.hold_forces();
        let is_step = matches!((&command, outcome), (Some(Command::Step), Some(Ok(()))));
        if is_step || self.plc.state() == State::Run {
            self.scan(start, end, is_step);
            self.note_state();
        }

        self.info.started_ns = start.at;
        self.info.lateness_ns = start.lateness;
        self.publish();
        for probe in self.probes.iter_mut().flatten() {
            probe.record(self.info.scan, start.time, self.plc.image());
        }
        self.spout.serve(&self.plc);
        if let Some((command, outcome)) = command.zip(outcome) {
            self.summary.commands += 1;
            self.commands.give_back(command, outcome);
        }
    }

    fn obey(&mut self, command: &mut Command, is_down: bool) -> Outcome {
        let state = self.plc.state();
        match command {
            Command::Run | Command::Step if is_down => return Err("its I/O is down"),
            Command::Run if state == State::Run => {}
            Command::Run => {
                self.plc.stop();
                self.summary.waiting_for_io = true;
            }
            Command::Step if state != State::Stop || self.summary.waiting_for_io => {
                return Err("it is not in STOP");
            }
            Command::Stop | Command::Step => {}
            Command::StartCold if state == State::Run => return Err("it is in RUN"),
            Command::StartCold => self.plc.start_cold(),
            Command::Change(change) => return self.plc.apply(change),
            Command::Probe(place, probe) => {
                let place = self.probes.get_mut(*place);
                std::mem::swap(place.ok_or("there is no such probe")?, probe);
            }
            Command::RetentionFailing(is_failing) => self.plc.note_retention(*is_failing),
            Command::ShiftCalendar(later) => self.plc.peripherals_mut().calendar.shift(*later),
        }
        Ok(())
    }

    /// Reports a change of state, however short it may turn out.
    fn note_state(&mut self) {
        let (state, fault) = (self.plc.state(), self.plc.fault());
        if (state, fault) != (self.summary.state, self.summary.fault) {
            (self.summary.state, self.summary.fault) = (state, fault);
            let scan = self.info.scan;
            // With nobody reading, the summary still has the latest.
            let _ = self.transitions.try_push(Transition { scan, state, fault });
        }
    }

    fn scan(&mut self, start: Start, end: &AtomicBool, is_step: bool) {
        let started = clock::now();
        let timekeeping = Timekeeping::Real {
            started,
            abandon: end,
        };
        match is_step {
            true => self.plc.step(start.time, self.settings.period, timekeeping),
            false => self.plc.scan(start.time, timekeeping),
        }
        let finished = clock::now();
        if !is_step && self.plc.state() != State::Run {
            // The safe state does not wait for the next period.
            self.exchange(start.time, finished);
        }
        self.summary.scans += 1;
        self.reporter.report.program.record(finished - started);
    }

    /// `time` is that of the scan, and `now` the clock's reading.
    fn exchange(&mut self, time: Nanos, now: Nanos) -> Exchange {
        let deadline = now + LONGEST_EXCHANGE.min(self.settings.period / 2);
        let field = self.field.as_mut();
        field.map_or(Exchange::Fresh, |field| {
            field.exchange(&mut self.plc, time, deadline)
        })
    }

    fn publish(&mut self) {
        self.info.state = self.plc.state();
        (self.info.forces, self.info.revision) = self.plc.forces_and_revision();
        self.info.overruns = self.summary.overruns;
        self.port.publish(self.plc.image(), &self.info);
    }
}
