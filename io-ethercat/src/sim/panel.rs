//! What a simulator and its handles share. All of it is atomic, because the simulator may be
//! running on the scan thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use takt_engine::clock::Nanos;
use takt_engine::io::Kind;

use super::cable::CablePanel;
use super::model::Model;
use super::slave_panel::SlavePanel;
use super::{Device, Pin, devices};
use crate::Error;

/// How fast the oscillators run along the bus, in parts per million.
const DRIFTS: [i16; 5] = [25, -18, 40, -33, 9];

#[derive(Debug, Default)]
pub(super) struct Panel {
    /// Every model that can be fitted: all terminals, then this bus's other slaves.
    pub(super) catalog: Vec<Arc<Model>>,
    /// One for each position, and a spare for a slave that is inserted.
    pub(super) slaves: Vec<SlavePanel>,
    pub(super) spare_before: AtomicUsize,
    pub(super) break_before: AtomicUsize,
    pub(super) cable: CablePanel,
    pub(super) is_virtual: AtomicBool,
    /// How far the clock has been put forward.
    pub(super) skipped: AtomicU64,
    /// Set after a handle has changed anything that is not of the cable or the clock.
    is_disturbed: AtomicBool,
}

impl Panel {
    pub(super) fn new(bus: &[Device]) -> Result<Self, Error> {
        let mut panel = Self {
            catalog: devices::terminals().to_vec(),
            break_before: usize::MAX.into(),
            is_disturbed: true.into(),
            ..Self::default()
        };
        for (position, device) in bus.iter().enumerate() {
            let mut add = |model: Result<Model, String>| {
                let explain = |why| format!("the slave at position {position} {why}");
                let model = model.map_err(|why| Error::Invalid(explain(why)))?;
                panel.catalog.push(Arc::new(model));
                Ok::<_, Error>(panel.catalog.len() - 1)
            };
            let original = match device {
                Device::Terminal(name) => panel.terminal(name)?,
                Device::Drive(drive) => add(devices::drive(drive))?,
                Device::Custom(custom) => add(devices::custom(custom))?,
                Device::Eeprom(image) => add(Ok(devices::from_eeprom(image)))?,
            };
            let drift = DRIFTS[position % DRIFTS.len()];
            let slave = SlavePanel::new(original, &panel.catalog[original], drift);
            panel.slaves.push(slave);
        }
        panel.slaves.push(SlavePanel::spare());
        Ok(panel)
    }

    /// The number of positions, without the spare.
    pub(super) fn count(&self) -> usize {
        self.slaves.len() - 1
    }

    /// The simulator's time, when the computer's is `real`.
    pub(super) fn time(&self, real: Nanos) -> Nanos {
        let base = if self.is_virtual.load(SeqCst) {
            0
        } else {
            real
        };
        base.saturating_add(self.skipped.load(SeqCst))
    }

    pub(super) fn disturb(&self) {
        self.is_disturbed.store(true, SeqCst);
    }

    pub(super) fn take_disturbance(&self) -> bool {
        self.is_disturbed.load(SeqCst) && self.is_disturbed.swap(false, SeqCst)
    }

    /// The place in the catalog of the terminal with this name.
    pub(super) fn terminal(&self, name: &str) -> Result<usize, Error> {
        let names = || devices::terminals().iter().map(|model| model.name.as_str());
        let place = names().position(|known| known.eq_ignore_ascii_case(name));
        place.ok_or_else(|| {
            let names = Vec::from_iter(names()).join(", ");
            Error::Invalid(format!("the simulator has no {name}: it has {names}"))
        })
    }

    pub(super) fn slave(&self, position: usize) -> Result<&SlavePanel, Error> {
        let count = self.count();
        self.slaves[..count].get(position).ok_or_else(|| {
            Error::Invalid(format!(
                "there is no slave at position {position}: the bus has {count}, numbered from 0"
            ))
        })
    }

    /// The model that belongs at a position.
    pub(super) fn model(&self, position: usize) -> Result<&Model, Error> {
        Ok(&self.catalog[self.slave(position)?.original])
    }

    /// The slave at a position, which must have the `part` that `has` looks for.
    pub(super) fn slave_with(
        &self,
        position: usize,
        part: &str,
        has: fn(&Model) -> bool,
    ) -> Result<&SlavePanel, Error> {
        let model = self.model(position)?;
        if !has(model) {
            let name = &model.name;
            let message = format!("the {name} at position {position} has no {part}");
            return Err(Error::Invalid(message));
        }
        self.slave(position)
    }

    /// The slave that has `pin`, which must be of one of `kinds`.
    pub(super) fn slave_at(&self, pin: Pin, kinds: &[Kind]) -> Result<&SlavePanel, Error> {
        let model = self.model(pin.slave)?;
        if !kinds.contains(&pin.kind) {
            let wanted = Vec::from_iter(kinds.iter().map(|&kind| kind.noun())).join(" or ");
            let pin = self.describe(pin);
            let message =
                format!("{pin} is of the wrong kind: name a channel of the kind {wanted}");
            return Err(Error::Invalid(message));
        }
        let count = model.count(pin.kind);
        if pin.channel >= count {
            return Err(Error::Invalid(format!(
                "the {} at position {} has no {} {}: it has {count}, numbered from 0",
                model.name,
                pin.slave,
                pin.kind.noun(),
                pin.channel,
            )));
        }
        self.slave(pin.slave)
    }

    pub(super) fn describe(&self, pin: Pin) -> String {
        let name = self.model(pin.slave).map_or("slave", |model| &model.name);
        let (kind, Pin { slave, channel, .. }) = (pin.kind.noun(), pin);
        format!("{kind} {channel} of the {name} at position {slave}")
    }
}
