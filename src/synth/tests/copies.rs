//! A frame of 119 B takes 9.52 µs on a link, and 10 µs with its sequence tag.

use super::{
    ENGINES, latency, net_from_offset_to_last_bit, refusal, scheduled, set_deadline, tt, us,
    with_engine,
};
use crate::model::{Bytes, StreamId, Time};
use crate::progress::SILENT;
use crate::synth::{Options, Outcome, synthesize};
use crate::testing::Net;

fn replicated(routes: &str, deadline_ns: i64) -> (Net, StreamId) {
    let mut net = net_from_offset_to_last_bit();
    let id = tt(&mut net, routes, 10, 1000);
    net.0[id].max_frame.value = Bytes(119);
    set_deadline(&mut net, id, us(0).map(|_| Time::from_ns(deadline_ns)));
    net.replicate(id, "s1", &["s2", "s3"]);
    (net, id)
}

fn triangle(deadline_ns: i64) -> (Net, StreamId) {
    let (mut net, id) = replicated("a s1 s2 z, a s1 s3 s2 z", deadline_ns);
    net.eliminate(id, "s2", Some("z"), 2);
    (net, id)
}

#[test]
fn one_window_follows_the_latest_copy() {
    // The longer way has two links with the tag, between two without.
    for engine in ENGINES {
        let (net, id) = triangle(39_040);
        let network = scheduled(&net, with_engine(engine)).0;
        assert_eq!((latency(&network, id), network[id].hops.len()), (Time::from_ns(39_040), 5));
        let finding = refusal(&triangle(39_039).0, with_engine(engine));
        assert!(finding.message.contains("needs 39.04 µs"), "{}", finding.message);
    }
}

#[test]
fn the_deadline_holds_for_the_latest_copy_that_reaches_a_listener() {
    for engine in ENGINES {
        let with_deadline = |ns| {
            let (mut net, id) = replicated("a s1 s2 z, a s1 s3 s4 z", ns);
            net.eliminate(id, "z", None, 2);
            net
        };
        scheduled(&with_deadline(39_520), with_engine(engine));
        let finding = refusal(&with_deadline(39_519), with_engine(engine));
        assert!(finding.message.contains("needs 39.52 µs"), "{}", finding.message);
    }
}

#[test]
fn copies_that_share_a_link_get_a_window_each() {
    // Both copies are at `s4` after 29.52 µs. The second may be queued there only once the first
    // has left, with its shortest frame of 70 B, which is 4.4 µs shorter than its longest.
    for engine in ENGINES {
        let with_deadline = |ns| {
            let (mut net, id) = replicated("a s1 s2 s4 z, a s1 s3 s4 z", ns);
            net.eliminate(id, "z", None, 2);
            net
        };
        scheduled(&with_deadline(53_920), with_engine(engine));
        refusal(&with_deadline(53_919), with_engine(engine));
    }
}

#[test]
fn every_copy_of_a_kept_stream_stays() {
    let (net, id) = triangle(100_000);
    let mut net = scheduled(&net, Options::default());
    let before = latency(&net.0, id);
    tt(&mut net, "b s1 s3 s2 z", 10, 1000);
    let options = Options { keep: true, ..Options::default() };
    let Ok(Outcome::Scheduled(schedule)) = synthesize(&net.0, &options, SILENT) else {
        panic!("there is no schedule");
    };
    super::verify(&schedule).unwrap();
    assert_eq!((latency(&schedule.network, id), &schedule.moved[..]), (before, &[][..]));
}
