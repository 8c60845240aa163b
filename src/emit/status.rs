//! Writes what the network answers to each stream (802.1Q, 46.2.5): its offset and priority, its
//! status, and its accumulated latency.

use super::edit::Editors;
use super::failures::Failures;
use super::latencies::Latencies;
use super::model::{interface_keys, offset_config, talker_interface};
use crate::dialects::published::write::nanoseconds;
use crate::error::Error;
use crate::ingest::Project;
use crate::model::{Listener, Network, Stream, StreamId, Time};
use crate::source::data::Data;
use crate::source::{Document, Element, Span};

pub(super) fn write<'a>(
    project: &'a Project,
    network: &Network,
    latencies: &Latencies,
    failures: &Failures,
    editors: &mut Editors<'a>,
) -> Result<(), Error> {
    let mut writer = Writer { project, network, failures, editors };
    network.stream_ids().try_for_each(|id| writer.stream(id, latencies.of_stream(id)))
}

/// Where a stream is asked for.
struct Request<'a> {
    document: &'a Document,
    talker: &'a Element,
    /// What holds the talker and the listeners, unless they are the roots of the file.
    entry: Option<&'a Element>,
}

struct Writer<'a, 'b> {
    project: &'a Project,
    network: &'b Network,
    failures: &'b Failures,
    editors: &'b mut Editors<'a>,
}

impl<'a> Writer<'a, '_> {
    fn stream(&mut self, id: StreamId, latencies: &[Option<Time>]) -> Result<(), Error> {
        let stream = &self.network[id];
        let Some(Request { document, talker, entry }) = self.request(stream) else { return Ok(()) };
        if talker.children.iter().all(|child| child.extent.start < talker.extent.start) {
            return Err(super::shared_text(
                self.project.sources.file(document.file),
                talker.extent.range().start,
            ));
        }
        let mut for_talker = Vec::from_iter(accumulated_latency(latencies));
        for_talker.extend(self.assign(id, document, talker));
        self.editors.of(document).merge(talker, &for_talker);
        self.listeners(stream, latencies);
        if let Some(entry) = entry {
            self.editors.of(document).merge(entry, &[status(stream, latencies, self.failures)]);
        }
        Ok(())
    }

    /// The talker is beside the stream's id, or in a wrapper beside it, or in another fragment.
    fn request(&self, stream: &Stream) -> Option<Request<'a>> {
        [stream.span, stream.max_frame.span].into_iter().flatten().find_map(|span| {
            let (document, path) = self.locate(span)?;
            if let Some(depth) = path.iter().rposition(|element| element.name == "talker") {
                let entry = path[..depth].last().copied();
                return Some(Request { document, talker: path[depth], entry });
            }
            let parent = *path.iter().rev().nth(1)?;
            let mut entries = std::iter::once(parent).chain(&parent.children);
            entries.find_map(|entry| {
                Some(Request { document, talker: entry.child("talker")?, entry: Some(entry) })
            })
        })
    }

    fn listeners(&mut self, stream: &Stream, latencies: &[Option<Time>]) {
        let entry_of = |listener: &Listener| {
            let (document, path) = self.locate(listener.span?)?;
            let entry = path.into_iter().rfind(|element| element.name.starts_with("listener"))?;
            Some((document, entry.child("listener").unwrap_or(entry)))
        };
        let listeners = stream.listeners.iter().zip(latencies);
        let entries: Vec<_> = listeners
            .filter_map(|(listener, &latency)| Some((entry_of(listener)?, latency)))
            .collect();
        for shared in entries.chunk_by(|a, b| std::ptr::eq(a.0.1, b.0.1)) {
            let (document, entry) = shared[0].0;
            let latencies: Vec<_> = shared.iter().map(|(_, latency)| *latency).collect();
            let latency = accumulated_latency(&latencies);
            // Streams may share a listener through an alias, and their latencies differ.
            let editor = self.editors.of(document);
            if editor.can_edit(entry) {
                editor.merge(entry, latency.as_slice());
            }
        }
    }

    /// Writes a new offset and priority where the talker has a place for them, and returns its
    /// `interface-configuration` if that has yet to be made.
    fn assign(
        &mut self,
        id: StreamId,
        document: &'a Document,
        talker: &'a Element,
    ) -> Option<Data> {
        let (old, new) = (&self.project.network[id], &self.network[id]);
        let configuration = talker.child("interface-configuration");
        let lists = || configuration.into_iter().flat_map(|it| it.children_named("interface-list"));
        let entries = || lists().flat_map(|list| list.children_named("config-list"));
        let used: Vec<u64> =
            entries().filter_map(|entry| entry.child("index")?.text.parse().ok()).collect();
        let mut free = (0..).filter(|index| !used.contains(index));
        let mut added = Vec::new();
        if let Some(address) =
            new.identity.destination.filter(|_| old.identity.destination.is_none())
        {
            let leaf = Data::text("destination-mac-address", address);
            let addresses = Data::container("ieee802-mac-addresses", [leaf]);
            added
                .push(Data::entry("config-list", [Data::number("index", free.next()?), addresses]));
        }
        let has_new_vlan = old.identity.vlan.is_none() && new.identity.vlan.is_some();
        if new.priority.value != old.priority.value || has_new_vlan {
            let priority = Data::number("priority-code-point", new.priority.value.0);
            if !self.overwrite(old.priority.span, &priority) || has_new_vlan {
                added.push(tag_config(free.next()?, priority, new));
            }
        }
        if let Some(offset) = new.time_aware.and_then(|timing| timing.assigned) {
            let stated = old.time_aware.and_then(|timing| timing.assigned?.span);
            if !self.overwrite(stated, &nanoseconds("time-aware-offset", offset.value)) {
                added.push(offset_config(free.next()?, offset.value));
            }
        }
        if let Some(list) = lists().next() {
            self.editors.of(document).add(list, &added);
            return None;
        }
        let keys = stated_interface(talker).unwrap_or_else(|| talker_interface(self.network, new));
        let list =
            (!added.is_empty()).then(|| Data::entry("interface-list", [keys, added].concat()))?;
        Some(Data::container("interface-configuration", [list]))
    }

    /// Gives the leaf at `span` a new value, if it is one that the network assigned before.
    fn overwrite(&mut self, span: Option<Span>, leaf: &Data) -> bool {
        let Some((document, path)) = span.and_then(|span| self.locate(span)) else { return false };
        let is_assigned = path.iter().any(|element| element.name == "config-list");
        if is_assigned {
            self.editors.of(document).merge(path[path.len() - 2], std::slice::from_ref(leaf));
        }
        is_assigned
    }

    /// The elements from a root down to the one at `span`.
    fn locate(&self, span: Span) -> Option<(&'a Document, Vec<&'a Element>)> {
        let documents = &self.project.documents;
        let document = &documents[documents.binary_search_by_key(&span.file, |it| it.file).ok()?];
        let holder = |siblings: &'a [Element]| {
            let after = siblings.partition_point(|element| element.extent.start <= span.start);
            let holds = |it: &&Element| it.extent.start <= span.start && span.end <= it.extent.end;
            // What YAML merges into a mapping is out of order.
            siblings[..after].last().filter(holds).or_else(|| siblings.iter().find(holds))
        };
        let path =
            std::iter::successors(holder(&document.roots), |parent| holder(&parent.children));
        Some((document, path.collect()))
    }
}

/// The talker's interface, spelt as its file spells it.
fn stated_interface(talker: &Element) -> Option<Vec<Data>> {
    let entry = talker.child("end-station-interfaces")?;
    let entry = entry.child("interface-id").unwrap_or(entry);
    let name = entry.child("interface-name").map_or("", |name| &name.text);
    Some(interface_keys(&entry.child("mac-address")?.text, name))
}

/// The whole tag is replaced by this one, so it repeats the VLAN.
fn tag_config(index: u64, priority: Data, stream: &Stream) -> Data {
    let mut tag = vec![priority];
    tag.extend(stream.identity.vlan.map(|vlan| Data::number("vlan-id", vlan.value)));
    Data::entry(
        "config-list",
        [Data::number("index", index), Data::container("ieee802-vlan-tag", tag)],
    )
}

/// The worst of some listeners' latencies. The leaf's largest value stands for one that has no
/// bound or does not fit, so that no earlier figure is left to be believed.
fn accumulated_latency(latencies: &[Option<Time>]) -> Option<Data> {
    let leaf = |latency: &Option<Time>| {
        latency.and_then(|time| u32::try_from(time.ceil_ns()).ok()).unwrap_or(u32::MAX)
    };
    latencies.iter().map(leaf).max().map(|worst| Data::number("accumulated-latency", worst))
}

fn status(stream: &Stream, latencies: &[Option<Time>], known: &Failures) -> Data {
    let failure = |(listener, &latency)| known.code(stream, listener, latency);
    let failures: Vec<_> = stream.listeners.iter().zip(latencies).filter_map(failure).collect();
    let listeners = match failures.len() {
        _ if stream.listeners.is_empty() => "none",
        0 => "ready",
        count if count < stream.listeners.len() => "partial-failed",
        _ => "failed",
    };
    let leaves = [
        Data::text("talker-status", if stream.talker.is_some() { "ready" } else { "none" }),
        Data::text("listener-status", listeners),
        Data::number("failure-code", failures.first().copied().unwrap_or(0)),
    ];
    Data::container("status-info", leaves)
}
