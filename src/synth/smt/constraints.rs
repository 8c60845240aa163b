//! A device's cycle and entries as constraints. They depend on which hops the port serves and are
//! seldom what decides, so each is added only after a solution has broken it.

use super::formula::{Formula, HopTerms};
use super::script::{Condition, Script, Term, TooLarge};
use crate::model::PortId;
use crate::synth::lists::{ListFault, always_fits};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{FlowId, RouteId};
use crate::synth::problem::time_base::Units;
use crate::synth::timetable::Timetable;

#[derive(Debug, Clone)]
pub(super) struct ListConstraint {
    pub port: PortId,
    /// It holds when these flows take these routes.
    members: Vec<(FlowId, RouteId)>,
    /// The cycle, and the most stretches in it. `None` if the members cannot share the port at all.
    stretches: Option<(Units, i64)>,
    /// It rules out no valid schedule, so a proof may rest on it.
    pub necessary: bool,
}

/// Notes what a port of `table` that does not fit has to obey.
pub(super) fn learn(
    constraints: &mut Vec<ListConstraint>,
    problem: &Problem,
    table: &Timetable,
    port: PortId,
    list_fault: ListFault,
) {
    let route = |flow| Some((flow, table.placement(flow)?.route));
    let mut members: Vec<_> = table.flows_at(port).filter_map(route).collect();
    members.sort_unstable();
    let cycle = table.cycle(problem, port).ok().filter(|_| list_fault == ListFault::Entries);
    let known = constraints
        .iter_mut()
        .find(|constraint| constraint.port == port && constraint.members == members);
    if let (Some(constraint), Some((cycle, _))) = (known, cycle) {
        // The stretches were few enough, but long ones took several entries.
        constraint.stretches =
            Some((cycle, table.gate_cycle(problem, port, cycle).changes() as i64 - 1));
        constraint.necessary = false;
        return;
    }
    // One more window can fill a gap, and so save two entries, unless isolation keeps it apart from
    // the one before. So the count is necessary only if no flow that could do so is missing here.
    let is_missing = |flow: &FlowId| members.iter().all(|member| member.0 != *flow);
    let necessary = cycle.is_none()
        || !problem.flow_ids().filter(is_missing).any(|flow| can_fill_gap(problem, flow, port));
    let most = problem.profile(port).max_entries;
    let stretches = cycle.map(|(cycle, windows)| (cycle, most.unwrap_or(2 * windows)));
    constraints.push(ListConstraint { port, members, stretches, necessary });
}

/// Whether a flow has a route on which its window at `port` can follow another without a gap.
/// Routes that are not known yet count once they are, since the constraints are then made anew.
fn can_fill_gap(problem: &Problem, flow: FlowId, port: PortId) -> bool {
    let mut hops = problem[flow].open_routes().filter_map(|(_, route)| route.hop_at(port));
    hops.any(|hop| hop.least_hold() <= hop.reserved)
}

impl ListConstraint {
    /// The limits that can bind when every flow takes its first route.
    pub fn on_first_routes(problem: &Problem) -> Vec<Self> {
        let constraint = |(port, flows): (PortId, Vec<FlowId>)| {
            let profile = problem.profile(port);
            let stretches = match problem.cycle_with(port, &flows) {
                Ok((cycle, windows)) if always_fits(profile, cycle, windows) => return None,
                Ok((cycle, _)) => Some((cycle, profile.max_entries?)),
                Err(_) => None,
            };
            let members = flows.into_iter().map(|flow| (flow, RouteId::FIRST)).collect();
            Some(Self { port, members, stretches, necessary: true })
        };
        problem.flows_by_port().into_iter().filter_map(constraint).collect()
    }

    /// Adds the limit to a formula. `number` tells it from the others there.
    pub fn impose(&self, formula: &mut Formula, number: usize) -> Result<(), TooLarge> {
        let is_member = |terms: &&HopTerms| self.members.contains(&(terms.flow, terms.route));
        let at_port: Vec<_> =
            formula.ports.get(&self.port).into_iter().flatten().filter(is_member).collect();
        let script = &mut formula.script;
        script.comment(&format!("limits of {}", formula.problem.network.port_name(self.port)));
        let all_here = Condition::all(at_port.iter().map(|terms| terms.taken.clone()));
        let Some((cycle, most)) = self.stretches.filter(|&(_, most)| most > 0) else {
            script.require(&all_here, Condition::False);
            return Ok(());
        };
        // A chain of unknowns adds up the gate changes and stays within difference logic.
        let step = formula.problem.time_base.nanosecond;
        let mut count = Term::constant(0);
        for (index, terms) in at_port.iter().enumerate() {
            for repeat in 0..cycle / terms.hop.period {
                let name = format!("changes{number}_{index}_{repeat}");
                let next = script.unknown(name, step, 0..=most * step);
                let (touches, merges) = followed(script, terms, repeat, &at_port)?;
                // A window ends with no change of the gates if one of its class follows at once,
                // with one change if another class does, and else with two.
                for (changes, unless) in [(0, Condition::False), (1, merges), (2, touches)] {
                    let counted = script.at_most(count + changes * step, next);
                    script.require(&all_here, Condition::any([counted, unless]));
                }
                count = next;
            }
        }
        Ok(())
    }
}

/// That another window starts where this one ends, and that one of the same class does.
fn followed(
    script: &mut Script,
    terms: &HopTerms,
    repeat: i64,
    others: &[&HopTerms],
) -> Result<(Condition, Condition), TooLarge> {
    let end = terms.end() + repeat * terms.hop.period;
    let fills_its_span = |terms: &HopTerms| terms.hop.window == terms.hop.reserved;
    let (mut touches, mut merges) = (Vec::new(), Vec::new());
    for other in others.iter().filter(|other| fills_its_span(terms) && fills_its_span(other)) {
        let shifts = script.multiples(other.hop.period, script.difference(end, other.start))?;
        let follows = Condition::any(shifts.map(|shift| script.equal(end, other.start + shift)));
        merges.push(Condition::all([follows.clone(), terms.shares_queue_with(other)]));
        touches.push(follows);
    }
    Ok((Condition::any(touches), Condition::any(merges)))
}
