//! A limit on the size of frames, held against the streams that meet it.

use std::collections::BTreeMap;

use crate::diagnostic::words::plural;
use crate::diagnostic::{Diagnostic, Fix, Rule};
use crate::model::{Bytes, HopId, StreamId};
use crate::rules::Scope;
use crate::source::Spanned;

/// The largest payload that a queue or a filter accepts, and the leaf that sets it.
pub(super) struct SizeLimit {
    pub value: Spanned<Bytes>,
    pub leaf: &'static str,
}

impl SizeLimit {
    pub fn check(
        &self,
        scope: &Scope,
        rule: Rule,
        holder: &str,
        hops: impl Iterator<Item = HopId>,
    ) -> Option<Diagnostic> {
        // A sequence tag counts as payload.
        let payloads =
            hops.map(|hop| (hop.stream, scope.network[hop.stream].payload_at(hop.index)));
        let limit = self.value.value;
        let payloads: BTreeMap<_, _> = payloads.filter(|&(_, payload)| payload > limit).collect();
        let size = |id: StreamId| scope.network[id].max_frame.map(|_| payloads[&id]);
        let streams: Vec<_> = payloads.keys().copied().collect();
        let largest = streams.iter().map(|&id| size(id).value).max()?;
        let message = format!(
            "{holder} discards frames of over {limit}, and {} {} up to {largest}",
            scope.streams(&streams),
            plural(streams.len(), "sends", "send")
        );
        let sizes = streams
            .iter()
            .map(|&id| (size(id).span, format!("{} sends {}", scope.stream(id), size(id).value)));
        let diagnostic = Diagnostic::new(rule, message)
            .label(self.value.span, format!("at most {limit} of payload"))
            .some_labels(sizes)
            .help(format!("raise `{}` to {}, or set it to 0 for no limit", self.leaf, largest.0))
            .fix(Fix::set(self.value.span, self.leaf, largest.0));
        Some(diagnostic.affects(streams))
    }
}
