//! Proofs that need no search: a stream that fails by itself, or a port that is asked too much.

mod port;

use std::collections::BTreeMap;

use self::port::argue;
use super::proof::{Argument, Proof};
use crate::model::PortId;
use crate::synth::placement::first_fit::{Attempt, first_fit};
use crate::synth::problem::flow::{Detours, FlowId, RouteId};
use crate::synth::problem::{Problem, detour};
use crate::synth::time_limit::TimeLimit;
use crate::synth::timetable::Timetable;

/// Proofs that have no stream in common, so that each cause is reported once.
pub(in crate::synth) fn proofs(problem: &mut Problem, time_limit: TimeLimit) -> Vec<Proof> {
    let mut proofs = Vec::new();
    let mut blamed = vec![false; problem.flows.len()];
    let mut empty = Timetable::empty(problem);
    for flow in problem.flow_ids().take_while(|_| !time_limit.expired()) {
        time_limit.report("trying each stream by itself", flow.0, problem.flows.len());
        if !fits_alone(problem, &mut empty, flow) {
            blamed[flow.0] = true;
            proofs.push(Proof::new(problem, &[flow], Argument::Alone));
        }
    }
    for (port, mut flows) in problem.flows_by_port() {
        time_limit.report("counting what each port is asked for", port.0, problem.profiles.len());
        flows.retain(|&flow| !blamed[flow.0]);
        if time_limit.expired() || argue(problem, port, &flows).is_none() {
            continue;
        }
        // The count on the first routes is only a suspicion. A proof may count just the flows that
        // cannot go round the port, and the least that any of their routes asks of it.
        let mut bypasses = Bypasses::new();
        flows.retain(|&flow| {
            !time_limit.expired() && must_cross(problem, flow, port, &mut bypasses)
        });
        let mut found = argue(problem, port, &flows);
        if found.as_ref().is_some_and(|(_, argument)| argument.depends_on_routes()) {
            for &flow in &flows {
                if time_limit.expired() {
                    return proofs;
                }
                problem.seek_detours(flow);
            }
            found = argue(problem, port, &flows);
        }
        if let Some((culprits, argument)) = found {
            flows.iter().for_each(|&flow| blamed[flow.0] = true);
            proofs.push(Proof::new(problem, &culprits, argument));
        }
    }
    proofs
}

/// For each VLAN, whether there is a way round one port. It saves a search for each stream there.
type Bypasses = BTreeMap<Option<u16>, bool>;

fn must_cross(problem: &Problem, id: FlowId, port: PortId, bypasses: &mut Bypasses) -> bool {
    let (network, flow) = (&problem.network, &problem[id]);
    if flow.detours == Detours::All {
        return flow.open_routes().all(|(_, route)| route.hop_at(port).is_some());
    }
    let vlan = problem.stream(id).identity.vlan.map(|vlan| vlan.value);
    let has_bypass =
        *bypasses.entry(vlan).or_insert_with(|| detour::has_bypass(network, flow.stream, port));
    !has_bypass && !detour::can_avoid(network, flow.stream, port)
}

fn fits_alone(problem: &mut Problem, empty: &mut Timetable, flow: FlowId) -> bool {
    let mut fits = |problem: &Problem, route| {
        let attempt = Attempt { is_relaxed: true, ..Attempt::thorough(0) };
        first_fit(problem, empty, flow, route, attempt).is_some()
    };
    problem[flow].pinned.is_some() || fits(problem, RouteId::FIRST) || {
        problem.seek_detours(flow);
        problem[flow].route_ids().skip(1).any(|route| fits(problem, route))
    }
}
