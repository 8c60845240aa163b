//! Moves the nodes of a drawing until none lies on another, or on a link that is not its own.
//! A reader would take such a node for a stop on that link.

use std::f64::consts::TAU;

use super::layout::{Point, distance};

/// What stays free around a node.
const GAP: f64 = 5.0;
/// Each round moves every node that is in the way, and then spreads the drawing if need be.
const ROUNDS: usize = 12;
/// For so many rounds it is also spread for a leaf whose link crosses another, or runs beside it.
const UNTANGLING_ROUNDS: usize = 5;
const SPREAD: f64 = 1.12;
const DIRECTIONS: u32 = 24;
/// How many times a node or a link may be held against another in the search for better places.
const AFFORDABLE_TESTS: usize = 60_000_000;
/// What a place costs for each thing that it touches and each pair of links that cross. A link of
/// twice or half its proper length costs about one.
const TOUCH_COST: f64 = 1000.0;
const CROSSING_COST: f64 = 2.0;
const STRETCH_COST: f64 = 2.0;

pub(super) struct Link {
    pub ends: [usize; 2],
    /// How long it should be.
    pub length: f64,
    pub half_width: f64,
}

impl Link {
    fn far_end(&self, near: usize) -> usize {
        if self.ends[0] == near { self.ends[1] } else { self.ends[0] }
    }
}

pub(super) struct Drawing {
    pub points: Vec<Point>,
    /// Half the width and half the height of each node's box.
    pub half_sizes: Vec<Point>,
    pub links: Vec<Link>,
}

impl Drawing {
    /// Gives the number of nodes that still lie on something, which only a large and dense
    /// network has. Afterwards the least coordinates are zero.
    pub fn clear(&mut self) -> usize {
        let mut links_of = vec![Vec::new(); self.points.len()];
        for (index, link) in self.links.iter().enumerate() {
            link.ends.iter().for_each(|&end| links_of[end].push(index));
        }
        // A node with few links is the easier to move.
        let mut order: Vec<_> = (0..self.points.len()).collect();
        order.sort_by_key(|&node| links_of[node].len());
        let mut tests_left = AFFORDABLE_TESTS;
        for round in 0..ROUNDS {
            for &node in &order {
                self.improve(node, &links_of[node], &mut tests_left);
            }
            let is_tangled = |(node, own): (usize, &Vec<usize>)| self.is_tangled_leaf(node, own);
            let may_untangle = round < UNTANGLING_ROUNDS && tests_left > AFFORDABLE_TESTS / 2;
            if self.covered() == 0 && !(may_untangle && links_of.iter().enumerate().any(is_tangled))
            {
                break;
            }
            if round > 0 {
                self.spread(&links_of, may_untangle);
            }
        }
        let least = [0, 1].map(|axis| self.points.iter().map(|p| p[axis]).fold(f64::MAX, f64::min));
        self.points.iter_mut().for_each(|p| *p = [p[0] - least[0], p[1] - least[1]]);
        self.covered()
    }

    fn covered(&self) -> usize {
        (0..self.points.len()).filter(|&node| self.things_under(node) > 0).count()
    }

    /// Boxes keep their size, so there is more room between them afterwards. There is more still
    /// if each leaf keeps its distance from its neighbour.
    fn spread(&mut self, links_of: &[Vec<usize>], keeps_leaves: bool) {
        self.points.iter_mut().flatten().for_each(|coordinate| *coordinate *= SPREAD);
        for link in &mut self.links {
            let leaf_end = link.ends.iter().position(|&end| links_of[end].len() == 1);
            let Some(leaf_end) = leaf_end.filter(|_| keeps_leaves) else {
                link.length *= SPREAD;
                continue;
            };
            let (leaf, hub) = (link.ends[leaf_end], self.points[link.ends[1 - leaf_end]]);
            let spread = self.points[leaf];
            self.points[leaf] = [0, 1].map(|axis| hub[axis] + (spread[axis] - hub[axis]) / SPREAD);
        }
    }

    /// Moves a node that is in the way to the best of the places around it.
    fn improve(&mut self, node: usize, own: &[usize], tests_left: &mut usize) {
        let tests_per_place = (1 + own.len()) * (self.points.len() + self.links.len());
        if *tests_left < tests_per_place
            || self.touches(node, own) == 0 && !self.is_tangled_leaf(node, own)
        {
            return;
        }
        let places = self.places_around(node, own);
        *tests_left = tests_left.saturating_sub(places.len() * tests_per_place);
        let mut best = (self.cost(node, own), self.points[node]);
        for place in places {
            self.points[node] = place;
            let cost = self.cost(node, own);
            if cost < best.0 {
                best = (cost, place);
            }
        }
        self.points[node] = best.1;
    }

    /// Circles around a leaf's neighbour, or else around the node itself.
    fn places_around(&self, node: usize, own: &[usize]) -> Vec<Point> {
        let (centre, radii) = match own {
            &[only] => {
                let link = &self.links[only];
                let radii = [0.8, 1.0, 1.4, 2.0].map(|factor| factor * link.length);
                (self.points[link.far_end(node)], radii)
            }
            _ => (self.points[node], [20.0, 45.0, 80.0, 130.0]),
        };
        let angles = (0..DIRECTIONS).map(|step| TAU * f64::from(step) / f64::from(DIRECTIONS));
        let circle = |radius: f64| {
            angles
                .clone()
                .map(move |a| [centre[0] + radius * a.cos(), centre[1] + radius * a.sin()])
        };
        radii.into_iter().flat_map(circle).collect()
    }

    fn cost(&self, node: usize, own: &[usize]) -> f64 {
        let stretch = |&index: &usize| {
            let [from, to] = self.line(&self.links[index]);
            (distance(from, to).max(1.0) / self.links[index].length).ln().powi(2)
        };
        // Of two places that are otherwise as good, the one with more room around it is better.
        let others = self.points.iter().enumerate().filter(|&(other, _)| other != node);
        let nearest = others.map(|(_, &p)| distance(p, self.points[node])).fold(f64::MAX, f64::min);
        TOUCH_COST * self.touches(node, own) as f64
            + CROSSING_COST * (self.crossings(own) + self.close_siblings(node, own)) as f64
            + STRETCH_COST * own.iter().map(stretch).sum::<f64>()
            + 20.0 / nearest.max(1.0)
    }

    /// How many things the node lies on, and how many nodes lie on its links.
    fn touches(&self, node: usize, own: &[usize]) -> usize {
        let nodes_on = |&index: &usize| {
            (0..self.points.len()).filter(|&other| self.lies_on(other, &self.links[index])).count()
        };
        self.things_under(node) + own.iter().map(nodes_on).sum::<usize>()
    }

    fn things_under(&self, node: usize) -> usize {
        let overlaps = |other: usize| {
            [0, 1].into_iter().all(|axis| {
                let apart = (self.points[node][axis] - self.points[other][axis]).abs();
                apart < self.half_sizes[node][axis] + self.half_sizes[other][axis] + GAP
            })
        };
        let nodes = (0..self.points.len()).filter(|&other| other != node && overlaps(other));
        nodes.count() + self.links.iter().filter(|link| self.lies_on(node, link)).count()
    }

    /// Clips the link's line to the node's box, one axis at a time, and sees if any of it is left.
    fn lies_on(&self, node: usize, link: &Link) -> bool {
        if link.ends[0] == node || link.ends[1] == node {
            return false;
        }
        let [from, to] = self.line(link);
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for axis in [0, 1] {
            let reach = self.half_sizes[node][axis] + link.half_width + GAP;
            let (start, run) = (from[axis] - self.points[node][axis], to[axis] - from[axis]);
            if start.min(start + run) > reach || start.max(start + run) < -reach {
                return false;
            }
            if run != 0.0 {
                let (one, other) = ((-reach - start) / run, (reach - start) / run);
                enters = enters.max(one.min(other));
                leaves = leaves.min(one.max(other));
            }
        }
        enters <= leaves
    }

    fn is_tangled_leaf(&self, node: usize, own: &[usize]) -> bool {
        own.len() == 1 && self.crossings(own) + self.close_siblings(node, own) > 0
    }

    /// For a leaf: how many other links leave its neighbour in nearly the same direction, which is
    /// within half the angle that they would have if all were spread evenly.
    fn close_siblings(&self, node: usize, own: &[usize]) -> usize {
        let &[only] = own else { return 0 };
        let hub = self.links[only].far_end(node);
        let direction = |end: usize| {
            let ([x, y], [hub_x, hub_y]) = (self.points[end], self.points[hub]);
            (y - hub_y).atan2(x - hub_x)
        };
        let ends = self.links.iter().filter(|link| link.ends.contains(&hub));
        let ends = ends.map(|link| link.far_end(hub));
        let least = TAU / 2.0 / ends.clone().count().max(4) as f64;
        let is_close = |&end: &usize| {
            let apart = (direction(end) - direction(node)).abs();
            end != node && apart.min(TAU - apart) < least
        };
        ends.filter(is_close).count()
    }

    fn crossings(&self, own: &[usize]) -> usize {
        let crossed = |&index: &usize| {
            let line = self.line(&self.links[index]);
            let crosses = |other: &&Link| {
                let other = self.line(other);
                divides(line, other) && divides(other, line)
            };
            self.links.iter().filter(crosses).count()
        };
        own.iter().map(crossed).sum()
    }

    fn line(&self, link: &Link) -> [Point; 2] {
        [self.points[link.ends[0]], self.points[link.ends[1]]]
    }
}

/// Whether two points lie on opposite sides of a line. One of its own ends lies on neither.
fn divides([from, to]: [Point; 2], [one, other]: [Point; 2]) -> bool {
    let side =
        |p: Point| (to[0] - from[0]) * (p[1] - from[1]) - (to[1] - from[1]) * (p[0] - from[0]);
    side(one) * side(other) < 0.0
}
