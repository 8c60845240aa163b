//! Stream gates that fill two classes in turn.

use super::*;
use crate::analysis::CyclicFault;

/// Has `bridge` fill classes 7 and 6 in turn, and send each toward `next` while the other is filled.
fn in_phases(net: &mut Net, bridge: &str, next: &[&str], streams: &[StreamId], phase: i64) {
    next.iter().for_each(|next| net.gates(bridge, next, &[(127, phase), (191, phase)]));
    net.stream_gate(bridge, streams, &[(true, Some(7), phase), (true, Some(6), phase)]);
}

/// One frame of 40 µs crosses two bridges, below which a frame can block for 123.36 µs.
fn two_bridges(phase: i64) -> (Net, StreamId) {
    let mut net = Net::new();
    net.0.conventions.framing = Framing::Ethernet;
    let stream = net.stream("a s1 s2 b", 5, 458, 1000);
    for (from, to) in [("a", "s1"), ("s1", "s2"), ("s2", "b")] {
        net.best_effort(from, to, 1500);
    }
    in_phases(&mut net, "s1", &["s2"], &[stream], phase);
    in_phases(&mut net, "s2", &["b"], &[stream], phase);
    (net, stream)
}

fn faults(net: &Net) -> Vec<CyclicFault> {
    let fault = |finding| match finding {
        Finding::CyclicQueuing { fault, .. } => fault,
        other => panic!("{other:?}"),
    };
    findings(net).into_iter().map(fault).collect()
}

#[test]
fn each_bridge_adds_one_phase() {
    // The talker and the last port each take 162.4 µs.
    let (mut net, stream) = two_bridges(250);
    assert_eq!((latency(&net, Method::Best, stream), faults(&net)), (Some(824.8), vec![]));
    let queue = net.queue("s1", "s2", 7);
    assert_eq!(analyse(&net.0, Method::Best).queue(queue).unwrap().backlog_max, Some(Bytes(500)));
}

#[test]
fn a_phase_must_hold_the_blocking_and_the_load() {
    let (net, stream) = two_bridges(160);
    let (needed, available) = (us(163.36).unwrap(), Time::from_us(160));
    assert_eq!(faults(&net), [CyclicFault::Overflow { needed, available }; 2]);
    assert_eq!(latency(&net, Method::Best, stream), None);
    // A frame whose first bit ends a phase is queued 39.04 µs into the next.
    let (net, stream) = two_bridges(200);
    let (needed, available) = (us(202.4).unwrap(), Time::from_us(200));
    assert_eq!(faults(&net), [CyclicFault::OverflowOnSome { needed, available }]);
    assert_eq!(latency(&net, Method::Best, stream), Some(724.8));
}

#[test]
fn the_next_bridge_must_have_begun_the_phase() {
    // The shortest frame reaches the next bridge after 5.76 µs.
    let (mut net, stream) = two_bridges(250);
    net.0.conventions.clock_precision.value = Time::from_us(6);
    assert_eq!(faults(&net), [CyclicFault::TooEarly { least: us(5.76).unwrap() }]);
    assert_eq!(latency(&net, Method::Best, stream), None);
}

#[test]
fn a_class_must_be_closed_while_it_is_filled_and_have_no_other_traffic() {
    let (mut net, _) = two_bridges(250);
    net.gates("s1", "s2", &[(191, 250), (127, 250)]);
    assert_eq!(faults(&net), [CyclicFault::GateOutOfStep(Class(7))]);
    let (mut net, _) = two_bridges(250);
    let other = net.stream("c s2 b", 6, 100, 1000);
    assert_eq!(faults(&net), [CyclicFault::OtherTraffic]);
    assert_eq!(latency(&net, Method::Best, other), None);
}

#[test]
fn bursts_do_not_grow_round_a_ring() {
    // Each of four streams of 10 µs crosses four bridges: 10 µs at the talker, four phases, and
    // 10 µs at the last port.
    let mut net = Net::new();
    let route =
        |i: usize| format!("a{i} s{i} s{} s{} s{} b{i}", (i + 1) % 4, (i + 2) % 4, (i + 3) % 4);
    let streams: Vec<_> = (0..4).map(|i| net.stream(&route(i), 5, 125, 1000)).collect();
    for i in 0..4 {
        let next = [format!("s{}", (i + 1) % 4), format!("b{}", (i + 1) % 4)];
        in_phases(&mut net, &format!("s{i}"), &[&next[0], &next[1]], &streams, 100);
    }
    assert_eq!((latency(&net, Method::Best, streams[0]), faults(&net)), (Some(420.0), vec![]));
}
