//! Shifts streams whose windows stand alone up to other windows, to save entries and guard bands.

use super::clock::Units;
use super::fit::{Attempt, first_fit};
use super::problem::{FlowId, Passage, Placement, Problem};
use super::timetable::Timetable;
use super::watch::Watch;

/// How many flows are tried. Where there are more, the links are full of windows that touch.
const MOST_FLOWS: usize = 2000;

/// How many of a flow's windows are tried against their next neighbour.
const MOST_SHIFTS: usize = 4;

/// How many starts a flow may look at for each.
const STEPS: u64 = 200;

/// No stream gets a longer latency from its offset.
pub(super) fn gather(problem: &Problem, table: &mut Timetable, watch: Watch) {
    let movable = problem.flow_ids().filter(|&flow| problem.flows[flow].pinned.is_none());
    for flow in movable.take(MOST_FLOWS).take_while(|_| !watch.expired()) {
        let Some(own) = table.placement(flow).cloned() else { continue };
        if touches(problem, table, flow, &own) > 0 {
            continue;
        }
        table.remove(problem, flow);
        let better = touching_place(problem, table, flow, &own);

        if !better.is_some_and(|at| table.insert_if_fits(problem, flow, at)) {
            table.insert(problem, flow, own);
        }
    }
}

fn touching_place(
    problem: &Problem,
    table: &mut Timetable,
    flow: FlowId,
    own: &Placement,
) -> Option<Placement> {
    let gap_after = |Passage { leg, start, .. }| {
        let (end, mut gap) = (start + leg.span, None::<Units>);
        table.link(leg.port).meetings(end, end + leg.period, leg.period, |next| {
            gap = Some(gap.map_or(next.start - end, |gap| gap.min(next.start - end)));
        });
        gap
    };
    let mut gaps: Vec<_> = problem.flows[flow].passages(own).filter_map(gap_after).collect();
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
    let count = |Passage { leg, start, .. }| {
        let mut is_busy = |at| table.link(leg.port).busy_until(at, at + 1, leg.period).is_some();
        usize::from(is_busy(start - 1)) + usize::from(is_busy(start + leg.span))
    };
    problem.flows[flow].passages(at).map(count).sum()
}
