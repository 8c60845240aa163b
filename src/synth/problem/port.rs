//! What a port can run, and which of its classes are free for TT streams.

use num_integer::Integer;

use super::rounding::Rounding;
use super::time_base::{INFINITE, TimeBase, Units, round_down, round_up};
use crate::model::{Bytes, Class, Framing, Port, PortId, Selection, StreamId, Time};

/// The longest cycle that synthesis gives a port.
pub(in crate::synth) const LONGEST_CYCLE: Time = Time::from_ns(60_000_000_000);

/// The most windows that synthesis puts in a port's cycle.
pub(in crate::synth) const MOST_WINDOWS: i64 = 100_000;

/// A port as synthesis sees it.
#[derive(Debug, Clone)]
pub(in crate::synth) struct PortProfile {
    /// Gates change `phase` after multiples of `tick`. Both are whole numbers of nanoseconds.
    pub tick: Units,
    pub phase: Units,
    pub rounding: Rounding,
    /// The shortest entry; zero if the tick is the only bound.
    pub shortest: Units,
    /// The longest entry.
    pub longest: Units,
    pub max_cycle: Units,
    pub max_entries: Option<i64>,
    /// No class may open twice in a cycle.
    pub opens_once: bool,
    /// For how long before a window every gate is closed, as the device lets a frame run on.
    pub guard_band: Units,
    /// Between two windows, the other classes stay closed unless they can open for this long.
    pub shortest_opening: Units,
    /// `None` where each stream has one window in each of its intervals.
    pub shape: Option<Shape>,
    /// What keeps TT streams out of each class.
    pub occupants: [Option<Occupant>; 8],
    /// The largest slot of other traffic in each class; zero if there is none.
    other_frames: [Bytes; 8],
}

/// A list with a shorter cycle than the intervals' common multiple.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::synth) enum Shape {
    /// With this cycle: see [`crate::synth::lists::fold`].
    Folded(Units),
    Shared(SharedWindow),
}

/// The ports that have a shape.
pub(in crate::synth) type Shapes = Vec<(PortId, Shape)>;

/// A cycle with one window, in which the streams take turns: see [`crate::synth::lists::shared_window`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::synth) struct SharedWindow {
    pub cycle: Units,
    /// When in the cycle the window opens.
    pub phase: Units,
    pub window: Units,
    pub class: Class,
}

/// A TT window opens a whole class, so the class can hold nothing else.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::synth) enum Occupant {
    Stream(StreamId),
    UndeclaredTraffic,
    Shaper,
    /// A stream gate changes the class of some stream over time, in step with the port's list. That
    /// list has to stay, so no class can get a window.
    CyclicQueuing,
    /// Control frames, at a port without a guard band.
    ControlTraffic,
    /// The hardware runs no list.
    NoGates,
}

impl PortProfile {
    /// `divisor` is the greatest common divisor of the intervals of the port's TT streams.
    pub fn of(port: &Port, framing: Framing, divisor: Units, time_base: TimeBase) -> Self {
        let limits = &port.gate_limits;
        let (tick, rounding) = Rounding::of(port, divisor, time_base);
        let shortest =
            limits.min_interval.map_or(0, |time| round_up(time_base.ceil(time.value), tick));
        // `time-interval-value` has 32 bits.
        let widest = Time::from_ns(u32::MAX.into());
        let stated = limits.max_interval.map(|time| time.value);
        let longest = stated.into_iter().chain(port.longest_device_entry()).fold(widest, Time::min);
        let (shortest, longest) =
            rounding.narrow(shortest, round_down(time_base.floor(longest), tick));
        let occupant = |class: Class| {
            let config = &port.classes[class.index()];
            if config.selection.value != Selection::StrictPriority || config.regulated.value {
                return Some(Occupant::Shaper);
            }
            port.best_effort_classes().contains(class).then_some(Occupant::UndeclaredTraffic)
        };
        Self {
            tick,
            phase: 0,
            rounding,
            shortest: if shortest > tick { shortest } else { 0 },
            longest,
            max_cycle: limits.max_cycle.map_or(INFINITE, |cycle| time_base.period(cycle.value)),
            max_entries: limits.max_entries.map(|entries| entries.value.into()),
            opens_once: false,
            guard_band: 0,
            shortest_opening: 0,
            shape: None,
            occupants: Class::ALL.map(occupant),
            other_frames: Class::ALL
                .map(|class| largest_undeclared_slot(port, class, framing).unwrap_or_default()),
        }
    }

    /// Whether the device has no limit that could rule out a list.
    pub fn takes_any_list(&self) -> bool {
        let splits_freely = self.shortest == 0 && self.longest > 0;
        self.max_entries.is_none() && self.max_cycle == INFINITE && splits_freely
    }

    pub fn shared_window(&self) -> Option<SharedWindow> {
        match self.shape? {
            Shape::Shared(shared_window) => Some(shared_window),
            Shape::Folded(_) => None,
        }
    }

    /// Notes a stream that is not scheduled, with the slot of its largest frame.
    pub fn carry(&mut self, class: Class, stream: StreamId, slot: Bytes) {
        self.occupants[class.index()] = Some(Occupant::Stream(stream));
        self.other_frames[class.index()] = self.other_frames[class.index()].max(slot);
    }

    /// The largest slot of any traffic that is not scheduled; zero if there is none.
    pub fn largest_other_frame(&self) -> Bytes {
        self.other_frames.into_iter().max().unwrap_or_default()
    }

    /// How much can still be sent when a window of `class` opens. A frame fits before its gate
    /// closes, unless express traffic preempts it and so makes it end later (802.3, clause 99).
    pub fn overrun(&self, port: &Port, class: Class) -> Bytes {
        let Some(preemption) = port.preemption else { return Bytes::ZERO };
        let largest = |preemptable| {
            let classes = Class::ALL.into_iter();
            let classes =
                classes.filter(|&class| preemption.preemptable.contains(class) == preemptable);
            classes.map(|class| self.other_frames[class.index()]).max().unwrap_or_default()
        };
        match (largest(true), largest(false)) {
            // Nothing is preempted unless there is both preemptable and express traffic.
            (Bytes::ZERO, _) | (_, Bytes::ZERO) => Bytes::ZERO,
            // A preemptable class waits for the rest of the frame, and for what resuming it adds.
            (frame, _) if preemption.preemptable.contains(class) => frame + Bytes(24),
            // An express class waits only for the longest piece that cannot be preempted.
            (frame, _) => frame.min(Bytes(143) + Bytes(64) * preemption.frag_size.into()),
        }
    }

    /// The fewest entries that add up to `length`; `None` if no entries that the port takes do.
    pub fn entries_for(&self, length: Units) -> Option<i64> {
        let count = (self.longest > 0).then(|| Integer::div_ceil(&length, &self.longest))?;
        (count.saturating_mul(self.shortest) <= length).then_some(count)
    }

    /// The shortest stretch of at least `length` that entries can add up to.
    pub fn stretch_for(&self, length: Units) -> Units {
        let length = round_up(length.max(1), self.tick);
        let count = Integer::div_ceil(&length, &self.longest.max(1));
        length.max(count.saturating_mul(self.shortest)).min(INFINITE)
    }
}

/// The largest slot of the frames in a class that belong to no stream: best effort and control.
pub(in crate::synth) fn largest_undeclared_slot(
    port: &Port,
    class: Class,
    framing: Framing,
) -> Option<Bytes> {
    let best_effort = port.best_effort_payload(class).map(|payload| framing.wire(payload));
    best_effort.max(port.control_frame(class, framing))
}
