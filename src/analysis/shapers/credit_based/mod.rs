//! The credit-based shaper (802.1Q, 8.6.8.2).

mod credit;
mod max_credit;

use self::credit::Credit;
use self::max_credit::{lower_slopes, max_credit, room_for_slope};
use super::{ShaperAnalysis, ShapingCurve, shared_with_undeclared};
use crate::analysis::graph::{QueueGraph, QueueIndex};
use crate::analysis::queue::{Arrivals, CurvePair, ServiceCurve, SlottedService};
use crate::analysis::solver::State;
use crate::analysis::windows::{MOST_WINDOWS, Pace, ServiceWindow, WindowService};
use crate::analysis::{Finding, Shaper};
use crate::curve::{Bucket, Curve, Slope, Work};
use crate::model::{Bytes, QueueId, Rate, Selection, Time, Window};

pub(super) struct CreditBased;

/// Whether the slope in force reaches the link's rate, so that sending costs no credit.
pub(super) fn never_lacks_credit(graph: &QueueGraph, queue: QueueIndex) -> bool {
    let credit = Credit::of(graph, queue);
    credit.least_slope() >= credit.egress.line_rate()
}

impl ShaperAnalysis for CreditBased {
    fn label(&self, state: &State, queue: QueueIndex) -> Shaper {
        if state.is_regulated(queue) { Shaper::RegulatedCreditBased } else { Shaper::CreditBased }
    }

    fn is_work_conserving(&self) -> bool {
        false
    }

    fn expects_schedulers(&self) -> bool {
        false
    }

    fn max_credit(&self, state: &State, queue: QueueIndex) -> Option<Work> {
        max_credit(state, queue)
    }

    fn curve_pairs(
        &self,
        state: &State,
        queue: QueueIndex,
        arrivals: &Arrivals,
        max_credit: Option<Work>,
        horizon: Time,
    ) -> Vec<CurvePair> {
        let Some(most) = max_credit else { return Vec::new() };
        let credit = Credit::of(state.graph, queue);
        let mut slopes = vec![(credit.least_slope(), credit.guaranteed(), most)];
        // So much credit suggests a slope above what the port leaves, which a lower one then beats.
        if most > credit.slope * Time(state.graph.gate(queue).open_time().0 / 2) {
            let lower = lower_slopes(state, queue).into_iter();
            slopes.extend(lower.map(|(slope, lag)| (slope, credit.earning().mean(slope), lag)));
        }
        let pair = |(slope, mean, lag)| {
            let service = service_curve(state, &credit, slope, mean, lag, horizon);
            CurvePair::new(arrivals.bits.clone(), service)
        };
        slopes.into_iter().filter_map(pair).collect()
    }

    /// Frozen credit stands still only while the first frame does not fit, which makes the windows
    /// work as under strict priority, at the pace of the idle slope. `c_max` covers other classes.
    fn window_service(
        &self,
        state: &State,
        queue: QueueIndex,
        max_credit: Option<Work>,
    ) -> Option<WindowService> {
        let graph = state.graph;
        let (credit, gate) = (Credit::of(graph, queue), graph.gate(queue));
        let rate = credit.least_slope().floor_rate();
        if !credit.freezes
            || rate == Rate::ZERO
            || graph.can_be_preempted(queue)
            || !(1..=MOST_WINDOWS).contains(&gate.window_count())
        {
            return None;
        }
        let line_rate = credit.egress.line_rate();
        let served = |window: Window| ServiceWindow {
            opens: window.start,
            closes: window.end,
            blocked: Time::ZERO,
            leftover: Curve::line(line_rate),
            taken_inside: Time::ZERO,
        };
        Some(WindowService {
            cycle: gate.cycle,
            windows: gate.windows().into_iter().map(served).collect(),
            line_rate,
            guard: credit.egress.time_for(graph.max_frame(queue)),
            pace: Some(Pace { rate, surplus: max_credit?, debt: credit.deepest }),
            is_shared: false,
        })
    }

    /// A frame starts before its credit passes `c_max`, whatever keeps it waiting.
    fn has_windows_to_itself(&self, _: &QueueGraph, _: QueueIndex) -> bool {
        true
    }

    /// The class sends at most `I·open(t) + c(0) − c_min` (equations 21 and 35), and `c(0)` is at
    /// most zero for a joint class.
    fn max_sent(
        &self,
        state: &State,
        queue: QueueIndex,
        joint: bool,
        horizon: Time,
    ) -> Option<Curve> {
        let graph = state.graph;
        let (credit, gate) = (Credit::of(graph, queue), graph.gate(queue));
        let saved = if joint { Work::ZERO } else { state.queues[queue].max_credit? };
        let output = credit.most_earned(horizon).raised(saved + credit.deepest);
        if !graph.can_be_preempted(queue) || !gate.closes() {
            return Some(output);
        }
        // A preempted frame may finish after each window, for no credit.
        let frame = graph.max_frame(queue);
        let burst = (frame * gate.windows().len() as u64).into();
        let overruns = Bucket { burst, rate: burst.per(credit.egress.period?) };
        Some(output.plus(&Curve::from(overruns).raised(frame.into())))
    }

    /// The paper bounds the output by `I·open(t) + c_max − c_min`, and adds a frame (equations 22
    /// and 34). For `best`: the last frame started with a credit of at least zero, so the frames
    /// before it come to at most `I·open(t + largest/C) + c_max`.
    fn max_delivered(
        &self,
        state: &State,
        queue: QueueIndex,
        largest: Bytes,
        horizon: Time,
    ) -> Option<ShapingCurve> {
        let graph = state.graph;
        let (is_gated, is_preempted) = (graph.gate(queue).closes(), graph.can_be_preempted(queue));
        if is_gated && is_preempted {
            // What is sent after the gate has closed is not limited by the credit earned.
            return None;
        }
        let (credit, most) = (Credit::of(graph, queue), state.queues[queue].max_credit?);
        let slot = credit.egress.time_for(largest);
        let earned = credit.most_earned(horizon + slot);
        let as_in_paper = earned.clone().raised(most + credit.deepest + largest.into());
        if !state.is_best() || is_preempted {
            return Some(ShapingCurve { all: as_in_paper, ahead: None });
        }
        let ahead = earned.advanced(slot).raised(most);
        // The last frame's own time on the wire earns nothing for those before it.
        let unearned = if is_gated { Work::ZERO } else { credit.slope * slot };
        let all = ahead.clone().raised(Work::from(largest) - unearned);
        Some(ShapingCurve { all: all.min(&as_in_paper), ahead: Some(ahead) })
    }

    fn guaranteed_rate(&self, state: &State, queue: QueueIndex) -> Slope {
        Credit::of(state.graph, queue).guaranteed()
    }

    fn own_cause(&self, graph: &QueueGraph, queue: QueueIndex) -> Option<Finding> {
        let id = graph.queues[queue].id;
        if graph.network[id].idle_slope.value == Rate::ZERO {
            return Some(Finding::IdleSlopeZero { queue: id });
        }
        shared_with_undeclared(graph, queue).or_else(|| slope_below_load(graph, queue))
    }

    fn shared_cause(&self, state: &State, queue: QueueIndex) -> Option<Finding> {
        state.queues[queue].max_credit.is_none().then(|| unbounded_credit(state, queue))
    }

    /// The shaper holds undeclared traffic to its slope too.
    fn starves(&self, _: &QueueGraph, _: QueueIndex, _: QueueId) -> Option<Finding> {
        None
    }
}

/// `β = [I·earning(t) − c_max]↑⁺` (equations 17, 32 and 48). `mean` is its rate in the long run.
fn service_curve(
    state: &State,
    credit: &Credit,
    slope: Slope,
    mean: Slope,
    max_credit: Work,
    horizon: Time,
) -> ServiceCurve {
    let earning = credit.earning();
    let gates = match state.is_best() {
        true => earning.least(slope, mean, horizon),
        false => earning.least_with_gaps_as_packets(slope, mean, horizon).running_max(),
    };
    // For the delay budget, the credit that blocking does not explain is put down to higher classes.
    let blocking = slope * credit.egress.time_for(credit.egress.blocking(credit.class));
    let higher = Curve::zero().raised((max_credit - blocking).max(Work::ZERO));
    let curve = gates.clone().lowered(max_credit).running_max();
    let taken = Curve::zero().raised(max_credit);
    let slotted =
        state.is_best().then_some(SlottedService { pattern: earning, lag: Time::ZERO, taken });
    ServiceCurve { curve, by_contract: false, gates, slope, higher, slotted }
}

fn slope_below_load(graph: &QueueGraph, queue: QueueIndex) -> Option<Finding> {
    let (credit, load) = (Credit::of(graph, queue), graph.queues[queue].load);
    // No slope helps where the windows are too short for the load even at the link's speed.
    let could_suffice = !load.outgrows(credit.earning().mean(credit.egress.line_rate()));
    let is_too_low = could_suffice && load.outgrows(credit.guaranteed());
    let needed = credit.configured_for(load).filter(|_| is_too_low)?;
    Some(Finding::IdleSlopeTooLow { queue: graph.queues[queue].id, load: load.ceil_rate(), needed })
}

fn unbounded_credit(state: &State, queue: QueueIndex) -> Finding {
    let graph = state.graph;
    let (credit, room) = (Credit::of(graph, queue), room_for_slope(state, queue));
    let shaped =
        graph.queues_above(queue).filter(|&it| graph.selection(it) == Selection::CreditBased);
    let higher: Slope = shaped.map(|other| Credit::of(graph, other).slope).sum();
    Finding::CreditUnbounded {
        queue: graph.queues[queue].id,
        slopes: (higher + credit.slope).ceil_rate(),
        available: (higher + room).min(credit.egress.line_rate()).floor_rate(),
        fitting: credit.configured_within(room),
    }
}
