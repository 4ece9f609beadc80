//! The fuzzers' way in to all that one side of the segment reads from the other.

use std::{
    io::{Read, Write},
    os::unix::net::UnixStream,
    sync::LazyLock,
};

use super::{
    Peer, ScanPort,
    connection::{Connection, Host},
    seats::Seats,
};
use crate::{
    Area, Cell, Layout,
    protocol::{queue::QUEUE_WORDS, segment::Segment},
    sys::region::{self, Memory},
};

const HEADER_BYTES: usize = 256;
/// Bytes of [`LAYOUT`]: those of a locked bit, of no device, and of a locked word.
const UNWRITABLE: [usize; 6] = [1, 8, 9, 10, 11, 16];
const SIGN_OF_T0: usize = 15;

static LAYOUT: LazyLock<Layout> = LazyLock::new(|| {
    let areas = [
        Area::new("M", Cell::Bit, 0..4, 0),
        Area::new("D", Cell::Word, 0..2, 4),
        Area::new("T", Cell::DoubleWord, 0..1, 12).non_negative(),
        Area::new("Z", Cell::Word, 0..2, 16),
    ];
    let mut layout = Layout::new(20, areas).unwrap();
    for name in ["M1", "Z0"] {
        layout.lock(layout.resolve(name).unwrap(), "it is wired");
    }
    layout
});

/// A client writes each of these over its queue, with a scan after each. None may break a rule.
pub fn take_batches(batches: &[&[u8]]) {
    let (segment, _) = Segment::create(&LAYOUT, 1).unwrap();
    let (mut seats, rings) = Seats::new(segment.clone());
    let mut port = ScanPort::new(segment, &LAYOUT, rings);
    let memory = Memory::create("takt-queue", QUEUE_WORDS).unwrap();
    let queue = memory.map_writable().unwrap();
    seats.admit(&memory).unwrap();
    let mut image = vec![0; LAYOUT.image_len()];
    for (scan, batch) in (1..).zip(batches) {
        let len = batch.len().min(size_of_val(queue.words()));
        region::copy_into(queue.words(), &batch[..len]);
        port.apply_writes(&mut image, scan);
        assert!(UNWRITABLE.iter().all(|&byte| image[byte] == 0));
        assert!(image[..4].iter().all(|&bit| bit <= 1) && image[SIGN_OF_T0] < 0x80);
    }
}

/// A client sends these pieces on its socket.
pub fn hear_client(pieces: &[&[u8]]) {
    let (segment, memory) = Segment::create(&LAYOUT, 1).unwrap();
    let (mut seats, _rings) = Seats::new(segment);
    let (mut client, stream) = UnixStream::pair().unwrap();
    for end in [&client, &stream] {
        end.set_nonblocking(true).unwrap();
    }
    let mut connection = Connection::new(stream, Peer { uid: 0, pid: 0 });
    let mut host = Host {
        segment: &memory,
        description: "",
        seats: &mut seats,
        no_room: None,
        answer: &mut |request, _| request.to_owned(),
    };
    for piece in pieces {
        if client.write_all(piece).is_err() || connection.advance(&mut host).is_err() {
            break;
        }
        let _ = client.read(&mut [0; 4096]);
    }
    connection.close(&mut seats);
}

/// The header of a sound segment.
pub fn header() -> Vec<u8> {
    sound_segment()[..HEADER_BYTES].to_vec()
}

/// A client opens a segment that starts with these bytes, and looks at each of its parts.
pub fn open_segment(start: &[u8]) {
    let mut bytes = sound_segment();
    bytes
        .iter_mut()
        .zip(start)
        .for_each(|(old, new)| *old = *new);
    let memory = Memory::create("takt-segment", bytes.len() / size_of::<u64>()).unwrap();
    region::copy_into(memory.map_writable().unwrap().words(), &bytes);
    if let Ok((segment, layout)) = Segment::open(memory.map_read_only().unwrap()) {
        segment.life();
        (0..segment.seats()).for_each(|seat| _ = segment.receipt(seat).progress(1, 1));
        let mut image = vec![0; layout.image_len()];
        segment.snapshots().attempt(|slot| {
            slot.copy_image(&mut image);
            slot.info()
        });
    }
}

/// The layout in a description. It must describe itself in a way that can be read again.
pub fn read_description(json: &[u8]) -> Option<Layout> {
    let layout = Layout::from_description(json).ok()?;
    let again = Layout::from_description(&layout.describe()).unwrap();
    assert!(again.has_same_devices(&layout));
    Some(layout)
}

fn sound_segment() -> Vec<u8> {
    let (segment, memory) = Segment::create(&LAYOUT, 1).unwrap();
    let image = vec![0; LAYOUT.image_len()];
    segment.snapshots().publish(1, &image, &Default::default());
    let region = memory.map_read_only().unwrap();
    let words = region.words().iter();
    let words = words.map(|it| it.load(std::sync::atomic::Ordering::Relaxed));
    words.flat_map(u64::to_le_bytes).collect()
}
