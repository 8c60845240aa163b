//! Devices that depart from 802.1Q.

use std::collections::BTreeSet;

use super::properties::is_undisturbed;
use super::{ENGINES, limits, refusal, scheduled, tt, us, with_engine};
use crate::model::{GuardBand, Network, PortId, Time};
use crate::source::Spanned;
use crate::synth::Options;
use crate::testing::Net;

/// Each entry's gate states and its interval in µs, from that of the first window on.
fn entries(network: &Network, port: PortId) -> Vec<(u8, i64)> {
    let list = network[port].gates.as_ref().unwrap();
    let mut entries: Vec<_> = list
        .entries
        .iter()
        .map(|it| (it.open.value.0, it.interval.value.floor_ns() / 1000))
        .collect();
    let first = entries.iter().position(|entry| entry.0 == 0x80).unwrap();
    entries.rotate_left(first);
    let runs = entries.chunk_by(|a, b| a.0 == b.0);
    runs.map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum())).collect()
}

#[test]
fn a_card_with_one_window_for_each_class_sends_its_streams_in_a_row() {
    for engine in ENGINES {
        let mut net = Net::new();
        for (route, interval) in [("a sw x", 500), ("a sw y", 1000), ("a sw z", 1000)] {
            let id = tt(&mut net, route, 10, interval);
            net.0[id].time_aware.as_mut().unwrap().earliest = us(100);
        }
        let port = net.port("a", "sw");
        net.0[port].device_rules.one_window_per_cycle = true;
        let network = scheduled(&net, with_engine(engine)).0;
        assert_eq!(network[port].gates.as_ref().unwrap().entries.len(), 2);
        assert_eq!(entries(&network, port), [(0x80, 30), (0x7f, 470)]);
    }
}

#[test]
fn ports_that_must_switch_apart_do_so_in_cycles_that_divide_each_other() {
    for engine in ENGINES {
        let mut net = Net::new();
        tt(&mut net, "a sw x, a sw y", 10, 200);
        tt(&mut net, "b sw z", 10, 300);
        let ports = ["a", "b", "x", "y", "z"].map(|to| {
            limits(&mut net, "sw", to).tick = Some(Spanned::bare(Time::from_ns(200)));
            let port = net.port("sw", to);
            net.0[port].device_rules.ports_switch_apart = true;
            port
        });
        let network = scheduled(&net, with_engine(engine)).0;
        let lists: Vec<_> = ports.iter().filter_map(|&port| network[port].gates.as_ref()).collect();
        let cycles: Vec<_> = lists.iter().map(|list| list.total()).collect();
        assert_eq!(cycles, [200, 200, 600].map(Time::from_us));
        let mut instants = BTreeSet::new();
        for list in lists {
            let mut now = list.base_time.value as i64;
            let repeats = (600_000 / list.total().floor_ns()) as usize;
            for entry in list.entries.repeat(repeats) {
                assert!(instants.insert(now % 600_000), "two ports switch at {now} ns");
                now += entry.interval.value.floor_ns();
            }
        }
    }
}

#[test]
fn without_a_guard_band_every_gate_closes_a_frame_before_each_window() {
    for engine in ENGINES {
        let mut net = Net::new();
        tt(&mut net, "a sw z", 10, 1000);
        net.best_effort("sw", "z", 1250);
        let port = net.port("sw", "z");
        net.0[port].guard_band.value = GuardBand::None;
        let network = scheduled(&net, with_engine(engine)).0;
        assert_eq!(entries(&network, port), [(0x80, 10), (0x7f, 890), (0, 100)]);
        is_undisturbed(&network).unwrap();
    }
}

#[test]
fn a_gap_that_would_limit_the_size_of_other_frames_stays_closed() {
    let mut net = Net::new();
    for (route, offset) in [("a sw z", 0), ("b sw z", 60)] {
        let id = tt(&mut net, route, 10, 1000);
        net.release_at(id, Time::from_us(offset));
    }
    net.best_effort("sw", "z", 1250);
    let port = net.port("sw", "z");
    net.0[port].device_rules.window_overhead = Some(Time::from_ns(35));
    let network = scheduled(&net, Options::default()).0;
    assert_eq!(entries(&network, port), [(0x80, 10), (0, 50), (0x80, 10), (0x7f, 930)]);
}

#[test]
fn a_window_allows_for_a_timer_that_is_late() {
    let mut net = Net::new();
    tt(&mut net, "a sw z", 10, 1000);
    let port = net.port("a", "sw");
    net.0[port].device_rules.lacks_gates = true;
    let finding = refusal(&net, Options::default());
    assert!(finding.message.contains("has no gate in its hardware"), "{}", finding.message);

    net.0[port].gate_lateness = Some(us(25));
    assert_eq!(entries(&scheduled(&net, Options::default()).0, port), [(0x80, 35), (0x7f, 965)]);
}
