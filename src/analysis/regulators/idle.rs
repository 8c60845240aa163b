//! Schedulers that never hold a frame.
//!
//! A scheduler with room for all that can arrive delays nothing, even where the theorem does not
//! make it free. What can arrive follows from the jitter, which is known only once the network is
//! solved. So it is solved as if no such scheduler held a frame, and each is checked afterwards.
//! If all pass, no frame can be the first that is held, because until then the jitter is within
//! the bounds that were checked.

use std::collections::BTreeSet;

use super::{Regulation, scheduler_bucket};
use crate::analysis::Method;
use crate::analysis::graph::{HopIndex, QueueGraph};
use crate::analysis::replay::Replay;
use crate::analysis::solver::{Dependencies, LONGEST_DELAY, State};
use crate::curve::{Bucket, Curve};
use crate::model::{SchedulerId, Time};

/// A group that fails the check can make others fail. After this many rounds, none is tried.
const MOST_ROUNDS: usize = 3;

impl Regulation {
    /// The regulators as they are configured.
    pub fn configured(graph: &QueueGraph) -> Self {
        let mut busy = BTreeSet::new();
        let mut rounds = 1..MOST_ROUNDS;
        loop {
            let regulators = graph.hops.iter().map(|hop| graph.network[hop.id].regulator).collect();
            let regulation = Self::new(graph, regulators, busy.clone());
            let refuted = regulation.refuted_groups(graph);
            if refuted.is_empty() {
                return regulation;
            }
            match rounds.next() {
                Some(_) => busy.extend(refuted),
                None => busy.extend(regulation.groups.iter().map(|group| group[0].0)),
            }
        }
    }

    /// The groups that were taken to be idle and may not be, each by its first hop.
    fn refuted_groups(&self, graph: &QueueGraph) -> Vec<HopIndex> {
        if self.idle_groups.is_empty() {
            return Vec::new();
        }
        let replay = Replay::new(graph, self);
        let mut state = State::new(graph, self, &replay, Method::Best);
        state.solve(&Dependencies::new(graph, self, &replay));
        let groups = self.idle_groups.iter().map(|&position| &self.groups[position]);
        groups.filter(|group| !state.never_waits(group)).map(|group| group[0].0).collect()
    }
}

impl State<'_> {
    /// Whether every frame of a group finds tokens in its scheduler on arrival.
    pub fn never_waits(&self, group: &[(HopIndex, SchedulerId)]) -> bool {
        group.chunk_by(|a, b| a.1 == b.1).all(|shared| {
            let enforced = scheduler_bucket(&self.graph.network[shared[0].1]);
            self.conforms(shared, enforced).unwrap_or(false)
        })
    }

    /// Whether the streams of one scheduler arrive within its bucket, if their jitter is known.
    fn conforms(&self, shared: &[(HopIndex, SchedulerId)], enforced: Bucket) -> Option<bool> {
        let (mut all, mut base, mut staircases) =
            (Bucket::default(), Bucket::default(), Vec::new());
        for &(hop, _) in shared {
            let contract = self.graph.contract(self.graph.as_scheduled(hop));
            let jitter = self.jitter(hop)?;
            let bucket = contract.bucket?.after(jitter);
            all = all + bucket;
            match contract.steps(jitter) {
                Some(steps) => staircases.push(steps),
                None => base = base + bucket,
            }
        }
        // A staircase touches its bucket at every step, so it gains only if tokens come faster.
        if all.fits_in(enforced) || all.rate >= enforced.rate {
            return Some(all.fits_in(enforced));
        }
        let crossing = (all.burst - enforced.burst).time_up(enforced.rate - all.rate);
        let arriving = Curve::staircases(base, &staircases, crossing.min(LONGEST_DELAY));
        let (excess, _) = arriving.excess(&Curve::line(enforced.rate), Time::MAX)?;
        Some(excess <= enforced.burst)
    }
}
