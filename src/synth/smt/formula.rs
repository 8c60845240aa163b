//! The flow-isolated model of Craciunas et al. (RTNS 2016), with choices of route and priority.

use std::collections::BTreeMap;

use num_integer::Integer;

use super::script::{Condition, Script, Solution, Term, TooLarge};
use crate::model::*;
use crate::synth::clock::Units;
use crate::synth::problem::{FlowId, Passage, Placement, Problem};
use crate::synth::route::Leg;
use crate::synth::timetable::Timetable;
use crate::synth::watch::Watch;

/// A flow for the solver to place, with the routes that it may take.
#[derive(Debug, Clone)]
pub(in crate::synth) struct Free {
    pub flow: FlowId,
    pub routes: Vec<usize>,
}

/// The unknowns of a flow on one route.
pub(super) struct Choice {
    pub flow: FlowId,
    pub route: usize,
    pub taken: Condition,
    /// One for each lane of the route.
    pub lanes: Vec<Condition>,
    pub offset: Term,
    pub starts: Vec<Term>,
}

/// Each flow on the first route that the solution takes for it.
pub(super) fn placements(choices: &[Choice], solution: &Solution) -> Vec<(FlowId, Placement)> {
    let taken = choices.iter().filter(|choice| solution.raises(&choice.taken));
    let placement = |choice: &Choice| Placement {
        route: choice.route,
        lane: choice
            .lanes
            .iter()
            .position(|lane| solution.raises(lane))
            .expect("a route has a lane"),
        offset: solution.value(choice.offset),
        starts: choice.starts.iter().map(|&start| solution.value(start)).collect(),
    };
    let mut placements: Vec<_> = taken.map(|choice| (choice.flow, placement(choice))).collect();
    placements.dedup_by_key(|(flow, _)| *flow);
    placements
}

/// A leg that a port may have to serve.
pub(super) struct Visit<'a> {
    pub flow: FlowId,
    pub route: usize,
    pub leg: &'a Leg,
    pub taken: Condition,
    pub start: Term,
    entered: Term,
    /// The condition on which it is in each class.
    classes: [Condition; 8],
}

impl Visit<'_> {
    pub fn end(&self) -> Term {
        self.start + self.leg.span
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
    pub choices: Vec<Choice>,
    pub visits: BTreeMap<PortId, Vec<Visit<'a>>>,
}

impl<'a> Formula<'a> {
    /// The constraints on `free`, among the flows that `table` has placed.
    pub fn new(
        problem: &'a Problem,
        table: &'a Timetable,
        free: &[Free],
        room: u64,
        watch: Watch,
    ) -> Result<Self, TooLarge> {
        let mut formula = Self {
            problem,
            script: Script::with_room(room),
            demands: Vec::new(),
            choices: Vec::new(),
            visits: BTreeMap::new(),
        };
        free.iter().for_each(|free| formula.add_free(free));
        let mut placed: Vec<_> = formula.visits.keys().flat_map(|&p| table.flows_at(p)).collect();
        placed.sort_unstable();
        placed.dedup();
        for flow in placed {
            let at = table.placement(flow).expect("a booking's owner is placed");
            formula.add_placed(flow, at, &Condition::True);
        }
        for (&port, visits) in &formula.visits {
            if watch.expired() {
                return Err(TooLarge);
            }
            formula.script.comment(&format!("port {}", problem.network.port_name(port)));
            separate(&mut formula.script, visits, problem.devices[port.0].shortest)?;
        }
        Ok(formula)
    }

    fn add_free(&mut self, Free { flow: id, routes }: &Free) {
        let flow = &self.problem.flows[*id];
        self.script.comment(&format!("stream {}", self.problem.stream(*id).label()));
        let demanded = self.script.flag(format!("s{id}"));
        self.demands.push(demanded.clone());
        if let Some(at) = &flow.pinned {
            return self.add_placed(*id, at, &demanded);
        }
        let mut priorities: Vec<(Priority, Condition)> = Vec::new();
        for &priority in &flow.priorities {
            let flag = self.script.flag(format!("s{id}_priority{priority}"));
            priorities.iter().for_each(|(_, other)| self.script.require(other, flag.not()));
            priorities.push((priority, flag));
        }
        let taken: Vec<_> = routes.iter().map(|&r| self.add_choice(*id, r, &priorities)).collect();
        self.script.require(&demanded, Condition::any(taken));
    }

    /// Returns the condition that the route is taken.
    fn add_choice(
        &mut self,
        id: FlowId,
        index: usize,
        priorities: &[(Priority, Condition)],
    ) -> Condition {
        let problem = self.problem;
        let route = &problem.flows[id].routes[index];
        if !route.legs.iter().all(|leg| leg.repeats_on(&problem.devices[leg.port.0])) {
            return Condition::False;
        }
        let ports = route.legs.iter().map(|leg| problem.network.port_name(leg.port));
        self.script
            .comment(&format!("route {index} leaves by {}", Vec::from_iter(ports).join(", ")));
        let name = format!("s{id}_route{index}");
        let Some((offset, starts)) = self.add_unknowns(&name, id, index) else {
            return Condition::False;
        };
        let taken = self.script.flag(name);
        let flag_of = |priority| priorities.iter().find(|known| known.0 == priority);
        let lanes = route.lanes.iter().filter_map(|lane| flag_of(lane.priority));
        let lanes: Vec<_> = lanes.map(|(_, flag)| flag.clone()).collect();
        self.script.require(&taken, Condition::any(lanes.iter().cloned()));
        for (hop, (leg, &start)) in route.legs.iter().zip(&starts).enumerate() {
            let anchor = leg.parent.map_or(offset, |parent| starts[parent]);
            let origin =
                if problem.deadlines_run_from_offset() { offset } else { Term::constant(0) };
            let bounds =
                [(anchor + leg.lead, start), (start, anchor + leg.lag), (start, origin + leg.due)];
            let in_time = Condition::all(bounds.map(|(a, b)| self.script.at_most(a, b)));
            self.script.require(&taken, in_time);
            let classes = Class::ALL.map(|class| {
                let all = route.lanes.iter().zip(&lanes);
                let fitting = all.filter(|(lane, _)| lane.classes[hop] == class);
                Condition::any(fitting.map(|(_, flag)| flag.clone()))
            });
            let (taken, entered) = (taken.clone(), anchor + leg.enter);
            let visit = Visit { flow: id, route: index, leg, taken, start, entered, classes };
            self.visits.entry(leg.port).or_default().push(visit);
        }
        self.choices.push(Choice {
            flow: id,
            route: index,
            taken: taken.clone(),
            lanes,
            offset,
            starts,
        });
        taken
    }

    /// The offset and the starts; `None` if one of them can have no value.
    fn add_unknowns(&mut self, name: &str, id: FlowId, route: usize) -> Option<(Term, Vec<Term>)> {
        let (flow, ranges) = (&self.problem.flows[id], self.problem.start_ranges(id, route));
        if flow.earliest > flow.latest || ranges.iter().any(|range| range.is_empty()) {
            return None;
        }
        let (offsets, step) = (flow.earliest..=flow.latest, self.problem.clock.nanosecond);
        let offset = self.script.unknown(format!("{name}_offset"), step, offsets);
        let legs = flow.routes[route].legs.iter().zip(ranges).enumerate();
        let starts = legs.map(|(hop, (leg, range))| {
            let range = range.start() - leg.phase..=range.end() - leg.phase;
            self.script.unknown(format!("{name}_hop{hop}"), leg.grid, range) + leg.phase
        });
        Some((offset, starts.collect()))
    }

    fn add_placed(&mut self, flow: FlowId, at: &'a Placement, taken: &Condition) {
        for Passage { leg, class, start, entered } in self.problem.flows[flow].passages(at) {
            let member = |each| if each == class { Condition::True } else { Condition::False };
            self.visits.entry(leg.port).or_default().push(Visit {
                flow,
                route: at.route,
                leg,
                taken: taken.clone(),
                start: Term::constant(start),
                entered: Term::constant(entered),
                classes: Class::ALL.map(member),
            });
        }
    }
}

/// Keeps the visits to a port apart on its link and in its queues. Those that are constant come
/// from a valid timetable.
fn separate(script: &mut Script, visits: &[Visit], clearance: Units) -> Result<(), TooLarge> {
    for (index, a) in visits.iter().enumerate().filter(|(_, a)| !a.start.is_constant()) {
        let others = visits.iter().enumerate().filter(|&(at, b)| {
            (at > index || b.start.is_constant())
                && (a.flow != b.flow || (a.route == b.route && at != index))
        });
        for (_, b) in others {
            let both = Condition::all([a.taken.clone(), b.taken.clone()]);
            let step = a.leg.period.gcd(&b.leg.period);
            let on_link = apart(script, (a.start, a.end()), (b.start, b.end()), step, clearance)?;
            script.require(&both, on_link);
            let shared = Condition::all([both, a.shares_queue_with(b)]);
            if shared != Condition::False {
                let in_queue = apart(script, (a.entered, a.end()), (b.entered, b.end()), step, 0)?;
                script.require(&shared, in_queue);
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
