//! `cyclic-dependency`.

use crate::analysis::Finding;
use crate::diagnostic::words::list_up_to;
use crate::diagnostic::{Diagnostic, Rule, Severity, Traits};
use crate::model::{QueueId, StreamId};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "cyclic-dependency",
    severity: Severity::Error,
    summary: "The delays of some queues depend on each other.",
    explanation: "Delay in one queue bunches frames up, which adds to the delay in the next. Where \
        streams lead from queue to queue and back to the first, as they do in a ring, this feeds \
        on itself. It is a warning if the delays still settle at some value, which is then their \
        bound, and an error if they do not.",
    example: "Four bridges form a ring, and a stream starts at each and goes three hops \
        clockwise.",
    fix: "Put ATS regulators before the queues that the finding names, or reroute a \
        stream so that the queues no longer form a loop.",
    traits: Traits::DEFAULT,
    check: Some(check),
};

/// The ports are the finding and its fix, so more of them are spelt out than in other lists.
const LISTED_PORTS: usize = 32;

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for finding in &scope.analysis.findings {
        if let Finding::Cycle { ref queues, ref streams, bounded, ref remedy } = *finding {
            let mut streams = streams.clone();
            streams.sort_unstable();
            streams.dedup();
            found
                .push(cyclic_dependency(scope, queues, &streams, bounded, remedy).affects(streams));
        }
    }
    found
}

fn cyclic_dependency(
    scope: &Scope,
    queues: &[QueueId],
    streams: &[StreamId],
    bounded: bool,
    remedy: &[QueueId],
) -> Diagnostic {
    let (outcome, severity) = if bounded {
        ("they settle at this load, and may not at a higher one", Severity::Warning)
    } else {
        ("they do not settle at this load, so there is no bound", Severity::Error)
    };
    let message = format!(
        "the delays in {} depend on each other through {}; {outcome}",
        queue_list(scope, queues),
        scope.streams(streams)
    );
    let help = match remedy {
        [] => "reroute a stream to break the loop, or regulate every hop with ATS".into(),
        _ => format!(
            "ATS regulators (`regulated-class`) before {} remove the cycle, as a second analysis \
             confirms; so does a new route that breaks the loop. For clock drift, give each \
             regulator a rate that is 0.02% above the one before it",
            queue_list(scope, remedy)
        ),
    };
    let mut bounds = queues.iter().filter_map(|&queue| scope.analysis.queue(queue));
    let help = match !bounded && bounds.any(|queue| queue.could_go_deeper) {
        true => help + "\n`--method deep` takes longer, and may find a bound",
        false => help,
    };
    let ports = queues.iter().map(|&queue| {
        (scope.network[queue.port].span, format!("{} is on the cycle", scope.queue(queue)))
    });
    let closers = streams
        .iter()
        .map(|&id| (scope.network[id].span, format!("{} is part of the loop", scope.stream(id))));
    let mut diagnostic = Diagnostic::new(Rule::CyclicDependency, message)
        .severity(severity)
        .some_labels(ports.take(1))
        .some_labels(closers)
        .help(help)
        .affects_ports(queues.iter().map(|queue| queue.port));
    if let Some(&first) = queues.iter().min() {
        diagnostic = diagnostic.queue(first);
    }
    diagnostic
}

/// ``class 5 of `a:1` and `b:1` ``, or each with its own class where they differ.
fn queue_list(scope: &Scope, queues: &[QueueId]) -> String {
    match queues {
        [first, rest @ ..] if rest.iter().all(|queue| queue.class == first.class) => {
            let ports = list_up_to(LISTED_PORTS, queues.iter().map(|queue| scope.port(queue.port)));
            format!("class {} of {ports}", first.class)
        }
        _ => list_up_to(LISTED_PORTS, queues.iter().map(|&queue| scope.queue(queue))),
    }
}
