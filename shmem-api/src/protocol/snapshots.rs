//! Whole scans, from one writer that never waits to readers that never write.
//!
//! Publications are numbered from 1 and go round a ring of slots. The writer stamps a slot with
//! the new number, fills it, and then names it as the latest. A reader copies from the latest
//! slot and keeps the copy if the stamp is still that slot's. The writer is never in the latest
//! slot, so one that is stopped halfway holds up no reader.

use std::sync::atomic::Ordering::{Acquire, Release};

use super::word::{WORD_BYTES, Word};
use crate::{Cell, ScanInfo, tag::mask};

const STAMP: usize = 0;
const INFO: usize = 1;
/// The words between the information and the image are reserved.
pub(super) const IMAGE: usize = 16;

/// A view of the ring.
pub(crate) struct Snapshots<'a, W> {
    pub(super) latest: &'a W,
    pub(super) slots: &'a [W],
    /// A power of two, at least 2.
    pub(super) slot_count: usize,
    pub(super) slot_words: usize,
}

/// A slot being read. What comes from it may be torn until [`Snapshots::read`] returns it.
pub(crate) struct Slot<'a, W>(&'a [W]);

/// The outcome of one try at reading.
#[derive(Debug, PartialEq)]
pub(crate) enum Attempt<T> {
    Whole(T),
    NothingPublished,
    Overwritten,
}

impl<W: Word> Snapshots<'_, W> {
    /// Only one thread may publish, and `number` rises by one each time.
    pub(crate) fn publish(&self, number: u64, image: &[u8], info: &ScanInfo) {
        let slot = self.slot(number);
        slot[STAMP].set(number);
        // Release A: whoever loads any of the new contents also sees the new stamp.
        W::fence(Release);
        for (word, value) in slot[INFO..].iter().zip(info.to_words()) {
            word.set(value);
        }
        W::set_bytes(&slot[IMAGE..], image);
        // Release B: whoever sees the number also sees all the contents.
        W::fence(Release);
        self.latest.set(number);
    }

    /// The number of the latest publication, or 0 before the first.
    #[inline]
    pub(crate) fn latest(&self) -> u64 {
        let number = self.latest.get();
        // Acquires release B.
        W::fence(Acquire);
        number
    }

    /// What `copy` makes of one whole scan, or `None` before the first. `copy` runs again if the
    /// writer went all round the ring meanwhile.
    #[inline]
    pub(crate) fn read<T>(&self, mut copy: impl FnMut(Slot<'_, W>) -> T) -> Option<T> {
        loop {
            match self.attempt(&mut copy) {
                Attempt::Whole(copied) => return Some(copied),
                Attempt::NothingPublished => return None,
                Attempt::Overwritten => {}
            }
        }
    }

    #[inline]
    pub(crate) fn attempt<T>(&self, copy: impl FnOnce(Slot<'_, W>) -> T) -> Attempt<T> {
        let number = self.latest();
        if number == 0 {
            return Attempt::NothingPublished;
        }
        let slot = self.slot(number);
        let copied = copy(Slot(slot));
        // Acquires release A of any later publication that `copy` saw a part of.
        W::fence(Acquire);
        if slot[STAMP].get() == number {
            Attempt::Whole(copied)
        } else {
            Attempt::Overwritten
        }
    }

    #[inline]
    fn slot(&self, number: u64) -> &[W] {
        let index = number as usize & (self.slot_count - 1);
        &self.slots[index * self.slot_words..][..self.slot_words]
    }
}

impl<W: Word> Slot<'_, W> {
    #[inline]
    pub(crate) fn scan(&self) -> u64 {
        self.0[INFO].get()
    }

    pub(crate) fn info(&self) -> ScanInfo {
        ScanInfo::from_words(std::array::from_fn(|index| self.0[INFO + index].get()))
    }

    /// The cell at `offset` in the image, zero-extended.
    #[inline]
    pub(crate) fn cell(&self, offset: usize, cell: Cell) -> u32 {
        let (index, skip) = (IMAGE + offset / WORD_BYTES, offset % WORD_BYTES);
        let size = cell.size();
        let mut raw = self.0[index].get() >> (8 * skip);
        if skip + size as usize > WORD_BYTES {
            raw |= self.0[index + 1].get() << (8 * (WORD_BYTES - skip));
        }
        raw as u32 & mask(8 * size)
    }

    /// The 16-bit words from `offset` on, which must all lie in the image.
    #[inline]
    pub(crate) fn copy_words(&self, offset: usize, words: &mut [i16]) {
        let before_whole = (offset.next_multiple_of(WORD_BYTES) - offset).div_ceil(2);
        let singly = if offset.is_multiple_of(2) {
            before_whole
        } else {
            words.len()
        };
        let (head, rest) = words.split_at_mut(singly.min(words.len()));
        let (whole, tail) = rest.as_chunks_mut::<{ WORD_BYTES / 2 }>();
        let (whole_at, whole_len) = (offset + size_of_val(head), size_of_val(whole));
        for (chunk, word) in whole
            .iter_mut()
            .zip(&self.0[IMAGE + whole_at / WORD_BYTES..])
        {
            let bits = word.get();
            *chunk = [0, 16, 32, 48].map(|shift| (bits >> shift) as i16);
        }
        for (first, part) in [(offset, head), (whole_at + whole_len, tail)] {
            for (word, offset) in part.iter_mut().zip((first..).step_by(2)) {
                *word = self.cell(offset, Cell::Word) as i16;
            }
        }
    }

    pub(crate) fn copy_image(&self, image: &mut [u8]) {
        W::get_bytes(&self.0[IMAGE..], image);
    }
}
