//! What outlives a loss of power: taking it out of a PLC, and putting it back.

use std::ops::Range;
use std::sync::Arc;

use super::Plc;
use crate::program::Program;

/// The state of one instruction, with what it is found again by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeptState {
    /// The sum of its rung's text.
    pub rung: u64,
    /// The sum of its own text.
    pub instruction: u64,
    /// The state.
    pub bytes: Vec<u8>,
}

/// All that a PLC keeps, as of the end of one scan.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Retained {
    /// Runs of the dialect's memory, each with its offset.
    pub devices: Vec<(u32, Vec<u8>)>,
    /// In the order of the program.
    pub states: Vec<KeptState>,
    /// How many nanoseconds the program has set its calendar ahead of the computer's.
    pub calendar_ahead: i64,
}

/// Where one program has those things.
pub(super) struct Places {
    devices: Vec<Range<u32>>,
    /// The keys of each rung and instruction, and the bytes.
    states: Vec<(u64, u64, Range<u32>)>,
    /// `devices` and then `states`, with neighbours joined.
    runs: Vec<Range<u32>>,
    len: usize,
}

impl Places {
    pub(super) fn new(retentive: &[Range<u32>], program: &Program) -> Self {
        let mut devices = Vec::from_iter(retentive.iter().filter(|it| !it.is_empty()).cloned());
        devices.sort_by_key(|run| run.start);
        join(&mut devices);
        let (mut states, mut kept) = (Vec::new(), program.kept_state.iter().peekable());
        for rung in program.outline.rungs() {
            for entry in rung.entries {
                while let Some(bytes) = kept.next_if(|it| it.end <= entry.state.end) {
                    states.push((rung.key, entry.key, bytes.clone()));
                }
            }
        }
        let mut runs = devices.clone();
        runs.extend(states.iter().map(|(.., bytes)| bytes.clone()));
        join(&mut runs);
        Self {
            len: runs.iter().map(ExactSizeIterator::len).sum(),
            devices,
            states,
            runs,
        }
    }
}

fn join(runs: &mut Vec<Range<u32>>) {
    runs.dedup_by(|next, run| {
        let touches = next.start <= run.end;
        if touches {
            run.end = run.end.max(next.end);
        }
        touches
    });
}

/// A copy of a PLC's retentive memory, which the scan thread can make.
#[derive(Default)]
pub(crate) struct Snapshot {
    /// Empty while it waits to be filled, so that the scan thread has nothing to free.
    places: Option<Arc<Places>>,
    bytes: Vec<u8>,
    calendar_ahead: i64,
    pub(crate) is_torn: bool,
}

impl Snapshot {
    /// Empties it. If it had too little room it gives nothing, and has enough the next time.
    pub(crate) fn take(&mut self) -> Option<Retained> {
        let places = self.places.take()?;
        if self.bytes.len() < places.len {
            self.bytes.resize(places.len, 0);
            return None;
        }
        let mut rest = &self.bytes[..];
        let mut next = |run: &Range<u32>| rest.split_off(..run.len()).unwrap_or_default().to_vec();
        let devices = Vec::from_iter(places.devices.iter().map(|run| (run.start, next(run))));
        let states = places.states.iter().map(|(rung, key, run)| KeptState {
            rung: *rung,
            instruction: *key,
            bytes: next(run),
        });
        Some(Retained {
            devices,
            states: states.collect(),
            calendar_ahead: self.calendar_ahead,
        })
    }
}

impl Plc {
    /// Fills an empty snapshot. It does not allocate.
    pub(crate) fn fill(&self, snapshot: &mut Snapshot) {
        let places = snapshot.places.insert(Arc::clone(&self.places));
        snapshot.calendar_ahead = self.peripherals().calendar.ahead();
        snapshot.is_torn = self.is_torn;
        let mut room = &mut snapshot.bytes[..];
        for run in &places.runs {
            if let Some(part) = room.split_off_mut(..run.len()) {
                part.copy_from_slice(&self.memory()[run.start as usize..run.end as usize]);
            }
        }
    }

    /// Whether its memory is as a scan left it that was cut short.
    pub fn is_torn(&self) -> bool {
        self.is_torn
    }

    /// Lets clients write the image. One that changes a retentive device of a torn scan makes that
    /// scan its own, to be saved. What the field writes does not.
    pub(crate) fn take_writes(&mut self, write: impl FnOnce(&mut [u8])) {
        let before = self.is_torn.then(|| self.sum_of_retentive());
        write(self.image_mut());
        self.is_torn = before.is_some_and(|sum| sum == self.sum_of_retentive());
    }

    /// It takes eight bytes at a step, since the scan thread has little time.
    fn sum_of_retentive(&self) -> u64 {
        const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
        let runs = self.places.devices.iter();
        let words = runs.flat_map(|run| {
            let (words, rest) = self.memory()[run.start as usize..run.end as usize].as_chunks();
            let words = words.iter().map(|&word| u64::from_le_bytes(word));
            words.chain(rest.iter().map(|&byte| byte.into()))
        });
        words.fold(0, |sum, word| {
            (sum.rotate_left(29) ^ word).wrapping_mul(ODD)
        })
    }

    /// What it would keep if the power failed now.
    pub fn retained(&self) -> Retained {
        let mut snapshot = Snapshot {
            bytes: vec![0; self.places.len],
            ..Snapshot::default()
        };
        self.fill(&mut snapshot);
        snapshot.take().unwrap_or_default()
    }

    /// Whether that byte of the dialect's memory outlives a loss of power.
    pub fn retains(&self, byte: u32) -> bool {
        self.places.devices.iter().any(|run| run.contains(&byte))
    }

    /// Powers on with what an earlier run kept, as far as this program keeps the same.
    pub fn restore(&mut self, retained: &Retained) {
        let (places, memory) = (&self.places, self.machine.memory_mut());
        for (.., run) in &places.states {
            crate::memory::clear(memory, run.clone());
        }
        for (offset, bytes) in &retained.devices {
            let offset = *offset as usize;
            for run in &places.devices {
                let end = (run.end as usize).min(offset + bytes.len());
                let start = (run.start as usize).max(offset);
                if start < end {
                    memory[start..end].copy_from_slice(&bytes[start - offset..end - offset]);
                }
            }
        }
        // An instruction is looked for in its own rung, and only then in one that was edited.
        let mut unclaimed = Vec::from_iter(&retained.states);
        let mut unfilled = Vec::from_iter(&places.states);
        for in_own_rung in [true, false] {
            unfilled.retain(|(rung, key, run)| {
                let found = unclaimed.iter().position(|it| {
                    (it.instruction, it.bytes.len()) == (*key, run.len())
                        && (it.rung == *rung || !in_own_rung)
                });
                let Some(found) = found else { return true };
                memory[run.start as usize..run.end as usize]
                    .copy_from_slice(&unclaimed.remove(found).bytes);
                false
            });
        }
        let calendar = &mut self.peripherals_mut().calendar;
        calendar.set_ahead(retained.calendar_ahead);
        self.cycle_power();
    }

    /// Forgets all that it keeps, and powers on.
    pub fn start_cold(&mut self) {
        super::clear(self.machine.memory_mut(), &self.places.runs);
        self.peripherals_mut().calendar.set_ahead(0);
        self.is_torn = false;
        self.cycle_power();
    }
}
