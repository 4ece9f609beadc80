//! A SocketCAN interface. Its bit rate is the system's to set.

use std::io;
use std::os::fd::AsFd;

use anyhow::{Context, Result, anyhow, bail};
use nix::errno::Errno;
use nix::libc::{CAN_EFF_FLAG, CAN_EFF_MASK, CAN_ERR_BUSOFF, CAN_ERR_FLAG, CAN_RTR_FLAG};
use socketcan::{
    CanDataFrame, CanSocket, EmbeddedFrame, ExtendedId, Id, Socket, SocketOptions, StandardId,
};
use takt_engine::peripherals::{CanCable, CanFrame};

use super::{Driver, Stall, unless_busy, wait_for};
use crate::status;

/// A busy bus must not keep the thread from sending.
const MOST_READ_AT_ONCE: usize = 256;

pub(super) struct Can {
    cable: CanCable,
    interface: String,
    stall: Stall,
    sent: u64,
    received: u64,
}

impl Can {
    pub(super) fn new(cable: CanCable, interface: String) -> Self {
        Self {
            cable,
            interface,
            stall: Stall::default(),
            sent: 0,
            received: 0,
        }
    }

    fn listen(&mut self, socket: &CanSocket) -> Result<()> {
        for _ in 0..MOST_READ_AT_ONCE {
            let Some(raw) = unless_busy(socket.read_raw_frame()).map_err(explain)? else {
                break;
            };
            if let Some(frame) = data_frame(raw.can_id, raw.can_dlc, raw.data)? {
                self.received += 1;
                self.cable.deliver(frame);
            }
        }
        Ok(())
    }

    /// Returns whether the interface took it.
    fn send(socket: &CanSocket, frame: CanFrame) -> Result<bool> {
        let id = match frame.is_extended {
            true => ExtendedId::new(frame.id).map(Id::from),
            false => StandardId::new(frame.id as u16).map(Id::from),
        };
        let frame = id.and_then(|id| CanDataFrame::new(id, &frame.data[..frame.len.into()]));
        let frame = frame.context("the program sent a frame that CAN does not have")?;
        match unless_busy(socket.write_frame(&frame)) {
            // The interface's own queue is full.
            Err(error) if error.raw_os_error() == Some(Errno::ENOBUFS as i32) => Ok(false),
            outcome => Ok(outcome.map_err(explain)?.is_some()),
        }
    }
}

impl Driver for Can {
    type Out = CanFrame;
    type In = CanFrame;
    type Open = CanSocket;

    fn cable(&self) -> &CanCable {
        &self.cable
    }

    fn open(&mut self) -> Result<CanSocket> {
        let socket = CanSocket::open(&self.interface).map_err(explain)?;
        socket.set_nonblocking(true)?;
        socket.set_error_filter(CAN_ERR_BUSOFF)?;
        // An interface that is down can be bound, and says so at the first read.
        self.listen(&socket)?;
        Ok(socket)
    }

    fn pass(&mut self, socket: &mut CanSocket) -> Result<()> {
        self.listen(socket)?;
        let first = self.cable.waiting().next();
        let is_sent = first.map_or(Ok(false), |frame| Self::send(socket, frame))?;
        let cause = "no frame has left for 2 s: see that another node is on, at the same bit rate";
        self.stall.check(first.is_some() && !is_sent, cause)?;
        if is_sent {
            self.cable.take(1);
            self.sent += 1;
        } else {
            wait_for(socket.as_fd());
        }
        Ok(())
    }

    fn drop_unsent(&mut self) {
        self.cable.take(self.cable.waiting().count());
        self.stall = Stall::default();
    }

    fn describe(&self, status: &mut status::Port) {
        (status.sent, status.received) = (self.sent, self.received);
    }
}

/// Reads the kernel's form of a frame, whose identifier holds flags too.
pub(super) fn data_frame(id: u32, len: u8, mut data: [u8; 8]) -> Result<Option<CanFrame>> {
    if id & CAN_ERR_FLAG != 0 {
        bail!("the bus is off: check its wiring and bit rate, and set `restart-ms`");
    }
    let len = len.min(8);
    data[len.into()..].fill(0);
    Ok((id & CAN_RTR_FLAG == 0).then_some(CanFrame {
        id: id & CAN_EFF_MASK,
        is_extended: id & CAN_EFF_FLAG != 0,
        len,
        data,
    }))
}

fn explain(error: io::Error) -> anyhow::Error {
    match error.raw_os_error().map(Errno::from_raw) {
        Some(Errno::ENODEV | Errno::ENXIO) => {
            anyhow!("there is no such CAN interface: `ip link show type can` lists them")
        }
        Some(Errno::ENETDOWN) => anyhow!("the interface is down: bring it up with `ip link set`"),
        Some(Errno::EAFNOSUPPORT | Errno::EPROTONOSUPPORT) => {
            anyhow!("this kernel has no CAN: load the module can_raw")
        }
        _ => error.into(),
    }
}
