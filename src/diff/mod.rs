//! What a change did to findings and bounds.

mod causes;
mod earlier;
mod findings;
mod moves;
mod settings;

pub(crate) use causes::Cause;
pub(crate) use moves::Move;
pub(crate) use settings::describe_traffic;

use std::collections::HashSet;

use crate::api::Checked;
use crate::diagnostic::Diagnostic;
use crate::model::{Network, StreamId};

#[derive(Debug)]
pub(crate) struct Diff {
    pub old: Checked,
    pub new: Checked,
    /// Findings of `new` that `old` lacks.
    pub new_findings: Vec<Diagnostic>,
    /// Findings of `old` that `new` lacks.
    pub fixed_findings: Vec<Diagnostic>,
    /// How many errors both have.
    pub errors_kept: usize,
    /// Streams of `new`.
    pub added_streams: Vec<StreamId>,
    /// Streams of `old`.
    pub removed_streams: Vec<StreamId>,
    /// The worst growth comes first.
    pub moves: Vec<Move>,
}

impl Diff {
    pub fn new(old: Checked, new: Checked) -> Self {
        let moves = moves::find(&old, &new);
        let (mut new_findings, fixed_findings) = findings::compare(&old, &new);
        let errors = |all: &[Diagnostic]| all.iter().filter(|d| d.is_error()).count();
        let errors_kept = errors(&new.diagnostics) - errors(&new_findings);
        let raised = findings::of_moves(&new, &moves, errors(&new_findings) > 0);
        new_findings.extend(new.policy.filter(&new.project, raised));
        let added_streams = only_in(&new.project.network, &old.project.network);
        let removed_streams = only_in(&old.project.network, &new.project.network);
        Self {
            old,
            new,
            new_findings,
            fixed_findings,
            errors_kept,
            added_streams,
            removed_streams,
            moves,
        }
    }

    pub fn passed(&self) -> bool {
        !self.new_findings.iter().any(Diagnostic::is_error)
    }
}

fn only_in(network: &Network, other: &Network) -> Vec<StreamId> {
    let known: HashSet<_> = other.streams.iter().map(|stream| &stream.id).collect();
    network.stream_ids().filter(|&id| !known.contains(&network[id].id)).collect()
}
