//! The bounds of one queue, from its arrival curve and its service curves.
//!
//! Nothing here knows a shaper by name. Each gives its curves through
//! [`ShaperAnalysis`](super::shapers::ShaperAnalysis).

mod arrival;
mod backlog;
mod by_windows;
mod delay;
mod interference;
mod pay_once;
mod service;

pub(super) use self::arrival::{Arrivals, InputGroup};
pub(super) use self::delay::FrameDelay;
pub(super) use self::interference::{InterferingClass, counted_by_curve};
pub(super) use self::pay_once::PaidOnce;
pub(super) use self::service::{CurvePair, ServiceCurve, SlottedService};
use super::graph::QueueIndex;
use super::shapers;
use super::solver::{LONGEST_DELAY, State};
use crate::curve::Work;
use crate::model::Time;

/// How often the horizon is widened before lines are accepted for the rest.
const WIDENINGS: usize = 4;

/// Everything that was found to bound a queue.
pub(crate) struct QueueProof {
    pub arrivals: Arrivals,
    /// There is at least one, and the one with the least delay comes first.
    pub pairs: Vec<CurvePair>,
    /// The most credit that the class was taken to save.
    pub max_credit: Option<Work>,
}

impl QueueProof {
    /// The pair of curves with the least delay.
    pub fn best(&self) -> &CurvePair {
        &self.pairs[0]
    }

    /// The longest busy period, or [`Time::MAX`] if none is known.
    pub fn busy_period(&self) -> Time {
        self.pairs.iter().map(|pair| pair.busy_period).fold(Time::MAX, Time::min)
    }
}

impl State<'_> {
    /// Bounds a queue whose class can save up to `max_credit`, or gives `None` if nothing does.
    ///
    /// Periodic curves are exact only up to a horizon. Any horizon is sound, and a short one is
    /// quick, so it is widened only until the worst case lies inside it.
    pub fn prove(&self, queue: QueueIndex, max_credit: Option<Work>) -> Option<QueueProof> {
        if self.graph.egress(queue).invalid {
            return None;
        }
        let mut horizon = self.first_horizon(queue);
        let mut widenings = 0..WIDENINGS;
        loop {
            let proof = self.prove_within(queue, max_credit, horizon)?;
            if proof.pairs.iter().all(CurvePair::is_exact) || widenings.next().is_none() {
                return Some(proof);
            }
            horizon = (horizon * 4).max(proof.best().worst.wait).min(LONGEST_DELAY);
        }
    }

    /// A guess at how long a busy period is: a few times what one burst of each stream takes.
    fn first_horizon(&self, queue: QueueIndex) -> Time {
        let (graph, egress) = (self.graph, self.graph.egress(queue));
        let queues = graph.queues_above(queue).chain([queue]);
        let hops = queues.flat_map(|queue| &graph.queues[queue].members);
        let bursts: Work = hops.filter_map(|&hop| Some(graph.contract(hop).bucket?.burst)).sum();
        let work = bursts + egress.blocking(graph.class(queue)).into();
        (work.time_up(egress.line_rate()) * 4).min(LONGEST_DELAY)
    }

    fn prove_within(
        &self,
        queue: QueueIndex,
        max_credit: Option<Work>,
        horizon: Time,
    ) -> Option<QueueProof> {
        let arrivals = self.arrivals(queue, horizon)?;
        let shaper = shapers::of(self.graph, queue);
        let mut pairs = shaper.curve_pairs(self, queue, &arrivals, max_credit, horizon);
        pairs.sort_by_key(|pair| pair.worst.wait);
        (!pairs.is_empty()).then_some(QueueProof { arrivals, pairs, max_credit })
    }
}
