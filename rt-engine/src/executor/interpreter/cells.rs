//! Memory as the common steps see it. It does not check each offset again, for speed.

#![allow(unsafe_code)]

/// The memory that the steps were made for.
///
/// Each offset that a step holds is that of a cell of the program, which `validate` has found inside
/// memory, or of one that the translator appended. No step is wider than its cell.
pub(super) struct Cells<'a>(&'a mut [u8]);

impl<'a> Cells<'a> {
    /// `len` is the length that the translator left the memory with.
    #[inline]
    pub(super) fn new(memory: &'a mut [u8], len: usize) -> Self {
        Self(&mut memory[..len])
    }

    #[inline]
    pub(super) fn bit(&self, at: u32) -> u32 {
        u8::from_le_bytes(self.read(at)).into()
    }

    #[inline]
    pub(super) fn word(&self, at: u32) -> i64 {
        i16::from_le_bytes(self.read(at)).into()
    }

    #[inline]
    pub(super) fn quad(&self, at: u32) -> i64 {
        i64::from_le_bytes(self.read(at))
    }

    #[inline]
    pub(super) fn write<const N: usize>(&mut self, at: u32, bytes: [u8; N]) {
        debug_assert!(at as usize + N <= self.0.len());
        // SAFETY: the bytes lie inside memory, as the type's comment says, and need no alignment.
        unsafe { *self.0.as_mut_ptr().add(at as usize).cast() = bytes }
    }

    #[inline]
    fn read<const N: usize>(&self, at: u32) -> [u8; N] {
        debug_assert!(at as usize + N <= self.0.len());
        // SAFETY: as for `write`.
        unsafe { *self.0.as_ptr().add(at as usize).cast() }
    }
}
