//! The rules between boxes and between blocks.

mod calls;
mod channels;
mod indirect_timers;
mod modules;
mod sequences;

use super::diagram::Diagram;
use crate::diagnostic::Diagnostics;
use crate::{Diagnostic, Source};

pub(super) fn check(diagram: &Diagram, source: &Source, diagnostics: &mut Diagnostics) {
    if diagram.blocks.is_empty() {
        let advice = "check that it is the right file, and that it was saved";
        diagnostics.push(Diagnostic::warning(
            "the program has no box or rung",
            advice,
        ));
    }
    calls::check(diagram, diagnostics);
    sequences::check(diagram, diagnostics);
    modules::check(diagram, source, diagnostics);
    channels::check(diagram, diagnostics);
    indirect_timers::check(diagram, diagnostics);
}
