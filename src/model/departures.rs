//! Where a real port departs from 802.1Q's gates.

use super::{Bytes, Class, Framing, Port, Rate, TickMargin, Time};
use crate::source::Span;

/// Which frames a port starts as their gate is about to close.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum GuardBand {
    /// Those that end before it closes (802.1Q, 8.6.8.4).
    #[default]
    FrameLength,
    /// None, once the largest frame that the class allows would no longer fit.
    MaxSdu,
    /// All. They may run on after it has closed.
    None,
}

/// How Linux runs a port.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LinuxPort {
    /// Where a script has a timer run the gate list.
    pub software_gates: Option<Span>,
    /// The card runs the gates.
    pub is_offloaded: bool,
    /// The card runs the credit-based shapers.
    pub offloads_shapers: bool,
    /// The first queue wins, as on Intel's cards.
    pub is_reversed: bool,
    /// A hardware profile gives `is_reversed`, so it is no guess.
    pub knows_order: bool,
    /// How many transmit queues the card has.
    pub queues: Option<u8>,
    /// The hardware puts a forwarded frame in the class of its priority, whatever a script maps.
    pub class_is_priority: bool,
    /// The chain in which the driver takes stream filters.
    pub filter_chain: u32,
    pub slope_rounding: Option<SlopeRounding>,
    /// Where a script sets the port up: the number that it has for each class.
    pub script_classes: Option<[Option<u8>; 8]>,
}

/// How a device makes an idle slope fit its register.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SlopeRounding {
    /// Up, to a multiple of `rate` over `parts`.
    Up { rate: Rate, parts: u32 },
    /// Down, to a multiple of the link's speed over `parts`.
    Down { parts: u32 },
}

impl Port {
    /// The idle slope that the device uses when it is set to `slope`.
    pub fn slope_on_device(&self, slope: Rate) -> Rate {
        let (rate, parts, is_up) = match self.linux.slope_rounding {
            None => return slope,
            Some(SlopeRounding::Up { rate, parts }) => (rate, parts, true),
            Some(SlopeRounding::Down { parts }) => (self.speed.value, parts, false),
        };
        let (rate, parts) = (u128::from(rate.0), u128::from(parts));
        let scaled = u128::from(slope.0) * parts;
        let steps = if is_up { scaled.div_ceil(rate) } else { scaled / rate };
        Rate(u64::try_from(steps * rate / parts).unwrap_or(u64::MAX))
    }

    /// The least setting, from `slope` up, with which the device uses at least `slope`.
    pub fn slope_to_ask_for(&self, slope: Rate) -> Rate {
        let Some(SlopeRounding::Down { parts }) = self.linux.slope_rounding else { return slope };
        let (speed, parts) = (u128::from(self.speed.value.0), u128::from(parts));
        let steps = (u128::from(slope.0) * parts).div_ceil(speed);
        Rate(u64::try_from((steps * speed).div_ceil(parts)).unwrap_or(u64::MAX))
    }

    /// The largest payload that a class lets through.
    pub fn largest_allowed_payload(&self, class: Class) -> Bytes {
        let of_port = || self.best_effort_frame.value.max(Framing::BASIC_PAYLOAD);
        self.classes[class.index()].max_sdu.map_or_else(of_port, |size| size.value)
    }

    /// How long before its gate closes a fixed guard band begins; zero for the other kinds.
    pub fn fixed_guard_band(&self, class: Class, framing: Framing) -> Time {
        match self.guard_band.value {
            GuardBand::MaxSdu => {
                self.speed.value.time_for(framing.wire(self.largest_allowed_payload(class)))
            }
            GuardBand::FrameLength | GuardBand::None => Time::ZERO,
        }
    }

    /// How much of each window a fixed guard band takes beyond what 802.1Q's would. Any frame that
    /// ends this long before the gate closes has started before the fixed guard band.
    pub fn guard_band_loss(&self, class: Class, framing: Framing) -> Time {
        if self.guard_band.value != GuardBand::MaxSdu {
            return Time::ZERO;
        }
        let shortest = self.speed.value.time_within(framing.wire(Bytes::ZERO));
        let excess = self.speed.value.time_for(self.device_rules.guard_band_excess);
        (self.fixed_guard_band(class, framing) + excess - shortest).max(Time::ZERO)
    }

    /// How far the gates can be from their stated times, by a tick and by `gate-lateness`.
    pub fn gate_margin(&self) -> TickMargin {
        let TickMargin { early, late } = self.tick_margin();
        let lateness = self.gate_lateness.filter(|_| self.gates_in_force().is_some());
        TickMargin { early, late: late + lateness.map_or(Time::ZERO, |it| it.value) }
    }
}
