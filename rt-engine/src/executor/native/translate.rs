//! Translating one segment to Cranelift's instructions.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, Function, InstBuilder, MemFlagsData, Signature, Type, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::bases::Bases;
use super::bits::{RecentCoils, Series};
use crate::memory::{IntCell, Width};
use crate::program::{
    Arithmetic, Label, Logic, Op, Program, Route, Segment, Segments, Test, ValueId, Window,
};

/// Accesses are in bounds, but not all are aligned.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

pub(super) fn segment(
    program: &Program,
    segment: &Segment,
    isa: &dyn TargetIsa,
    function: &mut Function,
    scratch: &mut FunctionBuilderContext,
) {
    let convention = isa.default_call_conv();
    function.signature = signature(convention, &[I64, I64], I32);
    let mut code = FunctionBuilder::new(function, scratch);
    let entry = code.create_block();
    code.append_block_params_for_function_params(entry);
    code.switch_to_block(entry);
    let mut translator = Translator {
        program,
        convention,
        memory: code.block_params(entry)[0],
        cpu: code.block_params(entry)[1],
        code,
        first: segment.ops.start,
        values: Vec::with_capacity(segment.ops.len()),
        bases: Bases::default(),
        coils: RecentCoils::default(),
        branches: Vec::new(),
        labels: HashMap::new(),
    };
    for at in segment.ops.clone() {
        // At a label they become none, and a branch would hide them from what follows it.
        if !translator.bases.serve.contains(&at) && translator.branches.is_empty() {
            let (rest, memory) = (at..segment.ops.end, translator.memory);
            translator.bases = Bases::new(&program.ops, rest, memory, &mut translator.code);
        }
        let value = translator.operation(at);
        translator.values.push(value);
    }
    translator.leave(segment.last_exit);
    translator.code.seal_all_blocks();
    translator.code.finalize(isa.frontend_config());
}

fn signature(convention: CallConv, parameters: &[Type], result: Type) -> Signature {
    let mut signature = Signature::new(convention);
    signature
        .params
        .extend(parameters.iter().copied().map(AbiParam::new));
    signature.returns.push(AbiParam::new(result));
    signature
}

/// A pointer, and an offset from it.
type Address = (Value, i32);

/// What an operation gave.
#[derive(Clone, Copy)]
enum Made {
    Nothing,
    Bit(Series),
    /// A comparison's result, which is a byte until it meets other bits.
    Flag(Value),
    Int(Value),
}

/// An open `If`.
struct Branch {
    opened: usize,
    /// Where control goes if the present arm is skipped, or ends.
    after: Block,
}

struct Translator<'a> {
    program: &'a Program,
    convention: CallConv,
    code: FunctionBuilder<'a>,
    memory: Value,
    cpu: Value,
    /// The index of the operation whose value comes first in `values`.
    first: usize,
    values: Vec<Made>,
    bases: Bases,
    coils: RecentCoils,
    branches: Vec<Branch>,
    labels: HashMap<Label, Block>,
}

impl Translator<'_> {
    fn operation(&mut self, at: usize) -> Made {
        let op = self.program.ops[at];
        self.coils.forget_bytes(&op.writes());
        match op {
            Op::Unused | Op::Const(_) => {}
            Op::LoadBit(cell) => {
                let value = self.coils.find(cell).unwrap_or_else(|| {
                    let (base, offset) = self.address(cell.0);
                    self.code.ins().uload8(I32, ACCESS, base, offset)
                });
                return Made::Bit(Series::of(value));
            }
            Op::StoreBit(cell, bit) => {
                let value = self.bit(bit).value(&mut self.code);
                if !self.store_directly(IntCell::new(cell.0, Width::Byte), bit) {
                    self.store(Width::Byte, self.address(cell.0), value);
                }
                self.coils.remember(cell, value, at);
            }
            Op::Load(cell) => return Made::Int(self.load(cell.width, self.address(cell.offset))),
            Op::Store(cell, value) => {
                if !self.store_directly(cell, value) {
                    let value = self.int(value);
                    self.store(cell.width, self.address(cell.offset), value);
                }
            }
            Op::LoadAt(window, offset) => {
                let address = self.confine(window, offset);
                return Made::Int(self.load(window.width, address));
            }
            Op::StoreAt {
                window,
                offset,
                value,
            } => {
                let (address, value) = (self.confine(window, offset), self.int(value));
                self.store(window.width, address, value);
            }
            Op::Not(bit) => return Made::Bit(self.bit(bit).not(&mut self.code)),
            Op::Logic(logic, a, b) => {
                let (a, b) = (self.bit(a), self.bit(b));
                return Made::Bit(match logic {
                    Logic::And => a.and(b, &mut self.code),
                    Logic::Or => a.or(b, &mut self.code),
                    Logic::Xor => a.xor(b, &mut self.code),
                });
            }
            Op::Arithmetic(operator, a, b) => return Made::Int(self.arithmetic(operator, a, b)),
            Op::Compare(test, a, b) => {
                let (a, b) = (self.int(a), self.int(b));
                return Made::Flag(self.code.ins().icmp(condition_code(test), a, b));
            }
            Op::Select(bit, on, off) => {
                let (condition, inverted) = self.bit(bit).condition(&mut self.code);
                let (on, off) = if inverted { (off, on) } else { (on, off) };
                let (on, off) = (self.int(on), self.int(off));
                return Made::Int(self.code.ins().select(condition, on, off));
            }
            Op::Wrap(width, value) => return Made::Int(self.wrap(width, value)),
            Op::Routine(index, argument) => {
                let arguments = [self.cpu, self.word(index), self.int(argument)];
                return Made::Int(self.call(super::routine as *const (), &arguments, I64));
            }
            Op::If(condition) => self.open_branch(at, condition),
            Op::Seldom => {
                if let Some(arm) = self.code.current_block() {
                    self.code.set_cold_block(arm);
                }
            }
            Op::Else => self.close_arm(true),
            Op::EndIf => self.close_arm(false),
            Op::Label(label) => {
                if let Some(block) = self.labels.remove(&label) {
                    self.code.ins().jump(block, &[]);
                    self.code.switch_to_block(block);
                    self.coils.forget_since(0);
                }
            }
            Op::Jump { when, .. } => {
                let condition = self.bit(when);
                self.jump_if(condition, self.program.segments.route(at));
            }
            Op::Call(label) => {
                let arguments = [self.cpu, self.word(label.0)];
                let returned = self.call(super::call as *const (), &arguments, I32);
                let ended = Series::of(returned).not(&mut self.code);
                self.jump_if(ended, Route::Exit(Segments::END));
            }
        }
        Made::Nothing
    }

    fn bit(&mut self, id: ValueId) -> Series {
        match self.program.ops[id as usize] {
            Op::Const(on) => Series::of(self.word(u32::from(on != 0))),
            _ => match self.values[id as usize - self.first] {
                Made::Bit(series) => series,
                Made::Flag(byte) => Series::of(self.code.ins().uextend(I32, byte)),
                _ => unreachable!("the builder's types give a bit here"),
            },
        }
    }

    fn int(&mut self, id: ValueId) -> Value {
        match self.program.ops[id as usize] {
            Op::Const(value) => self.code.ins().iconst(I64, value),
            _ => match self.values[id as usize - self.first] {
                Made::Int(value) => value,
                _ => unreachable!("the builder's types give an integer here"),
            },
        }
    }

    fn word(&mut self, value: u32) -> Value {
        self.code.ins().iconst(I32, i64::from(value))
    }

    fn load(&mut self, width: Width, (base, offset): Address) -> Value {
        let ins = self.code.ins();
        match width {
            Width::Byte => ins.uload8(I64, ACCESS, base, offset),
            Width::Word => ins.sload16(I64, ACCESS, base, offset),
            Width::Double => ins.sload32(ACCESS, base, offset),
            Width::Quad => ins.load(I64, ACCESS, base, offset),
        }
    }

    fn store(&mut self, width: Width, (base, offset): Address, value: Value) {
        let ins = self.code.ins();
        match width {
            Width::Byte => ins.istore8(ACCESS, value, base, offset),
            Width::Word => ins.istore16(ACCESS, value, base, offset),
            Width::Double => ins.istore32(ACCESS, value, base, offset),
            Width::Quad => ins.store(ACCESS, value, base, offset),
        };
    }

    /// Stores a constant or a comparison at the cell's own width, which saves widening it first.
    fn store_directly(&mut self, cell: IntCell, id: ValueId) -> bool {
        let value = match self.program.ops[id as usize] {
            Op::Const(value) => {
                let low_bits = value as u64 & u64::MAX >> (u64::BITS - cell.width.bits());
                self.code.ins().iconst(type_of(cell.width), low_bits as i64)
            }
            _ => match self.values[id as usize - self.first] {
                Made::Flag(byte) => byte,
                _ => return false,
            },
        };
        let (base, offset) = self.address(cell.offset);
        self.code.ins().store(ACCESS, value, base, offset);
        true
    }

    fn address(&self, offset: u32) -> Address {
        (self.bases.near(offset)).unwrap_or((self.memory, offset as i32))
    }

    /// That of the cell that `Window::cell` gives.
    fn confine(&mut self, window: Window, offset: ValueId) -> Address {
        let offset = self.int(offset);
        let from_first = self.code.ins().iadd_imm_s(offset, -i64::from(window.first));
        let reach = self.code.ins().iconst(I64, i64::from(window.reach));
        let confined = self.code.ins().umin(from_first, reach);
        (
            self.code.ins().iadd(self.memory, confined),
            window.first as i32,
        )
    }

    fn wrap(&mut self, width: Width, value: ValueId) -> Value {
        let value = self.int(value);
        if width == Width::Quad {
            return value;
        }
        let low = self.code.ins().ireduce(type_of(width), value);
        match width {
            Width::Byte => self.code.ins().uextend(I64, low),
            _ => self.code.ins().sextend(I64, low),
        }
    }

    fn arithmetic(&mut self, operator: Arithmetic, a: ValueId, b: ValueId) -> Value {
        let cannot_trap = matches!(self.program.ops[b as usize], Op::Const(1..));
        let (a, b) = (self.int(a), self.int(b));
        let ins = self.code.ins();
        match operator {
            Arithmetic::Add => ins.iadd(a, b),
            Arithmetic::Sub => ins.isub(a, b),
            Arithmetic::Mul => ins.imul(a, b),
            Arithmetic::And => ins.band(a, b),
            Arithmetic::Or => ins.bor(a, b),
            Arithmetic::Xor => ins.bxor(a, b),
            Arithmetic::Shl => ins.ishl(a, b),
            Arithmetic::Shr => ins.sshr(a, b),
            Arithmetic::Min => ins.smin(a, b),
            Arithmetic::Max => ins.smax(a, b),
            Arithmetic::MaskWithSign => {
                let sign = ins.sshr_imm_u(a, 63);
                let size = self.code.ins().bxor(a, sign);
                let masked = self.code.ins().band(size, b);
                self.code.ins().bxor(masked, sign)
            }
            Arithmetic::Div if cannot_trap => ins.sdiv(a, b),
            Arithmetic::Rem if cannot_trap => ins.srem(a, b),
            Arithmetic::Div => {
                let divisor = self.safe_divisor(b);
                let quotient = self.code.ins().sdiv(a, divisor);
                let by_minus_one = self.code.ins().icmp_imm_s(IntCC::Equal, b, -1);
                let negated = self.code.ins().ineg(a);
                self.code.ins().select(by_minus_one, negated, quotient)
            }
            Arithmetic::Rem => {
                let divisor = self.safe_divisor(b);
                self.code.ins().srem(a, divisor)
            }
        }
    }

    /// One in place of -1 and 0, the two divisors on which the processor can trap.
    fn safe_divisor(&mut self, divisor: Value) -> Value {
        let one = self.code.ins().iconst(I64, 1);
        let next = self.code.ins().iadd(divisor, one);
        let safe = self.code.ins().icmp(IntCC::UnsignedGreaterThan, next, one);
        self.code.ins().select(safe, divisor, one)
    }

    fn call(&mut self, function: *const (), arguments: &[Value], result: Type) -> Value {
        let types = arguments.iter().map(|&a| self.code.func.dfg.value_type(a));
        let signature = signature(self.convention, &types.collect::<Vec<_>>(), result);
        let signature = self.code.import_signature(signature);
        let address = self.code.ins().iconst(I64, function as i64);
        let call = self.code.ins().call_indirect(signature, address, arguments);
        self.code.inst_results(call)[0]
    }

    fn branch(&mut self, bit: Series, on: Block, off: Block) {
        let (condition, inverted) = bit.condition(&mut self.code);
        let (on, off) = if inverted { (off, on) } else { (on, off) };
        self.code.ins().brif(condition, on, &[], off, &[]);
    }

    fn open_branch(&mut self, opened: usize, condition: ValueId) {
        let (body, after) = (self.code.create_block(), self.code.create_block());
        let condition = self.bit(condition);
        self.branch(condition, body, after);
        self.code.switch_to_block(body);
        self.branches.push(Branch { opened, after });
    }

    /// Ends an arm of the innermost branch, which has another arm if `otherwise`.
    fn close_arm(&mut self, otherwise: bool) {
        let Some(Branch { opened, after }) = self.branches.pop() else {
            unreachable!("the builder pairs `If` and `EndIf`");
        };
        let mut end = after;
        if otherwise {
            end = self.code.create_block();
            self.branches.push(Branch { opened, after: end });
        }
        self.code.ins().jump(end, &[]);
        self.code.switch_to_block(after);
        self.coils.forget_since(opened);
    }

    fn jump_if(&mut self, condition: Series, route: Route) {
        let next = self.code.create_block();
        match route {
            Route::Local(label) => {
                let code = &mut self.code;
                let target = self.labels.entry(label);
                let target = *target.or_insert_with(|| code.create_block());
                self.branch(condition, target, next);
            }
            Route::Exit(exit) => {
                let taken = self.code.create_block();
                self.branch(condition, taken, next);
                self.code.switch_to_block(taken);
                self.leave(exit);
            }
        }
        self.code.switch_to_block(next);
    }

    fn leave(&mut self, exit: u32) {
        let exit = self.word(exit);
        self.code.ins().return_(&[exit]);
    }
}

fn type_of(width: Width) -> Type {
    match width {
        Width::Byte => I8,
        Width::Word => I16,
        Width::Double => I32,
        Width::Quad => I64,
    }
}

fn condition_code(test: Test) -> IntCC {
    match test {
        Test::Less => IntCC::SignedLessThan,
        Test::Equal => IntCC::Equal,
        Test::AtMost => IntCC::SignedLessThanOrEqual,
        Test::Greater => IntCC::SignedGreaterThan,
        Test::Unequal => IntCC::NotEqual,
        Test::AtLeast => IntCC::SignedGreaterThanOrEqual,
    }
}
