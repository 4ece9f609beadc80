//! OUT, SET, RST, PLS and PLF.

use takt_engine::executor::Cpu;
use takt_engine::memory::BitCell;
use takt_engine::program::Bit;

use super::Lowering;
use crate::fx::decode::Instruction;
use crate::fx::device::{Device, Kind};
use crate::fx::emitter::At;
use crate::fx::operand::View;
use crate::fx::table::Sense;

fn device_of(instruction: &Instruction) -> Device {
    instruction.operands[0]
        .device()
        .expect("a coil is a device")
}

impl<'a> Lowering<'a> {
    pub(super) fn out(&mut self, instruction: &Instruction, on: Bit<'a>) {
        let device = device_of(instruction);
        match device.kind {
            Kind::T => self.time(instruction, device, on),
            Kind::C => self.count(instruction, device, on),
            Kind::S if self.gates.in_state() => self.transfer(device, on),
            _ => self.write_coil(instruction, |_| on),
        }
    }

    pub(super) fn set(&self, instruction: &Instruction, on: Bit<'a>) {
        let device = device_of(instruction);
        match device.kind {
            Kind::S if self.gates.in_state() => self.transfer(device, on),
            _ => self.latch(instruction, on, true),
        }
    }

    pub(super) fn reset(&self, instruction: &Instruction, on: Bit<'a>) {
        let device = device_of(instruction);
        match (device.kind, instruction.operands[0].view()) {
            (Kind::T, _) => self.reset_timer(device, on),
            (Kind::C, _) => self.reset_counter(device, on),
            (_, Some(View::Register)) => self.code.when(on, || {
                self.with_operands(instruction, |operands| operands[0].write(0));
            }),
            _ => self.latch(instruction, on, false),
        }
    }

    /// SET or RST of a bit. While it is off, an index that is out of range is no error.
    fn latch(&self, instruction: &Instruction, on: Bit<'a>, level: bool) {
        let code = self.code;
        match (instruction.operands[0].index, level) {
            (Some(_), _) => code.when(on, || self.write_coil(instruction, |_| code.always(level))),
            (None, true) => self.write_coil(instruction, |coil| coil.bit() | on),
            (None, false) => self.write_coil(instruction, |coil| coil.bit() & !on),
        }
    }

    /// PLS on a retentive relay remembers its input through STOP, and so does not fire again.
    pub(super) fn pulse(&self, instruction: &Instruction, sense: Sense, on: Bit<'a>) {
        let (code, relay) = (self.code, device_of(instruction));
        let fires = match (sense, relay.kind) {
            (Sense::Rise, Kind::M) if self.is_retentive(relay) => {
                code.rise(on, BitCell(code.kept_state(1)))
            }
            _ => super::contacts::sensed(code, on, sense),
        };
        self.write_coil(instruction, |_| fires);
    }

    pub(super) fn is_retentive(&self, device: Device) -> bool {
        self.retentive.iter().any(|it| it.contains(&device.bit().0))
    }

    /// Writes the bit that is the instruction's last operand.
    pub(super) fn write_coil(
        &self,
        instruction: &Instruction,
        value: impl FnOnce(At<'a>) -> Bit<'a>,
    ) {
        let last = instruction.operands.len() - 1;
        self.with_operands(instruction, |operands| {
            operands[last].set(value(operands[last]))
        });
        if let Some(edge) = self.shared_edge(instruction.operands[last]) {
            self.code.routine(0, move |cpu: &mut Cpu, _| {
                edge.look_in_scan(cpu.memory());
                0
            });
        }
    }
}
