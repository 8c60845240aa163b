//! Rings, ladders and parallel paths, and routes over them with several ways to a listener.

use crate::sim::random::traffic::Route;
use crate::sim::random::{BRIDGES, Draw, Name, STATIONS};

/// The bridges by which one copy goes, from the first to the last.
type Way = Vec<Name>;

/// The paths from a talker by each of `ways` to a listener.
fn paths(talker: Name, ways: &[Way], listener: Name) -> Route {
    ways.iter().map(|way| [&[talker], way.as_slice(), &[listener]].concat()).collect()
}

impl Draw {
    pub(super) fn redundant_routes(&mut self) -> Vec<Route> {
        let count = self.pick(&[1, 1, 2, 2, 3, 3, 4, 6]);
        let routes = match self.range(0..3) {
            0 => self.ring_routes(count),
            1 => self.ladder_routes(count),
            _ => self.parallel_routes(count),
        };
        // Streams of one copy load the paths unevenly.
        let single = self.spread(70) * 2 / 3;
        let thinned = |(index, mut route): (usize, Route)| {
            if index > 0 && self.chance(single) {
                route = vec![route.swap_remove(self.range(0..route.len()))];
            }
            route
        };
        routes.into_iter().enumerate().map(thinned).collect()
    }

    /// Copies go both ways round. Station `n` is at bridge `n`, and if dual-homed also at the next.
    fn ring_routes(&mut self, count: usize) -> Vec<Route> {
        let size = self.range(3..=6);
        let (dual, multicast) = (self.spread(40), self.spread(50) / 2);
        let is_dual: Vec<_> = (0..size).map(|_| usize::from(self.chance(dual))).collect();
        let way = |from: usize, to: usize, step: usize| -> Way {
            let next = |&at: &usize| (at != to % size).then_some((at + step) % size);
            std::iter::successors(Some(from % size), next).map(|at| BRIDGES[at]).collect()
        };
        let route = |_| {
            let talker = self.range(1..size);
            let other = (talker + self.range(1..size)) % size;
            let listeners = match (self.chance(multicast), self.chance(75)) {
                (true, _) if other != 0 => vec![0, other],
                (_, true) => vec![0],
                (_, false) => vec![other],
            };
            let to = |listener: usize| {
                let forward = way(talker + is_dual[talker], listener, 1);
                let backward = way(talker, listener + is_dual[listener], size - 1);
                paths(STATIONS[talker], &[forward, backward], STATIONS[listener])
            };
            listeners.into_iter().flat_map(to).collect()
        };
        (0..count).map(route).collect()
    }

    /// Two rails. At some rungs each rail gets the other's copy too, and eliminates.
    fn ladder_routes(&mut self, count: usize) -> Vec<Route> {
        let columns = self.range(2..=4);
        let rail = |side: usize, range: std::ops::Range<usize>| -> Way {
            range.map(|column| BRIDGES[2 * column + side]).collect()
        };
        let (crossing, is_listener_dual) = (self.pick(&[50, 100]), self.chance(40));
        let route = |_| {
            let first = if self.chance(70) { 0 } else { self.range(0..columns - 1) };
            let mut ways = vec![rail(0, first..columns), rail(1, first..columns)];
            for column in first + 1..columns - 1 {
                if self.chance(crossing) {
                    let cross =
                        |from, to| [rail(from, first..column + 1), rail(to, column..columns)];
                    ways.extend([cross(0, 1).concat(), cross(1, 0).concat()]);
                }
            }
            // A station with one link is on the first rail, and reaches the other by a rung.
            let is_talker_dual = self.chance(40);
            let (entry, exit) = (BRIDGES[2 * first], BRIDGES[2 * columns - 2]);
            for way in &mut ways {
                if !is_talker_dual && way[0] != entry {
                    way.insert(0, entry);
                }
                if !is_listener_dual && way.last() != Some(&exit) {
                    way.push(exit);
                }
            }
            self.reach_listeners(STATIONS[2 + first + 2 * usize::from(is_talker_dual)], &ways)
        };
        (0..count).map(route).collect()
    }

    /// Two or three paths between two bridges, and perhaps a bridge before or after them.
    fn parallel_routes(&mut self, count: usize) -> Vec<Route> {
        let middles = self.pick::<&[&[Name]]>(&[
            &[&[], &["s2"]],
            &[&["s2"], &["s3"]],
            &[&[], &["s2", "s3", "s4"]],
            &[&["s2"], &["s3", "s4"]],
            &[&[], &["s2"], &["s3", "s4"]],
        ]);
        let after = self.pick::<&[Name]>(&[&[], &["s5"], &["s5", "s6"]]);
        let route = |index: usize| {
            let before: &[Name] = if self.chance(20) { &["s7"] } else { &[] };
            let way = |middle: &&[Name]| [before, &["s0"], *middle, &["s1"], after].concat();
            let mut ways: Vec<Way> = middles.iter().map(way).collect();
            // Either copy may be the first, by which the hops after the elimination are known.
            if self.chance(50) {
                ways.reverse();
            }
            // A stream that joins at the elimination meets the burst there.
            if index > 0 && self.chance(25) {
                ways = vec![[&["s1"], after].concat()];
            }
            let talker = STATIONS[self.range(2..STATIONS.len())];
            self.reach_listeners(talker, &ways)
        };
        (0..count).map(route).collect()
    }

    /// Most streams go to the first station, so that they meet, and some also to the second.
    fn reach_listeners(&mut self, talker: Name, ways: &[Way]) -> Route {
        let listeners = self.pick::<&[usize]>(&[&[0], &[0], &[0], &[0], &[1], &[0, 1]]);
        listeners.iter().flat_map(|&listener| paths(talker, ways, STATIONS[listener])).collect()
    }
}
