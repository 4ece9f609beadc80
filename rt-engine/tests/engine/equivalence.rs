//! Both executors do what a random program says.
//!
//! They share the builder and the cutting into segments, so a fault there would leave them equal.
//! Each is therefore held to a model that evaluates the random program directly.

mod lower;
mod model;
mod sketch;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use sketch::{BITS, FUEL, MEMORY_LEN, Sketch};
use takt_engine::clock::SECOND;
use takt_engine::executor::{Machine, Timekeeping, Watchdog};

use crate::EXECUTORS;

/// Calls and backward jumps in one scan. It keeps calls within the engine's depth.
const FUEL_PER_SCAN: u8 = 12;

/// The memory at the start of a scan.
fn memory() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), Just(0), Just(0xff), Just(0x80), 0..4_u8];
    vec(byte, MEMORY_LEN as usize).prop_map(|mut memory| {
        for bit in BITS {
            memory[bit as usize] &= 1;
        }
        memory[FUEL.offset as usize] = FUEL_PER_SCAN;
        memory
    })
}

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or another search.
fn check(cases: u32, sketches: impl Strategy<Value = Sketch>) {
    let mut config = ProptestConfig {
        failure_persistence: None,
        max_shrink_iters: 1_000_000,
        max_shrink_time: 20_000,
        ..ProptestConfig::default()
    };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let inputs = (sketches, vec(memory().no_shrink(), 8));
    let outcome = TestRunner::new(config).run(&inputs, |(sketch, memories)| {
        for executor in EXECUTORS {
            let (program, entry) = lower::program(&sketch);
            let mut machine = Machine::new(program, executor).unwrap();
            for memory in &memories {
                machine.memory_mut().copy_from_slice(memory);
                let watchdog = Watchdog::new(SECOND, None, Timekeeping::Virtual);
                prop_assert_eq!(machine.cpu(watchdog).run(entry), Ok(()), "{}", executor);
                let expected = model::scan(&sketch, memory);
                prop_assert_eq!(machine.memory(), expected, "{}", executor);
            }
        }
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

#[test]
fn relay_logic() {
    check(100, sketch::blocks(sketch::relay_step(), 1..2, 1..200));
}

#[test]
fn arithmetic_and_indexed_access() {
    check(200, sketch::blocks(sketch::plain_step(), 1..2, 1..80));
}

#[test]
fn accesses_that_overlap() {
    check(400, sketch::blocks(sketch::crowded_step(), 1..2, 1..100));
}

#[test]
fn steps_that_are_fused() {
    check(100, vec(sketch::fusable_steps(), 1));
}

#[test]
fn branches_jumps_calls_and_routines() {
    check(300, sketch::blocks(sketch::any_step(1), 1..7, 0..25));
}

#[test]
fn long_programs_that_are_split() {
    check(2, sketch::blocks(sketch::any_step(0), 1..2, 9000..10_000));
}

#[test]
fn jumps_across_the_splits_of_a_long_program() {
    let step = prop_oneof![300 => sketch::plain_step(), 1 => sketch::flow_step()];
    check(4, sketch::blocks(step, 30..40, 100..300));
}
