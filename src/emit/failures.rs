//! Why a listener does not get its stream, as a failure code of 802.1Q, Table 46-15.

use std::collections::HashMap;

use crate::diagnostic::{Diagnostic, FailureCode};
use crate::model::{Hop, Listener, Network, Stream, Time};

/// The failures that a listener's latency does not show, by stream id and listener name.
#[derive(Debug, Default)]
pub(crate) struct Failures(HashMap<(String, String), FailureCode>);

impl Failures {
    /// Causes come before their effects in `findings`, so a listener's first error gives its code.
    pub fn of(network: &Network, findings: &[Diagnostic]) -> Self {
        let mut codes = HashMap::new();
        for found in findings.iter().filter(|found| found.is_error()) {
            let Some(code) = found.rule.traits().failure_code else { continue };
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
        let code = reported.or(match (latency, to.deadline) {
            (None, _) => Some(FailureCode::InsufficientBridgeResources),
            (Some(latency), Some(due)) if latency > due.value => {
                Some(FailureCode::MaxLatencyExceeded)
            }
            _ => None,
        });
        code.map(|code| code as u8)
    }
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
