//! What a stream meets along its route.

use super::*;
use crate::source::Span;

impl Network {
    /// The route of a stream, in the form that [`Network::set_route`] takes.
    pub fn paths(&self, id: StreamId) -> Vec<Vec<PortId>> {
        let stream = &self[id];
        let ports = |path: Vec<usize>| path.into_iter().map(|hop| stream.hops[hop].port).collect();
        let first = stream.listeners.iter().map(|listener| stream.path_to(listener));
        first.chain(stream.copy_paths()).map(ports).collect()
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

    /// The header of the frames that leave the hop at `index` as `sent`, inside the next node.
    pub(super) fn header_after(&self, hops: &[Hop], index: usize, sent: &FrameIdentity) -> Header {
        let Some((ingress, priority)) = self.reception_after(hops, index) else {
            return Header { identity: *sent, priority: None };
        };
        let header = Header { identity: *sent, priority: Some(priority) };
        let mut renamings = self[self[ingress].node].relay.replication.renamings.iter();
        let renaming =
            renamings.find(|it| it.inputs.contains(&ingress) && it.down.identity.matches(sent));
        renaming.map_or(header, |renaming| header.renamed(renaming.up))
    }

    /// The header by which the next node forwards the frames of a hop.
    pub fn header_inside_next(&self, id: HopId) -> Header {
        let stream = &self[id.stream];
        self.header_after(&stream.hops, id.index, stream.identity_at(id.index))
    }

    /// The filter that the frames of a hop pass at the far end of its link.
    pub fn filter_after(&self, id: HopId) -> Option<&StreamFilter> {
        let ingress = self[self[id].port].peer?;
        let relay = &self[self[ingress].node].relay;
        if relay.filters.is_empty() {
            return None;
        }
        let priority = self.header_inside_next(id).priority?;
        relay.filter_for(self[id.stream].identity_at(id.index), ingress, priority)
    }

    /// The filter that the stream passes on its way to a hop's queue. Where copies meet, this is
    /// the first copy's, and [`Network::filter_after`] gives those of the others.
    pub fn filter_at(&self, id: HopId) -> Option<&StreamFilter> {
        self.filter_after(HopId { index: self[id].parent?, ..id })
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
}
