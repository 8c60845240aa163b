//! Counts the frames that a listener did not get, or got more than once.

use super::cycle::NEVER;
use super::engine::{Fate, Visit};
use super::observations::StreamSeen;
use super::testbed::Testbed;

/// Adds the losses and the duplicates of one run to `streams`.
pub(super) fn count(testbed: &Testbed, visits: &[Visit], streams: &mut [StreamSeen]) {
    // A frame with one copy that left every port needs no second look, and most are of that kind.
    let is_in_doubt = |visit: &&Visit| {
        visit.last_bit >= NEVER || testbed.network[testbed.stream_of(visit.hop)].is_replicated()
    };
    let mut doubtful: Vec<_> = visits.iter().filter(is_in_doubt).map(|it| it.frame).collect();
    if doubtful.is_empty() {
        return;
    }
    doubtful.sort_unstable();
    doubtful.dedup();
    let mut by_frame: Vec<_> =
        visits.iter().filter(|visit| doubtful.binary_search(&visit.frame).is_ok()).collect();
    by_frame.sort_by_key(|visit| visit.frame);
    for copies in by_frame.chunk_by(|a, b| a.frame == b.frame) {
        count_frame(testbed, copies, &mut streams[testbed.stream_of(copies[0].hop).0]);
    }
}

fn count_frame(testbed: &Testbed, visits: &[&Visit], seen: &mut StreamSeen) {
    let mut queued: Vec<_> =
        visits.iter().filter(|it| !it.is_discarded()).map(|it| it.hop).collect();
    queued.sort_unstable();
    for twice in queued.windows(2).filter(|pair| pair[0] == pair[1]) {
        seen.hops[testbed.hops[twice[0]].id.index].repeated = true;
    }
    for (index, listener) in seen.listeners.iter_mut().enumerate() {
        let reaches = |hop: usize| testbed.hops[hop].listeners.contains(&index);
        match visits.iter().filter(|visit| visit.is_delivered && reaches(visit.hop)).count() {
            // The network is not to blame for a frame whose every copy the scenario destroyed.
            0 => {
                let is_lost_on =
                    |hop| visits.iter().any(|it| it.hop == hop && it.fate == Fate::LostOnLink);
                let crossed = testbed.hops_crossed(testbed.stream_of(visits[0].hop), is_lost_on);
                listener.lost += u64::from(crossed.into_iter().any(reaches));
            }
            copies => listener.duplicated += copies as u64 - 1,
        }
    }
}
