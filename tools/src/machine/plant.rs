//! The `[simulation]` table: the machine that simulated slaves are wired to.

use takt_engine::io::Kind::{self, Axis, Encoder, Input, Output, Reading, Setpoint};
use takt_ethercat::Signal;
use takt_ethercat::sim::{Element, Fault, Index, Pin, Switch};
use takt_shmem::Layout;

use super::bus::{Bus, Point};
use super::simulation::Simulation;
use crate::document::{Node, Result, Table};

const KEYS: [&str; 9] = [
    "wire",
    "cylinder",
    "conveyor",
    "signal",
    "axis",
    "heater",
    "preset",
    "fault",
    "lost_frames",
];
const FURTHEST: i64 = i32::MAX as i64;
/// The codes of a simulated refusal and of a drive's fault, unless others are given.
const UNSPECIFIED_ERROR: u16 = 0x0001;
const OVERCURRENT: u16 = 0x2310;

pub(super) fn parse(simulation: Node, bus: &Bus, layout: &Layout) -> Result<Simulation> {
    let (table, reader) = (simulation.table(&KEYS)?, Reader { bus, layout });
    let mut simulation = Simulation::default();
    type Part<'a> = fn(&Reader<'a>, Node) -> Result<Element>;
    let parts: [(&str, Part); 6] = [
        ("wire", Reader::wire),
        ("cylinder", Reader::cylinder),
        ("conveyor", Reader::conveyor),
        ("signal", Reader::signal),
        ("axis", Reader::axis),
        ("heater", Reader::heater),
    ];
    for (key, part) in parts {
        for item in table.items(key)? {
            simulation.plant.push(part(&reader, item)?);
        }
    }
    for preset in table.items("preset")? {
        let preset = preset.table(&["channel", "count"])?;
        simulation.conditions.push(Fault::PresetCounter {
            pin: reader.pin(preset.require("channel")?, &[Encoder, Axis])?,
            count: preset
                .require("count")?
                .integer(i32::MIN.into()..=u32::MAX.into())? as u32,
        });
    }
    if let Some(share) = table.get("lost_frames") {
        let per_million = Some(share.number()? * 1e6).filter(|it| (0.0..=1e6).contains(it));
        let per_million =
            per_million.ok_or_else(|| share.wrong("write a share from 0 to 1"))? as u32;
        simulation.conditions.push(Fault::LoseAtRandom {
            per_million,
            seed: 0,
        });
    }
    for fault in table.items("fault")? {
        let fault = fault.table(&["kind", "slave", "code", "at", "for"])?;
        let times = (fault.require("at")?.time()?, fault.read("for", Node::time)?);
        simulation
            .faults
            .push((times.0, times.1, reader.fault(&fault)?));
    }
    Ok(simulation)
}

struct Reader<'a> {
    bus: &'a Bus,
    layout: &'a Layout,
}

impl Reader<'_> {
    fn wire(&self, node: Node) -> Result<Element> {
        let wire = node.table(&["from", "to", "delay", "invert", "ratio"])?;
        let (from, to) = (wire.require("from")?, wire.require("to")?);
        // An output may have both a digital terminal and a pulse train.
        let is_pulsed = self.point(from, &[Axis]).is_ok() && self.point(to, &[Encoder]).is_ok();
        let to = self.point(
            to,
            if is_pulsed {
                &[Encoder]
            } else {
                &[Input, Reading, Encoder]
            },
        )?;
        Ok(match to.pin.kind {
            Encoder if is_pulsed => {
                let ratio = node
                    .table(&["from", "to", "ratio"])?
                    .read("ratio", Node::number)?;
                let from = self.point(from, &[Axis])?;
                Element::Coupling {
                    from: from.pin,
                    to: to.pin,
                    edges_per_pulse: ratio.unwrap_or(1.0) * to.steps / from.steps,
                }
            }
            Reading => Element::AnalogWire {
                from: self.pin(node.table(&["from", "to"])?.require("from")?, &[Setpoint])?,
                to: to.pin,
            },
            _ => Element::Wire {
                from: self.pin(
                    node.table(&["from", "to", "delay", "invert"])?
                        .require("from")?,
                    &[Output],
                )?,
                to: to.pin,
                delay: wire.read("delay", Node::time)?.unwrap_or_default(),
                invert: wire.read("invert", Node::flag)?.unwrap_or(false),
            },
        })
    }

    fn cylinder(&self, node: Node) -> Result<Element> {
        let cylinder = node.table(&["valve", "stroke", "extended", "retracted"])?;
        Ok(Element::Cylinder {
            valve: self.pin(cylinder.require("valve")?, &[Output])?,
            stroke: cylinder.require("stroke")?.time()?,
            extended: cylinder.read("extended", |it| self.pin(it, &[Input]))?,
            retracted: cylinder.read("retracted", |it| self.pin(it, &[Input]))?,
        })
    }

    fn conveyor(&self, node: Node) -> Result<Element> {
        let conveyor = node.table(&["motor", "pitch", "sensor"])?;
        Ok(Element::Conveyor {
            motor: self.pin(conveyor.require("motor")?, &[Output])?,
            pitch: conveyor.require("pitch")?.time()?,
            sensor: self.pin(conveyor.require("sensor")?, &[Input])?,
        })
    }

    fn signal(&self, node: Node) -> Result<Element> {
        let signal = node.table(&["to", "value"])?;
        Ok(Element::Constant {
            to: self.pin(signal.require("to")?, &[Reading])?,
            value: signal.require("value")?.number()?,
        })
    }

    fn axis(&self, node: Node) -> Result<Element> {
        let axis = node.table(&["motor", "start", "switches", "index"])?;
        let motor = self.point(axis.require("motor")?, &[Axis])?;
        let place =
            |it: Node| Ok((it.integer(-FURTHEST..=FURTHEST)? as f64 * motor.steps).round() as i64);
        let switch = |node: Node| {
            let switch = node.table(&["input", "from", "to", "invert"])?;
            Ok(Switch {
                input: self.pin(switch.require("input")?, &[Input, Encoder])?,
                from: switch.read("from", place)?.unwrap_or(i64::MIN),
                to: switch.read("to", place)?.unwrap_or(i64::MAX),
                invert: switch.read("invert", Node::flag)?.unwrap_or(false),
            })
        };
        let index = |node: Node| {
            let index = node.table(&["encoder", "every"])?;
            Ok(Index {
                encoder: self.pin(index.require("encoder")?, &[Encoder])?,
                every: place(index.require("every")?)?.try_into().unwrap_or(0),
            })
        };
        Ok(Element::Axis {
            motor: motor.pin,
            start: axis.read("start", place)?.unwrap_or(0),
            switches: axis.items("switches")?.map(switch).collect::<Result<_>>()?,
            index: axis.read("index", index)?,
        })
    }

    fn heater(&self, node: Node) -> Result<Element> {
        let heater = node.table(&["power", "sensor", "ambient", "rise", "time_constant"])?;
        Ok(Element::Heater {
            power: self.pin(heater.require("power")?, &[Axis, Output, Setpoint])?,
            sensor: self.pin(heater.require("sensor")?, &[Reading])?,
            ambient: heater.read("ambient", Node::number)?.unwrap_or(20.0),
            rise: heater.require("rise")?.number()?,
            time_constant: heater.require("time_constant")?.time()?,
        })
    }

    fn fault(&self, fault: &Table) -> Result<Fault<'static>> {
        let (kind, slave) = (fault.require("kind")?, self.position(fault)?);
        let code = fault.read("code", |it| Ok(it.integer(1..=u16::MAX.into())? as u16))?;
        let is_drive = |it: &Point| it.pin.slave == slave && it.signal == Signal::Drive;
        Ok(match &*kind.text()?.trim().to_ascii_lowercase() {
            "cable" => Fault::BreakBefore(slave),
            "power" => Fault::PowerCycle(slave),
            "missing" => Fault::Remove(slave),
            "refusal" => Fault::RefuseOp {
                slave,
                code: code.unwrap_or(UNSPECIFIED_ERROR),
            },
            "drive" if self.bus.points.iter().any(is_drive) => Fault::DriveFault {
                slave,
                code: code.unwrap_or(OVERCURRENT),
            },
            _ => {
                return Err(
                    kind.wrong("write cable, power, missing or refusal; or for a drive, drive")
                );
            }
        })
    }

    fn position(&self, table: &Table) -> Result<usize> {
        Ok(table
            .require("slave")?
            .integer(0..=self.bus.slaves.len() as i64 - 1)? as usize)
    }

    fn pin(&self, node: Node, kinds: &[Kind]) -> Result<Pin> {
        self.point(node, kinds).map(|point| point.pin)
    }

    /// A channel by its device, or as `{ slave = 3, channel = 1 }`.
    fn point(&self, node: Node, kinds: &[Kind]) -> Result<&Point> {
        let point = if node.value().is_table() {
            let place = node.table(&["slave", "channel"])?;
            let channel = place
                .read("channel", |it| it.integer(1..=FURTHEST))?
                .unwrap_or(1) as usize
                - 1;
            let slave = self.position(&place)?;
            let of_kind = |&kind| {
                self.bus.points.iter().find(|it| {
                    it.pin
                        == Pin {
                            slave,
                            kind,
                            channel,
                        }
                })
            };
            kinds.iter().find_map(of_kind)
        } else {
            self.bus
                .point_of(node.parsed(|name| self.layout.resolve(name))?, kinds)
        };
        let noun = |kind: &Kind| match kind {
            Input => "an input",
            Output => "an output",
            Reading => "an analog input",
            Setpoint => "an analog output",
            Encoder => "a counter",
            _ => "a pulse output",
        };
        let nouns = || Vec::from_iter(kinds.iter().map(noun)).join(" or ");
        point
            .ok_or_else(|| node.wrong(format!("name {} that an [[ethercat.device]] maps", nouns())))
    }
}
