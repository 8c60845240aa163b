//! Tries the remedies of findings, by checking a copy of the network that has their changes.
//!
//! One check tries a remedy of every finding with the same basis, so the number of checks does not
//! grow with the number of findings. What works stays in the copy, for the findings that come later.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use indexmap::IndexSet;

use super::Findings;
use crate::analysis::{self, Analysis};
use crate::diagnostic::{Basis, Bounds, Change, Diagnostic, Remedy, Rule, Subject};
use crate::model::{Network, StreamId};
use crate::rules::{Scope, run_checks};
use crate::trace::timed;

const MOST_CHECKS: usize = 12;
/// The checks together analyse about this many hops, so that a large network gets fewer of them.
const HOP_BUDGET: usize = 200_000;

/// What a check found.
struct Outcome {
    findings: HashMap<(Rule, Subject), Vec<Diagnostic>>,
    errors: Vec<Diagnostic>,
    is_bounded: Vec<bool>,
}

/// What came of one remedy.
enum Verdict {
    /// The finding is gone. A stream that had no bound may turn out to miss a requirement.
    Works {
        reveals: Option<String>,
    },
    /// The finding is gone, but this error is new.
    Harms(String),
    Fails,
}

struct Trials<'a> {
    scope: &'a Scope<'a>,
    checks_left: usize,
    /// The changes of the remedies that work.
    accepted: IndexSet<Change>,
    /// What a check finds with those changes.
    outcome: Outcome,
}

/// Gives each finding the advice and the fix of its first remedy that works. Returns the pairs of
/// an error that a remedy also ends, and the finding whose remedy it is.
pub(super) fn try_remedies(
    scope: &Scope,
    raised: &[Diagnostic],
    findings: &mut Findings,
) -> Vec<(usize, usize)> {
    let mut effects = Vec::new();
    if findings.all.iter().all(|found| found.remedies.is_empty()) {
        return effects;
    }
    let hops: usize = scope.network.streams.iter().map(|stream| stream.hops.len()).sum();
    let mut trials = Trials {
        scope,
        checks_left: (HOP_BUDGET / hops.max(1)).clamp(2, MOST_CHECKS),
        accepted: IndexSet::new(),
        outcome: Outcome::new(raised.to_vec(), scope.analysis),
    };
    let mut open: BTreeSet<_> =
        (0..findings.all.len()).filter(|&it| findings.is_cause(it)).collect();
    for basis in Basis::ALL {
        let is_due = |&index: &usize| {
            let found = &findings.all[index];
            found.rests_on == basis && !found.remedies.is_empty() && trials.outcome.has(found)
        };
        let due = open.iter().copied().filter(is_due).collect();
        let mended = trials.try_in_turn(due, &mut findings.all);
        let is_later = |found: &Diagnostic| found.rests_on > basis && found.is_error();
        if mended.is_empty() || !open.iter().any(|&index| is_later(&findings.all[index])) {
            continue;
        }
        let mut mended_for = HashMap::new();
        for &cause in mended.iter().rev() {
            mended_for.extend(trials.reach(&findings.all[cause]).into_iter().map(|it| (it, cause)));
        }
        open.retain(|&index| {
            let found = &findings.all[index];
            let cause = found.streams().find_map(|stream| mended_for.get(&stream));
            let cause = cause.filter(|_| is_later(found) && trials.outcome.is_rid_of(found));
            effects.extend(cause.map(|&cause| (index, cause)));
            cause.is_none()
        });
    }
    effects
}

impl Trials<'_> {
    /// Tries the first remedy of each finding, then the second of those that remain, and so on.
    /// Returns the findings that a remedy ends.
    fn try_in_turn(&mut self, mut due: Vec<usize>, found: &mut [Diagnostic]) -> Vec<usize> {
        let (mut mended, mut has_caveat) = (Vec::new(), HashSet::new());
        let mut is_outcome_current = true;
        for turn in 0.. {
            due.retain(|&index| turn < found[index].remedies.len());
            let changes = due.iter().flat_map(|&index| found[index].remedies[turn].changes.iter());
            let changes: IndexSet<_> = changes.copied().collect();
            let Some(outcome) = (!due.is_empty()).then(|| self.check(&changes)).flatten() else {
                break;
            };
            let new_errors: Vec<_> =
                outcome.errors.iter().filter(|error| !self.outcome.has(error)).collect();
            let mut remaining = Vec::new();
            for &index in &due {
                let remedy = found[index].remedies[turn].clone();
                let verdict = self.judge(&found[index], &outcome, &new_errors);
                log::info!("tried: {} ({})", remedy.advice, verdict.word());
                match verdict {
                    Verdict::Works { reveals } => {
                        self.accepted.extend(remedy.changes.iter());
                        adopt(&mut found[index], remedy, reveals);
                        mended.push(index);
                        is_outcome_current = false;
                        continue;
                    }
                    Verdict::Harms(error)
                        if remedy.suspect.is_none() && has_caveat.insert(index) =>
                    {
                        let advice = remedy.advice;
                        found[index].help =
                            Some(format!("{advice}\nthat is not enough by itself: {error}"));
                    }
                    Verdict::Harms(_) | Verdict::Fails => {}
                }
                remaining.push(index);
            }
            if remaining.is_empty() {
                (self.outcome, is_outcome_current) = (outcome, true);
            }
            due = remaining;
        }
        // The last check also had changes that failed, so it does not tell what the others end.
        if !is_outcome_current && let Some(outcome) = self.check(&IndexSet::new()) {
            self.outcome = outcome;
        }
        mended
    }

    /// Checks the network with the accepted changes and `more`. `None` if no check is left.
    fn check(&mut self, more: &IndexSet<Change>) -> Option<Outcome> {
        self.checks_left = self.checks_left.checked_sub(1)?;
        let mut network = self.scope.network.clone();
        for &change in self.accepted.union(more) {
            apply(change, &mut network);
        }
        Some(timed("a check with the remedies", || {
            let analysis = analysis::analyse(&network, self.scope.analysis.method);
            Outcome::new(run_checks(&self.scope.with(&network, &analysis)), &analysis)
        }))
    }

    fn judge(
        &self,
        finding: &Diagnostic,
        outcome: &Outcome,
        new_errors: &[&Diagnostic],
    ) -> Verdict {
        if outcome.has(finding) {
            return Verdict::Fails;
        }
        if new_errors.is_empty() {
            return Verdict::Works { reveals: None };
        }
        let reach = self.reach(finding);
        let is_near = |error: &&&Diagnostic| {
            error.streams().any(|stream| reach.contains(&stream))
                || error.ports().any(|port| finding.ports().any(|own| own == port))
        };
        let was_hidden = |error: &&Diagnostic| {
            error.rests_on == Basis::Bounds
                && error.rule.traits().bounds == Bounds::Kept
                && error.streams().any(|stream| !self.outcome.is_bounded[stream.0])
        };
        let (hidden, caused): (Vec<&Diagnostic>, Vec<_>) =
            new_errors.iter().filter(is_near).copied().partition(was_hidden);
        let then = |error: &&Diagnostic| format!("then {}", error.message);
        match caused.first() {
            Some(error) => Verdict::Harms(then(error)),
            None => Verdict::Works { reveals: hidden.first().map(then) },
        }
    }

    /// The streams that a finding's remedy can touch: its own, and those at the ports they cross.
    fn reach(&self, finding: &Diagnostic) -> HashSet<StreamId> {
        let own = self.scope.streams_hit_by(finding);
        let hops = own.iter().flat_map(|&stream| &self.scope.network[stream].hops);
        let ports: HashSet<_> = hops.map(|hop| hop.port).collect();
        ports.into_iter().flat_map(|port| self.scope.streams_at(port)).collect()
    }
}

/// Makes a remedy that works the finding's advice.
fn adopt(finding: &mut Diagnostic, remedy: Remedy, reveals: Option<String>) {
    let general = finding.help.replace(remedy.advice.clone());
    finding
        .add_help("tsnlint checked the network with this change, and the finding was gone".into());
    if let Some(suspect) = remedy.suspect {
        // A guess can be wrong even though it works, so the rule's own advice stays.
        let general =
            general.iter().flat_map(|help| help.lines()).filter(|it| *it != remedy.advice);
        finding.add_help(format!("otherwise, {}", general.collect::<Vec<_>>().join("\n")));
        finding.labels.retain(|label| label.span != suspect.span);
        finding.labels.insert(0, suspect);
        // Findings that one and the same change ends have one cause.
        let changes = BuildHasherDefault::<DefaultHasher>::new().hash_one(&remedy.changes);
        finding.cause = Some(format!("changes {changes}"));
    }
    match reveals {
        Some(error) => finding.add_help(format!("more is needed, though: {error}")),
        None => finding.fix = remedy.fix,
    }
}

impl Verdict {
    fn word(&self) -> &'static str {
        match self {
            Self::Works { .. } => "works",
            Self::Harms(_) => "brings a new error",
            Self::Fails => "fails",
        }
    }
}

impl Outcome {
    fn new(found: Vec<Diagnostic>, analysis: &Analysis) -> Self {
        let errors = found.iter().filter(|it| it.is_error()).cloned().collect();
        let mut findings = HashMap::<_, Vec<_>>::new();
        for finding in found {
            findings.entry((finding.rule, finding.subject.clone())).or_default().push(finding);
        }
        let has_bounds = |stream: &analysis::StreamBounds| {
            stream.listeners.iter().all(|listener| listener.latency_max.is_some())
        };
        Self { findings, errors, is_bounded: analysis.streams.iter().map(has_bounds).collect() }
    }

    /// Whether the check has the finding, perhaps with other figures.
    fn has(&self, finding: &Diagnostic) -> bool {
        let same = self.findings.get(&(finding.rule, finding.subject.clone()));
        same.is_some_and(|same| same.iter().any(|other| other.shares_streams_with(finding)))
    }

    /// A finding about bounds also goes when its streams lose them, which mends nothing.
    fn is_rid_of(&self, finding: &Diagnostic) -> bool {
        !self.has(finding) && finding.streams().all(|stream| self.is_bounded[stream.0])
    }
}

fn apply(change: Change, network: &mut Network) -> Option<()> {
    match change {
        Change::IdleSlope(queue, slope) => network[queue].idle_slope.value = slope,
        Change::SchedulerRate(id, rate) => network[id].rate.value = rate,
        Change::SchedulerBurstBits(id, bits) => network[id].burst_bits.value = bits,
        Change::MaxResidence(id, time) => network[id].max_residence.as_mut()?.value = time,
        Change::Priority(id, priority) => {
            network[id].priority.value = priority;
            network.refresh_route(id);
        }
        Change::Speed(port, speed) => network[port].speed.value = speed,
        Change::BridgeDelay(port, delay) => {
            let port = &mut network[port];
            port.bridge_delay.value = delay;
            port.bridge_delay_min.value = port.bridge_delay_min.value.min(delay);
        }
        Change::PropagationDelay(port, delay) => network[port].propagation_delay.value = delay,
        Change::ClockPrecision(time) => network.conventions.clock_precision.value = time,
        Change::EnableGates(port) => network[port].gates.as_mut()?.enabled.value = true,
        Change::BaseTimeNs(port, base) => network[port].gates.as_mut()?.base_time.value = base,
        Change::GateStates(port, entry, open) => {
            network[port].gates.as_mut()?.entries[entry].open.value = open;
        }
        Change::MoveTime { port, from, to, time } => {
            let entries = &mut network[port].gates.as_mut()?.entries;
            // Two remedies may draw on one entry, which cannot give more than it has.
            let time = time.min(entries[from].interval.value);
            entries[from].interval.value = entries[from].interval.value - time;
            entries[to].interval.value += time;
        }
    }
    Some(())
}
