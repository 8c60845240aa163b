//! Takes control traffic out of the results again.
//!
//! The analysis sees it as streams of one hop: see [`Network::with_control_streams`]. Its callers
//! know only the declared streams.

use super::{Analysis, Finding};
use crate::model::{Class, HopId, Network, QueueId};

impl Analysis {
    /// `all` is the network that was analysed, with its control streams.
    pub(super) fn without_control_streams(mut self, all: &Network) -> Self {
        let declared = all.streams.partition_point(|stream| !stream.is_control);
        if declared == all.streams.len() {
            return self;
        }
        let is_control = |hop: HopId| all[hop.stream].is_control;
        self.streams.truncate(declared);
        for queue in &mut self.queues {
            queue.members.retain(|&hop| !is_control(hop));
            if queue.members.is_empty() {
                self.control_backlogs.extend(queue.backlog_max.map(|bytes| (queue.id, bytes)));
            }
        }
        self.queues.retain(|queue| !queue.members.is_empty());
        let findings = std::mem::take(&mut self.findings);
        let has_streams = |queue: QueueId| self.queue(queue).is_some();
        let leaves_streams_unbounded = |queue: QueueId| {
            let mut beside =
                Class::ALL.into_iter().filter_map(|class| self.queue(QueueId { class, ..queue }));
            beside.any(|other| other.delay_max.is_none())
        };
        let translate = |finding| match finding {
            Finding::WindowTooShort { hop, .. } if is_control(hop) => {
                Some(Finding::ControlTrafficStuck { queue: all[hop].queue() })
            }
            Finding::GateNeverOpens { queue } | Finding::IdleSlopeZero { queue }
                if !has_streams(queue) =>
            {
                Some(Finding::ControlTrafficStuck { queue })
            }
            Finding::ServiceTooSlow { queue, .. }
            | Finding::IdleSlopeTooLow { queue, .. }
            | Finding::CreditUnbounded { queue, .. }
                if !has_streams(queue) && leaves_streams_unbounded(queue) =>
            {
                Some(Finding::ControlTrafficStuck { queue })
            }
            // Control frames have no deadline, so it is no fault that they may wait for long.
            Finding::UnsupportedSelection { queue, .. }
            | Finding::Starved { queue, .. }
            | Finding::ServiceTooSlow { queue, .. }
            | Finding::IdleSlopeTooLow { queue, .. }
            | Finding::CreditUnbounded { queue, .. }
                if !has_streams(queue) =>
            {
                None
            }
            other => Some(other),
        };
        let mut findings: Vec<_> = findings.into_iter().filter_map(translate).collect();
        findings.dedup();
        Self { findings, ..self }
    }
}
