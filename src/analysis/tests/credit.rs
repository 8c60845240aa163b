//! The credit-based shaper.

use super::*;

fn shaped(gates: &[(u8, i64)]) -> (Net, StreamId) {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 250, 100_000);
    net.idle_slope("a", "b", 5, 20);
    if !gates.is_empty() {
        net.gates("a", "b", gates);
    }
    (net, stream)
}

#[test]
fn one_class_waits_for_a_lower_frame_and_its_credit() {
    let (mut net, stream) = shaped(&[]);
    set_frames(&mut net, stream, 2);
    net.best_effort("a", "b", 1250);
    // c_max / I = 100, and 4000 bit at 20.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(300.0));
    // The last frame leaves at line rate: 100 + 2000/20 + 20.
    assert_eq!(latency(&net, Method::Best, stream), Some(220.0));
}

#[test]
fn each_further_class_waits_for_the_debt_of_those_above() {
    let (mut net, stream) = shaped(&[]);
    for (class, slope) in [(7, 20), (6, 30)] {
        net.stream("a b", class, 1250, 100_000);
        net.idle_slope("a", "b", class, slope);
    }
    net.best_effort("a", "b", 625);
    // c_max / I = (5000 + 0.8·10000 + 0.7·10000) / (100 − 50) = 400, and 2000 bit at 20.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(500.0));
}

#[test]
fn the_shaper_upstream_limits_what_arrives() {
    let mut net = Net::new();
    let stream = net.stream("a sw b", 5, 250, 100_000);
    set_frames(&mut net, stream, 10);
    net.idle_slope("a", "sw", 5, 20);
    net.idle_slope("sw", "b", 5, 20);
    // 1000 at the talker. Then at most 20t + 1600 + 2000 arrive, which wait 3600/20.
    assert_rounds_up(latency(&net, Method::Tfa, stream), 1180.0);
    // 9·100 + 20 at the talker. Then at most 20·(t + 20) are ahead of a frame: 20 + 20.
    assert_eq!(latency(&net, Method::Best, stream), Some(960.0));
}

#[test]
fn the_slope_is_scaled_by_the_open_time() {
    let (mut net, stream) = shaped(&[(0x80, 500), (0x7f, 500)]);
    let port = net.port("a", "b");
    net.0[port].guard_band_credit.value = GuardBandCredit::Frozen;
    // 20 guard band + 500 closed, and 2000 bit at 40.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(570.0));
    net.0[port].idle_slope_scaling.value = IdleSlopeScaling::None;
    assert_eq!(latency(&net, Method::Tfa, stream), Some(620.0));
}

#[test]
fn credit_rises_in_the_guard_band() {
    let (net, stream) = shaped(&[(0x80, 500), (0x7f, 500)]);
    // A guard band of 20 saves c_max = 40·20. So 500 closed + 20 + 2000/40.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(570.0));
    assert_eq!(latency(&net, Method::Best, stream), Some(540.0));
}

#[test]
fn credit_is_unbounded_once_guard_bands_take_its_share() {
    let (mut net, stream) = shaped(&[(0x80, 50), (0x7f, 50)]);
    // Guard bands take 20 of 50 µs, which leaves 60 Mbit/s. In force is twice the configured slope.
    net.idle_slope("a", "b", 5, 30);
    assert!(latency(&net, Method::Best, stream).is_some());
    // A higher slope does no harm for as long as the queue empties, which resets the credit.
    net.idle_slope("a", "b", 5, 31);
    assert_eq!(findings(&net), []);
    // With 30.5 Mbit/s more, it may never do so.
    net.stream("a b", 5, 244, 64);
    let [slopes, available, fitting] = [62, 60, 30].map(Rate::from_mbps);
    let queue = net.queue("a", "b", 5);
    assert_eq!(findings(&net), [Finding::CreditUnbounded { queue, slopes, available, fitting }]);
}

#[test]
fn a_slope_equal_to_the_load_is_enough() {
    let (mut net, _) = shaped(&[(0x80, 300), (0x7f, 700)]);
    net.stream("a b", 5, 250, 1000);
    let queue = net.queue("a", "b", 5);
    let load = Rate(2_020_000);
    net.0[queue].idle_slope.value = load;
    assert_eq!(findings(&net), []);
    net.0[queue].idle_slope.value = Rate(load.0 - 1);
    assert_eq!(findings(&net), [Finding::IdleSlopeTooLow { queue, load, needed: load }]);
}

#[test]
fn a_credit_based_class_above_counts_by_its_output() {
    let mut net = Net::new();
    let upper = net.stream("a b", 6, 250, 1000);
    set_frames(&mut net, upper, 5);
    net.idle_slope("a", "b", 6, 20);
    let stream = net.stream("a b", 5, 125, 100_000);
    // It sends at most 20t + 1600: (1600 + 1000) / 80.
    assert_eq!(latency(&net, Method::Tfa, stream), Some(32.5));
}

/// The case of Mohammadpour, Stai, Mohiuddin and Le Boudec (ITC 2018): control traffic above a
/// credit-based class, with regulators in every bridge.
#[test]
fn the_published_case_with_regulators_and_control_traffic() {
    let mut net = Net::new();
    let routes =
        ["h1 s1 s2 s3 s4 h4", "h1 s1 s2 h2", "h3 s3 s4 s5 h5", "h4 s4 s5 s2 h2", "h5 s5 s2 s3 h3"];
    for (index, route) in routes.into_iter().enumerate() {
        let size = if index == 0 { 125 } else { 250 };
        let stream = net.stream(route, 5, size, size as i64 * 8 / 20);
        net.0[stream].min_frame = Some(Spanned::bare(Bytes(size)));
    }
    let links: std::collections::BTreeSet<_> =
        (routes.iter()).flat_map(|route| route.split(' ').zip(route.split(' ').skip(1))).collect();
    for (from, to) in links {
        let control = net.stream(&format!("{from} {to}"), 6, 250, 100);
        net.0[control].traffic.value =
            Traffic::LeakyBucket { burst: Bytes(500), rate: Rate::from_mbps(20) };
        net.idle_slope(from, to, 5, 50);
        net.best_effort(from, to, 250);
        net.regulate(from, to, 5);
    }
    let first = StreamId(0);
    let (tfa, best) = (analyse(&net.0, Method::Tfa), analyse(&net.0, Method::Best));
    // Both have T = (2000 + 4000 + 20·20) / 80 = 80. They freeze credit during control traffic, so
    // their rate is 40, and 80 + 2000/40 + 10 = 140. Under 802.1Q it is 50: 80 + 3000/50 = 140.
    assert_eq!(tfa.hop(hop(first, 0)).delay_max, us(140.0));
    // Their 130: the queue's 140, less the 10 µs of the quickest frame.
    assert_eq!(tfa.hop(hop(first, 1)).regulator_delay_max, us(130.0));
    // Their 700 is five times 140, as their tool puts the stream from h4 in the queue towards h4.
    // Alone there, the last hop takes 80 + 1000/50.
    assert_eq!(tfa.streams[0].listeners[0].latency_max, us(660.0));
    // Their 6200 bit is 3000 + 40·80. The frame in service adds 2000.
    let backlog =
        |analysis: &Analysis, queue| analysis.queue(queue).unwrap().backlog_max.unwrap().bits();
    assert_eq!(backlog(&tfa, net.queue("h1", "s1", 5)), 8200);
    // Their 11400 bit in the regulator is 3000 + 40·(130 + 80). The 2022 paper's formula takes the
    // queue's delay less the quickest frame for the 80: 3000 + 40·(130 + 130), before the queue's 8200.
    assert!((11_400 + 8200..=13_800 + 8200).contains(&backlog(&tfa, net.queue("s1", "s2", 5))));
    // `best` has T = 6000/80 = 75, and 75 + 2000/50 + 10.
    assert_eq!(best.hop(hop(first, 0)).delay_max, us(125.0));
}

#[test]
fn a_slope_that_equals_the_load_is_enough_where_rates_have_no_exact_value() {
    // Three streams of a third of 1 Mbit/s. The last frame starts once two are paid for, after
    // 2 ms, and takes 10 µs.
    let mut net = Net::new();
    let streams = [0; 3].map(|_| net.stream("a b", 5, 125, 3000));
    net.idle_slope("a", "b", 5, 1);
    assert_eq!(findings(&net), vec![]);
    assert_rounds_up(latency(&net, Method::Best, streams[0]), 2010.0);
}

#[test]
fn a_generous_slope_is_no_worse_than_strict_priority_for_a_lone_frame() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 1250, 10_000);
    net.best_effort("a", "b", 1250);
    net.gates("a", "b", &[(0x80, 200), (0x7f, 800)]);
    // The second slope is above the link's rate once it is scaled to the open time.
    for mbps in [75, 90] {
        net.idle_slope("a", "b", 5, mbps);
        // 100 for a lower frame + 100 guard band + 200 closed + 100.
        assert_rounds_up(latency(&net, Method::Best, stream), 500.0);
    }
}

#[test]
fn a_generous_slope_serves_a_long_burst_as_fast_as_the_windows_let_it() {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 250, 10_000);
    set_frames(&mut net, stream, 30);
    net.gates("a", "b", &[(0x80, 50), (0x7f, 50)]);
    net.idle_slope("a", "b", 5, 49);
    // Each window of 50 µs sends two frames of 20 µs, so 15 cycles are needed. The bound counts on
    // 30 µs of each: 29 frames and one guard band take 1000 µs of open time less 13.3, or 20 windows.
    let bound = latency(&net, Method::Best, stream).unwrap();
    assert!((1500.0..=2020.0).contains(&bound), "{bound}");
}
