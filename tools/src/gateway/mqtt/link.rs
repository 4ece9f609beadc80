//! One station of a link between PLCs. Each owns a block of devices, which all others mirror.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use crc::{CRC_32_ISCSI, Crc};
use rumqttc::Publish;
use serde::{Deserialize, Serialize};
use takt_shmem::{Snapshot, State, Tag, Value};

use super::connection::{Broker, unique};
use super::fx_link::FxLink;
use crate::control::{pack, unpack};
use crate::gateway::plc::Plc;
use crate::gateway::ranges;
use crate::gateway::settings::{Block, Link};

/// A station speaks this many times in each time-out, even if nothing changes.
const BEATS: u32 = 5;
/// That of the names in the blocks of a machine file is the link's set-up.
static SUM: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

/// What a station publishes.
#[derive(Serialize, Deserialize)]
struct Message {
    /// It tells two PLCs apart that have the same number.
    sender: String,
    /// The settings that all stations must share.
    setup: Vec<i64>,
    values: Vec<i64>,
}

struct Heard {
    message: Message,
    at: Instant,
    /// The time since the one before.
    gap: Duration,
    /// When another PLC last spoke under the same number.
    clashed: Option<Instant>,
}

/// Who is on a link, and what each owns.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) own: u8,
    pub(super) setup: Vec<i64>,
    pub(super) blocks: Vec<(u8, Vec<Tag>)>,
}

/// How the exchange with each other station stands: the time between its messages, if it works.
pub(super) type Peers = Vec<(u8, Option<Duration>)>;

enum Source {
    /// The machine file, with each station's failure flag.
    File(Plan, HashMap<u8, Tag>),
    Program(FxLink),
}

pub(super) struct Station {
    plc: Arc<Plc>,
    source: Source,
    topic: String,
    timeout: Duration,
    sender: String,
    heard: HashMap<u8, Heard>,
    said: Option<(Instant, Vec<i64>)>,
}

impl Station {
    pub(super) fn new(plc: &Arc<Plc>, settings: &Link) -> Result<Self> {
        let source = match &settings.stations {
            Some((own, blocks)) => from_file(plc, *own, blocks)?,
            None => Source::Program(FxLink::new(plc)),
        };
        Ok(Self {
            plc: Arc::clone(plc),
            source,
            topic: format!("takt/link/{}/", settings.name),
            timeout: settings.timeout,
            sender: format!("{:016x}", unique()),
            heard: HashMap::new(),
            said: None,
        })
    }

    pub(super) fn start(&self, broker: &Broker) {
        broker.subscribe(&format!("{}+", self.topic));
    }

    pub(super) fn hear(&mut self, publish: &Publish, at: Instant) {
        let number = publish
            .topic
            .strip_prefix(&self.topic)
            .filter(|_| !publish.retain);
        let (Some(Ok(number)), Ok::<Message, _>(message)) = (
            number.map(str::parse),
            serde_json::from_slice(&publish.payload),
        ) else {
            return;
        };
        if message.sender == self.sender {
            return;
        }
        let before = self.heard.get(&number);
        let is_other =
            |it: &&Heard| it.message.sender != message.sender && it.at.elapsed() < self.timeout;
        let heard = Heard {
            gap: before.map_or(Duration::ZERO, |it| at - it.at),
            clashed: before
                .filter(is_other)
                .map(|_| at)
                .or(before.and_then(|it| it.clashed)),
            message,
            at,
        };
        self.heard.insert(number, heard);
    }

    /// Publishes this station's block, and writes the others' and the flags in one batch. Returns
    /// what is wrong with the link's set-up.
    pub(super) fn advance(&mut self, broker: Option<&Broker>) -> Option<String> {
        let scan = self
            .plc
            .snapshot()
            .filter(|it| it.info().state == State::Run)?;
        let master = self.fresh(0).map(|it| it.message.setup.clone());
        let plan = match &mut self.source {
            Source::File(plan, _) => Ok(plan.clone()),
            Source::Program(link) => link.plan(&scan, master.as_deref())?,
        };
        let (mut batch, mut peers) = (Vec::new(), Peers::new());
        let mut problem = plan.as_ref().err().cloned();
        if let Ok(plan) = &plan {
            for (number, tags) in plan.blocks.iter().filter(|(it, _)| *it != plan.own) {
                let heard = self.fresh(*number).filter(|_| broker.is_some());
                let block = heard.map(|it| self.block(it, plan, tags)).transpose();
                let block = block.unwrap_or_else(|cause| {
                    problem = Some(format!("station {number} of the link {cause}"));
                    None
                });
                peers.push((*number, heard.filter(|_| block.is_some()).map(|it| it.gap)));
                batch.extend(block.into_iter().flatten());
            }
            if self.fresh(plan.own).is_some() {
                problem = Some(format!(
                    "another PLC is station {} of the link too",
                    plan.own
                ));
            }
            broker
                .iter()
                .for_each(|broker| self.speak(broker, plan, &scan));
        }
        match &mut self.source {
            Source::File(_, flags) => {
                let flag = |&(number, gap): &(u8, Option<_>)| {
                    Some((*flags.get(&number)?, gap.is_none().into()))
                };
                batch.extend(peers.iter().filter_map(flag));
            }
            Source::Program(link) => batch.extend(link.flags(&scan, plan.as_ref().ok(), &peers)),
        }
        batch.retain(|&(tag, value)| pack(tag.read(scan.image())) != pack(value));
        let refusal = (!batch.is_empty()).then(|| self.plc.client.write(&batch).err());
        problem.or(refusal
            .flatten()
            .map(|it| format!("the link's devices: {it}")))
    }

    fn fresh(&self, number: u8) -> Option<&Heard> {
        self.heard
            .get(&number)
            .filter(|it| it.at.elapsed() < self.timeout)
    }

    fn block(
        &self,
        heard: &Heard,
        plan: &Plan,
        tags: &[Tag],
    ) -> Result<Vec<(Tag, Value)>, &'static str> {
        let Message { setup, values, .. } = &heard.message;
        if heard.clashed.is_some_and(|at| at.elapsed() < self.timeout) {
            return Err("is two PLCs");
        }
        let entry =
            |(&tag, &bits): (&Tag, &i64)| Some((tag, tag.normalize(unpack(tag, bits)).ok()?));
        let entries: Option<Vec<_>> = tags.iter().zip(values).map(entry).collect();
        let fits = *setup == plan.setup && values.len() == tags.len();
        entries
            .filter(|_| fits)
            .ok_or("is set up for other devices")
    }

    fn speak(&mut self, broker: &Broker, plan: &Plan, scan: &Snapshot) {
        let Some((_, tags)) = plan.blocks.iter().find(|(it, _)| *it == plan.own) else {
            return;
        };
        let values = Vec::from_iter(tags.iter().map(|tag| pack(tag.read(scan.image()))));
        let is_known =
            |(at, said): &(Instant, _)| *said == values && at.elapsed() < self.timeout / BEATS;
        if self.said.as_ref().is_some_and(is_known) {
            return;
        }
        let message = Message {
            sender: self.sender.clone(),
            setup: plan.setup.clone(),
            values,
        };
        let topic = format!("{}{}", self.topic, plan.own);
        if broker.publish(&topic, false, serde_json::json!(message).to_string()) {
            self.said = Some((Instant::now(), message.values));
        }
    }
}

fn from_file(plc: &Plc, own: u8, blocks: &[Block]) -> Result<Source> {
    let (layout, mut flags) = (plc.layout(), HashMap::new());
    let mut plan = Plan {
        own,
        setup: Vec::new(),
        blocks: Vec::new(),
    };
    for block in blocks {
        plan.blocks
            .push((block.station, ranges::resolve_all(layout, &block.devices)?));
        if let Some(flag) = &block.failed {
            flags.insert(block.station, layout.resolve(flag)?);
        }
    }
    plan.blocks.sort_by_key(|&(station, _)| station);
    let mut sum = SUM.digest();
    for (station, tags) in &plan.blocks {
        for &tag in tags {
            sum.update(format!("{station} {}\n", layout.name(tag)).as_bytes());
        }
    }
    plan.setup = vec![sum.finalize().into()];
    Ok(Source::File(plan, flags))
}
