//! A connection to a running PLC.

mod clock;
mod error;
mod link;
mod snapshot;
mod writer;

use std::{
    sync::{Mutex, MutexGuard, PoisonError, atomic::AtomicU64},
    time::Duration,
};

pub use error::Error;
pub use snapshot::Snapshot;

use crate::{
    Cell, Layout, NameError, ScanInfo, Tag, Value,
    protocol::{
        frame::{Kind, MAX_REQUEST},
        segment::Segment,
        snapshots::Slot,
    },
    running,
    sys::life::Life,
};
use clock::{Clock, Deadline};
use link::{Link, Welcome};
use writer::Writer;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);
/// A write waits this long, and two periods more.
const WRITE_TIMEOUT: Duration = Duration::from_secs(2);
/// An engine is quiet once its last scan is this old, and two periods more.
const QUIET_AFTER: Duration = Duration::from_millis(100);

/// Whether the engine behind a [`Client`] is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Health {
    /// It publishes scans, whether in RUN, STOP or a fault.
    Scanning,
    /// Its process lives, but has not scanned yet or for 100 ms and two periods. Reads give the
    /// last scan.
    Quiet,
    /// It has shut down. A restarted engine is reached by [`Client::reconnect`].
    Closed,
    /// Its process was killed or crashed. A restarted engine is reached by [`Client::reconnect`].
    Died,
}

/// A connection to a running PLC.
///
/// Threads can share one. Their reads never wait; their writes take turns, one a scan.
#[derive(Debug)]
pub struct Client {
    name: String,
    owner: u32,
    layout: Layout,
    segment: Segment,
    clock: Clock,
    link: Mutex<Link>,
    writer: Mutex<Writer>,
    write_timeout: Option<Duration>,
    request_timeout: Duration,
}

impl Client {
    /// Connects to the PLC called `name`, waiting up to 5 s for its answer.
    pub fn connect(name: &str) -> Result<Self, Error> {
        Self::open(name, None)
    }

    /// Connects to the one PLC that runs. If there are several, the error lists them.
    pub fn connect_only() -> Result<Self, Error> {
        match running().as_slice() {
            [] => Err(Error::NoneRunning),
            [name] => Self::connect(name),
            names => Err(Error::SeveralRunning(names.to_vec())),
        }
    }

    /// Connects anew to the PLC of the same name and owner, keeping the time-outs. If that
    /// fails, the client stays as it was.
    ///
    /// A tag stays valid if what it was resolved from is unchanged: the devices and, for a
    /// symbol, the symbols. Otherwise its use gives [`Error::StaleTag`].
    pub fn reconnect(&mut self) -> Result<(), Error> {
        *self = self.reconnected()?;
        Ok(())
    }

    /// As [`reconnect`](Self::reconnect), for a client that other threads are using.
    pub fn reconnected(&self) -> Result<Self, Error> {
        Ok(Self {
            write_timeout: self.write_timeout,
            request_timeout: self.request_timeout,
            ..Self::open(&self.name, Some(self.owner))?
        })
    }

    /// Waits up to 5 s for the first scan of a PLC that has only just started.
    pub fn wait_until_started(&self) -> Result<(), Error> {
        self.wait_past(0, CONNECT_TIMEOUT)
    }

    fn open(name: &str, owner: Option<u32>) -> Result<Self, Error> {
        let (link, welcome) = Link::open(name, owner, Deadline::after(CONNECT_TIMEOUT))?;
        let Welcome {
            owner,
            clock,
            segment,
            queue,
            description,
        } = welcome;
        let (segment, mut layout) = Segment::open(segment).map_err(Error::Incompatible)?;
        if !description.is_empty() {
            let newer = Layout::from_description(description.as_bytes()).ok();
            layout = newer
                .filter(|it| it.has_same_devices(&layout))
                .ok_or_else(|| Error::Incompatible("its newer description is wrong".into()))?;
        }
        Ok(Self {
            name: name.to_owned(),
            owner,
            layout,
            segment,
            clock,
            link: Mutex::new(link),
            writer: Mutex::new(Writer::new(queue)?),
            write_timeout: None,
            request_timeout: REQUEST_TIMEOUT,
        })
    }

    /// The PLC's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The id of the user that runs the PLC.
    pub fn owner(&self) -> u32 {
        self.owner
    }

    /// The scan period.
    pub fn period(&self) -> Duration {
        Duration::from_nanos(self.segment.period_ns())
    }

    /// The PLC's devices and symbols.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Resolves a device name or a symbol, as [`Layout::resolve`] does.
    pub fn tag(&self, name: &str) -> Result<Tag, NameError> {
        self.layout.resolve(name)
    }

    /// The values of `tags`, all from the latest scan.
    ///
    /// It makes no system call, and works while the engine is held up. It fails before the first
    /// scan, and once the engine has closed or died.
    pub fn read(&self, tags: &[Tag]) -> Result<Vec<Value>, Error> {
        let mut values = vec![Value::Int(0); tags.len()];
        self.read_into(tags, &mut values)?;
        Ok(values)
    }

    /// As [`read`](Self::read), without allocating. It returns the scan's number.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn read_into(&self, tags: &[Tag], values: &mut [Value]) -> Result<u64, Error> {
        assert_eq!(tags.len(), values.len(), "each tag needs one value");
        let layout = self.layout.fingerprints();
        if !tags.iter().all(|tag| layout.agrees_with(tag)) {
            return Err(Error::StaleTag);
        }
        self.latest(|slot| {
            for (tag, value) in tags.iter().zip(&mut *values) {
                *value = tag.read_with(|offset, cell| slot.cell(offset, cell));
            }
            slot.scan()
        })
    }

    /// Fills `words` with the 16-bit device `first` and those that follow it, all from the latest
    /// scan, and returns its number. For a block, it is many times faster than a tag for each.
    #[inline]
    pub fn read_words(&self, first: Tag, words: &mut [i16]) -> Result<u64, Error> {
        if !self.layout.fingerprints().agrees_with(&first) {
            return Err(Error::StaleTag);
        }
        let area = &self.layout.areas()[usize::from(first.area)];
        let room = (area.numbers().end - first.number) as usize;
        if (area.cell(), area.get_stride()) != (Cell::Word, 2) || words.len() > room {
            let (first, count) = (self.layout.name(first), words.len());
            return Err(Error::NotABlock { first, count });
        }
        self.latest(|slot| {
            slot.copy_words(first.offset(), words);
            slot.scan()
        })
    }

    /// A copy of the whole of the latest scan.
    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let mut image = vec![0; self.layout.image_len()];
        let info = self.latest(|slot| {
            slot.copy_image(&mut image);
            slot.info()
        })?;
        Ok(Snapshot::new(image, info, self.layout.fingerprints()))
    }

    /// The number, state and timing of the latest scan.
    pub fn scan_info(&self) -> Result<ScanInfo, Error> {
        self.latest(|slot| slot.info())
    }

    /// Writes all of `batch`, in order, before the program of one scan, and returns that scan's
    /// number once it is published. Any later read is of that scan or a newer one.
    ///
    /// After [`Error::Unconfirmed`] it is not known whether the batch landed. After every other
    /// error, [`Error::TimedOut`] included, none of it has landed and none of it ever will.
    ///
    /// A batch has at most 2048 cells: a pair of words is two, and a digit group one for each bit.
    pub fn write(&self, batch: &[(Tag, Value)]) -> Result<u64, Error> {
        let stores = writer::stores(&self.layout, batch)?;
        let timeout = self
            .write_timeout
            .unwrap_or(WRITE_TIMEOUT + 2 * self.period());
        lock(&self.writer).write(self, &stores, timeout)
    }

    /// Sleeps until a scan is published after this call, and describes the latest.
    ///
    /// It costs the scan thread nothing: the client sleeps until the scan is due, then polls.
    /// So it may pass over scans, as their numbers show.
    pub fn wait_scan(&self, timeout: Duration) -> Result<ScanInfo, Error> {
        self.wait_past(self.segment.snapshots().latest(), timeout)?;
        self.scan_info()
    }

    /// Sleeps while `seen` is the number of the latest publication.
    fn wait_past(&self, seen: u64, timeout: Duration) -> Result<(), Error> {
        let deadline = Deadline::after(timeout);
        while self.segment.snapshots().latest() == seen {
            self.check_life()?;
            self.clock
                .sleep_towards_scan(&self.segment, deadline.remaining()?);
        }
        Ok(())
    }

    /// Sends the engine a control request of up to 256 KiB, and returns its reply. Both texts
    /// are Takt's own, and may change in any release.
    ///
    /// After [`Error::TimedOut`], the engine may have begun on the request, but will not begin.
    #[doc(hidden)]
    pub fn request(&self, request: &str) -> Result<String, Error> {
        if request.len() > MAX_REQUEST {
            return Err(Error::RequestTooLarge(request.len()));
        }
        let mut link = lock(&self.link);
        let deadline = Deadline::after(self.request_timeout);
        self.check_life()?;
        link.ask(
            Kind::REQUEST,
            &[self.clock.on_engine(deadline)],
            request,
            deadline,
        )
        .and_then(|answer| link::parts::<0>(&answer, Kind::REPLY).map(|(_, text)| text.into()))
        .map_err(|error| self.explain(error))
    }

    /// Tells an engine that has ended from one that is only quiet.
    pub fn health(&self) -> Health {
        let is_recent =
            |info: ScanInfo| self.clock.age(info.started_ns) < QUIET_AFTER + 2 * self.period();
        match self.scan_info() {
            Ok(info) if is_recent(info) => Health::Scanning,
            Err(Error::Closed) => Health::Closed,
            Err(Error::Died) => Health::Died,
            _ => Health::Quiet,
        }
    }

    /// Sets how long a write waits, from its turn on. The default is 2 s and two periods.
    pub fn set_write_timeout(&mut self, timeout: Duration) {
        self.write_timeout = Some(timeout);
    }

    /// Sets how long a request waits, from its turn on. The default is 10 s.
    #[doc(hidden)]
    pub fn set_request_timeout(&mut self, timeout: Duration) {
        self.request_timeout = timeout;
    }

    #[inline]
    fn latest<T>(&self, copy: impl FnMut(Slot<'_, AtomicU64>) -> T) -> Result<T, Error> {
        self.check_life()?;
        match self.segment.snapshots().read(copy) {
            Some(copied) => Ok(copied),
            None => Err(Error::NotStarted),
        }
    }

    #[inline]
    fn check_life(&self) -> Result<(), Error> {
        match self.segment.life() {
            Life::Alive => Ok(()),
            Life::Closed => Err(Error::Closed),
            Life::Died => Err(Error::Died),
        }
    }

    /// The engine's end, if that is what lies behind `error`.
    fn explain(&self, error: Error) -> Error {
        self.check_life().err().unwrap_or(error)
    }
}

/// Neither the link nor the writer is left half-changed by a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
