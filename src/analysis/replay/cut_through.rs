//! Where a burst is sure to cut through.
//!
//! A frame goes on at its header only if the port is idle and open at that instant. If that cannot
//! be proved, it is taken to be queued at any time from its header to its last bit.

use super::Replayer;
use super::burst::Arrival;
use super::port::PortReplay;
use crate::analysis::graph::HopIndex;
use crate::model::Time;

impl Replayer<'_> {
    /// The latest header of the last frame of a burst, if each frame goes on at its header unless
    /// another TT burst is in the way. `phase` is that of the burst's release.
    pub(super) fn latest_header(
        &self,
        hop: HopIndex,
        index: usize,
        arrival: &Arrival,
        phase: Time,
    ) -> Option<Time> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let input = graph.inputs(hop).next().filter(|_| !graph.is_junction(hop))?;
        let (header, upstream) = (input.header?, graph.hops[input.hop].queue);
        let (egress, link) = (graph.egress(queue), graph.egress(upstream));
        // Within a burst, each frame is over as the next one's header comes only at a steady pace.
        let keeps_up = graph.contract(hop).periodic?.1 == 1
            || egress.speed == link.speed && input.stored.spread() == Time::ZERO;
        let is_assured = graph.network[graph.queues[queue].id.port].cut_through?.value.is_assured;
        if !is_assured
            || !keeps_up
            || graph.is_resized(hop)
            || link.is_preemptable(graph.class(upstream))
            || self.has_control(queue)
        {
            return None;
        }
        let before = self.burst(input.hop, index);
        let started = before.done - link.time_for(graph.contract(input.hop).largest);
        let latest = started + link.time_for(header) + input.stored.max + self.skew(input.hop);
        let (from, until) = (phase + arrival.earliest, phase + latest);
        let window = graph.gate(queue).window_after(from)?;
        let is_open = window.start <= from
            && until + egress.time_for(graph.contract(hop).largest) <= window.end;
        let mut others = graph.queues_at(graph.queues[queue].id.port);
        let is_idle = others.all(|other| {
            let gate = egress.possibly_open(graph.class(other));
            self.replayed[other]
                || !egress.drawn_out.contains(graph.class(other))
                    && gate.windows_in(from, until + Time(1)).next().is_none()
        });
        (is_open && is_idle && latest < arrival.latest).then_some(latest)
    }
}

impl PortReplay<'_> {
    /// The hops with a burst that was taken to cut through, and that another burst can meet.
    pub(super) fn disturbed_cut_through(&self) -> Vec<HopIndex> {
        let count = self.instances.len();
        if self.instances.iter().all(|instance| !instance.burst.cuts_through) {
            return Vec::new();
        }
        let (mut hops, mut busy_until) = (Vec::new(), -Time::MAX);
        // The second hyperperiod meets what the first has left.
        for position in 0..2 * count {
            let (own, next) = (self.instance(position), self.instance(position + 1));
            let (from, until) = (own.at(|burst| burst.earliest), own.at(|burst| burst.done));
            let meets = from < busy_until || next.at(|burst| burst.earliest) < until;
            if own.burst.cuts_through && meets {
                hops.push(own.hop);
            }
            busy_until = busy_until.max(until);
        }
        hops
    }
}
