//! Rising and falling contacts.
//!
//! They watch their reference and not their power. A change is to be seen for one scan's length
//! from where it was made, and a contact that is not solved in that time misses it.
//!
//! A contact that is solved once in every scan, on a reference that changes at most once in one,
//! sees just that by remembering the level. For any other, the reference has a [`History`].

use std::collections::BTreeMap;
use std::ops::Range;

use takt_engine::memory::BitCell;
use takt_engine::program::{Bit, Builder};

use super::flow::sure_networks;
use crate::memocon::device::{Device, IMAGE_LEN};
use crate::memocon::ladder::{Contact, Content, Element, Ladder, SegmentName};
use crate::memocon::memory::FIRST_SCAN;

/// What is known of the changes of one reference. All of it is off at first.
#[derive(Clone, Copy)]
struct History {
    /// Whether `level` has been read yet.
    is_known: BitCell,
    level: BitCell,
    /// It changed in this scan, or the field or a client changed it just before.
    is_fresh: BitCell,
    /// The program changed it in this scan.
    is_own: BitCell,
    /// The program changed it in the last scan, and has not written it since.
    is_late: BitCell,
}

/// Whether a contact passed a fresh change, which it must not pass again late. One that is solved
/// once in every scan needs only the second.
struct Passed {
    in_this_scan: BitCell,
    in_last_scan: BitCell,
}

/// A contact that remembers the level.
struct Plain {
    on: bool,
    device: Device,
    /// It last saw the other level. So one that is new to a running program sees no change.
    is_armed: BitCell,
}

/// The input of a counter.
struct Counter {
    /// It was off. So one that is new to a running program sees no change.
    is_armed: BitCell,
    /// It outlives a restart, for a counter that the first scan does not solve.
    was_on: BitCell,
}

pub(super) struct Transitions<'a> {
    code: &'a Builder,
    /// For each byte of the image, whether the program can change it more than once in a scan.
    is_restless: Vec<bool>,
    /// By the byte of the reference.
    histories: BTreeMap<u32, History>,
    passed: Vec<Passed>,
    plain: Vec<Plain>,
    counters: Vec<Counter>,
}

impl<'a> Transitions<'a> {
    pub(super) fn new(code: &'a Builder, ladder: &Ladder) -> Self {
        let mut transitions = Self {
            code,
            is_restless: restless_bytes(ladder),
            histories: BTreeMap::new(),
            passed: Vec::new(),
            plain: Vec::new(),
            counters: Vec::new(),
        };
        let mut watched = BTreeMap::new();
        for block in ladder.blocks() {
            for (network, is_sure) in block.networks.iter().zip(sure_networks(block)) {
                for cell in network.cells() {
                    if let Content::Contact(Contact::Transition { device, .. }) = cell.content
                        && !transitions.is_plain(device, is_sure)
                    {
                        watched.insert(device.offset(), device);
                    }
                }
            }
        }
        for (byte, device) in watched {
            code.rung();
            code.instruction(format_args!("HISTORY {device}"));
            let history = History {
                is_known: code.state_bit(),
                level: code.state_bit(),
                is_fresh: code.state_bit(),
                is_own: code.state_bit(),
                is_late: code.state_bit(),
            };
            transitions.histories.insert(byte, history);
        }
        transitions
    }

    /// Starts the contact's instruction, and gives whether it passes power.
    pub(super) fn contact(&mut self, on: bool, device: Device, is_sure: bool) -> Bit<'a> {
        let (code, contact) = (self.code, Contact::Transition { on, device });
        let has_arrived = self.has_level(on, device);
        if self.is_plain(device, is_sure) {
            code.instruction(contact);
            let is_armed = code.state_bit();
            self.plain.push(Plain {
                on,
                device,
                is_armed,
            });
            return self.trigger(has_arrived, is_armed);
        }
        let how = if is_sure { "ALWAYS" } else { "SOMETIMES" };
        code.instruction(format_args!("{contact} BY HISTORY {how}"));
        let (history, in_last_scan) = (self.histories[&device.offset()], code.state_bit());
        let is_fresh = has_arrived & code.bit(history.is_fresh);
        let is_late = code.bit(history.is_late) & !code.bit(in_last_scan);
        let passes = is_fresh | has_arrived & is_late;
        if is_sure {
            code.set(in_last_scan, is_fresh);
        } else {
            let in_this_scan = code.state_bit();
            code.set(in_this_scan, code.bit(in_this_scan) | is_fresh);
            self.passed.push(Passed {
                in_this_scan,
                in_last_scan,
            });
        }
        passes
    }

    /// Whether the power at a counter's input has risen. None does in the first scan.
    pub(super) fn counter_input(&mut self, power: Bit<'a>) -> Bit<'a> {
        let code = self.code;
        let (is_armed, was_on) = (code.state_bit(), BitCell(code.kept_state(1)));
        self.counters.push(Counter { is_armed, was_on });
        code.set(was_on, power);
        self.trigger(power, is_armed) & !code.bit(FIRST_SCAN)
    }

    /// Follows code that may have changed these bits. If `were_written`, it wrote them all.
    pub(super) fn after_write(&self, bytes: Range<u32>, were_written: Bit<'a>) {
        let code = self.code;
        for (&byte, history) in self.histories.range(bytes) {
            let has_changed = self.look(byte, history);
            code.set(history.is_fresh, code.bit(history.is_fresh) | has_changed);
            code.set(history.is_own, code.bit(history.is_own) | has_changed);
            code.set(history.is_late, code.bit(history.is_late) & !were_written);
        }
    }

    /// Writes the code that runs after a start, when no reference has changed yet.
    pub(super) fn start(&self) {
        for it in &self.plain {
            (self.code).set(it.is_armed, !self.has_level(it.on, it.device));
        }
        for it in &self.counters {
            self.code.set(it.is_armed, !self.code.bit(it.was_on));
        }
    }

    /// Writes the code that runs before the first network of each scan.
    pub(super) fn begin_scan(&self) {
        let code = self.code;
        let (on, off) = (code.always(true), code.always(false));
        for (&byte, history) in &self.histories {
            let has_changed = self.look(byte, history) & code.bit(history.is_known);
            code.set(history.is_fresh, has_changed);
            code.set(history.is_known, on);
            code.set(history.is_late, code.bit(history.is_own));
            code.set(history.is_own, off);
        }
        for passed in &self.passed {
            code.set(passed.in_last_scan, code.bit(passed.in_this_scan));
            code.set(passed.in_this_scan, off);
        }
    }

    fn is_plain(&self, device: Device, is_sure: bool) -> bool {
        is_sure && !self.is_restless[device.offset() as usize]
    }

    fn has_level(&self, on: bool, device: Device) -> Bit<'a> {
        let level = self.code.bit(device.bit());
        if on { level } else { !level }
    }

    fn trigger(&self, is_on: Bit<'a>, is_armed: BitCell) -> Bit<'a> {
        let fires = is_on & self.code.bit(is_armed);
        self.code.set(is_armed, !is_on);
        fires
    }

    /// Whether a reference has changed since the last look. It is read from memory, where a force
    /// may have held it.
    fn look(&self, byte: u32, history: &History) -> Bit<'a> {
        let level = self.code.bit(BitCell(byte));
        let has_changed = level ^ self.code.bit(history.level);
        self.code.set(history.level, level);
        has_changed
    }
}

/// The bits that function elements write, and the coils of subroutines.
fn restless_bytes(ladder: &Ladder) -> Vec<bool> {
    let mut is_restless = vec![false; IMAGE_LEN as usize];
    for written in ladder.elements().filter_map(Element::written_bits) {
        is_restless[written.first.offset() as usize..][..written.count as usize].fill(true);
    }
    let subroutines = (ladder.blocks()).filter(|it| it.segment == SegmentName::Subroutines);
    for network in subroutines.flat_map(|it| it.networks) {
        for cell in network.cells() {
            if let Content::Coil(coil) = cell.content {
                is_restless[coil.device.offset() as usize] = true;
            }
        }
    }
    is_restless
}
