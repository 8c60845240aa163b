//! Stream filters with their meters (802.1Q, 8.6.5), in whichever modules a device has them.

use indexmap::IndexMap;

use super::bridge::Bridge;
use super::entry::{Entry, Table, latch, priority};
use super::schedulers::Schedulers;
use super::{stream_gates, tables};
use crate::dialects::published::gates;
use crate::draft::Draft;
use crate::draft::caveat::unsupported;
use crate::draft::findings::violation;
use crate::draft::leaf::Read;
use crate::model::*;
use crate::source::Element;

const FILTERS: &str = "stream-filters/stream-filter-instance-table";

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

impl<'a> Entry<'a> {
    fn filter(&mut self, draft: &mut Draft, gates: &Table<'a>, meters: &Table<'a>) -> StreamFilter {
        // In 2018 the size and the meter were entries of a list.
        let parts = [vec![self.element], self.element.all("filter-specification-list")].concat();
        let leaf = |name| parts.iter().find_map(|part| part.leaf(name));
        let max_sdu = leaf("max-sdu-size").and_then(Read::parsed::<Bytes>);
        let meter_ref = leaf("flow-meter-ref");
        let meter_ref = meter_ref.filter(|_| !self.element.is_false("flow-meter-enable"));
        let meter =
            self.resolve(draft, meter_ref, meters).filter(|it| !it.is_false("flow-meter-enabled"));
        let colour_mode =
            meter.and_then(|it| it.leaf("color-mode")).filter(|it| it.text == "color-aware");
        draft
            .colour_aware
            .extend(meter.zip(colour_mode).map(|(meter, mode)| (meter.span, mode.span)));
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
        gates::read_limits(table, &mut draft.network[bridge.node].relay.stream_gate_limits);
    }
}
