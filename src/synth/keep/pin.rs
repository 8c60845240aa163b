//! Holds the kept streams in place in a problem.

use num_integer::Integer;

use super::Kept;
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{FlowId, PlacedHop, Placement, RouteId};
use crate::synth::problem::port::PortProfile;
use crate::synth::problem::route::{PriorityChoiceId, Route};
use crate::synth::problem::time_base::round_up;
use crate::synth::timetable::calendar::{Calendar, Reservation};

/// Holds each kept stream to its offset, priority and route, and to its time on each link.
/// The last is given up where two streams share a window, since each now gets its own.
pub(in crate::synth) fn pin(problem: &mut Problem, kept: &[&Kept]) {
    // All reservations, and those without a margin to keep the shortest entry clear around them.
    let mut links = vec![[Calendar::default(), Calendar::default()]; problem.profiles.len()];
    for kept in kept {
        let Some(id) = problem.flow_of(kept.stream) else { continue };
        problem.hold(id, problem.time_base.floor(kept.offset));
        let Some((route, at)) = around_slots(problem, id, kept) else { continue };
        let is_free = route.hops.iter().zip(&at.starts).all(|(hop, &start)| {
            let clearance = problem.profile(hop.port).shortest;
            let [all, bare] = &mut links[hop.port.0];
            let has_room = |calendar: &mut Calendar, clearance| {
                calendar.free_start(hop, clearance, (start, start), &mut 1).is_some()
            };
            hop.reserved <= hop.period
                && has_room(all, 0)
                && (hop.margin > 0 || has_room(bare, clearance))
        });
        if is_free {
            for (hop, &start) in route.hops.iter().zip(&at.starts) {
                let reservation = Reservation { start, end: start + hop.reserved, owner: id };
                let [all, bare] = &mut links[hop.port.0];
                all.reserve(reservation, hop.period);
                if hop.margin == 0 {
                    bare.reserve(reservation, hop.period);
                }
            }
            problem[id].routes = vec![route];
            problem[id].pinned = Some(at);
        }
    }
}

/// Lets each flow start its search at the offset that it had, so that its talker may stay as it is.
pub(in crate::synth) fn prefer_old_offsets(problem: &mut Problem) {
    for flow in problem.flow_ids() {
        if let Some(offset) = problem.old_offset(flow) {
            problem[flow].preferred = offset;
        }
    }
}

/// Whether the ports of `shaped` send each pinned flow at the times that those of `plain` do.
pub(in crate::synth) fn stays_put(plain: &Problem, shaped: &Problem) -> bool {
    plain.flows.iter().zip(&shaped.flows).all(|(before, flow)| {
        let is_served = |placed: PlacedHop| {
            let PlacedHop { hop, class, start, entered } = placed;
            let profile = shaped.profile(hop.port);
            // A burst that waits for longer than the lag would take an earlier window.
            let waits = start - (entered - hop.queue_lag);
            profile.shape.is_none() || (hop.suits(profile, class) && waits <= hop.max_lag)
        };
        before.pinned == flow.pinned
            && flow.pinned.iter().all(|at| flow.placed_hops(at).all(is_served))
    })
}

/// A held flow's route, with each window just wide enough for the times that its burst has now.
fn around_slots(problem: &Problem, id: FlowId, kept: &Kept) -> Option<(Route, Placement)> {
    let (flow, time_base) = (&problem[id], problem.time_base);
    // Of the routes along its ports, the last has the narrowest windows.
    let mut route = flow.open_routes().last()?.1.clone();
    let (mut starts, mut slots) = (Vec::new(), kept.slots.clone()?);
    for index in 0..route.hops.len() {
        let queued = route.ready(index, flow.earliest, &starts);
        let hop = &mut route.hops[index];
        let (_, (first, last)) = slots.remove(slots.iter().position(|slot| slot.0 == hop.port)?);
        let (first, last) = (time_base.floor(first), time_base.ceil(last));
        let rounding = problem.profile(hop.port).rounding;
        let mut start = hop.next_start(first - hop.grid + 1) - hop.margin;
        if let Some(step) = rounding.step() {
            // The list has only the rounded times. The window was scheduled for when the burst is
            // queued, unless it opens later than that even when it opens early.
            let waited = first + rounding.late() - hop.margin;
            start = hop.next_start(if first <= queued { queued } else { waited.max(queued) });
            if start + hop.margin + hop.window - rounding.early() > last + step {
                return None;
            }
        } else if hop.reserved == hop.window {
            let window = problem.profile(hop.port).stretch_for(last - start);
            hop.window = hop.window.max(window);
            hop.reserved = hop.window;
        } else {
            // With the start known, rounding to ticks adds less than was reserved for it. The rest
            // may be a neighbour's, as the start can be later than the one that was scheduled.
            let PortProfile { tick, phase, .. } = *problem.profile(hop.port);
            let step = hop.period.gcd(&tick);
            let last_opening = round_up(start + hop.margin - phase, step) + phase + tick - step;
            let reserved = last_opening + hop.window + hop.margin - start;
            (hop.max_lag, hop.reserved) = (hop.max_lag + hop.reserved - reserved, reserved);
        }
        hop.min_lag = hop.min_lag.min(start - hop.anchor(flow.earliest, &starts));
        starts.push(start);
    }
    Some((
        route,
        Placement {
            route: RouteId::FIRST,
            priority_choice: PriorityChoiceId::FIRST,
            offset: flow.earliest,
            starts,
        },
    ))
}
