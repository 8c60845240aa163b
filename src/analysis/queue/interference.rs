//! The link time that higher classes can take from a queue.

use super::arrival::least_of;
use crate::analysis::graph::QueueIndex;
use crate::analysis::port::{PREEMPTION_OVERHEAD, UsableTime};
use crate::analysis::shapers;
use crate::analysis::solver::State;
use crate::curve::Curve;
use crate::model::{Bytes, Class, ClassSet, Time};

/// With up to this many higher classes on other windows, every way to count them is tried.
const MOST_CHOICES: usize = 3;

/// A class that is selected ahead of the queue.
pub(crate) struct InterferingClass {
    pub class: Class,
    /// It is open whenever the queue is, and so shares its busy periods. One can be taken to begin
    /// when the link falls idle or starts a lower frame, which finds this class empty or without
    /// credit.
    pub joint: bool,
    /// The link time that it can take from the start of a busy period, in bits. It is `None` if
    /// nothing but its gate limits it.
    pub takes: Option<Curve>,
    /// The same in frames as contracts charge them, for a joint class under strict priority.
    pub charged: Option<Curve>,
}

impl State<'_> {
    /// The classes above a queue. With `may_join` false, none is taken to share its busy periods.
    pub fn interfering_classes(
        &self,
        queue: QueueIndex,
        may_join: bool,
        horizon: Time,
    ) -> Vec<InterferingClass> {
        let (graph, egress) = (self.graph, self.graph.egress(queue));
        let interfering = |higher: QueueIndex| {
            let joint = may_join && graph.gate(higher).covers(graph.gate(queue));
            let preempts = egress.is_preemptable(graph.class(queue))
                && !egress.is_preemptable(graph.class(higher));
            self.interfering_class(higher, joint, preempts, horizon)
        };
        graph.queues_above(queue).map(interfering).collect()
    }

    /// The most link time, in bits, that a queue takes in any interval.
    pub fn most_sent(&self, queue: QueueIndex, horizon: Time) -> Option<Curve> {
        self.interfering_class(queue, false, false, horizon).takes
    }

    fn interfering_class(
        &self,
        higher: QueueIndex,
        joint: bool,
        preempts: bool,
        horizon: Time,
    ) -> InterferingClass {
        let shaper = shapers::of(self.graph, higher);
        // The paper takes the input curve even for a class that may have a backlog (equation 27).
        // Its output is what counts then: all that it sends arrived no longer ago than its delay.
        let starts_empty = joint && shaper.is_work_conserving();
        let lead = if starts_empty { Some(Time::ZERO) } else { self.queues[higher].sojourn };
        let (mut sent, mut charged) = (None, None);
        if let Some(lead) = lead
            && let Some(arrivals) = self.arrivals(higher, horizon + lead)
        {
            charged = arrivals.charged().map(|charged| charged.advanced(lead));
            sent = Some(arrivals.bits.advanced(lead));
        }
        let mut takes = least_of([sent, shaper.max_sent(self, higher, joint, horizon)]);
        if preempts {
            takes = self.with_preemption_overhead(higher, takes, charged.clone());
        }
        InterferingClass {
            class: self.graph.class(higher),
            joint,
            takes,
            charged: charged.filter(|_| starts_empty && !preempts),
        }
    }

    /// What an express class takes if each of its frames preempts one. The number of its frames
    /// follows from its `bits` and the shortest frame, or from what its contracts have `charged`.
    fn with_preemption_overhead(
        &self,
        express: QueueIndex,
        bits: Option<Curve>,
        charged: Option<Curve>,
    ) -> Option<Curve> {
        let graph = self.graph;
        let contracts = graph.queues[express].members.iter().map(|&hop| graph.contract(hop));
        let framing = graph.network.conventions.framing;
        let undeclared = (graph.has_undeclared(express))
            .then(|| framing.wire(framing.shortest_payload()).min(graph.max_frame(express)));
        let shortest = contracts.clone().map(|contract| contract.shortest).chain(undeclared).min();
        let least_charge = contracts.map(|contract| contract.least_charge()).min();
        least_of([one_preemption_each(bits, shortest), one_preemption_each(charged, least_charge)])
    }

    /// The queue's usable time for each way to count the `interfering` classes: each by its curve,
    /// or as if it used all the time that its gate is open. Every way is sound, and which is the
    /// tightest depends on the load.
    pub fn usable_times(
        &self,
        queue: QueueIndex,
        interfering: &[InterferingClass],
    ) -> Vec<UsableTime<'_>> {
        let classes = |wanted: fn(&InterferingClass) -> bool| -> ClassSet {
            interfering.iter().filter(|higher| wanted(higher)).map(|higher| higher.class).collect()
        };
        let forced = classes(|higher| higher.takes.is_none());
        let joint = classes(|higher| higher.takes.is_some() && higher.joint);
        let optional = classes(|higher| higher.takes.is_some() && !higher.joint);
        let few = optional.iter().count() <= MOST_CHOICES;
        let subsets = (0..=optional.0).filter(|&set| set & !optional.0 == 0);
        let (egress, class) = (self.graph.egress(queue), self.graph.class(queue));
        subsets
            .filter(|&set| few || set == 0 || set == optional.0)
            .map(|set| UsableTime { egress, class, joint, saturating: ClassSet(forced.0 | set) })
            .collect()
    }
}

/// Adds the cost of one preemption for each frame of at least `size`, and for one that has begun.
fn one_preemption_each(curve: Option<Curve>, size: Option<Bytes>) -> Option<Curve> {
    let size = size?;
    let scaled = curve?.scaled_up((size + PREEMPTION_OVERHEAD).bits(), size.bits());
    Some(scaled.raised(PREEMPTION_OVERHEAD.into()))
}

/// The interfering classes that `usable` has not already left time for, each with its curve.
pub(crate) fn counted_by_curve<'a>(
    interfering: &'a [InterferingClass],
    usable: &UsableTime,
) -> impl Iterator<Item = (&'a InterferingClass, &'a Curve)> + use<'a> {
    let saturating = usable.saturating;
    interfering
        .iter()
        .filter(move |higher| !saturating.contains(higher.class))
        .filter_map(|higher| Some((higher, higher.takes.as_ref()?)))
}
