//! Regulators after copies have met.
//!
//! A frame that is lost on the fast path is overtaken, so elimination is no FIFO system, and a
//! regulator after it is not free (Thomas, Mifdaoui and Le Boudec, 2022). For a stream that has the
//! regulator to itself the wait is at most its jitter. In a shared one each stream can hold up the
//! others in turn, without end.

use super::Regulation;
use crate::analysis::Finding;
use crate::analysis::finding::Reordered;
use crate::analysis::graph::{HopIndex, QueueGraph};
use crate::model::Junction;

impl Regulation {
    /// Whether copies have met since the stream was last shaped, on its way to a hop's regulator.
    pub(super) fn is_reordered(&self, graph: &QueueGraph, hop: HopIndex) -> bool {
        let Some(parent) = graph.hops[hop].parent else { return graph.is_junction(hop) };
        let origin = self.back_to_regulator(graph, parent).last().copied().unwrap_or(parent);
        graph.is_junction(origin) && self.regulators[origin].is_none()
    }

    /// Records the verdict on a regulator of `members`, of which `reordered` is one.
    pub(super) fn settle_reordered(
        &mut self,
        graph: &QueueGraph,
        (reordered, members): (HopIndex, &[HopIndex]),
        heeding: &[HopIndex],
    ) {
        let other = members.iter().find(|&&hop| hop != reordered);
        let verdict = match other {
            None => Reordered::Alone,
            Some(&other) => Reordered::Shared { other: graph.hops[other].id },
        };
        self.record_reordered(graph, reordered, verdict, heeding);
    }

    pub(super) fn record_reordered(
        &mut self,
        graph: &QueueGraph,
        hop: HopIndex,
        verdict: Reordered,
        heeding: &[HopIndex],
    ) {
        let marks =
            if verdict == Reordered::Alone { &mut self.reshapes } else { &mut self.unbounded };
        heeding.iter().for_each(|&hop| marks[hop] = true);
        self.findings.push(Finding::RegulatorAfterElimination { hop: graph.hops[hop].id, verdict });
    }
}

/// Whether the bridge's schedulers see every copy, because it eliminates only at the egress port.
pub(super) fn schedules_every_copy(graph: &QueueGraph, hop: HopIndex) -> bool {
    let (network, id) = (graph.network, graph.hops[hop].id);
    let recovery = network.recovery_at(id.stream, Junction::Hop(id.index));
    graph.is_junction(hop) && recovery.is_none_or(|it| it.stands_at(network[id].port))
}
