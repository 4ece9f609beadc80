//! The program form: what every dialect lowers to, and both executors run.
//!
//! A program is a flat list of operations on bits and 64-bit integers. A dialect writes it with a
//! [`Builder`]. Whatever is not worth having inline is a [`Routine`].
//!
//! ```
//! use takt_engine::memory::BitCell;
//! use takt_engine::program::{Builder, Target};
//!
//! let (start, stop, motor) = (BitCell(0), BitCell(1), BitCell(2));
//! let code = Builder::new(3);
//! let main = code.entry();
//! code.set(motor, (code.bit(start) | code.bit(motor)) & !code.bit(stop));
//! code.jump(Target::End);
//! let program = code.finish()?;
//! # Ok::<(), takt_engine::program::BuildError>(())
//! ```

mod builder;
mod guard;
mod kinship;
mod moves;
mod operation;
mod outline;
mod segments;
mod simplify;
mod validate;
mod value;

use std::ops::Range;
use std::sync::Arc;

pub use builder::Builder;
use builder::MAX_OPERATIONS;
pub use moves::Moves;
pub(crate) use operation::{Arithmetic, Logic, Op, ValueId, Window};
pub use operation::{Label, Target, Test};
use outline::Outline;
pub(crate) use segments::{Destination, Route, Segment, Segments};
pub use validate::BuildError;
pub use value::{Bit, Int, IntoInt};

use crate::executor::Cpu;

/// An instruction, or part of one, written in Rust. Its operands are decoded when it is made, and
/// its state is in memory. It runs on the scan thread, so it must not allocate, lock or panic.
pub trait Routine: Send + Sync {
    /// Runs it with the argument that the program computed, and gives the program a result.
    fn run(&self, cpu: &mut Cpu, argument: i64) -> i64;
}

impl<F: Fn(&mut Cpu, i64) -> i64 + Send + Sync> Routine for F {
    fn run(&self, cpu: &mut Cpu, argument: i64) -> i64 {
        self(cpu, argument)
    }
}

/// A finished program. Every access in it lies within its memory, every value is defined before it
/// is used, and every jump has a target: native code relies on that.
pub struct Program {
    pub(crate) ops: Vec<Op>,
    /// For each operation, the index of the last one that uses its value.
    pub(crate) last_use: Vec<u32>,
    pub(crate) segments: Segments,
    pub(crate) routines: Vec<Arc<dyn Routine>>,
    /// How many labels it has, and those at which a run can start.
    labels: u32,
    entries: Vec<Label>,
    /// The bytes that hold the state of single instructions. They end the program's memory.
    pub(crate) state: Range<u32>,
    /// The parts of `state` that outlive STOP and power loss.
    pub(crate) kept_state: Vec<Range<u32>>,
    pub(crate) outline: Arc<Outline>,
}

impl Program {
    /// The size of the memory that it runs on.
    pub(crate) fn memory_len(&self) -> usize {
        self.state.end as usize
    }
}
