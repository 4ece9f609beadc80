//! What is published about each scan, beside its image.

/// What the PLC is doing. It publishes in every state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum State {
    /// The program runs.
    Run,
    /// The program does not run.
    #[default]
    Stop,
    /// A fault has stopped the program.
    Fault,
}

/// The number, state and timing of one scan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScanInfo {
    /// It rises by one with each scan, in every state.
    pub scan: u64,
    /// The state at the end of the scan.
    pub state: State,
    /// When the scan started, on the PLC's `CLOCK_MONOTONIC`.
    pub started_ns: u64,
    /// How long after its deadline the scan started.
    pub lateness_ns: u64,
    /// How long the scan took.
    pub scan_ns: u64,
    /// The deadlines missed so far.
    pub overruns: u64,
    /// How many tags are forced.
    pub forces: u64,
    /// How many online changes there have been. Symbols and comments are those of the program that
    /// ran at the time of connecting, so [reconnect](crate::Client::reconnect) when this changes.
    pub revision: u64,
}

const STOP: u64 = 0;
const RUN: u64 = 1;
const FAULT: u64 = 2;

impl ScanInfo {
    pub(crate) const WORDS: usize = 8;

    pub(crate) fn to_words(self) -> [u64; Self::WORDS] {
        let state = match self.state {
            State::Stop => STOP,
            State::Run => RUN,
            State::Fault => FAULT,
        };
        [
            self.scan,
            state,
            self.started_ns,
            self.lateness_ns,
            self.scan_ns,
            self.overruns,
            self.forces,
            self.revision,
        ]
    }

    pub(crate) fn from_words(words: [u64; Self::WORDS]) -> Self {
        let [
            scan,
            state,
            started_ns,
            lateness_ns,
            scan_ns,
            overruns,
            forces,
            revision,
        ] = words;
        let state = match state {
            STOP => State::Stop,
            RUN => State::Run,
            _ => State::Fault,
        };
        Self {
            scan,
            state,
            started_ns,
            lateness_ns,
            scan_ns,
            overruns,
            forces,
            revision,
        }
    }
}
