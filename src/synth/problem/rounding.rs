//! Ports whose device rounds a list to the tick that it reports (`tick-granularity`).
//!
//! A list that lies on the ticks runs exactly, so that is what a port gets where the intervals of
//! its streams allow it. Elsewhere the cycle stays as the intervals make it. Each gate change is then
//! moved down to a tick, counted from the start of the cycle, so that the device has no error to add
//! up from entry to entry. Its cycle can still start up to a tick off, and the windows allow for both.

use num_integer::Integer;

use super::time_base::{TimeBase, Units, common_multiple, round_down, round_up};
use crate::model::{Port, Time};
use crate::source::Spanned;

/// How far a port's gates can be from their scheduled times. The default is exact.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::synth) struct Rounding {
    /// The entries are cut at multiples of this, which the device both accepts and runs exactly.
    step: Units,
    /// The device's tick.
    granularity: Units,
    /// How late a timer that runs the list may act.
    lateness: Units,
}

impl Rounding {
    /// The tick that a port's gate changes keep to, and the rounding that is left. `divisor` is the
    /// greatest common divisor of the intervals of the TT streams there.
    pub fn of(port: &Port, divisor: Units, time_base: TimeBase) -> (Units, Self) {
        let limits = &port.gate_limits;
        let lateness = port.gate_lateness.map_or(0, |time| time_base.ceil(time.value));
        let accepted = whole_nanoseconds(limits.tick, time_base);
        let step = common_multiple(accepted, whole_nanoseconds(limits.tick_granularity, time_base));
        match limits.tick_granularity {
            Some(tick) if step != accepted && divisor % step != 0 => {
                (accepted, Self { step, granularity: time_base.ceil(tick.value), lateness })
            }
            _ => (step, Self { lateness, ..Self::default() }),
        }
    }

    /// The multiples at which entries are cut; `None` if the list runs exactly as it is.
    pub fn step(self) -> Option<Units> {
        (self.step > 0).then_some(self.step)
    }

    /// How much earlier than scheduled a gate can open or close.
    pub fn early(self) -> Units {
        self.step + self.granularity
    }

    /// How much later than scheduled a gate can open or close.
    pub fn late(self) -> Units {
        self.granularity + self.lateness
    }

    /// The shortest and the longest entry that stay within these two once they are cut at steps.
    pub fn narrow(self, shortest: Units, longest: Units) -> (Units, Units) {
        match self.step() {
            Some(step) => {
                (round_up(shortest.max(1), step), round_down(longest - step, step).max(0))
            }
            None => (shortest, longest),
        }
    }
}

/// The least multiple of a tick that a list can state. Intervals are written in nanoseconds, so a
/// tick of 6.4 ns allows multiples of 32 ns.
fn whole_nanoseconds(tick: Option<Spanned<Time>>, time_base: TimeBase) -> Units {
    let picoseconds = tick.map_or(1000, |tick| tick.value.0.max(1));
    time_base.ceil(Time(picoseconds / picoseconds.gcd(&1000)) * 1000)
}
