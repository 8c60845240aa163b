//! The slopes of one credit-based class, and the time in which it earns credit.

use crate::analysis::graph::{QueueGraph, QueueIndex};
use crate::analysis::port::Egress;
use crate::curve::{Bucket, Curve, Pattern, Slope, Slot, Work};
use crate::model::{Class, GuardBandCredit, IdleSlopeScaling, Rate, Time, Window};

/// One class's shaper.
pub(super) struct Credit<'a> {
    pub egress: &'a Egress,
    pub class: Class,
    configured: Slope,
    /// The slope in force is the configured one times the cycle over this.
    scaled_to: Time,
    /// The idle slope in force, `I`, rounded up.
    pub slope: Slope,
    /// `−c_min = (C − I)·l_max / C`: the debt after the largest frame (equation 19).
    pub deepest: Work,
    /// Credit stands still while the waiting frame does not fit.
    pub freezes: bool,
}

impl<'a> Credit<'a> {
    pub fn of(graph: &'a QueueGraph, queue: QueueIndex) -> Self {
        let (id, egress) = (graph.queues[queue].id, graph.egress(queue));
        let (port, gate) = (&graph.network[id.port], egress.earning(id.class));
        let configured = Slope::from(graph.network[id].idle_slope.value);
        // Behind no gate the two settings mean nothing, and so are not read.
        let scaled_to = match gate.closes().then(|| port.idle_slope_scaling.value) {
            Some(IdleSlopeScaling::OpenTime) => egress.stated_open_time(id.class).max(Time(1)),
            Some(IdleSlopeScaling::None) | None => gate.cycle,
        };
        // A class cannot spend more than the link sends, so a higher slope gains it nothing.
        let slope = configured.scaled_up(gate.cycle.ps(), scaled_to.ps()).min(egress.line_rate());
        // A slope that was scaled has been rounded up, so a step is given back to round the debt up too.
        let send_slope = (egress.line_rate() - slope
            + Slope::STEP.scaled_down((slope != configured).into(), 1))
        .max(Slope::ZERO);
        let deepest = send_slope * egress.time_for(egress.frame(id.class));
        let freezes = gate.closes() && port.guard_band_credit.value == GuardBandCredit::Frozen;
        Self { egress, class: id.class, configured, scaled_to, slope, deepest, freezes }
    }

    /// The idle slope in force, rounded down.
    pub fn least_slope(&self) -> Slope {
        let cycle = self.egress.gate(self.class).cycle;
        self.configured.scaled_down(cycle.ps(), self.scaled_to.ps()).min(self.slope)
    }

    /// The windows, each less `guard` at its end.
    fn windows(&self, guard: Time) -> Pattern {
        let gate = self.egress.earning(self.class);
        let slot = |window: Window| Slot::new(window.start, (window.end - guard).max(window.start));
        Pattern { cycle: gate.cycle, slots: gate.windows().into_iter().map(slot).collect() }
    }

    /// The time in which a waiting frame certainly earns credit.
    pub fn earning(&self) -> Pattern {
        let guard = self.egress.time_for(self.egress.frame(self.class));
        self.windows(if self.freezes { guard } else { Time::ZERO })
    }

    /// The most credit that any time `t` can earn.
    pub fn most_earned(&self, horizon: Time) -> Curve {
        self.egress.possibly_earning(self.class).as_pattern().most(self.slope, horizon)
    }

    /// The rate that the class is sure of in the long run.
    pub fn guaranteed(&self) -> Slope {
        let earning = self.earning();
        let at_line_rate = earning.mean(self.egress.line_rate());
        self.configured.scaled_down(earning.total().ps(), self.scaled_to.ps()).min(at_line_rate)
    }

    /// The configured slope that would guarantee `load`; `None` if none would, as the gate leaves
    /// too little time even at the speed of the link.
    pub fn configured_for(&self, load: Slope) -> Option<Rate> {
        let windows = self.earning();
        let is_enough = !load.outgrows(windows.mean(self.egress.line_rate()));
        let earning = Some(windows.total()).filter(|&time| time > Time::ZERO && is_enough)?;
        Some(load.scaled_up(self.scaled_to.ps(), earning.ps()).ceil_rate())
    }

    /// The configured slope that puts no more than `slope` in force.
    pub fn configured_within(&self, slope: Slope) -> Rate {
        slope.scaled_down(self.scaled_to.ps(), self.egress.gate(self.class).cycle.ps()).floor_rate()
    }

    /// A bucket over real time as one over the class's open time.
    pub fn per_open_time(&self, bucket: Bucket) -> Bucket {
        let open = self.windows(Time::ZERO);
        Bucket {
            burst: bucket.after(open.lag()).burst,
            rate: bucket.rate.scaled_up(open.cycle.ps(), open.total().ps()),
        }
    }
}
