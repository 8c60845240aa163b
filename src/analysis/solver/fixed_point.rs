//! Bounds every queue, iterating where they depend on each other.
//!
//! A network starts empty and every hop takes time. So if no queue's bound exceeds the delay that
//! was assumed for it, no frame can be the first to exceed it. Only such a point is reported.

use super::{Dependencies, HopState, LONGEST_DELAY, QueueState, State};
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::queue::{FrameDelay, PaidOnce, QueueProof};
use crate::analysis::{least, shapers};
use crate::curve::Work;
use crate::model::Time;

/// After this many sweeps, and each time again, the iteration leaps ahead along its own trend.
const SWEEPS_PER_LEAP: usize = 12;
/// A rising bound on a whole way is put higher than it need be, by one part in so many.
const HEADROOM: i64 = 4096;
const MOST_LEAPS: u32 = 40;
/// The most sweeps that come back down from a point which is known to hold.
const MOST_DESCENTS: usize = 16;
/// The sweeps that follow the phase of the gates around a cycle, once it has bounds.
const PHASE_SWEEPS: usize = 2;

/// A set of queues that need each other.
#[derive(Debug, Clone)]
pub(crate) struct DependencyCycle {
    pub queues: Vec<QueueIndex>,
    /// The iteration rose without end.
    pub diverges: bool,
}

/// A little more than `time`, which ends an iteration that would creep on by nanoseconds.
fn with_headroom(time: Time) -> Time {
    Time::from_ns((time + Time(time.0.abs() / HEADROOM)).ceil_ns())
}

impl HopState {
    /// The figures of a hop that other queues assume.
    fn assumed(&self) -> [Option<Time>; 2] {
        [self.delay, self.latest]
    }
}

struct Evaluation {
    proof: Option<QueueProof>,
    sojourn: Option<Time>,
    max_credit: Option<Work>,
    paid_once: PaidOnce,
    /// For some hops, the least time from the nominal release to the last bit.
    earliest: Vec<(HopIndex, Time)>,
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
            Self::Lower => least(old, new),
        }
    }
}

impl State<'_> {
    /// Bounds all queues, and returns the dependency cycles among them.
    pub fn solve(&mut self, dependencies: &Dependencies) -> Vec<DependencyCycle> {
        let stages = dependencies.stages();
        stages.iter().flat_map(|stage| self.solve_stage(dependencies, stage)).collect()
    }

    /// Bounds one of [`Dependencies::stages`], whose queues still hold what [`State::new`] gave
    /// them. It reads only earlier stages, so a caller that has kept their figures need not solve
    /// them again.
    pub fn solve_stage(
        &mut self,
        dependencies: &Dependencies,
        stage: &[QueueIndex],
    ) -> Vec<DependencyCycle> {
        let mut cycles = Vec::new();
        let steps = dependencies.steps(stage);
        for step in &steps {
            if let [queue] = step[..] {
                let (_, proof) = self.update(queue, Update::Replace);
                self.queues[queue].settled = true;
                self.follow_phases(queue, proof.as_ref());
                continue;
            }
            cycles.push(DependencyCycle { diverges: !self.iterate(step), queues: step.clone() });
            step.iter().for_each(|&queue| self.queues[queue].settled = true);
            if step.iter().any(|&queue| self.may_have_phase(queue)) {
                (0..PHASE_SWEEPS).for_each(|_| self.refine(step));
            }
        }
        if steps.len() > 1 {
            // The jitter from before the regulators is known only now, and may tighten the bounds.
            self.refine(&steps.concat());
        }
        cycles
    }

    /// Bounds `queues` again from figures that all hold, and keeps what is lower.
    fn refine(&mut self, queues: &[QueueIndex]) {
        for &queue in queues {
            let (_, proof) = self.update(queue, Update::Lower);
            self.follow_phases(queue, proof.as_ref());
        }
    }

    /// The bounds of one queue, if all others keep to what is assumed of them.
    fn evaluate(&self, queue: QueueIndex) -> Evaluation {
        let graph = self.graph;
        if let Some(evaluation) = self.evaluate_phases(queue) {
            return evaluation;
        }
        let max_credit = shapers::of(graph, queue).max_credit(self, queue);
        let Some(proof) = self.prove(queue, max_credit) else {
            let hops = graph.queues[queue].members.iter().map(|&hop| (hop, None, None)).collect();
            return Evaluation {
                proof: None,
                sojourn: None,
                max_credit,
                paid_once: PaidOnce::default(),
                earliest: Vec::new(),
                hops,
            };
        };
        let mut delays = self.frame_delays(queue, &proof);
        let sojourn = delays.iter().map(|(_, delay)| delay.end).max();
        self.cover_next_regulators(queue, &mut delays);
        let paid_once = self.pay_bursts_once(queue, &proof);
        // The paper counts to the end of the slot, and `best` to the frame's last bit.
        let gap = if self.is_best() { graph.gap(queue) } else { Time::ZERO };
        let hops = delays
            .into_iter()
            .map(|(hop, delay)| (hop, Some(delay.end - gap), Some(delay.start)))
            .collect();
        let (proof, earliest) = (Some(proof), Vec::new());
        Evaluation { proof, sojourn, max_credit, paid_once, earliest, hops }
    }

    /// The bounds of a queue under cyclic queuing, if every phase holds its frames.
    fn evaluate_phases(&self, queue: QueueIndex) -> Option<Evaluation> {
        let (graph, drain) = (self.graph, self.drain(queue).ok()?);
        let members = graph.queues[queue].members.iter().copied();
        let mut delays: Vec<_> =
            members.clone().map(|hop| (hop, drain.delay(graph, hop))).collect();
        let sojourn = delays.iter().map(|(_, delay)| delay.end).max();
        self.cover_next_regulators(queue, &mut delays);
        let ranges: Vec<_> =
            members.filter_map(|hop| Some((hop, self.last_bit_by_phases(hop, &drain)?))).collect();
        // What a regulator adds is covered only by the plain delay of the queue before it.
        let latest = ranges.iter().filter(|(hop, _)| !self.regulation.is_before_regulator[*hop]);
        let last_bit = |(hop, delay): (_, FrameDelay)| {
            (hop, Some(delay.end - graph.gap(queue)), Some(delay.start))
        };
        Some(Evaluation {
            proof: None,
            sojourn,
            max_credit: Some(Work::ZERO),
            paid_once: latest.map(|&(hop, range)| (hop, range.max)).collect(),
            earliest: ranges.iter().map(|&(hop, range)| (hop, range.min)).collect(),
            hops: delays.into_iter().map(last_bit).collect(),
        })
    }

    /// Gives the streams that meet in a later regulator the delay of the slowest among them,
    /// because the regulator is free only against that figure.
    fn cover_next_regulators(&self, queue: QueueIndex, delays: &mut [(HopIndex, FrameDelay)]) {
        if self.regulation.peers[queue].is_empty() {
            return;
        }
        delays.sort_unstable_by_key(|&(hop, _)| hop);
        let own = delays.to_vec();
        let position = |hop: &HopIndex| own.partition_point(|(other, _)| other < hop);
        for peers in &self.regulation.peers[queue] {
            let slowest =
                peers.iter().map(|hop| own[position(hop)].1.end).max().unwrap_or_default();
            for hop in peers {
                let end = &mut delays[position(hop)].1.end;
                *end = slowest.max(*end);
            }
        }
        for (hop, delay) in delays {
            delay.end += self.regulation.held_for_jitter[*hop];
        }
    }

    /// Bounds a queue from what is known of the others. Says whether anything changed, and gives
    /// the curves behind the new figures.
    fn update(&mut self, queue: QueueIndex, update: Update) -> (bool, Option<QueueProof>) {
        if self.replay.queues[queue].is_some() {
            return (false, None);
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
        let (sojourn, max_credit) = (
            update.apply(old.sojourn, round(new.sojourn)),
            update.apply(old.max_credit, new.max_credit),
        );
        self.queues[queue] = QueueState { sojourn, max_credit, ..old };
        let mut changed = self.queues[queue] != old;
        self.queues[queue].could_go_deeper |= new.paid_once.is_cut_short;
        if update == Update::Raise {
            self.pairs_in_cycle += new.paid_once.pairs;
        }
        for (hop, delay, start) in new.hops {
            let old = self.hops[hop];
            let latest = match (update, new.paid_once.of(hop), old.latest) {
                // Others have relied on the old figure, so it may rise but must not lapse.
                (Update::Raise, paid, Some(old)) => {
                    let summed = self.ready_range(hop).zip(delay).map(|(it, delay)| it.max + delay);
                    least(paid, summed).map(|new| if new > old { with_headroom(new) } else { old })
                }
                (_, paid, old) => least(paid, old),
            };
            self.hops[hop] = HopState {
                latest,
                delay: update.apply(old.delay, round(delay)),
                start: update.apply(old.start, start),
                ..old
            };
            changed |= (self.hops[hop].delay, latest) != (old.delay, old.latest);
        }
        for (hop, earliest) in new.earliest {
            // While the delays of a cycle still rise, an earlier figure may have been too hopeful.
            let known = self.hops[hop].earliest.filter(|_| update != Update::Raise);
            self.hops[hop].earliest = known.max(Some(earliest));
        }
        (changed, new.proof)
    }

    fn sweep(&mut self, queues: &[QueueIndex], update: Update) -> bool {
        queues.iter().fold(false, |changed, &queue| self.update(queue, update).0 | changed)
    }

    /// Raises the delays of a cycle until they hold. Says whether it got there.
    fn iterate(&mut self, queues: &[QueueIndex]) -> bool {
        let hops: Vec<_> =
            queues.iter().flat_map(|&queue| self.graph.queues[queue].members.clone()).collect();
        let delays = |state: &Self| {
            hops.iter().flat_map(|&hop| state.hops[hop].assumed()).collect::<Vec<_>>()
        };
        let bounded = |state: &Self| hops.iter().filter_map(|&hop| state.hops[hop].delay).count();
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
            self.queues[queue] =
                QueueState { sojourn: None, max_credit: None, ..self.queues[queue] };
        }
        hops.iter().for_each(|&hop| {
            self.hops[hop] = HopState { delay: None, start: None, latest: None, ..self.hops[hop] }
        });
        self.pairs_in_cycle = 0;
        false
    }

    /// Goes to just past the limit of the geometric series that the last three sweeps suggest, or
    /// ever further if they suggest none. Any point will do, as the next sweeps check it.
    fn leap(&mut self, hops: &[HopIndex], trend: &[Vec<Option<Time>>; 3], leaps: u32) {
        let step = |from: usize, index: usize| Some(trend[from + 1][index]? - trend[from][index]?);
        let rise =
            |from| (0..trend[0].len()).filter_map(|index| step(from, index)).sum::<Time>().ps();
        let (before, last) = (rise(0), rise(1));
        let boldest = (SWEEPS_PER_LEAP as i128) << (2 * leaps.min(20));
        let factor =
            if last < before { (last * 9 / 8 / (before - last) + 1).min(boldest) } else { boldest };
        let ahead = |index| step(1, index).map(|step| Time::saturating_from_ps(step.ps() * factor));
        for (index, &hop) in hops.iter().enumerate() {
            let state = &mut self.hops[hop];
            let delay = state.delay.zip(ahead(2 * index)).map(|(delay, ahead)| delay + ahead);
            state.delay = delay.filter(|&delay| delay <= LONGEST_DELAY);
            let latest = state.latest.filter(|_| state.delay.is_some());
            state.latest = latest.map(|latest| latest + ahead(2 * index + 1).unwrap_or_default());
        }
    }

    /// Takes back what leaps have overshot. From bounds that hold, every sweep gives bounds that hold.
    fn descend(&mut self, queues: &[QueueIndex], has_leapt: bool) {
        // Where bursts were paid for once, one sweep takes back most of the headroom.
        let has_headroom = std::mem::take(&mut self.pairs_in_cycle) > 0;
        for _ in 0..if has_leapt { MOST_DESCENTS } else { has_headroom.into() } {
            if !self.sweep(queues, Update::Lower) {
                break;
            }
        }
    }
}
