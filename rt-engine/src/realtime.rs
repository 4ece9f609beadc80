//! Asking Linux for real-time treatment of the calling thread.

#![allow(unsafe_code)]

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};

use core_affinity::CoreId;
use nix::sys::mman::{MlockAllFlags, mlockall};
use nix::sys::prctl::set_timerslack;
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

/// The priorities that SCHED_FIFO has.
pub const PRIORITIES: std::ops::RangeInclusive<u8> = 1..=99;

const ISOLATED_CPUS: &str = "/sys/devices/system/cpu/isolated";
const CAP_IPC_LOCK: u32 = 14;
const DMA_LATENCY: &str = "/dev/cpu_dma_latency";

/// What to ask for.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The CPU to run on. Without one: an isolated CPU, else the last.
    pub cpu: Option<usize>,
    /// The SCHED_FIFO priority.
    pub priority: u8,
    /// Whether to refuse to run without SCHED_FIFO, the CPU and locked memory.
    pub required: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            cpu: None,
            priority: 80,
            required: false,
        }
    }
}

/// What the thread got.
#[derive(Debug, Default)]
pub struct Granted {
    /// Its SCHED_FIFO priority, if it has one.
    pub priority: Option<u8>,
    /// The CPU that it is pinned to.
    pub cpu: Option<usize>,
    /// Whether the process's memory is locked.
    pub memory_locked: bool,
    /// What was refused.
    pub shortfalls: Vec<Shortfall>,
    /// The CPUs stay out of deep idle states while this is open.
    _dma_latency: Option<File>,
}

/// Something that was asked for and refused, with the way to get it.
#[derive(Debug, thiserror::Error)]
pub enum Shortfall {
    /// SCHED_FIFO.
    #[error(
        "no SCHED_FIFO priority {0} ({1}), so other programs can delay the scan: run as root, \
         with CAP_SYS_NICE, or with `rtprio {0}` in /etc/security/limits.conf"
    )]
    Priority(u8, io::Error),
    /// The CPU.
    #[error(
        "not pinned to CPU {0}, which does not exist or is closed to this process: choose one \
         that `taskset -cp $$` lists"
    )]
    Cpu(usize),
    /// Locked memory.
    #[error(
        "memory is not locked ({0}), so paging can delay the scan: run as root, with \
         CAP_IPC_LOCK, or with `memlock unlimited` in /etc/security/limits.conf"
    )]
    MemoryLock(io::Error),
    /// Shallow idle states.
    #[error(
        "{DMA_LATENCY} is not held ({0}), so the CPU may sleep deeply and wake late: run as root, \
         or give this user write access to it with a udev rule"
    )]
    DmaLatency(io::Error),
}

impl Granted {
    /// Whether it has all that [`Request::required`] insists on.
    pub(crate) fn is_real_time(&self) -> bool {
        self.priority.is_some() && self.cpu.is_some() && self.memory_locked
    }

    fn keep<T>(&mut self, outcome: Result<T, Shortfall>) -> Option<T> {
        outcome
            .map_err(|refusal| self.shortfalls.push(refusal))
            .ok()
    }
}

/// Takes as much of `request` as the system gives.
pub(crate) fn enter(request: Request) -> Granted {
    let mut granted = Granted::default();
    // An ordinary thread's timers fire up to 50 µs late by default. Failing leaves that as it is.
    let _ = set_timerslack(1);
    granted.memory_locked = granted.keep(lock_memory()).is_some();
    granted._dma_latency = granted.keep(hold_dma_latency());
    granted.cpu = granted.keep(pin(request.cpu.unwrap_or_else(default_cpu)));
    granted.priority = granted.keep(schedule_fifo(request.priority));
    granted
}

fn lock_memory() -> Result<(), Shortfall> {
    // Under a finite limit, locking future mappings would make later allocations fail.
    let unlimited = has_capability(CAP_IPC_LOCK)
        || getrlimit(Resource::RLIMIT_MEMLOCK).is_ok_and(|(soft, _)| soft == RLIM_INFINITY);
    let mut flags = MlockAllFlags::MCL_CURRENT;
    flags.set(MlockAllFlags::MCL_FUTURE, unlimited);
    mlockall(flags).map_err(|errno| Shortfall::MemoryLock(errno.into()))
}

/// Root can lack one, as in a container, and any other user can be given one.
fn has_capability(capability: u32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let held = status.lines().find_map(|line| line.strip_prefix("CapEff:"));
    held.and_then(|held| u64::from_str_radix(held.trim(), 16).ok())
        .is_some_and(|held| held >> capability & 1 != 0)
}

fn hold_dma_latency() -> Result<File, Shortfall> {
    let open = || {
        let mut device = OpenOptions::new().write(true).open(DMA_LATENCY)?;
        device.write_all(&0_i32.to_ne_bytes())?;
        Ok(device)
    };
    open().map_err(Shortfall::DmaLatency)
}

/// The CPU that the scan takes if it is given none.
pub fn default_cpu() -> usize {
    let isolated = fs::read_to_string(ISOLATED_CPUS).unwrap_or_default();
    let last_allowed = || Some(core_affinity::get_core_ids()?.last()?.id);
    last_of_list(&isolated).or_else(last_allowed).unwrap_or(0)
}

/// The last CPU of a list such as `2,4-7`.
fn last_of_list(list: &str) -> Option<usize> {
    list.trim().rsplit([',', '-']).next()?.parse().ok()
}

fn pin(cpu: usize) -> Result<usize, Shortfall> {
    let pinned =
        cpu < libc::CPU_SETSIZE as usize && core_affinity::set_for_current(CoreId { id: cpu });
    pinned.then_some(cpu).ok_or(Shortfall::Cpu(cpu))
}

/// Gives the calling thread this SCHED_FIFO priority, and nothing else.
pub fn schedule_fifo(priority: u8) -> Result<u8, Shortfall> {
    // SAFETY: `sched_param` is plain integers, for which zero is valid.
    let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
    parameters.sched_priority = priority.into();
    // SAFETY: the handle is the calling thread's, and `parameters` outlives the call.
    match unsafe {
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters)
    } {
        0 => Ok(priority),
        errno => Err(Shortfall::Priority(
            priority,
            io::Error::from_raw_os_error(errno),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_isolated_cpu_is_chosen() {
        assert_eq!(last_of_list("2,4-7\n"), Some(7));
        assert_eq!(last_of_list("3\n"), Some(3));
        assert_eq!(last_of_list("\n"), None);
    }

    #[test]
    fn a_cpu_that_cannot_exist_is_a_shortfall() {
        assert!(matches!(pin(1_000_000), Err(Shortfall::Cpu(1_000_000))));
    }
}
