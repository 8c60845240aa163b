//! Places the nodes of a graph so that distances on the page follow distances along its edges:
//! stochastic gradient descent on stress (Zheng, Pawar and Goodman, 2019).

use std::f64::consts::TAU;

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Rounds of descent, at least and at most. A line is slow to straighten, and small graphs can wait.
const ROUNDS: (usize, usize) = (40, 1000);
const AFFORDABLE_STEPS: usize = 200_000;
/// Small graphs get several tries, as one may end in a twist.
const TRIES_UP_TO_NODES: usize = 150;

pub(super) type Point = [f64; 2];

/// Two nodes and the distance that they should have.
type Pair = (usize, usize, f64);

/// A point for each node, given the length of each edge. The drawing is wider than it is tall.
pub(super) fn place(graph: &UnGraph<(), f64>) -> Vec<Point> {
    let mut pairs = pairs(graph);
    let tries = if graph.node_count() <= TRIES_UP_TO_NODES { 6 } else { 1 };
    let attempts = (0..tries).map(|seed| {
        let points = descend(graph.node_count(), &mut pairs, seed);
        let error =
            |&(a, b, wanted): &Pair| (distance(points[a], points[b]) / wanted - 1.0).powi(2);
        (pairs.iter().map(error).sum::<f64>(), points)
    });
    let best = attempts.min_by(|a, b| a.0.total_cmp(&b.0));
    let mut points = best.map(|(_, points)| points).unwrap_or_default();
    graph.node_indices().for_each(|hub| fan_out(graph, hub, &mut points));
    level(points)
}

/// Spreads the leaves of `hub` evenly over the angles between its other edges. Stress alone
/// crowds them on its outer side.
fn fan_out(graph: &UnGraph<(), f64>, hub: NodeIndex, points: &mut [Point]) {
    let (leaves, others): (Vec<_>, Vec<_>) =
        graph.edges(hub).partition(|edge| graph.edges(edge.target()).count() == 1);
    let [x, y] = points[hub.index()];
    let towards = others.iter().map(|edge| points[edge.target().index()]);
    let mut angles: Vec<_> = towards.map(|to| (to[1] - y).atan2(to[0] - x)).collect();
    angles.sort_by(f64::total_cmp);
    let Some(&first) = angles.first() else { return };
    angles.push(first + TAU);
    // Each gap is its start, its width and its leaves. Next to an edge there is half a place more.
    let mut gaps: Vec<_> = angles.windows(2).map(|a| (a[0], a[1] - a[0], Vec::new())).collect();
    for leaf in leaves {
        let room = |gap: &(f64, f64, Vec<_>)| gap.1 / (gap.2.len() + 3) as f64;
        if let Some(gap) = gaps.iter_mut().max_by(|a, b| room(a).total_cmp(&room(b))) {
            gap.2.push(leaf);
        }
    }
    for (start, width, leaves) in gaps {
        for (place, leaf) in leaves.iter().enumerate() {
            let angle = start + width * (place as f64 + 1.5) / (leaves.len() + 2) as f64;
            let length = *leaf.weight();
            points[leaf.target().index()] = [x + length * angle.cos(), y + length * angle.sin()];
        }
    }
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

fn pairs(graph: &UnGraph<(), f64>) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for from in graph.node_indices() {
        let found = dijkstra(graph, from, None, |edge| *edge.weight());
        let others = graph.node_indices().take(from.index());
        pairs.extend(others.map(|to| (from.index(), to.index(), found.get(&to).copied())));
    }
    // Parts that no link joins lie as far apart as the widest of them is wide.
    let widest = pairs.iter().filter_map(|pair| pair.2).fold(200.0, f64::max);
    pairs.into_iter().map(|(a, b, distance)| (a, b, distance.unwrap_or(widest))).collect()
}

fn descend(nodes: usize, pairs: &mut [Pair], seed: u64) -> Vec<Point> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut points: Vec<Point> = (0..nodes).map(|_| random.random()).collect();
    let distances = || pairs.iter().map(|pair| pair.2);
    let first = distances().fold(1.0, f64::max).powi(2);
    let last = 0.01 * distances().fold(f64::MAX, f64::min).powi(2);
    let rounds = (AFFORDABLE_STEPS / pairs.len().max(1)).clamp(ROUNDS.0, ROUNDS.1);
    for round in 0..rounds {
        let step = first * (last / first).powf(round as f64 / (rounds - 1) as f64);
        pairs.shuffle(&mut random);
        for &(a, b, wanted) in &*pairs {
            let apart = distance(points[a], points[b]).max(1e-9);
            let pull = (step / (wanted * wanted)).min(1.0) * (apart - wanted) / (2.0 * apart);
            for axis in [0, 1] {
                let shift = pull * (points[a][axis] - points[b][axis]);
                points[a][axis] -= shift;
                points[b][axis] += shift;
            }
        }
    }
    points
}

/// Turns the principal axis horizontal.
fn level(points: Vec<Point>) -> Vec<Point> {
    let mean = |axis: usize| points.iter().map(|p| p[axis]).sum::<f64>() / points.len() as f64;
    let centre = [mean(0), mean(1)];
    let moment = |i: usize, j: usize| -> f64 {
        points.iter().map(|p| (p[i] - centre[i]) * (p[j] - centre[j])).sum()
    };
    let (sin, cos) = ((2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1)) / 2.0).sin_cos();
    points.iter().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}
