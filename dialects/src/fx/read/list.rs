//! Plain instruction lists, typed or printed.

use super::words::{self, is_label, is_number, looks_like_operand};
use super::{Listing, Statement, Word, catalogue, directives};
use crate::Source;
use crate::diagnostic::Diagnostics;
use crate::fx::instructions::unsupported;
use crate::fx::table::{self, LABEL};

/// A title, a date and column captions, at most.
const MAX_TITLE_LINES: usize = 4;

pub(super) fn read(source: &Source, diagnostics: &mut Diagnostics) -> Listing {
    let mut listing = Listing::default();
    let mut titles = Vec::new();
    for (start, line) in source.lines() {
        let span = start..start + line.len();
        let (words, comment) = words::split(line, start);
        let (step, words) = without_numbering(words::join_parts(words));
        if listing.is_too_long() || diagnostics.is_full() {
            break;
        } else if words.is_empty() {
            match comment.map(|text| (text, text.strip_prefix('@'))) {
                Some((_, Some(directive))) => {
                    directives::read(directive, span, &mut listing, diagnostics);
                }
                Some((text, None)) => listing.add_remark(text),
                None => {}
            }
        } else if titles.contains(&line.trim()) {
            // A printer repeats the heading on each page.
        } else if listing.statements.is_empty()
            && titles.len() < MAX_TITLE_LINES
            && is_title(&words)
        {
            titles.push(line.trim());
            listing.add_remark(line);
            diagnostics.warn(
                &span,
                "this line is taken for a title, and is not run",
                "start it with `;` to make it a comment",
            );
        } else {
            let place = listing.statements.len();
            listing.operands += add_line(&mut listing.statements, words, source);
            if let Some(step) = step.filter(|_| listing.statements.len() > place) {
                listing.steps.insert(place, step);
            }
            listing.add_note(comment.unwrap_or_default());
        }
    }
    listing
}

/// Takes out the step number, `FNC 12`, and the SP key that a programming panel's lists show.
fn without_numbering(mut words: Vec<Word>) -> (Option<u32>, Vec<Word>) {
    let mut step = None;
    if words.len() > 1 && is_number(words[0].text.trim_end_matches(':')) {
        step = words.remove(0).text.trim_end_matches(':').parse().ok();
    }
    let fnc = |word: &Word| word.text.strip_prefix("FNC")?.parse::<u16>().ok();
    let has_name = words.get(1).is_some_and(|it| !looks_like_operand(&it.text));
    if let Some(first) = words.first_mut().filter(|_| !has_name)
        && let Some(name) = fnc(first).and_then(catalogue::name)
    {
        first.text = name.to_owned();
    }
    if words.len() > 1 {
        let mut is_text = false;
        words.retain(|word| {
            let is_kept = fnc(word).is_none() && (word.text != "SP" || is_text);
            is_text = word.text == words::TAKES_TEXT;
            is_kept
        });
    }
    (step, words)
}

fn is_title(words: &[Word]) -> bool {
    let Some((first, rest)) = words.split_first() else {
        return false;
    };
    let first = first.text.trim_end_matches(':');
    let has_operands = !rest.is_empty() && rest.iter().all(|word| looks_like_operand(&word.text));
    let is_known = unsupported::reason(first).is_some();
    let is_mnemonic = is_known || table::nearest(first).is_some();
    !(has_operands || looks_like_operand(first) || is_mnemonic && first.is_ascii())
}

/// Returns how many operands it has added.
fn add_line(statements: &mut Vec<Statement>, words: Vec<Word>, source: &Source) -> usize {
    let count = words.len();
    let mut words = words.into_iter().peekable();
    let is_marked_label = |word: &Word| word.text.strip_suffix(':').is_some_and(is_label);
    if let Some(mut label) = words.next_if(is_marked_label) {
        label.text.pop();
        statements.push(Statement::starting_with(label));
    }
    let continues = |word: &Word| statements.last().is_some_and(|last| takes(last, word));
    if let Some(mut first) = words.next_if(|word| !continues(word)) {
        first.text = first.text.replace("_P", "P");
        let fnc = catalogue::shape(&first.text).and_then(|shape| shape.fnc);
        let statement = Statement::starting_with(first);
        // In `ASC 76 D0` the number is the text.
        if !(statement.wants_text() && count == 3) {
            words.next_if(|word| fnc.is_some() && word.text.parse().ok() == fnc);
        }
        statements.push(statement);
    }
    let operands = words.len();
    if let Some(last) = statements.last_mut() {
        for mut word in words {
            if last.wants_text() {
                word.text = super::one_line(&source.text()[word.span.clone()]);
            }
            last.operands.push(word);
        }
    }
    operands
}

/// Whether a line that starts with `word` holds more operands of `statement`.
fn takes(statement: &Statement, word: &Word) -> bool {
    match is_label(&word.text) {
        true => statement.lacks_operands(),
        false => statement.wants_text() || looks_like_operand(&word.text) && !statement.is(LABEL),
    }
}
