//! Writes the lists of stream gates, in the form that each has in its device's files.

use super::edit::Editors;
use super::netconf;
use crate::dialects::published::write::{base_time, nanoseconds, rational};
use crate::draft::leaf::NUMBER_WORDS;
use crate::error::{Error, ErrorKind};
use crate::ingest::Project;
use crate::model::{Network, StreamGateEntry, StreamGateList};
use crate::source::data::{BRIDGE, Data, PSFP, PSFP_BRIDGE};
use crate::source::{Document, Element};

const GATE: &str = "stream-gate-instance-table";
const ID: &str = "stream-gate-instance-id";
const LIST: &str = "admin-control-list";

/// What puts `list` in force, as children of a gate of the published modules.
pub(super) fn settings(list: &StreamGateList, first_index: u64) -> Vec<Data> {
    let entry = |(entry, index)| {
        let fields = [operation(index), values(entry, "ipv-spec", "null")].concat();
        Data::entry("gate-control-entry", fields)
    };
    let entries: Vec<_> = list.entries.iter().zip(first_index..).map(entry).collect();
    [Data::container(LIST, entries)].into_iter().chain(timing(list)).collect()
}

/// The same for the draft of 2018, where the list is not in a container.
fn draft_settings(list: &StreamGateList, first_index: u64) -> Vec<Data> {
    let entry = |(entry, index)| {
        let parameters = Data::container("parameters", values(entry, "ipv-value", "wildcard"));
        Data::entry(LIST, [operation(index), vec![parameters]].concat())
    };
    let length = Data::number("admin-control-list-length", list.entries.len() as u64);
    let entries = list.entries.iter().zip(first_index..).map(entry);
    [length].into_iter().chain(entries).chain(timing(list)).collect()
}

fn operation(index: u64) -> Vec<Data> {
    vec![Data::number("index", index), Data::identity("operation-name", PSFP, "set-gate-and-ipv")]
}

/// The modules differ in the leaf for the internal priority, and in the word for none.
fn values(entry: &StreamGateEntry, priority_leaf: &'static str, no_priority: &str) -> Vec<Data> {
    let priority = entry.internal_priority.map_or(no_priority, |it| NUMBER_WORDS[it.index()]);
    let mut leaves = vec![
        nanoseconds("time-interval-value", entry.interval),
        Data::text("gate-state-value", if entry.is_open { "open" } else { "closed" }),
        Data::text(priority_leaf, priority),
    ];
    leaves.extend(entry.octet_max.map(|most| Data::number("interval-octet-max", most.value.0)));
    leaves
}

fn timing(list: &StreamGateList) -> [Data; 3] {
    let base = base_time(list.base_time.value, |fraction| Data::number("nanoseconds", fraction));
    [rational("admin-cycle-time", list.cycle), base, Data::flag("config-change", true)]
}

/// One place at which a device's files speak of a gate.
struct Mention<'a> {
    document: &'a Document,
    gate: &'a Element,
    /// The bridge and the component that hold it; none in a station.
    holders: Vec<&'a str>,
}

impl Mention<'_> {
    fn is_same_gate(&self, other: &Self) -> bool {
        let id = |gate: &Element| gate.child(ID).map(|leaf| leaf.text.clone());
        self.holders == other.holders
            && self.gate.module() == other.gate.module()
            && id(self.gate) == id(other.gate)
    }

    fn has_a_say(&self) -> bool {
        [LIST, "admin-cycle-time", "admin-base-time"].iter().any(|it| self.gate.child(it).is_some())
    }

    /// The entries that it has, in either form.
    fn entries(&self) -> impl Iterator<Item = &Element> {
        super::gates::entries_of(self.gate)
    }
}

/// The mentions that set some part of a gate's list, in the order in which they merge.
fn mentions<'a>(project: &'a Project, list: &StreamGateList) -> Vec<Mention<'a>> {
    let mut found = Vec::new();
    for document in project.documents_of(list.node) {
        let mut pending: Vec<_> = document.roots.iter().rev().map(|it| (it, Vec::new())).collect();
        while let Some((element, mut holders)) = pending.pop() {
            if element.name == GATE {
                found.push(Mention { document, gate: element, holders });
            } else if element.name != "interfaces" {
                holders.extend(element.child("name").map(|name| name.text.as_str()));
                pending.extend(element.children.iter().rev().map(|it| (it, holders.clone())));
            }
        }
    }
    let own = found.iter().find(|mention| Some(mention.gate.span) == list.span);
    let is_needed = |it: &Mention| own.is_some_and(|own| own.is_same_gate(it)) && it.has_a_say();
    let needed: Vec<_> = found.iter().map(is_needed).collect();
    found.into_iter().zip(needed).filter_map(|(it, is_needed)| is_needed.then_some(it)).collect()
}

fn first_index(mentions: &[Mention]) -> u64 {
    let entries = mentions.iter().flat_map(Mention::entries);
    let indexes = entries.filter_map(|entry| entry.child("index")?.text.parse::<u64>().ok());
    indexes.min().unwrap_or(0).min(1)
}

/// Writes the whole list wherever a file has a part of it, so that the files merge to it.
pub(super) fn rewrite<'a>(
    project: &'a Project,
    network: &Network,
    list: &StreamGateList,
    editors: &mut Editors<'a>,
) -> Result<(), Error> {
    let mentions = mentions(project, list);
    let is_editable = |it: &Mention<'a>| {
        !it.gate.operation.deletes() && editors.of(it.document).can_edit(it.gate)
    };
    if mentions.is_empty() || !mentions.iter().all(is_editable) {
        let why = "its file cannot be edited in place; state the gate in plain XML, JSON or YAML";
        return Err(refusal(project, network, list, why));
    }
    let is_draft = mentions.iter().flat_map(Mention::entries).any(|entry| entry.name == LIST);
    let mut wanted = if is_draft { draft_settings } else { settings }(list, first_index(&mentions));
    // Before the published modules, one module added the list to the gate of another.
    let mut lists = mentions.iter().filter_map(|it| Some((it.gate, it.gate.child(LIST)?)));
    if lists.any(|(gate, list)| list.module() == PSFP.name && gate.module() != PSFP.name) {
        wanted = wanted.into_iter().map(|data| data.of(PSFP)).collect();
    }
    mentions.iter().for_each(|mention| editors.of(mention.document).merge(mention.gate, &wanted));
    Ok(())
}

/// The tree of an `edit-config` that replaces the list of a gate which the device has.
pub(super) fn edit(
    project: &Project,
    network: &Network,
    list: &StreamGateList,
) -> Result<Data, Error> {
    let mentions = mentions(project, list);
    let published = mentions.first().filter(|it| it.gate.module() == PSFP_BRIDGE.name);
    let Some(&[bridge, component]) = published.map(|mention| &mention.holders[..]) else {
        let why = "an `edit-config` for it is written only in `ieee802-dot1q-psfp-bridge`; leave \
                   out `--netconf`, and deploy the device's file";
        return Err(refusal(project, network, list, why));
    };
    let settings = settings(list, first_index(&mentions)).into_iter();
    let fields = settings.map(|data| netconf::replacing(data, LIST));
    let gate = Data::entry(
        GATE,
        Vec::from_iter([Data::number(ID, list.instance)].into_iter().chain(fields)),
    );
    let gates = Data::container("stream-gates", [gate]).of(PSFP_BRIDGE);
    let component = Data::entry("component", [Data::text("name", component), gates]);
    let bridge = Data::entry("bridge", [Data::text("name", bridge), component]);
    Ok(Data::container("bridges", [bridge]).of(BRIDGE))
}

fn refusal(project: &Project, network: &Network, list: &StreamGateList, why: &str) -> Error {
    let (id, node) = (list.instance, &network[list.node].name);
    let message = format!("stream gate {id} of `{node}` has to move with the schedule, but {why}");
    let error = Error::new(ErrorKind::Usage, message);
    let Some(span) = list.span else { return error };
    let (line, column) = project.sources.position(span);
    error.in_file(&project.sources.file(span.file).input.name).at(line, column)
}
