//! One configuration's bounds, summed up.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::analysis::{Analysis, ListenerBounds, QueueBounds};
use crate::model::{Bytes, Network, PortId, Time};

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Figures {
    /// The pairs of a stream and a listener, and how many of them have a bound.
    pub listeners: usize,
    pub bounded: usize,
    pub deadlines: usize,
    pub deadlines_met: usize,
    pub latency_ns: Metric,
    pub jitter_ns: Metric,
    /// Over the ports that streams cross.
    pub backlog_bytes: Metric,
}

/// Taken over the values that have a bound; `None` if none has.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Metric {
    pub mean: Option<u64>,
    pub worst: Option<u64>,
    /// The mean of (X - X_present) / X_present, where both have a bound and the present one is not zero.
    pub difference_ratio: Option<f64>,
}

impl Figures {
    /// `network` gives the deadlines, and `present` what the ratios are against.
    pub(super) fn new(network: &Network, analysis: &Analysis, present: &Analysis) -> Self {
        let deadlines = network
            .streams
            .iter()
            .flat_map(|stream| &stream.listeners)
            .map(|listener| listener.deadline);
        let is_met: Vec<_> = deadlines
            .zip(listeners(analysis))
            .filter_map(|(deadline, bounds)| {
                let deadline = deadline?.value;
                Some(bounds.accumulated_latency.is_some_and(|latency| latency <= deadline))
            })
            .collect();
        let of_listeners = |figure: fn(&ListenerBounds) -> Option<Time>| {
            let ns = |bounds| figure(bounds).map(|time| time.ceil_ns().unsigned_abs());
            Metric::new(
                listeners(analysis).zip(listeners(present)).map(|(new, old)| (ns(new), ns(old))),
            )
        };
        let before = port_backlogs(present);
        let backlogs = port_backlogs(analysis)
            .into_iter()
            .map(|(port, size)| (size, before.get(&port).copied().flatten()));
        Self {
            listeners: listeners(analysis).count(),
            bounded: listeners(analysis).filter(|bounds| bounds.latency_max.is_some()).count(),
            deadlines: is_met.len(),
            deadlines_met: is_met.iter().filter(|&&is_met| is_met).count(),
            latency_ns: of_listeners(|bounds| bounds.latency_max),
            jitter_ns: of_listeners(ListenerBounds::jitter),
            backlog_bytes: Metric::new(backlogs),
        }
    }
}

fn listeners(analysis: &Analysis) -> impl Iterator<Item = &ListenerBounds> {
    analysis.streams.iter().flat_map(|stream| &stream.listeners)
}

/// Architectures put a stream in different queues, so it is ports that can be compared.
fn port_backlogs(analysis: &Analysis) -> BTreeMap<PortId, Option<u64>> {
    let total = |queues: &[QueueBounds]| {
        queues.iter().map(|queue| queue.backlog_max).sum::<Option<Bytes>>()
    };
    let ports = analysis.queues.chunk_by(|a, b| a.id.port == b.id.port);
    ports.map(|queues| (queues[0].id.port, total(queues).map(|size| size.0))).collect()
}

impl Metric {
    /// From each value with its present counterpart.
    fn new(pairs: impl Iterator<Item = (Option<u64>, Option<u64>)>) -> Self {
        let bounded: Vec<_> = pairs.filter_map(|(new, old)| Some((new?, old))).collect();
        let sum: u128 = bounded.iter().map(|&(new, _)| u128::from(new)).sum();
        let ratios: Vec<_> = bounded
            .iter()
            .filter_map(|&(new, old)| {
                old.filter(|&old| old > 0).map(|old| (new as f64 - old as f64) / old as f64)
            })
            .collect();
        let mean_ratio = || ratios.iter().sum::<f64>() / ratios.len() as f64;
        Self {
            mean: (!bounded.is_empty()).then(|| sum.div_ceil(bounded.len() as u128) as u64),
            worst: bounded.iter().map(|&(new, _)| new).max(),
            // Adding zero turns a negative zero into a plain one.
            difference_ratio: (!ratios.is_empty())
                .then(|| (mean_ratio() * 1e6).round() / 1e6 + 0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ratio_is_a_mean_of_ratios_over_what_both_bound() {
        // (150 - 100) / 100 = 0.5 and (300 - 400) / 400 = -0.25, whose mean is 0.125.
        let pairs = [
            (Some(150), Some(100)),
            (Some(300), Some(400)),
            (None, Some(7)),
            (Some(50), None),
            (Some(1), Some(0)),
        ];
        let metric = Metric::new(pairs.into_iter());
        assert_eq!(metric.difference_ratio, Some(0.125));
        // 501 / 4, rounded up.
        assert_eq!((metric.mean, metric.worst), (Some(126), Some(300)));
    }
}
