//! The engine's side of the segment. It is internal to Takt, and may change in any release.
//!
//! [`Server`] does all that needs the kernel, on an ordinary thread. [`ScanPort`] is all that the
//! scan thread touches.
//!
//! ```no_run
//! use std::time::Duration;
//! use takt_shmem::{Area, Cell, Layout, ScanInfo, server::{Options, Server}};
//!
//! let layout = Layout::new(200, [Area::new("D", Cell::Word, 0..100, 0)])?;
//! let options = Options { group: None, period_ns: 1_000_000 };
//! let (mut server, mut port) = Server::bind("packer", &layout, options)?;
//!
//! // On the scan thread, each period:
//! let mut image = [0; 200];
//! let mut info = ScanInfo::default();
//! info.scan += 1;
//! port.apply_writes(&mut image, info.scan);
//! port.publish(&image, &info);
//!
//! // On the main thread, again and again:
//! server.serve(Duration::from_millis(50), &mut |request, _peer| request.to_uppercase());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod connection;
mod error;
#[cfg(fuzzing)]
pub mod fuzzing;
mod listener;
mod permits;
mod port;
mod seats;

use std::{
    cmp::Reverse,
    os::fd::AsFd,
    time::{Duration, Instant},
};

use nix::poll::{PollFd, PollFlags};

pub use error::{InvalidName, ServerError};
pub use listener::check_name;
pub use port::ScanPort;

use crate::{
    Layout,
    protocol::segment::Segment,
    sys::{life::Keeper, region::Memory, socket},
};
use connection::{Connection, Host};
use listener::Listener;
use seats::Seats;

const MAX_CLIENTS: usize = 128;
/// One process that leaks connections leaves room, and seats, for the others.
const MAX_CLIENTS_OF_A_PROCESS: usize = 32;
/// Connections that have not yet greeted. They do not count as clients.
const MAX_NEWCOMERS: usize = 32;
/// How often to look for stalled connections and returned queues when nothing else happens.
const HOUSEKEEPING: Duration = Duration::from_millis(100);

/// How a PLC is offered to clients.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A group, by name or number, whose members may connect besides the owner and root.
    pub group: Option<String>,
    /// The scan period, by which clients time their waits.
    pub period_ns: u64,
}

/// Who sent a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peer {
    /// The effective user at the time of connecting.
    pub uid: u32,
    /// The process, or 0 if it is outside the engine's PID namespace.
    pub pid: u32,
}

/// Lets clients in and answers their requests. It is not real-time.
///
/// Dropping it removes the socket and marks the segment closed.
#[derive(Debug)]
pub struct Server {
    // First, so that clients find the segment closed by the time that their sockets are.
    _life: Keeper,
    listener: Listener,
    memory: Memory,
    seats: Seats,
    /// What newcomers read in place of the segment's own description, unless it is empty.
    description: String,
    /// The oldest first.
    connections: Vec<Connection>,
}

impl Server {
    /// Takes the PLC's name and makes its segment.
    ///
    /// It starts one sleeping thread, with all signals blocked, whose end tells clients that the
    /// process has died.
    pub fn bind(
        name: &str,
        layout: &Layout,
        options: Options,
    ) -> Result<(Self, ScanPort), ServerError> {
        let listener = Listener::bind(name, options.group.as_deref())?;
        let (segment, memory) =
            Segment::create(layout, options.period_ns).map_err(ServerError::Segment)?;
        let life = segment.keep_alive().map_err(ServerError::Segment)?;
        let (seats, scan_end) = Seats::new(segment.clone());
        let server = Self {
            _life: life,
            listener,
            memory,
            seats,
            description: String::new(),
            connections: Vec::new(),
        };
        Ok((server, ScanPort::new(segment, layout, scan_end)))
    }

    /// Gives clients that connect from now on these symbols and comments. The devices and locks
    /// must be those that it was bound with.
    pub fn describe(&mut self, layout: &Layout) {
        self.description = String::from_utf8_lossy(&layout.describe()).into_owned();
    }

    /// Accepts clients, drops those that hung up, and has `answer` reply to their requests, until
    /// `timeout` has passed or a signal interrupts the wait. It never waits for a client.
    pub fn serve(&mut self, timeout: Duration, answer: &mut dyn FnMut(&str, Peer) -> String) {
        let start = Instant::now();
        while let Ok(ready) = self.wait(timeout.saturating_sub(start.elapsed())) {
            self.seats.collect_returned();
            self.attend(&ready, answer);
            self.accept();
            if start.elapsed() >= timeout {
                break;
            }
        }
    }

    /// For each connection, whether its socket has news.
    fn wait(&self, timeout: Duration) -> nix::Result<Vec<bool>> {
        let mut fds: Vec<_> = self.connections.iter().map(Connection::poll_fd).collect();
        if !self.listener.is_resting() {
            fds.push(PollFd::new(self.listener.as_fd(), PollFlags::POLLIN));
        }
        socket::wait(&mut fds, timeout.min(HOUSEKEEPING))?;
        Ok(fds.iter().map(|fd| fd.any().unwrap_or(true)).collect())
    }

    /// Gives each ready connection one turn, so that a flood delays the others by one frame.
    fn attend(&mut self, ready: &[bool], answer: &mut dyn FnMut(&str, Peer) -> String) {
        // Taken first: the time that `answer` spends is not the other clients' fault.
        let polled = Instant::now();
        let mut index = 0;
        for &is_ready in &ready[..self.connections.len()] {
            let mut keep = true;
            if is_ready {
                let no_room = self.why_no_room(&self.connections[index]);
                let mut host = Host {
                    segment: &self.memory,
                    description: &self.description,
                    seats: &mut self.seats,
                    no_room,
                    answer,
                };
                keep = self.connections[index].advance(&mut host).is_ok();
            }
            if keep && !self.connections[index].is_stalled(polled) {
                index += 1;
            } else {
                self.connections.remove(index).close(&mut self.seats);
            }
        }
    }

    fn why_no_room(&self, newcomer: &Connection) -> Option<String> {
        if newcomer.is_client() {
            return None;
        }
        let clients = || self.connections.iter().filter(|other| other.is_client());
        let pid = newcomer.peer().pid;
        let siblings = clients().filter(|client| client.peer().pid == pid).count();
        if clients().count() >= MAX_CLIENTS {
            Some(format!(
                "it has {MAX_CLIENTS} clients, the most that it takes; close one"
            ))
        } else if pid != 0 && siblings >= MAX_CLIENTS_OF_A_PROCESS {
            Some(format!(
                "this process has {siblings} connections to it; threads can share one"
            ))
        } else {
            None
        }
    }

    fn accept(&mut self) {
        // Half the room at a time, so that each newcomer has a turn before it can be pushed out.
        for _ in 0..MAX_NEWCOMERS / 2 {
            let Some((stream, credentials)) = self.listener.accept() else {
                break;
            };
            let peer = Peer {
                uid: credentials.uid,
                pid: credentials.pid,
            };
            let connection = Connection::new(stream, peer);
            if self.listener.admits(&credentials) {
                self.make_room_for_a_newcomer();
                self.connections.push(connection);
            } else {
                connection.turn_away("it is open only to its owner and the group that it names");
            }
        }
    }

    /// Drops the oldest newcomer of the process that has the most.
    fn make_room_for_a_newcomer(&mut self) {
        let newcomers = || {
            self.connections
                .iter()
                .enumerate()
                .filter(|(_, c)| !c.is_client())
        };
        if newcomers().count() < MAX_NEWCOMERS {
            return;
        }
        let crowd = |peer| {
            newcomers()
                .filter(|(_, other)| other.peer() == peer)
                .count()
        };
        let victim = newcomers().min_by_key(|(_, newcomer)| Reverse(crowd(newcomer.peer())));
        if let Some((index, _)) = victim {
            self.connections.remove(index).close(&mut self.seats);
        }
    }
}
