//! The fast inputs: who uses each one, and what a signal on it does.

mod instructions;

pub(super) use instructions::definitions;
use takt_engine::executor::{Cpu, Halt};
use takt_engine::memory::BitCell;
use takt_engine::peripherals::Signal;

use super::counters::{self, Wiring};
use super::interrupts::{self, Pointer};
use super::{Board, board};
use crate::fx::decode::Instruction;
use crate::fx::model::Cpus;
use crate::fx::operand::What;
use crate::fx::table::Action;
use crate::fx::{Model, special};

/// X0-X7. The last two only start counters.
pub(in crate::fx) const FAST_INPUTS: u32 = 8;
/// X0-X5.
const COUNTING_INPUTS: u32 = 6;

const CAUGHT: BitCell = special::relay(8170);

/// The inputs that an instruction takes for itself.
#[derive(PartialEq, Eq)]
pub(in crate::fx) struct Claim {
    /// A bit for each.
    pub(in crate::fx) inputs: u32,
    pub(in crate::fx) user: User,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::fx) enum User {
    Counter(u32),
    Interrupt,
    Speed,
}

impl Claim {
    pub(in crate::fx) fn of(instruction: &Instruction) -> Option<Self> {
        let first = *instruction.operands.first()?;
        let (inputs, user) = match (instruction.action(), first.what) {
            (Action::Out, _) => {
                let counter = first
                    .device()
                    .filter(|it| it.is_high_speed_counter())?
                    .number;
                (Wiring::of(counter).inputs(), User::Counter(counter))
            }
            (Action::Label, What::Interrupt(number)) => match Pointer::numbered(number)? {
                Pointer::Input { input, .. } => (1 << input, User::Interrupt),
                _ => return None,
            },
            _ if instruction.definition.name == "SPD" => (1 << first.number(), User::Speed),
            _ => return None,
        };
        Some(Self { inputs, user })
    }
}

pub(super) struct Inputs {
    /// Whether EI has armed the pulse catch.
    pub(super) catches_pulses: bool,
    /// A bit for each input that has a pulse catch.
    catchable: u32,
    /// How often each input has risen.
    rises: [i64; FAST_INPUTS as usize],
    /// Where each pair of inputs stands in a quadrature cycle, by its first input.
    phases: [i64; FAST_INPUTS as usize],
}

impl Inputs {
    pub(super) fn new(model: &Model, taken: u32) -> Self {
        let all = (1 << COUNTING_INPUTS) - 1;
        Self {
            catches_pulses: false,
            catchable: if model.is(Cpus::INOVANCE) {
                all
            } else {
                all & !taken
            },
            rises: Default::default(),
            phases: Default::default(),
        }
    }

    pub(super) fn restart(&mut self) {
        self.catches_pulses = false;
    }

    pub(super) fn take_over(&mut self, old: &Self) {
        let catchable = self.catchable;
        *self = Self { catchable, ..*old };
    }

    /// A count that goes up each time that an input rises. It stays 0 for a slow input.
    pub(super) fn rises(&self, input: u32) -> i64 {
        self.rises.get(input as usize).copied().unwrap_or(0)
    }

    fn note_rises(&mut self, memory: &mut [u8], input: u32, count: u32) {
        if let (Some(rises), 1..) = (self.rises.get_mut(input as usize), count) {
            *rises = rises.wrapping_add(count.into());
            if self.catches_pulses && self.catchable >> input & 1 != 0 {
                CAUGHT.plus(input).set(memory, true);
            }
        }
    }
}

pub(super) fn take_signals(cpu: &mut Cpu) -> Result<(), Halt> {
    while let Some(signal) = board(cpu).engine.inputs.take() {
        match signal {
            Signal::Levels { from, to } => change_levels(cpu, from, to)?,
            Signal::Pulses { input, count } => pulse(cpu, input, count)?,
            Signal::Quadrature { input, edges } => {
                let cycles = turn(cpu, input, edges)?.unsigned_abs();
                for input in [input, input + 1] {
                    pulse(cpu, input, u32::try_from(cycles).unwrap_or(u32::MAX))?;
                }
            }
        }
    }
    Ok(())
}

fn change_levels(cpu: &mut Cpu, from: u32, to: u32) -> Result<(), Halt> {
    let changed = || (0..FAST_INPUTS).filter(|input| (from ^ to) >> input & 1 != 0);
    let is_on = |input: u32| to >> input & 1 != 0;
    let Board { memory, state, .. } = board(cpu);
    for input in changed() {
        let rising = is_on(input);
        state.inputs.note_rises(memory, input, rising.into());
        state
            .interrupts
            .raise(memory, Pointer::Input { input, rising }, 1);
    }
    for input in changed().filter(|&input| is_on(input)) {
        counters::pulse(cpu, input, 1)?;
    }
    for input in counters::ENCODER_INPUTS {
        // A, then A and B, then B.
        let [before, after] = [from, to].map(|it| [0, 1, 3, 2][(it >> input & 3) as usize]);
        if before != after {
            board(cpu).state.inputs.phases[input as usize] = before;
            turn(
                cpu,
                input,
                [0, 1, 0, -1][(after - before).rem_euclid(4) as usize],
            )?;
        }
    }
    interrupts::dispatch(cpu)
}

fn pulse(cpu: &mut Cpu, input: u32, count: u32) -> Result<(), Halt> {
    let Board {
        memory,
        engine,
        state,
    } = board(cpu);
    state.inputs.note_rises(memory, input, count);
    let rests_on = engine.inputs.is_on(input);
    let edges = [!rests_on, rests_on].map(|rising| Pointer::Input { input, rising });
    counters::pulse(cpu, input, count)?;
    for left in (0..count).rev() {
        let mut ran = false;
        for edge in edges {
            let Board { memory, state, .. } = board(cpu);
            ran |= state.interrupts.raise(memory, edge, 1);
            interrupts::dispatch(cpu)?;
        }
        if !ran {
            let Board { memory, state, .. } = board(cpu);
            for edge in edges {
                state.interrupts.raise(memory, edge, left.into());
            }
            break;
        }
    }
    Ok(())
}

/// Returns the whole cycles. One is counted where B changes while A is on.
fn turn(cpu: &mut Cpu, input: u32, edges: i64) -> Result<i64, Halt> {
    let Some(phase) = board(cpu).state.inputs.phases.get_mut(input as usize) else {
        return Ok(0);
    };
    let after = phase.saturating_add(edges);
    let cycles = after.saturating_sub(2).div_euclid(4) - (*phase - 2).div_euclid(4);
    *phase = after.rem_euclid(4);
    counters::turn(cpu, input, cycles, edges)?;
    Ok(cycles)
}
