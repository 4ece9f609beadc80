//! A simulator whose replies a fuzzer changes.

use std::fmt;
use std::time::Duration;

use nix::errno::Errno;
use takt_engine::clock;

use super::port::{FrameReader, FrameWriter, Port, frame_queue};
use crate::Error;
use crate::sim::Simulator;
use crate::socket::LONGEST_FRAME;

type Tamper = Box<dyn FnMut(&mut Vec<u8>) + Send>;

/// Slaves behind a line that changes their replies.
pub struct Tampered {
    simulator: Simulator,
    frames_left: usize,
    tamper: Tamper,
    reply: Vec<u8>,
    replies: (FrameWriter, FrameReader),
}

impl Tampered {
    /// After that many frames, none comes back.
    pub fn new(
        simulator: Simulator,
        frames: usize,
        tamper: impl FnMut(&mut Vec<u8>) + Send + 'static,
    ) -> Self {
        Self {
            simulator,
            frames_left: frames,
            tamper: Box::new(tamper),
            reply: Vec::with_capacity(LONGEST_FRAME),
            replies: frame_queue(),
        }
    }
}

impl Port for Tampered {
    fn reconnect(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn send(&mut self, frame: &[u8]) -> Result<(), Errno> {
        let (reply, replies) = (&mut self.reply, &mut self.replies.0);
        if self.frames_left == 0 {
            return Ok(());
        }
        self.frames_left -= 1;
        self.simulator.answer(frame, clock::now(), |sound| {
            sound.clone_into(reply);
            (self.tamper)(reply);
            replies.push(reply);
            // If the master drops the one, the other spares the fuzzer a time-out.
            if reply != sound {
                replies.push(sound);
            }
        });
        Ok(())
    }

    fn receive(&mut self) -> Option<&[u8]> {
        self.replies.1.pop()
    }

    fn wait(&self, longest: Duration) {
        std::thread::sleep(longest);
    }
}

impl fmt::Debug for Tampered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.simulator.fmt(f)
    }
}
