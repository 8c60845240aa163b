//! Which shaper each priority stands for, across the network.
//!
//! A queue has one algorithm, so the streams that ask for different shapers need different
//! priorities. The search tries other orders, but starts from the one that the deadlines suggest.

use super::choices::Placement;
use super::problem::{Flow, Problem};
use crate::model::{Priority, Selection};

pub(super) const SHAPERS: [Selection; 3] =
    [Selection::StrictPriority, Selection::CreditBased, Selection::Asynchronous];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Levels {
    pub shapers: [Selection; 8],
    /// A flow that asks for no shaper may take a priority that has one.
    pub shapes_unasked: bool,
}

impl Levels {
    /// Gives each shaper priorities in proportion to its flows, the higher ones for tighter limits.
    pub fn by_deadline(problem: &Problem) -> Self {
        let mut levels = Self { shapers: [Selection::StrictPriority; 8], shapes_unasked: false };
        let mut open = problem.priorities.clone();
        for priority in Priority::ALL {
            let plain = has_fixed_flows(problem, priority).then_some(Selection::StrictPriority);
            if let Some(shaper) = pinned_shaper(problem, priority).or(plain) {
                levels.shapers[priority.index()] = shaper;
                open.retain(|&it| it != priority);
            }
        }
        let limits = SHAPERS.map(|shaper| {
            let flows = problem
                .flows
                .iter()
                .filter(|flow| flow.priority_is_open && flow.shaper.unwrap_or_default() == shaper);
            let mut limits: Vec<_> = flows.map(|flow| limit_per_hop(problem, flow)).collect();
            limits.sort_by(f64::total_cmp);
            limits
        });
        // Every shaper gets one priority before any gets two.
        let mut counts = [0; 3];
        for _ in &open {
            let claim = |&index: &usize| {
                let is_first = counts[index] == 0 && !limits[index].is_empty();
                (is_first, limits[index].len() * 100 / (counts[index] + 1), 3 - index)
            };
            counts[(0..3).max_by_key(claim).unwrap_or(0)] += 1;
        }
        let mut bands = Vec::new();
        for (index, limits) in limits.iter().enumerate() {
            for band in 0..counts[index] {
                let median = limits.get(limits.len() * (2 * band + 1) / (2 * counts[index]));
                bands.push((median.copied().unwrap_or(f64::INFINITY), SHAPERS[index]));
            }
        }
        bands.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (priority, (_, shaper)) in open.iter().zip(bands) {
            levels.shapers[priority.index()] = shaper;
        }
        levels.keep_within_hardware(problem, &open);
        levels.shapes_unasked =
            problem.priorities.iter().all(|&it| levels.of(it) != Selection::StrictPriority);
        levels
    }

    /// Moves the credit-based shapers to those of the `open` priorities at which the devices have one.
    fn keep_within_hardware(&mut self, problem: &Problem, open: &[Priority]) {
        let (barred, able): (Vec<_>, Vec<_>) =
            open.iter().copied().partition(|it| problem.unshapeable.contains(it));
        for priority in barred.into_iter().filter(|_| !able.is_empty()) {
            if self.of(priority) != Selection::CreditBased {
                continue;
            }
            match able.iter().find(|&&other| self.of(other) != Selection::CreditBased) {
                Some(other) => self.shapers.swap(priority.index(), other.index()),
                None => self.shapers[priority.index()] = Selection::StrictPriority,
            }
        }
    }

    /// Whether no priority has a shaper that the devices lack there.
    pub fn suit_hardware(&self, problem: &Problem) -> bool {
        problem.unshapeable.iter().all(|&priority| self.of(priority) != Selection::CreditBased)
    }

    pub fn of(&self, priority: Priority) -> Selection {
        self.shapers[priority.index()]
    }

    pub fn admit(&self, flow: &Flow, priority: Priority) -> bool {
        match flow.shaper {
            Some(shaper) => shaper == self.of(priority),
            // Where its copies meet, it could have no scheduler.
            None if flow.is_replicated && self.of(priority) == Selection::Asynchronous => false,
            // A stream that has a priority already was meant for whatever shaper its class has.
            None => {
                self.shapes_unasked
                    || flow.stated_priority.is_some()
                    || self.of(priority) == Selection::StrictPriority
            }
        }
    }

    /// The priorities that a flow may take, from the lowest up.
    pub fn open_to(&self, problem: &Problem, flow: &Flow) -> Vec<Priority> {
        problem.priorities.iter().copied().filter(|&it| self.admit(flow, it)).collect()
    }

    /// Each flow on its own route, at its stated priority or else at one that suits its deadline.
    pub fn first_placements(&self, problem: &Problem) -> Vec<Placement> {
        let own = |flow: &Flow| Placement {
            priority: problem.network[flow.stream].priority.value,
            route: 0,
        };
        let mut placements: Vec<_> = problem.flows.iter().map(own).collect();
        for shaper in SHAPERS {
            let mut priorities = problem.priorities.clone();
            if priorities.iter().any(|&it| self.of(it) == shaper) {
                priorities.retain(|&it| self.of(it) == shaper);
            }
            let is_unplaced = |flow: &Flow| {
                let is_usable = |it| problem.priorities.contains(&it) && self.admit(flow, it);
                flow.priority_is_open
                    && flow.shaper.unwrap_or_default() == shaper
                    && !flow.stated_priority.is_some_and(is_usable)
            };
            let flows = problem.flows.iter().enumerate().filter(|(_, flow)| is_unplaced(flow));
            let mut flows: Vec<_> =
                flows.map(|(at, flow)| (limit_per_hop(problem, flow), at)).collect();
            flows.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (rank, &(_, index)) in flows.iter().enumerate() {
                placements[index].priority = priorities[rank * priorities.len() / flows.len()];
            }
        }
        placements
    }
}

pub(super) fn has_fixed_flows(problem: &Problem, priority: Priority) -> bool {
    problem
        .flows
        .iter()
        .any(|flow| !flow.priority_is_open && flow.stated_priority == Some(priority))
}

/// The shaper of a priority that the files have settled, by a stream or by the ports.
pub(super) fn pinned_shaper(problem: &Problem, priority: Priority) -> Option<Selection> {
    let fixed = problem.flows.iter().filter(|flow| !flow.priority_is_open);
    let by_streams = fixed.filter(|flow| flow.stated_priority == Some(priority));
    let ports = problem.network.ports.iter().zip(&problem.ports);
    let by_ports = ports.map(|(port, freedom)| freedom.selections[port.class_of(priority).index()]);
    let shaped = by_ports.flatten().filter(|it| SHAPERS[1..].contains(it));
    by_streams.filter_map(|flow| flow.shaper).chain(shaped).next()
}

/// The tightest of a flow's limits over the hops that lead to it, in picoseconds.
fn limit_per_hop(problem: &Problem, flow: &Flow) -> f64 {
    let stream = &problem.network[flow.stream];
    let listeners = stream.listeners.iter().zip(&flow.routes[0].to_listeners);
    let limits = listeners.flat_map(|(listener, hops)| {
        let limits = listener.deadline.into_iter().chain(stream.max_jitter);
        limits.map(|limit| limit.value.0 as f64 / hops.len().max(1) as f64)
    });
    limits.fold(f64::INFINITY, f64::min)
}
