//! A line of EtherCAT slaves, simulated frame by frame, with a small machine behind them.
//!
//! A master reaches it in its own process through [`Link::Simulated`](crate::Link::Simulated), or
//! over an interface through [`serve`]. Answering a frame neither allocates nor locks.
//!
//! ```
//! use takt_ethercat::sim::{Clock, Device, Drive, Element, Fault, Pin, Simulator};
//!
//! let bus = ["EK1100".into(), "EL5151".into(), Device::Drive(Drive::new(0x4321, 0x10B2))];
//! let (encoder, motor) = (Pin::encoder(1, 0), Pin::axis(2, 0));
//! let plant = vec![Element::Coupling { from: motor, to: encoder, edges_per_pulse: 4.0 }];
//! let simulator = Simulator::build(&bus, plant)?.with_clock(Clock::Manual);
//!
//! let field = simulator.handle();
//! field.inject(Fault::PresetCounter { pin: encoder, count: u32::MAX - 10 })?;
//! assert_eq!(field.motion(motor)?.position, 0);
//! # Ok::<(), takt_ethercat::Error>(())
//! ```

mod cable;
mod controller;
mod dc;
mod device;
mod devices;
mod dictionary;
mod eeprom;
mod element;
mod fault;
mod field;
mod firmware;
mod fmmu;
mod frame;
mod handle;
mod mailbox;
mod model;
mod panel;
mod pdo;
mod plant;
mod registers;
mod sdo;
mod serve;
mod slave;
mod slave_panel;
mod state;
mod sync_manager;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use takt_engine::clock::{Nanos, SECOND};

use self::cable::Cable;
pub use self::device::{Coding, Custom, Device, Drive, Entry, Object};
pub use self::element::{Element, Index, Pin, Switch};
pub use self::fault::Fault;
pub use self::field::{Motion, Synchrony};
use self::frame::Frame;
pub use self::handle::Handle;
use self::panel::Panel;
use self::plant::Plant;
pub use self::serve::{Event, serve};
use self::slave::Slave;
use self::slave_panel::ABSENT;
use crate::Error;

/// What moves a simulator's time on, besides [`Handle::advance`].
///
/// A slave's replies and changes of state take frames rather than time, so a bus starts even on a
/// clock that stands still. Only a drive needs time for that: it waits for its first SYNC0 pulse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// The computer's monotonic clock.
    Real,
    /// Nothing. The time starts at zero.
    Manual,
    /// Each frame of process data that the master sends, lost or not, by this much. The time
    /// starts at zero.
    PerCycle(Duration),
}

/// Simulated slaves and the machine that they are wired to.
pub struct Simulator {
    /// One for each of the panel's.
    slaves: Vec<Slave>,
    /// The slaves that a frame reaches, in order.
    line: Vec<usize>,
    cable: Box<Cable>,
    plant: Plant,
    panel: Arc<Panel>,
    time_per_cycle: Nanos,
    now: Nanos,
}

impl Simulator {
    /// A line of the named terminals, just powered up, and wired to `plant`.
    pub fn new(terminals: &[&str], plant: Vec<Element>) -> Result<Self, Error> {
        let bus: Vec<_> = terminals.iter().map(|&name| name.into()).collect();
        Self::build(&bus, plant)
    }

    /// A line of any slaves, just powered up, and wired to `plant`.
    pub fn build(bus: &[Device], plant: Vec<Element>) -> Result<Self, Error> {
        let panel = Panel::new(bus)?;
        let slaves = panel.slaves.iter().map(|slave| {
            // The spare is some terminal that no frame reaches.
            let model = (panel.catalog.get(slave.original)).unwrap_or(&panel.catalog[0]);
            Slave::new(model, &panel.catalog)
        });
        let mut simulator = Self {
            slaves: slaves.collect(),
            line: Vec::with_capacity(panel.slaves.len()),
            cable: Box::new(Cable::new()),
            plant: Plant::new(&plant, &panel)?,
            panel: Arc::new(panel),
            time_per_cycle: 0,
            now: 0,
        };
        simulator.advance(0);
        Ok(simulator)
    }

    /// The same on another clock than the real one.
    #[must_use]
    pub fn with_clock(mut self, clock: Clock) -> Self {
        self.panel.is_virtual.store(clock != Clock::Real, SeqCst);
        self.time_per_cycle = match clock {
            Clock::PerCycle(period) => nanos(period),
            Clock::Real | Clock::Manual => 0,
        };
        self
    }

    /// A handle that stays valid when the simulator is given away.
    pub fn handle(&self) -> Handle {
        Handle(self.panel.clone())
    }

    /// Takes a frame through the slaves, and gives `reply` whatever comes back to the master.
    /// `now` is the real time.
    pub(crate) fn answer(&mut self, request: &[u8], now: Nanos, reply: impl FnMut(&[u8])) {
        let frame = Frame::accept(request);
        if self.time_per_cycle > 0 && frame.as_ref().is_some_and(Frame::has_process_data) {
            self.panel.skipped.fetch_add(self.time_per_cycle, SeqCst);
        }
        self.advance(now);
        if let Some(frame) = frame {
            let slaves = |frame: &mut Frame| {
                for (ahead, &place) in self.line.iter().enumerate() {
                    let slave = &mut self.slaves[place];
                    slave.begin_frame(ahead, self.line.len() - ahead - 1);
                    frame.pass_through(&mut slave.controller);
                    slave.end_frame();
                }
                // Whoever gets the reply must find the handle up to date.
                self.plant.connect(&mut self.slaves);
                show(&self.panel, &mut self.slaves);
                !self.line.is_empty()
            };
            self.cable.carry(&self.panel.cable, frame, slaves, reply);
        }
    }

    /// Lets time pass, and takes up what was done through the handle.
    fn advance(&mut self, real: Nanos) {
        let now = self.panel.time(real).max(self.now);
        // The plant must feel each watchdog at the time it ran out, however long ago.
        while let Some(time) = (self.slaves.iter().filter_map(Slave::starves_at))
            .filter(|&time| time <= now)
            .min()
        {
            self.step(time);
        }
        self.step(now);
        if self.panel.take_disturbance() {
            self.obey_panel();
            self.step(now);
        }
        show(&self.panel, &mut self.slaves);
    }

    fn step(&mut self, now: Nanos) {
        self.now = now;
        self.plant.advance(now);
        self.slaves.iter_mut().for_each(|slave| slave.advance(now));
        self.plant.connect(&mut self.slaves);
        self.slaves.iter_mut().for_each(Slave::sense);
    }

    fn obey_panel(&mut self) {
        let panel = &*self.panel;
        for (slave, shared) in self.slaves.iter_mut().zip(&panel.slaves) {
            if shared.restart.swap(false, SeqCst) {
                let model = panel.catalog.get(shared.fitted.load(SeqCst));
                slave.power_up(
                    model.unwrap_or(&panel.catalog[0]),
                    shared.blank.load(SeqCst),
                );
            }
            shared.apply(slave);
        }
        let (spare, spare_before) = (panel.count(), panel.spare_before.load(SeqCst));
        let break_before = panel.break_before.load(SeqCst);
        let order = (0..spare_before).chain([spare]).chain(spare_before..spare);
        self.line.clear();
        self.line.extend(
            (order.take_while(|&place| place != break_before))
                .filter(|&place| panel.slaves[place].fitted.load(SeqCst) != ABSENT),
        );
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = (self.line.iter()).map(|&place| &self.slaves[place].model.name);
        f.debug_list().entries(names).finish()
    }
}

fn show(panel: &Panel, slaves: &mut [Slave]) {
    for (slave, shared) in slaves.iter_mut().zip(&panel.slaves) {
        shared.show(slave);
    }
}

fn nanos(span: Duration) -> Nanos {
    span.as_nanos().try_into().unwrap_or(Nanos::MAX)
}

fn seconds(span: Nanos) -> f64 {
    span as f64 / SECOND as f64
}
