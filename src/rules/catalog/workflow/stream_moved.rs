//! `stream-moved`.

use crate::diagnostic::{Bounds, Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "stream-moved",
    severity: Severity::Warning,
    summary: "`synth --keep` could not leave a scheduled stream as it was.",
    explanation: "The stream had an offset, but its schedule no longer works: its route has \
        changed, it misses a window or its deadline, or it runs into another stream. It was \
        scheduled anew, from its old offset if that still had room. The finding is only a note \
        where the stream keeps its offset, priority and route, and just its windows are new.",
    example: "A link is removed, and a stream takes another route, on which no window was made \
        for it. Its offset moves from 0 to 20 µs.",
    fix: "Set up the stream's talker with the new offset and priority when the new gate lists are \
        deployed.",
    traits: Traits { bounds: Bounds::Kept, raised_by_check: false, ..Traits::DEFAULT },
    // `synth` reports this, because it takes the schedule before and after.
    check: None,
};
