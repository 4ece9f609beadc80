//! The PLC, as all servers of the gateway share it.

use std::ops::Range;
use std::sync::{PoisonError, RwLock};
use std::thread;
use std::time::Duration;

use takt_dialects::Dialect;
use takt_engine::clock;
use takt_shmem::{Cell, Client, Layout, Snapshot, Tag};

use crate::devices;

/// A scan that is older than this, and two periods, is not passed off as the present.
const STALE_AFTER: Duration = Duration::from_secs(2);
const SYMBOL_POLL: Duration = Duration::from_millis(100);

pub(super) struct Plc {
    pub(super) client: Client,
    pub(super) dialect: Dialect,
    /// The device that each byte of the image belongs to.
    devices: Vec<Option<Tag>>,
    /// With the symbols of the program that runs now.
    latest: RwLock<Layout>,
}

impl Plc {
    pub(super) fn new(client: Client, dialect: Dialect) -> Self {
        let layout = client.layout();
        let mut devices = vec![None; layout.image_len()];
        // Of two names for one device, the first stays.
        for (_, tag) in devices::all(layout) {
            for byte in tag.bytes() {
                devices[byte as usize].get_or_insert(tag);
            }
        }
        Self {
            latest: RwLock::new(layout.clone()),
            client,
            dialect,
            devices,
        }
    }

    pub(super) fn layout(&self) -> &Layout {
        self.client.layout()
    }

    /// The latest scan, unless the PLC has stopped scanning.
    pub(super) fn snapshot(&self) -> Option<Snapshot> {
        let snapshot = self.client.snapshot().ok()?;
        let age = Duration::from_nanos(clock::now().saturating_sub(snapshot.info().started_ns));
        (age < STALE_AFTER + 2 * self.client.period()).then_some(snapshot)
    }

    pub(super) fn device_at(&self, byte: u32) -> Option<Tag> {
        *self.devices.get(byte as usize)?
    }

    /// The bytes from a device to the end of its run, and what each device is.
    pub(super) fn run_from(&self, prefix: &str, number: u32) -> Option<(Range<u32>, Cell)> {
        let mut areas = self.layout().areas().iter();
        let area = areas.find(|it| it.prefix() == prefix && it.numbers().contains(&number))?;
        let len = (area.numbers().end - number) * area.cell().size();
        area.offset_of(number)
            .map(|first| (first..first + len, area.cell()))
    }

    /// A tag by any name that it has now, for use with `client`.
    pub(super) fn resolve(&self, name: &str) -> Option<Tag> {
        let device = self.with_symbols(|layout| Some(layout.name(layout.resolve(name).ok()?)))?;
        self.layout().resolve(&device).ok()
    }

    pub(super) fn with_symbols<T>(&self, read: impl FnOnce(&Layout) -> T) -> T {
        read(&self.latest.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// Takes the symbols of each online change, until the PLC ends.
    pub(super) fn follow_symbols(&self) -> anyhow::Result<()> {
        let mut known = 0;
        while let Ok(info) = self.client.scan_info() {
            // The PLC describes the new program a moment after it has begun to run it.
            thread::sleep(SYMBOL_POLL);
            if info.revision != known
                && crate::control::status(&self.client)
                    .is_ok_and(|it| it.program.changes >= info.revision)
                && let Ok(newer) = Client::connect(self.client.name())
            {
                *self.latest.write().unwrap_or_else(PoisonError::into_inner) =
                    newer.layout().clone();
                known = info.revision;
            }
        }
        Ok(())
    }
}
