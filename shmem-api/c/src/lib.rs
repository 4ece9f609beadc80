//! The calls of `takt.h`, which is generated from this crate. `docs/hmi.md` is the manual.

#![allow(unsafe_code)]
#![expect(
    clippy::missing_safety_doc,
    reason = "the comments are those of a C header, and say what each pointer must be"
)]

mod outcome;
mod plc;
mod scan;

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::time::Duration;

pub use outcome::Outcome;
use outcome::{Failure, Result, attempt};
pub use plc::{Plc, Snapshot, Tag};
pub use scan::{Health, Scan, State};

/// Why this thread's last failed call failed. The text lasts until the next one fails, or the
/// thread ends.
#[unsafe(no_mangle)]
pub extern "C" fn takt_error() -> *const c_char {
    outcome::last_message()
}

/// Connects to the PLC called `name`, or with NULL to the only one that runs.
/// On failure, `*plc` becomes NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn takt_connect(
    name: *const c_char,
    plc: Option<&mut MaybeUninit<Option<Box<Plc>>>>,
) -> Outcome {
    attempt(|| {
        let plc = given(plc, "plc")?.write(None);
        // SAFETY: the caller passes a string, or null.
        *plc = Some(Box::new(Plc::connect(unsafe { text(name) }?)?));
        Ok(())
    })
}

/// Connects anew, to reach a restarted PLC or take the symbols of a changed program. Each tag then
/// means what its name does now. On failure the connection stays as it was.
#[unsafe(no_mangle)]
pub extern "C" fn takt_reconnect(plc: Option<&mut Plc>) -> Outcome {
    attempt(|| given(plc, "plc")?.reconnect())
}

/// Ends a connection and frees it. NULL does nothing.
#[unsafe(no_mangle)]
pub extern "C" fn takt_close(plc: Option<Box<Plc>>) {
    drop(plc);
}

/// Tells a PLC that has ended from one that is only quiet. NULL counts as closed.
#[unsafe(no_mangle)]
pub extern "C" fn takt_get_health(plc: Option<&Plc>) -> Health {
    plc.map_or(Health::TaktClosed, |plc| plc.client.health().into())
}

/// Resolves a device or a symbol, such as "X17", "D100:i32" or "StartButton".
/// On failure, `*tag` becomes 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn takt_resolve(
    plc: Option<&mut Plc>,
    name: *const c_char,
    tag: Option<&mut MaybeUninit<Tag>>,
) -> Outcome {
    attempt(|| {
        let tag = given(tag, "tag")?.write(0);
        // SAFETY: the caller passes a string, or null.
        *tag = given(plc, "plc")?.resolve(given(unsafe { text(name) }?, "name")?)?;
        Ok(())
    })
}

/// Reads `count` tags into as many `values`, all from the latest scan and with no system call.
/// A bit is 0 or 1, and every value is exact. `scan` gets the scan's number, unless it is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn takt_read(
    plc: Option<&Plc>,
    tags: *const Tag,
    values: *mut f64,
    count: usize,
    scan: Option<&mut MaybeUninit<u64>>,
) -> Outcome {
    attempt(|| {
        // SAFETY: the caller passes `count` tags, which no result overlaps.
        let tags = unsafe { array(tags, count, "tags") }?;
        given((count == 0 || !values.is_null()).then_some(()), "values")?;
        // SAFETY: `values` is not null and has room for `count`, and `read` gives only places in
        // `tags`.
        let put = |place, value| unsafe { values.add(place).write(value) };
        tell(scan, given(plc, "plc")?.read(tags, put)?)
    })
}

/// Writes `count` values to as many tags, all before the program of one scan, and returns once
/// that scan is published. A value that does not fit its tag is refused, never cut, and then none
/// is written. `scan` gets the scan's number, unless it is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn takt_write(
    plc: Option<&Plc>,
    tags: *const Tag,
    values: *const f64,
    count: usize,
    scan: Option<&mut MaybeUninit<u64>>,
) -> Outcome {
    attempt(|| {
        // SAFETY: the caller passes `count` of each, which `scan` does not overlap.
        let (tags, values) =
            unsafe { (array(tags, count, "tags")?, array(values, count, "values")?) };
        tell(scan, given(plc, "plc")?.write(tags, values)?)
    })
}

/// Sleeps until a scan is published after this call. It may pass over some, as their numbers show.
/// `scan` describes the latest, unless it is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn takt_wait_scan(
    plc: Option<&Plc>,
    timeout_ms: u32,
    scan: Option<&mut MaybeUninit<Scan>>,
) -> Outcome {
    let timeout = Duration::from_millis(timeout_ms.into());
    attempt(|| tell(scan, given(plc, "plc")?.client.wait_scan(timeout)?.into()))
}

/// Copies the whole of the latest scan. `scan` describes it, unless it is NULL.
/// On failure, `*snapshot` becomes NULL.
#[unsafe(no_mangle)]
pub extern "C" fn takt_snapshot_take(
    plc: Option<&Plc>,
    snapshot: Option<&mut MaybeUninit<Option<Box<Snapshot>>>>,
    scan: Option<&mut MaybeUninit<Scan>>,
) -> Outcome {
    attempt(|| {
        let snapshot = given(snapshot, "snapshot")?.write(None);
        let copy = Snapshot(given(plc, "plc")?.client.snapshot()?);
        tell(scan, snapshot.insert(Box::new(copy)).0.info().into())
    })
}

/// The value that a tag of `plc` had in a snapshot. It works after the PLC has ended, too.
#[unsafe(no_mangle)]
pub extern "C" fn takt_snapshot_get(
    plc: Option<&Plc>,
    snapshot: Option<&Snapshot>,
    tag: Tag,
    value: Option<&mut MaybeUninit<f64>>,
) -> Outcome {
    attempt(|| {
        let (plc, snapshot) = (given(plc, "plc")?, given(snapshot, "snapshot")?);
        given(value, "value")?.write(plc.read_from(snapshot, tag)?);
        Ok(())
    })
}

/// Frees a snapshot. NULL does nothing.
#[unsafe(no_mangle)]
pub extern "C" fn takt_snapshot_free(snapshot: Option<Box<Snapshot>>) {
    drop(snapshot);
}

fn given<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| Failure::misuse(format!("`{name}` is NULL")))
}

/// Fills in a result that the caller may do without.
fn tell<T>(place: Option<&mut MaybeUninit<T>>, value: T) -> Result<()> {
    if let Some(place) = place {
        place.write(value);
    }
    Ok(())
}

/// # Safety
/// `start` is null, or a string that ends in a zero and lasts for `'a`.
unsafe fn text<'a>(start: *const c_char) -> Result<Option<&'a str>> {
    // SAFETY: the caller promises it.
    let text = (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }.to_str());
    (text.transpose()).map_err(|_| Failure::misuse("`name` is not UTF-8"))
}

/// # Safety
/// `start` is null, or the first of `count` items that last for `'a`.
unsafe fn array<'a, T>(start: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    given((!start.is_null()).then_some(()), name)?;
    // SAFETY: the caller promises it, and it is not null.
    Ok(unsafe { std::slice::from_raw_parts(start, count) })
}
