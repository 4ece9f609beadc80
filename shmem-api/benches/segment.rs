//! What the segment costs a scan, beside a plain `memcpy` of the image in the same run.
//!
//! Run `cargo bench -p takt-shmem`.

use std::{
    env,
    error::Error,
    hint::black_box,
    process::Command,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use takt_shmem::{
    Area, Cell, Client, Layout, ScanInfo, Value,
    server::{Options, ScanPort, Server},
};

const NAME: &str = "bench";
/// Set in the copy of this program that has a runtime folder of its own.
const ISOLATED: &str = "TAKT_BENCH_ISOLATED";
const KIB: usize = 1024;
/// The slots of a segment.
const RING: usize = 4;
const ROUNDS: usize = 301;
const CALLS: u32 = 64;

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> Outcome {
    if env::var_os(ISOLATED).is_none() {
        let folder = tempfile::tempdir()?;
        let status = Command::new(env::current_exe()?)
            .env(ISOLATED, "1")
            .env("TAKT_RUNTIME_DIR", folder.path())
            .status()?;
        return status
            .success()
            .then_some(())
            .ok_or(status.to_string().into());
    }
    println!("| image | `memcpy` | publish | ratio | `memcpy` to {RING} buffers in turn |");
    println!("{}|", "| --- ".repeat(5));
    for kib in [8, 16, 32, 64, 128, 256, 1024] {
        publishing(kib)?;
    }
    println!();
    clients()
}

fn bind(image_len: usize) -> Result<(Server, ScanPort), Box<dyn Error>> {
    let words = Area::new("D", Cell::Word, 0..image_len as u32 / 2, 0);
    let layout = Layout::new(image_len, [words])?;
    Ok(Server::bind(NAME, &layout, Options::default())?)
}

/// The median time of each task. They take turns, so that noise meets all alike.
fn medians<const N: usize>(mut tasks: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..ROUNDS {
        for (task, times) in tasks.iter_mut().zip(&mut times) {
            (0..RING).for_each(|_| task());
            let start = Instant::now();
            (0..CALLS).for_each(|_| task());
            times.push(start.elapsed());
        }
    }
    times.map(|mut times| {
        times.sort_unstable();
        times[ROUNDS / 2].as_nanos() as f64 / f64::from(CALLS)
    })
}

/// `len` bytes of `buffer` that start a cache line, as a slot's image does.
fn aligned(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    const CACHE_LINE: usize = 64;
    buffer.resize(len + CACHE_LINE, 1);
    let skip = buffer.as_ptr().align_offset(CACHE_LINE);
    &mut buffer[skip..][..len]
}

fn publishing(kib: usize) -> Outcome {
    let len = kib * KIB;
    let (_server, mut port) = bind(len)?;
    let [mut image, mut copy, mut ring] = [const { Vec::new() }; 3];
    let (image, copy) = (&*aligned(&mut image, len), aligned(&mut copy, len));
    let (ring, mut turn) = (aligned(&mut ring, RING * len), 0);
    let info = ScanInfo::default();
    let [memcpy, publish, rotating] = medians([
        &mut || black_box(&mut *copy).copy_from_slice(black_box(image)),
        &mut || port.publish(black_box(image), &info),
        &mut || {
            turn = (turn + 1) % RING;
            black_box(&mut ring[turn * len..][..len]).copy_from_slice(black_box(image));
        },
    ]);
    let ratio = publish / memcpy;
    println!("| {kib} KiB | {memcpy:.0} ns | {publish:.0} ns | {ratio:.2} | {rotating:.0} ns |");
    Ok(())
}

fn clients() -> Outcome {
    let mut image = vec![0; 32 * KIB];
    let (mut server, mut port) = bind(image.len())?;
    let are_seated = AtomicBool::new(false);
    let clients = thread::scope(|scope| {
        scope.spawn(|| {
            while !are_seated.load(Relaxed) {
                server.serve(Duration::from_millis(1), &mut |_, _| String::new());
                port.apply_writes(&mut image, 1);
                port.publish(&image, &ScanInfo::default());
            }
        });
        let seat = |_| Client::connect(NAME).and_then(|client| client.write(&[]).map(|_| client));
        let clients: Result<Vec<_>, _> = (0..32).map(seat).collect();
        are_seated.store(true, Relaxed);
        clients
    })?;

    let client = &clients[0];
    let tags = (0..100).map(|number| client.tag(&format!("D{number}")));
    let tags = tags.collect::<Result<Vec<_>, _>>()?;
    let (mut one, mut all) = ([Value::Int(0)], [Value::Int(0); 100]);
    let [idle, one, all, snapshot] = medians([
        &mut || port.apply_writes(black_box(&mut image), 2),
        &mut || _ = black_box(client.read_into(&tags[..1], &mut one).unwrap()),
        &mut || _ = black_box(client.read_into(&tags, &mut all).unwrap()),
        &mut || drop(black_box(client.snapshot().unwrap())),
    ]);
    println!("| operation | time |\n| --- | --- |");
    println!("| the scan looks at 32 idle writers | {idle:.0} ns |");
    println!("| a client reads one word | {one:.0} ns |");
    println!("| it reads 100 words, each by its tag | {all:.0} ns |");
    println!("| it takes a snapshot of 32 KiB | {snapshot:.0} ns |");
    Ok(())
}
