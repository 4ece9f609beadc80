//! What the PLC does around the program: at power-on, before and after each scan, and at STOP.

mod clocks;
mod power_on;
pub(super) mod states;

use std::any::Any;
use std::ops::Range;

use takt_engine::executor::{Cpu, Halt};
use takt_engine::memory::{BitCell, IntCell, clear};
use takt_engine::peripherals::{Peripherals, PortSetting};
use takt_engine::plc::{After, Fault, ModuleChannel, Succession, System, Tick};
use takt_engine::program::Label;

use super::device::{FIRST_SPECIAL, Kind};
use super::latches::Latch;
use super::model::Cpus;
use super::peripherals::{self, Usage};
use super::shared_edge::SharedEdge;
use super::timer::Timer;
use super::{Model, fault, memory, special};

pub(super) struct FxSystem {
    model: &'static Model,
    main: Label,
    usage: Usage,
    /// The program's timers that go on timing when their coil is not scanned.
    unscanned_timers: Vec<Timer>,
    shared_edges: Vec<SharedEdge>,
    volatile: Vec<Range<u32>>,
    latched: Vec<Range<u32>>,
    /// `latched`, and the special registers that outlive a loss of power.
    kept: Vec<Range<u32>>,
}

impl FxSystem {
    pub(super) fn new(
        model: &'static Model,
        latches: &[Latch],
        main: Label,
        usage: Usage,
        unscanned_timers: Vec<Timer>,
        shared_edges: Vec<SharedEdge>,
    ) -> Self {
        let [volatile, latched] = memory::volatile_and_retentive(model, latches);
        let mut kept = latched.clone();
        kept.retain(|bytes| !memory::PER_RUN.iter().any(|it| it.contains(&bytes.start)));
        kept.extend(model.file_runs().map(|run| Kind::D.value_bytes(&run)));
        kept.push(memory::MODULE_WORDS.bytes());
        kept.extend(peripherals::serial::retentive(model));
        if model.is(Cpus::INOVANCE) {
            kept.push(special::ERROR_LOG_HOURS.offset..special::RUNNING_SECONDS.bytes().end);
        }
        Self {
            model,
            main,
            usage,
            unscanned_timers,
            shared_edges,
            volatile,
            latched,
            kept,
        }
    }

    fn begin(&self, memory: &mut [u8], tick: Tick) {
        if tick.first {
            memory::SCAN.set(memory, 1);
            special::OPERATION_ERROR.set(memory, false);
            special::ERROR_LATCH.set(memory, false);
            special::OPERATION_ERROR_CODE.set(memory, 0);
            special::HARDWARE_ERROR.set(memory, false);
            special::HARDWARE_ERROR_CODE.set(memory, 0);
        }
        memory::SCAN.set(memory, memory::SCAN.get(memory) + 1);
        memory::CALL_DEPTH.set(memory, 0);
        if self.usage.sets_up_network {
            special::NETWORK_SET_UP.set(memory, true);
        }
        special::RUNNING.set(memory, true);
        special::NOT_RUNNING.set(memory, false);
        special::FIRST_SCAN.set(memory, tick.first);
        special::NOT_FIRST_SCAN.set(memory, !tick.first);
        clocks::advance(memory, self.model, tick);
        for edge in &self.shared_edges {
            edge.look_before_scan(memory);
        }
    }

    fn end(&self, memory: &mut [u8]) {
        for timer in &self.unscanned_timers {
            timer.catch_up(memory);
        }
        if special::CLEAR_VOLATILE.get(memory) {
            clear_all(memory, &self.volatile);
        }
        if special::CLEAR_RETENTIVE.get(memory) {
            clear_all(memory, &self.latched);
        }
        if special::CLEAR_RAM_FILE.get(memory) {
            clear(memory, Kind::D.value_bytes(&self.model.ram_file));
        }
        states::list(memory, self.model);
        fault::sum_up_errors(memory);
    }
}

impl System for FxSystem {
    fn retentive(&self) -> &[Range<u32>] {
        &self.kept
    }

    fn watchdog_register(&self) -> Option<IntCell> {
        Some(special::WATCHDOG_MS)
    }

    fn peripherals(&self) -> Peripherals {
        self.usage.peripherals()
    }

    fn workspace(&self) -> Box<dyn Any + Send> {
        Box::new(self.usage.workspace())
    }

    fn plug(&mut self, channel: &ModuleChannel) -> Result<Option<u32>, String> {
        self.usage.plug(channel)
    }

    fn set_up_port(&mut self, port: usize, setting: PortSetting) -> Result<(), String> {
        self.usage.set_up_port(port, setting)
    }

    fn inherit_axes(&mut self, outputs: &[BitCell]) {
        self.usage.inherit_axes(outputs);
    }

    fn take_over(&self, succession: Succession) -> Result<(), &'static str> {
        self.usage.take_over(succession)
    }

    fn note_retention(&self, memory: &mut [u8], is_failing: bool) {
        if self.model.is(Cpus::LARGE) {
            special::BATTERY_LOW.set(memory, is_failing);
            let was_low = special::BATTERY_WAS_LOW.get(memory);
            special::BATTERY_WAS_LOW.set(memory, was_low || is_failing);
        }
    }

    fn note_fault(&self, memory: &mut [u8], fault: Fault) {
        let code = match fault {
            Fault::IoLost => fault::IO_BUS_ERROR,
            Fault::Retention => return self.note_retention(memory, true),
            Fault::Halted(_) => fault::WATCHDOG_ERROR,
        };
        special::HARDWARE_ERROR.set(memory, true);
        special::HARDWARE_ERROR_CODE.set(memory, code);
        fault::sum_up_errors(memory);
    }

    fn power_on(&self, memory: &mut [u8]) {
        power_on::set_special_devices(memory, self.model);
        peripherals::power_on(memory, self.model);
    }

    /// Special registers keep their values.
    fn stop(&self, memory: &mut [u8]) {
        if !special::HOLD_THROUGH_STOP.get(memory) {
            let specials = FIRST_SPECIAL..FIRST_SPECIAL + self.model.specials;
            clear_all(memory, &self.volatile);
            clear(memory, Kind::M.bit_bytes(&specials));
        }
        clear_all(memory, &memory::PER_RUN);
        special::FORCED_STOP.set(memory, false);
        special::RUNNING.set(memory, false);
        special::NOT_RUNNING.set(memory, true);
    }

    fn scan(&self, cpu: &mut Cpu, tick: Tick) -> Result<After, Halt> {
        // The hardware is served in every period, also in those that a constant scan sits out.
        // Interrupt routines run in those too, so the time must go on for them.
        clocks::pass_period(cpu.memory(), tick);
        let paced = clocks::pace(cpu.memory(), tick);
        if let Some(tick) = paced {
            self.begin(cpu.memory(), tick);
        }
        peripherals::before_scan(cpu, tick)?;
        if paced.is_some() {
            cpu.run(self.main)?;
            peripherals::after_scan(cpu);
            self.end(cpu.memory());
        } else {
            (self.unscanned_timers.iter()).for_each(|timer| timer.keep_up(cpu.memory()));
        }
        Ok(if special::FORCED_STOP.get(cpu.peek()) {
            After::Stop
        } else if special::OUTPUTS_OFF.get(cpu.peek()) {
            After::RunWithOutputsOff
        } else {
            After::Run
        })
    }
}

fn clear_all(memory: &mut [u8], ranges: &[Range<u32>]) {
    for bytes in ranges {
        clear(memory, bytes.clone());
    }
}
