//! Following a running PLC: its status, and a log line for each change.

use takt_engine::plc::Fault;
use takt_engine::scan::{Report, Summary, Transition};
use takt_ethercat::{BusState, Monitor};

use crate::status::{Ethercat, Retain, Slave, State, Status};

pub(super) struct Observer {
    status: Status,
    monitor: Option<Monitor>,
    /// Why the bus was last lost.
    last_loss: Option<String>,
    has_motion: bool,
}

impl Observer {
    /// `facts` holds what does not change during the run.
    pub(super) fn new(facts: Status, monitor: Option<Monitor>, has_motion: bool) -> Self {
        Self {
            status: facts,
            monitor,
            last_loss: None,
            has_motion,
        }
    }

    /// The status without its times.
    pub(super) fn latest(&self) -> &Status {
        &self.status
    }

    pub(super) fn status(&self, report: &Report) -> Status {
        Status {
            lateness_ns: (&report.lateness).into(),
            scan_ns: (&report.scan).into(),
            program_ns: (&report.program).into(),
            ..self.status.clone()
        }
    }

    /// A retain file that cannot be written is a fault that does not stop a running machine.
    pub(super) fn follow(&mut self, summary: &Summary, retain: Option<Retain>) {
        self.follow_bus();
        self.status.retain = retain;
        let fault = summary.fault.map(|fault| self.explain(fault));
        self.status.fault = fault.or_else(|| self.retain_problem());
        let status = &mut self.status;
        status.state = summary.state.into();
        (status.scans, status.overruns) = (summary.scans, summary.overruns);
    }

    pub(super) fn log(&self, Transition { scan, state, fault }: Transition) {
        let (name, state) = (&self.status.name, State::from(state));
        let remedy = match fault {
            Some(Fault::Retention) => "",
            _ if self.has_motion => {
                ". `takt ctl run` restarts it. Axes and encoders may have moved uncounted: home them"
            }
            _ => ". `takt ctl run` restarts it",
        };
        match fault.map(|fault| self.explain(fault)) {
            None => tracing::info!(scan, "{name} is in {state}"),
            Some(fault) => {
                tracing::error!(
                    scan,
                    "{name} is at fault and its outputs are off: {fault}{remedy}"
                );
            }
        }
    }

    fn explain(&self, fault: Fault) -> String {
        match (fault, &self.last_loss) {
            (Fault::IoLost, Some(cause)) => format!("{fault}: {cause}"),
            (Fault::Retention, _) => self.retain_problem().unwrap_or_else(|| {
                "the retain file could not be written at the start, and now can".to_owned()
            }),
            _ => fault.to_string(),
        }
    }

    fn retain_problem(&self) -> Option<String> {
        self.status.retain.as_ref()?.problem.clone()
    }

    fn follow_bus(&mut self) {
        let Some(now) = self.monitor.as_ref().map(Monitor::poll) else {
            return;
        };
        let bus = self.status.ethercat.get_or_insert_with(|| Ethercat {
            state: BusState::Starting.to_string(),
            ..Ethercat::default()
        });
        bus.bad_cycles = now.bad_cycles;
        self.last_loss = now.last_loss;
        let state = match now.state {
            // The last status is that of the last scan, before the bus was shut down.
            BusState::Stopped => return,
            BusState::Operational => Ethercat::OPERATIONAL.to_owned(),
            other => other.to_string(),
        };
        let slaves = now.slaves.into_iter().map(|it| Slave {
            name: it.name,
            up: it.is_up,
            problem: it.problem,
        });
        let new = Ethercat {
            state,
            devices: now.devices.len(),
            bad_cycles: now.bad_cycles,
            problem: now.problem,
            slaves: slaves.collect(),
        };
        for problem in new
            .problems()
            .filter(|&it| bus.problems().all(|old| old != it))
        {
            tracing::warn!("EtherCAT: {problem}");
        }
        if now.state == BusState::Operational && new.state != bus.state {
            tracing::info!("EtherCAT: {} devices are in OP", new.devices);
        }
        *bus = new;
    }
}
