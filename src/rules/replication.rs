//! What the rules on frame replication share: the places where copies meet, and their paths.

use super::Scope;
use crate::analysis::{Finding, JunctionBounds, RecoveryFault};
use crate::diagnostic::words::plural;
use crate::diagnostic::{Basis, Bounds, Diagnostic, Rule, Traits};
use crate::model::{Junction, SequenceRecovery, Stream, StreamId};

/// The traits of a rule that holds a recovery function against the bounds.
pub(super) const ON_RECOVERY: Traits =
    Traits { bounds: Bounds::Kept, rests_on: Basis::Bounds, ..Traits::DEFAULT };

/// The traits of a rule about where the copies go.
pub(super) const ON_PATHS: Traits = Traits { bounds: Bounds::Kept, ..Traits::DEFAULT };

/// Every place where the copies of a stream meet.
pub(super) fn junctions<'a>(scope: &Scope<'a>) -> impl Iterator<Item = (StreamId, Junction)> + 'a {
    let network = scope.network;
    let of_stream =
        |id: StreamId| network[id].junctions().into_iter().map(move |place| (id, place));
    network.stream_ids().flat_map(of_stream)
}

/// The recovery functions that have a `fault`, each with the spread of its copies.
pub(super) fn faulty<'a>(
    scope: &Scope<'a>,
    fault: RecoveryFault,
) -> impl Iterator<Item = (JunctionBounds, &'a SequenceRecovery)> + 'a {
    let network = scope.network;
    let mut found: Vec<(JunctionBounds, &SequenceRecovery)> = Vec::new();
    for finding in &scope.analysis.findings {
        let Finding::Recovery { junction, fault: own } = *finding else { continue };
        let recovery = network.recovery_at(junction.stream, junction.place);
        let Some(recovery) = recovery.filter(|_| own == fault) else { continue };
        // One entry may serve several ports, and one change must then do for all of them.
        match found.iter_mut().find(|(_, known)| std::ptr::eq(*known, recovery)) {
            Some((worst, _)) if worst.spread < junction.spread => *worst = junction,
            Some(_) => {}
            None => found.push((junction, recovery)),
        }
    }
    found.into_iter()
}

impl Scope<'_> {
    /// The port or the listener at which copies meet.
    pub(super) fn junction(&self, stream: StreamId, place: Junction) -> String {
        match place {
            Junction::Hop(hop) => self.port(self.network[stream].hops[hop].port),
            Junction::Listener(index) => {
                format!("`{}`", self.network[stream].listeners[index].name)
            }
        }
    }

    /// A finding about the copies of a stream at one place.
    pub(super) fn at_junction(
        &self,
        rule: Rule,
        (stream, place): (StreamId, Junction),
        message: String,
    ) -> Diagnostic {
        let found = Diagnostic::new(rule, message).stream(stream);
        match place {
            Junction::Hop(hop) => found.port(self.network[stream].hops[hop].port),
            Junction::Listener(index) => found.detail(&self.network[stream].listeners[index].name),
        }
    }

    /// ``the copies of `a` reach `sw:p1` up to 300 µs apart, in which 3 frames can be sent``.
    pub(super) fn spread(&self, junction: &JunctionBounds) -> String {
        format!(
            "the copies of {} reach {} up to {} apart, in which {} {} can be sent",
            self.stream(junction.stream),
            self.junction(junction.stream, junction.place),
            junction.spread,
            junction.frames,
            plural(junction.frames as usize, "frame", "frames")
        )
    }
}

/// The number of paths from the talker to `place` that use only the hops that are `up`.
pub(super) fn count_paths(stream: &Stream, place: Junction, up: impl Fn(usize) -> bool) -> u64 {
    let mut counts = Vec::<u64>::with_capacity(stream.hops.len());
    let sum = |counts: &[u64], place| {
        stream.inputs(place).map(|input| counts[input]).fold(0, u64::saturating_add)
    };
    for (index, hop) in stream.hops.iter().enumerate() {
        let arriving = if hop.parent.is_none() { 1 } else { sum(&counts, Junction::Hop(index)) };
        counts.push(if up(index) { arriving } else { 0 });
    }
    sum(&counts, place)
}
