//! What the rules on gate control lists share.

use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Severity};
use crate::model::{
    ClassSet, CycleTime, GateEntry, GateLimits, GateList, Period, Port, PortId, QueueId, Time,
    Timeline,
};
use crate::rules::Scope;
use crate::source::{Span, Spanned};

/// Intervals are whole nanoseconds, so they can come no closer than this to a cycle of 1/3000 s.
pub(super) const RESOLUTION: Time = Time::from_ns(1);

/// One port's gate control list, with its name for messages.
pub(super) struct Gcl<'a> {
    pub scope: &'a Scope<'a>,
    pub port: PortId,
    pub list: &'a GateList,
    pub name: String,
}

impl<'a> Gcl<'a> {
    /// Every list that is configured, whether or not it is enabled.
    pub fn all(scope: &'a Scope<'a>) -> impl Iterator<Item = Self> {
        scope.ports_with_lists().filter_map(move |port| {
            let list = scope.network[port].gates.as_ref()?;
            Some(Self { scope, port, list, name: format!("the gate list of {}", scope.port(port)) })
        })
    }

    pub fn entries_span(&self) -> Option<Span> {
        self.list.entries_span.or(self.list.span)
    }

    pub fn entry_count(&self) -> String {
        let count = self.list.entries.len();
        format!("{count} {}", plural(count, "entry", "entries"))
    }

    pub fn stated_cycle(&self) -> Option<Period> {
        match self.list.cycle.value {
            CycleTime::Valid(cycle) => Some(cycle),
            _ => None,
        }
    }

    /// The intervals that the files state.
    pub fn intervals(&self) -> impl Iterator<Item = Spanned<Time>> + '_ {
        let intervals = self.list.entries.iter().map(|entry| entry.interval);
        intervals.filter(|interval| interval.span.is_some() || !self.list.is_fragment)
    }

    pub fn limits(&self) -> &GateLimits {
        &self.scope.network[self.port].gate_limits
    }
}

/// Runs `check` on each list that is in use, and ties what it finds to the list's port.
pub(super) fn check_each_list<Found: IntoIterator<Item = Diagnostic>>(
    scope: &Scope,
    check: impl Fn(&Gcl) -> Found,
) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for gcl in Gcl::all(scope) {
        let of_list = check(&gcl).into_iter().map(|diagnostic| diagnostic.port(gcl.port));
        if gcl.list.enabled.value {
            found.extend(of_list);
        } else if !gcl.list.entries.is_empty() {
            // What would be an error once the list runs is worth a warning until then.
            let latent = of_list.filter(Diagnostic::is_error);
            found.extend(latent.map(|diagnostic| diagnostic.severity(Severity::Warning)));
        }
    }
    found
}

/// The lists that are in force and wholly known, each with its gate states over one cycle.
pub(super) fn complete_lists<'a>(
    scope: &Scope<'a>,
) -> impl Iterator<Item = (PortId, &'a GateList, Timeline)> {
    let network = scope.network;
    scope.ports_with_lists().filter_map(move |port| {
        let list = network[port].gates_in_force().filter(|list| !is_partial(list))?;
        Some((port, list, Timeline::of(list)?))
    })
}

/// The queues of a port that no declared stream crosses.
pub(super) fn undeclared_queues(scope: &Scope, port: PortId) -> impl Iterator<Item = QueueId> {
    let queues = ClassSet::ALL.iter().map(move |class| QueueId { port, class });
    queues.filter(|&queue| scope.analysis.queue(queue).is_none())
}

/// An edit that changes single entries says nothing of the list as a whole.
pub(super) fn is_partial(list: &GateList) -> bool {
    let lacks_value =
        |entry: &GateEntry| entry.interval.span.is_none() || entry.open.span.is_none();
    list.is_fragment && (list.entries.len() < 2 || list.entries.iter().any(lacks_value))
}

/// The classes that undeclared traffic is known to use. A device alone may map priorities in
/// any way, unless it says how.
pub(super) fn best_effort_classes(port: &Port) -> ClassSet {
    let is_known = port.peer.is_some() || port.priority_map.span.is_some();
    if is_known { port.best_effort_classes() } else { ClassSet::NONE }
}

/// A cycle as `admin-cycle-time` states it.
pub(super) fn as_fraction(cycle: Period) -> String {
    let (numerator, denominator) = cycle.seconds_ratio();
    format!("{numerator}/{denominator} s")
}
