//! A schedule under construction: which flow is where, and what that leaves free.

pub(super) mod calendar;

use self::calendar::{Calendar, Reservation};
use super::Schedule;
use super::lists::gate_cycle::GateCycle;
use super::lists::{ListFault, always_fits, cycle_of};
use super::problem::Problem;
use super::problem::flow::{FlowId, PlacedHop, Placement};
use super::problem::time_base::Units;
use crate::model::{Class, PortId};
use crate::source::Spanned;

#[derive(Debug, Clone)]
pub(super) struct Timetable {
    placements: Vec<Option<Placement>>,
    /// When the link of each port is reserved.
    links: Vec<Calendar>,
    /// When a stream holds each queue of each port.
    queues: Vec<[Calendar; 8]>,
}

impl Timetable {
    pub fn empty(problem: &Problem) -> Self {
        Self {
            placements: vec![None; problem.flows.len()],
            links: vec![Calendar::default(); problem.profiles.len()],
            queues: vec![Default::default(); problem.profiles.len()],
        }
    }

    /// A timetable with the pinned flows alone.
    pub fn new(problem: &Problem) -> Self {
        let mut table = Self::empty(problem);
        for id in problem.flow_ids() {
            if let Some(placement) = &problem[id].pinned {
                table.insert(problem, id, placement.clone());
            }
        }
        table
    }

    pub fn placement(&self, flow: FlowId) -> Option<&Placement> {
        self.placements[flow.0].as_ref()
    }

    pub fn unplaced(&self) -> Vec<FlowId> {
        (0..self.placements.len())
            .map(FlowId)
            .filter(|&flow| self.placements[flow.0].is_none())
            .collect()
    }

    pub fn insert(&mut self, problem: &Problem, owner: FlowId, placement: Placement) {
        for PlacedHop { hop, class, start, entered } in problem[owner].placed_hops(&placement) {
            let reservation = Reservation { start, end: start + hop.reserved, owner };
            self.link(hop.port).reserve(reservation, hop.period);
            self.queue(hop.port, class)
                .reserve(Reservation { start: entered, ..reservation }, hop.period);
        }
        self.placements[owner.0] = Some(placement);
    }

    /// Inserts a placement that meets no other, unless a port could not run its list then.
    pub fn insert_if_fits(&mut self, problem: &Problem, flow: FlowId, at: Placement) -> bool {
        let hops = &problem[flow][at.route].hops;
        self.insert(problem, flow, at);
        let fits = hops.iter().all(|hop| self.list_fault(problem, hop.port).is_none());
        if !fits {
            self.remove(problem, flow);
        }
        fits
    }

    pub fn remove(&mut self, problem: &Problem, flow: FlowId) -> Option<Placement> {
        let placement = self.placements[flow.0].take()?;
        for PlacedHop { hop, class, .. } in problem[flow].placed_hops(&placement) {
            self.link(hop.port).cancel(flow, hop.period);
            self.queue(hop.port, class).cancel(flow, hop.period);
        }
        Some(placement)
    }

    pub fn link(&mut self, port: PortId) -> &mut Calendar {
        &mut self.links[port.0]
    }

    pub fn queue(&mut self, port: PortId, class: Class) -> &mut Calendar {
        &mut self.queues[port.0][class.index()]
    }

    /// The flows that are placed on a port.
    pub fn flows_at(&self, port: PortId) -> impl Iterator<Item = FlowId> {
        let reservations =
            self.links[port.0].by_period().flat_map(|(_, reservations)| reservations);
        reservations.map(|reservation| reservation.owner)
    }

    /// Why a port cannot run the windows that it has now, if it cannot.
    pub fn list_fault(&self, problem: &Problem, port: PortId) -> Option<ListFault> {
        let (cycle, windows) = match self.cycle(problem, port) {
            Ok(found) => found,
            Err(list_fault) => return (self.flows_at(port).next().is_some()).then_some(list_fault),
        };
        // Building the list is costly, so a count decides wherever it can.
        let fits = windows == 0
            || always_fits(problem.profile(port), cycle, windows)
            || self.gate_cycle(problem, port, cycle).fits();
        (!fits).then_some(ListFault::Entries)
    }

    /// The cycle of a port, and the number of windows in it.
    pub fn cycle(&self, problem: &Problem, port: PortId) -> Result<(Units, i64), ListFault> {
        let periods = self.links[port.0].by_period().map(|(period, all)| (period, all.len()));
        cycle_of(problem.profile(port), problem.time_base, periods)
    }

    /// The gate states of a port that has a flow.
    pub fn gate_cycle<'a>(
        &self,
        problem: &'a Problem,
        port: PortId,
        cycle: Units,
    ) -> GateCycle<'a> {
        let mut flows: Vec<_> = self.flows_at(port).collect();
        flows.sort_unstable();
        flows.dedup();
        let placed = flows.into_iter().filter_map(|flow| Some((flow, self.placement(flow)?)));
        let placed_hops = placed.flat_map(|(flow, at)| problem[flow].placed_hops(at));
        let placed_hops: Vec<_> = placed_hops.filter(|placed| placed.hop.port == port).collect();
        GateCycle::new(problem.profile(port), cycle, &placed_hops)
    }

    /// The network as this timetable schedules it. Every flow is placed, and every port fits.
    /// A port that only pinned flows cross keeps the list that it has.
    pub fn schedule(&self, problem: &Problem) -> Schedule {
        let mut network = problem.network.clone();
        let mut latencies = Vec::with_capacity(problem.flows.len());
        for (flow, placement) in problem.flows.iter().zip(&self.placements) {
            let placement = placement.as_ref().expect("every flow is placed");
            let route = &flow[placement.route];
            let stream = &mut network[flow.stream];
            let priority = route[placement.priority_choice].priority;
            // A priority that stays keeps its place in the input, for findings to point at.
            if stream.priority.value != priority {
                stream.priority = Spanned::bare(priority);
            }
            if let Some(timing) = &mut stream.time_aware {
                timing.assigned = Some(Spanned::bare(problem.time_base.time(placement.offset)));
            }
            network.set_route(flow.stream, &route.paths());
            let origin = if problem.deadlines_run_from_offset() { placement.offset } else { 0 };
            let latency = |listener| {
                Some(problem.time_base.time(route.delivered(listener, &placement.starts)? - origin))
            };
            latencies.push((0..route.last_hops.len()).map(latency).collect());
        }
        let mut gated_ports = Vec::new();
        for port in network.port_ids() {
            if self.flows_at(port).any(|flow| problem[flow].pinned.is_none()) {
                let (cycle, _) = self.cycle(problem, port).expect("every port fits");
                let list = self.gate_cycle(problem, port, cycle).into_list(problem.time_base);
                network[port].gates = Some(list);
                gated_ports.push(port);
            }
        }
        Schedule { network, gated_ports, latencies, ..Schedule::default() }
    }
}
