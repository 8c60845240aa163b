//! Bounds every queue, iterating where they depend on each other.
//!
//! A network starts empty and every hop takes time. So if no queue's bound exceeds the delay that
//! was assumed for it, no frame can be the first to exceed it. Only such a point is reported.

use super::layout::{HopIndex, QueueIndex};
use super::order::Dependencies;
use super::state::{HopState, LONGEST_DELAY, QueueState, State};
use crate::curve::Work;
use crate::model::{Selection, Time};

/// After this many sweeps, and each time again, the iteration leaps ahead along its own trend.
const SWEEPS_PER_LEAP: usize = 12;
const MOST_LEAPS: u32 = 40;
/// The most sweeps that come back down from a point which is known to hold.
const MOST_DESCENTS: usize = 16;

/// A set of queues that need each other.
#[derive(Debug, Clone)]
pub(super) struct Cycle {
    pub queues: Vec<QueueIndex>,
    /// The iteration rose without end.
    pub diverges: bool,
}

struct Evaluation {
    stay: Option<Time>,
    credit: Option<Work>,
    /// Each hop with its delay and its start.
    hops: Vec<(HopIndex, Option<Time>, Option<Time>)>,
}

/// How a new figure meets the one before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Update {
    Replace,
    Raise,
    Lower,
}

impl Update {
    /// `None`, no bound, is above every figure.
    fn apply<T: Ord>(self, old: Option<T>, new: Option<T>) -> Option<T> {
        match self {
            Self::Replace => new,
            Self::Raise => Some(old?.max(new?)),
            Self::Lower => [old, new].into_iter().flatten().min(),
        }
    }
}

impl State<'_> {
    pub fn solve(&mut self, dependencies: &Dependencies) -> Vec<Cycle> {
        let mut cycles = Vec::new();
        for stage in dependencies.stages() {
            let steps = dependencies.steps(&stage);
            for step in &steps {
                if let [queue] = step[..] {
                    self.update(queue, Update::Replace);
                } else {
                    cycles.push(Cycle { diverges: !self.iterate(step), queues: step.clone() });
                }
                step.iter().for_each(|&queue| self.queues[queue].settled = true);
            }
            if steps.len() > 1 {
                // Now the jitter from before the regulators is known too.
                self.sweep(&steps.concat(), Update::Lower);
            }
        }
        cycles
    }

    fn evaluate(&self, queue: QueueIndex) -> Evaluation {
        let layout = self.layout;
        let credit = match layout.selection(queue) {
            Selection::CreditBased => self.most_credit(queue),
            _ => Some(Work::ZERO),
        };
        let Some(proofs) = self.proofs(queue, credit) else {
            let hops = layout.queues[queue].members.iter().map(|&hop| (hop, None, None)).collect();
            return Evaluation { stay: None, credit, hops };
        };
        let mut passages = self.passages(queue, &proofs);
        let stay = passages.iter().map(|(_, passage)| passage.end).max();
        if !self.regulation.peers[queue].is_empty() {
            passages.sort_unstable_by_key(|&(hop, _)| hop);
            let own = passages.clone();
            let position = |hop: &HopIndex| own.partition_point(|(other, _)| other < hop);
            for peers in &self.regulation.peers[queue] {
                let slowest =
                    peers.iter().map(|hop| own[position(hop)].1.end).max().unwrap_or_default();
                for hop in peers {
                    let end = &mut passages[position(hop)].1.end;
                    *end = slowest.max(*end);
                }
            }
        }
        let gap = if self.is_best() { layout.gap(queue) } else { Time::ZERO };
        let hops = passages
            .into_iter()
            .map(|(hop, passage)| (hop, Some(passage.end - gap), Some(passage.start)))
            .collect();
        Evaluation { stay, credit, hops }
    }

    /// Bounds a queue from what is known of the others, and says whether anything changed.
    fn update(&mut self, queue: QueueIndex, update: Update) -> bool {
        if self.replay.queues[queue].is_some() {
            return false;
        }
        let (new, old) = (self.evaluate(queue), self.queues[queue]);
        // Whole nanoseconds end an iteration that would creep on by picoseconds.
        let round = |time: Option<Time>| {
            if update == Update::Raise {
                time.map(|time| Time::from_ns(time.ceil_ns()))
            } else {
                time
            }
        };
        let (stay, credit) =
            (update.apply(old.stay, round(new.stay)), update.apply(old.credit, new.credit));
        self.queues[queue] = QueueState { stay, credit, ..old };
        let mut changed = self.queues[queue] != old;
        for (hop, delay, start) in new.hops {
            let old = self.hops[hop];
            self.hops[hop] = HopState {
                delay: update.apply(old.delay, round(delay)),
                start: update.apply(old.start, start),
                ..old
            };
            changed |= self.hops[hop].delay != old.delay;
        }
        changed
    }

    fn sweep(&mut self, queues: &[QueueIndex], update: Update) -> bool {
        queues.iter().fold(false, |changed, &queue| self.update(queue, update) | changed)
    }

    /// Raises the delays of a cycle until they hold. Says whether it got there.
    fn iterate(&mut self, queues: &[QueueIndex]) -> bool {
        let hops: Vec<_> =
            queues.iter().flat_map(|&queue| self.layout.queues[queue].members.clone()).collect();
        let delays =
            |state: &Self| hops.iter().map(|&hop| state.hops[hop].delay).collect::<Vec<_>>();
        let bounded = |state: &Self| delays(state).iter().flatten().count();
        // A queue that has no bound from the start lacks it for a cause of its own, and takes
        // others with it.
        let mut bounded_at_first = hops.len();
        loop {
            self.sweep(queues, Update::Raise);
            if std::mem::replace(&mut bounded_at_first, bounded(self)) == bounded_at_first {
                break;
            }
        }
        for leaps in 0..MOST_LEAPS {
            let mut trend = [delays(self), delays(self), delays(self)];
            for _ in 0..SWEEPS_PER_LEAP {
                if !self.sweep(queues, Update::Raise) {
                    self.descend(queues, leaps > 0);
                    return bounded(self) == bounded_at_first;
                }
                trend.rotate_left(1);
                trend[2] = delays(self);
            }
            self.leap(&hops, &trend, leaps);
        }
        for &queue in queues {
            self.queues[queue] = QueueState { stay: None, credit: None, ..self.queues[queue] };
        }
        hops.iter().for_each(|&hop| {
            self.hops[hop] = HopState { delay: None, start: None, ..self.hops[hop] }
        });
        false
    }

    /// Goes to just past the limit of the geometric series that the last three sweeps suggest, or
    /// ever further if they suggest none. Any point will do, as the next sweeps check it.
    fn leap(&mut self, hops: &[HopIndex], trend: &[Vec<Option<Time>>; 3], leaps: u32) {
        let step = |from: usize, index: usize| Some(trend[from + 1][index]? - trend[from][index]?);
        let rise = |from| (0..hops.len()).filter_map(|index| step(from, index)).sum::<Time>().ps();
        let (before, last) = (rise(0), rise(1));
        let boldest = (SWEEPS_PER_LEAP as i128) << (2 * leaps.min(20));
        let factor =
            if last < before { (last * 9 / 8 / (before - last) + 1).min(boldest) } else { boldest };
        for (index, &hop) in hops.iter().enumerate() {
            let state = &mut self.hops[hop];
            let ahead = step(1, index).map(|step| Time::saturating_from_ps(step.ps() * factor));
            state.delay = state
                .delay
                .zip(ahead)
                .map(|(delay, ahead)| delay + ahead)
                .filter(|&delay| delay <= LONGEST_DELAY);
        }
    }

    /// Takes back what leaps have overshot. From bounds that hold, every sweep gives bounds that hold.
    fn descend(&mut self, queues: &[QueueIndex], has_leapt: bool) {
        for _ in 0..if has_leapt { MOST_DESCENTS } else { 0 } {
            if !self.sweep(queues, Update::Lower) {
                break;
            }
        }
    }
}
