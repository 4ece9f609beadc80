//! The PLC's own hardware: fast inputs, pulse outputs, interrupts, the calendar and the ports.
//!
//! Time passes between scans. What it brought is dealt with, in order, before the main program runs.

mod axes;
mod calendar;
mod can;
mod compares;
pub(super) mod counters;
mod homing;
mod inputs;
pub(super) mod interrupts;
pub(super) mod modules;
mod moves;
mod pulses;
pub(super) mod serial;
mod succession;

pub(super) use axes::{is_fx3u_axis_device, pulse_output_of, pulse_outputs_of};
pub(super) use inputs::{Claim, FAST_INPUTS, User};
use takt_engine::executor::{Cpu, Halt};
use takt_engine::peripherals::{Peripherals, PortSetting};
use takt_engine::plc::{ModuleChannel, Tick};
use takt_engine::program::Label;

use super::Model;
use super::context::Context;
use super::decode::Instruction;
use super::device::Kind;
use super::model::Cpus;
use super::special::NETWORK_SET_UP;
use super::table::{Action, Definition};

pub(super) fn definitions() -> Vec<Definition> {
    let groups = [
        interrupts::definitions,
        inputs::definitions,
        compares::definitions,
        pulses::definitions,
        homing::definitions,
        calendar::definitions,
        serial::definitions,
        can::definitions,
        modules::definitions,
    ];
    groups.into_iter().flat_map(|group| group()).collect()
}

/// What one program uses of the hardware.
pub(super) struct Usage {
    model: &'static Model,
    routines: Vec<(u32, Label)>,
    pulse_outputs: Vec<u32>,
    /// A bit for each input that a counter, an interrupt or SPD has taken.
    taken_inputs: u32,
    /// The high-speed counters that have a coil.
    counters: Vec<u32>,
    /// Whether the program has the rung that sets up the N:N link.
    pub(super) sets_up_network: bool,
    modules: Vec<modules::Module>,
    /// In the order of the engine's ports.
    ports: Vec<serial::Parameters>,
}

impl Usage {
    /// `routines` are the number and the start of each interrupt routine.
    pub(super) fn new(
        program: &[Instruction],
        model: &'static Model,
        routines: Vec<(u32, Label)>,
    ) -> Self {
        let claims = program.iter().filter_map(inputs::Claim::of);
        let counters = claims.clone().filter_map(|claim| match claim.user {
            User::Counter(number) => Some(number),
            _ => None,
        });
        Self {
            model,
            routines,
            counters: counters.collect(),
            sets_up_network: model.is(Cpus::MODERN) && program.iter().any(is_network_set_up),
            pulse_outputs: axes::outputs_used(program, model),
            taken_inputs: claims.fold(0, |taken, claim| taken | claim.inputs),
            modules: Vec::new(),
            ports: vec![serial::Parameters::default(); serial::bases(model).len()],
        }
    }

    pub(super) fn plug(&mut self, channel: &ModuleChannel) -> Result<Option<u32>, String> {
        modules::plug(&mut self.modules, self.model, channel)
    }

    pub(super) fn set_up_port(&mut self, port: usize, setting: PortSetting) -> Result<(), String> {
        self.ports[port].add(self.model, port, setting)
    }

    pub(super) fn peripherals(&self) -> Peripherals {
        let inputs: Vec<_> = (0..FAST_INPUTS).map(|it| Kind::X.at(it).bit()).collect();
        let outputs = self.pulse_outputs.iter();
        let outputs: Vec<_> = outputs.map(|&it| Kind::Y.at(it).bit()).collect();
        let mut peripherals = Peripherals::new(&inputs, &outputs, serial::bases(self.model).len());
        peripherals.default_port = serial::default_port(self.model);
        peripherals
    }

    pub(super) fn workspace(&self) -> Workspace {
        Workspace {
            model: self.model,
            interrupts: interrupts::Interrupts::new(self.model, &self.routines),
            inputs: inputs::Inputs::new(self.model, self.taken_inputs),
            counters: counters::Counters::default(),
            compares: compares::Compares::default(),
            channels: axes::channels(self.model, &self.pulse_outputs),
            calendar: calendar::Display::default(),
            lines: serial::lines(self.model, &self.ports),
            can: can::Turns::default(),
            modules: self.modules.clone().into(),
        }
    }
}

fn is_network_set_up(instruction: &Instruction) -> bool {
    let relay = instruction.operands.first().and_then(|it| it.fixed_bit());
    matches!(instruction.action(), Action::Contact(..)) && relay == Some(NETWORK_SET_UP)
}

/// What is remembered of the hardware from scan to scan.
pub(super) struct Workspace {
    model: &'static Model,
    interrupts: interrupts::Interrupts,
    inputs: inputs::Inputs,
    counters: counters::Counters,
    compares: compares::Compares,
    /// In the order of the engine's axes.
    channels: Box<[axes::Channel]>,
    calendar: calendar::Display,
    /// In the order of the engine's ports.
    lines: Box<[serial::Line]>,
    can: can::Turns,
    modules: Box<[modules::Module]>,
}

/// All that the hardware's code works on.
struct Board<'a> {
    memory: &'a mut [u8],
    engine: &'a mut Peripherals,
    state: &'a mut Workspace,
}

fn board<'a>(cpu: &'a mut Cpu) -> Board<'a> {
    let (memory, engine, state) = cpu.parts();
    Board {
        memory,
        engine,
        state,
    }
}

/// Tells one instruction from all others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Owner(u32);

impl Owner {
    fn of(cx: &Context) -> Self {
        Self(cx.drive.cells.offset)
    }
}

pub(super) fn power_on(memory: &mut [u8], model: &Model) {
    axes::power_on(memory, model);
    homing::power_on(memory, model);
    serial::power_on(memory, model);
}

pub(super) fn before_scan(cpu: &mut Cpu, tick: Tick) -> Result<(), Halt> {
    let mut hardware = board(cpu);
    if tick.first {
        hardware.state.restart();
        serial::restart(&mut hardware);
    }
    hardware.state.interrupts.begin_period();
    calendar::show(&mut hardware);
    serial::before_scan(&mut hardware);
    can::before_scan(&mut hardware);
    modules::before_scan(&mut hardware, tick.first);
    axes::follow(&mut hardware);
    inputs::take_signals(cpu)?;
    let Board { memory, state, .. } = board(cpu);
    state.interrupts.pass_time(memory, tick.elapsed);
    interrupts::dispatch(cpu)
}

pub(super) fn after_scan(cpu: &mut Cpu) {
    let mut hardware = board(cpu);
    axes::follow(&mut hardware);
    compares::follow_interrupt_table(&mut hardware);
    calendar::obey_relays(&mut hardware);
    serial::after_scan(&mut hardware);
    modules::after_scan(&mut hardware);
    hardware.engine.can.drop_received();
}

impl Workspace {
    fn restart(&mut self) {
        self.interrupts.restart();
        self.inputs.restart();
        self.counters = counters::Counters::default();
        self.compares = compares::Compares::default();
        self.channels.iter_mut().for_each(axes::Channel::restart);
        self.calendar = calendar::Display::default();
        self.can.restart();
    }
}
