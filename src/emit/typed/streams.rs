//! A typed stream as 802.1Qcc's talker and listeners, and as its entry in `network.xml`.

use super::{optional, plan_file};
use crate::dialects::published::write::rational;
use crate::draft::leaf::stream_id;
use crate::emit::OutputFile;
use crate::emit::model::interface_keys;
use crate::emit::syntax::xml;
use crate::error::{Error, ErrorKind};
use crate::ingest::{free_address, free_stream_id};
use crate::model::MacAddress;
use crate::source::data::{CNC, Data};
use crate::spec::{Kind, Stream, Time, split_end};

/// The first octet of a group address that is locally administered (IEEE 802c).
const LOCAL_GROUP: u8 = 0x03;

/// 802.1Q's default VLAN for reserved streams (Table 9-2).
const STREAM_VLAN: u16 = 2;

/// The stream with an id and a destination, as a design would choose them. Without an address of
/// its own it would be read as going to its listener's, which bridges cannot tell from other frames.
pub(crate) fn identify(
    stream: &Stream,
    talker: MacAddress,
    is_taken: impl Fn(&str) -> bool,
    is_in_use: impl Fn(MacAddress) -> bool,
) -> Result<Stream, Error> {
    let stated = stream.id.as_deref().and_then(stream_id);
    let id =
        stated.or_else(|| free_stream_id(talker, &stream.name, is_taken)).ok_or_else(|| {
            let name = &stream.name;
            let message =
                format!("the talker of `{name}` has more streams than 802.1Qcc has ids for, 65536");
            Error::new(ErrorKind::Limit, message)
        })?;
    let mut stream = stream.clone();
    if stream.destination.is_none() {
        stream.destination = Some(free_address(&id, LOCAL_GROUP, is_in_use).to_string());
        stream.vlan.get_or_insert(STREAM_VLAN);
    }
    stream.id = Some(id);
    Ok(stream)
}

/// All that the files say of one stream.
#[derive(Debug, Clone)]
pub(crate) struct Declaration {
    /// Its entry in `cnc-config`.
    pub(in crate::emit) request: Data,
    /// Its entry in `network.xml`.
    pub(in crate::emit) plan: Data,
}

impl Declaration {
    /// `stream` is valid and has been through [`identify`]. `address_of` takes `NODE` or `NODE:PORT`.
    pub fn of(stream: &Stream, address_of: impl Fn(&str) -> MacAddress) -> Self {
        let id = stream.id.as_deref().unwrap_or_default();
        let interface = |end: &str| {
            interface_keys(&address_of(end).to_string(), split_end(end).1.unwrap_or_default())
        };
        let mut request =
            vec![Data::text("stream-id", id), talker(stream, interface(&stream.talker))];
        request.extend(stream.listeners.iter().zip(0_u64..).map(|(listener, index)| {
            let interface = Data::entry("end-station-interfaces", interface(listener));
            Data::entry("listener", [Data::number("index", index), interface])
        }));

        let mut plan = vec![Data::text("id", id), Data::text("name", &stream.name)];
        plan.extend(
            stream.routes.iter().map(|nodes| Data::text("route", nodes.join(" ")).listed()),
        );
        let leaves = [
            optional("max-jitter", stream.max_jitter),
            optional("min-frame-size", stream.min_size),
            optional("burst", stream.burst),
            optional("rate", stream.rate),
        ];
        plan.extend(leaves.into_iter().flatten());
        Self { request: Data::entry("stream", request), plan: Data::entry("stream", plan) }
    }

    /// `network.xml` with `plan` and the streams' entries, and `streams.xml` if there is a stream.
    pub fn files(mut plan: Vec<Data>, streams: &[Self]) -> Vec<OutputFile> {
        plan.extend(streams.iter().map(|stream| stream.plan.clone()));
        let mut files = vec![plan_file(plan)];
        if !streams.is_empty() {
            let bytes = Self::document(streams.iter().map(|stream| stream.request.clone()));
            files.push(OutputFile { relative: "streams.xml".into(), bytes });
        }
        files
    }

    /// A file of streams.
    pub(in crate::emit) fn document(requests: impl IntoIterator<Item = Data>) -> Vec<u8> {
        let cuc: Vec<_> = [Data::text("cuc-id", "tsnlint")].into_iter().chain(requests).collect();
        let domain = [Data::text("domain-id", "tsnlint"), Data::entry("cuc", cuc)];
        xml::document(&Data::container("cnc-config", [Data::entry("domain", domain)]).of(CNC))
    }
}

fn talker(stream: &Stream, interface: Vec<Data>) -> Data {
    let mut fields = vec![Data::entry("end-station-interfaces", interface.clone())];
    let destination = stream.destination.as_ref().map(|it| it.to_uppercase().replace(':', "-"));
    let tag = [
        stream.priority.map(|priority| Data::number("priority-code-point", priority)),
        stream.vlan.map(|vlan| Data::number("vlan-id", vlan)),
    ];
    let headers = [
        container("ieee802-mac-addresses", [optional("destination-mac-address", destination)]),
        container("ieee802-vlan-tag", tag),
    ];
    fields.extend(headers.into_iter().flatten().zip(0_u64..).map(|(header, index)| {
        Data::entry("data-frame-specification", [Data::number("index", index), header])
    }));
    fields.push(traffic(stream));
    // A deadline that is no whole number of nanoseconds is rounded down, to the safe side.
    let deadline = nanoseconds("max-latency", stream.deadline);
    let trees = stream.copies.map(|copies| Data::number("num-seamless-trees", copies));
    fields.extend(container("user-to-network-requirements", [trees, deadline]));
    if let Some(offset) = nanoseconds("time-aware-offset", stream.offset) {
        let assigned = Data::entry("config-list", [Data::number("index", 0_u8), offset]);
        let list = Data::entry("interface-list", [interface, vec![assigned]].concat());
        fields.push(Data::container("interface-configuration", [list]));
    }
    Data::container("talker", fields)
}

fn traffic(stream: &Stream) -> Data {
    let mut fields = Vec::new();
    if let Some(interval) = stream.period.and_then(|period| period.to_model()) {
        fields.push(rational("interval", interval));
        fields.push(Data::number("max-frames-per-interval", stream.frames.unwrap_or(1)));
    }
    fields.push(Data::number("max-frame-size", stream.size.as_bytes()));
    // The numbers are those of 802.1Q, Table 8-6.
    let selection = |algorithm: u8| Data::number("transmission-selection", algorithm);
    fields.extend(stream.kind.map(|kind| match kind {
        Kind::StrictPriority => selection(0),
        Kind::CreditBased => selection(1),
        Kind::Asynchronous => selection(3),
        Kind::TimeTriggered => {
            let earliest = stream.earliest_offset.unwrap_or(Time::ns(0));
            let leaves = [
                nanoseconds("earliest-transmit-offset", Some(earliest)),
                nanoseconds("latest-transmit-offset", stream.latest_offset),
                nanoseconds("jitter", stream.talker_jitter),
            ];
            Data::container("time-aware", Vec::from_iter(leaves.into_iter().flatten()))
        }
    }));
    Data::container("traffic-specification", fields)
}

fn nanoseconds(name: &'static str, time: Option<Time>) -> Option<Data> {
    time.map(|time| Data::number(name, time.floor_ns()))
}

/// `None` if there is nothing to put in it.
fn container(name: &'static str, leaves: impl IntoIterator<Item = Option<Data>>) -> Option<Data> {
    let leaves: Vec<_> = leaves.into_iter().flatten().collect();
    (!leaves.is_empty()).then(|| Data::container(name, leaves))
}
