//! Finding the instructions of one program again in another, to move their state across.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;
use std::ptr;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use super::kinship::{self, Stray};
use super::outline::{Entry, Outline, Rung};

/// After this, a comparison settles for a match that may not be the longest.
const PATIENCE: Duration = Duration::from_secs(3);

/// Where the state of each instruction that a change leaves alone goes.
#[derive(Debug, Default)]
pub struct Moves {
    /// The bytes in the old program, in their order, and the first of them in the new one.
    runs: Vec<(Range<u32>, u32)>,
}

impl Moves {
    /// Whole rungs are matched first: in order, and then those that were moved. So a new rung
    /// cannot take the state of its like in an old one. Then each edited rung is matched with its
    /// likest, instruction by instruction, and last what is left in each stretch, as when a rung is
    /// split in two.
    pub(crate) fn between(old: &Outline, new: &Outline) -> Self {
        let deadline = Some(Instant::now() + PATIENCE);
        let [old, new] = [old, new].map(|it| Vec::from_iter(it.rungs()));
        let [old_keys, new_keys] =
            [&old, &new].map(|it| Vec::from_iter(it.iter().map(|it| it.key)));
        let mut moves = Self::default();
        let mut gaps = Vec::new();
        for (tag, gone, come) in diff(&old_keys, &new_keys, deadline) {
            match tag {
                DiffTag::Equal => {
                    (gone.zip(come)).for_each(|(a, b)| moves.add_rung(old[a], new[b]))
                }
                _ => gaps.push((Vec::from_iter(gone), Vec::from_iter(come))),
            }
        }

        let mut removed: HashMap<u64, VecDeque<usize>> = HashMap::new();
        for &rung in gaps.iter().flat_map(|(gone, _)| gone) {
            removed.entry(old_keys[rung]).or_default().push_back(rung);
        }
        let mut is_moved = vec![false; old.len()];
        for (_, come) in &mut gaps {
            come.retain(|&rung| {
                let twin = removed
                    .get_mut(&new_keys[rung])
                    .and_then(VecDeque::pop_front);
                let Some(twin) = twin else { return true };
                moves.add_rung(old[twin], new[rung]);
                is_moved[twin] = true;
                false
            });
        }

        let (mut gone_strays, mut come_strays) = (Vec::new(), Vec::new());
        for (gap, (gone, come)) in gaps.into_iter().enumerate() {
            let gone = gone.into_iter().filter(|&rung| !is_moved[rung]);
            gone_strays.extend(gone.map(|it| Stray { rung: old[it], gap }));
            come_strays.extend(come.into_iter().map(|it| Stray { rung: new[it], gap }));
        }
        moves.add_strays(&gone_strays, &come_strays, deadline);
        moves.join_neighbours();
        moves
    }

    fn add_strays(&mut self, old: &[Stray], new: &[Stray], deadline: Option<Instant>) {
        // Each side's instructions that have found their like, by their addresses.
        let mut matched: HashSet<*const Entry> = HashSet::new();
        let mut match_up = |old: &[Stray], new: &[Stray]| {
            let [old, new] = [old, new].map(|strays| {
                let entries = strays.iter().flat_map(|it| it.rung.entries);
                Vec::from_iter(entries.filter(|&it| !matched.contains(&ptr::from_ref(it))))
            });
            let [old_keys, new_keys] =
                [&old, &new].map(|it| Vec::from_iter(it.iter().map(|entry| entry.key)));
            let same = diff(&old_keys, &new_keys, deadline).filter(|it| it.0 == DiffTag::Equal);
            for (a, b) in same.flat_map(|(_, a, b)| a.zip(b)) {
                self.add(old[a], new[b]);
                matched.extend([old[a], new[b]].map(ptr::from_ref));
            }
        };
        for (from, to) in kinship::pairs(old, new) {
            match_up(&old[from..=from], &new[to..=to]);
        }
        for gone in old.chunk_by(|a, b| a.gap == b.gap) {
            let gap = gone[0].gap;
            let come =
                new.partition_point(|it| it.gap < gap)..new.partition_point(|it| it.gap <= gap);
            match_up(gone, &new[come]);
        }
    }

    /// Where a byte of the old program's state is now, unless its instruction is gone.
    pub fn follow(&self, offset: u32) -> Option<u32> {
        let after = self.runs.partition_point(|(from, _)| from.start <= offset);
        let (from, to) = self.runs.get(after.checked_sub(1)?)?;
        from.contains(&offset).then(|| to + offset - from.start)
    }

    pub(crate) fn apply(&self, old: &[u8], new: &mut [u8]) {
        for (from, to) in &self.runs {
            new[*to as usize..][..from.len()]
                .copy_from_slice(&old[from.start as usize..from.end as usize]);
        }
    }

    fn add_rung(&mut self, old: Rung, new: Rung) {
        for (old, new) in old.entries.iter().zip(new.entries) {
            self.add(old, new);
        }
    }

    fn add(&mut self, old: &Entry, new: &Entry) {
        if !old.state.is_empty() && old.state.len() == new.state.len() {
            self.runs.push((old.state.clone(), new.state.start));
        }
    }

    /// The scan thread then makes a few long copies, and not one for each instruction.
    fn join_neighbours(&mut self) {
        self.runs.sort_by_key(|(from, _)| from.start);
        self.runs.dedup_by(|(next, next_to), (from, to)| {
            let follows = next.start == from.end && *next_to == *to + from.len() as u32;
            if follows {
                from.end = next.end;
            }
            follows
        });
    }
}

fn diff(
    old: &[u64],
    new: &[u64],
    deadline: Option<Instant>,
) -> impl Iterator<Item = (DiffTag, Range<usize>, Range<usize>)> + use<> {
    let steps = capture_diff_slices_deadline(Algorithm::Myers, old, new, deadline);
    steps.into_iter().map(|step| step.as_tag_tuple())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Rungs are parted by `|`. An instruction in capitals has one byte of state.
    fn outline(program: &str) -> Outline {
        let (mut outline, mut next) = (Outline::default(), 0);
        for rung in program.split('|') {
            outline.start_rung();
            for word in rung.split_whitespace() {
                outline.start_instruction(word, next);
                if word.starts_with(char::is_uppercase) {
                    outline.claim(next..next + 1);
                    next += 1;
                }
            }
        }
        outline
    }

    #[track_caller]
    fn assert_moves(old: &str, new: &str, expected: &[Option<u32>]) {
        let moves = Moves::between(&outline(old), &outline(new));
        let found = Vec::from_iter((0..expected.len() as u32).map(|it| moves.follow(it)));
        assert_eq!(found, expected);
    }

    #[test]
    fn a_new_rung_does_not_take_the_state_of_its_like() {
        assert_moves("a P", "b P | a P", &[Some(1)]);
        assert_moves("a P | b P", "b P", &[None, Some(0)]);
    }

    #[test]
    fn a_rung_that_was_moved_keeps_its_state() {
        let expected = [Some(2), Some(0), Some(1)];
        assert_moves("a P | b Q | c R", "b Q | c R | a P", &expected);
    }

    #[test]
    fn an_edited_rung_keeps_the_state_of_what_is_left_of_it() {
        assert_moves("a P Q R", "N | a b P R", &[Some(1), None, Some(2)]);
    }

    #[test]
    fn an_edited_rung_is_told_from_a_new_or_removed_one_beside_it() {
        assert_moves("a T x", "a T y | a b T x", &[Some(1)]);
        assert_moves("a b c T x", "a b c T y | d T x", &[Some(1)]);
        assert_moves("a x P | b y P", "a c x P", &[Some(0), None]);
    }

    #[test]
    fn a_rung_that_is_moved_and_edited_keeps_its_state_but_a_stranger_takes_none() {
        assert_moves("a x P | s | t", "s | t | a y P", &[Some(0)]);
        assert_moves("a x P | s | t", "s | t | b y P", &[None]);
    }

    #[test]
    fn instructions_keep_their_state_when_their_rung_is_split_or_they_change_places() {
        assert_moves("a P Q", "a P | a Q", &[Some(0), Some(1)]);
        assert_moves("a P Q", "a Q P", &[Some(1), Some(0)]);
    }

    #[test]
    fn equal_rungs_are_told_apart_by_their_neighbours() {
        assert_moves(
            "s | P | t | P",
            "r | P | s | P | t | P",
            &[Some(1), Some(2)],
        );
    }
}
