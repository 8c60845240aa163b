//! Synthesis, held against the analysis, the simulator and values derived by hand.

mod copies;
mod cut_through;
mod entries;
mod hardware;
mod infeasible;
mod keep;
mod lists;
mod placement;
mod properties;
mod random;
mod stream_gates;

use super::{Engine, Options, Outcome, Schedule, synthesize};
use crate::analysis;
use crate::analysis::{Finding, Method};
use crate::diagnostic::Diagnostic;
use crate::model::{
    ClassSet, DeadlineOrigin, DeadlinePoint, GateEntry, GateLimits, GuardBand, Network, Period,
    PortId, Priority, StreamId, Time, TimeAware,
};
use crate::progress::SILENT;
use crate::source::{FileId, Span, Spanned};
use crate::testing::Net;

const ENGINES: [Engine; 2] = [Engine::Auto, Engine::Smt];

/// At the 100 Mbit/s of [`Net`], with no framing.
const BYTES_IN_10_US: u64 = 125;

fn us(micros: i64) -> Spanned<Time> {
    Spanned::bare(Time::from_us(micros))
}

/// A value that stands on a line of its own, so that a finding can mark it.
fn on_line<T>(value: T, line: u32) -> Spanned<T> {
    Spanned::new(value, Span { file: FileId(0), start: line, end: line })
}

/// Adds a TT stream of priority 7 that may take any offset, and whose frame takes `slot_us`.
fn tt(net: &mut Net, routes: &str, slot_us: u64, interval_us: i64) -> StreamId {
    let id = net.stream(routes, 7, slot_us * BYTES_IN_10_US / 10, interval_us);
    let latest = Spanned::bare(Time::from_us(interval_us) - Time::from_ns(1));
    net.0[id].time_aware = Some(TimeAware { latest, ..TimeAware::default() });
    id
}

fn set_deadline(net: &mut Net, id: StreamId, deadline: Spanned<Time>) {
    net.0[id].listeners.iter_mut().for_each(|listener| listener.deadline = Some(deadline));
}

fn allow_priorities(net: &mut Net, priorities: &[u8]) {
    net.0.conventions.tt_priorities =
        priorities.iter().map(|&priority| Spanned::bare(Priority(priority))).collect();
}

fn limits<'a>(net: &'a mut Net, from: &str, to: &str) -> &'a mut GateLimits {
    let port = net.port(from, to);
    &mut net.0[port].gate_limits
}

fn offset(network: &Network, id: StreamId) -> Time {
    network[id].time_aware.unwrap().assigned.unwrap().value
}

/// The latency that the analysis proves for a stream's first listener.
fn latency(network: &Network, id: StreamId) -> Time {
    analysis::analyse(network, Method::Tfa).streams[id.0].listeners[0].accumulated_latency.unwrap()
}

/// A network whose deadlines run from the offset to the last bit.
fn net_from_offset_to_last_bit() -> Net {
    let mut net = Net::new();
    net.0.conventions.deadline_origin = DeadlineOrigin::Offset;
    net.0.conventions.deadline_point = DeadlinePoint::LastBit;
    net
}

fn with_engine(engine: Engine) -> Options {
    Options { engine, ..Options::default() }
}

/// The scheduled network, which has passed [`verify`].
#[track_caller]
fn scheduled(net: &Net, options: Options) -> Net {
    match synthesize(&net.0, &options, SILENT).unwrap() {
        Outcome::Scheduled(schedule) => {
            verify(&schedule).unwrap();
            Net(schedule.network)
        }
        Outcome::Infeasible(findings) => panic!("{findings:#?}"),
    }
}

/// The one reason why there is no schedule.
#[track_caller]
fn refusal(net: &Net, options: Options) -> Diagnostic {
    match synthesize(&net.0, &options, SILENT).unwrap() {
        Outcome::Infeasible(mut findings) if findings.len() == 1 => findings.remove(0),
        Outcome::Infeasible(findings) => panic!("{findings:#?}"),
        Outcome::Scheduled(_) => panic!("there is a schedule"),
    }
}

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// The replay finds no fault, each TT stream is on time, and each device takes its list.
fn verify(Schedule { network, gated_ports, .. }: &Schedule) -> Result<(), String> {
    let analysis = analysis::analyse(network, Method::Tfa);
    let faults = analysis.findings.iter().filter(|f| !matches!(f, Finding::Cycle { .. }));
    ensure(faults.count() == 0, || format!("{:?}", analysis.findings))?;
    for (stream, bounds) in network.streams.iter().zip(&analysis.streams) {
        let Some(timing) = stream.time_aware else { continue };
        let offset = timing.assigned.ok_or("no offset")?.value;
        let in_range = timing.earliest.value <= offset && offset <= timing.latest.value;
        ensure(in_range && offset.0 % 1000 == 0, || format!("the offset of {}", stream.label()))?;
        for (listener, bounds) in stream.listeners.iter().zip(&bounds.listeners) {
            let deadline = listener.deadline.map_or(Time::MAX, |deadline| deadline.value);
            let on_time = bounds.accumulated_latency.is_some_and(|latency| latency <= deadline);
            ensure(on_time, || format!("{} is late: {bounds:?}", stream.label()))?;
        }
    }
    gated_ports.iter().try_for_each(|&port| verify_list(network, port))
}

fn verify_list(network: &Network, port: PortId) -> Result<(), String> {
    let (list, limits) =
        (network[port].gates_in_force().ok_or("no list")?, network[port].gate_limits);
    let time = |limit: Option<Spanned<Time>>, absent| limit.map_or(absent, |limit| limit.value);
    // An entry is a whole number of ticks and of nanoseconds.
    let step = num_integer::lcm(time(limits.tick, Time(1)).0, 1000);
    let longest = Time(time(limits.max_interval, Time::MAX).0 / step * step);
    let lengths = time(limits.min_interval, Time(1))..=longest;
    let streams = network.streams.iter().filter(|stream| stream.time_aware.is_some());
    let hops = streams.flat_map(|stream| &stream.hops).filter(|hop| hop.port == port);
    let timed: ClassSet = hops.map(|hop| hop.class).collect();
    let has_guard_entries = network[port].guard_band.value == GuardBand::None
        || network[port].device_rules.window_overhead.is_some();
    let entry_is_right = |entry: &GateEntry| {
        let (open, length) = (entry.open.value.0, entry.interval.value);
        let exclusive = open.is_power_of_two() && open & timed.0 != 0;
        (exclusive || open == !timed.0 || (open == 0 && has_guard_entries))
            && lengths.contains(&length)
            && length.0 % 1000 == 0
            && length.0 % time(limits.tick, Time(1)).0 == 0
    };
    let repeats_needlessly = |run: &[GateEntry]| {
        let length: Time = run.iter().map(|entry| entry.interval.value).sum();
        // Entries that are cut at a device's ticks stay up to two steps short of the longest.
        let longest = *lengths.end() - properties::rounding_step(&network[port]) * 2;
        length <= longest * (run.len() as i64 - 1)
    };
    let right = list.entries.iter().all(entry_is_right)
        && !list.entries.chunk_by(|a, b| a.open == b.open).any(repeats_needlessly)
        && list.running_cycle().and_then(Period::exact) == Some(list.total())
        && limits.max_entries.is_none_or(|most| list.entries.len() <= most.value as usize)
        && limits.max_cycle.is_none_or(|most| list.total() <= most.value.floor());
    ensure(right, || format!("{}: {limits:?} and {list:?}", network.port_name(port)))
}
