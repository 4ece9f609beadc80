//! Names that the program or the machine file gives to devices.

use std::collections::HashMap;

use super::{Layout, NameError, fingerprint};
use crate::Tag;

const MAX_SYMBOL_CHARS: usize = 128;
/// How alike, from 0 to 1, a symbol must be to an unknown name to be suggested for it.
const LEAST_LIKENESS: f64 = 0.5;

/// Why a symbol cannot be added.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SymbolError {
    /// The name has a character that a symbol cannot have.
    #[error(
        "`{0}` cannot be a symbol: start with a letter or `_`, go on with letters, digits, \
         `_`, `.` or `-`, and use at most {MAX_SYMBOL_CHARS} characters"
    )]
    Syntax(String),
    /// The name has the form of a device name.
    #[error("`{0}` cannot be a symbol, because it reads as a device: choose another name")]
    ReadsAsDevice(String),
    /// The name is taken.
    #[error("`{name}` is already a symbol for {target} (case is ignored): choose another name")]
    Duplicate {
        /// The symbol as it was first written.
        name: String,
        /// What it stands for.
        target: String,
    },
    /// The target does not resolve.
    #[error(transparent)]
    Target(#[from] NameError),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Symbols {
    entries: Vec<(String, Tag)>,
    /// From the folded name to the index in `entries`.
    index: HashMap<String, usize>,
    /// The sum over all entries, so that their order does not matter.
    sum: u32,
}

impl Symbols {
    /// Never zero, which marks a tag that owes nothing to a symbol.
    #[inline]
    pub(super) fn fingerprint(&self) -> u32 {
        self.sum | 1
    }

    pub(super) fn get(&self, name: &str) -> Option<(&str, Tag)> {
        self.index.get(&fold(name)).map(|&index| self.entry(index))
    }

    pub(super) fn nearest(&self, name: &str) -> Option<&str> {
        if name.chars().count() > 2 * MAX_SYMBOL_CHARS {
            return None;
        }
        let name = fold(name);
        let likeness = |symbol| strsim::normalized_damerau_levenshtein(&name, &fold(symbol));
        self.entries
            .iter()
            .map(|(symbol, _)| (likeness(symbol), symbol.as_str()))
            .filter(|(likeness, _)| *likeness >= LEAST_LIKENESS)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, symbol)| symbol)
    }

    pub(super) fn tags_mut(&mut self) -> impl Iterator<Item = &mut Tag> {
        self.entries.iter_mut().map(|(_, tag)| tag)
    }

    fn entry(&self, index: usize) -> (&str, Tag) {
        let (name, tag) = &self.entries[index];
        let mut tag = *tag;
        tag.origin.symbols = self.fingerprint();
        (name, tag)
    }
}

impl Layout {
    /// Makes `name`, in any case, stand for `target`, which may be typed: `D100:i32`.
    #[doc(hidden)]
    pub fn add_symbol(&mut self, name: &str, target: &str) -> Result<(), SymbolError> {
        if self.reads_as_device(name) {
            return Err(SymbolError::ReadsAsDevice(name.to_owned()));
        }
        if !is_well_formed(name) {
            return Err(SymbolError::Syntax(name.to_owned()));
        }
        if let Some((name, tag)) = self.symbols.get(name) {
            let (name, target) = (name.to_owned(), self.name(tag));
            return Err(SymbolError::Duplicate { name, target });
        }
        let tag = self.resolve(target)?;
        let key = fold(name);
        let meaning = fingerprint(&(&key, self.name(tag)));
        let symbols = &mut self.symbols;
        symbols.sum = symbols.sum.wrapping_add(meaning);
        symbols.index.insert(key, symbols.entries.len());
        symbols.entries.push((name.to_owned(), tag));
        Ok(())
    }

    /// The symbols as they were written, in the order in which they were added.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = (&str, Tag)> {
        (0..self.symbols.entries.len()).map(|index| self.symbols.entry(index))
    }
}

fn is_well_formed(name: &str) -> bool {
    // Many scripts spell words with marks that Unicode does not count as letters.
    let may_follow = |c: char| match c {
        '_' | '.' | '-' => true,
        _ if c.is_ascii() => c.is_ascii_alphanumeric(),
        _ => !c.is_whitespace() && !c.is_control(),
    };
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(may_follow)
        && name.chars().count() <= MAX_SYMBOL_CHARS
}

/// Goes through upper case, so that `ß` meets `SS` and `ς` meets `σ`.
fn fold(name: &str) -> String {
    name.chars()
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
        .collect()
}
