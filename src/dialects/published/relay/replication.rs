//! Frame replication and elimination (802.1CB), which is not modelled.

use super::bridge::Bridge;
use crate::draft::Draft;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::model::FrameIdentity;
use crate::source::Element;

/// The leaves that give a function the handle of a stream.
const HANDLES: [&str; 4] = [
    "frer/sequence-generation/stream",
    "frer/sequence-recovery/stream",
    "frer/sequence-identification/stream",
    "frer/stream-split/input-id",
];

pub(super) fn report(bridge: &Bridge, draft: &mut Draft) {
    let uses = HANDLES.map(|path| bridge.device.all(path)).concat();
    let Some(first) = uses.first() else { return };
    let identities = draft.identities.get(&bridge.node).map_or(&[][..], Vec::as_slice);
    let patterns = |leaf: &&Element| {
        let handle = leaf.parsed::<u32>().map(|handle| handle.value);
        let named = identities.iter().filter(|identity| Some(identity.handle) == handle);
        let patterns: Vec<_> = named.map(|identity| identity.pattern).collect();
        // A handle that no file defines may be any stream's.
        if patterns.is_empty() { vec![FrameIdentity::default()] } else { patterns }
    };
    let reach = Reach::Frames(bridge.node, uses.iter().flat_map(patterns).collect());
    let name = bridge.name(draft);
    let what = format!("`{name}` uses frame replication and elimination (802.1CB)");
    let instead = "to bound each path, check a copy with the member streams and without `frer`";
    draft.caveat(reach, unsupported(first.span, &what, instead).detail(format!("{name} frer")));
}
