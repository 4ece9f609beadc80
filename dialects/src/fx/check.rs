//! The rules between instructions, one in each file. The codes in the messages are the ones that
//! the original PLC would show in D8065 or D8066.

pub(super) mod despite_errors;
mod double_coils;
mod fast_inputs;
mod interrupts;
mod labels;
mod nesting;
mod program_size;
mod pulse_outputs;
mod repeats;
mod routine_timers;
mod routines;
mod rungs;
mod serial_buffers;
mod shared_labels;
mod special_devices;
pub(super) mod step_numbers;
pub(super) mod unwritten;

pub(super) use labels::END_LABEL;

use super::Model;
use super::decode::Instruction;
use crate::diagnostic::Diagnostics;

pub(super) fn check(program: &[Instruction], model: &'static Model, diagnostics: &mut Diagnostics) {
    check_structure(program, model, diagnostics);
    // What the PLC accepts, but its owner may not have meant.
    double_coils::check(program, model, diagnostics);
    program_size::check(program, model, diagnostics);
    repeats::check(program, model, diagnostics);
    routine_timers::check(program, model, diagnostics);
    shared_labels::check(program, model, diagnostics);
    special_devices::check(program, model, diagnostics);
    unwritten::check(program, model, diagnostics);
}

/// The rules that the PLC itself enforces.
pub(super) fn check_structure(
    program: &[Instruction],
    model: &Model,
    diagnostics: &mut Diagnostics,
) {
    let rules = [
        rungs::check,
        labels::check,
        routines::check,
        nesting::check,
        interrupts::check,
        fast_inputs::check,
        pulse_outputs::check,
        serial_buffers::check,
    ];
    for rule in rules {
        rule(program, model, diagnostics);
    }
}
