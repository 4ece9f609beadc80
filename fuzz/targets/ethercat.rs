//! What slaves answer: frames, registers, EEPROMs, mailboxes and process data. The master works a
//! simulated slave whose replies are damaged on their way back.
#![no_main]

use std::time::Duration;
use std::{panic, thread};

use takt_engine::clock::{self, MILLISECOND};
use takt_engine::io::{Action, Exchange, Io, Order};
use takt_ethercat::sim::{self, Clock, Simulator};
use takt_ethercat::{
    Custom, DataType, Device, Entry, Hardware, Link, Master, Object, Settings, Tampered, Terminal,
    Value,
};
use takt_fuzz::seeds::sow;

const PERIOD: Duration = Duration::from_millis(1);
const CYCLES: u32 = 40;
/// Then the slaves are gone, which ends any wait for them before its time-out would.
const MOST_FRAMES: usize = 4000;

/// Where a frame has the command of its first datagram, that datagram's register, and its data.
const COMMAND: usize = 16;
const REGISTER: usize = 20;
const DATA: usize = 26;
const LOGICAL_COMMANDS: [u8; 3] = [10, 11, 12];
const ANY: u16 = 0xFFFF;
const PROCESS_DATA: u16 = 0xFFFE;
const MAILBOX: u16 = 0xFFFD;
const FIRST_MAILBOX: u16 = 0x1000;
/// The replies that can be picked for damage. Those of the EEPROM's data are the most varied.
const REGISTERS: [u16; 16] = [
    ANY,
    PROCESS_DATA,
    MAILBOX,
    0x0000,
    0x0008,
    0x0110,
    0x0130,
    0x0134,
    0x0502,
    0x0508,
    0x0508,
    0x0508,
    0x080D,
    0x0900,
    0x0910,
    0x0918,
];

const JOBS: u8 = 4;
const SCAN: u8 = 0;
const READ_OBJECT: u8 = 1;
const RUN_AS_OPTIONAL: u8 = 2;

const VENDOR: u32 = 7;
const PRODUCT: u32 = 9;

libfuzzer_sys::fuzz_target!(
    init: {
        sow(seeds);
        pardon_ethercrab();
    },
    |input: &[u8]| {
        if let [job, choice, rest @ ..] = input {
            let damage = rest.as_chunks().0.iter().map(|&it| Damage::new(it));
            work(job % JOBS, slave(*choice), damage.collect());
        }
    }
);

/// The master catches ethercrab's panics in start-up. One that it does not catch is still a crash.
fn pardon_ethercrab() {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let is_pardoned = panic.location().unwrap().file().contains("ethercrab-");
        if !is_pardoned || std::env::var_os("RUST_BACKTRACE").is_some_and(|it| it == "full") {
            abort(panic);
        }
    }));
}

/// Two bytes that are changed in some of the replies for one register.
struct Damage {
    register: u16,
    spared: u16,
    damaged: u8,
    at: usize,
    mask: [u8; 2],
    cuts: bool,
}

impl Damage {
    fn new([how, spared, damaged, at, low, high]: [u8; 6]) -> Self {
        let is_in_head = how & 0x30 == 0x30;
        Self {
            register: REGISTERS[usize::from(how & 0x0F)],
            spared: u16::from(spared) | u16::from(how & 0x40) << 2,
            damaged: if damaged < 0x80 { 1 } else { damaged - 0x7F },
            at: match (is_in_head, at) {
                (true, _) => usize::from(at) % DATA,
                (false, ..0xC0) => DATA + usize::from(at % 16),
                (false, _) => DATA + usize::from(at - 0xC0),
            },
            mask: [low, high],
            cuts: how >= 0xF0,
        }
    }

    fn apply(&mut self, register: u16, reply: &mut Vec<u8>) {
        if ![ANY, register].contains(&self.register) || self.damaged == 0 {
            return;
        }
        if self.spared > 0 {
            self.spared -= 1;
            return;
        }
        self.damaged -= 1;
        let bytes = reply.iter_mut().skip(self.at);
        bytes.zip(self.mask).for_each(|(byte, mask)| *byte ^= mask);
        if self.cuts {
            reply.truncate(self.at);
        }
    }
}

fn link(twin: sim::Device, mut damage: Vec<Damage>) -> Link {
    let simulator = Simulator::build(&[twin], Vec::new()).unwrap();
    let simulator = simulator.with_clock(Clock::PerCycle(PERIOD));
    let tampered = Tampered::new(simulator, MOST_FRAMES, move |reply| {
        let register = match u16::from_le_bytes([reply[REGISTER], reply[REGISTER + 1]]) {
            _ if LOGICAL_COMMANDS.contains(&reply[COMMAND]) => PROCESS_DATA,
            FIRST_MAILBOX.. => MAILBOX,
            register => register,
        };
        damage.iter_mut().for_each(|it| it.apply(register, reply));
    });
    Link::Tampered(Box::new(tampered))
}

fn work(job: u8, (device, twin): (Device, sim::Device), damage: Vec<Damage>) {
    let link = link(twin, damage);
    match job {
        SCAN => drop(takt_ethercat::scan(link)),
        READ_OBJECT => drop(takt_ethercat::read_object(link, 0, Object::new(0x2000, 0))),
        _ => run(link, device.optional(job == RUN_AS_OPTIONAL)),
    }
}

fn run(link: Link, device: Device) {
    let (mut master, monitor) = Master::new(link, &[device], Settings::new(PERIOD)).unwrap();
    let (mut channels, mut cycles) = (master.channels(), 0);
    // A slave that does not follow the master into OP is waited for by the clock.
    let end = clock::now() + 300 * MILLISECOND;
    while cycles < CYCLES && clock::now() < end {
        let mut exchange = Exchange::Down;
        let allocations = allocation_counter::measure(|| {
            exchange = master.exchange(&mut channels, clock::now() + MILLISECOND / 10);
            master.clock_correction();
        });
        assert_eq!(allocations.count_total, 0, "the exchange allocates");
        if exchange == Exchange::Down {
            if cycles > 0 || monitor.poll().problem.is_some() {
                break;
            }
            thread::sleep(PERIOD / 20);
            continue;
        }
        cycles += 1;
        channels.outputs.fill(true);
        channels.setpoints.fill(Some(1.0));
        channels.orders.fill(Order {
            number: cycles / 16,
            action: Action::Run,
            forward: true,
            end: Some(cycles.next_multiple_of(16).into()),
            hz: 1000.0,
            demand: cycles.into(),
            ..Order::default()
        });
    }
    monitor.poll();
    master.shut_down(clock::now());
}

/// One of the terminals, or else a slave with no driver, and its simulated twin.
fn slave(choice: u8) -> (Device, sim::Device) {
    let Some(terminal) = Terminal::all().nth(choice.into()) else {
        return custom(choice & 1 != 0, choice & 2 != 0);
    };
    let identity = [("vendor", VENDOR), ("product", PRODUCT)];
    let identity = identity.map(|(key, it)| (key, Value::Number(it.into())));
    let device = Device::new(terminal, &[]).or_else(|_| Device::new(terminal, &identity));
    let device = device.unwrap();
    let twin = match device.hardware() {
        Hardware::Drive { vendor, product } => sim::Device::Drive(sim::Drive::new(vendor, product)),
        _ => terminal.name().into(),
    };
    (device, twin)
}

fn custom(has_mailbox: bool, remap: bool) -> (Device, sim::Device) {
    let (output, input) = ((0x1600, 0x7000), (0x1A00, 0x6000));
    let entry = |(pdo, index)| Entry {
        pdo: has_mailbox.then_some(pdo),
        object: Object::new(index, 1),
        data_type: DataType::Signed(16),
    };
    let device = Device::custom(Custom {
        name: "Scale".into(),
        vendor: VENDOR,
        product: PRODUCT,
        outputs: vec![entry(output)],
        inputs: vec![entry(input)],
        remap: remap && has_mailbox,
        clock: false,
    });
    let entries = [output, input].map(|(pdo, index)| sim::Entry {
        pdo,
        index,
        sub_index: 1,
        bits: 16,
        coding: sim::Coding::Signed,
    });
    let long_object = sim::Object {
        index: 0x2000,
        sub_index: 0,
        value: vec![1; 16],
    };
    let twin = sim::Custom {
        vendor: VENDOR,
        product: PRODUCT,
        entries: entries.into(),
        has_mailbox,
        objects: Vec::from_iter(has_mailbox.then_some(long_object)),
    };
    (device.unwrap(), sim::Device::Custom(twin))
}

fn seeds() -> Vec<Vec<u8>> {
    let terminals = 0..Terminal::all().count() as u8;
    let mut seeds = Vec::from_iter(terminals.map(|it| vec![JOBS - 1, it, 1, 20, 0, 0, 0xFF, 0]));
    for (job, slave) in (0..JOBS).flat_map(|job| (0xFC..=0xFF).map(move |it| (job, it))) {
        let registers = 0..REGISTERS.len() as u8;
        seeds.extend(registers.map(|register| vec![job, slave, register, 3, 0, 0, 1, 0]));
    }
    seeds
}
