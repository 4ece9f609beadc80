//! What C is told of a scan, and of the PLC's process.

use takt_shmem::ScanInfo;

/// What the PLC is doing. It publishes scans in every state.
#[repr(C)]
pub enum State {
    /// The program does not run.
    TaktStop = 0,
    /// The program runs.
    TaktRun = 1,
    /// A fault has stopped the program.
    TaktFault = 2,
}

/// The number, state and timing of one scan.
#[repr(C)]
pub struct Scan {
    /// It rises by one with each scan.
    pub number: u64,
    /// The state at its end.
    pub state: State,
    /// When it started, on the PLC's CLOCK_MONOTONIC.
    pub started_ns: u64,
    /// How long after its deadline it started.
    pub lateness_ns: u64,
    /// How long it took.
    pub scan_ns: u64,
    /// The deadlines missed so far.
    pub overruns: u64,
    /// How many tags are forced.
    pub forces: u64,
    /// How many online changes there have been. Reconnect to take the new program's symbols.
    pub revision: u64,
    /// Zero. Later releases may give these a meaning, and keep the size of the struct.
    pub reserved: [u64; 8],
}

/// Whether the PLC is there.
#[repr(C)]
pub enum Health {
    /// It publishes scans.
    TaktScanning = 0,
    /// Its process lives, but has not scanned for 100 ms and two periods. Reads give the last scan.
    TaktQuiet = 1,
    /// It has shut down.
    TaktClosed = 2,
    /// It was killed, or has crashed.
    TaktDied = 3,
}

impl From<ScanInfo> for Scan {
    fn from(info: ScanInfo) -> Self {
        Self {
            number: info.scan,
            state: match info.state {
                takt_shmem::State::Stop => State::TaktStop,
                takt_shmem::State::Run => State::TaktRun,
                takt_shmem::State::Fault => State::TaktFault,
            },
            started_ns: info.started_ns,
            lateness_ns: info.lateness_ns,
            scan_ns: info.scan_ns,
            overruns: info.overruns,
            forces: info.forces,
            revision: info.revision,
            reserved: [0; 8],
        }
    }
}

impl From<takt_shmem::Health> for Health {
    fn from(health: takt_shmem::Health) -> Self {
        match health {
            takt_shmem::Health::Scanning => Self::TaktScanning,
            takt_shmem::Health::Closed => Self::TaktClosed,
            takt_shmem::Health::Died => Self::TaktDied,
            _ => Self::TaktQuiet,
        }
    }
}
