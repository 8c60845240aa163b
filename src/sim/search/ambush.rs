//! Builds a bad case for one frame, hop by hop from its talker on.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::RngExt;

use super::{Goal, Outcome, Search, Target};
use crate::model::*;
use crate::sim::cycle::INSTANT;
use crate::sim::engine::Visit;
use crate::sim::port::Undeclared;
use crate::sim::scenario::{Lag, Scenario, Talker};

/// A hop is played again to correct its trains only if this many runs are left.
const RUNS_FOR_CORRECTION: u64 = 16;

/// Competitors that come over one link, timed to arrive back to back.
struct Train {
    legs: Vec<usize>,
    /// The leg that should arrive just before the victim.
    marker: usize,
}

impl Search<'_, '_> {
    /// `None` if no frame gets through to the target.
    pub(super) fn ambush(&mut self, target: Target) -> Option<Outcome> {
        let layout = self.layout;
        let path = layout.path_to(target.leg);
        let mut scenario = self.empty_scenario();
        let mut victim = Talker::new(layout.stream_of(target.leg), self.any_instant());
        if self.options.vary_timing {
            victim.jitter = Lag::Longest;
        }
        scenario.talkers.push(victim);
        scenario.until = victim.anchor;
        for &leg in &path {
            scenario.undeclared[layout.legs[leg].link] = Undeclared::Flooding;
        }
        // Gates are fixed in time, so only one of them can be met at its worst.
        let gated = |&leg: &usize| layout.link_of(leg).gate(layout.legs[leg].class).cycle_time();
        let gated: Vec<_> = path.iter().copied().filter(|leg| gated(leg).is_some()).collect();
        let trap = (!gated.is_empty()).then(|| self.pick(&gated));
        for &leg in &path {
            let here = Target { leg, goal: Goal::Latency };
            let mut outcome = self.evaluate(scenario, here)?;
            if trap == Some(leg) && layout.timetables[victim.stream.0].is_none() {
                let visit = outcome.visits[outcome.focus];
                let by = self.shift_to_miss_gate(&outcome.scenario, &visit, visit.eligible);
                outcome.scenario.shift(by);
                outcome = self.evaluate(outcome.scenario, here)?;
            }
            scenario = outcome.scenario;
            self.surround(&mut scenario, &outcome.visits[outcome.focus]);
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
        let link = self.layout.link_of(visit.leg);
        let gate = link.gate(self.layout.legs[visit.leg].class);
        let slot = link.time_for(link.framing.wire(visit.payload));
        let local = instant + scenario.clocks[link.port.node.0];
        let window = gate.cycle_time().and_then(|_| gate.next_fit(local, slot));
        window.map_or(Time::ZERO, |window| window.end - slot + INSTANT - local)
    }

    /// Adds the streams that first meet the victim at its port.
    fn surround(&mut self, scenario: &mut Scenario, victim: &Visit) {
        let layout = self.layout;
        let own = &layout.legs[victim.leg];
        let rank = |leg: usize| layout.links[own.link].rank(layout.legs[leg].class);
        let mut sending = vec![false; layout.roots.len()];
        scenario.talkers.iter().for_each(|talker| sending[talker.stream.0] = true);
        let mut lanes: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        let mut lower = Vec::new();
        for &leg in &layout.members[own.link] {
            let stream = layout.stream_of(leg);
            if sending[stream.0] {
                continue;
            } else if layout.timetables[stream.0].is_some() {
                scenario.talkers.push(Talker { lead: 1, ..Talker::new(stream, victim.eligible) });
            } else if rank(leg) < rank(victim.leg) {
                lower.push(leg);
            } else {
                lanes.entry(layout.legs[leg].lane).or_default().push(leg);
            }
            sending[stream.0] = true;
        }
        let mut first = victim.eligible;
        let mut trains = Vec::new();
        for mut legs in lanes.into_values() {
            legs.sort_by_key(|&leg| (rank(leg), Reverse(layout.largest_slot(leg))));
            let marker =
                *legs.iter().rfind(|&&leg| rank(leg) == rank(victim.leg)).unwrap_or(&legs[0]);
            let train = Train { legs, marker };
            first = first.min(self.dispatch(scenario, &train, victim.eligible - INSTANT));
            trains.push(train);
        }
        let undeclared = layout.links[own.link].undeclared.iter().map(|it| it.1).max();
        let blocker = lower.into_iter().max_by_key(|&leg| layout.largest_slot(leg));
        if let Some(leg) = blocker
            && (Some(layout.largest_slot(leg)) > undeclared || self.random.random())
        {
            let anchor = first - INSTANT - self.travel_time(leg);
            scenario.talkers.push(Talker::new(layout.stream_of(leg), anchor));
        }
        if own.parent.is_some() && !trains.is_empty() && self.left.runs >= RUNS_FOR_CORRECTION {
            self.correct(scenario, &trains, victim.eligible - INSTANT);
        }
    }

    /// Adds a train whose marker has come by `due` if nothing is in its way. Returns when its
    /// first frame comes.
    fn dispatch(&mut self, scenario: &mut Scenario, train: &Train, due: Time) -> Time {
        let layout = self.layout;
        // How long a leg's first frame and its whole burst take on the link that they come over.
        let lengths = |leg: usize| {
            let Some(before) = layout.legs[leg].parent else { return (Time::ZERO, Time::ZERO) };
            let link = layout.link_of(before);
            let bucket = layout.network[layout.stream_of(leg)].token_bucket(link.framing);
            let burst = bucket.map_or(Bytes::ZERO, |(burst, _)| burst);
            (link.time_for(layout.largest_slot(leg)), link.time_for(burst))
        };
        let ahead = train.legs.iter().take_while(|&&leg| leg != train.marker);
        let mut start = due - ahead.chain([&train.marker]).map(|&leg| lengths(leg).1).sum();
        let first = start + lengths(train.legs[0]).0;
        for &leg in &train.legs {
            let (frame, burst) = lengths(leg);
            let anchor = start + frame - self.travel_time(leg);
            scenario.talkers.push(Talker::new(layout.stream_of(leg), anchor));
            start += burst;
        }
        first
    }

    /// Moves each train by as much as its marker turns out to miss `due`.
    fn correct(&mut self, scenario: &mut Scenario, trains: &[Train], due: Time) {
        self.play(scenario);
        for train in trains {
            let arrivals = self.engine.visits.iter().filter(|visit| visit.leg == train.marker);
            let origin = arrivals.clone().next().map(|visit| visit.origin);
            let Some(last) = arrivals.take_while(|visit| Some(visit.origin) == origin).last()
            else {
                continue;
            };
            for &leg in &train.legs {
                if let Some(talker) = scenario.talker_mut(self.layout.stream_of(leg)) {
                    talker.anchor += due - last.queued;
                }
            }
        }
    }

    /// From the release of a largest frame until it is queued for `leg`, if nothing is in its way.
    pub(super) fn travel_time(&self, leg: usize) -> Time {
        let layout = self.layout;
        let Some(before) = layout.legs[leg].parent else { return Time::ZERO };
        let link = layout.link_of(before);
        self.travel_time(before)
            + link.time_for(layout.largest_slot(leg) - link.framing.gap())
            + link.port.propagation_delay.value
            + layout.link_of(leg).port.bridge_delay.value
    }
}
