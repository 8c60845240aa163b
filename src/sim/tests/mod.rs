//! Each mechanism against values derived by hand. At 100 Mbit/s, 125 B take 10 µs.

mod bridge;
mod cut_through;
mod ets;
mod preemption;
mod replication;
mod search;
mod selection;
mod stream_gates;

use super::cycle::NEVER;
use super::engine::{Engine, Visit};
use super::faults::LostCopies;
use super::port::Undeclared;
use super::scenario::{Delays, Release, Scenario};
use super::testbed::Testbed;
use crate::model::*;
use crate::testing::Net;

/// A frame: its stream, its release in µs, and its payload.
type Frame = (StreamId, f64, u64);

fn us(us: f64) -> Time {
    Time((us * 1e6).round() as i64)
}

/// What `frames`, given in order, do at their last ports.
fn play_with(net: &Net, frames: &[Frame], adjust: impl FnOnce(&mut Scenario)) -> Vec<Visit> {
    let network = net.clone().finish();
    let testbed = Testbed::new(&network);
    let release = |&(stream, at, payload): &Frame| Release {
        stream,
        time: us(at),
        origin: us(at),
        payload: Bytes(payload),
        delays: Delays::LONGEST,
        lost_copies: LostCopies::NONE,
    };
    let releases: Vec<_> = frames.iter().map(release).collect();
    let mut scenario = Scenario::quiet(&testbed, 1000);
    adjust(&mut scenario);
    let mut engine = Engine::new(&testbed);
    engine.play(&scenario, &releases);
    let mut visits = engine.visits;
    visits.retain(|visit| testbed.hops[visit.hop].exits.is_empty());
    visits.sort_by_key(|visit| (visit.origin, visit.hop));
    visits
}

/// When each frame's last bit leaves, in µs; infinity for one that never does.
fn last_bits(visits: &[Visit]) -> Vec<f64> {
    let in_us = |time: Time| if time < NEVER { time.0 as f64 / 1e6 } else { f64::INFINITY };
    visits.iter().map(|visit| in_us(visit.last_bit)).collect()
}

fn play(net: &Net, frames: &[Frame]) -> Vec<f64> {
    last_bits(&play_with(net, frames, |_| {}))
}

fn play_against(undeclared: Undeclared, net: &Net, frames: &[Frame]) -> Vec<f64> {
    last_bits(&play_with(net, frames, |scenario| {
        scenario.undeclared.fill(undeclared);
        scenario.until = NEVER;
    }))
}

/// One link from `a` to `b`, with a stream in a high class, 5, and one in a low class, 2.
fn one_link() -> (Net, StreamId, StreamId) {
    let mut net = Net::new();
    let (high, low) = (net.stream("a b", 5, 1500, 1000), net.stream("a b", 2, 1500, 1000));
    (net, high, low)
}
