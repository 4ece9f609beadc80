//! Device values as CSV, as Takt writes it and as spreadsheets and programming tools save it.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::ops::Range;

use takt_dialects::{Diagnostic, Source};
use takt_shmem::{Layout, Tag, Value};

const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];
const MOST_ERRORS: usize = 100;

pub(crate) const HEADING: &str = "device,value\n";

/// One line for each tag, under the first of its names.
pub(crate) fn lines(tags: impl Iterator<Item = (impl Display, Tag)>, image: &[u8]) -> String {
    let mut listed = HashSet::new();
    let tags = tags.filter(|(_, tag)| listed.insert(tag.offset()));
    String::from_iter(tags.map(|(name, tag)| format!("{name},{}\n", tag.read(image))))
}

/// A device's value, and its line.
pub(crate) struct Entry {
    pub(crate) tag: Tag,
    pub(crate) value: Value,
    pub(crate) span: Range<usize>,
}

/// Reads a table. Lines above the first device are its title and headings.
pub(crate) fn read(source: &Source, layout: &Layout) -> Result<Vec<Entry>, Vec<Diagnostic>> {
    let rows = rows(source.text(), layout);
    let Some(first) = rows.iter().position(|row| row.is_of_a_device(layout)) else {
        let advice = "write a device and its value on each line, such as D200,450";
        return Err(vec![Diagnostic::error("there is no device here", advice)]);
    };
    let (heads, rows) = rows.split_at(first);
    // Below Takt's own heading, no line of two cells is a title.
    let own_heading = heads.iter().position(Row::is_own_heading);
    let columns = heads[own_heading.unwrap_or(0)..].iter().map(Row::columns);
    let columns = columns.max().unwrap_or(0);
    let is_data = |&(place, row): &(usize, &Row)| {
        row.looks_like_data(layout)
            || own_heading.is_some_and(|it| place > it && row.cells.len() > 1)
    };
    let strays = heads.iter().enumerate().filter(is_data).map(|(_, row)| row);
    let (mut entries, mut errors) = (Vec::new(), Vec::new());
    let mut bytes = Bytes::new(layout);
    for row in strays.chain(rows) {
        let read = row.entries(layout, columns.max(1)).and_then(|found| {
            found.iter().try_for_each(|it| bytes.add(it))?;
            entries.extend(found);
            Ok(())
        });
        errors.extend(read.err().map(|error| error.at(&row.span)));
        if errors.len() >= MOST_ERRORS {
            break;
        }
    }
    if errors.is_empty() {
        Ok(entries)
    } else {
        Err(errors)
    }
}

struct Row {
    /// From the first that is not empty.
    cells: Vec<String>,
    span: Range<usize>,
}

/// The delimiter is the first with which some line reads as a device and more.
fn rows(text: &str, layout: &Layout) -> Vec<Row> {
    let with = |delimiter| {
        let mut builder = csv::ReaderBuilder::new();
        builder
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true);
        let records = builder.from_reader(text.as_bytes()).into_records();
        let mut is_value_first = false;
        records.flatten().filter_map(move |record| {
            let start = record.position()?.byte() as usize;
            let start = text.len() - text[start..].trim_start_matches('\n').len();
            let end = text[start..]
                .find('\n')
                .map_or(text.len(), |len| start + len);
            let cells = record.iter().map(|cell| cell.trim().trim_matches('"'));
            let mut cells = Vec::from_iter(cells.skip_while(|it| it.is_empty()).map(String::from));
            if let [first, second, ..] = &mut cells[..] {
                is_value_first |=
                    first.eq_ignore_ascii_case("value") && second.eq_ignore_ascii_case("device");
                if is_value_first {
                    std::mem::swap(first, second);
                }
            }
            let span = start..end;
            (!cells.is_empty()).then_some(Row { cells, span })
        })
    };
    let fits = |&it: &u8| with(it).any(|row| row.cells.len() > 1 && row.is_of_a_device(layout));
    with(DELIMITERS.into_iter().find(fits).unwrap_or(DELIMITERS[0])).collect()
}

impl Row {
    fn is_of_a_device(&self, layout: &Layout) -> bool {
        device(&self.cells[0], layout).is_ok() && self.cells.get(1).is_some_and(|it| !it.is_empty())
    }

    fn is_own_heading(&self) -> bool {
        let words = HEADING.trim_end().split(',');
        self.cells.len() > 1
            && words
                .zip(&self.cells)
                .all(|(word, cell)| cell.eq_ignore_ascii_case(word))
    }

    /// How many columns it heads. A dump of memory has the devices that follow each row's first in
    /// those headed +1, +2 and so on. The corner above the names may be empty.
    fn columns(&self) -> usize {
        let is_place = |(cell, place): &(&String, u32)| {
            [10, 16]
                .into_iter()
                .any(|radix| u32::from_str_radix(cell, radix) == Ok(*place))
        };
        let from = |first: usize| {
            self.cells[first..]
                .iter()
                .zip(0..)
                .take_while(is_place)
                .count()
        };
        from(0).max(from(1))
    }

    /// A misspelt first device or symbol must not pass for a title.
    fn looks_like_data(&self, layout: &Layout) -> bool {
        let [name, first, ..] = &self.cells[..] else {
            return false;
        };
        let is_in_name = |it: char| it.is_alphanumeric() || ":_.".contains(it);
        let is_numbered = name.contains(|it: char| it.is_ascii_digit());
        // A spreadsheet drops the plus signs of a heading.
        let is_heading =
            first.starts_with('+') || name == "0" || !is_numbered && self.columns() > 1;
        (is_numbered || layout.symbols().next().is_some())
            && name.chars().all(is_in_name)
            && is_number(first)
            && !is_heading
    }

    fn entries(&self, layout: &Layout, columns: usize) -> Result<Vec<Entry>, Diagnostic> {
        let no_device = |advice: String| Diagnostic::error("this is not a device", advice);
        let mut tag = device(&self.cells[0], layout).map_err(no_device)?;
        let cells = &self.cells[1..];
        let given = cells.iter().take(columns).rposition(|it| !it.is_empty());
        let no_value = || Diagnostic::error("it has no value", "give one, or remove the line");
        let last = given.ok_or_else(no_value)?;
        // A comment such as K1 names a contactor, unless the values are written so too.
        let is_value = |it: &String| {
            it.parse::<f64>().is_ok()
                || is_number(it) && it.chars().next() == cells[0].chars().next()
        };
        if cells.get(columns).is_some_and(is_value) {
            let advice =
                "write each value with no separators, and head the columns +0, +1 and so on";
            let message = match columns {
                1 => "it has more than one number".to_owned(),
                _ => format!("it has more than {columns} numbers"),
            };
            return Err(Diagnostic::error(message, advice));
        }
        let mut entries = Vec::new();
        for (column, cell) in cells[..=last].iter().enumerate() {
            if column > 0 {
                tag = layout.next(tag).map_err(|it| no_device(it.to_string()))?;
            }
            if !cell.is_empty() {
                let fitted = |it| tag.normalize(it).map_err(|error| error.to_string());
                let value = value(cell, tag.is_float())
                    .and_then(fitted)
                    .map_err(|advice| {
                        Diagnostic::error(format!("{} cannot have this", layout.name(tag)), advice)
                    })?;
                let span = self.span.clone();
                entries.push(Entry { tag, value, span });
            }
        }
        Ok(entries)
    }
}

/// A spreadsheet takes a name of digits alone for a number, and drops its leading zeros.
fn device(name: &str, layout: &Layout) -> Result<Tag, String> {
    const LONGEST: usize = 6;
    let padded = || {
        let number: u32 = name.parse().ok()?;
        layout.resolve(&format!("{number:0LONGEST$}")).ok()
    };
    match padded() {
        Some(tag) => Ok(tag),
        None => layout.resolve(name).map_err(|error| error.to_string()),
    }
}

fn is_number(text: &str) -> bool {
    [true, false]
        .into_iter()
        .any(|is_float| value(text, is_float).is_ok())
}

/// Anything that could mean two numbers, such as 1.000, is refused.
fn value(text: &str, is_float: bool) -> Result<Value, String> {
    let is_space = |it: char| it.is_whitespace() || matches!(it, '\'' | '’');
    let text = text.replace(is_space, "").replace('−', "-");
    let text = match text.split_at_checked(1) {
        Some(("H" | "h", digits)) => format!("0x{digits}"),
        Some(("K" | "k", digits)) => digits.to_owned(),
        _ => text,
    };
    if is_float {
        let text = text.replace(',', ".");
        return text
            .parse()
            .map_err(|it: takt_shmem::ValueError| it.to_string());
    }
    let whole = match text.rsplit_once(['.', ',']) {
        Some((whole, "0" | "00")) => whole,
        _ => &text,
    };
    match whole.parse() {
        Ok(Value::Bit(on)) => Ok(Value::Int(on.into())),
        Ok(Value::Int(number)) => Ok(Value::Int(number)),
        _ => {
            Err("write a whole number with all its digits and no separators, such as 12000".into())
        }
    }
}

/// What the lines so far have set, to find two that disagree.
struct Bytes<'a> {
    layout: &'a Layout,
    image: Vec<u8>,
    given: HashMap<u32, u8>,
}

impl<'a> Bytes<'a> {
    fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            image: vec![0; layout.image_len()],
            given: HashMap::new(),
        }
    }

    fn add(&mut self, &Entry { tag, value, .. }: &Entry) -> Result<(), Diagnostic> {
        // The value has been fitted to the tag.
        let _ = tag.write(&mut self.image, value);
        let mut bytes = tag.bytes().map(|at| (at, self.image[at as usize]));
        if bytes.all(|(at, byte)| *self.given.entry(at).or_insert(byte) == byte) {
            return Ok(());
        }
        let message = format!("{} has another value above", self.layout.name(tag));
        Err(Diagnostic::error(message, "remove one of the two"))
    }
}
