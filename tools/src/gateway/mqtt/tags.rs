//! Publishing tags as they change.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use takt_shmem::{State, Tag};

use super::connection::Broker;
use crate::control::pack;
use crate::gateway::plc::Plc;
use crate::gateway::ranges;
use crate::gateway::settings::Mqtt;

const OFFLINE: &str = "offline";

struct Published {
    topic: String,
    tag: Tag,
    /// What the broker has.
    told: Option<i64>,
}

pub(super) struct Tags {
    plc: Arc<Plc>,
    prefix: String,
    published: Vec<Published>,
    told_state: Option<&'static str>,
    interval: Duration,
    compared: Option<Instant>,
}

impl Tags {
    pub(super) fn new(plc: &Arc<Plc>, settings: &Mqtt, prefix: &str) -> Result<Self> {
        let (layout, mut published) = (plc.layout(), Vec::new());
        for text in &settings.publish {
            let tags = ranges::resolve(layout, text).map_err(anyhow::Error::msg)?;
            let name = |tag| {
                if tags.len() == 1 {
                    text.trim().to_owned()
                } else {
                    layout.name(tag)
                }
            };
            published.extend(tags.iter().map(|&tag| Published {
                topic: format!("{prefix}/tag/{}", name(tag)),
                tag,
                told: None,
            }));
        }
        Ok(Self {
            plc: Arc::clone(plc),
            prefix: prefix.to_owned(),
            published,
            told_state: None,
            interval: settings.interval,
            compared: None,
        })
    }

    pub(super) fn last_will(&self) -> (String, &'static str) {
        (format!("{}/status", self.prefix), OFFLINE)
    }

    pub(super) fn start(&mut self) {
        self.published.iter_mut().for_each(|it| it.told = None);
        (self.told_state, self.compared) = (None, None);
    }

    /// Compares the tags if that is due, or the PLC's state has changed.
    pub(super) fn advance(&mut self, broker: &Broker) {
        let scan = self.plc.snapshot();
        let state = scan
            .as_ref()
            .map_or(OFFLINE, |scan| match scan.info().state {
                State::Run => "run",
                State::Stop => "stop",
                State::Fault => "fault",
            });
        let is_told = self.told_state == Some(state);
        if is_told && self.compared.is_some_and(|at| at.elapsed() < self.interval) {
            return;
        }
        self.compared = Some(Instant::now());
        for (place, Published { topic, tag, told }) in self.published.iter_mut().enumerate() {
            let Some(value) = scan.as_ref().map(|it| tag.read(it.image())) else {
                break;
            };
            if *told != Some(pack(value)) {
                if !broker.publish(topic, true, value.to_string()) {
                    // The queue is full, so these go first the next time.
                    self.published.rotate_left(place);
                    self.compared = None;
                    return;
                }
                *told = Some(pack(value));
            }
        }
        // Last, so that whoever sees the PLC come back has its values.
        if !is_told && broker.publish(&self.last_will().0, true, state) {
            self.told_state = Some(state);
        }
    }
}
