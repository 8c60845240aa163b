//! Small changes to a scenario, most of them aimed at the frame that fares worst in it.

use rand::RngExt;

use super::{Outcome, Search};
use crate::model::*;
use crate::sim::cycle::{INSTANT, NEVER};
use crate::sim::engine::Visit;
use crate::sim::observations::journey;
use crate::sim::scenario::{Scenario, Talker};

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
        let focus = &outcome.visits[outcome.focus];
        let latency = focus.last_bit - focus.origin;
        let victim = self.any_victim(outcome);
        let link = self.layout.legs[victim.leg].link;
        let index = self.random.random_range(0..scenario.talkers.len());
        match self.random.random_range(0..20) {
            0..=6 => self.align(scenario, outcome, victim),
            7..=8 => self.shift_all(scenario, victim, latency),
            9..=11 => scenario.talkers[index].anchor += self.step(latency),
            12 => self.shift_latecomers(scenario, victim, latency),
            13 => self.vary_sizes(&mut scenario.talkers[index]),
            14 => self.vary_timing(&mut scenario.talkers[index]),
            15 => scenario.talkers[index].lead = self.pick(&[0, 1, 2, 4]),
            // The first talker is the target's.
            16 if index > 0 => drop(scenario.talkers.swap_remove(index)),
            16 => self.vary_sizes(&mut scenario.talkers[0]),
            17 => {
                scenario.undeclared[link] = self.any_undeclared();
                scenario.seed = self.random.random();
            }
            18 => scenario.clocks[self.layout.links[link].port.node.0] = self.any_clock(),
            _ => {
                let interval = self.layout.interval(scenario.talkers[index].stream);
                scenario.until += self.up_to(interval.max(latency) * 3);
            }
        }
    }

    /// The focus at one of its ports or, now and then, a frame that it met, further upstream.
    fn any_victim<'o>(&mut self, outcome: &'o Outcome) -> &'o Visit {
        let visits = &outcome.visits;
        let own = self.any_stop(visits, &visits[outcome.focus]);
        if self.random.random_ratio(3, 4) {
            return own;
        }
        let link = self.layout.legs[own.leg].link;
        let met = visits.iter().filter(|other| {
            self.layout.legs[other.leg].link == link
                && other.started < own.last_bit
                && (own.queued..NEVER).contains(&other.last_bit)
        });
        let met: Vec<_> = met.chain([own]).collect();
        let other = self.pick(&met);
        self.any_stop(visits, other)
    }

    fn any_stop<'v>(&mut self, visits: &'v [Visit], last: &'v Visit) -> &'v Visit {
        let back = self.random.random_range(0..journey(visits, last).count());
        journey(visits, last).nth(back).unwrap_or(last)
    }

    /// Makes a frame of some stream come to the victim's port at a telling instant.
    fn align(&mut self, scenario: &mut Scenario, outcome: &Outcome, victim: &Visit) {
        let layout = self.layout;
        let link = layout.legs[victim.leg].link;
        let leg = self.pick(&layout.members[link]);
        let busy_since = self.busy_since(&outcome.visits, victim);
        let instant = self.pick(&[victim.eligible, victim.queued, victim.started, busy_since]);
        let mut due = instant - INSTANT;
        if leg == victim.leg {
            // The victim itself does worst just behind another frame.
            let here = |visit: &&Visit| layout.legs[visit.leg].link == link;
            let arrivals: Vec<_> = outcome.visits.iter().filter(here).map(|it| it.queued).collect();
            due = self.pick(&arrivals) + INSTANT;
        }
        let mut near: Vec<_> =
            outcome.visits.iter().filter(|visit| visit.leg == leg).map(|it| it.queued).collect();
        near.sort_by_key(|&queued| (queued - instant).0.abs());
        near.truncate(3);
        let stream = layout.stream_of(leg);
        match scenario.talker_mut(stream) {
            Some(talker) if !near.is_empty() => talker.anchor += due - self.pick(&near),
            Some(talker) => talker.anchor = due - self.travel_time(leg),
            None => scenario.talkers.push(Talker::new(stream, due - self.travel_time(leg))),
        }
    }

    /// Since when the victim's port has held some declared frame without a break.
    fn busy_since(&self, visits: &[Visit], victim: &Visit) -> Time {
        let link = self.layout.legs[victim.leg].link;
        let gap = self.layout.links[link].time_for(self.layout.links[link].framing.gap());
        let here = visits.iter().rev().filter(|visit| self.layout.legs[visit.leg].link == link);
        here.fold(victim.eligible, |since, visit| {
            if visit.last_bit + gap >= since { since.min(visit.eligible) } else { since }
        })
    }

    /// Moves all traffic against the gates and the TT streams.
    fn shift_all(&mut self, scenario: &mut Scenario, victim: &Visit, latency: Time) {
        let by = match self.random.random_range(0..5) {
            0 => self.shift_to_miss_gate(scenario, victim, victim.eligible),
            1 => self.shift_to_miss_gate(scenario, victim, victim.started),
            2 => self.any_instant() - scenario.talkers[0].anchor,
            3 => {
                // Another window, or another cycle, of the same port.
                let later = self.up_to(latency * 8);
                later + self.shift_to_miss_gate(scenario, victim, victim.eligible + later)
            }
            _ => self.step(latency),
        };
        scenario.shift(by);
    }

    /// Moves the streams that stay clear of the victim's port, so that those which wait further
    /// on can follow when the victim is held up for longer.
    fn shift_latecomers(&mut self, scenario: &mut Scenario, victim: &Visit, latency: Time) {
        let layout = self.layout;
        let port = layout.legs[victim.leg].port;
        let by = self.step(latency);
        for talker in &mut scenario.talkers {
            if layout.network[talker.stream].hops.iter().all(|hop| hop.port != port) {
                talker.anchor += by;
            }
        }
    }
}
