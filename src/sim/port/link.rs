//! What is fixed about an egress port.

use std::ops::Range;

use super::credit::Slopes;
use super::gate::Gate;
use crate::model::{
    Bytes, Class, ClassSet, Framing, GuardBand, PS_PER_SECOND, Period, Port, Selection, Time, Turn,
};
use crate::sim::cycle::{Cycle, INSTANT};

#[derive(Debug)]
pub(in crate::sim) struct Link<'a> {
    pub port: &'a Port,
    pub framing: Framing,
    pub gates: [Gate; 8],
    /// Open while preemptable traffic is not held.
    pub release: Gate,
    pub preemptable: ClassSet,
    /// The classes under ETS.
    pub enhanced: ClassSet,
    /// All of them have a turn, and of one kind.
    has_round_robin: bool,
    /// The credit-based classes.
    pub shaped: Vec<(Class, Slopes)>,
    /// The classes of undeclared traffic, each with its largest slot.
    pub undeclared: Vec<(Class, Bytes)>,
    /// The time of one octet, where that is a whole number of picoseconds.
    octet: Option<Time>,
}

impl<'a> Link<'a> {
    /// `None` if the port's list has no cycle to run in.
    pub fn new(port: &'a Port, framing: Framing) -> Option<Self> {
        let (mut gates, mut release) = <([Gate; 8], Gate)>::default();
        if let Some(list) = port.gates_in_force() {
            let cycle = match list.running_cycle() {
                Some(period) => period,
                // Without entries the gates never change, so any cycle will do.
                None if list.entries.is_empty() => Period::from_seconds(1, 1000)?,
                None => return None,
            };
            let cycle = Cycle::new(cycle, list.base_time.value);
            gates = Class::ALL.map(|class| Gate::of_class(list, cycle, class));
            if let Some(preemption) = &port.preemption {
                release = Gate::of_release(list, cycle, preemption);
            }
        }
        let slopes = |class: Class| Some((class, Slopes::of(port, class, &gates[class.index()])?));
        let largest = |class| Some((class, framing.wire(port.best_effort_payload(class)?)));
        let speed = port.speed.value;
        let whole = (8 * PS_PER_SECOND) % i128::from(speed.0.max(1)) == 0;
        let config = |class: Class| &port.classes[class.index()];
        let is_enhanced = |&class: &Class| config(class).selection.value == Selection::Enhanced;
        let enhanced: ClassSet = Class::ALL.into_iter().filter(is_enhanced).collect();
        let turns = enhanced.iter().map(|class| config(class).turn.map(|turn| turn.value));
        let has_round_robin = turns.clone().all(|turn| matches!(turn, Some(Turn::Frames(_))))
            || turns.clone().all(|turn| matches!(turn, Some(Turn::Quantum(_))));
        Some(Self {
            port,
            enhanced,
            has_round_robin,
            framing,
            preemptable: port.preemption.map_or(ClassSet::NONE, |it| it.preemptable),
            shaped: Class::ALL.into_iter().filter_map(slopes).collect(),
            undeclared: Class::ALL.into_iter().filter_map(largest).collect(),
            octet: whole.then(|| speed.time_for(Bytes(1))),
            gates,
            release,
        })
    }

    pub fn time_for(&self, size: Bytes) -> Time {
        match (self.octet, i64::try_from(size.0)) {
            (Some(octet), Ok(count)) => octet * count,
            _ => self.port.speed.value.time_for(size),
        }
    }

    /// The whole octets that are sent in `time`.
    pub fn octets_in(&self, time: Time) -> Bytes {
        let bits = time.ps().max(0).saturating_mul(self.port.speed.value.0.into()) / PS_PER_SECOND;
        Bytes(u64::try_from(bits / 8).unwrap_or(u64::MAX))
    }

    pub fn gate(&self, class: Class) -> &Gate {
        &self.gates[class.index()]
    }

    pub fn slopes(&self, class: Class) -> Option<&Slopes> {
        self.shaped.iter().find(|(shaped, _)| *shaped == class).map(|(_, slopes)| slopes)
    }

    /// What an ETS class may send in a round; `None` if the port's algorithm is not known.
    pub fn turn(&self, class: Class) -> Option<Turn> {
        let turn = self.port.classes[class.index()].turn?;
        (self.has_round_robin && self.enhanced.contains(class)).then_some(turn.value)
    }

    /// Transmission selection serves the greatest rank first: express classes, then by number.
    /// The ETS classes of a MAC have one rank, below its others.
    pub fn rank(&self, class: Class) -> (bool, Option<Class>) {
        (!self.preemptable.contains(class), (!self.enhanced.contains(class)).then_some(class))
    }

    /// From the first instant at or after `from` at which gates and holds let a slot start, until
    /// its gate closes.
    pub fn next_start(&self, class: Class, from: Time, slot: Time) -> Option<Range<Time>> {
        let mut window = self.next_opening(class, from, slot)?;
        let Some(cycle) = self.release.cycle_time().filter(|_| self.preemptable.contains(class))
        else {
            return Some(window);
        };
        while window.start <= from + cycle * 2 {
            let released = self.release.next_fit(window.start, INSTANT)?.start;
            if released == window.start {
                return Some(window);
            }
            window = self.next_opening(class, released, slot)?;
        }
        None
    }

    /// As [`Gate::next_fit`], under the port's kind of guard band.
    fn next_opening(&self, class: Class, from: Time, slot: Time) -> Option<Range<Time>> {
        let gate = self.gate(class);
        match self.port.guard_band.value {
            GuardBand::FrameLength => gate.next_fit(from, slot),
            GuardBand::MaxSdu => {
                let largest = self.framing.wire(self.port.largest_allowed_payload(class));
                gate.next_fit(from, slot.max(self.time_for(largest)))
            }
            // The close does not limit the size of a frame that has started.
            GuardBand::None => gate.next_fit(from, INSTANT).map(|open| open.start..Time::MAX),
        }
    }
}
