//! Joins the filter tables of several modules. PSFP and ATS each have one, and a frame passes the
//! first filter that matches it in each.

use std::collections::BTreeMap;

use crate::model::*;

/// One table in which a frame's first match is its first match in `first` and in `second` together.
pub(super) fn join(first: Vec<StreamFilter>, second: Vec<StreamFilter>) -> Vec<StreamFilter> {
    let mut by_handle = BTreeMap::<_, Vec<_>>::new();
    second.iter().enumerate().for_each(|(at, it)| by_handle.entry(it.handle).or_default().push(at));
    let mut joined = Vec::new();
    for filter in first {
        let mut partners: Vec<usize> = match filter.handle {
            None => (0..second.len()).collect(),
            handle => {
                [handle, None].iter().flat_map(|it| by_handle.get(it)).flatten().copied().collect()
            }
        };
        partners.sort_unstable();
        joined.extend(partners.into_iter().filter_map(|at| both(&filter, &second[at])));
        joined.push(filter);
    }
    joined.extend(second);
    joined
}

/// What the frames pass that match both filters; `None` if no priority does.
fn both(a: &StreamFilter, b: &StreamFilter) -> Option<StreamFilter> {
    let is_open = matches!(b.gate.value, StreamGate::Open { .. });
    a.priority.zip(b.priority).is_none_or(|(a, b)| a == b).then(|| StreamFilter {
        span: a.span,
        joined: a.joined.iter().copied().chain(b.span).collect(),
        handle: a.handle.or(b.handle),
        priority: a.priority.or(b.priority),
        max_sdu: [a.max_sdu, b.max_sdu].into_iter().flatten().min_by_key(|it| it.value),
        gate: if a.gate.value == StreamGate::default() || !is_open { b.gate } else { a.gate },
        meter: a.meter.or(b.meter),
        scheduler: a.scheduler.or(b.scheduler),
    })
}
