//! The devices behind the program's serial ports and its CAN interface. Each has an ordinary thread,
//! which opens it, passes the traffic to and from the scan, and opens it again when it fails.

mod can;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod modbus_tcp;
pub(crate) mod serial;
mod tcp;
pub(crate) mod tty;

use std::os::fd::BorrowedFd;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use anyhow::{Context, Result, bail};
use nix::poll::{PollFd, PollFlags, poll};
use takt_engine::peripherals::{Cable, Peripherals};

use crate::complaint::plain;
use crate::status;

/// The scan wakes nobody, so a thread looks this often for what it has sent.
const LOOK_EVERY_MS: u8 = 1;
const RETRY: Duration = Duration::from_millis(250);
/// A device that takes nothing for this long has failed.
const PATIENCE: Duration = Duration::from_secs(2);
/// A device that fails sooner than this after it has opened has not recovered, for the log.
const STEADY: Duration = Duration::from_secs(1);
/// Memory is locked, so all of a stack counts.
const STACK: usize = 256 << 10;

/// What a serial port leads to.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Address {
    Tty(PathBuf),
    /// A serial server's `HOST:PORT`.
    Tcp(String),
    ModbusTcp(String),
}

/// What the machine file wires the ports to.
#[derive(Default)]
pub(crate) struct Plan {
    /// By the number of each port.
    pub(crate) serial: Vec<(usize, Address)>,
    pub(crate) can: Option<String>,
}

/// One kind of device, as its thread works it.
trait Driver: Send + 'static {
    type Out: Copy;
    type In;
    /// The device while it is open.
    type Open;

    fn cable(&self) -> &Cable<Self::Out, Self::In>;

    fn open(&mut self) -> Result<Self::Open>;

    /// Passes what there is to pass, and then waits a moment for more.
    fn pass(&mut self, device: &mut Self::Open) -> Result<()>;

    /// Forgets what has not left, which would be stale by the time that the device is back.
    fn drop_unsent(&mut self);

    /// Adds its figures to its status.
    fn describe(&self, status: &mut status::Port);
}

#[derive(Clone)]
struct Shared(Arc<Mutex<status::Port>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, status::Port> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The threads end by themselves once the PLC is gone.
pub(crate) struct Ports(Vec<Shared>);

impl Ports {
    pub(crate) fn start(plan: Plan, peripherals: &mut Peripherals) -> Result<Self> {
        let mut ports = Vec::new();
        for (number, address) in plan.serial {
            let shown = match &address {
                Address::Tty(path) => path.display().to_string(),
                Address::Tcp(host) | Address::ModbusTcp(host) => host.clone(),
            };
            let driver = serial::Serial::new(peripherals.ports[number].connect(), address);
            ports.push(spawn(format!("COM{number}"), shown, driver)?);
        }
        if let Some(interface) = plan.can {
            let driver = can::Can::new(peripherals.can.connect(), interface.clone());
            ports.push(spawn("CAN".into(), interface, driver)?);
        }
        Ok(Self(ports))
    }

    pub(crate) fn status(&self) -> Vec<status::Port> {
        self.0.iter().map(|it| it.lock().clone()).collect()
    }
}

fn spawn(name: String, address: String, driver: impl Driver) -> Result<Shared> {
    let thread = thread::Builder::new().name(format!("takt-{}", name.to_lowercase()));
    let keeper = Keeper {
        title: format!("{name} on {}", plain(&address)),
        status: Shared(Arc::new(Mutex::new(status::Port {
            name,
            address,
            problem: Some("it is not open yet".into()),
            ..status::Port::default()
        }))),
        is_logged_as_down: false,
        driver,
    };
    let status = keeper.status.clone();
    let thread = thread.stack_size(STACK).spawn(move || keeper.keep());
    thread.context("cannot start a port's thread")?;
    Ok(status)
}

/// Keeps one device open.
struct Keeper<D> {
    driver: D,
    status: Shared,
    title: String,
    /// Whether the log last told of a failure.
    is_logged_as_down: bool,
}

impl<D: Driver> Keeper<D> {
    fn keep(mut self) {
        while self.driver.cable().is_plugged_in() {
            // Closing can take long, so the failure is made known first.
            let mut device = None;
            if let Err(error) = self.work(&mut device) {
                self.fail(format!("{error:#}"));
                drop(device);
                thread::sleep(RETRY);
                self.driver.drop_unsent();
            }
        }
    }

    fn work(&mut self, device: &mut Option<D::Open>) -> Result<()> {
        let device = device.insert(self.driver.open()?);
        let opened = Instant::now();
        self.driver.cable().set_down(false);
        self.status.lock().problem = None;
        while self.driver.cable().is_plugged_in() {
            self.driver.pass(device)?;
            self.driver.describe(&mut self.status.lock());
            if self.is_logged_as_down && opened.elapsed() > STEADY {
                self.is_logged_as_down = false;
                tracing::info!("{} works again", self.title);
            }
        }
        Ok(())
    }

    fn fail(&mut self, problem: String) {
        self.driver.cable().set_down(true);
        self.status.lock().problem = Some(problem.clone());
        if !std::mem::replace(&mut self.is_logged_as_down, true) {
            tracing::warn!("{} does not work: {}", self.title, plain(&problem));
        }
    }
}

/// Since when a device has taken nothing of what waits for it.
#[derive(Default)]
struct Stall(Option<Instant>);

impl Stall {
    fn check(&mut self, is_stuck: bool, cause: &'static str) -> Result<()> {
        self.0 = is_stuck.then(|| self.0.unwrap_or_else(Instant::now));
        match self.0.take_if(|since| since.elapsed() > PATIENCE) {
            Some(_) => bail!(cause),
            None => Ok(()),
        }
    }
}

/// Sleeps until something arrives, or it is time to look at what the program has sent.
fn wait_for(device: BorrowedFd) {
    // Whatever went wrong, the next read tells of it.
    let _ = poll(&mut [PollFd::new(device, PollFlags::POLLIN)], LOOK_EVERY_MS);
}

/// Nothing, for a call that is to be made again later.
fn unless_busy<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    use io::ErrorKind::{Interrupted, WouldBlock};
    match outcome {
        Err(error) if matches!(error.kind(), WouldBlock | Interrupted) => Ok(None),
        other => other.map(Some),
    }
}
