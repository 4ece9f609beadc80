//! The FX's 1:1 and N:N links, which a program sets up and watches through special devices.

use std::collections::HashSet;
use std::sync::Arc;

use takt_shmem::{Snapshot, Tag, Value};

use super::link::{Peers, Plan};
use crate::control::pack;
use crate::gateway::plc::Plc;

const LINK_ERROR: u32 = 8063;
const NETWORK_SET_UP: u32 = 8038;
const PAIR_MASTER: u32 = 8070;
const PAIR_SLAVE: u32 = 8071;
const PAIR_LINKED: u32 = 8072;
const PAIR_BAD_SET_UP: u32 = 8073;
const PAIR_IS_FAST: u32 = 8162;
/// The station, the number of slaves and the mode, and where they are shown.
const SETTINGS: u32 = 8176;
const SETTINGS_SHOWN: u32 = 8173;
/// The failure flags of stations 0 to 7 and of 8 to 15, and the flag of a link that works.
const FAILED: [u32; 2] = [8183, 8310];
const NETWORK_ACTIVE: u32 = 8191;
const CYCLE_TIME: u32 = 8201;
const LONGEST_CYCLE: u32 = 8202;
const ERROR_COUNTS: u32 = 8203;
const ERROR_CODES: u32 = 8211;
/// A station's error code when nothing comes from it.
const TIMED_OUT: i64 = 1;
/// The protocol words of Inovance's COM1 to COM3.
const PROTOCOL_WORDS: [u32; 3] = [8126, 8266, 8276];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Pair,
    Network,
    Enhanced,
}

pub(super) struct FxLink {
    plc: Arc<Plc>,
    /// The FX1S has fewer devices, and its links lie elsewhere.
    is_small: bool,
    kind: Kind,
    /// The stations that worked at the last look.
    working: HashSet<u8>,
    /// The master's latest settings. A slave has no others.
    setup: Option<Vec<i64>>,
}

impl FxLink {
    pub(super) fn new(plc: &Arc<Plc>) -> Self {
        Self {
            is_small: plc.dialect.original() == "fx1s",
            plc: Arc::clone(plc),
            kind: Kind::Pair,
            working: HashSet::new(),
            setup: None,
        }
    }

    /// Nothing, if the program has set up no link. `master` is what station 0 says now.
    pub(super) fn plan(
        &mut self,
        scan: &Snapshot,
        master: Option<&[i64]>,
    ) -> Option<Result<Plan, String>> {
        let read = |prefix, number| self.read(scan, prefix, number);
        let is_on = |number| read("M", number) != 0;
        let is_inovance = matches!(self.plc.dialect.original(), "h1u" | "h2u");
        let has_word = |word| is_inovance && PROTOCOL_WORDS.iter().any(|&it| read("D", it) == word);
        let (kind, own) = match (is_on(PAIR_MASTER), is_on(PAIR_SLAVE)) {
            _ if is_on(NETWORK_SET_UP) && self.plc.dialect.original() != "fx2c" => {
                (Kind::Network, read("D", SETTINGS))
            }
            (true, true) => (Kind::Pair, -1),
            (true, false) => (Kind::Pair, 0),
            (false, true) => (Kind::Pair, 1),
            _ if has_word(0x50) || has_word(0x05) => (Kind::Pair, has_word(0x05).into()),
            _ if has_word(0x40) || has_word(0x04) => (Kind::Network, read("D", SETTINGS)),
            _ if has_word(0x41) || has_word(0x14) => (Kind::Enhanced, read("D", SETTINGS)),
            _ => return None,
        };
        let (slaves, mode) = (read("D", SETTINGS + 1), read("D", SETTINGS + 2));
        let setup = match (kind, own) {
            (Kind::Pair, _) => vec![kind as i64, 1, read("M", PAIR_IS_FAST)],
            (Kind::Network, 0) => vec![kind as i64, slaves, mode],
            (Kind::Enhanced, 0) => vec![kind as i64, slaves, 0],
            // Until it has heard the master, a slave knows of no other station.
            _ => {
                let heard = master.map(<[i64]>::to_vec).or(self.setup.take());
                self.setup = heard.filter(|it| it.first() == Some(&(kind as i64)));
                (self.setup.clone()).unwrap_or(vec![kind as i64, own, 0])
            }
        };
        self.kind = kind;
        let wrong = "the program sets up a link with a station, a number of slaves or a mode that cannot be";
        let is_mute = kind != Kind::Pair && own != 0 && self.setup.is_none();
        Some(
            self.blocks(own, &setup)
                .ok_or(wrong.into())
                .map(|mut blocks| {
                    blocks.retain(|&(number, _)| !is_mute || number == 0);
                    let own = own as u8;
                    Plan { own, setup, blocks }
                }),
        )
    }

    fn blocks(&self, own: i64, setup: &[i64]) -> Option<Vec<(u8, Vec<Tag>)>> {
        let most = if self.kind == Kind::Enhanced { 15 } else { 7 };
        let &[_, slaves, mode @ 0..=2] = setup else {
            return None;
        };
        if !(1..=most).contains(&slaves) || !(0..=slaves).contains(&own) {
            return None;
        }
        let block = |k: u32| {
            // The first relay and their count, and the same for the registers.
            let (relays, words) = match (self.kind, mode as usize) {
                (Kind::Pair, fast) if self.is_small => {
                    ((400 + 50 * k, [50, 0][fast]), (230 + 10 * k, [10, 2][fast]))
                }
                (Kind::Pair, fast) => (
                    (800 + 100 * k, [100, 0][fast]),
                    (490 + 10 * k, [10, 2][fast]),
                ),
                (Kind::Network, mode) => (
                    (1000 + 64 * k, [0, 32, 64][mode]),
                    (10 * k, [4, 4, 8][mode]),
                ),
                (Kind::Enhanced, _) => ((500 + 70 * k, 64), (200 + 40 * k, 32)),
            };
            let run = |prefix, (first, count)| {
                (first..first + count).map(move |it| self.device(prefix, it))
            };
            let tags: Option<_> = run("D", words).chain(run("M", relays)).collect();
            Some((k as u8, tags?))
        };
        (0..=slaves as u32).map(block).collect()
    }

    /// What the special devices are to show. Without a plan, the set-up is wrong.
    pub(super) fn flags(
        &mut self,
        scan: &Snapshot,
        plan: Option<&Plan>,
        peers: &Peers,
    ) -> Vec<(Tag, Value)> {
        let is_linked = peers.iter().any(|(_, gap)| gap.is_some());
        let mut flags = Vec::new();
        if self.kind == Kind::Pair {
            flags.push(("M", PAIR_LINKED, is_linked.into()));
            flags.push(("M", PAIR_BAD_SET_UP, plan.is_none().into()));
        } else {
            self.network_flags(scan, peers, &mut flags);
            let settings = plan
                .iter()
                .flat_map(|it| [it.own.into(), it.setup[1], it.setup[2]]);
            flags.extend(
                (SETTINGS_SHOWN..)
                    .zip(settings)
                    .map(|(at, it)| ("D", at, it)),
            );
        }
        let is_lost =
            |&(number, gap): &(u8, Option<_>)| gap.is_none() && self.working.contains(&number);
        if plan.is_none() || peers.iter().any(is_lost) {
            flags.push(("M", LINK_ERROR, 1));
        }
        self.working = peers
            .iter()
            .filter_map(|(number, gap)| gap.and(Some(*number)))
            .collect();
        let entry = |(prefix, number, value): (&str, u32, i64)| {
            Some((self.device(prefix, number)?, value.into()))
        };
        flags.into_iter().filter_map(entry).collect()
    }

    fn network_flags(&self, scan: &Snapshot, peers: &Peers, flags: &mut Vec<(&str, u32, i64)>) {
        let (failed, active) = if self.is_small {
            ([504, 0], 503)
        } else {
            (FAILED, NETWORK_ACTIVE)
        };
        let register = |number| if self.is_small { number - 8000 } else { number };
        for &(number, gap) in peers {
            let k = u32::from(number);
            flags.push(("M", failed[k as usize / 8] + k % 8, gap.is_none().into()));
            if k < 8 && gap.is_none() && self.working.contains(&number) {
                let count = self.read(scan, "D", register(ERROR_COUNTS + k)) + 1;
                flags.push(("D", register(ERROR_COUNTS + k), count.min(i16::MAX.into())));
                flags.push(("D", register(ERROR_CODES + k), TIMED_OUT));
            }
        }
        let cycle = peers.iter().filter_map(|(_, gap)| *gap).max();
        flags.push(("M", active, cycle.is_some().into()));
        if let Some(cycle) = cycle.map(|it| it.as_millis().min(i16::MAX as u128) as i64) {
            let longest = self.read(scan, "D", register(LONGEST_CYCLE)).max(cycle);
            flags.extend([
                ("D", register(CYCLE_TIME), cycle),
                ("D", register(LONGEST_CYCLE), longest),
            ]);
        }
    }

    fn device(&self, prefix: &str, number: u32) -> Option<Tag> {
        self.plc
            .device_at(self.plc.run_from(prefix, number)?.0.start)
    }

    fn read(&self, scan: &Snapshot, prefix: &str, number: u32) -> i64 {
        let tag = self.device(prefix, number);
        tag.map_or(0, |tag| pack(tag.read(scan.image())))
    }
}
