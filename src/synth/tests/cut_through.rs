//! Frames take 40 µs on a link, and a bridge may forward after the 2 µs of their first 25 B.

use super::properties::is_undisturbed;
use super::{
    ENGINES, allow_priorities, latency, net_from_offset_to_last_bit, refusal, scheduled,
    set_deadline, tt, us, with_engine,
};
use crate::model::{Rate, StreamId, Time};
use crate::synth::Options;
use crate::testing::Net;

const HEADER: u64 = 25;

fn line(deadline_us: i64) -> (Net, StreamId) {
    let mut net = net_from_offset_to_last_bit();
    let id = tt(&mut net, "a s1 s2 z", 40, 1000);
    set_deadline(&mut net, id, us(deadline_us));
    net.cut_through("s1", "s2", HEADER);
    net.cut_through("s2", "z", HEADER);
    (net, id)
}

#[test]
fn each_bridge_adds_only_the_header() {
    for engine in ENGINES {
        let (net, id) = line(44);
        let network = scheduled(&net, with_engine(engine)).0;
        assert_eq!(latency(&network, id), Time::from_us(2 + 2 + 40));
        is_undisturbed(&network).unwrap();
        let finding = refusal(&line(43).0, with_engine(engine));
        assert!(finding.message.contains("needs 44 µs"), "{}", finding.message);
    }
}

#[test]
fn a_bridge_that_only_may_cut_through_or_has_a_faster_egress_stores() {
    let (mut unsure, _) = line(44);
    let port = unsure.port("s1", "s2");
    unsure.0[port].cut_through.as_mut().unwrap().value.is_assured = false;
    let finding = refusal(&unsure, Options::default());
    assert!(finding.message.contains("needs 82 µs"), "{}", finding.message);

    // The last link takes 4 µs, after the 40 µs in which `s2` receives the frame.
    let (mut faster, _) = line(44);
    let port = faster.port("s2", "z");
    faster.0[port].speed.value = Rate::from_mbps(1000);
    let finding = refusal(&faster, Options::default());
    assert!(finding.message.contains("needs 46 µs"), "{}", finding.message);
}

#[test]
fn the_window_waits_for_the_latest_header() {
    // With clocks 1 µs apart, the header is 1 to 3 µs after the start at `s1`, and 2 to 6 µs at `s2`.
    let (mut net, id) = line(47);
    net.0.conventions.clock_precision.value = Time::from_us(1);
    for engine in ENGINES {
        let network = scheduled(&net, with_engine(engine)).0;
        assert_eq!(latency(&network, id), Time::from_us(6 + 40 + 1));
    }
}

/// Two streams that leave their talkers 10 µs apart, and meet at one port.
fn two_streams(deadline_us: i64) -> Net {
    let mut net = net_from_offset_to_last_bit();
    allow_priorities(&mut net, &[6, 7]);
    for (route, offset, deadline) in [("a sw z", 0, 42), ("b sw z", 10, deadline_us)] {
        let id = tt(&mut net, route, 40, 1000);
        net.release_at(id, Time::from_us(offset));
        set_deadline(&mut net, id, us(deadline));
    }
    net.cut_through("sw", "z", HEADER);
    net
}

#[test]
fn a_frame_that_finds_the_port_busy_waits_until_it_is_stored() {
    // The port is free from 42 µs. The second frame is stored at 50 µs, and leaves by 90 µs. It can
    // also wait in its talker until 40 µs, and then be cut through until 82 µs.
    for engine in ENGINES {
        let network = scheduled(&two_streams(72), with_engine(engine)).0;
        assert_eq!(latency(&network, StreamId(1)), Time::from_us(72));
        let finding = refusal(&two_streams(71), with_engine(engine));
        assert!(finding.message.contains("cannot be scheduled together"), "{}", finding.message);
    }
}

#[test]
fn a_schedule_that_cuts_through_is_kept() {
    let (mut net, id) = line(47);
    net.0.conventions.clock_precision.value = Time::from_us(1);
    let mut net = scheduled(&net, Options::default());
    let before = super::offset(&net.0, id);
    tt(&mut net, "b s1 s2 z", 40, 1000);
    let network = scheduled(&net, Options { keep: true, ..Options::default() }).0;
    assert_eq!((super::offset(&network, id), latency(&network, id)), (before, Time::from_us(47)));
}
