//! The streams whose bounds moved.

use std::cmp::Reverse;

use super::causes::{Cause, Investigation};
use super::earlier::Earlier;
use crate::api::{Checked, StreamReport};
use crate::model::StreamId;

/// The bounds of one stream at one listener, before and after.
#[derive(Debug)]
pub(crate) struct Move {
    /// The stream and its listener in the new network.
    pub stream: StreamId,
    pub listener: usize,
    pub old: StreamReport,
    pub new: StreamReport,
    /// The likeliest come first.
    pub causes: Vec<Cause>,
}

impl Move {
    /// How much the latency grew; `None` if either side has no bound.
    pub fn growth_ns(&self) -> Option<i64> {
        Some(self.new.latency_max_ns? - self.old.latency_max_ns?)
    }

    fn rank(&self) -> i64 {
        let lost = self.new.latency_max_ns.is_none();
        self.growth_ns().unwrap_or(if lost { i64::MAX } else { i64::MIN })
    }
}

pub(super) fn find(old: &Checked, new: &Checked) -> Vec<Move> {
    let earlier = Earlier::new(&old.project.network, &new.project.network);
    let report = |side: &Checked, (stream, listener)| {
        StreamReport::new(&side.project.network, &side.analysis, stream, listener)
    };
    let figures =
        |row: &StreamReport| (row.latency_max_ns, row.accumulated_latency_ns, row.jitter_ns);
    let mut investigation = Investigation::new(old, new);
    let mut moves = Vec::new();
    for row @ (stream, listener) in rows(new) {
        let Some(old_row) = earlier.row(stream, listener) else { continue };
        let (old, new) = (report(old, old_row), report(new, row));
        if figures(&old) != figures(&new) {
            let causes = investigation.causes(stream, listener);
            moves.push(Move { stream, listener, old, new, causes });
        }
    }
    moves.sort_by_key(|moved| Reverse(moved.rank()));
    moves
}

fn rows(side: &Checked) -> impl Iterator<Item = (StreamId, usize)> {
    let network = &side.project.network;
    network.stream_ids().flat_map(|id| (0..network[id].listeners.len()).map(move |at| (id, at)))
}
