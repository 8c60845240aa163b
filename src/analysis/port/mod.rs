//! How the classes of one egress port get in each other's way: gates, blocking and preemption.

mod gate;
mod usable;

use std::sync::Arc;

pub(super) use self::gate::Gate;
pub(super) use self::usable::{ChargedSizes, UsableTime};
use crate::curve::Slope;
use crate::model::{
    Bytes, Class, ClassSet, Framing, GuardBand, Openings, Period, Port, Preemption, Rate,
    Selection, TickMargin, Time, Timeline, Window,
};

/// The longest that a preemptable frame can go on with the smallest fragments: a frame of 123 B
/// is too short to split, and has 20 B of preamble and gap (802.3, 99.4.4).
const UNSPLITTABLE: Bytes = Bytes(143);
const FRAGMENT_STEP: Bytes = Bytes(64);
/// The checksum, gap and preamble that each preemption adds.
pub(crate) const PREEMPTION_OVERHEAD: Bytes = Bytes(24);

/// The most of a preemptable frame that goes out while an express frame waits.
pub(crate) fn longest_unsplit(preemption: Preemption) -> Bytes {
    UNSPLITTABLE + FRAGMENT_STEP * preemption.frag_size.into()
}

#[derive(Debug, Clone, Hash)]
pub(crate) struct Egress {
    pub speed: Rate,
    /// `None` without a list in force.
    pub period: Option<Period>,
    /// The list in force has no cycle that can be analysed.
    pub invalid: bool,
    /// When each gate is sure to be open.
    gates: [Arc<Gate>; 8],
    /// `None` where the gates change exactly when the list says.
    rounded: Option<Box<RoundedGates>>,
    /// The largest slot of each class, declared or not; zero if it has no traffic.
    pub frames: [Bytes; 8],
    pub undeclared: ClassSet,
    /// The classes that run ETS.
    pub enhanced: ClassSet,
    pub preemption: Preemption,
    /// The stretches from a hold entry to a release entry, with the tick margin around them.
    pub holds: Gate,
    /// For each class, the other classes with traffic whose gates are at times open with its own.
    overlapping: [ClassSet; 8],
    /// The classes whose frames can end after their gate has closed, because they can be preempted
    /// or the port has no guard band.
    pub overrunning: ClassSet,
    /// Those of them whose frames can be interrupted too, and so can end at any time. The others
    /// end within [`Egress::possibly_open`].
    pub drawn_out: ClassSet,
}

/// The gates of a port that rounds the list to its tick, acts late, or has its own guard band.
#[derive(Debug, Clone, Hash)]
struct RoundedGates {
    margin: TickMargin,
    /// When each gate may be open.
    possibly_open: [Gate; 8],
    /// The same without what a frame can run on for, at a port that has no guard band.
    possibly_starting: Option<[Gate; 8]>,
    /// When each class is sure to earn credit, which a fixed guard band does not cut short.
    earning: [Gate; 8],
    /// When it may.
    possibly_earning: [Gate; 8],
    /// The open time in each cycle that the list states.
    stated_open_time: [Time; 8],
    /// When a hold entry is sure to have begun, and no release entry yet.
    surely_held: Gate,
}

impl Egress {
    /// `declared` is the largest slot of the declared streams in each class. Of each of the `pairs`
    /// that cyclic queuing fills in turn, the first stands for both, and is open when either is.
    pub fn new(
        port: &Port,
        framing: Framing,
        declared: [Bytes; 8],
        pairs: &[(Class, Class)],
    ) -> Self {
        let list = port.gates_in_force();
        let mut timeline = list
            .and_then(Timeline::of)
            .filter(|timeline| timeline.cycle <= Timeline::LONGEST_CYCLE);
        for &(both, other) in pairs {
            let slices = timeline.iter_mut().flat_map(|timeline| &mut timeline.slices);
            slices.filter(|it| it.open.contains(other)).for_each(|it| it.open = it.open.with(both));
        }
        let gate = |openings: &dyn Fn(&Timeline) -> Openings, otherwise| match &timeline {
            Some(timeline) => Gate { cycle: timeline.cycle, openings: openings(timeline) },
            None => Gate { cycle: Time::from_ns(1_000_000), openings: otherwise },
        };
        // Most classes open and close together. A list can be long, so those share their windows.
        let mut known: Vec<(Class, Arc<Gate>)> = Vec::new();
        let gates = Class::ALL.map(|class| {
            let is_alike = |other: Class| {
                let mut slices = timeline.iter().flat_map(|timeline| &timeline.slices);
                slices.all(|slice| slice.open.contains(class) == slice.open.contains(other))
            };
            if let Some((_, shared)) = known.iter().find(|(other, _)| is_alike(*other)) {
                return Arc::clone(shared);
            }
            let own = Arc::new(gate(&|timeline| timeline.openings(class), Openings::Always));
            known.push((class, Arc::clone(&own)));
            own
        });
        let frames = Class::ALL.map(|class| {
            let undeclared = port.best_effort_payload(class).map(|payload| framing.wire(payload));
            declared[class.index()].max(undeclared.unwrap_or_default())
        });
        let used: ClassSet =
            Class::ALL.into_iter().filter(|class| frames[class.index()] > Bytes::ZERO).collect();
        let overlapping = Class::ALL.map(|class| {
            let meets = |other: &Class| {
                used.contains(class)
                    && *other != class
                    && gates[class.index()].overlaps(&gates[other.index()])
            };
            used.iter().filter(meets).collect()
        });
        let mut egress = Self {
            speed: port.speed.value,
            period: timeline.as_ref().map(|timeline| timeline.period),
            invalid: list.is_some() && timeline.is_none(),
            holds: gate(
                &|timeline| timeline.stretches(|slice| slice.held),
                Openings::Windows(Vec::new()),
            ),
            gates,
            rounded: None,
            frames,
            undeclared: port.best_effort_classes(),
            enhanced: (Class::ALL.into_iter())
                .filter(|class| port.classes[class.index()].selection.value == Selection::Enhanced)
                .collect(),
            preemption: port.preemption.unwrap_or_default(),
            overlapping,
            overrunning: ClassSet::NONE,
            drawn_out: ClassSet::NONE,
        };
        egress.overrunning = used.iter().filter(|&class| egress.can_be_preempted(class)).collect();
        // Rounding moves the changes of the gates but keeps their order. So which classes can be
        // open together follows from the list as it is stated.
        egress.allow_for(port, framing);
        if port.guard_band.value == GuardBand::None {
            egress.overrunning = used
                .iter()
                .filter(|&class| egress.gate(class).closes())
                .chain(egress.overrunning.iter())
                .collect();
        }
        if port.preemption.is_some() {
            egress.drawn_out = egress.overrunning;
        }
        egress
    }

    /// Tells the time in which a gate is sure to be open from that in which it may be. On a device
    /// with another guard band, "open" is the time in which an 802.1Q port would send the same frames.
    fn allow_for(&mut self, port: &Port, framing: Framing) {
        let margin = port.gate_margin();
        if margin.is_zero() && port.guard_band.value == GuardBand::FrameLength {
            return;
        }
        let TickMargin { early, late } = margin;
        let possibly_open = Class::ALL.map(|class| {
            let largest = self.time_for(self.frame(class));
            // The class's last frame ends this long after the gate closes, at the latest.
            let overrun = match port.guard_band.value {
                GuardBand::FrameLength => Time::ZERO,
                GuardBand::MaxSdu => {
                    (largest - port.fixed_guard_band(class, framing)).min(Time::ZERO)
                }
                GuardBand::None => largest,
            };
            self.gate(class).widened(early, late + overrun)
        });
        let possibly_earning = Class::ALL.map(|class| match port.guard_band.value {
            GuardBand::MaxSdu => self.gate(class).widened(early, late),
            GuardBand::FrameLength | GuardBand::None => possibly_open[class.index()].clone(),
        });
        self.rounded = Some(Box::new(RoundedGates {
            margin,
            earning: Class::ALL.map(|class| self.gate(class).widened(-late, -early)),
            possibly_earning,
            possibly_open,
            possibly_starting: (port.guard_band.value == GuardBand::None)
                .then(|| Class::ALL.map(|class| self.gate(class).widened(early, late))),
            stated_open_time: self.gates.each_ref().map(|gate| gate.open_time()),
            surely_held: self.holds.widened(-late, -early),
        }));
        self.gates = Class::ALL.map(|class| {
            let loss = port.guard_band_loss(class, framing);
            Arc::new(self.gate(class).widened(-late, -early - loss))
        });
        self.holds = self.holds.widened(early, late);
    }

    fn can_be_preempted(&self, class: Class) -> bool {
        let held = |window: &Window| self.held_in(window.start, window.end).next().is_some();
        self.is_preemptable(class)
            && (self.overlapping(class).iter().any(|other| !self.is_preemptable(other))
                || self.gate(class).windows().iter().any(held))
    }

    pub fn gate(&self, class: Class) -> &Gate {
        &self.gates[class.index()]
    }

    /// When a class's gate may be open. That is longer than [`Egress::gate`] by the tick margin.
    pub fn possibly_open(&self, class: Class) -> &Gate {
        self.rounded.as_ref().map_or(self.gate(class), |it| &it.possibly_open[class.index()])
    }

    /// When a frame of a class may start, if it is not to end after its gate has closed.
    pub fn possibly_starting(&self, class: Class) -> &Gate {
        let gates = self.rounded.as_ref().and_then(|it| it.possibly_starting.as_ref());
        gates.map_or(self.possibly_open(class), |gates| &gates[class.index()])
    }

    /// Whether a class's gate, once it is open after `from`, is sure to stay so `until` then.
    pub fn has_one_window(&self, class: Class, from: Time, until: Time) -> bool {
        let TickMargin { early, late } =
            self.rounded.as_ref().map(|it| it.margin).unwrap_or_default();
        // A margin can hide a short closure from the one gate, and a short window from the other.
        let possible = self.possibly_starting(class).window_after(from);
        let sure = self.gate(class).window_after(from - early - late);
        [possible, sure].iter().all(|window| window.is_some_and(|window| until <= window.end))
    }

    /// When a waiting frame of a class is sure to earn credit, unless that is frozen in guard bands.
    /// These are the windows of [`Egress::gate`], with what a fixed guard band takes from their ends.
    pub fn earning(&self, class: Class) -> &Gate {
        self.rounded.as_ref().map_or(self.gate(class), |it| &it.earning[class.index()])
    }

    /// When a class may earn credit.
    pub fn possibly_earning(&self, class: Class) -> &Gate {
        self.rounded.as_ref().map_or(self.gate(class), |it| &it.possibly_earning[class.index()])
    }

    /// The open time in each cycle that the list states, by which a device scales an idle slope.
    pub fn stated_open_time(&self, class: Class) -> Time {
        match &self.rounded {
            Some(rounded) => rounded.stated_open_time[class.index()],
            None => self.gate(class).open_time(),
        }
    }

    pub fn frame(&self, class: Class) -> Bytes {
        self.frames[class.index()]
    }

    pub fn line_rate(&self) -> Slope {
        self.speed.into()
    }

    pub fn time_for(&self, size: Bytes) -> Time {
        self.speed.time_for(size)
    }

    pub fn is_preemptable(&self, class: Class) -> bool {
        self.preemption.preemptable.contains(class)
    }

    pub fn overlapping(&self, class: Class) -> ClassSet {
        self.overlapping[class.index()]
    }

    /// Express classes go before preemptable ones, whatever their number. ETS classes come after
    /// all others (802.1Q, 8.6.8.3), and any of them can be selected ahead of any other.
    fn outranks(&self, class: Class, other: Class) -> bool {
        let rank = |class| {
            (!self.is_preemptable(class), (!self.enhanced.contains(class)).then_some(class))
        };
        rank(class) >= rank(other)
    }

    /// Whether two classes share the link by ETS.
    pub fn are_peers(&self, class: Class, other: Class) -> bool {
        self.outranks(class, other) && self.outranks(other, class)
    }

    /// The classes that can be selected ahead of `class`.
    pub fn above(&self, class: Class) -> ClassSet {
        self.overlapping(class).iter().filter(|&other| self.outranks(other, class)).collect()
    }

    /// The classes of which one frame can already be on the wire when `class` is ready.
    pub fn blockers(&self, class: Class) -> ClassSet {
        let above = self.above(class);
        let lower = self.overlapping(class).iter().filter(|&other| !above.contains(other));
        lower.chain(self.overrunning.iter().filter(|&other| other != class)).collect()
    }

    /// How much of a frame of `blocker` goes out before one of `class` can start.
    fn blocking_by(&self, blocker: Class, class: Class) -> Bytes {
        let frame = self.frame(blocker);
        let resumed =
            if self.overrunning.contains(blocker) { PREEMPTION_OVERHEAD } else { Bytes::ZERO };
        if self.is_preemptable(blocker) && !self.is_preemptable(class) {
            frame.min(longest_unsplit(self.preemption))
        } else {
            frame + resumed
        }
    }

    /// The most that a frame already on the wire makes `class` wait for, at any time. Without
    /// preemption this is the largest lower frame (equation 41).
    pub fn blocking(&self, class: Class) -> Bytes {
        let sizes = self.blockers(class).iter().map(|blocker| self.blocking_by(blocker, class));
        sizes.max().unwrap_or_default()
    }

    /// As [`Egress::blocking`], for the frames that can be on the wire during one `window`.
    pub fn blocking_within(&self, class: Class, window: Window) -> Bytes {
        let is_there = |&blocker: &Class| {
            self.overrunning.contains(blocker)
                || self.possibly_open(blocker).windows_in(window.start, window.end).next().is_some()
        };
        let blockers = self.blockers(class).iter().filter(is_there);
        blockers.map(|blocker| self.blocking_by(blocker, class)).max().unwrap_or_default()
    }

    /// The latest start of a frame of `class` that ends by the time that its gate `closes`. The
    /// guard band lies between the two.
    pub fn latest_start(&self, class: Class, closes: Time) -> Time {
        closes - self.time_for(self.frame(class))
    }

    /// When a frame of `blockers` that started before `time` makes way for `class`, at the latest.
    pub fn blocked_until(&self, class: Class, blockers: ClassSet, time: Time) -> Time {
        let until = |blocker: Class| {
            let length = self.time_for(self.blocking_by(blocker, class));
            let mut end = time + length;
            if !self.drawn_out.contains(blocker) {
                end = end.min(self.possibly_open(blocker).window_around(time)?.end);
            }
            if self.is_preemptable(blocker)
                && !self.is_preemptable(class)
                && let Some(since) = self.held_since(time)
            {
                end = end.min(since + length);
            }
            Some(end)
        };
        blockers.iter().filter_map(until).fold(time, Time::max)
    }

    /// When the hold was requested that is certainly in force at `time`.
    fn held_since(&self, time: Time) -> Option<Time> {
        let holds = self.rounded.as_ref().map_or(&self.holds, |it| &it.surely_held);
        let hold = holds.window_after(time + self.preemption.release_advance)?;
        Some(hold.start - self.preemption.hold_advance).filter(|&since| since <= time)
    }

    /// The stretches in which a hold may be in force, from `from` until `until`.
    pub fn held_in(&self, from: Time, until: Time) -> impl Iterator<Item = (Time, Time)> {
        // An advance of a whole cycle holds all the time, as any longer one does.
        let advance = self.preemption.hold_advance.min(self.holds.cycle);
        self.holds
            .windows_in(from, until + advance)
            .map(move |hold| (hold.start - advance, hold.end))
    }
}
