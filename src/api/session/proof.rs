//! Whether a change brings a new error, found in the quickest way that is sure to be right.
//!
//! | Way | Used | Decides |
//! |---|---|---|
//! | [`Lines`] | Where they cover all that the change reaches | Only for the change |
//! | The full analysis of the model | Otherwise | For or against it |
//! | A check of the written files | Where those may be read as another network | For or against it |

use std::collections::HashSet;

use super::base::{Base, Declarations, unwritten_shapers};
use super::trial::Trial;
use crate::analysis::{self, Analysis, Difference, Lines, Step};
use crate::api::Diagnostic;
use crate::api::synthesis::Output;
use crate::diagnostic::{self, Rule};
use crate::error::Error;
use crate::ingest::Project;
use crate::model::{Network, StreamId};
use crate::rules::{self, Policy};
use crate::source::Sources;

/// What is known of the session's present state.
pub(super) struct Proof {
    /// No bound in it is below that of a check. Those of TT streams are exact.
    pub analysis: Analysis,
    lines: Lines,
    faults: Faults,
    /// The files have the last word. Once they may differ from the model, they always may.
    pub reads_back: bool,
}

/// What a trial leads to.
pub(super) struct Verdict {
    pub proof: Proof,
    pub new_errors: Vec<Diagnostic>,
    pub written: Option<Output>,
}

/// What a trial is known to have left alone, or not.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Scope {
    /// Windows other than the stream's own may have moved.
    pub has_rebuilt_lists: bool,
    /// The devices' files have entries for the stream's address.
    pub meets_entries: bool,
}

/// A rule, a port and a class, with each stream that is hit there or else the finding's detail.
type ErrorKey = (&'static str, Option<String>, Option<u8>, Option<String>);

/// The errors and the streams without a bound, by names that outlast a change.
#[derive(Default)]
struct Faults {
    errors: HashSet<ErrorKey>,
    unbounded: HashSet<String>,
}

impl Proof {
    pub fn at_the_start(base: &Base) -> Self {
        let (project, network) = (&base.loaded.project, base.network());
        let analysis = analysis::analyse(network, base.options.method);
        let (faults, _) = Faults::default().after_reading(project, &analysis, &base.loaded.policy);
        Self {
            analysis,
            lines: Lines::of(network),
            faults,
            reads_back: base.must_always_read_back(),
        }
    }

    /// Judges a trial that started from this proof's state. Of `spare` only the memory is used.
    pub fn judge(
        &self,
        base: &Base,
        trial: &mut Trial,
        scope: Scope,
        declaration_of: &Declarations,
        spare: Analysis,
    ) -> Result<Verdict, Error> {
        let (method, policy) = (base.options.method, &base.loaded.policy);
        let stream = trial.removed().map_or_else(|| &trial.network()[trial.newest()], |(_, it)| it);
        let reads_back =
            self.reads_back || scope.meets_entries || base.must_read_back(trial, stream);
        // The lines say nothing of cycles, which are only a warning unless the policy says otherwise.
        let may_use_lines = !reads_back
            && self.faults.errors.is_empty()
            && self.faults.unbounded.is_empty()
            && !scope.has_rebuilt_lists
            && !policy.makes_error(Rule::CyclicDependency);
        let needs_replay =
            may_use_lines && trial.removed().is_none() && stream.time_aware.is_some();
        let route: Vec<_> = stream.hops.iter().map(|hop| hop.port).collect();
        let alone =
            needs_replay.then(|| trial.with_newest_alone(|it| analysis::analyse(it, method)));

        let (network, project) = (trial.network(), &base.loaded.project);
        let ports: Vec<_> = trial.ports_before().map(|(port, _)| port).collect();
        let step = match trial.removed() {
            Some((id, stream)) => Step::Removed(id, stream),
            None => Step::Added { alone: alone.as_ref() },
        };
        let mut lines = self.lines.clone();
        let coarse = match may_use_lines {
            true => lines.bound(network, &self.analysis, Difference { step, ports: &ports }, spare),
            false => {
                lines.forget(&ports);
                None
            }
        };
        let passes =
            |analysis: &Analysis| !rules::has_an_error(project, network, analysis, policy, &route);
        if let Some(analysis) = coarse.filter(passes) {
            log::debug!("the coarse bounds prove the change");
            let proof = Self { analysis, lines, faults: Faults::default(), reads_back };
            return Ok(Verdict { proof, new_errors: Vec::new(), written: None });
        }
        let analysis = analysis::analyse(network, method);
        let written = reads_back.then(|| base.write(network, declaration_of)).transpose()?;
        let (faults, mut new_errors) = match written.as_ref().map(|output| &output.checked) {
            Some(checked) => self.faults.after_reading(&checked.project, &checked.analysis, policy),
            None => {
                let errors = rules::all_errors(project, network, &analysis, policy, &[]);
                self.faults.after(network, &analysis, errors)
            }
        };
        if let Some(output) = &written {
            let lost = unwritten_shapers(trial, &output.checked.project.network);
            new_errors.splice(..0, without_places(network, lost));
        }
        Ok(Verdict { proof: Self { analysis, lines, faults, reads_back }, new_errors, written })
    }
}

impl Faults {
    /// As [`Faults::after`], for a network that is as its files have it.
    fn after_reading(
        &self,
        project: &Project,
        analysis: &Analysis,
        policy: &Policy,
    ) -> (Self, Vec<Diagnostic>) {
        let network = &project.network;
        self.after(
            network,
            analysis,
            rules::all_errors(project, network, analysis, policy, &project.diagnostics),
        )
    }

    /// The faults of another state, which has these `errors`, and those of them that are new.
    fn after(
        &self,
        network: &Network,
        analysis: &Analysis,
        errors: Vec<diagnostic::Diagnostic>,
    ) -> (Self, Vec<Diagnostic>) {
        let mut faults = Self::default();
        let mut new_errors = without_places(network, errors);
        new_errors.retain(|error| {
            let (subject, mut is_new) = (&error.subject, false);
            let detail = error.streams.is_empty().then(|| subject.detail.clone());
            for target in error.streams.iter().cloned().map(Some).chain(detail) {
                let key = (error.rule, subject.port.clone(), subject.class, target);
                is_new |= !self.errors.contains(&key);
                faults.errors.insert(key);
            }
            is_new
        });
        let lacks_bound = |id: &StreamId| {
            analysis.streams[id.0]
                .listeners
                .iter()
                .any(|bounds| bounds.accumulated_latency.is_none())
        };
        let mut unbounded: Vec<_> = network.stream_ids().filter(lacks_bound).collect();
        faults.unbounded = unbounded.iter().map(|&id| network[id].id.clone()).collect();
        unbounded.retain(|&id| !self.unbounded.contains(&network[id].id));
        // An old error, or one that the policy drops, can take the bound of another stream.
        if new_errors.is_empty() && !unbounded.is_empty() {
            let names = diagnostic::words::list(
                unbounded.iter().map(|&id| format!("`{}`", network[id].label())),
            );
            let error = diagnostic::Diagnostic::new(
                Rule::UnboundedDelay,
                format!("{names} would have no bound"),
            )
            .help("look for an error that the network has already, or that tsnlint.toml drops");
            new_errors = without_places(network, vec![error.affects(unbounded)]);
        }
        (faults, new_errors)
    }
}

/// Findings about a network that no files describe.
pub(super) fn without_places(
    network: &Network,
    mut found: Vec<diagnostic::Diagnostic>,
) -> Vec<Diagnostic> {
    for finding in &mut found {
        (finding.labels, finding.fix) = (Vec::new(), None);
    }
    Diagnostic::resolve_in(&Sources::default(), network, &found)
}
