//! Greedy placement: one flow after another, the hardest first.

use std::cmp::Reverse;

use super::first_fit::{Attempt, first_fit};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{FlowId, RouteId};
use crate::synth::problem::time_base::Units;
use crate::synth::time_limit::TimeLimit;
use crate::synth::timetable::Timetable;

/// Each flow that is packed has to pass all those before it. When it has used its share of these
/// steps it looks at a scattered offset instead, which keeps the work linear in large problems.
const PACKING_STEPS: u64 = 3_000_000;

/// With more flows than this the busy links are too full for a long look to pay, so the steps shrink.
const MOST_FLOWS_FULLY_PACKED: u64 = 2000;

/// Where in its interval a flow looks for room first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::synth) enum Packing {
    /// At the start, so that windows touch and other traffic meets few guard bands.
    Packed,
    /// As `Packed`, and a burst waits in a bridge where that closes a gap between windows.
    PackedWithWaiting,
    /// As `Packed`, from the last of all earliest offsets, so that the longest gap stays whole.
    PackedLate,
    /// At one of so many evenly spaced points in each of the network's shortest intervals.
    Spread { groups: i64 },
}

/// Places what it can of the unplaced flows, and moves none.
///
/// A flow that finds no room on its first route costs many times the work of one that does. After
/// more than `most_setbacks` of those, the rest are not tried, and the answer is `false`.
pub(in crate::synth) fn place_greedily(
    problem: &mut Problem,
    table: &mut Timetable,
    packing: Packing,
    most_setbacks: usize,
    time_limit: TimeLimit,
) -> bool {
    let mut setbacks = 0;
    let mut order = table.unplaced();
    order.sort_by_cached_key(|&flow| difficulty(problem, flow));
    let shortest = problem.flows.iter().map(|flow| flow.period).min().unwrap_or(1);
    let last_earliest = problem.flows.iter().map(|flow| flow.earliest).max().unwrap_or(0);
    let count = order.len().max(1) as u64;
    let share = PACKING_STEPS * count.min(MOST_FLOWS_FULLY_PACKED) / count / count;
    for (done, &flow) in order.iter().enumerate() {
        if time_limit.expired() || setbacks > most_setbacks {
            return false;
        }
        time_limit.report("placing streams", done, order.len());
        let (first, last) = problem.offsets_in_time(flow, RouteId::FIRST).into_inner();
        let preferred = problem[flow].preferred.clamp(first, last);
        let point = |pitch: Units| first + scatter(done, (last - first) / pitch + 1) * pitch;
        let from = match packing {
            Packing::Packed | Packing::PackedWithWaiting => preferred,
            Packing::PackedLate => {
                (first + (last_earliest - first) % problem[flow].period).clamp(preferred, last)
            }
            Packing::Spread { groups } => point((shortest / groups).max(1)).max(preferred),
        };
        let steps = share + 4 * problem[flow].first_route().hops.len() as u64;
        // A place without waiting has the least latency, and holds the queues for the shortest
        // time. The last attempt has no limit on its steps, so it finds a place if there is one.
        let attempts = [
            Attempt::without_waiting(from, steps),
            Attempt { steps, ..Attempt::thorough(from) },
            Attempt { any_priority_from: Some(done), ..Attempt::thorough(point(1)) },
        ];
        place(
            problem,
            table,
            flow,
            &attempts[usize::from(packing == Packing::PackedWithWaiting)..],
        );
        setbacks += usize::from(table.placement(flow).is_none_or(|at| at.route != RouteId::FIRST));
    }
    true
}

/// A number below `count`. Those of any run of indexes lie evenly (van der Corput's sequence).
fn scatter(index: usize, count: i64) -> i64 {
    ((i128::from((index as u32).reverse_bits()) * i128::from(count)) >> 32) as i64
}

/// The order of placement. A short period or a narrow range of offsets leaves the fewest places,
/// so such a flow goes first, and the others fill its gaps.
pub(in crate::synth) fn difficulty(problem: &Problem, id: FlowId) -> impl Ord + use<> {
    let flow = &problem[id];
    let work: Units = flow.first_route().hops.iter().map(|hop| hop.reserved).sum();
    (flow.period.min(flow.latest - flow.earliest + 1), Reverse(work), id)
}

/// Places a flow on the first route that has room, by the first attempt that finds it.
pub(in crate::synth) fn place(
    problem: &mut Problem,
    table: &mut Timetable,
    flow: FlowId,
    attempts: &[Attempt],
) -> bool {
    let mut route = 0;
    // Other routes are looked for only once the known ones have failed.
    while route < problem[flow].routes.len() || problem.seek_detours(flow) {
        for &attempt in attempts {
            if let Some(at) = first_fit(problem, table, flow, RouteId(route), attempt)
                && table.insert_if_fits(problem, flow, at)
            {
                return true;
            }
        }
        route += 1;
    }
    false
}
