//! Corrects the estimate by what the analysis found for the same choices.

use super::port::NO_BOUND;
use super::units::{bits, micros};
use super::{CONTROL, Estimate};
use crate::analysis::{Analysis, QueueBounds};
use crate::model::{Class, Network, QueueId};

/// How much worse a queue is taken to be each time that the analysis finds no bound for it.
const DISTRUST: f64 = 2.0;

impl Estimate<'_> {
    /// `network` is the one that [`Estimate::choices`] makes, and `analysis` has its bounds.
    pub fn calibrate(&mut self, network: &Network, analysis: &Analysis) {
        let mut queues = Vec::new();
        for port in network.port_ids() {
            for id in Class::ALL.map(|class| QueueId { port, class }) {
                let members = &self.ports[port.0].queues[id.class.index()].members;
                if members.iter().any(|member| member.flow != CONTROL) {
                    let judged = QueueId { port, class: self.final_class(id) };
                    queues.extend(analysis.queue(judged).map(|bounds| (id, bounds)));
                }
            }
        }
        for &(id, bounds) in &queues {
            match mean_delay(analysis, bounds) {
                Some(delay) => self.figures[id.port.0][id.class.index()].delay = delay,
                None if lacks_bound_first(network, analysis, bounds) => {
                    let factor = &mut self.ports[id.port.0].queues[id.class.index()].delay_factor;
                    *factor = (*factor * DISTRUST).min(1e3);
                }
                None => {}
            }
        }
        // The bursts now grow by the true delays. One queue's factor changes what the classes below
        // it meet, so the factors are fitted twice.
        self.refresh();
        for _ in 0..2 {
            for &(id, bounds) in &queues {
                self.fit_queue(id, mean_delay(analysis, bounds), bounds);
            }
            self.update_figures();
        }
        self.fit_targets(analysis);
    }

    fn fit_queue(&mut self, id: QueueId, delay: Option<f64>, bounds: &QueueBounds) {
        let estimated = self.figures[id.port.0][id.class.index()];
        let queue = &mut self.ports[id.port.0].queues[id.class.index()];
        if let Some(delay) = delay {
            queue.delay_factor *= delay / estimated.delay.max(1e-9);
        }
        if let Some(backlog) = bounds.backlog_max {
            queue.backlog_factor *= bits(backlog) / estimated.backlog.max(1.0);
        }
    }

    fn fit_targets(&mut self, analysis: &Analysis) {
        for (index, flow) in self.problem.flows.iter().enumerate() {
            let stream = &self.problem.network[flow.stream];
            let listeners = stream.listeners.iter().zip(&analysis.streams[flow.stream.0].listeners);
            for (target, (listener, bounds)) in self.targets_of(index).zip(listeners) {
                let Some((latency, jitter)) = bounds.accumulated_latency.zip(bounds.jitter())
                else {
                    continue;
                };
                let target = &mut self.targets[target];
                if target.latency < NO_BOUND {
                    target.correction += micros(latency) - target.latency;
                    target.latency = micros(latency);
                }
                // A limit on jitter is one on latency, counted from the quickest frame.
                if let Some(most) = stream.max_jitter.filter(|_| target.given_up_limit.is_none()) {
                    let limit = latency - jitter + most.value;
                    let limit = listener.deadline.map_or(limit, |it| it.value.min(limit));
                    target.limit = micros(limit).max(1e-3);
                }
            }
        }
    }
}

fn mean_delay(analysis: &Analysis, queue: &QueueBounds) -> Option<f64> {
    let delays = queue.members.iter().map(|&hop| analysis.hop(hop).delay_max.map(micros));
    Some(delays.sum::<Option<f64>>()? / queue.members.len().max(1) as f64)
}

/// Whether some stream has a bound up to this queue, and loses it here.
fn lacks_bound_first(network: &Network, analysis: &Analysis, queue: &QueueBounds) -> bool {
    queue.members.iter().any(|&hop| {
        let hops = &analysis.streams[hop.stream.0].hops;
        network[hop].parent.is_none_or(|parent| hops[parent].delay_max.is_some())
    })
}
