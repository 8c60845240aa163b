//! `offset-out-of-range`.

use crate::diagnostic::{Bounds, Diagnostic, Rule, Severity, Traits};
use crate::model::{StreamId, TimeAware};
use crate::rules::time_triggered::interval;
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "offset-out-of-range",
    severity: Severity::Error,
    summary: "A stream's offset is outside the range that its talker allows.",
    explanation: "`time-aware-offset` must lie from `earliest-transmit-offset` to \
        `latest-transmit-offset`, and the range must not be empty. An offset that is in the \
        range but past the end of the interval is a warning.",
    example: "A talker can send from 0 to 100 µs into its interval, and its `time-aware-offset` is \
        150 µs.",
    fix: "Move the offset, or widen the range if the talker can send then.",
    traits: Traits { bounds: Bounds::Kept, ..Traits::DEFAULT },
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let found = |id| Some(offset_out_of_range(scope, id)?.stream(id));
    scope.network.stream_ids().filter_map(found).collect()
}

fn offset_out_of_range(scope: &Scope, id: StreamId) -> Option<Diagnostic> {
    let (stream, name) = (&scope.network[id], scope.stream(id));
    let timing = stream.time_aware?;
    let TimeAware { earliest, latest, .. } = timing;
    let (from, to) = (earliest.value, latest.value);
    // A latest offset that no file states sets no limit.
    let is_late = |time| latest.span.is_some() && time > to;
    if is_late(from) {
        let message = format!("{name} may be sent from {from} to {to}, which is never");
        let diagnostic = Diagnostic::new(Rule::OffsetOutOfRange, message)
            .label(latest.span, "before the earliest offset")
            .label(earliest.span, "the earliest offset");
        return Some(diagnostic.help(format!("raise `latest-transmit-offset` to {from} or more")));
    }
    let offset = timing.offset()?;
    let at = offset.value;
    if at < from || is_late(at) {
        let (limit, leaf) = if at < from { (earliest, "earliest") } else { (latest, "latest") };
        let message = format!("{name} has an offset of {at}, outside its range of {from} to {to}");
        let diagnostic = Diagnostic::new(Rule::OffsetOutOfRange, message)
            .label(offset.span, format!("sent at {at}"))
            .label(limit.span, format!("the talker's {leaf} is {}", limit.value));
        return Some(diagnostic.help(format!(
            "move the offset into the range, or set `{leaf}-transmit-offset` to {} if the talker \
             can send then",
            at.ceil_ns()
        )));
    }
    let interval = interval(stream).filter(|interval| at >= interval.ceil())?;
    let message = format!("{name} has an offset of {at}, past its interval of {interval}");
    let diagnostic = Diagnostic::new(Rule::OffsetOutOfRange, message)
        .label(offset.span, format!("sent at {at}"))
        .label(stream.traffic.span, format!("the interval is {interval}"))
        .help("give the offset in nanoseconds from the start of the interval in which it is sent");
    Some(diagnostic.severity(Severity::Warning))
}
