//! The credit-based shaper behind a guard band other than 802.1Q's.

use super::*;

/// Frames of 20 µs, a slope of 20 Mbit/s, and a gate that is open for 500 µs in each 1000.
fn shaped(guard_band: GuardBand, frames: u32) -> (Net, StreamId) {
    let mut net = Net::new();
    let stream = net.stream("a b", 5, 250, 100_000);
    set_frames(&mut net, stream, frames);
    net.idle_slope("a", "b", 5, 20);
    net.gates("a", "b", &[(0x80, 500), (0x7f, 500)]);
    let port = net.port("a", "b");
    net.0[port].idle_slope_scaling.value = IdleSlopeScaling::None;
    net.0[port].guard_band.value = guard_band;
    (net, stream)
}

#[test]
fn credit_rises_all_through_a_fixed_guard_band() {
    let (net, stream) = shaped(GuardBand::MaxSdu, 1);
    // 1500 B take 120 µs. The proof counts those, less the shortest frame of 1 B, and the frame's
    // own 20 µs. They earn c_max = 20·139.92, so the wait is 500 closed + 139.92, and 2000 bit at 20.
    assert_rounds_up(latency(&net, Method::Tfa, stream), 739.92);
    // What can happen is 120 + 500 + 20.
    assert_rounds_up(latency(&net, Method::Best, stream), 659.92);
}

#[test]
fn a_fixed_guard_band_takes_nothing_from_the_rate_of_a_shaper() {
    // 10 Mbit/s are 500 frames in each 100 ms, which the credit of the whole windows just allows.
    let (net, stream) = shaped(GuardBand::MaxSdu, 499);
    assert!(latency(&net, Method::Best, stream).is_some());
    let (net, stream) = shaped(GuardBand::MaxSdu, 501);
    assert_eq!(latency(&net, Method::Best, stream), None);
}
