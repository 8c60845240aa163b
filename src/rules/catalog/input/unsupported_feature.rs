//! `unsupported-feature`.

use crate::analysis::Finding;
use crate::diagnostic::{Basis, Diagnostic, Doubt, Rule, Severity, Traits};
use crate::model::{QueueId, Selection};
use crate::rules::groups::{Group, Groups};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "unsupported-feature",
    severity: Severity::Error,
    summary: "Something that changes timing is not modelled.",
    explanation: "Enhanced transmission selection, vendor-specific selection, frame \
        replication (802.1CB) and stream gates that change over a cycle all change when \
        frames are sent, and the analysis does not cover them. The streams that they touch \
        get no bound, so that none passes unproven.",
    example: "A device selects a vendor's own algorithm for class 5. The streams in class 5 and \
        below it get no bound.",
    fix: "Use strict priority, gates, CBS or ATS for these streams. If their \
        timing is shown in some other way, ignore the finding for them in `tsnlint.toml`.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Timetable),
        marks_streams: true,
        ..Traits::DEFAULT
    },
    check: Some(check),
};

/// Reports selection algorithms. The readers in `ingest` report the other features.
fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::UnsupportedSelection { queue, by } = *finding {
            let cause = QueueId { class: by, ..queue };
            groups.add_queue(cause, queue, cause);
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<QueueId>) -> Diagnostic {
    let (queue, streams) = (group.first(), &group.streams);
    let selection = scope.network[queue].selection;
    let algorithm = match selection.value {
        Selection::Unsupported(name) => name,
        _ => "its selection algorithm",
    };
    let message = format!(
        "{} uses {algorithm}, which is not modelled, so {}",
        scope.queue(queue),
        scope.no_bound(streams)
    );
    Diagnostic::new(Rule::UnsupportedFeature, message)
        .label(selection.span, "not modelled")
        .help("select strict priority, CBS or ATS for the class, or move the traffic above it")
        .queue(queue)
}
