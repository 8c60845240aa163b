//! Devices with fewer entries than the windows would take.

use std::time::Duration;

use super::properties::is_undisturbed;
use super::{ENGINES, allow_priorities, scheduled, set_deadline, tt, us, with_engine};
use crate::analysis;
use crate::analysis::Method;
use crate::model::{Network, Priority, Time};
use crate::progress::SILENT;
use crate::source::Spanned;
use crate::synth::infeasible::counting;
use crate::synth::infeasible::proof::Argument;
use crate::synth::problem::{Problem, scheduled_streams};
use crate::synth::time_limit::TimeLimit;
use crate::synth::{Options, smt_lib, synthesize};
use crate::testing::Net;

fn hold(net: &mut Net, entries: u32) {
    net.0
        .ports
        .iter_mut()
        .for_each(|port| port.gate_limits.max_entries = Some(Spanned::bare(entries)));
}

fn cycle(net: &mut Net, from: &str, to: &str) -> Time {
    let port = net.port(from, to);
    net.0[port].gates.as_ref().unwrap().total()
}

/// So many streams of 10 µs in each millisecond, each from its own talker along `way`.
fn converging(count: usize, way: &str, entries: u32) -> Net {
    let mut net = Net::new();
    for talker in 0..count {
        tt(&mut net, &format!("t{talker} {way}"), 10, 1000);
    }
    hold(&mut net, entries);
    net
}

#[track_caller]
fn assert_z3_solves_the_script(network: &Network) {
    let script = smt_lib(network).unwrap().replace("(check-sat)\n(get-model)", "");
    let solver = z3::Solver::new();
    solver.from_string(script.replace("(set-option :produce-models true)", ""));
    assert!(!solver.get_assertions().is_empty());
    assert_eq!(solver.check(), z3::SatResult::Sat);
}

#[test]
fn a_folded_cycle_is_used_where_only_touching_windows_fit() {
    let mut net = Net::new();
    tt(&mut net, "a sw c", 10, 400);
    let slow = tt(&mut net, "b sw c", 10, 1000);
    net.0[slow].priority.value = Priority(6);
    // One window for each class and a gap, so the cycle has to divide both intervals.
    hold(&mut net, 3);
    for engine in ENGINES {
        let mut net = scheduled(&net, with_engine(engine));
        assert_eq!(cycle(&mut net, "sw", "c"), Time::from_us(200));
        is_undisturbed(&net.0).unwrap();
        assert_z3_solves_the_script(&net.0);
    }
}

#[test]
fn streams_take_turns_in_one_window_and_no_frame_moves_another() {
    for engine in ENGINES {
        let mut net = scheduled(&converging(5, "s1 s2 s3 z", 2), with_engine(engine));
        // Five turns in a millisecond.
        assert_eq!(cycle(&mut net, "s2", "s3"), Time::from_us(200));
        is_undisturbed(&net.0).unwrap();
        assert_z3_solves_the_script(&net.0);
    }
}

#[test]
fn turns_come_sooner_for_a_deadline() {
    let mut net = converging(2, "sw z", 3);
    // The first frame leaves the bridge at 10 µs at the earliest, and the second a cycle later.
    net.0.stream_ids().for_each(|id| set_deadline(&mut net, id, us(100)));
    let mut net = scheduled(&net, Options::default());
    assert!(cycle(&mut net, "sw", "z") <= Time::from_us(90));
    is_undisturbed(&net.0).unwrap();
}

#[test]
fn a_stream_takes_a_free_turn_among_kept_ones() {
    // 1 ms has no third in whole nanoseconds, so three streams get four turns.
    let mut net = converging(3, "sw z", 2);
    net.port("t3", "sw");
    let mut before = scheduled(&net, Options::default());
    tt(&mut before, "t3 sw z", 10, 1000);
    let after = scheduled(&before, Options { keep: true, ..Options::default() });
    for id in net.0.stream_ids() {
        let slot = |net: &Net| analysis::analyse(&net.0, Method::Tfa).streams[id.0].hops[1].slot;
        assert_eq!(slot(&after), slot(&scheduled(&net, Options::default())));
    }
}

#[test]
fn the_entry_of_the_other_classes_is_counted() {
    let mut net = converging(8, "sw z", 8);
    allow_priorities(&mut net, &[6, 7]);
    let mut problem = Problem::new(
        net.0.clone(),
        &scheduled_streams(&net.0),
        &[],
        TimeLimit::start(None, SILENT),
    )
    .unwrap();
    let proofs = counting::proofs(&mut problem, TimeLimit::start(None, SILENT));
    assert!(matches!(proofs[0].argument, Argument::Entries { needed: 9, .. }));
    scheduled(&net, Options::default());
}

#[test]
fn a_timeout_blames_the_entries_where_they_are_scarcer_than_time() {
    let options = Options { timeout: Some(Duration::ZERO), ..Options::default() };
    let error = synthesize(&converging(8, "sw z", 8).0, &options, SILENT).unwrap_err().to_string();
    assert!(
        error.contains("the list of `sw:to-z`, which holds 8 entries, for 8 windows"),
        "{error}"
    );
}
