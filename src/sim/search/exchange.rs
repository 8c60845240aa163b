//! What is bad for one listener is bad for its neighbours, so each goes on from theirs too.

use std::cmp::Reverse;

use super::{Outcome, Search, Target};
use crate::model::Time;
use crate::sim::cycle::INSTANT;
use crate::sim::observations::journey;
use crate::sim::scenario::Scenario;

/// A listener tries the worst cases of at most this many others.
const MOST_NEIGHBOURS: usize = 12;

/// The worst that one pass found for the latency to a listener.
#[derive(Debug)]
pub(in crate::sim) struct WorstCase {
    target: Target,
    scenario: Scenario,
    /// Each hop of the worst frame, from its talker on, and when it was queued there.
    stops: Vec<(usize, Time)>,
}

impl WorstCase {
    pub(super) fn new(target: Target, outcome: Outcome) -> Self {
        let stops = journey(&outcome.visits, &outcome.visits[outcome.focus]);
        let mut stops: Vec<_> = stops.map(|visit| (visit.hop, visit.queued)).collect();
        stops.reverse();
        Self { target, scenario: outcome.scenario, stops }
    }
}

impl Search<'_, '_> {
    /// The target's own worst case, and those of the listeners that share most of its path.
    pub(super) fn borrowed_starts(&mut self, target: Target, known: &[WorstCase]) -> Vec<Outcome> {
        if target.is_primed {
            self.find_feeders(target.hop);
        }
        let path = self.testbed.path_to(target.hop);
        let mut cases: Vec<_> = (known.iter())
            .filter(|case| case.target.is_primed == target.is_primed)
            .map(|case| (self.shared_stops(&path, case).count(), case))
            .filter(|&(shared, _)| shared > 0)
            .collect();
        cases.sort_by_key(|&(shared, case)| (case.target.hop != target.hop, Reverse(shared)));
        cases.truncate(1 + MOST_NEIGHBOURS);
        let reserve = self.left.part(2);
        let mut starts = Vec::new();
        for (_, case) in cases {
            if case.target.hop == target.hop {
                starts.extend(self.evaluate(case.scenario.clone(), target));
            } else if self.left.exceeds(reserve) {
                starts.extend(self.take_over(case, target, &path));
            }
        }
        starts
    }

    /// The hops of `path` at whose links the worst frame of `case` stopped, and when it did.
    fn shared_stops(
        &self,
        path: &[usize],
        case: &WorstCase,
    ) -> impl Iterator<Item = (usize, Time)> {
        let hops = &self.testbed.hops;
        path.iter().filter_map(move |&own| {
            let stop = case.stops.iter().find(|&&(hop, _)| hops[hop].link == hops[own].link)?;
            Some((own, stop.1))
        })
    }

    /// Puts a frame of the target just behind the worst frame of `case`, where they first meet.
    fn take_over(&mut self, case: &WorstCase, target: Target, path: &[usize]) -> Option<Outcome> {
        let (meeting, instant) = self.shared_stops(path, case).next()?;
        let stream = self.testbed.stream_of(target.hop);
        let mut scenario = case.scenario.clone();
        if scenario.talker_mut(stream).is_none() {
            scenario.talkers.push(self.talker_along(path, instant - self.travel_time(meeting)));
        }
        // The first talker is the target's.
        let index = scenario.talkers.iter().position(|talker| talker.stream == stream)?;
        scenario.talkers.swap(0, index);
        if let Some(priming) = &mut scenario.priming {
            // In a primed scenario the streams already come together, and only their order changes.
            priming.last = stream;
        } else {
            self.play(&scenario);
            let arrivals = self.engine.visits.iter().filter(|visit| visit.hop == meeting);
            let miss = arrivals
                .map(|visit| instant - visit.queued)
                .min_by_key(|it| it.0.saturating_abs())?;
            scenario.talkers[0].anchor += miss + INSTANT;
            // Where the two paths part, other streams can still be made to interfere.
            for &hop in path.iter().filter(|&&hop| hop > meeting) {
                let outcome = self.evaluate(scenario, Target { hop, ..target })?;
                scenario = outcome.scenario;
                self.add_interference(&mut scenario, &outcome.visits[outcome.focus]);
            }
        }
        let outcome = self.evaluate(scenario, target)?;
        self.evaluate(outcome.scenario, target)
    }
}
