//! Each mistake gets one message, which points at it. `«` and `»` mark the place.

use takt_dialects::Severity;

use crate::rig::load;

/// Each line is a program with `¶` for its line ends, ` ⇒ `, and words of the message or advice.
const WIRING: &str = "
move(I0) -> $a¶iadd(1, «$a») -> R0 ⇒ the input I1 of iadd is integer, but `$a` is binary
fmove(R0) -> $a¶ondelay(In=I0, TV=«$a») ⇒ the input TV of ondelay is integer, but `$a` is float
fadd(R0, «1») -> R1 ⇒ write a float with a point
iadd(R0, «1.0») -> R1 ⇒ is integer, but `1.0` is float
symbol Level = R0¶fabs(«Level») ⇒ declare a register `float`
symbol Level = R0 float¶imove(1) -> «Level» ⇒ the output Out of imove is integer
and(I0, «R0») -> O32 ⇒ is binary, but `R0` is a register
and(I0, «2») -> O32 ⇒ is binary, but `2` is integer
fmove(«T0») ⇒ is float, but `T0` is a timer
move(I0) -> «C40» ⇒ the output Out of move is binary, but `C40` is a counter
ondelay(I0, 5) -> O32, «F0» ⇒ the output t of ondelay is integer
imove(«/R0») ⇒ cannot be inverted
move(I0) -> F0 & «I1» ⇒ if it is an output, write O1
symbol Full = 5¶imove(1) -> «Full» ⇒ is a constant, and cannot be written
«ondelay»(In=I0) ⇒ the input TV of ondelay is not connected
«bmux»(E0=I0, I0=I1, E2=I2, I2=I3) ⇒ the input E1 of bmux is not connected
«iswitch»(R0, 0, 1) ⇒ the input I0 of iswitch is not connected
ondelay(In=I0, «T»=5) ⇒ its inputs are: In, TV
and(I0=I0, «I10»=I1) ⇒ its inputs are: I0 to I9
ondelay(In=I0, «5») ⇒ only some inputs of ondelay are named
rs(S=I0, «s=I1») ⇒ the input S of rs is given twice
move(I0) -> O32, «O33» ⇒ move has no output left
«and»(I0) -> O32 ⇒ write them up to I1 at least
«bdemuxi»(I0, R0) -> F0, F1 ⇒ write them up to Q1 at least
bdemux(I0, F0, F1) -> O32, O33, «O34» ⇒ write as many E as Q
int2bin(R0) -> O0=F0, «O2=F2» ⇒ add O1=_
move(«_») ⇒ does not belong here
move(«$a») -> $a ⇒ nothing on this page drives $a
move(I0) -> $a¶page \"Two\"¶move(«$a») ⇒ nothing on the page \"Two\" drives $a
move(I0) -> $full¶move(«$ful») ⇒ did you mean `$full`
move(I0) -> $a¶| [I1] -> «$A» ⇒ line 1 drives it already
move(I0) -> «$1» ⇒ is not the name of a wire
move(«*») ⇒ only a box in a rung has one
| <imove(«*») -> R0> ⇒ is integer, but `*` is the rung's link
| [I0] <«high»() -> *> (O32) ⇒ no input of high is on the rung
| <onoffdelay(*, 1, 1) -> *, «*»> ⇒ two outputs drive the rung
| [«R0»] (O32) ⇒ a contact is binary
| [I0] («T0») ⇒ a coil is binary
| [«1»] (O32) ⇒ cannot be on a number
| [I0] («$a») ⇒ end the rung with -> $a
| [«S» I0] ⇒ a contact has no mark `S`
| [P «/I0»] ⇒ takes one mark
| { [I0] «}» (O32) ⇒ a second path
| [I0] «O32» ⇒ a (coil)
";

const WORDS: &str = "
«ondely»(I0, 5) ⇒ did you mean `ondelay`
«high» -> O32 ⇒ write its inputs in brackets
«[»I0] (O32) ⇒ start a rung with `|`
«timebse» 10ms¶high() ⇒ did you mean `timebase`
«Time» base 10ms¶high() ⇒ no statement starts with `Time`
«timebase10ms»¶high() ⇒ no statement starts with
«DB» 1¶high() ⇒ no statement starts with `DB`
high()¶«Dosing» station ⇒ no statement starts with `Dosing`
high() -> O32 «/»/ on ⇒ a comment starts with `;`
page «\"»Pump ⇒ close the title
and(I0, «I1» ⇒ ends too early
symbol Start = I0¶move(«Strat») ⇒ did you mean `start`
move(«I») ⇒ an address has no space in it
move(«I8192») ⇒ I runs from I0 to I8191
imove(«K16384») ⇒ K runs from K0 to K16383
imove(«2147483648») ⇒ does not fit in 32 bits
imove(«0x100000000») ⇒ does not fit in 32 bits
fmove(«1e3») ⇒ is not a number
fmove(«9.3e18») ⇒ is too large
imove(«C31») ⇒ write T31
symbol «Soak = T8»¶timers 8¶move(Soak) ⇒ write C8
symbol «R5» = I0 ⇒ reads as an address
symbol «k5» = I0 ⇒ reads as an address
symbol «ai16 = I0» ⇒ cannot have that name
symbol «Panel = 5» ⇒ cannot have that name
symbol A = I0¶symbol «a» = I1 ⇒ declared twice
symbol «_a» = I0 ⇒ starts with a letter
symbol A = «O»¶move(A) ⇒ cannot stand for `O`
symbol A = C40 «float» ⇒ only a register
high()¶«symbol» A = I0¶move(A) ⇒ comes too late
timers 1¶«timers» 2 ⇒ is set twice
timers «1601» ⇒ from 0 to 1600
volatile «8193» ⇒ from 0 to 8192
timebase «15ms» ⇒ in steps of 10
timebase «100» ⇒ is not a time base
«shl»(R0, 0) ⇒ lacks its field `n`
shl[«m»=1](R0, 0) ⇒ it has n
shl[n=1, «n»=2](R0, 0) ⇒ is given twice
shl[n=«R0»](R0, 0) ⇒ write 1 to 32
fconst[value=«1»]() ⇒ write a float with a point
dyn[powerup=«once»](I0) ⇒ always, never or stored
int2binq[at=«I0», n=1](R0) ⇒ an address in O or F
bcd2intq[at=«F8185», n=2]() ⇒ the last is F8191
symbol Own = F¶bin2intq[at=«Own», n=2]() ⇒ has no neighbours
symbol Own = F¶rxbit[at=«Own»](1) -> F0 ⇒ an address in I, O or F
txint[at=«C1599»](1, 0, 0) ⇒ the last is C1599
«rxint»[at=clock](1) -> R0 ⇒ the clock has 2 values
«int2bcd»(R0) -> _, _, _, _, _ ⇒ write 4 or 8
pcd2w1[base=«O8»]() ⇒ a multiple of 16
pcd4w4[base=«O496»](0) ⇒ the watchdog's
pcd6w3[base=«O8176»]() ⇒ the watchdog's
pcd2w1[base=O16]()¶«pcd2w4»[base=O16](0) ⇒ has a box already
";

const STRUCTURE: &str = "
high()¶«COB 0» ⇒ COB 0 is defined twice
COB «16» ⇒ from 0 to 15
USER «0» ⇒ from 1 to 5
callpb[nr=«300»](1) ⇒ write 0 to 299
«user2»(1) ⇒ there is no USER 2
callpb[nr=1](1)¶PB 1¶callfb[nr=1](1)¶FB 1¶«callpb»[nr=1](0) ⇒ COB 0 → PB 1 → FB 1 → PB 1
«step» A ⇒ belong in a sequential block
SB 0¶«high»() ⇒ in no step or transition
«SB 0»¶step A ⇒ has no initial step
SB 0¶initial step A¶«initial step B» ⇒ has an initial step already
SB 0¶initial step A¶step «a» ⇒ defined twice
SB 0¶initial step Idle¶transition Idle -> «Idel» ⇒ did you mean `idle`
SB 0¶initial step A¶transition A -> A, «a» ⇒ listed twice
SB 0¶initial step A¶«waittime»(5) ⇒ only be in a transition
SB 0¶initial step A¶transition A -> A¶etr(I0)¶«etr»(I1) ⇒ has an etr already
";

const WARNINGS: &str = "
«Dosing station 2»¶high() ⇒ taken for a title
«XOB 5» ⇒ XOB 5 never runs
«FB 5» ⇒ FB 5 never runs
callsb[nr=0](1)¶SB 0¶initial step A¶«step B» ⇒ never reached
timebase 10ms¶«indtimer»(3, 10, I0) -> O32 ⇒ units of the time base
sasi[mode=«d»]() ⇒ a real PCD will not understand it
sasi()¶«txbit»[at=F0](1, 1) ⇒ sets COMERR1 to 2
";

/// Each finding as the text that it points at, and all that it says.
fn findings(text: &str, severity: Severity) -> Vec<(&str, String)> {
    let all = load(text).diagnostics.into_iter();
    all.filter(|it| it.severity == severity)
        .map(|it| (&text[it.span.unwrap()], it.message + ": " + &it.advice))
        .collect()
}

fn check(cases: &str, severity: Severity) {
    for case in cases.trim().lines() {
        let (program, words) = case.split_once(" ⇒ ").unwrap();
        let program = program.replace('¶', "\n");
        let (before, rest) = program.split_once('«').unwrap();
        let (place, after) = rest.split_once('»').unwrap();
        let text = [before, place, after].concat();
        let found = findings(&text, severity);
        let is_right = matches!(&found[..], [(at, message)]
            if std::ptr::eq(*at, &text[before.len()..][..place.len()]) && message.contains(words));
        assert!(is_right, "{case}\n{found:?}");
        assert_eq!(load(&text).program.is_some(), severity == Severity::Warning);
    }
}

#[test]
fn a_type_or_wiring_mistake_is_shown_at_its_pin() {
    check(WIRING, Severity::Error);
}

#[test]
fn a_wrong_word_is_shown_with_what_to_write() {
    check(WORDS, Severity::Error);
}

#[test]
fn blocks_and_sequences_keep_their_rules() {
    check(STRUCTURE, Severity::Error);
}

#[test]
fn what_will_not_work_as_written_loads_with_a_warning() {
    check(WARNINGS, Severity::Warning);
}

#[test]
fn an_empty_file_loads_with_a_warning() {
    let load = load("; to come\n");
    assert!(load.program.is_some() && load.diagnostics[0].message.contains("no box or rung"));
}

fn places(text: &str) -> Vec<&str> {
    let found = findings(text, Severity::Error).into_iter();
    found.map(|(place, _)| place).collect()
}

#[test]
fn a_mistake_in_a_continued_line_also_names_the_start() {
    assert_eq!(places("and(I0,\n  R1) -> O32"), ["and", "R1"]);
    assert_eq!(places("and(I0, I1 -> O32\nlow() -> O33"), ["->"]);
    assert_eq!(places("| [I0] (O32\nlow() -> O33"), ["|", "low"]);
    assert_eq!(places("| { [I0]\n| <user1(*)> }"), ["|", "user1"]);
    assert_eq!(places("move(R0)\nand(I0,\n  I1)"), ["R0"]);
}

#[test]
fn each_line_gets_its_own_error_and_none_that_only_follows() {
    let text = "nand(I0, I1) -> $a\nmove($a) -> $b\nmove($b) -> O32\nmove(R0)";
    assert_eq!(places(text), ["nand", "R0"]);
}

#[test]
fn a_transition_needs_a_bit_at_its_end() {
    let head = "SB 0\ninitial step A\ntransition A -> A\n";
    for (last, place) in [("imove(1) -> R0", "imove"), ("| [I0]", "| [I0]")] {
        let text = format!("{head}high()\n{last}");
        assert_eq!(places(&text), ["transition A -> A", place]);
    }
}

#[test]
fn an_eighth_nested_call_is_refused() {
    let call = |block| format!("callpb[nr={block}](1)\nPB {block}\n");
    let chain = |depth| String::from_iter((0..depth).map(call));
    assert_eq!(places(&chain(7)), [""; 0]);
    let chain = chain(8);
    let found = findings(&chain, Severity::Error);
    assert!(found.len() == 1 && found[0].1.contains("more than 7 deep"));
}

#[test]
fn past_a_limit_of_size_the_program_is_refused() {
    let nested = |depth| format!("| {}{}", "{ | ".repeat(depth), "}".repeat(depth));
    assert_eq!(places(&nested(100)), [""; 0]);
    let timers = String::from_iter((0..1025).map(|it| format!("symbol Wait{it} = T\n")));
    for (text, words) in [
        (nested(101), "more than 100 deep"),
        (format!("| {}", "[I0]".repeat(40_000)), "more than 100000"),
        ("page\n".repeat(250_001), "more than 250000"),
        (timers, "only 1024 timers"),
    ] {
        let found = findings(&text, Severity::Error);
        assert!(found.len() == 1 && found[0].1.contains(words), "{found:?}");
    }
}
