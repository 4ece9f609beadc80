//! A label is for CJ or for CALL, and not for both.

use std::collections::HashMap;

use crate::Diagnostic;
use crate::diagnostic::Diagnostics;
use crate::fx::Model;
use crate::fx::decode::Instruction;
use crate::fx::table::Action;

pub(super) fn check(program: &[Instruction], _: &Model, diagnostics: &mut Diagnostics) {
    let fixed = |is_wanted: fn(&Action) -> bool| {
        let wanted = program.iter().filter(move |it| is_wanted(it.action()));
        let wanted = wanted.filter(|it| it.operands[0].index.is_none());
        wanted.map(|it| (it.operands[0].number(), it))
    };
    let calls: HashMap<_, _> = fixed(|it| matches!(it, Action::Call)).collect();
    for (number, jump) in fixed(|it| matches!(it, Action::Cj)) {
        if let Some(call) = calls.get(&number) {
            let finding = Diagnostic::warning(
                format!("P{number} is also called, at line {}", call.line),
                "the original forbids that, and after a jump from the main program SRET ends the \
                 scan; give the jump a label of its own",
            );
            diagnostics.push(finding.at(&jump.operand_spans[0]));
        }
    }
}
