//! The parameters that change which devices outlive STOP and a loss of power.

use std::ops::Range;

use super::Model;
use super::device::Kind;
use crate::Diagnostic;

/// A run of devices that is, or is not, retentive, whatever the model's default.
pub(super) struct Latch {
    pub(super) kind: Kind,
    pub(super) run: Range<u32>,
    pub(super) is_kept: bool,
    /// Where the text says so.
    pub(super) span: Range<usize>,
}

type Runs = Vec<(Kind, Range<u32>)>;

impl Latch {
    /// Reads a range such as `M100-M499`.
    pub(super) fn parse(
        text: &str,
        is_kept: bool,
        span: &Range<usize>,
    ) -> Result<Self, Diagnostic> {
        let device = |text: &str| {
            let mut characters = text.trim().chars();
            let kind = Kind::from_letter(characters.next()?.to_ascii_uppercase())?;
            let number: u16 = characters.as_str().parse().ok()?;
            let can_be_latched = matches!(kind, Kind::M | Kind::S | Kind::C | Kind::D);
            Some(kind.at(number.into())).filter(|it| can_be_latched && !it.is_special())
        };
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        match device(first).zip(device(last)) {
            Some((first, last)) if first.kind == last.kind && first <= last => Ok(Self {
                kind: first.kind,
                run: first.number..last.number + 1,
                is_kept,
                span: span.clone(),
            }),
            _ => {
                let advice = "write one range of ordinary M, S, C or D devices, such as M100-M499";
                Err(Diagnostic::error("this is not a latch range", advice).at(span))
            }
        }
    }

    /// `Ok` if the model has all its devices.
    pub(super) fn fit(&self, model: &Model) -> Result<(), Diagnostic> {
        let run = self.kind.at(self.run.start).run(model);
        if run.is_some_and(|run| self.run.end <= run.end) {
            return Ok(());
        }
        let (title, range) = (model.title(), self.kind.describe(&self.run));
        let message = format!("the {title} has no such range as {range}");
        let advice = "check the dialect; give 16-bit and 32-bit counters a line each";
        Err(Diagnostic::error(message, advice).at(&self.span))
    }

    /// Moves its devices to the list where they belong.
    pub(super) fn apply(&self, volatile: &mut Runs, retentive: &mut Runs) {
        let Range { start, end } = self.run;
        for runs in [&mut *volatile, &mut *retentive] {
            let parts = runs
                .drain(..)
                .flat_map(|(kind, run)| match kind == self.kind {
                    true => [run.start..run.end.min(start), run.start.max(end)..run.end]
                        .map(|it| (kind, it)),
                    false => [(kind, run), (kind, 0..0)],
                });
            *runs = parts.filter(|(_, run)| !run.is_empty()).collect();
        }
        let runs = if self.is_kept { retentive } else { volatile };
        runs.push((self.kind, start..end));
    }
}
