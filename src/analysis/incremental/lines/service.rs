//! A rate-latency curve for each class of a port, and the delay against it.

use super::traffic::{Arrival, Usage};
use super::{UNBOUNDED, after};
use crate::analysis::port::{Egress, UsableTime};
use crate::analysis::solver::LONGEST_DELAY;
use crate::curve::{Bucket, Pattern, Slope, Work};
use crate::model::{
    Bytes, Class, ClassSet, GuardBand, GuardBandCredit, IdleSlopeScaling, Network, Port, PortId,
    Selection, Time,
};

/// The service `rate·t − owed`.
#[derive(Debug, Clone, Copy)]
struct Line {
    rate: Slope,
    owed: Work,
}

impl Line {
    /// The line below a pattern that serves at `rate` in the long run. `None` if it never serves.
    fn below(pattern: &Pattern, rate: Slope) -> Option<Self> {
        (rate > Slope::ZERO).then(|| Self { rate, owed: rate * pattern.lag() })
    }

    fn less(self, taken: Bucket) -> Self {
        Self { rate: self.rate - taken.rate, owed: self.owed + taken.burst }
    }
}

/// All that a port's delays depend on, but for the arrivals.
pub(super) struct PortService {
    pub usage: Usage,
    /// `None` if the port has a mechanism for which there is no line.
    classes: Option<[Option<ClassService>; 8]>,
}

struct ClassService {
    /// The link time that gates and lower classes leave. Under a shaper it is over the open time.
    leftover: Line,
    /// The higher classes that take from that.
    above: ClassSet,
    shaper: Option<Shaper>,
}

/// A credit-based shaper, as in `shapers/credit_based/credit.rs`.
struct Shaper {
    /// The idle slope in force, rounded up.
    slope: Slope,
    /// The debt after the largest frame.
    deepest: Work,
    /// The credit that the class is sure to earn.
    earned: Line,
    /// The cycle, the open time in it, and how far that can lag behind its mean.
    cycle: Time,
    open: Time,
    lag: Time,
    /// The higher classes that open and close with this one.
    alike: ClassSet,
}

impl PortService {
    pub fn new(network: &Network, id: PortId, usage: Usage) -> Self {
        let port = &network[id];
        let egress = Egress::new(port, network.conventions.framing, usage.largest, &[]);
        let service = |class: Class| {
            let is_declared = usage.largest[class.index()] > Bytes::ZERO;
            let has_line =
                is_declared && !usage.timed.contains(class) && !egress.undeclared.contains(class);
            has_line.then(|| ClassService::new(port, &egress, class)).flatten()
        };
        Self { usage, classes: has_lines(port, &egress, usage).then(|| Class::ALL.map(service)) }
    }

    pub fn is_covered(&self) -> bool {
        self.classes.is_some()
    }

    /// For each class, the longest time from being ready to the end of a slot.
    pub fn delays<I: Iterator<Item = Arrival> + Clone>(
        &self,
        inputs: impl Fn(Class) -> I,
    ) -> [Time; 8] {
        let Some(classes) = &self.classes else { return [UNBOUNDED; 8] };
        let mut delays = [UNBOUNDED; 8];
        // The link time that each class can take from a lower one.
        let mut takes = [Bucket::default(); 8];
        for class in Class::ALL.into_iter().rev() {
            let (index, inputs) = (class.index(), inputs(class));
            takes[index] = inputs.clone().map(|input| input.streams).sum();
            let Some(service) = &classes[index] else { continue };
            let line = service.line(classes, &takes);
            delays[index] = line.and_then(|line| longest_wait(inputs, line)).unwrap_or(UNBOUNDED);
            if service.shaper.is_some() {
                // A shaped class can have a backlog as a lower class's busy period begins.
                takes[index] = after(takes[index], delays[index]);
            }
        }
        delays
    }
}

/// Whether a port only has priorities, credit-based shapers and free regulators, behind gates that
/// work as in 802.1Q and keep each class of TT streams to itself.
fn has_lines(port: &Port, egress: &Egress, usage: Usage) -> bool {
    let gates_are_exact = port.gates_in_force().is_none()
        || (port.gate_margin().is_zero() && port.guard_band.value == GuardBand::FrameLength);
    let is_known = |class: Class| {
        let (config, gate) = (&port.classes[class.index()], egress.gate(class));
        let slot = egress.time_for(usage.largest[class.index()]);
        let fits = !gate.closes() || gate.openings.longest().is_some_and(|it| slot <= it.length());
        let is_apart = gate.closes()
            && egress.overlapping(class) == ClassSet::NONE
            && !usage.untimed.contains(class)
            && !egress.undeclared.contains(class);
        match config.selection.value {
            _ if egress.frame(class) == Bytes::ZERO => true,
            _ if slot > Time::ZERO && !fits => false,
            Selection::StrictPriority => is_apart || !usage.timed.contains(class),
            Selection::CreditBased => {
                !usage.timed.contains(class) && !egress.undeclared.contains(class)
            }
            _ => false,
        }
    };
    gates_are_exact
        && !egress.invalid
        && port.preemption.is_none()
        && egress.holds.openings.never()
        && !usage.has_costly_regulator
        && Class::ALL.into_iter().all(is_known)
}

impl ClassService {
    /// `None` if the class has no line.
    fn new(port: &Port, egress: &Egress, class: Class) -> Option<Self> {
        // A higher class that is not open whenever this one is may take all the time that it is open.
        let is_joint = |&higher: &Class| {
            egress.gate(higher).covers(egress.gate(class)) && !egress.undeclared.contains(higher)
        };
        let above = egress.above(class);
        let joint: ClassSet = above.iter().filter(is_joint).collect();
        let usable = UsableTime { egress, class, joint, saturating: ClassSet(above.0 & !joint.0) };
        let (pattern, shaper) = match port.classes[class.index()].selection.value {
            Selection::CreditBased if joint != above => return None,
            Selection::CreditBased => {
                (usable.usable_while_open(), Some(Shaper::new(port, egress, class)?))
            }
            _ => (usable.usable(), None),
        };
        // A shaped class without a line of its own would be taken for one without a backlog.
        let is_unknown = |higher: Class| {
            port.classes[higher.index()].selection.value == Selection::CreditBased
                && Self::new(port, egress, higher).is_none()
        };
        if joint.iter().any(is_unknown) {
            return None;
        }
        let blocking = Bucket { burst: egress.blocking(class).into(), rate: Slope::ZERO };
        let leftover = Line::below(&pattern, pattern.mean(egress.line_rate()))?.less(blocking);
        Some(Self { leftover, above: joint, shaper })
    }

    /// What the class is sure of, given what each class `takes`.
    fn line(&self, classes: &[Option<Self>; 8], takes: &[Bucket; 8]) -> Option<Line> {
        let Some(shaper) = &self.shaper else {
            return Some(self.leftover.less(self.above.iter().map(|it| takes[it.index()]).sum()));
        };
        let mut left = self.leftover;
        for higher in self.above.iter() {
            left = left.less(
                match classes[higher.index()].as_ref().and_then(|it| it.shaper.as_ref()) {
                    Some(_) if !shaper.alike.contains(higher) => return None,
                    Some(other) => Bucket { burst: other.deepest, rate: other.slope },
                    None => shaper.per_open_time(takes[higher.index()]),
                },
            );
        }
        // The credit is at most what the slope earns until the leftover service begins.
        let latency = (left.rate >= shaper.slope).then(|| left.owed.time_up(left.rate))?;
        Some(shaper.earned.less(Bucket { burst: shaper.slope * latency, rate: Slope::ZERO }))
    }
}

impl Shaper {
    fn new(port: &Port, egress: &Egress, class: Class) -> Option<Self> {
        let (gate, line_rate) = (egress.gate(class), egress.line_rate());
        let (cycle, open, windows) = (gate.cycle, gate.open_time(), gate.as_pattern());
        if open == Time::ZERO
            || gate.closes() && port.guard_band_credit.value == GuardBandCredit::Frozen
        {
            return None;
        }
        let is_scaled =
            gate.closes() && port.idle_slope_scaling.value == IdleSlopeScaling::OpenTime;
        let scaled_to = if is_scaled { open } else { cycle };
        let configured = Slope::from(port.classes[class.index()].idle_slope.value);
        let slope = configured.scaled_up(cycle.ps(), scaled_to.ps());
        let earned = Line::below(&windows, configured.scaled_down(open.ps(), scaled_to.ps()))?;
        (slope < line_rate).then(|| Self {
            slope,
            deepest: (line_rate - slope + Slope::STEP) * egress.time_for(egress.frame(class)),
            earned,
            cycle,
            open,
            lag: windows.lag(),
            alike: egress
                .above(class)
                .iter()
                .filter(|&higher| egress.gate(higher) == gate)
                .collect(),
        })
    }

    /// A bucket over real time as one over the time in which the gate is open.
    fn per_open_time(&self, bucket: Bucket) -> Bucket {
        let rate = bucket.rate.scaled_up(self.cycle.ps(), self.open.ps());
        Bucket { burst: bucket.after(self.lag).burst, rate }
    }
}

impl Arrival {
    pub fn at(&self, time: Time) -> Work {
        let by_streams = self.streams.after(time).burst;
        self.link.map_or(by_streams, |link| link.after(time).burst.min(by_streams))
    }
}

/// The horizontal deviation between the sum of the `inputs` and a line.
///
/// The sum is concave, so the deviation is largest where the sum first rises no faster than the line.
fn longest_wait(inputs: impl Iterator<Item = Arrival> + Clone, service: Line) -> Option<Time> {
    let mut slope: Slope = inputs.clone().map(|input| input.streams.rate).sum();
    if slope >= service.rate {
        return None;
    }
    // Until its corner an input rises with its link, and after it with its streams.
    let corner = |Arrival { streams, link }| {
        let link = link.filter(|link: &Bucket| link.burst < streams.burst)?;
        let faster_by = link.rate - streams.rate;
        Some(match faster_by > Slope::ZERO {
            true => ((streams.burst - link.burst).time_up(faster_by), faster_by),
            false => (UNBOUNDED, Slope::ZERO),
        })
    };
    let mut corners: Vec<_> = inputs.clone().filter_map(corner).collect();
    corners.sort_unstable();
    // Back from the last corner, the slope grows at each.
    let worst = corners.iter().rev().find_map(|&(time, faster_by)| {
        slope += faster_by;
        (slope > service.rate).then_some(time)
    });
    let worst = Some(worst.unwrap_or_default()).filter(|&time| time <= LONGEST_DELAY)?;
    let arrived: Work = inputs.map(|input| input.at(worst)).sum();
    // The corner was rounded up to a picosecond.
    let wait = (arrived + service.owed).time_up(service.rate) - worst + Time(1);
    (wait <= LONGEST_DELAY).then_some(wait)
}
