//! The scheduling problem: the TT streams, and the choices that each has.

mod choices;
mod cut_through;
pub(super) mod detour;
pub(super) mod flow;
mod hardware;
mod load;
pub(super) mod port;
mod rounding;
pub(super) mod route;
pub(super) mod time_base;
mod timing;

use std::ops::{Index, IndexMut, RangeInclusive};

use num_integer::Integer;

use self::flow::{Flow, FlowId, RouteId};
use self::port::{LONGEST_CYCLE, Occupant, PortProfile, Shape};
use self::route::Route;
use self::time_base::{INFINITE, TimeBase, Units};
use super::time_limit::TimeLimit;
use crate::error::{Error, ErrorKind};
use crate::model::{DeadlineOrigin, Network, Period, PortId, Stream, StreamId, TimeAware, Traffic};

#[derive(Debug, Clone)]
pub(super) struct Problem {
    pub network: Network,
    pub time_base: TimeBase,
    /// One for each port.
    pub profiles: Vec<PortProfile>,
    /// In the order of their streams.
    pub flows: Vec<Flow>,
}

impl Index<FlowId> for Problem {
    type Output = Flow;
    fn index(&self, id: FlowId) -> &Flow {
        &self.flows[id.0]
    }
}

impl IndexMut<FlowId> for Problem {
    fn index_mut(&mut self, id: FlowId) -> &mut Flow {
        &mut self.flows[id.0]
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
    /// The problem of scheduling `streams`, which are in order and among [`scheduled_streams`].
    /// The ports in `shapes` get lists of those shapes.
    pub fn new(
        network: Network,
        streams: &[StreamId],
        shapes: &[(PortId, Shape)],
        time_limit: TimeLimit,
    ) -> Result<Self, Error> {
        let time_base = time_base_for(&network)?;
        let mut profiles = profiles(&network, time_base);
        for &(port, shape) in shapes {
            profiles[port.0].shape = Some(shape);
        }
        let mut problem = Self { network, time_base, profiles, flows: Vec::new() };
        for (done, &stream) in streams.iter().enumerate() {
            time_limit.report("working out each stream's timing", done, streams.len());
            let mut flow = problem.flow(stream);
            // Looking for routes is the only costly step. With the time up, nothing is placed anyway.
            if flow.first_route().discards && !time_limit.expired() {
                problem.avoid_discards(&mut flow);
            }
            problem.flows.push(flow);
        }
        Ok(problem)
    }

    pub fn stream(&self, flow: FlowId) -> &Stream {
        &self.network[self[flow].stream]
    }

    pub fn flow_ids(&self) -> impl Iterator<Item = FlowId> + use<> {
        (0..self.flows.len()).map(FlowId)
    }

    /// The flow of a stream, if that is one of this problem's.
    pub fn flow_of(&self, stream: StreamId) -> Option<FlowId> {
        self.flows.binary_search_by_key(&stream, |flow| flow.stream).ok().map(FlowId)
    }

    /// The offset that a flow was assigned in the input.
    pub fn old_offset(&self, flow: FlowId) -> Option<Units> {
        Some(self.time_base.floor(self.stream(flow).time_aware?.assigned?.value))
    }

    pub fn profile(&self, port: PortId) -> &PortProfile {
        &self.profiles[port.0]
    }

    pub fn deadlines_run_from_offset(&self) -> bool {
        self.network.conventions.deadline_origin == DeadlineOrigin::Offset
    }

    /// The starts that each hop of a route can have with the network to itself.
    pub fn start_ranges(&self, flow: FlowId, route: RouteId) -> Vec<RangeInclusive<Units>> {
        let (flow, route) = (&self[flow], &self[flow][route]);
        let origin = if self.deadlines_run_from_offset() { flow.latest } else { 0 };
        let mut latest: Vec<Units> = Vec::new();
        for (index, hop) in route.hops.iter().enumerate() {
            let last = route.entered(index, flow.latest, &latest) + hop.longest_stay();
            latest.push(last.min(origin + hop.due).max(-INFINITE));
        }
        route.earliest_starts(flow.earliest).into_iter().zip(latest).map(|(a, b)| a..=b).collect()
    }

    /// Whether a route misses a deadline that runs from the offset, whatever that is.
    pub fn is_too_slow(&self, route: &Route) -> bool {
        let mut roots = route.hops.iter().filter(|hop| hop.parent.is_none());
        self.deadlines_run_from_offset() && roots.any(|hop| hop.due < hop.min_lag)
    }

    /// The offsets from which a route can meet the deadlines, or else the earliest alone.
    pub fn offsets_in_time(&self, flow: FlowId, route: RouteId) -> RangeInclusive<Units> {
        let Flow { earliest, latest, .. } = &self[flow];
        let roots = self[flow][route].hops.iter().filter(|hop| hop.parent.is_none());
        // A deadline that runs from the offset moves with it, and so rules out no offset.
        let bounds = roots.filter(|_| !self.deadlines_run_from_offset());
        *earliest..=bounds.map(|hop| hop.due - hop.min_lag).fold(*latest, Units::min).max(*earliest)
    }
}

/// The profile of each port.
fn profiles(network: &Network, time_base: TimeBase) -> Vec<PortProfile> {
    let framing = network.conventions.framing;
    let mut divisors = vec![0; network.ports.len()];
    for stream in &network.streams {
        let Some((_, interval, _)) = contract(stream) else { continue };
        let period = time_base.period(interval);
        for hop in &stream.hops {
            divisors[hop.port.0] = period.gcd(&divisors[hop.port.0]);
        }
    }
    // A port that no TT stream crosses yet may be on a detour of any of them.
    let of_all = divisors.iter().fold(0, |all, divisor| divisor.gcd(&all));
    let profile = |(port, divisor)| {
        PortProfile::of(port, framing, if divisor == 0 { of_all } else { divisor }, time_base)
    };
    let mut profiles: Vec<_> = network.ports.iter().zip(divisors).map(profile).collect();
    // The other streams decide which classes are free, and what can overrun into a window.
    for id in network.stream_ids().filter(|&id| contract(&network[id]).is_none()) {
        for (index, hop) in network[id].hops.iter().enumerate() {
            profiles[hop.port.0].carry(hop.class, id, framing.wire(network[id].payload_at(index)));
        }
    }
    let hops = network.streams.iter().flat_map(|stream| &stream.hops);
    for hop in hops.filter(|hop| hop.other_class.is_some()) {
        profiles[hop.port.0].occupants = [Some(Occupant::CyclicQueuing); 8];
    }
    hardware::plan_for(network, &mut profiles, of_all, time_base);
    profiles
}

/// The coarsest time base on which every TT interval is a whole number.
pub(super) fn time_base_for(network: &Network) -> Result<TimeBase, Error> {
    let mut time_base = TimeBase::default();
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
        time_base = time_base.refined_for(interval).ok_or_else(|| {
            refusal("which with the other TT intervals needs a time base finer than 0.1 ps")
        })?;
    }
    Ok(time_base)
}
