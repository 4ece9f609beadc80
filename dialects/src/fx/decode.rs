//! From statements to instructions: each is looked up in the table, and its operands are fitted to it.

mod fit;
mod syntax;

use std::{collections::HashSet, ops::Range};

use takt_engine::memory::BitCell;

use super::Model;
use super::device::Kind;
use super::instructions::{PRESET_COILS, second_functions, unsupported};
use super::operand::Operand;
use super::param::{Kinds, Param};
use super::read::{Listing, Statement, Word};
use super::special;
use super::table::{self, Action, DEFINITIONS, Definition, Form, Forms, Sense};
use crate::diagnostic::Diagnostics;
use crate::{Diagnostic, Source};

/// The longest word that a message quotes in full.
const MAX_QUOTED: usize = 24;
/// The program steps of ASC.
const STEPS_WITH_TEXT: u32 = 11;

pub(super) struct Instruction {
    pub(super) definition: &'static Definition,
    pub(super) form: Form,
    pub(super) params: &'static [Param],
    pub(super) operands: Vec<Operand>,
    /// Where the mnemonic stands in the text, and each operand.
    pub(super) span: Range<usize>,
    pub(super) operand_spans: Vec<Range<usize>>,
    pub(super) line: u32,
    /// Its address in the original PLC's program memory.
    pub(super) step: u32,
    /// Whether it names a device of the wrong width, so that running it is an operation error.
    pub(super) has_wrong_width: bool,
    /// What it runs as instead while a special relay is on. `None` is a function that cannot take
    /// its operands, which is an operation error.
    pub(super) second_functions: Vec<(BitCell, Option<Instruction>)>,
}

impl Instruction {
    pub(super) fn action(&self) -> &'static Action {
        &self.definition.action
    }

    /// How many steps it takes in the original PLC.
    pub(super) fn steps(&self) -> u32 {
        let device = self.operands.first().and_then(|operand| operand.device());
        let is_far = device.is_some_and(|it| it.kind == Kind::M && it.number >= 1536);
        let per_operand = if self.form.double { 4 } else { 2 };
        match (self.action(), device.map(|device| device.kind)) {
            _ if self.params.iter().any(|it| it.kinds == Kinds::TEXT) => STEPS_WITH_TEXT,
            _ if self.definition.fnc.is_some() => 1 + per_operand * self.operands.len() as u32,
            (Action::Out, Some(Kind::T | Kind::C)) => 1 + per_operand,
            (Action::Out | Action::Set | Action::Rst, Some(Kind::S | Kind::T | Kind::C)) => 2,
            (Action::Rst, Some(Kind::D | Kind::R | Kind::V | Kind::Z)) | (Action::Mc, _) => 3,
            (Action::Contact(_, Sense::Rise | Sense::Fall) | Action::Pulse(_) | Action::Mcr, _) => {
                2
            }
            (Action::Contact(..), _) if device.is_some_and(|device| device.is_special()) => 1,
            _ => 1 + u32::from(is_far),
        }
    }
}

/// The instructions up to END, which is added if a typed list lacks it.
pub(super) fn decode(
    source: &Source,
    listing: &Listing,
    model: &Model,
    diagnostics: &mut Diagnostics,
) -> Vec<Instruction> {
    let statements = &listing.statements;
    let end = statements.iter().position(|statement| statement.is("END"));
    let (statements, after_end) = statements.split_at(end.map_or(statements.len(), |at| at + 1));
    if let Some(dead) = after_end.iter().find(|it| !it.is("NOP") && !it.is("END")) {
        let advice = "a scan ends at the first END; to end only the main program, use FEND";
        diagnostics.warn(&dead.mnemonic.span, "nothing after END is run", advice);
    }
    let added_end = match end {
        Some(_) => None,
        None => missing_end(listing, diagnostics),
    };
    let mut program = Vec::with_capacity(statements.len() + 1);
    let words = statements.iter().flat_map(|statement| &statement.operands);
    let words = words.map(|word| word.text.as_str());
    let mut decoder = Decoder {
        source,
        model,
        special_relays: words.filter(|word| word.starts_with("M8")).collect(),
        step: 0,
    };
    for statement in statements.iter().chain(&added_end) {
        match decoder.decode(statement, diagnostics) {
            Ok(instruction) => {
                decoder.step += instruction.steps();
                program.push(instruction);
            }
            Err(_) if diagnostics.is_full() => break,
            Err(error) => diagnostics.push(error),
        }
    }
    program
}

pub(super) fn missing_end(listing: &Listing, diagnostics: &mut Diagnostics) -> Option<Statement> {
    let Some(last) = listing.statements.last() else {
        if !diagnostics.has_errors() {
            let advice = "a program is a list of instructions such as `LD X0`, one on each line";
            diagnostics.push(Diagnostic::error("the file holds no instructions", advice));
        }
        return None;
    };
    let (span, message) = (last.mnemonic.span.clone(), "the program has no END");
    match listing.is_export {
        true => diagnostics.error(&span, message, "the file is cut short; export it again"),
        false => diagnostics.warn(&span, message, "check that the list is whole, and add END"),
    }
    let text = "END".to_owned();
    Some(Statement {
        mnemonic: Word { text, span },
        operands: Vec::new(),
    })
}

struct Decoder<'a> {
    source: &'a Source,
    model: &'a Model,
    /// Those that the program names.
    special_relays: HashSet<&'a str>,
    step: u32,
}

impl Decoder<'_> {
    fn decode(
        &self,
        Statement { mnemonic, operands }: &Statement,
        diagnostics: &mut Diagnostics,
    ) -> Result<Instruction, Diagnostic> {
        let (definition, form) =
            definition_of(&mnemonic.text, self.model).map_err(|error| error.at(&mnemonic.span))?;
        if let Some(caveat) = definition.caveat {
            let message = format!("{} cannot do its work here", mnemonic.text);
            diagnostics.warn(&mnemonic.span, message, caveat);
        }
        let operands: Vec<_> = operands.iter().collect();
        self.with_second_functions(definition, form, mnemonic, &operands, diagnostics)
    }

    /// Operands that only a second function can take are accepted if the program names its relay.
    fn with_second_functions(
        &self,
        definition: &'static Definition,
        form: Form,
        mnemonic: &Word,
        operands: &[&Word],
        diagnostics: &mut Diagnostics,
    ) -> Result<Instruction, Diagnostic> {
        let mut first = self.fit(definition, form, mnemonic, operands, diagnostics);
        let mut functions = Vec::new();
        for second in second_functions::of(definition, form, self.model) {
            let mut operands = operands.to_vec();
            if second.reverses_operands {
                operands.reverse();
            }
            let function = second.definition(form).and_then(|function| {
                let unseen = &mut Diagnostics::default();
                self.with_second_functions(function, form, mnemonic, &operands, unseen)
                    .ok()
            });
            if let (Err(_), Some(function)) = (&first, &function)
                && self.special_relays.contains(&*format!("M{}", second.relay))
            {
                first = Ok(Instruction {
                    operands: function.operands.clone(),
                    has_wrong_width: true,
                    ..self.bare(definition, form, mnemonic, &operands)
                });
            }
            functions.push((special::relay(second.relay), function));
        }
        Ok(Instruction {
            second_functions: functions,
            ..first?
        })
    }

    /// The instruction, still without its operands.
    fn bare(
        &self,
        definition: &'static Definition,
        form: Form,
        mnemonic: &Word,
        operands: &[&Word],
    ) -> Instruction {
        Instruction {
            definition,
            form,
            params: &definition.params,
            operands: Vec::with_capacity(operands.len()),
            span: mnemonic.span.clone(),
            operand_spans: operands.iter().map(|word| word.span.clone()).collect(),
            line: self.source.line_at(mnemonic.span.start) as u32,
            step: self.step,
            has_wrong_width: false,
            second_functions: Vec::new(),
        }
    }

    fn fit(
        &self,
        definition: &'static Definition,
        form: Form,
        mnemonic: &Word,
        operands: &[&Word],
        diagnostics: &mut Diagnostics,
    ) -> Result<Instruction, Diagnostic> {
        let mut instruction = self.bare(definition, form, mnemonic, operands);
        let first = operands.first().map_or("", |word| &word.text);
        let has_preset = matches!(definition.action, Action::Out) && first.starts_with(['T', 'C']);
        if has_preset {
            instruction.params = &PRESET_COILS;
        }
        for (word, &param) in operands.iter().zip(instruction.params) {
            let place = fit::Place {
                instruction: &instruction,
                param,
                model: self.model,
                word: &word.text,
            };
            let operand = place.fit().map_err(|error| error.at(&word.span))?;
            if let Some(warning) = place.out_of_range(operand) {
                diagnostics.push(warning.at(&word.span));
            }
            if let Some(warning) = place.wrong_width(operand) {
                diagnostics.push(warning.at(&word.span));
                instruction.has_wrong_width = true;
            }
            instruction.form.double |=
                has_preset && operand.device().is_some_and(|it| it.is_wide_counter());
            instruction.operands.push(operand);
        }
        count_operands(&instruction, mnemonic, operands)?;
        if let Some(Err(misfit)) = definition.rule.map(|rule| rule(&instruction.operands)) {
            let Word { text, span } = operands[misfit.operand];
            let message = format!("{} cannot take {text} here", mnemonic.text);
            return Err(Diagnostic::error(message, misfit.advice).at(span));
        }
        Ok(instruction)
    }
}

fn count_operands(
    instruction: &Instruction,
    mnemonic: &Word,
    operands: &[&Word],
) -> Result<(), Diagnostic> {
    let (name, params) = (&mnemonic.text, instruction.params);
    if let Some(extra) = operands.get(params.len()) {
        let message = match (instruction.action(), params.len()) {
            (Action::Label, _) => "a label stands alone on its line".to_owned(),
            (_, 0) => format!("{name} takes no operand"),
            (_, 1) => format!("{name} takes only one operand"),
            (_, count) => format!("{name} takes only {count} operands"),
        };
        let advice = "put each instruction on its own line, and start a comment with `;`";
        return Err(Diagnostic::error(message, advice).at(&extra.span));
    }
    let Some(missing) = params.get(operands.len()) else {
        return Ok(());
    };
    let purpose = match instruction.definition.about {
        "" => String::new(),
        about => format!(" ({name}: {about})"),
    };
    let error = match (instruction.action(), operands.first()) {
        (Action::Out, Some(Word { text, .. })) => Diagnostic::error(
            format!("{text} needs a preset"),
            format!("add a constant or a register, as in `OUT {text} K10`"),
        ),
        (Action::Out, None) => Diagnostic::error(
            "OUT has no coil",
            format!("add {}", (missing.kinds | Kinds::T | Kinds::C).describe()),
        ),
        _ => Diagnostic::error(
            format!(
                "{name} has {} of its {} operands",
                operands.len(),
                params.len()
            ),
            format!("the next one is {}{purpose}", missing.kinds.describe()),
        ),
    };
    Err(error.at(&mnemonic.span))
}

fn definition_of(mnemonic: &str, model: &Model) -> Result<(&'static Definition, Form), Diagnostic> {
    match table::look_up(mnemonic) {
        Some((definition, form)) if model.is(definition.cpus) => Ok((definition, form)),
        Some((definition, _)) => {
            let others = super::MODELS.iter().filter(|it| it.is(definition.cpus));
            let others: Vec<_> = others.map(|model| model.name).collect();
            Err(Diagnostic::error(
                format!("the {} has no {mnemonic} instruction", model.title()),
                format!("check the dialect; these have it: {}", others.join(", ")),
            ))
        }
        None => Err(unknown(mnemonic)),
    }
}

pub(super) fn unknown(mnemonic: &str) -> Diagnostic {
    let has_no_such_form = |it: &&Definition| {
        it.fnc.is_some() && Form::ALL.iter().any(|&form| it.spell(form) == mnemonic)
    };
    let known = DEFINITIONS.iter().find(has_no_such_form);
    if let Some(advice) = unsupported::reason(mnemonic).filter(|_| known.is_none()) {
        let message = format!("Takt does not run the {mnemonic} instruction");
        return Diagnostic::error(message, advice);
    }
    let advice = match (known, table::nearest(mnemonic)) {
        (Some(it), _) if it.forms.intersects(Forms::D) => {
            let forms: Vec<_> = it.each_form().map(|form| it.spell(form)).collect();
            format!("{} has no such form, only {}", it.name, forms.join(", "))
        }
        (_, Some(nearest)) => format!("did you mean {nearest}?"),
        _ => "a line starts with an instruction such as LD, and a comment with `;`".to_owned(),
    };
    Diagnostic::error(
        format!("{} is not an instruction", quoted(mnemonic)),
        advice,
    )
}

/// A user's word, short enough for a message.
fn quoted(word: &str) -> String {
    match word.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &word[..end]),
        None => word.to_owned(),
    }
}
