//! Gate lists: windows for each class, or a schedule for TT streams. Times are in ns.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Draw, Gating, Name, STREAMS};
use crate::model::{
    Class, ClassSet, Conventions, GuardBandCredit, Junction, PortId, Selection, Stream, StreamId,
    Traffic,
};

/// A span of the cycle for some classes. It may wrap.
#[derive(Debug, Clone, Copy)]
struct Slot {
    start: i64,
    length: i64,
    classes: u8,
    /// Its stream needs it only in every other cycle.
    alternate: bool,
}

impl Slot {
    fn covers(&self, time: i64, cycle: i64) -> bool {
        (time - self.start).rem_euclid(cycle) < self.length
    }
}

/// A TT burst at the far end of a link.
struct Passage {
    /// When its first bit can come.
    starts: Range<i64>,
    /// When all of it has come.
    end: i64,
}

/// The entries of a cycle that starts at `base`. `states` makes gate states of the classes whose
/// slots cover an instant.
fn entries(slots: &[Slot], cycle: i64, base: i64, states: impl Fn(u8) -> u8) -> Vec<(u8, i64)> {
    let edges = slots.iter().flat_map(|slot| [slot.start, slot.start + slot.length]);
    let mut edges: Vec<_> = edges.map(|edge| (edge - base).rem_euclid(cycle)).collect();
    edges.extend([0, cycle]);
    edges.sort_unstable();
    edges.dedup();
    let entry = |edge: &[i64]| {
        let covering = slots.iter().filter(|slot| slot.covers(edge[0] + base, cycle));
        (states(covering.fold(0, |all, slot| all | slot.classes)), edge[1] - edge[0])
    };
    edges.windows(2).map(entry).collect()
}

impl Draw {
    pub(super) fn gates(&mut self) {
        match self.style.gating {
            Gating::None => {}
            Gating::Windows => {
                if self.chance(15) {
                    return self.staggered_windows();
                }
                let (gated, odd_cycles) = (self.spread(100), self.spread(40));
                for (port, from, to) in self.used_ports() {
                    if self.chance(gated) {
                        self.windows(port, from, to, odd_cycles);
                    }
                }
            }
            Gating::Schedule => self.schedule(),
        }
    }

    /// Reading a network refuses these together with frozen credit or preemption.
    pub(super) fn guard_bands(&mut self) {
        let share = self.spread(15);
        for (port, from, to) in self.used_ports() {
            let port = &self.net.0[port];
            let is_shaped =
                port.classes.iter().any(|it| it.selection.value == Selection::CreditBased);
            let freezes = is_shaped && port.guard_band_credit.value == GuardBandCredit::Frozen;
            if port.gates.is_some() && port.preemption.is_none() && !freezes && self.chance(share) {
                let is_fixed = self.chance(50);
                step!(self, other_guard_band(from, to, is_fixed));
            }
        }
    }

    fn windows(&mut self, port: PortId, from: Name, to: Name, odd_cycles: u32) {
        let usual = self.style.cycle;
        let mut cycle = (usual, 1);
        if self.chance(odd_cycles) {
            cycle = self.pick(&[
                (usual * 2, 1),
                (usual * 7 / 10, 1),
                (usual + 1000, 1),
                (usual * 4, 3),
            ]);
        }
        let length = cycle.0 / i64::from(cycle.1);
        let hops = self.hops_at(port);
        let declared: ClassSet = hops.iter().map(|&hop| self.net.0[hop].class).collect();
        let used = ClassSet(declared.0 | self.net.0[port].best_effort_classes().0);
        let mut list = match self.range(0..3) {
            0 => self.common_closures(length),
            1 => self.own_windows(length, used),
            _ => self.turns(length, used),
        };
        let last = list.len() - 1;
        match self.range(0..10) {
            0 => list[last].1 = list[last].1 / 2 + 1,
            1 => list[last].1 += length / 4,
            2 => list.push((self.range(0..=255), length / 4)),
            3 => list.insert(self.range(0..=last), (self.range(0..=255), 0)),
            _ => {}
        }
        let any = self.range(0..length as u64 / 1000) * 1000;
        let base = self.pick(&[0, 0, any, 1_700_000_000_000_000_000 + any]);
        step!(self, gate_list(from, to, cycle, base, list));
        if last > 0 {
            let hold = self.range(0..=last);
            self.maybe_hold(port, from, to, hold, (hold + 1) % (last + 1));
        }
    }

    /// One window for all declared classes at each bridge, later by a fixed step at each hop, as
    /// in a list that is written by hand.
    fn staggered_windows(&mut self) {
        let cycle = (self.style.cycle, 1);
        let length = cycle.0 * self.pick(&[15, 25, 40, 60]) / 100;
        let step = self.range(0..=length / 1000) * 1000;
        for (port, from, to) in self.used_ports() {
            let hops = self.hops_at(port);
            let classes: ClassSet = hops.iter().map(|&hop| self.net.0[hop].class).collect();
            if self.net.0[hops[0]].parent.is_some() {
                let base = step as u64 * hops[0].index as u64;
                let list = vec![(classes.0, length), (!classes.0, cycle.0 - length)];
                step!(self, gate_list(from, to, cycle, base, list));
            }
        }
    }

    /// All gates close together, as they do for exclusive TT windows.
    fn common_closures(&mut self, cycle: i64) -> Vec<(u8, i64)> {
        let count = self.range(1..=3);
        let slots: Vec<_> = (0..count).map(|_| self.slot(cycle, 2..=20, u8::MAX)).collect();
        entries(&slots, cycle, 0, |closed| !closed)
    }

    /// Each class has windows of its own, which overlap with the others' as they fall.
    fn own_windows(&mut self, cycle: i64, used: ClassSet) -> Vec<(u8, i64)> {
        let mut slots = Vec::new();
        for class in used.iter() {
            slots.push(self.slot(cycle, 25..=100, 1 << class.0));
            if self.chance(40) {
                slots.push(self.slot(cycle, 3..=30, 1 << class.0));
            }
        }
        entries(&slots, cycle, 0, |open| open)
    }

    /// The classes take turns, and now and then others are open with them.
    fn turns(&mut self, cycle: i64, used: ClassSet) -> Vec<(u8, i64)> {
        let (length, shared) = (cycle / i64::from(used.0.count_ones()), self.spread(50));
        let turn = |class: Class| {
            let others = if self.chance(shared) { self.range(0..=255) & used.0 } else { 0 };
            (1 << class.0 | others, length)
        };
        let mut list: Vec<_> = used.iter().map(turn).collect();
        if self.chance(50) {
            list.reverse();
        }
        list
    }

    fn slot(&mut self, cycle: i64, percent: std::ops::RangeInclusive<i64>, classes: u8) -> Slot {
        let start = self.range(0..100) * (cycle / 100);
        Slot { start, length: self.range(percent) * (cycle / 100), classes, alternate: false }
    }

    fn maybe_hold(&mut self, port: PortId, from: Name, to: Name, hold: usize, release: usize) {
        if self.net.0[port].preemption.is_some() && self.chance(60) {
            step!(self, hold(from, to, hold, release));
            let (hold, release) = (self.pick(&[0, 2000, 11_440, 30_000]), self.pick(&[0, 0, 1000]));
            step!(self, advances(from, to, hold, release));
        }
    }

    fn schedule(&mut self) {
        let mut slots = BTreeMap::new();
        let (mistakes, ungated, leaky) =
            (self.spread(25) / 3, self.spread(25) / 3, self.spread(25));
        for stream in self.net.0.stream_ids() {
            if self.net.0[stream].time_aware.is_some_and(|timing| timing.offset().is_none()) {
                self.place(stream, &mut slots, mistakes);
            }
        }
        let doubled = self.spread(40);
        for (port, from, to) in self.used_ports() {
            let Some(slots) = slots.get(&port).filter(|_| !self.chance(ungated)) else { continue };
            let (mut cycle, mut slots) = ((self.style.cycle, 1), slots.clone());
            if self.chance(doubled) {
                let again = slots.iter().filter(|slot| !slot.alternate);
                let again: Vec<_> =
                    again.map(|&slot| Slot { start: slot.start + cycle.0, ..slot }).collect();
                slots.extend(again);
                cycle.0 *= 2;
            }
            let reserved = slots.iter().fold(0, |all, slot| all | slot.classes);
            // Gates that stay open throughout, where they are not exclusive.
            let open = if self.chance(leaky) { self.range(0..=255) } else { 0 };
            let states = |classes| open | if classes == 0 { !reserved } else { classes };
            let base = if self.chance(30) { self.range(0..cycle.0 as u64) } else { 0 };
            let list = entries(&slots, cycle.0, base as i64, states);
            step!(self, gate_list(from, to, cycle, base, list));
            if let Some(hold) = list.iter().position(|entry| entry.0 & reserved & !open != 0) {
                self.maybe_hold(port, from, to, hold, (hold + 1) % list.len());
            }
        }
    }

    /// Gives a stream an offset and a window at each hop, of which `mistakes` percent are off.
    fn place(&mut self, id: StreamId, slots: &mut BTreeMap<PortId, Vec<Slot>>, mistakes: u32) {
        let (cycle, stream) = (self.style.cycle, self.net.0[id].clone());
        let Conventions { framing, clock_precision, .. } = self.net.0.conventions.clone();
        let (burst, _) = stream.token_bucket(framing).expect("a periodic stream");
        let frames = burst.0 / framing.wire(stream.max_frame.value).0;
        let (name, offset) = (STREAMS[id.0], self.range(0..cycle / 1000) * 1000);
        let jitter = self.pick(&[0, 0, 0, 300, 4000]);
        if self.chance(95) {
            step!(self, time_aware(name, offset, offset, jitter));
        }
        let alternate = matches!(stream.traffic.value, Traffic::Periodic { interval, .. } if interval.floor().ceil_ns() == 2 * cycle);
        let mut passages: Vec<Passage> = Vec::new();
        for (index, hop) in stream.hops.iter().enumerate() {
            let port = self.net.0[hop.port].clone();
            let delay = (port.bridge_delay.value + clock_precision.value).ceil_ns();
            let inputs = stream.inputs(Junction::Hop(index));
            let ready = inputs.map(|it| passages[it].end + delay).max().unwrap_or(offset + jitter);
            let burst = framing.wire(stream.payload_at(index)) * frames;
            let length = port.speed.value.time_for(burst).ceil_ns() + self.pick(&[0, 0, 0, 15_000]);
            let mut slot = Slot { start: ready, length, classes: 1 << hop.class.0, alternate };
            let mut latest_wait = 0;
            if let Some(headers) = self.headers(&stream, index, &passages) {
                // The window also holds a frame that is stored after all, or it does not.
                let room = self.pick(&[headers.end, headers.end, ready.max(headers.end)]);
                (slot.start, slot.length) = (headers.start, room - headers.start + length);
                latest_wait = headers.end - headers.start;
            }
            let taken = slots.entry(hop.port).or_default();
            for _ in 0..taken.len() {
                let clash =
                    |it: &&Slot| it.covers(slot.start, cycle) || slot.covers(it.start, cycle);
                if let Some(other) = taken.iter().find(clash) {
                    slot.start += (other.start + other.length - slot.start).rem_euclid(cycle);
                }
            }
            if self.chance(mistakes) {
                slot.start -= self.pick(&[1, 500, length / 2, length * 2]);
                slot.length *= self.pick(&[1, 2, 3]);
            }
            taken.push(slot);
            let cable = port.propagation_delay.value.ceil_ns();
            let starts = slot.start + cable..slot.start + cable + latest_wait;
            passages.push(Passage { starts, end: slot.start + slot.length + cable });
        }
    }

    /// When a burst is at the port of a hop if it cuts through, on the clock of that port. It is
    /// `None` where the port's window is laid out for frames that are stored.
    fn headers(
        &mut self,
        stream: &Stream,
        index: usize,
        passages: &[Passage],
    ) -> Option<Range<i64>> {
        let (network, hop) = (&self.net.0, &stream.hops[index]);
        let (port, parent) = (&network[hop.port], hop.parent?);
        let ingress = network[stream.hops[parent].port].speed.value;
        let header = ingress.time_for(port.cut_through?.value.after);
        let (precision, starts) =
            (network.conventions.clock_precision.value, &passages[parent].starts);
        let earliest = starts.start + (header + port.bridge_delay_min.value - precision).floor_ns();
        let latest = starts.end + (header + port.bridge_delay.value + precision).ceil_ns();
        let can_cut = port.speed.value <= ingress && hop.tag == stream.hops[parent].tag;
        (can_cut && self.chance(85)).then_some(earliest..latest)
    }
}
