//! No silent pass: a stream that has a route and no bound fails, unless an error accounts for it.

use std::collections::BTreeSet;

use super::Scope;
use crate::diagnostic::{Bounds, Diagnostic, Rule};
use crate::model::StreamId;

/// The streams that an error is about. A policy that drops the error accepts that they have no bound.
pub(super) fn named_streams(scope: &Scope, found: &[Diagnostic]) -> BTreeSet<StreamId> {
    let direct = causes(found).filter(|cause| cause.rule.traits().bounds == Bounds::Lost);
    direct.flat_map(Diagnostic::streams).chain(unmodelled(scope, found)).collect()
}

/// `standing` are the findings that the policy lets stand.
pub(super) fn check(
    scope: &Scope,
    standing: &[Diagnostic],
    named: &BTreeSet<StreamId>,
) -> Option<Diagnostic> {
    let unbounded = scope.network.stream_ids().filter(|&id| lacks_bound(scope, id)).collect();
    let mut streams = unexplained(scope, standing, unbounded);
    streams.retain(|id| !named.contains(id));
    let places = streams.iter().map(|&id| {
        let mut hops = scope.network.hop_ids(id);
        let first = hops.find(|&hop| scope.analysis.hop(hop).delay_max.is_none());
        let from = first.map(|hop| format!(" from {} on", scope.queue(scope.network[hop].queue())));
        (scope.network[id].span, format!("no bound{}", from.unwrap_or_default()))
    });
    (!streams.is_empty()).then(|| {
        Diagnostic::new(Rule::UnboundedDelay, scope.no_bound(&streams))
            .some_labels(places)
            .help(
                "look for a warning, or a finding that tsnlint.toml drops, on a stream that it meets \
                 there; `tsnlint simulate` shows what happens",
            )
            .affects(streams.iter().copied())
            .detail("unexplained")
    })
}

fn lacks_bound(scope: &Scope, id: StreamId) -> bool {
    let mut listeners =
        scope.network[id].listeners.iter().zip(&scope.analysis.streams[id.0].listeners);
    listeners.any(|(listener, bounds)| {
        listener.last_hop.is_some() && bounds.accumulated_latency.is_none()
    })
}

/// The errors that can take a bound away.
fn causes(found: &[Diagnostic]) -> impl Iterator<Item = &Diagnostic> {
    found.iter().filter(|found| found.is_error() && found.rule.traits().bounds != Bounds::Kept)
}

/// Reading the input marks streams for errors that it need not pin on any of them.
fn unmodelled(scope: &Scope, found: &[Diagnostic]) -> impl Iterator<Item = StreamId> {
    let has_cause = found.iter().any(|cause| cause.is_error() && cause.rule.traits().marks_streams);
    scope.network.stream_ids().filter(move |&id| has_cause && scope.network[id].unmodelled)
}

/// Those of `unbounded` that no error leads to. A stream without a bound can take the bound of any
/// that it meets in a port or a scheduler group, so an error reaches on through them.
fn unexplained(
    scope: &Scope,
    standing: &[Diagnostic],
    mut unbounded: BTreeSet<StreamId>,
) -> Vec<StreamId> {
    let named = causes(standing).flat_map(Diagnostic::streams);
    let mut streams: BTreeSet<_> = named.chain(unmodelled(scope, standing)).collect();
    let mut ports: Vec<_> = causes(standing).flat_map(Diagnostic::ports).collect();
    let (mut visited, mut groups) = (BTreeSet::new(), BTreeSet::new());
    while !unbounded.is_empty() {
        if let Some(id) = streams.pop_first() {
            unbounded.remove(&id);
            let passed = scope.network.hop_ids(id).filter_map(|hop| scope.scheduler_group(hop));
            let held = passed.filter(|&it| groups.insert(it)).flat_map(|it| scope.streams_of(it));
            streams.extend(held.filter(|id| unbounded.contains(id)));
            ports.extend(scope.network[id].hops.iter().map(|hop| hop.port));
        } else if let Some(port) = ports.pop() {
            if visited.insert(port) {
                streams
                    .extend(scope.streams_at(port).into_iter().filter(|id| unbounded.contains(id)));
            }
        } else {
            break;
        }
    }
    unbounded.into_iter().collect()
}
