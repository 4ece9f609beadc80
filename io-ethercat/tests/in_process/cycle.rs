//! Start-up, the cycle and its failures, on a bus of digital terminals.

use std::time::Duration;

use takt_engine::clock::{self, MILLISECOND, SECOND};
use takt_engine::io::Exchange::{Down, Fresh, Held};
use takt_engine::io::{Io, Kind};
use takt_ethercat::sim::{Fault, Handle, Pin, Simulator};
use takt_ethercat::{BusState, Link, Master, Settings, Terminal};

use crate::rig::{BUS, PATIENT, Rig, eventually, terminals, wire};

const IMPATIENT: Duration = Duration::from_millis(500);

fn simulate(fitted: &[&str], configured: &[&str], lost_after: Duration) -> (Rig, Handle) {
    let simulator = Simulator::new(fitted, Vec::new()).unwrap();
    let field = simulator.handle();
    (
        Rig::new(
            Link::Simulated(simulator),
            &terminals(configured),
            lost_after,
        ),
        field,
    )
}

/// A bus that is up, with every output on.
fn running(lost_after: Duration) -> (Rig, Handle) {
    let (mut rig, field) = simulate(BUS, BUS, lost_after);
    rig.channels.outputs.fill(true);
    rig.run_until(Fresh);
    (rig, field)
}

fn pins(names: &[&str], kind: Kind) -> Vec<Pin> {
    let pins = (terminals(names).into_iter().enumerate()).flat_map(|(slave, device)| {
        (0..device.count(kind)).map(move |channel| Pin {
            slave,
            kind,
            channel,
        })
    });
    pins.collect()
}

fn outputs_on(field: &Handle) -> usize {
    let outputs = pins(BUS, Kind::Output).into_iter();
    outputs.filter(|&pin| field.output(pin).unwrap()).count()
}

fn ones(levels: impl IntoIterator<Item = bool>) -> Vec<usize> {
    (0..)
        .zip(levels)
        .filter_map(|(n, on)| on.then_some(n))
        .collect()
}

#[test]
fn every_channel_of_a_full_bus_is_its_own_pin() {
    let names = Terminal::all().map(Terminal::name);
    let names = Vec::from_iter(names.filter(|name| name.starts_with('E')));
    let names: Vec<_> = names.into_iter().cycle().take(64).collect();
    let (mut rig, field) = simulate(&names, &names, PATIENT);
    rig.run_until(Fresh);
    let outputs = pins(&names, Kind::Output);
    for channel in 0..rig.channels.outputs.len() {
        rig.channels.outputs.fill(false);
        rig.channels.outputs[channel] = true;
        assert_eq!(rig.exchange(), Fresh);
        assert_eq!(
            ones(outputs.iter().map(|&pin| field.output(pin).unwrap())),
            [channel]
        );
    }
    for (channel, pin) in pins(&names, Kind::Input).into_iter().enumerate() {
        field.set_input(pin, true).unwrap();
        assert_eq!(rig.exchange(), Fresh);
        assert_eq!(ones(rig.channels.inputs.clone()), [channel]);
        assert!(field.input(pin).unwrap());
        field.set_input(pin, false).unwrap();
    }
}

#[test]
fn a_wired_output_comes_back_in_the_next_cycle() {
    let simulator = Simulator::new(BUS, vec![wire(Pin::output(3, 1), Pin::input(2, 6))]).unwrap();
    let mut rig = Rig::new(Link::Simulated(simulator), &terminals(BUS), PATIENT);
    rig.run_until(Fresh);
    rig.channels.outputs[9] = true;
    assert_eq!((rig.exchange(), rig.channels.inputs[6]), (Fresh, false));
    assert_eq!((rig.exchange(), rig.channels.inputs[6]), (Fresh, true));
}

#[test]
fn outputs_stay_off_until_an_exchange_is_fresh() {
    let (mut rig, field) = simulate(BUS, BUS, PATIENT);
    rig.channels.outputs.fill(true);
    assert_eq!(rig.monitor.poll().state, BusState::Starting);
    eventually(|| {
        let fresh = rig.exchange() == Fresh;
        assert_eq!(outputs_on(&field), if fresh { 12 } else { 0 });
        fresh
    });
    let status = serde_json::to_value(rig.monitor.poll()).unwrap();
    assert_eq!(status["state"], "operational");
    assert_eq!(status["devices"][3]["name"], "EL2004");
    assert!(status["problem"].is_null());
}

#[test]
fn a_bus_that_differs_from_the_configuration_stays_down_and_says_where() {
    let cases: [(&[&str], &str); 5] = [
        (&[], "no slave answers"),
        (&BUS[..3], "the EL2004 at position 3 is missing"),
        (
            &["EK1100", "EL1008", "EL2008", "EL2004"],
            "position 1 holds EL1008 where EL2008",
        ),
        (
            &[BUS, &["EL1004"]].concat(),
            "position 4 holds EL1004, which is not configured",
        ),
        (&["EL2008"; 65], "more than 64 slaves"),
    ];
    for (fitted, problem) in cases {
        let (mut rig, _) = simulate(fitted, BUS, PATIENT);
        rig.expect_problem(problem);
        assert!(rig.master.shut_down(clock::now()));
    }
}

#[test]
fn a_fault_at_start_up_is_named_and_the_bus_comes_up_after_the_repair() {
    let cases = [
        (Fault::BreakBefore(0), "no slave answers"),
        (
            Fault::BlankEeprom(2),
            "position 2 has a blank or damaged EEPROM",
        ),
        (
            Fault::RefuseOp {
                slave: 1,
                code: 0x1D,
            },
            "EL2008 at position 1 is in SAFE-OP instead of OP, with AL status code 0x001d",
        ),
    ];
    for (fault, problem) in cases {
        let simulator = Simulator::new(BUS, Vec::new()).unwrap();
        let field = simulator.handle();
        field.inject(fault).unwrap();
        let mut rig = Rig::new(Link::Simulated(simulator), &terminals(BUS), PATIENT);
        rig.expect_problem(problem);
        field.repair();
        rig.run_until(Fresh);
    }
}

#[test]
fn a_bad_cycle_holds_the_inputs_and_is_counted() {
    let (mut rig, field) = running(PATIENT);
    let faults = [
        Fault::LoseFrames(1),
        Fault::CutReplies(1),
        Fault::LoseReplies(1),
        Fault::DelayReply(2),
        Fault::BreakBefore(3),
        Fault::BreakBefore(0),
    ];
    for (channel, fault) in faults.into_iter().enumerate() {
        field.set_input(Pin::input(2, channel), true).unwrap();
        field.inject(fault).unwrap();
        assert_eq!(
            (rig.exchange(), rig.channels.inputs[channel]),
            (Held, false),
            "{fault:?}"
        );
        assert_eq!(outputs_on(&field), 12);
        field.repair();
        assert_eq!(
            (rig.exchange(), rig.channels.inputs[channel]),
            (Fresh, true),
            "{fault:?}"
        );
    }
    field.inject(Fault::DoubleReplies(600)).unwrap();
    assert!((0..300).all(|_| rig.exchange() == Fresh));
    field.inject(Fault::StrayFrames(200)).unwrap();
    let inputs = rig.channels.inputs.clone();
    assert!((0..300).all(|_| rig.exchange() == Fresh && rig.channels.inputs == inputs));
    assert_eq!(rig.monitor.poll().bad_cycles, 6);
}

#[test]
fn a_reply_so_late_that_its_index_is_in_use_again_is_not_believed() {
    let (mut rig, field) = running(PATIENT);
    // The late frame is the next one, which holds the process data.
    for round in 0..4 {
        field.inject(Fault::DelayReply(256)).unwrap();
        assert_eq!(rig.exchange(), Held);
        let level = round % 2 == 0;
        field.set_input(Pin::input(2, 0), level).unwrap();
        for _ in 0..200 {
            assert_ne!(rig.exchange(), Down);
            assert_eq!(rig.channels.inputs[0], level);
        }
    }
    assert!(rig.monitor.poll().bad_cycles > 4, "no reply met its index");
}

#[test]
fn a_lasting_fault_turns_every_output_off_is_named_and_is_recovered_from() {
    let cases = [
        (Fault::BreakBefore(0), "no slave answers"),
        (Fault::BreakBefore(3), "the EL2004 at position 3 is missing"),
        (
            Fault::PowerCycle(2),
            "the EL1008 at position 2 has lost its set-up",
        ),
        (
            Fault::Replace {
                slave: 3,
                with: "EL2008",
            },
            "position 3 has lost its set-up",
        ),
        (
            Fault::RefuseOp {
                slave: 0,
                code: 0x1B,
            },
            "EK1100 at position 0 is in SAFE-OP",
        ),
    ];
    for (fault, cause) in cases {
        let (mut rig, field) = running(IMPATIENT);
        field.inject(fault).unwrap();
        eventually(|| {
            let exchange = rig.exchange();
            assert_ne!(exchange, Fresh);
            exchange == Down
        });
        assert_eq!(rig.monitor.poll().state, BusState::Lost);
        eventually(|| outputs_on(&field) == 0);
        eventually(|| {
            rig.monitor
                .poll()
                .last_loss
                .is_some_and(|loss| loss.contains(cause))
        });
        field.repair();
        rig.run_until(Fresh);
        let status = rig.monitor.poll();
        assert_eq!(
            (status.state, status.problem),
            (BusState::Operational, None)
        );
        assert!(status.last_loss.is_some());
    }
}

#[test]
fn outputs_that_can_be_reached_are_off_by_the_time_the_bus_is_down() {
    let (mut rig, field) = running(IMPATIENT);
    field.inject(Fault::BreakBefore(3)).unwrap();
    rig.run_until(Down);
    assert!(!field.output(Pin::output(1, 0)).unwrap());
}

#[test]
fn outputs_that_the_watchdog_dropped_do_not_come_back_unannounced() {
    let (mut rig, field) = running(IMPATIENT);
    eventually(|| outputs_on(&field) == 0);
    assert_eq!((rig.exchange(), outputs_on(&field)), (Down, 0));
    eventually(|| {
        rig.monitor
            .poll()
            .last_loss
            .is_some_and(|loss| loss.contains("watchdogs"))
    });
}

#[test]
fn shutting_down_turns_the_outputs_off_through_lost_frames_and_for_good() {
    let (mut rig, field) = running(PATIENT);
    field.inject(Fault::LoseFrames(3)).unwrap();
    assert!(rig.master.shut_down(clock::now() + 20 * SECOND));
    assert_eq!(outputs_on(&field), 0);
    assert_eq!((rig.exchange(), outputs_on(&field)), (Down, 0));
    assert_eq!(rig.monitor.poll().state, BusState::Stopped);
}

#[test]
fn shutting_down_tells_when_a_terminal_did_not_confirm() {
    let (mut rig, field) = running(PATIENT);
    field.inject(Fault::BreakBefore(3)).unwrap();
    assert!(!rig.master.shut_down(clock::now() + 50 * MILLISECOND));
    assert!(!field.output(Pin::output(1, 0)).unwrap());
}

#[test]
fn dropping_the_master_turns_the_outputs_off() {
    let (rig, field) = running(PATIENT);
    drop(rig);
    assert_eq!(outputs_on(&field), 0);
}

#[test]
fn the_scan_thread_never_allocates_from_start_up_through_a_loss_to_shut_down() {
    let simulator = Simulator::new(BUS, vec![wire(Pin::output(1, 0), Pin::input(2, 0))]).unwrap();
    let field = simulator.handle();
    let mut rig = Rig::new(Link::Simulated(simulator), &terminals(BUS), IMPATIENT);
    let counted = allocation_counter::measure(|| {
        rig.run_until(Fresh);
        for _ in 0..1000 {
            rig.channels.outputs[0] ^= true;
            rig.run_until(Fresh);
        }
        field.inject(Fault::CutReplies(5)).unwrap();
        field.inject(Fault::PowerCycle(1)).unwrap();
        rig.run_until(Down);
        rig.run_until(Fresh);
        assert!(rig.master.shut_down(clock::now() + SECOND));
    });
    // A free with no allocation would leave the current count below zero.
    assert_eq!((counted.count_total, counted.count_current), (0, 0));
}

#[test]
fn settings_that_cannot_work_are_refused() {
    let error = |interface: &str, names: &[&str], period, lost_after| {
        let (link, settings) = (
            Link::Interface(interface.into()),
            Settings { period, lost_after },
        );
        Master::new(link, &terminals(names), settings)
            .err()
            .unwrap()
            .to_string()
    };
    let period = Duration::from_millis(1);
    assert!(error("", BUS, Duration::ZERO, PATIENT).contains("from 100µs to 1s"));
    assert!(error("", BUS, period, Duration::MAX).contains("60s at most"));
    assert!(error("", &[], period, PATIENT).contains("from 1 to 64"));
    assert!(error("", BUS, period, PATIENT).contains("name of a network interface"));
}
