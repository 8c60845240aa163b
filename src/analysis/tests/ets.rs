//! Classes that share the link by ETS.

use super::*;

#[test]
fn with_no_algorithm_each_class_waits_for_all_the_others() {
    let mut net = Net::new();
    let streams = [(2, 500), (3, 1000)].map(|(class, size)| net.stream("a b", class, size, 1000));
    [2, 3].into_iter().for_each(|class| net.ets("a", "b", class, None));
    assert_eq!(streams.map(|it| latency(&net, Method::Best, it)), [Some(120.0); 2]);
    assert_eq!(findings(&net), []);
}

#[test]
fn an_ets_class_yields_to_a_strict_class_of_a_lower_number() {
    // Two frames of the strict class go first, where one would only block.
    let mut net = Net::new();
    let (shared, strict) = (net.stream("a b", 5, 125, 1000), net.stream("a b", 1, 250, 1000));
    set_frames(&mut net, strict, 2);
    set_frames(&mut net, shared, 3);
    net.ets("a", "b", 5, None);
    assert_eq!(latency(&net, Method::Best, shared), Some(70.0));
    assert_eq!(latency(&net, Method::Best, strict), Some(50.0));
}

/// Three frames of 1000 B in class 1, against endless frames of up to 1500 B in class 0.
fn against_undeclared(own: Option<Turn>, other: Option<Turn>) -> (Net, StreamId) {
    let mut net = Net::new();
    let stream = net.stream("a b", 1, 1000, 10_000);
    set_frames(&mut net, stream, 3);
    net.best_effort("a", "b", 1500);
    net.ets("a", "b", 1, own);
    net.ets("a", "b", 0, other);
    (net, stream)
}

#[test]
fn undeclared_traffic_starves_a_class_unless_the_algorithm_is_stated() {
    let (net, stream) = against_undeclared(None, None);
    assert_eq!(latency(&net, Method::Best, stream), None);
    assert!(matches!(findings(&net)[..], [Finding::Starved { by: Class(0), .. }]));
}

#[test]
fn deficit_round_robin_counts_quanta_and_deficits() {
    // Two rounds of 3000 B and a deficit of 1499 B come before the 3000 B are sent: 10,499 B.
    let quantum = |bytes| Some(Turn::Quantum(Bytes(bytes)));
    let (net, stream) = against_undeclared(quantum(2000), quantum(3000));
    assert_rounds_up(latency(&net, Method::Best, stream), 839.92);
}

#[test]
fn weighted_round_robin_counts_frames() {
    // Three frames need two turns, and each follows two frames of 1500 B: 9,000 B.
    let (net, stream) = against_undeclared(Some(Turn::Frames(2)), Some(Turn::Frames(2)));
    assert_rounds_up(latency(&net, Method::Best, stream), 720.0);
}

#[test]
fn a_share_below_the_load_is_reported_with_its_rate() {
    // A quantum of 100 B against 9,900 B is a hundredth of the link, and the stream needs 2.4 Mbit/s.
    let quantum = |bytes| Some(Turn::Quantum(Bytes(bytes)));
    let (net, _) = against_undeclared(quantum(100), quantum(9900));
    let [Finding::ServiceTooSlow { service, .. }] = findings(&net)[..] else { panic!() };
    assert_eq!(service, Rate::from_mbps(1));
}
