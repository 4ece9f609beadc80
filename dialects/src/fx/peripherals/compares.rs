//! HSCS, HSCR and HSZ. While one is driven, it acts at each count of its counter.

use arrayvec::ArrayVec;
use takt_engine::memory::{BitCell, IntCell, Width};
use takt_engine::program::Moves;

use super::axes::output_numbered;
use super::interrupts::Pointer;
use super::{Board, Owner, board, counters};
use crate::fx::context::Context;
use crate::fx::device::{Device, Kind};
use crate::fx::fault::{Fault, require};
use crate::fx::model::Cpus;
use crate::fx::operand::{Operand, What};
use crate::fx::param::{BITS, Kinds, SOURCE, reads, writes};
use crate::fx::table::{Definition, Forms, Misfit, applied, rule};
use crate::fx::{Model, special};

const MOST_DRIVEN: usize = 32;
const MOST_ROWS: i64 = 128;
const TOO_MANY_COMPARES: Fault = Fault(6760);

/// On the FX2C, M8181-M8186 stand for I010-I060.
const POINTER_STAND_INS: std::ops::RangeInclusive<u32> = 8181..=8186;
const OUTPUT_TABLE: BitCell = special::relay(8130);
const FREQUENCY_TABLE: BitCell = special::relay(8132);
const TABLE_FREQUENCY: IntCell = special::pair(8132);
const TABLE_COUNT: IntCell = special::pair(8134);

const INTERRUPT_TABLE: BitCell = special::relay(8084);
const INTERRUPT_TABLE_COUNTER: IntCell = special::register(8084);
const INTERRUPT_TABLE_ROWS: IntCell = special::register(8085);
const INTERRUPT_TABLE_HEAD: IntCell = special::register(8086);
const MOST_INTERRUPT_ROWS: u32 = 24;

pub(super) fn definitions() -> Vec<Definition> {
    let counter = reads(Kinds::C);
    vec![
        applied(
            53,
            "HSCS",
            Forms::DOUBLE,
            [SOURCE, counter, writes(Kinds::BIT | Kinds::I)],
        )
        .stateful(0, |cx, operands| watch(cx, |cx| reach(cx, operands, true)))
        .with_rule(sets_or_resets)
        .about("Sets a bit, or raises an interrupt, when a counter counts to a value"),
        applied(
            54,
            "HSCR",
            Forms::DOUBLE,
            [SOURCE, counter, writes(Kinds::BIT | Kinds::C)],
        )
        .stateful(0, |cx, operands| watch(cx, |cx| reach(cx, operands, false)))
        .with_rule(sets_or_resets)
        .about("Resets a bit, or the counter, when it counts to a value"),
        applied(
            55,
            "HSZ",
            Forms::DOUBLE,
            [SOURCE, SOURCE, counter, BITS.span(3)],
        )
        .stateful(0, |cx, operands| watch(cx, |cx| zone(cx, operands)))
        .with_rule(|operands| high_speed(operands, 2))
        .about("Compares a counter with a zone at each count, or follows a table"),
    ]
}

fn high_speed(operands: &[Operand], place: usize) -> Result<(), Misfit> {
    let counter = operands[place];
    let fits =
        counter.index.is_some() || counter.device().is_some_and(Device::is_high_speed_counter);
    rule(fits, place, "the high-speed counters are C235-C255")
}

fn sets_or_resets(operands: &[Operand]) -> Result<(), Misfit> {
    high_speed(operands, 1)?;
    let target = operands[2];
    match (target.what, target.device()) {
        (What::Interrupt(number), _) => {
            let fits = matches!(Pointer::numbered(number), Some(Pointer::Counter(_)));
            rule(
                fits,
                2,
                "the counters' interrupts are I010, I020 and so on to I060",
            )
        }
        (_, Some(device)) if device.kind == Kind::C => rule(
            Some(device) == operands[1].device(),
            2,
            "the only counter that it resets is its own",
        ),
        _ => Ok(()),
    }
}

#[derive(Clone, Copy)]
enum Effect {
    Write(BitCell, bool),
    Clear,
    Raise(Pointer),
}

/// What the rows of a table hold after their count.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rows {
    Outputs,
    Frequencies,
    /// Nothing: each has its own interrupt.
    Interrupts,
}

/// Only its current row is compared.
#[derive(Clone, Copy)]
struct Table {
    rows: Rows,
    /// The count of the first row.
    head: IntCell,
    len: u32,
}

impl Table {
    /// The register that holds the current row, and the relay that tells of the wrap.
    fn devices(self) -> (IntCell, BitCell) {
        match self.rows {
            Rows::Outputs => (special::register(8130), special::relay(8131)),
            _ => (special::register(8131), special::relay(8133)),
        }
    }

    /// The number of the current row, and the cell of its count.
    fn row(self, memory: &[u8]) -> (u32, IntCell) {
        let row = u32::try_from(self.devices().0.get(memory)).ok();
        let row = row.filter(|&row| row < self.len).unwrap_or(0);
        let pairs = if self.rows == Rows::Interrupts { 1 } else { 2 };
        (row, self.head.plus(row * pairs))
    }

    fn publish(self, memory: &mut [u8]) {
        if self.rows == Rows::Frequencies {
            let (_, count) = self.row(memory);
            TABLE_COUNT.set(memory, count.get(memory));
            TABLE_FREQUENCY.set(memory, count.plus(1).get(memory));
        }
    }

    fn rewind(self, memory: &mut [u8]) {
        let (row, wrapped) = self.devices();
        row.set(memory, 0);
        wrapped.set(memory, false);
        if self.rows == Rows::Frequencies {
            TABLE_COUNT.set(memory, 0);
            TABLE_FREQUENCY.set(memory, 0);
        }
    }

    fn pass_row(self, memory: &mut [u8], model: &Model) -> Option<Effect> {
        let ((row, count), (current, wrapped)) = (self.row(memory), self.devices());
        let (next, rest) = ((row + 1) % self.len, count.plus(1));
        current.set(memory, next.into());
        wrapped.set(memory, next == 0);
        self.publish(memory);
        match self.rows {
            Rows::Frequencies => None,
            Rows::Interrupts => Some(Effect::Raise(Pointer::CounterTable(row))),
            Rows::Outputs => {
                let (name, level) = (rest.get(memory) & 0xFFFF, rest.get(memory) >> 16);
                Some(Effect::Write(output_named(name, model)?, level != 0))
            }
        }
    }
}

/// The output whose name is the hex digits of `name`: H23 is Y23.
fn output_named(name: i64, model: &Model) -> Option<BitCell> {
    let number = name >> 8 << 6 | (name >> 4 & 7) << 3 | name & 7;
    output_numbered(number, model).filter(|_| name & 0x88 == 0)
}

#[derive(Clone, Copy)]
enum Test {
    Reach(i32, Effect),
    Zone { low: i32, high: i32, below: BitCell },
    Table(Table),
}

#[derive(Clone, Copy)]
struct Compare {
    counter: u32,
    test: Test,
}

#[derive(Default)]
pub(super) struct Compares {
    /// In the order of the program.
    driven: ArrayVec<(Owner, Compare), MOST_DRIVEN>,
    interrupt_table: Option<Compare>,
}

impl Compares {
    /// Follows an online change. A compare whose instruction is gone ends.
    pub(super) fn follow(&mut self, moves: &Moves) {
        self.driven
            .retain(|(owner, _)| owner.moved(moves).map(|it| *owner = it).is_some());
        self.driven.sort_unstable_by_key(|&(owner, _)| owner);
    }

    fn nth(&self, place: usize) -> Option<Compare> {
        let driven = self.driven.iter().map(|&(_, compare)| compare);
        driven.chain(self.interrupt_table).nth(place)
    }
}

/// The values at which something is to happen on a counter.
pub(super) fn awaited<'a>(hardware: &'a Board, counter: u32) -> impl Iterator<Item = i32> + 'a {
    let compares = &hardware.state.compares;
    let all = compares
        .driven
        .iter()
        .map(|(_, compare)| compare)
        .chain(&compares.interrupt_table);
    all.filter(move |it| it.counter == counter)
        .filter_map(|it| match it.test {
            Test::Reach(value, _) => Some(value),
            Test::Table(table) => Some(table.row(hardware.memory).1.get(hardware.memory) as i32),
            Test::Zone { .. } => None,
        })
}

/// A counter has counted to `value`.
pub(super) fn check(hardware: &mut Board, counter: u32, value: i32) {
    for place in 0.. {
        let Some(compare) = hardware.state.compares.nth(place) else {
            return;
        };
        let memory = &mut *hardware.memory;
        let effect = match compare.test {
            _ if compare.counter != counter => None,
            Test::Reach(wanted, effect) => (wanted == value).then_some(effect),
            Test::Zone { low, high, below } => {
                let zones = [value < low, (low..=high).contains(&value), value > high];
                for (place, on) in (0..).zip(zones) {
                    below.plus(place).set(memory, on);
                }
                None
            }
            Test::Table(table) if table.row(memory).1.get(memory) == i64::from(value) => {
                table.pass_row(memory, hardware.state.model)
            }
            Test::Table(_) => None,
        };
        match effect {
            Some(Effect::Write(bit, on)) => bit.set(memory, on),
            Some(Effect::Clear) => counters::clear(hardware, counter),
            Some(Effect::Raise(pointer)) => _ = hardware.state.interrupts.raise(memory, pointer, 1),
            None => {}
        }
    }
}

/// Keeps the compare that `make` gives for as long as the instruction is driven.
fn watch(cx: &mut Context, make: impl Fn(&Context) -> Result<Compare, Fault>) -> Result<(), Fault> {
    let (owner, model) = (Owner::of(cx), cx.model);
    if !cx.drive.on && !cx.drive.was_on {
        return Ok(());
    }
    let wanted = cx.drive.on.then(|| make(cx));
    let Board { memory, state, .. } = board(cx.cpu);
    let driven = &mut state.compares.driven;
    let place = driven.binary_search_by_key(&owner, |&(owner, _)| owner);
    let (most, too_many) = match model.cpu {
        Cpus::INOVANCE => (8, TOO_MANY_COMPARES),
        Cpus::FX3U => (MOST_DRIVEN, Fault::OUT_OF_RANGE),
        _ => (6, Fault::OUT_OF_RANGE),
    };
    match (place, wanted) {
        // A table stays where it was when the instruction came on.
        (Ok(place), Some(Ok(compare))) => match driven[place].1.test {
            Test::Table(table) => table.publish(memory),
            _ => driven[place].1 = compare,
        },
        (Err(_), Some(Ok(_))) if driven.len() >= most => return Err(too_many),
        (Err(place), Some(Ok(compare))) => {
            driven.insert(place, (owner, compare));
            if let Test::Table(table) = compare.test {
                table.rewind(memory);
                table.publish(memory);
            }
        }
        (Ok(place), _) => {
            if let Test::Table(table) = driven.remove(place).1.test {
                table.rewind(memory);
            }
        }
        (Err(_), _) => {}
    }
    wanted.transpose().map(drop)
}

fn counter_of(operand: Operand) -> Result<u32, Fault> {
    let counter = operand.device().filter(|it| it.is_high_speed_counter());
    counter.map(|it| it.number).ok_or(Fault::OUT_OF_RANGE)
}

/// HSCS and HSCR.
fn reach(cx: &Context, [value, counter, target]: [Operand; 3], on: bool) -> Result<Compare, Fault> {
    let is_stand_in = on && cx.model.is(Cpus::FX2C) && POINTER_STAND_INS.contains(&target.number());
    let effect = match (target.what, target.fixed_bit()) {
        (What::Interrupt(number), _) => Effect::Raise(Pointer::Counter(number / 10)),
        _ if is_stand_in => Effect::Raise(Pointer::Counter(
            target.number() - POINTER_STAND_INS.start() + 1,
        )),
        (_, Some(bit)) => Effect::Write(bit, on),
        _ if target.device() == counter.device() => Effect::Clear,
        _ => return Err(Fault::WRONG_DEVICE),
    };
    Ok(Compare {
        counter: counter_of(counter)?,
        test: Test::Reach(cx.read(value) as i32, effect),
    })
}

/// HSZ, which takes a table if its target is one of two special relays.
fn zone(cx: &Context, [first, second, counter, target]: [Operand; 4]) -> Result<Compare, Fault> {
    let below = target.fixed_bit().ok_or(Fault::WRONG_DEVICE)?;
    let rows = match below {
        OUTPUT_TABLE => Some(Rows::Outputs),
        FREQUENCY_TABLE => Some(Rows::Frequencies),
        _ => None,
    };
    let test = match rows.filter(|_| cx.model.is(Cpus::LARGE)) {
        Some(rows) => {
            let head = first
                .device()
                .filter(|it| matches!(it.kind, Kind::D | Kind::R));
            let (head, len) = (head.ok_or(Fault::WRONG_DEVICE)?, cx.read(second));
            require((1..=MOST_ROWS).contains(&len))?;
            first.need(2 * len)?;
            let (head, len) = (IntCell::new(head.value().offset, Width::Double), len as u32);
            Test::Table(Table { rows, head, len })
        }
        None => {
            let low = cx.read(first) as i32;
            let high = low.max(cx.read(second) as i32);
            Test::Zone { low, high, below }
        }
    };
    let counter = counter_of(counter)?;
    Ok(Compare { counter, test })
}

/// Inovance's table of interrupts, which special devices set up with no instruction.
pub(super) fn follow_interrupt_table(Board { memory, state, .. }: &mut Board) {
    if !state.model.is(Cpus::INOVANCE) || !INTERRUPT_TABLE.get(memory) {
        if let Some(Compare {
            test: Test::Table(table),
            ..
        }) = state.compares.interrupt_table.take()
        {
            table.rewind(memory);
        }
        return;
    }
    let settings = [
        INTERRUPT_TABLE_COUNTER,
        INTERRUPT_TABLE_HEAD,
        INTERRUPT_TABLE_ROWS,
    ];
    let [counter, head, len] = settings.map(|cell| u32::from(cell.get(memory) as u16));
    let fits =
        (1..=MOST_INTERRUPT_ROWS).contains(&len) && head + 2 * len <= state.model.registers.count;
    state.compares.interrupt_table = fits.then(|| {
        let head = IntCell::new(Kind::D.at(head).value().offset, Width::Double);
        let test = Test::Table(Table {
            rows: Rows::Interrupts,
            head,
            len,
        });
        Compare { counter, test }
    });
}
