//! Why a queue or a stream has no bound, told once at the place where it goes wrong.

mod cycle;

use std::collections::BTreeSet;

use super::graph::{HopIndex, QueueIndex};
use super::port::UsableTime;
use super::solver::{Bounds, Dependencies, DependencyCycle, State};
use super::{Finding, shapers};
use crate::curve::Slope;
use crate::model::{ClassSet, PortId, SchedulerId, Traffic};

impl State<'_> {
    /// All that the analysis has to report, given the `cycles` that solving this state found.
    pub fn findings(
        &self,
        bounds: &Bounds,
        dependencies: &Dependencies,
        mut cycles: Vec<DependencyCycle>,
    ) -> Vec<Finding> {
        // ETS classes of one port always need each other, and under cyclic queuing no burst grows.
        cycles.retain(|cycle| {
            let queues = || cycle.queues.iter().map(|&queue| &self.graph.queues[queue]);
            let port = self.graph.queues[cycle.queues[0]].id.port;
            queues().any(|it| it.id.port != port) && queues().any(|it| it.cyclic.is_none())
        });
        // The other method may have bounded a cycle on which this one diverged.
        for cycle in &mut cycles {
            cycle.diverges &= cycle.queues.iter().any(|&queue| self.lacks_bound(bounds, queue));
        }
        let diverging = cycles.iter().filter(|cycle| cycle.diverges);
        let diverging = diverging.flat_map(|cycle| cycle.queues.iter().copied()).collect();

        let graph = self.graph;
        let of_port = |port| self.causes_at(port, bounds, &diverging);
        let mut findings: Vec<_> = graph.ports().flat_map(of_port).collect();
        for (id, stream) in graph.network.stream_ids().zip(&graph.network.streams) {
            if stream.traffic.value == Traffic::Unspecified && !stream.hops.is_empty() {
                findings.push(Finding::UnspecifiedTraffic { stream: id });
            }
            if stream.time_aware.is_some_and(|timing| timing.offset().is_none()) {
                findings.push(Finding::Unscheduled { stream: id });
            }
        }
        findings.extend(graph.hops.indexes().filter_map(|hop| self.missing_scheduler(hop)));
        let groups = self.regulation.groups.iter();
        findings.extend(groups.filter_map(|group| self.residence_too_short(group, bounds)));
        findings.extend(self.regulation.findings.iter().chain(&self.replay.findings).cloned());
        findings.extend(self.stream_gate_findings());
        findings.extend(graph.queues.indexes().filter_map(|queue| self.cyclic_warning(queue)));
        findings.extend(self.cycle_findings(dependencies, &cycles));
        findings
    }

    fn lacks_bound(&self, bounds: &Bounds, queue: QueueIndex) -> bool {
        !self.graph.queues[queue].members.is_empty() && bounds.queue_delays[queue].is_none()
    }

    /// The causes at one port. `diverging` holds the queues of the cycles without a fixed point.
    fn causes_at(
        &self,
        port: PortId,
        bounds: &Bounds,
        diverging: &BTreeSet<QueueIndex>,
    ) -> Vec<Finding> {
        if let Some(finding) = self.port_cause(port) {
            return vec![finding];
        }
        let mut findings = Vec::new();
        for queue in self.graph.queues_at(port).filter(|&queue| self.lacks_bound(bounds, queue)) {
            let own = self.own_causes(queue);
            // A queue whose own delay has a bound lacks one only because of a regulator or a stream.
            let is_explained = !own.is_empty()
                || diverging.contains(&queue)
                || self.replay.faulty.contains(&queue)
                || self.queues[queue].sojourn.is_some();
            findings.extend(own);
            if !is_explained {
                findings.extend(self.shared_cause(queue));
            }
        }
        // A slope below the load is wrong even where a lower one upstream gives the queue a bound.
        let bounded = self.graph.queues_at(port).filter(|&it| bounds.queue_delays[it].is_some());
        let own = bounded.filter_map(|it| shapers::of(self.graph, it).own_cause(self.graph, it));
        findings.extend(own.filter(|it| matches!(it, Finding::IdleSlopeTooLow { .. })));
        findings
    }

    /// What leaves all the queues of a port without a bound.
    fn port_cause(&self, port: PortId) -> Option<Finding> {
        let graph = self.graph;
        let egress = graph.egress(graph.queues_at(port).next()?);
        let queues = graph.queues_at(port).map(|queue| &graph.queues[queue]);
        let load: Slope = queues.clone().map(|queue| queue.load).sum();
        // Rates are rounded up, which must not overload a link that is exactly full.
        let streams = queues.map(|queue| queue.members.len() as i128).sum();
        if load - Slope::STEP.scaled_down(streams, 1) > egress.line_rate() {
            return Some(Finding::LinkOverload { port, load: load.ceil_rate() });
        }
        egress.invalid.then_some(Finding::InvalidCycle { port })
    }

    /// What leaves a queue without a bound whatever the other queues do.
    fn own_causes(&self, queue: QueueIndex) -> Vec<Finding> {
        let graph = self.graph;
        if graph.gate(queue).openings.never() {
            return vec![Finding::GateNeverOpens { queue: graph.queues[queue].id }];
        }
        let members = graph.queues[queue].members.iter();
        let mut findings: Vec<_> = members.filter_map(|&hop| self.window_too_short(hop)).collect();
        if findings.is_empty() {
            findings.extend(shapers::of(graph, queue).own_cause(graph, queue));
        }
        findings
    }

    fn window_too_short(&self, hop: HopIndex) -> Option<Finding> {
        let (graph, info) = (self.graph, &self.graph.hops[hop]);
        let needed = graph.egress(info.queue).time_for(graph.contract(hop).largest);
        let longest = graph.gate(info.queue).openings.longest()?;
        (needed > longest.length()).then_some(Finding::WindowTooShort {
            hop: info.id,
            needed,
            longest,
        })
    }

    /// What the rest of the port does to a queue, unless that only follows from another cause.
    fn shared_cause(&self, queue: QueueIndex) -> Option<Finding> {
        let graph = self.graph;
        if let Some(finding) = self.starvation(queue) {
            return Some(finding);
        }
        let is_reported_elsewhere = |higher: QueueIndex| {
            // ETS classes lose their bounds together, so none can leave the cause to another.
            let is_peer = graph.egress(queue).are_peers(graph.class(queue), graph.class(higher));
            !graph.queues[higher].members.is_empty()
                && (!is_peer && self.queues[higher].sojourn.is_none()
                    || self.has_unknown_arrivals(higher))
        };
        if graph.queues_above(queue).any(is_reported_elsewhere) {
            return None;
        }
        let shaper = shapers::of(graph, queue);
        shaper.shared_cause(self, queue).or_else(|| {
            let (load, service) = (graph.queues[queue].load, shaper.guaranteed_rate(self, queue));
            (!self.has_unknown_arrivals(queue) || service < load).then(|| Finding::ServiceTooSlow {
                queue: graph.queues[queue].id,
                load: load.ceil_rate(),
                service: service.floor_rate(),
            })
        })
    }

    /// Blames the highest class that only its gate limits, if such classes leave too little time.
    fn starvation(&self, queue: QueueIndex) -> Option<Finding> {
        let graph = self.graph;
        let (id, egress) = (graph.queues[queue].id, graph.egress(queue));
        let (mut saturating, mut highest) = (ClassSet::NONE, None);
        for higher in graph.queues_above(queue) {
            if let Some(finding) = shapers::of(graph, higher).starves(graph, higher, id) {
                (saturating, highest) = (saturating.with(graph.class(higher)), Some(finding));
            }
        }
        let left = UsableTime { egress, class: id.class, joint: ClassSet::NONE, saturating };
        highest.filter(|_| left.usable().mean(egress.line_rate()) < graph.queues[queue].load)
    }

    /// Whether something upstream has left the arrivals of a member without their usual bound.
    fn has_unknown_arrivals(&self, queue: QueueIndex) -> bool {
        let is_unknown = |&hop: &HopIndex| {
            self.jitter(hop).is_none() || self.graph.contract(hop).bucket.is_none()
        };
        self.graph.queues[queue].members.iter().any(is_unknown)
    }

    fn missing_scheduler(&self, hop: HopIndex) -> Option<Finding> {
        let info = &self.graph.hops[hop];
        let is_unregulated =
            !self.graph.is_talker(hop) && self.regulation.regulators[hop].is_none();
        (is_unregulated && shapers::of(self.graph, info.queue).expects_schedulers())
            .then_some(Finding::AtsNoScheduler { hop: info.id })
    }

    /// The stream of a scheduler group that can wait longest, if the group would discard it.
    fn residence_too_short(
        &self,
        group: &[(HopIndex, SchedulerId)],
        bounds: &Bounds,
    ) -> Option<Finding> {
        let waits = group.iter().filter_map(|&(hop, scheduler)| {
            Some((bounds.hops[hop].regulator_delay_max?, hop, scheduler))
        });
        let (needed, hop, scheduler) = waits.max()?;
        let allowed = self.graph.network[scheduler].max_residence?.value;
        (needed > allowed).then(|| Finding::AtsResidenceTooShort {
            hop: self.graph.hops[hop].id,
            scheduler,
            needed,
        })
    }
}
