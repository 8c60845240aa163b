//! Which findings are new and which are fixed. A finding is known by its rule and its subject.

use std::collections::{HashMap, HashSet};

use super::Move;
use crate::api::{Checked, Subject, stream_ids};
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::Time;

/// The new findings, and the fixed ones. A finding that was there before counts as new if it is
/// graver now, or if it is an error that hits another stream, listener or port.
pub(super) fn compare(old: &Checked, new: &Checked) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
    let key = |side: &Checked, found: &Diagnostic| {
        (found.rule, Subject::new(&side.project.network, &found.subject))
    };
    let mut unmatched: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, found) in old.diagnostics.iter().enumerate().rev() {
        unmatched.entry(key(old, found)).or_default().push(index);
    }
    let mut partners = vec![None; new.diagnostics.len()];
    // Where several findings share a key, those that also say the same are paired first.
    for by_message in [true, false] {
        for (found, partner) in new.diagnostics.iter().zip(&mut partners) {
            if partner.is_none()
                && let Some(candidates) = unmatched.get_mut(&key(new, found))
            {
                let fits = |&i: &usize| !by_message || old.diagnostics[i].message == found.message;
                *partner = candidates.iter().rposition(fits).map(|at| candidates.remove(at));
            }
        }
    }
    let if_new = |(found, partner): (&Diagnostic, Option<usize>)| match partner {
        Some(index) if old.diagnostics[index].severity >= found.severity => {
            let gained = spread((old, &old.diagnostics[index]), (new, found));
            (found.is_error() && !gained.is_empty()).then(|| {
                let names = list(gained.iter().map(|name| format!("`{name}`")));
                let message = format!("{}; this is new for {names}", found.message);
                Diagnostic { message, ..found.clone() }
            })
        }
        _ => Some(found.clone()),
    };
    let added = new.diagnostics.iter().zip(partners).filter_map(if_new);
    let mut fixed: Vec<_> = unmatched.into_values().flatten().collect();
    fixed.sort_unstable();
    (added.collect(), fixed.into_iter().map(|index| old.diagnostics[index].clone()).collect())
}

/// The names of the streams, listeners and ports that a finding hits and did not hit before.
fn spread(
    (old, before): (&Checked, &Diagnostic),
    (new, now): (&Checked, &Diagnostic),
) -> Vec<String> {
    let (old, new) = (&old.project.network, &new.project.network);
    let old_streams = stream_ids(old, before);
    let old_ports: HashSet<_> = before.ports().map(|port| old.port_name(port)).collect();
    let streams = now.streams().filter(|&id| !old_streams.contains(new[id].id.as_str()));
    let listeners = now.listeners.iter().filter(|name| !before.listeners.contains(name));
    let ports = now.ports().map(|port| new.port_name(port)).filter(|it| !old_ports.contains(it));
    streams.map(|id| new[id].label().to_owned()).chain(listeners.cloned()).chain(ports).collect()
}

/// The findings that moved bounds raise. `explained` says that there is a new error already.
///
/// Without one, a stream can still lose its bound, by joining a fault that was there before and is
/// reported once. That must not pass.
pub(super) fn of_moves(new: &Checked, moves: &[Move], explained: bool) -> Vec<Diagnostic> {
    moves.iter().filter_map(|moved| of_move(new, moved, explained)).collect()
}

fn of_move(new: &Checked, moved: &Move, explained: bool) -> Option<Diagnostic> {
    let stream = &new.project.network[moved.stream];
    let listener = &stream.listeners[moved.listener];
    let before = Time::from_ns(moved.old.accumulated_latency_ns?);
    let after = moved.new.accumulated_latency_ns.map(Time::from_ns);
    let subject = format!("stream {} to {}", stream.label(), listener.name);
    let lost = format!("{subject} had a latency of at most {before}, and now has no bound");
    let found = match listener.zero_latency {
        Some(span) if after.is_none_or(|after| after > before) => {
            let grew = |after| format!("the latency of {subject} grew from {before} to {after}");
            Diagnostic::new(Rule::LatencyGrew, after.map_or(lost, grew))
                .label(span, "0 asks that the latency never grow")
                .help("undo what moved the bound, or state the latency that the stream can bear")
        }
        _ if after.is_none() && !explained => Diagnostic::new(Rule::UnboundedDelay, lost)
            .label(stream.span, "this stream")
            .help("it now depends on a fault that was there before: `tsnlint check` shows which"),
        _ => return None,
    };
    let found = found.some_labels(moved.causes.iter().map(|cause| (cause.span, cause.to_string())));
    Some(found.stream(moved.stream).detail(&listener.name))
}
