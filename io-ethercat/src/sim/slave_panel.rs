//! One slave's part of the panel: what the handles do to it, and what they see of it.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{
    AtomicBool, AtomicI16, AtomicI64, AtomicU16, AtomicU32, AtomicU64, AtomicUsize,
};
use std::time::Duration;

use takt_engine::clock::Nanos;
use takt_engine::io::Kind;

use super::field::MOST_AXES;
use super::model::Model;
use super::slave::Slave;
use super::{Motion, Synchrony, nanos};

/// In place of a model: no slave is fitted.
pub(super) const ABSENT: usize = usize::MAX;
/// Set above a count that has yet to be taken up.
pub(super) const PRESET_WAITS: u64 = 1 << u32::BITS;

#[derive(Debug, Default)]
pub(super) struct SlavePanel {
    /// Places in the catalog: of the slave that belongs here, and of the one that is here.
    pub(super) original: usize,
    pub(super) fitted: AtomicUsize,

    // From the handles.
    pub(super) blank: AtomicBool,
    pub(super) restart: AtomicBool,
    pub(super) drift: AtomicI16,
    pub(super) refusals: [AtomicU16; 3],
    pub(super) sdo_abort: AtomicU32,
    pub(super) is_silent: AtomicBool,
    pub(super) emergency: AtomicU16,
    pub(super) emergency_in_sdo: AtomicU16,
    pub(super) drive_fault: AtomicU16,
    pub(super) presets: [AtomicU64; MOST_AXES],
    pub(super) pressed: AtomicU64,
    pub(super) pressed_latches: AtomicU64,
    pub(super) broken: AtomicU64,
    pub(super) offsets: Vec<AtomicU64>,
    pub(super) turned: [AtomicI64; MOST_AXES],

    // From the simulator.
    pub(super) state: AtomicU64,
    pub(super) outputs: AtomicU64,
    /// When the outputs drop, so that they are seen to even if no frame runs the simulator.
    pub(super) starves_at: AtomicU64,
    pub(super) inputs: AtomicU64,
    pub(super) readings: Vec<AtomicU64>,
    pub(super) setpoints: Vec<AtomicU64>,
    pub(super) wearing_writes: AtomicU64,
    pub(super) settings: Vec<AtomicU64>,
    motions: Vec<[AtomicU64; 6]>,
    synchrony: [AtomicU64; 3],
}

impl SlavePanel {
    pub(super) fn new(original: usize, model: &Model, drift: i16) -> Self {
        fn zeros<T: Default>(count: usize) -> Vec<T> {
            (0..count).map(|_| T::default()).collect()
        }
        Self {
            original,
            fitted: original.into(),
            drift: drift.into(),
            offsets: zeros(model.count(Kind::Reading)),
            readings: zeros(model.count(Kind::Reading)),
            setpoints: zeros(model.count(Kind::Setpoint)),
            motions: zeros(model.count(Kind::Axis)),
            settings: zeros(model.objects.len()),
            ..Self::default()
        }
    }

    /// A place for a slave that is inserted.
    pub(super) fn spare() -> Self {
        Self {
            original: ABSENT,
            fitted: ABSENT.into(),
            ..Self::default()
        }
    }

    pub(super) fn refit(&self, model: usize, blank: bool) {
        self.fitted.store(model, SeqCst);
        self.blank.store(blank, SeqCst);
        self.restart.store(true, SeqCst);
    }

    /// Passes on to the slave what the handles have done to it.
    pub(super) fn apply(&self, slave: &mut Slave) {
        slave.set_drift(self.drift.load(SeqCst));
        let field = &mut slave.field;
        field.inputs.by_hand = self.pressed.load(SeqCst);
        field.latch_inputs.by_hand = self.pressed_latches.load(SeqCst);
        let broken = self.broken.load(SeqCst);
        for (channel, (signal, offset)) in field.readings.iter_mut().zip(&self.offsets).enumerate()
        {
            signal.by_hand = f64::from_bits(offset.load(SeqCst));
            signal.is_broken = broken >> channel & 1 != 0;
        }
        for (track, turned) in field.encoders.iter_mut().zip(&self.turned) {
            track.by_hand = turned.load(SeqCst);
        }

        let trouble = &mut field.trouble;
        trouble.refusals = self.refusals.each_ref().map(|code| code.load(SeqCst));
        trouble.sdo_abort = self.sdo_abort.load(SeqCst);
        trouble.is_silent = self.is_silent.load(SeqCst);
        for (pending, injected) in [
            (&mut trouble.emergency, &self.emergency),
            (&mut trouble.emergency_in_sdo, &self.emergency_in_sdo),
            (&mut trouble.drive_fault, &self.drive_fault),
        ] {
            if let code @ 1.. = injected.swap(0, SeqCst) {
                *pending = code;
            }
        }
        for (pending, injected) in trouble.presets.iter_mut().zip(&self.presets) {
            if let count @ PRESET_WAITS.. = injected.swap(0, SeqCst) {
                *pending = Some(count as u32);
            }
        }
        slave.heed_refusals();
    }

    /// Lets the handles see the slave and its field.
    pub(super) fn show(&self, slave: &mut Slave) {
        if let Some(objects) = slave.take_changed_objects() {
            (self.settings.iter().zip(objects.values())).for_each(show);
        }
        let field = &slave.field;
        show((&self.state, slave.state().into()));
        show((&self.outputs, field.outputs));
        show((&self.starves_at, slave.starves_at().unwrap_or(Nanos::MAX)));
        show((&self.inputs, field.inputs.levels()));
        if !slave.has_firmware() && self.settings.is_empty() {
            return;
        }
        show((&self.wearing_writes, field.wearing_writes));
        for (shown, signal) in self.readings.iter().zip(&field.readings) {
            show((shown, (signal.driven + signal.by_hand).to_bits()));
        }
        for (shown, value) in self.setpoints.iter().zip(&field.setpoints) {
            show((shown, value.to_bits()));
        }
        for (shown, motion) in self.motions.iter().zip(&field.axes) {
            let words = [
                motion.position.cast_unsigned(),
                motion.distance,
                motion.hz.to_bits(),
                motion.duty.to_bits(),
                motion.largest_jump,
                motion.is_enabled.into(),
            ];
            shown.iter().zip(words).for_each(show);
        }
        let synchrony = field.synchrony;
        let words = [synchrony.pulses, synchrony.missed, nanos(synchrony.lead)];
        self.synchrony.iter().zip(words).for_each(show);
    }

    pub(super) fn motion(&self, channel: usize) -> Motion {
        let [position, distance, hz, duty, largest_jump, enabled] = load(&self.motions[channel]);
        Motion {
            position: position.cast_signed(),
            distance,
            hz: f64::from_bits(hz),
            duty: f64::from_bits(duty),
            largest_jump,
            is_enabled: enabled != 0,
        }
    }

    pub(super) fn synchrony(&self) -> Synchrony {
        let [pulses, missed, lead] = load(&self.synchrony);
        Synchrony {
            pulses,
            missed,
            lead: Duration::from_nanos(lead),
        }
    }
}

/// Most frames change nothing, and a load costs much less than an ordered store.
fn show((shown, value): (&AtomicU64, u64)) {
    if shown.load(SeqCst) != value {
        shown.store(value, SeqCst);
    }
}

fn load<const N: usize>(words: &[AtomicU64; N]) -> [u64; N] {
    words.each_ref().map(|word| word.load(SeqCst))
}
