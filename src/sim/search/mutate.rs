//! Small changes to a scenario, most of them aimed at the frame that fares worst in it.

use rand::RngExt;

use super::{Outcome, Search};
use crate::model::{Port, StreamId, Time};
use crate::sim::cycle::{INSTANT, NEVER};
use crate::sim::engine::{Fate, Visit};
use crate::sim::observations::journey;
use crate::sim::scenario::Scenario;

impl Search<'_, '_> {
    pub(super) fn mutate(&mut self, outcome: &Outcome) -> Scenario {
        let mut scenario = outcome.scenario.clone();
        self.change(&mut scenario, outcome);
        while self.random.random_ratio(1, 4) {
            self.change(&mut scenario, outcome);
        }
        scenario
    }

    fn change(&mut self, scenario: &mut Scenario, outcome: &Outcome) {
        while !self.try_a_change(scenario, outcome) {}
    }

    /// Draws a kind of change and makes it, unless the network leaves no room for that kind.
    fn try_a_change(&mut self, scenario: &mut Scenario, outcome: &Outcome) -> bool {
        let testbed = self.testbed;
        let focus = &outcome.visits[outcome.focus];
        let latency = focus.last_bit - focus.origin;
        let tagged = self.any_tagged(outcome);
        let link = testbed.hops[tagged.hop].link;
        let index = self.random.random_range(0..scenario.talkers.len());
        if self.try_changing_faults(scenario, index)
            || self.try_changing_devices(scenario, outcome, tagged)
        {
            return true;
        }
        match self.random.random_range(0..30) {
            0..=8 => self.align(scenario, outcome, tagged),
            9..=11 => self.swap(scenario, outcome, tagged),
            12..=15 => self.shift_all(scenario, tagged, latency),
            16..=19 => self.shift_part(scenario, outcome, latency),
            20..=21 => scenario.talkers[index].anchor += self.step(latency),
            22 => self.vary_sizes(&mut scenario.talkers[index]),
            23..=24 if self.has_varying_delay(scenario.talkers[index].stream) => {
                self.vary_timing(&mut scenario.talkers[index]);
            }
            25 => scenario.talkers[index].lead = self.pick(&[0, 1, 2, 4]),
            // The first talker is the target's.
            26 if index > 0 => drop(scenario.talkers.swap_remove(index)),
            26 => self.vary_sizes(&mut scenario.talkers[0]),
            27 if !testbed.links[link].undeclared.is_empty() => {
                scenario.undeclared[link] = self.any_undeclared();
                scenario.seed = self.random.random();
            }
            28 if testbed.network.conventions.clock_precision.value > Time::ZERO => {
                scenario.clocks[testbed.links[link].port.node.0] = self.any_clock();
            }
            29 => {
                let interval = testbed.interval(scenario.talkers[index].stream);
                scenario.until += self.up_to(interval.max(latency) * 3);
            }
            _ => return false,
        }
        true
    }

    fn has_varying_delay(&self, stream: StreamId) -> bool {
        let (network, times) = (self.testbed.network, self.testbed.release_times[stream.0]);
        let varies = |port: &Port| {
            port.bridge_delay_min.value < port.bridge_delay.value
                || port.cut_through.is_some_and(|it| !it.value.is_assured)
        };
        times.is_some_and(|times| times.jitter > Time::ZERO)
            || network[stream].hops.iter().any(|hop| varies(&network[hop.port]))
    }

    /// The focus at one of its ports or, now and then, a frame that it met, further upstream.
    fn any_tagged<'o>(&mut self, outcome: &'o Outcome) -> &'o Visit {
        let visits = &outcome.visits;
        let own = self.any_stop(visits, &visits[outcome.focus]);
        if self.random.random_ratio(3, 4) {
            return own;
        }
        let met = self.met_by(visits, own);
        let other = self.pick(&met);
        self.any_stop(visits, other)
    }

    /// The frames that a port sends while `own` is there, itself included.
    fn met_by<'v>(&self, visits: &'v [Visit], own: &'v Visit) -> Vec<&'v Visit> {
        let link = self.testbed.hops[own.hop].link;
        let met = visits.iter().filter(|other| {
            self.testbed.hops[other.hop].link == link
                && other.started < own.started
                && (own.queued..NEVER).contains(&other.last_bit)
        });
        met.chain([own]).collect()
    }

    /// Lets two frames that meet at the tagged frame's port change places.
    fn swap(&mut self, scenario: &mut Scenario, outcome: &Outcome, tagged: &Visit) {
        let met = self.met_by(&outcome.visits, tagged);
        let (one, other) = (self.pick(&met), self.pick(&met));
        let talker_of =
            |visit| journey(&outcome.visits, visit).last().map(|it| self.testbed.hops[it.hop].link);
        // Frames of one talker keep the order of their release.
        let apart = if talker_of(one) == talker_of(other) {
            other.origin - one.origin
        } else {
            other.queued - one.queued
        };
        for (visit, by) in [(one, apart + INSTANT), (other, -apart)] {
            if let Some(talker) = scenario.talker_mut(self.testbed.stream_of(visit.hop)) {
                talker.anchor += by;
            }
        }
    }

    fn any_stop<'v>(&mut self, visits: &'v [Visit], last: &'v Visit) -> &'v Visit {
        let back = self.random.random_range(0..journey(visits, last).count());
        journey(visits, last).nth(back).unwrap_or(last)
    }

    /// Makes a frame of some stream come to the tagged frame's port at a telling instant.
    fn align(&mut self, scenario: &mut Scenario, outcome: &Outcome, tagged: &Visit) {
        let testbed = self.testbed;
        let link = testbed.hops[tagged.hop].link;
        let hop = self.pick(&testbed.members[link]);
        let busy_since = self.busy_since(&outcome.visits, tagged);
        let instant = self.pick(&[tagged.eligible, tagged.queued, tagged.started, busy_since]);
        let mut due = instant - INSTANT;
        if self.random.random_ratio(1, 3) {
            // The order of the frames ahead decides how much of each window goes to waste.
            let ahead = self.met_by(&outcome.visits, tagged);
            due = self.pick(&ahead).eligible + self.pick(&[-INSTANT, INSTANT]);
        }
        if hop == tagged.hop {
            // The tagged frame itself does worst just behind another frame.
            let here = |visit: &&Visit| testbed.hops[visit.hop].link == link;
            let arrivals: Vec<_> = outcome.visits.iter().filter(here).map(|it| it.queued).collect();
            due = self.pick(&arrivals) + INSTANT;
        }
        let mut near: Vec<_> =
            outcome.visits.iter().filter(|visit| visit.hop == hop).map(|it| it.queued).collect();
        near.sort_by_key(|&queued| (queued - instant).0.saturating_abs());
        near.truncate(3);
        let stream = testbed.stream_of(hop);
        match scenario.talker_mut(stream) {
            Some(talker) if !near.is_empty() => talker.anchor += due - self.pick(&near),
            Some(talker) => talker.anchor = due - self.travel_time(hop),
            None => scenario.talkers.push(self.talker_to(hop, due - self.travel_time(hop))),
        }
    }

    /// Since when the tagged frame's port has held some declared frame without a break.
    fn busy_since(&self, visits: &[Visit], tagged: &Visit) -> Time {
        let link = self.testbed.hops[tagged.hop].link;
        let gap = self.testbed.links[link].time_for(self.testbed.links[link].framing.gap());
        let here = visits.iter().rev().filter(|visit| self.testbed.hops[visit.hop].link == link);
        here.filter(|visit| visit.fate != Fate::Eliminated).fold(tagged.eligible, |since, visit| {
            if visit.last_bit + gap >= since { since.min(visit.eligible) } else { since }
        })
    }

    /// Moves all traffic against the gates and the TT streams.
    pub(super) fn shift_all(&mut self, scenario: &mut Scenario, tagged: &Visit, latency: Time) {
        let by = match self.random.random_range(0..5) {
            0 => self.shift_to_miss_gate(scenario, tagged, tagged.eligible),
            1 => self.shift_to_miss_gate(scenario, tagged, tagged.started),
            2 => self.any_instant() - scenario.talkers[0].anchor,
            3 => {
                // Another window, or another cycle, of the same port.
                let later = self.up_to(latency * 8);
                later + self.shift_to_miss_gate(scenario, tagged, tagged.eligible + later)
            }
            _ => self.step(latency),
        };
        scenario.shift(by);
    }

    /// Cuts the focus's path behind one port, and moves the streams that meet it on one side of the
    /// cut. The others keep their phase against the gates, and with it what was gained there.
    fn shift_part(&mut self, scenario: &mut Scenario, outcome: &Outcome, latency: Time) {
        let (testbed, visits) = (self.testbed, &outcome.visits);
        let cut = self.any_stop(visits, &visits[outcome.focus]);
        let ports: Vec<_> = journey(visits, cut).map(|it| testbed.hops[it.hop].port).collect();
        let moves_upstream = self.random.random_ratio(2, 3);
        let by = if moves_upstream && self.random.random() {
            let ahead = self.pick(&self.met_by(visits, cut));
            let instant = self.pick(&[ahead.eligible, ahead.started]);
            self.shift_to_miss_gate(scenario, ahead, instant)
        } else {
            self.step(latency)
        };
        for talker in &mut scenario.talkers {
            let hops = &testbed.network[talker.stream].hops;
            if hops.iter().any(|hop| ports.contains(&hop.port)) == moves_upstream {
                talker.anchor += by;
            }
        }
    }
}
