//! The options of a terminal: what each allows, and the values that a device was given.

use std::fmt;

use super::DeviceError;

/// An option that a terminal takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key in the machine file.
    pub key: &'static str,
    /// What it sets, in one line.
    pub(crate) help: &'static str,
    /// The values that it allows, and its default.
    pub(crate) form: Form,
    /// Whether it must be given.
    pub(crate) is_required: bool,
    /// Whether it also takes a [`Value::List`], with a value for each channel.
    pub(crate) is_per_channel: bool,
}

/// The values that an option allows. It displays as, for instance, "a number from 1 to 5".
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    /// One of these words, in either case. The first is the default.
    Choice(&'static [&'static str]),
    /// True or false, with this default.
    Flag(bool),
    /// A number.
    Number {
        /// The least that it can be.
        least: f64,
        /// The most that it can be.
        most: f64,
        /// Whether it must have no fraction.
        is_whole: bool,
        /// What it is if it is left out.
        default: Option<f64>,
    },
}

/// What an option is set to.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// For a [`Form::Choice`].
    Word(String),
    /// For a [`Form::Flag`].
    Flag(bool),
    /// For a [`Form::Number`].
    Number(f64),
    /// A value for each channel.
    List(Vec<Value>),
}

impl Parameter {
    pub(crate) const fn new(key: &'static str, help: &'static str, form: Form) -> Self {
        Self {
            key,
            help,
            form,
            is_required: false,
            is_per_channel: false,
        }
    }

    pub(crate) const fn required(mut self) -> Self {
        self.is_required = true;
        self
    }

    pub(crate) const fn per_channel(mut self) -> Self {
        self.is_per_channel = true;
        self
    }

    /// The option's value for each channel, as a number.
    fn read(&self, value: &Value, channels: usize) -> Option<Vec<f64>> {
        match value {
            Value::List(values) if self.is_per_channel && values.len() == channels => {
                values.iter().map(|value| self.form.read(value)).collect()
            }
            value => Some(vec![self.form.read(value)?; channels.max(1)]),
        }
    }
}

impl Form {
    pub(crate) const fn whole(least: i64, most: i64, default: Option<f64>) -> Self {
        Self::Number {
            least: least as f64,
            most: most as f64,
            is_whole: true,
            default,
        }
    }

    /// What the option is if it is left out.
    pub(crate) fn default_value(&self) -> Option<Value> {
        match *self {
            Self::Choice(words) => words.first().map(|&word| Value::Word(word.into())),
            Self::Flag(default) => Some(Value::Flag(default)),
            Self::Number { default, .. } => default.map(Value::Number),
        }
    }

    /// An allowed value as a number: a choice by its place, and a flag as 0 or 1.
    fn read(&self, value: &Value) -> Option<f64> {
        match (*self, value) {
            (Self::Choice(words), Value::Word(given)) => (words.iter())
                .position(|word| word.eq_ignore_ascii_case(given))
                .map(|place| place as f64),
            (Self::Flag(_), &Value::Flag(on)) => Some(on.into()),
            (Self::Number { is_whole: true, .. }, Value::Number(n)) if n.fract() != 0.0 => None,
            (Self::Number { least, most, .. }, Value::Number(number)) => {
                (least..=most).contains(number).then_some(*number)
            }
            _ => None,
        }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Choice(words) => write!(f, "one of \"{}\"", words.join("\", \"")),
            Self::Flag(_) => f.write_str("true or false"),
            Self::Number {
                least,
                most,
                is_whole,
                ..
            } => {
                let whole = if is_whole { "whole " } else { "" };
                write!(f, "a {whole}number from {least} to {most}")
            }
        }
    }
}

/// Checked values, with the defaults filled in.
pub(crate) struct Options(Vec<(&'static str, Vec<f64>)>);

impl Options {
    pub(super) fn check(
        name: &str,
        parameters: &[Parameter],
        channels: usize,
        given: &[(&str, Value)],
    ) -> Result<Self, DeviceError> {
        let keys: Vec<_> = parameters.iter().map(|parameter| parameter.key).collect();
        if let Some((key, _)) = given.iter().find(|(key, _)| !keys.contains(key)) {
            let advice = match keys.is_empty() {
                true => "it takes none".into(),
                false => format!("it takes {}", keys.join(", ")),
            };
            let message = format!("the {name} has no option `{key}`");
            return Err(DeviceError::new(message, advice).at(key));
        }
        let mut options = Vec::new();
        for parameter @ Parameter {
            key, help, form, ..
        } in parameters
        {
            let error = |message| {
                let mut advice = format!("it is {help}: give {form}");
                if parameter.is_per_channel && channels > 1 {
                    advice += &format!(", or a list of {channels} with one for each channel");
                }
                DeviceError::new(message, advice).at(key)
            };
            let value = given.iter().find(|(given, _)| given == key);
            match value.map(|it| it.1.clone()).or(form.default_value()) {
                Some(value) => {
                    let wrong = || error(format!("the {name} does not allow this `{key}`"));
                    options.push((*key, parameter.read(&value, channels).ok_or_else(wrong)?));
                }
                None if parameter.is_required => {
                    return Err(error(format!("the {name} needs `{key}`")));
                }
                None => {}
            }
        }
        Ok(Self(options))
    }

    /// The value for one channel, if the option has one.
    pub(crate) fn given(&self, parameter: &Parameter, channel: usize) -> Option<f64> {
        let (_, values) = self.0.iter().find(|(key, _)| *key == parameter.key)?;
        values.get(channel).copied()
    }

    /// The value of an option that is required or has a default.
    pub(crate) fn number(&self, parameter: &Parameter, channel: usize) -> f64 {
        (self.given(parameter, channel)).expect("the terminal lists the options that it reads")
    }

    pub(crate) fn flag(&self, parameter: &Parameter, channel: usize) -> bool {
        self.number(parameter, channel) != 0.0
    }

    /// What the chosen word stands for. `meanings` are in the order of the words.
    pub(crate) fn choice<T: Copy>(&self, option: &Parameter, channel: usize, meanings: &[T]) -> T {
        meanings[self.number(option, channel) as usize]
    }
}
