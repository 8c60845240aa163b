//! The bursts of all TT streams at one port, against each other and the gate list.

use std::collections::BTreeSet;

use super::burst::{Burst, common_period, is_worth_replaying, until_repeat};
use super::higher::HigherTraffic;
use super::{ReplayedQueue, Replayer};
use crate::analysis::Finding;
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::model::{Bytes, Period, PortId, Time, Window};

/// A burst that is stored can disturb the next one. After so many rounds of that, all are stored.
const MOST_CUT_THROUGH_TRIES: usize = 4;

pub(crate) struct Outcome {
    pub queue: QueueIndex,
    /// `None` if the queue cannot be replayed.
    pub bounds: Option<ReplayedQueue>,
    pub findings: Vec<Finding>,
    /// The hops whose bursts are not what was known.
    pub changed: Vec<(HopIndex, Vec<Burst>)>,
}

/// One burst of the hyperperiod.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BurstInstance {
    pub hop: HopIndex,
    index: usize,
    /// The burst's offset, moved by whole hyperperiods so that it arrives in the first.
    pub release: Time,
    pub burst: Burst,
}

impl BurstInstance {
    pub fn at(&self, time: impl Fn(&Burst) -> Time) -> Time {
        self.release + time(&self.burst)
    }
}

/// The queues of a port whose gates are at times open together, over their hyperperiod.
pub(crate) struct PortReplay<'a> {
    pub replayer: &'a Replayer<'a>,
    /// The higher traffic that the bursts allow for.
    pub higher: &'a HigherTraffic,
    hyperperiod: Period,
    /// In the order of their earliest arrival.
    pub instances: Vec<BurstInstance>,
}

impl Replayer<'_> {
    pub fn replay_port(&self, port: PortId) -> Vec<Outcome> {
        let graph = self.graph;
        let mut sets: Vec<Vec<QueueIndex>> = Vec::new();
        for queue in graph.queues_at(port).filter(|&queue| self.replayed[queue]) {
            let overlapping = graph.egress(queue).overlapping(graph.class(queue));
            let meets = |set: &mut Vec<QueueIndex>| {
                set.iter().any(|&other| overlapping.contains(graph.class(other)))
            };
            let joined = sets.extract_if(.., meets).flatten().chain([queue]).collect();
            sets.push(joined);
        }
        sets.iter().flat_map(|queues| self.replay_set(queues)).collect()
    }

    /// Light higher traffic is allowed for as long as the schedule holds with it. Its curve is only
    /// a bound, so a miss that needs it is left to network calculus, and not called a fault.
    fn replay_set(&self, queues: &[QueueIndex]) -> Vec<Outcome> {
        let holds = |it: &Outcome| it.bounds.is_some() && it.findings.is_empty();
        if queues.iter().any(|&queue| self.higher.is_above(self.graph, queue)) {
            let outcomes = self.replay_together(queues, &self.higher);
            if outcomes.iter().all(holds) {
                return outcomes;
            }
        }
        let outcomes = self.replay_together(queues, &HigherTraffic::default());
        // Without a guard band, a frame that is too late for its window may still be sent in it.
        if !outcomes.iter().all(holds) && queues.iter().any(|&it| self.can_overrun(it)) {
            let nothing =
                |queue| Outcome { queue, bounds: None, findings: Vec::new(), changed: Vec::new() };
            return queues.iter().copied().map(nothing).collect();
        }
        outcomes
    }

    /// Whether a replayed queue's gate lets a frame start that ends after it has closed.
    fn can_overrun(&self, queue: QueueIndex) -> bool {
        self.graph.egress(queue).overrunning.contains(self.graph.class(queue))
    }

    fn replay_together(&self, queues: &[QueueIndex], higher: &HigherTraffic) -> Vec<Outcome> {
        let graph = self.graph;
        let hops: Vec<_> = queues.iter().flat_map(|&queue| self.streams_in(queue)).collect();
        let mut stored = BTreeSet::new();
        let mut tries = 0..MOST_CUT_THROUGH_TRIES;
        let (port, clashes, resolved) = loop {
            let Some(mut port) = PortReplay::new(self, &hops, higher, &stored) else {
                return queues.iter().map(|&queue| self.too_long(queue)).collect();
            };
            let clashes: Vec<_> = queues.iter().map(|&queue| port.isolation(queue)).collect();
            let resolved = port.resolve() && !port.meets_higher_class() && !port.runs_past_a_gate();
            let disturbed = port.disturbed_cut_through();
            if disturbed.is_empty() {
                break (port, clashes, resolved);
            }
            stored.extend(if tries.next().is_some() { disturbed } else { hops.clone() });
        };
        let mut by_hop = port.instances.clone();
        by_hop.sort_unstable_by_key(|instance| {
            (graph.hops[instance.hop].queue, instance.hop, instance.index)
        });
        let outcome = |(&queue, clashes): (&QueueIndex, Vec<Finding>)| {
            let own = by_hop
                .chunk_by(|a, b| a.hop == b.hop)
                .filter(|instances| graph.hops[instances[0].hop].queue == queue);
            let bursts = own.clone().map(|instances| {
                (
                    instances[0].hop,
                    until_repeat(instances.iter().map(|instance| instance.burst).collect()),
                )
            });
            // What another class made of a burst is no fault of the schedule unless it is certain.
            let timing = own
                .filter(|_| resolved || queues.len() == 1)
                .filter_map(|instances| port.timing(instances, clashes.is_empty()));
            let mut findings: Vec<_> = timing.collect();
            if findings.is_empty() {
                findings = clashes;
            }
            let changed =
                bursts.filter(|(hop, bursts)| resolved && *bursts != self.bursts[*hop]).collect();
            Outcome { queue, bounds: resolved.then(|| port.bounds(queue)), findings, changed }
        };
        queues.iter().zip(clashes).map(outcome).collect()
    }

    /// Whether a hop's interval and the cycle of a gate that closes on it are not multiples.
    fn is_out_of_step(&self, hop: HopIndex) -> bool {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let cycle = graph.egress(queue).period.filter(|_| graph.gate(queue).closes());
        cycle.zip(graph.contract(hop).periodic).is_some_and(|(cycle, (interval, _))| {
            cycle.multiple_of(interval).is_none() && interval.multiple_of(cycle).is_none()
        })
    }

    fn too_long(&self, queue: QueueIndex) -> Outcome {
        let out_of_step = self.streams_in(queue).filter(|&hop| self.is_out_of_step(hop));
        let finding = |hop: HopIndex| Finding::CyclePeriodMismatch {
            hop: self.graph.hops[hop].id,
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

impl<'a> PortReplay<'a> {
    /// `None` if the hyperperiod is too long, or some burst cannot be followed. The hops that are
    /// `stored` are not taken to cut through.
    fn new(
        replayer: &'a Replayer<'a>,
        hops: &[HopIndex],
        higher: &'a HigherTraffic,
        stored: &BTreeSet<HopIndex>,
    ) -> Option<Self> {
        let periods: Option<Vec<_>> = hops.iter().map(|&hop| replayer.hyperperiod(hop)).collect();
        let periods = periods?;
        let hyperperiod = periods
            .iter()
            .try_fold(*periods.first()?, |common, &period| common_period(common, period))?;
        let graph = replayer.graph;
        let frames = hops.iter().map(|&hop| replayer.frames_in(hop, hyperperiod));
        let slot = |&hop: &HopIndex| {
            graph.egress(graph.hops[hop].queue).time_for(graph.contract(hop).largest)
        };
        let periods = hops.iter().flat_map(|&hop| replayer.periods(hop));
        if !is_worth_replaying(frames.sum::<Option<_>>()?, periods, hops.iter().map(slot).min()?) {
            return None;
        }
        let (mut instances, length) = (Vec::new(), hyperperiod.floor());
        for &hop in hops {
            let count = hyperperiod.multiple_of(graph.contract(hop).periodic?.0)?;
            let bursts = replayer.alone(hop, higher, !stored.contains(&hop))?;
            for (index, burst) in bursts.into_iter().cycle().take(count as usize).enumerate() {
                let release = replayer.release(hop, index);
                let release = release - length * (release + burst.earliest).0.div_euclid(length.0);
                instances.push(BurstInstance { hop, index, release, burst });
            }
        }
        instances
            .sort_unstable_by_key(|instance| (instance.at(|burst| burst.earliest), instance.hop));
        Some(Self { replayer, higher, hyperperiod, instances })
    }

    pub fn queue_of(&self, instance: &BurstInstance) -> QueueIndex {
        self.replayer.graph.hops[instance.hop].queue
    }

    /// The instance at `position`, counting on through later hyperperiods.
    pub fn instance(&self, position: usize) -> BurstInstance {
        let instance = self.instances[position % self.instances.len()];
        BurstInstance {
            release: instance.release
                + self.hyperperiod.floor() * (position / self.instances.len()) as i64,
            ..instance
        }
    }

    /// The instances of one queue over two hyperperiods, which shows what wraps around.
    fn twice(&self, queue: QueueIndex) -> impl Iterator<Item = BurstInstance> {
        (0..2 * self.instances.len())
            .map(|position| self.instance(position))
            .filter(move |instance| self.queue_of(instance) == queue)
    }

    /// The pairs of streams that can hold a gated queue together, each stream reported once.
    ///
    /// A burst holds the queue from when its shortest frame can have arrived in full, or its header
    /// where it can cut through, until its last frame has left.
    fn isolation(&self, queue: QueueIndex) -> Vec<Finding> {
        let graph = self.replayer.graph;
        let instances = self.twice(queue).filter(|_| graph.gate(queue).closes());
        let (mut findings, mut reported) = (Vec::new(), BTreeSet::new());
        let mut holder: Option<BurstInstance> = None;
        for instance in instances {
            let (from, until) =
                (instance.at(|burst| burst.earliest), instance.at(|burst| burst.done));
            let holds_until = holder.map_or(from, |holder| holder.at(|burst| burst.done));
            if let Some(holder) =
                holder.filter(|holder| from < holds_until && holder.hop != instance.hop)
                && (reported.insert(holder.hop) | reported.insert(instance.hop))
            {
                findings.push(Finding::IsolationViolation {
                    hops: [holder.hop, instance.hop].map(|hop| graph.hops[hop].id),
                    bursts: [holder.index as u64, instance.index as u64],
                    instant: Time(from.0.rem_euclid(self.hyperperiod.floor().0)),
                });
            }
            if until > holds_until {
                holder = Some(instance);
            }
        }
        findings
    }

    /// Whether some frame may be sent on after its gate has closed. One that meets only the window
    /// in which its burst is done never is, and so goes as it would with a guard band.
    fn runs_past_a_gate(&self) -> bool {
        let (replayer, graph) = (self.replayer, self.replayer.graph);
        self.instances.iter().any(|instance| {
            let queue = self.queue_of(instance);
            replayer.can_overrun(queue) && {
                let phase = replayer.phase(instance.hop, instance.release);
                let (from, until) = (phase + instance.burst.earliest, phase + instance.burst.done);
                !graph.egress(queue).has_one_window(graph.class(queue), from, until)
            }
        })
    }

    /// Whether a higher class that is neither replayed nor allowed for is open while some burst waits.
    fn meets_higher_class(&self) -> bool {
        let (replayer, graph) = (self.replayer, self.replayer.graph);
        self.instances.iter().any(|instance| {
            let queue = self.queue_of(instance);
            let egress = graph.egress(queue);
            let mut higher = egress.above(graph.class(queue)).iter().filter(|&class| {
                let higher = graph.sibling(queue, class);
                !replayer.replayed[higher] && !self.higher.covers(higher)
            });
            higher.any(|class| {
                let phase = replayer.phase(instance.hop, instance.release);
                egress
                    .possibly_open(class)
                    .windows_in(phase + instance.burst.first_start, phase + instance.burst.done)
                    .next()
                    .is_some()
            })
        })
    }

    /// What is wrong with the timing of one hop's bursts. A miss that needs another stream to
    /// happen counts only if the queue is `isolated`.
    fn timing(&self, instances: &[BurstInstance], isolated: bool) -> Option<Finding> {
        let (replayer, graph) = (self.replayer, self.replayer.graph);
        let (hop, queue) = (instances[0].hop, self.queue_of(&instances[0]));
        let gate = graph.gate(queue);
        let id = graph.hops[hop].id;
        if replayer.is_out_of_step(hop)
            && instances.iter().any(|instance| instance.burst.done != instances[0].burst.done)
        {
            return Some(Finding::CyclePeriodMismatch {
                hop: id,
                hyperperiod: replayer.hyperperiod(hop),
            });
        }
        let (network, at) = (graph.network, graph.network[id].queue());
        let guard_band = network[at.port].guard_band_loss(at.class, network.conventions.framing);
        let alone = if isolated { Vec::new() } else { replayer.alone(hop, self.higher, true)? };
        instances.iter().filter(|_| gate.closes()).find_map(|instance| {
            let burst = if isolated { instance.burst } else { alone[instance.index % alone.len()] };
            let release = replayer.release(hop, instance.index);
            let phase = replayer.phase(hop, release);
            // A frame that comes during a fixed guard band was still meant for that window.
            let window = gate.window_after(phase + burst.due_arrival - guard_band)?;
            (phase + burst.done > window.end).then(|| Finding::MissedWindow {
                hop: id,
                burst: instance.index as u64,
                earliest: release + burst.due_arrival,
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
        let graph = self.replayer.graph;
        let (mut sojourn, mut changes) = (Time::ZERO, Vec::new());
        let (mut always_held, hyperperiod) = (Bytes::ZERO, self.hyperperiod.floor());
        for instance in self.instances.iter().filter(|instance| self.queue_of(instance) == queue) {
            let frames = graph.contract(instance.hop).periodic.map_or(1, |(_, frames)| frames);
            let size = graph.stored_frame(instance.hop) * frames.into();
            let received =
                instance.at(|burst| burst.earliest) - graph.bridge_delay(instance.hop).min;
            // For each whole hyperperiod that a burst is held, one of its kind is there at all times.
            let held = instance.at(|burst| burst.done) - received;
            let (whole, rest) =
                (held.0 / hyperperiod.0.max(1), Time(held.0 % hyperperiod.0.max(1)));
            let enters = Time(received.0.rem_euclid(hyperperiod.0.max(1)));
            always_held += size * whole as u64;
            for enters in [enters, enters + hyperperiod].into_iter().filter(|_| rest > Time::ZERO) {
                changes.extend([(enters, true, size), (enters + rest, false, size)]);
            }
            sojourn = sojourn.max(instance.burst.done - instance.burst.earliest);
        }
        changes.sort_unstable();
        let held = changes.iter().scan(Bytes::ZERO, |held, &(_, enters, size)| {
            *held = if enters { *held + size } else { *held - size };
            Some(*held)
        });
        // A control frame is gone when the next burst of any stream is.
        let replayer = self.replayer;
        let pause = replayer.streams_in(queue).map(|hop| replayer.longest_pause(hop)).min();
        let control_sojourn = pause
            .filter(|_| replayer.has_control(queue))
            .map_or(Time::ZERO, |pause| pause + sojourn);
        let backlog = always_held
            + held.max().unwrap_or_default()
            + replayer.control_frames(queue, control_sojourn);
        ReplayedQueue { sojourn, control_sojourn, backlog }
    }
}
