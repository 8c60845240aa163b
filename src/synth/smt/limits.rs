//! A device's cycle and entries as constraints. They depend on which legs the port serves and are
//! seldom what decides, so each is added only after a solution has broken it.

use super::formula::{Formula, Visit};
use super::script::{Condition, Script, Term, TooLarge};
use crate::model::{NodeKind, PortId};
use crate::synth::clock::Units;
use crate::synth::gates::{Misfit, always_fits};
use crate::synth::problem::{FlowId, Problem};
use crate::synth::timetable::Timetable;

#[derive(Debug, Clone)]
pub(super) struct Limit {
    pub port: PortId,
    /// It holds when these flows take these routes.
    members: Vec<(FlowId, usize)>,
    /// The cycle, and the most stretches in it. `None` if the members cannot share the port at all.
    stretches: Option<(Units, i64)>,
    /// It rules out no valid schedule, so a proof may rest on it.
    pub necessary: bool,
}

/// Notes what a port of `table` that does not fit has to obey.
pub(super) fn learn(
    limits: &mut Vec<Limit>,
    problem: &Problem,
    table: &Timetable,
    port: PortId,
    misfit: Misfit,
) {
    let route = |flow| Some((flow, table.placement(flow)?.route));
    let mut members: Vec<_> = table.flows_at(port).filter_map(route).collect();
    members.sort_unstable();
    let cycle = table.cycle(problem, port).ok().filter(|_| misfit == Misfit::Entries);
    let known = limits.iter_mut().find(|limit| limit.port == port && limit.members == members);
    if let (Some(limit), Some((cycle, _))) = (known, cycle) {
        // The stretches were few enough, but long ones took several entries.
        limit.stretches = Some((cycle, table.ring(problem, port, cycle).changes() as i64 - 1));
        limit.necessary = false;
        return;
    }
    // At a talker, one more window can fill a gap and so save two entries.
    let node = problem.network[port].node;
    let sends_here = |&flow: &FlowId| problem.stream(flow).talker == Some(node);
    let necessary = cycle.is_none()
        || problem.network[node].kind == NodeKind::Bridge
        || (problem.flow_ids().filter(sends_here)).all(|flow| table.placement(flow).is_some());
    let most = problem.devices[port.0].max_entries;
    let stretches = cycle.map(|(cycle, windows)| (cycle, most.unwrap_or(2 * windows)));
    limits.push(Limit { port, members, stretches, necessary });
}

impl Limit {
    /// The limits that can bind when every flow takes its first route.
    pub fn on_first_routes(problem: &Problem) -> Vec<Self> {
        let limit = |(port, flows): (PortId, Vec<FlowId>)| {
            let device = &problem.devices[port.0];
            let stretches = match problem.cycle_with(port, &flows) {
                Ok((cycle, windows)) if always_fits(device, cycle, windows) => return None,
                Ok((cycle, _)) => Some((cycle, device.max_entries?)),
                Err(_) => None,
            };
            let members = flows.into_iter().map(|flow| (flow, 0)).collect();
            Some(Self { port, members, stretches, necessary: true })
        };
        problem.flows_by_port().into_iter().filter_map(limit).collect()
    }

    /// Adds the limit to a formula. `number` tells it from the others there.
    pub fn impose(&self, formula: &mut Formula, number: usize) -> Result<(), TooLarge> {
        let is_member = |visit: &&Visit| self.members.contains(&(visit.flow, visit.route));
        let visits: Vec<_> =
            formula.visits.get(&self.port).into_iter().flatten().filter(is_member).collect();
        let script = &mut formula.script;
        script.comment(&format!("limits of {}", formula.problem.network.port_name(self.port)));
        let all_here = Condition::all(visits.iter().map(|visit| visit.taken.clone()));
        let Some((cycle, most)) = self.stretches.filter(|&(_, most)| most > 0) else {
            script.require(&all_here, Condition::False);
            return Ok(());
        };
        // A chain of unknowns adds up the gate changes and stays within difference logic.
        let step = formula.problem.clock.nanosecond;
        let mut count = Term::constant(0);
        for (index, visit) in visits.iter().enumerate() {
            for repeat in 0..cycle / visit.leg.period {
                let name = format!("changes{number}_{index}_{repeat}");
                let next = script.unknown(name, step, 0..=most * step);
                let (touches, merges) = followed(script, visit, repeat, &visits)?;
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
    visit: &Visit,
    repeat: i64,
    others: &[&Visit],
) -> Result<(Condition, Condition), TooLarge> {
    let end = visit.end() + repeat * visit.leg.period;
    let fills_its_span = |visit: &Visit| visit.leg.window == visit.leg.span;
    let (mut touches, mut merges) = (Vec::new(), Vec::new());
    for other in others.iter().filter(|other| fills_its_span(visit) && fills_its_span(other)) {
        let shifts = script.multiples(other.leg.period, script.difference(end, other.start))?;
        let follows = Condition::any(shifts.map(|shift| script.equal(end, other.start + shift)));
        merges.push(Condition::all([follows.clone(), visit.shares_queue_with(other)]));
        touches.push(follows);
    }
    Ok((Condition::any(touches), Condition::any(merges)))
}
