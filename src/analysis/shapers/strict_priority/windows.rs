//! What the windows of a class under strict priority give it, and what they let through.

use crate::analysis::graph::QueueIndex;
use crate::analysis::port::{Egress, PREEMPTION_OVERHEAD};
use crate::analysis::queue::InterferingClass;
use crate::analysis::solver::State;
use crate::analysis::windows::{MOST_WINDOWS, ServiceWindow, WindowService};
use crate::curve::{Curve, Ramp, Work};
use crate::model::{Bytes, Class, ClassSet, Time, Window};

/// The output of a gate with more windows than this is capped only by its link.
const MOST_CAPPING_WINDOWS: usize = 16;

/// `None` for a gate that never closes, and for frames that preemption can draw out.
pub(super) fn service(state: &State, queue: QueueIndex) -> Option<WindowService> {
    let graph = state.graph;
    let (egress, class, gate) = (graph.egress(queue), graph.class(queue), graph.gate(queue));
    let is_drawn_out = egress.is_preemptable(class) && egress.overrunning != ClassSet::NONE;
    if !gate.closes() || is_drawn_out || gate.window_count() > MOST_WINDOWS {
        return None;
    }
    // Each window is taken by itself, so a higher class may bring a backlog to any of them.
    let higher = state.interfering_classes(queue, false, gate.openings.longest()?.length());
    let served = |window| service_window(egress, class, &higher, window);
    Some(WindowService {
        cycle: gate.cycle,
        windows: gate.windows().into_iter().map(served).collect(),
        line_rate: egress.line_rate(),
        guard: egress.time_for(egress.frame(class)),
        pace: None,
        is_shared: !higher.is_empty(),
    })
}

fn service_window(
    egress: &Egress,
    class: Class,
    higher: &[InterferingClass],
    window: Window,
) -> ServiceWindow {
    let rate = egress.line_rate();
    let blocked = egress.blocked_until(class, egress.blockers(class), window.start) - window.start;
    let taken = higher.iter().fold(Curve::zero(), |sum, higher| {
        sum.plus(&taken_in(egress, class, higher.class, higher.takes.as_ref(), window))
    });
    // Only a lower frame that can start inside the window blocks a busy period which begins there.
    let blocking = egress.time_for(egress.blocking_within(class, window));
    let taken_inside = blocking + taken.at(window.length()).time_up(rate);
    let leftover = Curve::line(rate).lowered(rate * blocked).minus(&taken).running_max();
    ServiceWindow { opens: window.start, closes: window.end, blocked, leftover, taken_inside }
}

/// The link time that a `higher` class takes from the opening of a `window` of `class` on: no more
/// than its own open time, and no more than it `takes` in any interval.
pub(super) fn taken_in(
    egress: &Egress,
    class: Class,
    higher: Class,
    takes: Option<&Curve>,
    window: Window,
) -> Curve {
    let open = egress.possibly_open(higher).windows_in(window.start, window.end);
    let open = stretches_in(egress, class, open.map(|open| (open.start, open.end)), window);
    takes.map_or(open.clone(), |takes| open.min(takes))
}

/// The link time that `stretches` take from the opening of a `window` of `class` on.
pub(super) fn stretches_in(
    egress: &Egress,
    class: Class,
    stretches: impl Iterator<Item = (Time, Time)>,
    window: Window,
) -> Curve {
    let rate = egress.line_rate();
    // A frame that one of them preempts has that much more to send.
    let resuming =
        if egress.overrunning.contains(class) { PREEMPTION_OVERHEAD } else { Bytes::ZERO };
    stretches.fold(Curve::zero(), |sum, (start, end)| {
        let (start, end, jump) = (start.max(window.start), end.min(window.end), resuming.into());
        let ramp = Ramp { start: start - window.start, jump, total: jump + rate * (end - start) };
        sum.plus(&Curve::ramps([ramp], rate))
    })
}

/// The most that a gate lets through in frames of up to `largest`, by their last bits. They lie
/// within its windows, and the first began at most its own slot earlier.
pub(super) fn most_delivered(
    state: &State,
    queue: QueueIndex,
    largest: Bytes,
    horizon: Time,
) -> Option<Curve> {
    let graph = state.graph;
    let egress = graph.egress(queue);
    let gate = egress.possibly_open(graph.class(queue));
    if !state.is_best()
        || graph.can_be_preempted(queue)
        || gate.window_count() > MOST_CAPPING_WINDOWS
        || !gate.is_narrow()
    {
        return None;
    }
    let slot = egress.time_for(largest);
    let in_windows = gate.as_pattern().most(egress.line_rate(), horizon + slot).advanced(slot);
    // A queue that no frame fits through has no bound, and must not look empty downstream.
    (in_windows.at(Time::ZERO) >= Work::from(largest)).then_some(in_windows)
}
