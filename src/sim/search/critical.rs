//! Builds a bad case for one frame, hop by hop from its talker on.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::RngExt;

use super::{Goal, Outcome, Search, Target};
use crate::model::{Bytes, Time};
use crate::sim::cycle::INSTANT;
use crate::sim::engine::Visit;
use crate::sim::port::Undeclared;
use crate::sim::scenario::{Lag, Scenario, Talker};

/// A hop is played again to correct its trains only if this many runs are left.
const RUNS_FOR_CORRECTION: u64 = 16;

/// Interfering streams that come over one link, timed to arrive back to back.
struct Train {
    hops: Vec<usize>,
    /// The hop that should arrive just before the tagged frame.
    marker: usize,
}

impl Search<'_, '_> {
    /// `None` if no frame gets through to the target.
    pub(super) fn critical_instant(&mut self, target: Target) -> Option<Outcome> {
        let testbed = self.testbed;
        let path = self.any_path_to(target.hop);
        let mut scenario = self.empty_scenario();
        let anchor = self.any_instant();
        let mut tagged = self.talker_along(&path, anchor);
        if self.options.vary_timing {
            tagged.jitter = Lag::Longest;
            if self.random.random() {
                // Every gate opens as late as it can, as the talker sees it.
                scenario.clocks.fill(Time::ZERO);
                scenario.clocks[testbed.link_of(path[0]).port.node.0] =
                    testbed.network.conventions.clock_precision.value;
            }
        }
        scenario.talkers.push(tagged);
        scenario.until = tagged.anchor;
        for &hop in &path {
            scenario.undeclared[testbed.hops[hop].link] = Undeclared::Flooding;
            if let Some(sharing) = scenario.devices.sharing.get_mut(testbed.hops[hop].link) {
                sharing.last = Some(testbed.hops[hop].class);
            }
        }
        // Gates are fixed in time, so only one of them can be met at its worst.
        let gated = |&hop: &usize| testbed.link_of(hop).gate(testbed.hops[hop].class).cycle_time();
        let gated: Vec<_> = path.iter().copied().filter(|hop| gated(hop).is_some()).collect();
        let missed_gate = (!gated.is_empty()).then(|| self.pick(&gated));
        for &hop in &path {
            let here = Target { hop, goal: Goal::Latency, ..target };
            let mut outcome = self.evaluate(scenario, here)?;
            if missed_gate == Some(hop) && testbed.release_times[tagged.stream.0].is_none() {
                let visit = outcome.visits[outcome.focus];
                let by = (self.shift_to_miss_phase(&outcome.scenario, &outcome.visits, &visit))
                    .unwrap_or_else(|| {
                        self.shift_to_miss_gate(&outcome.scenario, &visit, visit.eligible)
                    });
                outcome.scenario.shift(by);
                outcome = self.evaluate(outcome.scenario, here)?;
            }
            scenario = outcome.scenario;
            self.add_interference(&mut scenario, &outcome.visits[outcome.focus]);
        }
        // The second run has traffic for as long as the first showed the frame to be under way.
        let outcome = self.evaluate(scenario, target)?;
        if self.has_budget() { self.evaluate(outcome.scenario, target) } else { Some(outcome) }
    }

    /// How much later `instant` must be for the visit's frame just not to fit before its gate closes.
    pub(super) fn shift_to_miss_gate(
        &self,
        scenario: &Scenario,
        visit: &Visit,
        instant: Time,
    ) -> Time {
        let link = self.testbed.link_of(visit.hop);
        let gate = link.gate(visit.class);
        let slot = link.time_for(link.framing.wire(visit.tagged_payload()));
        let local = instant + scenario.clocks[link.port.node.0];
        let window = gate.cycle_time().and_then(|_| gate.next_fit(local, slot));
        window.map_or(Time::ZERO, |window| window.end - slot + INSTANT - local)
    }

    /// Adds the streams that first meet the tagged frame at its port.
    pub(super) fn add_interference(&mut self, scenario: &mut Scenario, tagged: &Visit) {
        let testbed = self.testbed;
        let own = &testbed.hops[tagged.hop];
        let rank = |hop: usize| testbed.links[own.link].rank(testbed.hops[hop].class);
        let mut sending = vec![false; testbed.roots.len()];
        scenario.talkers.iter().for_each(|talker| sending[talker.stream.0] = true);
        let mut by_ingress: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        let mut lower = Vec::new();
        for &hop in &testbed.members[own.link] {
            let stream = testbed.stream_of(hop);
            if sending[stream.0] {
                continue;
            } else if testbed.release_times[stream.0].is_some() {
                scenario.talkers.push(Talker { lead: 1, ..self.talker_to(hop, tagged.eligible) });
            } else if rank(hop) < rank(tagged.hop) {
                lower.push(hop);
            } else {
                by_ingress.entry(testbed.hops[hop].port_pair).or_default().push(hop);
            }
            sending[stream.0] = true;
        }
        let mut first = tagged.eligible;
        let mut trains = Vec::new();
        for mut hops in by_ingress.into_values() {
            hops.sort_by_key(|&hop| (rank(hop), Reverse(testbed.largest_slot(hop))));
            let marker =
                *hops.iter().rfind(|&&hop| rank(hop) == rank(tagged.hop)).unwrap_or(&hops[0]);
            let train = Train { hops, marker };
            first = first.min(self.dispatch(scenario, &train, tagged.eligible - INSTANT));
            trains.push(train);
        }
        let undeclared = testbed.links[own.link].undeclared.iter().map(|it| it.1).max();
        let blocker = lower.into_iter().max_by_key(|&hop| testbed.largest_slot(hop));
        if let Some(hop) = blocker
            && (Some(testbed.largest_slot(hop)) > undeclared || self.random.random())
        {
            let anchor = first - INSTANT - self.travel_time(hop);
            scenario.talkers.push(self.talker_to(hop, anchor));
        }
        if own.parent.is_some() && !trains.is_empty() && self.left.runs >= RUNS_FOR_CORRECTION {
            self.correct(scenario, &trains, tagged.eligible - INSTANT);
        }
    }

    /// Adds a train whose marker has come by `due` if nothing is in its way. Returns when its
    /// first frame comes.
    fn dispatch(&mut self, scenario: &mut Scenario, train: &Train, due: Time) -> Time {
        let testbed = self.testbed;
        // How long a hop's first frame and its whole burst take on the link that they come over.
        let lengths = |hop: usize| {
            let Some(before) = testbed.hops[hop].parent else { return (Time::ZERO, Time::ZERO) };
            let link = testbed.link_of(before);
            let bucket = testbed.network[testbed.stream_of(hop)].token_bucket(link.framing);
            let burst = bucket.map_or(Bytes::ZERO, |(burst, _)| burst);
            (link.time_for(testbed.largest_slot(hop)), link.time_for(burst))
        };
        let ahead = train.hops.iter().take_while(|&&hop| hop != train.marker);
        let mut start = due - ahead.chain([&train.marker]).map(|&hop| lengths(hop).1).sum();
        let first = start + lengths(train.hops[0]).0;
        for &hop in &train.hops {
            let (frame, burst) = lengths(hop);
            let anchor = start + frame - self.travel_time(hop);
            scenario.talkers.push(self.talker_to(hop, anchor));
            start += burst;
        }
        first
    }

    /// Moves each train by as much as its marker turns out to miss `due`.
    fn correct(&mut self, scenario: &mut Scenario, trains: &[Train], due: Time) {
        self.play(scenario);
        for train in trains {
            let arrivals = self.engine.visits.iter().filter(|visit| visit.hop == train.marker);
            let origin = arrivals.clone().next().map(|visit| visit.origin);
            let Some(last) = arrivals.take_while(|visit| Some(visit.origin) == origin).last()
            else {
                continue;
            };
            for &hop in &train.hops {
                if let Some(talker) = scenario.talker_mut(self.testbed.stream_of(hop)) {
                    talker.anchor += due - last.queued;
                }
            }
        }
    }

    /// From the release of a largest frame until it is queued for `hop`, if nothing is in its way.
    pub(super) fn travel_time(&self, hop: usize) -> Time {
        self.testbed.hops[hop].travel_time
    }
}
