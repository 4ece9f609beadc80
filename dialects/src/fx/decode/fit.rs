//! Fitting a written operand to its place in an instruction, on one model.

use takt_engine::memory::{IntCell, Width};

use super::syntax::{self, Written};
use super::{Instruction, quoted};
use crate::Diagnostic;
use crate::fx::Model;
use crate::fx::device::{Device, Kind};
use crate::fx::operand::{Devices, Operand, View, What};
use crate::fx::param::{Kinds, Param, Size};
use crate::fx::table::Action;

const LEVELS: u32 = 8;

pub(super) struct Place<'a> {
    /// With the operands before this one.
    pub(super) instruction: &'a Instruction,
    pub(super) param: Param,
    pub(super) model: &'a Model,
    pub(super) word: &'a str,
}

impl Place<'_> {
    pub(super) fn fit(&self) -> Result<Operand, Diagnostic> {
        if self.param.kinds == Kinds::TEXT {
            let text = syntax::text(self.word, self.model.text_padding)
                .ok_or_else(|| self.error("a text has at most 8 printable ASCII characters"))?;
            return Ok(Operand {
                what: What::Text(text),
                ..Operand::NONE
            });
        }
        let (written, index) = syntax::parse(self.word)?;
        let mut width = self.param.width(self.instruction.form.double);
        self.accept(written)?;
        let what = match written {
            Written::Decimal(value) => self.constant(value, index.is_some(), width)?,
            Written::Hex(bits) if bits >> width.bits().min(32) == 0 => {
                self.constant(width.wrap(bits), index.is_some(), width)?
            }
            Written::Hex(_) => return Err(self.too_large(width)),
            Written::Float(value) => What::Float(value),
            Written::Device(device) => {
                let contacts = Kinds::T_CONTACT | Kinds::C_CONTACT;
                let is_contact = matches!(device.kind, Kind::T | Kind::C)
                    && self.param.kinds.intersects(contacts);
                if device.kind.is_bit() || is_contact {
                    self.devices(device, View::Bit)?
                } else {
                    if self.param.size == Size::Device {
                        // A device that the model lacks has no place, and so no width.
                        self.run_of(device)?;
                        width = device.value().width;
                    }
                    self.devices(device, View::Register)?
                }
            }
            Written::Group(digits, first) => {
                let most = width.bits().min(32) as u8 / 4;
                if !(1..=most).contains(&digits) {
                    return Err(self.error(format!("a digit group here has K1 to K{most} digits")));
                }
                self.devices(first, View::Group(digits))?
            }
            Written::BitOfWord(register, bit) => self.devices(register, View::BitOfWord(bit))?,
            Written::Label(number) if number < self.model.labels => What::Label(number),
            Written::Label(_) => {
                let (title, last) = (self.model.title(), self.model.labels - 1);
                return Err(self.error(format!("the {title} has the labels P0-P{last}")));
            }
            Written::Interrupt(number) => What::Interrupt(number),
            Written::Level(number) if number < LEVELS => What::Level(number),
            Written::Level(_) => return Err(self.error("the nesting levels are N0-N7")),
        };
        let index = index.map(|it| self.index(it, written)).transpose()?;
        let operand = Operand { what, width, index };
        self.check_room(operand)?;
        Ok(operand)
    }

    /// The PLC loads a device of the wrong width, and reports an error when it comes to run it.
    pub(super) fn wrong_width(&self, operand: Operand) -> Option<Diagnostic> {
        let device = operand.device()?;
        let is_double = self.instruction.form.double;
        let advice = match operand.view()? {
            View::Register if self.param.size == Size::Device => return None,
            View::Register if device.is_wide_counter() && !is_double => {
                "C200 and up hold 32 bits: use the instruction's D form"
            }
            View::Register
                if device.kind == Kind::V && is_double && operand.width != Width::Word =>
            {
                "a 32-bit value in an index pair is named by its Z, and V is its upper half"
            }
            _ => return None,
        };
        let message = format!("{device} has the wrong width here, so this is operation error 6705");
        Some(Diagnostic::warning(message, advice))
    }

    /// The warning for a constant that the PLC loads, but cannot work with.
    pub(super) fn out_of_range(&self, operand: Operand) -> Option<Diagnostic> {
        let (value, (least, most)) = operand.constant().zip(self.range())?;
        (!(least..=most).contains(&value)).then(|| {
            Diagnostic::warning(
                format!("K{value} is out of range here, so this is operation error 6706"),
                format!("this operand runs from K{least} to K{most}"),
            )
        })
    }

    fn range(&self) -> Option<(i64, i64)> {
        self.param
            .range_in(self.model, self.instruction.form.double)
    }

    fn accept(&self, written: Written) -> Result<(), Diagnostic> {
        let kinds = match written {
            Written::Decimal(_) | Written::Hex(_) => Kinds::K,
            Written::Float(_) if !self.model.has_float_constants => {
                let title = self.model.title();
                return Err(self.error(format!(
                    "the {title} has no E constants; divide two K constants, or check the dialect"
                )));
            }
            Written::Float(_) => Kinds::E,
            Written::Device(device) => match device.kind {
                Kind::X => Kinds::X,
                Kind::Y => Kinds::Y,
                Kind::M => Kinds::M,
                Kind::S => Kinds::S,
                Kind::T => Kinds::T | Kinds::T_CONTACT,
                Kind::C => Kinds::C | Kinds::C_CONTACT,
                Kind::D | Kind::R => Kinds::D,
                Kind::V | Kind::Z => Kinds::INDEX,
            },
            Written::Group(_, first) => match first.kind {
                Kind::X => Kinds::KN_X,
                Kind::Y => Kinds::KN_Y,
                Kind::M => Kinds::KN_M,
                _ => Kinds::KN_S,
            },
            Written::BitOfWord(register, _) if register.kind != Kind::D => Kinds::empty(),
            Written::BitOfWord(..) if !self.model.has_bit_addressing => {
                let title = self.model.title();
                return Err(self.error(format!("the {title} cannot name a bit of a register")));
            }
            Written::BitOfWord(..) => Kinds::BIT_OF_WORD,
            Written::Label(_) => Kinds::P,
            Written::Interrupt(_) => Kinds::I,
            Written::Level(_) => Kinds::N,
        };
        if self.param.kinds.intersects(kinds) {
            return Ok(());
        }
        let wanted = self.param.kinds.describe();
        Err(self.error(
            match (Kinds::X | Kinds::KN_X).intersects(kinds) && self.param.writes {
                true => format!("a program cannot write an input; use {wanted}"),
                false => format!("this operand is {wanted}"),
            },
        ))
    }

    fn constant(&self, value: i64, is_indexed: bool, width: Width) -> Result<What, Diagnostic> {
        let is_preset = matches!(self.instruction.action(), Action::Out) && width == Width::Word;
        let range = self.range().filter(|_| !self.param.loads_out_of_range);
        let range = range.or(is_preset.then_some((0, i16::MAX.into())));
        match range {
            Some((least, most)) if !is_indexed && !(least..=most).contains(&value) => {
                Err(self.error(format!("this operand runs from K{least} to K{most}")))
            }
            _ if width.wrap(value) != value => Err(self.too_large(width)),
            _ => Ok(What::Constant(value)),
        }
    }

    fn too_large(&self, width: Width) -> Diagnostic {
        self.error(match width {
            Width::Word => "16 bits hold K-32768 to K32767, or up to HFFFF; a D form holds more",
            _ => "32 bits hold K-2147483648 to K2147483647, or up to HFFFFFFFF",
        })
    }

    fn devices(&self, head: Device, view: View) -> Result<What, Diagnostic> {
        let run = self.run_of(head)?;
        let (offset, area) = match (view, head.kind) {
            (View::Bit | View::Group(_), kind) => (head.bit().0, kind.bit_bytes(&run)),
            (_, Kind::V) => (head.value().offset, head.value().bytes()),
            (_, Kind::Z) => {
                let pair = IntCell::new(head.value().offset, Width::Double);
                (pair.offset, pair.bytes())
            }
            (_, kind) => (head.value().offset, kind.value_bytes(&run)),
        };
        Ok(What::Devices(Devices {
            head,
            view,
            offset,
            area: (area.start, area.end),
        }))
    }

    fn run_of(&self, device: Device) -> Result<std::ops::Range<u32>, Diagnostic> {
        let mut files = self.model.file_runs().filter(|_| device.kind == Kind::D);
        if let Some(file) = files.find(|run| run.contains(&device.number)) {
            return match self.param.kinds.contains(Kinds::FILE) {
                true => Ok(file),
                false => Err(self.error("it is a file register; copy it to or from D with BMOV")),
            };
        }
        device.run(self.model).ok_or_else(|| {
            let (kind, title) = (device.kind, self.model.title());
            let runs: Vec<_> = kind
                .runs(self.model)
                .map(|run| kind.describe(&run))
                .collect();
            let advice = match runs.is_empty() {
                true => format!("it has no {kind:?} devices; check the dialect"),
                false => format!("it has {}", runs.join(" and ")),
            };
            let name = match device.number {
                u32::MAX => quoted(self.word),
                _ => device.to_string(),
            };
            Diagnostic::error(format!("the {title} has no {name}"), advice)
        })
    }

    fn index(&self, register: Device, written: Written) -> Result<IntCell, Diagnostic> {
        self.run_of(register)?;
        let action = self.instruction.action();
        let is_basic = self.instruction.definition.fnc.is_none();
        let can_be_indexed = match written {
            Written::Decimal(_) | Written::Hex(_) | Written::Group(..) => true,
            Written::Label(_) => !is_basic,
            Written::Device(Device { kind, .. }) => match (kind, action) {
                (Kind::V | Kind::Z, _) | (Kind::T | Kind::C, Action::Out | Action::Rst) => false,
                (Kind::S, _) => !is_basic,
                _ => !matches!(action, Action::Mc),
            },
            _ => false,
        };
        if is_basic && !self.model.has_bit_addressing {
            Err(self.error("only the operands of applied instructions take an index"))
        } else if !can_be_indexed {
            Err(self.error("this operand takes no index"))
        } else if register.kind == Kind::Z && self.instruction.form.double {
            Ok(IntCell::new(register.value().offset, Width::Double))
        } else {
            Ok(register.value())
        }
    }

    fn check_room(&self, operand: Operand) -> Result<(), Diagnostic> {
        let is_checked_later = operand.index.is_some() || self.wrong_width(operand).is_some();
        match operand.devices() {
            Some(devices) if !is_checked_later && operand.room() < self.param.span.into() => {
                let bytes = self.param.span * devices.size(operand.width);
                let (count, head) = (bytes / devices.pitch(), devices.head);
                Err(self.error(format!(
                    "it uses {count} devices from {head} on, and there are not that many"
                )))
            }
            _ => Ok(()),
        }
    }

    fn error(&self, advice: impl Into<String>) -> Diagnostic {
        let Instruction {
            definition, form, ..
        } = self.instruction;
        let word = quoted(self.word);
        let message = match definition.action {
            Action::Label => format!("{word} cannot be a label"),
            Action::Out => format!("OUT cannot take {word} here"),
            _ => format!("{} cannot take {word} here", definition.spell(*form)),
        };
        Diagnostic::error(message, advice)
    }
}
