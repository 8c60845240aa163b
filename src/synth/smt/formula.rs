//! The flow-isolated model of Craciunas et al. (RTNS 2016), with choices of route and priority.

use std::collections::BTreeMap;
use std::iter::repeat;

use num_integer::Integer;

use super::script::{Condition, Script, Solution, Term, TooLarge};
use crate::model::{Class, PortId, Priority};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{FlowId, PlacedHop, Placement, RouteId};
use crate::synth::problem::route::{PriorityChoiceId, TimedHop};
use crate::synth::problem::time_base::Units;
use crate::synth::time_limit::TimeLimit;
use crate::synth::timetable::Timetable;

/// A flow for the solver to place, with the routes that it may take.
#[derive(Debug, Clone)]
pub(in crate::synth) struct FreeFlow {
    pub flow: FlowId,
    pub routes: Vec<RouteId>,
}

/// The unknowns of a flow on one route.
pub(super) struct RouteUnknowns {
    pub flow: FlowId,
    pub route: RouteId,
    pub taken: Condition,
    /// One for each priority choice of the route.
    pub priority_choices: Vec<Condition>,
    pub offset: Term,
    pub starts: Vec<Term>,
}

/// Each flow on the first route that the solution takes for it.
pub(super) fn placements(
    routes: &[RouteUnknowns],
    solution: &Solution,
) -> Vec<(FlowId, Placement)> {
    let taken = routes.iter().filter(|unknowns| solution.raises(&unknowns.taken));
    let placement = |unknowns: &RouteUnknowns| Placement {
        route: unknowns.route,
        priority_choice: (unknowns.priority_choices.iter().position(|flag| solution.raises(flag)))
            .map(PriorityChoiceId)
            .expect("a route that is taken has a priority"),
        offset: solution.value(unknowns.offset),
        starts: unknowns.starts.iter().map(|&start| solution.value(start)).collect(),
    };
    let mut placements: Vec<_> =
        taken.map(|unknowns| (unknowns.flow, placement(unknowns))).collect();
    placements.dedup_by_key(|(flow, _)| *flow);
    placements
}

/// A hop that a port may have to serve.
pub(super) struct HopTerms<'a> {
    pub flow: FlowId,
    pub route: RouteId,
    pub hop: &'a TimedHop,
    pub taken: Condition,
    pub start: Term,
    /// When each copy takes the queue.
    entered: Vec<Term>,
    /// The condition on which it is in each class.
    classes: [Condition; 8],
}

impl HopTerms<'_> {
    pub fn end(&self) -> Term {
        self.start + self.hop.reserved
    }

    pub fn shares_queue_with(&self, other: &Self) -> Condition {
        let both = self.classes.iter().zip(&other.classes);
        Condition::any(both.map(|(a, b)| Condition::all([a.clone(), b.clone()])))
    }
}

pub(super) struct Formula<'a> {
    pub problem: &'a Problem,
    pub script: Script,
    /// The flag that demands each free flow.
    pub demands: Vec<Condition>,
    pub routes: Vec<RouteUnknowns>,
    pub ports: BTreeMap<PortId, Vec<HopTerms<'a>>>,
}

impl<'a> Formula<'a> {
    /// The constraints on `free`, among the flows that `table` has placed.
    pub fn new(
        problem: &'a Problem,
        table: &'a Timetable,
        free: &[FreeFlow],
        room: u64,
        time_limit: TimeLimit,
    ) -> Result<Self, TooLarge> {
        let mut formula = Self {
            problem,
            script: Script::with_room(room),
            demands: Vec::new(),
            routes: Vec::new(),
            ports: BTreeMap::new(),
        };
        free.iter().for_each(|free| formula.add_free(free));
        let mut placed: Vec<_> = formula.ports.keys().flat_map(|&p| table.flows_at(p)).collect();
        placed.sort_unstable();
        placed.dedup();
        for flow in placed {
            let at = table.placement(flow).expect("a reservation's owner is placed");
            formula.add_placed(flow, at, &Condition::True);
        }
        for (&port, at_port) in &formula.ports {
            if time_limit.expired() {
                return Err(TooLarge);
            }
            formula.script.comment(&format!("port {}", problem.network.port_name(port)));
            separate(&mut formula.script, at_port, problem.profile(port).shortest)?;
        }
        Ok(formula)
    }

    fn add_free(&mut self, FreeFlow { flow: id, routes }: &FreeFlow) {
        let flow = &self.problem[*id];
        self.script.comment(&format!("stream {}", self.problem.stream(*id).label()));
        let demanded = self.script.flag(format!("s{}", id.0));
        self.demands.push(demanded.clone());
        if let Some(at) = &flow.pinned {
            return self.add_placed(*id, at, &demanded);
        }
        let mut priorities: Vec<(Priority, Condition)> = Vec::new();
        for &priority in &flow.priorities {
            let flag = self.script.flag(format!("s{}_priority{priority}", id.0));
            // A stream has only one priority.
            priorities.iter().for_each(|(_, other)| self.script.require(other, flag.not()));
            priorities.push((priority, flag));
        }
        let taken: Vec<_> = routes.iter().map(|&r| self.add_route(*id, r, &priorities)).collect();
        self.script.require(&demanded, Condition::any(taken));
    }

    /// Returns the condition that the route is taken.
    fn add_route(
        &mut self,
        id: FlowId,
        index: RouteId,
        priorities: &[(Priority, Condition)],
    ) -> Condition {
        let problem = self.problem;
        let route = &problem[id][index];
        if !route.hops.iter().all(|hop| hop.repeats_on(problem.profile(hop.port))) {
            return Condition::False;
        }
        let ports = route.hops.iter().map(|hop| problem.network.port_name(hop.port));
        self.script.comment(&format!(
            "route {} leaves by {}",
            index.0,
            Vec::from_iter(ports).join(", ")
        ));
        let name = format!("s{}_route{}", id.0, index.0);
        let Some((offset, starts)) = self.add_unknowns(&name, id, index) else {
            return Condition::False;
        };
        let taken = self.script.flag(name);
        let flag_of = |priority| priorities.iter().find(|known| known.0 == priority);
        let priority_choices = route
            .priority_choices
            .iter()
            .filter_map(|priority_choice| flag_of(priority_choice.priority));
        let priority_choices: Vec<_> = priority_choices.map(|(_, flag)| flag.clone()).collect();
        self.script.require(&taken, Condition::any(priority_choices.iter().cloned()));
        for (position, (hop, &start)) in route.hops.iter().zip(&starts).enumerate() {
            let anchor = |from: Option<usize>| from.map_or(offset, |from| starts[from]);
            let origin =
                if problem.deadlines_run_from_offset() { offset } else { Term::constant(0) };
            let (mut bounds, mut entered) = (Vec::new(), Vec::new());
            for feed in route.feeds(position) {
                let queued = anchor(feed.from) + feed.queue_lag;
                bounds.push(self.script.at_most(anchor(feed.from) + feed.min_lag, start));
                bounds.push(self.script.at_most(start, queued + hop.longest_stay()));
                entered.push(queued);
            }
            bounds.push(self.script.at_most(start, origin + hop.due));
            if let Some(lags) = hop.cut_through {
                let cuts_through = self.script.at_most(start, anchor(hop.parent) + lags.last);
                let stores = self.script.at_most(anchor(hop.parent) + lags.stored, start);
                bounds.push(Condition::any([cuts_through, stores]));
            }
            self.script.require(&taken, Condition::all(bounds));
            let classes = Class::ALL.map(|class| {
                let all = route.priority_choices.iter().zip(&priority_choices);
                let fitting =
                    all.filter(|(priority_choice, _)| priority_choice.classes[position] == class);
                Condition::any(fitting.map(|(_, flag)| flag.clone()))
            });
            let taken = taken.clone();
            let terms = HopTerms { flow: id, route: index, hop, taken, start, entered, classes };
            self.ports.entry(hop.port).or_default().push(terms);
        }
        self.routes.push(RouteUnknowns {
            flow: id,
            route: index,
            taken: taken.clone(),
            priority_choices,
            offset,
            starts,
        });
        taken
    }

    /// The offset and the starts; `None` if one of them can have no value.
    fn add_unknowns(
        &mut self,
        name: &str,
        id: FlowId,
        route: RouteId,
    ) -> Option<(Term, Vec<Term>)> {
        let (flow, ranges) = (&self.problem[id], self.problem.start_ranges(id, route));
        if flow.earliest > flow.latest || ranges.iter().any(|range| range.is_empty()) {
            return None;
        }
        let (offsets, step) = (flow.earliest..=flow.latest, self.problem.time_base.nanosecond);
        let offset = self.script.unknown(format!("{name}_offset"), step, offsets);
        let hops = flow[route].hops.iter().zip(ranges).enumerate();
        let starts = hops.map(|(position, (hop, range))| {
            let range = range.start() - hop.phase..=range.end() - hop.phase;
            self.script.unknown(format!("{name}_hop{position}"), hop.grid, range) + hop.phase
        });
        Some((offset, starts.collect()))
    }

    fn add_placed(&mut self, flow: FlowId, at: &'a Placement, taken: &Condition) {
        for PlacedHop { hop, class, start, entered } in self.problem[flow].placed_hops(at) {
            let member = |each| if each == class { Condition::True } else { Condition::False };
            self.ports.entry(hop.port).or_default().push(HopTerms {
                flow,
                route: at.route,
                hop,
                taken: taken.clone(),
                start: Term::constant(start),
                entered: vec![Term::constant(entered)],
                classes: Class::ALL.map(member),
            });
        }
    }
}

/// Keeps the hops at a port apart on its link and in its queues. Those that are constant come
/// from a valid timetable.
fn separate(script: &mut Script, at_port: &[HopTerms], clearance: Units) -> Result<(), TooLarge> {
    for (index, a) in at_port.iter().enumerate().filter(|(_, a)| !a.start.is_constant()) {
        // Each pair is taken once. Two routes of one flow are never both used.
        let others = at_port.iter().enumerate().filter(|&(at, b)| {
            (at > index || b.start.is_constant())
                && (a.flow != b.flow || (a.route == b.route && at != index))
        });
        for (_, b) in others {
            let both = Condition::all([a.taken.clone(), b.taken.clone()]);
            // Two periodic reservations meet at every shift by the common divisor of their periods.
            let step = a.hop.period.gcd(&b.hop.period);
            let on_link = apart(script, (a.start, a.end()), (b.start, b.end()), step, clearance)?;
            script.require(&both, on_link);
            let shared = Condition::all([both, a.shares_queue_with(b)]);
            if shared != Condition::False {
                for (&own, &other) in a.entered.iter().flat_map(|own| repeat(own).zip(&b.entered)) {
                    let in_queue = apart(script, (own, a.end()), (other, b.end()), step, 0)?;
                    script.require(&shared, in_queue);
                }
            }
        }
    }
    Ok(())
}

/// No shift of `b` by a multiple of `step` overlaps `a`. They touch, or `clearance` is between them.
fn apart(
    script: &mut Script,
    a: (Term, Term),
    b: (Term, Term),
    step: Units,
    clearance: Units,
) -> Result<Condition, TooLarge> {
    let lowest = script.difference(a.0, b.1).start() - clearance;
    let highest = script.difference(a.1, b.0).end() + clearance;
    let shifts = script.multiples(step, lowest..=highest)?;
    Ok(Condition::all(shifts.map(|shift| {
        let orders = [(a.1, b.0 + shift), (b.1 + shift, a.0)];
        Condition::any(orders.into_iter().flat_map(|(end, start)| {
            let touching = if clearance > 0 { script.equal(end, start) } else { Condition::False };
            [script.at_most(end + clearance, start), touching]
        }))
    })))
}
