//! Idle slopes, from the bandwidth that each class reserves.

use crate::model::*;

/// How much more than it reserves a credit-based class gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum SlopeSizing {
    /// The classes of a port share 802.1Q's default of 75%, in proportion to what they reserve.
    #[default]
    Shared,
    /// Each gets what it reserves (802.1Q, 34.3).
    Reserved,
}

/// Sets the slope of every credit-based class, as it is to be in force.
pub(super) fn size(network: &mut Network, sizing: SlopeSizing) {
    let framing = network.conventions.framing;
    let mut loads = vec![Load::default(); network.ports.len()];
    for stream in network.streams.iter().filter(|stream| stream.time_aware.is_none()) {
        let rate = stream.token_bucket(framing).map_or(Rate::ZERO, |(_, rate)| rate);
        for hop in &stream.hops {
            let load = &mut loads[hop.port.0];
            load.reserved[hop.class.index()] += rate;
            load.largest = load.largest.max(stream.max_frame.value);
        }
    }
    for (port, load) in network.ports.iter_mut().zip(loads) {
        size_port(port, &load, framing, sizing);
    }
}

/// The streams of a port that are not time-triggered.
#[derive(Debug, Clone, Copy, Default)]
struct Load {
    reserved: [Rate; 8],
    largest: Bytes,
}

/// A slope is a choice and not a bound, so floating point will do: the analysis is exact for it.
fn size_port(port: &mut Port, load: &Load, framing: Framing, sizing: SlopeSizing) {
    let is_shaped =
        |class: &Class| port.classes[class.index()].selection.value == Selection::CreditBased;
    let shaped: ClassSet = Class::ALL.into_iter().filter(is_shaped).collect();
    let Some(lowest) = shaped.iter().next() else { return };
    let (open, usable) = shares_of_cycle(port, lowest, framing.wire(load.largest));
    let needs = load.reserved.map(|rate| rate.0 as f64 / usable);
    let needed: f64 = shaped.iter().map(|class| needs[class.index()]).sum();
    let others = needs.iter().sum::<f64>() - needed;
    let speed = port.speed.value.0 as f64;
    // Credit is bounded only while the slopes leave room for the guard bands.
    let ceiling = speed * usable / open - others;
    let total = match sizing {
        SlopeSizing::Reserved => needed,
        SlopeSizing::Shared => {
            (0.75 * (speed - others)).min(0.99 * ceiling).max(needed.midpoint(ceiling)).max(needed)
        }
    };
    port.idle_slope_scaling.value = IdleSlopeScaling::None;
    for class in shaped.iter() {
        let slope = total * (needs[class.index()] / needed);
        port.classes[class.index()].idle_slope.value = Rate(slope.ceil() as u64);
    }
}

/// The share of the cycle in which a gate is open, and the share in which any frame may start.
fn shares_of_cycle(port: &Port, class: Class, frame: Bytes) -> (f64, f64) {
    let Some(timeline) = port.gates_in_force().and_then(Timeline::of) else { return (1.0, 1.0) };
    let Openings::Windows(windows) = timeline.openings(class) else { return (1.0, 1.0) };
    let guard_band = port.speed.value.time_for(frame);
    let share = |lost: Time| {
        let time: Time =
            windows.iter().map(|window| (window.length() - lost).max(Time::ZERO)).sum();
        time.0.max(1) as f64 / timeline.cycle.0 as f64
    };
    (share(Time::ZERO), share(guard_band))
}
