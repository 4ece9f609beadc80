//! The watchdog, which ends a scan that runs away.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Halt;
use crate::clock::{self, MILLISECOND, Nanos};
use crate::memory::IntCell;

/// The operations that may run between two looks at the time.
const OPERATIONS_PER_CHECK: u64 = 50_000;

/// What an operation counts as in virtual time. The PLCs that Takt replaces are at least ten times
/// slower, so no program that ran on one trips the watchdog under test. A fuzzer cannot wait for that.
const VIRTUAL_OPERATION: Nanos = if cfg!(fuzzing) { MILLISECOND } else { 2 };

/// However often the program restarts the watchdog, a scan ends after this many times its limit.
const MOST_RESTARTED: u64 = 10;

/// The operations that a scan may finish after the engine is told to end. No ordinary scan has as
/// many, so a clean stop keeps the whole of its last scan.
const OPERATIONS_TO_FINISH: u64 = 20_000_000;

/// How the length of a scan is measured.
#[derive(Clone, Copy)]
pub enum Timekeeping<'a> {
    /// By counting operations, so that a run can be repeated exactly.
    Virtual,
    /// By the clock.
    Real {
        /// When the scan started.
        started: Nanos,
        /// When this comes on, a long scan is abandoned.
        abandon: &'a AtomicBool,
    },
}

/// The watchdog of one scan.
pub struct Watchdog<'a> {
    limit: Nanos,
    register: Option<IntCell>,
    timekeeping: Timekeeping<'a>,
    spent: u64,
    next_check: u64,
    /// How far into the scan it was last restarted.
    restarted: Nanos,
}

impl<'a> Watchdog<'a> {
    /// A watchdog that trips after `limit`, or after the milliseconds in `register` if that is
    /// positive.
    pub fn new(limit: Nanos, register: Option<IntCell>, timekeeping: Timekeeping<'a>) -> Self {
        Self {
            limit,
            register,
            timekeeping,
            spent: 0,
            next_check: OPERATIONS_PER_CHECK,
            restarted: 0,
        }
    }

    pub(super) fn restart(&mut self) {
        self.restarted = self.elapsed();
    }

    /// Accounts for `operations` that have run.
    #[inline]
    pub(super) fn spend(&mut self, operations: u32, memory: &[u8], line: u32) -> Result<(), Halt> {
        self.spent += u64::from(operations);
        if self.spent < self.next_check {
            return Ok(());
        }
        self.check(memory, line)
    }

    #[cold]
    fn check(&mut self, memory: &[u8], line: u32) -> Result<(), Halt> {
        self.next_check = self.spent + OPERATIONS_PER_CHECK;
        let limit = match self.register.map(|register| register.get(memory)) {
            Some(milliseconds @ 1..) => (milliseconds as Nanos).saturating_mul(MILLISECOND),
            _ => self.limit,
        };
        let whole_limit = limit.saturating_mul(MOST_RESTARTED);
        let elapsed = self.elapsed();
        for (elapsed, limit) in [(elapsed - self.restarted, limit), (elapsed, whole_limit)] {
            if elapsed > limit {
                return Err(Halt::Watchdog { limit, line });
            }
        }
        match self.timekeeping {
            Timekeeping::Real { abandon, .. }
                if self.spent > OPERATIONS_TO_FINISH && abandon.load(Ordering::Relaxed) =>
            {
                Err(Halt::Abandoned)
            }
            _ => Ok(()),
        }
    }

    fn elapsed(&self) -> Nanos {
        match self.timekeeping {
            Timekeeping::Virtual => self.spent * VIRTUAL_OPERATION,
            Timekeeping::Real { started, .. } => clock::now().saturating_sub(started),
        }
    }
}
