//! The bus while the scan thread has it: from SAFE-OP to OP, and cycle by cycle from there.

use ethercrab::{Command, MainDevice};
use futures_lite::future::zip;
use takt_engine::clock::{self, Nanos};

use super::clock::{BusTime, Steering, distribute};
use super::health::{Health, Limits, Loss};
use super::image::{Image, Miss, Slaves};
use super::line::{Line, STATE_CHANGE, after_other_frames};
use super::registers::{AL_CONTROL, AlState};
use super::supervisor::Started;
use super::survey::MOST_SLAVES;

/// On a computer too busy to hold the phase, OP is asked for after this many cycles all the same.
const LONGEST_APPROACH: u32 = 200;
/// The periods that start-up gets on top of its time, to cover the lead of the first SYNC0 pulse.
const SPARE_PERIODS: Nanos = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// In SAFE-OP, with safe outputs, for this many cycles so far. The scan moves into phase.
    Approaching(u32),
    /// OP was asked for, and is awaited until this time.
    Entering(Nanos),
    Up,
}

pub(super) struct Running {
    pub(super) line: Line,
    limits: Limits,
    stage: Stage,
    health: Health,
    /// The slaves that follow the channels once the bus is up.
    present: Slaves,
    /// The record of each slave, which gives an optional one up as `health` does the bus.
    records: [Health; MOST_SLAVES],
    reference: Option<usize>,
    steering: Steering,
}

impl Running {
    pub(super) fn new(started: Started, limits: Limits) -> Self {
        let health = Health::new(limits, clock::now());
        Self {
            line: started.line,
            limits,
            stage: Stage::Approaching(0),
            health,
            present: started.prepared,
            records: [health; _],
            reference: started.reference,
            steering: Steering::new(limits.period),
        }
    }

    pub(super) fn is_up(&self) -> bool {
        self.stage == Stage::Up
    }

    /// The slaves that follow the channels now.
    pub(super) fn live(&self) -> Slaves {
        if self.is_up() { self.present } else { 0 }
    }

    pub(super) fn take_correction(&mut self) -> i64 {
        self.steering.take_correction(self.is_up())
    }

    /// Sends the image, which `is_driving` if it is not all safe. Gives the slaves whose inputs
    /// came, unless the cycle failed.
    pub(super) fn cycle(
        &mut self,
        image: &mut Image,
        is_driving: bool,
        bus_time: &BusTime,
        deadline: Nanos,
    ) -> Result<Option<Slaves>, Loss> {
        let (began, reference) = (clock::now(), self.reference);
        self.health.check_watchdog(began)?;
        let (mut outcome, mut time) = (Err(Miss::NoReply), None);
        self.line
            .run_until(deadline, async |main: &MainDevice<'_>| {
                // Each half keeps what it got, even if the other's frame is lost.
                let data = async { outcome = image.cycle(main).await };
                let clock = async {
                    if let Some(reference) = reference {
                        time = after_other_frames(distribute(main, reference)).await;
                    }
                };
                zip(data, clock).await
            });
        self.line.send_relayed();
        // A reference that is cut off leaves the zeros that were sent.
        if let Some(time @ 1..) = time {
            self.steering.observe(bus_time.extend(time));
        }
        let span = began..clock::now();
        if !self.is_up() {
            let reply = outcome.err().filter(|&miss| miss == Miss::NoReply);
            self.health
                .record(reply.map_or(Ok(()), Err), false, span.clone())?;
            self.start(outcome, span.end, deadline)?;
            return Ok(outcome.ok().filter(|_| self.is_up()));
        }
        (self.health).record(outcome.map(drop), is_driving, span.clone())?;
        let Ok(fresh) = outcome else {
            return Ok(None);
        };
        for (slot, record) in image.slots.iter().zip(&mut self.records) {
            if !slot.device.is_optional() {
                continue;
            }
            let own = (fresh & slot.bit() != 0)
                .then_some(())
                .ok_or(Miss::NotOperational);
            match record.record(own, false, span.clone()) {
                Ok(()) => self.present |= fresh & slot.bit(),
                Err(_) => self.present &= !slot.bit(),
            }
        }
        Ok(Some(fresh))
    }

    fn start(
        &mut self,
        outcome: Result<Slaves, Miss>,
        now: Nanos,
        deadline: Nanos,
    ) -> Result<(), Loss> {
        self.stage = match (self.stage, outcome) {
            (_, Err(Miss::Refused)) => return Err(Loss::Missed(Miss::Refused)),
            (Stage::Approaching(cycles), _) => {
                let is_near = self.reference.is_none() || self.steering.is_near();
                // Some slaves refuse OP until outputs have reached them.
                let is_ready =
                    outcome != Err(Miss::NoReply) && (is_near || cycles >= LONGEST_APPROACH);
                if !is_ready || !self.request_op(deadline) {
                    Stage::Approaching(cycles.saturating_add(1))
                } else {
                    let time =
                        STATE_CHANGE.as_nanos() as Nanos + SPARE_PERIODS * self.limits.period;
                    Stage::Entering(now + time)
                }
            }
            (Stage::Entering(end), Ok(fresh)) if fresh == self.present || now > end => {
                self.present = fresh;
                self.records.fill(Health::new(self.limits, now));
                Stage::Up
            }
            (Stage::Entering(end), Err(miss)) if now > end => return Err(Loss::Missed(miss)),
            (stage, _) => stage,
        };
        Ok(())
    }

    /// False if the request may not have arrived.
    fn request_op(&mut self, deadline: Nanos) -> bool {
        // The cycle has had its share of the period, and no program runs yet to need the rest.
        let deadline = deadline.max(clock::now() + self.limits.period / 2);
        let request = Command::bwr(AL_CONTROL).ignore_wkc();
        let job = async |main: &MainDevice<'_>| request.send(main, AlState::OP.register()).await;
        self.line.run_until(deadline, job) == Some(Ok(()))
    }
}
