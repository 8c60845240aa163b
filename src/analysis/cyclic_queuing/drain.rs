//! How long one phase's frames take to leave, and the bounds that follow.

use super::{CyclicFault, Phases};
use crate::analysis::graph::{DelayRange, HopIndex, QueueGraph, QueueIndex};
use crate::analysis::queue::{FrameDelay, InterferingClass};
use crate::analysis::solver::State;
use crate::analysis::{Budget, Finding};
use crate::curve::Work;
use crate::model::{Bytes, Time, Window};

/// A phase whose end is still being put off by higher classes after so many steps takes all that
/// they can send in its window.
const MOST_STEPS: usize = 64;

/// The worst case of a phase at one port.
pub(crate) struct Drain {
    length: Time,
    /// The most that one phase brings.
    load: Work,
    /// From the start of the next phase until all of it has left.
    done: Time,
    /// The memory that each of the two classes needs.
    pub backlog: Bytes,
}

/// A fault with the hop that shows it, or `None` where the cause lies elsewhere.
type Failure = Option<(HopIndex, CyclicFault)>;

impl Drain {
    /// A frame may come as its phase begins.
    pub fn delay(&self, graph: &QueueGraph, hop: HopIndex) -> FrameDelay {
        let (egress, end) = (graph.egress(graph.hops[hop].queue), self.length + self.done);
        FrameDelay {
            start: end - egress.speed.time_within(graph.contract(hop).least_charge()),
            end,
        }
    }
}

impl State<'_> {
    /// Bounds the phases of a queue. It fails for any other queue.
    pub fn drain(&self, queue: QueueIndex) -> Result<Drain, Failure> {
        let graph = self.graph;
        let (phases, members) = (graph.phases(queue).ok_or(None)?, &graph.queues[queue].members);
        let loads = members.iter().map(|&hop| self.load_of(hop, phases));
        let load: Work = loads.sum::<Option<_>>().ok_or(None)?;
        let done = self.check_phase(queue, phases, Time::ZERO, load)?;
        let precision = graph.network.conventions.clock_precision.value;
        for &hop in members {
            let shortest = graph.to_last_bit(queue, graph.contract(hop).shortest);
            let inputs = graph.handovers(hop).map(|(_, input)| graph.transit(input).min);
            if let Some(least) = inputs.min().map(|it| phases.first_opening + shortest + it)
                && least < precision
            {
                return Err(Some((hop, CyclicFault::TooEarly { least })));
            }
        }
        // A phase's frames stay together only while every phase on the way holds them.
        if members.iter().any(|&hop| self.ready_range(hop).is_none()) {
            return Err(None);
        }
        // Frames for the class's next phase take memory while the bridge still holds them.
        let inside =
            members.iter().map(|&hop| graph.bridge_delay(hop).max).max().unwrap_or_default();
        let phases_held = 1 + (done + inside - Time(1)).0 / phases.length.0;
        let backlog = load.times(phases_held).ceil_bytes();
        Ok(Drain { length: phases.length, load, done, backlog })
    }

    /// What a stream can bring to its first bridge in one phase. Those frames then stay together.
    fn load_of(&self, hop: HopIndex, phases: &Phases) -> Option<Work> {
        let contract = self.graph.contract(hop);
        // A frame that comes as one phase ends belongs to the next.
        let within = phases.length - Time(1) + self.jitter(self.graph.first_in_phase(hop).0)?;
        match contract.steps(Time::ZERO) {
            Some(steps) => Some(steps.at(within)),
            None => Some(contract.bucket?.after(within).burst),
        }
    }

    /// When `load` has left, if it waits from `ready` into the phase on and is in time.
    fn check_phase(
        &self,
        queue: QueueIndex,
        phases: &Phases,
        ready: Time,
        load: Work,
    ) -> Result<Time, Failure> {
        let graph = self.graph;
        let members = &graph.queues[queue].members;
        let higher = self.interfering_classes(queue, false, phases.length);
        let mut done = Time::ZERO;
        for (start, windows) in &phases.turns {
            let (end, closes) = self.serve(queue, &higher, windows, *start + ready, load);
            let (needed, available) = (end - *start, closes - *start);
            if needed > available {
                return Err(Some((members[0], CyclicFault::Overflow { needed, available })));
            }
            done = done.max(needed);
        }
        let precision = graph.network.conventions.clock_precision.value;
        let handovers = members.iter().flat_map(|&hop| graph.handovers(hop));
        let slowest = handovers.map(|(_, input)| (input.stored.max, input.hop)).max();
        if let Some((transit, hop)) = slowest {
            let needed = done - graph.gap(queue) + transit + precision;
            if needed >= phases.length {
                return Err(Some((
                    hop,
                    CyclicFault::Overflow { needed, available: phases.length },
                )));
            }
        }
        Ok(done)
    }

    /// When `work` that waits from `ready` on has left, as if the last of the `windows` went on for
    /// as long as it takes, and when that window closes.
    fn serve(
        &self,
        queue: QueueIndex,
        higher: &[InterferingClass],
        windows: &[Window],
        ready: Time,
        work: Work,
    ) -> (Time, Time) {
        let (egress, class) = (self.graph.egress(queue), self.graph.class(queue));
        let mut left = work.time_up(egress.line_rate());
        let mut outcome = (ready + left, ready);
        for window in windows.iter().filter(|window| window.end > ready) {
            let from = window.start.max(ready);
            let blocking = egress.time_for(egress.blocking_within(class, *window));
            let taken = |until| self.taken_by(queue, higher, from, until);
            let mut end = from + blocking + left;
            for step in 0..=MOST_STEPS {
                let until = if step == MOST_STEPS { window.end } else { end.min(window.end) };
                let later = from + blocking + left + taken(until);
                if std::mem::replace(&mut end, later) == later {
                    break;
                }
            }
            outcome = (end, window.end);
            if end <= window.end {
                break;
            }
            // The window has sent all that it could before its guard band.
            let guard_band = egress.time_for(egress.frame(class));
            let sent = window.end - from - blocking - taken(window.end) - guard_band;
            left = left - sent.max(Time::ZERO);
        }
        outcome
    }

    /// The link time that the `higher` classes can take between two instants of the port's cycle.
    fn taken_by(
        &self,
        queue: QueueIndex,
        higher: &[InterferingClass],
        from: Time,
        until: Time,
    ) -> Time {
        let egress = self.graph.egress(queue);
        let taken = |higher: &InterferingClass| {
            let windows = egress.possibly_open(higher.class).windows_in(from, until + Time(1));
            let open: Time =
                windows.map(|it| it.end.min(until + Time(1)) - it.start.max(from)).sum();
            let sent = higher.takes.as_ref().map(|takes| takes.at(until - from));
            sent.map_or(open, |sent| sent.time_up(egress.line_rate()).min(open))
        };
        higher.iter().map(taken).sum()
    }

    /// From the nominal release to the last bit, for a hop that has its frames from the phase before.
    pub fn last_bit_by_phases(&self, hop: HopIndex, drain: &Drain) -> Option<DelayRange> {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let (first, count) = Some(graph.first_in_phase(hop)).filter(|(_, count)| *count > 1)?;
        // This holds only while every phase on the way does.
        self.ready_range(hop)?;
        let (ready, skew) =
            (self.ready_range(first)?, graph.network.conventions.clock_precision.value);
        let shortest = graph.to_last_bit(queue, graph.contract(hop).shortest);
        let looked = ready.min - self.look_ahead(first)?;
        Some(DelayRange {
            min: looked + drain.length * (count - 1) + shortest - skew,
            max: ready.max + drain.length * count + drain.done - graph.gap(queue) + skew,
        })
    }

    /// How long before it queues a frame for `hop` a bridge may look at the stream gate: at the
    /// first bit.
    fn look_ahead(&self, hop: HopIndex) -> Option<Time> {
        let graph = self.graph;
        let reception = |from: HopIndex| match graph.can_be_preempted(graph.hops[from].queue) {
            true => self.hops[from].delay,
            false => Some(graph.to_last_bit(graph.hops[from].queue, graph.contract(from).largest)),
        };
        let receptions: Option<Vec<_>> = graph.inputs(hop).map(|it| reception(it.hop)).collect();
        Some(receptions?.into_iter().max()? + graph.bridge_delay(hop).max)
    }

    /// What goes wrong in a queue with bounds if a bridge looks at its stream gate at the first bit.
    pub fn cyclic_warning(&self, queue: QueueIndex) -> Option<Finding> {
        let (graph, phases) = (self.graph, self.graph.phases(queue)?);
        let (drain, members) = (self.drain(queue).ok()?, &graph.queues[queue].members);
        let finding = |hop: HopIndex, fault| Finding::CyclicQueuing {
            queue: graph.queues[queue].id,
            hop: graph.hops[hop].id,
            fault,
        };
        // The frames that enter here can then join their queue after their phase has ended.
        let entering = || members.iter().copied().filter(|&hop| graph.handed_over(hop).is_none());
        if let Some(late) = entering().filter_map(|hop| self.look_ahead(hop)).max() {
            let loads = entering().filter_map(|hop| self.late_load(hop, late));
            let outcome =
                self.check_phase(queue, phases, late, loads.sum::<Work>().min(drain.load));
            if let Err(Some((hop, CyclicFault::Overflow { needed, available }))) = outcome {
                return Some(finding(hop, CyclicFault::OverflowOnSome { needed, available }));
            }
        }
        let hop = *members.iter().find(|&&hop| graph.handovers(hop).next().is_some())?;
        let least = phases.first_opening + graph.propagation(hop);
        let is_early = least < graph.network.conventions.clock_precision.value;
        is_early.then(|| finding(hop, CyclicFault::TooEarlyOnSome { least }))
    }

    /// What a stream can queue within `late` after a phase has ended, of the frames of that phase.
    fn late_load(&self, hop: HopIndex, late: Time) -> Option<Work> {
        let (graph, contract) = (self.graph, self.graph.contract(hop));
        let by_contract = contract.largest * contract.frames_within(late + self.jitter(hop)?)?;
        // Each link has one frame under way, and the bridge holds what came before that one.
        let by_links = graph.inputs(hop).map(|input| {
            let link = graph.egress(graph.hops[input.hop].queue).line_rate();
            let inside = link * graph.bridge_delay(hop).max;
            Work::from(contract.largest).times(if inside > Work::ZERO { 2 } else { 1 })
                + inside.times(2)
        });
        Some(by_links.sum::<Work>().min(by_contract.into()))
    }

    /// Splits a hop's delay by cause. The phase in which the frame is held counts as a closed gate.
    pub fn cyclic_budget(&self, hop: HopIndex, drain: &Drain, delay: Time) -> Budget {
        let (graph, queue) = (self.graph, self.graph.hops[hop].queue);
        let egress = graph.egress(queue);
        let mut rest = delay;
        let mut take = |part: Time| {
            let part = part.clamp(Time::ZERO, rest.max(Time::ZERO));
            rest = rest - part;
            part
        };
        let largest = graph.contract(hop).largest;
        let wire = take(graph.to_last_bit(queue, largest));
        let own_class = take((drain.load - largest.into()).time_up(egress.line_rate()));
        let blocking = take(egress.time_for(egress.blocking(graph.class(queue))));
        let opening = graph.phases(queue).map_or(Time::ZERO, |phases| phases.first_opening);
        let closed = take(drain.length + opening);
        let is_shared = graph.queues_above(queue).next().is_some();
        let higher_classes = take(if is_shared { Time::MAX } else { Time::ZERO });
        Budget { blocking, higher_classes, closed_gates: closed + rest, own_class, wire }
    }
}
