//! The list that GX Works2 exports, also after a spreadsheet has saved it again.

mod comments;
mod rows;
mod sheet;

pub(super) use comments::comments;
use rows::{Row, rows};
pub(super) use sheet::Sheet;

use super::{Listing, Statement, Word, cpu};
use crate::diagnostic::Diagnostics;

impl Sheet<'_> {
    pub(super) fn read(self, diagnostics: &mut Diagnostics) -> Listing {
        let mut listing = Listing {
            is_export: true,
            ..Listing::default()
        };
        let mut rows = rows(self.source, self.delimiter);
        let mut heading = Vec::new();
        for row in rows.by_ref().take(self.heading) {
            read_heading(&row, &mut listing);
            heading.push(row.joined());
        }
        let (columns, mut has_ended) = (self.columns, false);
        for row in rows {
            let is_in_list = columns.step(&row).is_some() || row.cell(columns.step).is_empty();
            let is_footer = has_ended
                && row.cell(columns.instruction).is_empty()
                && !listing
                    .statements
                    .last()
                    .is_some_and(Statement::lacks_operands);
            let mut refuse = |message, advice| diagnostics.error(&row.span(0), message, advice);
            if self.holds_other_rows(&row) {
                let advice = "a quote in this row is not closed; export the list again";
                refuse("a cell runs on over the next rows", advice);
            } else if is_in_list && !is_footer {
                self.read_row(&row, &mut listing, diagnostics);
                has_ended |= listing.statements.last().is_some_and(|it| it.is("END"));
            } else if has_ended {
                listing.add_remark(&row.joined());
            } else if !heading.contains(&row.joined()) {
                let advice = "it has no step number; delete it, or export the list again";
                refuse("this row is not a part of the list", advice);
            }
            if listing.is_too_long() || diagnostics.is_full() {
                break;
            }
        }
        listing
    }

    /// Whether a quote that was never closed has drawn the rows after it into a cell.
    fn holds_other_rows(self, row: &Row) -> bool {
        let mut later_lines = row.cells().flat_map(|cell| cell.lines().skip(1));
        later_lines.any(|line| {
            let mut cells = line.split(char::from(self.delimiter));
            cells.clone().count() > 2 && cells.any(|cell| cell.trim_matches('"').is_empty())
        })
    }

    fn read_row(self, row: &Row, listing: &mut Listing, diagnostics: &mut Diagnostics) {
        let columns = self.columns;
        if !row.cell(columns.statement).is_empty() {
            listing.add_remark(row.cell(columns.statement));
        }
        let (words, comment) = row.words(columns.instruction);
        let mut words = words.into_iter();
        if let Some(first) = words.next() {
            if let Some(step) = columns.step(row) {
                listing.number_next(step);
            }
            listing.statements.push(Statement::starting_with(first));
        }
        let (more, other_comment) = row.words(columns.operand);
        let operand = row.cell(columns.operand);
        let mut operands: Vec<_> = words.chain(more).collect();
        listing.operands += operands.len();
        match (listing.statements.last_mut(), &mut operands[..]) {
            (Some(statement), [text]) if statement.wants_text() && !operand.is_empty() => {
                text.text = super::one_line(operand);
                statement.operands.extend(operands);
            }
            (Some(statement), _) => statement.operands.extend(operands),
            (None, [stray, ..]) => diagnostics.error(
                &stray.span,
                "this operand comes before any instruction",
                "a row is missing; export the list again",
            ),
            (None, []) => {}
        }
        let notes = row.filled().filter(|&(at, _)| columns.holds_notes(at));
        let comments = [comment, other_comment].into_iter().flatten();
        for note in comments.chain(notes.map(|(_, note)| note)) {
            listing.add_note(note);
        }
    }
}

/// The title stands alone in its row, and the CPU after a caption.
fn read_heading(row: &Row, listing: &mut Listing) {
    let cells: Vec<_> = row.filled().collect();
    let names_cpu = |&&(_, cell): &&(usize, &str)| cpu::is_named_in(&cell.to_ascii_uppercase());
    match (&cells[..], cells.iter().skip(1).find(names_cpu)) {
        (_, Some(&(column, cpu))) => {
            let (text, span) = (cpu.to_ascii_uppercase(), row.span(column));
            listing.cpu = Some(Word { text, span });
        }
        ([(_, title)], _) if !title.starts_with("sep=") => listing.set_title(title),
        _ => {}
    }
}
