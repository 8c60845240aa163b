//! A diff as JSON, version 1. `schemas/tsnlint-diff-report.schema.json` describes it.

use serde::Serialize;

use crate::api::{Diagnostic, JSON_VERSION, Label, StreamReport};
use crate::diff::{Cause, Diff};
use crate::model::{Network, StreamId};

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    new: Vec<Diagnostic>,
    fixed: Vec<Diagnostic>,
    added_streams: Vec<StreamName<'a>>,
    removed_streams: Vec<StreamName<'a>>,
    moved: Vec<Moved<'a>>,
}

#[derive(Serialize)]
struct StreamName<'a> {
    id: &'a str,
    name: Option<&'a str>,
}

#[derive(Serialize)]
struct Moved<'a> {
    #[serde(flatten)]
    stream: StreamName<'a>,
    listener: &'a str,
    old: &'a StreamReport,
    new: &'a StreamReport,
    causes: Vec<CauseRow<'a>>,
}

#[derive(Serialize)]
struct CauseRow<'a> {
    port: Option<&'a str>,
    stream: Option<&'a str>,
    change: &'a str,
    label: Option<Label>,
}

pub(super) fn render(diff: &Diff) -> String {
    let (old, new) = (&diff.old.project, &diff.new.project);
    let moved = diff.moves.iter().map(|moved| Moved {
        stream: name(&new.network, moved.stream),
        listener: &moved.new.listener,
        old: &moved.old,
        new: &moved.new,
        causes: moved.causes.iter().map(|cause| cause_row(diff, cause)).collect(),
    });
    crate::report::to_json(&Document {
        version: JSON_VERSION,
        new: Diagnostic::resolve_all(new, &diff.new_findings),
        fixed: Diagnostic::resolve_all(old, &diff.fixed_findings),
        added_streams: diff.added_streams.iter().map(|&id| name(&new.network, id)).collect(),
        removed_streams: diff.removed_streams.iter().map(|&id| name(&old.network, id)).collect(),
        moved: moved.collect(),
    })
}

fn name(network: &Network, id: StreamId) -> StreamName<'_> {
    StreamName { id: &network[id].id, name: network[id].name.as_deref() }
}

fn cause_row<'a>(diff: &Diff, cause: &'a Cause) -> CauseRow<'a> {
    CauseRow {
        port: cause.port.as_deref(),
        stream: cause.stream.as_deref(),
        change: &cause.change,
        label: cause.span.map(|span| Label::new(&diff.new.project.sources, span, &cause.change)),
    }
}
