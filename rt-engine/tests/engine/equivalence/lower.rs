//! Writing a random program with the builder.

use takt_engine::executor::Cpu;
use takt_engine::memory::Width;
use takt_engine::program::{Bit, Builder, Int, Label, Program, Target, Test};

use super::sketch::{
    self, BITS, FUEL, INTS, MEMORY_LEN, READABLE, Sketch, Step, TRACE, TRACE_FACTOR,
};

pub(super) fn program(sketch: &Sketch) -> (Program, Label) {
    let code = Builder::new(MEMORY_LEN);
    let mut labels = vec![code.entry()];
    labels.extend(sketch[1..].iter().map(|_| code.label()));
    for (block, steps) in sketch.iter().enumerate() {
        if block > 0 {
            code.place(labels[block]);
        }
        let scope = Scope {
            code: &code,
            labels: &labels,
            block,
            bits: vec![code.always(true)],
            ints: vec![code.number(1)],
        };
        scope.write(steps);
    }
    (code.finish().unwrap(), labels[0])
}

#[derive(Clone)]
struct Scope<'a> {
    code: &'a Builder,
    labels: &'a [Label],
    block: usize,
    bits: Vec<Bit<'a>>,
    ints: Vec<Int<'a>>,
}

impl<'a> Scope<'a> {
    fn write(mut self, steps: &[Step]) {
        for step in steps {
            self.step(step);
        }
    }

    fn step(&mut self, step: &Step) {
        let (code, labels) = (self.code, self.labels);
        let (bits, ints) = (&mut self.bits, &mut self.ints);
        let trace = |value: Int| code.store(TRACE, code.load(TRACE) * TRACE_FACTOR + value);
        match *step {
            Step::Rung => {
                bits.truncate(1);
                ints.truncate(1);
            }
            Step::Always(on) => bits.push(code.always(on)),
            Step::Bit(cell) => bits.push(code.bit(cell)),
            Step::Not(a) => bits.push(!a.of(bits)),
            Step::Logic('&', a, b) => bits.push(a.of(bits) & b.of(bits)),
            Step::Logic('|', a, b) => bits.push(a.of(bits) | b.of(bits)),
            Step::Logic(_, a, b) => bits.push(a.of(bits) ^ b.of(bits)),
            Step::Set(cell, a) => code.set(cell, a.of(bits)),
            Step::Rise(a, cell) => bits.push(code.rise(a.of(bits), cell)),
            Step::Fall(a, cell) => bits.push(code.fall(a.of(bits), cell)),
            Step::TraceBit(a) => trace(a.of(bits).select(1, 0)),
            Step::Number(value) => ints.push(code.number(value)),
            Step::Load(cell) => ints.push(code.load(cell)),
            Step::Store(cell, a) => code.store(cell, a.of(ints)),
            Step::LoadAt(width, at, mask) => {
                ints.push(code.load_at(READABLE, at.of(ints) & mask, width));
            }
            Step::StoreAt(width, at, mask, a) => {
                code.store_at(INTS, at.of(ints) & mask, width, a.of(ints));
            }
            Step::SetAt(at, a) => {
                let level = a.of(bits).select(1, 0);
                code.store_at(BITS, at.of(ints) & 0x7f, Width::Byte, level);
            }
            Step::Arithmetic(operator, a, b) => {
                ints.push(arithmetic(operator, a.of(ints), b.of(ints)));
            }
            Step::Compare(test, a, b) => bits.push(a.of(ints).is(test, b.of(ints))),
            Step::Select(bit, a, b) => ints.push(bit.of(bits).select(a.of(ints), b.of(ints))),
            Step::Wrap(width, a) => ints.push(a.of(ints).wrap(width)),
            Step::TraceInt(a) => trace(a.of(ints)),
            Step::Routine(a, int, bit) => {
                ints.push(code.routine(a.of(ints), move |cpu: &mut Cpu, argument| {
                    sketch::routine(cpu.memory(), argument, int, bit)
                }));
            }
            Step::Branch(when, ref then, ref otherwise) => {
                let when = when.of(bits);
                let then = || self.clone().write(then);
                match otherwise {
                    Some(steps) => code.either(when, then, || self.clone().write(steps)),
                    None => code.when(when, then),
                }
            }
            Step::JumpIf(when, block) => {
                let (when, block) = (when.of(bits), block % labels.len());
                let target = Target::Label(labels[block]);
                match block > self.block {
                    true => code.jump_if(when, target),
                    false => self.with_fuel(when, || code.jump(target)),
                }
            }
            Step::ReturnIf(when) => code.jump_if(when.of(bits), Target::Return),
            Step::EndIf(when) => code.jump_if(when.of(bits), Target::End),
            Step::Call(block) => {
                self.with_fuel(code.always(true), || {
                    code.call(labels[block % labels.len()])
                });
            }
            Step::Reenter => self.with_fuel(code.always(true), || {
                let entry = labels[0];
                code.routine(0, move |cpu: &mut Cpu, _| cpu.run(entry).is_ok().into());
            }),
        }
    }

    fn with_fuel(&self, when: Bit<'a>, then: impl FnOnce()) {
        let fuel = self.code.load(FUEL);
        self.code.when(when & fuel.is(Test::Greater, 0), || {
            self.code.store(FUEL, fuel - 1);
            then();
        });
    }
}

fn arithmetic<'a>(operator: &str, a: Int<'a>, b: Int<'a>) -> Int<'a> {
    match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "%" => a % b,
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "<<" => a << b,
        ">>" => a >> b,
        "min" => a.min(b),
        "max" => a.max(b),
        "mask" => a.mask_with_sign(b),
        "not" => !a,
        "neg" => -a,
        _ => unreachable!("{operator}"),
    }
}
