//! The latencies that the streams' statuses report.

use crate::analysis::Analysis;
use crate::model::{StreamId, Time};
use crate::synth::Schedule;

/// For each stream and listener, the accumulated latency in whole nanoseconds, if it is bounded.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Latencies(Vec<Vec<Option<Time>>>);

impl Latencies {
    pub fn of(analysis: &Analysis) -> Self {
        let streams = analysis.streams.iter().map(|stream| {
            stream.listeners.iter().map(|to| to.accumulated_latency.map(rounded_up)).collect()
        });
        Self(streams.collect())
    }

    /// Those that a schedule was made for; `None` if the network has other streams too.
    pub fn of_schedule(schedule: &Schedule) -> Option<Self> {
        let streams = schedule.latencies.iter();
        let streams =
            streams.map(|listeners| listeners.iter().map(|it| it.map(rounded_up)).collect());
        (schedule.latencies.len() == schedule.network.streams.len())
            .then(|| Self(streams.collect()))
    }

    pub(super) fn of_stream(&self, stream: StreamId) -> &[Option<Time>] {
        &self.0[stream.0]
    }
}

fn rounded_up(time: Time) -> Time {
    Time::from_ns(time.ceil_ns())
}
