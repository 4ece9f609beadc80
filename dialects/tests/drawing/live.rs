//! What a drawing shows of a running program, and its cross-reference.

use takt_dialects::drawing::{Access, Drawing, RungState};
use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::executor::{Executor, Timekeeping};
use takt_engine::plc::{DEFAULT_WATCHDOG, Plc};
use takt_shmem::{Tag, Value};

use crate::picture::{self, Picture};

pub(crate) struct Bench {
    pub(crate) drawing: Drawing,
    plc: Plc,
    now: Nanos,
    /// Those that the drawing is told are forced.
    forced: Vec<Tag>,
}

impl Bench {
    pub(crate) fn try_new(dialect: &str, text: &str) -> Option<Self> {
        let (loaded, drawing) = picture::load(dialect, text)?;
        let mut plc =
            Plc::new(loaded.application, Executor::Interpreter, DEFAULT_WATCHDOG).unwrap();
        plc.start();
        Some(Self {
            drawing,
            plc,
            now: 0,
            forced: Vec::new(),
        })
    }

    fn new(dialect: &str, text: &str) -> Self {
        Self::try_new(dialect, &text.replace(" / ", "\n")).unwrap()
    }

    fn tag(&self, name: &str) -> Tag {
        self.plc.layout().resolve(name).unwrap()
    }

    pub(crate) fn get(&self, name: &str) -> Value {
        self.tag(name).read(self.plc.image())
    }

    pub(crate) fn set(&mut self, name: &str, value: i64) {
        self.tag(name)
            .write(self.plc.image_mut(), value.into())
            .unwrap();
    }

    pub(crate) fn scan(&mut self) {
        self.now += MILLISECOND;
        self.plc.scan(self.now, Timekeeping::Virtual);
    }

    pub(crate) fn states(&self) -> Vec<RungState> {
        let seen = self.drawing.observe(self.plc.image(), true, &self.forced);
        self.drawing.rungs().map(|it| seen.rung(it)).collect()
    }

    /// Sets these and scans. Returns the power that reaches each coil, from the top.
    fn power(&mut self, settings: &[(&str, i64)]) -> String {
        settings
            .iter()
            .for_each(|&(name, value)| self.set(name, value));
        self.scan();
        let mut power = String::new();
        for (picture, state) in Picture::all(&self.drawing).iter().zip(self.states()) {
            for coil in picture.parts.iter().filter(|it| it.kind == "coil") {
                let signal = picture.wires[picture.feeder(coil).unwrap()].signal.unwrap();
                power += &state.signals[signal..=signal];
            }
        }
        power
    }

    fn references(&self, name: &str) -> Vec<(usize, Access)> {
        self.drawing.references(self.tag(name)).collect()
    }
}

#[test]
fn a_rung_that_the_scan_passes_over_has_no_power() {
    let mut bench = Bench::new(
        "fx3u",
        "LD X0 / CJ P0 / LD M8000 / OUT Y0 / P0 / LD X1 / CALL P1 / LD M8000 / OUT Y1 / FEND / \
         P1 / LD M8000 / OUT Y2 / SRET / I001 / LD M8000 / OUT Y3 / IRET / END",
    );
    assert_eq!(bench.power(&[]), "110?");
    assert_eq!(bench.power(&[("X0", 1), ("X1", 1)]), "011?");
}

#[test]
fn outside_run_contacts_follow_their_devices_and_no_wire_has_power() {
    let mut bench = Bench::new("fx3u", "LDI X0 / OUT Y0 / END");
    assert_eq!(bench.power(&[]), "1");
    let state = bench.drawing.observe(bench.plc.image(), false, &[]).rung(0);
    let picture = &Picture::all(&bench.drawing)[0];
    let is_on = |signal: Option<usize>| signal.is_some_and(|it| &state.signals[it..=it] != "0");
    assert!(is_on(picture.parts[0].signal));
    assert!(!picture.wires.iter().any(|it| is_on(it.signal)));
}

#[test]
fn an_edge_is_never_shown_as_steady_power() {
    let mut bench = Bench::new(
        "fx3u",
        "LDP X0 / OUT Y0 / LDF X0 / OUT Y1 / LD X0 / MEP / OUT Y2 / END",
    );
    assert_eq!(bench.power(&[]), "0?0");
    assert_eq!(bench.power(&[("X0", 1)]), "?0?");
}

#[test]
fn values_have_the_width_the_type_and_the_index_of_their_instruction() {
    let mut bench = Bench::new(
        "fx3u",
        "LD D5.3 / DMOV K70000 D0 / MOV D0Z1 K1M0 / DEMOV E1.5 D10 / OUT C200 D0 / OUT Y0 / END",
    );
    assert_eq!(bench.power(&[("D5", 8), ("Z1", 5)]), "1");
    let values =
        |bench: &Bench| Vec::from_iter(bench.states().remove(0).values.into_iter().flatten());
    assert_eq!(values(&bench), ["70000", "8", "8", "1.5", "1", "70000"]);
    bench.set("Z1", -1);
    assert_eq!(values(&bench)[1], "?");
    bench.forced = vec![bench.tag("D1")];
    assert_eq!(bench.states()[0].forced, [2, 8]);
}

#[test]
fn the_cross_reference_finds_a_device_in_pairs_groups_and_blocks() {
    let bench = Bench::new(
        "fx3u",
        "LD M5 / DMOV K1 D0 / LD T0 / MOV D1 K2M0 / LD X0 / ZRST M0 M9 / LD X0 / OUT T0 D3 / \
         LD X0 / BMOV D100 D2Z0 K4 / END",
    );
    use Access::{MayRead, MayWrite, Reads, Writes};
    assert_eq!(bench.references("D1"), [(0, Writes), (1, Reads)]);
    assert_eq!(
        bench.references("M5"),
        [(0, Reads), (1, Writes), (2, Writes)]
    );
    assert_eq!(bench.references("M10"), []);
    assert_eq!(bench.references("TN0"), [(1, Reads), (3, Writes)]);
    assert_eq!(bench.references("D3"), [(3, Reads), (4, MayWrite)]);
    assert_eq!(bench.references("D103"), [(4, MayWrite), (4, MayRead)]);
    assert_eq!(bench.references("Z0"), [(4, Reads)]);
}

#[test]
fn memocon_power_passes_verticals_timers_comparisons_and_skips() {
    let mut bench = Bench::new(
        "memocon",
        "NETWORK 1 / [100001]| [/100002] (000001) / [000001] / \
         NETWORK 2 / -- {#1} (000002) / [100001] {T1MS:400001} / \
         NETWORK 3 / -- {400002} (000004) / . {#5} (000005) / . {SUB:400003} (000006) / \
         NETWORK 4 / [100002] {SKPC:#2} / NETWORK 5 / -- (000007) / NETWORK 6 / -- (000008)"
            .replace("{T1MS:400001}", "{400001} (000003) / . {T1MS:#1}")
            .as_str(),
    );
    assert_eq!(bench.power(&[]), "00100111");
    assert_eq!(bench.power(&[("100001", 1), ("400002", 5)]), "11001011");
    assert_eq!(bench.power(&[("100002", 1), ("400002", 6)]), "01010001");
    // A coil that is forced tells nothing of the output that drives it.
    bench.set("100002", 0);
    bench.forced = vec![bench.tag("000004")];
    assert_eq!(bench.power(&[]), "110?0011");
    assert_eq!(bench.references("400003"), [(2, Access::Writes)]);
}

#[test]
fn saia_power_passes_wires_gates_and_boxes_that_have_a_label() {
    let mut bench = Bench::new(
        "fupla",
        "fgt(R0, 1.5) -> $hot / and(I0, /$hot) -> $ok / rs($ok, I1) -> F0 & $held / \
         | [$ok] (O32) / | [$held] (O33) / | [I0] <toggle(*) -> *> (O34) / \
         PB 0 / | [I0] (O35)",
    );
    assert_eq!(bench.power(&[]), "0000");
    assert_eq!(bench.power(&[("I0", 1)]), "111?");
    assert_eq!(bench.power(&[("R0:f32", 2)]), "011?");
    // A device that is forced tells nothing of the box that writes it.
    bench.forced = vec![bench.tag("F0"), bench.tag("O34")];
    assert_eq!(bench.power(&[]), "0???");
    assert_eq!(bench.references("F0"), [(0, Access::Writes)]);
}

#[test]
fn a_saia_flag_that_another_box_writes_too_tells_nothing_of_its_box() {
    let power = |other: &str| {
        let text = format!("rs(I0, I1) -> F2 & $held / | [$held] (O32) / {other}");
        Bench::new("fupla", &text).power(&[("I0", 1)])
    };
    for apart in ["int2binq[at=F0, n=2](R0)", "putflag(0, I2, I3)"] {
        assert_eq!(power(apart), "1", "{apart}");
    }
    for over in [
        "int2binq[at=F0, n=3](R0)",
        "putflag(1, I2, I3)",
        "putflag(R0, I2)",
    ] {
        assert_eq!(power(over), "?", "{over}");
    }
}

#[test]
fn memocon_counters_and_comparisons_show_their_outputs_with_no_coil_to_tell() {
    let mut bench = Bench::new(
        "memocon",
        "NETWORK 1 / [100001] {#1} [/100009] (000001) / -- {UCTR:400001} [/100009] (000002) / \
         NETWORK 2 / -- {400002} [/100009] (000003) / . {#5} / . {SUB:400003} [/100009] (000004)",
    );
    assert_eq!(bench.power(&[]), "0101");
    assert_eq!(bench.power(&[("100001", 1), ("400002", 6)]), "1010");
}

#[test]
fn a_digit_group_has_a_sign_only_where_it_fills_the_width() {
    let text = "LD< K4M0 K0 / OUT Y0 / LDD< K4M0 K0 / OUT Y1 / LD< K2M0 K0 / OUT Y2 / END";
    let mut bench = Bench::new("fx3u", text);
    assert_eq!(bench.power(&[("K2M0", 255), ("K2M8", 255)]), "100");
    assert_eq!(bench.get("K1Y0"), Value::Int(0b001));
}

#[test]
fn a_memocon_skip_takes_the_power_from_the_rest_of_its_network() {
    let mut bench = Bench::new("memocon", "NETWORK 1 / [100001] {SKPC:#1} / -- -- (000001)");
    assert_eq!(bench.power(&[]), "1");
    assert_eq!(bench.power(&[("100001", 1)]), "0");
}
