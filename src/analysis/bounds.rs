//! From the state of every hop and queue to the bounds that are reported.

use rayon::prelude::*;

use super::layout::{HopIndex, QueueIndex};
use super::phase::{Arrival, Departures};
use super::regulator::scheduler_bucket;
use super::results::*;
use super::state::State;
use crate::curve::Bucket;
use crate::model::*;

/// One method's figures, by the indexes of the layout.
pub(super) struct Bounds {
    pub hops: Vec<HopBounds>,
    /// For each hop, as its `delay_max`, but to the start of the slot.
    pub starts: Vec<Option<Time>>,
    /// Each queue's delay and backlog.
    pub queues: Vec<(Option<Time>, Option<Bytes>)>,
    pub departures: Vec<Option<Departures>>,
}

fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    [a, b].into_iter().flatten().min()
}

impl Bounds {
    /// Each figure of both is a bound, so the lesser is.
    pub fn sharpen(&mut self, other: Self) {
        for (mine, theirs) in self.hops.iter_mut().zip(other.hops) {
            if least(mine.delay_max, theirs.delay_max) != mine.delay_max {
                (mine.delay_max, mine.budget) = (theirs.delay_max, theirs.budget);
            }
            mine.regulator_delay_max = least(mine.regulator_delay_max, theirs.regulator_delay_max);
            mine.arrival_jitter = least(mine.arrival_jitter, theirs.arrival_jitter);
        }
        self.starts
            .iter_mut()
            .zip(other.starts)
            .for_each(|(mine, theirs)| *mine = least(*mine, theirs));
        for (mine, theirs) in self.queues.iter_mut().zip(other.queues) {
            *mine = (least(mine.0, theirs.0), least(mine.1, theirs.1));
        }
    }
}

impl State<'_> {
    pub fn bounds(&self) -> Bounds {
        let layout = self.layout;
        let per_queue: Vec<_> = (0..layout.queues.len())
            .into_par_iter()
            .map(|queue| self.queue_bounds(queue))
            .collect();
        let mut hops = vec![HopBounds::default(); layout.hops.len()];
        let (mut queues, mut departures) = (Vec::new(), Vec::new());
        for (queue, (backlog, members, timed)) in per_queue.into_iter().enumerate() {
            departures.push(timed);
            let stays = self.replay.queues[queue].map(|replayed| replayed.stay - layout.gap(queue));
            let delays: Option<Vec<_>> = members.iter().map(|bounds| bounds.delay_max).collect();
            queues.push((delays.and_then(|delays| delays.into_iter().chain(stays).max()), backlog));
            layout.queues[queue]
                .members
                .iter()
                .zip(members)
                .for_each(|(&hop, bounds)| hops[hop] = bounds);
        }
        for group in &self.regulation.groups {
            if self.never_waits(group) {
                let parents = group.iter().filter_map(|&(hop, _)| layout.hops[hop].parent);
                for &hop in parents.flat_map(|parent| &layout.hops[parent].children) {
                    if self.regulation.regulators[hop] != Some(Regulator::Contract)
                        && self.regulation.depth[hop] > 0
                    {
                        hops[hop].regulator_delay_max = Some(Time::ZERO);
                    }
                }
            }
        }
        Bounds { hops, starts: self.hops.iter().map(|hop| hop.start).collect(), queues, departures }
    }

    /// A queue's backlog, the bounds of its members, and when they leave.
    fn queue_bounds(
        &self,
        queue: QueueIndex,
    ) -> (Option<Bytes>, Vec<HopBounds>, Option<Departures>) {
        let (layout, replayed) = (self.layout, self.replay.queues[queue]);
        let has_bound = replayed.is_none() && self.queues[queue].stay.is_some();
        let proofs = has_bound.then(|| self.proofs(queue, self.queues[queue].credit)).flatten();
        let bounds = |&hop: &HopIndex| {
            let (replayed, contract) = (self.replay.hops[hop], layout.contract(hop));
            let delay_max = self.hops[hop]
                .delay
                .filter(|_| !self.regulation.unbounded[hop] && !layout.stream(hop).unmodelled);
            let budget = proofs
                .as_ref()
                .zip(delay_max)
                .map(|(proofs, delay)| self.budget(hop, &proofs.contests[0], delay));
            let burst =
                contract.bucket.map_or(contract.largest, |bucket| bucket.burst.ceil_bytes());
            HopBounds {
                delay_max,
                budget: replayed.map(|replayed| replayed.budget).or(budget),
                regulator_delay_max: self.regulator_wait(hop),
                backlog_share: self.frames_held(hop).unwrap_or(burst),
                arrival_jitter: self.jitter(hop),
                slot: replayed.map(|replayed| replayed.slot),
            }
        };
        let backlog = replayed
            .map(|replayed| replayed.backlog)
            .or_else(|| self.backlog(queue, proofs.as_ref()?));
        let departures = proofs.as_ref().and_then(|proofs| self.departures(queue, proofs));
        (backlog, layout.queues[queue].members.iter().map(bounds).collect(), departures)
    }

    /// Whether every frame finds tokens in its scheduler on arrival.
    fn never_waits(&self, group: &[(HopIndex, SchedulerId)]) -> bool {
        group.chunk_by(|a, b| a.1 == b.1).all(|shared| {
            let arriving = |&(hop, _): &(HopIndex, _)| {
                Some(self.layout.contract(hop).bucket?.after(self.jitter(hop)?))
            };
            let arriving: Option<Bucket> = shared.iter().map(arriving).sum();
            arriving.is_some_and(|arriving| {
                arriving.fits_in(scheduler_bucket(&self.layout.network[shared[0].1]))
            })
        })
    }

    pub fn stream_bounds(&self, bounds: &Bounds, id: StreamId) -> StreamBounds {
        let (layout, stream) = (self.layout, &self.layout.network[id]);
        let index = |index| layout.hop_index(HopId { stream: id, index });
        let listener = |listener: &Listener| {
            let path: Vec<_> = stream.path_to(listener).into_iter().map(index).collect();
            self.listener_bounds(bounds, &path).filter(|_| !stream.unmodelled).unwrap_or_default()
        };
        StreamBounds {
            hops: (0..stream.hops.len()).map(|hop| bounds.hops[index(hop)].clone()).collect(),
            listeners: stream.listeners.iter().map(listener).collect(),
        }
    }

    fn listener_bounds(&self, bounds: &Bounds, path: &[HopIndex]) -> Option<ListenerBounds> {
        let layout = self.layout;
        let (&last, conventions) = (path.last()?, &layout.network.conventions);
        let (contract, stream) = (layout.contract(last), layout.stream(last));
        let last_link =
            layout.network[layout.queues[layout.hops[last].queue].id.port].propagation_delay.value;
        let quickest = |&hop: &HopIndex| {
            let on_wire = layout.to_last_bit(layout.hops[hop].queue, contract.typical);
            layout.hops[hop].transit.min
                + self.replay.hops[hop].map_or(on_wire, |replayed| replayed.least_typical)
        };
        let latency_min =
            Some(path.iter().map(quickest).sum::<Time>() + last_link - contract.release_jitter);
        let Some(summed) = self.summed(bounds, path) else {
            return Some(ListenerBounds { latency_min, ..ListenerBounds::default() });
        };
        let phased = self.by_phase(bounds, path).unwrap_or(summed);
        let last_bit = summed.last_bit.min(phased.last_bit);
        let first_bit = conventions.deadline_point == DeadlinePoint::FirstBit;
        let point = |arrival: Arrival| if first_bit { arrival.first_bit } else { arrival.last_bit };
        let mut accumulated = point(summed).min(point(phased));
        match stream.time_aware {
            Some(timing) if conventions.deadline_origin == DeadlineOrigin::IntervalStart => {
                accumulated += timing.offset().unwrap_or(timing.earliest).value;
            }
            None if conventions.talker_queueing == TalkerQueueing::Excluded => {
                let wait = self.talker_wait(bounds, path[0], first_bit && path.len() == 1)?;
                accumulated = accumulated.min(point(summed) - wait);
            }
            _ => {}
        }
        Some(ListenerBounds {
            latency_max: Some(last_bit + last_link),
            latency_min,
            accumulated_latency: Some(accumulated + last_link),
            saved_by_phase: summed.last_bit - last_bit,
        })
    }

    /// The latest arrival at the end of a path, with each hop at its worst.
    fn summed(&self, bounds: &Bounds, path: &[HopIndex]) -> Option<Arrival> {
        let release = self.layout.contract(path[0]).release_jitter;
        path.iter().try_fold(Arrival { last_bit: release, first_bit: release }, |before, &hop| {
            let ready = before.last_bit + self.layout.hops[hop].transit.max;
            Some(Arrival {
                last_bit: ready + bounds.hops[hop].delay_max?,
                first_bit: ready + bounds.starts[hop]?,
            })
        })
    }

    /// The part of a talker hop's figure that passes before the frame's first bit is sent.
    fn talker_wait(&self, bounds: &Bounds, hop: HopIndex, only_first_bit: bool) -> Option<Time> {
        let (layout, queue) = (self.layout, self.layout.hops[hop].queue);
        if only_first_bit {
            return bounds.starts[hop];
        }
        // A frame that leaves at once can make up the same wait in a regulator, or by being preempted.
        let waits_later = self.regulation.is_before_regulator[hop]
            || layout.egress(queue).overrunning.contains(layout.class(queue));
        let wait =
            bounds.hops[hop].delay_max? - layout.to_last_bit(queue, layout.contract(hop).largest);
        Some(if waits_later { Time::ZERO } else { wait.max(Time::ZERO) })
    }

    pub fn reported_queues(&self, bounds: &Bounds) -> Vec<QueueBounds> {
        let layout = self.layout;
        let declared =
            layout.queues.iter().enumerate().filter(|(_, queue)| !queue.members.is_empty());
        let report = declared.map(|(index, queue)| {
            let mut members: Vec<_> =
                queue.members.iter().map(|&hop| layout.hops[hop].id).collect();
            members.sort_unstable();
            let (delay_max, backlog_max) = bounds.queues[index];
            QueueBounds {
                id: queue.id,
                shaper: self.shaper(index),
                members,
                load: queue.load.ceil_rate(),
                delay_max,
                backlog_max,
            }
        });
        report.collect()
    }

    fn shaper(&self, queue: QueueIndex) -> Shaper {
        let layout = self.layout;
        let members = &layout.queues[queue].members;
        let regulated = members.iter().any(|&hop| self.regulation.regulators[hop].is_some());
        let timed = layout.egress(queue).gate(layout.class(queue)).closes()
            && members.iter().all(|&hop| layout.stream(hop).time_aware.is_some());
        match layout.selection(queue) {
            Selection::CreditBased if regulated => Shaper::RegulatedCreditBased,
            Selection::CreditBased => Shaper::CreditBased,
            Selection::Asynchronous => Shaper::Asynchronous,
            _ if regulated => Shaper::Asynchronous,
            _ if timed => Shaper::TimeAware,
            _ => Shaper::StrictPriority,
        }
    }
}
