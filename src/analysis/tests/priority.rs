//! Strict priority, without gates.

use super::*;

#[test]
fn a_queue_waits_for_a_lower_frame_and_the_higher_classes() {
    let mut net = Net::new();
    net.stream("a b", 6, 250, 100);
    let stream = net.stream("a b", 5, 125, 1000);
    net.best_effort("a", "b", 625);
    // (5000 blocking + 2000 higher + 1000 own) / (100 − 20) = 100.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(100.0));
    // The higher stream sends its second frame only after 100 µs: 50 + 20 + 10.
    assert_eq!(latency(&net, Method::Best, stream), Some(80.0));
    let budget = analyse(&net.0, Method::Best).hop(hop(stream, 0)).budget.unwrap();
    let parts = [
        budget.blocking,
        budget.higher_classes,
        budget.closed_gates,
        budget.own_class,
        budget.wire,
    ];
    assert_eq!(parts, [50, 20, 0, 0, 10].map(Time::from_us));
}

#[test]
fn a_link_serialises_the_streams_that_share_it() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 5, 125, 1000);
    net.stream("a sw b", 5, 125, 1000);
    net.stream("a sw c", 5, 500, 1000);
    // 60 µs at the talker. The paper caps the link by the largest frame upstream, 4000 bit, which
    // does not bind: both bursts have grown by 60 bit, and 2120 bit take 21.2 µs.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(81.2));
    // Capped by the group's own largest frame, one frame arrives at a time.
    assert_eq!(latency(&net, Method::Best, stream), Some(70.0));
}

#[test]
fn a_fast_link_feeds_a_slow_one() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 5, 125, 10_000);
    set_frames(&mut net, stream, 3);
    let port = net.port("a", "sw");
    net.0[port].speed.value = Rate::from_mbps(1000);
    // 3 µs at the talker. The third frame arrives 2 µs after the first, and leaves 30 µs after it.
    assert_eq!(latency(&net, Method::Best, stream), Some(31.0));
}

#[test]
fn ethernet_frames_are_padded_and_framed() {
    let mut net = Net::new();
    net.0.conventions.framing = Framing::Ethernet;
    let stream = net.stream("a b", 5, 1, 1000);
    // 42 + 22 + 20 B on the wire is 6.72 µs, of which the last 0.96 µs are the gap.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(6.72));
    assert_eq!(latency(&net, Method::Best, stream), Some(5.76));
    assert_eq!(analyse(&net.0, Method::Best).queues[0].backlog_max, Some(Bytes(64)));
}

#[test]
fn a_frame_keeps_its_memory_until_its_last_bit() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 125, 1000);
    net.0[stream].traffic.value =
        Traffic::LeakyBucket { burst: Bytes(250), rate: Rate::from_mbps(40) };
    net.best_effort("a", "b", 250);
    // b + rT = 2000 + 40·20 bit is 350 B, and the frame in service adds 125 B.
    assert_eq!(analyse(&net.0, Method::Tfa).queues[0].backlog_max, Some(Bytes(475)));
    // No frame stays longer than 20 + 20 µs, in which 2000 + 40·40 bit arrive.
    assert_eq!(analyse(&net.0, Method::Best).queues[0].backlog_max, Some(Bytes(450)));
}

#[test]
fn the_first_bit_allows_for_a_short_frame() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 125, 1000);
    net.stream("a b", 5, 250, 1000);
    let first_bit = |net: &Net, method| at_listener(net, method, stream).accumulated_latency;
    // The last bit comes after 30 µs, and a frame of 64 B takes 5.12 µs.
    assert_eq!(first_bit(&net, Method::Tfa), us(24.88));
    // With frames per interval, only the other stream's frame can be ahead.
    assert_eq!(first_bit(&net, Method::Best), us(20.0));
    net.0[stream].min_frame = Some(Spanned::bare(Bytes(100)));
    assert_eq!(first_bit(&net, Method::Tfa), us(22.0));
    assert_eq!(at_listener(&net, Method::Tfa, stream).latency_min, us(8.0));
}

#[test]
fn links_and_bridges_add_their_delays() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 5, 125, 1000);
    net.best_effort("a", "sw", 625);
    for port in &mut net.0.ports {
        port.propagation_delay.value = Time::from_us(1);
        port.bridge_delay.value = Time::from_us(5);
        port.bridge_delay_min.value = Time::from_us(2);
    }
    let bounds = at_listener(&net, Method::Best, stream);
    // 50 + 10 + 1 + 5 + 10 + 1, and 10 + 1 + 2 + 10 + 1.
    assert_eq!(
        (bounds.latency_max, bounds.latency_min, bounds.jitter()),
        (us(77.0), us(24.0), us(53.0))
    );
    // From the first bit sent to the first bit received: 10 + 1 + 5 + 1.
    net.0.conventions.talker_queueing = TalkerQueueing::Excluded;
    assert_eq!(at_listener(&net, Method::Best, stream).accumulated_latency, us(17.0));
}

#[test]
fn multicast_counts_once_per_link() {
    let mut net = Net::new();
    let stream = net.stream("a sw b, a sw c", 5, 125, 1000);
    assert_eq!(latency(&net, Method::Best, stream), Some(20.0));
}

#[test]
fn an_overloaded_link_is_the_only_finding() {
    let mut net = Net::new();
    let stream = net.stream("a s1 s2 c", 5, 750, 100);
    net.stream("b s1 s2 d", 5, 750, 100);
    net.stream("e s2 c", 5, 125, 100);
    let port = net.port("s1", "s2");
    assert_eq!(findings(&net), [Finding::LinkOverload { port, load: Rate::from_mbps(120) }]);
    assert_eq!(latency(&net, Method::Best, stream), None);
}

#[test]
fn a_link_that_is_exactly_full_has_a_bound() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 1250, 100);
    assert_eq!((latency(&net, Method::Best, stream), findings(&net)), (Some(100.0), vec![]));
}

#[test]
fn undeclared_traffic_starves_its_class_and_those_below() {
    let mut net = Net::new();
    net.stream("a b", 1, 125, 1000);
    net.stream("a b", 2, 125, 1000);
    net.best_effort("a", "b", 1500);
    let port = net.port("a", "b");
    net.0[port].best_effort_priorities.value = vec![Priority(2)];
    let starved =
        [1, 2].map(|class| Finding::Starved { queue: net.queue("a", "b", class), by: Class(2) });
    assert_eq!(findings(&net), starved);
}
