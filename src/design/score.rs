//! How well a network meets its limits, by the analysis.

use crate::analysis::{Analysis, ListenerBounds};
use crate::model::{Bytes, Listener, Network, PortId, Selection, Stream, StreamId, Time};
use crate::source::Spanned;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Score {
    /// The streams without a bound or past a limit, and the ports with a buffer that is too small.
    pub misses: usize,
    pub unbounded: usize,
    /// The largest share of its limit that a stream takes. TT streams have their own windows, and
    /// do not count.
    pub worst: f64,
    /// The queues with a shaper.
    pub shapers: usize,
}

impl Score {
    pub fn of(network: &Network, analysis: &Analysis) -> Self {
        let shapers = analysis
            .queues
            .iter()
            .filter(|queue| network[queue.id].selection.value != Selection::StrictPriority);
        let overflows = overflowing_ports(network, analysis).len();
        let mut score =
            Self { misses: overflows, unbounded: 0, worst: 0.0, shapers: shapers.count() };
        for id in network.stream_ids() {
            let used = stream_use(network, analysis, id);
            score.misses += usize::from(used > 1.0);
            score.unbounded += usize::from(used.is_infinite());
            if used.is_finite() && network[id].time_aware.is_none() {
                score.worst = score.worst.max(used);
            }
        }
        score
    }

    /// A stream without a bound is worse than one that is late.
    pub fn beats(&self, other: &Self) -> bool {
        let rank = |it: &Self| (it.misses + it.unbounded, it.worst, it.shapers);
        rank(self) < rank(other)
    }
}

/// The largest share of its deadline or its jitter limit that a stream takes at any listener.
/// It is infinite without a bound, and zero without a limit or a route.
pub(super) fn stream_use(network: &Network, analysis: &Analysis, id: StreamId) -> f64 {
    let stream = &network[id];
    let listeners = stream.listeners.iter().zip(&analysis.streams[id.0].listeners);
    let routed = listeners.filter(|(listener, _)| listener.last_hop.is_some());
    routed.map(|(listener, bounds)| listener_use(stream, listener, bounds)).fold(0.0, f64::max)
}

fn listener_use(stream: &Stream, listener: &Listener, bounds: &ListenerBounds) -> f64 {
    let Some((latency, jitter)) = bounds.accumulated_latency.zip(bounds.jitter()) else {
        return f64::INFINITY;
    };
    let share = |time: Time, limit: Option<Spanned<Time>>| {
        limit.map_or(0.0, |limit| time.0 as f64 / limit.value.0.max(1) as f64)
    };
    share(latency, listener.deadline).max(share(jitter, stream.max_jitter))
}

pub(super) fn overflowing_ports(network: &Network, analysis: &Analysis) -> Vec<PortId> {
    let exceeds =
        |needed: Bytes, limit: Option<Spanned<Bytes>>| limit.is_some_and(|it| needed > it.value);
    let mut ports = Vec::new();
    for queues in analysis.queues.chunk_by(|a, b| a.id.port == b.id.port) {
        let port = &network[queues[0].id.port];
        let mut backlogs = queues.iter().filter_map(|queue| queue.backlog_max);
        if exceeds(backlogs.clone().sum(), port.port_buffer)
            || backlogs.any(|backlog| exceeds(backlog, port.queue_buffer))
        {
            ports.push(queues[0].id.port);
        }
    }
    ports
}
