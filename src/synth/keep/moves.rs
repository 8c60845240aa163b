//! The fewest kept streams that would have to move for the others to fit.
//!
//! Each proof of infeasibility names kept streams of which at least one has to move. The smallest
//! set that meets all of those (a hitting set) is tried. It either works or yields another proof.

use crate::model::StreamId;
use crate::synth::infeasible::proof::Proof;
use crate::synth::search::task::Task;
use crate::synth::search::{Plan, Verdict};

/// How many sets are tried in each of the two phases.
const MOST_TRIALS: usize = 200;

/// How many sets are looked at to find the next one to try.
const MOST_BRANCHES: usize = 200_000;

#[derive(Debug)]
pub(in crate::synth) struct Moves {
    /// There is a schedule if these move.
    pub streams: Vec<StreamId>,
    /// It is proved that no smaller set will do.
    pub fewest: bool,
}

/// `proofs` refute `task`, which is feasible if nothing is kept.
pub(in crate::synth) fn fewest(task: &Task, proofs: &[Proof], plan: Plan) -> Moves {
    let mut search = HittingSets { task, plan, cores: Vec::new() };
    search.note(proofs, &[]);
    let enough = search.greedy();
    for _ in 0..MOST_TRIALS {
        let mut branches = MOST_BRANCHES;
        let smaller = (1..enough.len()).find_map(|size| search.meet(&[], size, &mut branches));
        let Some(streams) = smaller else {
            return Moves { streams: enough, fewest: branches > 0 };
        };
        match search.suffices(&streams) {
            Some(true) => return Moves { streams, fewest: true },
            Some(false) => {}
            None => break,
        }
    }
    Moves { streams: enough, fewest: false }
}

struct HittingSets<'a> {
    task: &'a Task<'a>,
    plan: Plan<'a>,
    /// At least one stream of each has to move.
    cores: Vec<Vec<StreamId>>,
}

impl HittingSets<'_> {
    fn kept(&self) -> impl Iterator<Item = StreamId> {
        self.task.kept.iter().map(|kept| kept.stream)
    }

    fn note(&mut self, proofs: &[Proof], moved: &[StreamId]) {
        for proof in proofs {
            let held: Vec<_> = self.kept().filter(|id| !moved.contains(id)).collect();
            let named: Vec<_> =
                held.iter().copied().filter(|id| proof.streams.contains(id)).collect();
            // Kept streams can also be in the way by the cycle that they give a port.
            self.cores.push(if named.is_empty() { held } else { named });
        }
    }

    /// Whether it is enough to let `moved` move; `None` if that stays open.
    fn suffices(&mut self, moved: &[StreamId]) -> Option<bool> {
        if self.plan.time_limit.expired() {
            return None;
        }
        self.plan.time_limit.report(
            "finding the streams to move",
            moved.len(),
            self.task.kept.len(),
        );
        let mut task = self.task.clone();
        task.kept.retain(|kept| !moved.contains(&kept.stream));
        match task.decide(self.plan.brief()).ok()?.1 {
            Verdict::Solved(_) => Some(true),
            Verdict::Infeasible(proofs) => {
                self.note(&proofs, moved);
                Some(false)
            }
            Verdict::Undecided(_) => None,
        }
    }

    fn unmet(&self, moved: &[StreamId]) -> Option<&[StreamId]> {
        let unmet = self.cores.iter().filter(|core| !core.iter().any(|id| moved.contains(id)));
        unmet.min_by_key(|core| core.len()).map(Vec::as_slice)
    }

    /// A set that is enough, and from which no single stream could be spared.
    fn greedy(&mut self) -> Vec<StreamId> {
        let mut moved = Vec::new();
        let found = (0..MOST_TRIALS).any(|_| {
            while let Some(&first) = self.unmet(&moved).and_then(<[_]>::first) {
                moved.push(first);
            }
            self.suffices(&moved).unwrap_or_else(|| {
                // With no proof to go by, free as many streams again.
                let more = self.cores.iter().flatten().copied().chain(self.kept());
                let wanted = 2 * moved.len();
                for id in more {
                    if moved.len() < wanted && !moved.contains(&id) {
                        moved.push(id);
                    }
                }
                false
            })
        });
        if !found {
            moved = self.kept().collect();
        }
        // The greedy choice can take too many, so each is tried back in its place.
        for id in moved.clone().into_iter().take(MOST_TRIALS) {
            let fewer: Vec<_> = moved.iter().copied().filter(|&other| other != id).collect();
            if self.unmet(&fewer).is_none() && self.suffices(&fewer) == Some(true) {
                moved = fewer;
            }
        }
        moved
    }

    /// Extends `moved` to at most `size` streams that meet every core.
    fn meet(&self, moved: &[StreamId], size: usize, branches: &mut usize) -> Option<Vec<StreamId>> {
        *branches = branches.checked_sub(1)?;
        let Some(core) = self.unmet(moved) else { return Some(moved.to_vec()) };
        let mut choices = core.iter().filter(|_| moved.len() < size);
        choices.find_map(|&id| self.meet(&[moved, &[id]].concat(), size, branches))
    }
}
