//! What all applied instructions share: indexes are applied, and operands are checked before
//! anything is written.

use takt_engine::executor::Cpu;
use takt_engine::memory::{IntCell, Width};
use takt_engine::program::Bit;

use super::Lowering;
use crate::fx::Model;
use crate::fx::context::{Context, Drive};
use crate::fx::decode::Instruction;
use crate::fx::device::Kind;
use crate::fx::emitter::At;
use crate::fx::fault::{Fault, require};
use crate::fx::operand::Operand;
use crate::fx::param::Param;
use crate::fx::special::RAM_FILE_IN_USE;
use crate::fx::table::{MAX_OPERANDS, Routine};

impl<'a> Lowering<'a> {
    /// Drives an output, once for each rising edge in a P form, as the function that the special
    /// relays choose when it runs.
    pub(super) fn drive_functions(&mut self, instruction: &Instruction, mut on: Bit<'a>) {
        if instruction.form.pulse {
            on = self.code.rise(on, self.code.state_bit());
        }
        self.drive_chosen(instruction, on);
    }

    fn drive_chosen(&mut self, instruction: &Instruction, mut on: Bit<'a>) {
        let (code, emitter) = (self.code, self.emitter(instruction));
        for (relay, function) in &instruction.second_functions {
            let is_chosen = on & code.bit(*relay);
            on = on & !is_chosen;
            match function {
                Some(function) => self.drive_chosen(function, is_chosen),
                None => code.when(is_chosen, || emitter.raise(Fault::WRONG_DEVICE)),
            }
        }
        self.drive(instruction, on);
    }

    /// The operands, and whether they can be used. If they cannot, the error is raised.
    pub(super) fn operands(&self, instruction: &Instruction) -> (Vec<At<'a>>, Bit<'a>) {
        let (code, emitter) = (self.code, self.emitter(instruction));
        let operands = instruction.operands.iter();
        let operands: Vec<_> = operands.map(|&operand| emitter.locate(operand)).collect();
        if instruction.has_wrong_width {
            emitter.raise(Fault::WRONG_DEVICE);
            return (operands, code.always(false));
        }
        let mut usable = code.always(true);
        for (operand, param) in operands.iter().zip(instruction.params) {
            usable = usable & operand.fits(param.span);
            if let Some((least, most)) = param.range_in(self.model, instruction.form.double) {
                usable = usable & operand.read().within(least, most);
            }
        }
        code.when((!usable).seldom(), || emitter.raise(Fault::OUT_OF_RANGE));
        (operands, usable)
    }

    /// Runs what `write` writes if the operands can be used.
    pub(super) fn with_operands(&self, instruction: &Instruction, write: impl FnOnce(&[At<'a>])) {
        let (operands, usable) = self.operands(instruction);
        self.code.when(usable, || write(&operands));
    }

    pub(super) fn routine(&self, instruction: &Instruction, run: &'static Routine) {
        let call = self.call_of(instruction, run);
        self.code.routine(0, move |cpu: &mut Cpu, _| {
            call.execute(cpu, Drive::STATELESS);
            0
        });
    }

    pub(super) fn stateful(
        &self,
        instruction: &Instruction,
        cells: u32,
        run: &'static Routine,
        on: Bit<'a>,
    ) {
        let (code, call) = (self.code, self.call_of(instruction, run));
        // In this order, the offset of the cells is in the instruction's state even if it has none.
        let cells = IntCell::new(code.state(cells * Width::Quad.bytes()), Width::Quad);
        let before = code.state_bit();
        code.routine(on.select(1, 0), move |cpu: &mut Cpu, on: i64| {
            let (on, was_on) = (on != 0, before.get(cpu.peek()));
            if call.execute(cpu, Drive { on, was_on, cells }) {
                before.set(cpu.memory(), on);
            }
            0
        });
    }

    fn call_of(&self, instruction: &Instruction, run: &'static Routine) -> Call {
        let operands = instruction
            .operands
            .iter()
            .zip(instruction.params)
            .enumerate();
        let check = |(place, (operand, param)): (usize, (&Operand, &Param))| {
            let range = param.range_in(self.model, instruction.form.double);
            let is_in_ram_file = operand.device().is_some_and(|device| {
                device.kind == Kind::D && self.model.ram_file.contains(&device.number)
            });
            (operand.index.is_some() || range.is_some() || is_in_ram_file).then_some(Check {
                place,
                span: param.span,
                range,
                is_in_ram_file,
            })
        };
        Call {
            run,
            model: self.model,
            step: instruction.step,
            operands: instruction.operands.clone(),
            checks: operands.filter_map(check).collect(),
            has_wrong_width: instruction.has_wrong_width,
        }
    }
}

/// An instruction that is written in Rust, with its operands.
struct Call {
    run: &'static Routine,
    model: &'static Model,
    step: u32,
    operands: Vec<Operand>,
    checks: Vec<Check>,
    has_wrong_width: bool,
}

/// What must hold of an operand, and cannot be known at load.
struct Check {
    place: usize,
    span: u32,
    range: Option<(i64, i64)>,
    is_in_ram_file: bool,
}

impl Call {
    /// Returns whether it ran. While it is off it always does, so that it can let go of what it
    /// drives, and it raises no error.
    fn execute(&self, cpu: &mut Cpu, drive: Drive) -> bool {
        let mut context = Context::new(cpu, self.model, drive);
        let mut operands = [Operand::NONE; MAX_OPERANDS];
        let usable = self.resolve(&context, &mut operands);
        let runs = usable.is_ok() || !drive.on;
        let outcome = match runs {
            true => (self.run)(&mut context, &operands).and(context.outcome()),
            false => usable,
        };
        if let (Err(fault), true) = (outcome, drive.on) {
            fault.raise(cpu.memory(), self.model, self.step);
        }
        runs
    }

    fn resolve(&self, context: &Context, resolved: &mut [Operand]) -> Result<(), Fault> {
        for (slot, operand) in resolved.iter_mut().zip(&self.operands) {
            *slot = operand.indexed(context.cpu.peek());
        }
        if self.has_wrong_width {
            return Err(Fault::WRONG_DEVICE);
        }
        for check in &self.checks {
            let operand = resolved[check.place];
            operand.need(check.span.into())?;
            if let Some((least, most)) = check.range {
                require((least..=most).contains(&context.read(operand)))?;
            }
            if check.is_in_ram_file && !context.is_on(RAM_FILE_IN_USE) {
                return Err(Fault::NO_FILE_REGISTER);
            }
        }
        Ok(())
    }
}
