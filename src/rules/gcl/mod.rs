//! A gate control list, held against its own cycle and length.

mod limits;

use super::Scope;
use super::scope::classes;
use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::*;
use crate::source::{Span, Spanned};

/// Intervals are whole nanoseconds, so they can come no closer than this to a cycle of 1/3000 s.
const RESOLUTION: Time = Time::from_ns(1);

pub(super) fn check(scope: &Scope) -> Vec<Diagnostic> {
    let lists = scope.network.port_ids().filter_map(|port| {
        let list = scope.network[port].gates.as_ref()?;
        Some(Gcl { scope, port, list, name: format!("the gate list of {}", scope.port(port)) })
    });
    lists.flat_map(|gcl| gcl.check()).collect()
}

/// An edit that changes single entries says nothing of the list as a whole.
pub(super) fn is_partial(list: &GateList) -> bool {
    let lacks_value =
        |entry: &GateEntry| entry.interval.span.is_none() || entry.open.span.is_none();
    list.is_fragment && (list.entries.len() < 2 || list.entries.iter().any(lacks_value))
}

struct Gcl<'a> {
    scope: &'a Scope<'a>,
    port: PortId,
    list: &'a GateList,
    name: String,
}

impl Gcl<'_> {
    fn check(&self) -> Vec<Diagnostic> {
        let checks = [
            Self::invalid_cycle,
            Self::overruns_cycle,
            Self::short_of_cycle,
            Self::zero_intervals,
            Self::length_mismatch,
            Self::too_many_entries,
            Self::cycle_too_long,
        ];
        let found = checks.iter().filter_map(|check| check(self)).chain(self.unfit_intervals());
        let found: Vec<_> = if self.list.enabled.value {
            found.collect()
        } else if self.list.entries.is_empty() {
            Vec::new()
        } else {
            // What would be an error once the list runs is worth a warning until then.
            let latent = found.filter(Diagnostic::is_error).map(|d| d.severity(Severity::Warning));
            latent.chain([self.disabled()]).collect()
        };
        found.into_iter().map(|diagnostic| diagnostic.port(self.port)).collect()
    }

    fn entries_span(&self) -> Option<Span> {
        self.list.entries_span.or(self.list.span)
    }

    fn entry_count(&self) -> String {
        let count = self.list.entries.len();
        format!("{count} {}", plural(count, "entry", "entries"))
    }

    fn stated_cycle(&self) -> Option<Period> {
        match self.list.cycle.value {
            CycleTime::Valid(cycle) => Some(cycle),
            _ => None,
        }
    }

    /// The intervals that the files state.
    fn intervals(&self) -> impl Iterator<Item = Spanned<Time>> + '_ {
        let intervals = self.list.entries.iter().map(|entry| entry.interval);
        intervals.filter(|interval| interval.span.is_some() || !self.list.is_fragment)
    }

    fn disabled(&self) -> Diagnostic {
        let message = format!(
            "{} has {} but is not in force, so every gate stays open",
            self.name,
            self.entry_count()
        );
        let diagnostic = Diagnostic::new(Rule::GateDisabled, message)
            .help("set `gate-enabled` to true, or remove the entries");
        match self.list.enabled.span {
            Some(span) => diagnostic
                .label(span, "scheduling is off")
                .label(self.entries_span(), "this list does not run"),
            None => diagnostic.label(self.list.span, "`gate-enabled` is false unless it is set"),
        }
    }

    fn invalid_cycle(&self) -> Option<Diagnostic> {
        let list = self.list;
        let streams = self.scope.streams_at(self.port);
        let is_2018 = list.dialect == GateDialect::Draft2018;
        let (fault, label) = match list.cycle.value {
            CycleTime::Valid(_) => return None,
            CycleTime::Invalid => ("a cycle time with a zero in it", "not a length of time"),
            CycleTime::Unstated if list.entries.is_empty() => return None,
            // The device may hold a cycle already, but no stream can be bounded without knowing it.
            CycleTime::Unstated if list.is_fragment && !is_2018 && streams.is_empty() => {
                return None;
            }
            CycleTime::Unstated => ("no cycle time", "no `admin-cycle-time` in here"),
        };
        let total = Period::from_time(list.total());
        let help = match total {
            Some(total) => format!("set `admin-cycle-time` to {}", as_fraction(total)),
            None => "give `admin-cycle-time` a numerator and a denominator above zero".into(),
        };
        let (outcome, severity) = match list.running_cycle() {
            Some(sum) => {
                (format!("; the sum of its entries, {sum}, is assumed"), Severity::Warning)
            }
            None if list.entries.is_empty() => (String::new(), Severity::Warning),
            None => (", so it cannot run".into(), Severity::Error),
        };
        let diagnostic =
            Diagnostic::new(Rule::GclInvalidCycle, format!("{} has {fault}{outcome}", self.name));
        let place = list.cycle.span.or(list.span);
        Some(diagnostic.severity(severity).label(place, label).help(help).affects(streams))
    }

    fn overruns_cycle(&self) -> Option<Diagnostic> {
        let (cycle, total) = (self.stated_cycle()?, self.list.total());
        if total < cycle.ceil() + RESOLUTION {
            return None;
        }
        let mut end = Time::ZERO;
        let cut = self.list.entries.iter().position(|entry| {
            end += entry.interval.value;
            end > cycle.ceil()
        })?;
        let entry = &self.list.entries[cut];
        let left = cycle.ceil() - (end - entry.interval.value);
        let later = self.list.entries.len() - cut - 1;
        let fate = match (left == Time::ZERO, later) {
            (true, 0) => "this entry never runs".into(),
            (true, _) => format!("this entry and the {later} after it never run"),
            (false, 0) => format!("cut off after {left}"),
            (false, _) => format!(
                "cut off after {left}; the {later} after it never {}",
                plural(later, "runs", "run")
            ),
        };
        let message =
            format!("the entries of {} add up to {total}, in a cycle of {cycle}", self.name);
        let help = format!(
            "shorten the entries by {} in all, or set `admin-cycle-time` to {}{}",
            total - cycle.floor(),
            as_fraction(Period::from_time(total)?),
            self.lost_classes()
        );
        let diagnostic = Diagnostic::new(Rule::GclOverrunsCycle, message)
            .label(self.entries_span(), format!("{} of {total} in all", self.entry_count()))
            .label(entry.interval.span.or(entry.span), fate)
            .label(self.list.cycle.span, format!("the cycle is {cycle}"));
        Some(diagnostic.help(help))
    }

    /// A remark on the classes that only entries past the cycle's end open.
    fn lost_classes(&self) -> String {
        let Some(timeline) = Timeline::of(self.list) else { return String::new() };
        let named = |&class: &Class| self.list.entries.iter().any(|e| e.open.value.contains(class));
        let lost = ClassSet::ALL.iter().filter(named).filter(|&c| timeline.openings(c).never());
        match lost.collect() {
            ClassSet::NONE => String::new(),
            lost => format!("\nas it is, the gate never opens for {}", classes(lost)),
        }
    }

    fn short_of_cycle(&self) -> Option<Diagnostic> {
        let (cycle, total, last) =
            (self.stated_cycle()?, self.list.total(), self.list.entries.last()?);
        let rest = cycle.floor() - total;
        if rest < RESOLUTION || is_partial(self.list) {
            return None;
        }
        let message =
            format!("the entries of {} add up to {total}, in a cycle of {cycle}", self.name);
        let shorter = Period::from_time(total)
            .map(|total| format!(", or set `admin-cycle-time` to {}", as_fraction(total)));
        let diagnostic = Diagnostic::new(Rule::GclShortOfCycle, message)
            .label(self.entries_span(), format!("{} of {total} in all", self.entry_count()))
            .label(last.open.span.or(last.span), format!("this state holds for {rest} more"))
            .label(self.list.cycle.span, format!("the cycle is {cycle}"))
            .help(format!("add entries for the other {rest}{}", shorter.unwrap_or_default()));
        Some(diagnostic)
    }

    fn zero_intervals(&self) -> Option<Diagnostic> {
        let empty: Vec<_> = self.intervals().filter(|i| i.value == Time::ZERO).collect();
        let (count, entries) = (empty.len(), plural(empty.len(), "entry", "entries"));
        (count > 0).then(|| {
            let message = format!("{} has {count} {entries} of 0 ns", self.name);
            Diagnostic::new(Rule::GclZeroInterval, message)
                .some_labels(empty.iter().map(|i| (i.span, "takes no time".into())))
                .help(format!(
                    "remove the {entries}: a device may refuse the list, or apply the state for a \
                     tick and so split a window"
                ))
        })
    }

    fn length_mismatch(&self) -> Option<Diagnostic> {
        let (stated, count) = (self.list.stated_length?, self.list.entries.len());
        let fewer = count < stated.value as usize;
        if count == stated.value as usize || (fewer && is_partial(self.list)) {
            return None;
        }
        let message =
            format!("{} has {}, but its length is {}", self.name, self.entry_count(), stated.value);
        let diagnostic = Diagnostic::new(Rule::GclLengthMismatch, message)
            .label(stated.span, format!("says {}", stated.value))
            .label(self.list.entries_span, self.entry_count());
        let fix = format!("set `admin-control-list-length` to {count}");
        Some(if fewer && self.list.is_fragment {
            let help = format!("{fix}, unless the device holds the other entries already");
            diagnostic.severity(Severity::Warning).help(help)
        } else {
            diagnostic.help(fix)
        })
    }
}

/// A cycle as `admin-cycle-time` states it.
fn as_fraction(cycle: Period) -> String {
    let (numerator, denominator) = cycle.seconds_ratio();
    format!("{numerator}/{denominator} s")
}
