//! When to give the bus up.

use std::time::Duration;

use takt_engine::clock::Nanos;
use takt_engine::scan::PERIODS;

use super::image::Miss;
use crate::Error;

const LEAST_MISSES: u64 = 3;

/// The timing of the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The time between two exchanges.
    pub period: Duration,
    /// How long cycles may fail, three at least, before the bus counts as lost.
    pub lost_after: Duration,
}

impl Settings {
    /// The most that `lost_after` can be. The watchdog registers hold little more.
    pub const LONGEST_LOST_AFTER: Duration = Duration::from_secs(60);

    /// Settings that give the bus up after 100 ms.
    pub fn new(period: Duration) -> Self {
        Self {
            period,
            lost_after: Duration::from_millis(100),
        }
    }
}

/// Checked settings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) period: Nanos,
    lost_after: Nanos,
    /// What the terminals' watchdogs are set to. It outlasts any outage that is ridden through.
    pub(super) watchdog: Nanos,
}

impl Limits {
    pub(super) fn new(settings: Settings) -> Result<Self, Error> {
        let [period, lost_after] = [settings.period, settings.lost_after]
            .map(|span| Nanos::try_from(span.as_nanos()).unwrap_or(Nanos::MAX));
        if !PERIODS.contains(&period) {
            let [least, most] = [*PERIODS.start(), *PERIODS.end()].map(Duration::from_nanos);
            return Err(Error::Invalid(format!(
                "the period is {:?}: it must be from {least:?} to {most:?}",
                settings.period
            )));
        }
        if settings.lost_after > Settings::LONGEST_LOST_AFTER {
            return Err(Error::Invalid(format!(
                "lost_after is {:?}: it must be {:?} at most",
                settings.lost_after,
                Settings::LONGEST_LOST_AFTER
            )));
        }
        Ok(Self {
            period,
            lost_after,
            watchdog: lost_after.max(LEAST_MISSES * period) + 2 * period,
        })
    }
}

/// Why the scan thread gave the bus up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loss {
    /// Cycles kept failing, the last one in this way.
    Missed(Miss),
    /// Outputs were on and went unconfirmed for this long, so the watchdogs may have dropped them.
    /// Digital terminals stay in OP when that happens, and the next frame would restart the machine.
    Starved(Nanos),
}

/// The record of cycles since the last good one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Health {
    limits: Limits,
    /// When the last good cycle began: no watchdog was restarted earlier than that.
    confirmed: Nanos,
    misses: u64,
    /// The latest of them, and how long the outage had lasted by then.
    last_miss: Option<(Miss, Nanos)>,
    /// Whether any output may be on.
    driving: bool,
}

impl Health {
    pub(super) fn new(limits: Limits, now: Nanos) -> Self {
        Self {
            limits,
            confirmed: now,
            misses: 0,
            last_miss: None,
            driving: false,
        }
    }

    pub(super) fn check_watchdog(&self, now: Nanos) -> Result<(), Loss> {
        let gap = now.saturating_sub(self.confirmed);
        if self.driving && gap >= self.limits.watchdog {
            // A short stall at the end of an outage must not take the blame for it.
            return Err(match self.last_miss {
                Some((miss, outage)) if self.misses >= LEAST_MISSES && outage > gap / 2 => {
                    Loss::Missed(miss)
                }
                _ => Loss::Starved(gap),
            });
        }
        Ok(())
    }

    /// Takes the outcome of a cycle, which was `driving` if it carried any output that is on.
    pub(super) fn record(
        &mut self,
        outcome: Result<(), Miss>,
        driving: bool,
        span: std::ops::Range<Nanos>,
    ) -> Result<(), Loss> {
        match outcome {
            Ok(()) => {
                // The thread may have stalled between its check and the frame's leaving.
                self.check_watchdog(span.end)?;
                (self.confirmed, self.misses, self.driving) = (span.start, 0, driving);
            }
            Err(miss) => {
                self.misses += 1;
                self.driving |= driving;
                let outage = span.end.saturating_sub(self.confirmed);
                self.last_miss = Some((miss, outage));
                if self.misses >= LEAST_MISSES && outage >= self.limits.lost_after {
                    return Err(Loss::Missed(miss));
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use takt_engine::clock::{MILLISECOND as MS, SECOND};

    use super::*;

    fn health(period_ms: u64) -> Health {
        let settings = Settings::new(Duration::from_millis(period_ms));
        Health::new(Limits::new(settings).unwrap(), 0)
    }

    /// The number of the first cycle, from 1, at which a dead bus is given up.
    fn cycles_to_loss(period_ms: u64) -> u64 {
        let mut health = health(period_ms);
        let lost = |cycle: &u64| {
            let now = cycle * period_ms * MS;
            assert_eq!(health.check_watchdog(now), Ok(()));
            health.record(Err(Miss::NoReply), true, now..now).is_err()
        };
        (1..).find(lost).unwrap()
    }

    #[test]
    fn a_loss_takes_both_the_time_and_three_misses() {
        assert_eq!(cycles_to_loss(1), 100);
        assert_eq!(cycles_to_loss(30), 4);
        assert_eq!(cycles_to_loss(1000), 3);
    }

    #[test]
    fn a_good_cycle_starts_the_count_again() {
        let mut health = health(1);
        for cycle in 1..1000 {
            let outcome = (cycle % 100 == 0).then_some(()).ok_or(Miss::NoReply);
            assert_eq!(health.record(outcome, true, cycle * MS..cycle * MS), Ok(()));
        }
    }

    #[test]
    fn the_longer_of_an_outage_and_a_stall_after_it_is_the_cause() {
        for (misses, cause) in [
            (99, Loss::Missed(Miss::NoReply)),
            (5, Loss::Starved(105 * MS)),
        ] {
            let mut health = health(1);
            for now in (1..=misses).map(|cycle| cycle * MS) {
                assert_eq!(health.record(Err(Miss::NoReply), true, now..now), Ok(()));
            }
            assert_eq!(health.check_watchdog(105 * MS), Err(cause));
        }
    }

    #[test]
    fn a_stall_past_the_watchdog_is_a_loss_only_if_an_output_was_on() {
        let mut health = health(1);
        assert_eq!(health.check_watchdog(SECOND), Ok(()));
        assert_eq!(health.record(Ok(()), true, SECOND..SECOND), Ok(()));
        assert_eq!(health.check_watchdog(SECOND + 101 * MS), Ok(()));
        let starved = Err(Loss::Starved(102 * MS));
        assert_eq!(health.check_watchdog(SECOND + 102 * MS), starved);
        let stalled_within = SECOND + MS..SECOND + 102 * MS;
        assert_eq!(health.record(Ok(()), true, stalled_within), starved);
    }
}
