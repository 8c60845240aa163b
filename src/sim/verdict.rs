//! Holds what was seen against what was proved.

use std::fmt::Display;

use crate::analysis::{Analysis, Finding};
use crate::model::{HopId, Junction, Network, StreamGate, StreamId, Time};
use crate::sim::Observations;
use crate::sim::cycle::ROUNDING;
use crate::sim::observations::{HopSeen, ListenerSeen, StreamSeen};

/// What is known about a requirement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The bound proves it.
    Met,
    /// The simulator saw it broken.
    Missed,
    /// The truth lies between what was seen and the bound.
    NotProven,
}

impl Verdict {
    pub fn of<T: Ord>(limit: T, seen: Option<T>, bound: Option<T>) -> Self {
        if bound.is_some_and(|bound| bound <= limit) {
            Self::Met
        } else if seen > Some(limit) {
            Self::Missed
        } else {
            Self::NotProven
        }
    }
}

/// A time that was seen, to the nearest nanosecond, which drops the simulator's own rounding.
pub(crate) fn nearest_ns(time: Time) -> Time {
    Time::from_ns((time + ROUNDING - Time(1)).floor_ns())
}

/// A bound that does not hold.
#[derive(Debug, Clone)]
pub(crate) struct Violation {
    #[cfg_attr(not(test), expect(dead_code, reason = "the soundness test shrinks by it"))]
    pub figure: &'static str,
    pub text: String,
}

#[derive(Default)]
struct Violations(Vec<Violation>);

impl Violations {
    fn of_streams(&mut self, network: &Network, bounds: &Analysis, seen: &Observations) {
        for (index, stream) in network.streams.iter().enumerate() {
            let results =
                seen.streams[index].listeners.iter().zip(&bounds.streams[index].listeners);
            for (listener, (seen, bound)) in stream.listeners.iter().zip(results) {
                let name = format!("{} to {}", stream.label(), listener.name);
                self.at_most("latency", &name, seen.latency_max(), bound.latency_max);
                self.at_most(
                    "accumulated latency",
                    &name,
                    seen.accumulated_latency,
                    bound.accumulated_latency,
                );
                self.at_least("least latency", &name, seen.latency_min, bound.latency_min);
            }
            self.of_deliveries(network, bounds, seen, StreamId(index));
        }
    }

    /// A listener with a bound gets each frame once, unless the analysis says why it may not.
    fn of_deliveries(
        &mut self,
        network: &Network,
        bounds: &Analysis,
        seen: &Observations,
        id: StreamId,
    ) {
        let (stream, seen) = (&network[id], &seen.streams[id.0]);
        let is_unforeseen_loss = |hop: HopId| {
            let HopSeen { stuck, timed_out, policed, .. } = seen.hops[hop.index];
            stuck
                || (timed_out && !foresees_timeouts(bounds))
                || (policed && !foresees_policing(network, bounds, hop))
        };
        for (index, listener) in stream.listeners.iter().enumerate() {
            let Some(bound) = bounds.streams[id.0].listeners[index].latency_max else { continue };
            let name = format!("{} to {}", stream.label(), listener.name);
            let leads_there = stream.hops_toward(Junction::Listener(index));
            if network.hop_ids(id).filter(|hop| leads_there[hop.index]).any(is_unforeseen_loss) {
                self.add("delivery", &name, bound, "a loss");
            }
            let ListenerSeen { lost, duplicated, .. } = seen.listeners[index];
            // What a port discards leaves a gap in the numbers, which no history is made for.
            let is_lost = lost > 0 && !seen.hops.iter().any(HopSeen::loses_frames);
            if (is_lost || duplicated > 0) && !foresees_bad_recovery(network, bounds, id) {
                self.add("recovery", &name, bound, if is_lost { "a loss" } else { "a duplicate" });
            }
        }
    }

    fn of_queues(&mut self, network: &Network, bounds: &Analysis, seen: &Observations) {
        for queue in &bounds.queues {
            let name = format!("{} class {}", network.port_name(queue.id.port), queue.id.class);
            let backlogs = seen.backlog_max(&queue.members).zip(queue.backlog_max);
            if let Some((seen, bound)) = backlogs.filter(|(seen, bound)| seen > bound) {
                self.add("backlog", &name, bound, seen);
            }
            for &hop in &queue.members {
                let name = format!("{} at {name}", network[hop.stream].label());
                let (seen, wait) = (seen.hop(hop), bounds.hop(hop).regulator_delay_max);
                self.at_most("stay", &name, seen.delay_max, queue.delay_max);
                self.at_most("regulator wait", &name, seen.regulator_delay_max, wait);
            }
        }
    }

    fn add(
        &mut self,
        figure: &'static str,
        subject: &str,
        bound: impl Display,
        seen: impl Display,
    ) {
        self.0.push(Violation {
            figure,
            text: format!("{figure} of {subject}: {seen} seen, bound {bound}"),
        });
    }

    fn at_most(
        &mut self,
        figure: &'static str,
        subject: &str,
        seen: Option<Time>,
        bound: Option<Time>,
    ) {
        if let Some((seen, bound)) =
            seen.zip(bound).filter(|&(seen, bound)| seen > bound + ROUNDING)
        {
            self.add(figure, subject, bound, seen);
        }
    }

    fn at_least(
        &mut self,
        figure: &'static str,
        subject: &str,
        seen: Option<Time>,
        bound: Option<Time>,
    ) {
        if let Some((seen, bound)) =
            seen.zip(bound).filter(|&(seen, bound)| seen + ROUNDING < bound)
        {
            self.add(figure, subject, bound, seen);
        }
    }
}

/// A scheduler discards only where the analysis warns, though it may name another of its group.
fn foresees_timeouts(bounds: &Analysis) -> bool {
    bounds.findings.iter().any(|it| matches!(it, Finding::AtsResidenceTooShort { .. }))
}

/// Whether there is a finding about a stream gate before `hop`. It may name another stream, which
/// uses up the gate's octets or sets its latch.
fn foresees_policing(network: &Network, bounds: &Analysis, hop: HopId) -> bool {
    let inputs = network[hop.stream].inputs(Junction::Hop(hop.index));
    let filters = inputs.filter_map(|index| network.filter_after(HopId { index, ..hop }));
    let gates: Vec<_> = filters.map(|filter| filter.gate.value).collect();
    let meets_one = |hop: HopId| {
        network.filter_after(hop).is_some_and(|filter| gates.contains(&filter.gate.value))
    };
    // A copy without a bound fails the check by itself, and is not held against the gate.
    let is_unbounded = |hop: HopId| {
        let (stream, bounds) = (&network[hop.stream], &bounds.streams[hop.stream.0]);
        let mut before = stream.hops_toward(Junction::Hop(hop.index));
        before[hop.index] = true;
        bounds.hops.iter().zip(before).any(|(it, is_before)| is_before && it.delay_max.is_none())
    };
    let mut hops = network.stream_ids().flat_map(|stream| network.hop_ids(stream));
    if hops.any(|hop| meets_one(hop) && is_unbounded(hop)) {
        return true;
    }
    bounds.findings.iter().any(|finding| match *finding {
        Finding::StreamGate { gate, .. } => gates.contains(&StreamGate::Cyclic(gate)),
        // Its frames are held against the gates once it has an offset.
        Finding::Unscheduled { stream } => network.hop_ids(stream).any(meets_one),
        _ => false,
    })
}

/// Whether a recovery function of the stream is set too tightly, or gets copies without a number.
fn foresees_bad_recovery(network: &Network, bounds: &Analysis, id: StreamId) -> bool {
    let stream = &network[id];
    let is_about_it =
        |it: &Finding| matches!(it, Finding::Recovery { junction, .. } if junction.stream == id);
    let lacks_numbers = |place: Junction| {
        network.recovery_at(id, place).is_some() && network.hop_without_number(id, place).is_some()
    };
    bounds.findings.iter().any(is_about_it) || stream.junctions().into_iter().any(lacks_numbers)
}

/// Whether the bounds are meant to hold whenever a bridge looks at its stream gates. Where a phase
/// of cyclic queuing is tight, they are only for bridges that look as they queue a frame.
pub(crate) fn holds_for_any_look(bounds: &Analysis) -> bool {
    let is_tight =
        |it: &Finding| matches!(it, Finding::CyclicQueuing { fault, .. } if fault.keeps_bounds());
    !bounds.findings.iter().any(is_tight)
}

/// Each would be a fault in the analysis, or in the simulator.
pub(crate) fn violations(
    network: &Network,
    bounds: &Analysis,
    seen: &Observations,
) -> Vec<Violation> {
    // Duplicates are traffic that no bound allows for, and `check` has said so.
    let is_duplicated = |id: StreamId| {
        let StreamSeen { hops, listeners } = &seen.streams[id.0];
        (hops.iter().any(|hop| hop.repeated) || listeners.iter().any(|it| it.duplicated > 0))
            && foresees_bad_recovery(network, bounds, id)
    };
    if network.stream_ids().any(is_duplicated) {
        return Vec::new();
    }
    let mut found = Violations::default();
    found.of_streams(network, bounds, seen);
    found.of_queues(network, bounds, seen);
    found.0
}
