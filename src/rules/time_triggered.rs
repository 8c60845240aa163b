//! What the rules on time-triggered streams share.

use crate::diagnostic::{Basis, Bounds, Doubt, Traits};
use crate::model::{Period, Stream, StreamId, Traffic};
use crate::rules::Scope;
use crate::rules::scope::Place;

/// The traits of a rule that finds a schedule not to hold.
pub(super) const ON_TIMETABLE: Traits = Traits {
    rests_on: Basis::Timetable,
    puts_in_doubt: Doubt::Streams(Basis::Bounds),
    bounds: Bounds::Fallback,
    ..Traits::DEFAULT
};

pub(super) fn interval(stream: &Stream) -> Option<Period> {
    match stream.traffic.value {
        Traffic::Periodic { interval, .. } => Some(interval),
        _ => None,
    }
}

pub(super) fn frames(stream: &Stream) -> u32 {
    match stream.traffic.value {
        Traffic::Periodic { frames, .. } => frames,
        _ => 1,
    }
}

/// `frame 3`, counted from 1, or `burst 3` where an interval has several.
pub(super) fn burst_name(scope: &Scope, id: StreamId, burst: u64) -> String {
    let is_burst = frames(&scope.network[id]) > 1;
    format!("{} {} of {}", if is_burst { "burst" } else { "frame" }, burst + 1, scope.stream(id))
}

pub(super) fn offset_place(scope: &Scope, id: StreamId) -> Place {
    let offset = scope.network[id].time_aware.and_then(|timing| timing.offset());
    let Some(offset) = offset else {
        let stream = &scope.network[id];
        let words = format!("{} may be sent at any time", scope.stream(id));
        return (stream.priority.span.or(stream.span), words);
    };
    (offset.span, format!("{} is released at {}", scope.stream(id), offset.value))
}
