//! One PLC: a program, its memory and its state. Time is an argument here, so the same code runs
//! under the real-time scan and in virtual time.

mod change;
mod retained;
mod system;

use std::ops::Range;
use std::sync::Arc;

pub use change::{Blueprint, Change, ChangeError};
pub(crate) use retained::Snapshot;
pub use retained::{KeptState, Retained};
pub use system::{After, ModuleChannel, Succession, System, Tick};
use takt_shmem::{Layout, Role, State};

use crate::clock::{MILLISECOND, Nanos};
use crate::executor::{CompileError, Executor, Halt, Machine, Timekeeping, Watchdog};
use crate::forces::Forces;
use crate::memory;
use crate::peripherals::{Axis, Peripherals};
use crate::program::Program;

/// The watchdog's limit if none is set.
pub const DEFAULT_WATCHDOG: Nanos = 200 * MILLISECOND;

/// What a dialect makes of a user's program.
pub struct Application {
    /// The program.
    pub program: Program,
    /// What runs around it.
    pub system: Box<dyn System>,
    /// The devices that clients see, at the start of memory.
    pub layout: Layout,
}

/// Why the PLC left RUN and stays out of it until it is told to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// A scan was cut short.
    #[error(transparent)]
    Halted(#[from] Halt),
    /// The field stopped answering while the program ran.
    #[error("the I/O was lost while the program ran")]
    IoLost,
    /// The retained values could not be read, or cannot be saved.
    #[error("the retain file cannot be used")]
    Retention,
}

#[derive(Clone, Copy)]
enum Mode {
    Stop,
    /// In STOP after single scans, with memory as they left it.
    Stepped,
    Run {
        last_scan: Option<Nanos>,
        outputs_on: bool,
    },
    Fault(Fault),
}

/// A PLC. What the scan thread calls does not allocate.
pub struct Plc {
    machine: Machine,
    system: Box<dyn System>,
    layout: Layout,
    blueprint: Blueprint,
    places: Arc<retained::Places>,
    mode: Mode,
    /// Whether memory is as a scan left it that was cut short.
    is_torn: bool,
    is_retention_failing: bool,
    /// The bytes that a loss of power clears.
    volatile: Vec<Range<u32>>,
    /// The instructions' state that STOP clears.
    volatile_state: Vec<Range<u32>>,
    /// The outputs that a fault clears. A retentive one keeps its value, which reaches the field
    /// only in RUN.
    outputs: Vec<Range<u32>>,
}

impl Plc {
    /// Compiles an application and powers it on, cold and in STOP.
    pub fn new(
        application: Application,
        executor: Executor,
        watchdog: Nanos,
    ) -> Result<Self, CompileError> {
        Self::build(application, executor, watchdog, None)
    }

    /// `earlier` is that of the PLC whose place it will take.
    fn build(
        application: Application,
        executor: Executor,
        watchdog: Nanos,
        earlier: Option<&Blueprint>,
    ) -> Result<Self, CompileError> {
        let (mut system, layout) = (application.system, application.layout);
        let program = Arc::new(application.program);
        let forces = earlier.map_or_else(Forces::default, |it| it.forces.clone());
        let mut machine = Machine::forced(&program, executor, forces.clone())?;
        system.inherit_axes(earlier.map_or(&[], |it| &it.axes));
        machine.equipment.peripherals = system.peripherals();
        machine.equipment.workspace = system.workspace();
        let Program {
            state, kept_state, ..
        } = &*program;
        let inputs = bytes_of(&layout, Role::Input);
        let kept = [&inputs, system.retentive(), kept_state].concat();
        let outputs = bytes_of(&layout, Role::Output).into_iter();
        let outputs = outputs.flat_map(|it| all_but(it, system.retentive().to_vec()));
        let axes = machine.equipment.peripherals.axes.iter();
        let mut plc = Self {
            volatile: all_but(0..state.end, kept),
            volatile_state: all_but(state.clone(), kept_state.clone()),
            outputs: outputs.collect(),
            places: Arc::new(retained::Places::new(system.retentive(), &program)),
            blueprint: Blueprint {
                axes: axes.map(Axis::output).collect(),
                outputs: bytes_of(&layout, Role::Output),
                revision: earlier.map_or(0, |it| it.revision + 1),
                changes: earlier.map_or(0, |it| it.changes + 1),
                program,
                forces,
                executor,
                watchdog,
            },
            machine,
            system,
            layout,
            mode: Mode::Stop,
            is_torn: false,
            is_retention_failing: false,
        };
        plc.cycle_power();
        Ok(plc)
    }

    /// What a [`Change`] to it is prepared from.
    pub fn blueprint(&self) -> &Blueprint {
        &self.blueprint
    }

    /// The names of its devices.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The devices that the layout describes.
    pub fn image(&self) -> &[u8] {
        &self.machine.memory()[..self.layout.image_len()]
    }

    /// The devices, and after them all that the dialect and the instructions remember.
    pub fn memory(&self) -> &[u8] {
        self.machine.memory()
    }

    /// The devices, to write between scans. A bit must stay 0 or 1.
    pub fn image_mut(&mut self) -> &mut [u8] {
        &mut self.machine.memory_mut()[..self.layout.image_len()]
    }

    /// Its fast inputs, axes, calendar and ports.
    pub fn peripherals(&self) -> &Peripherals {
        &self.machine.equipment.peripherals
    }

    /// Its peripherals, to work between scans.
    pub fn peripherals_mut(&mut self) -> &mut Peripherals {
        &mut self.machine.equipment.peripherals
    }

    /// Queues any change of the fast inputs' levels, so that it keeps its place before the signals
    /// that follow. Each scan does this too.
    pub fn sense_inputs(&mut self) {
        let (memory, peripherals) = self.machine.memory_and_peripherals();
        peripherals.inputs.sense(memory);
    }

    /// Whether it is in RUN, in STOP or at fault.
    pub fn state(&self) -> State {
        match self.mode {
            Mode::Stop | Mode::Stepped => State::Stop,
            Mode::Run { .. } => State::Run,
            Mode::Fault(_) => State::Fault,
        }
    }

    /// Its fault, if it has one.
    pub fn fault(&self) -> Option<Fault> {
        match self.mode {
            Mode::Fault(fault) => Some(fault),
            _ => None,
        }
    }

    /// Whether the output devices may reach the field: only after a whole scan in RUN.
    pub(crate) fn outputs_on(&self) -> bool {
        matches!(self.mode, Mode::Run { outputs_on, .. } if outputs_on)
    }

    /// Goes to RUN. From a fault it passes through STOP.
    pub fn start(&mut self) {
        if !matches!(self.mode, Mode::Run { .. }) {
            self.stop();
            let (memory, peripherals) = self.machine.memory_and_peripherals();
            peripherals.listen_afresh(memory);
            self.mode = Mode::Run {
                last_scan: None,
                outputs_on: false,
            };
        }
    }

    /// Goes to STOP, clearing what the dialect clears then, and any fault.
    pub fn stop(&mut self) {
        if !matches!(self.mode, Mode::Stop) {
            self.leave_run(Mode::Stop);
            let memory = self.machine.memory_mut();
            self.system.stop(memory);
            clear(memory, &self.volatile_state);
            self.hold_forces();
        }
    }

    /// Leaves RUN because of `fault`. The outputs go off; other devices stay, to be looked at.
    pub fn fail(&mut self, fault: Fault) {
        self.leave_run(Mode::Fault(fault));
        clear(self.machine.memory_mut(), &self.outputs);
        self.system.note_fault(self.machine.memory_mut(), fault);
        self.hold_forces();
    }

    /// Switches off and on again, which leaves it in STOP.
    pub fn cycle_power(&mut self) {
        self.leave_run(Mode::Stop);
        let memory = self.machine.memory_mut();
        clear(memory, &self.volatile);
        self.system.power_on(memory);
        if let Some(register) = self.system.watchdog_register() {
            register.set(memory, (self.blueprint.watchdog / MILLISECOND) as i64);
        }
    }

    /// Runs the program once, if the PLC is in RUN.
    pub fn scan(&mut self, now: Nanos, timekeeping: Timekeeping) {
        let Mode::Run { last_scan, .. } = self.mode else {
            let (memory, peripherals) = self.machine.memory_and_peripherals();
            peripherals.advance(memory, now);
            return peripherals.listen_afresh(memory);
        };
        let tick = Tick {
            now,
            elapsed: last_scan.map_or(0, |last| now.saturating_sub(last)),
            first: last_scan.is_none(),
        };
        if let Some(after) = self.run_program(tick, timekeeping) {
            self.mode = Mode::Run {
                last_scan: Some(now),
                outputs_on: after == After::Run,
            };
            if after != After::Run {
                self.fail_moves();
            }
        }
        // A scan that asks for STOP may still owe its answer to a remote stop.
        if !self.is_torn {
            self.peripherals_mut().transmit();
        }
    }

    /// In STOP, runs the program once with the outputs off. Each further step goes on from the
    /// last, as if `period` had passed.
    pub(crate) fn step(&mut self, now: Nanos, period: Nanos, timekeeping: Timekeeping) {
        let first = match self.mode {
            Mode::Stop => true,
            Mode::Stepped => false,
            _ => return,
        };
        let (memory, peripherals) = self.machine.memory_and_peripherals();
        peripherals.listen_afresh(memory);
        self.mode = Mode::Stepped;
        let elapsed = if first { 0 } else { period };
        let tick = Tick {
            now,
            elapsed,
            first,
        };
        self.run_program(tick, timekeeping);
        self.fail_moves();
    }

    /// With the outputs off a move cannot leave, and it must not pass for done.
    fn fail_moves(&mut self) {
        self.peripherals_mut().axes.iter_mut().for_each(Axis::fail);
    }

    /// Gives nothing if the scan ended in STOP or at fault.
    fn run_program(&mut self, tick: Tick, timekeeping: Timekeeping) -> Option<After> {
        if self.is_retention_failing {
            self.system.note_retention(self.machine.memory_mut(), true);
        }
        self.hold_forces();
        let (memory, peripherals) = self.machine.memory_and_peripherals();
        peripherals.advance(memory, tick.now);
        let register = self.system.watchdog_register();
        let watchdog = Watchdog::new(self.blueprint.watchdog, register, timekeeping);
        // It stays on if the scan panics.
        self.is_torn = true;
        let outcome = self.system.scan(&mut self.machine.cpu(watchdog), tick);
        self.is_torn = outcome.is_err();
        self.hold_forces();
        match outcome {
            Ok(After::Stop) => self.stop(),
            Ok(after) => return Some(after),
            Err(halt) => self.fail(halt.into()),
        }
        None
    }

    /// Undoes any write to a forced device.
    #[inline]
    pub(crate) fn hold_forces(&mut self) {
        self.machine.hold_forces();
    }

    pub(crate) fn note_retention(&mut self, is_failing: bool) {
        self.is_retention_failing = is_failing;
        (self.system).note_retention(self.machine.memory_mut(), is_failing);
    }

    /// How many tags are forced, and how many programs came before this one.
    pub(crate) fn forces_and_revision(&self) -> (u64, u64) {
        let blueprint = &self.blueprint;
        (blueprint.forces.count() as u64, blueprint.revision)
    }

    /// All its memory, and its peripherals.
    pub(crate) fn parts_mut(&mut self) -> (&mut [u8], &mut Peripherals) {
        self.machine.memory_and_peripherals()
    }

    fn leave_run(&mut self, mode: Mode) {
        self.mode = mode;
        self.peripherals_mut().halt();
    }
}

fn bytes_of(layout: &Layout, role: Role) -> Vec<Range<u32>> {
    let areas = layout.areas().iter();
    areas
        .filter(|area| area.get_role() == role)
        .map(|area| area.offset()..area.offset() + area.numbers().len() as u32 * area.get_stride())
        .collect()
}

fn clear(memory: &mut [u8], ranges: &[Range<u32>]) {
    for range in ranges {
        memory::clear(memory, range.clone());
    }
}

/// The parts of `whole` that none of `holes` covers.
fn all_but(whole: Range<u32>, mut holes: Vec<Range<u32>>) -> Vec<Range<u32>> {
    holes.retain(|hole| hole.start < whole.end);
    holes.sort_by_key(|hole| hole.start);
    holes.push(whole.end..whole.end);
    let mut parts = Vec::new();
    let mut next = whole.start;
    for hole in holes {
        if hole.start > next {
            parts.push(next..hole.start);
        }
        next = next.max(hole.end);
    }
    parts
}
