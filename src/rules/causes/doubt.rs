//! Which findings rest on something that an error has put in doubt.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::{Basis, Diagnostic, Doubt};
use crate::model::{PortId, QueueId, StreamId};
use crate::rules::Scope;

/// For each stream and port, the first basis that is in doubt, and the error that makes it so.
#[derive(Default)]
struct InDoubt {
    streams: HashMap<StreamId, (Basis, usize)>,
    ports: HashMap<PortId, usize>,
    /// The queues through which the doubt has already spread.
    queues: HashSet<QueueId>,
}

/// Pairs of an effect and its cause, as indexes into `found`.
pub(super) fn effects(scope: &Scope, found: &[Diagnostic]) -> Vec<(usize, usize)> {
    let (mut in_doubt, mut effects) = (InDoubt::default(), Vec::new());
    // An error that is itself an effect may be false, and so puts nothing in doubt.
    for basis in Basis::ALL {
        let mut causes = Vec::new();
        for (index, finding) in found.iter().enumerate().filter(|(_, it)| it.rests_on == basis) {
            match in_doubt.cause_of(scope, finding) {
                Some(cause) => effects.push((index, cause)),
                None if finding.is_error() => causes.push((index, finding)),
                None => {}
            }
        }
        in_doubt.add(scope, &causes);
    }
    effects
}

impl InDoubt {
    fn cause_of(&self, scope: &Scope, finding: &Diagnostic) -> Option<usize> {
        if finding.rests_on == Basis::Text {
            return None;
        }
        let by_port = || self.ports.get(&finding.subject.port?).copied();
        let by_stream = |stream| {
            let &(basis, cause) = self.streams.get(&stream)?;
            (finding.rests_on >= basis).then_some(cause)
        };
        scope.streams_hit_by(finding).into_iter().find_map(by_stream).or_else(by_port)
    }

    fn add(&mut self, scope: &Scope, causes: &[(usize, &Diagnostic)]) {
        let mut marked_from = Vec::new();
        for &(index, cause) in causes {
            let traits = cause.rule.traits();
            let basis = match traits.puts_in_doubt {
                Doubt::Nothing => continue,
                Doubt::Streams(basis) => basis,
                Doubt::Port => {
                    self.ports.extend(cause.subject.port.map(|port| (port, index)));
                    Basis::Timetable
                }
            };
            let mut streams = scope.streams_hit_by(cause);
            // A reader marks the streams without saying for which of its errors.
            if traits.marks_streams && !marked_from.contains(&basis) {
                marked_from.push(basis);
                let network = scope.network;
                streams.extend(network.stream_ids().filter(|&id| network[id].unmodelled));
            }
            self.add_streams(scope, streams, basis, index);
        }
    }

    fn add_streams(&mut self, scope: &Scope, streams: Vec<StreamId>, basis: Basis, cause: usize) {
        let mut pending: Vec<_> = streams.into_iter().map(|stream| (stream, basis)).collect();
        while let Some((stream, basis)) = pending.pop() {
            if self.streams.get(&stream).is_none_or(|&(known, _)| basis < known) {
                self.streams.insert(stream, (basis, cause));
                let queues = unreplayed_queues(scope, stream).filter(|&it| self.queues.insert(it));
                let others = queues.flat_map(|queue| scope.streams_in(queue));
                let timed = others.filter(|&other| scope.network[other].time_aware.is_some());
                pending.extend(timed.map(|other| (other, Basis::Bounds)));
            }
        }
    }
}

/// The gated queues of a stream whose schedule was not replayed. That is done for a whole queue or
/// not at all, so the other time-triggered streams there have only coarse bounds too.
fn unreplayed_queues(scope: &Scope, stream: StreamId) -> impl Iterator<Item = QueueId> {
    let network = scope.network;
    let unreplayed = network.hop_ids(stream).filter(|&hop| scope.analysis.hop(hop).slot.is_none());
    let queues = unreplayed.map(|hop| network[hop].queue());
    queues.filter(|queue| network[queue.port].gates_in_force().is_some())
}
