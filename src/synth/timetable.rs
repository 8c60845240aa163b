//! A schedule under construction: which flow is where, and what that leaves free.

use super::Schedule;
use super::calendar::{Booking, Calendar};
use super::clock::Units;
use super::gates::{self, Misfit, Ring};
use super::problem::{FlowId, Passage, Placement, Problem};
use crate::model::*;
use crate::source::Spanned;

#[derive(Debug, Clone)]
pub(super) struct Timetable {
    placements: Vec<Option<Placement>>,
    links: Vec<Calendar>,
    queues: Vec<[Calendar; 8]>,
}

impl Timetable {
    pub fn empty(problem: &Problem) -> Self {
        Self {
            placements: vec![None; problem.flows.len()],
            links: vec![Calendar::default(); problem.devices.len()],
            queues: vec![Default::default(); problem.devices.len()],
        }
    }

    /// A timetable with the pinned flows alone.
    pub fn new(problem: &Problem) -> Self {
        let mut table = Self::empty(problem);
        for (id, flow) in problem.flows.iter().enumerate() {
            if let Some(placement) = &flow.pinned {
                table.insert(problem, id, placement.clone());
            }
        }
        table
    }

    pub fn placement(&self, flow: FlowId) -> Option<&Placement> {
        self.placements[flow].as_ref()
    }

    pub fn unplaced(&self) -> Vec<FlowId> {
        (0..self.placements.len()).filter(|&flow| self.placements[flow].is_none()).collect()
    }

    pub fn insert(&mut self, problem: &Problem, owner: FlowId, placement: Placement) {
        for Passage { leg, class, start, entered } in problem.flows[owner].passages(&placement) {
            let booking = Booking { start, end: start + leg.span, owner };
            self.link(leg.port).book(booking, leg.period);
            self.queue(leg.port, class).book(Booking { start: entered, ..booking }, leg.period);
        }
        self.placements[owner] = Some(placement);
    }

    /// Inserts a placement that meets no other, unless a port could not run its list then.
    pub fn insert_if_fits(&mut self, problem: &Problem, flow: FlowId, at: Placement) -> bool {
        let legs = &problem.flows[flow].routes[at.route].legs;
        self.insert(problem, flow, at);
        let fits = legs.iter().all(|leg| self.misfit(problem, leg.port).is_none());
        if !fits {
            self.remove(problem, flow);
        }
        fits
    }

    pub fn remove(&mut self, problem: &Problem, flow: FlowId) -> Option<Placement> {
        let placement = self.placements[flow].take()?;
        for Passage { leg, class, .. } in problem.flows[flow].passages(&placement) {
            self.link(leg.port).cancel(flow, leg.period);
            self.queue(leg.port, class).cancel(flow, leg.period);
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
        let bookings = self.links[port.0].by_period().flat_map(|(_, bookings)| bookings);
        bookings.map(|booking| booking.owner)
    }

    pub fn misfit(&self, problem: &Problem, port: PortId) -> Option<Misfit> {
        let (cycle, windows) = match self.cycle(problem, port) {
            Ok(found) => found,
            Err(misfit) => return (self.flows_at(port).next().is_some()).then_some(misfit),
        };
        let fits = windows == 0
            || gates::always_fits(&problem.devices[port.0], cycle, windows)
            || self.ring(problem, port, cycle).fits();
        (!fits).then_some(Misfit::Entries)
    }

    pub fn cycle(&self, problem: &Problem, port: PortId) -> Result<(Units, i64), Misfit> {
        let periods = self.links[port.0].by_period().map(|(period, all)| (period, all.len()));
        gates::cycle_of(&problem.devices[port.0], problem.clock, periods)
    }

    /// The gate states of a port that has a flow.
    pub fn ring<'a>(&self, problem: &'a Problem, port: PortId, cycle: Units) -> Ring<'a> {
        let mut flows: Vec<_> = self.flows_at(port).collect();
        flows.sort_unstable();
        flows.dedup();
        let placed = flows.into_iter().filter_map(|flow| Some((flow, self.placement(flow)?)));
        let passages = placed.flat_map(|(flow, at)| problem.flows[flow].passages(at));
        let passages: Vec<_> = passages.filter(|passage| passage.leg.port == port).collect();
        Ring::new(&problem.devices[port.0], cycle, &passages)
    }

    /// The network as this timetable schedules it. Every flow is placed, and every port fits.
    /// A port that only pinned flows cross keeps the list that it has.
    pub fn schedule(&self, problem: &Problem) -> Schedule {
        let mut network = problem.network.clone();
        for (flow, placement) in problem.flows.iter().zip(&self.placements) {
            let placement = placement.as_ref().expect("every flow is placed");
            let route = &flow.routes[placement.route];
            let stream = &mut network[flow.stream];
            let priority = route.lanes[placement.lane].priority;
            if stream.priority.value != priority {
                stream.priority = Spanned::bare(priority);
            }
            if let Some(timing) = &mut stream.time_aware {
                timing.assigned = Some(Spanned::bare(problem.clock.time(placement.offset)));
            }
            network.set_route(flow.stream, &route.paths());
        }
        let mut gated_ports = Vec::new();
        for port in network.port_ids() {
            if self.flows_at(port).any(|flow| problem.flows[flow].pinned.is_none()) {
                let (cycle, _) = self.cycle(problem, port).expect("every port fits");
                let mut list = self.ring(problem, port, cycle).into_list(problem.clock);
                list.dialect = network[port].gates.as_ref().map_or(list.dialect, |old| old.dialect);
                network[port].gates = Some(list);
                gated_ports.push(port);
            }
        }
        Schedule { network, gated_ports }
    }
}
