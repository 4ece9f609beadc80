//! What an instruction is known by in a changed program. Retain files hold sums of these texts.

use std::fmt::{self, Display};

use takt_engine::memory::BitCell;
use takt_engine::program::Builder;

use super::decode::Instruction;
use super::device::Kind;
use super::operand::{Operand, View, What};
use super::peripherals::pulse_output_of;
use super::table::{Action, Join};

/// Names an instruction in the program's outline. `before` is the action of the one before it, and
/// `states` head its block. They tell a rung from its twin under another state.
///
/// To retune a counter, a move or a P form must not make it see a new edge. So these have a second
/// name, without the operands that are tuned, and their state belongs to that.
pub(super) fn announce(
    code: &Builder,
    instruction: &Instruction,
    before: Option<&Action>,
    states: &[BitCell],
) {
    let (action, operands) = (instruction.action(), &instruction.operands[..]);
    let loads = matches!(action, Action::Contact(Join::Load, _));
    if action.is_between_rungs()
        || before.is_some_and(|it| it.is_between_rungs() || (loads && it.is_output()))
    {
        code.rung();
        for state in states.iter().filter(|_| !action.is_between_rungs()) {
            code.instruction(format_args!("under {}", state.0));
        }
    }
    code.instruction(Text(instruction, operands));
    let is_counter = |it: &Operand| it.device().is_some_and(|it| it.kind == Kind::C);
    let fixed = match (action, pulse_output_of(instruction)) {
        (_, Some((place, _))) => &operands[place..],
        (Action::Out, _) if operands.first().is_some_and(is_counter) => &operands[..1],
        (Action::Stateful(..), _) => return,
        _ if instruction.form.pulse => &[],
        _ => return,
    };
    code.instruction(Text(instruction, fixed));
}

struct Text<'a>(&'a Instruction, &'a [Operand]);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self(instruction, operands) = self;
        let double = if instruction.form.double { "D" } else { "" };
        let pulse = if instruction.form.pulse { "P" } else { "" };
        write!(out, "{double}{}{pulse}", instruction.definition.name)?;
        for operand in *operands {
            match operand.what {
                What::Constant(value) => write!(out, " K{value}"),
                What::Float(value) => write!(out, " E{value}"),
                What::Devices(it) => match it.view {
                    View::Group(digits) => write!(out, " K{digits}{}", it.head),
                    View::BitOfWord(bit) => write!(out, " {}.{bit}", it.head),
                    View::Bit | View::Register => write!(out, " {}", it.head),
                },
                What::Label(number) => write!(out, " P{number}"),
                What::Interrupt(number) => write!(out, " I{number}"),
                What::Level(number) => write!(out, " N{number}"),
                What::Text(text) => write!(out, " {}", text.escape_ascii()),
            }?;
            if let Some(index) = operand.index {
                write!(out, "+{}", index.offset)?;
            }
        }
        Ok(())
    }
}
