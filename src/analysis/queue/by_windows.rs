//! The delay of each stream in a gated queue, with no more guard bands than its frames can cause.

use super::arrival::{InputGroup, least_of};
use super::delay::SIZE_LEVELS;
use super::{FrameDelay, QueueProof};
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::shapers;
use crate::analysis::solver::{LONGEST_DELAY, State};
use crate::analysis::windows::{Completion, WindowService};
use crate::curve::Curve;
use crate::model::{Bytes, Time};

/// Only so many of the longest frames are told apart.
const MOST_FRAMES: usize = 32;

impl State<'_> {
    /// Lowers the `delays` of a queue that has its windows to itself, but for lower classes.
    pub(super) fn finish_by_windows(
        &self,
        queue: QueueIndex,
        proof: &QueueProof,
        delays: &mut [(HopIndex, FrameDelay)],
    ) -> Option<()> {
        let (graph, egress) = (self.graph, self.graph.egress(queue));
        let shaper = shapers::of(graph, queue);
        let busy_period = proof.busy_period();
        if busy_period > LONGEST_DELAY || !shaper.has_windows_to_itself(graph, queue) {
            return None;
        }
        let service = shaper.window_service(self, queue, proof.max_credit)?;
        let arrivals = &proof.arrivals;
        let all = arrivals.bits.cut_at(busy_period);
        let cost = service.cost(all.clone(), arrivals.shortest.into());
        let frames = self.longest_frames(queue, busy_period);
        let completion = Completion::new(&service, &frames, busy_period, cost.at(busy_period))?;

        let end = completion.wait(&cost)?;
        for (hop, delay) in delays.iter_mut() {
            let slot = egress.speed.time_within(graph.contract(*hop).shortest);
            delay.tighten(end - slot, slot);
        }
        // A frame starts no later for being shorter than its contract charges.
        let charge = |hop: HopIndex| graph.contract(hop).least_charge();
        let least = delays.iter().map(|&(hop, _)| charge(hop)).min()?;
        let charged = arrivals.charged().map(|all| all.cut_at(busy_period));
        if let Some(end) = charged.and_then(|all| completion.wait(&service.cost(all, least.into())))
        {
            for (hop, delay) in delays.iter_mut() {
                let slot = egress.speed.time_within(charge(*hop));
                delay.tighten(end - slot, slot);
            }
        }
        // Behind a shaper, the longer a frame is, the more of the work leaves at line rate.
        service.pace?;
        let mut rest = delays;
        for group in &arrivals.groups {
            let (own, later) = rest.split_at_mut(group.members.len());
            rest = later;
            let costs = self.costs_by_charge(group, &all, &service, busy_period);
            for (level, end) in
                costs.iter().filter_map(|(at, cost)| Some((at, completion.wait(cost)?)))
            {
                for (_, delay) in own.iter_mut().filter(|(hop, _)| charge(*hop) >= *level) {
                    delay.end = delay.end.min(end);
                }
            }
        }
        Some(())
    }

    /// For a few sizes: the link time up to the end of a frame of `group` that is charged at least
    /// so much. `all` is the arrival curve of the queue.
    fn costs_by_charge(
        &self,
        group: &InputGroup,
        all: &Curve,
        service: &WindowService,
        busy_period: Time,
    ) -> Vec<(Bytes, Curve)> {
        let contracts = group.members.iter().map(|&hop| self.graph.contract(hop));
        let mut charges: Vec<_> = contracts.clone().map(|it| it.least_charge()).collect();
        charges.sort_unstable();
        charges.dedup();
        let shortest = contracts.clone().map(|it| it.shortest).min().unwrap_or_default();
        let largest = contracts.map(|it| it.largest).max().unwrap_or_default();
        let cost =
            |curve: &Curve, last: Bytes| service.cost(curve.cut_at(busy_period), last.into());
        let others = service.paced_curve(all.minus(&group.bits.cut_at(busy_period)));
        let ahead = group.ahead.clone().map(|ahead| cost(&ahead.raised(largest.into()), largest));
        let capped = least_of([Some(cost(&group.bits, shortest)), ahead]);
        let of_charge = |&charge: &Bytes| {
            let charged = group.charged.as_ref().map(|charged| cost(charged, charge));
            Some((charge, others.plus(&least_of([charged, capped.clone()])?)))
        };
        charges.iter().step_by(charges.len().div_ceil(SIZE_LEVELS)).filter_map(of_charge).collect()
    }

    /// The slots of the longest frames that can arrive in one busy period, the longest first.
    fn longest_frames(&self, queue: QueueIndex, busy_period: Time) -> Vec<Time> {
        let graph = self.graph;
        let mut members = graph.queues[queue].members.clone();
        members.sort_unstable_by_key(|&hop| std::cmp::Reverse(graph.contract(hop).largest));
        let frames = members.into_iter().flat_map(|hop| {
            let contract = graph.contract(hop);
            let count =
                contract.periodic.zip(self.jitter(hop)).map(|((interval, frames), jitter)| {
                    let bursts = (busy_period + jitter).0 / interval.floor().0.max(1) + 1;
                    (bursts as usize).saturating_mul(frames as usize)
                });
            let slot = graph.egress(queue).time_for(contract.largest);
            std::iter::repeat_n(slot, count.unwrap_or(usize::MAX))
        });
        frames.take(MOST_FRAMES).collect()
    }
}
