//! The credit-based shaper (802.1Q, 8.6.8.2).

use std::ops::Range;

use num_integer::Integer;

use super::gate::Gate;
use crate::model::{
    Bytes, Class, GuardBandCredit, IdleSlopeScaling, PS_PER_SECOND, Port, Rate, Selection, Time,
};

/// Slopes are in bit/s times this, so that scaling one for its gate loses next to nothing.
const SCALE: i128 = 1 << 16;

#[derive(Debug, Clone, Copy)]
pub(in crate::sim) struct Slopes {
    idle: i128,
    send: i128,
    guard_band: GuardBandCredit,
}

impl Slopes {
    /// The slopes in force; `None` unless the class is credit-based.
    pub fn of(port: &Port, class: Class, gate: &Gate) -> Option<Self> {
        let config = &port.classes[class.index()];
        match config.selection.value {
            Selection::CreditBased => {}
            Selection::StrictPriority
            | Selection::Asynchronous
            | Selection::Enhanced
            | Selection::Unsupported(_) => {
                return None;
            }
        }
        // This cap is above the fastest link that the input accepts, and keeps every product of a
        // slope and a time in range.
        let scaled = |rate: Rate| i128::from(rate.0.min(1 << 47)) * SCALE;
        let mut idle = scaled(config.idle_slope.value);
        if let Some(cycle) = gate.cycle_time()
            && port.idle_slope_scaling.value == IdleSlopeScaling::OpenTime
        {
            let open = gate.usable_per_cycle(Time::ZERO).ps().max(1);
            idle = Integer::div_ceil(&(idle * cycle.ps()), &open);
        }
        let speed = scaled(port.speed.value);
        let idle = idle.min(speed);
        Some(Self { idle, send: idle - speed, guard_band: port.guard_band_credit.value })
    }

    /// How long before its gate closes a waiting `slot` stops earning credit.
    fn frozen_for(&self, slot: Time) -> Time {
        match self.guard_band {
            GuardBandCredit::Rises => Time::ZERO,
            GuardBandCredit::Frozen => slot,
        }
    }
}

/// A class's credit, as a slope times picoseconds.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Credit(i128);

impl Credit {
    pub fn allows_sending(self) -> bool {
        self.0 >= 0
    }

    pub fn send(&mut self, slopes: &Slopes, duration: Time) {
        self.0 += slopes.send * duration.ps();
    }

    /// Gives back what `slot` is overcharged because its `duration` is rounded up.
    pub fn refund(&mut self, slopes: &Slopes, slot: Bytes, duration: Time) {
        let charged = (slopes.idle - slopes.send) * duration.ps();
        self.0 += (charged - slot.bits() * PS_PER_SECOND * SCALE).max(0);
    }

    /// The class was not on the wire during `span`. `head` is what its first frame needs of an
    /// open gate.
    pub fn wait(&mut self, slopes: &Slopes, gate: &Gate, span: Range<Time>, head: Option<Time>) {
        if span.is_empty() {
            return;
        }
        if let Some(slot) = head {
            self.0 += slopes.idle * gate.usable(span, slopes.frozen_for(slot)).ps();
        } else if self.0 != 0 {
            let open = gate.usable(span, Time::ZERO);
            if open > Time::ZERO {
                self.0 = (self.0 + slopes.idle * open.ps()).min(0);
            }
        }
    }

    /// When a negative credit is back at zero, with `slot` waiting from `now` on.
    pub fn recovered_at(self, slopes: &Slopes, gate: &Gate, now: Time, slot: Time) -> Option<Time> {
        let needed = (slopes.idle > 0).then(|| Integer::div_ceil(&-self.0, &slopes.idle))?;
        gate.after_usable(now, Time::saturating_from_ps(needed), slopes.frozen_for(slot))
    }
}
