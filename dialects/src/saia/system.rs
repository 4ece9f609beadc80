//! What the PCD does around the program: at power-on, in each scan, and at STOP.

use std::ops::Range;

use takt_engine::clock::Nanos;
use takt_engine::executor::{Cpu, Halt};
use takt_engine::memory::{IntCell, clear};
use takt_engine::peripherals::{Peripherals, PortSetting};
use takt_engine::plc::{After, System, Tick};
use takt_engine::program::Label;

use super::diagram::{Diagram, Settings};
use super::memory::{
    CHANNELS, COUNTS, FLAGS, OWN_COUNTERS, OWN_FLAGS, OWN_TIMERS, POINTS, REGISTERS, SINCE_TICK,
    STATION, TICKS, WATCHDOG, WATCHDOG_LEFT, WORKINGS,
};
use super::own_storage::OwnStorage;
use super::points::Points;
use super::serial::{DEFAULT_CHANNEL, LAST_STATION, Serial};

/// Where the program is entered.
pub(super) struct Entries {
    /// The cyclic blocks.
    pub(super) cycle: Label,
    pub(super) start: Option<Label>,
}

pub(super) struct PcdSystem {
    settings: Settings,
    entries: Entries,
    own_storage: OwnStorage,
    serial: Serial,
    /// The number that the machine file gives this station.
    station: Option<u8>,
    retentive: Vec<Range<u32>>,
    /// The bytes that STOP clears.
    volatile: Vec<Range<u32>>,
}

impl PcdSystem {
    pub(super) fn new(
        diagram: &Diagram,
        entries: Entries,
        own_storage: OwnStorage,
        serial: Serial,
    ) -> Self {
        let settings = diagram.settings;
        let mut volatile = Points::of(diagram).possible_outputs();
        volatile.extend([
            FLAGS.bytes_of(0, settings.volatile),
            COUNTS.bytes_of(0, settings.timers),
            OWN_TIMERS.bytes(),
            WORKINGS,
        ]);
        let mut retentive = vec![
            FLAGS.bytes_of(settings.volatile, FLAGS.count),
            REGISTERS.bytes(),
            COUNTS.bytes_of(settings.timers, COUNTS.count),
            OWN_FLAGS.bytes().start..OWN_COUNTERS.bytes().end,
            STATION.bytes(),
        ];
        retentive.retain(|bytes| !bytes.is_empty());
        Self {
            settings,
            entries,
            own_storage,
            serial,
            station: None,
            retentive,
            volatile,
        }
    }

    fn pass_time(&self, memory: &mut [u8], elapsed: Nanos) {
        let Settings {
            time_base, timers, ..
        } = self.settings;
        let mut since_tick = (SINCE_TICK.get(memory) as Nanos).saturating_add(elapsed);
        if since_tick >= time_base {
            let ticks = (since_tick / time_base) as i64;
            since_tick %= time_base;
            TICKS.set(memory, TICKS.get(memory) + ticks);
            count_down(memory, COUNTS.bytes_of(0, timers), ticks);
            count_down(memory, OWN_TIMERS.bytes(), ticks);
        }
        SINCE_TICK.set(memory, since_tick as i64);

        let left = (WATCHDOG_LEFT.get(memory) as Nanos).saturating_sub(elapsed);
        WATCHDOG_LEFT.set(memory, left as i64);
        WATCHDOG.at(0).set(memory, (left > 0).into());
    }
}

fn count_down(memory: &mut [u8], timers: Range<u32>, ticks: i64) {
    let ticks = u32::try_from(ticks).unwrap_or(u32::MAX);
    let (timers, _) = memory[timers.start as usize..timers.end as usize].as_chunks_mut();
    for timer in timers {
        *timer = u32::from_le_bytes(*timer)
            .saturating_sub(ticks)
            .to_le_bytes();
    }
}

impl System for PcdSystem {
    fn retentive(&self) -> &[Range<u32>] {
        &self.retentive
    }

    fn watchdog_register(&self) -> Option<IntCell> {
        None
    }

    fn peripherals(&self) -> Peripherals {
        let mut peripherals = Peripherals::new(&[], &[], CHANNELS as usize);
        peripherals.default_port = DEFAULT_CHANNEL;
        peripherals
    }

    fn set_up_port(&mut self, _: usize, setting: PortSetting) -> Result<(), String> {
        match setting {
            PortSetting::Station(station) if station > LAST_STATION => {
                Err(format!("the last station is {LAST_STATION}"))
            }
            PortSetting::Station(station) if *self.station.get_or_insert(station) != station => {
                Err("a PCD has one station number for all its channels".into())
            }
            PortSetting::Station(_) => Ok(()),
            _ => Err("the program's `sasi` and its boxes set the channel up: remove this".into()),
        }
    }

    /// The engine keeps inputs, and here any of them may be an output.
    fn power_on(&self, memory: &mut [u8]) {
        clear(memory, POINTS.bytes());
        self.own_storage.settle(memory);
    }

    fn settle_in(&self, memory: &mut [u8]) {
        self.own_storage.settle(memory);
    }

    fn stop(&self, memory: &mut [u8]) {
        for bytes in &self.volatile {
            clear(memory, bytes.clone());
        }
    }

    fn scan(&self, cpu: &mut Cpu, tick: Tick) -> Result<After, Halt> {
        let (memory, peripherals, ()) = cpu.parts();
        self.pass_time(memory, tick.elapsed);
        if let Some(station) = self.station.filter(|_| tick.first) {
            STATION.at(0).set(memory, station.into());
        }
        self.serial.listen(memory, peripherals, tick.elapsed);
        if let Some(start) = self.entries.start.filter(|_| tick.first) {
            cpu.run(start)?;
        }
        cpu.run(self.entries.cycle)?;
        let (memory, peripherals, ()) = cpu.parts();
        self.serial.speak(memory, peripherals);
        Ok(After::Run)
    }
}
