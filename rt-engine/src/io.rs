//! The field as the engine sees it: numbered channels, exchanged once a scan.

use crate::clock::Nanos;

/// A kind of channel. Each kind is numbered on its own, in the order of the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A bit from the field.
    Input,
    /// A bit to the field.
    Output,
    /// A number from the field.
    Reading,
    /// A number to the field.
    Setpoint,
    /// A count of edges.
    Encoder,
    /// A pulse train, or a drive.
    Axis,
    /// Whether a slave works. There is one for each.
    Health,
}

impl Kind {
    /// What a channel of this kind is called.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Reading => "reading",
            Self::Setpoint => "setpoint",
            Self::Encoder => "encoder",
            Self::Axis => "axis",
            Self::Health => "health flag",
        }
    }
}

/// The value of every channel.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Channels {
    /// Digital inputs. Those of a slave that is away are off.
    pub inputs: Box<[bool]>,
    /// Digital outputs. Off is their safe state.
    pub outputs: Box<[bool]>,
    /// Analog inputs, and the numbers that other slaves send.
    pub readings: Box<[Reading]>,
    /// Analog outputs, and the numbers that other slaves take, in the units of a [`Reading`].
    /// `None` is their safe state.
    pub setpoints: Box<[Option<f64>]>,
    /// Encoders.
    pub encoders: Box<[Encoder]>,
    /// What each axis is to do.
    pub orders: Box<[Order]>,
    /// What each axis has done.
    pub reports: Box<[Report]>,
    /// Whether each slave is operational. These hold however the exchange went.
    pub health: Box<[bool]>,
}

impl Channels {
    /// That many digital channels, all off.
    pub fn new(inputs: usize, outputs: usize) -> Self {
        Self::counted(|kind| match kind {
            Kind::Input => inputs,
            Kind::Output => outputs,
            _ => 0,
        })
    }

    /// As many of each kind as `count` says, all in their safe state.
    pub fn counted(count: impl Fn(Kind) -> usize) -> Self {
        fn all<T: Clone + Default>(count: usize) -> Box<[T]> {
            vec![T::default(); count].into()
        }
        Self {
            inputs: all(count(Kind::Input)),
            outputs: all(count(Kind::Output)),
            readings: all(count(Kind::Reading)),
            setpoints: all(count(Kind::Setpoint)),
            encoders: all(count(Kind::Encoder)),
            orders: all(count(Kind::Axis)),
            reports: all(count(Kind::Axis)),
            health: all(count(Kind::Health)),
        }
    }
}

/// What an analog channel measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Volts.
    Volt,
    /// Milliamperes.
    Milliampere,
    /// Degrees Celsius.
    Celsius,
}

/// A measured value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    /// In volts, milliamperes or degrees Celsius; or the plain number, if it has no unit.
    pub value: f64,
    /// How far it can be trusted.
    pub condition: Condition,
}

/// What a terminal says of its reading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Condition {
    /// It is right.
    Good,
    /// The signal is below the range, and the value is at its end.
    UnderRange,
    /// The signal is above the range, as it is with a broken sensor wire.
    OverRange,
    /// There is no reading: the terminal is away, or says that its data is invalid.
    #[default]
    Missing,
}

/// An encoder's count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoder {
    /// It never jumps: not where the terminal's own counter wraps, nor when the terminal rejoins.
    /// In quadrature it counts every edge.
    pub count: i64,
    /// What `count` was at an index or latch signal. Each is given in one fresh exchange.
    pub latched: Option<i64>,
}

/// What an axis does now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Action {
    /// It stands, or stops with no ramp. This is its safe state.
    #[default]
    Halt,
    /// It moves.
    Run,
    /// It stops along its ramp, and not past the end of its move.
    SlowToRest,
}

/// What an axis is to do. An order is a state, not an event, so a lost frame loses nothing.
///
/// A pulse-train terminal takes a counted move whole, by `end` and `hz`. A drive follows `demand`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Order {
    /// It goes up by one with each new move. A move with an end starts only after the one before
    /// it was reported as settled.
    pub number: u32,
    /// What to do.
    pub action: Action,
    /// Whether the position rises.
    pub forward: bool,
    /// The [`Report::position`] at which the move ends. It may change on the way.
    pub end: Option<i64>,
    /// The frequency to run at. It may change on the way, and 0 is a pause.
    pub hz: f64,
    /// Whether the move has ramps.
    pub is_ramped: bool,
    /// The part of each period for which a modulated output is on.
    pub duty: f64,
    /// Where the engine's own profile of the move is now, in pulses with their fraction. Only its
    /// changes matter.
    pub demand: f64,
    /// Whether that profile has come to rest.
    pub is_demand_at_rest: bool,
}

/// What an axis has done, by its device's own count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// In pulses. Like an encoder's count, it never jumps.
    pub position: i64,
    /// The latest [`Order::number`] with which the device has come to rest for good, at the end of
    /// the move or after a stop. `position` is then final.
    pub settled: u32,
    /// Whether it can move. If this goes off, the engine gives the move up; the device must not
    /// resume an order whose number it had seen by then.
    pub is_ready: bool,
    /// It goes up by one each time that the device has found its origin by itself.
    pub homings: u32,
}

/// How an exchange went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exchange {
    /// The outputs were delivered and the inputs are this cycle's.
    Fresh,
    /// This cycle failed and the inputs are the last good ones. The field is not yet given up.
    Held,
    /// The field has not come up yet, or is lost. The inputs mean nothing.
    Down,
}

/// A fieldbus, driven by the scan thread. No method may allocate, lock, log or wait unbounded.
pub trait Io: Send {
    /// Channels of the size that [`Io::exchange`] takes. Called once, before the first scan.
    fn channels(&self) -> Channels;

    /// Sends the outputs and fetches the inputs, returning by `deadline` on [`crate::clock::now`].
    ///
    /// While the field is down this call also does the work of bringing it up, with all outputs
    /// off whatever `channels` holds.
    fn exchange(&mut self, channels: &mut Channels, deadline: Nanos) -> Exchange;

    /// How many nanoseconds later the next scan should start, to keep in step with the field's own
    /// clock. Called once after each exchange of a period.
    fn clock_correction(&mut self) -> i64 {
        0
    }

    /// Turns every output off and leaves the field at rest, trying until `deadline`. This is the
    /// last call, and it may follow a panic in [`Io::exchange`].
    ///
    /// Returns false if a field that was up did not confirm it.
    fn shut_down(&mut self, deadline: Nanos) -> bool;
}
