//! A change to the network that is undone unless it is kept.

use std::collections::BTreeMap;
use std::mem;

use crate::model::{Network, NodeId, Port, PortId, Relay, Scheduler, Stream, StreamId};

/// It saves each part before the part is changed, as a copy of the whole would take too long.
pub(super) struct Trial<'a> {
    network: &'a mut Network,
    stream: StreamChange,
    ports: BTreeMap<PortId, Port>,
    relays: BTreeMap<NodeId, Relay>,
    schedulers: Option<Vec<Scheduler>>,
    is_kept: bool,
}

enum StreamChange {
    Added,
    Removed(StreamId, Box<Stream>),
}

impl<'a> Trial<'a> {
    /// The stream becomes the network's last.
    pub fn adding(network: &'a mut Network, stream: Stream) -> Self {
        network.streams.push(stream);
        Self::new(network, StreamChange::Added)
    }

    pub fn removing(network: &'a mut Network, id: StreamId) -> Self {
        let stream = network.streams.remove(id.0);
        Self::new(network, StreamChange::Removed(id, Box::new(stream)))
    }

    fn new(network: &'a mut Network, stream: StreamChange) -> Self {
        let (ports, relays) = Default::default();
        Self { network, stream, ports, relays, schedulers: None, is_kept: false }
    }

    pub fn network(&self) -> &Network {
        self.network
    }

    /// The id of the stream that is being added.
    pub fn newest(&self) -> StreamId {
        StreamId(self.network.streams.len() - 1)
    }

    /// The stream that is being removed, with the id that it had.
    pub fn removed(&self) -> Option<(StreamId, &Stream)> {
        match &self.stream {
            StreamChange::Added => None,
            StreamChange::Removed(id, stream) => Some((*id, stream)),
        }
    }

    pub fn port_mut(&mut self, id: PortId) -> &mut Port {
        self.ports.entry(id).or_insert_with(|| self.network[id].clone());
        &mut self.network[id]
    }

    pub fn relay_mut(&mut self, id: NodeId) -> &mut Relay {
        self.relays.entry(id).or_insert_with(|| self.network[id].relay.clone());
        &mut self.network[id].relay
    }

    /// The ports that have been changed, as they were.
    pub fn ports_before(&self) -> impl Iterator<Item = (PortId, &Port)> {
        self.ports.iter().map(|(&id, port)| (id, port))
    }

    pub fn changed_relays(&self) -> impl Iterator<Item = NodeId> {
        self.relays.keys().copied()
    }

    /// Lets `work` see the network with no stream but the new one, which it may change.
    pub fn with_newest_alone<T>(&mut self, work: impl FnOnce(&mut Network) -> T) -> T {
        let newest = self.network.streams.split_off(self.newest().0);
        let others = mem::replace(&mut self.network.streams, newest);
        let result = work(self.network);
        let mut newest = mem::replace(&mut self.network.streams, others);
        self.network.streams.append(&mut newest);
        result
    }

    /// Saves all that giving the new stream its schedulers can change.
    pub fn save_relays_on_route(&mut self) {
        let relayed = self.network[self.newest()].hops.iter().filter(|hop| hop.parent.is_some());
        let bridges: Vec<_> = relayed.map(|hop| self.network[hop.port].node).collect();
        bridges.into_iter().for_each(|bridge| _ = self.relay_mut(bridge));
        self.schedulers.get_or_insert_with(|| self.network.schedulers.clone());
    }

    pub fn keep(mut self) {
        self.is_kept = true;
    }
}

impl Drop for Trial<'_> {
    fn drop(&mut self) {
        if self.is_kept {
            return;
        }
        match mem::replace(&mut self.stream, StreamChange::Added) {
            StreamChange::Added => _ = self.network.streams.pop(),
            StreamChange::Removed(id, stream) => self.network.streams.insert(id.0, *stream),
        }
        for (id, port) in mem::take(&mut self.ports) {
            self.network[id] = port;
        }
        for (id, relay) in mem::take(&mut self.relays) {
            self.network[id].relay = relay;
        }
        if let Some(schedulers) = self.schedulers.take() {
            self.network.schedulers = schedulers;
        }
    }
}
