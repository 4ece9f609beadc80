//! The connection to an MQTT broker, which carries tags and the links between PLCs.

mod connection;
#[cfg(fuzzing)]
pub(super) mod fuzzing;
mod fx_link;
mod link;
mod tags;
mod writes;

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use connection::{Broker, News, QUEUED};
use link::Station;
use tags::Tags;
use writes::Writes;

use super::Health;
use super::plc::Plc;
use super::settings::Mqtt;

/// How often the link's devices are compared.
const TICK: Duration = Duration::from_millis(5);
/// How often the PLC's state is looked at, at the least.
const LONGEST_TICK: Duration = Duration::from_millis(100);

pub(super) fn run(settings: &Mqtt, plc: &Arc<Plc>, health: &Health) -> Result<Infallible> {
    let prefix = (settings.topic.clone()).unwrap_or_else(|| format!("takt/{}", plc.client.name()));
    let mut tags = Tags::new(plc, settings, &prefix)?;
    let mut writes = Writes::new(plc, settings, &prefix)?;
    let link = settings.link.as_ref().map(|it| Station::new(plc, it));
    let mut link = link.transpose()?;
    let broker = Broker::connect(settings, &prefix, tags.last_will());
    if let (Err(_), Some(link)) = (&broker, &mut link) {
        link.advance(None);
    }
    let (broker, news) = broker?;
    let mut trouble = Some("it is connecting".to_owned());
    let mut told = trouble.clone();
    let tick = (link.as_ref()).map_or(even_part(settings.interval), |_| TICK);
    let (mut due, mut has_writes) = (Instant::now(), false);
    loop {
        let wait = due.saturating_duration_since(Instant::now());
        let first = match news.recv_timeout(if has_writes { Duration::ZERO } else { wait }) {
            Err(RecvTimeoutError::Disconnected) => bail!("its thread has ended"),
            first => first.ok(),
        };
        // All that has come is taken, since what follows can take a scan or two.
        for item in first.into_iter().chain(news.try_iter().take(QUEUED)) {
            match item {
                News::Connected => {
                    trouble = None;
                    tags.start();
                    writes.start(&broker);
                    link.iter().for_each(|link| link.start(&broker));
                }
                News::Lost(cause) => trouble = Some(cause),
                News::Message(message, at) => {
                    writes.hear(&message, &broker);
                    link.iter_mut().for_each(|link| link.hear(&message, at));
                }
            }
        }
        has_writes = writes.advance(&broker);
        if Instant::now() < due {
            continue;
        }
        due = Instant::now() + tick;
        let broker = trouble.is_none().then_some(&broker);
        broker.iter().for_each(|broker| tags.advance(broker));
        let clash = link.as_mut().and_then(|link| link.advance(broker));
        let problem = trouble.clone().or(clash);
        if std::mem::replace(&mut told, problem.clone()) != problem {
            health.report(problem);
        }
    }
}

/// The longest tick of which a whole number make up the interval.
fn even_part(interval: Duration) -> Duration {
    interval / interval.as_nanos().div_ceil(LONGEST_TICK.as_nanos()).max(1) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_is_not_rounded_up_to_whole_ticks() {
        for (interval, tick) in [(5, 5), (100, 100), (150, 75), (3_600_000, 100)] {
            let [interval, tick] = [interval, tick].map(Duration::from_millis);
            assert_eq!(even_part(interval), tick);
        }
    }
}
