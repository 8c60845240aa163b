//! Proofs that need no search: a stream that fails by itself, or a port that is asked too much.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use num_integer::Integer;

use super::clock::{FAR, Units, common_multiple};
use super::detour;
use super::fit::{Attempt, first_fit};
use super::problem::{Detours, FlowId, Problem};
use super::proof::{Argument, Proof};
use super::timetable::Timetable;
use super::watch::Watch;
use crate::model::*;

/// The least that a flow asks of a port, over its routes and priorities.
#[derive(Debug, Clone, Copy)]
struct Demand {
    flow: FlowId,
    period: Units,
    span: Units,
    hold: Units,
    classes: ClassSet,
}

/// The flows that an argument rests on.
type Found = Option<(Vec<FlowId>, Argument)>;

/// Proofs that have no stream in common, so that each cause is reported once.
pub(super) fn proofs(problem: &mut Problem, watch: Watch) -> Vec<Proof> {
    let mut proofs = Vec::new();
    let mut blamed = vec![false; problem.flows.len()];
    let mut empty = Timetable::empty(problem);
    for flow in problem.flow_ids().take_while(|_| !watch.expired()) {
        if !fits_alone(problem, &mut empty, flow) {
            blamed[flow] = true;
            proofs.push(Proof::new(problem, &[flow], Argument::Alone));
        }
    }
    for (port, mut flows) in problem.flows_by_port() {
        flows.retain(|&flow| !blamed[flow]);
        if watch.expired() || argue(problem, port, &flows).is_none() {
            continue;
        }
        flows.retain(|&flow| !watch.expired() && must_cross(problem, flow, port));
        let mut found = argue(problem, port, &flows);
        if found.as_ref().is_some_and(|(_, argument)| argument.depends_on_routes()) {
            for &flow in &flows {
                if watch.expired() {
                    return proofs;
                }
                problem.seek_detours(flow);
            }
            found = argue(problem, port, &flows);
        }
        if let Some((culprits, argument)) = found {
            flows.iter().for_each(|&flow| blamed[flow] = true);
            proofs.push(Proof::new(problem, &culprits, argument));
        }
    }
    proofs
}

fn must_cross(problem: &Problem, flow: FlowId, port: PortId) -> bool {
    let flow = &problem.flows[flow];
    match flow.detours {
        Detours::All => flow.open_routes().all(|(_, route)| route.leg_at(port).is_some()),
        _ => !detour::can_avoid(&problem.network, flow.stream, port),
    }
}

fn fits_alone(problem: &mut Problem, empty: &mut Timetable, flow: FlowId) -> bool {
    let mut fits = |problem: &Problem, route| {
        first_fit(problem, empty, flow, route, Attempt::thorough(0)).is_some()
    };
    problem.flows[flow].pinned.is_some() || fits(problem, 0) || {
        problem.seek_detours(flow);
        (1..problem.flows[flow].routes.len()).any(|route| fits(problem, route))
    }
}

fn argue(problem: &Problem, port: PortId, flows: &[FlowId]) -> Found {
    if flows.iter().all(|&flow| problem.flows[flow].pinned.is_some()) {
        return None;
    }
    let demands: Vec<_> = flows.iter().filter_map(|&flow| demand(problem, flow, port)).collect();
    common_divisor(problem, port, &demands)
        .or_else(|| link_load(port, &demands))
        .or_else(|| queue_load(port, &demands))
        .or_else(|| cycle(problem, port, &demands))
        .or_else(|| entries(problem, port, &demands))
}

fn demand(problem: &Problem, flow: FlowId, port: PortId) -> Option<Demand> {
    let mut demand = None;
    for (_, route) in problem.flows[flow].open_routes() {
        let Some(hop) = route.legs.iter().position(|leg| leg.port == port) else { continue };
        let leg = &route.legs[hop];
        let (period, span) = (leg.period, leg.span);
        let least = demand.get_or_insert(Demand {
            flow,
            period,
            span,
            hold: period,
            classes: ClassSet::NONE,
        });
        least.hold = least.hold.min(leg.least_hold());
        route.lanes.iter().for_each(|lane| least.classes = least.classes.with(lane.classes[hop]));
    }
    demand
}

/// Two windows can stay apart only if both fit in the common divisor of their periods.
fn common_divisor(problem: &Problem, port: PortId, demands: &[Demand]) -> Found {
    let mut longest: BTreeMap<Units, &Demand> = BTreeMap::new();
    for demand in demands {
        let known = longest.entry(demand.period).or_insert(demand);
        if demand.span > known.span {
            *known = demand;
        }
    }
    let pairs = longest.values().flat_map(|a| longest.range(a.period + 1..).map(move |b| (a, b.1)));
    let (a, b) = pairs.into_iter().find(|(a, b)| a.span + b.span > a.period.gcd(&b.period))?;
    let [needed, divisor] =
        [a.span + b.span, a.period.gcd(&b.period)].map(|units| problem.clock.time(units));
    Some((vec![a.flow, b.flow], Argument::CommonDivisor { port, needed, divisor }))
}

fn link_load(port: PortId, demands: &[Demand]) -> Found {
    let (flows, share) = heaviest_above(demands, 1, |demand| demand.span)?;
    Some((flows, Argument::LinkLoad { port, share }))
}

/// The flows that are confined to some classes cannot hold those for more than all of the time.
fn queue_load(port: PortId, demands: &[Demand]) -> Found {
    let mut sets: Vec<_> = demands.iter().map(|demand| demand.classes.0).collect();
    sets.sort_unstable();
    sets.dedup();
    sets.into_iter().find_map(|set| {
        let confined: Vec<_> =
            demands.iter().filter(|d| d.classes.0 & !set == 0).copied().collect();
        let (flows, share) = heaviest_above(&confined, set.count_ones(), |demand| demand.hold)?;
        Some((flows, Argument::QueueLoad { port, classes: ClassSet(set), share }))
    })
}

/// The fewest flows whose shares of time add up to more than `capacity`, and that sum.
fn heaviest_above(
    demands: &[Demand],
    capacity: u32,
    length: impl Fn(&Demand) -> Units,
) -> Option<(Vec<FlowId>, f64)> {
    const WHOLE: i128 = 1 << 62;
    // Rounded down, so that rounding proves nothing.
    let share = |demand: &Demand| i128::from(length(demand)) * WHOLE / i128::from(demand.period);
    let (flows, sum) = largest_above(demands, WHOLE * i128::from(capacity), share)?;
    Some((flows, sum as f64 / WHOLE as f64))
}

fn largest_above(
    demands: &[Demand],
    limit: i128,
    size: impl Fn(&Demand) -> i128,
) -> Option<(Vec<FlowId>, i128)> {
    let mut sizes: Vec<_> = demands.iter().map(|d| (Reverse(size(d)), d.flow)).collect();
    sizes.sort_unstable();
    let (mut flows, mut sum) = (Vec::new(), 0);
    for (Reverse(size), flow) in sizes {
        flows.push(flow);
        sum += size;
        if sum > limit {
            return Some((flows, sum));
        }
    }
    None
}

fn cycle(problem: &Problem, port: PortId, demands: &[Demand]) -> Found {
    let device = &problem.devices[port.0];
    let (mut flows, mut cycle) = (Vec::new(), device.tick);
    for demand in demands {
        let longer = common_multiple(cycle, demand.period);
        if longer > cycle || flows.is_empty() {
            flows.push(demand.flow);
            cycle = longer;
        }
        if cycle > device.max_cycle {
            return Some((flows, Argument::Cycle { port, needed: problem.clock.time(cycle) }));
        }
    }
    None
}

/// In a bridge, isolation keeps the windows of one class apart. So each window is an entry, and
/// with a single class so is the gap behind it. Anywhere, entries are no longer than the longest.
fn entries(problem: &Problem, port: PortId, demands: &[Demand]) -> Found {
    let device = &problem.devices[port.0];
    let most = i128::from(device.max_entries?);
    let cycle = demands.iter().map(|demand| demand.period).fold(device.tick, common_multiple);
    let classes = demands.iter().fold(0, |all, demand| all | demand.classes.0);
    let each = |demand: &Demand| match demand.hold > demand.span {
        true if classes.is_power_of_two() => 2,
        apart => i128::from(apart),
    };
    let by_windows = demands.iter().map(|d| each(d) * i128::from(cycle / d.period)).sum::<i128>();
    let by_length = Integer::div_ceil(&cycle, &device.longest.max(1));
    let needed = by_windows.max(by_length.into());
    let flows = demands.iter().map(|demand| demand.flow).collect();
    let (needed, cycle) =
        (i64::try_from(needed).ok().filter(|_| cycle < FAR)?, problem.clock.time(cycle));
    (i128::from(needed) > most).then_some((flows, Argument::Entries { port, needed, cycle }))
}
