//! The `[ethercat]` table: the slaves, and what is behind their channels.

use std::time::Duration;

use takt_dialects::{Loaded, Need};
use takt_engine::clock::Nanos;
use takt_engine::field::{AxisLink, EncoderLink, Wiring};
use takt_engine::io::Kind;
use takt_engine::memory::BitCell;
use takt_ethercat::sim::Pin;
use takt_ethercat::{Device, Master, Settings, Signal};
use takt_shmem::Tag;

use super::mapping::Mapper;
use super::simulation::Simulation;
use super::{plant, slave};
use crate::document::{Node, Result, Table};

pub(crate) enum Link {
    Interface(String),
    Simulated,
}

/// One channel of a slave, and its device.
pub(crate) struct Point {
    pub(crate) pin: Pin,
    pub(crate) device: Option<Tag>,
    pub(super) signal: Signal,
    /// How far the slave's own count moves for each count or pulse of the program.
    pub(super) steps: f64,
}

pub(crate) struct Bus {
    pub(crate) link: Link,
    /// How long cycles may fail before the bus is given up, if not for the master's default.
    pub(crate) lost_after: Option<Duration>,
    pub(crate) slaves: Vec<Device>,
    /// In the order of the bus.
    pub(crate) points: Vec<Point>,
    pub(crate) wiring: Wiring,
    /// The block number of each module that is fitted. A card has none.
    pub(super) modules: Vec<Option<u32>>,
    pub(crate) simulation: Simulation,
}

impl Bus {
    pub(crate) fn settings(&self, period: Nanos) -> Settings {
        let mut settings = Settings::new(Duration::from_nanos(period));
        settings.lost_after = self.lost_after.unwrap_or(settings.lost_after);
        settings
    }

    /// Whether it has an axis or an encoder.
    pub(crate) fn has_motion(&self) -> bool {
        self.wiring.axes.iter().any(Option::is_some)
            || self.wiring.encoders.iter().any(Option::is_some)
    }

    pub(super) fn meets(&self, need: Need) -> bool {
        let mut encoders = self.wiring.encoders.iter().flatten();
        match need {
            Need::PulseOutput(output) | Need::PulseWidth(output) => {
                self.axis_behind(output).is_some()
            }
            Need::DirectionWire(output) => {
                (self.axis_behind(output)).is_none_or(|it| it.signal != Signal::Drive)
            }
            Need::Encoder(wanted) => encoders
                .any(|it| matches!(it, EncoderLink::FastInputs { input, .. } if *input == wanted)),
            Need::Module(block) => self.modules.contains(&Some(block)),
            Need::AnyModule => self.modules.iter().any(Option::is_some),
            Need::Card => self.modules.contains(&None),
            Need::Channel(kind, offset) => self.is_behind(offset, kind),
            Need::NoChannel(kind, offset) => !self.is_behind(offset, kind),
            Need::Port(_) | Need::Can | Need::Link => false,
        }
    }

    fn is_behind(&self, offset: u32, kind: Kind) -> bool {
        let mut points = self.points.iter().filter(|it| it.pin.kind == kind);
        points.any(|point| (point.device).is_some_and(|it| it.offset() == offset as usize))
    }

    /// The channel that makes the pulses of an output.
    pub(super) fn axis_behind(&self, output: BitCell) -> Option<&Point> {
        let axes = self.points.iter().filter(|it| it.pin.kind == Kind::Axis);
        let is_it = |link: &Option<_>| matches!(link, Some(AxisLink::Output(it)) if *it == output);
        (axes.zip(&self.wiring.axes)).find_map(|(point, link)| is_it(link).then_some(point))
    }

    /// The channel of one of these kinds that a device is mapped to.
    pub(super) fn point_of(&self, device: Tag, kinds: &[Kind]) -> Option<&Point> {
        let is_it = |point: &&Point| {
            point
                .device
                .is_some_and(|it| it.offset() == device.offset())
        };
        let of_kind = |&kind| self.points.iter().filter(move |it| it.pin.kind == kind);
        kinds.iter().flat_map(of_kind).find(is_it)
    }
}

pub(super) fn parse(file: &Table, program: &mut Loaded, period: Nanos) -> Result<Option<Bus>> {
    let Some(table) = file.read("ethercat", |it| {
        it.table(&["interface", "simulate", "lost_after", "trouble", "device"])
    })?
    else {
        return match file.get("simulation") {
            Some(plant) => {
                Err(plant.key_error("there is no bus to simulate", "add an [ethercat] table"))
            }
            None => Ok(None),
        };
    };
    let link = match (table.get("interface"), table.read("simulate", Node::flag)?) {
        (_, Some(true)) => Link::Simulated,
        (Some(interface), _) => Link::Interface(interface.text()?.to_owned()),
        (None, _) => {
            let advice = "add `interface = \"eth1\"` with your interface, or `simulate = true`";
            return Err(table.node.error("the bus has no interface", advice));
        }
    };
    let mut bus = Bus {
        link,
        lost_after: table.read("lost_after", lost_after)?,
        slaves: Vec::new(),
        points: Vec::new(),
        wiring: Wiring::default(),
        modules: Vec::new(),
        simulation: Simulation::default(),
    };
    let mut mapper = Mapper::new(&mut bus, program);
    for entry in table.items("device")? {
        let slave = slave::parse(entry, mapper.program())?;
        mapper.add(slave)?;
    }
    table.read("trouble", |flag| mapper.set_trouble(flag))?;
    if bus.slaves.is_empty() {
        let advice = "add an [[ethercat.device]] for each; `takt ethercat scan` prints them";
        return Err(table.node.error("the bus has no terminals", advice));
    }
    Master::check(&bus.slaves, bus.settings(period))
        .map_err(|error| table.node.key_error("this bus cannot run", error))?;
    let simulation = file.get("simulation");
    if let Some(simulation) = simulation {
        bus.simulation = plant::parse(simulation, &bus, &program.application.layout)?;
    }
    if simulation.is_some() || matches!(bus.link, Link::Simulated) {
        let whole = simulation.unwrap_or(table.node);
        (bus.simulator(Vec::new()))
            .map_err(|error| whole.key_error("this cannot be built", error))?;
    }
    Ok(Some(bus))
}

fn lost_after(node: Node) -> Result<Duration> {
    let longest = Settings::LONGEST_LOST_AFTER;
    Some(node.time()?)
        .filter(|&time| time <= longest)
        .ok_or_else(|| node.wrong(format!("a terminal's watchdog waits {longest:?} at most")))
}
