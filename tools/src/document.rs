//! TOML files, read so that every mistake can be pointed at.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::time::Duration;

use takt_dialects::{Diagnostic, Source, nearest};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::complaint::Refusal;
use crate::duration;

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// Parsed, a file can take 150 times its length in memory.
const MOST_BYTES: usize = 2 << 20;

pub(crate) fn read(path: &Path) -> std::result::Result<Source, Refusal> {
    let refuse = |error| Refusal::new(&Source::new(path.display().to_string(), ""), error);
    let source = Source::read(path).map_err(refuse)?;
    if source.text().len() > MOST_BYTES {
        return Err(refuse(Diagnostic::error(
            format!("the file is larger than {} MB", MOST_BYTES >> 20),
            "that is the most for a machine file or a scenario; split a scenario, or give its \
             program a file of its own",
        )));
    }
    let lines: Vec<_> = source.text().split('\n').map(with_plain_spaces).collect();
    Ok(Source::new(source.name(), &lines.join("\n")))
}

/// Web pages and input methods leave spaces that TOML does not know. Those in quotes are kept.
fn with_plain_spaces(line: &str) -> String {
    let mut quote = None;
    let plain = |character: char| match (quote, character) {
        (None, '"' | '\'') => *quote.insert(character),
        (Some(open), _) if open == character => quote.take().unwrap_or(open),
        (None, _) if character.is_whitespace() && !character.is_ascii() => ' ',
        _ => character,
    };
    line.chars().map(plain).collect()
}

pub(crate) struct Document<'a>(Spanned<DeValue<'a>>);

impl<'a> Document<'a> {
    pub(crate) fn parse(source: &'a Source) -> Result<Self> {
        match DeTable::parse(source.text()) {
            Ok(table) => Ok(Self(Spanned::new(0..0, DeValue::Table(table.into_inner())))),
            Err(error) => {
                let advice = "lines are `[table]` or `key = value`, text stands in straight \
                              quotes, and a comment starts with `#`";
                let message = format!("this is not valid TOML: {}", error.message());
                Err(Diagnostic::error(message, advice).at(&error.span().unwrap_or(0..0)))
            }
        }
    }

    pub(crate) fn root(&self) -> Node<'_> {
        Node {
            key: "the file",
            key_span: (0, 0),
            value: &self.0,
        }
    }
}

/// A value, and the key that it stands under.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) key: &'a str,
    key_span: (usize, usize),
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Node<'a> {
    pub(crate) fn value(self) -> &'a DeValue<'a> {
        self.value.get_ref()
    }

    pub(crate) fn span(self) -> Range<usize> {
        self.value.span()
    }

    /// An error that points at the value.
    pub(crate) fn error(self, message: impl Into<String>, advice: impl Display) -> Diagnostic {
        Diagnostic::error(message, advice.to_string()).at(&self.span())
    }

    /// An error that points at the key.
    pub(crate) fn key_error(self, message: impl Into<String>, advice: impl Display) -> Diagnostic {
        Diagnostic::error(message, advice.to_string()).at(&(self.key_span.0..self.key_span.1))
    }

    /// The error for a value that its key cannot have.
    pub(crate) fn wrong(self, advice: impl Display) -> Diagnostic {
        self.error(format!("`{}` cannot have this value", self.key), advice)
    }

    pub(crate) fn text(self) -> Result<&'a str> {
        self.value()
            .as_str()
            .ok_or_else(|| self.wrong("write text in quotes, such as \"1ms\" or \"X0\""))
    }

    /// Text, as `parse` reads it. Its error is the advice.
    pub(crate) fn parsed<T, E: Display>(
        self,
        parse: impl FnOnce(&'a str) -> std::result::Result<T, E>,
    ) -> Result<T> {
        parse(self.text()?).map_err(|advice| self.wrong(advice))
    }

    /// The value of the choice that a word names, in any case.
    pub(crate) fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?.trim().replace('_', "-");
        let found = choices.iter().find(|it| it.0.eq_ignore_ascii_case(&word));
        let names = || Vec::from_iter(choices.iter().map(|it| it.0)).join(", ");
        (found.map(|it| it.1)).ok_or_else(|| self.wrong(format!("write one of {}", names())))
    }

    pub(crate) fn time(self) -> Result<Duration> {
        self.parsed(duration::parse).map(Duration::from_nanos)
    }

    pub(crate) fn time_within(self, range: RangeInclusive<Duration>) -> Result<Duration> {
        let [least, most] = [range.start(), range.end()].map(|&it| humantime::format_duration(it));
        (Some(self.time()?).filter(|it| range.contains(it)))
            .ok_or_else(|| self.wrong(format!("it runs from {least} to {most}")))
    }

    pub(crate) fn flag(self) -> Result<bool> {
        self.value()
            .as_bool()
            .ok_or_else(|| self.wrong("write true or false"))
    }

    pub(crate) fn integer(self, range: RangeInclusive<i64>) -> Result<i64> {
        let advice = || {
            format!(
                "write a whole number from {} to {}",
                range.start(),
                range.end()
            )
        };
        let integer = self.value().as_integer();
        integer
            .and_then(|it| i64::from_str_radix(it.as_str(), it.radix()).ok())
            .filter(|value| range.contains(value))
            .ok_or_else(|| self.wrong(advice()))
    }

    pub(crate) fn number(self) -> Result<f64> {
        let number = match self.value() {
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => self.integer(i64::MIN..=i64::MAX).ok().map(|it| it as f64),
        };
        let number = number.filter(|it| it.is_finite());
        number.ok_or_else(|| self.wrong("write a number, with no quotes"))
    }

    /// The items of an array, or else the value itself.
    pub(crate) fn one_or_more(self) -> impl Iterator<Item = Node<'a>> {
        let alone = Some(self).filter(|it| !it.value().is_array());
        self.items().into_iter().flatten().chain(alone)
    }

    /// The items of an array, or of repeated `[[tables]]`.
    pub(crate) fn items(self) -> Result<impl Iterator<Item = Node<'a>>> {
        let advice = "it is a list: write its items in [ ], or its tables' names in [[ ]]";
        let items = self.value().as_array().ok_or_else(|| self.wrong(advice))?;
        Ok(items.iter().map(move |value| Self { value, ..self }))
    }

    /// The entries of a table whose keys are the user's own, in the order of the file.
    pub(crate) fn entries(self) -> Result<impl Iterator<Item = Node<'a>>> {
        let advice = "it is a table: write it as { key = value }, or under its name in [ ]";
        let table = self.value().as_table().ok_or_else(|| self.wrong(advice))?;
        Ok(table.iter().map(|(key, value)| Self {
            key: key.get_ref(),
            key_span: (key.span().start, key.span().end),
            value,
        }))
    }

    /// One entry of a table, in any case, for when it decides which keys the others may have.
    pub(crate) fn entry(self, key: &str) -> Result<Option<Node<'a>>> {
        Ok(self.entries()?.find(|it| it.key.eq_ignore_ascii_case(key)))
    }

    /// A table that has no other keys than these, in any case.
    pub(crate) fn table(self, keys: &[&'static str]) -> Result<Table<'a>> {
        let mut entries: Vec<Node> = Vec::new();
        for entry in self.entries()? {
            let written = entry.key.to_ascii_lowercase();
            let Some(&key) = keys.iter().find(|&&key| key == written) else {
                let advice = match nearest(&written, keys.iter().copied()) {
                    Some(nearest) => format!("did you mean `{nearest}`?"),
                    None => format!("the keys here are {}", keys.join(", ")),
                };
                return Err(entry.key_error(format!("unknown key `{}`", entry.key), advice));
            };
            if entries.iter().any(|earlier| earlier.key == key) {
                return Err(entry.key_error(format!("`{key}` is given twice"), "remove one"));
            }
            entries.push(Node { key, ..entry });
        }
        Ok(Table {
            node: self,
            entries,
        })
    }
}

pub(crate) struct Table<'a> {
    pub(crate) node: Node<'a>,
    entries: Vec<Node<'a>>,
}

impl<'a> Table<'a> {
    pub(crate) fn get(&self, key: &str) -> Option<Node<'a>> {
        self.entries.iter().copied().find(|entry| entry.key == key)
    }

    pub(crate) fn require(&self, key: &str) -> Result<Node<'a>> {
        let missing = || {
            self.node
                .error(format!("`{key}` is missing"), format!("add `{key}` here"))
        };
        self.get(key).ok_or_else(missing)
    }

    /// What `read` makes of a key, if it is there.
    pub(crate) fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(Node<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The items of a list that may be absent.
    pub(crate) fn items(&self, key: &str) -> Result<impl Iterator<Item = Node<'a>> + use<'a>> {
        Ok(self.read(key, Node::items)?.into_iter().flatten())
    }

    /// The entries of a table that may be absent.
    pub(crate) fn entries(&self, key: &str) -> Result<impl Iterator<Item = Node<'a>> + use<'a>> {
        Ok(self.read(key, Node::entries)?.into_iter().flatten())
    }
}
