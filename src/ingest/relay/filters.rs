//! Stream filters with their meters (802.1Q, 8.6.5), in whichever modules a device has them.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::schedulers::Schedulers;
use super::{Bridge, stream_gates, tables};
use crate::diagnostic::{Diagnostic, Rule};
use crate::ingest::caveats::{Reach, unsupported};
use crate::ingest::draft::Draft;
use crate::ingest::findings::violation;
use crate::ingest::leaf::{NUMBER_WORDS, Read, Value};
use crate::model::*;
use crate::source::{Element, Spanned};

const FILTERS: &str = "stream-filters/stream-filter-instance-table";

/// One entry of a table of filters, and what is wrong with it for a stream that passes it.
pub(super) struct Entry<'a> {
    pub bridge: &'a Bridge<'a>,
    pub element: &'a Element,
    pub caveats: Vec<Diagnostic>,
}

/// The entries of a table by their ids. Several modules may each have one with an id.
pub(super) struct Table<'a> {
    /// What an entry is called in messages.
    noun: &'static str,
    entries: HashMap<u32, Vec<&'a Element>>,
}

pub(super) fn read(bridge: &Bridge, draft: &mut Draft) {
    let mut schedulers = Schedulers::default();
    let holders: Vec<_> = bridge.holders.iter().filter(|it| it.at(FILTERS).is_some()).collect();
    bridge.holders.iter().for_each(|holder| check_capacity(bridge, draft, holder));
    for holder in &holders {
        let gates = Table::of("stream gate", holder.all("stream-gates/stream-gate-instance-table"));
        let meters = Table::of("flow meter", holder.all("flow-meters/flow-meter-instance-table"));
        schedulers.enter(holder, &holder.all(FILTERS));
        let mut elements = holder.all(FILTERS);
        elements.retain(|filter| !filter.is_false("stream-filter-enabled"));
        elements.sort_by_cached_key(|filter| filter.value::<u32>("stream-filter-instance-id"));
        let mut by_module = IndexMap::<_, Vec<_>>::new();
        for element in elements {
            let mut entry = Entry { bridge, element, caveats: Vec::new() };
            let mut filter = entry.filter(draft, &gates, &meters);
            filter.scheduler = schedulers.of(&mut entry, draft);
            if filter.handle.is_none() && holders.len() > 1 {
                let what = format!("`{}` has filters in several components", bridge.name(draft));
                entry.caveats.push(unsupported(
                    element.span,
                    &what,
                    "give the filter a `stream-handle`",
                ));
            }
            by_module.entry(element.module()).or_default().push(filter);
            entry.finish(draft);
        }
        let joined = by_module.into_values().reduce(tables::join);
        draft.network[bridge.node].relay.filters.extend(joined.unwrap_or_default());
    }
}

/// A priority that is spelt as a word; `None` for a wildcard.
pub(super) fn priority(word: Option<&str>) -> Option<Priority> {
    Priority::ALL.into_iter().find(|priority| word == Some(NUMBER_WORDS[priority.index()]))
}

impl<'a> Table<'a> {
    /// An entry's id is the leaf that is named after it.
    pub fn of(noun: &'static str, elements: Vec<&'a Element>) -> Self {
        let mut entries = HashMap::<_, Vec<_>>::new();
        for element in elements {
            if let Some(id) = element.value(&element.name.replace("-table", "-id")) {
                entries.entry(id).or_default().push(element);
            }
        }
        Self { noun, entries }
    }
}

impl<'a> Entry<'a> {
    fn filter(&mut self, draft: &mut Draft, gates: &Table<'a>, meters: &Table<'a>) -> StreamFilter {
        // In 2018 the size and the meter were entries of a list.
        let parts = [vec![self.element], self.element.all("filter-specification-list")].concat();
        let leaf =
            |names: [&str; 2]| parts.iter().find_map(|it| it.leaf(names[0]).or(it.leaf(names[1])));
        let max_sdu = leaf(["max-sdu-size", "maximum-sdu-size"]).and_then(Read::parsed::<Bytes>);
        let meter_ref = leaf(["flow-meter-ref", "flow-meter-instance-id"]);
        let meter_ref = meter_ref.filter(|_| !self.element.is_false("flow-meter-enable"));
        let meter =
            self.resolve(draft, meter_ref, meters).filter(|it| !it.is_false("flow-meter-enabled"));
        let gate = self.resolve(draft, self.element.leaf("stream-gate-ref"), gates);
        let blocked =
            parts.iter().find_map(|part| latch(part, "stream-blocked-due-to-oversize-frame"));
        let closed = blocked.or_else(|| latch(meter?, "mark-all-frames-red"));
        StreamFilter {
            span: Some(self.element.span),
            joined: Vec::new(),
            handle: self.element.value("stream-handle"),
            priority: priority(self.element.word("priority-spec")),
            max_sdu: max_sdu.filter(|size| size.value > Bytes::ZERO),
            gate: closed
                .or_else(|| Some(stream_gates::read(self, draft, gate?)))
                .unwrap_or_default(),
            meter: meter.and_then(|meter| self.meter(meter)),
            scheduler: None,
        }
    }

    fn meter(&mut self, meter: &Element) -> Option<FlowMeter> {
        Some(FlowMeter {
            span: Some(meter.span),
            instance: meter.value("flow-meter-instance-id")?,
            committed_rate: self.needed(meter, "committed-information-rate")?,
            committed_burst: self.needed(meter, "committed-burst-size")?,
            excess_rate: meter.get("excess-information-rate").unwrap_or_default(),
            excess_burst: meter.get("excess-burst-size").unwrap_or_default(),
            drop_on_yellow: meter.is_true("drop-on-yellow"),
        })
    }

    /// A value that a fragment may leave out, and that a stream cannot do without.
    pub fn needed<T: Value>(&mut self, parent: &Element, name: &str) -> Option<Spanned<T>> {
        let value = parent.get(name);
        if value.is_none() {
            let message = format!("this `{}` has no `{name}`", parent.name);
            self.caveats.push(violation(parent.span, message).help(format!("add `{name}`")));
        }
        value
    }

    /// The entry that `reference` names, in the same module if that has one. A file that has no
    /// such table, or is an edit, may rely on what the device holds already.
    pub fn resolve(
        &mut self,
        draft: &mut Draft,
        reference: Option<&Element>,
        table: &Table<'a>,
    ) -> Option<&'a Element> {
        let (reference, noun) = (reference?, table.noun);
        let id: u32 = reference.parsed()?.value;
        let found = table.entries.get(&id).map_or(&[][..], Vec::as_slice);
        let is_near = |entry: &&&Element| {
            self.element.extent.range().contains(&entry.span.range().start)
                && self.element.span.file == entry.span.file
        };
        let same_module = || found.iter().find(|entry| entry.namespace == reference.namespace);
        if let Some(entry) = found.iter().find(is_near).or_else(same_module).or(found.first()) {
            return Some(entry);
        }
        let name = self.bridge.name(draft);
        let diagnostic =
            Diagnostic::new(Rule::UnknownReference, format!("`{name}` has no {noun} {id}"))
                .label(reference.span, "unknown")
                .help(format!("add the {noun}, or name one that exists"));
        if table.entries.is_empty() || self.bridge.device.is_edit(reference.span) {
            self.caveats.push(diagnostic);
        } else {
            draft.findings.push(diagnostic.detail(format!("{name} {noun} {id}")));
            draft.distrust(Reach::Node(self.bridge.node));
        }
        None
    }

    fn finish(self, draft: &mut Draft) {
        let id = self.element.string("stream-filter-instance-id").unwrap_or_default();
        let detail = format!("{} filter {id}", self.bridge.name(draft));
        for diagnostic in self.caveats {
            draft.caveat(
                Reach::Filter(self.bridge.node, self.element.span),
                diagnostic.detail(&detail),
            );
        }
    }
}

/// A closed gate, if the flag `name` is set and so is the switch that arms it.
pub(super) fn latch(parent: &Element, name: &str) -> Option<Spanned<StreamGate>> {
    let flag = parent.get::<bool>(name).filter(|flag| flag.value)?;
    let is_armed = ["enable", "enabled"].iter().any(|it| parent.is_true(&format!("{name}-{it}")));
    is_armed.then(|| flag.map(|_| StreamGate::Closed))
}

/// The `must` rules that hold the tables against the device's own limits.
fn check_capacity(bridge: &Bridge, draft: &mut Draft, holder: &Element) {
    let name = bridge.name(draft);
    for table in holder.all("flow-meters") {
        let meters = table.all("flow-meter-instance-table");
        let Some(limit) = table.get::<u32>("max-flow-meter-instances") else { continue };
        if let Some(extra) = meters.get(limit.value as usize) {
            let message =
                format!("`{name}` has {} flow meters, and room for {}", meters.len(), limit.value);
            let diagnostic = violation(extra.span, message).label(limit.span, "the device's limit");
            draft
                .findings
                .push(diagnostic.help("use fewer meters").detail(format!("{name} meters")));
        }
    }
    for table in holder.all("stream-gates") {
        stream_gates::check_limits(&name, table, &mut draft.findings);
    }
}
