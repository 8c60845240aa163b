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
        let mut paths = Vec::new();
        for route in routes.split(',') {
            let names: Vec<_> = route.split_whitespace().collect();
            let last = names[names.len() - 1];
            paths.push(names.windows(2).map(|pair| self.port(pair[0], pair[1])).collect());
            stream.talker = Some(self.node(names[0]));
            let node = Some(self.node(last));
            stream.listeners.push(Listener { name: last.into(), node, ..Listener::default() });
        }
        self.0.streams.push(stream);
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

    pub fn best_effort(&mut self, from: &str, to: &str, payload: u64) {
        let port = self.port(from, to);
        self.0[port].best_effort_frame.value = Bytes(payload);
    }
}
