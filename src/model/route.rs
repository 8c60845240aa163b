//! From paths through the topology to a stream's hops.

use super::*;
use crate::source::Span;

impl Network {
    /// Routes a stream along `paths`: for each listener, the egress ports from the talker on,
    /// or none if it has no route. Paths share their hops for as long as they agree. Any further
    /// paths are ways that its frames take toward no listener.
    pub fn set_route(&mut self, id: StreamId, paths: &[Vec<PortId>]) {
        let mut hops: Vec<Hop> = Vec::new();
        let mut last_hops = Vec::new();
        for path in paths {
            let mut parent = None;
            for &port in path {
                let known = hops.iter().position(|hop| hop.port == port && hop.parent == parent);
                parent = known.or_else(|| {
                    hops.push(self.hop_through(&self[id], port, &hops, parent));
                    Some(hops.len() - 1)
                });
            }
            last_hops.push(parent);
        }
        self[id].hops = hops;
        for (listener, last_hop) in self[id].listeners.iter_mut().zip(last_hops) {
            listener.last_hop = last_hop;
        }
    }

    /// The route of a stream, in the form that [`Network::set_route`] takes.
    pub fn paths(&self, id: StreamId) -> Vec<Vec<PortId>> {
        let stream = &self[id];
        let ports =
            |listener| stream.path_to(listener).iter().map(|&hop| stream.hops[hop].port).collect();
        stream.listeners.iter().map(ports).collect()
    }

    /// Derives a stream's classes and regulators anew, after its priority or a port has changed.
    pub fn refresh_route(&mut self, id: StreamId) {
        let (stream, mut paths) = (&self[id], self.paths(id));
        let is_stray_end = |&hop: &usize| {
            stream.hops[hop..].iter().all(|later| later.parent != Some(hop))
                && stream.listeners.iter().all(|listener| listener.last_hop != Some(hop))
        };
        paths.extend((0..stream.hops.len()).filter(is_stray_end).map(|hop| stream.ports_to(hop)));
        self.set_route(id, &paths);
    }

    /// Where a file turns off either end of a port's link.
    pub fn disabled_end(&self, port: PortId) -> Option<Span> {
        self[port].disabled.or_else(|| self[self[port].peer?].disabled)
    }

    /// The port on which a hop's node receives the stream; `None` at the talker.
    pub fn ingress(&self, id: HopId) -> Option<PortId> {
        self[self[id.stream].hops[self[id].parent?].port].peer
    }

    /// The port that receives the tagged frames which `port` sends at `priority`, and the priority
    /// that it gives them.
    pub fn reception(&self, port: PortId, priority: Priority) -> Option<(PortId, Priority)> {
        let (ingress, pcp) = (self[port].peer?, self[port].egress_pcp.value[priority.index()]);
        Some((ingress, self[ingress].ingress_priority.value[pcp.index()]))
    }

    /// The priority code point with which a stream's frames leave the hop at `index`.
    pub fn pcp_sent(&self, hops: &[Hop], index: usize) -> Priority {
        let mut hop = &hops[index];
        while let Some(parent) = hop.parent.filter(|_| self[hop.port].keeps_pcp) {
            hop = &hops[parent];
        }
        self[hop.port].egress_pcp.value[hop.priority.index()]
    }

    /// As [`Network::reception`], for a stream's frames at the far end of the hop at `index`.
    pub fn reception_after(&self, hops: &[Hop], index: usize) -> Option<(PortId, Priority)> {
        let ingress = self[hops[index].port].peer?;
        Some((ingress, self[ingress].ingress_priority.value[self.pcp_sent(hops, index).index()]))
    }

    /// The filter that the stream passes on its way to a hop's queue.
    pub fn filter_at(&self, id: HopId) -> Option<&StreamFilter> {
        let relay = &self[self[self[id].port].node].relay;
        relay.filter_for(&self[id.stream].identity, self.ingress(id)?, self[id].priority)
    }

    /// Whether a stream asks for a shaper, and some queue on its way has another.
    pub fn lacks_its_shaper(&self, id: StreamId) -> bool {
        let Some(wanted) = self[id].shaper.filter(|_| self[id].time_aware.is_none()) else {
            return false;
        };
        self[id].hops.iter().any(|hop| match wanted.value {
            // A talker keeps to its contract without a regulator.
            Selection::Asynchronous => hop.parent.is_some() && hop.regulator.is_none(),
            other => self[hop.queue()].selection.value != other,
        })
    }

    fn hop_through(
        &self,
        stream: &Stream,
        port: PortId,
        hops: &[Hop],
        parent: Option<usize>,
    ) -> Hop {
        let egress = &self[port];
        let mut priority = stream.priority.value;
        let mut filter = None;
        if let Some((ingress, received)) = parent.and_then(|it| self.reception_after(hops, it)) {
            priority = received;
            filter = self[egress.node].relay.filter_for(&stream.identity, ingress, priority);
        }
        let class = egress.class_of(match filter.map(|filter| filter.gate.value) {
            Some(StreamGate::Open { internal_priority: Some(internal) }) => internal,
            _ => priority,
        });
        let config = &egress.classes[class.index()];
        // Only the ATS selection algorithm heeds a scheduler's eligibility time.
        let scheduler = filter.and_then(|filter| filter.scheduler).filter(|_| {
            config.selection.value == Selection::Asynchronous || config.regulated.value
        });
        let contract = (config.regulated.value && parent.is_some()).then_some(Regulator::Contract);
        let regulator = scheduler.map(Regulator::Scheduler).or(contract);
        Hop { port, parent, priority, class, regulator }
    }
}
