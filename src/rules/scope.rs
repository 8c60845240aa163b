//! What the rules look at, and how they name it.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::gate_remedies;
use super::script_terms;
use crate::analysis::{Analysis, QueueBounds};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::words::{list, list_up_to, plural};
use crate::ingest::Project;
use crate::model::{
    Class, ClassSet, HopId, Network, NodeId, PortId, QueueId, Rate, StreamId, Window,
};
use crate::source::Span;

/// A place to mark, if a file states it, with the words for it.
pub(super) type Place = (Option<Span>, String);

/// A bridge, and the number of one of its groups of schedulers.
pub(super) type SchedulerGroup = (NodeId, u32);

pub(super) struct Scope<'a> {
    project: &'a Project,
    pub network: &'a Network,
    pub analysis: &'a Analysis,
    /// The only ports whose gate lists are to be judged, where the others are known to be right.
    only_lists_of: Option<&'a [PortId]>,
    scheduler_groups: OnceCell<BTreeMap<SchedulerGroup, Vec<StreamId>>>,
    commonest_base_time: OnceCell<u128>,
}

impl<'a> Scope<'a> {
    pub fn new(project: &'a Project, analysis: &'a Analysis) -> Self {
        Self::of(project, &project.network, analysis)
    }

    /// The scope of a changed copy of the network.
    pub fn with<'b>(&self, network: &'b Network, analysis: &'b Analysis) -> Scope<'b>
    where
        'a: 'b,
    {
        Scope::of(self.project, network, analysis)
    }

    fn of(project: &'a Project, network: &'a Network, analysis: &'a Analysis) -> Self {
        let (scheduler_groups, commonest_base_time) = Default::default();
        Self {
            project,
            network,
            analysis,
            only_lists_of: None,
            scheduler_groups,
            commonest_base_time,
        }
    }

    pub fn with_only_lists_of(self, ports: &'a [PortId]) -> Self {
        Self { only_lists_of: Some(ports), ..self }
    }

    /// The ports whose gate lists the rules look at.
    pub fn ports_with_lists(&self) -> impl Iterator<Item = PortId> + use<'a> {
        let only = self.only_lists_of;
        self.network.port_ids().filter(move |port| only.is_none_or(|ports| ports.contains(port)))
    }

    pub fn commonest_base_time(&self) -> u128 {
        *self.commonest_base_time.get_or_init(|| gate_remedies::commonest_base_time(self))
    }

    /// The streams that a finding names or, if it names none, those that leave by its port.
    pub fn streams_hit_by(&self, finding: &Diagnostic) -> Vec<StreamId> {
        match finding.subject.port {
            Some(port) if finding.streams().next().is_none() => self.streams_at(port),
            _ => finding.streams().collect(),
        }
    }

    /// The queues of a port that streams cross.
    pub fn queues_of(&self, port: PortId) -> &'a [QueueBounds] {
        let queues = &self.analysis.queues;
        let start = queues.partition_point(|queue| queue.id.port < port);
        &queues[start..queues.partition_point(|queue| queue.id.port <= port)]
    }

    pub fn streams_in(&self, queue: QueueId) -> Vec<StreamId> {
        let members = self.analysis.queue(queue).into_iter().flat_map(|queue| &queue.members);
        members.map(|hop| hop.stream).collect()
    }

    pub fn streams_at(&self, port: PortId) -> Vec<StreamId> {
        self.queues_of(port).iter().flat_map(|queue| self.streams_in(queue.id)).collect()
    }

    pub fn scheduler_group(&self, hop: HopId) -> Option<SchedulerGroup> {
        let scheduler = &self.network[self.network.filter_at(hop)?.scheduler?];
        Some((scheduler.node, scheduler.group.value))
    }

    /// The streams that pass a group of schedulers, toward any port.
    pub fn streams_of(&self, group: SchedulerGroup) -> &[StreamId] {
        let groups = self.scheduler_groups.get_or_init(|| {
            let mut groups = BTreeMap::<_, Vec<_>>::new();
            let hops = self.network.stream_ids().flat_map(|id| self.network.hop_ids(id));
            for (group, hop) in hops.filter_map(|hop| Some((self.scheduler_group(hop)?, hop))) {
                groups.entry(group).or_default().push(hop.stream);
            }
            groups
        });
        groups.get(&group).map_or(&[], Vec::as_slice)
    }

    /// Whether the input tells which streams cross the port. A device file alone does not.
    pub fn knows_traffic(&self, port: PortId) -> bool {
        self.network[port].peer.is_some() && !self.analysis.queues.is_empty()
    }

    /// The port's speed, unless it is a guess.
    pub fn known_speed(&self, port: PortId) -> Option<Rate> {
        let port = &self.network[port];
        (port.speed.span.is_some() || port.peer.is_some()).then_some(port.speed.value)
    }

    /// Whether the place is in an edit, which is not to be blamed for what it leaves out.
    pub fn in_edit(&self, span: Option<Span>) -> bool {
        let mut documents = self.project.documents.iter();
        span.is_some_and(|span| documents.any(|doc| doc.file == span.file && doc.is_edit))
    }

    pub fn stream(&self, stream: StreamId) -> String {
        format!("`{}`", self.network[stream].label())
    }

    /// ``stream `a` `` or ``streams `a` and `b` ``.
    pub fn streams(&self, streams: &[StreamId]) -> String {
        let names = list(streams.iter().map(|&stream| self.stream(stream)));
        format!("{} {names}", plural(streams.len(), "stream", "streams"))
    }

    /// ``stream `a` has no bound``.
    pub fn no_bound(&self, streams: &[StreamId]) -> String {
        format!("{} {} no bound", self.streams(streams), plural(streams.len(), "has", "have"))
    }

    pub fn node(&self, node: NodeId) -> String {
        format!("`{}`", self.network[node].name)
    }

    pub fn port(&self, port: PortId) -> String {
        format!("`{}`", self.network.port_name(port))
    }

    pub fn queue(&self, queue: QueueId) -> String {
        let own = script_terms::aside(self.network, queue.port, ClassSet::NONE.with(queue.class));
        format!("class {}{own} of {}", queue.class, self.port(queue.port))
    }

    /// The end of a message about one stream, where the others of `streams` fare the same.
    pub fn likewise(&self, named: &[StreamId], streams: &[StreamId]) -> String {
        let others: Vec<_> = streams.iter().copied().filter(|s| !named.contains(s)).collect();
        match others.as_slice() {
            [] => String::new(),
            others => format!(" (the same goes for {})", self.streams(others)),
        }
    }

    /// The stream's rate on the wire.
    pub fn rate(&self, stream: StreamId) -> Rate {
        let bucket = self.network[stream].token_bucket(self.network.conventions.framing);
        bucket.map_or(Rate::ZERO, |(_, rate)| rate)
    }

    pub fn heaviest_first(&self, mut streams: Vec<StreamId>) -> Vec<StreamId> {
        streams.sort_by_cached_key(|&stream| (Reverse(self.rate(stream)), stream));
        streams
    }

    /// Where each stream's contract is stated, with its rate.
    pub fn rate_places(&self, streams: &[StreamId]) -> impl Iterator<Item = Place> {
        streams.iter().map(|&id| {
            let stream = &self.network[id];
            let words = format!("{} takes {} on the wire", self.stream(id), self.rate(id));
            (stream.traffic.span.or(stream.span), words)
        })
    }

    /// Where the streams of a queue get the priority that puts them there.
    pub fn priority_places(&self, queue: QueueId) -> impl Iterator<Item = Place> {
        self.streams_in(queue).into_iter().map(move |id| {
            let stream = &self.network[id];
            let (name, priority) = (self.stream(id), stream.priority.value);
            let words = format!("{name} has priority {priority}, and is in class {}", queue.class);
            (stream.priority.span.or(stream.span), words)
        })
    }

    /// The entry that opens a window of the port's list.
    pub fn entry_span(&self, port: PortId, window: Window) -> Option<Span> {
        let entry = self.network[port].gates.as_ref()?.entries.get(window.entry)?;
        entry.interval.span.or(entry.span)
    }

    /// The list that the port runs.
    pub fn gates_span(&self, port: PortId) -> Option<Span> {
        self.network[port].gates_in_force().and_then(|list| list.entries_span.or(list.span))
    }
}

/// `class 1` or `classes 1 and 2`.
pub(super) fn classes(set: ClassSet) -> String {
    let members: Vec<_> = set.iter().collect();
    let numbers = list_up_to(Class::ALL.len(), &members);
    format!("{} {numbers}", plural(members.len(), "class", "classes"))
}
