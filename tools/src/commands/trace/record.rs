//! What a trace has recorded.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use takt_engine::clock::Nanos;
use takt_shmem::{Client, Tag, Value};

use crate::control::{Sample, unpack};

const MOST_GAPS_LISTED: usize = 20;

pub(super) struct Channel {
    /// As the user wrote it.
    pub(super) name: String,
    pub(super) tag: Tag,
}

impl Channel {
    pub(super) fn new(name: &str, plc: &Client) -> Result<Self> {
        Ok(Self {
            name: name.trim().to_owned(),
            tag: plc.tag(name)?,
        })
    }

    pub(super) fn value(&self, packed: i64) -> Value {
        unpack(self.tag, packed)
    }

    pub(super) fn number(&self, packed: i64) -> f64 {
        self.value(packed).into()
    }
}

pub(super) struct Record {
    pub(super) plc: String,
    pub(super) period: Nanos,
    pub(super) channels: Vec<Channel>,
    pub(super) samples: VecDeque<Sample>,
    /// The place of the sample in which the trigger came.
    pub(super) trigger: Option<usize>,
}

impl Record {
    pub(super) fn new(plc: &str, period: Nanos, channels: Vec<Channel>) -> Self {
        Self {
            plc: plc.to_owned(),
            period,
            channels,
            samples: VecDeque::new(),
            trigger: None,
        }
    }

    /// Nanoseconds after the trigger, or after the first sample.
    pub(super) fn time(&self, Sample(_, time, _): &Sample) -> i64 {
        time.wrapping_sub(self.samples[self.trigger.unwrap_or(0)].1) as i64
    }

    /// Each sample but the last, and the one after it.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (&Sample, &Sample)> {
        self.samples.iter().zip(self.samples.iter().skip(1))
    }

    /// The samples between which scans are missing.
    pub(super) fn gaps(&self) -> impl Iterator<Item = (&Sample, &Sample)> {
        self.pairs()
            .filter(|(before, after)| after.0 != before.0 + 1)
    }

    /// Says what was recorded. Returns whether it has no gap.
    pub(super) fn report(&self, out: &mut dyn Write, file: &Path) -> io::Result<bool> {
        let gaps = self.gaps().count();
        for (before, after) in self.gaps().take(MOST_GAPS_LISTED) {
            let (first, last) = (before.0 + 1, after.0 - 1);
            tracing::warn!("gap: scans {first} to {last} were not collected in time");
        }
        let skipped = |(before, after): (&Sample, &Sample)| {
            ((after.1 - before.1) / self.period).saturating_sub(after.0 - before.0)
        };
        let overruns: u64 = self.pairs().map(skipped).sum();
        write!(out, "{}: {} scans", file.display(), self.samples.len())?;
        if let Some(place) = self.trigger {
            write!(out, ", {place} of them before the trigger")?;
        }
        match gaps {
            0 => write!(out, ", none missing")?,
            1 => write!(out, ", 1 gap")?,
            _ => write!(out, ", {gaps} gaps")?,
        }
        match overruns {
            0 => writeln!(out)?,
            1 => writeln!(out, "; an overrun left 1 period with no scan")?,
            _ => writeln!(out, "; overruns left {overruns} periods with no scan")?,
        }
        Ok(gaps == 0)
    }
}
