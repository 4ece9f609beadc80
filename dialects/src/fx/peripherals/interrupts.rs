//! Interrupts: their pointers, and when their routines run.

use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::executor::{Cpu, Halt};
use takt_engine::memory::BitCell;
use takt_engine::program::Label;

use super::{Board, axes, board, counters};
use crate::fx::memory::{ELAPSED, NOW};
use crate::fx::model::Cpus;
use crate::fx::table::{Action, Definition, Forms, applied};
use crate::fx::{Model, special};

const INPUT_MASKS: BitCell = special::relay(8050);
const TIMER_MASKS: BitCell = special::relay(8056);
const COUNTER_MASK: BitCell = special::relay(8059);

/// What the watchdog is told that entering a routine costs.
const ENTRY_COST: u32 = 20;

pub(super) fn definitions() -> Vec<Definition> {
    vec![
        applied(3, "IRET", Forms::PLAIN, [])
            .does(Action::Iret)
            .about("Ends an interrupt routine"),
        applied(4, "EI", Forms::PLAIN, [])
            .does(Action::AllowInterrupts(true))
            .about("Lets interrupts in, and arms the pulse catch"),
        applied(5, "DI", Forms::PLAIN, [])
            .does(Action::AllowInterrupts(false))
            .about("Holds interrupts back until the next EI"),
    ]
}

/// The cause that an I number stands for. They are listed in Inovance's order of priority.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::fx) enum Pointer {
    /// I010-I060, from 1.
    Counter(u32),
    /// I507-I530, from 0.
    CounterTable(u32),
    Input {
        input: u32,
        rising: bool,
    },
    Timer {
        timer: u32,
        milliseconds: u32,
    },
    /// I502-I506, by the number of the output.
    MoveDone(u32),
}

impl Pointer {
    pub(in crate::fx) fn numbered(number: u32) -> Option<Self> {
        Some(match (number / 100, number % 100) {
            (input @ 0..=5, edge @ (0 | 1)) => Self::Input {
                input,
                rising: edge == 1,
            },
            (0, tens @ 10..=60) if tens % 10 == 0 => Self::Counter(tens / 10),
            (5, rest @ 2..=6) => Self::MoveDone(rest - 2),
            (5, rest @ 7..=30) => Self::CounterTable(rest - 7),
            (hundreds @ 6..=8, milliseconds @ 1..) => Self::Timer {
                timer: hundreds - 6,
                milliseconds,
            },
            _ => return None,
        })
    }

    pub(in crate::fx) fn exists_on(self, model: &Model) -> bool {
        match self {
            Self::Input { .. } => true,
            Self::Counter(_)
            | Self::Timer {
                milliseconds: 10.., ..
            } => model.is(Cpus::LARGE),
            _ => model.is(Cpus::INOVANCE),
        }
    }

    fn period(self) -> Option<Nanos> {
        match self {
            Self::Timer { milliseconds, .. } => Some(Nanos::from(milliseconds) * MILLISECOND),
            _ => None,
        }
    }

    fn is_masked(self, memory: &[u8]) -> bool {
        match self {
            Self::Input { input, .. } => INPUT_MASKS.plus(input).get(memory),
            Self::Timer { timer, .. } => TIMER_MASKS.plus(timer).get(memory),
            Self::Counter(_) | Self::CounterTable(_) => COUNTER_MASK.get(memory),
            Self::MoveDone(_) => false,
        }
    }
}

struct Routine {
    pointer: Pointer,
    start: Label,
    /// How many times it is due.
    waiting: u64,
    /// The [`Interrupts::moment`] since which it is due.
    since: u64,
    /// For a timer, the time since it was last due.
    timed: Nanos,
}

impl Routine {
    fn fall_due(&mut self, times: u64, moment: u64) {
        if self.waiting == 0 {
            self.since = moment;
        }
        self.waiting = self.waiting.saturating_add(times);
    }
}

/// A routine that is to run now.
struct Due {
    start: Label,
    /// How long before this scan it fell due.
    lag: Nanos,
    period: Option<Nanos>,
}

#[derive(Clone, Copy, Default)]
struct Permission {
    allowed: bool,
    /// How many routines are running.
    depth: u32,
    /// Whether the running routine has let in a second one.
    nested: bool,
    /// That of the running routine's timer, if it has one.
    period: Option<Nanos>,
}

pub(super) struct Interrupts {
    /// The most urgent first.
    routines: Box<[Routine]>,
    most_depth: u32,
    permission: Permission,
    /// It counts periods. The causes that wait from one period count as having come at the same time.
    moment: u64,
}

impl Interrupts {
    pub(super) fn new(model: &Model, routines: &[(u32, Label)]) -> Self {
        let is_inovance = model.is(Cpus::INOVANCE);
        let mut routines = routines.to_vec();
        routines.sort_by_key(|&(number, _)| {
            (Pointer::numbered(number).filter(|_| is_inovance), number)
        });
        let routines = routines.into_iter().filter_map(|(number, start)| {
            Some(Routine {
                pointer: Pointer::numbered(number)?,
                start,
                waiting: 0,
                since: 0,
                timed: 0,
            })
        });
        Self {
            routines: routines.collect(),
            most_depth: if is_inovance { 1 } else { 2 },
            permission: Permission::default(),
            moment: 0,
        }
    }

    pub(super) fn restart(&mut self) {
        self.permission = Permission::default();
        for routine in &mut self.routines {
            (routine.waiting, routine.timed) = (0, 0);
        }
    }

    /// A timer whose routine is still there keeps its beat.
    pub(super) fn take_over(&mut self, old: &Self) {
        (self.permission, self.moment) = (old.permission, old.moment);
        for routine in &mut self.routines {
            if let Some(old) = old.routines.iter().find(|it| it.pointer == routine.pointer) {
                let start = routine.start;
                *routine = Routine { start, ..*old };
            }
        }
    }

    /// However often a cause came in earlier scans, the PLC remembers it once.
    pub(super) fn begin_period(&mut self) {
        self.moment += 1;
        for routine in &mut self.routines {
            routine.waiting = routine.waiting.min(1);
        }
    }

    /// Makes a routine due, unless it is masked. Returns whether it can run at once.
    pub(super) fn raise(&mut self, memory: &[u8], pointer: Pointer, times: u64) -> bool {
        let routine = self.routines.iter_mut().find(|it| it.pointer == pointer);
        let Some(routine) = routine.filter(|_| !pointer.is_masked(memory)) else {
            return false;
        };
        routine.fall_due(times, self.moment);
        self.is_open()
    }

    pub(super) fn pass_time(&mut self, memory: &[u8], elapsed: Nanos) {
        for routine in &mut self.routines {
            if let Some(period) = routine.pointer.period() {
                let timed = routine.timed + elapsed;
                routine.timed = timed % period;
                if !routine.pointer.is_masked(memory) {
                    routine.fall_due(timed / period, self.moment);
                }
            }
        }
    }

    fn is_open(&self) -> bool {
        let Permission {
            allowed,
            depth,
            nested,
            ..
        } = self.permission;
        allowed && (depth == 0 || nested)
    }

    /// The routine that has waited longest.
    fn take_due(&mut self, memory: &[u8]) -> Option<Due> {
        if !self.is_open() {
            return None;
        }
        for routine in self.routines.iter_mut().filter(|it| it.waiting > 0) {
            if routine.pointer.is_masked(memory) {
                routine.waiting = 0;
            }
        }
        let due = self.routines.iter_mut().filter(|it| it.waiting > 0);
        let routine = due.min_by_key(|it| it.since)?;
        routine.waiting -= 1;
        let period = routine.pointer.period();
        Some(Due {
            start: routine.start,
            lag: period.map_or(0, |period| routine.timed + routine.waiting * period),
            period,
        })
    }
}

/// Runs the routines that are due, if they may run.
pub(super) fn dispatch(cpu: &mut Cpu) -> Result<(), Halt> {
    loop {
        let Board { memory, state, .. } = board(cpu);
        let interrupts = &mut state.interrupts;
        let Some(Due { start, lag, period }) = interrupts.take_due(memory) else {
            return Ok(());
        };
        let outer = interrupts.permission;
        interrupts.permission = Permission {
            depth: outer.depth + 1,
            nested: false,
            period,
            ..outer
        };
        cpu.spend(ENTRY_COST)?;
        // A PID loop in a timer's routine sees the timer's own interval.
        let now = NOW.get(cpu.peek());
        NOW.set(cpu.memory(), now - lag as i64);
        counters::without_holding(cpu, |cpu| cpu.run(start))?;
        NOW.set(cpu.memory(), now);
        // The main program may turn a stop relay off again before its axis looks.
        axes::follow(&mut board(cpu));
        let permission = &mut board(cpu).state.interrupts.permission;
        let allowed = permission.allowed;
        *permission = Permission { allowed, ..outer };
    }
}

/// How often the code that is running comes round: with its timer interrupt, or else with the scan.
pub(in crate::fx) fn cycle_time(cpu: &mut Cpu) -> i64 {
    let Board { memory, state, .. } = board(cpu);
    (state.interrupts.permission.period).map_or(ELAPSED.get(memory), |period| period as i64)
}

/// EI and DI. In a routine, a DI that follows an EI only closes the second level.
pub(in crate::fx) fn allow(cpu: &mut Cpu, allowed: bool) -> Result<(), Halt> {
    let state = board(cpu).state;
    let permission = &mut state.interrupts.permission;
    if !permission.nested {
        permission.allowed = allowed;
    }
    permission.nested = allowed && (1..state.interrupts.most_depth).contains(&permission.depth);
    state.inputs.catches_pulses |= allowed;
    dispatch(cpu)
}
