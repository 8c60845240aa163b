//! Draws a few values of a network anew, each from the whole range that the input accepts.

use std::ops::RangeInclusive;

use super::{Draw, Name, STREAMS};
use crate::model::{Port, PortId, Stream, Traffic};

type Limits = RangeInclusive<u64>;

/// The ranges of network.xml: a duration in ns, a rate and a size.
const DURATION: Limits = 0..=3_600_000_000_000;
const RATE: Limits = 1..=100_000_000_000_000;
const SIZE: Limits = 0..=1 << 36;

/// The ranges of the types in the IEEE's modules.
const UINT16: Limits = 0..=u16::MAX as u64;
const UINT32: Limits = 0..=u32::MAX as u64;
const UINT64: Limits = 0..=u64::MAX;
const PTP_SECONDS: Limits = 0..=(1 << 48) - 1;

/// Each draws one parameter anew, and tells whether the network has such a parameter.
const REDRAWS: [fn(&mut Draw) -> Option<()>; 23] = [
    Draw::any_precision,
    Draw::any_speed,
    Draw::any_propagation_delay,
    Draw::any_bridge_delays,
    Draw::any_undeclared,
    Draw::any_control_traffic,
    Draw::any_max_sdu,
    Draw::any_class,
    Draw::any_preemption,
    Draw::any_advances,
    Draw::any_max_frame,
    Draw::any_min_frame,
    Draw::any_frame_count,
    Draw::any_interval,
    Draw::any_leaky_bucket,
    Draw::any_offset,
    Draw::any_talker_jitter,
    Draw::any_cycle,
    Draw::any_base_time,
    Draw::any_entry,
    Draw::any_idle_slope,
    Draw::any_scheduler,
    Draw::any_residence,
];

impl Draw {
    pub(super) fn extremes(&mut self) {
        for _ in 0..self.pick(&[0, 0, 0, 1, 1, 2, 3]) {
            while self.pick(&REDRAWS)(self).is_none() {}
        }
    }

    /// An end of the range, a value of any magnitude or, most often, one near `usual`. That is
    /// where the parameter begins to rival the others, and so where a proof's conditions fail.
    pub(super) fn anywhere(&mut self, limits: Limits, usual: u64) -> u64 {
        let (least, most) = limits.into_inner();
        let value = match self.range(0..10) {
            0 => least,
            1 => most,
            2..=4 => {
                let magnitude = most >> self.range(0..=most.max(1).ilog2());
                self.range(magnitude / 2..=magnitude)
            }
            _ => {
                let magnitude = usual.saturating_mul(4) >> self.range(0..6);
                self.range(magnitude / 2..=magnitude)
            }
        };
        value.clamp(least, most)
    }

    /// A time in ns, for which the usual gate cycle is the measure.
    fn any_time(&mut self, limits: Limits) -> i64 {
        self.anywhere(limits, self.style.cycle as u64) as i64
    }

    /// Seconds as a fraction of two 32-bit numbers.
    fn any_fraction(&mut self) -> (u32, u32) {
        let positive = 1..=*UINT32.end();
        let numerator = self.anywhere(positive.clone(), 2);
        let usual = numerator * 1_000_000_000 / self.style.cycle as u64;
        (numerator as u32, self.anywhere(positive, usual) as u32)
    }

    fn one_of<T: Copy>(&mut self, choices: Vec<T>) -> Option<T> {
        (!choices.is_empty()).then(|| self.pick(&choices))
    }

    fn port_where(&mut self, suits: impl Fn(&Port) -> bool) -> Option<(PortId, Name, Name)> {
        let mut ports = self.used_ports();
        ports.retain(|&(port, ..)| suits(&self.net.0[port]));
        self.one_of(ports)
    }

    fn stream_where(&mut self, suits: impl Fn(&Stream) -> bool) -> Option<(Name, Stream)> {
        let ids = self.net.0.stream_ids().filter(|&id| suits(&self.net.0[id])).collect();
        let id = self.one_of(ids)?;
        Some((STREAMS[id.0], self.net.0[id].clone()))
    }

    fn class_at(&mut self, port: PortId) -> u8 {
        let hops = self.hops_at(port);
        let hop = self.pick(&hops);
        self.net.0[hop].class.0
    }

    fn any_precision(&mut self) -> Option<()> {
        let precision = self.any_time(DURATION);
        step!(self, precision(precision));
        Some(())
    }

    fn any_speed(&mut self) -> Option<()> {
        let (_, a, b) = self.port_where(|_| true)?;
        let rate = self.anywhere(RATE, 1_000_000_000);
        step!(self, link_rate(a, b, rate));
        Some(())
    }

    fn any_propagation_delay(&mut self) -> Option<()> {
        let (_, a, b) = self.port_where(|_| true)?;
        let delay = self.any_time(DURATION);
        step!(self, link_delay(a, b, delay));
        Some(())
    }

    fn any_bridge_delays(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|_| true)?;
        let most = self.any_time(DURATION);
        let least = self.any_time(0..=most as u64);
        step!(self, bridge_delays(from, to, least, most));
        Some(())
    }

    fn any_undeclared(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|_| true)?;
        let payload = self.anywhere(SIZE, 1000);
        let priorities: u8 = if self.chance(70) { 1 } else { self.range(1..=u8::MAX) };
        step!(self, undeclared(from, to, payload, priorities));
        Some(())
    }

    fn any_control_traffic(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|_| true)?;
        let priority = self.range(0..8u8);
        let burst = (self.anywhere(1..=*UINT16.end(), 2) as u32, self.anywhere(SIZE, 100));
        let interval = self.anywhere(1..=*DURATION.end(), 10_000_000) as i64;
        step!(self, control(from, to, priority, burst, interval));
        Some(())
    }

    fn any_max_sdu(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|_| true)?;
        let (class, payload) = (self.range(0..8u8), self.anywhere(1..=*UINT32.end(), 1000));
        step!(self, max_sdu(from, to, class, payload));
        Some(())
    }

    fn any_class(&mut self) -> Option<()> {
        let (port, from, to) = self.port_where(|_| true)?;
        let (priority, class) = (self.class_at(port), self.range(0..8u8));
        step!(self, map_priority(from, to, priority, class));
        Some(())
    }

    fn any_preemption(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|_| true)?;
        let any = self.range(0..=u8::MAX);
        let (classes, frag_size) = (self.pick(&[0, u8::MAX, any, any]), self.range(0..=3u8));
        step!(self, preemptable(from, to, classes, frag_size));
        Some(())
    }

    fn any_advances(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|it| it.preemption.is_some() && it.gates.is_some())?;
        let (hold, release) = (self.any_time(UINT32), self.any_time(UINT32));
        step!(self, advances(from, to, hold, release));
        Some(())
    }

    fn any_max_frame(&mut self) -> Option<()> {
        let (name, _) = self.stream_where(|_| true)?;
        let payload = self.anywhere(UINT16, 500);
        step!(self, max_frame(name, payload));
        Some(())
    }

    fn any_min_frame(&mut self) -> Option<()> {
        let (name, stream) = self.stream_where(|_| true)?;
        let payload = self.anywhere(0..=stream.max_frame.value.0, 64);
        step!(self, min_frame(name, payload));
        Some(())
    }

    fn any_frame_count(&mut self) -> Option<()> {
        let (name, _) = self.stream_where(is_periodic)?;
        let count = self.anywhere(1..=*UINT16.end(), 4) as u32;
        step!(self, frames(name, count));
        Some(())
    }

    fn any_interval(&mut self) -> Option<()> {
        let (name, _) = self.stream_where(is_periodic)?;
        let fraction = self.any_fraction();
        step!(self, interval(name, fraction));
        Some(())
    }

    fn any_leaky_bucket(&mut self) -> Option<()> {
        let (name, stream) = self.stream_where(|it| it.time_aware.is_none())?;
        let slot = self.net.0.conventions.framing.wire(stream.max_frame.value).0;
        let burst = self.anywhere(slot..=*SIZE.end(), slot * 4);
        let rate = self.anywhere(RATE, 2_000_000);
        step!(self, leaky(name, burst, rate));
        Some(())
    }

    fn any_offset(&mut self) -> Option<()> {
        let (name, _) = self.stream_where(|it| it.time_aware.is_some())?;
        let offset = self.any_time(UINT32);
        step!(self, offset(name, offset));
        Some(())
    }

    fn any_talker_jitter(&mut self) -> Option<()> {
        let (name, _) = self.stream_where(|it| it.time_aware.is_some())?;
        let jitter = self.any_time(UINT32);
        step!(self, talker_jitter(name, jitter));
        Some(())
    }

    fn any_cycle(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|it| it.gates.is_some())?;
        let fraction = self.any_fraction();
        step!(self, cycle(from, to, fraction));
        Some(())
    }

    fn any_base_time(&mut self) -> Option<()> {
        let (_, from, to) = self.port_where(|it| it.gates.is_some())?;
        let seconds = u128::from(self.anywhere(PTP_SECONDS, 1));
        let base = seconds * 1_000_000_000 + self.any_time(0..=999_999_999) as u128;
        step!(self, base_time(from, to, base));
        Some(())
    }

    fn any_entry(&mut self) -> Option<()> {
        let (port, from, to) = self.port_where(|it| it.gates.is_some())?;
        let entries = self.net.0[port].gates.as_ref()?.entries.clone();
        let any = self.range(0..=u8::MAX);
        if entries.is_empty() || self.chance(10) {
            step!(self, no_entries(from, to, any));
            return Some(());
        }
        let index = self.range(0..entries.len());
        let kept = entries[index].open.value.0;
        let (open, interval) = (self.pick(&[0, u8::MAX, any, kept, kept]), self.any_time(UINT32));
        step!(self, entry(from, to, index, open, interval));
        Some(())
    }

    fn any_idle_slope(&mut self) -> Option<()> {
        let (port, from, to) = self.port_where(|_| true)?;
        let (class, slope) = (self.class_at(port), self.anywhere(UINT64, 50_000_000));
        step!(self, credit_based(from, to, class, slope));
        Some(())
    }

    fn any_scheduler(&mut self) -> Option<()> {
        let index = self.one_of((0..self.net.0.schedulers.len()).collect())?;
        let scheduler = self.net.0.schedulers[index];
        if self.chance(50) {
            let bits = self.anywhere(UINT32, scheduler.burst_bits.value.saturating_mul(4));
            step!(self, scheduler_burst(index, bits));
        } else {
            let rate = self.anywhere(UINT64, scheduler.rate.value.0.saturating_mul(4));
            step!(self, scheduler_rate(index, rate));
        }
        Some(())
    }

    fn any_residence(&mut self) -> Option<()> {
        let node = self.one_of(self.net.0.schedulers.iter().map(|it| it.node).collect())?;
        let (bridge, limit) = (self.name_of(node), self.any_time(UINT32));
        step!(self, max_residence(bridge, limit));
        Some(())
    }
}

fn is_periodic(stream: &Stream) -> bool {
    matches!(stream.traffic.value, Traffic::Periodic { .. })
}
