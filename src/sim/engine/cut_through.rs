//! A frame that starts on its next link while it is still being received.
//!
//! It has one chance, a bridge delay after its header has come. If the port cannot start it at that
//! instant, it is stored, and queued as any other frame is.

use super::reception::Sighting;
use super::{Engine, Visit};
use crate::model::Time;
use crate::sim::cycle::NEVER;
use crate::sim::events::Event;
use crate::sim::scenario::Scenario;
use crate::sim::testbed::Exit;

impl<'a> Engine<'a> {
    /// A frame has started. Adds its visit to each next port that may take it before its last bit.
    pub(super) fn await_headers(&mut self, scenario: &Scenario, index: usize) {
        if !self.testbed.features.cut_through {
            return;
        }
        let before = self.visits[index];
        let ingress = self.testbed.link_of(before.hop);
        // A frame that may be preempted could run dry on the next link.
        if ingress.preemptable.contains(before.class) {
            return;
        }
        for exit in &self.testbed.hops[before.hop].exits {
            let Some(cut_through) = exit.cut_through else { continue };
            let header = before.started + ingress.time_for(cut_through.after);
            let is_willing = cut_through.is_assured || !before.delays.is_slowest();
            if is_willing && header < before.last_bit {
                let arrival = header + ingress.port.propagation_delay.value;
                self.agenda.add(arrival, Event::HeaderReceived, self.visits.len());
                self.arriving.push(self.visits.len());
                self.visits.push(self.onward(scenario, index, exit));
            }
        }
    }

    /// The visit that [`Engine::await_headers`] added for the frame of `input` at `exit`, if any.
    pub(super) fn take_arriving(&mut self, input: usize, exit: &Exit) -> Option<usize> {
        let is_it = |visit: &Visit| visit.parent == Some(input) && visit.hop == exit.hop;
        let place = self.arriving.iter().position(|&index| is_it(&self.visits[index]))?;
        Some(self.arriving.swap_remove(place))
    }

    /// The visit before this one, and the way from there.
    fn way_to(&self, index: usize) -> Option<(usize, &'a Exit)> {
        let (visit, testbed) = (&self.visits[index], self.testbed);
        let input = visit.parent?;
        let exits = &testbed.hops[self.visits[input].hop].exits;
        Some((input, exits.iter().find(|exit| exit.hop == visit.hop)?))
    }

    pub(super) fn header_received(&mut self, now: Time, index: usize) {
        let Some((input, exit)) = self.way_to(index) else { return };
        let at_port = self.after_bridge_delay(now, input, exit);
        self.agenda.add(at_port, Event::CutThrough, index);
    }

    pub(super) fn try_cut_through(&mut self, scenario: &Scenario, now: Time, index: usize) {
        let Some((input, exit)) = self.way_to(index) else { return };
        let Some((mut visit, sighting)) = self.as_cut_through(scenario, now, input, index) else {
            return;
        };
        let number = self.testbed.hops[visit.hop].link;
        let link = &self.testbed.links[number];
        let local = self.open_port(scenario, now, number);
        let (port, slot) = (&mut self.ports[number], link.framing.wire(visit.tagged_payload()));
        let last_bit =
            port.cut_through(link, local, visit.class, index, slot, &mut self.undeclared);
        // Whatever has started, the frames that wait need a new time to be looked at.
        self.wake_at(number, now);
        let Some(last_bit) = last_bit else { return };

        let before = &self.visits[input];
        let header = exit.cut_through.map(|it| self.testbed.link_of(before.hop).time_for(it.after));
        visit.head_start = header.map(|header| before.last_bit - before.started - header);
        self.visits[index] = visit;
        if let Some(sighting) = sighting {
            self.admit(input, &sighting);
        }
        self.number(index);
        self.started(scenario, now, index, last_bit - (local - now));
    }

    /// The visit as it would be if it cut through now; `None` if the bridge does not let it.
    fn as_cut_through(
        &mut self,
        scenario: &Scenario,
        now: Time,
        input: usize,
        index: usize,
    ) -> Option<(Visit, Option<Sighting>)> {
        let stored = self.visits[index];
        if stored.is_discarded() || stored.queued <= now {
            return None;
        }
        let mut visit = Visit { queued: now, eligible: now, ..stored };
        let sighting = self.sighting(scenario, input, &mut visit);
        if let Some(Sighting { gate, local, octets }) = sighting {
            let state = self.stream_gates.at(gate.0);
            let internal = self.testbed.stream_gates[gate.0].judge(state, local, octets).ok()?;
            visit.class = self.class_by(visit.hop, internal);
        }
        // Under a long bridge delay the whole frame has come, and has its place in memory.
        let changes_class = stored.queued < NEVER && stored.class != visit.class;
        (!changes_class && !self.is_too_large(&visit)).then_some((visit, sighting))
    }
}
