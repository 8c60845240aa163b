use super::*;

#[test]
fn a_higher_class_goes_first_but_does_not_interrupt() {
    let (net, high, low) = one_link();
    assert_eq!(play(&net, &[(low, 0., 1250), (low, 1., 125), (high, 2., 125)]), [100., 120., 110.]);
}

#[test]
fn the_last_bit_comes_a_gap_before_the_end_of_the_slot() {
    // 10 B are padded to a slot of 84 B, 6.72 µs, whose last 0.96 µs are the gap.
    let (mut net, high, _) = one_link();
    net.ethernet();
    assert_eq!(play(&net, &[(high, 0., 10), (high, 1., 10)]), [5.76, 12.48]);
}

#[test]
fn a_frame_starts_only_if_it_fits_before_its_gate_closes() {
    let (mut net, high, low) = one_link();
    net.gates("a", "b", &[(0xff, 40), (0x04, 60)]);
    assert_eq!(play(&net, &[(high, 30., 125)]), [40.]);
    // A lower class may use the time, and then blocks the next opening.
    assert_eq!(play(&net, &[(high, 30.001, 125), (low, 31., 1000)]), [121., 111.]);
    assert_eq!(play(&net, &[(high, 0., 501), (high, 1., 64)]), [f64::INFINITY; 2]);
}

#[test]
fn gates_run_on_the_clock_of_their_node_from_their_base_time() {
    // The gate opens at 20 + 50 µs on a clock that is 3 µs ahead.
    let (mut net, high, _) = one_link();
    net.gate_list("a", "b", (100_000, 1), 20_000, [(0, 50_000), (0xff, 50_000)]);
    let visits = play_with(&net, &[(high, 30., 125)], |scenario| scenario.clocks[0] = us(3.));
    assert_eq!(last_bits(&visits), [77.]);
}

#[test]
fn credit_spaces_frames_at_the_idle_slope() {
    // 1000 bits take 40 µs at 25 Mbit/s.
    let (mut net, high, _) = one_link();
    net.idle_slope("a", "b", 5, 25);
    assert_eq!(play(&net, &[(high, 0., 125), (high, 1., 125), (high, 2., 125)]), [10., 50., 90.]);
}

#[test]
fn credit_earned_while_blocked_is_spent_at_once_or_lost() {
    // 60 µs of waiting earn 1500 bits, and a frame costs 750: three go back to back.
    let (mut net, high, low) = one_link();
    net.idle_slope("a", "b", 5, 25);
    let burst =
        [(low, 0., 875), (high, 10., 125), (high, 11., 125), (high, 12., 125), (high, 13., 125)];
    assert_eq!(play(&net, &burst), [70., 80., 90., 100., 140.]);
    // The queue is empty from 80 to 81 µs, which resets the 750 bits that were left.
    let pause = [(low, 0., 875), (high, 10., 125), (high, 81., 125), (high, 82., 125)];
    assert_eq!(play(&net, &pause), [70., 80., 91., 131.]);
}

#[test]
fn credit_is_frozen_behind_a_closed_gate_and_its_slope_scaled_by_open_time() {
    let (mut net, high, _) = one_link();
    net.idle_slope("a", "b", 5, 10);
    net.gates("a", "b", &[(0xff, 50), (0, 50)]);
    let frames = [(high, 30., 125), (high, 31., 125)];
    // At 20 Mbit/s the first frame costs 800 bits, or 40 µs: 40 to 50 and 100 to 130.
    assert_eq!(play(&net, &frames), [40., 140.]);
    // At 10 Mbit/s it costs 900 bits, or 90 µs: 40 to 50, 100 to 150 and 200 to 230.
    net.unscaled_slopes("a", "b");
    assert_eq!(play(&net, &frames), [40., 240.]);
}

#[test]
fn credit_rises_in_the_guard_band_unless_it_is_frozen() {
    // The first frame costs 30 µs at 25 Mbit/s, and the second fits until 90 µs.
    let (mut net, high, _) = one_link();
    net.idle_slope("a", "b", 5, 25);
    net.unscaled_slopes("a", "b");
    net.gates("a", "b", &[(0xff, 100), (0, 100)]);
    let frames = [(high, 60., 125), (high, 61., 125)];
    assert_eq!(play(&net, &frames), [70., 210.]);
    net.frozen_credit("a", "b");
    assert_eq!(play(&net, &frames), [70., 220.]);
}

#[test]
fn undeclared_traffic_blocks_for_as_long_as_its_gate_allows() {
    let (mut net, high, _) = one_link();
    net.best_effort("a", "b", 1250);
    assert_eq!(play_against(Undeclared::Blocking, &net, &[(high, 0., 125)]), [110.]);
    // Class 0 closes at 80 µs, and opens only together with class 5 at 200 µs.
    net.gates("a", "b", &[(0x01, 50), (0x21, 30), (0x20, 20), (0, 100), (0x21, 200), (0, 100)]);
    let frames = [(high, 0., 125), (high, 150., 125)];
    assert_eq!(play_against(Undeclared::Blocking, &net, &frames), [90., 210.]);
}

#[test]
fn undeclared_traffic_behind_a_shaper_bursts_with_the_credit_it_saved() {
    // Class 0 blocks for 100 µs, in which class 6 earns 5000 bits: the cost of one frame. So two go.
    let (mut net, high, _) = one_link();
    net.undeclared("a", "b", 1250, 0b0100_0001);
    net.idle_slope("a", "b", 6, 50);
    assert_eq!(play_against(Undeclared::Flooding, &net, &[(high, 0., 125)]), [310.]);
}
