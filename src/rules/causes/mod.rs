//! Reports a cause once, and leaves out the findings that only follow from it.
//!
//! No rule knows of another. Each states in its traits what its findings rest on and what its
//! errors put in doubt, and a finding may carry remedies and the name of its cause. From those,
//! three tests tell that a finding follows from another:
//!
//! - both name the same cause, as the routes do that one missing link breaks;
//! - it rests on something that the other puts in doubt (`doubt`);
//! - it is gone when the network is checked with the other's remedy (`trial`), or with its
//!   misspelt name corrected (`misspelling`).
//!
//! Only an error that the policy lets stand hides a finding of another rule, so hiding never turns
//! a failure into a pass. Whoever accepts a cause relies on what follows from it, and so sees that.

mod doubt;
mod misspelling;
mod trial;
mod wrong_units;

use std::collections::BTreeMap;

pub(crate) use self::misspelling::blame_misspellings;
use super::{Policy, Scope};
use crate::diagnostic::words::plural;
use crate::diagnostic::{Basis, Diagnostic, Severity};

/// How many places a finding marks once others are joined to it.
const MOST_LABELS: usize = 4;

/// The findings of a check, each with the finding that it follows from, if there is one.
struct Findings {
    all: Vec<Diagnostic>,
    cause_of: Vec<Option<usize>>,
}

/// The findings of `standing` that are causes. `raised` holds all that the rules found, before the
/// policy, so that a trial can tell which errors are new.
pub(super) fn only_causes(
    scope: &Scope,
    policy: &Policy,
    raised: &[Diagnostic],
    standing: Vec<Diagnostic>,
) -> Vec<Diagnostic> {
    let mut findings = Findings { cause_of: vec![None; standing.len()], all: standing };
    for (effect, cause) in doubt::effects(scope, &findings.all) {
        findings.follows(effect, cause);
    }
    if let Some(guess) = wrong_units::guess(scope.network) {
        let may_follow = |found: &&mut Diagnostic| found.is_error() && found.rests_on > Basis::Text;
        findings
            .all
            .iter_mut()
            .filter(may_follow)
            .for_each(|it| it.remedies.insert(0, guess.clone()));
    }
    let mut explained = BTreeMap::<_, usize>::new();
    for (effect, cause) in trial::try_remedies(scope, raised, &mut findings) {
        // A warning that turns out to cause errors fails the check in their place.
        if policy.may_be_error(findings.all[cause].rule) {
            findings.all[cause].severity = Severity::Error;
            findings.follows(effect, cause);
            *explained.entry(cause).or_default() += 1;
        }
    }
    for (cause, count) in explained {
        findings.all[cause].add_help(explained_errors(count));
    }
    findings.join_by_named_cause();
    findings.into_causes()
}

fn explained_errors(count: usize) -> String {
    let errors = plural(count, "other error, which is", "other errors, which are");
    format!("that change also ends {count} {errors} therefore not shown")
}

impl Findings {
    fn is_cause(&self, index: usize) -> bool {
        self.cause_of[index].is_none()
    }

    fn follows(&mut self, effect: usize, cause: usize) {
        self.cause_of[effect] = Some(cause);
    }

    fn join_by_named_cause(&mut self) {
        let mut by_cause = BTreeMap::<_, Vec<_>>::new();
        for (index, found) in self.all.iter().enumerate().filter(|&(index, _)| self.is_cause(index))
        {
            if let Some(name) = &found.cause {
                by_cause.entry((name.clone(), found.severity)).or_default().push(index);
            }
        }
        for mut indexes in by_cause.into_values() {
            // One that names a stream says best why the cause matters.
            indexes.sort_by_key(|&index| self.all[index].streams().next().is_none());
            indexes[1..].iter().for_each(|&other| self.join(other, indexes[0]));
        }
    }

    fn join(&mut self, other: usize, first: usize) {
        self.follows(other, first);
        let labels = std::mem::take(&mut self.all[other].labels);
        let first = &mut self.all[first];
        first.repeats += 1;
        // The finding now holds for several streams, and so for more than one stream's listeners.
        first.listeners.clear();
        let is_marked = |span| first.labels.iter().any(|label| label.span == span);
        let place = labels.into_iter().find(|label| !is_marked(label.span));
        let has_room = first.labels.len() < MOST_LABELS;
        first.labels.extend(place.filter(|_| has_room));
    }

    /// Each cause takes over the streams of its effects, so that their status still tells that they
    /// fail.
    fn into_causes(mut self) -> Vec<Diagnostic> {
        for effect in 0..self.all.len() {
            let causes = std::iter::successors(self.cause_of[effect], |&it| self.cause_of[it]);
            if let Some(cause) = causes.last() {
                let streams: Vec<_> = self.all[effect].streams().collect();
                self.all[cause].affected.extend(streams);
            }
        }
        let causes = self.all.into_iter().zip(self.cause_of).filter(|(_, cause)| cause.is_none());
        let finish = |(mut found, _): (Diagnostic, _)| {
            if found.repeats > 0 {
                let places = plural(found.repeats, "place", "places");
                found.message +=
                    &format!(" (the same cause shows in {} more {places})", found.repeats);
            }
            found.affected.sort_unstable();
            found.affected.dedup();
            found
        };
        causes.map(finish).collect()
    }
}
