//! Bursts that travel with the tagged frame.

use super::{hop, latency};
use crate::analysis::{Method, analyse};
use crate::model::StreamId;
use crate::progress::SILENT;
use crate::sim::{Options, simulate, violations};
use crate::testing::Net;

/// At each bridge, `each` streams enter and go round to the bridge before it. Undeclared frames of
/// `blocking` bytes can be ahead of them on every link.
fn ring(bridges: usize, each: usize, (payload, interval_us): (u64, i64), blocking: u64) -> Net {
    let mut net = Net::new();
    for first in 0..bridges {
        let path: Vec<_> =
            (0..bridges).map(|step| format!("s{}", (first + step) % bridges)).collect();
        let route = format!("t{first} {} l{first}", path.join(" "));
        (0..each).for_each(|_| _ = net.stream(&route, 5, payload, interval_us));
    }
    net.0.ports.iter_mut().for_each(|port| port.best_effort_frame.value.0 = blocking);
    net
}

/// The first stream's bound in µs, once the simulator has failed to break any.
fn checked_latency(net: &Net, method: Method) -> Option<f64> {
    let seen = simulate(&net.0, &Options { runs: Some(8), ..Options::default() }, SILENT);
    let broken = violations(&net.0, &analyse(&net.0, method), &seen);
    assert!(broken.is_empty(), "{broken:?}");
    latency(net, method, StreamId(0))
}

#[test]
fn a_streams_own_earlier_frames_are_not_paid_for_again() {
    // A frame of 10 µs comes every 100 µs, and can wait 400 µs for a lower one at the talker. So
    // five can come together, and the next link is half as fast. But the frame that waited longest
    // is the first of them, and each one after it was released 100 µs later and loses only 20 µs.
    let mut net = Net::new();
    let stream = net.stream("a s b", 5, 125, 100);
    net.best_effort("a", "s", 5000);
    net.link_speed("s", "b", 50);
    assert_eq!(latency(&net, Method::Best, stream), Some(400. + 10. + 20.));
    // The hop alone can take longer: the fifth frame comes 40 µs after the first, and ends at 100.
    let at_bridge = analyse(&net.0, Method::Best).hop(hop(stream, 1)).delay_max;
    assert_eq!(at_bridge.map(|delay| delay.ceil_ns()), Some(60_000));
}

#[test]
fn a_ring_at_four_fifths_of_its_speed_is_below_the_polynomial_linear_program() {
    // PLP (Bouillard, 2022) gives 3.5 to 3.8 ms for this ring, and total flow analysis 7 ms.
    let bound = checked_latency(&ring(6, 1, (1000, 500), 1542), Method::Best);
    assert!(bound.is_some_and(|bound| bound <= 3800.), "{bound:?}");
}

#[test]
fn a_long_ring_has_a_bound_past_the_load_at_which_total_flow_analysis_diverges() {
    // With 15 streams of share u on each link, the gain 105u² / (1 − 14u) passes 1 at 77%.
    let net = ring(16, 1, (125, 190), 0);
    assert_eq!(latency(&net, Method::Tfa, StreamId(0)), None);
    assert!(checked_latency(&net, Method::Best).is_some());
}

#[test]
fn a_ring_of_many_streams_is_left_to_the_deep_method() {
    let net = ring(8, 29, (125, 2570), 1542);
    let [best, deep] = [Method::Best, Method::Deep].map(|method| analyse(&net.0, method));
    assert!(best.queues.iter().any(|queue| queue.could_go_deeper));
    assert!(!deep.queues.iter().any(|queue| queue.could_go_deeper));
    let [best, deep] = [best, deep].map(|it| it.streams[0].listeners[0].latency_max.unwrap());
    assert!(deep < best, "{deep} against {best}");
}
