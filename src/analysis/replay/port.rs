//! The bursts of all TT streams at one port, against each other and the gate list.

use std::collections::BTreeSet;

use super::super::Finding;
use super::super::layout::{HopIndex, QueueIndex};
use super::burst::{Burst, MOST_FRAMES, common_period, until_repeat};
use super::{ReplayedQueue, Replayer};
use crate::model::*;

pub(super) struct Outcome {
    pub queue: QueueIndex,
    /// `None` if the queue cannot be replayed.
    pub bounds: Option<ReplayedQueue>,
    pub findings: Vec<Finding>,
    /// The hops whose bursts are not what was known.
    pub changed: Vec<(HopIndex, Vec<Burst>)>,
}

/// One burst of the hyperperiod.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    pub hop: HopIndex,
    index: usize,
    /// The burst's offset, moved by whole hyperperiods so that it arrives in the first.
    pub release: Time,
    pub burst: Burst,
}

impl Visit {
    pub fn at(&self, time: impl Fn(&Burst) -> Time) -> Time {
        self.release + time(&self.burst)
    }
}

/// The queues of a port whose gates are at times open together, over their hyperperiod.
pub(super) struct Meeting<'a> {
    pub replayer: &'a Replayer<'a>,
    hyperperiod: Period,
    /// In the order of their earliest arrival.
    pub visits: Vec<Visit>,
}

impl Replayer<'_> {
    pub fn replay_port(&self, port: PortId) -> Vec<Outcome> {
        let layout = self.layout;
        let mut sets: Vec<Vec<QueueIndex>> = Vec::new();
        for queue in layout.queues_at(port).filter(|&queue| self.replayed[queue]) {
            let overlapping = layout.egress(queue).overlapping(layout.class(queue));
            let meets = |set: &mut Vec<QueueIndex>| {
                set.iter().any(|&other| overlapping.contains(layout.class(other)))
            };
            let joined = sets.extract_if(.., meets).flatten().chain([queue]).collect();
            sets.push(joined);
        }
        sets.iter().flat_map(|queues| self.replay_together(queues)).collect()
    }

    fn replay_together(&self, queues: &[QueueIndex]) -> Vec<Outcome> {
        let layout = self.layout;
        let hops: Vec<_> =
            queues.iter().flat_map(|&queue| layout.queues[queue].members.clone()).collect();
        let Some(mut meeting) = Meeting::new(self, &hops) else {
            return queues.iter().map(|&queue| self.too_long(queue)).collect();
        };
        let clashes: Vec<_> = queues.iter().map(|&queue| meeting.isolation(queue)).collect();
        let resolved = meeting.resolve() && !meeting.meets_higher_class();
        let mut by_hop = meeting.visits.clone();
        by_hop.sort_unstable_by_key(|visit| (layout.hops[visit.hop].queue, visit.hop, visit.index));
        let outcome = |(&queue, clashes): (&QueueIndex, Vec<Finding>)| {
            let own = by_hop
                .chunk_by(|a, b| a.hop == b.hop)
                .filter(|visits| layout.hops[visits[0].hop].queue == queue);
            let bursts = own.clone().map(|visits| {
                (visits[0].hop, until_repeat(visits.iter().map(|visit| visit.burst).collect()))
            });
            // What another class made of a burst is no fault of the schedule unless it is certain.
            let timing = own
                .filter(|_| resolved || queues.len() == 1)
                .filter_map(|visits| meeting.timing(visits, clashes.is_empty()));
            let mut findings: Vec<_> = timing.collect();
            if findings.is_empty() {
                findings = clashes;
            }
            let changed =
                bursts.filter(|(hop, bursts)| resolved && *bursts != self.bursts[*hop]).collect();
            Outcome { queue, bounds: resolved.then(|| meeting.bounds(queue)), findings, changed }
        };
        queues.iter().zip(clashes).map(outcome).collect()
    }

    /// Whether a hop's interval and the cycle of a gate that closes on it are not multiples.
    fn is_out_of_step(&self, hop: HopIndex) -> bool {
        let (layout, queue) = (self.layout, self.layout.hops[hop].queue);
        let cycle = layout
            .egress(queue)
            .period
            .filter(|_| layout.egress(queue).gate(layout.class(queue)).closes());
        cycle.zip(layout.contract(hop).periodic).is_some_and(|(cycle, (interval, _))| {
            cycle.multiple_of(interval).is_none() && interval.multiple_of(cycle).is_none()
        })
    }

    fn too_long(&self, queue: QueueIndex) -> Outcome {
        let out_of_step =
            self.layout.queues[queue].members.iter().filter(|&&hop| self.is_out_of_step(hop));
        let finding = |&hop: &HopIndex| Finding::CyclePeriodMismatch {
            hop: self.layout.hops[hop].id,
            hyperperiod: self.hyperperiod(hop),
        };
        Outcome {
            queue,
            bounds: None,
            findings: out_of_step.map(finding).collect(),
            changed: Vec::new(),
        }
    }
}

impl<'a> Meeting<'a> {
    /// `None` if the hyperperiod is too long, or some burst cannot be followed.
    fn new(replayer: &'a Replayer<'a>, hops: &[HopIndex]) -> Option<Self> {
        let periods: Option<Vec<_>> = hops.iter().map(|&hop| replayer.hyperperiod(hop)).collect();
        let periods = periods?;
        let hyperperiod = periods
            .iter()
            .try_fold(*periods.first()?, |common, &period| common_period(common, period))?;
        let count = |hop: HopIndex| {
            let (interval, frames) = replayer.layout.contract(hop).periodic?;
            Some((hyperperiod.multiple_of(interval)?, i128::from(frames)))
        };
        let counts: Vec<_> = hops.iter().map(|&hop| count(hop)).collect::<Option<_>>()?;
        if counts.iter().map(|(bursts, frames)| bursts * frames).sum::<i128>() > MOST_FRAMES {
            return None;
        }
        let (mut visits, length) = (Vec::new(), hyperperiod.floor());
        for (&hop, (count, _)) in hops.iter().zip(counts) {
            for (index, burst) in
                replayer.alone(hop)?.into_iter().cycle().take(count as usize).enumerate()
            {
                let release = replayer.release(hop, index);
                let release = release - length * (release + burst.earliest).0.div_euclid(length.0);
                visits.push(Visit { hop, index, release, burst });
            }
        }
        visits.sort_unstable_by_key(|visit| (visit.at(|burst| burst.earliest), visit.hop));
        Some(Self { replayer, hyperperiod, visits })
    }

    pub fn queue_of(&self, visit: &Visit) -> QueueIndex {
        self.replayer.layout.hops[visit.hop].queue
    }

    /// The visit at `position`, counting on through later hyperperiods.
    pub fn visit(&self, position: usize) -> Visit {
        let visit = self.visits[position % self.visits.len()];
        Visit {
            release: visit.release
                + self.hyperperiod.floor() * (position / self.visits.len()) as i64,
            ..visit
        }
    }

    /// The visits of one queue over two hyperperiods, which shows what wraps around.
    fn twice(&self, queue: QueueIndex) -> impl Iterator<Item = Visit> {
        (0..2 * self.visits.len())
            .map(|position| self.visit(position))
            .filter(move |visit| self.queue_of(visit) == queue)
    }

    /// The pairs of streams that can hold a gated queue together, each stream reported once.
    fn isolation(&self, queue: QueueIndex) -> Vec<Finding> {
        let layout = self.replayer.layout;
        let mut visits: Vec<_> = self
            .twice(queue)
            .filter(|_| layout.egress(queue).gate(layout.class(queue)).closes())
            .collect();
        visits.sort_by_key(|visit| visit.at(|burst| burst.holds));
        let (mut findings, mut reported) = (Vec::new(), BTreeSet::new());
        let mut holder: Option<Visit> = None;
        for visit in visits {
            let (from, until) = (visit.at(|burst| burst.holds), visit.at(|burst| burst.done));
            let holds_until = holder.map_or(from, |holder| holder.at(|burst| burst.done));
            if let Some(holder) =
                holder.filter(|holder| from < holds_until && holder.hop != visit.hop)
                && (reported.insert(holder.hop) | reported.insert(visit.hop))
            {
                findings.push(Finding::IsolationViolation {
                    hops: [holder.hop, visit.hop].map(|hop| layout.hops[hop].id),
                    bursts: [holder.index as u64, visit.index as u64],
                    instant: Time(from.0.rem_euclid(self.hyperperiod.floor().0)),
                });
            }
            if until > holds_until {
                holder = Some(visit);
            }
        }
        findings
    }

    /// Whether a higher class that is not replayed is open while some burst waits.
    fn meets_higher_class(&self) -> bool {
        let (replayer, layout) = (self.replayer, self.replayer.layout);
        self.visits.iter().any(|visit| {
            let queue = self.queue_of(visit);
            let egress = layout.egress(queue);
            let mut higher = egress
                .above(layout.class(queue))
                .iter()
                .filter(|&class| !replayer.replayed[layout.sibling(queue, class)]);
            higher.any(|class| {
                let phase = replayer.phase(visit.hop, visit.release);
                egress
                    .gate(class)
                    .windows_in(phase + visit.burst.first_start, phase + visit.burst.done)
                    .next()
                    .is_some()
            })
        })
    }

    /// What is wrong with the timing of one hop's bursts. A miss that needs another stream to
    /// happen counts only if the queue is `isolated`.
    fn timing(&self, visits: &[Visit], isolated: bool) -> Option<Finding> {
        let (replayer, layout) = (self.replayer, self.replayer.layout);
        let (hop, queue) = (visits[0].hop, self.queue_of(&visits[0]));
        let gate = layout.egress(queue).gate(layout.class(queue));
        let id = layout.hops[hop].id;
        if replayer.is_out_of_step(hop)
            && visits.iter().any(|visit| visit.burst.done != visits[0].burst.done)
        {
            return Some(Finding::CyclePeriodMismatch {
                hop: id,
                hyperperiod: replayer.hyperperiod(hop),
            });
        }
        let alone = if isolated { Vec::new() } else { replayer.alone(hop)? };
        visits.iter().filter(|_| gate.closes()).find_map(|visit| {
            let burst = if isolated { visit.burst } else { alone[visit.index % alone.len()] };
            let release = replayer.release(hop, visit.index);
            let phase = replayer.phase(hop, release);
            let window = gate.window_after(phase + burst.typical_arrival)?;
            (phase + burst.done > window.end).then(|| Finding::MissedWindow {
                hop: id,
                burst: visit.index as u64,
                earliest: release + burst.typical_arrival,
                latest: release + burst.latest,
                done: release + burst.done,
                window: Window {
                    start: window.start - phase + release,
                    end: window.end - phase + release,
                    ..window
                },
            })
        })
    }

    fn bounds(&self, queue: QueueIndex) -> ReplayedQueue {
        let layout = self.replayer.layout;
        let (mut stay, mut changes) = (Time::ZERO, Vec::new());
        for visit in self.twice(queue) {
            let frames = layout.contract(visit.hop).periodic.map_or(1, |(_, frames)| frames);
            let size =
                layout.network.conventions.framing.stored(layout.stream(visit.hop).max_frame.value)
                    * frames.into();
            changes.extend([
                (visit.at(|burst| burst.earliest), true, size),
                (visit.at(|burst| burst.done), false, size),
            ]);
            stay = stay.max(visit.burst.done - visit.burst.earliest);
        }
        changes.sort_unstable();
        let held = changes.iter().scan(Bytes::ZERO, |held, &(_, enters, size)| {
            *held = if enters { *held + size } else { *held - size };
            Some(*held)
        });
        ReplayedQueue { stay, backlog: held.max().unwrap_or_default() }
    }
}
