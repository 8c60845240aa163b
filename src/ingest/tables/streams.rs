//! The rows of stream tables as streams.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::identifiers::{node_address, stream_id};
use super::links::split_end;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::draft::findings::{duplicate, unknown_name};
use crate::error::{Error, ErrorKind};
use crate::ingest::plan::Plan;
use crate::ingest::streams::{Journey, read_entry};
use crate::model::{
    Bytes, Listener, MacAddress, NodeId, PortId, Stream, StreamId, Time, TimeAware, Traffic,
};
use crate::source::{Span, Spanned, limits};
use crate::tables::{Name, StreamRow};

struct Reader<'a> {
    draft: &'a mut Draft,
    plan: &'a Plan<'a>,
    /// The ids that `network.xml` gives to names.
    listed: HashMap<&'a str, &'a str>,
    ids: HashSet<String>,
    made_up_addresses: &'a mut HashMap<String, MacAddress>,
    names: HashMap<String, Option<Span>>,
    /// The places of each end that no node or port is.
    unknown: BTreeMap<String, Vec<(StreamId, Span)>>,
}

/// Adds a stream for each row, after those that the draft has.
pub(in crate::ingest) fn add(
    draft: &mut Draft,
    rows: &[StreamRow],
    plan: &Plan,
    made_up_addresses: &mut HashMap<String, MacAddress>,
) -> Result<Vec<Journey>, Error> {
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let (count, limit) = (draft.network.streams.len() + rows.len(), limits::STREAMS);
    if count > limit {
        let message = format!("the input has {count} streams, and tsnlint's limit is {limit}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    let others = &draft.network.streams;
    let mut reader = Reader {
        listed: plan
            .streams
            .iter()
            .filter_map(|(id, entry)| Some((entry.name?, id.as_str())))
            .collect(),
        ids: others.iter().map(|stream| stream.id.clone()).collect(),
        names: others
            .iter()
            .filter_map(|stream| Some((stream.name.clone()?, stream.span)))
            .collect(),
        unknown: BTreeMap::new(),
        made_up_addresses,
        draft,
        plan,
    };
    let journeys = rows.iter().map(|row| reader.add(row)).collect::<Result<_, _>>()?;
    reader.report_unknown_ends();
    Ok(journeys)
}

impl Reader<'_> {
    fn add(&mut self, row: &StreamRow) -> Result<Journey, Error> {
        let id = StreamId(self.draft.network.streams.len());
        let (talker, talker_port) =
            row.talker.as_ref().map(|end| self.end(id, end)).unwrap_or_default();
        let name = self.name(row);
        let source = match talker {
            Some(node) => self.address(node, talker_port),
            None => node_address(row.talker.as_ref().map_or("", |end| &end.text), |_| false),
        };
        let mut stream = Stream::new(self.id(source, &name)?, Traffic::Unspecified, Bytes::ZERO);
        read_contract(row, &mut stream);
        (stream.name, stream.talker, stream.talker_port) = (Some(name), talker, talker_port);
        stream.identity.source = Some(source);

        let routes = row.routes.iter().map(|route| (route.text.clone(), route.span)).collect();
        let mut journey = Journey { routes, ..Journey::default() };
        for end in &row.listeners {
            let (node, port) = self.end(id, end);
            let name =
                node.map_or(split_end(&end.text).0, |it| &self.draft.network[it].name).to_owned();
            node.into_iter().for_each(|node| _ = self.address(node, port));
            if stream.listeners.iter().all(|listener| listener.name != name) {
                let (span, deadline) = (Some(end.span), row.deadline);
                stream.listeners.push(Listener {
                    name,
                    node,
                    span,
                    deadline,
                    ..Listener::default()
                });
                journey.arrivals.push(port);
            }
        }
        let entry = self.plan.streams.get(&stream.id);
        self.draft.network.streams.push(stream);
        if let Some(entry) = entry {
            read_entry(self.draft, id, entry);
            let stream = &mut self.draft.network[id];
            stream.max_jitter = row.jitter.or(stream.max_jitter);
            stream.min_frame = row.min_frame.or(stream.min_frame);
        }
        self.judge(id, row, entry.is_some_and(|entry| entry.is_damaged));
        Ok(journey)
    }

    /// Takes the bounds of a stream that cannot be read, and notes the copies that it asks for.
    fn judge(&mut self, id: StreamId, row: &StreamRow, has_damaged_entry: bool) {
        if row.is_damaged || self.plan.is_damaged || has_damaged_entry {
            self.draft.distrust(Reach::Stream(id));
        }
        if let Some(copies) = row.copies {
            self.draft.network[id].copies = copies.map(|count| count.clamp(1, 255) as u8);
        }
    }

    /// A row without a name is called after its ends.
    fn name(&mut self, row: &StreamRow) -> String {
        let name = row.name.as_ref().map(|name| name.text.clone()).unwrap_or_else(|| {
            let ends: Vec<_> = row
                .talker
                .iter()
                .chain(row.listeners.first())
                .map(|end| split_end(&end.text).0)
                .collect();
            let plain = if ends.is_empty() { "stream".into() } else { ends.join("-") };
            let mut numbered = (self.names.len() + 1..).map(|number| format!("{plain}-{number}"));
            let is_free = |name: &String| !self.names.contains_key(name);
            Some(plain.clone())
                .filter(is_free)
                .or_else(|| numbered.find(is_free))
                .unwrap_or_default()
        });
        if let Some(first) = self.names.insert(name.clone(), Some(row.span)) {
            let diagnostic = duplicate(row.span, first, format!("two streams are named `{name}`"))
                .severity(Severity::Warning)
                .help("both are counted; give each its own name, or put all listeners of one stream in one cell");
            self.draft.findings.push(diagnostic.detail(&name));
        }
        name
    }

    fn id(&mut self, talker: MacAddress, name: &str) -> Result<String, Error> {
        let listed =
            self.listed.get(name).filter(|&&id| !self.ids.contains(id)).map(|&id| id.to_owned());
        let is_taken = |id: &str| {
            self.ids.contains(id)
                || self.plan.streams.get(id).is_some_and(|entry| entry.name.is_some())
        };
        let id = listed.or_else(|| stream_id(talker, name, is_taken)).ok_or_else(|| {
            let message =
                format!("the talker of `{name}` has more streams than 802.1Qcc has ids for, 65536");
            Error::new(ErrorKind::Limit, message)
        })?;
        self.ids.insert(id.clone());
        Ok(id)
    }

    /// The node and the port that a cell names.
    fn end(&mut self, stream: StreamId, end: &Name) -> (Option<NodeId>, Option<PortId>) {
        let (node_name, port_name) = split_end(&end.text);
        let node = self.draft.node(node_name).or_else(|| self.node_in_any_case(node_name));
        let port = node.zip(port_name).and_then(|(node, name)| self.draft.port(node, name));
        if node.is_none() || port_name.is_some() && port.is_none() {
            self.unknown.entry(end.text.clone()).or_default().push((stream, end.span));
            return (None, None);
        }
        (node, port)
    }

    /// The only node whose name differs from this one in nothing but case.
    fn node_in_any_case(&self, name: &str) -> Option<NodeId> {
        let lower = name.to_lowercase();
        let mut alike = self.draft.node_names().filter(|known| known.to_lowercase() == lower);
        self.draft.node(alike.next().filter(|_| alike.next().is_none())?)
    }

    /// An end's address. A node that has none is given one.
    fn address(&mut self, node: NodeId, port: Option<PortId>) -> MacAddress {
        let network = &self.draft.network;
        let of_port = port.and_then(|port| network[port].mac_address);
        of_port.or(network[node].mac_addresses.first().copied()).unwrap_or_else(|| {
            let address =
                node_address(&self.draft.network[node].name, |it| self.draft.owner(it).is_some());
            // Nobody else has the address, so the claim holds.
            let _ = self.draft.claim(Spanned::bare(address), node, None);
            self.made_up_addresses.insert(self.draft.network[node].name.clone(), address);
            address
        })
    }

    /// Without a topology, no name is expected to be known.
    fn report_unknown_ends(self) {
        let draft = self.draft;
        if !draft.has_links() || draft.topology_is_damaged {
            return;
        }
        for (end, places) in self.unknown {
            let names =
                list(places.iter().map(|&(id, _)| format!("`{}`", draft.network[id].label())));
            let message = format!("no link names `{end}`, which is an end of {names}");
            let (node, port) = split_end(&end);
            let diagnostic = match draft.node(node).zip(port) {
                Some((node, port)) => unknown_name(
                    (port, places[0].1),
                    message,
                    draft.port_names(node),
                    "add its link",
                ),
                None => {
                    unknown_name((node, places[0].1), message, draft.node_names(), "add its link")
                }
            };
            draft.findings.push(diagnostic.affects(places.iter().map(|&(id, _)| id)));
        }
    }
}

fn read_contract(row: &StreamRow, stream: &mut Stream) {
    stream.span = Some(row.span);
    stream.priority = row.priority.unwrap_or_default();
    (stream.shaper, stream.identity.vlan) = (row.shaper, row.vlan);
    (stream.max_jitter, stream.min_frame) = (row.jitter, row.min_frame);
    let (Some(size), Some(period), false) = (row.max_frame, row.period, row.is_damaged) else {
        return;
    };
    stream.max_frame = size;
    stream.traffic = period.map(|interval| Traffic::Periodic { interval, frames: row.frames });
    // 802.1Qcc holds an offset as 32 bits of nanoseconds.
    let latest = (period.value.ceil().ceil_ns() - 1).clamp(0, u32::MAX.into());
    stream.time_aware = row.time_triggered.map(|span| TimeAware {
        span: Some(span),
        latest: Spanned::bare(Time::from_ns(latest)),
        ..TimeAware::default()
    });
}

/// Says where a row asks for a shaper and the devices have another. The bounds are for theirs.
pub(in crate::ingest) fn report_other_shapers(draft: &mut Draft, first_row: usize) {
    let network = &draft.network;
    let ids: Vec<_> =
        network.stream_ids().skip(first_row).filter(|&id| network.lacks_its_shaper(id)).collect();
    let Some(&first) = ids.first() else { return };
    let names = list(ids.iter().map(|&id| format!("`{}`", network[id].label())));
    let message = format!(
        "assumed for {names}: the shapers that the devices have, which are not the `kind` that {} for",
        plural(ids.len(), "it asks", "they ask")
    );
    let note = Diagnostic::new(Rule::AssumedValue, message)
        .label(network[first].shaper.and_then(|it| it.span), "asked for here")
        .help("`tsnlint design` configures the shapers");
    draft.findings.push(note.affects(ids).detail("kind"));
}
