//! What the function of a box works with: its pins, its fields and its state.

use takt_engine::executor::Cpu;
use takt_engine::memory::{BitCell, IntCell, Width};
use takt_engine::program::{Bit, Builder, Int, IntoInt, Test};

use super::diagram::Fbox;
use super::float;
use super::lower::Surroundings;
use super::memory::{ARGUMENTS, TICKS};
use super::pins::{Side, Type};
use super::value::{Value, bit_of, wrapped};

/// Where a routine's result says that it faults.
const FAULT_PLACE: i64 = 32;

/// What a computation gives. One that faults has a stated value too.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) value: i32,
    pub(super) faults: bool,
}

impl Outcome {
    pub(super) fn good(value: i32) -> Self {
        let faults = false;
        Self { value, faults }
    }

    pub(super) fn fault(value: i32) -> Self {
        let faults = true;
        Self { value, faults }
    }
}

/// One run of a box. Its inputs have been read, and its outputs are written when it is done.
pub(super) struct Emitter<'e, 'a> {
    pub(super) code: &'a Builder,
    pub(super) fbox: &'a Fbox,
    pub(super) around: &'e mut Surroundings<'a>,
    inputs: Vec<Value<'a>>,
    outputs: Vec<Option<Value<'a>>>,
    faults: Bit<'a>,
}

impl<'e, 'a> Emitter<'e, 'a> {
    /// Lowers a box. Returns its outputs, and whether it faults.
    pub(super) fn run(
        code: &'a Builder,
        fbox: &'a Fbox,
        around: &'e mut Surroundings<'a>,
        inputs: Vec<Value<'a>>,
    ) -> (Vec<Value<'a>>, Bit<'a>) {
        let mut cx = Self {
            code,
            fbox,
            around,
            inputs,
            outputs: vec![None; fbox.outputs.len()],
            faults: code.always(false),
        };
        (fbox.definition.row.lower)(&mut cx);
        let outputs = cx.outputs.into_iter().collect::<Option<_>>();
        (outputs.expect("a box gives all its outputs"), cx.faults)
    }

    /// The input of that name, if this box has one.
    pub(super) fn try_input(&self, pin: &str) -> Option<Value<'a>> {
        Some(self.inputs[self.fbox.definition.inputs.find(pin)?])
    }

    pub(super) fn input(&self, pin: &str) -> Value<'a> {
        self.inputs[place(&self.fbox.definition.inputs, pin)]
    }

    pub(super) fn bit(&self, pin: &str) -> Bit<'a> {
        self.input(pin).bit()
    }

    pub(super) fn int(&self, pin: &str) -> Int<'a> {
        self.input(pin).int()
    }

    /// An input that only some boxes of a family have. Without it, it is low.
    pub(super) fn bit_or_low(&self, pin: &str) -> Bit<'a> {
        (self.try_input(pin)).map_or(self.code.always(false), Value::bit)
    }

    /// An enable that only some boxes of a family have. Without it, they always act.
    pub(super) fn bit_or_high(&self, pin: &str) -> Bit<'a> {
        (self.try_input(pin)).map_or(self.code.always(true), Value::bit)
    }

    /// The stretched inputs, in order.
    pub(super) fn stretched(&self) -> Vec<Value<'a>> {
        self.inputs[self.fbox.definition.inputs.fixed.len()..].to_vec()
    }

    pub(super) fn bits(&self) -> impl Iterator<Item = Bit<'a>> + use<'a> {
        self.stretched().into_iter().map(Value::bit)
    }

    pub(super) fn ints(&self) -> impl Iterator<Item = Int<'a>> + use<'a> {
        self.stretched().into_iter().map(Value::int)
    }

    /// Whether an input has risen since the box last ran. Call it once for a pin.
    pub(super) fn edge(&self, pin: &str) -> Bit<'a> {
        self.code.rise(self.bit_or_low(pin), self.state_bit())
    }

    pub(super) fn put(&mut self, pin: &str, value: impl Into<Value<'a>>) {
        self.outputs[place(&self.fbox.definition.outputs, pin)] = Some(value.into());
    }

    /// Gives each stretched output its value, by its number.
    pub(super) fn put_each<V: Into<Value<'a>>>(&mut self, mut value: impl FnMut(i64) -> V) {
        let fixed = self.fbox.definition.outputs.fixed.len();
        for (number, output) in (0..).zip(&mut self.outputs[fixed..]) {
            *output = Some(value(number).into());
        }
    }

    pub(super) fn fault_if(&mut self, condition: Bit<'a>) {
        self.faults = self.faults | condition;
    }

    /// Bytes of state, which a restart keeps if the table says so.
    pub(super) fn state(&self, bytes: u32) -> u32 {
        match self.fbox.definition.row.is_kept {
            true => self.code.kept_state(bytes),
            false => self.code.state(bytes),
        }
    }

    pub(super) fn state_bit(&self) -> BitCell {
        BitCell(self.state(1))
    }

    pub(super) fn state_int(&self, width: Width) -> IntCell {
        IntCell::new(self.state(width.bytes()), width)
    }

    /// A bit of state, once `next` has made its new value of its old one.
    pub(super) fn latch(&self, next: impl FnOnce(Bit<'a>) -> Bit<'a>) -> Bit<'a> {
        let cell = self.state_bit();
        let value = next(self.code.bit(cell));
        self.code.set(cell, value);
        value
    }

    pub(super) fn timer(&self) -> Timer<'a> {
        Timer {
            code: self.code,
            ends: self.code.state_int(Width::Quad),
            now: self.code.load(TICKS),
        }
    }

    /// Whether this is the float one of two twins.
    pub(super) fn is_float(&self) -> bool {
        self.fbox.definition.number == Type::Float
    }

    /// Compares two numbers of the box's type.
    pub(super) fn compare(&self, a: Int<'a>, test: Test, b: Int<'a>) -> Bit<'a> {
        match self.is_float() {
            true => float::compare(a, test, b),
            false => a.is(test, b),
        }
    }

    /// Runs a Rust function on some numbers. Returns its value, and whether that faults.
    pub(super) fn routine(
        &self,
        arguments: impl IntoIterator<Item = Int<'a>>,
        function: impl Fn(&mut Cpu, &[i32]) -> Outcome + Send + Sync + 'static,
    ) -> (Int<'a>, Bit<'a>) {
        let places = (0..ARGUMENTS.count).zip(arguments);
        let stores = places.map(|(place, argument)| self.code.store(ARGUMENTS.at(place), argument));
        let count = stores.count();
        let result = self.code.routine(0, move |cpu: &mut Cpu, _: i64| {
            let arguments: [i32; ARGUMENTS.count as usize] =
                std::array::from_fn(|place| ARGUMENTS.at(place as u32).get(cpu.peek()) as i32);
            let Outcome { value, faults } = function(cpu, &arguments[..count]);
            i64::from(value.cast_unsigned()) | i64::from(faults) << FAULT_PLACE
        });
        (wrapped(result), bit_of(result, FAULT_PLACE))
    }

    /// Gives `Out` what a Rust function makes of all the inputs.
    pub(super) fn compute(&mut self, function: impl Fn(&[i32]) -> Outcome + Send + Sync + 'static) {
        let (value, faults) = self.routine(self.all_ints(), move |_, inputs| function(inputs));
        self.put("Out", value);
        self.fault_if(faults);
    }

    pub(super) fn all_ints(&self) -> impl Iterator<Item = Int<'a>> + use<'a> {
        self.inputs.clone().into_iter().map(Value::int)
    }
}

fn place(side: &Side, pin: &str) -> usize {
    side.find(pin).expect("a box names only its own pins")
}

/// The hidden timer of a box. It holds the tick at which it ends, so it runs down whether or not
/// the box is called, and a tick costs nothing.
pub(super) struct Timer<'a> {
    code: &'a Builder,
    ends: IntCell,
    now: Int<'a>,
}

impl<'a> Timer<'a> {
    pub(super) fn load_if(&self, condition: Bit<'a>, time: impl IntoInt<'a>) {
        let ends = condition.select(self.now + time, self.code.load(self.ends));
        self.code.store(self.ends, ends);
    }

    pub(super) fn clear_if(&self, condition: Bit<'a>) {
        self.load_if(condition, 0);
    }

    pub(super) fn left(&self) -> Int<'a> {
        (self.code.load(self.ends) - self.now).max(0)
    }

    pub(super) fn runs(&self) -> Bit<'a> {
        self.code.load(self.ends).is(Test::Greater, self.now)
    }
}
