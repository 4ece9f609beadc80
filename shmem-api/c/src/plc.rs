//! A client, and the names that have been resolved on it.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};

use takt_shmem::{Client, Error, Value};

use crate::outcome::{Failure, Result};

/// A resolved name. It serves the takt_plc that gave it, also after takt_reconnect(). 0 is none.
pub type Tag = u64;

/// A read of up to this many tags does not allocate.
const ON_THE_STACK: usize = 128;

/// A connection to a PLC.
pub struct Plc {
    pub(crate) client: Client,
    /// The high half of each of its tags. The low half is a place in `tags`.
    serial: u32,
    places: HashMap<String, u32>,
    /// A name can be gone after a reconnection.
    tags: Vec<Result<takt_shmem::Tag>>,
}

/// A copy of all devices at the end of one scan.
pub struct Snapshot(pub(crate) takt_shmem::Snapshot);

impl Plc {
    pub(crate) fn connect(name: Option<&str>) -> Result<Self> {
        static NEXT_SERIAL: AtomicU32 = AtomicU32::new(1);
        let client = name.map_or_else(Client::connect_only, Client::connect)?;
        client.wait_until_started()?;
        Ok(Self {
            client,
            serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed),
            places: HashMap::new(),
            tags: Vec::new(),
        })
    }

    pub(crate) fn reconnect(&mut self) -> Result<()> {
        let client = self.client.reconnected()?;
        client.wait_until_started()?;
        for (name, &place) in &self.places {
            self.tags[place as usize] = resolve(&client, name);
        }
        self.client = client;
        Ok(())
    }

    pub(crate) fn resolve(&mut self, name: &str) -> Result<Tag> {
        let tag = resolve(&self.client, name)?;
        let place = self.places.entry(name.to_owned()).or_insert_with(|| {
            self.tags.push(Ok(tag));
            self.tags.len() as u32 - 1
        });
        Ok(u64::from(self.serial) << 32 | u64::from(*place))
    }

    /// Gives the values of one scan to `put`, by their places, and returns the scan's number.
    pub(crate) fn read(&self, tags: &[Tag], mut put: impl FnMut(usize, f64)) -> Result<u64> {
        let Some(&first) = tags.first() else {
            return Ok(self.client.scan_info()?.scan);
        };
        let mut read = |resolved: &mut [takt_shmem::Tag], values: &mut [Value]| {
            for (resolved, &tag) in resolved.iter_mut().zip(tags) {
                *resolved = self.tag(tag)?;
            }
            let scan = self.client.read_into(resolved, values)?;
            (values.iter().enumerate()).for_each(|(place, &value)| put(place, value.into()));
            Ok(scan)
        };
        let (tag, value) = (self.tag(first)?, Value::Int(0));
        match tags.len() {
            count @ ..=ON_THE_STACK => read(
                &mut [tag; ON_THE_STACK][..count],
                &mut [value; ON_THE_STACK][..count],
            ),
            count => read(&mut vec![tag; count], &mut vec![value; count]),
        }
    }

    pub(crate) fn read_from(&self, snapshot: &Snapshot, tag: Tag) -> Result<f64> {
        Ok(snapshot.0.get(self.tag(tag)?)?.into())
    }

    pub(crate) fn write(&self, tags: &[Tag], numbers: &[f64]) -> Result<u64> {
        let entry = |(&tag, &number): (&Tag, &f64)| {
            let tag = self.tag(tag)?;
            let is_whole = !tag.is_float() && number == number as i64 as f64;
            let value = match is_whole {
                true => Value::Int(number as i64),
                false => Value::from(number),
            };
            Ok((tag, value))
        };
        let batch: Result<Vec<_>> = tags.iter().zip(numbers).map(entry).collect();
        Ok(self.client.write(&batch?)?)
    }

    fn tag(&self, tag: Tag) -> Result<takt_shmem::Tag> {
        let known =
            (self.tags.get(tag as u32 as usize)).filter(|_| tag >> 32 == u64::from(self.serial));
        let advice = "a tag is not of this connection: get it from takt_resolve()";
        known.ok_or_else(|| Failure::misuse(advice))?.clone()
    }
}

fn resolve(client: &Client, name: &str) -> Result<takt_shmem::Tag> {
    Ok(client.tag(name).map_err(Error::Name)?)
}
