//! The search behind regulators: scenarios with [`Priming`], in which bursts are made to meet.

use std::collections::BTreeMap;

use rand::RngExt;

use super::{MOST_FRAMES, Outcome, Search, Target};
use crate::model::{Period, StreamId, Time, Traffic};
use crate::sim::engine::{Fate, Visit};
use crate::sim::nearest_ns;
use crate::sim::observations::journey;
use crate::sim::port::Undeclared;
use crate::sim::priming::Priming;
use crate::sim::scenario::{Scenario, Talker};

/// Each round primes about half of a group that is not yet primed, and one regulator after another.
const ROUNDS_PER_REGULATOR: u32 = 4;
const LEAST_ROUNDS: u32 = 3;

/// Streams that come to a port over one link, and are moved together until they meet others there.
#[derive(Clone)]
pub(super) struct Feeder {
    /// Their hops at the port where they meet.
    hops: Vec<usize>,
    /// The hop whose frame they should come just ahead of.
    meets: usize,
    /// They are of a lower class, so they should come earlier still and be on the wire first.
    blocks: bool,
    /// A feeder is moved after those that are part of it, and after those that delay its `meets`.
    pass: usize,
}

impl Search<'_, '_> {
    /// The best of some primed scenarios, each at another phase and with its streams made to meet.
    pub(super) fn primed_starts(&mut self, target: Target) -> Vec<Outcome> {
        let streams = self.find_feeders(target.hop);
        let Some(priming) = self.priming(target.hop, &streams) else { return Vec::new() };
        self.best_starts(2, |search| {
            let anchor = search.any_instant();
            let mut scenario = search.empty_scenario();
            scenario.undeclared.fill(Undeclared::Flooding);
            scenario.priming = Some(Priming { seed: search.random.random(), ..priming });
            scenario.talkers.extend(streams.iter().map(|&stream| Talker::new(stream, anchor)));
            scenario.talkers[0] = search.talker_to(target.hop, anchor);
            scenario.until = anchor + Time(priming.length.0 / 2);
            search.gather(&mut scenario);
            search.evaluate(scenario, target)
        })
    }

    /// Notes how other streams come to meet the tagged one. Returns them all, the tagged one first.
    pub(super) fn find_feeders(&mut self, last: usize) -> Vec<StreamId> {
        let testbed = self.testbed;
        let (mut streams, mut feeders) = (vec![testbed.stream_of(last)], Vec::new());
        let mut pass = 0;
        for own in testbed.path_to(last) {
            let rank = |hop: usize| testbed.link_of(own).rank(testbed.hops[hop].class);
            let mut joining = testbed.members[testbed.hops[own].link].clone();
            joining.retain(|&hop| !streams.contains(&testbed.stream_of(hop)));
            let (lower, higher): (Vec<_>, Vec<_>) =
                joining.into_iter().partition(|&hop| rank(hop) < rank(own));
            let blocker = lower.into_iter().max_by_key(|&hop| testbed.largest_slot(hop));
            // Several copies of one stream may cross the link, and it still has one talker.
            for stream in higher.iter().chain(&blocker).map(|&hop| testbed.stream_of(hop)) {
                if !streams.contains(&stream) {
                    streams.push(stream);
                }
            }
            let mut parts = self.by_ingress(&higher);
            for part in &parts {
                pass = pass.max(self.add_upstream_feeders(part, &mut feeders));
            }
            parts.extend(blocker.map(|hop| vec![hop]));
            for hops in parts {
                let blocks = Some(hops[0]) == blocker;
                // Those of the tagged frame's own talker are released with it as they are.
                if blocks || testbed.hops[own].parent.is_some() {
                    feeders.push(Feeder { hops, meets: own, blocks, pass });
                }
            }
            pass += usize::from(feeders.iter().any(|feeder| feeder.pass == pass));
        }
        self.feeders = feeders;
        streams
    }

    /// Makes streams that share a link meet before it too. Returns the first pass after that.
    fn add_upstream_feeders(&self, hops: &[usize], feeders: &mut Vec<Feeder>) -> usize {
        let parents: Vec<_> =
            hops.iter().filter_map(|&hop| self.testbed.hops[hop].parent).collect();
        let parts = self.by_ingress(&parents);
        let pass = parts.iter().map(|part| self.add_upstream_feeders(part, feeders)).max();
        let (Some(pass), [first, others @ ..]) = (pass, &parts[..]) else { return 0 };
        let feeder =
            |hops: &Vec<_>| Feeder { hops: hops.clone(), meets: first[0], blocks: false, pass };
        feeders.extend(others.iter().map(feeder));
        pass + usize::from(!others.is_empty())
    }

    fn by_ingress(&self, hops: &[usize]) -> Vec<Vec<usize>> {
        let mut parts: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &hop in hops {
            parts.entry(self.testbed.hops[hop].port_pair).or_default().push(hop);
        }
        parts.into_values().collect()
    }

    /// `None` if too few rounds fit in a run.
    fn priming(&self, last: usize, streams: &[StreamId]) -> Option<Priming> {
        let testbed = self.testbed;
        let path = testbed.path_to(last);
        let periodic = |&stream: &StreamId| match testbed.network[stream].traffic.value {
            Traffic::Periodic { interval, frames } => Some((interval, frames)),
            _ => None,
        };
        let contracts: Vec<_> = streams.iter().filter_map(periodic).collect();
        let intervals = contracts.iter().map(|&(interval, _)| interval);
        let cycles = path.iter().filter_map(|&hop| {
            testbed.link_of(hop).port.gates_in_force().and_then(|list| list.running_cycle())
        });
        let longest = intervals.clone().map(Period::ceil).max()?;
        let lengths = [hyperperiod(intervals.clone().chain(cycles)), hyperperiod(intervals)];
        let regulators = path.iter().filter(|&&hop| testbed.hops[hop].is_regulated()).count();
        let wanted = ROUNDS_PER_REGULATOR * (regulators as u32 + 1);
        let frames = (self.frames_per_run as u64).min(MOST_FRAMES) as i64;
        lengths.into_iter().flatten().chain([longest]).find_map(|length| {
            let in_round = |&(interval, frames): &(Period, u32)| {
                (length.0 / interval.ceil().0).saturating_mul(frames.into())
            };
            let per_round = contracts.iter().map(in_round).fold(0, i64::saturating_add);
            let rounds = (frames / per_round.max(1)).min(wanted.into()) as u32;
            (rounds >= LEAST_ROUNDS).then_some(Priming {
                rounds,
                length,
                last: streams[0],
                seed: 0,
            })
        })
    }

    /// Moves each feeder by as much as a run shows it to miss its meeting.
    fn gather(&mut self, scenario: &mut Scenario) {
        let feeders = self.feeders.clone();
        let passes = feeders.iter().map(|feeder| feeder.pass + 1).max().unwrap_or(0);
        for pass in 0..passes {
            self.play(scenario);
            let due = feeders.iter().filter(|feeder| feeder.pass == pass);
            let moves: Vec<_> = due.map(|it| (it, self.miss(scenario, it))).collect();
            for (feeder, by) in moves {
                self.move_feeder(scenario, feeder, by.unwrap_or_default());
            }
        }
    }

    /// How much later a feeder should have come in the last run.
    fn miss(&self, scenario: &Scenario, feeder: &Feeder) -> Option<Time> {
        let ready = |hop: usize| {
            let stream = self.testbed.stream_of(hop);
            let anchor = scenario.talkers.iter().find(|it| it.stream == stream)?.anchor;
            let is_anchored = |visit: &&Visit| {
                visit.hop == hop
                    && visit.fate != Fate::Eliminated
                    && nearest_ns(visit.origin - anchor) == Time::ZERO
            };
            let visit = self.engine.visits.iter().rev().find(is_anchored)?;
            (!visit.is_discarded()).then_some(visit.eligible)
        };
        let last = feeder.hops.iter().filter_map(|&hop| ready(hop)).max()?;
        // The rounds leave their mark below a nanosecond, and that must go on deciding the order.
        let miss = nearest_ns(ready(feeder.meets)? - last);
        Some(if feeder.blocks { miss - Time::from_ns(1) } else { miss })
    }

    fn move_feeder(&self, scenario: &mut Scenario, feeder: &Feeder, by: Time) {
        for &hop in &feeder.hops {
            if let Some(talker) = scenario.talker_mut(self.testbed.stream_of(hop)) {
                talker.anchor += by;
            }
        }
    }

    pub(super) fn mutate_primed(&mut self, outcome: &Outcome) -> Scenario {
        let mut scenario = outcome.scenario.clone();
        let focus = &outcome.visits[outcome.focus];
        let latency = focus.last_bit - focus.origin;
        let stops: Vec<_> = journey(&outcome.visits, focus).collect();
        let stop = self.pick(&stops);
        match self.random.random_range(0..10) {
            0..=1 => {
                let seed = self.random.random();
                scenario.priming = scenario.priming.map(|priming| Priming { seed, ..priming });
            }
            2..=3 => self.shift_all(&mut scenario, stop, latency),
            4 => {
                self.shift_all(&mut scenario, stop, latency);
                self.gather(&mut scenario);
            }
            5..=7 if !self.feeders.is_empty() => {
                let index = self.random.random_range(0..self.feeders.len());
                let by = self.step(latency);
                self.move_feeder(&mut scenario, &self.feeders[index], by);
            }
            _ => return self.mutate(outcome),
        }
        scenario
    }
}

fn hyperperiod(mut periods: impl Iterator<Item = Period>) -> Option<Time> {
    let first = periods.next()?;
    periods.try_fold(first, Period::lcm).map(Period::ceil)
}
