//! Fitting new streams around a schedule.

use super::{ENGINES, offset, refusal, scheduled, tt, us, verify};
use crate::model::{StreamId, Time};
use crate::progress::SILENT;
use crate::synth::{Engine, Options, Outcome, Schedule, synthesize};
use crate::testing::Net;

const KEEP: Options = Options { engine: Engine::Auto, timeout: None, keep: true };

/// Streams of 10 µs every 100 µs on one link, which were assigned these offsets and could have any.
fn running(offsets_us: &[i64]) -> Net {
    let mut net = Net::new();
    for &at in offsets_us {
        let id = tt(&mut net, "a b", 10, 100);
        net.release_at(id, Time::from_us(at));
    }
    let mut net = scheduled(&net, Options::default());
    for timing in net.0.streams.iter_mut().flat_map(|stream| &mut stream.time_aware) {
        (timing.earliest, timing.latest) = (us(0), us(99));
    }
    net
}

#[track_caller]
fn kept(net: &Net) -> Schedule {
    let outcome = synthesize(&net.0, &KEEP, SILENT).unwrap();
    let Outcome::Scheduled(schedule) = outcome else { panic!("{outcome:?}") };
    verify(&schedule).unwrap();
    schedule
}

#[test]
fn a_new_stream_fits_around_the_old_and_other_ports_keep_their_lists() {
    let mut net = running(&[5, 40]);
    let elsewhere = tt(&mut net, "c d", 10, 100);
    let mut net = scheduled(&net, KEEP);
    let new = tt(&mut net, "a b", 30, 100);
    for engine in ENGINES {
        let outcome = synthesize(&net.0, &Options { engine, ..KEEP }, SILENT).unwrap();
        let Outcome::Scheduled(schedule) = outcome else { panic!("{outcome:?}") };
        verify(&schedule).unwrap();
        assert_eq!(schedule.gated_ports, [net.port("a", "b")]);
        let [first, second, third, new] = [StreamId(0), StreamId(1), elsewhere, new]
            .map(|id| offset(&schedule.network, id).floor_ns());
        assert_eq!([first, second, third], [5000, 40_000, 0]);
        // Only the gap from 50 to 105 µs holds 30 µs.
        assert!((50_000..=75_000).contains(&new));
    }
}

#[test]
fn a_stream_whose_schedule_is_broken_moves_only_if_its_offset_has_no_room() {
    let cases = [(45, 45, "it keeps its offset"), (10, 15, "its offset moved from 10 µs to 15 µs")];
    for (edited, expected, told) in cases {
        let mut net = running(&[5, 40]);
        net.0[StreamId(1)].time_aware.as_mut().unwrap().assigned = Some(us(edited));
        let Schedule { network, moved, .. } = kept(&net);
        assert_eq!(
            [0, 1].map(|id| offset(&network, StreamId(id))),
            [5, expected].map(Time::from_us)
        );
        let [moved] = &moved[..] else { panic!("{moved:?}") };
        let message = moved.finding(&network).message;
        assert!(message.starts_with("`f1`") && message.contains(told), "{message}");
    }
}

#[test]
fn a_rerouted_stream_does_not_push_out_the_one_whose_windows_it_runs_into() {
    for order in [[0, 1], [1, 0]] {
        let mut net = Net::new();
        let routes = ["a s1 s2 b", "c s1 s3 s2 d"];
        let ids = order.map(|index| tt(&mut net, routes[index], 10, 100));
        let [rerouted, bystander] = order.map(|index| ids[index]);
        let mut net = scheduled(&net, Options::default());
        // Both are sent at 0. On its new route, the first meets the second at `s1`.
        let detour = [("a", "s1"), ("s1", "s3"), ("s3", "s2"), ("s2", "b")];
        let detour = detour.map(|(from, to)| net.port(from, to)).to_vec();
        net.0.set_route(rerouted, &[detour]);
        net.0[rerouted].route_fixed = false;
        let schedule = kept(&net);
        assert_eq!(offset(&schedule.network, bystander), offset(&net.0, bystander));
        let named = schedule.moved.iter().map(|it| it.finding(&schedule.network).subject.stream);
        assert_eq!(Vec::from_iter(named), [Some(rerouted)]);
    }
}

#[test]
fn the_fewest_streams_that_would_have_to_move_are_named() {
    // The gaps are 10, 0, 20, 20 and 0 µs. Only f3, between the two of 20, makes room for 50 alone.
    let mut net = running(&[0, 20, 30, 60, 90]);
    tt(&mut net, "a b", 50, 100);
    let finding = refusal(&net, KEEP);
    assert_eq!(finding.message, "`f5` cannot fit around what is kept: `f3` would have to move");

    // Every gap is 10 µs, so one move frees 30 and two free 50.
    let mut net = running(&[0, 20, 40, 60, 80]);
    tt(&mut net, "a b", 40, 100);
    assert!(refusal(&net, KEEP).message.ends_with("no fewer than 2 streams will do"));
}

#[test]
fn kept_streams_are_not_blamed_where_moving_them_would_not_help() {
    let mut net = running(&[0, 50]);
    tt(&mut net, "a b", 90, 100);
    assert!(refusal(&net, KEEP).message.contains("110% of the time"));
}
