//! The states of a slave, and the codes with which it refuses one.

pub(super) const SKIPPED_STATE: u16 = 0x11;
pub(super) const UNKNOWN_STATE: u16 = 0x12;
pub(super) const BAD_MAILBOX: u16 = 0x16;
pub(super) const NO_OUTPUTS: u16 = 0x19;
pub(super) const WATCHDOG_EXPIRED: u16 = 0x1B;
pub(super) const BAD_OUTPUTS: u16 = 0x1D;
pub(super) const BAD_INPUTS: u16 = 0x1E;
pub(super) const BAD_CLOCK: u16 = 0x30;

/// The bits of the control and status registers that hold the state.
pub(super) const STATE: u16 = 0x0F;
/// The error flag in the status, and its acknowledge in the control register.
pub(super) const ERROR: u16 = 0x10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Init = 1,
    PreOp = 2,
    SafeOp = 4,
    Op = 8,
}

impl State {
    /// From the lowest to the highest.
    pub(super) const ALL: [Self; 4] = [Self::Init, Self::PreOp, Self::SafeOp, Self::Op];

    pub(super) fn of(register: u16) -> Option<Self> {
        (Self::ALL.into_iter()).find(|&state| state as u16 == register & STATE)
    }

    pub(super) fn name(register: u16) -> &'static str {
        match Self::of(register) {
            Some(Self::Init) => "INIT",
            Some(Self::PreOp) => "PRE-OP",
            Some(Self::SafeOp) => "SAFE-OP",
            Some(Self::Op) => "OP",
            None => "unknown",
        }
    }

    /// Where a slave stays that is told to refuse the states above, and the code that it gives.
    /// `refusals` are the codes for PRE-OP, SAFE-OP and OP, or zeros.
    pub(super) fn held_back(self, refusals: [u16; 3]) -> Option<(Self, u16)> {
        let mut steps = Self::ALL.into_iter().zip(refusals);
        steps.find(|&(below, code)| code != 0 && below < self)
    }
}
