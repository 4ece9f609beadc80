//! The connection to an MQTT broker, which carries tags and the links between PLCs.

mod connection;
#[cfg(fuzzing)]
pub(super) mod fuzzing;
mod fx_link;
mod link;
mod tags;

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use connection::{Broker, News};
use link::Station;
use tags::Tags;

use super::Health;
use super::plc::Plc;
use super::settings::Mqtt;

/// How often the link's devices are compared.
const TICK: Duration = Duration::from_millis(5);

pub(super) fn run(settings: &Mqtt, plc: &Arc<Plc>, health: &Health) -> Result<Infallible> {
    let prefix = (settings.topic.clone()).unwrap_or_else(|| format!("takt/{}", plc.client.name()));
    let mut tags = Tags::new(plc, settings, &prefix)?;
    let link = settings.link.as_ref().map(|it| Station::new(plc, it));
    let mut link = link.transpose()?;
    let broker = Broker::connect(settings, &prefix, tags.last_will());
    if let (Err(_), Some(link)) = (&broker, &mut link) {
        link.advance(None);
    }
    let (broker, news) = broker?;
    let mut trouble = Some("it is connecting".to_owned());
    let mut told = trouble.clone();
    let (tick, mut due) = (
        if link.is_some() {
            TICK
        } else {
            settings.interval
        },
        Instant::now(),
    );
    loop {
        match news.recv_timeout(due.saturating_duration_since(Instant::now())) {
            Ok(News::Connected) => {
                trouble = None;
                tags.start(&broker);
                link.iter().for_each(|link| link.start(&broker));
            }
            Ok(News::Lost(cause)) => trouble = Some(cause),
            Ok(News::Message(message)) => {
                tags.hear(&message, &broker);
                link.iter_mut().for_each(|link| link.hear(&message));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => bail!("its thread has ended"),
        }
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
