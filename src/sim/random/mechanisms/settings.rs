//! The lines that set up the mechanisms in a [`Net`]. Times are in ns and sizes in octets.
//!
//! As everywhere in a random network, a line about something that is not there does nothing.

use crate::model::{
    Bytes, CutThrough, NodeId, Period, PortId, Priority, RecoveryAlgorithm, Replication,
    SequenceEncoding, SequenceGenerator, SequenceRecovery, StreamFilter, StreamGate,
    StreamGateEntry, StreamGateId, StreamGateList, StreamId, StreamIdentity, Time, Turn,
};
use crate::sim::random::settings::{FIRST_STREAM_HANDLE, ns};
use crate::source::Spanned;
use crate::testing::Net;

impl Net {
    /// A stream and its own handle in a node, which gets an identity for it if need be.
    fn identify(&mut self, name: &str, node: NodeId) -> Option<(StreamId, u32)> {
        let id = self.0.stream_ids().find(|&id| self.0[id].label() == name)?;
        let (pattern, handle) = (self.0[id].identity, FIRST_STREAM_HANDLE + id.0 as u32);
        let identities = &mut self.0[node].relay.identities;
        if identities.iter().all(|identity| identity.handle != handle) {
            identities.push(StreamIdentity { handle, pattern, ports: Vec::new() });
        }
        Some((id, handle))
    }

    fn edit_replication(&mut self, name: &str, at: &str, edit: impl FnOnce(&mut Replication, u32)) {
        let node = self.node(at);
        if let Some((id, handle)) = self.identify(name, node) {
            edit(&mut self.0[node].relay.replication, handle);
            self.0.refresh_route(id);
        }
    }

    pub fn number_frames(&mut self, name: &str, at: &str) {
        self.edit_replication(name, at, |functions, handle| {
            functions.generators.push(SequenceGenerator { span: None, handles: vec![handle] });
        });
    }

    fn encode(&mut self, name: &str, at: &str, neighbour: &str, is_active: bool) {
        let port = self.port(at, neighbour);
        self.edit_replication(name, at, |functions, handle| {
            let handles = vec![handle];
            functions.encodings.push(SequenceEncoding { span: None, port, handles, is_active });
        });
    }

    pub fn tag(&mut self, name: &str, at: &str, toward: &str) {
        self.encode(name, at, toward, true);
    }

    pub fn untag<'a>(&mut self, name: &str, at: &str, from: impl AsRef<[&'a str]>) {
        from.as_ref().iter().for_each(|neighbour| self.encode(name, at, neighbour, false));
    }

    /// Eliminates at the port that leads `toward` another node, after the stream filters.
    pub fn recover_toward(&mut self, name: &str, at: &str, toward: &str) {
        let ports = vec![self.port(at, toward)];
        self.recover(name, at, ports, false);
    }

    /// Eliminates among the copies that come `from` other nodes, before the stream filters.
    pub fn recover_from<'a>(&mut self, name: &str, at: &str, from: impl AsRef<[&'a str]>) {
        let ports = from.as_ref().iter().map(|neighbour| self.port(at, neighbour)).collect();
        self.recover(name, at, ports, true);
    }

    /// The history and the timeout are long enough for any usual network.
    fn recover(&mut self, name: &str, at: &str, ports: Vec<PortId>, is_out_facing: bool) {
        self.edit_replication(name, at, |functions, handle| {
            functions.recoveries.push(SequenceRecovery {
                span: None,
                handles: vec![handle],
                ports,
                is_out_facing: Some(is_out_facing),
                algorithm: Spanned::default(),
                history_length: Spanned::bare(30_000),
                reset_timeout: Some(ns(1_000_000_000)),
                takes_no_sequence: false,
                latent_paths: None,
            });
        });
    }

    fn edit_recoveries(&mut self, name: &str, at: &str, edit: impl FnMut(&mut SequenceRecovery)) {
        self.edit_replication(name, at, |functions, handle| {
            functions.recoveries.iter_mut().filter(|it| it.handles == [handle]).for_each(edit);
        });
    }

    pub fn recovery_limits(&mut self, name: &str, at: &str, history: u32, timeout: i64) {
        self.edit_recoveries(name, at, |recovery| {
            (recovery.history_length.value, recovery.reset_timeout) = (history, Some(ns(timeout)));
        });
    }

    pub fn match_recovery(&mut self, name: &str, at: &str) {
        self.edit_recoveries(name, at, |it| it.algorithm.value = RecoveryAlgorithm::Match);
    }

    /// Adds a stream gate whose cycle is the sum of its entries.
    fn add_stream_gate(
        &mut self,
        node: NodeId,
        base: u64,
        entries: Vec<StreamGateEntry>,
    ) -> StreamGate {
        let id = StreamGateId(self.0.stream_gates.len());
        let cycle = Period::from_time(entries.iter().map(|entry| entry.interval).sum());
        self.0.stream_gates.push(StreamGateList {
            span: None,
            node,
            instance: id.0 as u32,
            entries,
            cycle: cycle.expect("a positive cycle"),
            base_time: Spanned::bare(base.into()),
            shuts_on_invalid_rx: Spanned::default(),
            shuts_on_excess: Spanned::default(),
        });
        StreamGate::Cyclic(id)
    }

    /// Each entry has its state, its interval and its octet limit. A stream that has a scheduler
    /// keeps it, and shares the gate with the scheduler's other streams.
    pub fn police(
        &mut self,
        name: &str,
        bridge: &str,
        base: u64,
        entries: impl AsRef<[(bool, i64, Option<u64>)]>,
    ) {
        let node = self.node(bridge);
        let Some((id, _)) = self.identify(name, node) else { return };
        let entry = |&(is_open, interval, octets): &(bool, i64, Option<u64>)| StreamGateEntry {
            span: None,
            is_open,
            internal_priority: None,
            interval: Time::from_ns(interval),
            octet_max: octets.map(|octets| Spanned::bare(Bytes(octets))),
        };
        let gate = self.add_stream_gate(node, base, entries.as_ref().iter().map(entry).collect());
        let (identity, relay) = (self.0[id].identity, &mut self.0[node].relay);
        let handle = relay.identities.iter().find(|it| it.pattern.matches(&identity));
        let (handle, gate) = (handle.map(|it| it.handle), Spanned::bare(gate));
        match relay.filters.iter_mut().find(|filter| filter.handle == handle) {
            Some(filter) => filter.gate = gate,
            None => relay.filters.push(StreamFilter { handle, gate, ..StreamFilter::default() }),
        }
    }

    /// For the stream gate that the bridge got last.
    pub fn latches(&mut self, bridge: &str, on_invalid_rx: bool, on_excess: bool) {
        let node = self.node(bridge);
        if let Some(list) = self.0.stream_gates.iter_mut().rfind(|list| list.node == node) {
            (list.shuts_on_invalid_rx.value, list.shuts_on_excess.value) =
                (on_invalid_rx, on_excess);
        }
    }

    /// The stream gate of cyclic queuing, for all frames of one priority.
    pub fn alternate_classes(
        &mut self,
        bridge: &str,
        priority: u8,
        classes: [u8; 2],
        phase: i64,
        base: u64,
    ) {
        let node = self.node(bridge);
        let entries = classes.map(|class| StreamGateEntry {
            span: None,
            is_open: true,
            internal_priority: Some(Priority(class)),
            interval: Time::from_ns(phase),
            octet_max: None,
        });
        let gate = Spanned::bare(self.add_stream_gate(node, base, entries.to_vec()));
        let filter =
            StreamFilter { priority: Some(Priority(priority)), gate, ..StreamFilter::default() };
        self.0[node].relay.filters.insert(0, filter);
    }

    pub fn cut_through_after(&mut self, from: &str, to: &str, after: u64, is_assured: bool) {
        let setting = CutThrough { after: Bytes(after), is_assured };
        self.edit_port(from, to).cut_through = Some(Spanned::bare(setting));
    }

    pub fn enhanced(&mut self, from: &str, to: &str, class: u8) {
        self.ets(from, to, class, None);
    }

    pub fn weighted(&mut self, from: &str, to: &str, class: u8, frames: u32) {
        self.ets(from, to, class, Some(Turn::Frames(frames)));
    }

    pub fn deficit(&mut self, from: &str, to: &str, class: u8, quantum: u64) {
        self.ets(from, to, class, Some(Turn::Quantum(Bytes(quantum))));
    }
}
