//! What can arrive at a gated queue up to a known instant, and the bounds that follow from it.

use std::borrow::Cow;
use std::sync::OnceLock;

use num_integer::Integer;

use super::cleared::{Cleared, Walker};
use super::walk::{Finish, Origin, Sizes, Walk};
use super::{MOST_WINDOWS, WindowService};
use crate::analysis::graph::{DelayRange, HopIndex, QueueIndex};
use crate::analysis::port::Gate;
use crate::analysis::queue::{Arrivals, InputGroup, QueueProof};
use crate::analysis::solver::{LONGEST_DELAY, State};
use crate::curve::{Bucket, Curve, Ramp, Slope, Steps, Work};
use crate::model::{Bytes, Period, Time};

/// A busy period is followed back through at most this many windows.
const MOST_LOOKED_BACK: i128 = 32;
/// The arrivals from one upstream window are cut into this many parts to bound their stay.
const PARTS_OF_WINDOW: i64 = 4;
/// A queue of more streams is asked so often that it keeps its answers, for so many instants of a cycle.
const MOST_ASKING_FREELY: usize = 8;
const KEPT_INSTANTS: i128 = 256;

/// An arrival curve that may depend on where in the cycle it ends.
pub(crate) struct Inflow {
    /// The input groups that can come at any time.
    steady: Curve,
    gated: Vec<(Curve, UpstreamGate)>,
}

/// The windows through which an input group has come.
struct UpstreamGate {
    gate: Gate,
    /// From the end of a slot there, in that gate's cycle, to the frame being ready here, in ours.
    transit: DelayRange,
    rate: Slope,
    largest: Bytes,
    shortest: Time,
    grain: Work,
}

impl Inflow {
    fn steady(curve: Curve) -> Self {
        Self { steady: curve, gated: Vec::new() }
    }

    /// What becomes ready in the time before `arrival`, for times up to `lookback`.
    pub(super) fn until(&self, arrival: Time, lookback: Time) -> Cow<'_, Curve> {
        self.gated.iter().fold(Cow::Borrowed(&self.steady), |sum, (curve, upstream)| {
            let passed = upstream.passed(arrival, lookback);
            Cow::Owned(sum.plus(&curve.cut_at(lookback).min(&passed)))
        })
    }
}

impl UpstreamGate {
    /// A frame lies inside a window. So those that end in some stretch fill no more than its part
    /// of each window, and what the first of them had sent before.
    fn passed(&self, arrival: Time, lookback: Time) -> Curve {
        let (last_end, origin) = (arrival - self.transit.min, arrival - self.transit.max);
        let windows = self.gate.windows_in(origin - lookback - Time(1), last_end);
        let mut ramps: Vec<_> = windows
            .filter_map(|window| {
                let end = window.end.min(last_end);
                // Slots are rounded up to the picosecond, and this gives that back.
                let total = (self.rate * (end - window.start + Time(1))).rounded_down(self.grain);
                let ramp = Ramp { start: origin - end, jump: self.largest.into(), total };
                (end - window.start >= self.shortest).then_some(ramp)
            })
            .collect();
        ramps.reverse();
        Curve::ramps(ramps, self.rate)
    }

    /// The stretches in which frames can become ready, over a `cycle` that is a multiple of the gate's.
    fn arrivals(&self, cycle: Time) -> impl Iterator<Item = (Time, Time)> {
        self.gate.windows_in(Time::ZERO, cycle).map(|window| {
            let first_end = (window.start + self.shortest).min(window.end);
            (first_end + self.transit.min, window.end + self.transit.max)
        })
    }
}

/// One way to count a queue's arrivals.
struct Measure {
    inflow: Inflow,
    sizes: Sizes,
    cleared: Option<Cleared>,
    /// The longest busy period, if it is short enough to follow.
    busy_period: Option<Time>,
}

impl Measure {
    fn finish(&self, service: &WindowService, arrival: Time) -> Option<Finish> {
        let Self { inflow, sizes, .. } = self;
        let walker = Walker { service, inflow, sizes: *sizes };
        let by_induction = self.cleared.as_ref().and_then(|it| it.finish(walker, arrival));
        let by_busy_period = self.busy_period.and_then(|longest| {
            let all = inflow.until(arrival, longest);
            let cost = match service.pace {
                Some(_) => Cow::Owned(service.cost(all.cut_at(longest), sizes.least)),
                None => all,
            };
            let walk = Walk { service, sizes: *sizes, arrival, cost: &cost };
            walk.finish(Origin::BusyPeriod(longest), i64::MAX)
        });
        [by_induction, by_busy_period].into_iter().flatten().reduce(Finish::earlier)
    }
}

/// When the frames of a gated queue leave, by their arrival in its cycle.
pub(crate) struct WindowBounds {
    service: WindowService,
    measures: Vec<Measure>,
    /// For a stream that has the queue to itself: see [`State::latest_arrivals`].
    alone: Option<Measure>,
    /// Where frames can arrive in a cycle, if all of them come through gates.
    arrivals: Option<Vec<(Time, Time)>>,
    /// The answers for evenly spaced instants of the first cycle, or empty if none are kept.
    kept: Vec<OnceLock<Option<Finish>>>,
}

impl WindowBounds {
    /// When all that has arrived by `arrival` has left.
    pub fn finish(&self, arrival: Time) -> Option<Finish> {
        if self.kept.is_empty() {
            return self.find_finish(arrival);
        }
        // The next kept instant is no earlier, so its answer covers this one.
        let cycle = self.service.cycle;
        let count = Integer::div_ceil(&(arrival.ps() * KEPT_INSTANTS), &cycle.ps());
        let (cycles, index) = count.div_mod_floor(&KEPT_INSTANTS);
        let instant = Integer::div_ceil(&(index * cycle.ps()), &KEPT_INSTANTS);
        let find = || self.find_finish(Time::saturating_from_ps(instant));
        let (first, shift) =
            ((*self.kept[index as usize].get_or_init(find))?, cycle * cycles as i64);
        Some(Finish { start: first.start + shift, end: first.end + shift })
    }

    fn find_finish(&self, arrival: Time) -> Option<Finish> {
        let all = self.measures.iter().filter_map(|it| it.finish(&self.service, arrival));
        all.reduce(Finish::earlier)
    }

    /// When a frame leaves, if `latest` is its latest arrival as followed from its release.
    pub fn finish_on_route(&self, latest: Time) -> Option<Finish> {
        let alone = self.alone.as_ref().and_then(|it| it.finish(&self.service, latest));
        [self.finish(latest), alone].into_iter().flatten().reduce(Finish::earlier)
    }

    /// Whether a higher class can take some of the windows.
    pub fn is_shared(&self) -> bool {
        self.service.is_shared
    }

    /// The longest times from a frame's arrival to the start and the end of its slot, if frames
    /// can arrive in only some parts of the cycle.
    pub fn longest_stay(&self) -> Option<Finish> {
        let mut longest = Finish { start: Time::ZERO, end: Time::ZERO };
        for &(from, until) in self.arrivals.as_ref()? {
            let edge = |part: i64| from + Time((until - from).0 * part / PARTS_OF_WINDOW);
            for part in 0..PARTS_OF_WINDOW {
                let finish = self.finish(edge(part + 1))?;
                longest.start = longest.start.max(finish.start - edge(part));
                longest.end = longest.end.max(finish.end - edge(part));
            }
        }
        Some(longest)
    }
}

impl State<'_> {
    /// Follows a queue's `service` with each way to count its arrivals that may gain something.
    pub fn window_bounds(
        &self,
        queue: QueueIndex,
        proof: &QueueProof,
        service: WindowService,
    ) -> Option<WindowBounds> {
        let longest = proof.busy_period();
        let is_short =
            longest.ps() * service.windows.len() as i128 <= service.cycle.ps() * MOST_LOOKED_BACK;
        let busy_period = is_short.then_some(longest);
        let is_tight = longest > service.cycle || proof.best().service.by_contract;
        let horizon = if is_tight { Cleared::reach(&service) } else { longest };
        let arrivals = self.arrivals(queue, horizon.max(busy_period.unwrap_or_default()))?;
        let measure = |inflow: Inflow, sizes, busy_period: Option<Time>| {
            let walker = Walker { service: &service, inflow: &inflow, sizes };
            let may_gain = is_tight || busy_period.is_none() || !inflow.gated.is_empty();
            let cleared = (may_gain && self.graph.gate(queue).is_narrow())
                .then(|| Cleared::new(walker))
                .flatten();
            let is_bounded = cleared.is_some() || busy_period.is_some();
            is_bounded.then_some(Measure { inflow, sizes, cleared, busy_period })
        };

        let members = &self.graph.queues[queue].members;
        let in_bits = self.inflow_in_bits(queue, &arrivals);
        let stretches = in_bits.gated.iter().flat_map(|(_, gate)| gate.arrivals(service.cycle));
        let is_all_gated = in_bits.gated.len() == arrivals.groups.len();
        let stretches = is_all_gated.then(|| stretches.take(MOST_WINDOWS + 1).collect::<Vec<_>>());
        let sizes = |counted| self.sizes(queue, &service, counted);
        let mut measures = Vec::from_iter(measure(in_bits, sizes(Counted::Bits), busy_period));
        let contracts = || members.iter().map(|&hop| self.graph.contract(hop));
        if is_tight || service.is_shared || service.pace.is_some() {
            let charged = arrivals.charged();
            let charged = charged.filter(|_| contracts().any(|it| it.least_charge() > it.shortest));
            let sizes = sizes(Counted::Charged);
            measures.extend(charged.and_then(|it| measure(Inflow::steady(it), sizes, busy_period)));
        }
        if is_tight && let Some(frames) = self.arrivals_as_largest(queue, horizon) {
            measures.extend(measure(
                Inflow::steady(frames),
                sizes(Counted::AsLargest),
                busy_period,
            ));
        }
        let alone = self.latest_arrivals(queue, Cleared::reach(&service));
        let alone = alone.and_then(|it| measure(Inflow::steady(it), sizes(Counted::Charged), None));
        let arrivals = stretches.filter(|stretches| stretches.len() <= MOST_WINDOWS);
        let has_any = !measures.is_empty() || alone.is_some();
        let instants = if members.len() > MOST_ASKING_FREELY { KEPT_INSTANTS } else { 0 };
        let kept = (0..instants).map(|_| OnceLock::new()).collect();
        has_any.then_some(WindowBounds { service, measures, alone, arrivals, kept })
    }

    fn sizes(&self, queue: QueueIndex, service: &WindowService, counted: Counted) -> Sizes {
        let graph = self.graph;
        let members = &graph.queues[queue].members;
        let (least, grain) = self.least_and_grain(members, counted, graph.max_frame(queue));
        let (shortest, _) = self.least_and_grain(members, Counted::Bits, Bytes::ZERO);
        Sizes {
            least: least.into(),
            grain: service.pace.is_none().then(|| grain.into()),
            shortest: graph.egress(queue).speed.time_within(shortest),
        }
    }

    /// The least that a frame of `hops` counts for, and what all of them count for multiples of.
    fn least_and_grain(
        &self,
        hops: &[HopIndex],
        counted: Counted,
        largest: Bytes,
    ) -> (Bytes, Bytes) {
        let of_hop = |&hop: &HopIndex| {
            let contract = self.graph.contract(hop);
            let least = match counted {
                Counted::Bits => contract.shortest,
                Counted::Charged => contract.least_charge(),
                Counted::AsLargest => largest,
            };
            (least, if least >= contract.largest { least } else { Bytes(1) })
        };
        let both = hops.iter().map(of_hop).reduce(|a, b| (a.0.min(b.0), Bytes(a.1.0.gcd(&b.1.0))));
        both.unwrap_or((Bytes(1), Bytes(1)))
    }

    fn inflow_in_bits(&self, queue: QueueIndex, arrivals: &Arrivals) -> Inflow {
        let mut inflow = Inflow::steady(Curve::zero());
        for group in &arrivals.groups {
            match self.upstream_gate(queue, group) {
                Some(gate) => inflow.gated.push((group.bits.clone(), gate)),
                None => inflow.steady = inflow.steady.plus(&group.bits),
            }
        }
        inflow
    }

    /// The gate that a group has just passed, if it repeats with the cycle of `queue`.
    fn upstream_gate(&self, queue: QueueIndex, group: &InputGroup) -> Option<UpstreamGate> {
        let (graph, hop) = (self.graph, group.members[0]);
        let upstream = graph.upstream(hop).filter(|_| !self.regulation.can_hold(hop))?;
        let egress = graph.egress(upstream);
        let gate = egress.possibly_open(graph.class(upstream));
        let repeats = graph.egress(queue).period?.multiple_of(egress.period?)?;
        if !gate.closes()
            || graph.can_be_preempted(upstream)
            || group.members.iter().any(|&hop| graph.is_resized(hop))
            || repeats * gate.window_count() as i128 > MOST_WINDOWS as i128
        {
            return None;
        }
        let precision = graph.network.conventions.clock_precision.value;
        let offset = graph.cycle_phase(queue)? - graph.cycle_phase(upstream)? - graph.gap(upstream);
        let transit = graph.widest_transit(&group.members);
        // A delay that varies by a whole cycle leaves nothing of the phase.
        if transit.spread() + precision * 2 >= gate.cycle {
            return None;
        }
        let (shortest, grain) = self.least_and_grain(&group.members, Counted::Bits, Bytes::ZERO);
        Some(UpstreamGate {
            gate: gate.clone(),
            transit: DelayRange {
                min: offset + transit.min - precision,
                max: offset + transit.max + precision,
            },
            rate: egress.line_rate(),
            largest: group.members.iter().map(|&hop| graph.contract(hop).largest).max()?,
            shortest: egress.speed.time_within(shortest),
            grain: grain.into(),
        })
    }

    /// For a stream alone in its queue: the arrival curve of its frames' *latest* arrivals.
    ///
    /// No frame of the stream leaves later because it or an earlier one has come early. So each can
    /// be taken to come at its latest, and that time repeats with the gates upstream. The jitter
    /// then drops out, however large it is.
    fn latest_arrivals(&self, queue: QueueIndex, horizon: Time) -> Option<Curve> {
        let graph = self.graph;
        let &[hop] = &graph.queues[queue].members[..] else { return None };
        let contract = graph.contract(hop);
        let (interval, steps) = (contract.periodic?.0, contract.steps(Time::ZERO)?);
        let keeps_order =
            contract.release_jitter * 2 < steps.period && !graph.hops[hop].is_past_junction;
        if self.jitter(hop)? == Time::ZERO || !keeps_order {
            return None;
        }
        let mut cycles =
            graph.ancestors(hop).filter_map(|it| graph.egress(graph.hops[it].queue).period);
        let repeat = match cycles.next() {
            Some(first) => cycles.try_fold(first, Period::lcm)?,
            None => interval,
        };
        let period = repeat.exact().filter(|&period| period <= LONGEST_DELAY)?;
        let steps = match (interval.multiple_of(repeat), repeat.multiple_of(interval)) {
            (Some(_), _) => steps,
            (_, Some(count)) => {
                let burst = steps.bucket.burst.times(count.try_into().ok()?);
                Steps { bucket: Bucket { burst, ..steps.bucket }, period, ..steps }
            }
            _ => Steps { jitter: period, ..steps },
        };
        Some(Curve::staircases(Bucket::default(), &[steps], horizon))
    }
}

/// What a frame counts for in an arrival curve.
#[derive(Debug, Clone, Copy)]
enum Counted {
    Bits,
    /// What its contract charges for it.
    Charged,
    /// The largest frame of its queue.
    AsLargest,
}
