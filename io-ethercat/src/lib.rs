//! EtherCAT for Takt: a master that the scan thread drives, and a simulator of the slaves.
//!
//! ```
//! use std::time::Duration;
//!
//! use takt_engine::clock::{MILLISECOND, now};
//! use takt_engine::io::{Exchange, Io};
//! use takt_ethercat::sim::Simulator;
//! use takt_ethercat::{Device, Link, Master, Settings, Terminal};
//!
//! let names = ["EK1100", "EL1008", "EL2008"];
//! let devices = names.map(|name| Device::new(Terminal::by_name(name).unwrap(), &[]).unwrap());
//! let link = Link::Simulated(Simulator::new(&names, Vec::new())?);
//! let period = Duration::from_millis(1);
//! let (mut master, monitor) = Master::new(link, &devices, Settings::new(period))?;
//!
//! let mut channels = master.channels();
//! while master.exchange(&mut channels, now() + MILLISECOND / 2) != Exchange::Fresh {
//!     std::thread::sleep(period);
//! }
//! assert_eq!(monitor.poll().devices[2].name, "EL2008");
//! assert!(master.shut_down(now() + 500 * MILLISECOND));
//! # Ok::<(), takt_ethercat::Error>(())
//! ```

mod coalescing;
mod device;
mod error;
mod master;
pub mod sim;
mod socket;
mod terminal;

pub use coalescing::coalescing;
use device::Form;
pub use device::{
    Custom, DataType, Device, DeviceError, Entry, Group, Hardware, Object, Parameter, Sdo, Signal,
    Span, Value,
};
pub use error::Error;
#[cfg(fuzzing)]
pub use master::Tampered;
pub use master::{
    BusState, BusStatus, Description, Found, Link, Master, Monitor, Settings, SlaveStatus,
    read_object, scan, write_object,
};
pub use terminal::Terminal;
