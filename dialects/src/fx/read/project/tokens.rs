//! The program inside a project: a stream of tokens, each between two copies of its length.
//!
//! An instruction is an opcode token and then the tokens of its operands.

use encoding_rs::Encoding;

use super::{EXPORT_A_LIST, damaged, opcodes, operands};
use crate::Diagnostic;
use crate::fx::read::{Listing, Statement, Word, too_long};
use crate::source::decode_as;

const STATEMENT: u8 = 0x80;
const NOTE: u8 = 0x82;
/// Opcodes lie below this, and operands from it on.
const FIRST_OPERAND: u8 = 0x90;

/// The payload of each token. `None` is a broken one, and is the last.
fn tokens(mut stream: &[u8]) -> impl Iterator<Item = Option<&[u8]>> {
    std::iter::from_fn(move || {
        let length = *stream.first()?;
        match stream.split_off(..length.into()) {
            Some([_, payload @ .., last]) if *last == length => Some(Some(payload)),
            _ => {
                stream = &[];
                Some(None)
            }
        }
    })
}

/// The statements and notes, whose code page is the author's and is not stated.
pub(super) fn texts(stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    tokens(stream).filter_map(|token| match token? {
        [STATEMENT | NOTE, _, text @ ..] => Some(text),
        _ => None,
    })
}

struct Reader<'a> {
    listing: Listing,
    page: &'static Encoding,
    prefixes: Vec<&'a [u8]>,
    /// The step of the latest instruction, and of the next.
    step: u32,
    next_step: u32,
    has_ended: bool,
}

/// Reads a program, and whatever but NOP follows its END.
pub(super) fn read(stream: &[u8], page: &'static Encoding) -> Result<Listing, Diagnostic> {
    let mut reader = Reader {
        listing: Listing::default(),
        page,
        prefixes: Vec::new(),
        step: 0,
        next_step: 0,
        has_ended: false,
    };
    for token in tokens(stream) {
        match token.map(|token| reader.take(token)) {
            _ if reader.listing.is_too_long() => return Err(too_long()),
            Some(Ok(())) => {}
            // Memory after END is never run, and its padding may stop anywhere.
            None if reader.has_ended => break,
            Some(Err(_)) if reader.has_ended => {
                let lost = "what follows here in the project cannot be listed, and is never run";
                reader.listing.add_remark(lost);
                break;
            }
            Some(Err(error)) => return Err(error),
            None => return Err(reader.cut_short()),
        }
    }
    reader
        .listing
        .statements
        .pop_if(|it| it.lacks_operands() && reader.has_ended);
    match reader.has_ended {
        true => Ok(reader.listing),
        false => Err(reader.cut_short()),
    }
}

impl<'a> Reader<'a> {
    fn take(&mut self, token: &'a [u8]) -> Result<(), Diagnostic> {
        let text = |bytes| decode_as(self.page, bytes);
        match token {
            [FIRST_OPERAND..=u8::MAX, ..] => return self.operand(token),
            _ if !self.is_between_instructions() => return Err(self.cut_short()),
            [STATEMENT, _, bytes @ ..] => self.listing.add_remark(&text(bytes)),
            [NOTE, _, bytes @ ..] => self.listing.add_note(&text(bytes)),
            _ => return self.opcode(token),
        }
        Ok(())
    }

    /// Whether the latest instruction has all its operands.
    fn is_between_instructions(&self) -> bool {
        let latest = self.listing.statements.last();
        self.prefixes.is_empty() && latest.is_none_or(|it| !it.lacks_operands())
    }

    fn opcode(&mut self, token: &[u8]) -> Result<(), Diagnostic> {
        self.step = self.next_step;
        let (mnemonic, steps) =
            opcodes::instruction(token).ok_or_else(|| self.unknown("instruction", token))?;
        self.next_step = self.step.saturating_add(steps.into());
        if !(self.has_ended && mnemonic == "NOP") {
            self.has_ended |= mnemonic == "END";
            self.listing.number_next(self.step);
            let statement = Statement::starting_with(Word::unplaced(mnemonic));
            self.listing.statements.push(statement);
        }
        Ok(())
    }

    fn operand(&mut self, token: &'a [u8]) -> Result<(), Diagnostic> {
        if operands::is_prefix(token) && self.prefixes.len() < 2 {
            self.prefixes.push(token);
            return Ok(());
        }
        let prefixes = std::mem::take(&mut self.prefixes);
        let text = operands::spell(&prefixes, token, self.page)
            .ok_or_else(|| self.unknown("operand", &[&prefixes.concat(), token].concat()))?;
        match self.listing.statements.last_mut() {
            Some(statement) if statement.lacks_operands() => {
                statement.operands.push(Word::unplaced(text));
                self.listing.operands += 1;
                Ok(())
            }
            _ => Err(self.cut_short()),
        }
    }

    fn unknown(&self, what: &str, token: &[u8]) -> Diagnostic {
        let bytes: Vec<_> = token.iter().map(|byte| format!("{byte:02X}")).collect();
        let (step, bytes) = (self.step, bytes.join(" "));
        let message = format!("Takt does not know the {what} at step {step}, coded as {bytes}");
        Diagnostic::error(message, EXPORT_A_LIST)
    }

    fn cut_short(&self) -> Diagnostic {
        damaged(format_args!("the program, at step {},", self.step))
    }
}
