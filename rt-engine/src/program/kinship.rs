//! Which rung of a changed program is an edit of which old one.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::outline::Rung;

/// An instruction that stands in more rungs than this tells none of them apart.
const MOST_COMMON: usize = 64;
/// How many of the likest old rungs each new one is tried with.
const MOST_SUITORS: usize = 4;

/// A rung that the other program does not have.
#[derive(Clone, Copy)]
pub(super) struct Stray<'a> {
    pub(super) rung: Rung<'a>,
    /// The number of its stretch between two rungs that both programs have.
    pub(super) gap: usize,
}

/// The earlier field counts for more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    has_same_ending: bool,
    shared_instructions: usize,
    is_in_same_place: bool,
}

impl Stray<'_> {
    /// A rung with no state has nothing to hand on or to take.
    fn keys(self) -> HashSet<u64> {
        let entries = self.rung.entries.iter();
        let has_state = entries.clone().any(|it| !it.state.is_empty());
        entries.filter(|_| has_state).map(|it| it.key).collect()
    }

    /// Its last instruction with no state, which most often names what the rung writes.
    fn ending(self) -> Option<u64> {
        let mut entries = self.rung.entries.iter();
        Some(entries.rfind(|it| it.state.is_empty())?.key)
    }
}

/// Pairs of places in `old` and `new`, the likest first. No place is in two. A rung that has moved
/// must have kept at least two instructions.
pub(super) fn pairs(old: &[Stray], new: &[Stray]) -> Vec<(usize, usize)> {
    let mut holders: HashMap<u64, Vec<usize>> = HashMap::new();
    for (place, stray) in old.iter().enumerate() {
        (stray.keys().into_iter()).for_each(|key| holders.entry(key).or_default().push(place));
    }
    holders.retain(|_, places| places.len() <= MOST_COMMON);

    let mut suits = Vec::new();
    for (to, stray) in new.iter().enumerate() {
        let mut shared: HashMap<usize, usize> = HashMap::new();
        for &from in stray.keys().iter().flat_map(|it| holders.get(it)).flatten() {
            *shared.entry(from).or_default() += 1;
        }
        let own = shared.into_iter().filter_map(|(from, count)| {
            let likeness = Likeness {
                has_same_ending: old[from].ending() == stray.ending(),
                shared_instructions: count,
                is_in_same_place: old[from].gap == stray.gap,
            };
            (likeness.is_in_same_place || count > 1).then_some((Reverse(likeness), to, from))
        });
        let mut own = Vec::from_iter(own);
        own.sort_unstable();
        suits.extend(own.into_iter().take(MOST_SUITORS));
    }
    suits.sort_unstable();

    let (mut is_given, mut is_served) = (vec![false; old.len()], vec![false; new.len()]);
    let mut pairs = Vec::new();
    for (_, to, from) in suits {
        if !is_given[from] && !is_served[to] {
            (is_given[from], is_served[to]) = (true, true);
            pairs.push((from, to));
        }
    }
    pairs
}
