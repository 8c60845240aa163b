//! What a `hardware` profile rules out, for synthesis and design to plan for.

use super::{Bytes, Class, ClassSet, Port, Rate, Selection, Time};
use crate::source::Span;

/// The default rules out nothing.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DeviceRules {
    /// Where the profile is named.
    pub span: Option<Span>,
    pub lacks_gates: bool,
    /// A fixed guard band can be this much longer than the largest frame that its class allows.
    pub guard_band_excess: Bytes,
    /// A class opens at most once in a cycle, and not across its end.
    pub one_window_per_cycle: bool,
    /// No two ports of the bridge change their gates at one instant, and their cycles divide each other.
    pub ports_switch_apart: bool,
    /// A longer entry takes several of the device's.
    pub clocks_per_entry: Option<u32>,
    /// The device discards a frame that, with this much time added, is longer than the shortest
    /// window of its class.
    pub window_overhead: Option<Time>,
    /// Only so many of the highest classes have a credit-based shaper.
    pub shaped_classes: Option<u8>,
    /// A class can be shaped only if all above it are.
    pub shapes_from_the_top: bool,
}

impl Port {
    /// The longest time that one entry of the device itself lasts, if longer ones take several.
    pub fn longest_device_entry(&self) -> Option<Time> {
        // The interface to the PHY takes an octet with each clock from 1 Gbit/s on, and else half of one.
        let per_octet = if self.speed.value < Rate(1_000_000_000) { 2 } else { 1 };
        let clocks = Bytes(self.device_rules.clocks_per_entry?.into());
        Some(Time(self.speed.value.time_within(clocks).0 / per_octet))
    }

    /// The classes that can be given a credit-based shaper, whatever becomes of the others.
    pub fn shapeable_classes(&self) -> ClassSet {
        let Some(count) = self.device_rules.shaped_classes else { return ClassSet::ALL };
        let used: ClassSet = self.priority_map.value.into_iter().collect();
        let is_shaped =
            |class: Class| self.classes[class.index()].selection.value == Selection::CreditBased;
        let mut shapeable = ClassSet::NONE;
        for class in used.iter().rev().take(count.into()) {
            shapeable = shapeable.with(class);
            if self.device_rules.shapes_from_the_top && !is_shaped(class) {
                break;
            }
        }
        shapeable
    }
}
