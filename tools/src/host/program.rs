//! The text of the program that runs, and whether a restart would load the same.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use takt_dialects::{Dialect, Source};
use takt_engine::plc::Application;
use takt_shmem::Layout;

use crate::complaint::{self, Warnings, one_line};
use crate::control::{ProgramText, Reply};
use crate::machine::{self, Machine, Origin};
use crate::status;

/// A project is many files, which are read again after this long even if the one that names it
/// is unchanged.
const TRUSTED_FOR: Duration = Duration::from_secs(1);

/// In bytes. It fits in a reply even if JSON escapes every one.
const LONGEST_PIECE: usize = 512 << 10;

/// A file's inode, length and time of change.
type Stamp = Option<[i64; 4]>;

#[derive(Clone)]
pub(super) struct Program {
    dialect: Dialect,
    origin: Arc<Origin>,
    running: Arc<Source>,
    changes: u64,
    /// When a file was last compared with `running`, and whether it differed.
    compared: Option<(Instant, Stamp, bool)>,
}

impl Program {
    pub(super) fn new(origin: Origin, dialect: Dialect) -> Self {
        Self {
            dialect,
            running: Arc::new(origin.program.clone()),
            origin: Arc::new(origin),
            changes: 0,
            compared: None,
        }
    }

    pub(super) fn changes(&self) -> u64 {
        self.changes
    }

    pub(super) fn text_from(&self, byte: usize) -> ProgramText {
        let rest = self.running.text().get(byte..).unwrap_or_default();
        ProgramText {
            changes: self.changes,
            text: rest[..rest.floor_char_boundary(LONGEST_PIECE)].to_owned(),
        }
    }

    /// Loads another text into the machine file as that was at the start.
    pub(super) fn replace(
        &mut self,
        source: Source,
        old: &Layout,
        warnings: &mut Vec<String>,
    ) -> Reply<Application> {
        let load = || {
            let load = takt_dialects::load_in_place_of(old, source.clone(), self.dialect);
            complaint::accept(load, Warnings::Hide)
        };
        let machine = match &self.origin.machine {
            Some(file) => machine::parse(file, |_, _| load()),
            None => load().map(|program| Machine::bare(String::new(), program)),
        };
        let machine = machine.and_then(|it| it.check_marks(&source).map(|()| it));
        let machine = machine.map_err(|refusal| refusal.to_string())?;
        warnings.extend(machine.lacks().iter().map(|it| one_line(&source, it)));
        let mut application = machine.program.application;
        let new = &mut application.layout;
        if !new.has_same_devices(old) {
            return Err("it has other devices than the one that runs; it takes a restart".into());
        }
        self.check_symbols(old, new, warnings)?;
        // A table of comments beside an exported list is not sent with it, so the old one stays.
        if new.comments().len() == 0 {
            for (device, text) in old.comments() {
                let _ = new.add_comment(device, text);
            }
        }
        (self.running, self.compared) = (Arc::new(source), None);
        self.changes += 1;
        Ok(application)
    }

    /// The bus stays wired as it is, so a symbol that the machine file may use must not move.
    fn check_symbols(&self, old: &Layout, new: &Layout, warnings: &mut Vec<String>) -> Reply<()> {
        let file = self
            .origin
            .machine
            .as_ref()
            .map(|it| it.text().to_lowercase());
        for (name, was) in old.symbols() {
            let Some(now) = new.resolve(name).ok().filter(|&now| now != was) else {
                continue;
            };
            let moved = format!("{name} was {}, and is now {}", old.name(was), new.name(now));
            let is_named = |quote| {
                let quoted = format!("{quote}{}", name.to_lowercase());
                file.as_ref().is_some_and(|file| file.contains(&quoted))
            };
            if ['"', '\''].into_iter().any(is_named) {
                return Err(format!(
                    "{moved}; the machine file uses it, so it takes a restart"
                ));
            }
            warnings.push(format!(
                "{moved}; an HMI on the segment uses the old one until it reconnects"
            ));
        }
        Ok(())
    }

    pub(super) fn status(&mut self) -> status::Program {
        // A machine file that no longer reads would load no program at all.
        let path = (self.origin.path.as_ref())
            .map(|started| machine::program_path(started).unwrap_or_else(|_| started.clone()));
        status::Program {
            file: self.running.name().to_owned(),
            changes: self.changes,
            differs: match &path {
                Some(path) => self.differs_from(path),
                None => self.running.text() != self.origin.program.text(),
            },
            restart_file: path.as_ref().map(|it: &PathBuf| it.display().to_string()),
        }
    }

    fn differs_from(&mut self, path: &Path) -> bool {
        let file = fs::metadata(path).ok();
        let stamp = file.map(|it| {
            [
                it.ino() as i64,
                it.len() as i64,
                it.ctime(),
                it.ctime_nsec(),
            ]
        });
        match self.compared {
            Some((at, old, differs)) if old == stamp && at.elapsed() < TRUSTED_FOR => differs,
            _ => {
                let saved = takt_dialects::program_text(path, Some(self.dialect));
                let differs = !saved.is_ok_and(|it| it.text() == self.running.text());
                self.compared = Some((Instant::now(), stamp, differs));
                differs
            }
        }
    }
}
