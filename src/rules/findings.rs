//! Gathers the findings of the analysis by cause, and hands each cause to its family.

use std::mem::{Discriminant, discriminant};

use indexmap::IndexMap;

use super::{Scope, ats, cbs, cycles, gates, path, tt, unbounded};
use crate::analysis::{Finding, NotFree};
use crate::diagnostic::Diagnostic;
use crate::model::*;

/// What findings of one kind have in common when a single change would fix them all.
#[derive(PartialEq, Eq, Hash)]
enum Cause {
    Own(usize),
    Network,
    Node(NodeId),
    Port(PortId),
    Queue(QueueId),
    Scheduler(SchedulerId),
    Group(NodeId, u32),
    Undeclared { class: Class, by: Class },
    Regulator { queue: QueueId, reason: Discriminant<NotFree>, bounded: bool },
}

/// The findings that share a cause.
pub(super) struct Group<'a> {
    /// The one that asks the most, so that its fix serves all.
    worst: &'a Finding,
    pub streams: Vec<StreamId>,
    pub queues: Vec<QueueId>,
}

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = IndexMap::new();
    for (index, finding) in scope.analysis.findings.iter().enumerate() {
        if is_moot(scope.network, finding) {
            continue;
        }
        let cause = cause(scope.network, finding).unwrap_or(Cause::Own(index));
        let group = groups.entry((discriminant(finding), cause)).or_insert(Group {
            worst: finding,
            streams: Vec::new(),
            queues: Vec::new(),
        });
        group.add(scope, finding);
    }
    let worded = groups.into_values().filter_map(|mut group| {
        group.streams.sort_unstable();
        group.streams.dedup();
        group.queues.sort_unstable();
        group.queues.dedup();
        Some(word(scope, &group)?.affects(group.streams))
    });
    worded.collect()
}

fn is_moot(network: &Network, finding: &Finding) -> bool {
    match *finding {
        // A stream without a route is a request that no network has answered yet.
        Finding::Unscheduled { stream } => network[stream].hops.is_empty(),
        // What seems to be missing may be the very thing that could not be read.
        Finding::UnspecifiedTraffic { stream }
        | Finding::AtsNoScheduler { hop: HopId { stream, .. } } => network[stream].unmodelled,
        _ => false,
    }
}

/// `None` for a finding that stands alone.
fn cause(network: &Network, finding: &Finding) -> Option<Cause> {
    Some(match *finding {
        Finding::UnspecifiedTraffic { .. } | Finding::Unscheduled { .. } => Cause::Network,
        Finding::Starved { queue, by } => Cause::Undeclared { class: queue.class, by },
        Finding::UnsupportedSelection { queue, by } => Cause::Queue(QueueId { class: by, ..queue }),
        Finding::CyclePeriodMismatch { hop, .. } => Cause::Port(network[hop].port),
        Finding::WindowTooShort { hop, .. }
        | Finding::MissedWindow { hop, .. }
        | Finding::IsolationViolation { hops: [hop, _], .. }
        | Finding::AtsNoScheduler { hop } => Cause::Queue(network[hop].queue()),
        Finding::AtsRateTooLow { scheduler, .. } | Finding::AtsBurstTooSmall { scheduler, .. } => {
            Cause::Scheduler(scheduler)
        }
        Finding::AtsResidenceTooShort { scheduler, .. } => {
            Cause::Group(network[scheduler].node, network[scheduler].group.value)
        }
        Finding::AtsClockDrift { scheduler, .. } => Cause::Node(network[scheduler].node),
        Finding::AtsNotFree { hop, reason, bounded } => {
            Cause::Regulator { queue: network[hop].queue(), reason: discriminant(&reason), bounded }
        }
        _ => return None,
    })
}

/// How much a finding asks for, to compare it with others of its kind.
fn demand(finding: &Finding) -> i128 {
    match *finding {
        Finding::WindowTooShort { needed, .. } | Finding::AtsResidenceTooShort { needed, .. } => {
            needed.ps()
        }
        Finding::AtsRateTooLow { needed, .. } => needed.0.into(),
        Finding::AtsBurstTooSmall { needed_bits, .. } => needed_bits.into(),
        _ => 0,
    }
}

impl<'a> Group<'a> {
    fn add(&mut self, scope: &Scope, finding: &'a Finding) {
        if demand(finding) > demand(self.worst) {
            self.worst = finding;
        }
        match *finding {
            Finding::LinkOverload { port, .. } | Finding::InvalidCycle { port } => {
                self.streams.extend(scope.streams_at(port));
            }
            Finding::UnspecifiedTraffic { stream } | Finding::Unscheduled { stream } => {
                self.streams.push(stream);
            }
            Finding::UnsupportedSelection { queue, .. }
            | Finding::GateNeverOpens { queue }
            | Finding::Starved { queue, .. }
            | Finding::ServiceTooSlow { queue, .. }
            | Finding::IdleSlopeZero { queue }
            | Finding::IdleSlopeTooLow { queue, .. }
            | Finding::CreditUnbounded { queue, .. } => {
                self.streams.extend(scope.streams_in(queue));
                self.queues.push(queue);
            }
            Finding::AtsNotFree { hop, bounded: false, .. } => {
                let group = scope.scheduler_group(hop).map_or(&[][..], |it| scope.streams_of(it));
                self.streams.extend(group.iter().chain([&hop.stream]));
                self.queues.push(scope.network[hop].queue());
            }
            Finding::WindowTooShort { hop, .. }
            | Finding::AtsRateTooLow { hop, .. }
            | Finding::AtsBurstTooSmall { hop, .. }
            | Finding::AtsResidenceTooShort { hop, .. }
            | Finding::AtsNotFree { hop, .. }
            | Finding::AtsNoScheduler { hop }
            | Finding::AtsClockDrift { hop, .. }
            | Finding::CyclePeriodMismatch { hop, .. }
            | Finding::MissedWindow { hop, .. } => {
                self.streams.push(hop.stream);
                self.queues.push(scope.network[hop].queue());
            }
            Finding::IsolationViolation { hops, .. } => {
                self.streams.extend(hops.map(|hop| hop.stream));
            }
            Finding::Cycle { ref streams, .. } => self.streams.extend(streams),
        }
    }

    pub fn ports(&self) -> impl Iterator<Item = PortId> + '_ {
        self.queues.iter().map(|queue| queue.port)
    }
}

/// `None` where another diagnostic reports the cause.
fn word(scope: &Scope, group: &Group) -> Option<Diagnostic> {
    let streams = &group.streams;
    Some(match *group.worst {
        // The model alone shows these, with or without streams.
        Finding::InvalidCycle { .. } | Finding::IdleSlopeZero { .. } => return None,
        Finding::LinkOverload { port, load } => path::link_overload(scope, port, load),
        Finding::UnsupportedSelection { queue, by } => {
            unbounded::unsupported_selection(scope, QueueId { class: by, ..queue }, streams)
        }
        Finding::UnspecifiedTraffic { .. } => unbounded::unspecified(scope, streams),
        Finding::Starved { queue, by } => unbounded::starved(scope, queue, by, group),
        Finding::ServiceTooSlow { queue, load, service } => {
            unbounded::service_too_slow(scope, queue, load, service)
        }
        Finding::GateNeverOpens { queue } => gates::never_opens(scope, queue, streams),
        Finding::WindowTooShort { hop, needed, longest } => {
            gates::window_too_short(scope, hop, needed, longest, streams)
        }
        Finding::IdleSlopeTooLow { queue, load, needed } => {
            cbs::too_low(scope, queue, load, needed)
        }
        Finding::CreditUnbounded { queue, slopes, available, fitting } => {
            cbs::credit_unbounded(scope, queue, slopes, available, fitting)?
        }
        Finding::AtsRateTooLow { scheduler, needed, .. } => {
            ats::rate_too_low(scope, scheduler, needed, group)
        }
        Finding::AtsBurstTooSmall { scheduler, needed_bits, .. } => {
            ats::burst_too_small(scope, scheduler, needed_bits, group)
        }
        Finding::AtsResidenceTooShort { scheduler, needed, .. } => {
            ats::residence_too_short(scope, scheduler, needed, group)
        }
        Finding::AtsNotFree { hop, reason, bounded } => {
            ats::not_free(scope, hop, reason, bounded, streams)
        }
        Finding::AtsNoScheduler { hop } => ats::no_scheduler(scope, hop, streams),
        Finding::AtsClockDrift { hop, scheduler, upstream } => {
            ats::clock_drift(scope, hop, scheduler, upstream, group)
        }
        Finding::Unscheduled { .. } => tt::unscheduled(scope, streams),
        Finding::CyclePeriodMismatch { hop, hyperperiod } => {
            tt::cycle_period_mismatch(scope, hop, hyperperiod, streams)
        }
        Finding::MissedWindow { hop, burst, earliest, latest, done, window } => {
            let miss = tt::Miss { hop, burst, earliest, latest, done, window };
            tt::missed_window(scope, &miss, streams)
        }
        Finding::IsolationViolation { hops, bursts, instant } => {
            tt::isolation_violation(scope, hops, bursts, instant, streams)
        }
        Finding::Cycle { ref queues, bounded, ref remedy, .. } => {
            cycles::cyclic_dependency(scope, queues, streams, bounded, remedy)
        }
    })
}
