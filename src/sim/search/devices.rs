//! Chooses what is left to the devices: when they look at a stream gate, how ETS arbitrates, and
//! whether there is a tag where no file says.

use rand::RngExt;

use super::{Outcome, Search};
use crate::model::{StreamGate, Time};
use crate::sim::cycle::INSTANT;
use crate::sim::devices::Devices;
use crate::sim::engine::Visit;
use crate::sim::port::Sharing;
use crate::sim::scenario::Scenario;
use crate::sim::stream_gate::Look;

/// One change in so many is to a device, where the network leaves them a choice.
const CHANGES_PER_DEVICE_CHANGE: u32 = 8;

impl Search<'_, '_> {
    pub(super) fn any_devices(&mut self) -> Devices {
        let (testbed, mut devices) = (self.testbed, Devices::default());
        if testbed.features.stream_gates {
            devices.looks = testbed.network.nodes.iter().map(|_| self.any_look()).collect();
        }
        if testbed.features.ets {
            devices.sharing = (0..testbed.links.len()).map(|link| self.any_sharing(link)).collect();
        }
        if testbed.features.unknown_tags && self.options.vary_frames {
            devices.has_unknown_tags = self.random.random_ratio(2, 3);
        }
        devices
    }

    fn any_look(&mut self) -> Look {
        if !self.options.vary_timing || !self.options.vary_gate_looks {
            return Look::Queued;
        }
        self.pick(&[Look::FirstBit, Look::FirstBit, Look::LastBit, Look::Queued, Look::Queued])
    }

    fn any_sharing(&mut self, link: usize) -> Sharing {
        let classes = self.testbed.links[link].enhanced.iter().map(Some);
        let last = self.pick(&classes.chain([None]).collect::<Vec<_>>());
        let is_interleaved = self.random.random_ratio(1, 3);
        Sharing { last, is_descending: self.random.random(), is_interleaved }
    }

    /// Now and then changes the device at which `tagged` is, or aims it at that device's stream gate.
    pub(super) fn try_changing_devices(
        &mut self,
        scenario: &mut Scenario,
        outcome: &Outcome,
        tagged: &Visit,
    ) -> bool {
        let (testbed, features) = (self.testbed, self.testbed.features);
        let has_choices = features.stream_gates || features.ets || features.unknown_tags;
        if !has_choices || !self.random.random_ratio(1, CHANGES_PER_DEVICE_CHANGE) {
            return false;
        }
        let link = testbed.hops[tagged.hop].link;
        match self.random.random_range(0..5) {
            0 if features.stream_gates => {
                scenario.devices.looks[testbed.links[link].port.node.0] = self.any_look();
            }
            1 => {
                let Some(by) = self.shift_to_miss_phase(scenario, &outcome.visits, tagged) else {
                    return false;
                };
                // At the very end of an entry, a frame is the last that its phase has to carry.
                scenario.shift(by - self.pick(&[Time::ZERO, INSTANT]));
            }
            2 | 3 if features.ets => scenario.devices.sharing[link] = self.any_sharing(link),
            4 if features.unknown_tags && self.options.vary_frames => {
                scenario.devices.has_unknown_tags ^= true;
            }
            _ => return false,
        }
        true
    }

    /// How much later a visit must be to meet the next entry of its stream gate just as that begins.
    /// `None` unless the gate changes the frame's class over its cycle.
    pub(super) fn shift_to_miss_phase(
        &self,
        scenario: &Scenario,
        visits: &[Visit],
        visit: &Visit,
    ) -> Option<Time> {
        let testbed = self.testbed;
        testbed.network[testbed.hops[visit.hop].id].other_class?;
        let StreamGate::Cyclic(gate) = testbed.hops[visits[visit.parent?].hop].stream_gate else {
            return None;
        };
        let local = visit.looked + scenario.clocks[testbed.network[gate].node.0];
        (!visit.is_discarded())
            .then(|| testbed.stream_gates[gate.0].next_entry_after(local) - local)
    }
}
