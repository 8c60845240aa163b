//! The streams that already have a valid schedule, and how they are held in place.

use std::collections::BTreeMap;

use num_integer::Integer;

use super::calendar::{Booking, Calendar};
use super::clock::round_up;
use super::problem::{FlowId, Passage, Placement, Problem};
use super::route::Route;
use super::watch::Watch;
use crate::analysis::{self, Analysis, Finding, Method};
use crate::model::*;

#[derive(Debug, Clone)]
pub(super) struct Kept {
    pub stream: StreamId,
    offset: Time,
    /// For each hop, when the burst is on the wire. `None` if some port on its way has no gates.
    slots: Option<Vec<(Time, Time)>>,
}

/// How many streams that failed among others are tried again without those.
const SECOND_CHANCES: usize = 32;

/// Those of `streams` that pass the replay together.
pub(super) fn valid_streams(network: &Network, streams: &[StreamId], watch: Watch) -> Vec<Kept> {
    let timing = |id: StreamId| network[id].time_aware.unwrap_or_default();
    let has_schedule = |&id: &StreamId| {
        let TimeAware { earliest, latest, assigned, .. } = timing(id);
        timing(id).offset().is_some_and(|at| (earliest.value..=latest.value).contains(&at.value))
            && (assigned.is_some() || is_gated(network, id))
    };
    let mut valid: Vec<_> = streams.iter().copied().filter(has_schedule).collect();
    let mut dropped = Vec::new();
    let mut kept = loop {
        let mut faulty = match replay(network, streams, &valid) {
            Ok(kept) => break kept,
            Err(faulty) => faulty,
        };
        // A newcomer with a fixed offset is the likelier cause than a stream that was assigned one.
        if faulty.iter().any(|&id| timing(id).assigned.is_none()) {
            faulty.retain(|&id| timing(id).assigned.is_none());
        }
        valid.retain(|id| !faulty.contains(id));
        dropped.extend(faulty);
    };
    // A stream that is out of place also makes those fail that it runs into.
    dropped.sort_by_key(|&id| timing(id).assigned.is_none());
    for id in dropped.into_iter().take(SECOND_CHANCES).take_while(|_| !watch.expired()) {
        let mut more: Vec<_> = kept.iter().map(|kept| kept.stream).chain([id]).collect();
        more.sort_unstable();
        kept = replay(network, streams, &more).unwrap_or(kept);
    }
    kept
}

/// Replays `chosen`, which is sorted, without the rest of `streams`. The error is those that fail.
fn replay(
    network: &Network,
    streams: &[StreamId],
    chosen: &[StreamId],
) -> Result<Vec<Kept>, Vec<StreamId>> {
    if chosen.is_empty() {
        return Ok(Vec::new());
    }
    let mut rest = network.clone();
    for &id in streams.iter().filter(|id| chosen.binary_search(id).is_err()) {
        rest.set_route(id, &vec![Vec::new(); network[id].listeners.len()]);
    }
    let analysis = analysis::analyse(&rest, Method::Tfa);
    let at_fault: Vec<_> = analysis.findings.iter().flat_map(streams_at_fault).collect();
    let mut faulty = chosen.to_vec();
    faulty.retain(|&id| at_fault.contains(&id) || !is_on_time(network, &analysis, id));
    let kept = |&stream: &StreamId| {
        let slots = analysis.streams[stream.0].hops.iter().map(|hop| hop.slot);
        let slots = slots.collect::<Option<_>>().filter(|_| is_gated(network, stream));
        Some(Kept { stream, offset: network[stream].time_aware?.offset()?.value, slots })
    };
    if faulty.is_empty() { Ok(chosen.iter().filter_map(kept).collect()) } else { Err(faulty) }
}

fn is_gated(network: &Network, id: StreamId) -> bool {
    network[id].hops.iter().all(|hop| network[hop.port].gates_in_force().is_some())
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
    // All reservations, and those without a margin to keep the shortest entry clear around them.
    let mut links = vec![[Calendar::default(), Calendar::default()]; problem.devices.len()];
    for (&id, kept) in kept.iter().filter_map(|kept| Some((flows.get(&kept.stream)?, kept))) {
        problem.hold(id, problem.clock.floor(kept.offset));
        let Some((route, at)) = around_slots(problem, id, kept) else { continue };
        let is_free = route.legs.iter().zip(&at.starts).all(|(leg, &start)| {
            let clearance = problem.devices[leg.port.0].shortest;
            let [all, bare] = &mut links[leg.port.0];
            let has_room = |calendar: &mut Calendar, clearance| {
                calendar.free_start(leg, clearance, (start, start), &mut 1).is_some()
            };
            leg.span <= leg.period
                && has_room(all, 0)
                && (leg.margin > 0 || has_room(bare, clearance))
        });
        if is_free {
            for (leg, &start) in route.legs.iter().zip(&at.starts) {
                let booking = Booking { start, end: start + leg.span, owner: id };
                let [all, bare] = &mut links[leg.port.0];
                all.book(booking, leg.period);
                if leg.margin == 0 {
                    bare.book(booking, leg.period);
                }
            }
            problem.flows[id].routes = vec![route];
            problem.flows[id].pinned = Some(at);
        }
    }
}

/// Whether the ports of `shaped` send each pinned flow at the times that those of `plain` do.
pub(super) fn stays_put(plain: &Problem, shaped: &Problem) -> bool {
    plain.flows.iter().zip(&shaped.flows).all(|(before, flow)| {
        let is_served = |passage: Passage| {
            let Passage { leg, class, start, entered } = passage;
            let device = &shaped.devices[leg.port.0];
            // A burst that waits for longer than the lag would take an earlier window.
            let waits = start - (entered - leg.enter);
            device.shape.is_none() || (leg.suits(device, class) && waits <= leg.lag)
        };
        before.pinned == flow.pinned
            && flow.pinned.iter().all(|at| flow.passages(at).all(is_served))
    })
}

/// A held flow's route, with each window just wide enough for the times that its burst has now.
fn around_slots(problem: &Problem, id: FlowId, kept: &Kept) -> Option<(Route, Placement)> {
    let (flow, clock) = (&problem.flows[id], problem.clock);
    let mut route = flow.open_routes().next()?.1.clone();
    let mut starts = Vec::new();
    for (leg, &(first, last)) in route.legs.iter_mut().zip(kept.slots.as_ref()?) {
        let start = leg.next_start(clock.floor(first) - leg.grid + 1) - leg.margin;
        if leg.span == leg.window {
            let window = problem.devices[leg.port.0].stretch_for(clock.ceil(last) - start);
            leg.window = leg.window.max(window);
            leg.span = leg.window;
        } else {
            // With the start known, rounding to ticks adds less than was reserved for it. The rest
            // may be a neighbour's, as the start can be later than the one that was scheduled.
            let tick = problem.devices[leg.port.0].tick;
            let step = leg.period.gcd(&tick);
            let last_opening = round_up(start + leg.margin, step) + tick - step;
            let span = last_opening + leg.window + leg.margin - start;
            (leg.lag, leg.span) = (leg.lag + leg.span - span, span);
        }
        leg.lead = leg.lead.min(start - leg.anchor(flow.earliest, &starts));
        starts.push(start);
    }
    Some((route, Placement { route: 0, lane: 0, offset: flow.earliest, starts }))
}
