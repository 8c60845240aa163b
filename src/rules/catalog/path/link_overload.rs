//! `link-overload`.

use crate::analysis::Finding;
use crate::diagnostic::{Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{PortId, Rate};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "link-overload",
    severity: Severity::Error,
    summary: "The streams on a link need more than its speed.",
    explanation: "Queues grow without limit, so these streams have no bound, and nor do \
        those that they delay further on. The load counts whole frames on the wire, a \
        multicast stream once, and no undeclared traffic.",
    example: "Three streams of 40 Mbit/s leave by a port of 100 Mbit/s.",
    fix: "Reroute or slow the streams that take most, which are listed first, or \
        use a faster link.",
    traits: Traits { failure_code: Some(FailureCode::InsufficientBandwidth), ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for finding in &scope.analysis.findings {
        if let Finding::LinkOverload { port, load } = *finding {
            found.push(link_overload(scope, port, load).affects(scope.streams_at(port)));
        }
    }
    found
}

fn link_overload(scope: &Scope, port: PortId, load: Rate) -> Diagnostic {
    let speed = *scope.network[port].speed;
    let streams = scope.heaviest_first(scope.streams_at(port));
    let message = format!(
        "the link of {} runs at {}, and it takes {load} to carry {}",
        scope.port(port),
        speed.value,
        scope.streams(&streams)
    );
    let percent = (load.0 as f64 / speed.value.0 as f64 * 1000.0).ceil() / 10.0;
    Diagnostic::new(Rule::LinkOverload, message)
        .label(scope.network[port].span, format!("loaded to {percent:.1}%"))
        .label(speed.span, format!("the link has {}", speed.value))
        .some_labels(scope.rate_places(&streams))
        .help(format!(
            "take at least {} off the link, by other routes, longer intervals or smaller frames; \
             or use a faster link",
            load - speed.value
        ))
        .port(port)
}
