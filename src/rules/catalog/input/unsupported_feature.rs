//! `unsupported-feature`.

use crate::analysis::{CyclicFault, Finding};
use crate::diagnostic::{Basis, Diagnostic, Doubt, Rule, Severity, Traits};
use crate::model::{QueueId, Selection};
use crate::rules::groups::{Group, Groups};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "unsupported-feature",
    severity: Severity::Error,
    summary: "Something that changes timing is not modelled.",
    explanation: "A vendor's own shaper, priority flow control, half duplex and the like change \
        when frames are sent, and the analysis does not cover them. Nor does it cover a stream \
        gate that changes a stream's class, other than for cyclic queuing. The streams that these \
        touch get no bound, so that none passes unproven.",
    example: "A device selects a vendor's own algorithm for class 5. The streams in class 5 and \
        below it get no bound.",
    fix: "Use strict priority, gates, CBS, ATS or ETS for these streams. If their \
        timing is shown in some other way, ignore the finding for them in `tsnlint.toml`.",
    traits: Traits {
        puts_in_doubt: Doubt::Streams(Basis::Timetable),
        marks_streams: true,
        ..Traits::DEFAULT
    },
    check: Some(check),
};

/// Reports selection algorithms and stream gates. The readers in `ingest` report the other features.
fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        if let Finding::UnsupportedSelection { queue, by } = *finding {
            let cause = QueueId { class: by, ..queue };
            groups.add_queue(cause, queue, cause);
        }
    }
    let mut found = groups.report(|group| diagnostic(scope, group));
    found.extend(scope.analysis.findings.iter().filter_map(|it| changing_class(scope, it)));
    found
}

/// A stream gate that fills two classes in a way that is not cyclic queuing.
fn changing_class(scope: &Scope, finding: &Finding) -> Option<Diagnostic> {
    let Finding::CyclicQueuing { queue, hop, fault } = *finding else { return None };
    let (how, help) = match fault {
        CyclicFault::NoAlternation => (
            "other than in two equal phases".to_owned(),
            "give its entries one internal priority, or keep it open with each for half its cycle",
        ),
        CyclicFault::NotPlain(class) => (
            format!(
                "and class {class} is shaped or preemptable, or its frames can end after its gate has closed"
            ),
            "use strict priority and express frames for both classes",
        ),
        CyclicFault::ClassBetween(class) => (
            format!("and class {class}, which is between them, has traffic"),
            "use two classes that are next to each other",
        ),
        _ => return None,
    };
    let streams = scope.streams_in(queue);
    let message = format!(
        "a stream gate fills two classes of {} in turn, {how}, which is not modelled, so {}",
        scope.port(queue.port),
        scope.no_bound(&streams)
    );
    let gate = scope.network.filter_at(hop).and_then(|filter| filter.gate.span);
    let found = Diagnostic::new(Rule::UnsupportedFeature, message).label(gate, "not modelled");
    Some(found.help(help).queue(queue).affects(streams))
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
