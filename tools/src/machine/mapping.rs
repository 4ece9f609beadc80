//! Putting the program's devices behind the channels of each slave.

mod analog;
mod motion;

use takt_dialects::Loaded;
use takt_engine::field::NumberLink;
use takt_engine::io::Kind;
use takt_engine::memory::BitCell;
use takt_engine::plc::ModuleChannel;
use takt_ethercat::sim::Pin;
use takt_ethercat::{Device, Group, Signal};
use takt_shmem::{Role, Tag};

pub(super) use self::motion::fast_device;
use super::bus::{Bus, Point};
use super::slave::Slave;
use crate::document::{Node, Result, Table};

/// Every key that maps a terminal's channels, or says how.
pub(super) const KEYS: [&str; 17] = [
    "inputs",
    "outputs",
    "counter",
    "latched",
    "pulses",
    "pwm",
    "enable",
    "reset",
    "home",
    "ready",
    "fault",
    "homed",
    "error_code",
    "scale",
    "doubt",
    "module",
    "block",
];

/// Those of [`KEYS`] that a terminal takes.
pub(super) fn keys_of(device: &Device) -> impl Iterator<Item = &str> {
    device.groups().iter().flat_map(|group| {
        let beside: &[&str] = match (group.kind, group.signal) {
            (Kind::Reading, Signal::Analog(_)) => &["scale", "doubt", "module", "block"],
            (Kind::Setpoint, _) => &["scale", "module", "block"],
            (Kind::Encoder, _) => &["latched"],
            _ if is_digital_terminal(group) => &["module", "block"],
            _ => &[],
        };
        beside.iter().copied().chain([group.key.as_str()])
    })
}

fn is_digital_terminal(group: &Group) -> bool {
    group.signal == Signal::Digital && matches!(&*group.key, "inputs" | "outputs")
}

/// A device, and where the file names it.
#[derive(Clone, Copy)]
struct Named<'a> {
    tag: Tag,
    node: Node<'a>,
}

pub(super) struct Mapper<'m> {
    bus: &'m mut Bus,
    program: &'m mut Loaded,
    /// The devices that are spoken for, each with its owner.
    taken: Vec<(Tag, String)>,
    /// What is being mapped, such as "the EL1008 at position 1".
    owner: String,
}

impl<'m> Mapper<'m> {
    pub(super) fn new(bus: &'m mut Bus, program: &'m mut Loaded) -> Self {
        Self {
            bus,
            program,
            taken: Vec::new(),
            owner: String::new(),
        }
    }

    pub(super) fn program(&self) -> &Loaded {
        self.program
    }

    pub(super) fn add(
        &mut self,
        Slave {
            device,
            table,
            entries,
        }: Slave,
    ) -> Result<()> {
        self.owner = format!(
            "the {} at position {}",
            device.name(),
            self.bus.slaves.len()
        );
        let health = table.read("health", |it| self.flag(it))?;
        self.bus.wiring.health.push(health);
        for (place, group) in device.groups().iter().enumerate() {
            let (table, key) = entries
                .get(place)
                .map_or((&table, &*group.key), |it| (it, "device"));
            match (table.get("module"), table.get(key), group.kind) {
                (Some(_), Some(both), _) => {
                    let message = "the channels are behind a module already";
                    return Err(both.key_error(message, format!("remove `module` or `{key}`")));
                }
                (Some(module), ..) => self.plug(group, module, table)?,
                (None, ..) if table.get("block").is_some() => {
                    return table.require("module").map(drop);
                }
                (None, names, Kind::Axis) => self.map_axes(group, names, table)?,
                (None, names, Kind::Encoder) => self.map_encoders(group, names, table)?,
                (None, names, Kind::Reading | Kind::Setpoint) => {
                    self.map_numbers(group, names, table)?
                }
                (None, names, _) => self.map_bits(group, names)?,
            }
        }
        self.bus.slaves.push(device);
        Ok(())
    }

    pub(super) fn set_trouble(&mut self, flag: Node) -> Result<()> {
        "the state of the bus".clone_into(&mut self.owner);
        self.bus.wiring.trouble = Some(self.flag(flag)?);
        Ok(())
    }

    fn map_bits(&mut self, group: &Group, names: Option<Node>) -> Result<()> {
        let is_input = group.kind == Kind::Input;
        let role = if is_input { Role::Input } else { Role::Output };
        for named in self.devices(names, group.count)? {
            let link = named.map(|it| match is_digital_terminal(group) {
                _ if !is_input && self.is_relay_register(it.tag) => {
                    self.claim(it).map(|()| BitCell(it.tag.offset() as u32))
                }
                true if it.tag.role() != role || !it.tag.is_bit() => Err(it
                    .node
                    .wrong(format!("name the first of the program's {}", group.key))),
                _ if is_input => self.driven_bit(it),
                true => self.claim(it).and_then(|()| bit(it)),
                false => bit(it),
            });
            self.link_bit(group, link.transpose()?);
            self.add_point(group, named.map(|it| it.tag), 1.0);
        }
        Ok(())
    }

    fn is_relay_register(&self, tag: Tag) -> bool {
        (self.program.hardware.relay_registers).contains(&(tag.offset() as u32))
    }

    /// Lets the channels stand in for those of an expansion module, as far as it has room.
    fn plug(&mut self, group: &Group, module: Node, table: &Table) -> Result<()> {
        if let Some(stray) = ["scale", "doubt"]
            .into_iter()
            .find_map(|key| table.get(key))
        {
            return Err(stray.key_error("a module has its own scale and status", "remove the key"));
        }
        let channel = ModuleChannel {
            module: module.text()?,
            block: table.read("block", |it| Ok(it.integer(0..=u8::MAX.into())? as u32))?,
            kind: group.kind,
            unit: match group.signal {
                Signal::Analog(span) => Some(span.unit),
                _ => None,
            },
        };
        for number in 0..group.count {
            let place = self.program.application.system.plug(&channel);
            let place =
                place.map_err(|advice| module.error("this module cannot be fitted", advice))?;
            if place.is_none() && number == 0 {
                return Err(
                    module.error("this module is full", "give this terminal another `block`")
                );
            }
            match group.signal {
                Signal::Digital => self.link_bit(group, place.map(BitCell)),
                _ => self.link_number(group, place.map(NumberLink::Module)),
            }
            self.add_point(group, None, 1.0);
        }
        self.bus.modules.push(channel.block);
        Ok(())
    }

    fn link_bit(&mut self, group: &Group, link: Option<BitCell>) {
        match group.kind {
            Kind::Input => self.bus.wiring.inputs.push(link),
            _ => self.bus.wiring.outputs.push(link),
        }
    }

    fn add_point(&mut self, group: &Group, device: Option<Tag>, steps: f64) {
        let (slave, kind, points) = (self.bus.slaves.len(), group.kind, &mut self.bus.points);
        let own = points.iter().rev().take_while(|it| it.pin.slave == slave);
        let channel = own.filter(|it| it.pin.kind == kind).count();
        points.push(Point {
            pin: Pin {
                slave,
                kind,
                channel,
            },
            device,
            signal: group.signal,
            steps,
        });
    }

    /// The device of each channel: from the first on, or as they are listed.
    fn devices<'a>(&self, names: Option<Node<'a>>, count: usize) -> Result<Vec<Option<Named<'a>>>> {
        let Some(node) = names.filter(|it| it.value().is_str()) else {
            return self.listed_devices(names, count);
        };
        let mut tags = vec![self.named(node)?.tag];
        while tags.len() < count {
            let next = self.program.application.layout.next(tags[tags.len() - 1]);
            tags.push(
                next.map_err(|error| {
                    node.error(format!("its {count} channels do not fit"), error)
                })?,
            );
        }
        Ok(Vec::from_iter(
            tags.into_iter().map(|tag| Some(Named { tag, node })),
        ))
    }

    fn listed_devices<'a>(
        &self,
        names: Option<Node<'a>>,
        count: usize,
    ) -> Result<Vec<Option<Named<'a>>>> {
        let listed = per_channel(names, count)?.into_iter();
        listed
            .map(|node| node.map(|it| self.named(it)).transpose())
            .collect()
    }

    fn named<'a>(&self, node: Node<'a>) -> Result<Named<'a>> {
        let tag = node.parsed(|name| self.program.application.layout.resolve(name))?;
        Ok(Named { tag, node })
    }

    /// A bit that the bus sets for the program.
    fn flag(&mut self, node: Node) -> Result<BitCell> {
        self.driven_bit(self.named(node)?)
    }

    fn driven_bit(&mut self, named: Named) -> Result<BitCell> {
        let cell = bit(named)?;
        self.drive(named).map(|()| cell)
    }

    /// Claims a device that the bus writes in each cycle, so that no client can.
    fn drive(&mut self, named: Named) -> Result<()> {
        self.claim_to_write(named)?;
        let layout = &mut self.program.application.layout;
        layout.lock(named.tag, format!("it follows {}", self.owner));
        Ok(())
    }

    /// Claims a device that the bus writes.
    fn claim_to_write(&mut self, named: Named) -> Result<()> {
        if named.tag.role() == Role::Output {
            return Err(named
                .node
                .wrong("the bus writes this device, so it cannot be an output"));
        }
        self.claim(named)
    }

    fn claim(&mut self, Named { tag, node }: Named) -> Result<()> {
        if let Some((_, owner)) = self.taken.iter().find(|it| it.0.overlaps(tag)) {
            let name = self.program.application.layout.name(tag);
            return Err(node.error(
                format!("{name} is mapped twice"),
                format!("it belongs to {owner}"),
            ));
        }
        self.taken.push((tag, self.owner.clone()));
        Ok(())
    }
}

/// What a key gives each channel. An empty text, or the end of the list, leaves one unused.
fn per_channel(given: Option<Node>, count: usize) -> Result<Vec<Option<Node>>> {
    let items = given.into_iter().flat_map(Node::one_or_more);
    let mut items =
        Vec::from_iter(items.map(|it| Some(it).filter(|it| it.value().as_str() != Some(""))));
    if let Some(given) = given.filter(|_| items.len() > count) {
        return Err(given.wrong(format!("list {count} at most, one for each channel")));
    }
    items.resize(count, None);
    Ok(items)
}

fn bit(Named { tag, node }: Named) -> Result<BitCell> {
    let cell = tag.is_bit().then(|| BitCell(tag.offset() as u32));
    cell.ok_or_else(|| node.wrong("name a bit, such as a relay"))
}

fn register(Named { tag, node }: Named) -> Result<Tag> {
    (!tag.is_bit())
        .then_some(tag)
        .ok_or_else(|| node.wrong("name a register"))
}
