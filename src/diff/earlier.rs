//! Finds a stream and its listener in the old network, even if one of their names has changed.

use std::collections::{HashMap, HashSet};

use crate::model::{Listener, MacAddress, Network, Stream, StreamId};

pub(super) struct Earlier<'a> {
    old: &'a Network,
    new: &'a Network,
    by_id: HashMap<&'a str, StreamId>,
    /// The old streams whose id is gone.
    by_name: HashMap<&'a str, StreamId>,
    by_frames: HashMap<Frames, StreamId>,
}

/// What bridges know a stream by: its source, its destination and its VLAN.
type Frames = (Option<MacAddress>, Option<MacAddress>, Option<u16>);

fn frames(stream: &Stream) -> Frames {
    let identity = stream.identity;
    (identity.source, identity.destination, identity.vlan.map(|vlan| vlan.value))
}

impl<'a> Earlier<'a> {
    pub fn new(old: &'a Network, new: &'a Network) -> Self {
        let kept: HashSet<_> = new.streams.iter().map(|stream| stream.id.as_str()).collect();
        let gone = || old.stream_ids().filter(|&id| !kept.contains(old[id].id.as_str()));
        Self {
            old,
            new,
            by_id: old.stream_ids().map(|id| (old[id].id.as_str(), id)).collect(),
            by_name: gone().filter_map(|id| Some((old[id].name.as_deref()?, id))).collect(),
            by_frames: gone().map(|id| (frames(&old[id]), id)).collect(),
        }
    }

    /// The old stream, and the index of the old listener, of a listener of the new network.
    pub fn row(&self, id: StreamId, listener: usize) -> Option<(StreamId, usize)> {
        let (stream, listener) = (&self.new[id], &self.new[id].listeners[listener]);
        let renamed = || {
            stream
                .name
                .as_deref()
                .and_then(|name| self.by_name.get(name))
                .or(self.by_frames.get(&frames(stream)))
        };
        let before = *self.by_id.get(stream.id.as_str()).or_else(renamed)?;
        let listeners = &self.old[before].listeners;
        let shares_an_address = |old: &Listener| {
            addresses(self.old, old).iter().any(|it| addresses(self.new, listener).contains(it))
        };
        let by_name = listeners.iter().position(|old| old.name == listener.name);
        Some((before, by_name.or_else(|| listeners.iter().position(shares_an_address))?))
    }
}

/// A listener that no node is goes by its address.
fn addresses(network: &Network, listener: &Listener) -> Vec<String> {
    match listener.node {
        Some(node) => network[node].mac_addresses.iter().map(ToString::to_string).collect(),
        None => vec![listener.name.clone()],
    }
}
