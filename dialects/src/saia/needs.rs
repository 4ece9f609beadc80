//! What a program needs of the field.

use takt_engine::io::Kind;

use super::boxes::analog::Module;
use super::diagram::{Diagram, Node};
use super::memory::{ANALOG_INPUTS, ANALOG_OUTPUTS, POINTS, WATCHDOG};
use super::points::Points;
use super::serial::{Assignment, Mode};
use crate::{Diagnostic, Hardware, Need};

pub(super) fn hardware(diagram: &Diagram) -> Hardware {
    let points = Points::of(diagram);
    let mut needs = Vec::new();
    let mut need = |need, span, message: String, advice: &str| {
        needs.push((need, Diagnostic::warning(message, advice).at(span)));
    };
    for (number, span) in points.plain_inputs() {
        let message = format!("I{number} is mapped to an output terminal, so no signal reaches it");
        let advice = "I and O share their addresses: move that terminal, or write it with an O";
        let offset = POINTS.at(number).offset;
        need(Need::NoChannel(Kind::Output, offset), span, message, advice);
    }
    for (&number, &span) in &points.written {
        let message = format!("O{number} is mapped to an input terminal, so it drives nothing");
        let advice = "I and O share their addresses: move that terminal, or use another address";
        let offset = POINTS.at(number).offset;
        need(Need::NoChannel(Kind::Input, offset), span, message, advice);
    }
    for fbox in diagram.boxes() {
        if let Some(module) = Module::of(fbox) {
            let forks = module.readings.iter().zip(&fbox.outputs);
            for (&number, end) in forks.filter_map(|(number, fork)| Some((number, fork.first()?))) {
                let wanted = Need::Channel(Kind::Reading, ANALOG_INPUTS.at(number).offset);
                let message = format!("no terminal feeds AI{number}");
                let advice = "name it in the `inputs` of an analog terminal, with a `scale`";
                need(wanted, &end.span, message, advice);
            }
            let ends = module.setpoints.iter().zip(&fbox.inputs);
            for (&number, end) in ends.filter(|(_, end)| end.node != Node::Constant(0)) {
                let wanted = Need::Channel(Kind::Setpoint, ANALOG_OUTPUTS.at(number).offset);
                let message = format!("no terminal takes AO{number}");
                let advice = "name it in the `outputs` of an analog terminal, with a `scale`";
                need(wanted, &end.span, message, advice);
            }
        }
        if let Some(assignment) = Assignment::of(fbox).filter(|it| it.mode != Mode::Text) {
            let message = "sasi: its port leads nowhere, so nothing leaves and nothing answers";
            let advice = "add a `[[port]]` with the channel's `number` to the machine file";
            let port = Need::Port(Some(assignment.channel as usize));
            need(port, &fbox.span, message.to_owned(), advice);
        }
    }
    Hardware {
        needs,
        relay_registers: vec![WATCHDOG.at(0).offset],
        ..Hardware::default()
    }
}
