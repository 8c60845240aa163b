//! Recognises cyclic queuing from a queue's stream gates and its port's gate list.

use super::CyclicFault;
use crate::analysis::graph::{HopIndex, Input, QueueGraph, QueueIndex};
use crate::analysis::port::Egress;
use crate::analysis::stream_gates::gate_after;
use crate::model::{Class, Openings, QueueId, Selection, Time, Window};

#[derive(Debug, Clone, Hash)]
pub(crate) struct Phases {
    /// The class that takes turns with the queue's own.
    pub other: Class,
    /// The length of one phase, `c`.
    pub length: Time,
    /// When a phase begins in which the queue's own class is filled, from the epoch, modulo `2c`.
    filled_from: Time,
    /// For each of the two classes: when the phase begins in which it is sent, in the time of the
    /// port's cycle, and the windows that it is sure to have there.
    pub(super) turns: [(Time, Vec<Window>); 2],
    /// The least time from the start of a phase until one of the classes may be open.
    pub(super) first_opening: Time,
}

impl Phases {
    /// `None` for a queue whose streams all keep to one class.
    pub fn of(graph: &QueueGraph, queue: QueueIndex) -> Option<Result<Self, CyclicFault>> {
        let mut members = graph.queues[queue].members.iter();
        let other = members.find_map(|&hop| graph.network[graph.hops[hop].id].other_class)?;
        Some(Self::recognise(graph, queue, other))
    }

    fn recognise(graph: &QueueGraph, queue: QueueIndex, other: Class) -> Result<Self, CyclicFault> {
        let (network, id) = (graph.network, graph.queues[queue].id);
        let members = &graph.queues[queue].members;
        let hops = || members.iter().map(|&hop| &network[graph.hops[hop].id]);
        if graph.has_undeclared(queue)
            || graph.find_queue(QueueId { class: other, ..id }).is_some()
            || hops().any(|hop| hop.other_class != Some(other))
        {
            return Err(CyclicFault::OtherTraffic);
        }
        let inputs = members.iter().flat_map(|&hop| graph.inputs(hop).map(move |it| (hop, it)));
        let fillings: Option<Vec<_>> = inputs.map(|(hop, it)| filling(graph, hop, it)).collect();
        let fillings = fillings.ok_or(CyclicFault::NoAlternation)?;
        let Some(&(length, filled_from)) =
            fillings.first().filter(|it| fillings.iter().all(|other| other == *it))
        else {
            return Err(CyclicFault::OtherTraffic);
        };

        // The port as it really is, with the queue's frames in both classes.
        let mut frames = graph.egress(queue).frames;
        frames[other.index()] = frames[id.class.index()];
        let apart = Egress::new(&network[id.port], network.conventions.framing, frames, &[]);
        for class in [id.class, other] {
            let config = &network[QueueId { class, ..id }];
            if config.selection.value != Selection::StrictPriority
                || config.regulated.value
                || apart.overrunning.contains(class)
                // The one queue is blocked as its first class is, and an express class by less.
                || apart.is_preemptable(class) != apart.is_preemptable(id.class)
            {
                return Err(CyclicFault::NotPlain(class));
            }
        }
        let above = graph.egress(queue).above(id.class);
        if let Some(class) =
            apart.above(other).iter().find(|&it| it != id.class && !above.contains(it))
        {
            return Err(CyclicFault::ClassBetween(class));
        }
        let epoch = graph.cycle_phase(queue).ok_or(CyclicFault::GateOutOfStep(id.class))?;
        let turn = |class, sent_from: Time| {
            let start = Time((sent_from + epoch).0.rem_euclid(length.0 * 2));
            windows_in_turn(&apart, class, start, length).ok_or(CyclicFault::GateOutOfStep(class))
        };
        let (own, theirs) = (turn(id.class, filled_from + length)?, turn(other, filled_from)?);
        let first_opening = own.2.min(theirs.2);
        let turns = [(own.0, own.1), (theirs.0, theirs.1)];
        Ok(Self { other, length, filled_from, turns, first_opening })
    }

    /// Whether the phases of both begin at the same instants.
    fn are_in_step(&self, other: &Self) -> bool {
        self.length == other.length && (self.filled_from - other.filled_from).0 % self.length.0 == 0
    }
}

/// The length of a phase, and when the stream gate that `input` meets begins to fill the class of
/// `hop`. `None` unless it is always open, and fills that class for one half of its cycle.
fn filling(graph: &QueueGraph, hop: HopIndex, input: Input) -> Option<(Time, Time)> {
    let network = graph.network;
    let (list, own) = (&network[gate_after(graph, input.hop)?], &network[graph.hops[hop].id]);
    let (cycle, slices) = (list.cycle.exact()?, list.slices());
    let fills_own = |index: usize| {
        let entry = slices[index % slices.len()].entry;
        network[own.port].class_of(entry.internal_priority.unwrap_or(own.priority)) == own.class
    };
    let begins = |&index: &usize| fills_own(index) && !fills_own(index + slices.len() - 1);
    let &[first] = &Vec::from_iter((0..slices.len()).filter(begins))[..] else { return None };
    let filled = (0..slices.len()).filter(|&index| fills_own(index));
    let length: Time = filled.map(|index| slices[index].end - slices[index].start).sum();
    let from = slices[first].start - list.cycle.phase(Time::ZERO, list.base_time.value);
    let is_even = length * 2 == cycle && slices.iter().all(|slice| slice.entry.is_open);
    is_even.then_some((length, Time(from.0.rem_euclid(cycle.0))))
}

/// The `start` of the phase in which a class is sent, the windows that it is sure of, and how soon
/// after the start it may be open. `None` unless it is closed throughout the other phase.
fn windows_in_turn(
    port: &Egress,
    class: Class,
    start: Time,
    length: Time,
) -> Option<(Time, Vec<Window>, Time)> {
    let (gate, possibly_open, end) = (port.gate(class), port.possibly_open(class), start + length);
    let is_closed_while_filled = possibly_open.windows_in(end, end + length).next().is_none();
    if gate.cycle != length * 2 || gate.openings == Openings::Always || !is_closed_while_filled {
        return None;
    }
    let opens = possibly_open.windows_in(start, end).next()?.start - start;
    Some((start, gate.windows_in(start, end).collect(), opens))
}

impl QueueGraph<'_> {
    /// The input of a hop, if its frames come in the phases by which they go on.
    pub fn handed_over(&self, hop: HopIndex) -> Option<Input> {
        let (own, parent) = (self.phases(self.hops[hop].queue)?, self.hops[hop].parent?);
        let is_in_step = self.phases(self.hops[parent].queue)?.are_in_step(own);
        self.inputs(hop).next().filter(|_| is_in_step)
    }

    /// The hops after `hop` that go by the same phases, each with its input.
    pub fn handovers(&self, hop: HopIndex) -> impl Iterator<Item = (HopIndex, Input)> {
        self.hops[hop].children.iter().filter_map(|&next| Some((next, self.handed_over(next)?)))
    }

    /// The hop at which a stream has entered its phases, and how many it has passed with `hop`.
    pub(super) fn first_in_phase(&self, hop: HopIndex) -> (HopIndex, i64) {
        let back = std::iter::successors(Some(hop), |&hop| Some(self.handed_over(hop)?.hop));
        back.zip(1..).last().unwrap_or((hop, 1))
    }
}
