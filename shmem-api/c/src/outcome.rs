//! How a failure reaches C: a code, and a message that is kept for the thread.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use takt_shmem::Error;

/// What came of a call. After any but TAKT_OK, takt_error() gives the cause and a remedy.
/// Later releases may add failures.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Outcome {
    /// It is done.
    TaktOk = 0,
    /// The PLC does not run, has ended or cannot be reached. Try takt_reconnect().
    TaktNotConnected = 1,
    /// A name is no device or symbol of the PLC.
    TaktBadName = 2,
    /// A value does not fit, a device is locked, or a limit is passed. Nothing was written.
    TaktRefused = 3,
    /// The PLC did not answer in time. A write has not landed, and never will.
    TaktTimedOut = 4,
    /// The PLC broke off during a write, which may or may not have landed.
    TaktUnconfirmed = 5,
    /// A pointer is null, or a tag is not of this takt_plc.
    TaktMisuse = 6,
}

#[derive(Clone)]
pub(crate) struct Failure(Outcome, String);

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub(crate) fn misuse(message: impl Into<String>) -> Self {
        Self(Outcome::TaktMisuse, message.into())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let outcome = match error {
            Error::Name(_) | Error::StaleTag => Outcome::TaktBadName,
            Error::Value { .. }
            | Error::Locked { .. }
            | Error::BatchTooLarge(_)
            | Error::Refused(_) => Outcome::TaktRefused,
            Error::TimedOut(_) | Error::NotStarted => Outcome::TaktTimedOut,
            Error::Unconfirmed => Outcome::TaktUnconfirmed,
            _ => Outcome::TaktNotConnected,
        };
        Self(outcome, error.to_string())
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

pub(crate) fn last_message() -> *const c_char {
    let kept = MESSAGE.try_with(|message| message.borrow().as_ptr());
    kept.unwrap_or(c"".as_ptr())
}

/// Runs the body of a call. A panic must not unwind into C.
pub(crate) fn attempt(body: impl FnOnce() -> Result<()>) -> Outcome {
    let Failure(outcome, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return Outcome::TaktOk,
        Ok(Err(failure)) => failure,
        Err(_) => Failure(
            Outcome::TaktUnconfirmed,
            "an internal error of Takt ended the call: please report it".into(),
        ),
    };
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    // A thread that is ending has no place for it.
    let _ = MESSAGE.try_with(|kept| kept.replace(message));
    outcome
}
