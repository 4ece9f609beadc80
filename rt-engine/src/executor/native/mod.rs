//! Native code: each segment of the program becomes one function, compiled by Cranelift.

#![allow(unsafe_code)]

mod bases;
mod bits;
mod translate;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use memmap2::{Mmap, MmapMut};

use super::Cpu;
use crate::program::{Label, Program};

/// A compiled segment. It takes the memory and the processor, and returns the exit that it took.
type Function = unsafe extern "C" fn(*mut u8, *mut Cpu) -> u32;

const FUNCTION_ALIGNMENT: usize = 64;

pub(super) struct Code {
    text: Mmap,
    /// Where each segment's function starts in `text`.
    starts: Vec<usize>,
}

impl Code {
    pub(super) fn new(program: &Program) -> Result<Self, String> {
        let isa = host()?;
        let mut context = Context::new();
        let mut scratch = FunctionBuilderContext::new();
        let mut text = Vec::new();
        let mut starts = Vec::new();
        for segment in &program.segments.list {
            context.clear();
            translate::segment(program, segment, &*isa, &mut context.func, &mut scratch);
            let compiled = context
                .compile(&*isa, &mut ControlPlane::default())
                .map_err(|error| error.inner.to_string())?;
            if !compiled.buffer.relocs().is_empty() {
                return Err("this processor needs library calls".into());
            }
            text.resize(text.len().next_multiple_of(FUNCTION_ALIGNMENT), 0);
            starts.push(text.len());
            text.extend_from_slice(compiled.code_buffer());
        }
        let text = executable(&text).map_err(|error| error.to_string())?;
        Ok(Self { text, starts })
    }

    /// Runs one segment of the program that this code was made from, which `cpu` must hold.
    #[inline]
    pub(super) fn run(&self, segment: u32, cpu: &mut Cpu) -> u32 {
        let start = self.text[self.starts[segment as usize]..].as_ptr();
        // SAFETY: `start` is the first byte of a function of this signature, in a mapping that
        // `self` keeps executable.
        let function = unsafe { std::mem::transmute::<*const u8, Function>(start) };
        let memory = cpu.memory().as_mut_ptr();
        // SAFETY: a `Machine` pairs code with the program that it was made from, and every access
        // of a `Program` lies within that memory. The function hands `cpu` to `routine` and `call`
        // alone, and touches no memory while they run.
        unsafe { function(memory, cpu) }
    }
}

fn host() -> Result<OwnedTargetIsa, String> {
    if cfg!(any(target_endian = "big", not(target_pointer_width = "64"))) {
        return Err("this is not a 64-bit little-endian processor".into());
    }
    let verify = cfg!(debug_assertions).to_string();
    let mut flags = settings::builder();
    // The optimiser doubles the time to compile, and what it makes of a ladder runs slower.
    for (name, value) in [
        ("opt_level", "none"),
        ("regalloc_algorithm", "backtracking"),
        ("unwind_info", "false"),
        ("enable_verifier", &verify),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    cranelift_native::builder()?
        .finish(settings::Flags::new(flags))
        .map_err(|error| error.to_string())
}

fn executable(text: &[u8]) -> std::io::Result<Mmap> {
    let mut pages = MmapMut::map_anon(text.len())?;
    pages.copy_from_slice(text);
    pages.make_exec()
}

/// What native code calls to run a routine.
extern "C" fn routine(cpu: &mut Cpu, index: u32, argument: i64) -> i64 {
    cpu.routine(index, argument)
}

/// What native code calls to run a subroutine. It returns 0 if the caller must end.
extern "C" fn call(cpu: &mut Cpu, label: u32) -> u32 {
    cpu.call(Label(label)).into()
}
