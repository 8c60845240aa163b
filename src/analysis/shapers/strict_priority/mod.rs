//! Strict priority (802.1Q, 8.6.8.1), with or without gates and regulators.

mod one_per_window;
mod windows;

use num_integer::Integer;

use super::credit_based::CreditBased;
use super::{ShaperAnalysis, ShapingCurve, round_robin, shared_with_undeclared};
use crate::analysis::graph::{HopIndex, QueueGraph, QueueIndex};
use crate::analysis::port::{ChargedSizes, UsableTime};
use crate::analysis::queue::{
    Arrivals, CurvePair, InterferingClass, ServiceCurve, SlottedService, counted_by_curve,
};
use crate::analysis::solver::State;
use crate::analysis::windows::WindowService;
use crate::analysis::{Finding, Shaper};
use crate::curve::{Curve, Pattern, Slope, Work};
use crate::model::{Bytes, ClassSet, QueueId, Time};

pub(super) struct StrictPriority(pub ConfiguredAs);

/// The algorithms under which a frame that is in the queue waits only for its gate and the link.
#[derive(PartialEq, Eq)]
pub(super) enum ConfiguredAs {
    StrictPriority,
    Asynchronous,
    /// With a slope in force that is no lower than the link's rate.
    CreditBased,
    Enhanced,
}

impl ShaperAnalysis for StrictPriority {
    fn label(&self, state: &State, queue: QueueIndex) -> Shaper {
        match self.0 {
            ConfiguredAs::StrictPriority => label(state, queue),
            ConfiguredAs::Asynchronous => Shaper::Asynchronous,
            ConfiguredAs::CreditBased => CreditBased.label(state, queue),
            ConfiguredAs::Enhanced => Shaper::Enhanced,
        }
    }

    fn is_work_conserving(&self) -> bool {
        true
    }

    fn expects_schedulers(&self) -> bool {
        self.0 == ConfiguredAs::Asynchronous
    }

    fn max_credit(&self, _: &State, _: QueueIndex) -> Option<Work> {
        Some(Work::ZERO)
    }

    fn curve_pairs(
        &self,
        state: &State,
        queue: QueueIndex,
        arrivals: &Arrivals,
        _: Option<Work>,
        horizon: Time,
    ) -> Vec<CurvePair> {
        let interfering = state.interfering_classes(queue, true, horizon);
        let in_bits = |service| CurvePair::new(arrivals.bits.clone(), service);
        let mut pairs: Vec<_> = services_in_bits(state, queue, &interfering, horizon)
            .into_iter()
            .filter_map(in_bits)
            .collect();
        // The paper does not count whole frames, so `tfa` does so only where it has no other bound.
        if state.is_best() || pairs.is_empty() {
            let service = service_in_whole_frames(state, queue, &interfering, horizon);
            pairs.extend(service.and_then(|service| CurvePair::new(arrivals.charged()?, service)));
        }
        if state.is_best() || pairs.is_empty() {
            pairs.extend(by_frame_count(state, queue, horizon));
        }
        if self.0 == ConfiguredAs::Enhanced {
            pairs.extend(round_robin::curve_pairs(state, queue, arrivals, horizon));
        }
        let cycle = state.graph.gate(queue).cycle;
        if pairs.iter().all(|pair| state.is_best() && pair.worst.wait > cycle) {
            pairs.extend(one_per_window::curve_pairs(state, queue, arrivals, horizon));
        }
        pairs
    }

    fn window_service(
        &self,
        state: &State,
        queue: QueueIndex,
        _: Option<Work>,
    ) -> Option<WindowService> {
        windows::service(state, queue)
    }

    fn has_windows_to_itself(&self, graph: &QueueGraph, queue: QueueIndex) -> bool {
        graph.queues_above(queue).next().is_none()
    }

    fn max_sent(&self, _: &State, _: QueueIndex, _: bool, _: Time) -> Option<Curve> {
        None
    }

    fn max_delivered(
        &self,
        state: &State,
        queue: QueueIndex,
        largest: Bytes,
        horizon: Time,
    ) -> Option<ShapingCurve> {
        let all = windows::most_delivered(state, queue, largest, horizon)?;
        Some(ShapingCurve { all, ahead: None })
    }

    fn guaranteed_rate(&self, state: &State, queue: QueueIndex) -> Slope {
        let interfering = state.interfering_classes(queue, true, Time::ZERO);
        let whole = service_in_whole_frames(state, queue, &interfering, Time::ZERO);
        let services =
            services_in_bits(state, queue, &interfering, Time::ZERO).into_iter().chain(whole);
        let by_turns = (self.0 == ConfiguredAs::Enhanced)
            .then(|| round_robin::guaranteed_rate(state, queue))
            .flatten();
        services.map(|service| service.curve.rate()).fold(by_turns.unwrap_or_default(), Slope::max)
    }

    fn own_cause(&self, graph: &QueueGraph, queue: QueueIndex) -> Option<Finding> {
        shared_with_undeclared(graph, queue)
    }

    fn shared_cause(&self, _: &State, _: QueueIndex) -> Option<Finding> {
        None
    }

    fn starves(&self, graph: &QueueGraph, queue: QueueIndex, lower: QueueId) -> Option<Finding> {
        let by = graph.class(queue);
        let takes_turns = round_robin::has_turn_beside(&graph.network[lower.port], by, lower.class);
        (graph.has_undeclared(queue) && !takes_turns)
            .then_some(Finding::Starved { queue: lower, by })
    }
}

/// What reports call a queue that has no shaper of its own.
pub(super) fn label(state: &State, queue: QueueIndex) -> Shaper {
    let graph = state.graph;
    let is_tt = |&hop: &HopIndex| graph.stream(hop).time_aware.is_some();
    if state.is_regulated(queue) {
        Shaper::Asynchronous
    } else if graph.gate(queue).closes() && graph.queues[queue].members.iter().all(is_tt) {
        Shaper::TimeAware
    } else {
        Shaper::StrictPriority
    }
}

/// One service curve for each way to count the higher classes.
fn services_in_bits(
    state: &State,
    queue: QueueIndex,
    interfering: &[InterferingClass],
    horizon: Time,
) -> Vec<ServiceCurve> {
    let service = |usable: &UsableTime| {
        let curves = counted_by_curve(interfering, usable);
        let higher = curves.fold(Curve::zero(), |sum, (_, takes)| sum.plus(takes));
        leftover_service(state, usable, usable.usable(), higher, horizon)
    };
    state.usable_times(queue, interfering).iter().map(service).collect()
}

/// The service in frames as contracts charge them, which a window gives whole. It is what bounds a
/// class whose windows are little longer than its frames.
fn service_in_whole_frames(
    state: &State,
    queue: QueueIndex,
    interfering: &[InterferingClass],
    horizon: Time,
) -> Option<ServiceCurve> {
    let graph = state.graph;
    let (egress, class) = (graph.egress(queue), graph.class(queue));
    if !graph.gate(queue).closes() || graph.can_be_preempted(queue) {
        return None;
    }
    // A higher class with the very same windows fills them in whole frames too. Any other is taken
    // to use all the time that its gate is open.
    let (sharing, others): (Vec<_>, Vec<_>) = interfering
        .iter()
        .partition(|it| it.charged.is_some() && egress.gate(it.class) == egress.gate(class));
    let classes = |these: &[&InterferingClass]| these.iter().map(|higher| higher.class).collect();
    let usable =
        UsableTime { egress, class, joint: classes(&sharing), saturating: classes(&others) };
    let charges = sharing.iter().filter_map(|higher| higher.charged.as_ref());
    let higher = charges.fold(Curve::zero(), |sum, charged| sum.plus(charged));
    let slots = usable.in_whole_frames(charged_sizes(graph, queue, &usable)?);
    Some(ServiceCurve {
        by_contract: true,
        ..leftover_service(state, &usable, slots, higher, horizon)
    })
}

/// Arrivals and service with every frame charged as the largest of the class. A window that holds
/// one frame then serves one, however small the others are.
fn by_frame_count(state: &State, queue: QueueIndex, horizon: Time) -> Option<CurvePair> {
    let graph = state.graph;
    let (egress, class) = (graph.egress(queue), graph.class(queue));
    if !graph.gate(queue).closes() || graph.can_be_preempted(queue) {
        return None;
    }
    let (arrival, largest) = (state.arrivals_as_largest(queue, horizon)?, graph.max_frame(queue));
    let usable =
        UsableTime { egress, class, joint: ClassSet::NONE, saturating: egress.above(class) };
    let slots = usable.in_whole_frames(ChargedSizes { least: largest, grain: largest });
    let service = leftover_service(state, &usable, slots, Curve::zero(), horizon);
    CurvePair::new(arrival, ServiceCurve { by_contract: true, ..service })
}

/// The sizes in which the frames of a queue and of its joint classes are charged.
fn charged_sizes(
    graph: &QueueGraph,
    queue: QueueIndex,
    usable: &UsableTime,
) -> Option<ChargedSizes> {
    let classes = usable.joint.with(usable.class).iter();
    let hops = classes.flat_map(|class| &graph.queues[graph.sibling(queue, class)].members);
    let sizes = hops.map(|&hop| {
        let contract = graph.contract(hop);
        let least = contract.least_charge();
        ChargedSizes { least, grain: if least == contract.largest { least } else { Bytes(1) } }
    });
    sizes.reduce(|a, b| ChargedSizes {
        least: a.least.min(b.least),
        grain: Bytes(a.grain.0.gcd(&b.grain.0)),
    })
}

/// `β = [C·usable(t) − higher(t) − blocking]↑⁺` (equations 9, 27, 30 and 38).
pub(super) fn leftover_service(
    state: &State,
    usable: &UsableTime,
    slots: Pattern,
    higher: Curve,
    horizon: Time,
) -> ServiceCurve {
    let UsableTime { egress, class, .. } = *usable;
    let (rate, blocking) = (egress.line_rate(), egress.blocking(class));
    // A lower frame is over once its time has passed, even if the gate has closed meanwhile.
    // If it can be preempted in turn, it is over only once it has been served.
    let is_stretched = egress.is_preemptable(class) && egress.overrunning != ClassSet::NONE;
    let (lag, owed) = match state.is_best() && !is_stretched {
        true => (egress.time_for(blocking), Bytes::ZERO),
        false => (Time::ZERO, blocking),
    };
    let gates = match state.is_best() {
        true => slots.least(rate, slots.mean(rate), horizon),
        false => slots.least_with_gaps_as_packets(rate, slots.mean(rate), horizon),
    };
    let taken = higher.clone().raised(owed.into());
    let curve = gates.clone().delayed(lag).minus(&taken).running_max();
    let slotted = state.is_best().then_some(SlottedService { pattern: slots, lag, taken });
    ServiceCurve {
        curve,
        by_contract: false,
        gates: gates.running_max(),
        slope: rate,
        higher,
        slotted,
    }
}
