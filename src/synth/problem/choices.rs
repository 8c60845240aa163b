//! The offsets, priorities and routes that a stream may be given.

use super::flow::{Detours, Flow, FlowId};
use super::port::Occupant;
use super::route::{PriorityChoice, Route};
use super::time_base::{Units, round_down, round_up};
use super::timing::Timing;
use super::{Problem, contract, detour};
use crate::model::{
    Bytes, Class, Hop, Network, PortId, Priority, Stream, StreamFilter, StreamGate, StreamId,
};
use crate::source::Spanned;

impl Problem {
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
        if self[id].detours != Detours::NotSought {
            return false;
        }
        let stream = self[id].stream;
        let (found, detours) = detour::find(&self.network, stream);
        let priorities = self[id].priorities.clone();
        let mut routes: Vec<_> =
            found.iter().map(|paths| self.route(stream, paths, &priorities)).collect();
        routes.retain(|route| !route.priority_choices.is_empty());
        self[id].detours = detours;
        self[id].routes.extend(routes);
        self[id].routes.len() > 1
    }

    /// Closes the route that a flow came with if a queue or a filter discards its frames there,
    /// and another route lets them through.
    pub(super) fn avoid_discards(&mut self, id: FlowId) {
        if self[id].first_route().discards && self.seek_detours(id) {
            self[id].routes[0].priority_choices.clear();
        }
    }

    /// Leaves a flow no choice but this offset, and the priority and route that it came with.
    pub fn hold(&mut self, id: FlowId, offset: Units) {
        let stream = self[id].stream;
        let priorities = vec![self.network[stream].priority.value];
        let routes = vec![self.route(stream, &self.network.paths(stream), &priorities)];
        let flow = &mut self[id];
        (flow.earliest, flow.latest, flow.detours) = (offset, offset, Detours::All);
        (flow.priorities, flow.routes) = (priorities, routes);
    }

    /// Calls `read` on a stream as it would be with this priority and route. The model derives
    /// each hop's class, so the choice is made in the network and then undone.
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

    /// What keeps TT streams out of the queue of a hop, if anything does.
    pub fn occupant(&self, hop: &Hop) -> Option<Occupant> {
        self.profile(hop.port).occupants[hop.class.index()]
    }

    pub(super) fn flow(&mut self, stream: StreamId) -> Flow {
        let (timing, interval, _) = contract(&self.network[stream]).expect("a scheduled stream");
        let (time_base, period) = (self.time_base, self.time_base.period(interval));
        let earliest = round_up(time_base.ceil(timing.earliest.value), time_base.nanosecond);
        // An offset one interval later gives the same schedule, and no deadline gains from it.
        let latest = time_base.floor(timing.latest.value).min(earliest + period - 1);
        let priorities = self.priorities(stream);
        let fixed = self.network[stream].route_fixed;
        Flow {
            stream,
            period,
            earliest,
            latest: round_down(latest, time_base.nanosecond),
            routes: vec![self.route(stream, &self.network.paths(stream), &priorities)],
            priorities,
            detours: if fixed { Detours::All } else { Detours::NotSought },
            pinned: None,
        }
    }

    /// A route with its timing, and with those of `priorities` that can be used on it.
    fn route(&mut self, id: StreamId, paths: &[Vec<PortId>], priorities: &[Priority]) -> Route {
        let own = self.network[id].priority.value;
        let mut route = self.with_choice(id, own, paths, |problem, stream| Route {
            hops: problem.timing(stream).hops(),
            priority_choices: Vec::new(),
            discards: false,
            last_hops: stream.listeners.iter().map(|listener| listener.last_hop).collect(),
        });
        let mut dropping = Vec::new();
        for &priority in priorities {
            let (classes, passes) = self.with_choice(id, priority, paths, |problem, stream| {
                let free = |hop: &Hop| problem.occupant(hop).is_none().then_some(hop.class);
                (stream.hops.iter().map(free).collect::<Option<_>>(), passes(&problem.network, id))
            });
            let classes = classes.filter(|classes: &Vec<Class>| {
                let mut hops = route.hops.iter().zip(classes);
                hops.all(|(hop, &class)| hop.suits(self.profile(hop.port), class))
            });
            let priority_choices = if passes { &mut route.priority_choices } else { &mut dropping };
            priority_choices.extend(classes.map(|classes| PriorityChoice { priority, classes }));
        }
        // Where the stream is dropped whatever its priority, the check of the result says why.
        if route.priority_choices.is_empty() && paths == self.network.paths(id) {
            (route.discards, route.priority_choices) = (!dropping.is_empty(), dropping);
        }
        route
    }

    fn timing<'a>(&'a self, stream: &'a Stream) -> Timing<'a> {
        let (timing, interval, frames) = contract(stream).expect("a scheduled stream");
        Timing {
            network: &self.network,
            profiles: &self.profiles,
            time_base: self.time_base,
            stream,
            period: self.time_base.period(interval),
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
