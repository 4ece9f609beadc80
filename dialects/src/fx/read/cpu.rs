//! From the CPU that a file names to a model.

use super::{Listing, Word};
use crate::diagnostic::Diagnostics;
use crate::fx::{MODELS, Model};
use crate::{Diagnostic, Dialect};

/// A type of CPU that the editors know.
struct Cpu {
    /// Its code in GX Developer's files.
    code: u16,
    /// Its names, of which the first is the usual one.
    names: &'static [&'static str],
    /// The model that runs its programs.
    model: Option<&'static str>,
    /// Whether parameters set its latch ranges.
    has_latch_ranges: bool,
}

const fn cpu(code: u16, names: &'static [&'static str], model: Option<&'static str>) -> Cpu {
    Cpu {
        code,
        names,
        model,
        has_latch_ranges: false,
    }
}

const fn with_latch_ranges(cpu: Cpu) -> Cpu {
    Cpu {
        has_latch_ranges: true,
        ..cpu
    }
}

static CPUS: [Cpu; 10] = [
    cpu(0x201, &["FX0", "FX0S"], None),
    cpu(0x202, &["FX0N"], None),
    cpu(0x203, &["FX1"], None),
    with_latch_ranges(cpu(0x204, &["FX2C", "FX2", "FXU", "FX"], Some("fx2c"))),
    with_latch_ranges(cpu(0x205, &["FX2N", "FX2NC"], Some("fx2n"))),
    cpu(0x206, &["FX1S"], Some("fx1s")),
    cpu(0x207, &["FX1N", "FX1NC"], Some("fx1n")),
    with_latch_ranges(cpu(0x208, &["FX3U", "FX3UC"], Some("fx3u"))),
    cpu(0x209, &["FX3G", "FX3GC", "FX3GE", "FX3GA"], Some("fx3u")),
    cpu(0x20A, &["FX3S", "FX3SA"], Some("fx3u")),
];

/// The first timer that counts in other units on the FX3S than on the FX3U.
const FIRST_ODD_FX3S_TIMER: u32 = 63;
/// On the FX3S, it changes the unit of the timers below that.
const FX3S_FAST_TIMERS: &str = "M8028";

/// The parts of a text such as `FXCPU FX2N/FX2NC` or `FX2N(C)`.
fn parts(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|it: char| !it.is_ascii_alphanumeric())
}

fn cpu_named(text: &str) -> Option<&'static Cpu> {
    parts(text)
        .rev()
        .find_map(|part| CPUS.iter().find(|cpu| cpu.names.contains(&part)))
}

fn model_named(name: &str) -> Option<&'static Model> {
    MODELS.iter().find(|it| it.name.eq_ignore_ascii_case(name))
}

/// Whether a caption's value names a CPU, of any family.
pub(super) fn is_named_in(text: &str) -> bool {
    text.starts_with("FX") || parts(text).any(|it| it.ends_with("CPU") && it != "CPU")
}

/// The name of the CPU that GX Developer knows by a code.
pub(super) fn with_code(code: u16) -> Result<&'static str, Diagnostic> {
    let cpu = CPUS.iter().find(|cpu| cpu.code == code);
    let family = match code >> 8 {
        0 => "a Q, QnA or L CPU",
        1 => "an A CPU",
        _ => "a CPU",
    };
    cpu.map(|cpu| cpu.names[0])
        .ok_or_else(|| other_family(&format!("{family} (type {code:04X})")))
}

/// The usual name of the CPU in a text, unless it is of another family.
pub(super) fn of_the_family(text: &str) -> Result<String, Diagnostic> {
    let text = super::one_line(text).to_ascii_uppercase();
    match (cpu_named(&text), model_named(&text)) {
        (Some(cpu), _) => Ok(cpu.names[0].to_owned()),
        (_, Some(model)) => Ok(model.title()),
        _ => Err(other_family(&format!("the {text}"))),
    }
}

fn other_family(cpu: &str) -> Diagnostic {
    Diagnostic::error(
        format!("this program is for {cpu}, which is not of the FX family that Takt runs"),
        "its devices and instructions differ; change the project's PLC type in its editor to one \
         from the FX1S to the FX3U, and save or export it again",
    )
}

pub(super) fn has_fixed_latches(listing: &Listing) -> bool {
    let cpu = listing.cpu.as_ref().and_then(|it| cpu_named(&it.text));
    cpu.is_some_and(|cpu| !cpu.has_latch_ranges)
}

pub(super) fn choose(
    listing: &Listing,
    chosen: Option<&'static Model>,
    diagnostics: &mut Diagnostics,
) -> Option<&'static Model> {
    let dialects: Vec<_> = Dialect::all().map(Dialect::name).collect();
    let advice = format!(
        "give its dialect, with --dialect or in the machine file: {}",
        dialects.join(", ")
    );
    let Some(Word { text, span }) = &listing.cpu else {
        if chosen.is_none() && !diagnostics.has_errors() {
            let message = "the file does not say which PLC it is for";
            diagnostics.push(Diagnostic::error(message, advice));
        }
        return chosen;
    };
    let name = of_the_family(text)
        .map_err(|error| diagnostics.push(error.at(span)))
        .ok()?;
    let own = model_named(&name);
    let nearest = own.or_else(|| model_named(cpu_named(&name)?.model?));
    let Some(model) = chosen.or(nearest) else {
        diagnostics.error(span, format!("Takt has no model of the {name}"), advice);
        return None;
    };
    if own.is_none_or(|own| own.cpu != model.cpu) {
        let advice = match own {
            Some(own) => format!(
                "retentive ranges differ between models; use the dialect {}",
                own.name
            ),
            None => "retentive ranges and special devices differ between models; compare those \
                     that the program uses, and convert it to set `;@latched` ranges"
                .to_owned(),
        };
        let message = format!(
            "this program is for the {name}, but is loaded as {}",
            model.name
        );
        diagnostics.warn(span, message, advice);
    }
    if name == "FX3S" && chosen.is_none() {
        refuse_odd_timers(listing, diagnostics);
    }
    Some(model)
}

fn refuse_odd_timers(listing: &Listing, diagnostics: &mut Diagnostics) {
    let is_odd = |word: &&Word| {
        let timer = word.text.strip_prefix('T').and_then(|it| it.parse().ok());
        timer.is_some_and(|it: u32| it >= FIRST_ODD_FX3S_TIMER) || word.text == FX3S_FAST_TIMERS
    };
    let mut operands = listing.statements.iter().flat_map(|it| &it.operands);
    if let Some(Word { text, span }) = operands.find(is_odd) {
        diagnostics.error(
            span,
            format!("with {text}, the FX3S times in other units than the fx3u that would run this"),
            "change the project's PLC type to FX3U, and give it timers of the same units",
        );
    }
}
