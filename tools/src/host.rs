//! Running a machine: the scan thread, and this thread, which serves its clients and keeps the log.

mod calendar;
mod details;
mod drafts;
mod editor;
mod forces;
mod jobs;
mod observer;
mod program;
mod requests;
mod retention;
mod sides;
mod systemd;
mod traces;
mod worker;

use std::time::Duration;

use anyhow::{Result, bail};
use calendar::HostClock;
use details::Detailer;
use drafts::Drafts;
use editor::Editor;
use jobs::Jobs;
use observer::Observer;
use program::Program;
use retention::Retention;
use sides::Side;
use systemd::Supervisor;
use takt_engine::clock::Nanos;
use takt_engine::field::Field;
use takt_engine::plc::Plc;
use takt_engine::realtime::Granted;
use takt_engine::scan::{Report, Scanner, Settings, StartError};
use takt_ethercat::{Master, Monitor};
use takt_shmem::server::{Options, Server};
use traces::Traces;

use crate::machine::{Bus, Link, Machine};
use crate::ports::Ports;
use crate::signals;
use crate::status::{Realtime, Status};
use crate::web::Token;

/// How often the scan thread's report is collected.
const POLL: Duration = Duration::from_millis(20);

/// How a run ended.
pub(crate) struct Outcome {
    /// That of its last scan.
    pub(crate) status: Status,
    pub(crate) report: Report,
    /// False if it ended with a fault, or its outputs were not confirmed off.
    pub(crate) is_clean: bool,
}

/// All that this thread looks after, beside the server.
struct Host {
    scanner: Scanner,
    observer: Observer,
    jobs: Jobs,
    drafts: Drafts,
    editor: Editor,
    traces: Traces,
    ports: Ports,
    retention: Option<Retention>,
    sides: Vec<Side>,
    detailer: Detailer,
    /// That of the monitor.
    token: Option<Token>,
}

/// Runs a machine until a signal or the end of `duration`. `each_poll` is called many times a second.
pub(crate) fn run(
    machine: Machine,
    duration: Option<Nanos>,
    mut each_poll: impl FnMut(&Report),
) -> Result<Outcome> {
    let end = signals::end_flag()?;
    let mut settings = Settings::new(machine.period);
    settings.spin = machine.spin.unwrap_or(settings.spin);
    (settings.duration, settings.realtime) = (duration, machine.realtime);
    settings.starts_in_run = machine.starts_in_run;
    if settings.spin > machine.period / 2 {
        bail!("the spin is more than half the period, which would starve the CPU: shorten it");
    }

    let (name, dialect) = (machine.name, machine.program.dialect);
    let application = machine.program.application;
    let mut plc = Plc::new(application, machine.executor, machine.watchdog)?;
    let options = Options {
        group: machine.group,
        period_ns: machine.period,
    };
    let (mut server, port) = Server::bind(&name, plc.layout(), options)?;
    let web = machine.web.map(|web| web.plan(&name));
    let (web, token) = web.transpose()?.unzip();
    let detailer = Detailer::new(machine.bus.as_ref(), plc.layout());
    let has_motion = machine.bus.as_ref().is_some_and(Bus::has_motion);
    let bus = machine.bus.map(|bus| open(bus, machine.period));
    let (field, monitor) = bus.transpose()?.unzip();
    let restore = |it| Retention::restore(&it, &name, dialect, machine.starts_cold, &mut plc);
    let mut retention = machine.retain.map(restore).transpose()?;
    let ports = Ports::start(machine.ports, plc.peripherals_mut())?;
    let mut clock = HostClock::start(&mut plc);
    let editor = Editor::new(&plc, Program::new(machine.origin, dialect))?;
    let (mut scanner, granted) =
        Scanner::start(plc, field, port, settings, end).map_err(explain)?;
    if let Some((retention, tap)) = retention.as_mut().zip(scanner.take_tap()) {
        retention.start(tap, granted.priority)?;
    }
    let sides = machine
        .sides
        .into_iter()
        .chain(web)
        .map(|it| Side::new(it, &name))
        .collect();
    let facts = Status {
        name,
        dialect: dialect.to_string(),
        period_ns: machine.period,
        engine: machine.executor.to_string(),
        realtime: report_granted(&granted),
        ..Status::default()
    };

    let mut host = Host {
        scanner,
        observer: Observer::new(facts, monitor, has_motion),
        jobs: Jobs::default(),
        drafts: Drafts::default(),
        editor,
        traces: Traces::new(machine.period),
        ports,
        retention,
        sides,
        detailer,
        token,
    };
    let mut supervisor = Supervisor::default();
    while !host.scanner.has_ended() {
        server.serve(POLL, &mut |request, peer| host.answer(request, peer));
        host.advance();
        if let Some(layout) = host.editor.take_new_layout() {
            server.describe(layout);
        }
        host.sides.iter_mut().for_each(Side::advance);
        clock.follow(&mut host.scanner);
        let report = host.scanner.report();
        supervisor.follow(report, host.observer.latest());
        each_poll(report);
    }
    supervisor.announce_end();
    Ok(host.finish())
}

impl Host {
    /// Takes in what the other threads have done.
    fn advance(&mut self) {
        let summary = self.scanner.report().summary;
        self.jobs.advance(&mut self.scanner, summary.commands);
        (self.editor).advance(&mut self.scanner, summary.commands, &mut self.jobs);
        self.detailer.follow(summary.fault, self.editor.changes());
        self.traces.advance(&mut self.scanner);
        let retention = self.retention.as_mut();
        let retain = retention.map(|it| it.advance(&mut self.scanner));
        self.observer.follow(&summary, retain);
        while let Some(transition) = self.scanner.next_transition() {
            self.observer.log(transition);
        }
    }

    fn status(&mut self) -> Status {
        let mut status = self.observer.status(self.scanner.report());
        status.ports = self.ports.status();
        status.processes = self.sides.iter().map(Side::status).collect();
        self.editor.complete(status)
    }

    fn finish(mut self) -> Outcome {
        self.advance();
        let ending = self.scanner.finish();
        let processes = self.sides.drain(..).map(|it| it.status()).collect();
        if let Some(panic) = &ending.panic {
            tracing::error!("the scan thread failed: {panic}");
        }
        if !ending.outputs_safe {
            tracing::error!("the terminals did not confirm that their outputs are off");
        }
        let retain = self.retention.map(|it| it.finish(ending.retained));
        self.observer.follow(&ending.report.summary, retain);
        let mut status = self.editor.complete(self.observer.status(&ending.report));
        (status.ports, status.processes) = (self.ports.status(), processes);
        tracing::info!("{} has ended", status.name);
        Outcome {
            is_clean: status.fault.is_none() && ending.outputs_safe,
            status,
            report: ending.report,
        }
    }
}

fn open(bus: Bus, period: Nanos) -> Result<(Field, Monitor)> {
    let link = match &bus.link {
        Link::Interface(name) => takt_ethercat::Link::Interface(name.clone()),
        Link::Simulated => {
            let simulator = bus.simulator(Vec::new())?;
            bus.simulation.rehearse(simulator.handle());
            takt_ethercat::Link::Simulated(simulator)
        }
    };
    let (master, monitor) = Master::new(link, &bus.slaves, bus.settings(period))?;
    Ok((Field::new(Box::new(master), bus.wiring), monitor))
}

fn explain(error: StartError) -> anyhow::Error {
    let StartError::NotRealTime(shortfalls) = error else {
        return error.into();
    };
    let reasons: Vec<_> = shortfalls.iter().map(ToString::to_string).collect();
    anyhow::anyhow!(
        "`required = true`, and the scan cannot be real-time:\n{}",
        reasons.join("\n")
    )
}

fn report_granted(granted: &Granted) -> Realtime {
    for shortfall in &granted.shortfalls {
        tracing::warn!("{shortfall}");
    }
    Realtime {
        fifo: granted.priority.is_some(),
        priority: granted.priority,
        cpu: granted.cpu,
        memory_locked: granted.memory_locked,
    }
}
