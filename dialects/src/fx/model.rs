//! The models. Each is a row of data: which devices it has, and where its behaviour differs.

use std::ops::Range;

use takt_engine::memory::BitCell;

use super::special;

bitflags::bitflags! {
    /// A set of CPUs, for saying which have an instruction or a special device.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Cpus: u8 {
        const FX1S = 1;
        const FX1N = 1 << 1;
        const FX2N = 1 << 2;
        const FX2C = 1 << 3;
        const FX3U = 1 << 4;
        /// H1U and H2U.
        const INOVANCE = 1 << 5;

        const SMALL = Self::FX1S.bits() | Self::FX1N.bits();
        const FX2 = Self::FX2N.bits() | Self::FX2C.bits();
        /// Those with the full set of data and handy instructions.
        const LARGE = Self::FX2C.bits() | Self::FLOAT.bits();
        /// Those with floating-point instructions.
        const FLOAT = Self::FX2N.bits() | Self::LATE.bits();
        /// Those with the longer list of floating-point functions.
        const LATE = Self::FX3U.bits() | Self::INOVANCE.bits();
        /// Those with positioning instructions.
        const POSITIONING = Self::SMALL.bits() | Self::LATE.bits();
        /// All but the FX2C.
        const MODERN = Self::POSITIONING.bits() | Self::FX2N.bits();
    }
}

/// Devices numbered from 0, of which the upper ones are retentive.
#[derive(Clone, Copy)]
pub(crate) struct Bank {
    pub(crate) count: u32,
    pub(crate) kept_from: u32,
}

const fn bank(count: u32, kept_from: u32) -> Bank {
    Bank { count, kept_from }
}

/// Where the models' PID instructions differ.
pub(crate) struct PidRules {
    /// In percent.
    pub(crate) most_filter: i64,
    /// In percent.
    pub(crate) most_derivative_gain: i64,
    pub(crate) has_output_limits: bool,
    pub(crate) has_pretuning: bool,
}

/// A PLC model.
pub(crate) struct Model {
    pub(crate) name: &'static str,
    /// The name of the model that it is a copy of.
    pub(crate) original: Option<&'static str>,
    pub(crate) cpu: Cpus,
    /// The program steps that it holds, with its largest memory cassette.
    pub(crate) steps: u32,
    pub(crate) inputs: u32,
    pub(crate) outputs: u32,
    pub(crate) relays: Bank,
    pub(crate) states: Bank,
    pub(crate) timers: u32,
    /// The 16-bit counters.
    pub(crate) counters: Bank,
    /// The 32-bit counters, high-speed ones included.
    pub(crate) wide_counters: Range<u32>,
    pub(crate) registers: Bank,
    /// The R registers.
    pub(crate) extension_registers: u32,
    /// How many special relays and special registers there are from 8000.
    pub(crate) specials: u32,
    /// How many V and Z pairs there are.
    pub(crate) indexes: u32,
    pub(crate) labels: u32,
    /// D8001: the type × 1000 and a version.
    pub(crate) type_code: i64,
    /// D8002: the program memory in thousands of steps.
    pub(crate) capacity_code: i64,
    /// The relays on which only the first edge contact fires.
    pub(crate) shared_edges: Range<u32>,
    pub(crate) most_open_blocks: usize,
    pub(crate) most_nested_loops: usize,
    /// Whether a timer reads its D preset only when it starts.
    pub(crate) latches_timer_presets: bool,
    /// Whether the last subroutine may run into END.
    pub(crate) last_sret_is_optional: bool,
    /// Whether `D0.F`, and an index on a contact or coil, are operands.
    pub(crate) has_bit_addressing: bool,
    /// Whether `E2.5` is an operand.
    pub(crate) has_float_constants: bool,
    /// The D numbers of file registers that lie apart from `registers`.
    pub(crate) file: Range<u32>,
    /// The same, for those that exist only while M8074 is on.
    pub(crate) ram_file: Range<u32>,
    /// The relay that makes BMOV copy from its second operand to its first.
    pub(crate) bmov_backwards: Option<BitCell>,
    /// The longest block of SFTR and SFTL.
    pub(crate) most_shifted_bits: i64,
    /// The longest block of WSFR, WSFL, SFWR and SFRD.
    pub(crate) most_shifted_words: i64,
    /// Whether RAMP stays at its end whatever M8026 says.
    pub(crate) ramp_always_holds: bool,
    /// What ASC fills a short text up with.
    pub(crate) text_padding: u8,
    /// Whether INT sets the borrow flag for any lost fraction, and not only for a size below 1.
    pub(crate) borrows_for_any_fraction: bool,
    /// The highest block number of FROM and TO.
    pub(crate) last_module: i64,
    /// The operation error for a module that is not fitted.
    pub(crate) no_module_code: u16,
    pub(crate) pid: PidRules,
}

const FX2N: Model = Model {
    name: "fx2n",
    original: None,
    cpu: Cpus::FX2N,
    steps: 16_000,
    inputs: 0o400,
    outputs: 0o400,
    relays: bank(3072, 500),
    states: bank(1000, 500),
    timers: 256,
    counters: bank(200, 100),
    wide_counters: 200..256,
    registers: bank(8000, 200),
    extension_registers: 0,
    specials: 256,
    indexes: 8,
    labels: 128,
    type_code: 24_100,
    capacity_code: 8,
    shared_edges: 2800..3072,
    most_open_blocks: 8,
    most_nested_loops: 5,
    latches_timer_presets: false,
    last_sret_is_optional: true,
    has_bit_addressing: false,
    has_float_constants: false,
    file: 0..0,
    ram_file: 0..0,
    bmov_backwards: Some(special::BMOV_BACKWARDS),
    most_shifted_bits: 1024,
    most_shifted_words: 512,
    ramp_always_holds: false,
    text_padding: 0,
    borrows_for_any_fraction: true,
    last_module: 7,
    no_module_code: 6708,
    pid: PidRules {
        most_filter: 100,
        most_derivative_gain: 100,
        has_output_limits: true,
        has_pretuning: true,
    },
};

const FX1N: Model = Model {
    name: "fx1n",
    cpu: Cpus::FX1N,
    steps: 8000,
    inputs: 0o200,
    outputs: 0o200,
    relays: bank(1536, 384),
    states: bank(1000, 0),
    counters: bank(200, 16),
    registers: bank(8000, 128),
    type_code: 26_100,
    shared_edges: 0..0,
    bmov_backwards: None,
    most_shifted_bits: 1536,
    ramp_always_holds: true,
    ..FX2N
};

const FX1S: Model = Model {
    name: "fx1s",
    cpu: Cpus::FX1S,
    steps: 2000,
    inputs: 0o20,
    outputs: 0o16,
    relays: bank(512, 384),
    states: bank(128, 0),
    timers: 64,
    counters: bank(32, 16),
    wide_counters: 235..256,
    registers: bank(256, 128),
    labels: 64,
    type_code: 22_100,
    capacity_code: 2,
    most_shifted_bits: 512,
    ..FX1N
};

const H2U: Model = Model {
    name: "h2u",
    cpu: Cpus::INOVANCE,
    steps: 24_000,
    specials: 512,
    labels: 132,
    capacity_code: 24,
    shared_edges: 0..0,
    most_open_blocks: usize::MAX,
    most_nested_loops: 6,
    latches_timer_presets: true,
    last_sret_is_optional: false,
    has_float_constants: true,
    most_shifted_words: 2048,
    text_padding: b' ',
    borrows_for_any_fraction: false,
    last_module: 163,
    no_module_code: 6750,
    pid: PidRules {
        most_filter: 99,
        most_derivative_gain: 200,
        has_output_limits: true,
        has_pretuning: false,
    },
    ..FX2N
};

const H1U: Model = Model {
    name: "h1u",
    steps: 8000,
    relays: bank(3072, 384),
    states: bank(1000, 0),
    counters: bank(200, 16),
    registers: bank(8000, 128),
    type_code: 26_100,
    capacity_code: 8,
    ..H2U
};

const FX2C: Model = Model {
    name: "fx2c",
    cpu: Cpus::FX2C,
    steps: 8000,
    relays: bank(1536, 500),
    registers: bank(1000, 200),
    indexes: 1,
    type_code: 20_330,
    capacity_code: 2,
    shared_edges: 0..0,
    file: 1000..3000,
    ram_file: 6000..8000,
    bmov_backwards: Some(special::FX2C_BMOV_BACKWARDS),
    pid: PidRules {
        most_filter: 99,
        most_derivative_gain: 100,
        has_output_limits: false,
        has_pretuning: false,
    },
    ..FX2N
};

const FX3U: Model = Model {
    name: "fx3u",
    cpu: Cpus::FX3U,
    steps: 64_000,
    relays: bank(7680, 500),
    states: bank(4096, 500),
    timers: 512,
    extension_registers: 32_768,
    shared_edges: 0..0,
    specials: 512,
    labels: 4096,
    has_bit_addressing: true,
    has_float_constants: true,
    ..FX2N
};

const fn copy_of(model: Model, name: &'static str) -> Model {
    Model {
        name,
        original: Some(model.name),
        ..model
    }
}

pub(crate) static MODELS: [Model; 10] = [
    FX1S,
    FX1N,
    FX2N,
    FX2C,
    FX3U,
    copy_of(FX1S, "hca1"),
    copy_of(FX1N, "hca2"),
    copy_of(FX2N, "hca5"),
    H1U,
    H2U,
];

impl Model {
    pub(crate) fn is(&self, cpus: Cpus) -> bool {
        cpus.contains(self.cpu)
    }

    /// The runs of D numbers that only BMOV and the send buffer of RS reach.
    pub(crate) fn file_runs(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let runs = [self.file.clone(), self.ram_file.clone()];
        runs.into_iter().filter(|run| !run.is_empty())
    }

    /// Its name as printed on the PLC.
    pub(crate) fn title(&self) -> String {
        self.name.to_ascii_uppercase()
    }
}
