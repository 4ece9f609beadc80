//! The threads that save the retained values: one writes, and one waits for the disk, so that a
//! slow sync holds up no write.

use std::fs::File;
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use takt_engine::plc::Retained;
use takt_engine::realtime::schedule_fifo;
use takt_engine::scan::Tap;

use super::Store;

/// A snapshot is saved within two of these of its scan, which leaves most of the 100 ms that a
/// kill may lose for a busy computer.
const POLL: Duration = Duration::from_millis(10);
/// How often a disk that fails is tried again.
const RETRY: Duration = Duration::from_secs(1);
const STACK: usize = 256 << 10;

type Problem = Arc<Mutex<Option<String>>>;

#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// The most that a power cut may lose.
    pub(crate) interval: Duration,
    /// With a real-time priority, no busy program can hold up the writes.
    pub(crate) priority: Option<u8>,
}

pub(crate) struct Saver {
    /// Dropping it ends the thread.
    end: Sender<()>,
    thread: JoinHandle<(Writer, Tap)>,
    problem: Problem,
}

impl Saver {
    /// `saved` is what the store holds, unless saving it has failed with `problem`.
    pub(crate) fn start(
        store: Store,
        (saved, problem): (Retained, Option<String>),
        mut tap: Tap,
        Pace { interval, priority }: Pace,
    ) -> io::Result<Self> {
        let spawn = |name: &str| thread::Builder::new().name(name.into()).stack_size(STACK);
        let (syncs, wanted) = mpsc::channel::<Arc<File>>();
        let (tell, synced) = mpsc::channel();
        spawn("takt-sync").spawn(move || {
            let _ = wanted.iter().try_for_each(|it| tell.send(it.sync_data()));
        })?;
        let problem = Arc::new(Mutex::new(problem));
        let mut writer = Writer {
            store,
            latest: saved,
            has_changed: false,
            problem: Arc::clone(&problem),
            interval,
            checked: Instant::now(),
            sync_time: Duration::ZERO,
            is_syncing: false,
            syncs,
            synced,
        };
        let (end, ended) = mpsc::channel();
        let thread = spawn("takt-retain").spawn(move || {
            // Without the right to it, the scan has none either, and has said so.
            let _ = priority.map(schedule_fifo);
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                writer.poll(tap.draw());
            }
            (writer, tap)
        })?;
        Ok(Self {
            end,
            thread,
            problem,
        })
    }

    /// Why the values are not being saved.
    pub(crate) fn problem(&self) -> Option<String> {
        let problem = self.problem.lock();
        problem.unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Stops saving. The values of the last scan, if they are given, fill the whole file.
    pub(crate) fn finish(self, last: Option<(Retained, bool)>) -> io::Result<(Store, Tap)> {
        drop(self.end);
        let joined = self.thread.join();
        let (mut writer, tap) = joined.map_err(|_| io::Error::other("its thread has failed"))?;
        if let Some(last) = last {
            writer.close(last)?;
        }
        Ok((writer.store, tap))
    }
}

struct Writer {
    store: Store,
    /// What was last saved, or should have been.
    latest: Retained,
    /// Whether that has changed since the start.
    has_changed: bool,
    problem: Problem,
    interval: Duration,
    /// When a sync was last due.
    checked: Instant,
    /// How long the last one took.
    sync_time: Duration,
    is_syncing: bool,
    syncs: Sender<Arc<File>>,
    synced: Receiver<io::Result<()>>,
}

impl Writer {
    fn poll(&mut self, snapshot: Option<(Retained, bool)>) {
        let has_changed = snapshot.is_some_and(|it| self.take(it));
        if let Ok(outcome) = self.synced.try_recv() {
            (self.is_syncing, self.sync_time) = (false, self.checked.elapsed());
            if let Err(error) = self.store.end_sync(outcome) {
                self.report(Err(error));
            }
        }
        if self.is_failing() {
            if self.checked.elapsed() >= RETRY && !self.is_syncing {
                self.checked = Instant::now();
                self.save();
            }
            return;
        }
        if has_changed {
            self.save();
        }
        // Early enough that what changes just after one sync is on the disk within the interval.
        let lead = (self.sync_time + 4 * POLL).min(self.interval / 2);
        if self.checked.elapsed() >= self.interval - lead && !self.is_syncing {
            self.checked = Instant::now();
            if self.store.is_lost() {
                self.store.start_afresh();
                self.save();
            } else if let Some(file) = self.store.begin_sync() {
                self.is_syncing = self.syncs.send(file).is_ok();
            }
        }
    }

    /// Returns whether there is something new to save. What a scan left half done is not.
    fn take(&mut self, (retained, is_torn): (Retained, bool)) -> bool {
        if is_torn {
            return false;
        }
        let is_new = std::mem::replace(&mut self.latest, retained) != self.latest;
        self.has_changed |= is_new;
        is_new
    }

    fn save(&mut self) {
        let outcome = self.store.save(&self.latest);
        self.report(outcome);
    }

    /// Every copy gets the last values, so that damage to one loses nothing.
    fn close(&mut self, last: (Retained, bool)) -> io::Result<()> {
        self.take(last);
        if self.is_syncing {
            let outcome = self.synced.recv().map_err(io::Error::other)?;
            let _ = self.store.end_sync(outcome);
        }
        if self.store.is_lost() {
            self.store.start_afresh();
        } else if !self.has_changed && !self.is_failing() {
            return Ok(());
        }
        for _ in 0..super::ring::COPIES {
            self.store.save(&self.latest)?;
            if let Some(file) = self.store.begin_sync() {
                self.store.end_sync(file.sync_data())?;
            }
        }
        Ok(())
    }

    fn is_failing(&self) -> bool {
        self.problem.lock().is_ok_and(|it| it.is_some())
    }

    fn report(&self, outcome: io::Result<()>) {
        let mut problem = self.problem.lock().unwrap_or_else(PoisonError::into_inner);
        *problem = outcome.err().map(|error| error.to_string());
    }
}
