//! Writes to tags. Each takes a scan, so they wait their turn and hold up nothing else.

use std::collections::VecDeque;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use rumqttc::Publish;
use takt_shmem::{Tag, Value};

use super::connection::Broker;
use crate::complaint::plain;
use crate::gateway::access::Access;
use crate::gateway::plc::Plc;
use crate::gateway::settings::Mqtt;

/// In values, of all messages together.
const MOST_WAITING: usize = 20_000;

type Batch = Vec<(Tag, Value)>;

pub(super) struct Writes {
    access: Access,
    prefix: String,
    are_taken: bool,
    /// Each with its topic.
    waiting: VecDeque<(String, Batch)>,
    waiting_values: usize,
}

impl Writes {
    pub(super) fn new(plc: &Arc<Plc>, settings: &Mqtt, prefix: &str) -> Result<Self> {
        Ok(Self {
            access: Access::new(plc, Some(&settings.writable))?,
            prefix: prefix.to_owned(),
            are_taken: !settings.writable.is_empty(),
            waiting: VecDeque::new(),
            waiting_values: 0,
        })
    }

    pub(super) fn start(&self, broker: &Broker) {
        if self.are_taken {
            broker.subscribe(&format!("{}/set/#", self.prefix));
        }
    }

    pub(super) fn hear(&mut self, message: &Publish, broker: &Broker) {
        let rest = message.topic.strip_prefix(&self.prefix);
        let name = match rest.and_then(|it| it.strip_prefix("/set")) {
            Some("") => None,
            Some(rest) if rest.starts_with('/') => Some(&rest[1..]),
            _ => return,
        };
        match self.batch(name, message) {
            Ok(batch) if batch.is_empty() => {}
            Ok(batch) => {
                self.waiting_values += batch.len();
                self.waiting.push_back((message.topic.clone(), batch));
            }
            Err(error) => self.refuse(&message.topic, &error, broker),
        }
    }

    /// Makes the oldest write. Returns whether another waits.
    pub(super) fn advance(&mut self, broker: &Broker) -> bool {
        if let Some((topic, batch)) = self.waiting.pop_front() {
            self.waiting_values -= batch.len();
            if let Err(denial) = self.access.write(&batch) {
                self.refuse(&topic, &denial.into(), broker);
            }
        }
        !self.waiting.is_empty()
    }

    fn refuse(&self, topic: &str, error: &anyhow::Error, broker: &Broker) {
        let text = plain(&format!("{topic}: {error:#}"));
        broker.publish(&format!("{}/error", self.prefix), false, text);
    }

    /// With no name, the payload is a JSON object of names and values.
    fn batch(&self, name: Option<&str>, message: &Publish) -> Result<Batch> {
        // It was sent at some time in the past, and would come again at every start.
        ensure!(!message.retain, "a retained message is not obeyed");
        ensure!(
            self.waiting_values < MOST_WAITING,
            "{MOST_WAITING} values are waiting, and a scan takes one message; send more slowly"
        );
        let Some(name) = name else {
            let object: serde_json::Map<_, _> = serde_json::from_slice(&message.payload)
                .context("send a JSON object of names and values")?;
            let entries = object.iter();
            return (entries.map(|(name, it)| self.entry(name, &it.to_string()))).collect();
        };
        let text = String::from_utf8_lossy(&message.payload);
        Ok(vec![self.entry(name, &text)?])
    }

    fn entry(&self, name: &str, text: &str) -> Result<(Tag, Value)> {
        let tag = self.access.plc.resolve(name);
        let tag = tag.filter(|&it| self.access.may_write(it));
        let tag = tag.ok_or_else(|| anyhow!("{name} is not among the writable tags"))?;
        Ok((tag, text.parse().and_then(|value| tag.normalize(value))?))
    }
}
