//! Read and write the tags of a running Takt PLC through shared memory.
//!
//! A read copies from one whole scan, with no system call. A write is a batch that lands whole
//! between two scans. Nothing that a client does can hold up the scan.
//!
//! ```no_run
//! use takt_shmem::Client;
//!
//! let plc = Client::connect("packer")?;
//! let (count, start) = (plc.tag("D100:i32")?, plc.tag("M0")?);
//!
//! plc.write(&[(start, true.into())])?;
//! println!("{}", plc.read(&[count])?[0]);
//! # Ok::<(), takt_shmem::Error>(())
//! ```
//!
//! `docs/segment.md` is the manual.
//!
//! # Stability
//!
//! All that this documentation shows is kept in later releases. The items that it hides are the
//! engine's side of the segment, and may change in any release. [`Cell`], [`Role`], [`State`] and
//! [`Value`] are complete, so a `match` on one needs no wildcard.

// Only on 64-bit targets does Rust promise that a 64-bit atomic load works on read-only memory.
#[cfg(not(all(
    target_os = "linux",
    target_endian = "little",
    target_pointer_width = "64"
)))]
compile_error!("the segment needs 64-bit little-endian Linux");

mod area;
mod client;
mod directory;
mod float;
mod layout;
mod protocol;
mod scan;
#[doc(hidden)]
pub mod server;
mod sys;
mod tag;
mod value;

pub use area::{Area, Cell, Role};
pub use client::{Client, Error, Health, Snapshot};
pub use directory::running;
#[doc(hidden)]
pub use float::FloatFormat;
pub use layout::{Layout, NameError};
#[doc(hidden)]
pub use layout::{LayoutError, SymbolError, WordOrder};
pub use scan::{ScanInfo, State};
pub use tag::Tag;
pub use value::{Value, ValueError};
