//! What was seen beside what was proved, in the order of the report of `check`.

use super::failures;
use crate::analysis::{Analysis, ListenerBounds, QueueBounds};
use crate::model::*;
use crate::sim::{self, Observations, Options, Verdict, nearest_ns};

pub struct Rows<'a> {
    pub streams: Vec<StreamRow<'a>>,
    pub queues: Vec<QueueRow<'a>>,
    pub broken_bounds: Vec<String>,
    /// The ports whose links are down.
    pub failed: &'a [PortId],
    /// Bridges were taken to look at their stream gates only as they queue a frame.
    pub assumes_late_looks: bool,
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
    /// Over all runs, the frames that did not arrive, and those that arrived once more.
    pub lost: u64,
    pub duplicated: u64,
    /// Every way to the listener crosses a link that is down.
    pub is_cut_off: bool,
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
        options: &Options<'a>,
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
                .map(|(id, index)| {
                    StreamRow::new(network, analysis, seen, options.failed, id, index)
                })
                .collect(),
            queues: analysis.queues.iter().map(queue).collect(),
            broken_bounds: sim::violations(network, analysis, seen)
                .into_iter()
                .map(|it| it.text)
                .collect(),
            failed: options.failed,
            assumes_late_looks: !options.vary_gate_looks,
            seed: options.seed,
            runs: seen.runs,
            frames: seen.frames,
        }
    }

    /// Whether a bound was broken, or a replicated stream did not deliver each frame once.
    pub fn shows_a_failure(&self) -> bool {
        let fails = |row: &StreamRow| row.misses_frames() || row.duplicated > 0;
        !self.broken_bounds.is_empty()
            || self.streams.iter().any(|row| row.stream.is_replicated() && fails(row))
    }
}

impl<'a> StreamRow<'a> {
    fn new(
        network: &'a Network,
        analysis: &Analysis,
        seen: &Observations,
        failed: &[PortId],
        id: StreamId,
        index: usize,
    ) -> Self {
        let (stream, seen) = (&network[id], &seen.streams[id.0]);
        let (listener, end) = (&stream.listeners[index], seen.listeners[index]);
        let path = analysis.streams[id.0].slowest_path(stream, index);
        let leads_here = stream.hops_toward(Junction::Listener(index));
        let loses = |&hop: &usize| leads_here[hop] && seen.hops[hop].loses_frames();
        // A port that loses one copy does no harm while another copy arrives.
        let lost_at = (0..stream.hops.len()).find(loses).filter(|_| end.lost > 0);
        Self {
            stream,
            listener,
            bounds: analysis.streams[id.0].listeners[index],
            worst: end.latency_max().map(nearest_ns),
            best: end.latency_min.map(nearest_ns),
            jitter: end.jitter().map(nearest_ns),
            accumulated: end.accumulated_latency.map(nearest_ns),
            hop_delays: path.iter().map(|&hop| seen.hops[hop].delay_max.map(nearest_ns)).collect(),
            lost_at: lost_at.map(|hop| stream.hops[hop].port),
            lost: end.lost,
            duplicated: end.duplicated,
            is_cut_off: failures::is_cut_off(network, failed, stream, index),
        }
    }

    pub fn misses_frames(&self) -> bool {
        self.lost > 0 || self.is_cut_off
    }

    pub fn deadline_verdict(&self) -> Option<Verdict> {
        let deadline = self.listener.deadline?.value;
        let verdict = Verdict::of(deadline, self.accumulated, self.bounds.accumulated_latency);
        Some(if self.misses_frames() { Verdict::Missed } else { verdict })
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
