//! More ways to set up a [`Net`], each one line of a test. Times are in ns and sizes in octets.
//!
//! Streams go by name, and a setting for one that is not there does nothing, so that any line of a
//! random network can be left out.

use crate::model::{
    Bytes, Class, ClassSet, ControlTraffic, CycleTime, DeadlineOrigin, DeadlinePoint, Framing,
    GateEntry, GateList, GateOperation, GuardBandCredit, IdleSlopeScaling, Network, OffsetPoint,
    Period, Port, Preemption, Priority, Rate, Scheduler, SchedulerId, Selection, Stream,
    StreamFilter, StreamGate, StreamIdentity, TalkerQueueing, Time, TimeAware, Traffic,
};
use crate::source::Spanned;
use crate::testing::Net;

/// The handles below this are those of schedulers. A stream that has one of each is filtered by that.
pub(super) const FIRST_STREAM_HANDLE: u32 = 1000;

pub(super) fn ns(ns: i64) -> Spanned<Time> {
    Spanned::bare(Time::from_ns(ns))
}

/// `ns / parts` nanoseconds.
fn period((ns, parts): (i64, u32)) -> Period {
    let whole = Period::from_time(Time::from_ns(ns)).expect("a positive period");
    let (seconds, over) = whole.seconds_ratio();
    let over = u32::try_from(over * i128::from(parts)).expect("a fraction that YANG can hold");
    Period::from_seconds(seconds as u32, over).expect("a positive period")
}

impl Net {
    /// The network, with each stream's classes and regulators brought up to date.
    pub fn finish(mut self) -> Network {
        self.0.stream_ids().for_each(|stream| self.0.refresh_route(stream));
        self.0
    }

    pub(super) fn edit_port(&mut self, from: &str, to: &str) -> &mut Port {
        let port = self.port(from, to);
        &mut self.0[port]
    }

    pub(super) fn edit_stream(&mut self, name: &str, edit: impl FnOnce(&mut Stream)) {
        self.0.streams.iter_mut().find(|stream| stream.label() == name).map(edit);
    }

    pub fn ethernet(&mut self) {
        self.0.conventions.framing = Framing::Ethernet;
    }

    pub fn precision(&mut self, precision: i64) {
        *self.0.conventions.clock_precision = ns(precision);
    }

    pub fn deadlines_at_last_bit(&mut self) {
        self.0.conventions.deadline_point = DeadlinePoint::LastBit;
    }

    pub fn deadlines_from_offset(&mut self) {
        self.0.conventions.deadline_origin = DeadlineOrigin::Offset;
    }

    pub fn offsets_at_slot_start(&mut self) {
        self.0.offset_point.value = OffsetPoint::SlotStart;
    }

    pub fn talker_queueing_excluded(&mut self) {
        self.0.conventions.talker_queueing = TalkerQueueing::Excluded;
    }

    /// Adds a stream of `frames` in each `interval`, a fraction of nanoseconds.
    pub fn flow(
        &mut self,
        name: &str,
        routes: impl AsRef<str>,
        priority: u8,
        (frames, payload): (u32, u64),
        interval: (i64, u32),
    ) {
        let id = self.stream(routes.as_ref(), priority, payload, 1);
        self.0[id].name = Some(name.into());
        self.0[id].traffic.value = Traffic::Periodic { interval: period(interval), frames };
    }

    pub fn leaky(&mut self, name: &str, burst: u64, rate: u64) {
        let traffic = Traffic::LeakyBucket { burst: Bytes(burst), rate: Rate(rate) };
        self.edit_stream(name, |stream| stream.traffic.value = traffic);
    }

    pub fn min_frame(&mut self, name: &str, payload: u64) {
        self.edit_stream(name, |stream| stream.min_frame = Some(Spanned::bare(Bytes(payload))));
    }

    pub fn deadline(&mut self, name: &str, deadline: i64) {
        self.edit_stream(name, |stream| {
            stream.listeners.iter_mut().for_each(|it| it.deadline = Some(ns(deadline)));
        });
    }

    /// Makes a stream TT. It is scheduled if the two offsets are equal.
    pub fn time_aware(&mut self, name: &str, earliest: i64, latest: i64, jitter: i64) {
        let (earliest, latest, jitter) = (ns(earliest), ns(latest), ns(jitter));
        let timing = TimeAware { earliest, latest, jitter, ..TimeAware::default() };
        self.edit_stream(name, |stream| stream.time_aware = Some(timing));
    }

    pub fn link_speed(&mut self, a: &str, b: &str, mbps: u64) {
        self.edit_port(a, b).speed.value = Rate::from_mbps(mbps);
        self.edit_port(b, a).speed.value = Rate::from_mbps(mbps);
    }

    pub fn link_delay(&mut self, a: &str, b: &str, delay: i64) {
        *self.edit_port(a, b).propagation_delay = ns(delay);
        *self.edit_port(b, a).propagation_delay = ns(delay);
    }

    pub fn bridge_delays(&mut self, from: &str, to: &str, least: i64, most: i64) {
        let port = self.edit_port(from, to);
        (*port.bridge_delay_min, *port.bridge_delay) = (ns(least), ns(most));
    }

    /// Undeclared traffic in the priorities whose bits are set.
    pub fn undeclared(&mut self, from: &str, to: &str, payload: u64, priorities: u8) {
        let port = self.edit_port(from, to);
        port.best_effort_frame.value = Bytes(payload);
        port.best_effort_priorities.value =
            ClassSet(priorities).iter().map(|bit| Priority(bit.0)).collect();
    }

    /// Control frames, at most `frames` of `payload` in each `interval`.
    pub fn control(
        &mut self,
        from: &str,
        to: &str,
        priority: u8,
        (frames, payload): (u32, u64),
        interval: i64,
    ) {
        let (priority, size) = (Priority(priority), Bytes(payload));
        let interval = Period::from_time(Time::from_ns(interval)).expect("a positive period");
        let traffic = ControlTraffic { span: None, priority, size, frames, interval };
        self.edit_port(from, to).control_traffic.value.push(traffic);
    }

    /// Frames that `to` receives from `from` with this PCP get another priority.
    pub fn regenerate(&mut self, from: &str, to: &str, pcp: u8, priority: u8) {
        self.edit_port(to, from).ingress_priority.value[usize::from(pcp)] = Priority(priority);
    }

    pub fn map_priority(&mut self, from: &str, to: &str, priority: u8, class: u8) {
        self.edit_port(from, to).priority_map.value[usize::from(priority)] = Class(class);
    }

    pub fn max_sdu(&mut self, from: &str, to: &str, class: u8, payload: u64) {
        self.edit_port(from, to).classes[usize::from(class)].max_sdu =
            Some(Spanned::bare(Bytes(payload)));
    }

    /// A stream gate that gives frames of one priority an internal priority value.
    pub fn internal_priority(&mut self, bridge: &str, priority: u8, internal: u8) {
        let node = self.node(bridge);
        self.0[node].relay.filters.push(StreamFilter {
            priority: Some(Priority(priority)),
            gate: Spanned::bare(StreamGate::Open { internal_priority: Some(Priority(internal)) }),
            ..StreamFilter::default()
        });
    }

    /// A list of gate states and intervals, which need not add up to `cycle`.
    pub fn gate_list(
        &mut self,
        from: &str,
        to: &str,
        cycle: (i64, u32),
        base_time: u64,
        entries: impl AsRef<[(u8, i64)]>,
    ) {
        let entry = |&(open, interval)| GateEntry::new(ClassSet(open), Time::from_ns(interval));
        let mut list = GateList::from_entries(entries.as_ref().iter().map(entry).collect());
        list.cycle.value = CycleTime::Valid(period(cycle));
        list.base_time.value = base_time.into();
        self.edit_port(from, to).gates = Some(list);
    }

    /// Makes one entry of the port's list a hold, and another a release.
    pub fn hold(&mut self, from: &str, to: &str, hold: usize, release: usize) {
        if let Some(list) = &mut self.edit_port(from, to).gates {
            list.entries[hold].operation = GateOperation::Hold;
            list.entries[release].operation = GateOperation::Release;
        }
    }

    pub fn preemptable(&mut self, from: &str, to: &str, classes: u8, frag_size: u8) {
        let preemption =
            Preemption { preemptable: ClassSet(classes), frag_size, ..Preemption::default() };
        self.edit_port(from, to).preemption = Some(preemption);
    }

    pub fn advances(&mut self, from: &str, to: &str, hold: i64, release: i64) {
        if let Some(preemption) = &mut self.edit_port(from, to).preemption {
            (preemption.hold_advance, preemption.release_advance) =
                (ns(hold).value, ns(release).value);
        }
    }

    pub fn credit_based(&mut self, from: &str, to: &str, class: u8, bits_per_second: u64) {
        let config = &mut self.edit_port(from, to).classes[usize::from(class)];
        config.selection.value = Selection::CreditBased;
        config.idle_slope.value = Rate(bits_per_second);
    }

    pub fn frozen_credit(&mut self, from: &str, to: &str) {
        self.edit_port(from, to).guard_band_credit.value = GuardBandCredit::Frozen;
    }

    pub fn unscaled_slopes(&mut self, from: &str, to: &str) {
        self.edit_port(from, to).idle_slope_scaling.value = IdleSlopeScaling::None;
    }

    pub fn asynchronous(&mut self, from: &str, to: &str, class: u8) {
        self.edit_port(from, to).classes[usize::from(class)].selection.value =
            Selection::Asynchronous;
    }

    /// Gives some streams, their names parted by spaces, one ATS scheduler in a bridge.
    pub fn ats_scheduler(
        &mut self,
        bridge: &str,
        names: impl AsRef<str>,
        (burst_bits, rate): (u64, u64),
        group: u32,
    ) {
        let node = self.node(bridge);
        let id = SchedulerId(self.0.schedulers.len());
        self.0.schedulers.push(Scheduler {
            span: None,
            node,
            rate: Spanned::bare(Rate(rate)),
            burst_bits: Spanned::bare(burst_bits),
            group: Spanned::bare(group),
            max_residence: None,
        });
        let (handle, relay) = (id.0 as u32, &mut self.0.nodes[node.0].relay);
        let filter =
            StreamFilter { handle: Some(handle), scheduler: Some(id), ..StreamFilter::default() };
        relay.filters.push(filter);
        for stream in &self.0.streams {
            if names.as_ref().split(' ').any(|name| name == stream.label()) {
                let pattern = stream.identity;
                relay.identities.push(StreamIdentity { handle, pattern, ports: Vec::new() });
            }
        }
        relay.identities.sort_by_key(|identity| identity.handle >= FIRST_STREAM_HANDLE);
    }

    /// For all the schedulers that the bridge has so far.
    pub fn max_residence(&mut self, bridge: &str, limit: i64) {
        let node = self.node(bridge);
        for scheduler in self.0.schedulers.iter_mut().filter(|it| it.node == node) {
            scheduler.max_residence = Some(ns(limit));
        }
    }
}
