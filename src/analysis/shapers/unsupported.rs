//! An algorithm that is not modelled. It is promised nothing, and may take all of its open time.

use super::{ShaperAnalysis, ShapingCurve, strict_priority};
use crate::analysis::graph::{QueueGraph, QueueIndex};
use crate::analysis::queue::{Arrivals, CurvePair};
use crate::analysis::solver::State;
use crate::analysis::windows::WindowService;
use crate::analysis::{Finding, Shaper};
use crate::curve::{Curve, Slope, Work};
use crate::model::{Bytes, QueueId, Time};

pub(super) struct Unsupported;

impl ShaperAnalysis for Unsupported {
    fn label(&self, state: &State, queue: QueueIndex) -> Shaper {
        strict_priority::label(state, queue)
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

    fn guaranteed_rate(&self, _: &State, _: QueueIndex) -> Slope {
        Slope::ZERO
    }

    fn own_cause(&self, graph: &QueueGraph, queue: QueueIndex) -> Option<Finding> {
        self.starves(graph, queue, graph.queues[queue].id)
    }

    fn shared_cause(&self, _: &State, _: QueueIndex) -> Option<Finding> {
        None
    }

    fn starves(&self, graph: &QueueGraph, queue: QueueIndex, lower: QueueId) -> Option<Finding> {
        Some(Finding::UnsupportedSelection { queue: lower, by: graph.class(queue) })
    }
}
