//! One ATS scheduler (802.1Q, 8.6.11): its token bucket, and whether its streams fit in it.

use crate::analysis::Finding;
use crate::analysis::graph::{HopIndex, QueueGraph};
use crate::curve::{Bucket, Slope, Work};
use crate::model::{Bytes, Scheduler, SchedulerId};

/// The token bucket that a scheduler enforces.
pub(crate) fn scheduler_bucket(scheduler: &Scheduler) -> Bucket {
    Bucket {
        burst: Work::from_bits(scheduler.burst_bits.value.into()),
        rate: scheduler.rate.value.into(),
    }
}

/// What a scheduler lets out. After a pause that is a whole frame, even one above its burst size.
pub(crate) fn scheduler_output(scheduler: &Scheduler, largest: Bytes) -> Bucket {
    let bucket = scheduler_bucket(scheduler);
    Bucket { burst: bucket.burst.max(largest.into()), ..bucket }
}

/// Takes back what rounding up the rates of `count` streams may have added to their sum.
pub(super) fn forgiving_rounding(sum: Bucket, count: usize) -> Bucket {
    Bucket { rate: sum.rate - Slope::STEP.scaled_down(count as i128 - 1, 1), ..sum }
}

/// Holds one scheduler against the contracts of the streams that share it.
pub(super) fn undersized(graph: &QueueGraph, shared: &[(HopIndex, SchedulerId)]) -> Vec<Finding> {
    let contracts = shared.iter().map(|&(hop, _)| graph.contract(graph.as_scheduled(hop)));
    let needed = contracts.filter_map(|contract| contract.bucket).sum();
    let needed = forgiving_rounding(needed, shared.len());
    let enforced = scheduler_bucket(&graph.network[shared[0].1]);
    let of_stream = |&(hop, scheduler): &(HopIndex, SchedulerId)| {
        let (hop, needed_bits) = (graph.hops[hop].id, (needed.burst.ceil_bytes() * 8).0);
        let rate = Finding::AtsRateTooLow { hop, scheduler, needed: needed.rate.ceil_rate() };
        let burst = Finding::AtsBurstTooSmall { hop, scheduler, needed_bits };
        [
            (needed.rate > enforced.rate).then_some(rate),
            (needed.burst > enforced.burst).then_some(burst),
        ]
    };
    shared.iter().flat_map(of_stream).flatten().collect()
}
