//! Small networks for unit tests, built without files.

use crate::model::*;
use crate::source::Spanned;

/// A network under construction. Unless a test says otherwise it has no framing, no undeclared
/// traffic and no delay in links or bridges, runs at 100 Mbit/s, and maps priority n to class n.
#[derive(Debug, Clone)]
pub(crate) struct Net(pub Network);

impl Net {
    pub fn new() -> Self {
        let conventions = Conventions { framing: Framing::None, ..Conventions::default() };
        Self(Network { conventions, ..Network::default() })
    }

    /// The node of that name, added if need be. It is a bridge if its name starts with `s`.
    pub fn node(&mut self, name: &str) -> NodeId {
        let kind = if name.starts_with('s') { NodeKind::Bridge } else { NodeKind::Station };
        let known = self.0.nodes.iter().position(|node| node.name == name).map(NodeId);
        known.unwrap_or_else(|| {
            let id = self.0.add_node(name, kind);
            self.0[id].mac_addresses.push(MacAddress([2, 0, 0, 0, (id.0 >> 8) as u8, id.0 as u8]));
            id
        })
    }

    /// The port of `from` that leads to `to`. The link is added if need be.
    pub fn port(&mut self, from: &str, to: &str) -> PortId {
        let (a, b) = (self.node(from), self.node(to));
        let known = self.0[a].ports.iter().copied().find(|&port| self.0.neighbour(port) == Some(b));
        known.unwrap_or_else(|| {
            let ends =
                [self.0.add_port(a, format!("to-{to}")), self.0.add_port(b, format!("to-{from}"))];
            self.0.connect(ends[0], ends[1]);
            for end in ends {
                self.0[end].best_effort_frame.value = Bytes::ZERO;
                self.0[end].priority_map.value = Class::ALL;
            }
            ends[0]
        })
    }

    pub fn queue(&mut self, from: &str, to: &str, class: u8) -> QueueId {
        QueueId { port: self.port(from, to), class: Class(class) }
    }

    /// Adds a stream of one frame per interval. `routes` is like `"a sw b"`, or `"a sw b, a sw c"`.
    /// A second route to one listener is that of another copy.
    pub fn stream(
        &mut self,
        routes: &str,
        priority: u8,
        payload: u64,
        interval_us: i64,
    ) -> StreamId {
        let id = StreamId(self.0.streams.len());
        let interval = Period::from_time(Time::from_us(interval_us)).expect("a positive interval");
        let traffic = Traffic::Periodic { interval, frames: 1 };
        let [high, low] = (id.0 as u16).to_be_bytes();
        let mut stream =
            Stream::new(format!("02-00-00-00-00-00:{high:02X}-{low:02X}"), traffic, Bytes(payload));
        stream.name = Some(format!("f{}", id.0));
        stream.priority.value = Priority(priority);
        stream.identity.destination = Some(MacAddress([0x91, 0xe0, 0xf0, 0, high, low]));
        stream.route_fixed = true;
        let (mut paths, mut copies) = (Vec::new(), Vec::new());
        for route in routes.split(',') {
            let names: Vec<_> = route.split_whitespace().collect();
            let last = names[names.len() - 1];
            let path = names.windows(2).map(|pair| self.port(pair[0], pair[1])).collect();
            if stream.listeners.iter().any(|listener| listener.name == last) {
                copies.push(path);
                continue;
            }
            paths.push(path);
            stream.talker = Some(self.node(names[0]));
            let node = Some(self.node(last));
            stream.listeners.push(Listener { name: last.into(), node, ..Listener::default() });
        }
        self.0.streams.push(stream);
        paths.extend(copies);
        self.0.set_route(id, &paths);
        id
    }

    /// Makes a stream TT, at a fixed offset.
    pub fn release_at(&mut self, stream: StreamId, offset: Time) {
        let offset = Spanned::bare(offset);
        self.0[stream].time_aware =
            Some(TimeAware { earliest: offset, latest: offset, ..TimeAware::default() });
    }

    /// Gives a port a list of gate states and intervals in µs.
    pub fn gates(&mut self, from: &str, to: &str, entries: &[(u8, i64)]) {
        let port = self.port(from, to);
        let entry = |&(open, us)| GateEntry::new(ClassSet(open), Time::from_us(us));
        self.0[port].gates = Some(GateList::from_entries(entries.iter().map(entry).collect()));
    }

    pub fn idle_slope(&mut self, from: &str, to: &str, class: u8, mbps: u64) {
        let queue = self.queue(from, to, class);
        self.0[queue].selection.value = Selection::CreditBased;
        self.0[queue].idle_slope.value = Rate::from_mbps(mbps);
    }

    /// Puts a regulator of each stream's own contract before a queue.
    pub fn regulate(&mut self, from: &str, to: &str, class: u8) {
        let queue = self.queue(from, to, class);
        self.0[queue].regulated.value = true;
        self.0.stream_ids().for_each(|stream| self.0.refresh_route(stream));
    }

    /// The handle of a stream in a node, which gets an identity for it if need be.
    pub fn handle(&mut self, node: &str, stream: StreamId) -> u32 {
        let (node, pattern, handle) = (self.node(node), self.0[stream].identity, stream.0 as u32);
        let identities = &mut self.0[node].relay.identities;
        if identities.iter().all(|identity| identity.handle != handle) {
            identities.push(StreamIdentity { handle, pattern, ports: Vec::new() });
        }
        handle
    }

    /// Has a node number a stream's frames, and tag them on the ports that lead `toward` others.
    pub fn replicate(&mut self, stream: StreamId, at: &str, toward: &[&str]) {
        let (node, handles) = (self.node(at), vec![self.handle(at, stream)]);
        for next in toward {
            let (port, handles) = (self.port(at, next), handles.clone());
            let encoding = SequenceEncoding { span: None, port, handles, is_active: true };
            self.0[node].relay.replication.encodings.push(encoding);
        }
        self.0[node].relay.replication.generators.push(SequenceGenerator { span: None, handles });
        self.0.refresh_route(stream);
    }

    /// Has a node take the tag off a stream's copies, and eliminate them on their way `toward`
    /// another node, or for itself. The algorithm is `vector`, with a timeout of a second.
    pub fn eliminate(&mut self, stream: StreamId, at: &str, toward: Option<&str>, history: u32) {
        let (node, handles) = (self.node(at), vec![self.handle(at, stream)]);
        let egress = toward.map(|next| self.port(at, next));
        let Node { ports, relay, .. } = &mut self.0[node];
        for &port in ports.iter() {
            let handles = handles.clone();
            let encoding = SequenceEncoding { span: None, port, handles, is_active: false };
            relay.replication.encodings.push(encoding);
        }
        relay.replication.recoveries.push(SequenceRecovery {
            span: None,
            handles,
            ports: egress.map_or_else(|| ports.clone(), |port| vec![port]),
            is_out_facing: Some(egress.is_none()),
            algorithm: Spanned::default(),
            history_length: Spanned::bare(history),
            reset_timeout: Some(Spanned::bare(Time::from_us(1_000_000))),
            takes_no_sequence: false,
            latent_paths: None,
        });
        self.0.refresh_route(stream);
    }

    /// Sends `streams` through one stream gate of a bridge. Each entry has its state, its internal
    /// priority and its interval in µs.
    pub fn stream_gate(
        &mut self,
        bridge: &str,
        streams: &[StreamId],
        entries: &[(bool, Option<u8>, i64)],
    ) -> StreamGateId {
        let entry = |&(is_open, internal, us): &(bool, Option<u8>, i64)| StreamGateEntry {
            span: None,
            is_open,
            internal_priority: internal.map(Priority),
            interval: Time::from_us(us),
            octet_max: None,
        };
        let total = Time::from_us(entries.iter().map(|entry| entry.2).sum());
        let (node, id) = (self.node(bridge), StreamGateId(self.0.stream_gates.len()));
        self.0.stream_gates.push(StreamGateList {
            span: None,
            node,
            instance: id.0 as u32,
            entries: entries.iter().map(entry).collect(),
            cycle: Period::from_time(total).expect("a positive cycle"),
            base_time: Spanned::default(),
            shuts_on_invalid_rx: Spanned::default(),
            shuts_on_excess: Spanned::default(),
        });
        for &stream in streams {
            let handle = Some(self.handle(bridge, stream));
            let gate = Spanned::bare(StreamGate::Cyclic(id));
            self.0[node].relay.filters.push(StreamFilter {
                handle,
                gate,
                ..StreamFilter::default()
            });
            self.0.refresh_route(stream);
        }
        id
    }

    pub fn cut_through(&mut self, from: &str, to: &str, after: u64) {
        let (port, after) = (self.port(from, to), Bytes(after));
        self.0[port].cut_through = Some(Spanned::bare(CutThrough { after, is_assured: true }));
    }

    /// Makes a class one of the port's ETS classes, with a `turn` if the algorithm is known.
    pub fn ets(&mut self, from: &str, to: &str, class: u8, turn: Option<Turn>) {
        let queue = self.queue(from, to, class);
        self.0[queue].selection.value = Selection::Enhanced;
        self.0[queue].turn = turn.map(Spanned::bare);
    }

    pub fn best_effort(&mut self, from: &str, to: &str, payload: u64) {
        let port = self.port(from, to);
        self.0[port].best_effort_frame.value = Bytes(payload);
    }
}
