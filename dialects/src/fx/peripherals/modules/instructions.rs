//! The instructions that reach a module.

use takt_engine::memory::{BitCell, IntCell};

use super::small;
use crate::fx::context::Context;
use crate::fx::fault::{Fault, require};
use crate::fx::model::Cpus;
use crate::fx::operand::Operand;
use crate::fx::param::{SOURCE, TARGET, number, number_up_to};
use crate::fx::peripherals::{Board, board};
use crate::fx::special;
use crate::fx::table::{Definition, Forms, applied};

const COUNT_IN_REGISTER: BitCell = special::relay(8164);
const COUNT: IntCell = special::register(8164);

pub(in crate::fx) fn definitions() -> Vec<Definition> {
    let (block, word) = (
        number_up_to(0, |model, _| model.last_module),
        number(0, i16::MAX.into()),
    );
    let with_small_module = Cpus::FX1N | Cpus::FLOAT;
    vec![
        applied(78, "FROM", Forms::DP, [block, word, TARGET, word])
            .routine(|cx, operands| transfer(cx, operands, false))
            .on(!Cpus::FX1S)
            .about("Reads the buffer memory of an expansion module"),
        applied(79, "TO", Forms::DP, [block, word, SOURCE, word])
            .routine(|cx, operands| transfer(cx, operands, true))
            .on(!Cpus::FX1S)
            .about("Writes the buffer memory of an expansion module"),
        applied(176, "RD3A", Forms::P, [SOURCE, SOURCE, TARGET])
            .routine(small::read)
            .on(with_small_module)
            .about("Reads an input of an FX0N-3A analog module"),
        applied(177, "WR3A", Forms::P, [SOURCE; 3])
            .routine(small::write)
            .on(with_small_module)
            .about("Writes the output of an FX0N-3A analog module"),
    ]
}

pub(super) fn place_of(cx: &mut Context, block: Operand) -> Result<usize, Fault> {
    let (block, absent) = (
        u32::try_from(cx.read(block)).ok(),
        Fault(cx.model.no_module_code),
    );
    let mut modules = board(cx.cpu).state.modules.iter();
    modules
        .position(|it| block.is_some() && it.block == block)
        .ok_or(absent)
}

/// FROM and TO. A word that Takt does not model is an error, and never plain storage.
fn transfer(
    cx: &mut Context,
    [block, first, values, count]: [Operand; 4],
    writes: bool,
) -> Result<(), Fault> {
    let place = place_of(cx, block)?;
    let count = match cx.model.is(Cpus::INOVANCE) && cx.is_on(COUNT_IN_REGISTER) {
        true => COUNT.get(cx.cpu.peek()),
        false => cx.read(count),
    };
    let (first, each) = (cx.read(first), i64::from(values.width.bytes() / 2));
    let words = board(cx.cpu).state.modules[place].of.words;
    require(count >= 0 && first + count * each <= words.into())?;
    values.need(count)?;
    for item in 0..count {
        let (value, word) = (cx.read(values.nth(item)), (first + item * each) as u32);
        let Board { memory, state, .. } = board(cx.cpu);
        let module = &state.modules[place];
        if writes {
            (0..each).for_each(|half| {
                module.write(
                    memory,
                    word + half as u32,
                    (value >> (16 * half)) as i16 as i64,
                )
            });
        } else {
            let value = IntCell::new(module.word(word).offset, values.width).get(memory);
            cx.write(values.nth(item), value);
        }
    }
    Ok(())
}
