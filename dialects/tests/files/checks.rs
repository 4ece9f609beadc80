//! The errors and warnings of a program as a whole.

use crate::rig::*;

/// The warnings for lines that are set apart by commas.
fn warned(dialect: &str, lines: &str) -> Vec<String> {
    warnings(&load_text(
        dialect,
        &format!("{},END", lines).replace(',', "\n"),
    ))
}

fn lines_in_error(lines: &str) -> Vec<usize> {
    let found = errors(&load_text("fx2n", &lines.replace(',', "\n")));
    found
        .iter()
        .map(|it| it.split(':').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn errors_in_rungs_are_reported_beside_those_in_operands() {
    let program =
        "LD X8,OUT Y0,LD X1,MOV K1 X0,LD X2,MPP,OTU Y1,LD X3,CJ P5,NEXT,LD X4,IVRD K1 K1 D0 K1,END";
    assert_eq!(lines_in_error(program), [1, 4, 6, 7, 9, 10, 12]);
}

#[test]
fn a_line_that_cannot_be_understood_causes_no_errors_around_it() {
    assert_eq!(lines_in_error("LD X0,FROBNICATE,LD X1,CJ P5,END"), [2, 4]);
    assert_eq!(
        lines_in_error("LD X0,MC N9 M0,LD X1,OUT Y0,MCR N0,END"),
        [2]
    );
    assert_eq!(lines_in_error("LD X0,CJ P1,P1 X0,END"), [3]);
}

#[test]
fn devices_that_are_never_written_get_one_warning_for_each_kind() {
    assert_eq!(
        warned(
            "fx2n",
            "LD M5,ANI S3,AND M8013,AND M6,OUT M6,LD T1,OUT T0 K1,RST C2,LD C2,OR M5,BMOV D1000 D0 K5"
        ),
        [
            "1: M5 and S3 are read but never written",
            "6: T1 and C2 are read but never driven",
            "11: D1000 is copied from but never written",
        ]
    );
    let many: String = (1..=10).map(|number| format!(",OR M{number}")).collect();
    let expected = "2: M1, M2, M3, M4, M5, M6, M7, M8 and 2 more are read but never written";
    assert_eq!(warned("fx2n", &format!("LD X0{many},OUT Y0")), [expected]);
}

#[test]
fn groups_blocks_indexes_and_links_write_relays() {
    for (write, last) in [
        ("MOV K1 K2M10", 17),
        ("CMP K1 D0 M10", 12),
        ("ZRST M10 M30", 30),
        ("FMOV K0 K1M10 K3", 21),
        ("SFTL X0 M10 K12 K1", 21),
        ("DECO D0 M10 K3", 17),
        ("FROM K0 K0 K1M10 K2", 17),
        ("SET M8070", 999),
    ] {
        let read = |number| warned("fx2n", &format!("LD X0,{write},LD M{number},OUT Y0"));
        let unwritten = |number| read(number).iter().any(|it| it.contains("never written"));
        assert!(
            !unwritten(last) && unwritten(last + 1) && unwritten(9),
            "{write}"
        );
    }
    assert_eq!(
        warned("fx2n", "LD X0,MOV K1 K1M10Z0,LD M900,OUT Y0"),
        [""; 0]
    );
    assert_eq!(
        warned("fx2n", "LD X0,MOV K1 D1000,BMOV D1000 D0 K1"),
        [""; 0]
    );
}

#[test]
fn only_an_ordinary_timer_in_a_routine_is_warned_of() {
    let program = |timer| format!("LD X0,CALL P0,OUT T1 K1,FEND,P0,LD X1,OUT {timer} K1,SRET");
    assert_eq!(
        warned("fx2n", &program("T0")),
        ["7: T0 is in a routine, and times only in the scans that run it"]
    );
    assert_eq!(warned("fx2n", &program("T192")), [""; 0]);
}

#[test]
fn a_jump_to_the_label_of_a_subroutine_is_warned_of() {
    let program = |label| format!("LD X0,CALL P0,LD X1,CJ {label},P1,FEND,P0,LD X2,OUT Y0,SRET");
    let warning = "4: P0 is also called, at line 2";
    assert_eq!(warned("fx2n", &program("P0")), [warning]);
    assert_eq!(warned("fx2n", &program("P1")), [""; 0]);
}

#[test]
fn step_numbers_show_lines_that_are_repeated_or_missing() {
    assert_eq!(warned("fx2n", "0 LD X0,1 OUT T0 K1,4 OUT Y0"), [""; 0]);
    assert_eq!(warned("fx3u", "0 LD D0.1,3 OUT M4000,6 OUT Y0"), [""; 0]);
    assert_eq!(
        warned("fx2n", "0 LD X0,2 OUT Y0"),
        ["2: step 2 follows step 0, so an instruction may be missing"]
    );
    assert_eq!(
        warned("fx2n", "0 LD X0,1 INC D0,1 INC D0"),
        ["3: step 1 follows step 1, so lines are repeated or out of order"]
    );
}

#[test]
fn an_instruction_that_is_used_too_often_for_its_model_is_warned_of() {
    let twice = "LD X0,TKY X0 D0 M0,TKY X20 D1 M20";
    assert_eq!(
        warned("fx2n", twice),
        ["3: the FX2N takes TKY only once; it is at line 2 too"]
    );
    assert_eq!(warned("fx3u", twice), [""; 0]);
    let thrice = "LD X0,SEGL D0 Y0 K0,SEGL D1 Y10 K0,SEGL D2 Y20 K0";
    assert_eq!(
        warned("fx2n", thrice),
        ["4: the FX2N takes SEGL only twice; it is at line 2 too"]
    );
    assert_eq!(warned("fx1n", thrice), [""; 0]);
    assert_eq!(
        warned(
            "fx2n",
            "LD X0,PLSY K9 K9 Y0,PLSY K9 K9 Y1,PLSR K100 K900 K50 Y0"
        ),
        ["4: the FX2N takes PLSY or PLSR on Y0 only once; it is at line 2 too"]
    );
}

#[test]
fn the_special_devices_that_can_frames_write_count_as_modelled() {
    assert_eq!(
        warned("h2u", "LD M8295,DMOV D8295 D0,DMOV D8297 D2,MOV D8294 D4"),
        ["4: Takt does not model the special device D8294 of the H2U"]
    );
}
