//! What the rules on deadlines and jitter limits share.

use crate::analysis::{Budget, ListenerBounds};
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::{HopId, Listener, Priority, Selection, StreamId, Time};
use crate::rules::Scope;
use crate::rules::scope::Place;
use crate::source::Spanned;

/// A figure over its limit, at the listener where it is furthest over.
pub(super) struct Excess<'a> {
    pub stream: StreamId,
    pub listener: &'a Listener,
    pub bounds: &'a ListenerBounds,
    pub figure: Time,
    pub limit: Spanned<Time>,
    /// The other listeners that are over.
    others: Vec<&'a str>,
}

impl<'a> Excess<'a> {
    pub fn find(
        scope: &Scope<'a>,
        stream: StreamId,
        measure: impl Fn(&Listener, &ListenerBounds) -> Option<(Time, Spanned<Time>)>,
    ) -> Option<Self> {
        let bounds = &scope.analysis.streams.get(stream.0)?.listeners;
        let listeners = scope.network[stream].listeners.iter().zip(bounds);
        let mut over: Vec<_> = listeners
            .filter_map(|(listener, bounds)| {
                let (figure, limit) = measure(listener, bounds)?;
                let others = Vec::new();
                (figure > limit.value).then_some(Self {
                    stream,
                    listener,
                    bounds,
                    figure,
                    limit,
                    others,
                })
            })
            .collect();
        over.sort_by_key(|excess| -excess.by());
        let mut over = over.into_iter();
        let mut worst = over.next()?;
        worst.others = over.map(|excess| excess.listener.name.as_str()).collect();
        Some(worst)
    }

    /// The finding, which ends by naming the other listeners.
    pub fn diagnostic(&self, rule: Rule, mut message: String) -> Diagnostic {
        if !self.others.is_empty() {
            let others = list(self.others.iter().map(|name| format!("`{name}`")));
            message += &format!(" (it is also over at {others})");
        }
        Diagnostic::new(rule, message)
            .at_listeners([&self.listener.name])
            .at_listeners(self.others.iter().copied())
    }

    pub fn by(&self) -> Time {
        self.figure - self.limit.value
    }

    /// The hops to the listener, with their delays.
    pub fn hops(&self, scope: &Scope) -> Vec<(HopId, Time)> {
        let path = scope.analysis.streams[self.stream.0]
            .path_to(&scope.network[self.stream], self.listener);
        let hops = path.into_iter().map(|index| HopId { stream: self.stream, index });
        hops.filter_map(|hop| Some((hop, scope.analysis.hop(hop).delay_max?))).collect()
    }
}

/// The parts of a hop's delay.
#[derive(Clone, Copy)]
enum Part {
    Blocking,
    HigherClasses,
    ClosedGates,
    OwnClass,
    Wire,
}

fn largest_part(budget: &Budget) -> (Part, Time) {
    let parts = [
        (Part::Blocking, budget.blocking),
        (Part::HigherClasses, budget.higher_classes),
        (Part::ClosedGates, budget.closed_gates),
        (Part::OwnClass, budget.own_class),
    ];
    parts.into_iter().fold((Part::Wire, budget.wire), |a, b| if b.1 > a.1 { b } else { a })
}

/// The setting that does most to a hop's delay, or else its port.
pub(super) fn hop_place(scope: &Scope, hop: HopId, words: String) -> Place {
    let queue = scope.network[hop].queue();
    let config = &scope.network[queue];
    let setting = match scope.analysis.hop(hop).budget.as_ref().map(largest_part) {
        Some((Part::ClosedGates, _)) => scope.gates_span(queue.port),
        Some((Part::OwnClass, _)) if config.selection.value == Selection::CreditBased => {
            config.idle_slope.span
        }
        _ => None,
    };
    (setting.or(scope.network[queue.port].span), format!("{} {words}", scope.queue(queue)))
}

/// What would cut the largest part of a hop's delay.
pub(super) fn advice(scope: &Scope, hop: HopId) -> String {
    let queue = scope.network[hop].queue();
    let (port, name) = (&scope.network[queue.port], scope.port(queue.port));
    let can_rise = scope.network[hop.stream].priority.value < Priority(7)
        && Priority::ALL.into_iter().any(|priority| port.class_of(priority) > queue.class);
    let or_rise = if can_rise { ", or give the stream a higher priority" } else { "" };
    let Some((part, time)) = scope.analysis.hop(hop).budget.as_ref().map(largest_part) else {
        return format!("take load off {name}{or_rise}");
    };
    let is_shaped = scope.network[queue].selection.value == Selection::CreditBased;
    let (cause, fix) = match part {
        Part::Blocking if port.preemption.is_some() => (
            "a frame of a lower class that has already started",
            "preempt that class, lower `frag-size`, or shut its gate ahead of this stream".into(),
        ),
        Part::Blocking => (
            "a frame of a lower class that has already started",
            "make the lower classes preemptable, or limit their frames with `queue-max-sdu`".into(),
        ),
        Part::HigherClasses => ("higher classes", format!("shape or reroute them{or_rise}")),
        Part::ClosedGates => (
            "waiting for its gate",
            "open the gate sooner after the frame arrives, or more often".into(),
        ),
        Part::OwnClass if is_shaped => (
            "frames ahead in its own class",
            "raise the idle slope, or move streams out of the class".into(),
        ),
        Part::OwnClass => (
            "frames ahead in its own class",
            format!("move other streams out of the class, or send fewer frames at once{or_rise}"),
        ),
        Part::Wire => ("its own transmission", "send smaller frames, or use a faster link".into()),
    };
    format!("at {name}, {time} is due to {cause}: {fix}")
}
