//! A gate control list, held against the device's limits.

use super::Gcl;
use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::rules::scope::Place;
use crate::source::Spanned;

impl Gcl<'_> {
    fn limits(&self) -> &GateLimits {
        &self.scope.network[self.port].gate_limits
    }

    pub(super) fn too_many_entries(&self) -> Option<Diagnostic> {
        let limit = self.limits().max_entries?;
        let excess = self.list.entries.len().checked_sub(limit.value as usize)?;
        (excess > 0).then(|| {
            let count = self.entry_count();
            let message =
                format!("{} has {count}, and the device holds {}", self.name, limit.value);
            Diagnostic::new(Rule::GclExceedsDevice, message)
                .label(self.entries_span(), count)
                .label(limit.span, format!("at most {}", limit.value))
                .help(format!(
                    "remove {excess}: join entries that have the same state, let windows touch, or \
                     shorten the cycle"
                ))
                .detail("entries")
        })
    }

    pub(super) fn cycle_too_long(&self) -> Option<Diagnostic> {
        let (cycle, limit) = (self.list.running_cycle()?, self.limits().max_cycle?);
        (cycle.ceil() > limit.value.ceil()).then(|| {
            let most = limit.value;
            let message =
                format!("{} has a cycle of {cycle}, and the device allows {most}", self.name);
            Diagnostic::new(Rule::GclExceedsDevice, message)
                .label(self.list.cycle.span.or(self.list.span), format!("the cycle is {cycle}"))
                .label(limit.span, format!("at most {most}"))
                .help(format!("shorten the cycle to {most} or less"))
                .detail("cycle")
        })
    }

    /// Intervals that are too long, too short or off the device's tick.
    pub(super) fn unfit_intervals(&self) -> impl Iterator<Item = Diagnostic> {
        let limits = self.limits();
        let long = limits.max_interval.and_then(|most| {
            let found = self.unfit("longer than", most, |time| time > most.value)?;
            Some(found.help("split each into several entries that have the same state"))
        });
        let short = limits.min_interval.and_then(|least| {
            let found = self.unfit("shorter than", least, |time| time < least.value)?;
            Some(found.help("lengthen each at the cost of a neighbour, or join the two"))
        });
        let off_tick = limits.tick.and_then(|tick| {
            let found = self.unfit("not a multiple of", tick, |time| time.0 % tick.value.0 != 0)?;
            Some(found.help("round each to the tick, so that windows grow and the sum stays"))
        });
        [long, short, off_tick].into_iter().flatten()
    }

    fn unfit(
        &self,
        relation: &str,
        limit: Spanned<Time>,
        is_unfit: impl Fn(Time) -> bool,
    ) -> Option<Diagnostic> {
        let unfit = self.intervals().filter(|i| i.value > Time::ZERO && is_unfit(i.value));
        let places: Vec<Place> = unfit.map(|i| (i.span, i.value.to_string())).collect();
        let count = places.len();
        (count > 0).then(|| {
            let entries = plural(count, "entry that is", "entries that are");
            let message = format!(
                "{} has {count} {entries} {relation} the device's {}",
                self.name, limit.value
            );
            Diagnostic::new(Rule::GclExceedsDevice, message)
                .some_labels(places)
                .label(limit.span, "the device's limit")
                .detail(relation)
        })
    }
}
