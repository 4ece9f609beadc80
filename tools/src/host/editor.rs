//! Online changes and forces. They take turns: each is compiled on another thread, and then
//! handed to the scan.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{Receiver, TryRecvError};

use takt_dialects::Source;
use takt_engine::plc::{Blueprint, Change, Plc};
use takt_engine::scan::{Command, Scanner};
use takt_shmem::{Layout, Role};

use super::forces::ForceList;
use super::jobs::{BUSY, Jobs};
use super::program::Program;
use super::worker::Worker;
use crate::complaint::plain;
use crate::control::{ProgramText, Reply};
use crate::status::Status;

const MOST_WAITING: usize = 16;
const PANICKED: &str =
    "an internal error of Takt ended the compiler; please report it, with the program";

pub(super) enum Edit {
    Load(Source),
    Force(Vec<(String, String)>),
    Release(Vec<String>),
}

/// What the PLC is, as far as edits change it.
#[derive(Clone)]
struct Edition {
    blueprint: Blueprint,
    layout: Layout,
    program: Program,
    forces: ForceList,
}

/// An edit that is compiled.
struct Prepared {
    edition: Edition,
    /// What to log once it is in effect.
    event: String,
    warnings: Vec<String>,
}

enum Stage {
    Compiling(Receiver<Reply<(Change, Prepared)>>),
    /// With the number of its command.
    Sent(u64, Box<Prepared>),
}

struct Order {
    job: u64,
    by: String,
    /// What heads its refusal.
    refusal: &'static str,
}

pub(super) struct Editor {
    compiler: Worker,
    edition: Edition,
    waiting: VecDeque<(Order, Edit)>,
    current: Option<(Order, Stage)>,
    /// The job of a load that is in effect, with its warnings, until clients can see its symbols.
    undescribed: Option<(u64, Vec<String>)>,
    is_described: bool,
}

impl Editor {
    pub(super) fn new(plc: &Plc, program: Program) -> io::Result<Self> {
        let edition = Edition {
            blueprint: plc.blueprint().clone(),
            layout: plc.layout().clone(),
            program,
            forces: ForceList::default(),
        };
        Ok(Self {
            compiler: Worker::start("takt-compile")?,
            edition,
            waiting: VecDeque::new(),
            current: None,
            undescribed: None,
            is_described: true,
        })
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.edition.layout
    }

    /// How many online changes there have been.
    pub(super) fn changes(&self) -> u64 {
        self.edition.program.changes()
    }

    /// None until a client that connects gets the symbols of that program.
    pub(super) fn text_from(&self, byte: usize) -> Option<ProgramText> {
        (self.is_described).then(|| self.edition.program.text_from(byte))
    }

    /// The layout, if a load has changed it since the last call.
    pub(super) fn take_new_layout(&mut self) -> Option<&Layout> {
        (!std::mem::replace(&mut self.is_described, true)).then_some(&self.edition.layout)
    }

    /// Adds the program and the forces to a status.
    pub(super) fn complete(&mut self, status: Status) -> Status {
        Status {
            program: self.edition.program.status(),
            forces: self.edition.forces.status(),
            ..status
        }
    }

    pub(super) fn submit(&mut self, edit: Edit, by: String, jobs: &mut Jobs) -> Reply<u64> {
        if self.waiting.len() >= MOST_WAITING {
            return Err(BUSY.into());
        }
        let refusal = match edit {
            Edit::Load(_) => "the program is refused, and the old one stays",
            _ => "the forces stay as they were",
        };
        let job = jobs.open();
        self.waiting.push_back((Order { job, by, refusal }, edit));
        Ok(job)
    }

    /// `reported` is how many commands the status shows the effect of.
    pub(super) fn advance(&mut self, scanner: &mut Scanner, reported: u64, jobs: &mut Jobs) {
        if !self.is_described {
            return;
        }
        if let Some((job, warnings)) = self.undescribed.take() {
            jobs.finish(job, Ok(warnings));
        }
        let (order, stage) = match self.current.take() {
            Some((order, Stage::Compiling(result))) => match result.try_recv() {
                Ok(compiled) => (order, compiled.and_then(|it| send(it, scanner))),
                Err(TryRecvError::Empty) => (order, Ok(Stage::Compiling(result))),
                Err(TryRecvError::Disconnected) => (order, Err(PANICKED.into())),
            },
            Some((order, Stage::Sent(number, prepared))) if number <= reported => {
                match scanner.outcome(number).unwrap_or(Ok(())) {
                    Ok(()) => return self.adopt(order, *prepared, jobs),
                    Err(cause) => (order, Err(cause.to_owned())),
                }
            }
            Some((order, stage)) => (order, Ok(stage)),
            None => match self.waiting.pop_front() {
                Some((order, edit)) => {
                    let stage = self.compile(edit, order.by.clone());
                    (order, Ok(stage))
                }
                None => return,
            },
        };
        match stage {
            Ok(stage) => self.current = Some((order, stage)),
            Err(cause) => {
                let (by, refusal) = (order.by, format!("{}: {}", order.refusal, plain(&cause)));
                tracing::warn!(%by, "{refusal}; asked by {by}");
                jobs.finish(order.job, Err(refusal));
            }
        }
    }

    fn compile(&self, edit: Edit, by: String) -> Stage {
        let edition = self.edition.clone();
        Stage::Compiling(self.compiler.give(move || edition.prepare(edit, &by)))
    }

    fn adopt(&mut self, Order { job, by, .. }: Order, prepared: Prepared, jobs: &mut Jobs) {
        tracing::info!(%by, "{}, by {by}", prepared.event);
        self.is_described = prepared.edition.program.changes() == self.edition.program.changes();
        self.edition = prepared.edition;
        match self.is_described {
            true => jobs.finish(job, Ok(prepared.warnings)),
            false => self.undescribed = Some((job, prepared.warnings)),
        }
    }
}

fn send((change, prepared): (Change, Prepared), scanner: &mut Scanner) -> Reply<Stage> {
    let number = scanner.command(Command::Change(change)).ok_or(BUSY)?;
    Ok(Stage::Sent(number, Box::new(prepared)))
}

impl Edition {
    fn prepare(mut self, edit: Edit, by: &str) -> Reply<(Change, Prepared)> {
        let mut warnings = Vec::new();
        let (change, event) = match edit {
            Edit::Load(source) => {
                let event = format!("the program is changed to {}", plain(source.name()));
                (self.load(source, &mut warnings)?, event)
            }
            Edit::Force(tags) => {
                let forced = self.forces.add(&tags, &self.layout, by)?;
                (self.force()?, format!("forced {forced}"))
            }
            Edit::Release(names) => {
                let released = self.forces.release(&names, &self.layout, &mut warnings)?;
                (self.force()?, format!("released {released}"))
            }
        };
        self.blueprint = change.blueprint().clone();
        let prepared = Prepared {
            edition: self,
            event,
            warnings,
        };
        Ok((change, prepared))
    }

    fn force(&self) -> Reply<Change> {
        let forces = self.forces.for_engine(&self.layout)?;
        (self.blueprint.with_forces(forces)).map_err(|error| error.to_string())
    }

    fn load(&mut self, source: Source, warnings: &mut Vec<String>) -> Reply<Change> {
        let application = self.program.replace(source, &self.layout, warnings)?;
        self.layout = application.layout.clone();
        let change = self.blueprint.with_program(application);
        let change = change.map_err(|error| error.to_string())?;
        let left = self.blueprint.outputs_left_by(change.blueprint());
        let areas = self.layout.areas().iter();
        let outputs = areas.filter(|area| area.get_role() == Role::Output);
        let names = outputs.flat_map(|area| {
            let is_left = |&it: &u32| left.iter().any(|cell| area.offset_of(it) == Some(cell.0));
            area.numbers()
                .filter(is_left)
                .map(|it| area.device_name(it))
        });
        let names = Vec::from_iter(names).join(", ");
        if !names.is_empty() {
            warnings.push(format!(
                "no coil drives {names} any more, so each keeps its value; `takt tag set` turns \
                 one off"
            ));
        }
        Ok(change)
    }
}
