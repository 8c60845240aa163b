//! `ats-no-scheduler`.

use crate::analysis::Finding;
use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::model::HopId;
use crate::rules::groups::{Group, Groups};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "ats-no-scheduler",
    severity: Severity::Warning,
    summary: "A stream is in an ATS class, and no scheduler shapes it.",
    explanation: "A bridge finds a frame's scheduler through a stream identity and a stream \
        filter. None of those with a scheduler matches this stream, so its frames are queued at \
        once. It is analysed as unshaped.",
    example: "Class 5 selects ATS, and the only stream filter matches another destination address \
        than the stream's.",
    fix: "Add a stream identity and a filter with a scheduler. If the device \
        regulates the class in a way that its file does not show, set `regulated-class` in \
        `network.xml`.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut groups = Groups::new(scope);
    for finding in &scope.analysis.findings {
        // The scheduler that seems to be missing may be the very thing that could not be read.
        if let Finding::AtsNoScheduler { hop } = *finding
            && !scope.network[hop.stream].unmodelled
        {
            groups.add_hop(scope.network[hop].queue(), hop, hop);
        }
    }
    groups.report(|group| diagnostic(scope, group))
}

fn diagnostic(scope: &Scope, group: &Group<HopId>) -> Diagnostic {
    let (hop, streams) = (group.first(), &group.streams);
    let queue = scope.network[hop].queue();
    let message = format!(
        "{} is an ATS class, but {} {} no scheduler there and {} unshaped",
        scope.queue(queue),
        scope.streams(streams),
        plural(streams.len(), "has", "have"),
        plural(streams.len(), "passes", "pass"),
    );
    let places = streams.iter().map(|&id| {
        (scope.network[id].span, format!("no filter with a scheduler matches {}", scope.stream(id)))
    });
    Diagnostic::new(Rule::AtsNoScheduler, message)
        .label(scope.network[queue].selection.span, "selects ATS")
        .some_labels(places)
        .help(
            "add a stream identity, and a stream filter with a scheduler; or, if the device does \
             regulate the class, say so with `regulated-class` in network.xml",
        )
        .queue(queue)
}
