//! From a proof to a minimal set of streams and requirements that clash, and what would end it.

use std::collections::BTreeSet;

use super::proof::{Argument, Proof};
use crate::model::{Network, PortId, Priority, Stream, StreamId, Time, Traffic};
use crate::source::Spanned;
use crate::synth::problem::detour;
use crate::synth::search::task::Task;
use crate::synth::search::{Plan, Verdict};

/// A count on a port is minimal as a count. Up to this many streams it is searched for less too.
const SEARCHED_STREAMS: usize = 8;

/// Larger sets are reported as they are.
const MOST_STREAMS: usize = 200;

/// For how many deadlines the value that would do is worked out.
const MEASURED_DEADLINES: usize = 2;

/// Something that the input demands of a schedule, and that its author could change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::synth) enum Requirement {
    Deadline(StreamId),
    Offsets(StreamId),
    Entries(PortId),
    Cycle(PortId),
    /// The tick, and the shortest and the longest interval.
    Intervals(PortId),
}

/// A change that was tried and gives the streams of a clash a schedule.
#[derive(Debug, Clone, Copy)]
pub(in crate::synth) enum Remedy {
    Deadline(StreamId, Time),
    MorePriorities,
    FreeRoutes,
}

#[derive(Debug)]
pub(in crate::synth) struct Clash {
    pub proof: Proof,
    /// A schedule was found for the rest with any one stream left out.
    pub minimal: bool,
    /// The streams clash under these alone. It is empty where a count on a port says all.
    pub requirements: Vec<Requirement>,
    pub remedies: Vec<Remedy>,
}

impl Clash {
    pub fn of(network: &Network, proof: Proof, plan: Plan) -> Self {
        let (proof, minimal) = fewest_streams(network, proof, plan);
        let mut clash = Self { proof, minimal, requirements: Vec::new(), remedies: Vec::new() };
        let task = Task::new(network, clash.proof.streams.clone());
        match clash.proof.argument {
            // Lifting one requirement of many would leave a question that takes too long.
            Argument::OverfullStretch { .. } if task.streams.len() > SEARCHED_STREAMS => {
                clash.requirements = of_streams(&task).filter(|r| r.is_stated(network)).collect();
                clash.remedies = remedies(&task, &[], plan);
            }
            Argument::OverfullStretch { .. } | Argument::Core => {
                clash.requirements = fewest_requirements(&task, plan);
                clash.remedies = remedies(&task, &clash.requirements, plan);
            }
            _ => {}
        }
        clash
    }
}

fn of_streams(task: &Task) -> impl Iterator<Item = Requirement> {
    task.streams.iter().flat_map(|&id| [Requirement::Offsets(id), Requirement::Deadline(id)])
}

/// Leaves out one stream after another, wherever the rest still clash.
fn fewest_streams(network: &Network, mut proof: Proof, plan: Plan) -> (Proof, bool) {
    let (mut minimal, total) = (true, proof.streams.len());
    for (done, id) in proof.streams.clone().into_iter().enumerate() {
        let count = proof.streams.len();
        if count == 1 || !proof.streams.contains(&id) {
            continue;
        }
        if count > MOST_STREAMS || plan.time_limit.expired() {
            return (proof, false);
        }
        plan.time_limit.report("narrowing down the clash", done, total);
        let searched = count <= SEARCHED_STREAMS || matches!(proof.argument, Argument::Core);
        let plan = if searched { plan.brief() } else { Plan { rounds: Some(0), ..plan.brief() } };
        let rest = proof.streams.iter().copied().filter(|&other| other != id).collect();
        match Task::new(network, rest).decide(plan).map(|(_, verdict)| verdict) {
            Ok(Verdict::Infeasible(mut smaller)) => proof = smaller.swap_remove(0),
            Ok(Verdict::Solved(_)) => {}
            _ => minimal = false,
        }
    }
    (proof, minimal)
}

/// Lifts one requirement after another, wherever the streams still clash without it.
fn fewest_requirements(task: &Task, plan: Plan) -> Vec<Requirement> {
    let hops = task.streams.iter().flat_map(|&id| &task.network[id].hops);
    let mut ports: BTreeSet<_> = hops.map(|hop| hop.port).collect();
    let free_routes = task.streams.iter().filter(|&&id| !task.network[id].route_fixed);
    for &id in free_routes.take_while(|_| !plan.time_limit.expired()) {
        ports.extend(detour::find(task.network, id).0.into_iter().flatten().flatten());
    }
    let of_ports = ports.into_iter().flat_map(|port| {
        [Requirement::Intervals(port), Requirement::Cycle(port), Requirement::Entries(port)]
    });
    let mut relaxed = task.network.clone();
    let mut needed: Vec<_> =
        of_ports.chain(of_streams(task)).filter(|r| r.is_stated(&relaxed)).collect();
    needed.retain(|requirement| {
        // With the time up, the remaining requirements are all named.
        if plan.time_limit.expired() {
            return true;
        }
        let mut without = relaxed.clone();
        requirement.lift(&mut without);
        let still_clashes =
            Task::new(&without, task.streams.clone()).is_feasible(plan) == Some(false);
        if still_clashes {
            relaxed = without;
        }
        !still_clashes
    });
    needed
}

impl Requirement {
    fn is_stated(self, network: &Network) -> bool {
        match self {
            Self::Deadline(id) => network[id].listeners.iter().any(|to| to.deadline.is_some()),
            Self::Offsets(id) => network[id].time_aware.is_some_and(|timing| {
                let width = timing.latest.value - timing.earliest.value + Time::from_ns(1);
                timing.earliest.value > Time::ZERO || width < interval(&network[id])
            }),
            Self::Entries(port) => {
                network[port].gate_limits.max_entries.is_some()
                    || network[port].device_rules.one_window_per_cycle
            }
            Self::Cycle(port) => network[port].gate_limits.max_cycle.is_some(),
            Self::Intervals(port) => {
                let limits = &network[port].gate_limits;
                limits
                    .tick
                    .or(limits.tick_granularity)
                    .or(limits.min_interval)
                    .or(limits.max_interval)
                    .is_some()
            }
        }
    }

    fn lift(self, network: &mut Network) {
        match self {
            Self::Deadline(id) => {
                network[id].listeners.iter_mut().for_each(|to| to.deadline = None)
            }
            Self::Offsets(id) => {
                if let Some(timing) = &mut network[id].time_aware {
                    (timing.earliest.value, timing.latest.value) = (Time::ZERO, Time::MAX);
                }
            }
            Self::Entries(port) => {
                network[port].gate_limits.max_entries = None;
                network[port].device_rules.one_window_per_cycle = false;
            }
            Self::Cycle(port) => network[port].gate_limits.max_cycle = None,
            Self::Intervals(port) => {
                let limits = &mut network[port].gate_limits;
                (limits.tick, limits.tick_granularity) = (None, None);
                (limits.min_interval, limits.max_interval) = (None, None);
            }
        }
    }
}

fn interval(stream: &Stream) -> Time {
    match stream.traffic.value {
        Traffic::Periodic { interval, .. } => interval.floor(),
        _ => Time::ZERO,
    }
}

fn remedies(task: &Task, requirements: &[Requirement], plan: Plan) -> Vec<Remedy> {
    let deadlines = requirements.iter().filter_map(|&requirement| match requirement {
        Requirement::Deadline(id) => Some(Remedy::Deadline(id, least_deadline(task, id, plan)?)),
        _ => None,
    });
    let mut remedies: Vec<_> = deadlines.take(MEASURED_DEADLINES).collect();
    let all_priorities = |network: &mut Network| {
        network.conventions.tt_priorities = Priority::ALL.map(Spanned::bare).to_vec();
    };
    let any_routes = |network: &mut Network| {
        task.streams.iter().for_each(|&id| network[id].route_fixed = false);
    };
    remedies.extend(helps(task, plan, all_priorities).then_some(Remedy::MorePriorities));
    remedies.extend(helps(task, plan, any_routes).then_some(Remedy::FreeRoutes));
    remedies
}

fn helps(task: &Task, plan: Plan, change: impl FnOnce(&mut Network)) -> bool {
    if plan.time_limit.expired() {
        return false;
    }
    let mut network = task.network.clone();
    change(&mut network);
    Task::new(&network, task.streams.clone()).is_feasible(plan) == Some(true)
}

/// By bisection, a deadline for one stream with which a schedule is found.
fn least_deadline(task: &Task, id: StreamId, plan: Plan) -> Option<Time> {
    let works = |ns| {
        helps(task, plan, |network| {
            let deadlines = network[id].listeners.iter_mut().flat_map(|to| &mut to.deadline);
            deadlines.for_each(|deadline| deadline.value = deadline.value.max(Time::from_ns(ns)));
        })
    };
    let stream = &task.network[id];
    let mut low =
        stream.listeners.iter().filter_map(|to| to.deadline).map(|d| d.value).min()?.floor_ns();
    // The offset, and then each hop, can add at most one interval of waiting.
    let mut high = low + (interval(stream) * (stream.hops.len() as i64 + 1)).ceil_ns();
    if !works(high) {
        return None;
    }
    while high - low > 1 {
        let middle = low.midpoint(high);
        *(if works(middle) { &mut high } else { &mut low }) = middle;
    }
    Some(Time::from_ns(high))
}
