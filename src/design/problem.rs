//! What is left to choose once the class tables and the gates stand.

use std::collections::HashMap;

use petgraph::unionfind::UnionFind;

use super::score::stream_use;
use super::{Options, classes, relay};
use crate::analysis::{self, Method};
use crate::model::{
    Bytes, Class, ClassSet, Junction, Network, NodeKind, PortId, Priority, QueueId, Selection,
    Stream, StreamId, Timeline,
};
use crate::synth;

/// For each listener, the egress ports from the talker on.
pub(super) type Paths = Vec<Vec<PortId>>;

pub(super) struct Problem {
    pub network: Network,
    /// The routed streams that have no windows of their own.
    pub flows: Vec<Flow>,
    /// The priorities that a flow may be given, from the lowest up. Never empty.
    pub priorities: Vec<Priority>,
    pub ports: Vec<PortFreedom>,
    /// The priorities that lead some flow which asks for a credit-based shaper to a class whose
    /// hardware has none.
    pub unshapeable: Vec<Priority>,
}

pub(super) struct Flow {
    pub stream: StreamId,
    pub shaper: Option<Selection>,
    /// The priority that a file gives it.
    pub stated_priority: Option<Priority>,
    pub priority_is_open: bool,
    pub is_replicated: bool,
    /// The first is the one that it has in the input.
    pub routes: Vec<Route>,
}

pub(super) struct Route {
    pub paths: Paths,
    /// In the order of the stream's hops on this route.
    pub hops: Vec<RouteHop>,
    /// For each listener, the indexes of the hops that lead to it. Of several copies, the one with
    /// the most hops stands for the slowest.
    pub to_listeners: Vec<Vec<usize>>,
}

pub(super) struct RouteHop {
    pub port: PortId,
    /// Where copies meet, the hop of the one that has come through the most queues.
    pub parent: Option<usize>,
    /// What the sequence tag adds to each frame here.
    pub tag: Bytes,
    /// An asynchronous shaper can stand before the queue: it is in a bridge that eliminates no copies.
    pub can_be_regulated: bool,
    /// The class here for each priority at the talker.
    pub classes: [Class; 8],
}

/// What the files have settled at a port.
#[derive(Debug, Clone, Default)]
pub(super) struct PortFreedom {
    /// The algorithm of each class, where it is stated or the hardware has no other.
    pub selections: [Option<Selection>; 8],
    /// The classes whose idle slope stays.
    pub fixed_slopes: ClassSet,
    /// The classes that may trade places in the class table.
    pub movable: ClassSet,
    pub timeline: Option<Timeline>,
}

impl RouteHop {
    pub fn queue(&self, priority: Priority) -> QueueId {
        QueueId { port: self.port, class: self.classes[priority.index()] }
    }
}

impl Problem {
    /// `network` is `input` with its class tables and gates.
    pub fn new(input: &Network, network: Network, options: &Options) -> Self {
        let kept = if options.keep { streams_within_limits(input) } else { Vec::new() };
        let has_windows =
            |stream: &Stream| stream.time_aware.is_some_and(|it| it.offset().is_some());
        let mut router = Router::new(&network, options);
        let frames_of =
            |it: &Stream| (it.identity.destination, it.identity.vlan.map(|vlan| vlan.value));
        let mut users = HashMap::new();
        network.streams.iter().for_each(|stream| *users.entry(frames_of(stream)).or_insert(0) += 1);
        let mut flows = Vec::new();
        for id in network.stream_ids() {
            let stream = &network[id];
            if stream.hops.is_empty() || has_windows(stream) {
                continue;
            }
            let may_change = stream.time_aware.is_none()
                && kept.get(id.0) != Some(&true)
                && !is_queued_in_cycles(stream);
            let stated_priority = stream.priority.span.map(|_| stream.priority.value);
            // A bridge has one filtering entry for all the streams of an address.
            let has_own_address = users[&frames_of(stream)] == 1;
            let route_is_open = may_change
                && has_own_address
                && (options.free.routes || !stream.route_fixed)
                && !synth::is_tied(&network, id);
            flows.push(Flow {
                stream: id,
                shaper: stream.shaper.map(|shaper| shaper.value),
                stated_priority,
                is_replicated: stream.is_replicated(),
                priority_is_open: may_change
                    && (options.free.priorities || stated_priority.is_none()),
                routes: router.routes(id, route_is_open),
            });
        }

        let timed = || network.streams.iter().filter(|stream| stream.time_aware.is_some());
        let mut windows = vec![ClassSet::NONE; network.ports.len()];
        for hop in timed().flat_map(|stream| &stream.hops) {
            windows[hop.port.0] = windows[hop.port.0].with(hop.class);
        }
        let mut settled = vec![ClassSet::NONE; network.ports.len()];
        let stated =
            network.streams.iter().filter(|it| it.priority.span.is_some() && it.shaper.is_none());
        for hop in stated.flat_map(|stream| &stream.hops) {
            settled[hop.port.0] = settled[hop.port.0].with(hop.class);
        }
        let ports = network
            .port_ids()
            .map(|id| freedom(input, &network, id, windows[id.0], settled[id.0], options));
        let mut ports: Vec<_> = ports.collect();
        // Cyclic queuing counts on its two classes sending all that they hold.
        for queue in classes::cyclic_queues(&network) {
            ports[queue.port.0].selections[queue.class.index()] =
                Some(network[queue].selection.value);
        }

        let mut priorities = classes::safe_priorities(&network);
        let is_timed = |priority: &Priority| timed().any(|it| it.priority.value == *priority);
        if !priorities.iter().all(is_timed) {
            priorities.retain(|priority| !is_timed(priority));
        }
        let shaped = flows.iter().filter(|flow| flow.shaper == Some(Selection::CreditBased));
        let hops: Vec<_> = shaped.flat_map(|flow| &flow.routes[0].hops).collect();
        let is_unshapeable = |priority: &Priority| {
            let mut queues = hops.iter().map(|hop| hop.queue(*priority));
            queues.any(|it| !network[it.port].shapeable_classes().contains(it.class))
        };
        let unshapeable = Priority::ALL.into_iter().filter(is_unshapeable).collect();
        Self { network, flows, priorities, ports, unshapeable }
    }
}

/// Whether a stream gate gives the stream's frames their class by the time at which they come.
pub(super) fn is_queued_in_cycles(stream: &Stream) -> bool {
    stream.hops.iter().any(|hop| hop.other_class.is_some())
}

/// For each stream, whether it meets its limits with the priority that a file gives it.
fn streams_within_limits(input: &Network) -> Vec<bool> {
    let analysis = analysis::analyse(input, Method::Best);
    let is_within =
        |id: StreamId| input[id].priority.span.is_some() && stream_use(input, &analysis, id) <= 1.0;
    input.stream_ids().map(is_within).collect()
}

/// `windows` has the classes of TT streams, and `settled` those in which a file puts a stream that
/// asks for no shaper.
fn freedom(
    input: &Network,
    network: &Network,
    id: PortId,
    windows: ClassSet,
    settled: ClassSet,
    options: &Options,
) -> PortFreedom {
    let port = &network[id];
    let selections = Class::ALL.map(|class| {
        let selection = port.classes[class.index()].selection;
        // A device states strict priority for every class that it has no use for yet.
        let is_in_use = settled.contains(class) || port.best_effort_classes().contains(class);
        let is_stated =
            selection.value != Selection::StrictPriority || selection.span.is_some() && is_in_use;
        (is_stated || !port.shapeable_classes().contains(class)).then_some(selection.value)
    });
    let has_fixed_slope = |class: &Class| {
        let slope = port.classes[class.index()].idle_slope;
        !options.free.slopes && slope.span.is_some() && slope.value.0 > 0
    };
    let is_movable = |class: &Class| {
        classes::has_open_table(&input[id], options)
            && network[port.node].kind == NodeKind::Bridge
            && selections[class.index()].is_none()
            && !windows.contains(*class)
            && !port.best_effort_classes().contains(*class)
    };
    PortFreedom {
        selections,
        fixed_slopes: Class::ALL.into_iter().filter(has_fixed_slope).collect(),
        movable: Class::ALL.into_iter().filter(is_movable).collect(),
        timeline: port.gates_in_force().and_then(Timeline::of),
    }
}

/// Lists the routes of streams.
struct Router {
    /// A copy, in which a stream is tried on each route at each priority.
    network: Network,
    has_loops: bool,
    /// The other routes of the streams that have the same route and VLAN.
    known: HashMap<(Paths, Option<u16>), Vec<Paths>>,
}

impl Router {
    fn new(network: &Network, options: &Options) -> Self {
        let mut joined = UnionFind::new(network.nodes.len());
        let mut links = network.port_ids().filter_map(|a| Some((a, network[a].peer?)));
        let has_loops =
            links.any(|(a, b)| a < b && !joined.union(network[a].node.0, network[b].node.0));
        let mut network = network.clone();
        // The design writes the members of a VLAN, so these stand in the way only of routes that stay.
        for node in network.nodes.iter_mut().filter(|_| options.free.routes) {
            node.relay.vlans.clear();
        }
        Self { network, has_loops, known: HashMap::new() }
    }

    fn routes(&mut self, id: StreamId, is_open: bool) -> Vec<Route> {
        let own = self.network.paths(id);
        let mut all = vec![own.clone()];
        if is_open && self.has_loops {
            let vlan = self.network[id].identity.vlan.map(|vlan| vlan.value);
            let others = self.known.entry((own, vlan));
            all.extend_from_slice(others.or_insert_with(|| synth::other_routes(&self.network, id)));
        }
        all.into_iter().map(|paths| self.route(id, paths)).collect()
    }

    /// A bridge may change a frame's priority, so the model says which class each one leads to.
    fn route(&mut self, id: StreamId, paths: Paths) -> Route {
        let by_priority = Priority::ALL.map(|priority| {
            self.network[id].priority.value = priority;
            self.network.set_route(id, &paths);
            self.network[id].hops.clone()
        });
        let stream = &self.network[id];
        let unshaped = relay::unshaped_arrivals(stream);
        let (mut hops, mut depths) = (Vec::new(), Vec::new());
        for (index, hop) in stream.hops.iter().enumerate() {
            let parent = stream.inputs(Junction::Hop(index)).max_by_key(|&input| depths[input]);
            depths.push(parent.map_or(0, |parent| depths[parent] + 1));
            let classes = std::array::from_fn(|priority| by_priority[priority][index].class);
            let can_be_regulated = parent.is_some_and(|parent| !unshaped.contains(&parent));
            hops.push(RouteHop {
                port: hop.port,
                parent,
                tag: hop.tag.most(),
                can_be_regulated,
                classes,
            });
        }
        let longest_way = |listener| {
            let last = stream.inputs(Junction::Listener(listener)).max_by_key(|&it| depths[it]);
            let mut way: Vec<_> = std::iter::successors(last, |&hop| hops[hop].parent).collect();
            way.reverse();
            way
        };
        let to_listeners = (0..stream.listeners.len()).map(longest_way).collect();
        Route { hops, to_listeners, paths }
    }
}
