//! Frames against a stream gate with a cycle.

use super::*;
use crate::analysis::GateFault;

/// A slot of 40 µs starts at 100 µs, and its last bit comes at 139.04 µs. The gate is open from
/// `opens` for 60 µs.
fn policed(opens: i64) -> (Net, StreamId, StreamGateId) {
    let mut net = Net::new();
    net.0.conventions.framing = Framing::Ethernet;
    net.0.offset_point.value = OffsetPoint::SlotStart;
    let stream = net.stream("a sw b", 7, 458, 1000);
    net.release_at(stream, Time::from_us(100));
    let entries = [(false, None, opens), (true, None, 60), (false, None, 940 - opens)];
    let gate = net.stream_gate("sw", &[stream], &entries);
    (net, stream, gate)
}

fn faults(net: &Net) -> Vec<GateFault> {
    let fault = |finding| match finding {
        Finding::StreamGate { fault, .. } => Some(fault),
        _ => None,
    };
    findings(net).into_iter().filter_map(fault).collect()
}

#[test]
fn the_gate_must_be_open_for_the_span_and_the_clock_precision() {
    let (mut net, stream, _) = policed(90);
    net.0.conventions.clock_precision.value = Time::from_us(10);
    assert_eq!(findings(&net), []);
    net.0.conventions.clock_precision.value = Time::from_us(11);
    let [GateFault::PartlyClosed { early, late, .. }] = faults(&net)[..] else { panic!() };
    assert_eq!((Some(early), Some(late)), (us(1.0), us(0.04)));
    assert!(latency(&net, Method::Best, stream).is_some());
}

#[test]
fn a_gate_that_is_closed_throughout_or_at_an_unknown_phase_discards() {
    let (mut net, stream, _) = policed(140);
    let span = (Time::from_us(100), us(139.04).unwrap());
    assert_eq!(faults(&net), [GateFault::Closed { span }]);
    net.0[stream].time_aware = None;
    assert_eq!(faults(&net), [GateFault::AnyPhase]);
}

#[test]
fn every_burst_of_the_hyperperiod_is_held_against_the_gate() {
    // With an interval of 500 µs, every other burst comes at 600 µs.
    let (mut net, stream, _) = policed(90);
    let interval = Period::from_time(Time::from_us(500)).unwrap();
    net.0[stream].traffic.value = Traffic::Periodic { interval, frames: 1 };
    assert!(
        matches!(faults(&net)[..], [GateFault::Closed { span }] if span.0 == Time::from_us(600))
    );
}

#[test]
fn an_entry_must_have_room_for_all_streams_that_meet_it() {
    let (mut net, _, gate) = policed(90);
    let other = net.stream("c sw d", 7, 100, 2000);
    net.release_at(other, Time::from_us(110));
    let (handle, node) = (Some(net.handle("sw", other)), net.node("sw"));
    let filter = StreamFilter { handle, ..net.0[node].relay.filters[0].clone() };
    net.0[node].relay.filters.push(filter);
    net.0[gate].entries[1].octet_max = Some(Spanned::bare(Bytes(558)));
    assert_eq!(faults(&net), []);
    net.0[gate].entries[1].octet_max = Some(Spanned::bare(Bytes(557)));
    let fault = GateFault::TooManyOctets { entry: 1, needed: Bytes(558), is_certain: true };
    assert_eq!(faults(&net), [fault, fault]);
}
