//! One window in a short cycle, for a device with too few entries to give each stream its own.
//!
//! The streams take turns in it. The gate still closes while a frame arrives, so a lost or short
//! frame moves no other. Keeping the gate open from one window to the next would save the same
//! entries, but let a short frame leave early.

use std::collections::{BTreeMap, BTreeSet};

use num_integer::Integer;

use super::always_fits;
use crate::model::{Class, ClassSet, PortId};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::FlowId;
use crate::synth::problem::port::{Shape, Shapes, SharedWindow};
use crate::synth::problem::route::TimedHop;
use crate::synth::problem::time_base::{Units, common_multiple, round_up};

/// The cycles that are tried are the intervals' common divisor, divided by up to this.
const MOST_PARTS: i64 = 4096;

/// The longest cycle suits other traffic best. One this many times shorter suits deadlines better.
const SHORTENINGS: [i64; 6] = [1, 2, 4, 8, 16, 64];

/// What the flows at a port need of its window.
struct Need<'a> {
    port: PortId,
    class: Class,
    window: Units,
    /// The port's first tick.
    phase: Units,
    hops: Vec<&'a TimedHop>,
    /// The most hops that any of them has behind it.
    depth: usize,
    /// The ports that they come from.
    feeders: BTreeSet<PortId>,
}

/// The ways to give the constrained ports shared windows, longest cycle first. The ports all get
/// the same cycle, so that a window keeps its distance from those that feed it.
pub(in crate::synth) fn choices(problem: &Problem) -> Vec<Shapes> {
    let ports = problem.constrained_ports();
    let mut needs: Vec<_> =
        ports.iter().filter_map(|(&port, flows)| need(problem, port, flows)).collect();
    needs.sort_by_key(|need| need.depth);
    let hops = || needs.iter().flat_map(|need| &need.hops);
    let tick = needs.iter().map(|need| problem.profile(need.port).tick).fold(1, common_multiple);
    // One step is enough for a burst to reach the next port, and for that to be ready for it.
    let reach = |need: &Need| {
        need.hops.iter().map(|hop| hop.stored_lag().max(need.window - hop.queue_lag)).max()
    };
    let Some(step) = needs.iter().filter_map(reach).max().map(|step| round_up(step.max(1), tick))
    else {
        return Vec::new();
    };
    // The cycle has to divide every interval, or a stream's turn would drift.
    let divisor = hops().fold(0, |all, hop| hop.period.gcd(&all));
    let cycles: Vec<_> = (1..=MOST_PARTS)
        .filter(|parts| divisor % parts == 0 && divisor / parts % tick == 0)
        .map(|parts| divisor / parts)
        .filter(|&cycle| cycle >= step && needs.iter().all(|need| need.is_met(problem, cycle)))
        .collect();
    let shortened = |by: i64| cycles.iter().find(|&&cycle| cycle <= cycles[0] / by);
    let mut tried: Vec<_> =
        SHORTENINGS.into_iter().filter_map(shortened).chain(cycles.last()).collect();
    tried.dedup();
    tried.into_iter().map(|&cycle| staggered(&needs, cycle, step)).collect()
}

/// `None` where the flows have no class in common.
fn need<'a>(problem: &'a Problem, port: PortId, flows: &[FlowId]) -> Option<Need<'a>> {
    let (mut classes, mut hops, mut depth, mut feeders) =
        (ClassSet::ALL, Vec::new(), 0, BTreeSet::new());
    for route in flows.iter().map(|&flow| problem[flow].first_route()) {
        let position = route.hops.iter().position(|hop| hop.port == port)?;
        if route.priority_choices.is_empty() {
            continue;
        }
        classes.0 &= route
            .priority_choices
            .iter()
            .map(|priority_choice| priority_choice.classes[position])
            .collect::<ClassSet>()
            .0;
        let parent = |&position: &usize| route.hops[position].parent;
        depth = depth.max(std::iter::successors(parent(&position), parent).count());
        feeders.extend(parent(&position).map(|before| route.hops[before].port));
        hops.push(&route.hops[position]);
    }
    let window = hops.iter().map(|hop| hop.window).max()?;
    let (class, phase) = (classes.iter().next_back()?, problem.profile(port).phase);
    Some(Need { port, class, window, phase, hops, depth, feeders })
}

impl Need<'_> {
    /// Whether the device runs such a cycle, and it has a turn for every burst.
    fn is_met(&self, problem: &Problem, cycle: Units) -> bool {
        let profile = problem.profile(self.port);
        let taken: f64 = self.hops.iter().map(|hop| cycle as f64 / hop.period as f64).sum();
        taken <= 1.0 + 1e-9
            && (self.window + profile.shortest..=profile.max_cycle).contains(&cycle)
            && always_fits(profile, cycle, 1)
    }
}

/// Opens each window a `step` after those that feed it, and never together with a neighbour's.
fn staggered(needs: &[Need], cycle: Units, step: Units) -> Shapes {
    let places = cycle / step;
    let mut steps: BTreeMap<PortId, i64> = BTreeMap::new();
    let slotted = |need: &Need| {
        let feeders = need.feeders.iter().filter_map(|port| steps.get(port));
        let first = feeders.clone().map(|at| at + 1).fold(need.depth as i64, i64::max);
        let fed = needs.iter().filter(|next| next.feeders.contains(&need.port));
        let neighbours = feeders.chain(fed.filter_map(|next| steps.get(&next.port)));
        let taken: BTreeSet<_> = neighbours.map(|at| at % places).collect();
        let at =
            (first..first + places).find(|at| !taken.contains(&(at % places))).unwrap_or(first);
        steps.insert(need.port, at);
        let Need { port, class, window, .. } = *need;
        let phase = need.phase + at % places * step;
        (port, Shape::Shared(SharedWindow { cycle, phase, window, class }))
    };
    needs.iter().map(slotted).collect()
}

/// The shared windows that the constrained ports' lists already run with.
pub(in crate::synth) fn in_force(problem: &Problem) -> Shapes {
    let running = |(&port, flows): (&PortId, &Vec<FlowId>)| {
        let (list, time_base) = (problem.network[port].gates_in_force()?, problem.time_base);
        let hops = flows.iter().flat_map(|&flow| &problem.stream(flow).hops);
        let classes: ClassSet = hops.filter(|hop| hop.port == port).map(|hop| hop.class).collect();
        let class = classes.iter().next().filter(|_| classes.0.is_power_of_two())?;
        let (mut openings, mut cycle, mut window) = (Vec::new(), 0, 0);
        let mut was_open = list.entries.last()?.open.value.contains(class);
        for entry in &list.entries {
            let (is_open, length) =
                (entry.open.value.contains(class), time_base.floor(entry.interval.value));
            openings.extend((is_open && !was_open).then_some(cycle));
            window += if is_open { length } else { 0 };
            (cycle, was_open) = (cycle + length, is_open);
        }
        // The list is of this kind only if the class opens exactly once in its cycle.
        let ([opens], 1..) = (&openings[..], cycle) else { return None };
        let base = list.base_time.value.checked_mul(time_base.nanosecond as u128)? % cycle as u128;
        let shared_window =
            SharedWindow { cycle, phase: (base as Units + opens) % cycle, window, class };
        let need = Need { window, ..need(problem, port, flows)? };
        let has_turns = |hop: &&TimedHop| hop.window <= window && hop.period % cycle == 0;
        (need.hops.iter().all(has_turns) && need.is_met(problem, cycle))
            .then_some((port, Shape::Shared(shared_window)))
    };
    problem.constrained_ports().iter().filter_map(running).collect()
}
