//! The high-speed counters, C235-C255. They count pulses, not scans.

use std::ops::Range;

use takt_engine::executor::{Cpu, Halt};
use takt_engine::field::Counting;
use takt_engine::memory::BitCell;

use super::{Board, board, compares, interrupts};
use crate::fx::device::{FIRST_HIGH_SPEED_COUNTER, Kind};
use crate::fx::memory::{COUNTER_RESETS, SCAN};
use crate::fx::model::Cpus;
use crate::fx::{Model, special};

const COUNT: usize = 21;
const FIRST_ENCODER_COUNTER: u32 = 251;
/// The first input of each pair that takes an encoder.
pub(super) const ENCODER_INPUTS: [u32; 2] = [0, 3];

const RESET_COMPARES: BitCell = special::relay(8025);
const RESET_INPUTS_OFF: BitCell = special::relay(8166);
const FOUR_FOLD: BitCell = special::relay(8195);
/// On the FX3U, one for each pair of inputs.
const FOUR_FOLD_PAIRS: BitCell = special::relay(8198);

/// What the watchdog is told that one stretch of counting costs.
const STRETCH_COST: u32 = 50;

/// The inputs of one counter.
#[derive(Clone, Copy)]
pub(in crate::fx) struct Wiring {
    pub(in crate::fx) counting: Counting,
    pub(in crate::fx) input: u32,
    reset: Option<u32>,
    start: Option<u32>,
}

impl Wiring {
    pub(in crate::fx) fn of(counter: u32) -> Self {
        let (counting, input, reset, start) = match counter {
            ..=240 => (Counting::OneInput, counter - 235, None, None),
            241..=243 => (Counting::OneInput, (counter - 241) * 2, Some(1), None),
            244 => (Counting::OneInput, 0, Some(1), Some(6)),
            245 => (Counting::OneInput, 2, Some(1), Some(7)),
            _ => {
                let counting = match counter {
                    FIRST_ENCODER_COUNTER.. => Counting::Quadrature,
                    _ => Counting::UpAndDown,
                };
                match (counter - 246) % 5 {
                    0 => (counting, 0, None, None),
                    1 => (counting, 0, Some(2), None),
                    2 => (counting, 3, Some(2), None),
                    3 => (counting, 0, Some(2), Some(6)),
                    _ => (counting, 3, Some(2), Some(7)),
                }
            }
        };
        Self {
            counting,
            input,
            reset: reset.map(|further| input + further),
            start,
        }
    }

    /// A bit for each input that it uses.
    pub(super) fn inputs(self) -> u32 {
        let second = (self.counting != Counting::OneInput).then_some(self.input + 1);
        let inputs = [Some(self.input), second, self.reset, self.start].into_iter();
        inputs.flatten().fold(0, |all, input| all | 1 << input)
    }
}

/// The preset of each counter whose coil is on.
#[derive(Default)]
pub(super) struct Counters([Option<i32>; COUNT]);

impl Counters {
    /// Only those that still have a coil go on counting.
    pub(super) fn take_over(&mut self, old: &Self, with_coils: &[u32]) {
        for ((preset, old), counter) in self.0.iter_mut().zip(old.0).zip(all()) {
            *preset = old.filter(|_| with_coils.contains(&counter));
        }
    }

    fn preset(&self, counter: u32) -> Option<i32> {
        self.0[(counter - FIRST_HIGH_SPEED_COUNTER) as usize]
    }
}

fn all() -> impl Iterator<Item = u32> {
    (FIRST_HIGH_SPEED_COUNTER..).take(COUNT)
}

/// The coil, which only lets the counter count. It stays as it is while it is jumped over.
pub(in crate::fx) fn drive_coil(cpu: &mut Cpu, counter: u32, on: bool, preset: i64) {
    let mut hardware = board(cpu);
    let place = (counter - FIRST_HIGH_SPEED_COUNTER) as usize;
    hardware.state.counters.0[place] = on.then_some(preset as i32);
    if on && is_held_by_input(&hardware, counter) {
        clear(&mut hardware, counter);
    }
}

/// Pulses have arrived on an input.
pub(super) fn pulse(cpu: &mut Cpu, input: u32, pulses: u32) -> Result<(), Halt> {
    for counter in all().filter(|_| pulses > 0) {
        let (wiring, mut hardware) = (Wiring::of(counter), board(cpu));
        if hardware.state.counters.preset(counter).is_none() {
            continue;
        }
        let down = match (wiring.counting, input.wrapping_sub(wiring.input)) {
            (Counting::OneInput, 0) => None,
            (Counting::UpAndDown, second @ (0 | 1)) => Some(second == 1),
            _ if reset_input(&hardware, counter) == Some(input) => {
                clear(&mut hardware, counter);
                let compares = Cpus::FX2N | Cpus::LATE;
                if hardware.state.model.is(compares) && RESET_COMPARES.get(hardware.memory) {
                    compares::check(&mut hardware, counter, 0);
                }
                interrupts::dispatch(cpu)?;
                continue;
            }
            _ => continue,
        };
        count(cpu, counter, down, pulses.into())?;
    }
    Ok(())
}

/// An encoder has turned by that many cycles, which is that many edges.
pub(super) fn turn(cpu: &mut Cpu, input: u32, cycles: i64, edges: i64) -> Result<(), Halt> {
    for counter in all().filter(|&it| it >= FIRST_ENCODER_COUNTER && Wiring::of(it).input == input)
    {
        let Board { memory, state, .. } = board(cpu);
        let is_four_fold = four_fold(state.model, counter).is_some_and(|relay| relay.get(memory));
        let counts = if is_four_fold { edges } else { cycles };
        count(cpu, counter, Some(counts < 0), counts.unsigned_abs())?;
    }
    Ok(())
}

fn four_fold(model: &Model, counter: u32) -> Option<BitCell> {
    match model.cpu {
        Cpus::INOVANCE => Some(FOUR_FOLD.plus(counter - FIRST_ENCODER_COUNTER)),
        Cpus::FX3U => Some(FOUR_FOLD_PAIRS.plus((Wiring::of(counter).input > 0).into())),
        _ => None,
    }
}

/// Counts in stretches that end wherever something happens, so that all happens in its order.
/// `down` is what two inputs say. With one input the counter's relay decides, and an interrupt
/// routine may change that between two stretches.
fn count(cpu: &mut Cpu, counter: u32, down: Option<bool>, mut left: u64) -> Result<(), Halt> {
    let (device, direction) = (Kind::C.at(counter), special::counts_down(counter));
    while left > 0 {
        let mut hardware = board(cpu);
        let preset = hardware.state.counters.preset(counter);
        let Some(preset) = preset.filter(|_| may_count(&hardware, counter)) else {
            break;
        };
        let down = down.unwrap_or_else(|| direction.get(hardware.memory));
        let sign = if down { -1 } else { 1 };
        let before = device.value().get(hardware.memory) as i32;
        // The contact closes on counting up onto the preset, and opens on counting down off it.
        let contact_at = preset.wrapping_sub(down.into());
        let distance = |to: i32| match to.wrapping_sub(before).wrapping_mul(sign) as u32 {
            0 => 1 << 32,
            distance => u64::from(distance),
        };
        let stops = compares::awaited(&hardware, counter).chain([contact_at]);
        let stretch = stops.map(distance).fold(left, u64::min);
        let value = before.wrapping_add((stretch as i32).wrapping_mul(sign));
        left -= stretch;
        device.value().set(hardware.memory, value.into());
        if value == contact_at {
            device.bit().set(hardware.memory, !down);
        }
        direction.set(hardware.memory, down);
        compares::check(&mut hardware, counter, value);
        cpu.spend(STRETCH_COST)?;
        interrupts::dispatch(cpu)?;
    }
    Ok(())
}

/// Runs an interrupt routine. An RST in it is over when it returns, and holds no counter at 0.
pub(super) fn without_holding<T>(cpu: &mut Cpu, routine: impl FnOnce(&mut Cpu) -> T) -> T {
    const HOLDS: Range<usize> =
        COUNTER_RESETS.bytes().start as usize..COUNTER_RESETS.bytes().end as usize;
    let mut holds = [0; HOLDS.end - HOLDS.start];
    holds.copy_from_slice(&cpu.peek()[HOLDS]);
    let outcome = routine(cpu);
    cpu.memory()[HOLDS].copy_from_slice(&holds);
    outcome
}

fn may_count(hardware: &Board, counter: u32) -> bool {
    let (start, memory) = (Wiring::of(counter).start, &*hardware.memory);
    let rst_is_on = COUNTER_RESETS.cell(counter).get(memory) >= SCAN.get(memory) - 1;
    start.is_none_or(|input| hardware.engine.inputs.is_on(input))
        && !is_held_by_input(hardware, counter)
        && !rst_is_on
}

fn reset_input(hardware: &Board, counter: u32) -> Option<u32> {
    let is_off = hardware.state.model.is(Cpus::INOVANCE) && RESET_INPUTS_OFF.get(hardware.memory);
    Wiring::of(counter).reset.filter(|_| !is_off)
}

fn is_held_by_input(hardware: &Board, counter: u32) -> bool {
    reset_input(hardware, counter).is_some_and(|input| hardware.engine.inputs.is_on(input))
}

pub(super) fn clear(hardware: &mut Board, counter: u32) {
    let device = Kind::C.at(counter);
    device.value().set(hardware.memory, 0);
    device.bit().set(hardware.memory, false);
}
