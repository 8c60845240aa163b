//! Each formula on a small network, with its value derived by hand.
//!
//! Unless a test says otherwise, links run at 100 bit/µs and sizes are taken as they are, so a
//! frame of 125 B is 1000 bit and takes 10 µs.

mod control;
mod credit;
mod cut_through;
mod cycles;
mod cyclic_queuing;
mod ets;
mod gates;
mod guard_bands;
mod incremental;
mod pay_once;
mod preemption;
mod priority;
mod regulators;
mod replay;
mod replication;
mod stream_gates;
mod windows;

use super::{Analysis, Finding, ListenerBounds, Method, NotFree, analyse};
use crate::model::*;
use crate::source::Spanned;
use crate::testing::Net;

fn us(time: f64) -> Option<Time> {
    Some(Time((time * 1e6).round() as i64))
}

/// The bounds at a stream's first listener.
fn at_listener(net: &Net, method: Method, stream: StreamId) -> ListenerBounds {
    analyse(&net.0, method).streams[stream.0].listeners[0]
}

/// The latency bound in µs, rounded up to the nanosecond.
fn latency(net: &Net, method: Method, stream: StreamId) -> Option<f64> {
    at_listener(net, method, stream).latency_max.map(|time| time.ceil_ns() as f64 / 1000.0)
}

/// Where two lines cross between picoseconds, rounding outward can add a nanosecond.
#[track_caller]
fn assert_rounds_up(latency: Option<f64>, exact: f64) {
    assert!(
        latency.is_some_and(|latency| (exact..exact + 0.0015).contains(&latency)),
        "{latency:?}"
    );
}

fn findings(net: &Net) -> Vec<Finding> {
    analyse(&net.0, Method::Best).findings
}

fn hop(stream: StreamId, index: usize) -> HopId {
    HopId { stream, index }
}

fn set_frames(net: &mut Net, stream: StreamId, count: u32) {
    if let Traffic::Periodic { frames, .. } = &mut net.0[stream].traffic.value {
        *frames = count;
    }
}
