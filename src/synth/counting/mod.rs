//! Proofs that need no search: a stream that fails by itself, or a port that is asked too much.

mod port;

use self::port::argue;
use super::detour;
use super::fit::{Attempt, first_fit};
use super::problem::{Detours, FlowId, Problem};
use super::proof::{Argument, Proof};
use super::timetable::Timetable;
use super::watch::Watch;
use crate::model::PortId;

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
