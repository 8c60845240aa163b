//! Service in windows that hold little more than one frame, and that other classes can disturb.
//!
//! A frame that waits as a window opens is started in it, unless higher classes and holds take the
//! link until the guard band begins. Where they cannot take that much, the window is sure. Where
//! they can, each higher frame spoils at most one window. A frame that is preempted ends late, and
//! this counts only if it ends before the next window.

use super::windows::{stretches_in, taken_in};
use crate::analysis::graph::{HopIndex, QueueIndex};
use crate::analysis::port::{Gate, PREEMPTION_OVERHEAD};
use crate::analysis::queue::{Arrivals, CurvePair, InterferingClass, ServiceCurve};
use crate::analysis::solver::State;
use crate::curve::{Bucket, Curve, Pattern, Slot, Work};
use crate::model::{Class, Time, Window};

/// A gate with more windows than this is left to the other service curves.
const MOST_WINDOWS: usize = 32;

/// Arrivals and service in frames, each counted as the largest: once for the sure windows alone,
/// and once for all windows less those that may be spoilt.
pub(super) fn curve_pairs(
    state: &State,
    queue: QueueIndex,
    arrivals: &Arrivals,
    horizon: Time,
) -> Vec<CurvePair> {
    let graph = state.graph;
    let (gate, members) = (graph.gate(queue), &graph.queues[queue].members);
    let is_disturbed = graph.can_be_preempted(queue) || graph.queues_above(queue).next().is_some();
    let counts_frames = members.iter().all(|&hop| graph.contract(hop).periodic.is_some());
    if !gate.closes() || gate.window_count() > MOST_WINDOWS || !is_disturbed || !counts_frames {
        return Vec::new();
    }
    let higher = state.interfering_classes(queue, false, gate.cycle);
    let is_uniform =
        members.iter().all(|&hop| graph.contract(hop).largest == graph.max_frame(queue));
    let arrival =
        if is_uniform { arrivals.charged() } else { state.arrivals_as_largest(queue, horizon) };
    let Some((arrival, overrun)) = arrival.zip(longest_overrun(state, queue, &higher)) else {
        return Vec::new();
    };
    let pair = |(slots, spoilt): (Vec<Slot>, Curve)| {
        let (pattern, rate) =
            (Pattern { cycle: gate.cycle, slots }, graph.egress(queue).line_rate());
        let gates = pattern.least(rate, pattern.mean(rate), horizon);
        let curve = gates.minus(&spoilt).running_max().delayed(overrun);
        let service = ServiceCurve {
            curve,
            by_contract: true,
            gates,
            slope: rate,
            higher: spoilt,
            slotted: None,
        };
        CurvePair::new(arrival.clone(), service)
    };
    let sure =
        gate.windows().into_iter().filter_map(|window| sure_slot(state, queue, &higher, window));
    let sure = (sure.collect(), Curve::zero());
    [Some(sure), all_but_spoilt(state, queue, &higher, horizon)]
        .into_iter()
        .flatten()
        .filter_map(pair)
        .collect()
}

/// The slot of the one frame that a window starts, whatever the `higher` classes do.
fn sure_slot(
    state: &State,
    queue: QueueIndex,
    higher: &[InterferingClass],
    window: Window,
) -> Option<Slot> {
    let (egress, class) = (state.graph.egress(queue), state.graph.class(queue));
    let held = egress.held_in(window.start, window.end).filter(|_| egress.is_preemptable(class));
    let taken = higher.iter().fold(stretches_in(egress, class, held, window), |sum, higher| {
        sum.plus(&taken_in(egress, class, higher.class, higher.takes.as_ref(), window))
    });
    let blocked = egress.blocked_until(class, egress.blockers(class), window.start) - window.start;
    let rate = egress.line_rate();
    let leftover = Curve::line(rate).lowered(rate * blocked).minus(&taken).running_max();
    let start = window.start + leftover.passes(Work::ZERO)?;
    let fits = start + egress.time_for(egress.frame(class)) <= window.end;
    // A slot that was rounded up would serve a sliver of the next frame, and so seem to start it.
    let length = egress.speed.time_within(egress.frame(class));
    fits.then_some(Slot { start, length, cut: window.start })
}

/// A slot at the end of each window that only the frames of higher classes can spoil, and the
/// service that those can take away.
fn all_but_spoilt(
    state: &State,
    queue: QueueIndex,
    higher: &[InterferingClass],
    horizon: Time,
) -> Option<(Vec<Slot>, Curve)> {
    let graph = state.graph;
    let (gate, largest) = (graph.gate(queue), graph.max_frame(queue));
    let length = graph.egress(queue).time_for(largest);
    let mut spoilt = Curve::zero();
    for other in higher.iter().map(|higher| graph.sibling(queue, higher.class)) {
        // A frame that can be on the wire for so long could reach from one window to the next.
        let slot = graph.egress(queue).time_for(graph.max_frame(other));
        if graph.can_be_preempted(other) || slot >= shortest_closure(gate) + length {
            return None;
        }
        let least_charge = |&hop: &HopIndex| graph.contract(hop).least_charge();
        let least = graph.queues[other].members.iter().map(least_charge).min()?;
        let lead = state.queues[other].sojourn?;
        let charged = state.arrivals(other, horizon + lead)?.charged()?.advanced(lead);
        spoilt = spoilt.plus(&charged.scaled_up(largest.bits(), least.bits()));
    }
    let last_slot = |window: Window| {
        let slot = sure_slot(state, queue, &[], window)?;
        Some(Slot { start: window.end - length, ..slot })
    };
    Some((gate.windows().into_iter().filter_map(last_slot).collect(), spoilt))
}

/// How much longer than its slot a frame can take once it has started. `None` if it may then still
/// be unfinished when the next window opens.
fn longest_overrun(state: &State, queue: QueueIndex, higher: &[InterferingClass]) -> Option<Time> {
    let graph = state.graph;
    if !graph.can_be_preempted(queue) {
        return Some(Time::ZERO);
    }
    let (egress, gate) = (graph.egress(queue), graph.gate(queue));
    // Once the gate has closed, every express class can preempt the frame, not only those above it.
    let others = graph.queues_at(graph.queues[queue].id.port).map(|other| graph.class(other));
    let express = others.filter(|&other| !egress.is_preemptable(other));
    let by_class = |class: Class| {
        let open = most_interrupted(state, queue, egress.possibly_open(class));
        let takes = higher.iter().find(|it| it.class == class).and_then(|it| it.takes.as_ref());
        takes.map_or(open.clone(), |takes| open.min(takes))
    };
    let holds = egress.holds.widened(egress.preemption.hold_advance.min(gate.cycle), Time::ZERO);
    let taken =
        express.map(by_class).fold(most_interrupted(state, queue, &holds), |a, b| a.plus(&b));
    let left = Curve::line(egress.line_rate()).minus(&taken).running_max();
    let largest = graph.max_frame(queue);
    let overrun = left.passes(largest.into())? - egress.time_for(largest);
    (overrun <= shortest_closure(gate)).then_some(overrun.max(Time::ZERO))
}

/// The most link time that the windows of `gate` can cost a preemptable frame. Each counts
/// whole, and with one preemption.
fn most_interrupted(state: &State, queue: QueueIndex, gate: &Gate) -> Curve {
    let egress = state.graph.egress(queue);
    if gate.openings.never() {
        return Curve::zero();
    }
    let burst = Work::from(PREEMPTION_OVERHEAD * gate.window_count() as u64);
    let rate = egress.period.map(|period| burst.per(period)).unwrap_or_default();
    let resuming = Curve::from(Bucket { burst: burst + PREEMPTION_OVERHEAD.into(), rate });
    gate.as_pattern().most(egress.line_rate(), gate.cycle).plus(&resuming)
}

/// The shortest time from the end of a window to the start of the next.
fn shortest_closure(gate: &Gate) -> Time {
    let closed = gate.as_pattern().complement();
    closed.slots.iter().map(|slot| slot.length).min().unwrap_or_default()
}
