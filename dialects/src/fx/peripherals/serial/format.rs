//! A port's format word: D8120 and its like.

use takt_engine::clock::Nanos;
use takt_engine::peripherals::{Character, Lead, LineFormat, Parity};

/// The rates of the format word, from this code on.
pub(super) const FIRST_RATE_CODE: u16 = 3;
pub(super) const RATES: [u32; 10] = [
    300, 600, 1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200,
];

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    pub(super) struct Format: u16 {
        const EIGHT_BITS = 1;
        const PARITY = 1 << 1;
        const EVEN = 1 << 2;
        const TWO_STOP_BITS = 1 << 3;
        const RATE = 15 << 4;
        const START_BYTE = 1 << 8;
        const END_BYTE = 1 << 9;
        const HALF_DUPLEX = 1 << 10;
        const SUM = 1 << 13;
        const COMPUTER_LINK = 1 << 14;
        const CR_LF = 1 << 15;
    }
}

impl Format {
    pub(super) fn line(self, lead: Lead) -> LineFormat {
        let code = (self & Self::RATE).bits() >> 4;
        let rate = RATES.get(usize::from(code.wrapping_sub(FIRST_RATE_CODE)));
        let character = Character {
            data_bits: 7 + u8::from(self.contains(Self::EIGHT_BITS)),
            parity: match (self.contains(Self::PARITY), self.contains(Self::EVEN)) {
                (false, _) => Parity::None,
                (true, false) => Parity::Odd,
                (true, true) => Parity::Even,
            },
            stop_bits: 1 + u8::from(self.contains(Self::TWO_STOP_BITS)),
        };
        LineFormat {
            baud: rate.copied().unwrap_or(9600),
            character,
            lead,
        }
    }

    /// The time that one character takes on the line.
    pub(super) fn character_time(self) -> Nanos {
        self.line(Lead::None).character_time()
    }
}
