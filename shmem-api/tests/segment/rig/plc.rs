//! A small engine, whose scans a test steps by hand or leaves to a thread.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use nix::time::{ClockId, clock_gettime};
use takt_shmem::{
    Area, Cell, Client, Error, Layout, Role, ScanInfo, State, Value,
    server::{Options, Peer, ScanPort, Server},
};

use super::{PATIENCE, eventually, process::Part};

pub(crate) const NAME: &str = "packer";
pub(crate) const PERIOD: Duration = Duration::from_micros(200);
pub(crate) const X0_IS_WIRED: &str = "it follows the EL1008 at position 1";

/// A PLC that scans until it is told anything, and then shuts down.
pub(crate) const ENGINE: Part = ("engine", |line| {
    let plc = Plc::start(NAME).run(|_, _| {});
    line.say("ready");
    line.hear();
    drop(plc);
});

/// The image ends in the middle of a word of the segment, and some cells straddle two.
pub(crate) fn layout() -> Layout {
    let areas = [
        Area::new("X", Cell::Bit, 0..32, 0)
            .radix(8)
            .role(Role::Input),
        Area::new("Y", Cell::Bit, 0..32, 32)
            .radix(8)
            .role(Role::Output),
        Area::new("M", Cell::Bit, 0..64, 64),
        Area::new("D", Cell::Word, 0..8000, 128),
        Area::new("T", Cell::DoubleWord, 0..4, 16_134).non_negative(),
    ];
    let mut layout = Layout::new(16_150, areas).unwrap().with_digit_groups();
    layout.add_symbol("Count", "D100:i32").unwrap();
    layout.lock(layout.resolve("X0").unwrap(), X0_IS_WIRED);
    layout
}

pub(crate) fn options() -> Options {
    Options {
        group: None,
        period_ns: PERIOD.as_nanos() as u64,
    }
}

pub(crate) fn now_ns() -> u64 {
    Duration::from(clock_gettime(ClockId::CLOCK_MONOTONIC).unwrap()).as_nanos() as u64
}

/// A client that a busy computer does not make time out.
pub(crate) fn connect() -> Client {
    let mut client = Client::connect(NAME).unwrap();
    client.set_write_timeout(PATIENCE);
    client.set_request_timeout(PATIENCE);
    client
}

pub(crate) fn read(client: &Client, name: &str) -> Result<Value, Error> {
    Ok(client.read(&[client.tag(name)?])?[0])
}

pub(crate) fn write(client: &Client, name: &str, value: impl Into<Value>) -> Result<u64, Error> {
    client.write(&[(client.tag(name)?, value.into())])
}

/// A thread that repeats a step until this is dropped.
pub(crate) struct Repeating {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Repeating {
    pub(crate) fn start(mut step: impl FnMut() + Send + 'static) -> Self {
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let thread = Some(thread::spawn(move || {
            while !stopped.load(Relaxed) {
                step();
            }
        }));
        Self { stop, thread }
    }
}

impl Drop for Repeating {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
        let ended = self.thread.take().unwrap().join();
        assert!(ended.is_ok() || thread::panicking(), "a thread panicked");
    }
}

pub(crate) fn serve(
    mut server: Server,
    mut answer: impl FnMut(&str, Peer) -> String + Send + 'static,
) -> Repeating {
    Repeating::start(move || server.serve(Duration::from_millis(5), &mut answer))
}

/// It answers a request with the same in capitals.
pub(crate) struct Plc {
    pub(crate) port: ScanPort,
    pub(crate) image: Vec<u8>,
    pub(crate) scan: u64,
    layout: Layout,
    _server: Repeating,
}

impl Plc {
    pub(crate) fn start(name: &str) -> Self {
        Self::with(name, layout(), options())
    }

    pub(crate) fn with(name: &str, layout: Layout, options: Options) -> Self {
        let (server, port) = Server::bind(name, &layout, options).unwrap();
        Self {
            port,
            image: vec![0; layout.image_len()],
            scan: 0,
            layout,
            _server: serve(server, |request, _| request.to_uppercase()),
        }
    }

    pub(crate) fn get(&self, name: &str) -> Value {
        self.layout.resolve(name).unwrap().read(&self.image)
    }

    pub(crate) fn set(&mut self, name: &str, value: impl Into<Value>) {
        let tag = self.layout.resolve(name).unwrap();
        tag.write(&mut self.image, value.into()).unwrap();
    }

    pub(crate) fn step(&mut self) {
        self.step_with(|_, _| {});
    }

    /// One scan, whose program gets the image and the scan's number.
    pub(crate) fn step_with(&mut self, program: impl FnOnce(&mut [u8], u64)) {
        self.scan += 1;
        let mut info = ScanInfo::default();
        (info.scan, info.state, info.started_ns) = (self.scan, State::Run, now_ns());
        self.port.apply_writes(&mut self.image, self.scan);
        program(&mut self.image, self.scan);
        self.port.publish(&self.image, &info);
    }

    /// Scans until `task`, on another thread, has ended.
    pub(crate) fn during<T: Send>(&mut self, task: impl FnOnce() -> T + Send) -> T {
        thread::scope(|scope| {
            let task = scope.spawn(task);
            eventually(|| {
                self.step();
                task.is_finished()
            });
            task.join().unwrap()
        })
    }

    /// Scans once, and goes on in another thread.
    pub(crate) fn run(
        mut self,
        mut program: impl FnMut(&mut [u8], u64) + Send + 'static,
    ) -> Repeating {
        self.step_with(&mut program);
        Repeating::start(move || {
            thread::sleep(PERIOD);
            self.step_with(&mut program);
        })
    }
}
