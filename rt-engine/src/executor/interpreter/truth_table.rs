//! Any function of up to four bits in memory, which is looked up with no branch.

use std::ops::Range;

use super::cells::Cells;
use crate::memory::BitCell;
use crate::program::Logic;

const INPUTS: usize = 4;

/// The offsets of four bits.
#[derive(Clone, Copy)]
pub(super) struct Inputs([u32; INPUTS]);

impl Inputs {
    /// What they spell, the first one lowest.
    #[inline]
    pub(super) fn row(&self, cells: &Cells) -> u32 {
        let [a, b, c, d] = self.0.map(|input| cells.bit(input));
        (a + 2 * b) + 4 * (c + 2 * d)
    }
}

/// A set of rows, with a bit for each.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Rows(pub(super) u16);

impl Rows {
    pub(super) const NONE: Self = Self(0);

    #[inline]
    pub(super) fn has(self, row: u32) -> bool {
        // Widening with the sign serves a constant, whose inputs are not bits and spell any row.
        i32::from(self.0.cast_signed()).wrapping_shr(row) & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TruthTable {
    /// Those past `used` repeat another, and make no difference. A constant's name any byte.
    inputs: [u32; INPUTS],
    /// Bit `n` is the result when the inputs, the first one lowest, spell `n`.
    rows: u16,
    used: u8,
}

impl TruthTable {
    pub(super) fn constant(on: bool) -> Self {
        Self {
            inputs: [0; INPUTS],
            rows: if on { u16::MAX } else { 0 },
            used: 0,
        }
    }

    pub(super) fn of(cell: BitCell) -> Self {
        Self {
            inputs: [cell.0; INPUTS],
            rows: 0b1010_1010_1010_1010,
            used: 1,
        }
    }

    pub(super) fn not(self) -> Self {
        Self {
            rows: !self.rows,
            ..self
        }
    }

    /// Joins two tables, unless they have too many inputs between them.
    pub(super) fn join(self, logic: Logic, other: Self) -> Option<Self> {
        let mut joined = self;
        let mut places = [0; INPUTS];
        for (place, &input) in places.iter_mut().zip(other.inputs()) {
            *place = match joined.inputs().iter().position(|&known| known == input) {
                Some(place) => place,
                None => {
                    let place = joined.inputs().len();
                    (place < INPUTS).then(|| joined.inputs[place..].fill(input))?;
                    joined.used += 1;
                    place
                }
            };
        }
        let other_rows = (0..1 << INPUTS).fold(0, |rows, row| {
            let own_row: u16 = (0..INPUTS).map(|n| (row >> places[n] & 1) << n).sum();
            rows | (other.rows >> own_row & 1) << row
        });
        joined.rows = logic.apply(self.rows, other_rows);
        Some(joined)
    }

    pub(super) fn inputs(&self) -> &[u32] {
        &self.inputs[..self.used.into()]
    }

    pub(super) fn reads(&self, bytes: &Range<u32>) -> bool {
        self.inputs().iter().any(|input| bytes.contains(input))
    }

    /// The two over the same inputs, unless they have too many between them.
    pub(super) fn pair(self, other: Self) -> Option<(Self, Self)> {
        let blank = |table| Self { rows: 0, ..table };
        Some((
            self.join(Logic::Or, blank(other))?,
            blank(self).join(Logic::Or, other)?,
        ))
    }

    pub(super) fn parts(self) -> (Inputs, Rows) {
        (Inputs(self.inputs), Rows(self.rows))
    }

    #[inline]
    pub(super) fn get(&self, cells: &Cells) -> bool {
        let (inputs, rows) = self.parts();
        rows.has(inputs.row(cells))
    }
}
