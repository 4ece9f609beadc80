//! The original has the working memory for only one or two of some instructions. Takt gives each
//! its own, so a program with more can behave better here than it did there, or is for another model.

use std::collections::HashMap;

use crate::diagnostic::Diagnostics;
use crate::fx::Model;
use crate::fx::decode::Instruction;
use crate::fx::model::Cpus;

const MITSUBISHI_AND_HCFA: Cpus = Cpus::INOVANCE.complement();
/// The FX3U lifts most of the limits.
const BEFORE_FX3U: Cpus = MITSUBISHI_AND_HCFA.difference(Cpus::FX3U);

/// The CPUs, the instructions, and how often a program may have each.
const LIMITS: [(Cpus, &[&str], usize); 3] = [
    (Cpus::all(), &["IST"], 1),
    (
        BEFORE_FX3U,
        &[
            "MTR", "PWM", "ABSD", "INCD", "ROTC", "SORT", "TKY", "HKY", "ARWS",
        ],
        1,
    ),
    (Cpus::FX2, &["DSW", "SEGL", "PR"], 2),
];

pub(super) fn check(program: &[Instruction], model: &Model, diagnostics: &mut Diagnostics) {
    let mut lines: HashMap<_, Vec<u32>> = HashMap::new();
    for instruction in program {
        let Some((what, most)) = limit(instruction, model) else {
            continue;
        };
        let earlier = lines.entry(what.clone()).or_default();
        if earlier.len() == most {
            let often = if most == 1 { "once" } else { "twice" };
            diagnostics.warn(
                &instruction.span,
                format!(
                    "the {} takes {what} only {often}; it is at line {} too",
                    model.title(),
                    earlier[0]
                ),
                "Takt runs each on its own, which the original did not; check the dialect",
            );
        }
        earlier.push(instruction.line);
    }
}

/// What an instruction counts as, and how many of those a program may have.
fn limit(instruction: &Instruction, model: &Model) -> Option<(String, usize)> {
    let name = instruction.definition.name;
    if matches!(name, "PLSY" | "PLSR") && model.is(Cpus::FX2) {
        let output = instruction.operands.last()?.device()?;
        return Some((format!("PLSY or PLSR on {output}"), 1));
    }
    let mut limits = LIMITS
        .iter()
        .filter(|(cpus, names, _)| model.is(*cpus) && names.contains(&name));
    limits.next().map(|&(_, _, most)| (name.to_owned(), most))
}
