//! Finding what a program needs of the field.

use std::collections::HashSet;

use takt_engine::field::Counting;

use super::Model;
use super::decode::Instruction;
use super::device::{Device, FIRST_HIGH_SPEED_COUNTER, Kind};
use super::model::Cpus;
use super::peripherals::counters::Wiring;
use super::peripherals::modules::is_card_register;
use super::peripherals::serial::default_port;
use super::peripherals::{Claim, FAST_INPUTS, User, pulse_output_of, pulse_outputs_of};
use crate::{Diagnostic, FastDevice, Hardware, Need};

pub(super) fn hardware(program: &[Instruction], model: &Model) -> Hardware {
    let inputs = (0..FAST_INPUTS).map(|input| FastDevice {
        offset: Kind::X.at(input).bit().0,
        input,
        counting: Counting::OneInput,
    });
    let counters = (FIRST_HIGH_SPEED_COUNTER..model.wide_counters.end).flat_map(|number| {
        let (
            counter,
            Wiring {
                input, counting, ..
            },
        ) = (Kind::C.at(number), Wiring::of(number));
        [counter.bit().0, counter.value().offset].map(|offset| FastDevice {
            offset,
            input,
            counting,
        })
    });
    let mut seen = HashSet::new();
    let needs = program.iter().flat_map(|it| {
        let found = [need_of(it, model), direction_need_of(it)];
        found.into_iter().flatten().map(move |need| (it, need))
    });
    let needs = needs.filter_map(|(instruction, (need, message, advice))| {
        seen.insert(need).then(|| {
            (
                need,
                Diagnostic::warning(message, advice).at(&instruction.span),
            )
        })
    });
    Hardware {
        pulse_outputs: (0..pulse_outputs_of(model))
            .map(|it| Kind::Y.at(it).bit())
            .collect(),
        fast_devices: inputs.chain(counters).collect(),
        needs: needs.collect(),
        ..Hardware::default()
    }
}

fn sets_up_link(device: Device, model: &Model) -> bool {
    let is_network = device.number == 8038 && model.is(Cpus::MODERN);
    device.kind == Kind::M && (is_network || matches!(device.number, 8070 | 8071))
}

fn direction_need_of(instruction: &Instruction) -> Option<(Need, String, String)> {
    let name = instruction.definition.name;
    let output = pulse_output_of(instruction)?.1.device()?;
    matches!(name, "PLSY" | "PLSR").then(|| {
        (
            Need::DirectionWire(output.bit()),
            format!(
                "{name} has no direction, so it always moves the drive behind {output} forward"
            ),
            "if an output of the program reverses it, use an EL2521 and wire that output to the \
             drive, or move with DRVI"
                .to_owned(),
        )
    })
}

fn need_of(instruction: &Instruction, model: &Model) -> Option<(Need, String, String)> {
    let name = instruction.definition.name;
    if let Some((_, output)) = pulse_output_of(instruction) {
        let output = output.device()?;
        if name == "PWM" {
            return Some((
                Need::PulseWidth(output.bit()),
                format!("no terminal modulates {output}, so it stays off"),
                format!("add an EL2502 with `pwm = \"{output}\"` to the machine file"),
            ));
        }
        return Some((
            Need::PulseOutput(output.bit()),
            format!(
                "no terminal sends the pulses of {output}, so its moves end though nothing has moved"
            ),
            format!("add an EL2521 or a drive with `pulses = \"{output}\"` to the machine file"),
        ));
    }
    if let Some(claim) = Claim::of(instruction) {
        let (input, device) = match claim.user {
            User::Counter(number) => (Wiring::of(number).input, Kind::C.at(number)),
            User::Speed => (
                claim.inputs.trailing_zeros(),
                instruction.operands[0].device()?,
            ),
            User::Interrupt => return None,
        };
        return Some((
            Need::Encoder(input),
            format!(
                "no encoder terminal feeds {device}, so it misses any pulse shorter than a scan"
            ),
            format!("add an EL5101 or EL5151 with `counter = \"{device}\"` to the machine file"),
        ));
    }
    let mut devices = instruction.operands.iter().filter_map(|it| it.device());
    let (need, lack, advice) = match name {
        "FROM" | "TO" | "RD3A" | "WR3A" => (
            instruction.operands[0]
                .constant()
                .map_or(Need::AnyModule, |it| Need::Module(it as u32)),
            "its module is not fitted, so it is an operation error whenever it runs",
            "give an analog terminal its `module` and `block` in the machine file",
        ),
        "RS" | "RS2" | "MODBUS" | "MODBUS2" => (
            Need::Port(match instruction.operands.get(4) {
                Some(port) => port.constant().map(|it| it as usize),
                None => Some(default_port(model)),
            }),
            "its port leads nowhere, so nothing leaves and nothing answers",
            "add a `[[port]]` with that `number` to the machine file",
        ),
        "CANTX" | "CANRX" => (
            Need::Can,
            "there is no CAN interface, so nothing leaves and nothing arrives",
            "name its `interface` under `[can]` in the machine file",
        ),
        _ if devices.clone().any(|device| sets_up_link(device, model)) => (
            Need::Link,
            "it sets up a link to other PLCs, and nothing carries that",
            "add [mqtt] and [mqtt.link] to the machine file",
        ),
        _ if devices.any(|device| is_card_register(device, model)) => (
            Need::Card,
            "it uses the registers of an analog card that is not fitted",
            "give analog terminals `module = \"6A\"`, or your card's type, in the machine file",
        ),
        _ => return None,
    };
    Some((need, format!("{name}: {lack}"), advice.to_owned()))
}
