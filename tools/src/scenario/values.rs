//! The names and values in `set` and `expect`.

use std::fmt;

use takt_engine::memory::BitCell;
use takt_engine::plc::Plc;
use takt_shmem::{Layout, Role, Tag, Value};
use toml::de::DeValue;

use crate::document::{Node, Result};

const RELATIVE_TOLERANCE: f64 = 1e-5;
const ABSOLUTE_TOLERANCE: f64 = 1e-6;

/// What `read` makes of each device that the entries name. A list stands for consecutive devices.
pub(super) fn each<'a, T>(
    entries: impl Iterator<Item = Node<'a>>,
    layout: &Layout,
    read: impl Fn(String, Tag, Node) -> Result<T>,
) -> Result<Vec<T>> {
    let mut all = Vec::new();
    for entry in entries {
        let unknown = |error| entry.key_error("this name cannot be used", error);
        let mut tag = layout.resolve(entry.key).map_err(unknown)?;
        let Ok(mut items) = entry.items() else {
            all.push(read(entry.key.to_owned(), tag, entry)?);
            continue;
        };
        let first = items
            .next()
            .ok_or_else(|| entry.wrong("a list needs at least one value"))?;
        all.push(read(entry.key.to_owned(), tag, first)?);
        for item in items {
            tag = layout.next(tag).map_err(|error| item.wrong(error))?;
            all.push(read(layout.name(tag), tag, item)?);
        }
    }
    Ok(all)
}

pub(super) fn assignment(_: String, tag: Tag, node: Node) -> Result<(Tag, Value)> {
    let value = value(node)?;
    tag.normalize(value).map_err(|error| node.wrong(error))?;
    Ok((tag, value))
}

pub(super) fn value(node: Node) -> Result<Value> {
    let not_a_value = || node.wrong("write a number, true or false");
    match node.value() {
        DeValue::Boolean(on) => Ok(Value::Bit(*on)),
        DeValue::Integer(_) => node.integer(i64::MIN..=i64::MAX).map(Value::Int),
        DeValue::Float(float) => float
            .as_str()
            .parse::<f64>()
            .map(Value::from)
            .map_err(|_| not_a_value()),
        _ => Err(not_a_value()),
    }
}

pub(super) enum Wanted {
    Exactly(Value),
    Between(Option<Value>, Option<Value>),
}

impl Wanted {
    pub(super) fn parse(node: Node) -> Result<Self> {
        if !node.value().is_table() {
            return value(node).map(Self::Exactly);
        }
        let range = node.table(&["min", "max"])?;
        match (range.read("min", value)?, range.read("max", value)?) {
            (None, None) => Err(node.wrong("a range needs `min`, `max` or both")),
            (least, most) => Ok(Self::Between(least, most)),
        }
    }

    pub(super) fn check(&self, name: &str, got: Value) -> std::result::Result<(), String> {
        let number = f64::from(got);
        let is_met = match *self {
            Self::Exactly(Value::Float(wanted)) => {
                let tolerance =
                    (f64::from(wanted).abs() * RELATIVE_TOLERANCE).max(ABSOLUTE_TOLERANCE);
                (number - f64::from(wanted)).abs() <= tolerance
            }
            Self::Exactly(wanted) => number == f64::from(wanted),
            Self::Between(least, most) => {
                least.is_none_or(|it| number >= f64::from(it))
                    && most.is_none_or(|it| number <= f64::from(it))
            }
        };
        is_met
            .then_some(())
            .ok_or_else(|| format!("{name} expected {self}, got {got}"))
    }
}

impl fmt::Display for Wanted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exactly(value) => write!(out, "{value}"),
            Self::Between(Some(least), Some(most)) => write!(out, "{least} to {most}"),
            Self::Between(Some(least), None) => write!(out, "at least {least}"),
            Self::Between(None, Some(most)) => write!(out, "at most {most}"),
            Self::Between(None, None) => write!(out, "anything"),
        }
    }
}

/// What an expectation looks at.
#[derive(Clone, Copy)]
enum Subject {
    Device(Tag),
    /// The pulses that an output has sent.
    Pulses(BitCell),
    Frequency(BitCell),
}

pub(super) struct Expectation {
    name: String,
    subject: Subject,
    wanted: Wanted,
}

impl Expectation {
    pub(super) fn all<'a>(
        entries: impl Iterator<Item = Node<'a>>,
        layout: &Layout,
    ) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for entry in entries {
            let (output, measure) = entry.key.rsplit_once(':').unwrap_or_default();
            let subject = match measure.to_ascii_lowercase().as_str() {
                "pulses" => Subject::Pulses,
                "hz" => Subject::Frequency,
                _ => {
                    all.extend(each([entry].into_iter(), layout, Self::of_device)?);
                    continue;
                }
            };
            let tag = layout
                .resolve(output)
                .ok()
                .filter(|it| it.is_bit() && it.role() == Role::Output);
            let tag = tag.ok_or_else(|| {
                entry.key_error(
                    format!("{output} is not an output"),
                    "only an output sends pulses",
                )
            })?;
            all.push(Self {
                name: entry.key.to_owned(),
                subject: subject(BitCell(tag.offset() as u32)),
                wanted: Wanted::parse(entry)?,
            });
        }
        Ok(all)
    }

    fn of_device(name: String, tag: Tag, node: Node) -> Result<Self> {
        let mut wanted = Wanted::parse(node)?;
        if let Wanted::Exactly(value) = &mut wanted {
            // A word is compared as a pattern of bits: 65535 is -1.
            *value = tag.normalize(*value).map_err(|error| node.wrong(error))?;
        }
        let subject = Subject::Device(tag);
        Ok(Self {
            name,
            subject,
            wanted,
        })
    }

    pub(super) fn check(&self, plc: &Plc) -> std::result::Result<(), String> {
        let axis = |output| plc.peripherals().axis(output);
        let hz = |output| axis(output).map_or(0.0, |axis| axis.hz());
        let got = match (self.subject, &self.wanted) {
            (Subject::Device(tag), _) => tag.read(plc.image()),
            (Subject::Pulses(output), _) => {
                Value::Int(axis(output).map_or(0, |axis| axis.sent() as i64))
            }
            // A whole number is met by the nearest whole frequency.
            (Subject::Frequency(output), Wanted::Exactly(Value::Int(_))) => {
                Value::Int(hz(output).round() as i64)
            }
            (Subject::Frequency(output), _) => Value::from(hz(output)),
        };
        self.wanted.check(&self.name, got)
    }
}
