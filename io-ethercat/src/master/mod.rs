//! The master. One thread at a time owns the line to the slaves: a supervisor while the bus is
//! being brought up, and the scan thread while it runs. They pass it over lock-free queues.

mod clock;
mod diagnosis;
mod drivers;
mod eeprom;
#[cfg(fuzzing)]
mod fuzzing;
mod health;
mod image;
mod inspect;
mod line;
mod mailbox;
mod monitor;
mod objects;
mod port;
mod problem;
mod registers;
mod relay;
mod running;
mod slave;
mod start_up;
mod supervisor;
mod survey;
mod time_driver;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use ethercrab::{Command, MainDevice};
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use takt_engine::clock::{MILLISECOND, Nanos, now};
use takt_engine::io::{Action, Channels, Exchange, Io};

use self::drivers::Drivers;
#[cfg(fuzzing)]
pub use self::fuzzing::Tampered;
pub use self::health::Settings;
use self::health::{Limits, Loss};
use self::image::Image;
pub use self::inspect::{Description, read_object, scan, write_object};
use self::line::Line;
use self::monitor::Shared;
pub use self::monitor::{BusState, BusStatus, Monitor, SlaveStatus};
use self::registers::{AL_CONTROL, AlState};
use self::running::Running;
use self::supervisor::{Returned, Started, Supervisor};
pub use self::survey::Found;
use crate::sim::Simulator;
use crate::{Device, Error};

/// The changes of alarms that can wait for the monitor. Later ones are offered again.
const WAITING_ALARMS: usize = 256;
/// How long shutting down waits for a reply before it sends again.
const RESEND: Nanos = 25 * MILLISECOND;
/// How long a master that is dropped while running tries to turn the outputs off.
const LAST_CHANCE: Nanos = 100 * MILLISECOND;

/// How the master reaches the slaves.
#[derive(Debug)]
#[non_exhaustive]
pub enum Link {
    /// The network interface of this name. It needs `CAP_NET_RAW`.
    Interface(String),
    /// A simulator in this process, which gets the same frames. It needs no privilege.
    Simulated(Simulator),
    /// The same, for a fuzzer.
    #[cfg(fuzzing)]
    Tampered(Box<Tampered>),
}

/// An EtherCAT master, for the scan thread to drive through [`Io`].
pub struct Master {
    image: Image,
    drivers: Drivers,
    limits: Limits,
    bus: Option<Running>,
    shared: Arc<Shared>,
    started: HeapCons<Started>,
    returned: HeapProd<Returned>,
    supervisor: Option<JoinHandle<()>>,
    /// Channels in their safe state, for shutting down.
    safe: Channels,
}

impl Master {
    /// Refuses a bus that [`Master::new`] would refuse on any link.
    pub fn check(devices: &[Device], settings: Settings) -> Result<(), Error> {
        Image::new(devices, Limits::new(settings)?.period).map(drop)
    }

    /// Starts to bring up a bus that holds `devices`, in that order, on a thread of its own.
    ///
    /// An interface or slaves that are absent or wrong are no error here: the master keeps trying,
    /// and the [`Monitor`] says what is in the way.
    pub fn new(
        link: Link,
        devices: &[Device],
        settings: Settings,
    ) -> Result<(Self, Monitor), Error> {
        let limits = Limits::new(settings)?;
        let image = Image::new(devices, limits.period)?;
        let mut line = Line::open(link)?;
        match line.reconnect() {
            Ok(()) | Err(Error::NoInterface(_)) => {}
            Err(error) => return Err(error),
        }

        let (tell, told) = HeapRb::new(WAITING_ALARMS).split();
        let shared = Arc::new(Shared::new(&image.slots, told));
        let (lend, started) = HeapRb::new(1).split();
        let (returned, take_back) = HeapRb::new(1).split();
        let supervisor = Supervisor {
            image: image.clone(),
            limits,
            shared: shared.clone(),
            side_line: line.branch(settings.period),
            started: lend,
            returned: take_back,
        };
        let supervisor = thread::Builder::new()
            .name("takt-ethercat".into())
            .spawn(move || supervisor.run(line))
            .map_err(|cause| Error::System {
                action: "start the EtherCAT thread".into(),
                cause,
            })?;
        let master = Self {
            drivers: Drivers::new(&image.slots, tell),
            safe: Channels::counted(|kind| drivers::count(&image.slots, kind)),
            image,
            limits,
            bus: None,
            shared: shared.clone(),
            started,
            returned,
            supervisor: Some(supervisor),
        };
        Ok((master, Monitor(shared)))
    }

    /// Takes over a bus that the supervisor has started.
    fn adopt(&mut self) {
        if self.bus.is_none() {
            self.bus = (self.started.try_pop()).map(|started| Running::new(started, self.limits));
        }
    }

    /// Turns off the outputs that can still be reached, and gives the bus back to the supervisor.
    fn give_up(&mut self, loss: Loss, channels: &Channels) {
        let Some(bus) = self.bus.take() else {
            return;
        };
        let (was_up, mut line) = (bus.is_up(), bus.line);
        self.drivers.encode(channels, 0, &mut self.image, now());
        line.run_until(0, async |main| self.image.transfer(main).await);
        self.shared.live.store(0, Relaxed);
        // There is one line, so the queue has room for it.
        let _ = self.returned.try_push(Returned { line, loss, was_up });
    }

    fn live(&self) -> image::Slaves {
        self.bus.as_ref().map_or(0, Running::live)
    }
}

fn is_driving(channels: &Channels) -> bool {
    channels.outputs.contains(&true)
        || channels.setpoints.iter().any(Option::is_some)
        || channels.orders.iter().any(|it| it.action != Action::Halt)
}

impl Io for Master {
    fn channels(&self) -> Channels {
        self.safe.clone()
    }

    fn exchange(&mut self, channels: &mut Channels, deadline: Nanos) -> Exchange {
        if self.shared.stopped.load(Relaxed) {
            return Exchange::Down;
        }
        self.adopt();
        let (began, was_live) = (now(), self.live());
        (self.drivers).encode(channels, was_live, &mut self.image, began);
        let outcome = self.bus.as_mut().map_or(Ok(None), |bus| {
            let is_driving = was_live != 0 && is_driving(channels);
            bus.cycle(&mut self.image, is_driving, &self.shared.bus_time, deadline)
        });
        let fresh = outcome.unwrap_or_else(|loss| {
            self.give_up(loss, channels);
            None
        });
        let live = self.live();
        (self.drivers).decode(&self.image, [fresh.unwrap_or(0), !live], channels, began);
        if live != was_live {
            self.shared.has_been_up.store(true, Relaxed);
            self.shared.live.store(live, Relaxed);
        }
        if was_live != 0 && fresh.is_none() {
            self.shared.bad_cycles.fetch_add(1, Relaxed);
        }
        match fresh {
            // The cycle that brings the bus up carries no outputs.
            _ if was_live == 0 || live == 0 => Exchange::Down,
            Some(_) => Exchange::Fresh,
            None => Exchange::Held,
        }
    }

    fn clock_correction(&mut self) -> i64 {
        self.bus.as_mut().map_or(0, Running::take_correction)
    }

    fn shut_down(&mut self, deadline: Nanos) -> bool {
        self.shared.stopped.store(true, Relaxed);
        self.adopt();
        let never_driven = !self.shared.has_been_up.load(Relaxed);
        let Some(Running { line, .. }) = &mut self.bus else {
            return never_driven;
        };
        self.drivers.encode(&self.safe, 0, &mut self.image, now());
        let next_try = || deadline.min(now() + RESEND);
        let confirmed = loop {
            let until = next_try();
            let off = async |main: &MainDevice<'_>| self.image.deliver(main).await;
            if line.run_until(until, off) == Some(true) {
                break true;
            }
            // A reply that falls short comes at once, and asking again at once would flood the bus.
            thread::sleep(Duration::from_nanos(until.saturating_sub(now())));
            if never_driven || now() >= deadline {
                break false;
            }
        };
        let rest = Command::bwr(AL_CONTROL).ignore_wkc();
        line.run_until(next_try(), async |main| {
            rest.send(main, AlState::INIT.register()).await
        });
        confirmed || never_driven
    }
}

impl Drop for Master {
    fn drop(&mut self) {
        if !self.shared.stopped.load(Relaxed) {
            self.shut_down(now() + LAST_CHANCE);
        }
        if let Some(supervisor) = self.supervisor.take() {
            supervisor.thread().unpark();
            // A panic there has been printed, and left the bus down.
            let _ = supervisor.join();
        }
    }
}
