//! Moves windows that stand alone up to other windows, to save entries and guard bands.

use super::first_fit::{Attempt, first_fit};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{FlowId, PlacedHop, Placement};
use crate::synth::problem::time_base::Units;
use crate::synth::time_limit::TimeLimit;
use crate::synth::timetable::Timetable;

/// How many flows are tried. Where there are more, the links are full of windows that touch.
const MOST_FLOWS: usize = 2000;

/// How many of a flow's windows are tried against their next neighbour.
const MOST_SHIFTS: usize = 4;

/// How many starts a flow may look at for each.
const STEPS: u64 = 200;

/// Makes more windows touch. No stream gets a longer latency from its offset.
pub(in crate::synth) fn compact(
    problem: &Problem,
    table: &mut Timetable,
    keep: bool,
    time_limit: TimeLimit,
) {
    let movable = problem.flow_ids().filter(|&flow| problem[flow].pinned.is_none());
    for flow in movable.take(MOST_FLOWS).take_while(|_| !time_limit.expired()) {
        let Some(own) = table.placement(flow).cloned() else { continue };
        // A talker whose offset can stay should not be set up anew for the sake of one entry.
        let stays = keep && problem.old_offset(flow) == Some(own.offset);
        if stays || touches(problem, table, flow, &own) > 0 {
            continue;
        }
        table.remove(problem, flow);
        let better = touching_place(problem, table, flow, &own);
        if !better.is_some_and(|at| table.insert_if_fits(problem, flow, at)) {
            table.insert(problem, flow, own);
        }
    }
}

/// A later place, with no more waiting than `own`, in which the most windows touch others.
fn touching_place(
    problem: &Problem,
    table: &mut Timetable,
    flow: FlowId,
    own: &Placement,
) -> Option<Placement> {
    let gap_after = |PlacedHop { hop, start, .. }| {
        let (end, mut gap) = (start + hop.reserved, None::<Units>);
        table.link(hop.port).meetings(end, end + hop.period, hop.period, |next| {
            gap = Some(gap.map_or(next.start - end, |gap| gap.min(next.start - end)));
        });
        gap
    };
    let mut gaps: Vec<_> = problem[flow].placed_hops(own).filter_map(gap_after).collect();
    gaps.sort_unstable();
    gaps.truncate(MOST_SHIFTS);
    let latency = |at: &Placement| Vec::from_iter(at.starts.iter().map(|start| start - at.offset));
    let places = gaps.into_iter().filter_map(|gap| {
        let attempt = Attempt::without_waiting(own.offset + gap, STEPS);
        let at = first_fit(problem, table, flow, own.route, attempt)?;
        let is_as_fast = latency(&at).into_iter().zip(latency(own)).all(|(new, old)| new <= old);
        let touches = touches(problem, table, flow, &at);
        (is_as_fast && touches > 0).then_some((std::cmp::Reverse(touches), at))
    });
    places.min_by_key(|(touches, _)| *touches).map(|(_, at)| at)
}

/// How many edges of a placement's windows touch another window.
fn touches(problem: &Problem, table: &mut Timetable, flow: FlowId, at: &Placement) -> usize {
    let count = |PlacedHop { hop, start, .. }| {
        let mut is_busy = |at| table.link(hop.port).busy_until(at, at + 1, hop.period).is_some();
        usize::from(is_busy(start - 1)) + usize::from(is_busy(start + hop.reserved))
    };
    problem[flow].placed_hops(at).map(count).sum()
}
