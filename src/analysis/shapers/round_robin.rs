//! ETS classes whose algorithm is stated: weighted or deficit round robin.
//!
//! Without one, each ETS class is bounded as if all the others went first. With one, another class
//! `j` sends at most `φ_j(x)` while this one sends `x`, even if its traffic is undeclared. So `x` is
//! served once all that the other algorithms leave has reached `x + Σ φ_j(x)`.

use super::strict_priority::leftover_service;
use crate::analysis::graph::QueueIndex;
use crate::analysis::port::UsableTime;
use crate::analysis::queue::{Arrivals, CurvePair, InterferingClass, counted_by_curve};
use crate::analysis::solver::State;
use crate::curve::{Curve, Slope, Slot, Work};
use crate::model::{Bytes, Class, ClassSet, Port, QueueId, Selection, Time, Turn};

/// `φ(x) = each·(⌊(x + lead) / own⌋ + 1) + carried`, for all the classes that it stands for.
struct Rounds {
    /// What the class itself sends in a round, in the measure of `x`.
    own: Bytes,
    lead: Work,
    /// What the other classes send in a round.
    each: Bytes,
    /// The deficit that they can have saved.
    carried: Bytes,
}

impl Rounds {
    /// The line above `φ`, less its value at zero.
    fn growth(&self, sent: Curve) -> Curve {
        sent.scaled_up(self.each.bits(), self.own.bits())
    }

    /// What a fresh start can cost beyond [`Rounds::growth`]. One more round covers a frame that
    /// began before it.
    fn restart(&self) -> Work {
        let lead = self.lead.max(Work::ZERO).scaled_up(self.each.bits(), self.own.bits());
        lead + (self.each * 2 + self.carried).into()
    }
}

/// The other ETS classes of the port that have traffic, if one round robin serves them all alike.
fn peers(state: &State, queue: QueueIndex) -> Option<ClassSet> {
    let (graph, egress, class) = (state.graph, state.graph.egress(queue), state.graph.class(queue));
    let others = egress.enhanced.iter().filter(|&it| it != class && egress.frame(it) > Bytes::ZERO);
    let is_alike = |other: Class| {
        egress.are_peers(class, other)
            && egress.gate(other) == egress.gate(class)
            && graph.queues[graph.sibling(queue, other)].cyclic.is_none()
    };
    others.clone().all(is_alike).then(|| others.collect())
}

/// `frame` is the slot by which the class's own frames are counted.
fn rounds(state: &State, queue: QueueIndex, others: ClassSet, frame: Bytes) -> Option<Rounds> {
    let (graph, egress) = (state.graph, state.graph.egress(queue));
    let id = graph.queues[queue].id;
    let turn = |class| graph.network[QueueId { class, ..id }].turn.map(|turn| turn.value);
    let deficit = |class| egress.frame(class) - Bytes(1);
    let own = turn(id.class)?;
    let (mut each, mut carried) = (Bytes::ZERO, Bytes::ZERO);
    for class in others.iter() {
        match (own, turn(class)?) {
            (Turn::Frames(_), Turn::Frames(weight)) => each += egress.frame(class) * weight.into(),
            (Turn::Quantum(_), Turn::Quantum(quantum)) => {
                (each, carried) = (each + quantum, carried + deficit(class));
            }
            _ => return None,
        }
    }
    let (own, lead) = match own {
        // The `k`th frame waits for `⌈k / weight⌉` turns of the others.
        Turn::Frames(weight) => (frame * weight.into(), Work::ZERO - frame.into()),
        // Each full turn adds a quantum, and leaves less than a frame of it unspent.
        Turn::Quantum(quantum) => (quantum, deficit(id.class).into()),
    };
    (each > Bytes::ZERO && own > Bytes::ZERO).then_some(Rounds { own, lead, each, carried })
}

/// The ways to measure what the class sends, each with the slot that one frame counts for.
fn measures(
    state: &State,
    queue: QueueIndex,
    arrivals: &Arrivals,
    horizon: Time,
) -> Vec<(Curve, Bytes)> {
    let graph = state.graph;
    let mut measures = vec![(arrivals.bits.clone(), arrivals.shortest)];
    let mut contracts = graph.queues[queue].members.iter().map(|&hop| graph.contract(hop));
    let turn = graph.network[graph.queues[queue].id].turn.map(|turn| turn.value);
    // Weights count frames, and so do most contracts.
    if matches!(turn, Some(Turn::Frames(_))) && contracts.all(|it| it.periodic.is_some()) {
        let frames = state.arrivals_as_largest(queue, horizon).or_else(|| arrivals.charged());
        measures.extend(frames.map(|frames| (frames, graph.max_frame(queue))));
    }
    measures
}

/// The curves of a queue by its turns. The other ETS classes all count by theirs, or only those
/// that nothing else limits.
pub(super) fn curve_pairs(
    state: &State,
    queue: QueueIndex,
    arrivals: &Arrivals,
    horizon: Time,
) -> Vec<CurvePair> {
    let has_turn = state.graph.network[state.graph.queues[queue].id].turn.is_some();
    let Some(peers) = peers(state, queue).filter(|_| has_turn) else { return Vec::new() };
    // The rounds count from when the class has a backlog, and others may have one then too.
    let interfering = || state.interfering_classes(queue, false, horizon);
    let unlimited = interfering().into_iter().filter(|it| it.takes.is_none()).map(|it| it.class);
    let unlimited: ClassSet = unlimited.filter(|&class| peers.contains(class)).collect();
    let mut pairs = Vec::new();
    for by_turns in [peers].into_iter().chain((unlimited != peers).then_some(unlimited)) {
        let mut higher = interfering();
        higher.retain(|it| !by_turns.contains(it.class));
        for (sent, frame) in measures(state, queue, arrivals, horizon) {
            let Some(rounds) = rounds(state, queue, by_turns, frame) else { continue };
            let own = &arrivals.bits;
            for usable in state.usable_times(queue, &higher) {
                pairs.extend(pair(state, &usable, &higher, (own, &sent), &rounds, horizon));
            }
        }
    }
    pairs
}

/// `own` is what arrives in bits, and `sent` the same as `rounds` measures it.
fn pair(
    state: &State,
    usable: &UsableTime,
    higher: &[InterferingClass],
    (own, sent): (&Curve, &Curve),
    rounds: &Rounds,
    horizon: Time,
) -> Option<CurvePair> {
    let UsableTime { egress, class, .. } = *usable;
    let taken = counted_by_curve(higher, usable).fold(Curve::zero(), |sum, (_, it)| sum.plus(it));
    let mut slots = usable.usable();
    let is_held = egress.is_preemptable(class) && !egress.holds.openings.never();
    let others = if egress.gate(class).closes() || is_held {
        // A class loses its turn if its frame cannot start, so each stretch begins afresh.
        let lost = rounds.restart().time_up(egress.line_rate());
        let shorten =
            |slot: &mut Slot| *slot = Slot::new((slot.start + lost).min(slot.cut), slot.cut);
        slots.slots.iter_mut().for_each(shorten);
        rounds.growth(sent.clone()).raised(rounds.restart())
    } else {
        sent.in_rounds(rounds.own, rounds.lead, rounds.each, horizon).raised(rounds.carried.into())
    };
    CurvePair::new(own.plus(&others), leftover_service(state, usable, slots, taken, horizon))
}

/// The rate that its turns give a queue in the long run, if it has any.
pub(super) fn guaranteed_rate(state: &State, queue: QueueIndex) -> Option<Slope> {
    let (graph, peers) = (state.graph, peers(state, queue)?);
    let frames = graph.queues[queue].members.iter().map(|&hop| graph.contract(hop).least_charge());
    let rounds = rounds(state, queue, peers, frames.min()?)?;
    let mut higher = state.interfering_classes(queue, false, Time::ZERO);
    higher.retain(|it| !peers.contains(it.class));
    let nothing = Curve::zero();
    let left = state.usable_times(queue, &higher).into_iter().filter_map(|usable| {
        let pair = pair(state, &usable, &higher, (&nothing, &nothing), &rounds, Time::ZERO)?;
        Some(pair.service.curve.rate())
    });
    Some(left.max()?.scaled_down(rounds.own.bits(), (rounds.own + rounds.each).bits()))
}

/// Whether `lower` keeps its turns whatever `queue` sends.
pub(super) fn has_turn_beside(port: &Port, queue: Class, lower: Class) -> bool {
    let has_turn = |class: Class| {
        let config = &port.classes[class.index()];
        config.selection.value == Selection::Enhanced && config.turn.is_some()
    };
    has_turn(queue) && has_turn(lower)
}
