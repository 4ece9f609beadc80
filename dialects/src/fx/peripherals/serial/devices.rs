//! The ports that each model has, and their special devices.

use takt_engine::memory::{BitCell, IntCell};

use crate::fx::Model;
use crate::fx::model::Cpus;
use crate::fx::special::{register, relay};

pub(super) const DEFAULT_BASE: u32 = 8120;

/// The number of the first special relay and register of each port.
pub(in crate::fx) fn bases(model: &Model) -> &'static [u32] {
    match model.cpu {
        Cpus::INOVANCE => &[8110, DEFAULT_BASE, 8260, 8270],
        _ => &[DEFAULT_BASE],
    }
}

pub(in crate::fx) fn default_port(model: &Model) -> usize {
    model.is(Cpus::INOVANCE).into()
}

/// The bytes of each port's format and station, which outlive a loss of power.
pub(in crate::fx) fn retentive(model: &Model) -> impl Iterator<Item = std::ops::Range<u32>> {
    let ports = bases(model).iter().map(|&base| PortDevices::at(base));
    ports.map(|it| it.format.offset..it.station.bytes().end)
}

pub(in crate::fx) fn power_on(memory: &mut [u8], model: &Model) {
    for devices in bases(model).iter().map(|&base| PortDevices::at(base)) {
        devices.start_byte.set(memory, 2);
        devices.end_byte.set(memory, 3);
        if model.is(Cpus::INOVANCE) {
            devices.timeout.set(memory, 10);
            if devices.station.get(memory) == 0 {
                devices.station.set(memory, 1);
            }
        }
    }
}

/// The special devices of one port.
#[derive(Clone, Copy)]
pub(super) struct PortDevices {
    pub(super) format: IntCell,
    pub(super) station: IntCell,
    pub(super) unsent: IntCell,
    pub(super) received: IntCell,
    pub(super) start_byte: IntCell,
    pub(super) end_byte: IntCell,
    pub(super) protocol: IntCell,
    pub(super) on_demand_head: IntCell,
    pub(super) on_demand_count: IntCell,
    pub(super) timeout: IntCell,
    pub(super) send_waits: BitCell,
    /// RS: the request to send. MODBUS: an exchange is under way.
    pub(super) busy: BitCell,
    /// RS: a message has arrived. MODBUS: the last exchange failed.
    pub(super) outcome: BitCell,
    pub(super) receiving: BitCell,
    pub(super) global: BitCell,
    pub(super) on_demand_busy: BitCell,
    pub(super) on_demand_error: BitCell,
    /// For the computer link, it selects bytes in place of words.
    pub(super) timed_out: BitCell,
}

impl PortDevices {
    pub(super) fn at(base: u32) -> Self {
        Self {
            format: register(base),
            station: register(base + 1),
            unsent: register(base + 2),
            received: register(base + 3),
            start_byte: register(base + 4),
            end_byte: register(base + 5),
            protocol: register(base + 6),
            on_demand_head: register(base + 7),
            on_demand_count: register(base + 8),
            timeout: register(base + 9),
            send_waits: relay(base + 1),
            busy: relay(base + 2),
            outcome: relay(base + 3),
            receiving: relay(base + 4),
            global: relay(base + 6),
            on_demand_busy: relay(base + 7),
            on_demand_error: relay(base + 8),
            timed_out: relay(base + 9),
        }
    }
}
