//! The network as a map. Each half of a link has the colour of the load that its port sends.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexMap;
use petgraph::graph::{NodeIndex, UnGraph};

use super::clearance::{Drawing, Link};
use super::layout::{self, Point};
use super::markup::{Short, Tag, tag};
use super::widgets::{self, legend, note, percent, shortened};
use crate::analysis::Finding;
use crate::api::Checked;
use crate::diagnostic::words::list;
use crate::model::{Network, NodeId, NodeKind, PortId};

/// Above this many nodes, stations are left out.
const STATIONS_UP_TO_NODES: usize = 400;
/// The layout takes time and memory in the square of the nodes.
const MOST_NODES: usize = 1500;
/// Above this many links, the figures on them would collide.
const FIGURES_UP_TO_LINKS: usize = 40;
const MARGIN: f64 = 50.0;
const NODE_HEIGHT: f64 = 26.0;
/// Half the width of the widest arrow, and the distance between parallel links.
const ARROW_REACH: f64 = 7.0;
const LANE: f64 = 12.0;
/// The room that a figure such as `12.5%` takes.
const FIGURE_SIZE: Point = [38.0, 13.0];

/// The top of each band of load, with its class and its name.
const BANDS: [(f64, &str, &str); 6] = [
    (0.0, "load0", "idle"),
    (0.25, "load1", "up to 25%"),
    (0.5, "load2", "50%"),
    (0.75, "load3", "75%"),
    (1.0, "load4", "100%"),
    (f64::INFINITY, "load5", "overloaded"),
];

/// The share of each port's speed that declared streams take.
pub(super) fn loads(checked: &Checked) -> Vec<f64> {
    let ports = &checked.project.network.ports;
    let mut rates = vec![0.0; ports.len()];
    for queue in &checked.analysis.queues {
        rates[queue.id.port.0] += queue.load.0 as f64;
    }
    rates.iter().zip(ports).map(|(rate, port)| rate / port.speed.value.0 as f64).collect()
}

pub(super) fn section(checked: &Checked, loads: &[f64]) -> Option<Tag> {
    let network = &checked.project.network;
    network.ports.iter().find(|port| port.peer.is_some())?;
    let lead = "Each arrow is an egress port, coloured by the share of its speed that declared \
                streams take. Point at one for its figures.";
    let section = widgets::section("topology", "Topology", lead);
    let cycles = checked.analysis.findings.iter().filter_map(|finding| match finding {
        Finding::Cycle { queues, .. } => Some(queues.iter().map(|queue| queue.port).collect()),
        _ => None,
    });
    let cycles: Vec<Vec<PortId>> = cycles.collect();
    let cycle_notes = cycles.iter().map(|ports| {
        note(format_args!(
            "A cyclic dependency runs through {}.",
            list(ports.iter().map(|&port| network.port_name(port)))
        ))
    });
    let shows_stations = network.nodes.len() <= STATIONS_UP_TO_NODES;
    let is_shown = |node: &NodeId| shows_stations || network[*node].kind == NodeKind::Bridge;
    let nodes: Vec<_> = (0..network.nodes.len()).map(NodeId).filter(is_shown).collect();
    if nodes.len() > MOST_NODES {
        let reason =
            note(format_args!("A network of more than {MOST_NODES} bridges is not drawn."));
        return Some(section.child(reason).children(cycle_notes));
    }
    let mut key: Vec<_> = BANDS.iter().map(|&(_, class, name)| (class, name)).collect();
    key.extend((!cycles.is_empty()).then_some(("cycle", "cyclic dependency")));
    let map = Map::new(network, &nodes, loads);
    let crowded = (map.covered > 0).then(|| {
        note(format_args!(
            "The network is too dense to draw cleanly: {} nodes touch another node, or a link \
             that is not their own.",
            map.covered
        ))
    });
    let map = map.draw(&cycles.iter().flatten().copied().collect());
    let omitted =
        (!shows_stations).then(|| note("The stations of a network this large are not drawn."));
    Some(
        section
            .child(tag("div.tools").child(legend(&key)))
            .child(tag("div.card map").child(map))
            .children(cycle_notes)
            .children(omitted)
            .children(crowded),
    )
}

struct Map<'a> {
    network: &'a Network,
    loads: &'a [f64],
    nodes: &'a [NodeId],
    points: HashMap<NodeId, Point>,
    links: Vec<[PortId; 2]>,
    /// How many nodes could not be moved clear of everything else.
    covered: usize,
}

impl<'a> Map<'a> {
    fn new(network: &'a Network, nodes: &'a [NodeId], loads: &'a [f64]) -> Self {
        let mut graph = UnGraph::default();
        let index: HashMap<NodeId, NodeIndex> =
            nodes.iter().map(|&id| (id, graph.add_node(()))).collect();
        let links = network.port_ids().filter_map(|port| Some([port, network[port].peer?]));
        let is_shown =
            |ends: &[PortId; 2]| ends.iter().all(|&end| index.contains_key(&network[end].node));
        let links: Vec<_> = links.filter(|[a, b]| a < b).filter(is_shown).collect();
        // A node needs room for its name, and for its neighbours to stand around it.
        let room = |node: NodeId| {
            let ports = network[node].ports.iter().filter_map(|&port| network.neighbour(port));
            let neighbours = ports.filter(|neighbour| index.contains_key(neighbour)).count();
            box_width(&caption(network, node)) / 2.0 + 22.0 + 9.0 * neighbours as f64
        };
        let mut parallel: IndexMap<[NodeId; 2], usize> = IndexMap::new();
        for ends in &links {
            let [a, b] = ends.map(|end| network[end].node);
            *parallel.entry([a.min(b), a.max(b)]).or_default() += 1;
        }
        let mut bundles = Vec::new();
        for ([a, b], count) in parallel.into_iter().filter(|([a, b], _)| a != b) {
            let (ends, length) = ([index[&a], index[&b]], room(a) + room(b));
            graph.add_edge(ends[0], ends[1], length);
            let half_width = ARROW_REACH + LANE * (count / 2) as f64;
            bundles.push(Link { ends: ends.map(NodeIndex::index), length, half_width });
        }
        let half_size = |&id: &NodeId| [box_width(&caption(network, id)) / 2.0, NODE_HEIGHT / 2.0];
        let half_sizes = nodes.iter().map(half_size).collect();
        let mut drawing = Drawing { points: layout::place(&graph), half_sizes, links: bundles };
        let covered = drawing.clear();
        let points = nodes.iter().copied().zip(drawing.points).collect();
        Self { network, loads, nodes, points, links, covered }
    }

    fn draw(&self, in_cycle: &BTreeSet<PortId>) -> Tag {
        let extent =
            |axis: usize| self.points.values().map(|point| point[axis]).fold(0.0, f64::max);
        let (width, height) = (extent(0) + 4.0 * MARGIN, extent(1) + MARGIN * 1.5);
        let view =
            format!("{} {} {} {}", -2.0 * MARGIN, -0.75 * MARGIN, Short(width), Short(height));
        // It shrinks to fit the page until its names would be too small, and then scrolls.
        let style = format!("max-width:{}px;min-width:{}px", Short(width), Short(width * 0.45));
        let mut parallel: HashMap<_, f64> = HashMap::new();
        let (mut arrows, mut figures) = (Vec::new(), Vec::new());
        for &[a, b] in &self.links {
            let (from, to) = (self.network[a].node, self.network[b].node);
            let lane = parallel.entry((from.min(to), from.max(to))).or_default();
            let aside = if from < to { *lane } else { -*lane };
            arrows.extend([(a, aside), (b, -aside)].map(|(port, aside)| {
                self.arrow(port, aside, in_cycle.contains(&port), &mut figures)
            }));
            *lane = if *lane > 0.0 { -*lane } else { LANE - *lane };
        }
        let svg = tag("svg").attr("viewBox", view).attr("style", style).attr("role", "img");
        let svg = svg.attr("aria-label", "The nodes and links, coloured by load");
        // The script draws a stream's route into this group: over the links, and under the nodes.
        let route = tag("g").attr("id", "route");
        svg.children(arrows).child(route).children(self.nodes.iter().map(|&node| self.node(node)))
    }

    /// From a port's node to the middle of its link, `aside` from the straight line. `figures` are
    /// the places of the figures that stand beside the arrows so far.
    fn arrow(&self, port: PortId, aside: f64, in_cycle: bool, figures: &mut Vec<Point>) -> Tag {
        let (network, load) = (self.network, self.loads[port.0]);
        let peer = network[port].peer.unwrap_or(port);
        let (from, to) = (self.points[&network[port].node], self.points[&network[peer].node]);
        let length = layout::distance(from, to).max(1.0);
        let along = [0, 1].map(|axis| (to[axis] - from[axis]) / length);
        let point = |forward: f64, side: f64| {
            let side = side + aside;
            [
                from[0] + along[0] * forward - along[1] * side,
                from[1] + along[1] * forward + along[0] * side,
            ]
        };
        let (tip, half) =
            (length / 2.0 - 1.0, if load > 0.0 { 2.5 + 2.0 * load.min(1.0) } else { 1.2 });
        let outline = [(0.0, half), (tip - 9.0, half), (tip - 9.0, half + 3.0), (tip, 0.0)];
        let mirrored = outline.iter().rev().skip(1).map(|&(forward, side)| (forward, -side));
        let corners =
            outline.into_iter().chain(mirrored).map(|(forward, side)| point(forward, side));
        let corners: Vec<_> = corners.map(|[x, y]| format!("{},{}", Short(x), Short(y))).collect();
        let band = BANDS.iter().find(|band| load <= band.0).map_or("load5", |band| band.1);
        let class = if in_cycle { format!("{band} cycle") } else { band.into() };
        let (name, peer, speed) =
            (network.port_name(port), network.port_name(peer), network[port].speed.value);
        let tooltip = format!("{name} to {peer}: {} of {speed}", percent(load));
        let shape = tag("polygon").attr("class", class).attr("points", corners.join(" "));
        let has_figure = load > 0.0 && self.links.len() <= FIGURES_UP_TO_LINKS;
        let beside = 13.0 + 10.0 * along[1].abs();
        let places = [(16.0, beside), (16.0, -beside), (32.0, beside), (32.0, -beside)];
        let mut places = places.into_iter().map(|(back, side)| point(tip - back, side));
        let place = places.find(|&place| has_figure && self.has_room(place, figures));
        figures.extend(place);
        let figure =
            place.map(|[x, y]| tag("text.figure").at([("x", x), ("y", y)]).text(percent(load)));
        let line = [point(0.0, 0.0), point(length, 0.0)];
        let line: Vec<_> = line.iter().flatten().map(|&at| Short(at).to_string()).collect();
        let far_node = network.neighbour(port).unwrap_or(network[port].node);
        tag("g.link")
            .attr("id", format!("port-{}", port.0))
            .attr("data-name", name)
            .attr("data-nodes", format!("{} {}", network[port].node.0, far_node.0))
            .attr("data-line", line.join(" "))
            .tooltip(tooltip)
            .child(shape)
            .children(figure)
    }

    /// Whether a figure at `place` is clear of the nodes and of the other figures.
    fn has_room(&self, place: Point, figures: &[Point]) -> bool {
        let is_clear_of = |centre: Point, size: Point| {
            (0..2).any(|axis| {
                2.0 * (place[axis] - centre[axis]).abs() > size[axis] + FIGURE_SIZE[axis]
            })
        };
        let size = |node: NodeId| [box_width(&caption(self.network, node)), NODE_HEIGHT];
        figures.iter().all(|&figure| is_clear_of(figure, FIGURE_SIZE))
            && self.nodes.iter().all(|&node| is_clear_of(self.points[&node], size(node)))
    }

    fn node(&self, id: NodeId) -> Tag {
        let ([x, y], name) = (self.points[&id], caption(self.network, id));
        let (group, radius) = match self.network[id].kind {
            NodeKind::Bridge => (tag("g.bridge"), 5.0),
            NodeKind::Station => (tag("g.station"), 13.0),
        };
        let width = box_width(&name);
        let corner = [("x", x - width / 2.0), ("y", y - NODE_HEIGHT / 2.0)];
        let size = [("width", width), ("height", NODE_HEIGHT), ("rx", radius)];
        group
            .attr("id", format!("node-{}", id.0))
            .attr("data-name", &self.network[id].name)
            .tooltip(&self.network[id].name)
            .child(tag("rect").at(corner).at(size))
            .child(tag("text").at([("x", x), ("y", y)]).text(name))
    }
}

fn caption(network: &Network, node: NodeId) -> String {
    shortened(&network[node].name)
}

fn box_width(caption: &str) -> f64 {
    20.0 + 7.6 * unicode_width::UnicodeWidthStr::width(caption) as f64
}
