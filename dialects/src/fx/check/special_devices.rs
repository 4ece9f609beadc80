//! A special device that Takt does not model must not pass silently as plain storage.

use std::collections::HashSet;

use crate::Diagnostic;
use crate::diagnostic::Diagnostics;
use crate::fx::Model;
use crate::fx::decode::Instruction;
use crate::fx::device::{Device, Kind};
use crate::fx::model::Cpus;
use crate::fx::peripherals::modules::is_card_register;
use crate::fx::peripherals::{is_fx3u_axis_device, pulse_output_of};

/// The first and the last number of a run.
type Run = (u32, u32);

/// The CPUs, and the special relays and special registers that work on them.
const MODELLED: &[(Cpus, &[Run], &[Run])] = &[
    // Run state, identity, supply, scan time, the calendar, the flags and the memory's modes.
    (
        Cpus::all(),
        &[(8000, 8009), (8011, 8022), (8029, 8037), (8039, 8039)],
        &[(8000, 8020), (8028, 8029), (8039, 8039), (8101, 8102)],
    ),
    // Steps, the masks of the input interrupts, errors and the ring counter.
    (
        Cpus::all(),
        &[(8040, 8055), (8060, 8069), (8099, 8099)],
        &[(8040, 8047), (8049, 8049), (8060, 8069), (8099, 8099)],
    ),
    // The port, pulse totals, pulse catch, the index registers and the counters' directions.
    (
        Cpus::all(),
        &[(8121, 8123), (8161, 8161), (8170, 8175), (8200, 8255)],
        &[(8120, 8125), (8136, 8137)],
    ),
    (
        Cpus::MODERN,
        &[(8126, 8129)],
        &[(8127, 8129), (8140, 8143), (8182, 8195)],
    ),
    // The instructions' modes, the other masks and the tables of HSZ.
    (
        Cpus::LARGE,
        &[
            (8026, 8027),
            (8056, 8059),
            (8130, 8133),
            (8160, 8160),
            (8167, 8168),
        ],
        &[(8130, 8135)],
    ),
    (Cpus::FLOAT, &[(8024, 8025)], &[]),
    (Cpus::FX2, &[(8023, 8023)], &[]),
    (Cpus::FX2N, &[(8156, 8157)], &[(8156, 8156)]),
    (
        Cpus::FX2C,
        &[(8038, 8038), (8074, 8074), (8181, 8186), (8190, 8198)],
        &[],
    ),
    (Cpus::FX1S, &[(8028, 8028)], &[]),
    (
        Cpus::SMALL.union(Cpus::INOVANCE),
        &[(8140, 8140), (8145, 8148)],
        &[(8145, 8148)],
    ),
    (
        Cpus::FX3U,
        &[
            (8198, 8199),
            (8340, 8340),
            (8349, 8350),
            (8359, 8360),
            (8369, 8369),
        ],
        &[(8340, 8344), (8348, 8354), (8358, 8364), (8368, 8369)],
    ),
    // The further axes and their extras.
    (
        Cpus::INOVANCE,
        &[
            (8085, 8097),
            (8135, 8139),
            (8149, 8154),
            (8429, 8429),
            (8440, 8469),
            (8484, 8486),
        ],
        &[
            (8034, 8038),
            (8050, 8059),
            (8104, 8108),
            (8150, 8160),
            (8165, 8169),
            (8442, 8449),
            (8452, 8459),
            (8462, 8469),
            (8484, 8486),
        ],
    ),
    // The fast inputs' modes, MEAN's, the identity and the error log.
    (
        Cpus::INOVANCE,
        &[
            (8084, 8084),
            (8100, 8105),
            (8164, 8164),
            (8166, 8166),
            (8195, 8199),
            (8490, 8490),
        ],
        &[(8084, 8086), (8164, 8164), (8198, 8198), (8490, 8511)],
    ),
    // The 1:1 and N:N links, which the gateway carries.
    (Cpus::all(), &[(8070, 8073), (8162, 8162)], &[(8070, 8070)]),
    (
        Cpus::MODERN,
        &[(8038, 8038), (8183, 8191)],
        &[(8173, 8180), (8201, 8218)],
    ),
    (Cpus::INOVANCE, &[(8310, 8317)], &[]),
    // The further ports, and CAN.
    (
        Cpus::INOVANCE,
        &[
            (8111, 8119),
            (8124, 8124),
            (8261, 8269),
            (8271, 8279),
            (8282, 8282),
            (8292, 8295),
            (8298, 8299),
        ],
        &[
            (8110, 8119),
            (8126, 8126),
            (8260, 8279),
            (8292, 8292),
            (8295, 8299),
        ],
    ),
];

fn is_modelled(device: Device, model: &Model) -> bool {
    let rows = MODELLED.iter().filter(|(cpus, ..)| model.is(*cpus));
    rows.flat_map(|&(_, relays, registers)| {
        if device.kind == Kind::M {
            relays
        } else {
            registers
        }
    })
    .any(|&(first, last)| (first..=last).contains(&device.number))
}

pub(super) fn check(program: &[Instruction], model: &Model, diagnostics: &mut Diagnostics) {
    let moves_fx3u_axis =
        model.is(Cpus::FX3U) && program.iter().any(|it| pulse_output_of(it).is_some());
    let mut seen = HashSet::new();
    let operands = program
        .iter()
        .flat_map(|it| it.operands.iter().zip(&it.operand_spans));
    for (device, span) in operands.filter_map(|(operand, span)| Some((operand.device()?, span))) {
        if !device.is_special()
            || is_modelled(device, model)
            || is_card_register(device, model)
            || !seen.insert(device)
        {
            continue;
        }
        let message = format!(
            "Takt does not model the special device {device} of the {}",
            model.title()
        );
        let finding = match moves_fx3u_axis && is_fx3u_axis_device(device) {
            true => Diagnostic::error(
                message,
                "an axis would move without it; take it out, and do its work in the program",
            ),
            false => Diagnostic::warning(
                message,
                "here it only holds what is written to it; check that the program does not rely on it",
            ),
        };
        diagnostics.push(finding.at(span));
    }
}
