//! A service curve, and an arrival curve held against it.

use crate::analysis::solver::LONGEST_DELAY;
use crate::curve::{Curve, Deviation, Pattern, Served, Slope};
use crate::model::Time;

/// The least that a queue is served, from the start of a busy period.
pub(crate) struct ServiceCurve {
    /// The curve `β`.
    pub curve: Curve,
    /// The curve is in frames as contracts charge them, so it serves only such an arrival curve.
    pub by_contract: bool,
    /// What the gates alone would leave, at `slope` while they allow it.
    pub gates: Curve,
    pub slope: Slope,
    /// What higher classes take from that.
    pub higher: Curve,
    /// The slots that the curve was made from, where their phase can be used.
    pub slotted: Option<SlottedService>,
}

/// Service at the curve's `slope` in every slot, from `lag` into a busy period on, less `taken`.
pub(crate) struct SlottedService {
    pub pattern: Pattern,
    pub lag: Time,
    pub taken: Curve,
}

/// An arrival curve, and a service curve that keeps up with it.
pub(crate) struct CurvePair {
    pub arrival: Curve,
    pub service: ServiceCurve,
    /// The longest busy period, or [`Time::MAX`] if the service never gets ahead.
    pub busy_period: Time,
    /// The horizontal deviation `h(α, β)`, which bounds the time to the end of a slot (equation 1).
    pub worst: Deviation,
}

impl CurvePair {
    /// Gives `None` if the service does not keep up.
    pub fn new(arrival: Curve, service: ServiceCurve) -> Option<Self> {
        let busy_period = arrival.busy_period(&service.curve);
        let worst = arrival.wait(&service.curve, busy_period, Served::Reached)?;
        (worst.wait <= LONGEST_DELAY).then_some(Self { arrival, service, busy_period, worst })
    }

    /// Whether a wider horizon would give the same.
    pub fn is_exact(&self) -> bool {
        self.worst.arrival < self.arrival.exact_until()
            && self.worst.arrival + self.worst.wait <= self.service.curve.exact_until()
    }

    /// How long a tagged frame waits to start, if `ahead` bounds what is before it in the queue.
    pub fn wait_to_start(&self, ahead: &Curve) -> Option<Time> {
        Some(ahead.wait(&self.service.curve, self.busy_period, Served::Passed)?.wait)
    }
}
