//! What moved a bound: the settings and streams that changed where the stream's delay did.
//!
//! A delay can also move at a port where nothing changed, because traffic arrives burstier from
//! upstream. The search then follows that traffic back to the nearest ports where something did.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::rc::Rc;

use indexmap::IndexSet;

use super::settings::{self, Reach, describe_traffic};
use crate::api::Checked;
use crate::model::*;
use crate::source::Span;

/// One change that can have moved a bound.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Cause {
    /// Where it takes effect; `None` for a convention of the whole network.
    pub port: Option<String>,
    /// The id of the stream that changed; `None` for a setting.
    pub stream: Option<String>,
    pub change: String,
    /// The place in the new files.
    pub span: Option<Span>,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.port {
            Some(port) => write!(f, "at {port}, {}", self.change),
            None => f.write_str(&self.change),
        }
    }
}

/// Enough to act on, and keeps the output linear in the size of a change that touches everything.
const MOST_CAUSES: usize = 20;

/// One side of the comparison, indexed by the names that both sides share.
struct Side<'a> {
    checked: &'a Checked,
    network: &'a Network,
    ports: HashMap<String, PortId>,
    streams: HashMap<&'a str, StreamId>,
    /// The hops through each port.
    crossings: Vec<Vec<HopId>>,
}

impl<'a> Side<'a> {
    fn new(checked: &'a Checked) -> Self {
        let network = &checked.project.network;
        let mut crossings = vec![Vec::new(); network.ports.len()];
        for hop in network.stream_ids().flat_map(|stream| network.hop_ids(stream)) {
            crossings[network[hop].port.0].push(hop);
        }
        let ports = network.port_ids().map(|id| (network.port_name(id), id)).collect();
        let streams = network.stream_ids().map(|id| (network[id].id.as_str(), id)).collect();
        Self { checked, network, ports, streams, crossings }
    }

    /// This side's hop of the same stream through the same port.
    fn counterpart(&self, other: &Self, hop: HopId) -> Option<HopId> {
        let stream = *self.streams.get(other.network[hop.stream].id.as_str())?;
        let port = *self.ports.get(&other.network.port_name(other.network[hop].port))?;
        self.network.hop_ids(stream).find(|&hop| self.network[hop].port == port)
    }
}

type Changes = Rc<[(Reach, Cause)]>;

pub(super) struct Investigation<'a> {
    old: Side<'a>,
    new: Side<'a>,
    conventions: Vec<Cause>,
    at_port: HashMap<PortId, Changes>,
    behind_queue: HashMap<QueueId, Rc<[Cause]>>,
}

impl<'a> Investigation<'a> {
    pub fn new(old: &'a Checked, new: &'a Checked) -> Self {
        let (old, new) = (Side::new(old), Side::new(new));
        let changes =
            settings::changes(settings::of_network(old.network), settings::of_network(new.network));
        let conventions = changes
            .into_iter()
            .map(|(setting, change)| Cause { port: None, stream: None, change, span: setting.span })
            .collect();
        Self { old, new, conventions, at_port: HashMap::new(), behind_queue: HashMap::new() }
    }

    /// The causes for a listener of a stream of the new network. The hop that moved most is first.
    pub fn causes(&mut self, id: StreamId, listener: usize) -> Vec<Cause> {
        let network = self.new.network;
        let stream = &network[id];
        let path =
            self.new.checked.analysis.streams[id.0].slowest_path(stream, listener).into_iter();
        let mut hops: Vec<_> = path.map(|index| HopId { stream: id, index }).collect();
        hops.sort_by_cached_key(|&hop| std::cmp::Reverse(self.shift(hop)));

        let mut causes: IndexSet<_> = self.conventions.iter().cloned().collect();
        if hops.is_empty() {
            let change = format!("stream {} has no route", stream.label());
            let span = stream.span;
            causes.insert(Cause { port: None, stream: Some(stream.id.clone()), change, span });
        }
        for &hop in &hops {
            let changes = self.at_port(network[hop].port);
            let direct = changes.iter().filter(|(reach, cause)| {
                *reach == Reach::Path || cause.stream.as_ref() == Some(&stream.id)
            });
            causes.extend(direct.map(|(_, cause)| cause.clone()));
            if self.shift(hop) > Time::ZERO {
                causes.extend(self.behind_queue(network[hop].queue()).iter().cloned());
            }
        }
        if causes.is_empty() {
            for &hop in &hops {
                causes.extend(self.behind_queue(network[hop].queue()).iter().cloned());
            }
        }
        // A stream that travels along with this one is named once, where it matters most.
        let mut named = BTreeSet::new();
        let is_first = |c: &Cause| c.stream.is_none() || named.insert(c.change.clone());
        causes.into_iter().filter(is_first).take(MOST_CAUSES).collect()
    }

    /// How far the delay of a hop of the new network moved, either way.
    fn shift(&self, hop: HopId) -> Time {
        let Some(before) = self.old.counterpart(&self.new, hop) else { return Time::MAX };
        let delay = |side: &Side, hop| side.checked.analysis.hop(hop).delay_max;
        match (delay(&self.old, before), delay(&self.new, hop)) {
            (Some(old), Some(new)) => (new - old).max(old - new),
            (None, None) => Time::ZERO,
            _ => Time::MAX,
        }
    }

    /// The changes at a queue's port or, if there are none, at the nearest ports upstream.
    fn behind_queue(&mut self, queue: QueueId) -> Rc<[Cause]> {
        if let Some(known) = self.behind_queue.get(&queue) {
            return known.clone();
        }
        let mut seen = BTreeSet::from([queue]);
        let mut front = vec![queue];
        let mut causes = Vec::new();
        while causes.is_empty() && !front.is_empty() {
            causes.extend(front.iter().flat_map(|&queue| self.at_queue(queue)).take(MOST_CAUSES));
            let upstream = front.iter().flat_map(|&queue| self.moved_upstream(queue));
            front = upstream.filter(|&queue| seen.insert(queue)).collect();
        }
        self.behind_queue.entry(queue).or_insert(causes.into()).clone()
    }

    /// The changes that reach a class. Those in lower classes, which can only block it, count
    /// where there are no others and the blocking has moved.
    fn at_queue(&mut self, queue: QueueId) -> Vec<Cause> {
        let changes = self.at_port(queue.port);
        let select = |reaches: &dyn Fn(Reach) -> bool| -> Vec<_> {
            let reaching = changes.iter().filter(|(reach, _)| reaches(*reach));
            reaching.map(|(_, cause)| cause.clone()).take(MOST_CAUSES).collect()
        };
        let direct = select(&|reach| match reach {
            Reach::Queues | Reach::Path => true,
            Reach::ClassAndBelow(class) => class >= queue.class,
            Reach::Only(class) => class == queue.class,
        });
        if direct.is_empty()
            && (self.blocking_moved(queue) || self.moved_upstream(queue).is_empty())
        {
            return select(&|reach| matches!(reach, Reach::ClassAndBelow(_)));
        }
        direct
    }

    fn blocking_moved(&self, queue: QueueId) -> bool {
        let blocking = |side: &Side, hop| side.checked.analysis.hop(hop).budget.map(|b| b.blocking);
        let members = self.new.checked.analysis.queue(queue).map_or(&[][..], |q| &q.members);
        members.iter().any(|&hop| {
            let before = self.old.counterpart(&self.new, hop);
            before.is_some_and(|before| blocking(&self.old, before) != blocking(&self.new, hop))
        })
    }

    /// The earlier queues, with a delay that moved, of the streams that can delay `queue`.
    fn moved_upstream(&self, queue: QueueId) -> Vec<QueueId> {
        let network = self.new.network;
        let parent = |hop: &HopId| network[*hop].parent.map(|index| HopId { index, ..*hop });
        let crossings = self.new.crossings[queue.port.0].iter();
        crossings
            .filter(|&&hop| network[hop].class >= queue.class)
            .flat_map(|hop| std::iter::successors(parent(hop), parent))
            .filter(|&hop| self.shift(hop) > Time::ZERO)
            .map(|hop| network[hop].queue())
            .collect()
    }

    fn at_port(&mut self, port: PortId) -> Changes {
        let (old, new) = (&self.old, &self.new);
        self.at_port.entry(port).or_insert_with(|| port_changes(old, new, port).into()).clone()
    }
}

/// All that changed at a port of the new network: its settings, then the streams that cross it.
fn port_changes(old: &Side, new: &Side, port: PortId) -> Vec<(Reach, Cause)> {
    let name = new.network.port_name(port);
    let cause = |stream: Option<&Stream>, change, span| {
        let stream = stream.map(|stream| stream.id.clone());
        Cause { port: Some(name.clone()), stream, change, span }
    };
    let Some(&old_port) = old.ports.get(&name) else {
        return vec![(Reach::Path, cause(None, "the port is new".into(), new.network[port].span))];
    };
    let mut found = Vec::new();
    let is_in_bridge = new.network[new.network[port].node].kind == NodeKind::Bridge;
    let [before, after] = [&old.network[old_port], &new.network[port]]
        .map(|port| settings::of_port(port, is_in_bridge));
    for (setting, change) in settings::changes(before, after) {
        found.push((setting.reach, cause(None, change, setting.span)));
    }
    for &hop in &new.crossings[port.0] {
        let stream = &new.network[hop.stream];
        let (class, changes) = stream_changes(old, new, hop);
        found.extend(changes.into_iter().map(|(change, span)| {
            (Reach::ClassAndBelow(class), cause(Some(stream), change, span))
        }));
    }
    for &hop in old.crossings[old_port.0].iter().filter(|&&hop| new.counterpart(old, hop).is_none())
    {
        let stream = &old.network[hop.stream];
        let is_kept = new.streams.contains_key(stream.id.as_str());
        let fate = if is_kept { "no longer passes" } else { "was removed" };
        let change = format!("stream {} {fate}", stream.label());
        found.push((
            Reach::ClassAndBelow(old.network[hop].class),
            cause(Some(stream), change, None),
        ));
    }
    found
}

/// How a hop of the new network differs, and the highest class that it has or had.
fn stream_changes(old: &Side, new: &Side, hop: HopId) -> (Class, Vec<(String, Option<Span>)>) {
    let (stream, class) = (&new.network[hop.stream], new.network[hop].class);
    let label = stream.label();
    let Some(before) = old.counterpart(new, hop) else {
        let change = if old.streams.contains_key(stream.id.as_str()) {
            format!("stream {label} is now routed this way")
        } else {
            format!("stream {label} was added ({} in class {class})", describe_traffic(stream))
        };
        return (class, vec![(change, stream.span)]);
    };
    let changes = settings::changes(
        settings::of_hop(old.network, before),
        settings::of_hop(new.network, hop),
    );
    let changes =
        changes.into_iter().map(|(s, change)| (format!("stream {label}: {change}"), s.span));
    (class.max(old.network[before].class), changes.collect())
}
