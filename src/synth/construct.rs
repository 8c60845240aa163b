//! Constructive placement: one flow after another, the hardest first.

use std::cmp::Reverse;

use super::clock::Units;
use super::fit::{Attempt, first_fit};
use super::problem::{FlowId, Problem};
use super::timetable::Timetable;
use super::watch::Watch;

/// Each flow that is packed has to pass all those before it. When it has used its share of these
/// steps it looks at a scattered offset instead, which keeps the work linear in large problems.
const PACKING_STEPS: u64 = 3_000_000;

/// Where in its interval a flow looks for room first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// At the start, so that windows touch and other traffic meets few guard bands.
    Packed,
    /// As `Packed`, and a burst waits in a bridge where that closes a gap between windows.
    Dense,
    /// As `Packed`, from the last of all earliest offsets, so that the longest gap stays whole.
    Huddled,
    /// At one of so many evenly spaced points in each of the network's shortest intervals.
    Spread { groups: i64 },
}

/// Places what it can of the unplaced flows, and moves none.
pub(super) fn construct(problem: &mut Problem, table: &mut Timetable, style: Style, watch: Watch) {
    let mut order = table.unplaced();
    order.sort_by_cached_key(|&flow| difficulty(problem, flow));
    let shortest = problem.flows.iter().map(|flow| flow.period).min().unwrap_or(1);
    let huddle = problem.flows.iter().map(|flow| flow.earliest).max().unwrap_or(0);
    let share = PACKING_STEPS / order.len().max(1) as u64;
    for (done, &flow) in order.iter().enumerate() {
        if watch.expired() {
            return;
        }
        watch.report("placing streams", done, order.len());
        let (first, last) = problem.offsets_in_time(flow, 0).into_inner();
        let point = |pitch: Units| first + scatter(done, (last - first) / pitch + 1) * pitch;
        let from = match style {
            Style::Packed | Style::Dense => first,
            Style::Huddled => (first + (huddle - first) % problem.flows[flow].period).min(last),
            Style::Spread { groups } => point((shortest / groups).max(1)),
        };
        let steps = share + 4 * problem.flows[flow].routes[0].legs.len() as u64;
        let attempts = [
            Attempt::without_waiting(from, steps),
            Attempt { steps, ..Attempt::thorough(from) },
            Attempt { any_lane_from: Some(done), ..Attempt::thorough(point(1)) },
        ];
        place(problem, table, flow, &attempts[usize::from(style == Style::Dense)..]);
    }
}

/// A number below `count`. Those of any run of indexes lie evenly (van der Corput's sequence).
fn scatter(index: usize, count: i64) -> i64 {
    ((i128::from((index as u32).reverse_bits()) * i128::from(count)) >> 32) as i64
}

/// A short period leaves the fewest places, and what is placed after it fills its gaps.
pub(super) fn difficulty(problem: &Problem, id: FlowId) -> impl Ord + use<> {
    let flow = &problem.flows[id];
    let work: Units = flow.routes[0].legs.iter().map(|leg| leg.span).sum();
    (flow.period.min(flow.latest - flow.earliest + 1), Reverse(work), id)
}

/// Places a flow on the first route that has room, by the first attempt that finds it.
pub(super) fn place(
    problem: &mut Problem,
    table: &mut Timetable,
    flow: FlowId,
    attempts: &[Attempt],
) -> bool {
    let mut route = 0;
    while route < problem.flows[flow].routes.len() || problem.seek_detours(flow) {
        for &attempt in attempts {
            if let Some(at) = first_fit(problem, table, flow, route, attempt)
                && table.insert_if_fits(problem, flow, at)
            {
                return true;
            }
        }
        route += 1;
    }
    false
}
