//! The credit-based shaper (802.1Q, 8.6.8.2): its credit bounds and its service.

use super::egress::Egress;
use super::layout::{Layout, QueueIndex};
use super::rival::{Rival, counted};
use super::service::{Service, Slotted};
use super::state::State;
use super::supply::Supply;
use crate::curve::{Bucket, Curve, Pattern, Slope, Slot, Work};
use crate::model::*;

/// One class's shaper.
pub(super) struct Credit<'a> {
    egress: &'a Egress,
    class: Class,
    configured: Slope,
    /// The slope in force is the configured one times the cycle over this.
    scaled_to: Time,
    /// The idle slope in force, `I`, rounded up.
    pub slope: Slope,
    /// `−c_min = (C − I)·l_max / C`: the debt after the largest frame.
    pub deepest: Work,
    /// Credit stands still while the waiting frame does not fit.
    pub freezes: bool,
}

impl<'a> Credit<'a> {
    pub fn of(layout: &'a Layout, queue: QueueIndex) -> Self {
        let (id, egress) = (layout.queues[queue].id, layout.egress(queue));
        let (port, gate) = (&layout.network[id.port], egress.gate(id.class));
        let configured = Slope::from(layout.network[id].idle_slope.value);
        let scaled_to = match port.idle_slope_scaling.value {
            IdleSlopeScaling::OpenTime => gate.open_time().max(Time(1)),
            IdleSlopeScaling::None => gate.cycle,
        };
        let slope = configured.scaled_up(gate.cycle.ps(), scaled_to.ps());
        let send_slope = (egress.line_rate() - slope
            + Slope::STEP.scaled_down((slope != configured).into(), 1))
        .max(Slope::ZERO);
        let deepest = send_slope * egress.time_for(egress.frame(id.class));
        let freezes = port.guard_band_credit == GuardBandCredit::Frozen && gate.closes();
        Self { egress, class: id.class, configured, scaled_to, slope, deepest, freezes }
    }

    /// The windows, each less `guard` at its end.
    fn windows(&self, guard: Time) -> Pattern {
        let gate = self.egress.gate(self.class);
        let slot = |window: Window| Slot::new(window.start, (window.end - guard).max(window.start));
        Pattern { cycle: gate.cycle, slots: gate.windows().into_iter().map(slot).collect() }
    }

    /// The time in which a waiting frame certainly earns credit.
    fn earning(&self) -> Pattern {
        let guard = self.egress.time_for(self.egress.frame(self.class));
        self.windows(if self.freezes { guard } else { Time::ZERO })
    }

    /// The most credit that any time `t` can earn.
    pub fn most_earned(&self, horizon: Time) -> Curve {
        self.windows(Time::ZERO).most(self.slope, horizon)
    }

    /// The rate that the class is sure of in the long run.
    pub fn guaranteed(&self) -> Slope {
        self.configured.scaled_down(self.earning().total().ps(), self.scaled_to.ps())
    }

    /// The configured slope that would guarantee `load`; `None` if the class never earns for certain.
    pub fn configured_for(&self, load: Slope) -> Option<Rate> {
        let earning = Some(self.earning().total()).filter(|&time| time > Time::ZERO)?;
        Some(load.scaled_up(self.scaled_to.ps(), earning.ps()).ceil_rate())
    }

    /// The configured slope that puts no more than `slope` in force.
    pub fn configured_within(&self, slope: Slope) -> Rate {
        slope.scaled_down(self.scaled_to.ps(), self.egress.gate(self.class).cycle.ps()).floor_rate()
    }

    /// A bucket over real time as one over the class's open time.
    fn per_open_time(&self, bucket: Bucket) -> Bucket {
        let open = self.windows(Time::ZERO);
        Bucket {
            burst: bucket.after(open.lag()).burst,
            rate: bucket.rate.scaled_up(open.cycle.ps(), open.total().ps()),
        }
    }
}

/// The link time left to a class over its open time, with one reading of its rivals.
struct Leftover {
    usable: Pattern,
    /// Blocking and rivals.
    taken: Bucket,
}

impl Leftover {
    fn rate(&self, line_rate: Slope) -> Slope {
        self.usable.mean(line_rate) - self.taken.rate
    }
}

impl State<'_> {
    /// The most credit that the class can save, `c_max`.
    ///
    /// From the last instant at which the link fell idle or started a lower frame, credit is
    /// `I·open − sent`, and the class has sent at least what blocking, guard bands and higher
    /// classes have left. With lines for these, that is the paper's bound for any number of classes
    /// (sections III-C, IV-A and IV-B).
    pub fn most_credit(&self, queue: QueueIndex) -> Option<Work> {
        let credit = Credit::of(self.layout, queue);
        let rate = self.layout.egress(queue).line_rate();
        let bound = |left: Leftover| {
            if left.rate(rate) < credit.slope || left.rate(rate) <= Slope::ZERO {
                return None;
            }
            let mean = left.usable.mean(rate);
            let latency = (left.taken.burst + mean * left.usable.lag()).time_up(left.rate(rate));
            let linear = credit.slope * latency;
            if !self.is_best() {
                return Some(linear);
            }
            let sent =
                left.usable.least(rate, mean, latency * 4).minus(&left.taken.into()).running_max();
            let exact = Curve::line(credit.slope).excess(&sent, Time::MAX);
            Some(exact.map_or(linear, |(most, _)| most.min(linear)))
        };
        self.leftovers(queue, &credit).into_iter().filter_map(bound).min()
    }

    /// The largest slope in force at which the class's credit is bounded.
    pub fn room_for_slope(&self, queue: QueueIndex) -> Slope {
        let rate = self.layout.egress(queue).line_rate();
        let leftovers = self.leftovers(queue, &Credit::of(self.layout, queue));
        leftovers.iter().map(|left| left.rate(rate)).fold(Slope::ZERO, Slope::max)
    }

    fn leftovers(&self, queue: QueueIndex, credit: &Credit) -> Vec<Leftover> {
        if credit.earning().total() == Time::ZERO {
            return Vec::new();
        }
        // While this class's credit is frozen a rival's may rise, so none starts without any.
        let rivals = self.rivals(queue, !credit.freezes, Time::ZERO);
        let leftover = |reading: &Supply| {
            let higher: Bucket = counted(&rivals, reading)
                .map(|(rival, takes)| self.taken_by(queue, credit, rival, takes))
                .sum();
            let taken = Bucket {
                burst: higher.burst + credit.egress.blocking(credit.class).into(),
                ..higher
            };
            if credit.freezes {
                without_guard_bands(credit, reading.taken(), taken)
            } else {
                Leftover { usable: reading.usable_while_open(), taken }
            }
        };
        self.readings(queue, &rivals).iter().map(leftover).collect()
    }

    /// What a rival can take over the class's open time.
    fn taken_by(&self, queue: QueueIndex, credit: &Credit, rival: &Rival, takes: &Curve) -> Bucket {
        let (layout, egress) = (self.layout, credit.egress);
        let other = layout.sibling(queue, rival.class);
        let alike = egress.gate(rival.class) == egress.gate(credit.class)
            && !egress.overrunning.contains(rival.class)
            && egress.is_preemptable(rival.class) == egress.is_preemptable(credit.class);
        if layout.selection(other) == Selection::CreditBased && alike {
            let shaper = Credit::of(layout, other);
            let saved = if rival.joint { Some(Work::ZERO) } else { self.queues[other].credit };
            if let Some(saved) = saved {
                return Bucket { burst: saved + shaper.deepest, rate: shaper.slope };
            }
        }
        let mut bucket = takes.envelope();
        if rival.joint && !self.is_best() {
            // The rival's output, after it has waited for one frame (Mohammadpour et al., 2018).
            let frame = egress.frame(credit.class).max(egress.blocking(credit.class));
            bucket = bucket.after(egress.time_for(frame));
        }
        credit.per_open_time(bucket)
    }

    /// `β = [I·earning(t) − c_max]↑⁺`.
    pub fn credit_service(&self, queue: QueueIndex, most: Work, horizon: Time) -> Service {
        let credit = Credit::of(self.layout, queue);
        let slope = credit
            .configured
            .scaled_down(credit.egress.gate(credit.class).cycle.ps(), credit.scaled_to.ps());
        let (earning, mean) = (credit.earning(), credit.guaranteed());
        let gates = match self.is_best() {
            true => earning.least(slope, mean, horizon),
            false => earning.least_with_gaps_as_packets(slope, mean, horizon).running_max(),
        };
        let blocking = slope * credit.egress.time_for(credit.egress.blocking(credit.class));
        let higher = Curve::zero().raised((most - blocking).max(Work::ZERO));
        let curve = gates.clone().lowered(most).running_max();
        let taken = Curve::zero().raised(most);
        let slotted =
            self.is_best().then_some(Slotted { pattern: earning, lag: Time::ZERO, taken });
        Service { curve, by_contract: false, gates, slope, higher, slotted }
    }
}

/// Moves a leftover from open time to the time in which credit is not frozen.
///
/// Guard bands then cost nothing themselves. But rivals keep earning through them, and the
/// `lost` time of each cycle counts even inside one: a shorter frame still fits there, and earns
/// while it is kept waiting.
fn without_guard_bands(credit: &Credit, lost: Time, taken: Bucket) -> Leftover {
    let Credit { egress, class, .. } = *credit;
    let earning = credit.earning().total();
    let windows = egress.gate(class).windows();
    let (frame, open) = (egress.time_for(egress.frame(class)), egress.gate(class).open_time());
    // Each guard band is frozen at most once per window, so a cycle's worth bounds the lead.
    let lead = if windows.len() == 1 { frame.min(open) } else { open - earning };
    let lost = egress.line_rate() * lost;
    let lost = Bucket {
        burst: lost,
        rate: Period::from_time(open).map_or(Slope::ZERO, |open| lost.per(open)),
    };
    let taken = (taken + lost).after(lead);
    let taken = Bucket { rate: taken.rate.scaled_up(open.ps(), earning.ps()), ..taken };
    Leftover { usable: Pattern::unbroken(open), taken }
}
