//! What a random program means, worked out with neither the builder nor an executor.

use std::ops::{ControlFlow, Range};

use takt_engine::memory::{IntCell, Width};
use takt_engine::program::Test;

use super::sketch::{self, BITS, FUEL, INTS, READABLE, Sketch, Step, TRACE, TRACE_FACTOR};

/// The memory after one scan.
pub(super) fn scan(sketch: &Sketch, memory: &[u8]) -> Vec<u8> {
    let mut model = Model {
        sketch,
        memory: memory.to_vec(),
    };
    model.call(0);
    model.memory
}

enum Leave {
    To(usize),
    Return,
    End,
}

#[derive(Clone)]
struct Scope {
    block: usize,
    bits: Vec<bool>,
    ints: Vec<i64>,
}

struct Model<'a> {
    sketch: &'a Sketch,
    memory: Vec<u8>,
}

impl Model<'_> {
    /// Returns whether the caller goes on.
    fn call(&mut self, mut block: usize) -> bool {
        while let Some(steps) = self.sketch.get(block) {
            let (bits, ints) = (vec![true], vec![1]);
            block = match self.run(steps, Scope { block, bits, ints }) {
                ControlFlow::Continue(()) => block + 1,
                ControlFlow::Break(Leave::To(next)) => next,
                ControlFlow::Break(Leave::Return) => return true,
                ControlFlow::Break(Leave::End) => break,
            };
        }
        false
    }

    fn run(&mut self, steps: &[Step], mut scope: Scope) -> ControlFlow<Leave> {
        steps
            .iter()
            .try_for_each(|step| self.step(step, &mut scope))
    }

    fn step(&mut self, step: &Step, scope: &mut Scope) -> ControlFlow<Leave> {
        let (bits, ints, memory) = (&mut scope.bits, &mut scope.ints, &mut self.memory[..]);
        let leave_if = |taken, leave| match taken {
            true => ControlFlow::Break(leave),
            false => ControlFlow::Continue(()),
        };
        match *step {
            Step::Rung => (*bits, *ints) = (vec![true], vec![1]),
            Step::Always(on) => bits.push(on),
            Step::Bit(cell) => bits.push(cell.get(memory)),
            Step::Not(a) => bits.push(!a.of(bits)),
            Step::Logic('&', a, b) => bits.push(a.of(bits) && b.of(bits)),
            Step::Logic('|', a, b) => bits.push(a.of(bits) || b.of(bits)),
            Step::Logic(_, a, b) => bits.push(a.of(bits) != b.of(bits)),
            Step::Set(cell, a) => cell.set(memory, a.of(bits)),
            Step::Rise(a, cell) | Step::Fall(a, cell) => {
                let (now, before) = (a.of(bits), cell.get(memory));
                cell.set(memory, now);
                bits.push(now != before && now == matches!(step, Step::Rise(..)));
            }
            Step::TraceBit(a) => trace(memory, a.of(bits).into()),
            Step::Number(value) => ints.push(value),
            Step::Load(cell) => ints.push(cell.get(memory)),
            Step::Store(cell, a) => cell.set(memory, a.of(ints)),
            Step::LoadAt(width, at, mask) => {
                ints.push(confined(READABLE, at.of(ints) & mask, width).get(memory));
            }
            Step::StoreAt(width, at, mask, a) => {
                confined(INTS, at.of(ints) & mask, width).set(memory, a.of(ints));
            }
            Step::SetAt(at, a) => {
                confined(BITS, at.of(ints) & 0x7f, Width::Byte).set(memory, a.of(bits).into());
            }
            Step::Arithmetic(operator, a, b) => {
                ints.push(arithmetic(operator, a.of(ints).into(), b.of(ints).into()) as i64);
            }
            Step::Compare(test, a, b) => bits.push(holds(test, a.of(ints), b.of(ints))),
            Step::Select(bit, a, b) => ints.push(if bit.of(bits) { a } else { b }.of(ints)),
            Step::Wrap(width, a) => ints.push(width.wrap(a.of(ints))),
            Step::TraceInt(a) => trace(memory, a.of(ints)),
            Step::Routine(a, int, bit) => ints.push(sketch::routine(memory, a.of(ints), int, bit)),
            Step::Branch(when, ref then, ref otherwise) => {
                let otherwise = otherwise.as_deref().unwrap_or_default();
                let arm = if when.of(bits) { then } else { otherwise };
                return self.run(arm, scope.clone());
            }
            Step::JumpIf(when, block) => {
                let block = block % self.sketch.len();
                let taken = when.of(bits) && (block > scope.block || take_fuel(memory));
                return leave_if(taken, Leave::To(block));
            }
            Step::ReturnIf(when) => return leave_if(when.of(bits), Leave::Return),
            Step::EndIf(when) => return leave_if(when.of(bits), Leave::End),
            Step::Call(block) => {
                let ended = take_fuel(memory) && !self.call(block % self.sketch.len());
                return leave_if(ended, Leave::End);
            }
            Step::Reenter => {
                if take_fuel(memory) {
                    self.call(0);
                }
            }
        }
        ControlFlow::Continue(())
    }
}

fn take_fuel(memory: &mut [u8]) -> bool {
    let fuel = FUEL.get(memory);
    FUEL.set(memory, (fuel - 1).max(0));
    fuel > 0
}

fn trace(memory: &mut [u8], value: i64) {
    let sum = TRACE.get(memory).wrapping_mul(TRACE_FACTOR);
    TRACE.set(memory, sum.wrapping_add(value));
}

fn confined(area: Range<u32>, offset: i64, width: Width) -> IntCell {
    let last = area.end - width.bytes();
    let offset = u32::try_from(offset).ok();
    let inside = offset.filter(|offset| (area.start..last).contains(offset));
    IntCell::new(inside.unwrap_or(last), width)
}

/// In 128 bits, where nothing overflows.
fn arithmetic(operator: &str, a: i128, b: i128) -> i128 {
    match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a.checked_div(b).unwrap_or(a),
        "%" => a.checked_rem(b).unwrap_or(0),
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "<<" => a << b.rem_euclid(64),
        ">>" => a >> b.rem_euclid(64),
        "min" => a.min(b),
        "max" => a.max(b),
        "mask" if a < 0 => a | !b,
        "mask" => a & b,
        "not" => !a,
        "neg" => -a,
        _ => unreachable!("{operator}"),
    }
}

fn holds(test: Test, a: i64, b: i64) -> bool {
    match test {
        Test::Less => a < b,
        Test::Equal => a == b,
        Test::AtMost => a <= b,
        Test::Greater => a > b,
        Test::Unequal => a != b,
        Test::AtLeast => a >= b,
    }
}
