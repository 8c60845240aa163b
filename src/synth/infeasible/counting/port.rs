//! What a set of flows asks of one port, against what the port has.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use num_integer::Integer;

use crate::model::{ClassSet, NodeKind, PortId};
use crate::synth::infeasible::proof::Argument;
use crate::synth::problem::Problem;
use crate::synth::problem::flow::FlowId;
use crate::synth::problem::time_base::{INFINITE, Units, common_multiple};

/// How many beginnings are tried for a stretch of time that is overfull.
const MOST_BEGINNINGS: usize = 16;

/// The least that a flow asks of a port, over its routes and priorities.
#[derive(Debug, Clone, Copy)]
struct Demand {
    flow: FlowId,
    period: Units,
    reserved: Units,
    hold: Units,
    classes: ClassSet,
    /// In its first interval: the earliest that it takes the queue and the link, and its latest end.
    entered: Units,
    first: Units,
    last: Units,
}

/// The flows that an argument rests on.
type Found = Option<(Vec<FlowId>, Argument)>;

/// The first count that shows that `flows` cannot all cross `port`.
pub(super) fn argue(problem: &Problem, port: PortId, flows: &[FlowId]) -> Found {
    if flows.iter().all(|&flow| problem[flow].pinned.is_some()) {
        return None;
    }
    let demands: Vec<_> = flows.iter().filter_map(|&flow| demand(problem, flow, port)).collect();
    // A list with a shared window is the same whatever flows it serves.
    let listed = if problem.profile(port).shared_window().is_some() { &[] } else { &demands[..] };
    common_divisor(problem, port, &demands)
        .or_else(|| link_load(port, &demands))
        .or_else(|| queue_load(port, &demands))
        .or_else(|| overfull_stretch(problem, port, &demands))
        .or_else(|| cycle(problem, port, listed))
        .or_else(|| entries(problem, port, listed))
}

fn demand(problem: &Problem, flow: FlowId, port: PortId) -> Option<Demand> {
    let mut least: Option<Demand> = None;
    let earliest = problem[flow].earliest;
    for (index, route) in problem[flow].open_routes() {
        let Some(position) = route.hops.iter().position(|hop| hop.port == port) else { continue };
        let (hop, starts) = (&route.hops[position], problem.start_ranges(flow, index));
        let anchor = hop.parent.map_or(earliest, |parent| *starts[parent].start());
        let own = Demand {
            flow,
            period: hop.period,
            reserved: hop.reserved,
            hold: hop.least_hold().min(hop.period),
            classes: route
                .priority_choices
                .iter()
                .map(|priority_choice| priority_choice.classes[position])
                .collect(),
            entered: anchor + hop.queue_lag,
            first: *starts[position].start(),
            last: starts[position].end() + hop.reserved,
        };
        least = Some(least.map_or(own, |other| Demand {
            reserved: own.reserved.min(other.reserved),
            hold: own.hold.min(other.hold),
            classes: ClassSet(own.classes.0 | other.classes.0),
            entered: own.entered.min(other.entered),
            first: own.first.min(other.first),
            last: own.last.max(other.last),
            ..own
        }));
    }
    least
}

/// Two windows can stay apart only if both fit in the common divisor of their periods.
fn common_divisor(problem: &Problem, port: PortId, demands: &[Demand]) -> Found {
    let mut longest: BTreeMap<Units, &Demand> = BTreeMap::new();
    for demand in demands {
        let known = longest.entry(demand.period).or_insert(demand);
        if demand.reserved > known.reserved {
            *known = demand;
        }
    }
    let pairs = longest.values().flat_map(|a| longest.range(a.period + 1..).map(move |b| (a, b.1)));
    let (a, b) =
        pairs.into_iter().find(|(a, b)| a.reserved + b.reserved > a.period.gcd(&b.period))?;
    let [needed, divisor] = [a.reserved + b.reserved, a.period.gcd(&b.period)]
        .map(|units| problem.time_base.time(units));
    Some((vec![a.flow, b.flow], Argument::CommonDivisor { port, needed, divisor }))
}

fn link_load(port: PortId, demands: &[Demand]) -> Found {
    let (flows, share) = heaviest_above(demands, 1, |demand| demand.reserved)?;
    Some((flows, Argument::LinkLoad { port, share }))
}

/// The flows that are confined to some classes cannot hold those for more than all of the time.
fn queue_load(port: PortId, demands: &[Demand]) -> Found {
    by_classes(demands).find_map(|(classes, confined)| {
        let (flows, share) =
            heaviest_above(&confined, classes.0.count_ones(), |demand| demand.hold)?;
        Some((flows, Argument::QueueLoad { port, classes, share }))
    })
}

/// Each set of classes that some flow has, with the flows that have no other.
fn by_classes(demands: &[Demand]) -> impl Iterator<Item = (ClassSet, Vec<Demand>)> {
    let sets: BTreeSet<_> = demands.iter().map(|demand| demand.classes.0).collect();
    sets.into_iter().map(|set| {
        (
            ClassSet(set),
            demands.iter().filter(|demand| demand.classes.0 & !set == 0).copied().collect(),
        )
    })
}

/// Offsets and deadlines can confine more bursts to a stretch of time than it has room for, on the
/// link or in the queues. A solver would have to refute each of their orders.
fn overfull_stretch(problem: &Problem, port: PortId, demands: &[Demand]) -> Found {
    let mut free = demands.to_vec();
    free.retain(|demand| problem[demand.flow].pinned.is_none());
    let on_link =
        overfull(&free, 1, |demand| (demand.first, demand.reserved)).map(|found| (None, found));
    let (classes, (flows, times)) = on_link.or_else(|| {
        by_classes(&free).find_map(|(classes, confined)| {
            let queues = classes.0.count_ones().into();
            Some((Some(classes), overfull(&confined, queues, |d| (d.entered, d.hold))?))
        })
    })?;
    let [from, to, needed] = times.map(|units| problem.time_base.time(units));
    Some((flows, Argument::OverfullStretch { port, classes, from, to, needed }))
}

/// The fewest flows that overfill some stretch on `servers` at once, with the stretch's ends and
/// the time that they need. `job` is a flow's earliest beginning and its length.
fn overfull(
    demands: &[Demand],
    servers: i128,
    job: impl Fn(&Demand) -> (Units, Units),
) -> Option<(Vec<FlowId>, [Units; 3])> {
    let mut demands = demands.to_vec();
    demands.sort_by_key(|demand| demand.last);
    let beginnings: BTreeSet<_> = demands.iter().map(|demand| job(demand).0).collect();
    let stride = beginnings.len().div_ceil(MOST_BEGINNINGS).max(1);
    beginnings.into_iter().step_by(stride).find_map(|from| {
        let room = |to: Units| servers * i128::from(to - from);
        let later = demands.iter().filter(|demand| job(demand).0 >= from);
        let mut sum = 0;
        let overflows = |demand: &&Demand| {
            sum += i128::from(job(demand).1);
            sum > room(demand.last)
        };
        let to = later.clone().find(overflows)?.last;
        let inside: Vec<_> = later.filter(|demand| demand.last <= to).copied().collect();
        let (flows, needed) = largest_above(&inside, room(to), |demand| job(demand).1.into())?;
        Some((flows, [from, to, needed.try_into().ok()?]))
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

/// The flows whose intervals make the port's cycle longer than the device's longest.
fn cycle(problem: &Problem, port: PortId, demands: &[Demand]) -> Found {
    let profile = problem.profile(port);
    let (mut flows, mut cycle) = (Vec::new(), profile.tick);
    for demand in demands {
        let longer = common_multiple(cycle, demand.period);
        if longer > cycle || flows.is_empty() {
            flows.push(demand.flow);
            cycle = longer;
        }
        if cycle > profile.max_cycle {
            return Some((flows, Argument::Cycle { port, needed: problem.time_base.time(cycle) }));
        }
    }
    None
}

/// Where a burst can be queued before its window opens, isolation keeps that window apart from the
/// one before in its class. So the window is an entry, and with a single class so is the gap before
/// it. With several classes, what the windows leave of the cycle is at least one more entry.
/// Whatever the windows, no entry is longer than the device's longest.
fn entries(problem: &Problem, port: PortId, demands: &[Demand]) -> Found {
    let profile = problem.profile(port);
    let most = i128::from(profile.max_entries?);
    let cycle = demands.iter().map(|demand| demand.period).fold(profile.tick, common_multiple);
    let classes = demands.iter().fold(0, |all, demand| all | demand.classes.0);
    let each = |demand: &Demand| match demand.hold > demand.reserved {
        true if classes.is_power_of_two() => 2,
        apart => i128::from(apart),
    };
    let sum = |of: &dyn Fn(&Demand) -> i128| -> i128 {
        demands.iter().map(|demand| of(demand) * i128::from(cycle / demand.period)).sum()
    };
    let leaves_rest = classes.count_ones() > 1
        && problem.network[problem.network[port].node].kind == NodeKind::Bridge
        && sum(&|demand| demand.reserved.into()) < cycle.into();
    let by_windows = sum(&each) + i128::from(leaves_rest);
    let by_length = Integer::div_ceil(&cycle, &profile.longest.max(1));
    let needed = by_windows.max(by_length.into());
    let flows = demands.iter().map(|demand| demand.flow).collect();
    let (needed, cycle) =
        (i64::try_from(needed).ok().filter(|_| cycle < INFINITE)?, problem.time_base.time(cycle));
    (i128::from(needed) > most).then_some((flows, Argument::Entries { port, needed, cycle }))
}
