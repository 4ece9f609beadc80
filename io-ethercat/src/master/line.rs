//! ethercrab joined to a port, and run by hand: no runtime, no allocation, no unbounded wait.

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use ethercrab::{
    MainDevice, MainDeviceConfig, PduRx, PduStorage, PduTx, ReceiveAction, RetryBehaviour, Timeouts,
};
use nix::errno::Errno;
use takt_engine::clock::{self, MILLISECOND, Nanos};

use super::Link;
use super::port::{InProcess, Interface, Port};
use super::relay::Relay;
use crate::Error;
use crate::socket::LONGEST_FRAME;

/// How long a slave may take to change its state.
pub(super) const STATE_CHANGE: Duration = Duration::from_secs(5);
/// ethercrab's timeouts are noticed only when it is polled, so no wait is longer than this.
const LONGEST_WAIT: Nanos = 5 * MILLISECOND;
/// Frames taken between two looks at the clock, so that a flood cannot hold the thread.
const BURST: usize = 16;
/// How long start-up waits for a reply before it sends the frame again, and how often it does. A
/// cycle is dropped at its deadline, long before that.
const REPLY_TIME: Duration = Duration::from_millis(250);
const RESENDS: usize = 2;

type Storage = PduStorage<8, LONGEST_FRAME>;

struct Parts<'a> {
    main: MainDevice<'a>,
    tx: PduTx<'a>,
    rx: PduRx<'a>,
}

self_cell::self_cell!(
    struct Stack {
        owner: Storage,
        #[covariant]
        dependent: Parts,
    }
);

/// The one way onto the bus. Whichever thread owns it is the master.
pub(super) struct Line {
    stack: Stack,
    port: Box<dyn Port>,
    relay: Option<Relay>,
    refusal: Option<Errno>,
}

impl Line {
    pub(super) fn open(link: Link) -> Result<Self, Error> {
        Ok(match link {
            Link::Interface(name) => Self::new(Interface::claim(&name)?, REPLY_TIME),
            Link::Simulated(simulator) => Self::new(InProcess::new(simulator), REPLY_TIME),
            #[cfg(fuzzing)]
            Link::Tampered(port) => Self::new(*port, Duration::from_millis(10)),
        })
    }

    /// A line for another thread, whose frames this one sends one in each `period`.
    pub(super) fn branch(&mut self, period: Duration) -> Self {
        let [near, far] = Relay::pair();
        self.relay = Some(near);
        Self::new(far, REPLY_TIME + 3 * period)
    }

    pub(super) fn send_relayed(&mut self) {
        if let Some(frame) = self.relay.as_mut().and_then(Relay::next_request) {
            // Its sender takes it for lost.
            let _ = self.port.send(frame);
        }
    }

    /// Drops the frames that were meant for the bus as it was before a start-up.
    pub(super) fn forget_relayed(&mut self) {
        while self.relay.as_mut().and_then(Relay::next_request).is_some() {}
    }

    fn new(port: impl Port + 'static, reply_time: Duration) -> Self {
        let timeouts = Timeouts {
            state_transition: STATE_CHANGE,
            pdu: reply_time,
            eeprom: Duration::from_secs(1),
            ..Timeouts::default()
        };
        let config = MainDeviceConfig {
            dc_static_sync_iterations: 0,
            retry_behaviour: RetryBehaviour::Count(RESENDS),
        };
        let stack = Stack::new(Storage::new(), |storage| {
            let (tx, rx, pdu_loop) = storage.try_split().expect("the storage is new");
            let main = MainDevice::new(pdu_loop, timeouts, config);
            Parts { main, tx, rx }
        });
        Self {
            stack,
            port: Box::new(port),
            relay: None,
            refusal: None,
        }
    }

    pub(super) fn reconnect(&mut self) -> Result<(), Error> {
        self.port.reconnect()
    }

    /// Why the port refused the last frame, if it did.
    pub(super) fn refusal(&self) -> Option<Errno> {
        self.refusal
    }

    /// Runs `job`, or drops it at `deadline`. Its first frames leave even if that has passed.
    pub(super) fn run_until<T>(
        &mut self,
        deadline: Nanos,
        job: impl AsyncFnOnce(&MainDevice<'_>) -> T,
    ) -> Option<T> {
        self.run(|| deadline.saturating_sub(clock::now()), job)
    }

    /// Runs `job`, or drops it when `time_left` gives zero.
    pub(super) fn run<T>(
        &mut self,
        time_left: impl Fn() -> Nanos,
        job: impl AsyncFnOnce(&MainDevice<'_>) -> T,
    ) -> Option<T> {
        let (port, relay, refusal) = (&mut *self.port, &mut self.relay, &mut self.refusal);
        self.stack.with_dependent_mut(|_, Parts { main, tx, rx }| {
            // Replies are matched by an 8-bit index alone, so old ones go before any is awaited.
            receive(port, relay, rx);
            let mut job = pin!(job(main));
            let mut context = Context::from_waker(Waker::noop());
            let mut awaited = 0;
            let mut expired = false;
            loop {
                if let Poll::Ready(result) = job.as_mut().poll(&mut context) {
                    return Some(result);
                }
                if expired {
                    return None;
                }
                let sent = send(port, tx, refusal);
                awaited += sent;
                // What waits in `after_other_frames` follows at once, and not after their replies.
                if sent > 0 {
                    continue;
                }
                let mut answered = receive(port, relay, rx);
                // With no frame out, the job only yielded to a timer.
                if answered == 0 && awaited > 0 {
                    port.wait(Duration::from_nanos(time_left().min(LONGEST_WAIT)));
                    answered = receive(port, relay, rx);
                }
                awaited = awaited.saturating_sub(answered);
                expired = time_left() == 0;
            }
        })
    }
}

/// Starts `request` once the frames that the job has begun beside it have left. ethercrab sends in
/// the order of its slots, which is another whenever their ring wraps.
pub(super) async fn after_other_frames<T>(request: impl Future<Output = T>) -> T {
    futures_lite::future::yield_now().await;
    request.await
}

/// Returns how many frames ethercrab now waits for.
fn send(port: &mut dyn Port, tx: &mut PduTx<'_>, refusal: &mut Option<Errno>) -> usize {
    let mut sent = 0;
    while let Some(frame) = tx.next_sendable_frame() {
        // A refused frame counts as sent and lost, or ethercrab would offer it again for ever.
        let _ = frame.send_blocking(|bytes| {
            *refusal = port.send(bytes).err();
            Ok(bytes.len())
        });
        sent += 1;
    }
    sent
}

/// Returns how many frames were awaited replies. Late, doubled and damaged ones are dropped.
fn receive(port: &mut dyn Port, relay: &mut Option<Relay>, rx: &mut PduRx<'_>) -> usize {
    (0..BURST)
        .map_while(|_| {
            let frame = port.receive()?;
            let is_relayed = relay.as_mut().is_some_and(|relay| relay.claim(frame));
            Some(!is_relayed && rx.receive_frame(frame) == Ok(ReceiveAction::Processed))
        })
        .filter(|&is_awaited| is_awaited)
        .count()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::master::image::Image;
    use crate::master::problem::Problem;
    use crate::master::survey::attempt;
    use crate::{Device, Terminal};

    /// Answers with the last request, overwritten here and there, and never stops doing so.
    struct Flood {
        frame: Vec<u8>,
        damage: Vec<(usize, u8)>,
        length: usize,
    }

    impl Port for Flood {
        fn reconnect(&mut self) -> Result<(), Error> {
            Ok(())
        }

        fn send(&mut self, frame: &[u8]) -> Result<(), Errno> {
            self.frame = frame.into();
            self.frame.resize(LONGEST_FRAME, 0);
            self.frame[6] |= 2;
            for &(at, byte) in &self.damage {
                self.frame[at] = byte;
            }
            self.frame.truncate(self.length);
            Ok(())
        }

        fn receive(&mut self) -> Option<&[u8]> {
            Some(&self.frame)
        }

        fn wait(&self, _: Duration) {}
    }

    #[test]
    fn a_panic_in_start_up_is_a_problem_and_leaves_the_line_usable() {
        let echo = Flood {
            frame: Vec::new(),
            damage: Vec::new(),
            length: 60,
        };
        let mut line = Line::new(echo, REPLY_TIME);
        let mut start_up = |panics: bool| {
            attempt(
                &mut line,
                || MILLISECOND,
                async |main| {
                    let read = ethercrab::Command::brd(0).with_wkc(0);
                    assert_eq!(read.receive::<u8>(main).await, Ok(0));
                    assert!(!panics);
                    Ok(())
                },
            )
        };
        assert!(matches!(start_up(true), Err(Problem::Panicked)));
        assert!(start_up(false).is_ok());
    }

    /// Notes each frame's command, and answers none.
    struct Recorder(std::sync::mpsc::Sender<u8>);

    impl Port for Recorder {
        fn reconnect(&mut self) -> Result<(), Error> {
            Ok(())
        }

        fn send(&mut self, frame: &[u8]) -> Result<(), Errno> {
            self.0.send(frame[16]).map_err(|_| Errno::EPIPE)
        }

        fn receive(&mut self) -> Option<&[u8]> {
            None
        }

        fn wait(&self, _: Duration) {}
    }

    #[test]
    fn the_process_data_leaves_first_in_every_cycle() {
        const LRW: u8 = 12;
        const BRD: u8 = 7;
        let (recorder, commands) = std::sync::mpsc::channel();
        let mut line = Line::new(Recorder(recorder), REPLY_TIME);
        let device = Device::new(Terminal::by_name("EL2008").unwrap(), &[]).unwrap();
        let mut image = Image::new(&[device], MILLISECOND).unwrap();
        // With one slot taken first, the ring wraps in the middle of a cycle.
        line.run_until(0, async |main| image.transfer(main).await);
        assert_eq!(commands.try_recv(), Ok(LRW));
        for _ in 0..20 {
            line.run_until(0, async |main| image.cycle(main).await);
            assert_eq!(Vec::from_iter(commands.try_iter()), [LRW, BRD]);
        }
    }

    proptest! {
        #[test]
        fn an_endless_flood_of_damaged_replies_only_fails_the_cycle(
            damage in prop::collection::vec((12..36_usize, any::<u8>()), 0..4),
            length in prop_oneof![0..64_usize, Just(LONGEST_FRAME)],
        ) {
            let mut line = Line::new(Flood { frame: Vec::new(), damage, length }, REPLY_TIME);
            let device = Device::new(Terminal::by_name("EL2008").unwrap(), &[]).unwrap();
            let mut image = Image::new(&[device], MILLISECOND).unwrap();
            // More cycles than there are slots, so that one left occupied would show.
            for _ in 0..20 {
                let outcome = line.run_until(0, async |main| image.cycle(main).await);
                prop_assert!(!matches!(outcome, Some(Ok(_))));
            }
            let echo = Flood { frame: Vec::new(), damage: Vec::new(), length: 60 };
            line.port = Box::new(echo);
            let read = ethercrab::Command::brd(0).with_wkc(0);
            let outcome = line.run_until(0, async |main| read.receive::<u8>(main).await);
            prop_assert_eq!(outcome, Some(Ok(0)));
        }
    }
}
