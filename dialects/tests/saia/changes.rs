//! What an online change, a force and a restart with an edited program leave of a PLC's state.

use takt_engine::clock::SECOND;
use takt_engine::field::{Field, Wiring};
use takt_engine::io::{Channels, Exchange, Io};
use takt_engine::memory::BitCell;
use takt_engine::plc::Fault;

use crate::rig::Station;

#[test]
fn boxes_carry_on_when_they_are_moved_retuned_or_given_another_output() {
    let mut station = Station::new(
        "timebase 10ms
        up(0, I0) -> _, R0
        ondelay(I0, 50) -> O32
        pid[ts=1, fp=256, fi=256](1, 0, 0, 0) -> R2
        | [P I0] <toggle(*) -> *> (O33)
        startdelay[time=5]() -> O34",
    );
    station.set("I0=1");
    station.run(10);
    station.change(
        "timebase 10ms
        up(0, I1) -> _, R9
        page \"New\"
        startdelay[time=500]() -> O34
        |[p i0]<TOGGLE(In=*)->*>(o33)
        pid[ts=1, fp=512, fi=256, bits=16](1, 0, 0, 0) -> R2
        ondelay(I0, 70) -> O32, R1
        up(0, I0) -> _, R0",
    );
    station.run(1);
    assert_eq!(station.get("R0 R1 R2 R9 O33 O34"), "1 40 24 0 1 1");
}

#[test]
fn an_analog_input_box_that_gets_another_channel_keeps_its_readings() {
    let mut station = Station::new("pcd2w2[base=O16]() -> R0, R1");
    station.set("AI16=10 AI17=11 AI18=12");
    station.run(2);
    assert_eq!(station.get("R0 R1"), "10 11");
    station.change("pcd2w2[base=O16]() -> R0, R1, R2");
    station.run(1);
    assert_eq!(station.get("R0 R1 R2"), "10 11 0");
    station.run(2);
    assert_eq!(station.get("R0 R1 R2"), "10 11 12");
}

#[test]
fn a_sequence_keeps_its_step_and_its_wait() {
    let program = |more: &str| {
        format!(
            "timebase 10ms\ncallsb[nr=0](1)\nSB 0\n{more}
            initial step A\niadd(R0, 1) -> R0\ntransition A -> B
            step B\niadd(R1, 1) -> R1\ntransition B -> C\nwaittime(20)
            step C\nhigh() -> O32"
        )
    };
    let mut station = Station::new(&program(""));
    station.run(11);
    station.change(&program("step Abort\ntransition B -> Abort\netr(I0)"));
    station.run(10);
    assert_eq!(station.get("R0 R1 O32"), "1 1 0");
    station.run(1);
    assert_eq!(station.get("O32"), "1");
}

#[test]
fn a_symbol_with_no_address_keeps_its_value_and_its_force_through_edits() {
    let mut station = Station::new("symbol Old = R\nsymbol Sum = R\nsymbol Held = R");
    station.set("Old=1 Sum=2");
    station.force("Held=3");
    let edited = "symbol New = R\nsymbol Held = R\nsymbol Sum = R\nimove(9) -> Held";
    station.change(edited);
    station.run(1);
    assert_eq!(station.get("New Sum Held"), "0 2 3");

    station.set("New=4");
    let restarted = station.restarted_as(&format!("symbol Newer = R\n{edited}"));
    assert_eq!(restarted.get("Newer New Sum Held"), "0 4 2 3");
}

#[test]
fn a_new_symbol_does_not_inherit_the_value_of_one_that_is_gone() {
    let mut station = Station::new("symbol Old = R");
    station.set("Old=1");
    station.change("");
    station.change("symbol New = R");
    assert_eq!(station.get("OWNR0 New"), "0 0");
}

#[test]
fn kept_state_finds_its_box_in_an_edited_program() {
    let mut station = Station::new("up(0, I0) -> _, R0\nrs(I0, 0) -> O32\ntoggle(I0) -> O33");
    station.set("I0=1");
    station.run(1);
    let edited = "rs(I1, 0) -> O40\ntoggle(I0) -> O33\nrs(I0, 0) -> O32\nup(0, I0) -> _, R0";
    let mut station = station.restarted_as(edited);
    station.set("R0=0");
    station.run(1);
    assert_eq!(station.get("R0 O32 O33 O40"), "1 1 0 0");
}

#[test]
fn a_copy_of_a_page_does_not_take_the_state_of_its_boxes() {
    let page = |n| format!("page\nmove(I{n}) -> $s\nrs($s, F0) -> $q\nmove($q) -> O4{n}\n");
    let mut station = Station::new(&[page(1), page(2)].concat());
    station.set("I1=1");
    station.run(1);
    station.set("I1=0");
    let edited = [page(0), page(1), "move($q) -> F5\n".into(), page(2)].concat();
    let mut restarted = station.restarted_as(&[page(0), page(2), page(1)].concat());
    station.change(&edited);
    for station in [&mut station, &mut restarted] {
        station.run(1);
        assert_eq!(station.get("O40 O41 O42"), "0 1 0");
    }
}

#[test]
fn a_force_holds_against_boxes_rungs_computed_addresses_and_ticks() {
    let mut station = Station::new(
        "timebase 10ms
        low() -> O32 & $low
        move(I32) -> F0
        | (R F9) [F9] (F1)
        imove(5) -> R7
        putreg(R6, 8, 8)
        iadd(R7, R8) -> R0
        indtimer(3, 99, 1) -> _, R1
        move($low) -> F2",
    );
    station.set("R6=7");
    station.force("O32=1 F9=1 R7=100 T3=2");
    station.run(5);
    assert_eq!(station.get("F0 F1 F2 R0 R1"), "1 1 0 108 2");
    station.force("");
    station.run(1);
    assert_eq!(station.get("F0 F1 R0 R1"), "0 0 16 1");
}

#[test]
fn a_fault_clears_the_outputs_though_they_are_inputs_too() {
    let mut station = Station::new("high() -> O32\npcd2w4[base=O0](9)\nwatchdog()");
    station.run(1);
    assert_eq!(station.get("O32 AO0 WATCHDOG"), "1 9 1");
    station.plc.fail(Fault::IoLost);
    assert_eq!(station.get("O32 AO0 WATCHDOG"), "0 0 0");
}

/// One input that is on, and then frames that are lost.
struct Fading(Exchange);

impl Io for Fading {
    fn channels(&self) -> Channels {
        Channels::new(1, 0)
    }

    fn exchange(&mut self, channels: &mut Channels, _: u64) -> Exchange {
        channels.inputs[0] = self.0 == Exchange::Fresh;
        std::mem::replace(&mut self.0, Exchange::Held)
    }

    fn shut_down(&mut self, _: u64) -> bool {
        true
    }
}

#[test]
fn an_input_that_the_program_overwrote_is_back_after_a_lost_frame() {
    let mut station = Station::new("move(I5) -> F0\nputout(5, 0)");
    let input = station.plc.layout().resolve("I5").unwrap().offset();
    let wiring = Wiring {
        inputs: vec![Some(BitCell(input as u32))],
        ..Wiring::default()
    };
    let mut field = Field::new(Box::new(Fading(Exchange::Fresh)), wiring);
    for _ in 0..2 {
        field.exchange(&mut station.plc, 0, SECOND);
        station.run(1);
        assert_eq!(station.get("F0 I5"), "1 0");
    }
}
