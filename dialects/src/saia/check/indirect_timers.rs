//! The manual gives `indtimer` tenths of a second, which is so only under the usual time base.

use crate::diagnostic::Diagnostics;
use crate::saia::diagram::{Diagram, Settings};

pub(super) fn check(diagram: &Diagram, diagnostics: &mut Diagnostics) {
    if diagram.settings.time_base == Settings::default().time_base {
        return;
    }
    for fbox in diagram.boxes().filter(|it| it.name() == "indtimer") {
        let message = "its TV counts units of the time base, where the manual says 0.1 s";
        diagnostics.warn(&fbox.span, message, "check TV against the old machine");
    }
}
