//! Cyclic queuing for the streams of one priority, in phases that are about just long enough.

use crate::model::{Bytes, HopId, NodeKind, PortId, Priority, Time, Traffic};
use crate::sim::random::{Draw, Gating};

/// The priority of the streams, and the two classes that they take turns in.
const PRIORITY: u8 = 3;
const CLASSES: [u8; 2] = [6, 5];

/// A longer phase holds more frames, which need a longer phase. This many steps mostly settle it.
const STEPS: usize = 8;

impl Draw {
    pub(super) fn suit_cyclic_queuing(&mut self) {
        self.style.gating = Gating::Windows;
        let intruder = if self.chance(8) { CLASSES[0] } else { 2 };
        let others = self.pick::<&[u8]>(&[&[], &[], &[2], &[4, 2], &[7], &[7, 4]]);
        self.style.priorities = [&[PRIORITY; 3], others].concat();
        if !others.is_empty() {
            self.style.priorities.push(intruder);
        }
        self.style.undeclared &= 0b11;
    }

    pub(super) fn cyclic_queuing(&mut self) {
        let is_bridge = |port: PortId| self.net.0[self.net.0[port].node].kind == NodeKind::Bridge;
        let mut ports = self.used_ports();
        ports.retain(|&(port, ..)| is_bridge(port));
        let needed = |phase: Time| ports.iter().map(|it| self.phase_needed(it.0, phase)).max();
        let least = (0..STEPS).fold(Time::ZERO, |phase, _| needed(phase).unwrap_or(phase));
        let percent = self.pick(&[85, 97, 100, 100, 103, 110, 130, 200]);
        let phase = (least.ceil_ns() * percent / 100).clamp(1000, 100_000_000);
        let any = self.range(0..2 * phase as u64);
        let usual_base = self.pick(&[0, any]);
        let (swapped, shifted, missing) =
            (self.spread(20), self.spread(8) / 2, self.spread(10) / 2);
        let mut bridges: Vec<_> = ports.iter().map(|&(_, bridge, _)| bridge).collect();
        bridges.sort_unstable();
        bridges.dedup();
        for bridge in bridges {
            if self.chance(missing) {
                continue;
            }
            let mut base = usual_base + if self.chance(swapped) { phase as u64 } else { 0 };
            if self.chance(shifted) {
                base += self.range(1..phase as u64);
            }
            let (priority, classes, cycle) = (PRIORITY, CLASSES, (2 * phase, 1));
            step!(self, alternate_classes(bridge, priority, classes, phase, base));
            let list = CLASSES.map(|filled| (!(1u8 << filled), phase));
            for &(_, from, to) in ports.iter().filter(|it| it.1 == bridge) {
                step!(self, gate_list(from, to, cycle, base, list));
            }
        }
        self.net.0 = self.net.clone().finish();
        if self.chance(95) {
            self.style.plain_classes.extend(CLASSES);
        }
    }

    /// Roughly how long a port takes to hand on what it has gathered in a `phase`.
    fn phase_needed(&self, id: PortId, phase: Time) -> Time {
        let (network, port) = (&self.net.0, &self.net.0[id]);
        let is_ahead =
            |hop: &HopId| [Priority(PRIORITY), Priority(7)].contains(&network[*hop].priority);
        let (ahead, lower): (Vec<_>, Vec<_>) = self.hops_at(id).into_iter().partition(is_ahead);
        let load: Bytes = ahead.into_iter().map(|hop| self.sent_within(hop, phase)).sum();
        let payloads = lower.into_iter().map(|hop| network[hop.stream].payload_at(hop.index));
        let blocker = payloads.chain([port.best_effort_frame.value]).max().unwrap_or_default();
        let next_delay = network.ports.iter().map(|port| port.bridge_delay.value).max();
        port.speed.value.time_for(load + network.conventions.framing.wire(blocker))
            + port.propagation_delay.value
            + next_delay.unwrap_or_default()
            + network.conventions.clock_precision.value
    }

    /// The slots that a hop carries in `time`, with the jitter of its talker's queue.
    fn sent_within(&self, hop: HopId, time: Time) -> Bytes {
        let (network, framing) = (&self.net.0, self.net.0.conventions.framing);
        let (stream, slot) = (&network[hop.stream], |hop: HopId| {
            framing.wire(network[hop.stream].payload_at(hop.index))
        });
        let talker = &network[stream.hops[0].port];
        let burst = |hop: HopId| network[hop.stream].token_bucket(framing).map(|it| it.0);
        let queued: Bytes = self.hops_at(stream.hops[0].port).into_iter().filter_map(burst).sum();
        let time = time + talker.speed.value.time_for(queued + talker.best_effort_frame.value);
        match stream.traffic.value {
            Traffic::Periodic { interval, frames } => {
                slot(hop) * u64::from(frames) * (time.0 / interval.ceil().0 + 1) as u64
            }
            Traffic::LeakyBucket { burst, rate } => {
                burst + slot(hop) * (time.0 / rate.time_for(slot(hop)).0 + 1) as u64
            }
            Traffic::Unspecified => Bytes::ZERO,
        }
    }
}
