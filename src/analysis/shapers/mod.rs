//! The transmission selection algorithms (802.1Q, 8.6.8), one module each.
//!
//! [`of`] is the only place in the analysis that chooses between them, and no method of
//! [`ShaperAnalysis`] has a default. So a new variant of [`Selection`] does not compile until it
//! has answered every question that the rest of the analysis asks.

mod credit_based;
mod cyclic;
mod round_robin;
mod strict_priority;
mod unsupported;

use self::credit_based::CreditBased;
use self::cyclic::Cyclic;
use self::strict_priority::{ConfiguredAs, StrictPriority};
use self::unsupported::Unsupported;
use super::graph::{QueueGraph, QueueIndex};
use super::queue::{Arrivals, CurvePair};
use super::solver::State;
use super::windows::WindowService;
use super::{Finding, Shaper};
use crate::curve::{Curve, Slope, Work};
use crate::model::{Bytes, QueueId, Selection, Time};

/// The analysis of a queue's selection algorithm.
pub(super) fn of(graph: &QueueGraph, queue: QueueIndex) -> &'static dyn ShaperAnalysis {
    match graph.selection(queue) {
        _ if graph.queues[queue].cyclic.is_some() => &Cyclic,
        Selection::StrictPriority => &StrictPriority(ConfiguredAs::StrictPriority),
        // ATS holds frames back in regulators, and serves those that they release by priority.
        Selection::Asynchronous => &StrictPriority(ConfiguredAs::Asynchronous),
        Selection::CreditBased if credit_based::never_lacks_credit(graph, queue) => {
            &StrictPriority(ConfiguredAs::CreditBased)
        }
        Selection::CreditBased => &CreditBased,
        // The port ranks the other ETS classes above this one, which covers any algorithm.
        Selection::Enhanced => &StrictPriority(ConfiguredAs::Enhanced),
        Selection::Unsupported(_) => &Unsupported,
    }
}

/// What the analysis asks of a selection algorithm. Each `queue` is one that runs it.
pub(crate) trait ShaperAnalysis {
    /// What reports call the queue.
    fn label(&self, state: &State, queue: QueueIndex) -> Shaper;

    /// Whether the first frame starts as soon as its gate and the link allow, ahead of every lower
    /// class. Only such a queue is empty when a lower frame starts, and only such a one is replayed.
    fn is_work_conserving(&self) -> bool;

    /// Whether every stream that a bridge puts in the queue should pass an ATS scheduler.
    fn expects_schedulers(&self) -> bool;

    /// The most credit that the class can save, or `None` if that has no bound. A shaper without
    /// credit gives zero. The solver keeps the figure for the queues below and downstream.
    fn max_credit(&self, state: &State, queue: QueueIndex) -> Option<Work>;

    /// Each service curve of the queue that keeps up with its `arrivals`, exact up to `horizon`.
    /// Without any, the queue has no bound.
    fn curve_pairs(
        &self,
        state: &State,
        queue: QueueIndex,
        arrivals: &Arrivals,
        max_credit: Option<Work>,
        horizon: Time,
    ) -> Vec<CurvePair>;

    /// How the queue is served in each window of its gate, if it can be followed window by window.
    fn window_service(
        &self,
        state: &State,
        queue: QueueIndex,
        max_credit: Option<Work>,
    ) -> Option<WindowService>;

    /// Whether a frame that waits as a long window opens is sent in it, whatever higher classes do.
    fn has_windows_to_itself(&self, graph: &QueueGraph, queue: QueueIndex) -> bool;

    /// The most link time, in bits, that the shaper lets the queue take in a busy period of a lower
    /// class, whatever arrives. `joint` says that the two share their busy periods.
    fn max_sent(
        &self,
        state: &State,
        queue: QueueIndex,
        joint: bool,
        horizon: Time,
    ) -> Option<Curve>;

    /// The most that the shaper lets reach the next node in whole frames of up to `largest`.
    fn max_delivered(
        &self,
        state: &State,
        queue: QueueIndex,
        largest: Bytes,
        horizon: Time,
    ) -> Option<ShapingCurve>;

    /// The rate that the queue is sure of in the long run.
    fn guaranteed_rate(&self, state: &State, queue: QueueIndex) -> Slope;

    /// What leaves the queue without a bound, whatever the other queues do.
    fn own_cause(&self, graph: &QueueGraph, queue: QueueIndex) -> Option<Finding>;

    /// What leaves the queue without a bound, given the classes above it, other than its rate.
    fn shared_cause(&self, state: &State, queue: QueueIndex) -> Option<Finding>;

    /// The finding for a `lower` queue, if `queue` may take all the time that its gate is open.
    fn starves(&self, graph: &QueueGraph, queue: QueueIndex, lower: QueueId) -> Option<Finding>;
}

/// A bound on the output of a queue that holds whatever its input is.
pub(crate) struct ShapingCurve {
    /// The frames whose last bits are sent in any time `t`.
    pub all: Curve,
    /// The same without the last of them, where more is known of that than `all` says.
    pub ahead: Option<Curve>,
}

/// Undeclared traffic in a queue can put any amount ahead of a declared frame.
fn shared_with_undeclared(graph: &QueueGraph, queue: QueueIndex) -> Option<Finding> {
    let id = graph.queues[queue].id;
    graph.has_undeclared(queue).then_some(Finding::Starved { queue: id, by: id.class })
}
