//! Making things go wrong.

use std::sync::atomic::Ordering::SeqCst;

use takt_engine::io::Kind;

use super::slave_panel::{ABSENT, PRESET_WAITS};
use super::{Handle, Pin};
use crate::Error;

/// Something that goes wrong with a bus. It takes effect from the next frame. A position is that
/// of the bus as it was built, whatever has been removed or inserted since.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault<'a> {
    /// This many frames never reach the slaves.
    LoseFrames(u32),
    /// This many frames take effect, but do not come back.
    LoseReplies(u32),
    /// Frames are lost by chance, half of them on the way out and half on the way back.
    LoseAtRandom {
        /// How many in a million.
        per_million: u32,
        /// The same seed loses the same frames.
        seed: u64,
    },
    /// This many replies come twice.
    DoubleReplies(u32),
    /// This many replies are cut short.
    CutReplies(u32),
    /// The next reply is held back, and comes just ahead of the one this many frames later.
    DelayReply(u32),
    /// This many replies come behind a frame that looks like them, but has another index and
    /// wrong data.
    StrayFrames(u32),
    /// The slave at this position and all behind it are cut off, but keep their power.
    BreakBefore(usize),
    /// The slave at this position loses its power for a moment, and with it its set-up and its
    /// counts. A terminal keeps its settings.
    PowerCycle(usize),
    /// The slave at this position restarts with an empty EEPROM.
    BlankEeprom(usize),
    /// A slave is exchanged for a terminal.
    Replace {
        /// Its position.
        slave: usize,
        /// The name of the new one.
        with: &'a str,
    },
    /// The slaves at these positions change places. The wiring stays where it was.
    Swap(usize, usize),
    /// The slave at this position is taken out, and the gap closed.
    Remove(usize),
    /// A terminal is added, in place of any that was added before.
    Insert {
        /// The position that it goes in front of, or the number of slaves for the end.
        before: usize,
        /// Its name.
        terminal: &'a str,
    },
    /// A slave falls to INIT and refuses PRE-OP.
    RefusePreOp {
        /// Its position.
        slave: usize,
        /// The AL status code that it gives, which is not zero.
        code: u16,
    },
    /// A slave falls to PRE-OP and refuses SAFE-OP.
    RefuseSafeOp {
        /// Its position.
        slave: usize,
        /// The AL status code that it gives, which is not zero.
        code: u16,
    },
    /// A slave falls to SAFE-OP and refuses OP.
    RefuseOp {
        /// Its position.
        slave: usize,
        /// The AL status code that it gives, which is not zero.
        code: u16,
    },
    /// A slave aborts every SDO.
    AbortSdos {
        /// Its position.
        slave: usize,
        /// The abort code, which is not zero.
        code: u32,
    },
    /// The slave at this position takes SDO requests and never answers them.
    IgnoreSdos(usize),
    /// A slave sends one emergency, as soon as its mailbox is free.
    Emergency {
        /// Its position.
        slave: usize,
        /// The error code, which is not zero.
        code: u16,
    },
    /// A slave sends one emergency between the next SDO request and its reply.
    EmergencyDuringSdo {
        /// Its position.
        slave: usize,
        /// The error code, which is not zero.
        code: u16,
    },
    /// A drive trips, and stays so until the master resets it.
    DriveFault {
        /// Its position.
        slave: usize,
        /// The error code, which is not zero.
        code: u16,
    },
    /// The wire to this reading breaks.
    BreakWire(Pin),
    /// The count of an encoder or a pulse train, or the position of a drive, is set while nothing
    /// moves. Inject it before start-up, to begin near a wrap.
    PresetCounter {
        /// The encoder or the axis.
        pin: Pin,
        /// The new count.
        count: u32,
    },
    /// A slave's oscillator runs at another rate. No repair undoes it.
    Drift {
        /// Its position.
        slave: usize,
        /// By how many parts in a million it is fast.
        ppm: i16,
    },
}

impl Handle {
    /// Makes something go wrong.
    pub fn inject(&self, fault: Fault<'_>) -> Result<(), Error> {
        let panel = &*self.0;
        let (cable, at) = (&panel.cable, |slave| panel.slave(slave));
        let mailbox_at = |slave| panel.slave_with(slave, "mailbox", |model| model.has_mailbox());
        match fault {
            Fault::LoseFrames(frames) => cable.lose.store(frames, SeqCst),
            Fault::LoseReplies(frames) => cable.lose_replies.store(frames, SeqCst),
            Fault::LoseAtRandom { per_million, seed } => {
                cable.seed.store(seed, SeqCst);
                cable.reseed.store(true, SeqCst);
                cable.lost_per_million.store(per_million, SeqCst);
            }
            Fault::DoubleReplies(frames) => cable.double.store(frames, SeqCst),
            Fault::CutReplies(frames) => cable.cut.store(frames, SeqCst),
            Fault::DelayReply(frames) => cable.delay.store(frames, SeqCst),
            Fault::StrayFrames(frames) => cable.stray.store(frames, SeqCst),
            Fault::BreakBefore(slave) => {
                at(slave)?;
                panel.break_before.store(slave, SeqCst);
            }
            Fault::PowerCycle(slave) => at(slave)?.restart.store(true, SeqCst),
            Fault::BlankEeprom(slave) => at(slave)?.refit(at(slave)?.fitted.load(SeqCst), true),
            Fault::Replace { slave, with } => at(slave)?.refit(panel.terminal(with)?, false),
            Fault::Swap(one, other) => {
                let (one, other) = (at(one)?, at(other)?);
                let models = [one, other].map(|slave| slave.fitted.load(SeqCst));
                one.refit(models[1], false);
                other.refit(models[0], false);
            }
            Fault::Remove(slave) => at(slave)?.refit(ABSENT, false),
            Fault::Insert { before, terminal } => {
                if before != panel.count() {
                    at(before)?;
                }
                let model = panel.terminal(terminal)?;
                panel.spare_before.store(before, SeqCst);
                panel.slaves[panel.count()].refit(model, false);
            }
            Fault::RefusePreOp { slave, code } => at(slave)?.refusals[0].store(code, SeqCst),
            Fault::RefuseSafeOp { slave, code } => at(slave)?.refusals[1].store(code, SeqCst),
            Fault::RefuseOp { slave, code } => at(slave)?.refusals[2].store(code, SeqCst),
            Fault::AbortSdos { slave, code } => mailbox_at(slave)?.sdo_abort.store(code, SeqCst),
            Fault::IgnoreSdos(slave) => mailbox_at(slave)?.is_silent.store(true, SeqCst),
            Fault::Emergency { slave, code } => mailbox_at(slave)?.emergency.store(code, SeqCst),
            Fault::EmergencyDuringSdo { slave, code } => {
                mailbox_at(slave)?.emergency_in_sdo.store(code, SeqCst);
            }
            Fault::DriveFault { slave, code } => {
                let drive = panel.slave_with(slave, "drive", |model| model.is_drive())?;
                drive.drive_fault.store(code, SeqCst);
            }
            Fault::BreakWire(pin) => {
                let slave = panel.slave_at(pin, &[Kind::Reading])?;
                slave.broken.fetch_or(1 << pin.channel, SeqCst);
            }
            Fault::PresetCounter { pin, count } => {
                let slave = panel.slave_at(pin, &[Kind::Encoder, Kind::Axis])?;
                panel.slave_with(pin.slave, "counter", |model| !model.is_pwm())?;
                slave.presets[pin.channel].store(PRESET_WAITS | u64::from(count), SeqCst);
            }
            Fault::Drift { slave, ppm } => at(slave)?.drift.store(ppm, SeqCst),
        }
        panel.disturb();
        Ok(())
    }

    /// Ends every fault, and puts back the slaves that were replaced, moved or blanked.
    pub fn repair(&self) {
        let panel = &self.0;
        for slave in &panel.slaves {
            (slave.refusals.iter()).for_each(|code| code.store(0, SeqCst));
            slave.sdo_abort.store(0, SeqCst);
            slave.is_silent.store(false, SeqCst);
            slave.broken.store(0, SeqCst);
            if slave.blank.load(SeqCst) || slave.fitted.load(SeqCst) != slave.original {
                slave.refit(slave.original, false);
            }
        }
        panel.cable.repair();
        panel.break_before.store(usize::MAX, SeqCst);
        panel.disturb();
    }
}
