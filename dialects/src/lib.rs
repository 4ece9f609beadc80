//! The PLC families whose programs Takt runs.
//!
//! A dialect reads a user's file, checks it, and lowers it to the engine's program form. This crate
//! is a part of the `takt` program, and not a stable interface.

mod diagnostic;
pub mod drawing;
mod folder;
mod fx;
mod hardware;
#[cfg(test)]
mod lockstep;
mod marks;
mod memocon;
#[cfg(test)]
mod reference_page;
mod saia;
mod source;
pub mod wire;

use std::{fmt, path::Path, str::FromStr};

use diagnostic::Diagnostics;
pub use diagnostic::{Diagnostic, Severity, nearest};
use drawing::Drawing;
pub use hardware::{FastDevice, Hardware, Need};
pub use marks::{Marks, Mismatch};
pub use source::{MAX_FILE_BYTES, Source, read_bytes};
use takt_engine::plc::Application;
use takt_shmem::{Layout, Tag};

/// The dialects whose programs are plain text in a notation of their own.
const NOTATIONS: &[&Notation] = &[&memocon::NOTATION, &saia::FUPLA, &saia::KOPLA];

/// One of [`NOTATIONS`].
struct Notation {
    name: &'static str,
    /// A program that does nothing.
    empty_program: &'static str,
    /// Whether a text can only be in this notation, so that no dialect need be named.
    recognises: fn(&Source) -> bool,
    /// The layout is that of the program that it is to replace online.
    load: fn(&Source, Dialect, Option<&Layout>, &mut Diagnostics) -> Option<Loaded>,
    /// The layout, if given, names the devices in place of the program's own.
    draw: fn(&Source, Option<&Layout>, &mut Diagnostics) -> Option<Drawing>,
    /// Whether a byte is of the storage that it gives to symbols with no address.
    allots: fn(u32) -> bool,
}

#[derive(Clone, Copy)]
enum Family {
    Fx(&'static fx::Model),
    Text(&'static Notation),
}

/// A PLC model, whose notation, devices and behaviour a program is written for.
#[derive(Clone, Copy)]
pub struct Dialect(Family);

impl Dialect {
    /// Every dialect.
    pub fn all() -> impl Iterator<Item = Self> {
        let notations = NOTATIONS.iter().copied().map(Family::Text);
        fx::MODELS.iter().map(Family::Fx).chain(notations).map(Self)
    }

    /// Its name, such as `fx2n`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Family::Fx(model) => model.name,
            Family::Text(notation) => notation.name,
        }
    }

    /// Its name, or that of the model which it copies, such as `fx2n` for `hca5`. What differs by
    /// model goes by this.
    pub fn original(self) -> &'static str {
        match self.0 {
            Family::Fx(model) => model.original.unwrap_or(model.name),
            Family::Text(notation) => notation.name,
        }
    }

    /// Whether it chooses which symbol has this device, so that an edit can change that.
    pub fn allots(self, device: Tag) -> bool {
        matches!(self.0, Family::Text(notation) if (notation.allots)(device.offset() as u32))
    }

    /// A program that does nothing.
    pub fn empty_program(self) -> Source {
        match self.0 {
            Family::Fx(_) => Source::new("empty", "END"),
            Family::Text(notation) => Source::new("empty", notation.empty_program),
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::all()
            .find(|dialect| dialect.name().eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| {
                let names: Vec<_> = Self::all().map(Self::name).collect();
                format!("there is no dialect `{name}`: use {}", names.join(", "))
            })
    }
}

/// A program that can run.
pub struct Loaded {
    /// What the engine runs.
    pub application: Application,
    /// The dialect that it was read in.
    pub dialect: Dialect,
    /// How many instructions it has.
    pub instructions: usize,
    /// What it needs of the field.
    pub hardware: Hardware,
}

/// What came of reading a program.
pub struct Load<T = Loaded> {
    /// The text that the diagnostics point into. For a project, that is its list.
    pub source: Source,
    /// The errors and then the warnings, each in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The program, unless there is an error.
    pub program: Option<T>,
}

/// Loads a list or a project. One that names its CPU needs no dialect.
pub fn load_file(path: &Path, dialect: Option<Dialect>) -> Load {
    read_file(path, dialect, load_afresh)
}

/// The text that [`load_file`] would load. For a project, that is its list.
pub fn program_text(path: &Path, dialect: Option<Dialect>) -> Result<Source, Diagnostic> {
    open(path, dialect).map(|opened| opened.source)
}

/// Loads a program from its text.
pub fn load(source: Source, dialect: Option<Dialect>) -> Load {
    read(source.into(), dialect, load_afresh)
}

/// Loads a program for an online change. A symbol whose device the dialect chooses keeps the one
/// that it has in `running`, since clients and forces hold on to that.
pub fn load_in_place_of(running: &Layout, source: Source, dialect: Dialect) -> Load {
    read(
        source.into(),
        Some(dialect),
        |opened, family, diagnostics| load_opened(opened, family, Some(running), diagnostics),
    )
}

/// Writes a list or a project as a plain list, even if Takt does not run all its instructions.
pub fn convert_file(path: &Path, dialect: Option<Dialect>) -> Load<String> {
    read_file(path, dialect, |opened, family, diagnostics| match family {
        None => fx::convert(opened, None, diagnostics),
        Some(Family::Fx(model)) => fx::convert(opened, Some(model), diagnostics),
        Some(Family::Text(Notation { name, .. })) => {
            let message = format!("a {name} program is plain text already");
            diagnostics.push(Diagnostic::error(message, "run it as it is"));
            None
        }
    })
}

/// Draws a list or a project, even if Takt does not run all its instructions.
pub fn draw_file(path: &Path, dialect: Option<Dialect>) -> Load<Drawing> {
    read_file(path, dialect, |opened, family, diagnostics| {
        draw_opened(opened, family, None, diagnostics)
    })
}

/// Draws a program with the symbols and comments of the layout that it was loaded to.
pub fn draw(source: Source, dialect: Dialect, layout: &Layout) -> Load<Drawing> {
    read(
        source.into(),
        Some(dialect),
        |opened, family, diagnostics| draw_opened(opened, family, Some(layout), diagnostics),
    )
}

fn draw_opened(
    opened: &fx::Opened,
    family: Option<Family>,
    layout: Option<&Layout>,
    diagnostics: &mut Diagnostics,
) -> Option<Drawing> {
    match family {
        None => fx::draw(opened, None, layout, diagnostics),
        Some(Family::Fx(model)) => fx::draw(opened, Some(model), layout, diagnostics),
        Some(Family::Text(notation)) => (notation.draw)(&opened.source, layout, diagnostics),
    }
}

type Reader<T> = fn(&fx::Opened, Option<Family>, &mut Diagnostics) -> Option<T>;

fn load_afresh(
    opened: &fx::Opened,
    family: Option<Family>,
    diagnostics: &mut Diagnostics,
) -> Option<Loaded> {
    load_opened(opened, family, None, diagnostics)
}

fn load_opened(
    opened: &fx::Opened,
    family: Option<Family>,
    running: Option<&Layout>,
    diagnostics: &mut Diagnostics,
) -> Option<Loaded> {
    match family {
        None => fx::load(opened, None, diagnostics),
        Some(Family::Fx(model)) => fx::load(opened, Some(model), diagnostics),
        Some(family @ Family::Text(notation)) => {
            (notation.load)(&opened.source, Dialect(family), running, diagnostics)
        }
    }
}

fn open(path: &Path, dialect: Option<Dialect>) -> Result<fx::Opened, Diagnostic> {
    match dialect {
        Some(Dialect(Family::Text(_))) => Source::read(path).map(Into::into),
        _ => fx::open(path),
    }
}

fn read_file<T>(path: &Path, dialect: Option<Dialect>, reader: Reader<T>) -> Load<T> {
    match open(path, dialect) {
        Ok(opened) => read(opened, dialect, reader),
        Err(error) => Load {
            source: Source::new(path.display().to_string(), ""),
            diagnostics: vec![error],
            program: None,
        },
    }
}

fn read<T>(
    opened: fx::Opened,
    dialect: Option<Dialect>,
    reader: impl FnOnce(&fx::Opened, Option<Family>, &mut Diagnostics) -> Option<T>,
) -> Load<T> {
    let recognised = || {
        let mut notations = NOTATIONS.iter().copied();
        (notations.find(|it| (it.recognises)(&opened.source))).map(Family::Text)
    };
    let family = dialect.map(|dialect| dialect.0).or_else(recognised);
    let mut diagnostics = Diagnostics::default();
    let program = reader(&opened, family, &mut diagnostics);
    Load {
        source: opened.source,
        program: program.filter(|_| !diagnostics.has_errors()),
        diagnostics: diagnostics.into_sorted(),
    }
}
