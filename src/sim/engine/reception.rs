//! From the end of a link to the next port: elimination, stream gate, scheduler and bridge delay.

use super::{Engine, Fate, Visit};
use crate::model::{Bytes, Class, Framing, Priority, StreamGate, StreamGateId, Time};
use crate::sim::cycle::ROUNDING;
use crate::sim::scenario::Scenario;
use crate::sim::stream_gate::Look;
use crate::sim::testbed::Exit;

/// The time that a scheduler assigns to a frame; `None` if it discards it.
type Eligibility = Option<Time>;

/// A frame as a stream gate sees it.
pub(super) struct Sighting {
    pub gate: StreamGateId,
    /// When the bridge looks at the gate, on its own clock.
    pub local: Time,
    pub octets: Bytes,
}

impl Engine<'_> {
    /// The last bit of a visit has reached the next node.
    pub(super) fn received(&mut self, scenario: &Scenario, arrival: Time, index: usize) {
        let Visit { hop, frame, sequence_number, .. } = self.visits[index];
        let hop = &self.testbed.hops[hop];
        if !hop.listeners.is_empty() {
            let passes = |it| self.sequences.passes(it, arrival, frame, sequence_number);
            self.visits[index].is_delivered = hop.listener_recovery.as_ref().is_none_or(passes);
        }
        let mut scheduled = None;
        for exit in &hop.exits {
            if let Some(recovery) = &self.testbed.hops[exit.hop].ingress_recovery
                && !self.sequences.passes(recovery, arrival, frame, sequence_number)
            {
                continue;
            }
            let queued = self.after_bridge_delay(arrival, index, exit);
            *self.latest.at(exit.port_pair) = Some(queued);
            let known = self.take_arriving(index, exit);
            if let Some(known) = known.filter(|&it| self.visits[it].head_start.is_some()) {
                // It is too late to discard the frame, but that uses up its tokens all the same.
                self.schedule(&mut scheduled, arrival, index);
                if self.visits[known].last_bit > arrival {
                    self.store(known);
                }
                continue;
            }
            let mut visit =
                Visit { queued, eligible: queued, ..self.onward(scenario, index, exit) };
            self.pass_stream_gate(scenario, index, &mut visit);
            if !visit.is_discarded()
                && let Some(time) = self.schedule(&mut scheduled, arrival, index)
            {
                self.heed_scheduler(&mut visit, arrival, time);
            }
            match known {
                Some(known) => self.visits[known] = visit,
                None => self.visits.push(visit),
            }
            self.plan_arrival(arrival, known.unwrap_or(self.visits.len() - 1));
        }
    }

    /// A new visit for the frame of `index` at the port of `exit`.
    pub(super) fn onward(&self, scenario: &Scenario, index: usize, exit: &Exit) -> Visit {
        let class = self.testbed.hops[exit.hop].class;
        self.fitted_to_hop(scenario, self.visits[index].onward(index, exit.hop, class))
    }

    /// When the frame of `index` is at the port of `exit`, if the bridge takes it up at `from`.
    /// It does not pass the frame that came over its link before it.
    pub(super) fn after_bridge_delay(&mut self, from: Time, index: usize, exit: &Exit) -> Time {
        let port = self.testbed.link_of(exit.hop).port;
        let delays = self.visits[index].delays;
        let own = from + delays.pick(port.bridge_delay_min.value, port.bridge_delay.value);
        self.latest.at(exit.port_pair).map_or(own, |ahead| ahead.max(own))
    }

    /// What its scheduler, if it has one, makes of the frame of `index`. A frame passes it once,
    /// whatever the number of ports that it leaves by, so `known` keeps the answer.
    fn schedule(
        &mut self,
        known: &mut Option<Eligibility>,
        arrival: Time,
        index: usize,
    ) -> Option<Eligibility> {
        let visit = &self.visits[index];
        let (scheduler, payload) =
            (self.testbed.hops[visit.hop].scheduler?, visit.tagged_payload());
        Some(*known.get_or_insert_with(|| self.eligibility(&scheduler, arrival, payload)))
    }

    fn heed_scheduler(&self, visit: &mut Visit, arrival: Time, scheduled: Eligibility) {
        let Some(time) = scheduled else {
            visit.fate = Fate::TimedOut;
            return;
        };
        if self.testbed.hops[visit.hop].heeds_scheduler {
            // The assigned eligibility time allows for the longest processing (8.6.11.3.2).
            visit.eligible = time + self.testbed.link_of(visit.hop).port.bridge_delay.value;
            visit.regulated = time - arrival;
        }
    }

    /// Has the stream gate discard a frame that was stored, or give it its class.
    fn pass_stream_gate(&mut self, scenario: &Scenario, input: usize, visit: &mut Visit) {
        if self.testbed.hops[self.visits[input].hop].stream_gate == StreamGate::Closed {
            visit.fate = Fate::Refused;
        }
        let Some(sighting) = self.sighting(scenario, input, visit) else { return };
        match self.admit(input, &sighting) {
            Some(internal) => visit.class = self.class_by(visit.hop, internal),
            None => visit.fate = Fate::Policed,
        }
    }

    /// Notes in `visit` when the bridge looks at its stream gate; `None` unless that has a cycle.
    pub(super) fn sighting(
        &self,
        scenario: &Scenario,
        input: usize,
        visit: &mut Visit,
    ) -> Option<Sighting> {
        let before = &self.visits[input];
        let StreamGate::Cyclic(gate) = self.testbed.hops[before.hop].stream_gate else {
            return None;
        };
        let (ingress, node) = (self.testbed.link_of(before.hop), self.testbed.network[gate].node);
        let propagation = ingress.port.propagation_delay.value;
        let first_bit = before.started + propagation;
        visit.looked = match scenario.devices.look_of(node) {
            Look::FirstBit => first_bit,
            // A bridge that cuts through cannot wait for the last bit.
            Look::LastBit => visit.queued.min(before.last_bit + propagation),
            Look::Queued => visit.queued,
        };
        let octets = match ingress.framing {
            _ if before.is_counted => Bytes::ZERO,
            Framing::Ethernet => before.tagged_payload().max(ingress.framing.shortest_payload()),
            Framing::None => before.tagged_payload(),
        };
        // A frame that is in as a policing entry ends has made it, rounding aside. One that is in
        // as a phase of cyclic queuing ends belongs to the next.
        let is_policed =
            self.testbed.network[self.testbed.hops[visit.hop].id].other_class.is_none();
        let lead = if is_policed { ROUNDING.min(visit.looked - first_bit) } else { Time::ZERO };
        Some(Sighting { gate, local: visit.looked - lead + scenario.clocks[node.0], octets })
    }

    /// Puts a frame through its gate. Gives its internal priority value, or `None` to discard it.
    pub(super) fn admit(&mut self, input: usize, sighting: &Sighting) -> Option<Option<Priority>> {
        let &Sighting { gate, local, octets } = sighting;
        let state = self.stream_gates.at(gate.0);
        let internal = self.testbed.stream_gates[gate.0].admit(state, local, octets)?;
        self.visits[input].is_counted = true;
        Some(internal)
    }

    pub(super) fn class_by(&self, hop: usize, internal: Option<Priority>) -> Class {
        let own = self.testbed.network[self.testbed.hops[hop].id].priority;
        self.testbed.link_of(hop).port.class_of(internal.unwrap_or(own))
    }
}
