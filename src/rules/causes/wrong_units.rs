//! Values of `network.xml` that no Ethernet has, but would have in the next unit.
//!
//! One such value under `defaults` fails every port, and none of those errors points at it.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use crate::diagnostic::{Change, Remedy};
use crate::model::{Network, Rate, Time};
use crate::source::Span;

const SLOWEST_LINK: Rate = Rate(10_000_000);
/// Bridges take microseconds, and a cable with this delay would be 200 km long.
const UNLIKELY_DELAY: Time = Time::from_ns(1_000_000);
/// 802.1AS keeps clocks within about 1 µs.
const UNLIKELY_PRECISION: Time = Time::from_ns(100_000);

/// The guesses by the place of their value, which many ports may share.
#[derive(Default)]
struct Guesses(BTreeMap<Span, Remedy>);

/// One remedy that corrects all such values.
pub(super) fn guess(network: &Network) -> Option<Remedy> {
    let mut guesses = Guesses::default();
    let thousandth = |time: Time| Time(time.0 / 1000);
    for id in network.port_ids() {
        let port = &network[id];
        if port.speed.value < SLOWEST_LINK {
            let meant = port.speed.value * 1000;
            guesses.add(port.speed.span, "speed", meant, Change::Speed(id, meant));
        }
        if port.bridge_delay.value >= UNLIKELY_DELAY {
            let meant = thousandth(port.bridge_delay.value);
            guesses.add(
                port.bridge_delay.span,
                "bridge-delay",
                meant,
                Change::BridgeDelay(id, meant),
            );
        }
        if port.propagation_delay.value >= UNLIKELY_DELAY {
            let meant = thousandth(port.propagation_delay.value);
            let change = Change::PropagationDelay(id, meant);
            guesses.add(port.propagation_delay.span, "propagation-delay", meant, change);
        }
    }
    let precision = *network.conventions.clock_precision;
    if precision.value >= UNLIKELY_PRECISION {
        let meant = thousandth(precision.value);
        guesses.add(precision.span, "clock-precision", meant, Change::ClockPrecision(meant));
    }
    guesses.0.into_values().reduce(Remedy::and)
}

impl Guesses {
    fn add(&mut self, place: Option<Span>, setting: &str, meant: impl Display, change: Change) {
        let Some(place) = place else { return };
        let remedy = || {
            Remedy::new(format!("`{setting}` may be in the wrong unit: write {meant}"), [])
                .suspecting(place, "unlikely in a real network")
        };
        Arc::make_mut(&mut self.0.entry(place).or_insert_with(remedy).changes).push(change);
    }
}
