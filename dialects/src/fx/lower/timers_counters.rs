//! The coils of timers and counters, and their resets.

use takt_engine::executor::Cpu;
use takt_engine::memory::BitCell;
use takt_engine::program::{Bit, Int, Test};

use super::Lowering;
use crate::fx::decode::Instruction;
use crate::fx::device::Device;
use crate::fx::memory::{COUNTER_RESETS, ELAPSED, SCAN, TIMER_PRESETS, TIMER_RESTS, TIMER_STAMPS};
use crate::fx::peripherals::counters;
use crate::fx::special;
use crate::fx::timer::Timer;

impl<'a> Lowering<'a> {
    pub(super) fn time(&mut self, instruction: &Instruction, device: Device, on: Bit<'a>) {
        let (code, timer) = (self.code, Timer::new(self.model, device.number));
        if timer.runs_unscanned() {
            self.unscanned_timers.insert(timer.number);
        }
        self.with_operands(instruction, |operands| {
            let preset = || operands[1].read().max(0);
            if timer.is_plain() {
                let stop = || self.reset_timer(device, code.always(true));
                code.either(on, || self.run_plain_timer(device, preset()), stop);
            } else {
                code.routine(
                    preset() << 1 | on.select(1, 0),
                    move |cpu: &mut Cpu, both: i64| {
                        timer.drive(cpu.memory(), both & 1 != 0, both >> 1).into()
                    },
                );
            }
        });
    }

    /// [`Timer::drive`] for the common timers, as inline code.
    fn run_plain_timer(&self, device: Device, mut preset: Int<'a>) {
        let (code, number) = (self.code, device.number);
        let stamp = TIMER_STAMPS.cell(number);
        let (last_timed, scan) = (code.load(stamp), code.load(SCAN));
        let was_on = last_timed.is(Test::Unequal, 0);
        if self.model.latches_timer_presets && preset.known().is_none() {
            preset = was_on.select(code.load(TIMER_PRESETS.cell(number)), preset);
        }
        if self.model.latches_timer_presets {
            code.store(TIMER_PRESETS.cell(number), preset);
        }
        code.when(was_on, || {
            code.when(last_timed.is(Test::Unequal, scan), || {
                self.add_time(device, preset)
            });
        });
        code.store(stamp, scan);
        let value = code.load(device.value()).min(preset);
        code.store(device.value(), value);
        let may_close = was_on | preset.is(Test::Greater, 0);
        code.set(device.bit(), value.is(Test::Equal, preset) & may_close);
    }

    fn add_time(&self, device: Device, preset: Int<'a>) {
        let (code, rest) = (self.code, TIMER_RESTS.cell(device.number));
        let unit = Timer::new(self.model, device.number).unit();
        code.store(rest, code.load(rest) + code.load(ELAPSED));
        code.when(code.load(rest).is(Test::AtLeast, unit).seldom(), || {
            let time = code.load(rest);
            let units = time / unit;
            code.store(rest, time % unit);
            code.store(
                device.value(),
                (code.load(device.value()) + units).min(preset),
            );
        });
    }

    pub(super) fn reset_timer(&self, device: Device, on: Bit<'a>) {
        self.code.when(on, || {
            self.clear(device);
            self.code.store(TIMER_RESTS.cell(device.number), 0);
            self.code.store(TIMER_STAMPS.cell(device.number), 0);
        });
    }

    /// A counter does not count from when its RST runs on until that runs off or is not scanned.
    pub(super) fn reset_counter(&self, device: Device, on: Bit<'a>) {
        let (code, last_reset) = (self.code, COUNTER_RESETS.cell(device.number));
        code.store(last_reset, 0);
        code.when(on, || {
            code.store(last_reset, code.load(SCAN));
            self.clear(device);
        });
    }

    pub(super) fn count(&self, instruction: &Instruction, device: Device, on: Bit<'a>) {
        let code = self.code;
        if device.is_high_speed_counter() {
            return self.with_operands(instruction, |operands| {
                let both = operands[1].read() << 1 | on.select(1, 0);
                code.routine(both, move |cpu: &mut Cpu, both: i64| {
                    counters::drive_coil(cpu, device.number, both & 1 != 0, both >> 1);
                    0
                });
            });
        }
        let rose = code.rise(on, code.state_bit());
        // A retentive counter sees no edge in an input that has stayed on through a restart.
        let was_on = self
            .is_retentive(device)
            .then(|| BitCell(code.kept_state(1)));
        code.when(rose, || {
            let stayed_on = was_on.map(|it| code.bit(it) & code.bit(special::FIRST_SCAN));
            let last_reset = code.load(COUNTER_RESETS.cell(device.number));
            let is_free = last_reset.is(Test::Less, code.load(SCAN) - 1);
            code.when(stayed_on.map_or(is_free, |it| is_free & !it), || {
                self.with_operands(instruction, |operands| match device.is_wide_counter() {
                    true => self.count_up_or_down(device, operands[1].read()),
                    false => self.count_up(device, operands[1].read().max(1)),
                });
            });
        });
        if let Some(was_on) = was_on {
            code.set(was_on, on);
        }
    }

    /// A 16-bit counter stops at its preset.
    fn count_up(&self, device: Device, preset: Int<'a>) {
        let count = (self.code.load(device.value()) + 1).min(preset);
        self.code.store(device.value(), count);
        self.code.set(device.bit(), count.is(Test::Equal, preset));
    }

    /// A 32-bit counter's contact closes on counting up onto the preset, and opens on counting down
    /// off it. It is not `value >= preset`.
    fn count_up_or_down(&self, device: Device, preset: Int<'a>) {
        let (code, value) = (self.code, device.value());
        let (down, before) = (
            code.bit(special::counts_down(device.number)),
            code.load(value),
        );
        let after = (before + down.select(-1, 1)).wrap(value.width);
        let closes = !down & after.is(Test::Equal, preset);
        let opens = down & before.is(Test::Equal, preset);
        code.store(value, after);
        code.set(device.bit(), (code.bit(device.bit()) | closes) & !opens);
    }

    fn clear(&self, device: Device) {
        self.code.store(device.value(), 0);
        self.code.set(device.bit(), self.code.always(false));
    }
}
