//! The log. It goes to the journal or to stderr, and its latest events are kept for clients.

use std::collections::VecDeque;
use std::fmt::{self, Write};
use std::io::{self, IsTerminal};
use std::os::unix::fs::MetadataExt;
use std::sync::{Mutex, PoisonError};
use std::{env, fs};

use serde::{Deserialize, Serialize};
use tracing::field::{Field, Visit};
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use crate::side;

const MOST_KEPT: usize = 1000;
/// In characters. With [`MOST_KEPT`], it lets all events fit in one reply.
const LONGEST: usize = 600;

static KEPT: Mutex<VecDeque<Event>> = Mutex::new(VecDeque::new());

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Event {
    /// As RFC 3339, in the PLC's time zone.
    pub(crate) time: String,
    /// `info`, `warning` or `error`.
    pub(crate) level: String,
    pub(crate) message: String,
    /// Who asked for it, if it was asked for.
    pub(crate) by: Option<String>,
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {:7} {}", self.time, self.level, self.message)
    }
}

pub(crate) fn start_log() {
    let journal = is_under_journal().then(tracing_journald::layer);
    let journal = journal.and_then(Result::ok);
    let journal = journal.map(|it| it.with_field_prefix(Some("TAKT".into())));
    // The message says who, so a plain line needs no other field.
    let fields =
        tracing_subscriber::fmt::format::debug_fn(|out, field, value| match field.name() {
            "message" => write!(out, "{value:?}"),
            _ => Ok(()),
        });
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .fmt_fields(fields)
        .log_internal_errors(false);
    let lines = journal.is_none().then(|| match io::stderr().is_terminal() {
        true => lines.without_time().boxed(),
        false => lines.with_ansi(false).boxed(),
    });
    let log = tracing_subscriber::registry().with(LevelFilter::INFO);
    log.with(Passer(keep)).with(journal).with(lines).init();
}

/// In a side process, Takt's own events go to the PLC's log. Those of libraries go nowhere, since a
/// client could fill the log with them.
pub(crate) fn forward_log() {
    // The name of each of our crates starts so.
    let own = Targets::new().with_target("takt", Level::INFO);
    let forward = Passer(|event| side::send(&side::Message::Log(event)));
    tracing_subscriber::registry()
        .with(own)
        .with(forward)
        .init();
}

/// systemd names the stream that it reads, so that a child with another stderr can tell.
fn is_under_journal() -> bool {
    let stderr = fs::metadata("/proc/self/fd/2").map(|it| format!("{}:{}", it.dev(), it.ino()));
    env::var("JOURNAL_STREAM").is_ok_and(|named| stderr.is_ok_and(|it| it == named))
}

/// The oldest first.
pub(crate) fn latest() -> Vec<Event> {
    let kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    kept.iter().cloned().collect()
}

pub(crate) fn now() -> String {
    show_time(chrono::Utc::now().timestamp_millis())
}

pub(crate) fn show_time(milliseconds: i64) -> String {
    let time = chrono::DateTime::from_timestamp_millis(milliseconds).unwrap_or_default();
    (time.with_timezone(&chrono::Local)).to_rfc3339_opts(chrono::SecondsFormat::Millis, false)
}

fn keep(event: Event) {
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if kept.len() == MOST_KEPT {
        kept.pop_front();
    }
    kept.push_back(event);
}

/// Hands each event to a function.
struct Passer(fn(Event));

impl<S: Subscriber> Layer<S> for Passer {
    fn on_event(&self, event: &tracing::Event, _: Context<S>) {
        let level = match *event.metadata().level() {
            Level::ERROR => "error",
            Level::WARN => "warning",
            _ => "info",
        };
        let mut kept = Event {
            time: now(),
            level: level.to_owned(),
            message: String::new(),
            by: None,
        };
        event.record(&mut kept);
        self.0(kept);
    }
}

impl Visit for Event {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let mut text = String::new();
        let _ = write!(text, "{value:?}");
        let text = text.chars().take(LONGEST).collect();
        match field.name() {
            "message" => self.message = text,
            "by" => self.by = Some(text),
            _ => {}
        }
    }
}
