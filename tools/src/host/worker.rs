//! A thread that does long work for the host, one piece at a time.
//!
//! It lives as long as the PLC. A new thread for each piece would take glibc's arenas in turn, and
//! leave each of them as large as the largest piece.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::{io, thread};

pub(super) struct Worker(Sender<Box<dyn FnOnce() + Send>>);

impl Worker {
    pub(super) fn start(name: &str) -> io::Result<Self> {
        let (sender, pieces) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
        thread::Builder::new().name(name.into()).spawn(|| {
            for piece in pieces {
                let _ = catch_unwind(AssertUnwindSafe(piece));
            }
        })?;
        Ok(Self(sender))
    }

    /// Gives where the result will arrive. That is closed with none if the work panics.
    pub(super) fn give<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Receiver<T> {
        let (sender, result) = mpsc::sync_channel(1);
        let _ = self.0.send(Box::new(move || drop(sender.send(work()))));
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_thread_goes_on_after_a_panic() {
        let worker = Worker::start("test").unwrap();
        let whose = || worker.give(|| thread::current().id()).recv().unwrap();
        let first = whose();
        assert!(worker.give::<()>(|| panic!("a fault")).recv().is_err());
        assert_eq!(whose(), first);
    }
}
