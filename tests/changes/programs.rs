//! What carries on through an online change.

use takt_engine::executor::Executor;
use takt_engine::peripherals::Signal;

use crate::heap;
use crate::rig::{Rig, on_both};

/// It has every kind of state: edges, timers, steps, an interrupt's beat, a compare, and two moves,
/// of which one ends and starts again.
const RUNGS: [&str; 12] = [
    "EI",
    "LD M8000|DINC D0",
    "LD M8000|INCP D2|PLS M0|LD M0|INC D3",
    "LDP M8011|INC D4|LDF M8012|INC D5",
    "LD M8011|OUT C0 K30000",
    "LDI T200|OUT T200 K7|LD T200|INC D6",
    "LD M8000|DDRVI K150000 K30000 Y0 Y4|AND M8029|SET M1",
    "LDI M2|PLSY K10000 K333 Y1|AND M8029|INC D7|LDP M8029|OUT M2",
    "LD M8000|OUT C235 K100000|DHSCS K2500 C235 M3",
    "LD M8000|RAMP D10 D11 D12 K4000",
    "LD M8002|SET S0|MOV K900 D11",
    "STL S0|LD M8012|SET S20|STL S20|LD M8000|INCP D8|LDI M8012|OUT S0|RET",
];
const INTERRUPT: &str = "FEND|I613|LD M8000|INC D9|IRET";
/// Rungs with state, like those of the program, on devices of their own.
const EXTRAS: [&str; 5] = [
    "LD M8000|INCP D900",
    "LD M900|INCP D2",
    "LDP M8011|INC D901",
    "LD M900|DDRVI K5 K100 Y2 Y5",
    "LD M900|OUT C9 K5",
];
const WATCHED: &str =
    "D0 D2 D3 D4 D5 D6 D7 D8 D9 D12 CN0 CN235 TN200 M1 M3 S0 S20 D8140:i32 D8142:i32";

fn native_code_bytes() -> u64 {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let sizes = maps.lines().filter_map(|line| {
        let [range, "r-xp", _, _, _] = Vec::from_iter(line.split_whitespace())[..] else {
            return None;
        };
        let (start, end) = range.split_once('-')?;
        Some(u64::from_str_radix(end, 16).ok()? - u64::from_str_radix(start, 16).ok()?)
    });
    sizes.sum()
}

#[test]
fn a_thousand_changes_under_a_move_alter_no_scan_and_leak_nothing() {
    let plain = format!("{}|{INTERRUPT}", RUNGS.join("|"));
    for executor in [Executor::Native, Executor::Interpreter] {
        let [mut changed, mut steady] = [(); 2].map(|()| Rig::new(&plain, executor));
        let tags = WATCHED
            .split(' ')
            .map(|it| (it, steady.plc.layout().resolve(it).unwrap()));
        let (tags, mut random) = (Vec::from_iter(tags), fastrand::Rng::with_seed(9));
        let mut scan_both = |changed: &mut Rig| {
            for rig in [&mut *changed, &mut steady] {
                let pulses = Signal::Pulses { input: 0, count: 3 };
                assert!(rig.plc.peripherals_mut().inputs.push(pulses));
                rig.scan(1);
            }
            for (name, tag) in &tags {
                let [found, wanted] = [&*changed, &steady].map(|it| tag.read(it.plc.image()));
                assert_eq!(found, wanted, "{name}");
            }
        };
        let mut held = Vec::with_capacity(10);
        for round in 1..=1000 {
            let mut rungs = RUNGS.to_vec();
            for _ in 0..random.usize(..6) {
                rungs.insert(
                    random.usize(..=rungs.len()),
                    EXTRAS[random.usize(..EXTRAS.len())],
                );
            }
            changed.load(&format!("{}|{INTERRUPT}", rungs.join("|")));
            drop(rungs);
            (0..random.u8(1..6)).for_each(|_| scan_both(&mut changed));
            if round % 100 == 0 {
                changed.load(&plain);
                held.push(heap::usage().bytes);
            }
        }
        assert!(changed.plc.peripherals().axes[0].is_busy());
        (0..3000).for_each(|_| scan_both(&mut changed));
        changed.expect("D8140:i32=150000 M1=1 M3=1 D2=1 D3=1 M8067=0");
        assert_eq!(changed.plc.peripherals().axes[0].sent(), 150_000);
        assert!(held.iter().all(|&bytes| bytes == held[0]), "{held:?}");
        // Other tests hold a few pages. A leak would be at least one for each change.
        assert!((1..100 * 4096).contains(&native_code_bytes()) || executor != Executor::Native);
    }
}

#[test]
fn retuning_a_counter_a_p_form_or_a_move_makes_no_edge() {
    let program =
        |number| format!("LD M0|OUT C0 K{number}|ADDP D0 K{number} D0|DRVI K{number} K900 Y0 Y4");
    on_both(&program(10), |rig| {
        rig.set("M0=1");
        rig.scan(500);
        rig.load(&program(20));
        rig.scan(500);
        rig.expect("CN0=1 D0=10 D8140:i32=10");
        for level in ["M0=0", "M0=1"] {
            rig.set(level);
            rig.scan(500);
        }
        rig.expect("CN0=2 D0=30 D8140:i32=30");
    });
}

#[test]
fn an_edit_makes_no_edge_though_rungs_are_added_or_moved_around_it() {
    let moving = |hz| format!("LD M0|DRVI K100 K{hz} Y0 Y4");
    let steps =
        |first, second| format!("LD M0|SET S20|STL {first}|INCP D0|STL {second}|INCP D0|RET");
    for (old, new, after) in [
        (
            "LD M0|ADDP D0 K1 D0",
            "LD M0|ADDP D0 K2 D0|LD M1|ADDP D1 K1 D1",
            "D0=1 D1=1",
        ),
        (
            "LD M0|ALTP Y10|LD M1|ALTP Y11",
            "LD M0|ANI M2|ALTP Y10",
            "Y10=1",
        ),
        (
            "LDP M0|ALT Y10",
            "LDP M0|INC D5|LDP M0|ANI M2|ALT Y10",
            "Y10=1 D5=1",
        ),
        (
            &format!("{}|LD M5|OUT M6", moving(1000)),
            &format!("LD M5|OUT M6|{}", moving(2000)),
            "D8140:i32=100",
        ),
        (&steps("S20", "S21"), &steps("S21", "S20"), "D0=1"),
    ] {
        on_both(old, |rig| {
            rig.set("M0=1 M1=1");
            rig.scan(500);
            rig.load(new);
            rig.scan(500);
            rig.expect(after);
        });
    }
}

#[test]
fn a_change_is_no_first_scan() {
    on_both("LD M8002|INC D0", |rig| {
        rig.scan(2);
        rig.load("LD M8002|INC D0|INC D1");
        rig.scan(2);
        rig.expect("D0=1 D1=0");
    });
}

#[test]
fn the_instruction_of_a_move_under_way_cannot_be_removed() {
    on_both("LD M8000|DRVI K100 K1000 Y0 Y4", |rig| {
        rig.scan(10);
        assert!(rig.try_load("LD M0|OUT Y7").is_err());
        rig.scan(500);
        rig.expect("D8140:i32=100");
        rig.load("LD M0|OUT Y7");
    });
}

#[test]
fn a_counter_and_a_compare_that_are_removed_stop() {
    let pulse = |rig: &mut Rig| {
        let pulses = Signal::Pulses { input: 0, count: 5 };
        assert!(rig.plc.peripherals_mut().inputs.push(pulses));
        rig.scan(1);
    };
    on_both("LD M8000|OUT C235 K99|DHSCS K3 C235 Y7", |rig| {
        rig.scan(1);
        rig.load("LD M8000|OUT C235 K99");
        pulse(rig);
        rig.expect("CN235=5 Y7=0");
        rig.load("LD M0|OUT M1");
        pulse(rig);
        rig.expect("CN235=5");
    });
}
