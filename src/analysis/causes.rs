//! Why a queue or a stream has no bound, told once at the place where it goes wrong.

use std::collections::BTreeSet;

use super::Finding;
use super::bounds::Bounds;
use super::credit::Credit;
use super::layout::{HopIndex, QueueIndex};
use super::state::State;
use super::supply::Supply;
use crate::curve::Slope;
use crate::model::*;

impl State<'_> {
    /// `diverging` holds the queues of the cycles that have no fixed point.
    pub fn causes(&self, bounds: &Bounds, diverging: &BTreeSet<QueueIndex>) -> Vec<Finding> {
        let layout = self.layout;
        let mut findings = Vec::new();
        for port in layout.ports() {
            let queues = layout.queues_at(port);
            if let Some(finding) = self.port_cause(port) {
                findings.push(finding);
                continue;
            }
            for queue in queues.filter(|&queue| {
                !layout.queues[queue].members.is_empty() && bounds.queues[queue].0.is_none()
            }) {
                let own = self.own_causes(queue);
                let explained = diverging.contains(&queue)
                    || self.replay.faulty.contains(&queue)
                    || self.queues[queue].stay.is_some();
                let shared =
                    (own.is_empty() && !explained).then(|| self.shared_cause(queue)).flatten();
                findings.extend(own.into_iter().chain(shared));
            }
        }
        for (id, stream) in layout.network.stream_ids().zip(&layout.network.streams) {
            if stream.traffic.value == Traffic::Unspecified && !stream.hops.is_empty() {
                findings.push(Finding::UnspecifiedTraffic { stream: id });
            }
            if stream.time_aware.is_some_and(|timing| timing.offset().is_none()) {
                findings.push(Finding::Unscheduled { stream: id });
            }
        }
        findings.extend((0..layout.hops.len()).filter_map(|hop| self.unregulated(hop)));
        findings.extend(
            self.regulation.groups.iter().filter_map(|group| self.residence(group, bounds)),
        );
        findings
    }

    fn port_cause(&self, port: PortId) -> Option<Finding> {
        let layout = self.layout;
        let queues = &layout.queues[layout.queues_at(port)];
        let egress = layout.egress(layout.queues_at(port).start);
        let load: Slope = queues.iter().map(|queue| queue.load).sum();
        // Rates are rounded up, which must not overload a link that is exactly full.
        let rounding = Slope::STEP
            .scaled_down(queues.iter().map(|queue| queue.members.len() as i128).sum(), 1);
        if load - rounding > egress.line_rate() {
            return Some(Finding::LinkOverload { port, load: load.ceil_rate() });
        }
        egress.invalid.then_some(Finding::InvalidCycle { port })
    }

    /// What leaves a queue without a bound whatever the other queues do.
    fn own_causes(&self, index: QueueIndex) -> Vec<Finding> {
        let layout = self.layout;
        let (queue, load) = (layout.queues[index].id, layout.queues[index].load);
        let (egress, gate) = (layout.egress(index), layout.egress(index).gate(queue.class));
        if gate.openings.never() {
            return vec![Finding::GateNeverOpens { queue }];
        }
        let too_short = layout.queues[index].members.iter().filter_map(|&hop| {
            let (needed, longest) =
                (egress.time_for(layout.contract(hop).largest), gate.openings.longest()?);
            (needed > longest.length()).then_some(Finding::WindowTooShort {
                hop: layout.hops[hop].id,
                needed,
                longest,
            })
        });
        let mut findings: Vec<_> = too_short.collect();
        if findings.is_empty() {
            findings.extend(match layout.selection(index) {
                Selection::Unsupported(_) => {
                    Some(Finding::UnsupportedSelection { queue, by: queue.class })
                }
                Selection::CreditBased if layout.network[queue].idle_slope.value == Rate::ZERO => {
                    Some(Finding::IdleSlopeZero { queue })
                }
                _ if layout.has_undeclared(index) => {
                    Some(Finding::Starved { queue, by: queue.class })
                }
                Selection::CreditBased => {
                    let credit = Credit::of(layout, index);
                    let needed =
                        credit.configured_for(load).filter(|_| load.outgrows(credit.guaranteed()));
                    needed.map(|needed| Finding::IdleSlopeTooLow {
                        queue,
                        load: load.ceil_rate(),
                        needed,
                    })
                }
                _ => None,
            });
        }
        findings
    }

    /// What the rest of the port does to a queue, unless that is only the echo of another cause.
    fn shared_cause(&self, index: QueueIndex) -> Option<Finding> {
        let layout = self.layout;
        let (queue, egress) = (layout.queues[index].id, layout.egress(index));
        let above = egress.above(queue.class);
        let saturates = |&class: &Class| {
            let other = layout.sibling(index, class);
            let unshaped =
                layout.has_undeclared(other) && layout.selection(other) != Selection::CreditBased;
            unshaped || matches!(layout.selection(other), Selection::Unsupported(_))
        };
        let saturating: ClassSet = above.iter().filter(saturates).collect();
        let usable = |saturating| {
            Supply { egress, class: queue.class, joint: ClassSet::NONE, saturating }.usable()
        };
        let load = layout.queues[index].load;
        if let Some(by) = saturating
            .iter()
            .next_back()
            .filter(|_| usable(saturating).mean(egress.line_rate()) < load)
        {
            return Some(match layout.selection(layout.sibling(index, by)) {
                Selection::Unsupported(_) => Finding::UnsupportedSelection { queue, by },
                _ => Finding::Starved { queue, by },
            });
        }
        let suffers = |queue: QueueIndex| {
            layout.queues[queue].members.iter().any(|&hop| self.is_unknown(hop))
        };
        let declared_above = above
            .iter()
            .map(|class| layout.sibling(index, class))
            .filter(|&other| !layout.queues[other].members.is_empty());
        if declared_above
            .into_iter()
            .any(|other| self.queues[other].stay.is_none() || suffers(other))
        {
            return None;
        }
        if layout.selection(index) == Selection::CreditBased && self.queues[index].credit.is_none()
        {
            return Some(self.unbounded_credit(index));
        }
        let service = self.long_run_service(index);
        (!suffers(index) || service < load).then(|| Finding::ServiceTooSlow {
            queue,
            load: load.ceil_rate(),
            service: service.floor_rate(),
        })
    }

    /// Whether something upstream has left a hop's arrivals without their usual bound.
    fn is_unknown(&self, hop: HopIndex) -> bool {
        self.jitter(hop).is_none() || self.layout.contract(hop).bucket.is_none()
    }

    fn long_run_service(&self, queue: QueueIndex) -> Slope {
        if self.layout.selection(queue) == Selection::CreditBased {
            return Credit::of(self.layout, queue).guaranteed();
        }
        let services = self
            .priority_services(queue, Time::ZERO)
            .into_iter()
            .chain(self.whole_frame_service(queue, Time::ZERO));
        services.map(|service| service.curve.rate()).fold(Slope::ZERO, Slope::max)
    }

    fn unbounded_credit(&self, index: QueueIndex) -> Finding {
        let layout = self.layout;
        let (credit, room) = (Credit::of(layout, index), self.room_for_slope(index));
        let above = layout
            .egress(index)
            .above(layout.class(index))
            .iter()
            .map(|class| layout.sibling(index, class));
        let shaped = above.filter(|&other| layout.selection(other) == Selection::CreditBased);
        let higher: Slope = shaped.map(|other| Credit::of(layout, other).slope).sum();
        Finding::CreditUnbounded {
            queue: layout.queues[index].id,
            slopes: (higher + credit.slope).ceil_rate(),
            available: (higher + room).min(layout.egress(index).line_rate()).floor_rate(),
            fitting: credit.configured_within(room),
        }
    }

    fn unregulated(&self, hop: HopIndex) -> Option<Finding> {
        let info = &self.layout.hops[hop];
        let expected =
            info.parent.is_some() && self.layout.selection(info.queue) == Selection::Asynchronous;
        (expected && self.regulation.regulators[hop].is_none())
            .then_some(Finding::AtsNoScheduler { hop: info.id })
    }

    /// The stream of a scheduler group that can wait longest, if the group would discard it.
    fn residence(&self, group: &[(HopIndex, SchedulerId)], bounds: &Bounds) -> Option<Finding> {
        let waits = group.iter().filter_map(|&(hop, scheduler)| {
            Some((bounds.hops[hop].regulator_delay_max?, hop, scheduler))
        });
        let (needed, hop, scheduler) = waits.max()?;
        let allowed = self.layout.network[scheduler].max_residence?.value;
        (needed > allowed).then(|| Finding::AtsResidenceTooShort {
            hop: self.layout.hops[hop].id,
            scheduler,
            needed,
        })
    }
}
