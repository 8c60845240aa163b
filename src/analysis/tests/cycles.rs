//! Cyclic dependencies.

use super::*;

/// A ring in which one stream enters at each bridge and crosses `crossed` links of the ring.
fn ring(bridges: usize, crossed: usize, interval_us: i64) -> Net {
    let mut net = Net::new();
    for first in 0..bridges {
        let path: Vec<_> =
            (0..=crossed).map(|step| format!("s{}", (first + step) % bridges)).collect();
        net.stream(&format!("t{first} {} l{first}", path.join(" ")), 5, 125, interval_us);
    }
    net
}

fn cycle(net: &Net, method: Method) -> Option<(usize, bool, Vec<QueueId>)> {
    match &analyse(&net.0, method).findings[..] {
        [] => None,
        [Finding::Cycle { queues, bounded, remedy, .. }] => {
            Some((queues.len(), *bounded, remedy.clone()))
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_ring_is_bounded_at_its_fixed_point() {
    let net = ring(3, 2, 100);
    // Each queue gets min(100t + 1000, 1100 + 10t) from the talker, with its knee at t = 10/9, and
    // min(100t + 1000, 1100 + 10D + 10t) from the ring, with its knee at t = (10 + D)/9. The wait
    // there is D = 21 + t/10, so D = 1900/89 = 21.3483.
    let delay = analyse(&net.0, Method::Tfa).hop(hop(StreamId(0), 1)).delay_max.unwrap();
    assert!((21_349..=21_350).contains(&delay.ceil_ns()), "{delay}");
    assert!(matches!(cycle(&net, Method::Tfa), Some((3, true, _))));
}

#[test]
fn a_ring_that_diverges_has_no_bound_until_it_is_regulated() {
    for method in [Method::Tfa, Method::Best] {
        let mut net = ring(10, 9, 91);
        let (length, bounded, remedy) = cycle(&net, method).unwrap();
        assert_eq!((length, bounded, latency(&net, method, StreamId(0))), (10, false, None));
        assert!(!remedy.is_empty());
        remedy.iter().for_each(|&queue| net.0[queue].regulated.value = true);
        net.0.stream_ids().for_each(|stream| net.0.refresh_route(stream));
        assert_eq!(cycle(&net, method), None);
        assert!(latency(&net, method, StreamId(0)).is_some());
    }
}

#[test]
fn a_ring_close_to_its_limit_still_converges() {
    // With n streams of share u on each link, the knee argument above gives D a gain of
    // u²·n(n−1)/2 / (1 − (n−1)u) per round. For n = 9 that reaches 1 at u = 1/12.
    assert!(matches!(cycle(&ring(10, 9, 121), Method::Tfa), Some((_, true, _))));
    assert!(matches!(cycle(&ring(10, 9, 100), Method::Tfa), Some((_, false, _))));
}
