//! Master controls and step-ladder states, which gate the outputs under them.

use takt_engine::memory::BitCell;
use takt_engine::program::{Bit, Label, Target};

use super::Lowering;
use crate::fx::decode::Instruction;
use crate::fx::device::Device;
use crate::fx::special;

#[derive(Default)]
pub(super) struct Gates {
    /// Each open master control's level and gate. An inner gate includes the outer ones.
    controls: Vec<(u32, BitCell)>,
    /// The states of the STL instructions just passed, whose block has not begun.
    merging: Vec<BitCell>,
    block: Option<StateBlock>,
}

struct StateBlock {
    states: Vec<BitCell>,
    /// Whether the states were on when the block began.
    rail: BitCell,
    end: Label,
}

impl Gates {
    pub(super) fn in_state(&self) -> bool {
        self.block.is_some() || !self.merging.is_empty()
    }

    /// Those that head the present block.
    pub(super) fn states(&self) -> &[BitCell] {
        self.block.as_ref().map_or(&[], |block| &block.states)
    }

    /// MCR closes its own level and all deeper ones.
    pub(super) fn close_control(&mut self, level: u32) {
        self.controls.retain(|&(open, _)| open < level);
    }

    /// From the outermost to the innermost.
    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = BitCell> {
        let controls = self.controls.iter().map(|&(_, gate)| gate);
        controls.chain(self.block.as_ref().map(|block| block.rail))
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn gate(&self) -> Bit<'a> {
        match self.gates.cells().next_back() {
            Some(innermost) => self.code.bit(innermost),
            None => self.code.always(true),
        }
    }

    pub(super) fn open_control(&mut self, instruction: &Instruction, on: Bit<'a>) {
        let gate = self.code.state_bit();
        self.code.set(gate, on);
        self.write_coil(instruction, |_| on);
        self.gates
            .controls
            .push((instruction.operands[0].number(), gate));
    }

    pub(super) fn merge_state(&mut self, instruction: &Instruction) {
        self.leave_state();
        self.gates
            .merging
            .extend(instruction.operands[0].fixed_bit());
    }

    /// Begins the block after one or more STL. Once its state is left, a block runs one more time,
    /// off, to drop its coils. After that it is skipped, which lets states share a coil.
    pub(super) fn enter_merged_states(&mut self) {
        if self.gates.merging.is_empty() {
            return;
        }
        let (code, states) = (self.code, std::mem::take(&mut self.gates.merging));
        let (rail, end) = (code.state_bit(), code.label());
        let active = states
            .iter()
            .fold(self.gate(), |all, &state| all & code.bit(state));
        let runs = active | code.bit(rail);
        code.set(rail, active);
        code.jump_if(!runs, Target::Label(end));
        self.gates.block = Some(StateBlock { states, rail, end });
    }

    pub(super) fn leave_state(&mut self) {
        if let Some(block) = self.gates.block.take() {
            self.code.place(block.end);
        }
    }

    /// SET or OUT of a state inside a block. The rest of the block still runs on.
    pub(super) fn transfer(&self, target: Device, on: Bit<'a>) {
        let code = self.code;
        code.when(on & !code.bit(special::NO_TRANSFERS), || {
            for &state in self.gates.states() {
                code.set(state, code.always(false));
            }
            code.set(target.bit(), code.always(true));
        });
    }
}
