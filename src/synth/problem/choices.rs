//! The offsets, priorities and routes that a stream may be given.

use super::flow::{Detours, Flow, FlowId};
use super::port::Occupant;
use super::route::{Copies, PriorityChoice, Route, TimedHop};
use super::time_base::{Units, round_down, round_up};
use super::timing::Timing;
use super::{Problem, contract, detour};
use crate::model::{
    Bytes, Hop, Join, Junction, Network, PortId, Priority, Stream, StreamFilter, StreamGate,
    StreamId,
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
        let (routes, detours) = self.detours(self[id].stream);
        let has_gained = !routes.is_empty();
        self[id].detours = detours;
        self[id].routes.extend(routes);
        has_gained
    }

    /// The other routes on which a stream can be scheduled.
    fn detours(&mut self, stream: StreamId) -> (Vec<Route>, Detours) {
        let (found, detours) = detour::find(&self.network, stream);
        let priorities = self.priorities(stream);
        let routes = found.iter().flat_map(|paths| self.routes(stream, paths, &priorities));
        (routes.filter(|route| !route.priority_choices.is_empty()).collect(), detours)
    }

    /// Closes the route that a flow came with, on which a queue or a filter discards its frames,
    /// if another route lets them through.
    pub(super) fn avoid_discards(&mut self, flow: &mut Flow) {
        if flow.detours != Detours::NotSought {
            return;
        }
        let (routes, detours) = self.detours(flow.stream);
        if !routes.is_empty() {
            flow.routes.iter_mut().for_each(|own| own.priority_choices.clear());
        }
        flow.detours = detours;
        flow.routes.extend(routes);
    }

    /// Leaves a flow no choice but this offset, and the priority and route that it came with.
    pub fn hold(&mut self, id: FlowId, offset: Units) {
        let stream = self[id].stream;
        let priorities = vec![self.network[stream].priority.value];
        let routes = self.routes(stream, &self.network.paths(stream), &priorities);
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
        let own = &self.network[stream];
        // The order of a replicated stream's hops depends on that of the paths which made them.
        let is_derived =
            own.hops.first().is_some_and(|hop| hop.priority == priority) && !own.is_replicated();
        if own.priority.value == priority && is_derived && self.network.paths(stream) == paths {
            return read(self, own);
        }
        let own = own.clone();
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
        let fixed = self.network[stream].route_fixed || detour::is_tied(&self.network, stream);
        Flow {
            stream,
            period,
            earliest,
            latest: round_down(latest, time_base.nanosecond),
            // With an offset below its lead, a burst would start in the interval before, and its
            // window would be cut in two by the end of the cycle.
            preferred: earliest.max(time_base.ceil(self.network.offset_lead(stream))),
            routes: self.routes(stream, &self.network.paths(stream), &priorities),
            priorities,
            detours: if fixed { Detours::All } else { Detours::NotSought },
            pinned: None,
        }
    }

    /// The route along `paths`, with those of `priorities` that can be used on it.
    ///
    /// A class that carries control frames needs longer windows. So if only some priorities lead to
    /// one, they get a second route along the same ports, which is tried after the first. Cutting
    /// through can need longer windows too, and then there is also a route that always stores.
    fn routes(
        &mut self,
        id: StreamId,
        paths: &[Vec<PortId>],
        priorities: &[Priority],
    ) -> Vec<Route> {
        let (mut without_control, mut with_control) = (Vec::new(), Vec::new());
        let (usable, discards) = self.usable_priorities(id, paths, priorities);
        for (choice, meets_control) in usable {
            if meets_control { &mut with_control } else { &mut without_control }.push(choice);
        }
        let mut groups = vec![without_control, with_control];
        groups.retain(|choices| !choices.is_empty());
        // A route that no priority can use still tells the user why.
        groups.resize(groups.len().max(1), Vec::new());
        let own = self.network[id].priority.value;
        self.with_choice(id, own, paths, |problem, _| {
            let mut routes = Vec::new();
            for choices in groups {
                let route = |may_cut_through| Route {
                    discards,
                    ..problem.route(id, paths, choices.clone(), may_cut_through)
                };
                let quickest = route(true);
                let waits = |hop: &TimedHop| hop.cut_through.is_some_and(|lags| lags.wait > 0);
                let storing = quickest.hops.iter().any(waits).then(|| route(false));
                routes.extend([quickest].into_iter().chain(storing));
            }
            routes
        })
    }

    /// The priorities whose classes are free along `paths`, each with whether it meets control
    /// traffic there. The flag is set if the frames are discarded with all of them.
    fn usable_priorities(
        &mut self,
        id: StreamId,
        paths: &[Vec<PortId>],
        priorities: &[Priority],
    ) -> (Vec<(PriorityChoice, bool)>, bool) {
        let (mut passing, mut discarded) = (Vec::new(), Vec::new());
        for &priority in priorities {
            self.with_choice(id, priority, paths, |problem, stream| {
                if stream.hops.iter().all(|hop| problem.occupant(hop).is_none()) {
                    let classes = stream.hops.iter().map(|hop| hop.class).collect();
                    let meets_control = stream.hops.iter().any(|hop| problem.has_control(hop));
                    if passes(&problem.network, id) { &mut passing } else { &mut discarded }
                        .push((PriorityChoice { priority, classes }, meets_control));
                }
            });
        }
        // Where the stream is discarded whatever its priority, the check of the result says why.
        if passing.is_empty() && !discarded.is_empty() && paths == self.network.paths(id) {
            return (discarded, true);
        }
        (passing, false)
    }

    fn has_control(&self, hop: &Hop) -> bool {
        self.network[hop.port].control_frame(hop.class, self.network.conventions.framing).is_some()
    }

    /// The route that a stream has in the network now, timed for these priorities.
    fn route(
        &self,
        id: StreamId,
        paths: &[Vec<PortId>],
        mut choices: Vec<PriorityChoice>,
        may_cut_through: bool,
    ) -> Route {
        let stream = &self.network[id];
        let (timing, interval, frames) = contract(stream).expect("a scheduled stream");
        let timing = Timing {
            network: &self.network,
            profiles: &self.profiles,
            time_base: self.time_base,
            stream,
            choices: &choices,
            period: self.time_base.period(interval),
            frames: frames.into(),
            jitter: timing.jitter.value,
            offset_lead: self.network.offset_lead(id),
            may_cut_through,
        };
        let (hops, joins) = timing.hops();
        choices.retain(|choice| {
            let mut classes = hops.iter().zip(&choice.classes);
            classes.all(|(hop, &class)| hop.suits(self.profile(hop.port), class))
        });
        let last_hops = stream.listeners.iter().map(|listener| listener.last_hop).collect();
        let at_listener = |join: &Join| match join.into {
            Junction::Listener(listener) => Some((listener, join.from)),
            Junction::Hop(_) => None,
        };
        let copies = stream.is_replicated().then(|| {
            let arrivals = stream.joins.iter().filter_map(at_listener).collect();
            Box::new(Copies { paths: paths.to_vec(), joins, arrivals })
        });
        Route { hops, priority_choices: choices, discards: false, last_hops, copies }
    }
}

/// Whether no queue and no filter on a stream's way refuses its frames outright. A stream gate that
/// runs a cycle does not, as it is moved with the schedule.
fn passes(network: &Network, id: StreamId) -> bool {
    network.hop_ids(id).all(|hop| {
        let takes = |limit: Option<Spanned<Bytes>>| {
            limit.is_none_or(|limit| network[id].payload_at(hop.index) <= limit.value)
        };
        let admits = |filter: &StreamFilter| {
            filter.gate.value != StreamGate::Closed && takes(filter.max_sdu)
        };
        takes(network[network[hop].queue()].max_sdu) && network.filter_after(hop).is_none_or(admits)
    })
}
