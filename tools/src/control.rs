//! The requests that `takt` commands send to a running PLC.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use takt_shmem::{Client, Tag, Value};

use crate::cli::PlcName;
use crate::jitter::histogram::Bin;
use crate::status::Status;

/// How often a client asks whether its job is done.
pub(crate) const RETRY: Duration = Duration::from_millis(5);

/// Each says what answers it. A job is answered with its number.
#[derive(Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub(crate) enum Request {
    /// A [`Status`].
    Status,
    /// A list of [`crate::events::Event`].
    Events,
    /// A job.
    Run { cold: bool },
    /// A job.
    Stop,
    /// A job.
    Step,
    /// Starts or adds to a text that is too long for one request. Its number.
    Upload { draft: Option<u64>, text: String },
    /// A job: runs that text in place of the program.
    Load { draft: u64, file: String },
    /// A job. Each is a name and its value.
    Force { tags: Vec<(String, String)> },
    /// A job. With no names, it releases all.
    Release { names: Vec<String> },
    /// Nothing while the job is not done, and then a list of warnings.
    Outcome { job: u64 },
    /// Starts to record every scan. The number of the trace.
    Trace { names: Vec<String> },
    /// A list of the [`Sample`]s since the last such request.
    Samples { trace: u64 },
    /// Nothing.
    EndTrace { trace: u64 },
    /// [`Details`].
    Details,
    /// A [`ProgramText`] from that byte on, or nothing while an online change is not yet complete.
    Program { from: usize },
    /// The monitor's [`crate::web::Token`], if there is a monitor.
    Token,
    /// What answers `request`. The log says that it was asked for somebody else.
    OnBehalf { of: String, request: Box<Request> },
}

/// What a monitor shows beyond the status.
#[derive(Serialize, Deserialize)]
pub(crate) struct Details {
    pub(crate) lateness: Vec<Bin>,
    pub(crate) scan: Vec<Bin>,
    pub(crate) channels: Vec<Channel>,
    /// The line of the running program at which it faulted.
    pub(crate) fault_line: Option<u32>,
}

/// One channel of a slave.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Channel {
    /// The slave's position.
    pub(crate) slave: usize,
    pub(crate) kind: String,
    /// Among those of its kind on the slave, from 1.
    pub(crate) number: usize,
    pub(crate) tag: Option<String>,
}

/// A piece of the running program. After the last, it is empty.
#[derive(Serialize, Deserialize)]
pub(crate) struct ProgramText {
    /// How many online changes came before that program.
    pub(crate) changes: u64,
    pub(crate) text: String,
}

/// A scan's number, its time in nanoseconds, and the [`pack`]ed value of each tag.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sample(pub(crate) u64, pub(crate) u64, pub(crate) Vec<i64>);

/// A float goes as its bits, since JSON has no infinity.
pub(crate) fn pack(value: Value) -> i64 {
    match value {
        Value::Bit(on) => on.into(),
        Value::Int(number) => number,
        Value::Float(float) => float.to_bits().into(),
    }
}

/// Undoes [`pack`], but that a bit stays a number.
pub(crate) fn unpack(tag: Tag, packed: i64) -> Value {
    match tag.is_float() {
        true => Value::Float(f32::from_bits(packed as u32)),
        false => Value::Int(packed),
    }
}

/// An answer, or why the request is refused.
pub(crate) type Reply<T> = std::result::Result<T, String>;

pub(crate) fn connect(plc: &PlcName) -> Result<Client> {
    Ok(match &plc.name {
        Some(name) => Client::connect(name)?,
        None => Client::connect_only()?,
    })
}

pub(crate) fn ask<T: DeserializeOwned>(plc: &Client, request: &Request) -> Result<T> {
    let reply: Reply<T> = serde_json::from_str(&plc.request(&serde_json::to_string(request)?)?)
        .context("the PLC's answer is not understood; use the version of takt that runs it")?;
    reply.map_err(|refusal| anyhow!(refusal))
}

pub(crate) fn status(plc: &Client) -> Result<Status> {
    ask(plc, &Request::Status)
}

/// Returns once the scan has carried a job out, and the status shows it.
pub(crate) fn carry_out(plc: &Client, request: &Request) -> Result<()> {
    let job = ask(plc, request)?;
    loop {
        if let Some(warnings) = ask::<Option<Vec<String>>>(plc, &Request::Outcome { job })? {
            warnings.iter().for_each(|it| tracing::warn!("{it}"));
            return Ok(());
        }
        std::thread::sleep(RETRY);
    }
}
