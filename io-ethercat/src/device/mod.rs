//! What a bus is configured to hold: terminals with their options, and slaves described by hand.

mod custom;
mod group;
mod object;
mod option;

use takt_engine::io::Kind;

pub use self::custom::{Custom, Entry};
pub use self::group::{Group, Signal, Span};
pub(crate) use self::object::little_endian;
pub use self::object::{DataType, Object, Sdo};
pub(crate) use self::option::Form;
pub(crate) use self::option::Options;
pub use self::option::{Parameter, Value};
use crate::Terminal;
use crate::terminal::{self, Design};

/// One slave of a bus, as it is configured.
///
/// ```
/// use takt_ethercat::{Device, Terminal, Value};
///
/// let terminal = Terminal::by_name("EL5151").unwrap();
/// let encoder = Device::new(terminal, &[("latch", Value::Word("index".into()))])?;
/// assert_eq!(encoder.groups()[0].key, "counter");
/// # Ok::<(), takt_ethercat::DeviceError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Device {
    source: Source,
    pub(crate) design: Design,
    is_optional: bool,
}

#[derive(Clone, Debug)]
enum Source {
    Terminal(&'static Terminal),
    Custom(Custom),
}

/// What a device is: enough for a simulator to play it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hardware<'a> {
    /// The terminal with this name on its front.
    Terminal(&'static str),
    /// A CiA 402 drive.
    Drive {
        /// The maker's number.
        vendor: u32,
        /// The product code.
        product: u32,
    },
    /// A slave that has no driver.
    Custom(&'a Custom),
}

/// Why a device cannot be configured so.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}: {advice}")]
#[non_exhaustive]
pub struct DeviceError {
    /// The key of the machine file that is to blame, if it is one.
    pub key: Option<String>,
    /// What is wrong.
    pub message: String,
    /// What is allowed.
    pub advice: String,
}

impl DeviceError {
    pub(crate) fn new(message: impl Into<String>, advice: impl Into<String>) -> Self {
        Self {
            key: None,
            message: message.into(),
            advice: advice.into(),
        }
    }

    pub(crate) fn at(self, key: &str) -> Self {
        let key = Some(key.into());
        Self { key, ..self }
    }
}

impl Device {
    /// A terminal with values for some of its [`Terminal::options`].
    pub fn new(
        terminal: &'static Terminal,
        options: &[(&str, Value)],
    ) -> Result<Self, DeviceError> {
        let (name, channels) = (terminal.name(), terminal.channels());
        let options = Options::check(name, terminal.options(), channels, options)?;
        Ok(Self {
            source: Source::Terminal(terminal),
            design: terminal.design(&options),
            is_optional: false,
        })
    }

    /// A slave that has no driver.
    pub fn custom(custom: Custom) -> Result<Self, DeviceError> {
        Ok(Self {
            design: terminal::describe(&custom)?,
            source: Source::Custom(custom),
            is_optional: false,
        })
    }

    /// Lets the machine run on while this slave is away.
    #[must_use]
    pub fn optional(mut self, is_optional: bool) -> Self {
        self.is_optional = is_optional;
        self
    }

    /// Adds a write for each start-up. These are made in order, after those that the options ask
    /// for, and only where the object holds something else.
    pub fn add_sdo(&mut self, sdo: Sdo) -> Result<(), DeviceError> {
        let (name, object) = (self.name(), sdo.object);
        let error = if matches!(self.source, Source::Terminal(_)) && !self.design.has_objects() {
            DeviceError::new(format!("the {name} has no objects"), "leave `sdo` out")
        } else if self.design.relies_on(object) {
            DeviceError::new(
                format!("Takt sets {object} of the {name} itself"),
                "use the device's options, or describe it as a custom slave",
            )
        } else {
            self.design.extra_settings.push(sdo);
            return Ok(());
        };
        Err(error.at("sdo"))
    }

    /// The writes that [`Device::add_sdo`] has added.
    pub fn sdos(&self) -> &[Sdo] {
        &self.design.extra_settings
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        match &self.source {
            Source::Terminal(terminal) => terminal.name(),
            Source::Custom(custom) => &custom.name,
        }
    }

    /// What it is.
    pub fn hardware(&self) -> Hardware<'_> {
        let (vendor, product) = self.design.identity;
        match &self.source {
            Source::Terminal(it) if it.is(vendor, product) => Hardware::Terminal(it.name()),
            Source::Terminal(_) => Hardware::Drive { vendor, product },
            Source::Custom(custom) => Hardware::Custom(custom),
        }
    }

    /// Whether the machine runs on while it is away.
    pub(crate) fn is_optional(&self) -> bool {
        self.is_optional
    }

    /// Its channels, in order.
    pub fn groups(&self) -> &[Group] {
        &self.design.groups
    }

    /// How many channels of a kind it has.
    pub fn count(&self, kind: Kind) -> usize {
        let groups = self.groups().iter().filter(|group| group.kind == kind);
        groups.map(|group| group.count).sum::<usize>() + usize::from(kind == Kind::Health)
    }
}
