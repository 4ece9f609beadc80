//! Devices that are held at a value, whatever writes them.

use std::collections::BTreeMap;
use std::ops::Range;

use takt_shmem::{Tag, Value, ValueError};

/// The bytes of memory that are forced.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Forces {
    /// Each byte's offset and value, in the order of the offsets.
    bytes: Box<[(u32, u8)]>,
    tags: usize,
}

impl Forces {
    /// Forces these tags of an image of that length. Where two overlap, the later one holds.
    pub fn new(image_len: usize, tags: &[(Tag, Value)]) -> Result<Self, ValueError> {
        let mut image = vec![0; image_len];
        for &(tag, value) in tags {
            tag.write(&mut image, value)?;
        }
        let offsets = tags.iter().flat_map(|(tag, _)| tag.bytes());
        let bytes: BTreeMap<_, _> = offsets.map(|at| (at, image[at as usize])).collect();
        Ok(Self {
            bytes: bytes.into_iter().collect(),
            tags: tags.len(),
        })
    }

    /// How many tags are forced.
    pub(crate) fn count(&self) -> usize {
        self.tags
    }

    /// Undoes any write to them.
    #[inline]
    pub(crate) fn hold(&self, memory: &mut [u8]) {
        for &(offset, value) in &self.bytes {
            if let Some(byte) = memory.get_mut(offset as usize) {
                *byte = value;
            }
        }
    }

    /// How many of those bytes are forced.
    pub(crate) fn within(&self, bytes: &Range<u32>) -> usize {
        let before = |end| self.bytes.partition_point(|&(offset, _)| offset < end);
        before(bytes.end) - before(bytes.start)
    }
}
