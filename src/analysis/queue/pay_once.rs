//! A bound on the whole way to a hop, in which a burst that travels with a frame is paid for once.
//!
//! Total flow analysis lets each stream come to each queue with all its jitter. But a burst is made
//! of frames that were held up and frames that were not, and none can pass the tagged frame in a
//! queue that they share. The longer the tagged frame has taken, the smaller the burst ahead of it.
//!
//! Say that the tagged frame is ready in queue `e` at most `A(e)` after its release, and that
//! stream `j` has shared its queues from `e` to `k`. A frame of `j` that is ahead of it in `k` was
//! ahead of it in `e`, so it was released by `A(e) − least(j, e)`. If it came to `k` in a busy
//! period that began at `A(k) − t`, it was released from `A(k) − t − most(j, k)` on. So `j` counts
//! with a jitter of `most(j, k) − least(j, e) − (A(k) − A(e))`, which is zero for the tagged frame's
//! own stream. Every other limit on the arrivals only grows with `t`, so the frame leaves by `A(k)`
//! plus the wait against these curves, also if it really came earlier. The trajectory approach
//! (Martin and Minet, 2006) counts frames in the same way.

use super::arrival::{InputGroup, least_of};
use super::{CurvePair, QueueProof};
use crate::analysis::graph::{DelayRange, HopIndex, QueueIndex};
use crate::analysis::solver::State;
use crate::analysis::{Method, least};
use crate::curve::{Bucket, Curve, Served};
use crate::model::Time;

/// In an input group of more streams, those that have come the same way are bounded together.
const MOST_BOUNDED_SINGLY: usize = 12;
/// `best` leaves a group out if its streams, times the sets of them to bound, are more than this.
const MOST_PAIRS: usize = 1024;
/// In a cycle it stops after this many such pairs in all, a few tenths of a second.
const MOST_PAIRS_IN_CYCLE: usize = 400_000;
/// It leaves out a group whose jitter adds less than this fraction to its arrivals.
const LEAST_GAIN: i64 = 16;
/// The staircases are exact for this many of the shortest interval, and lines after that.
const EXACT_INTERVALS: i64 = 4;
/// A stream is followed back through at most this many queues.
const MOST_QUEUES: usize = 32;

/// What paying bursts once gives for one queue.
#[derive(Debug, Default)]
pub(crate) struct PaidOnce {
    /// For some members, the longest time from the nominal release to the last bit, by index.
    latest: Vec<(HopIndex, Time)>,
    /// [`Method::Deep`] would go further.
    pub is_cut_short: bool,
    /// The work that it took.
    pub pairs: usize,
}

impl PaidOnce {
    pub fn of(&self, hop: HopIndex) -> Option<Time> {
        let found = self.latest.binary_search_by_key(&hop, |&(hop, _)| hop).ok()?;
        Some(self.latest[found].1)
    }
}

impl FromIterator<(HopIndex, Time)> for PaidOnce {
    /// From bounds on the whole way that were found by other means.
    fn from_iter<I: IntoIterator<Item = (HopIndex, Time)>>(latest: I) -> Self {
        let mut latest: Vec<_> = latest.into_iter().collect();
        latest.sort_unstable();
        Self { latest, ..Self::default() }
    }
}

/// How a stream has come to a queue.
struct Approach {
    hop: HopIndex,
    /// From the nominal release until a frame is ready in the queue.
    ready: DelayRange,
    jitter: Time,
    /// The queues since the talker or the last regulator, the nearest first, each with `ready` there.
    before: Vec<(QueueIndex, DelayRange)>,
}

impl Approach {
    /// The queues behind it but for the first, which in a ring tell where it entered.
    fn way(&self) -> impl Iterator<Item = QueueIndex> {
        self.before.iter().map(|&(queue, _)| queue).take(self.before.len().saturating_sub(1))
    }

    /// The jitter with which the stream can be ahead of a tagged frame that has come through
    /// `passed`: each queue, the nearest first, with `A(k) − A(e)` for it.
    fn jitter_ahead_of(&self, passed: &[(QueueIndex, Time)]) -> Time {
        let shared = self.before.iter().zip(passed).take_while(|(own, other)| own.0 == other.0);
        let savings = shared.map(|((_, there), &(_, taken))| taken - (self.ready.min - there.min));
        (self.jitter - savings.fold(Time::ZERO, Time::max)).max(Time::ZERO)
    }
}

/// The queues that all of `tagged` have come through, each with the least `A(k) − A(e)` among them.
fn passed_by(tagged: &[&Approach]) -> Vec<(QueueIndex, Time)> {
    let at_depth = |depth: usize| {
        let &(queue, _) = tagged.first()?.before.get(depth)?;
        tagged.iter().try_fold((queue, Time::MAX), |(_, least), approach| {
            let &(_, there) = approach.before.get(depth).filter(|before| before.0 == queue)?;
            Some((queue, least.min(approach.ready.max - there.max)))
        })
    };
    (0..).map_while(at_depth).collect()
}

impl State<'_> {
    /// Bounds the members of a queue against the service curves of its `proof`.
    pub fn pay_bursts_once(&self, queue: QueueIndex, proof: &QueueProof) -> PaidOnce {
        let mut paid = PaidOnce::default();
        let (is_deep, worst) = (self.method == Method::Deep, proof.best().worst);
        for group in proof.arrivals.groups.iter().filter(|_| self.is_best()) {
            if !self.has_grown(group, worst.arrival) {
                continue;
            }
            if !is_deep && self.pairs_in_cycle > MOST_PAIRS_IN_CYCLE {
                paid.is_cut_short = true;
                continue;
            }
            let approaches = group.members.iter().map(|&hop| self.approach(hop));
            let Some(approaches) = approaches.collect::<Option<Vec<_>>>() else { continue };
            // What a regulator adds is covered only by the plain delay of the queue before it.
            let mut tagged: Vec<_> = approaches.iter().collect();
            tagged.retain(|approach| !self.regulation.is_before_regulator[approach.hop]);
            tagged.sort_by(|a, b| a.way().cmp(b.way()));
            let singly = is_deep || tagged.len() <= MOST_BOUNDED_SINGLY;
            let sets: Vec<_> = tagged.chunk_by(|a, b| !singly && a.way().eq(b.way())).collect();
            paid.is_cut_short |= !singly;
            if !is_deep && sets.len() * approaches.len() > MOST_PAIRS {
                continue;
            }
            paid.pairs += sets.len() * approaches.len();
            let intervals =
                group.members.iter().filter_map(|&hop| self.graph.contract(hop).periodic);
            let horizon = intervals
                .map(|(interval, _)| interval.floor() * EXACT_INTERVALS)
                .fold(worst.arrival + worst.wait, Time::min);
            for set in sets {
                let charged = self.ahead_of(&approaches, &passed_by(set), horizon);
                paid.latest.extend(self.latest_of(queue, proof, group, set, &charged));
            }
        }
        paid.latest.sort_unstable();
        paid
    }

    /// Whether jitter has added enough to what a group brings in a time of this `length`.
    fn has_grown(&self, group: &InputGroup, length: Time) -> bool {
        let first = group.members[0];
        let is_direct =
            self.graph.hops[first].parent.is_some() && self.regulation.regulators[first].is_none();
        let Some(charged) = group.charged.as_ref().filter(|_| is_direct) else { return false };
        let without_jitter = group.members.iter().filter_map(|&hop| {
            let contract = self.graph.contract(hop);
            let steps = contract.steps(Time::ZERO).map(|steps| steps.at(Time::ZERO));
            steps.or(contract.bucket.map(|bucket| bucket.burst))
        });
        let (all, bursts) = (charged.at(length), without_jitter.sum());
        let gain = all - bursts;
        all > bursts && (self.method == Method::Deep || gain.times(LEAST_GAIN) > all)
    }

    fn approach(&self, hop: HopIndex) -> Option<Approach> {
        let (mut before, mut at) = (Vec::new(), hop);
        while let Some(parent) = self.graph.hops[at].parent
            && self.regulation.regulators[at].is_none()
            // A stream gate may put frames in another order than that of their arrival.
            && self.graph.queues[self.graph.hops[parent].queue].cyclic.is_none()
            && before.len() < MOST_QUEUES
        {
            before.push((self.graph.hops[parent].queue, self.ready_range(parent)?));
            at = parent;
        }
        Some(Approach { hop, ready: self.ready_range(hop)?, jitter: self.jitter(hop)?, before })
    }

    /// What the contracts of a group allow up to a tagged frame, and including it.
    fn ahead_of(&self, group: &[Approach], passed: &[(QueueIndex, Time)], horizon: Time) -> Curve {
        let (mut base, mut staircases) = (Bucket::default(), Vec::new());
        for approach in group {
            let (contract, jitter) =
                (self.graph.contract(approach.hop), approach.jitter_ahead_of(passed));
            match contract.steps(jitter) {
                Some(steps) => staircases.push(steps),
                None => base = base + contract.bucket.unwrap_or_default().after(jitter),
            }
        }
        Curve::staircases(base, &staircases, horizon)
    }

    /// The latest last bit of each of `tagged`, if their `group` brings no more than `charged`.
    fn latest_of(
        &self,
        queue: QueueIndex,
        proof: &QueueProof,
        group: &InputGroup,
        tagged: &[&Approach],
        charged: &Curve,
    ) -> Vec<(HopIndex, Time)> {
        let (graph, egress) = (self.graph, self.graph.egress(queue));
        let contracts = tagged.iter().map(|approach| graph.contract(approach.hop));
        let shortest = contracts.clone().map(|it| it.shortest).min().unwrap_or_default();
        let charge = contracts.map(|it| it.least_charge()).min().unwrap_or_default();
        // The wait to the end of any frame's slot, and to the start of one that is charged in full.
        let waits = |pair: &CurvePair| {
            let cut = |curve: &Curve| curve.cut_at(pair.busy_period);
            let in_bits = !pair.service.by_contract;
            let plain = cut(if in_bits { &group.bits } else { group.charged.as_ref()? });
            let (others, own) = (cut(&pair.arrival).minus(&plain), cut(charged));
            let all = others.plus(&own.min(&plain));
            if graph.can_be_preempted(queue) {
                let end = all.wait(&pair.service.curve, pair.busy_period, Served::Reached)?;
                return Some((Some(end.wait), None));
            }
            let any = pair.wait_to_start(&all.lowered(shortest.into()));
            let capped = group.ahead.as_ref().filter(|_| in_bits).map(cut);
            let ahead = least_of([Some(own.lowered(charge.into())), capped])?;
            let end = any.map(|start| start + egress.time_for(shortest));
            Some((end, pair.wait_to_start(&others.plus(&ahead))))
        };
        let least_waits = proof.pairs.iter().filter_map(waits);
        let (end, start) =
            least_waits.fold((None, None), |a, b| (least(a.0, b.0), least(a.1, b.1)));
        let latest = |approach: &&Approach| {
            let slot = egress.time_for(graph.contract(approach.hop).largest);
            let end = least(end, start.map(|start| start + slot))?;
            Some((approach.hop, approach.ready.max + end - graph.gap(queue)))
        };
        tagged.iter().filter_map(latest).collect()
    }
}
