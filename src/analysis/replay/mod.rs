//! Exact replay of TT streams under their gate lists.
//!
//! Each burst of the hyperperiod is followed from port to port with the earliest and the latest
//! time at which it can be there. A queue that cannot be replayed is left to network calculus,
//! and so is every queue that its streams go on to.

mod burst;
mod crowd;
mod port;

use std::collections::BTreeSet;

use rayon::prelude::*;

use self::burst::Burst;
use super::layout::{HopIndex, Layout, QueueIndex};
use super::regulator::Regulation;
use super::{Budget, Finding};
use crate::model::*;

/// Bursts that disturb each other around a cycle of ports are given up after this many rounds.
const MOST_ROUNDS: usize = 64;

#[derive(Debug, Clone, Default)]
pub(super) struct Replay {
    pub hops: Vec<Option<ReplayedHop>>,
    pub queues: Vec<Option<ReplayedQueue>>,
    pub findings: Vec<Finding>,
    /// The queues whose schedule has a fault, reported there or upstream.
    pub faulty: BTreeSet<QueueIndex>,
}

/// What a hop adds to the latest and the earliest last bit of the hop before.
#[derive(Debug, Clone, Copy)]
pub(super) struct ReplayedHop {
    pub delay: Time,
    /// As `delay`, but to the start of the last frame's slot.
    pub start: Time,
    pub least: Time,
    /// As `least`, for the size that `latency_min` is given for.
    pub least_typical: Time,
    /// From the start of the interval, the earliest start and the latest end on the wire.
    pub slot: (Time, Time),
    pub budget: Budget,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct ReplayedQueue {
    pub stay: Time,
    pub backlog: Bytes,
}

struct Replayer<'a> {
    layout: &'a Layout<'a>,
    replayed: Vec<bool>,
    /// For each hop of a replayed queue, its bursts until they repeat.
    bursts: Vec<Vec<Burst>>,
}

impl Replay {
    pub fn new(layout: &Layout, regulation: &Regulation) -> Self {
        let mut replay = Self {
            hops: vec![None; layout.hops.len()],
            queues: vec![None; layout.queues.len()],
            ..Self::default()
        };
        if layout.network.streams.iter().all(|stream| offset(stream).is_none()) {
            return replay;
        }
        let mut findings = vec![Vec::new(); layout.queues.len()];
        let mut replayer = Replayer::new(layout, regulation, &mut findings);
        let mut dirty: BTreeSet<_> = layout.ports().collect();
        for round in 0.. {
            if dirty.is_empty() {
                break;
            }
            let ports: Vec<_> = std::mem::take(&mut dirty).into_iter().collect();
            let outcomes: Vec<_> =
                ports.par_iter().flat_map_iter(|&port| replayer.replay_port(port)).collect();
            for outcome in outcomes {
                findings[outcome.queue] = outcome.findings;
                replay.queues[outcome.queue] = outcome.bounds.filter(|_| round < MOST_ROUNDS);
                if replay.queues[outcome.queue].is_none() {
                    replayer.give_up(outcome.queue, &mut dirty);
                }
                for (hop, bursts) in outcome.changed {
                    replayer.bursts[hop] = bursts;
                    dirty.extend(
                        layout.hops[hop]
                            .children
                            .iter()
                            .map(|&child| layout.queues[layout.hops[child].queue].id.port),
                    );
                }
            }
        }
        for (queue, bounds) in replay.queues.iter_mut().enumerate() {
            *bounds = bounds.filter(|_| replayer.replayed[queue]);
        }
        replay.hops =
            (0..layout.hops.len()).into_par_iter().map(|hop| replayer.summary(hop)).collect();
        replay.keep_causes(layout, findings.concat());
        replay
    }

    /// Keeps the findings that no fault upstream explains, and one for each hop.
    fn keep_causes(&mut self, layout: &Layout, mut findings: Vec<Finding>) {
        let hops_of = |finding: &Finding| match *finding {
            Finding::IsolationViolation { hops, .. } => {
                hops.map(|hop| layout.hop_index(hop)).to_vec()
            }
            Finding::MissedWindow { hop, .. } | Finding::CyclePeriodMismatch { hop, .. } => {
                vec![layout.hop_index(hop)]
            }
            _ => Vec::new(),
        };
        let faulty: BTreeSet<_> = findings.iter().flat_map(hops_of).collect();
        let follows_fault =
            |hop: HopIndex| layout.ancestors(hop).any(|ancestor| faulty.contains(&ancestor));
        findings.retain(|finding| !hops_of(finding).into_iter().any(follows_fault));
        let suffering = (0..layout.hops.len())
            .filter(|&hop| !faulty.is_empty() && (faulty.contains(&hop) || follows_fault(hop)));
        let is_unscheduled = |&hop: &HopIndex| {
            layout.stream(hop).time_aware.is_some() && offset(layout.stream(hop)).is_none()
        };
        let unscheduled = (0..layout.hops.len()).filter(is_unscheduled);
        let mut pending: Vec<_> =
            suffering.chain(unscheduled).map(|hop| layout.hops[hop].queue).collect();
        // The TT streams that lose their replay there take that on to their next queues.
        while let Some(queue) = pending.pop() {
            if self.faulty.insert(queue) && self.queues[queue].is_none() {
                let timed = layout.queues[queue]
                    .members
                    .iter()
                    .filter(|&&hop| layout.stream(hop).time_aware.is_some());
                pending.extend(
                    timed
                        .flat_map(|&hop| &layout.hops[hop].children)
                        .map(|&child| layout.hops[child].queue),
                );
            }
        }
        self.findings = findings;
    }
}

fn offset(stream: &Stream) -> Option<Time> {
    Some(stream.time_aware?.offset()?.value)
        .filter(|_| matches!(stream.traffic.value, Traffic::Periodic { .. }))
}

impl<'a> Replayer<'a> {
    /// Follows each stream as if it were alone.
    fn new(layout: &'a Layout<'a>, regulation: &Regulation, findings: &mut [Vec<Finding>]) -> Self {
        let mut replayer = Self {
            layout,
            replayed: vec![true; layout.queues.len()],
            bursts: vec![Vec::new(); layout.hops.len()],
        };
        // A wait in a regulator is covered by a bound on the stay before it, which a replay does not give.
        let is_scheduled = |&hop: &HopIndex| {
            let stream = layout.stream(hop);
            offset(stream).is_some()
                && !stream.unmodelled
                && regulation.regulators[hop].is_none()
                && !regulation.is_before_regulator[hop]
        };
        for (index, queue) in layout.queues.iter().enumerate() {
            let plain = matches!(
                layout.selection(index),
                Selection::StrictPriority | Selection::Asynchronous
            );
            let egress = layout.egress(index);
            let sound = plain
                && !egress.invalid
                && !egress.overrunning.contains(queue.id.class)
                && !layout.has_undeclared(index);
            if !sound || !queue.members.iter().all(is_scheduled) {
                findings[index].extend(mixed_with_unscheduled(layout, index));
                replayer.give_up(index, &mut BTreeSet::new());
            }
        }
        for hop in 0..layout.hops.len() {
            if replayer.replayed[layout.hops[hop].queue] {
                replayer.bursts[hop] = replayer.alone(hop).unwrap_or_default();
            }
        }
        replayer
    }

    fn give_up(&mut self, queue: QueueIndex, dirty: &mut BTreeSet<PortId>) {
        let layout = self.layout;
        let mut pending = vec![queue];
        while let Some(queue) = pending.pop() {
            if std::mem::replace(&mut self.replayed[queue], false) {
                dirty.insert(layout.queues[queue].id.port);
                let children =
                    layout.queues[queue].members.iter().flat_map(|&hop| &layout.hops[hop].children);
                pending.extend(children.map(|&child| layout.hops[child].queue));
            }
        }
    }

    /// Over all bursts, from the offset and on the talker's clock: the latest last bit, the
    /// earliest, and the earliest of a typical frame.
    fn last_bits(&self, hop: HopIndex) -> Option<[Time; 3]> {
        let layout = self.layout;
        let (queue, bursts) = (layout.hops[hop].queue, self.bursts[hop].iter());
        let precision = layout.hops[hop].parent.map_or(Time::ZERO, |_| self.skew(hop));
        let contract = layout.contract(hop);
        Some([
            bursts.clone().map(|burst| burst.done).max()? - layout.gap(queue) + precision,
            bursts.clone().map(|burst| burst.first_start).min()?
                + layout.to_last_bit(queue, contract.shortest)
                - precision,
            bursts.map(|burst| burst.typical_start).min()?
                + layout.to_last_bit(queue, contract.typical)
                - precision,
        ])
    }

    fn summary(&self, hop: HopIndex) -> Option<ReplayedHop> {
        let layout = self.layout;
        let (info, contract) = (&layout.hops[hop], layout.contract(hop));
        let [latest, earliest, typical] =
            self.last_bits(hop).filter(|_| self.replayed[info.queue])?;
        let jitter = contract.release_jitter;
        let before = info
            .parent
            .map_or(Some([jitter, -jitter, -jitter]), |parent| self.last_bits(parent))?;
        let delay = latest - before[0] - info.transit.max;
        let wire = layout.to_last_bit(info.queue, contract.largest).min(delay);
        let worst = self.bursts[hop].iter().max_by_key(|burst| burst.done)?;
        let own_class = worst.queueing.min(delay - wire);
        let blocking = worst.blocking.min(delay - wire - own_class);
        let closed_gates = delay - wire - own_class - blocking;
        let offset = offset(layout.stream(hop))?;
        Some(ReplayedHop {
            delay,
            start: delay - layout.to_last_bit(info.queue, contract.largest),
            least: earliest - before[1] - info.transit.min,
            least_typical: typical - before[2] - info.transit.min,
            slot: (
                offset + self.bursts[hop].iter().map(|burst| burst.first_start).min()?,
                offset + worst.done,
            ),
            budget: Budget { blocking, higher_classes: Time::ZERO, closed_gates, own_class, wire },
        })
    }
}

/// A scheduled stream behind a gate cannot be isolated from a stream that may come at any time.
fn mixed_with_unscheduled(layout: &Layout, queue: QueueIndex) -> Option<Finding> {
    let members = &layout.queues[queue].members;
    let &scheduled = members.iter().find(|&&hop| offset(layout.stream(hop)).is_some())?;
    let &other = members.iter().find(|&&hop| layout.stream(hop).time_aware.is_none())?;
    let hops = [scheduled, other].map(|hop| layout.hops[hop].id);
    let finding = Finding::IsolationViolation {
        hops,
        bursts: [0, 0],
        instant: offset(layout.stream(scheduled))?,
    };
    layout.egress(queue).gate(layout.class(queue)).closes().then_some(finding)
}
