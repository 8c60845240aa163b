//! The scheduling problem: the TT streams, and the choices that each has.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::clock::{Clock, FAR, Units, round_down, round_up};
use super::detour;
use super::device::{Device, LONGEST_CYCLE, Occupant, Shape};
use super::gates::{self, Misfit};
use super::route::{Lane, Leg, Route, Timing};
use crate::error::{Error, ErrorKind};
use crate::model::*;
use crate::source::Spanned;

#[derive(Debug, Clone)]
pub(super) struct Problem {
    pub network: Network,
    pub clock: Clock,
    /// One for each port.
    pub devices: Vec<Device>,
    /// In the order of their streams.
    pub flows: Vec<Flow>,
}

/// An index into [`Problem::flows`].
pub(super) type FlowId = usize;

/// A TT stream to be scheduled.
#[derive(Debug, Clone)]
pub(super) struct Flow {
    pub stream: StreamId,
    pub period: Units,
    /// The offsets worth trying. There are none if `latest` is before `earliest`.
    pub earliest: Units,
    pub latest: Units,
    pub priorities: Vec<Priority>,
    /// The route that the stream came with, then any others, shortest first.
    pub routes: Vec<Route>,
    pub detours: Detours,
    /// Where the stream has to stay.
    pub pinned: Option<Placement>,
}

/// How far a flow's other routes are known. They are costly, and most flows never need them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Detours {
    NotSought,
    All,
    Shortest,
}

/// A value for every unknown of a flow.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Placement {
    pub route: usize,
    pub lane: usize,
    pub offset: Units,
    pub starts: Vec<Units>,
}

/// One leg of a placed flow.
pub(super) struct Passage<'a> {
    pub leg: &'a Leg,
    pub class: Class,
    pub start: Units,
    /// When the stream takes the queue.
    pub entered: Units,
}

impl Flow {
    pub fn passages<'a>(&'a self, at: &'a Placement) -> impl Iterator<Item = Passage<'a>> {
        let route = &self.routes[at.route];
        route.legs.iter().enumerate().map(move |(index, leg)| Passage {
            leg,
            class: route.lanes[at.lane].classes[index],
            start: at.starts[index],
            entered: leg.anchor(at.offset, &at.starts) + leg.enter,
        })
    }

    /// The routes that have a class for the stream, by index.
    pub fn open_routes(&self) -> impl Iterator<Item = (usize, &Route)> + Clone {
        self.routes.iter().enumerate().filter(|(_, route)| !route.lanes.is_empty())
    }
}

/// The timing, interval and frames of a stream that synthesis schedules.
fn contract(stream: &Stream) -> Option<(TimeAware, Period, u32)> {
    let Traffic::Periodic { interval, frames } = stream.traffic.value else { return None };
    stream.time_aware.filter(|_| !stream.hops.is_empty()).map(|timing| (timing, interval, frames))
}

/// The streams that synthesis schedules.
pub(super) fn scheduled_streams(network: &Network) -> Vec<StreamId> {
    network.stream_ids().filter(|&id| contract(&network[id]).is_some()).collect()
}

impl Problem {
    /// The problem of scheduling `streams`, which are among [`scheduled_streams`], with the ports
    /// in `shapes` held to those.
    pub fn new(
        network: Network,
        streams: &[StreamId],
        shapes: &[(PortId, Shape)],
    ) -> Result<Self, Error> {
        let clock = clock_for(&network)?;
        let framing = network.conventions.framing;
        let mut devices: Vec<_> =
            network.ports.iter().map(|p| Device::of(p, framing, clock)).collect();
        for id in network.stream_ids().filter(|&id| contract(&network[id]).is_none()) {
            for hop in &network[id].hops {
                devices[hop.port.0].carry(hop.class, id, framing.wire(network[id].max_frame.value));
            }
        }
        for &(port, shape) in shapes {
            devices[port.0].shape = Some(shape);
        }
        let mut problem = Self { network, clock, devices, flows: Vec::new() };
        problem.flows = streams.iter().map(|&stream| problem.flow(stream)).collect();
        problem.flow_ids().for_each(|flow| problem.avoid_discards(flow));
        Ok(problem)
    }

    pub fn stream(&self, flow: FlowId) -> &Stream {
        &self.network[self.flows[flow].stream]
    }

    pub fn flow_ids(&self) -> std::ops::Range<FlowId> {
        0..self.flows.len()
    }

    pub fn deadlines_run_from_offset(&self) -> bool {
        self.network.conventions.deadline_origin == DeadlineOrigin::Offset
    }

    /// The flows whose first route crosses each port.
    pub fn flows_by_port(&self) -> BTreeMap<PortId, Vec<FlowId>> {
        let mut ports: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (id, flow) in self.flows.iter().enumerate() {
            flow.routes[0].legs.iter().for_each(|leg| ports.entry(leg.port).or_default().push(id));
        }
        ports
    }

    /// The share of each port's time that the flows take on their first routes.
    pub fn loads(&self) -> Vec<f64> {
        let mut loads = vec![0.0; self.devices.len()];
        for leg in self.flows.iter().flat_map(|flow| &flow.routes[0].legs) {
            loads[leg.port.0] += leg.span as f64 / leg.period as f64;
        }
        loads
    }

    /// The legs at a port of these flows' first routes.
    pub fn legs_at(&self, port: PortId, flows: &[FlowId]) -> impl Iterator<Item = &Leg> + Clone {
        flows.iter().filter_map(move |&flow| self.flows[flow].routes[0].leg_at(port))
    }

    /// The cycle of a port with these flows on their first routes, and the windows in it.
    pub fn cycle_with(&self, port: PortId, flows: &[FlowId]) -> Result<(Units, i64), Misfit> {
        let periods = self.legs_at(port, flows).map(|leg| (leg.period, 1));
        gates::cycle_of(&self.devices[port.0], self.clock, periods)
    }

    /// The ports with a flow to place whose list may not fit, with the flows of each.
    pub fn crowded_ports(&self) -> BTreeMap<PortId, Vec<FlowId>> {
        let mut ports = self.flows_by_port();
        ports.retain(|&port, flows| {
            flows.iter().any(|&flow| self.flows[flow].pinned.is_none())
                && match self.cycle_with(port, flows) {
                    Ok((cycle, windows)) => {
                        !gates::always_fits(&self.devices[port.0], cycle, windows)
                    }
                    Err(misfit) => misfit == Misfit::Cycle,
                }
        });
        ports
    }

    /// The share of each crowded port's entries that its windows take, if they all touch.
    pub fn entry_shares(&self) -> BTreeMap<PortId, f64> {
        let share = |(port, flows): (PortId, Vec<FlowId>)| {
            let (_, windows) = self.cycle_with(port, &flows).ok()?;
            Some((port, (windows + 1) as f64 / self.devices[port.0].max_entries?.max(1) as f64))
        };
        self.crowded_ports().into_iter().filter_map(share).collect()
    }

    /// The starts that each leg of a route can have with the network to itself.
    pub fn start_ranges(&self, flow: FlowId, route: usize) -> Vec<RangeInclusive<Units>> {
        let (flow, route) = (&self.flows[flow], &self.flows[flow].routes[route]);
        let origin = if self.deadlines_run_from_offset() { flow.latest } else { 0 };
        let mut latest: Vec<Units> = Vec::new();
        for leg in &route.legs {
            latest
                .push((leg.anchor(flow.latest, &latest) + leg.lag).min(origin + leg.due).max(-FAR));
        }
        route.earliest_starts(flow.earliest).into_iter().zip(latest).map(|(a, b)| a..=b).collect()
    }

    /// The offsets from which a route can meet the deadlines, or else the earliest alone.
    pub fn offsets_in_time(&self, flow: FlowId, route: usize) -> RangeInclusive<Units> {
        let Flow { earliest, latest, routes, .. } = &self.flows[flow];
        let roots = routes[route].legs.iter().filter(|leg| leg.parent.is_none());
        let bounds = roots.filter(|_| !self.deadlines_run_from_offset());
        *earliest..=bounds.map(|leg| leg.due - leg.lead).fold(*latest, Units::min).max(*earliest)
    }

    /// The priorities that a stream may have: its own if that is allowed, then the highest first.
    fn priorities(&self, stream: StreamId) -> Vec<Priority> {
        let own = self.network[stream].priority.value;
        let allowed = &self.network.conventions.tt_priorities;
        let mut priorities: Vec<_> = allowed.iter().map(|priority| priority.value).collect();
        priorities.sort_by_key(|&priority| (priority != own, std::cmp::Reverse(priority)));
        priorities.dedup();
        if priorities.is_empty() { vec![own] } else { priorities }
    }

    /// Looks for a flow's other routes, once. Returns whether it gained any.
    pub fn seek_detours(&mut self, id: FlowId) -> bool {
        if self.flows[id].detours != Detours::NotSought {
            return false;
        }
        let stream = self.flows[id].stream;
        let (found, detours) = detour::find(&self.network, stream);
        let priorities = self.flows[id].priorities.clone();
        let mut routes: Vec<_> =
            found.iter().map(|paths| self.route(stream, paths, &priorities)).collect();
        routes.retain(|route| !route.lanes.is_empty());
        self.flows[id].detours = detours;
        self.flows[id].routes.extend(routes);
        self.flows[id].routes.len() > 1
    }

    /// Closes the route that a flow came with if its frames are discarded there, and on another not.
    fn avoid_discards(&mut self, id: FlowId) {
        if self.flows[id].routes[0].discards && self.seek_detours(id) {
            self.flows[id].routes[0].lanes.clear();
        }
    }

    /// Leaves a flow no choice but this offset, and the priority and route that it came with.
    pub fn hold(&mut self, id: FlowId, offset: Units) {
        let stream = self.flows[id].stream;
        let priorities = vec![self.network[stream].priority.value];
        let routes = vec![self.route(stream, &self.network.paths(stream), &priorities)];
        let flow = &mut self.flows[id];
        (flow.earliest, flow.latest, flow.detours) = (offset, offset, Detours::All);
        (flow.priorities, flow.routes) = (priorities, routes);
    }

    /// The hops that a stream would have with this priority and route.
    pub fn with_choice<T>(
        &mut self,
        stream: StreamId,
        priority: Priority,
        paths: &[Vec<PortId>],
        read: impl FnOnce(&Self, &Stream) -> T,
    ) -> T {
        let own = self.network[stream].clone();
        self.network[stream].priority.value = priority;
        self.network.set_route(stream, paths);
        let result = read(self, &self.network[stream]);
        self.network[stream] = own;
        result
    }

    pub fn occupant(&self, hop: &Hop) -> Option<Occupant> {
        self.devices[hop.port.0].occupants[hop.class.index()]
    }

    fn flow(&mut self, stream: StreamId) -> Flow {
        let (timing, interval, _) = contract(&self.network[stream]).expect("a scheduled stream");
        let (clock, period) = (self.clock, self.clock.period(interval));
        let earliest = round_up(clock.ceil(timing.earliest.value), clock.nanosecond);
        // An offset one interval later gives the same schedule, and no deadline gains from it.
        let latest = clock.floor(timing.latest.value).min(earliest + period - 1);
        let priorities = self.priorities(stream);
        let fixed = self.network[stream].route_fixed;
        Flow {
            stream,
            period,
            earliest,
            latest: round_down(latest, clock.nanosecond),
            routes: vec![self.route(stream, &self.network.paths(stream), &priorities)],
            priorities,
            detours: if fixed { Detours::All } else { Detours::NotSought },
            pinned: None,
        }
    }

    fn route(&mut self, id: StreamId, paths: &[Vec<PortId>], priorities: &[Priority]) -> Route {
        let own = self.network[id].priority.value;
        let mut route = self.with_choice(id, own, paths, |problem, stream| Route {
            legs: problem.timing(stream).legs(),
            lanes: Vec::new(),
            discards: false,
            ends: stream.listeners.iter().map(|listener| listener.last_hop).collect(),
        });
        let mut dropping = Vec::new();
        for &priority in priorities {
            let (classes, passes) = self.with_choice(id, priority, paths, |problem, stream| {
                let free = |hop: &Hop| problem.occupant(hop).is_none().then_some(hop.class);
                (stream.hops.iter().map(free).collect::<Option<_>>(), passes(&problem.network, id))
            });
            let classes = classes.filter(|classes: &Vec<Class>| {
                let mut hops = route.legs.iter().zip(classes);
                hops.all(|(leg, &class)| leg.suits(&self.devices[leg.port.0], class))
            });
            let lanes = if passes { &mut route.lanes } else { &mut dropping };
            lanes.extend(classes.map(|classes| Lane { priority, classes }));
        }
        // Where the stream is dropped whatever its priority, the check of the result says why.
        if route.lanes.is_empty() && paths == self.network.paths(id) {
            (route.discards, route.lanes) = (!dropping.is_empty(), dropping);
        }
        route
    }

    fn timing<'a>(&'a self, stream: &'a Stream) -> Timing<'a> {
        let (timing, interval, frames) = contract(stream).expect("a scheduled stream");
        Timing {
            network: &self.network,
            devices: &self.devices,
            clock: self.clock,
            stream,
            period: self.clock.period(interval),
            frames: frames.into(),
            jitter: timing.jitter.value,
        }
    }
}

/// Whether no queue and no filter on a stream's way refuses its frames outright.
fn passes(network: &Network, id: StreamId) -> bool {
    let takes = |limit: Option<Spanned<Bytes>>| {
        limit.is_none_or(|limit| network[id].max_frame.value <= limit.value)
    };
    network.hop_ids(id).all(|hop| {
        let is_open = |filter: &StreamFilter| matches!(filter.gate.value, StreamGate::Open { .. });
        takes(network[network[hop].queue()].max_sdu)
            && network.filter_at(hop).is_none_or(|filter| is_open(filter) && takes(filter.max_sdu))
    })
}

fn clock_for(network: &Network) -> Result<Clock, Error> {
    let mut clock = Clock::default();
    for stream in &network.streams {
        let Some((_, interval, _)) = contract(stream) else { continue };
        let refusal = |why: &str| {
            let message =
                format!("stream `{}` has an interval of {interval}, {why}", stream.label());
            Error::new(ErrorKind::Limit, message)
        };
        if interval.floor() > LONGEST_CYCLE {
            return Err(refusal(&format!("past the hyperperiod limit of {LONGEST_CYCLE}")));
        }
        clock = clock.refined_for(interval).ok_or_else(|| {
            refusal("which with the other TT intervals needs a time base finer than 0.1 ps")
        })?;
    }
    Ok(clock)
}
