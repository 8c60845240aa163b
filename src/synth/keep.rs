//! The streams that already have a valid schedule, and how they are held in place.

use std::collections::BTreeMap;

use super::calendar::{Booking, Calendar};
use super::clock::round_down;
use super::problem::{FlowId, Placement, Problem};
use super::route::Route;
use crate::analysis::{self, Analysis, Finding, Method};
use crate::model::*;

#[derive(Debug, Clone)]
pub(super) struct Kept {
    pub stream: StreamId,
    offset: Time,
    /// For each hop, when the burst is on the wire. `None` if some port on its way has no gates.
    slots: Option<Vec<(Time, Time)>>,
}

/// Those of `streams` that pass the replay together.
pub(super) fn valid_streams(network: &Network, streams: &[StreamId]) -> Vec<Kept> {
    let timing = |id: StreamId| network[id].time_aware.unwrap_or_default();
    let is_gated = |id: StreamId| {
        network[id].hops.iter().all(|hop| network[hop.port].gates_in_force().is_some())
    };
    let in_range = |&id: &StreamId| {
        let TimeAware { earliest, latest, assigned, .. } = timing(id);
        timing(id).offset().is_some_and(|at| (earliest.value..=latest.value).contains(&at.value))
            && (assigned.is_some() || is_gated(id))
    };
    let (mut valid, mut dropped): (Vec<_>, Vec<_>) = streams.iter().copied().partition(in_range);
    // A stream that will move may disturb the others where it is now, so it is taken out.
    let mut rest = network.clone();
    while !valid.is_empty() {
        dropped
            .iter()
            .for_each(|&id| rest.set_route(id, &vec![Vec::new(); rest[id].listeners.len()]));
        let analysis = analysis::analyse(&rest, Method::Tfa);
        let faulty: Vec<_> = analysis.findings.iter().flat_map(streams_at_fault).collect();
        dropped = valid.clone();
        dropped.retain(|id| faulty.contains(id) || !is_on_time(network, &analysis, *id));
        if dropped.is_empty() {
            let kept = |stream: StreamId| {
                let slots = analysis.streams[stream.0].hops.iter().map(|hop| hop.slot);
                let slots = slots.collect::<Option<_>>().filter(|_| is_gated(stream));
                Kept { stream, offset: timing(stream).offset().unwrap_or_default().value, slots }
            };
            return valid.into_iter().map(kept).collect();
        }
        // A newcomer with a fixed offset is the likelier cause than a stream that was assigned one.
        if dropped.iter().any(|&id| timing(id).assigned.is_none()) {
            dropped.retain(|&id| timing(id).assigned.is_none());
        }
        valid.retain(|id| !dropped.contains(id));
    }
    Vec::new()
}

fn streams_at_fault(finding: &Finding) -> Vec<StreamId> {
    match finding {
        Finding::MissedWindow { hop, .. } | Finding::CyclePeriodMismatch { hop, .. } => {
            vec![hop.stream]
        }
        Finding::IsolationViolation { hops, .. } => hops.map(|hop| hop.stream).to_vec(),
        _ => Vec::new(),
    }
}

fn is_on_time(network: &Network, analysis: &Analysis, id: StreamId) -> bool {
    let bounds = &analysis.streams[id.0];
    let mut listeners = network[id].listeners.iter().zip(&bounds.listeners);
    bounds.hops.iter().all(|hop| hop.slot.is_some())
        && listeners.all(|(listener, bounds)| {
            let deadline = listener.deadline.map_or(Time::MAX, |deadline| deadline.value);
            listener.last_hop.is_none()
                || bounds.accumulated_latency.is_some_and(|latency| latency <= deadline)
        })
}

/// Holds each kept stream to its offset, priority and route, and to its time on each link.
/// The last is given up where two streams share a window, since each now gets its own.
pub(super) fn pin(problem: &mut Problem, kept: &[&Kept]) {
    let flows: BTreeMap<_, _> =
        problem.flow_ids().map(|id| (problem.flows[id].stream, id)).collect();
    let mut links = vec![Calendar::default(); problem.devices.len()];
    for (&id, kept) in kept.iter().filter_map(|kept| Some((flows.get(&kept.stream)?, kept))) {
        problem.hold(id, problem.clock.floor(kept.offset));
        let Some((route, at)) = around_slots(problem, id, kept) else { continue };
        let is_free = route.legs.iter().zip(&at.starts).all(|(leg, &start)| {
            let clearance = problem.devices[leg.port.0].shortest;
            leg.span <= leg.period
                && links[leg.port.0].free_start(leg, clearance, start, start).is_some()
        });
        if is_free {
            for (leg, &start) in route.legs.iter().zip(&at.starts) {
                let booking = Booking { start, end: start + leg.span, owner: id };
                links[leg.port.0].book(booking, leg.period);
            }
            problem.flows[id].routes = vec![route];
            problem.flows[id].pinned = Some(at);
        }
    }
}

/// A held flow's route, with each window just wide enough for the times that its burst has now.
fn around_slots(problem: &Problem, id: FlowId, kept: &Kept) -> Option<(Route, Placement)> {
    let (flow, clock) = (&problem.flows[id], problem.clock);
    let mut route = flow.open_routes().next()?.1.clone();
    let mut starts = Vec::new();
    for (leg, &(first, last)) in route.legs.iter_mut().zip(kept.slots.as_ref()?) {
        let start = round_down(clock.ceil(first), leg.grid) - leg.margin;
        if leg.span == leg.window {
            let window = problem.devices[leg.port.0].stretch_for(clock.ceil(last) - start);
            leg.window = leg.window.max(window);
            leg.span = leg.window;
        }
        leg.lead = leg.lead.min(start - leg.anchor(flow.earliest, &starts));
        starts.push(start);
    }
    Some((route, Placement { route: 0, lane: 0, offset: flow.earliest, starts }))
}
