//! The queue that stands for the two classes of cyclic queuing. It has no service curve, as
//! `cyclic_queuing` bounds it phase by phase. To other classes it is a shaper that holds frames back.

use super::{ShaperAnalysis, ShapingCurve};
use crate::analysis::graph::{HopIndex, QueueGraph, QueueIndex};
use crate::analysis::queue::{Arrivals, CurvePair};
use crate::analysis::solver::State;
use crate::analysis::windows::WindowService;
use crate::analysis::{CyclicFault, Finding, Shaper};
use crate::curve::{Curve, Slope, Work};
use crate::model::{Bytes, QueueId, Time};

pub(super) struct Cyclic;

fn finding(graph: &QueueGraph, hop: HopIndex, fault: CyclicFault) -> Finding {
    let info = &graph.hops[hop];
    Finding::CyclicQueuing { queue: graph.queues[info.queue].id, hop: info.id, fault }
}

impl ShaperAnalysis for Cyclic {
    fn label(&self, _: &State, _: QueueIndex) -> Shaper {
        Shaper::CyclicQueuing
    }

    fn is_work_conserving(&self) -> bool {
        false
    }

    fn expects_schedulers(&self) -> bool {
        false
    }

    fn max_credit(&self, _: &State, _: QueueIndex) -> Option<Work> {
        Some(Work::ZERO)
    }

    fn curve_pairs(
        &self,
        _: &State,
        _: QueueIndex,
        _: &Arrivals,
        _: Option<Work>,
        _: Time,
    ) -> Vec<CurvePair> {
        Vec::new()
    }

    fn window_service(&self, _: &State, _: QueueIndex, _: Option<Work>) -> Option<WindowService> {
        None
    }

    fn has_windows_to_itself(&self, _: &QueueGraph, _: QueueIndex) -> bool {
        false
    }

    fn max_sent(&self, _: &State, _: QueueIndex, _: bool, _: Time) -> Option<Curve> {
        None
    }

    fn max_delivered(&self, _: &State, _: QueueIndex, _: Bytes, _: Time) -> Option<ShapingCurve> {
        None
    }

    /// Too much load shows as a phase that overflows.
    fn guaranteed_rate(&self, state: &State, queue: QueueIndex) -> Slope {
        state.graph.egress(queue).line_rate()
    }

    fn own_cause(&self, graph: &QueueGraph, queue: QueueIndex) -> Option<Finding> {
        let fault = *graph.queues[queue].cyclic.as_deref()?.as_ref().err()?;
        let mut members = graph.queues[queue].members.iter().copied();
        let hop = members.find(|&hop| graph.network[graph.hops[hop].id].other_class.is_some())?;
        Some(finding(graph, hop, fault))
    }

    fn shared_cause(&self, state: &State, queue: QueueIndex) -> Option<Finding> {
        let (hop, fault) = state.drain(queue).err()??;
        Some(finding(state.graph, hop, fault))
    }

    fn starves(&self, graph: &QueueGraph, queue: QueueIndex, lower: QueueId) -> Option<Finding> {
        let by = graph.class(queue);
        graph.has_undeclared(queue).then_some(Finding::Starved { queue: lower, by })
    }
}
