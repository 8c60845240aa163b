//! What was seen beside what was proved, in the order of the report of `check`.

use crate::analysis::{Analysis, ListenerBounds, QueueBounds};
use crate::model::*;
use crate::sim::{self, Observations, Verdict, nearest_ns};

pub struct Rows<'a> {
    pub streams: Vec<StreamRow<'a>>,
    pub queues: Vec<QueueRow<'a>>,
    pub broken_bounds: Vec<String>,
    pub seed: u64,
    pub runs: u64,
    pub frames: u64,
}

/// One stream at one listener.
pub struct StreamRow<'a> {
    pub stream: &'a Stream,
    pub listener: &'a Listener,
    pub bounds: ListenerBounds,
    pub worst: Option<Time>,
    pub best: Option<Time>,
    pub jitter: Option<Time>,
    pub accumulated: Option<Time>,
    pub hop_delays: Vec<Option<Time>>,
    /// The first port at which a frame was discarded, or stayed for good.
    pub lost_at: Option<PortId>,
}

pub struct QueueRow<'a> {
    pub bounds: &'a QueueBounds,
    pub delay: Option<Time>,
    pub backlog: Option<Bytes>,
    pub buffer: Option<Bytes>,
}

impl<'a> Rows<'a> {
    pub fn new(
        network: &'a Network,
        analysis: &'a Analysis,
        seen: &Observations,
        seed: u64,
    ) -> Self {
        let listeners = network
            .stream_ids()
            .flat_map(|id| (0..network[id].listeners.len()).map(move |index| (id, index)));
        let queue = |bounds: &'a QueueBounds| QueueRow {
            bounds,
            delay: bounds
                .members
                .iter()
                .filter_map(|&hop| seen.hop(hop).delay_max)
                .max()
                .map(nearest_ns),
            backlog: seen.backlog_max(&bounds.members),
            buffer: network[bounds.id.port].queue_buffer.map(|buffer| buffer.value),
        };
        Self {
            streams: listeners
                .map(|(id, index)| StreamRow::new(network, analysis, seen, id, index))
                .collect(),
            queues: analysis.queues.iter().map(queue).collect(),
            broken_bounds: sim::violations(network, analysis, seen)
                .into_iter()
                .map(|it| it.text)
                .collect(),
            seed,
            runs: seen.runs,
            frames: seen.frames,
        }
    }
}

impl<'a> StreamRow<'a> {
    fn new(
        network: &'a Network,
        analysis: &Analysis,
        seen: &Observations,
        id: StreamId,
        index: usize,
    ) -> Self {
        let (stream, seen) = (&network[id], &seen.streams[id.0]);
        let (listener, end) = (&stream.listeners[index], seen.listeners[index]);
        let path = stream.path_to(listener);

        Self {
            stream,
            listener,
            bounds: analysis.streams[id.0].listeners[index],
            worst: end.latency_max().map(nearest_ns),
            best: end.latency_min.map(nearest_ns),
            jitter: end.jitter().map(nearest_ns),
            accumulated: end.accumulated_latency.map(nearest_ns),
            hop_delays: path.iter().map(|&hop| seen.hops[hop].delay_max.map(nearest_ns)).collect(),
            lost_at: path
                .iter()
                .find(|&&hop| seen.hops[hop].loses_frames())
                .map(|&hop| stream.hops[hop].port),
        }
    }

    pub fn deadline_verdict(&self) -> Option<Verdict> {
        let deadline = self.listener.deadline?.value;
        let verdict = Verdict::of(deadline, self.accumulated, self.bounds.accumulated_latency);
        Some(if self.lost_at.is_some() { Verdict::Missed } else { verdict })
    }

    pub fn jitter_verdict(&self) -> Option<Verdict> {
        Some(Verdict::of(self.stream.max_jitter?.value, self.jitter, self.bounds.jitter()))
    }
}

impl QueueRow<'_> {
    pub fn buffer_verdict(&self) -> Option<Verdict> {
        Some(Verdict::of(self.buffer?, self.backlog, self.bounds.backlog_max))
    }
}
