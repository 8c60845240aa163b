//! An octet takes 0.08 µs. A payload of 83 B has a slot of 10 µs, and one of 1208 B of 100 µs.

use super::*;

fn preempting(preemptable: u8, frag_size: u8) -> (Net, StreamId, StreamId) {
    let (mut net, high, low) = one_link();
    net.ethernet();
    net.preemptable("a", "b", preemptable, frag_size);
    (net, high, low)
}

#[test]
fn a_preemption_costs_24_octets() {
    // The cut is at 40 µs, the express slot starts 16 B later, and the rest needs 8 B more.
    let (net, high, low) = preempting(0x04, 0);
    assert_eq!(play(&net, &[(low, 0., 1208), (high, 40., 83)]), [110.96, 50.32]);
}

#[test]
fn the_first_fragment_has_its_least_size() {
    // Preamble, 64 B or 256 B, and gap: 6.72 or 22.08 µs. The express frame takes 9.04 µs more.
    let express = |frag_size| {
        let (net, high, low) = preempting(0x04, frag_size);
        play(&net, &[(low, 0., 1208), (high, 0.001, 83)])[1]
    };
    assert_eq!([express(0), express(3)], [15.76, 31.12]);
}

#[test]
fn a_frame_is_not_cut_if_less_than_64_octets_would_be_left() {
    // A frame of 123 B has a slot of 143 B, 11.44 µs. One more octet, and it can be cut.
    let (mut net, high, low) = preempting(0x05, 0);
    assert_eq!(play(&net, &[(low, 0., 101), (high, 0.001, 83)])[1], 20.48);
    assert_eq!(play(&net, &[(low, 0., 102), (high, 0.001, 83)])[1], 15.76);
    net.best_effort("a", "b", 1500);
    assert_eq!(play_against(Undeclared::Blocking, &net, &[(high, 0., 83)]), [20.48]);
}

#[test]
fn an_express_class_goes_before_a_preemptable_one_of_any_priority() {
    let (net, high, low) = preempting(0x20, 0);
    assert_eq!(play(&net, &[(high, 0., 83), (low, 0., 83)]), [19.04, 9.04]);
}

#[test]
fn a_preempted_frame_ends_before_another_preemptable_one_starts_even_behind_a_closed_gate() {
    // The low frame is cut at 40 µs, and resumes at 141.28 µs with 60.64 µs to go.
    let (mut net, high, low) = preempting(0x24, 0);
    let express = net.stream("a b", 7, 1500, 1000);
    net.gates("a", "b", &[(0xff, 100), (0xa0, 900)]);
    let frames = [(low, 0., 1208), (high, 1., 83), (express, 40., 1208)];
    assert_eq!(play(&net, &frames), [200.96, 210.96, 140.32]);
}

#[test]
fn a_hold_clears_the_link_ahead_of_its_entry() {
    // The hold is requested at 40 µs and the release at 79 µs; 60.64 µs are then left to send.
    let (mut net, high, low) = preempting(0x04, 0);
    net.gates("a", "b", &[(0xff, 50), (0xff, 30), (0xff, 920)]);
    net.hold("a", "b", 1, 2);
    net.advances("a", "b", 10_000, 1000);
    assert_eq!(play(&net, &[(low, 0., 1208), (high, 50., 83)]), [138.68, 59.04]);
    assert_eq!(play(&net, &[(low, 45., 83)]), [88.04]);
}

#[test]
fn a_release_that_is_requested_before_its_hold_cancels_it() {
    let (mut net, _, low) = preempting(0x04, 0);
    net.gates("a", "b", &[(0xff, 50), (0xff, 1), (0xff, 949)]);
    net.hold("a", "b", 1, 2);
    net.advances("a", "b", 0, 2000);
    assert_eq!(play(&net, &[(low, 0., 1208)]), [99.04]);
}

#[test]
fn only_its_own_bits_cost_a_preempted_frame_credit() {
    // At half the link's rate, 100 µs on the wire are paid for 200 µs after they began.
    let (mut net, high, low) = preempting(0x04, 0);
    net.idle_slope("a", "b", 2, 50);
    assert_eq!(play(&net, &[(low, 0., 1208), (low, 1., 83), (high, 40., 83)])[1], 209.04);
}
