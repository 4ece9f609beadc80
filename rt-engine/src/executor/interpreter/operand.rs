//! Integers in memory, read and written with no branch on their width.
//!
//! Such a branch would be mispredicted more often than the step's own dispatch, and reading eight
//! bytes whatever the width would stall on a narrower store. So each access is made twice, as a
//! word and as a quad, and the one that is not wanted goes to a spare cell.

use super::cells::Cells;
use crate::memory::{IntCell, Width};

/// The offsets of a word and of a quad.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub(super) word: u32,
    pub(super) quad: u32,
}

impl Operand {
    /// Nothing but `spare`, which is a quad.
    pub(super) fn spare(spare: IntCell) -> Self {
        Self {
            word: spare.offset,
            quad: spare.offset,
        }
    }

    /// With `cell` in the place of its width, if it has such a place.
    pub(super) fn with(self, IntCell { offset, width }: IntCell) -> Option<Self> {
        match width {
            Width::Word => Some(Self {
                word: offset,
                ..self
            }),
            Width::Quad => Some(Self {
                quad: offset,
                ..self
            }),
            Width::Byte | Width::Double => None,
        }
    }

    /// Its spare cell must hold zero.
    #[inline]
    pub(super) fn get(self, cells: &Cells) -> i64 {
        cells.quad(self.quad).wrapping_add(cells.word(self.word))
    }

    #[inline]
    pub(super) fn set(self, cells: &mut Cells, value: i64) {
        cells.write(self.word, (value as i16).to_le_bytes());
        cells.write(self.quad, value.to_le_bytes());
    }
}
