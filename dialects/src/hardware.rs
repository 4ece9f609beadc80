//! What a program needs of the field beyond digital points, and where that can be wired.

use takt_engine::field::Counting;
use takt_engine::io::Kind;
use takt_engine::memory::BitCell;

use crate::{Diagnostic, Marks};

/// The special hardware of a PLC, as one program uses it.
#[derive(Default)]
pub struct Hardware {
    /// The outputs on which the PLC can send pulses.
    pub pulse_outputs: Vec<BitCell>,
    /// The devices that count what comes between two scans: counters, and the inputs themselves.
    pub fast_devices: Vec<FastDevice>,
    /// The first byte of each register that holds only 0 or 1, and so can drive a digital output.
    pub relay_registers: Vec<u32>,
    /// What the program uses, each with the warning for a machine that lacks it.
    pub needs: Vec<(Need, Diagnostic)>,
    /// The codes that tie it to a PLC, if the dialect has any.
    pub marks: Option<Marks>,
}

/// A device that an encoder can feed.
#[derive(Clone, Copy)]
pub struct FastDevice {
    /// The first byte of the device.
    pub offset: u32,
    /// The number of its first fast input.
    pub input: u32,
    /// How its inputs make it count.
    pub counting: Counting,
}

/// Something without which an instruction does not do what it did on the original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    /// A pulse train or a drive behind this output.
    PulseOutput(BitCell),
    /// No drive behind this output: the program gives the direction on a wire of its own.
    DirectionWire(BitCell),
    /// A modulated output behind this one.
    PulseWidth(BitCell),
    /// An encoder terminal behind this fast input.
    Encoder(u32),
    /// The module with this block number.
    Module(u32),
    /// Any module: the program works its number out as it runs.
    AnyModule,
    /// An analog card.
    Card,
    /// A channel of this kind behind the device that starts at this byte.
    Channel(Kind, u32),
    /// No such channel: the program uses the device the other way round.
    NoChannel(Kind, u32),
    /// The serial port with this number, or any if the program works the number out as it runs.
    Port(Option<usize>),
    /// A link to other PLCs.
    Link,
    /// A CAN interface.
    Can,
}
