//! Why a listener does not get its stream, as a failure code of 802.1Q, Table 46-15.

use std::collections::HashMap;

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

const INSUFFICIENT_BANDWIDTH: u8 = 1;
const INSUFFICIENT_BRIDGE_RESOURCES: u8 = 2;
const INSUFFICIENT_BANDWIDTH_FOR_CLASS: u8 = 3;
const MAX_FRAME_SIZE_TOO_LARGE: u8 = 14;
const VLAN_BLOCKED: u8 = 17;
const MAX_LATENCY_EXCEEDED: u8 = 21;

/// The failures that a listener's latency does not show, by stream id and listener name.
#[derive(Debug, Default)]
pub(crate) struct Failures(HashMap<(String, String), u8>);

impl Failures {
    /// Causes come before their effects in `findings`, so a listener's first error gives its code.
    pub fn of(network: &Network, findings: &[Diagnostic]) -> Self {
        let mut codes = HashMap::new();
        for found in findings.iter().filter(|found| found.is_error()) {
            let Some(code) = code_of(found.rule) else { continue };
            for stream in found.streams().map(|id| &network[id]) {
                for listener in stream.listeners.iter().filter(|it| hits(found, stream, it)) {
                    codes.entry((stream.id.clone(), listener.name.clone())).or_insert(code);
                }
            }
        }
        Self(codes)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn code(&self, stream: &Stream, to: &Listener, latency: Option<Time>) -> Option<u8> {
        let reported = self.0.get(&(stream.id.clone(), to.name.clone())).copied();
        reported.or(match (latency, to.deadline) {
            (None, _) => Some(INSUFFICIENT_BRIDGE_RESOURCES),
            (Some(latency), Some(due)) if latency > due.value => Some(MAX_LATENCY_EXCEEDED),
            _ => None,
        })
    }
}

/// `None` where the latency tells which listeners fail.
fn code_of(rule: Rule) -> Option<u8> {
    use Rule::*;
    Some(match rule {
        DeadlineMiss | NoRoute | UnboundedDelay => return None,
        LinkOverload => INSUFFICIENT_BANDWIDTH,
        IdleSlopeZero
        | IdleSlopeTooLow
        | IdleSlopeOversubscribed
        | CreditUnbounded
        | AtsRateTooLow => INSUFFICIENT_BANDWIDTH_FOR_CLASS,
        FrameExceedsSdu => MAX_FRAME_SIZE_TOO_LARGE,
        VlanNotMember => VLAN_BLOCKED,
        // The table has no code for jitter, and this is its only one for timing.
        JitterExceeded => MAX_LATENCY_EXCEEDED,
        _ => INSUFFICIENT_BRIDGE_RESOURCES,
    })
}

/// A fault at a port of a multicast stream spares the listeners on its other branches.
fn hits(found: &Diagnostic, stream: &Stream, listener: &Listener) -> bool {
    if !found.listeners.is_empty() {
        return found.listeners.contains(&listener.name);
    }
    let is_faulty = |hop: &Hop| found.ports().any(|port| port == hop.port);
    !stream.hops.iter().any(is_faulty)
        || stream.path_to(listener).into_iter().any(|hop| is_faulty(&stream.hops[hop]))
}
