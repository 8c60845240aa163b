//! Frames of 500 B take 40 µs on a link.

use super::{refusal, scheduled, tt, us};
use crate::model::{Bytes, Network, Period, StreamGateId, Time};
use crate::progress::SILENT;
use crate::source::Spanned;
use crate::synth::{Options, synthesize};
use crate::testing::Net;

/// Streams of one talker, each with its offset and its interval, behind a gate that they all miss.
fn policed(streams: &[(i64, i64)]) -> (Net, StreamGateId) {
    let mut net = Net::new();
    net.0.conventions.clock_precision.value = Time::from_us(1);
    let mut ids = Vec::new();
    for &(offset, interval) in streams {
        ids.push(tt(&mut net, "a sw z", 40, interval));
        net.release_at(ids[ids.len() - 1], Time::from_us(offset));
    }
    let gate = net.stream_gate("sw", &ids, &[(true, None, 10), (false, None, 990)]);
    net.0[gate].entries[0].octet_max = Some(Spanned::bare(Bytes(1)));
    (net, gate)
}

/// The base time, and each entry's interval with its octets if it is open, in ns.
fn list(network: &Network, gate: StreamGateId) -> (u128, Vec<(i64, Option<u64>)>) {
    let entries = network[gate].entries.iter().map(|entry| {
        assert_eq!(entry.is_open, entry.octet_max.is_some());
        (entry.interval.floor_ns(), entry.octet_max.map(|it| it.value.0))
    });
    (network[gate].base_time.value, entries.collect())
}

#[test]
fn a_gate_opens_for_the_slot_and_the_clock_precision() {
    let (net, gate) = policed(&[(100, 1000)]);
    let network = scheduled(&net, Options::default()).0;
    assert_eq!(list(&network, gate), (99_000, vec![(42_001, Some(500)), (957_999, None)]));
}

#[test]
fn a_gate_that_still_passes_its_stream_stays() {
    let (mut net, gate) = policed(&[(100, 1000)]);
    net.0[gate].entries[0].interval = Time::from_us(200);
    net.0[gate].entries[0].octet_max = Some(Spanned::bare(Bytes(600)));
    assert_eq!(list(&scheduled(&net, Options::default()).0, gate), list(&net.0, gate));
}

#[test]
fn a_shared_gate_opens_for_each_burst_of_the_common_cycle() {
    let (net, gate) = policed(&[(100, 500), (300, 1000)]);
    let open = (42_001, Some(500));
    let entries = vec![open, (157_999, None), open, (257_999, None), open, (457_999, None)];
    assert_eq!(list(&scheduled(&net, Options::default()).0, gate), (99_000, entries));
}

#[test]
fn a_short_list_keeps_only_the_longest_gaps() {
    let (mut net, gate) = policed(&[(100, 500), (300, 1000)]);
    let bridge = net.node("sw");
    net.0[bridge].relay.stream_gate_limits.max_entries = Some(Spanned::bare(4));
    let entries =
        vec![(42_001, Some(500)), (457_999, None), (242_001, Some(1000)), (257_999, None)];
    assert_eq!(list(&scheduled(&net, Options::default()).0, gate), (599_000, entries));
}

#[test]
fn a_short_cycle_is_a_part_of_the_interval() {
    let (mut net, gate) = policed(&[(100, 1000)]);
    let bridge = net.node("sw");
    let longest = Period::from_time(Time::from_us(300)).map(Spanned::bare);
    net.0[bridge].relay.stream_gate_limits.max_cycle = longest;
    let network = scheduled(&net, Options::default()).0;
    assert_eq!(list(&network, gate), (99_000, vec![(42_001, Some(500)), (207_999, None)]));
}

#[test]
fn limits_that_no_list_meets_are_an_error() {
    let (mut net, _) = policed(&[(100, 1000)]);
    let bridge = net.node("sw");
    let limits = &mut net.0[bridge].relay.stream_gate_limits;
    (limits.max_entries, limits.max_interval) = (Some(Spanned::bare(0)), Some(us(1)));
    let error = synthesize(&net.0, &Options::default(), SILENT).unwrap_err().to_string();
    assert!(error.contains("no list within the limits of `sw`"), "{error}");
}

#[test]
fn a_port_that_runs_cyclic_queuing_gets_no_window() {
    let mut net = Net::new();
    let cyclic = net.stream("b sw z", 4, 125, 1000);
    net.stream_gate("sw", &[cyclic], &[(true, Some(4), 250), (true, Some(5), 250)]);
    net.gates("sw", "z", &[(0b1110_1111, 250), (0b1101_1111, 250)]);
    tt(&mut net, "a sw z", 40, 1000);
    let finding = refusal(&net, Options::default());
    assert!(
        finding.message.contains("cyclic queuing needs the port's list"),
        "{}",
        finding.message
    );
}
