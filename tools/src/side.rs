//! Side processes: ordinary clients of the segment that `takt run` starts and restarts, so that
//! their faults cannot stop the machine. This is their own end.
//!
//! One gets its [`Brief`] as a line on stdin, writes a [`Message`] on each line of stdout, and ends
//! when stdin does.

use std::io::{self, Write};
use std::{fmt, thread};

use anyhow::{Context, Result};
use caps::{CapSet, Capability};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use takt_shmem::Client;

use crate::complaint::plain;
use crate::events::Event;

/// What a machine file asks of one side process.
#[derive(Clone)]
pub(crate) struct Plan {
    /// The argument of `takt side`.
    pub(crate) name: &'static str,
    pub(crate) settings: serde_json::Value,
}

/// It goes by a pipe, since settings hold passwords.
#[derive(Serialize, Deserialize)]
pub(crate) struct Brief<T> {
    pub(crate) plc: String,
    pub(crate) settings: T,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Message {
    Log(Event),
    Endpoint(Endpoint),
}

/// Something that a side process offers or is connected to, for `takt status`.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Endpoint {
    /// It tells those of one process apart, and orders them.
    pub(crate) number: usize,
    pub(crate) protocol: String,
    pub(crate) address: String,
    /// Why it does not work.
    pub(crate) problem: Option<String>,
}

impl fmt::Display for Endpoint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} on {}", self.protocol, plain(&self.address))?;
        match &self.problem {
            Some(problem) => write!(out, " does not work: {}", plain(problem)),
            None => write!(out, " is up"),
        }
    }
}

/// Connects to the PLC that started this process, and ends the process when that PLC ends.
pub(crate) fn enter<T: DeserializeOwned>() -> Result<(Client, T)> {
    give_up_raw_frames().context("cannot give up CAP_NET_RAW")?;
    let mut line = String::new();
    io::stdin().read_line(&mut line)?;
    let brief: Brief<T> = serde_json::from_str(&line).context("only `takt run` starts this")?;
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(0);
    });
    let plc = Client::connect(&brief.plc)?;
    while let Err(takt_shmem::Error::NotStarted) = plc.scan_info() {
        let _ = plc.wait_scan(plc.period());
    }
    Ok((plc, brief.settings))
}

/// A side process faces the network, and with raw frames it could drive the bus. Capabilities are
/// each thread's own, so this comes before any other thread starts.
fn give_up_raw_frames() -> Result<()> {
    // Else root, or a program file that has the capability, would get it back by an exec.
    nix::sys::prctl::set_no_new_privs()?;
    // The ambient set follows these, and the effective set must lie within the permitted one.
    for set in [CapSet::Effective, CapSet::Inheritable, CapSet::Permitted] {
        caps::drop(None, set, Capability::CAP_NET_RAW)?;
    }
    Ok(())
}

/// The PLC shows it in its status, and logs it if it has changed.
pub(crate) fn report(endpoint: Endpoint) {
    send(&Message::Endpoint(endpoint));
}

pub(crate) fn send(message: &Message) {
    // If the PLC no longer listens, this process is about to end.
    let _ = writeln!(io::stdout(), "{}", serde_json::json!(message));
}
