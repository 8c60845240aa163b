//! Where a preemptable frame may be cut (802.3, 99.4.4). Sizes count from the start of its slot.

use crate::model::{Bytes, Preemption};

/// What starts every fragment.
pub(super) const PREAMBLE: Bytes = Bytes(8);

/// What follows a cut: the fragment's check sequence and the gap.
pub(super) const TRAILER: Bytes = Bytes(4 + 12);

/// What must be left after a cut: a last fragment of 64 B and its gap.
const LEAST_REST: Bytes = Bytes(64 + 12);

/// With its check sequence, a fragment that is not the last has 64 B times `1 + frag_size`.
fn first_cut(preemption: &Preemption) -> Bytes {
    PREAMBLE + Bytes(64) * (1 + u64::from(preemption.frag_size)) - Bytes(4)
}

/// The first place, not before `sent`, at which `slot` can be cut.
pub(super) fn next_cut(preemption: &Preemption, slot: Bytes, sent: Bytes) -> Option<Bytes> {
    Some(sent.max(first_cut(preemption))).filter(|&cut| cut + LEAST_REST <= slot)
}

/// The longest slot that cannot be cut.
pub(super) fn longest_whole(preemption: &Preemption) -> Bytes {
    first_cut(preemption) + LEAST_REST - Bytes(1)
}
