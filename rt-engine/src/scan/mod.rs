//! The scan thread, and the handle through which the rest of the process steers it.

mod command;
mod cycle;
mod pacer;
mod probe;
mod report;
mod tap;

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once, mpsc};
use std::thread::{self, JoinHandle};

use command::Outbox;
pub use command::{Command, Outcome};
use cycle::Cycle;
pub use probe::{PROBES, Probe, Recording, Sample};
use report::Collector;
pub use report::{Report, Summary, Times};
use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapRb};
use takt_shmem::server::ScanPort;
use takt_shmem::{ScanInfo, State};
pub use tap::Tap;

use crate::clock::{MICROSECOND, Nanos, SECOND};
use crate::executor::Halt;
use crate::field::Field;
use crate::plc::{Fault, Plc, Retained};
use crate::realtime::{self, Granted, Request, Shortfall};

/// The periods that the scan can have.
pub const PERIODS: RangeInclusive<Nanos> = 100 * MICROSECOND..=SECOND;

/// The name of the scan thread, as `ps` shows it.
const THREAD_NAME: &str = "takt-scan";

const STACK: usize = 2 << 20;
const TOUCHED_STACK: usize = 1 << 20;
const QUEUED_TRANSITIONS: usize = 256;

/// How the scan is timed.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The time from one scan to the next, within [`PERIODS`].
    pub period: Nanos,
    /// How long before each deadline the thread wakes, to spin the rest. Zero is plain sleep.
    pub spin: Nanos,
    /// After how long the scan ends by itself.
    pub duration: Option<Nanos>,
    /// What to ask of the system.
    pub realtime: Request,
    /// Whether the PLC goes to RUN by itself once its I/O is up, unless it is at fault.
    pub starts_in_run: bool,
}

impl Settings {
    /// The default settings for a period.
    pub fn new(period: Nanos) -> Self {
        Self {
            period,
            // Longer than most wake-ups take, and still a small share of a 1 ms period.
            spin: (60 * MICROSECOND).min(period / 2),
            duration: None,
            realtime: Request::default(),
            starts_in_run: true,
        }
    }
}

/// A change between RUN, STOP and a fault.
#[derive(Clone, Copy, Debug)]
pub struct Transition {
    /// The scan in which it came.
    pub scan: u64,
    /// The new state.
    pub state: State,
    /// The fault, if it is one.
    pub fault: Option<Fault>,
}

/// Why the scan did not start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// Real-time treatment is required, and was refused.
    #[error("real-time scheduling is required, and the system did not give it")]
    NotRealTime(Vec<Shortfall>),
    /// There is no thread.
    #[error("cannot start the scan thread: {0}")]
    Thread(#[from] std::io::Error),
}

/// How the scan ended.
pub struct Ending {
    /// The whole run, up to its last period.
    pub report: Report,
    /// False if the field did not confirm that its outputs are off.
    pub outputs_safe: bool,
    /// The message of the panic that ended it, if one did.
    pub panic: Option<String>,
    /// What the PLC keeps, and whether that is [torn](Plc::is_torn).
    pub retained: Option<(Retained, bool)>,
}

/// What the thread leaves behind. It is freed by the thread that joins it.
struct Remains {
    cycle: Cycle,
    outputs_safe: bool,
    panic: Option<Box<dyn std::any::Any + Send>>,
}

/// A running scan. Dropping it ends the scan and turns the outputs off.
pub struct Scanner {
    thread: Option<JoinHandle<Remains>>,
    end: Arc<AtomicBool>,
    commands: Outbox,
    transitions: HeapCons<Transition>,
    tap: Option<Tap>,
    collector: Collector,
}

impl Scanner {
    /// Starts the scan thread. The PLC goes to RUN once the field is up. The thread ends, with the
    /// outputs safe, as soon as `end` comes on, which a signal handler may do.
    pub fn start(
        plc: Plc,
        field: Option<Field>,
        port: ScanPort,
        settings: Settings,
        end: Arc<AtomicBool>,
    ) -> Result<(Self, Granted), StartError> {
        silence_scan_panics();
        let (commands, command_queue) = command::channel();
        let (note_transitions, transitions) = HeapRb::new(QUEUED_TRANSITIONS).split();
        let (tap, spout) = tap::channel();
        let (reporter, collector) = report::channel();
        let cycle = Cycle {
            plc,
            field,
            port,
            commands: command_queue,
            transitions: note_transitions,
            probes: Default::default(),
            spout,
            reporter,
            settings,
            summary: Summary::default(),
            info: ScanInfo::default(),
            was_down: false,
        };
        let (tell, told) = mpsc::sync_channel(1);
        let thread_end = Arc::clone(&end);
        let thread = thread::Builder::new()
            .name(THREAD_NAME.into())
            .stack_size(STACK)
            .spawn(move || scan_thread(cycle, &thread_end, tell))?;
        let scanner = Self {
            thread: Some(thread),
            end,
            commands,
            transitions,
            tap: Some(tap),
            collector,
        };
        let granted = told.recv().map_err(std::io::Error::other)?;
        Ok((scanner, granted.map_err(StartError::NotRealTime)?))
    }

    /// Queues a command. Returns the value that [`Summary::commands`] has once it is carried out,
    /// or `None` if too many are waiting.
    pub fn command(&mut self, command: Command) -> Option<u64> {
        self.commands.send(command)
    }

    /// What came of the command with that number, once it is known.
    pub fn outcome(&mut self, command: u64) -> Option<Outcome> {
        self.commands.collect();
        self.commands.outcome(command)
    }

    /// The oldest change of state that has not been taken yet.
    pub fn next_transition(&mut self) -> Option<Transition> {
        self.transitions.try_pop()
    }

    /// The source of retentive snapshots. There is one.
    pub fn take_tap(&mut self) -> Option<Tap> {
        self.tap.take()
    }

    /// The run so far, up to the first period that ended after the call before this one.
    pub fn report(&mut self) -> &Report {
        self.commands.collect();
        self.collector.collect();
        &self.collector.total
    }

    /// Whether the thread has ended.
    pub fn has_ended(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Ends the scan, and waits until the outputs are safe.
    pub fn finish(mut self) -> Ending {
        let remains = self.join();
        self.collector.collect();
        let mut report = std::mem::take(&mut self.collector.total);
        let plc = remains.as_ref().map(|it| &it.cycle.plc);
        let retained = plc.map(|plc| (plc.retained(), plc.is_torn()));
        let (outputs_safe, panic) = match remains {
            Some(mut remains) => {
                report.take_from(&mut remains.cycle.reporter.report);
                (remains.outputs_safe, remains.panic.as_deref().map(message))
            }
            None => (false, Some("while the scan was ending".into())),
        };
        if panic.is_some() {
            report.summary.state = State::Fault;
            report.summary.fault = Some(Halt::Internal.into());
        }
        Ending {
            report,
            outputs_safe,
            panic,
            retained,
        }
    }

    fn join(&mut self) -> Option<Remains> {
        self.end.store(true, Ordering::Relaxed);
        self.thread.take()?.join().ok()
    }
}

impl Drop for Scanner {
    fn drop(&mut self) {
        self.join();
    }
}

thread_local! {
    static SCANNING: Cell<bool> = const { Cell::new(false) };
}

/// Whether the calling thread is a scan thread that is past its set-up and not yet ending.
pub fn is_scanning() -> bool {
    SCANNING.get()
}

fn scan_thread(
    mut cycle: Cycle,
    end: &AtomicBool,
    tell: mpsc::SyncSender<Result<Granted, Vec<Shortfall>>>,
) -> Remains {
    touch_stack();
    let granted = realtime::enter(cycle.settings.realtime);
    // The receiver is alive until it has this.
    let _ = if cycle.settings.realtime.required && !granted.is_real_time() {
        end.store(true, Ordering::Relaxed);
        tell.send(Err(granted.shortfalls))
    } else {
        tell.send(Ok(granted))
    };
    drop(tell);

    SCANNING.set(true);
    let panic = catch_unwind(AssertUnwindSafe(|| cycle.run(end))).err();
    let outputs_safe = cycle.make_safe();
    cycle.publish_stopped();
    SCANNING.set(false);
    Remains {
        cycle,
        outputs_safe,
        panic,
    }
}

/// Makes the pages of the stack present, so that no scan is the first to use one.
#[inline(never)]
fn touch_stack() {
    std::hint::black_box(&mut [0_u8; TOUCHED_STACK]);
}

/// The standard hook prints before anything unwinds, and printing can block. On the scan thread
/// the outputs come first, and the message is given afterwards.
fn silence_scan_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let standard = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !is_scanning() {
                standard(info);
            }
        }));
    });
}

fn message(panic: &(dyn std::any::Any + Send)) -> String {
    let literal = panic.downcast_ref::<&str>().copied();
    let text = literal.or(panic.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("no message").into()
}
