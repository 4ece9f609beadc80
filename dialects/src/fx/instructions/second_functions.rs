//! Instructions that run as another while a special relay is on: the float mode of the FX2C, and
//! the stand-ins with which old programming tools reached its new instructions.

use crate::fx::Model;
use crate::fx::model::Cpus;
use crate::fx::special::FLOAT_MODE;
use crate::fx::table::{self, Definition, Form, Forms};

pub(in crate::fx) struct SecondFunction {
    pub(in crate::fx) cpus: Cpus,
    /// The instruction that is written, and in which widths it changes.
    pub(in crate::fx) of: &'static str,
    pub(in crate::fx) widths: Forms,
    pub(in crate::fx) relay: u32,
    /// The instruction that runs, in the same width. If it lacks that, the result is an error.
    pub(in crate::fx) name: &'static str,
    pub(in crate::fx) reverses_operands: bool,
}

const fn on_fx2c(of: &'static str, relay: u32, name: &'static str) -> SecondFunction {
    SecondFunction {
        cpus: Cpus::FX2C,
        of,
        widths: Forms::D,
        relay,
        name,
        reverses_operands: false,
    }
}

/// Where two relays are on, the earlier row decides.
pub(in crate::fx) static ALL: [SecondFunction; 17] = [
    on_fx2c("ADD", FLOAT_MODE, "EADD"),
    on_fx2c("SUB", FLOAT_MODE, "ESUB"),
    on_fx2c("MUL", FLOAT_MODE, "EMUL"),
    on_fx2c("DIV", FLOAT_MODE, "EDIV"),
    on_fx2c("BCD", FLOAT_MODE, "EBCD"),
    on_fx2c("BIN", FLOAT_MODE, "EBIN"),
    on_fx2c("SQR", FLOAT_MODE, "ESQR"),
    SecondFunction {
        cpus: Cpus::FX2N,
        widths: Forms::DOUBLE,
        ..on_fx2c("SQR", FLOAT_MODE, "ESQR")
    },
    SecondFunction {
        cpus: Cpus::FX2,
        reverses_operands: true,
        ..on_fx2c("FLT", FLOAT_MODE, "INT")
    },
    on_fx2c("MOV", 8190, "SQR"),
    on_fx2c("MOV", 8191, "FLT"),
    on_fx2c("SMOV", 8192, "SORT"),
    on_fx2c("RAMP", 8193, "SER"),
    on_fx2c("RAMP", 8194, "RS"),
    on_fx2c("FMOV", 8195, "CCD"),
    on_fx2c("FMOV", 8196, "ASCI"),
    on_fx2c("FMOV", 8197, "HEX"),
];

pub(in crate::fx) fn of(
    definition: &Definition,
    form: Form,
    model: &Model,
) -> impl Iterator<Item = &'static SecondFunction> {
    let width = if form.double {
        Forms::DOUBLE
    } else {
        Forms::PLAIN
    };
    ALL.iter().filter(move |it| {
        model.is(it.cpus) && it.of == definition.name && it.widths.contains(width)
    })
}

impl SecondFunction {
    pub(in crate::fx) fn definition(&self, form: Form) -> Option<&'static Definition> {
        let prefix = if form.double { "D" } else { "" };
        table::look_up(&format!("{prefix}{}", self.name)).map(|(definition, _)| definition)
    }
}
