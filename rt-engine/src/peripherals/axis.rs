//! A pulse output and the move that it is making.

use super::profile::{Profile, Ramp};
use crate::clock::Nanos;
use crate::io::{Action, Order, Report};
use crate::memory::BitCell;

/// What an axis is told to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// Whether the position rises.
    pub forward: bool,
    /// How many pulses it sends. With none, it runs until it is stopped.
    pub pulses: Option<u64>,
    /// The frequency that it runs at. At 0 it waits.
    pub hz: f64,
    /// How it gets to that frequency, and back.
    pub ramp: Ramp,
}

/// One axis. It makes one move at a time, by time and not by scans, and the count is exact.
///
/// Once a device reports for it, its position and the end of each move are the device's.
pub struct Axis {
    output: BitCell,
    profile: Profile,
    /// All but the demand, which is the profile's.
    order: Order,
    /// The position at which the latest move started, and the demand then.
    origin: (i64, i64),
    /// Whether the end was moved after the device may have seen it.
    is_end_changed: bool,
    has_failed: bool,
    sent: u64,
    position: i64,
    device: Option<Report>,
}

impl Axis {
    pub(crate) fn new(output: BitCell) -> Self {
        Self {
            output,
            profile: Profile::new(Some(0), 0.0, Ramp::None),
            order: Order::default(),
            origin: (0, 0),
            is_end_changed: false,
            has_failed: false,
            sent: 0,
            position: 0,
            device: None,
        }
    }

    /// The device that the program knows it by.
    pub(crate) fn output(&self) -> BitCell {
        self.output
    }

    /// Starts a move in place of any other. One with a count must wait while the axis
    /// [is stopping](Self::is_stopping).
    pub fn start(&mut self, order: Move) {
        self.halt();
        self.has_failed = self.device.is_some_and(|device| !device.is_ready);
        if self.has_failed {
            return;
        }
        self.origin = (
            self.position,
            self.along(self.origin.1, self.profile.made()),
        );
        self.profile = Profile::new(order.pulses, order.hz, order.ramp);
        self.is_end_changed = false;
        self.order = Order {
            number: self.order.number.wrapping_add(1),
            action: Action::Run,
            forward: order.forward,
            hz: order.hz,
            is_ramped: order.ramp != Ramp::None,
            duty: 0.5,
            ..Order::default()
        };
        self.order.end = order.pulses.map(|pulses| self.along(self.position, pulses));
        self.advance(0);
    }

    /// Changes the frequency of the move, along its ramp.
    pub fn set_hz(&mut self, hz: f64) {
        if self.is_running() {
            self.order.hz = hz;
            self.profile.set_hz(hz);
            self.advance(0);
        }
    }

    /// Changes how many pulses the move has in all. If it has sent as many, it ends at once.
    pub fn set_pulses(&mut self, pulses: u64) {
        let end = Some(self.along(self.origin.0, pulses.max(self.made())));
        if self.is_running() && end != self.order.end {
            (self.order.end, self.is_end_changed) = (end, true);
            self.profile
                .set_left(pulses.saturating_sub(self.profile.made()));
            self.advance(0);
        }
    }

    /// Sets the part of each period for which the output is on. A move starts with a half.
    pub fn set_duty(&mut self, duty: f64) {
        self.order.duty = duty.clamp(0.0, 1.0);
    }

    /// Ends the move along its ramp, and never past its count.
    pub fn slow_to_rest(&mut self) {
        if self.is_running() && self.profile.has_ramp_to_rest() {
            self.order.action = Action::SlowToRest;
            self.profile.slow_to_rest();
        } else if self.order.action == Action::Run {
            self.halt();
        }
    }

    /// Ends the move at once.
    pub fn halt(&mut self) {
        self.order.action = Action::Halt;
        self.profile.set_left(0);
    }

    /// Whether a move is under way.
    pub fn is_busy(&self) -> bool {
        match self.device {
            Some(device) => device.is_ready && device.settled != self.order.number,
            None => !self.profile.is_over(),
        }
    }

    /// Whether it has been halted, and its device has yet to tell where it stands.
    pub fn is_stopping(&self) -> bool {
        self.order.action == Action::Halt && self.is_busy()
    }

    /// Whether the latest move was given up because the device could not make it.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Whether the latest move was forward.
    pub fn is_forward(&self) -> bool {
        self.order.forward
    }

    /// Whether the latest move has a count.
    pub fn is_counted(&self) -> bool {
        self.order.end.is_some()
    }

    /// The pulses that the latest move has sent.
    pub fn made(&self) -> u64 {
        let travel = self.position.wrapping_sub(self.origin.0);
        (if self.order.forward {
            travel
        } else {
            travel.wrapping_neg()
        })
        .max(0) as u64
    }

    /// The present frequency of the engine's profile.
    pub fn hz(&self) -> f64 {
        match self.profile.is_over() || self.order.duty == 0.0 {
            true => 0.0,
            false => self.profile.hz(),
        }
    }

    /// All the pulses that it has ever sent.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// Those that it sent forward, less those that it sent in reverse.
    pub fn position(&self) -> i64 {
        self.position
    }

    /// A count that goes up each time that its device finds the origin by itself.
    pub fn homings(&self) -> u32 {
        self.device.map_or(0, |device| device.homings)
    }

    /// Halts a move that cannot be made.
    pub(crate) fn fail(&mut self) {
        self.has_failed |= self.is_busy() && self.order.action != Action::Halt;
        self.halt();
    }

    pub(crate) fn order(&self) -> Order {
        let sign = if self.order.forward { 1.0 } else { -1.0 };
        Order {
            demand: self.origin.1 as f64 + sign * self.profile.run(),
            is_demand_at_rest: self.profile.is_over(),
            ..self.order
        }
    }

    pub(crate) fn take_report(&mut self, report: Report) {
        if !report.is_ready {
            self.fail();
        }
        if self.device.replace(report).is_none() {
            self.position = report.position;
        }
        self.travel(report.position.wrapping_sub(self.position));
        if report.settled == self.order.number && self.order.action == Action::Run {
            // It has come to rest at an end that was moved meanwhile, so the rest is a new move.
            let is_short = self.order.end != Some(self.position);
            if std::mem::take(&mut self.is_end_changed) && is_short {
                self.resume();
            }
        }
    }

    pub(crate) fn advance(&mut self, elapsed: Nanos) {
        let pulses = self.profile.advance(elapsed) * u64::from(self.order.duty > 0.0);
        if self.device.is_none() {
            self.travel(self.along(0, pulses));
        }
    }

    fn resume(&mut self) {
        let ahead = self
            .order
            .end
            .map_or(0, |end| end.wrapping_sub(self.position));
        match (ahead > 0) == self.order.forward {
            true => self.order.number = self.order.number.wrapping_add(1),
            false => self.has_failed = true,
        }
    }

    fn is_running(&self) -> bool {
        self.order.action == Action::Run && self.is_busy()
    }

    /// The place that lies some pulses on from another, in the direction of the move.
    fn along(&self, from: i64, pulses: u64) -> i64 {
        match self.order.forward {
            true => from.wrapping_add_unsigned(pulses),
            false => from.wrapping_sub_unsigned(pulses),
        }
    }

    fn travel(&mut self, pulses: i64) {
        self.sent = self.sent.wrapping_add(pulses.unsigned_abs());
        self.position = self.position.wrapping_add(pulses);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::clock::{MILLISECOND, SECOND};

    const LINEAR: Ramp = Ramp::Linear {
        floor: 100.0,
        up: 10_000.0,
        down: 5_000.0,
    };

    fn started(pulses: Option<u64>, hz: f64, ramp: Ramp) -> Axis {
        let mut axis = Axis::new(BitCell(0));
        axis.start(Move {
            forward: false,
            pulses,
            hz,
            ramp,
        });
        axis
    }

    fn time_to_end(axis: &mut Axis, step: Nanos) -> Nanos {
        let steps = (1..10_000_000).find(|_| {
            axis.advance(step);
            !axis.is_busy()
        });
        steps.expect("the move ends") * step
    }

    #[test]
    fn a_trapezoid_takes_the_time_that_its_ramps_give() {
        // 0.2 s and 220 pulses up, 0.4 s and 440 pulses down, and 2100 pulses in 1 s between.
        let mut axis = started(Some(2760), 2100.0, LINEAR);
        assert!(time_to_end(&mut axis, MILLISECOND).abs_diff(1600 * MILLISECOND) <= MILLISECOND);
        assert_eq!((axis.sent(), axis.position()), (2760, -2760));
    }

    #[test]
    fn a_stop_ramps_down_from_the_present_frequency() {
        let mut axis = started(None, 2100.0, LINEAR);
        axis.advance(SECOND);
        let before = axis.sent();
        axis.slow_to_rest();
        assert!(time_to_end(&mut axis, MILLISECOND).abs_diff(400 * MILLISECOND) <= MILLISECOND);
        assert_eq!(axis.sent() - before, 440);
    }

    #[test]
    fn stairs_hold_each_tenth_of_the_frequency_for_a_tenth_of_the_time() {
        let ramp = Ramp::Stairs {
            steps: 10,
            seconds: 1.0,
        };
        let mut axis = started(Some(100_000), 1000.0, ramp);
        axis.advance(50 * MILLISECOND);
        for step in 1..=12 {
            assert_eq!(axis.hz(), f64::from(step.min(10) * 100));
            axis.advance(100 * MILLISECOND);
        }
    }

    fn ramps() -> impl Strategy<Value = Ramp> {
        let slope = || 500.0..1e7;
        prop_oneof![
            Just(Ramp::None),
            (0.0..2000.0, slope(), slope()).prop_map(|(floor, up, down)| Ramp::Linear {
                floor,
                up,
                down
            }),
            (0.0..2.0).prop_map(|seconds| Ramp::Stairs { steps: 10, seconds }),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(57),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_count_is_exact_and_the_period_does_not_matter(
            pulses in 1..20_000_u64,
            hz in 2000.0..200_000.0,
            ramp in ramps(),
        ) {
            let [mut fine, mut coarse] = [(); 2].map(|()| started(Some(pulses), hz, ramp));
            let times = [
                time_to_end(&mut fine, MILLISECOND),
                time_to_end(&mut coarse, 70 * MILLISECOND),
            ];
            prop_assert_eq!([fine.sent(), coarse.sent()], [pulses; 2]);
            prop_assert!(times[0].abs_diff(times[1]) <= 70 * MILLISECOND, "{:?}", times);
        }

        #[test]
        fn a_changed_count_is_met_unless_it_was_passed(
            [first, second] in [1..20_000_u64, 1..20_000_u64],
            after in 0..500 * MILLISECOND,
            ramp in ramps(),
        ) {
            let mut axis = started(Some(first), 20_000.0, ramp);
            axis.advance(after);
            let wanted = if axis.is_busy() { second.max(axis.sent()) } else { first };
            axis.set_pulses(second);
            time_to_end(&mut axis, 10 * MILLISECOND);
            prop_assert_eq!(axis.sent(), wanted);
        }
    }
}
