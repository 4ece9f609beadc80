//! Counters behind encoders, and pulse outputs or registers behind axes.

use takt_dialects::{FastDevice, Loaded, Need};
use takt_engine::field::{AxisLink, Counting, EncoderLink, RegisterAxis};
use takt_ethercat::{Group, Signal};
use takt_shmem::{Role, Tag};

use super::{Mapper, Named, bit, per_channel, register};
use crate::document::{Node, Result, Table};

const AXIS_KEYS: [&str; 8] = [
    "start",
    "target",
    "speed",
    "position",
    "acceleration",
    "busy",
    "done",
    "failed",
];
const EDGES_PER_CYCLE: f64 = 4.0;
const STEEPEST: i64 = 1_000_000_000;

pub(in crate::machine) fn fast_device(program: &Loaded, tag: Tag) -> Option<FastDevice> {
    let mut devices = program.hardware.fast_devices.iter().copied();
    devices.find(|it| it.offset as usize == tag.offset())
}

impl Mapper<'_> {
    pub(super) fn map_encoders(
        &mut self,
        group: &Group,
        names: Option<Node>,
        table: &Table,
    ) -> Result<()> {
        let latches = self.listed_devices(table.get("latched"), group.count)?;
        for (named, latch) in self
            .listed_devices(names, group.count)?
            .into_iter()
            .zip(latches)
        {
            let link = match (named, latch) {
                (_, Some(latch)) if named.is_none() || group.count > 1 => {
                    let advice = "only an EL5101 or EL5151 with a `counter` has one";
                    return Err(latch.node.key_error("there is no latch to map", advice));
                }
                _ => named.map(|it| self.encoder(group, it, latch)).transpose()?,
            };
            let steps = match link {
                Some(EncoderLink::FastInputs {
                    counting: Counting::Quadrature,
                    ..
                }) => EDGES_PER_CYCLE,
                _ => 1.0,
            };
            self.bus.wiring.encoders.push(link);
            self.add_point(group, named.map(|it| it.tag), steps);
        }
        Ok(())
    }

    fn encoder(
        &mut self,
        group: &Group,
        named: Named,
        latch: Option<Named>,
    ) -> Result<EncoderLink> {
        let Some(FastDevice {
            input, counting, ..
        }) = fast_device(self.program, named.tag)
        else {
            if named.tag.is_bit() || named.tag.is_float() {
                return Err(named
                    .node
                    .wrong("name a high-speed counter, a fast input or a register"));
            }
            self.claim_to_write(named)?;
            let latch = latch.map(|it| self.claim_to_write(it).and_then(|()| register(it)));
            return Ok(EncoderLink::Register {
                tag: named.tag,
                latch: latch.transpose()?,
            });
        };
        if self.bus.meets(Need::Encoder(input)) {
            let advice =
                "another encoder feeds the same fast input; choose a counter on other inputs";
            return Err(named
                .node
                .error("this counter's input is mapped twice", advice));
        }
        if counting == Counting::Quadrature && group.signal != Signal::QuadratureEdges {
            let advice = "set `counting = \"quadrature\"`, or give it a terminal of its own";
            return Err(named
                .node
                .error("this counter takes an encoder's two phases", advice));
        }
        let latch = latch.map(|it| {
            let fast = fast_device(self.program, it.tag).filter(|_| it.tag.role() == Role::Input);
            fast.map(|it| it.input)
                .ok_or_else(|| it.node.wrong("name a fast input"))
        });
        Ok(EncoderLink::FastInputs {
            input,
            counting,
            latch: latch.transpose()?,
        })
    }

    pub(super) fn map_axes(
        &mut self,
        group: &Group,
        names: Option<Node>,
        table: &Table,
    ) -> Result<()> {
        let steps = table.read("counts_per_pulse", Node::number)?.unwrap_or(1.0);
        for node in per_channel(names, group.count)? {
            let axis =
                node.map(
                    |it| match it.value().is_table() && group.signal != Signal::PulseWidth {
                        true => self.register_axis(it),
                        false => self.pulse_output(group, self.named(it)?),
                    },
                );
            let (link, device) = axis.transpose()?.unzip();
            self.bus.wiring.axes.push(link);
            self.add_point(group, device, steps);
        }
        Ok(())
    }

    fn pulse_output(&self, group: &Group, named: Named) -> Result<(AxisLink, Tag)> {
        let hardware = &self.program.hardware;
        let Some(output) = bit(named)
            .ok()
            .filter(|it| hardware.pulse_outputs.contains(it))
        else {
            return Err(named.node.wrong(match hardware.pulse_outputs.len() {
                0 => "this PLC has no pulse outputs; give `pulses` a table with `start`, \
                      `target`, `speed` and `position`"
                    .to_owned(),
                count => format!("this PLC sends pulses on its first {count} outputs"),
            }));
        };
        if let Some(point) = self.bus.axis_behind(output) {
            let advice = format!(
                "the slave at position {} makes them already",
                point.pin.slave
            );
            return Err(named
                .node
                .error("the pulses of this output are mapped twice", advice));
        }
        let (unfit, advice) = match group.signal {
            Signal::PulseWidth => (
                Need::PulseOutput(output),
                "it counts its pulses there: use an EL2521",
            ),
            _ => (
                Need::PulseWidth(output),
                "it modulates that output: use an EL2502",
            ),
        };
        if hardware.needs.iter().any(|it| it.0 == unfit) {
            let message = format!(
                "{} cannot do what the program asks of this output",
                self.owner
            );
            return Err(named.node.error(message, advice));
        }
        Ok((AxisLink::Output(output), named.tag))
    }

    /// The device that names it is its position.
    fn register_axis(&mut self, node: Node) -> Result<(AxisLink, Tag)> {
        let table = node.table(&AXIS_KEYS)?;
        let named = |key| self.named(table.require(key)?);
        let position = named("position")?;
        if position.tag.is_float() {
            return Err(position
                .node
                .wrong("it counts pulses: name an integer, such as D204:i32"));
        }
        let (target, speed) = (register(named("target")?)?, register(named("speed")?)?);
        let mut axis = RegisterAxis::new(bit(named("start")?)?, target, speed, register(position)?);
        self.claim_to_write(position)?;
        axis.acceleration = table
            .read("acceleration", |it| it.integer(0..=STEEPEST))?
            .unwrap_or(0) as f64;
        axis.busy = table.read("busy", |it| self.flag(it))?;
        axis.done = table.read("done", |it| self.flag(it))?;
        axis.failed = table.read("failed", |it| self.flag(it))?;
        Ok((AxisLink::Registers(Box::new(axis)), position.tag))
    }
}
