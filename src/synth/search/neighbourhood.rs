//! The flows that Z3 is given around one that found no room.

use std::collections::BTreeMap;

use crate::model::PortId;
use crate::synth::problem::Problem;
use crate::synth::problem::flow::{FlowId, RouteId};
use crate::synth::problem::route::TimedHop;
use crate::synth::timetable::Timetable;

/// `size` flows around `seed`: first those that share its busiest ports, then their neighbours.
/// The pinned flows come on top, as they bring no unknowns.
pub(super) fn neighbourhood(
    problem: &Problem,
    table: &Timetable,
    seed: FlowId,
    size: usize,
) -> Vec<FlowId> {
    let loads = problem.loads();
    let mut flows = vec![seed];
    let others = problem.flow_ids().filter(|&flow| flow != seed);
    let (pinned, mut rest): (Vec<_>, Vec<_>) =
        others.partition(|&flow| problem[flow].pinned.is_some());
    while flows.len() < size && !rest.is_empty() {
        let hops = flows.iter().flat_map(|&flow| current_hops(problem, table, flow));
        let crossed: BTreeMap<_, _> = hops.map(|hop| (hop.port, loads[hop.port.0])).collect();
        let rank = |&flow: &FlowId| (nearness(current_hops(problem, table, flow), &crossed), flow);
        let mut ranked: Vec<_> = rest.iter().map(rank).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let near = ranked.partition_point(|&(nearness, _)| nearness > 0.0);
        rest = ranked.into_iter().map(|(_, flow)| flow).collect();
        // Flows that share no port are taken last, so that the set can grow to the whole problem.
        let wanted = (size - flows.len()).min(if near > 0 { near } else { rest.len() });
        flows.extend(rest.drain(..wanted));
    }
    flows.extend(pinned);
    flows.sort_unstable();
    flows
}

fn current_hops<'a>(problem: &'a Problem, table: &Timetable, flow: FlowId) -> &'a [TimedHop] {
    &problem[flow][table.placement(flow).map_or(RouteId::FIRST, |at| at.route)].hops
}

/// How much a flow has to do with the ports in `loads`. Squaring favours the busiest ports, where
/// a clash is likeliest.
fn nearness(hops: &[TimedHop], loads: &BTreeMap<PortId, f64>) -> f64 {
    let shared = hops.iter().filter_map(|hop| {
        Some(loads.get(&hop.port)?.powi(2) * (1.0 + hop.reserved as f64 / hop.period as f64))
    });
    shared.sum()
}
