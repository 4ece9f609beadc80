//! From checked instructions to the engine's program form.
//!
//! The result of a rung never goes through memory. A master control or a state gates only outputs,
//! so edge contacts go on sampling under one that is off.

mod applied;
mod coils;
mod contacts;
mod flow;
mod gates;
mod timers_counters;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use takt_engine::program::{Bit, BuildError, Builder, Program, Target};

use super::blocks::Blocks;
use super::decode::Instruction;
use super::emitter::Emitter;
use super::latches::Latch;
use super::peripherals::Usage;
use super::shared_edge::SharedEdge;
use super::system::FxSystem;
use super::table::{Action, Join};
use super::timer::Timer;
use super::{Model, identity, memory};

const CHECKED: &str = "the checks have passed the rung";

struct Lowering<'a> {
    code: &'a Builder,
    model: &'static Model,
    /// The bytes of the latched devices.
    retentive: Vec<Range<u32>>,
    blocks: Blocks<Bit<'a>>,
    gates: gates::Gates,
    flow: flow::Flow,
    /// By the number of the relay.
    shared_edges: BTreeMap<u32, SharedEdge>,
    unscanned_timers: BTreeSet<u32>,
}

pub(super) fn lower(
    program: &[Instruction],
    model: &'static Model,
    latches: &[Latch],
) -> Result<(Program, FxSystem), BuildError> {
    let code = Builder::new(memory::LEN);
    let main = code.entry();
    let [_, retentive] = memory::volatile_and_retentive(model, latches);
    let mut lowering = Lowering {
        code: &code,
        model,
        retentive,
        blocks: Blocks::new(None),
        gates: gates::Gates::default(),
        flow: flow::Flow::new(&code, program),
        shared_edges: contacts::shared_edges(&code, program, model),
        unscanned_timers: BTreeSet::new(),
    };
    code.rung();
    let mut before = None;
    for instruction in program {
        if code.is_full() {
            return Err(BuildError::TooLarge);
        }
        code.at_line(instruction.line);
        lowering.lower(instruction, before.replace(instruction.action()));
    }
    let timers = lowering.unscanned_timers.into_iter();
    let system = FxSystem::new(
        model,
        latches,
        main,
        Usage::new(program, model, lowering.flow.interrupts),
        timers.map(|number| Timer::new(model, number)).collect(),
        lowering.shared_edges.into_values().collect(),
    );
    Ok((code.finish()?, system))
}

impl<'a> Lowering<'a> {
    fn lower(&mut self, instruction: &Instruction, before: Option<&Action>) {
        let action = instruction.action();
        if !matches!(action, Action::Stl | Action::Nop) {
            self.enter_merged_states();
        }
        identity::announce(self.code, instruction, before, self.gates.states());
        if action.is_output() {
            let result = self.blocks.drive().expect(CHECKED) & self.gate();
            self.drive_functions(instruction, result);
        } else if action.is_between_rungs() {
            self.between_rungs(instruction);
            self.blocks = Blocks::new(self.gates.in_state().then(|| self.code.always(true)));
        } else {
            self.combine(instruction).expect(CHECKED);
        }
    }

    fn combine(&mut self, instruction: &Instruction) -> Option<()> {
        let meet = |join, a: Bit<'a>, b: Bit<'a>| if join == Join::Or { a | b } else { a & b };
        match *instruction.action() {
            Action::Contact(join, sense) => {
                let closed = self.contact(instruction, sense);
                if join != Join::Load {
                    return self.blocks.change(|result| meet(join, result, closed));
                }
                self.blocks.load(closed);
                Some(())
            }
            Action::JoinBlocks(join) => self.blocks.join(|a, b| meet(join, a, b)),
            Action::Modify(sense) => {
                let code = self.code;
                self.blocks
                    .change(|result| contacts::sensed(code, result, sense))
            }
            Action::Mps => self.blocks.save(),
            Action::Mrd => self.blocks.restore(true),
            Action::Mpp => self.blocks.restore(false),
            _ => Some(()),
        }
    }

    fn drive(&mut self, instruction: &Instruction, on: Bit<'a>) {
        match instruction.action() {
            Action::Out => self.out(instruction, on),
            Action::Set => self.set(instruction, on),
            Action::Rst => self.reset(instruction, on),
            Action::Pulse(sense) => self.pulse(instruction, *sense, on),
            Action::Mc => self.open_control(instruction, on),
            Action::Cj => self.jump(instruction, on),
            Action::Call => self.call(instruction, on),
            Action::Inline(write) => self.code.when(on, || {
                self.with_operands(instruction, |at| write(self.emitter(instruction), at));
            }),
            Action::Routine(run) => self.code.when(on, || self.routine(instruction, &**run)),
            Action::Stateful(cells, run) => self.stateful(instruction, *cells, &**run, on),
            _ => unreachable!("it is not an output"),
        }
    }

    fn between_rungs(&mut self, instruction: &Instruction) {
        match instruction.action() {
            Action::Mcr => self.gates.close_control(instruction.operands[0].number()),
            Action::Stl => self.merge_state(instruction),
            Action::Ret => self.leave_state(),
            Action::Label => self.place_label(instruction),
            Action::For => self.open_loop(instruction),
            Action::Next => self.close_loop(),
            Action::AllowInterrupts(allowed) => self.allow_interrupts(*allowed),
            Action::Sret | Action::Iret => self.code.jump(Target::Return),
            _ => self.code.jump(Target::End),
        }
    }

    fn emitter(&self, instruction: &Instruction) -> Emitter<'a> {
        Emitter {
            code: self.code,
            model: self.model,
            step: instruction.step,
        }
    }
}
