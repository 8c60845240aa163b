//! `frame-exceeds-sdu`.

use crate::diagnostic::{Bounds, Diagnostic, FailureCode, Rule, Severity, Traits};
use crate::model::{HopId, QueueId};
use crate::rules::size_limit::SizeLimit;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frame-exceeds-sdu",
    severity: Severity::Error,
    summary: "A stream's frames are larger than a queue on its route accepts.",
    explanation: "The port discards a frame whose payload is over the `queue-max-sdu` of \
        its class. The limit is in octets, and 0 means that there is none.",
    example: "A stream's `max-frame-size` is 1000, and a port on its route has a `queue-max-sdu` \
        of 500 for its class.",
    fix: "Raise `queue-max-sdu`, as `check --fix` does, or lower the stream's `max-frame-size`.",
    traits: Traits {
        bounds: Bounds::Kept,
        marks_streams: true,
        failure_code: Some(FailureCode::MaxFrameSizeTooLarge),
        ..Traits::DEFAULT
    },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for queue in &scope.analysis.queues {
        // Under cyclic queuing the streams pass two queues.
        for class in [queue.id.class].into_iter().chain(queue.other_class) {
            found.extend(exceeds_sdu(scope, QueueId { class, ..queue.id }, &queue.members));
        }
    }
    found
}

fn exceeds_sdu(scope: &Scope, queue: QueueId, hops: &[HopId]) -> Option<Diagnostic> {
    let limit = SizeLimit { value: scope.network[queue].max_sdu?, leaf: "queue-max-sdu" };
    let found =
        limit.check(scope, Rule::FrameExceedsSdu, &scope.queue(queue), hops.iter().copied());
    Some(found?.queue(queue))
}
