//! Mechanisms that are read, and that the analysis does not cover on a stream's route.

use crate::draft::Draft;
use crate::draft::caveat::{Reach, unsupported};
use crate::model::StreamGate;

pub(super) fn check(draft: &mut Draft) {
    for id in draft.network.stream_ids() {
        let network = &draft.network;
        let is_new = |hop| {
            let gate = network.filter_after(hop).map(|filter| filter.gate.value);
            matches!(gate, Some(StreamGate::Cyclic(_)))
                || network[network[hop].port].cut_through.is_some() && network[hop].parent.is_some()
                || network.functions_at(hop).generator().is_some()
        };
        let is_replicated = network[id].is_replicated() || network[id].copies.value > 1;
        if let Some(span) = network[id].span
            && (is_replicated || network.hop_ids(id).any(is_new))
        {
            let what = "a stream is replicated, policed in a cycle or cut through";
            draft.caveat(Reach::Stream(id), unsupported(span, what, "turn that off").stream(id));
        }
    }
}
