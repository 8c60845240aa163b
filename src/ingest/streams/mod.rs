//! Streams, from 802.1Qcc's talker and listener groupings and from `network.xml`.

mod contract;
mod ends;
mod records;

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

pub(super) use self::contract::read_entry;
use self::ends::Ends;
pub(super) use self::ends::Journey;
use self::records::{Record, is_standard_root};
use super::outline::{self, Leftover};
use super::plan::Plan;
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::draft::findings::{duplicate, unknown_name, violation};
use crate::draft::leaf::Read;
use crate::error::{Error, ErrorKind};
use crate::model::*;
use crate::source::{self, Document, Element, Section, limits};

/// Whether a file speaks of streams, if only of their status or to delete them.
pub(super) fn mentions(roots: &[Element]) -> bool {
    roots.iter().any(is_standard_root) || !records::find(roots).is_empty()
}

/// Whether a file has a talker or a listener.
pub(super) fn declares(roots: &[Element]) -> bool {
    records::find(roots).iter().any(Record::is_request)
}

/// The id of each stream that a file speaks of, with the elements that do.
pub(crate) fn stream_records(roots: &[Element]) -> Vec<(String, &[Element])> {
    records::find(roots).iter().filter_map(|record| Some((record.name()?, record.parts))).collect()
}

/// Each of `groups` merges into one set of streams. Also gives what is not read in them.
pub(super) fn read(
    draft: &mut Draft,
    groups: &[Vec<&Document>],
    plan: &Plan,
) -> Result<(Vec<Journey>, Vec<Leftover>), Error> {
    let merged: Vec<_> = groups.iter().map(|it| source::merge(it.iter().copied())).collect();
    let mut leftovers = Vec::new();
    let mut by_id = IndexMap::<String, Vec<Record>>::new();
    for roots in &merged {
        let standard = roots.iter().filter(|root| is_standard_root(root));
        leftovers.extend(outline::check("streams", standard, &mut draft.findings));
        for record in records::find(roots) {
            let id = record.name().unwrap_or_else(|| format!("#{}", by_id.len() + 1));
            if record.is_wrapped {
                let parties =
                    record.parts.iter().filter(|it| it.node.section == Some(Section::Party));
                leftovers.extend(outline::check(&id, parties, &mut draft.findings));
            } else if record.id.is_none() {
                let diagnostic =
                    violation(record.span(), "this stream has no `stream-id`, which is its key");
                draft.findings.reject(diagnostic.help("add `stream-id`").detail(&id));
            }
            by_id.entry(id).or_default().push(record);
        }
    }
    by_id.retain(|_, records| records.iter().any(Record::is_request));
    if by_id.len() > limits::STREAMS {
        let (count, limit) = (by_id.len(), limits::STREAMS);
        let message = format!("the input has {count} streams, and tsnlint's limit is {limit}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    let mut ids = by_id.values().flatten().filter_map(|it| it.id);
    draft.stream_id_is_damaged = ids.any(|id| draft.findings.is_damaged(id));
    let mut ends = Ends::default();
    let mut journeys = Vec::new();
    for (name, mut records) in by_id {
        records.sort_by_key(|record| (record.specification().is_none(), !record.is_request()));
        let id = add_stream(draft, plan, name, &records);
        journeys.push(ends.find(draft, id, &records));
    }
    ends.report(draft);
    report_shared_names(draft, plan);
    Ok((journeys, leftovers))
}

/// The first of `records` is the one that specifies the traffic, if any does.
fn add_stream(draft: &mut Draft, plan: &Plan, name: String, records: &[Record]) -> StreamId {
    let id = StreamId(draft.network.streams.len());
    let entry = plan.streams.get(&name);
    let mut stream = Stream::new(name, Traffic::Unspecified, Bytes::ZERO);
    stream.span = Some(records[0].span());
    stream.name = entry.and_then(|entry| entry.name).map(Into::into);
    draft.network.streams.push(stream);

    let talkers: Vec<_> = records.iter().filter_map(|record| record.talker).collect();
    contract::read(draft, id, &talkers, entry);
    for second in records[1..].iter().filter(|record| record.specification().is_some()) {
        let message = format!("two streams have the id `{}`", draft.network[id].id);
        let diagnostic = duplicate(second.span(), draft.network[id].span, message)
            .help("give each stream its own id: only the first is read");
        draft.findings.push(diagnostic.stream(id));
        draft.distrust(Reach::Stream(id));
    }
    let parties = records.iter().flat_map(|record| record.talker.iter().chain(&record.listeners));
    let trees = parties.filter_map(|it| it.at("user-to-network-requirements/num-seamless-trees"));
    // Zero asks for one tree (802.1Q, 46.2.3.6.1).
    let most = trees.filter_map(Read::parsed::<u8>).max_by_key(|count| count.value);
    if let Some(copies) = most.filter(|count| count.value > 1) {
        draft.network[id].copies = copies;
    }
    let mut parts = records.iter().flat_map(|record| record.parts);
    let is_damaged = plan.is_damaged || entry.is_some_and(|entry| entry.is_damaged);
    if is_damaged || parts.any(|part| draft.findings.is_damaged(part)) {
        draft.distrust(Reach::Stream(id));
    }
    id
}

/// Entries of `network.xml` for streams that do not exist. Without any, it is checked alone.
pub(super) fn report_strays(draft: &mut Draft, plan: &Plan) {
    // An entry may be meant for the stream whose id cannot be read.
    if draft.stream_id_is_damaged || plan.streams.is_empty() {
        return;
    }
    let streams: IndexSet<_> = draft.network.streams.iter().map(|it| it.id.clone()).collect();
    let strays: Vec<_> = plan.streams.iter().filter(|(id, _)| !streams.contains(*id)).collect();
    if streams.is_empty() && !strays.is_empty() {
        let ids = list(strays.iter().map(|(id, _)| format!("`{id}`")));
        let message = format!("network.xml lists {ids}, and the input has no streams");
        let diagnostic = Diagnostic::new(Rule::UnknownReference, message)
            .label(strays[0].1.span, "no talker has this id")
            .help("check the file of streams together with network.xml");
        return draft.findings.push(diagnostic.detail("streams"));
    }
    let unlisted = streams.iter().filter(|id| !plan.streams.contains_key(*id));
    // Looking for the nearest is only worth its time among a few.
    let unlisted: Vec<_> = unlisted.map(String::as_str).take(100).collect();
    for (id, entry) in strays {
        let message = format!("network.xml lists the stream `{id}`, and no talker has that id");
        let known = unlisted.iter().copied();
        draft.findings.push(unknown_name((id, entry.span), message, known, "remove the entry"));
    }
}

/// Commands and ignores pick a stream by its name.
fn report_shared_names(draft: &mut Draft, plan: &Plan) {
    let mut seen = HashMap::new();
    for (id, entry) in &plan.streams {
        let Some(name) = entry.name else { continue };
        let Some(first) = seen.insert(name, entry.span) else { continue };
        let message = format!("two streams are named `{name}`");
        let diagnostic = duplicate(entry.span, Some(first), message)
            .severity(Severity::Warning)
            .help("give each its own name, so that reports and ignores tell them apart");
        draft.findings.push(diagnostic.detail(id));
    }
}
