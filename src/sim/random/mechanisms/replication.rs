//! The 802.1CB functions for routes that have several ways to a listener.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Method, analyse};
use crate::model::{HopId, Junction, SequenceTag, StreamId};
use crate::sim::random::traffic::Route;
use crate::sim::random::{Draw, Name, STREAMS};

impl Draw {
    pub(super) fn replication(&mut self, routes: &[Route]) {
        for (index, route) in routes.iter().enumerate() {
            if self.net.0[StreamId(index)].is_replicated() {
                self.replicate(StreamId(index), route);
            }
        }
        // A long cable puts many frames between the copies.
        if self.chance(40) {
            let ports = self.used_ports();
            let (_, a, b) = self.pick(&ports);
            let delay = self.range(1..=self.style.cycle / 1000) * 1000;
            step!(self, link_delay(a, b, delay));
        }
    }

    fn replicate(&mut self, id: StreamId, route: &Route) {
        let name = STREAMS[id.0];
        let agree = |&place: &usize| route.iter().all(|path| path[place] == route[0][place]);
        let split = (0..).take_while(agree).last().unwrap_or(0);
        // Files often tell neither who numbers the frames, nor where they are tagged.
        let (is_numbered, is_tagged) = (self.chance(90), self.chance(85));
        if is_numbered {
            let node = route[0][if self.chance(15) { 0 } else { split }];
            step!(self, number_frames(name, node));
        }
        for ((node, next), before) in arrivals(route) {
            let is_left_out = self.chance(if next.is_some() { 4 } else { 30 });
            if before.len() > 1 && !is_left_out {
                let before: Vec<_> = before.into_iter().collect();
                self.eliminate(name, node, &before, next);
                if is_tagged && self.chance(85) {
                    step!(self, untag(name, node, before));
                }
            }
        }
        if is_tagged {
            self.tag_copies(id, is_numbered);
        }
    }

    fn eliminate(&mut self, name: Name, node: Name, before: &[Name], next: Option<Name>) {
        match next.filter(|_| self.chance(65)) {
            Some(next) => step!(self, recover_toward(name, node, next)),
            None => {
                let before = before.to_vec();
                step!(self, recover_from(name, node, before));
            }
        }
    }

    /// Tags the frames on each hop where they have a number that some function will need.
    fn tag_copies(&mut self, id: StreamId, is_numbered: bool) {
        for hop in self.net.0.hop_ids(id) {
            let (network, stream) = (&self.net.0, &self.net.0[id]);
            let mut junctions = stream.junctions().into_iter();
            let is_needed = junctions.any(|place| stream.hops_toward(place)[hop.index]);
            let is_generator =
                |index| network.functions_at(HopId { index, ..hop }).generator().is_some();
            let has_number =
                !is_numbered || stream.hops_to(hop.index).into_iter().any(is_generator);
            let port = network[hop].port;
            if let Some(next) = network.neighbour(port)
                && (is_needed && has_number && network[hop].tag != SequenceTag::Present)
            {
                let (name, node, next) =
                    (STREAMS[id.0], self.name_of(network[port].node), self.name_of(next));
                step!(self, tag(name, node, next));
            }
        }
    }

    /// Sets each recovery function to the least that the analysis allows, so that a need which it
    /// puts too low shows as a lost or a duplicated frame.
    pub(super) fn fit_recovery(&mut self) {
        let network = self.net.clone().finish();
        // For each stream and node: the most frames within the spread, and the spread in ns.
        let mut needs: BTreeMap<(Name, Name), (u64, i64)> = BTreeMap::new();
        for junction in &analyse(&network, Method::Best).junctions {
            let stream = &network[junction.stream];
            let node = match junction.place {
                Junction::Hop(hop) => Some(network[stream.hops[hop].port].node),
                Junction::Listener(listener) => stream.listeners[listener].node,
            };
            let Some(node) = node else { continue };
            let need = needs.entry((STREAMS[junction.stream.0], self.name_of(node))).or_default();
            *need = (need.0.max(junction.frames), need.1.max(junction.spread.ceil_ns()));
        }
        for ((name, node), (frames, spread)) in needs {
            // A timer that runs out between frames hides a history that is too short.
            let timeout = spread + self.pick(&[1, 1_000_000_000]);
            let history = u32::try_from(frames.saturating_add(1)).unwrap_or(u32::MAX);
            step!(self, recovery_limits(name, node, history, timeout));
            if frames == 1 && self.chance(40) {
                step!(self, match_recovery(name, node));
            }
        }
    }
}

/// For each node of a route and each node after it, or none at a listener: the nodes before it.
fn arrivals(route: &Route) -> BTreeMap<(Name, Option<Name>), BTreeSet<Name>> {
    let mut arrivals: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for path in route {
        for place in 1..path.len() {
            let next = path.get(place + 1).copied();
            arrivals.entry((path[place], next)).or_default().insert(path[place - 1]);
        }
    }
    arrivals
}
