//! What a talker sends: its frames' headers, how many, how large, and when.

use std::net::IpAddr;

use crate::diagnostic::Diagnostic;
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::draft::findings::violation;
use crate::draft::leaf::{Read, Value};
use crate::ingest::plan::StreamEntry;
use crate::model::*;
use crate::source::{Element, Spanned};

/// The payload of a leaky-bucket stream whose talker states none.
const DEFAULT_PAYLOAD: Bytes = Framing::BASIC_PAYLOAD;

/// `talkers` are the elements that speak of the talker: its request, and perhaps its status.
pub(super) fn read(
    draft: &mut Draft,
    id: StreamId,
    talkers: &[&Element],
    entry: Option<&StreamEntry>,
) {
    // What the network assigns overrides what the talker asks for.
    let paths = ["interface-configuration/interface-list/config-list", "data-frame-specification"];
    let headers: Vec<_> =
        paths.iter().flat_map(|path| talkers.iter().flat_map(|talker| talker.all(path))).collect();
    let stream = &mut draft.network[id];
    stream.priority = first(&headers, "ieee802-vlan-tag/priority-code-point").unwrap_or_default();
    stream.identity = identity(&headers);
    if let Some(specification) = talkers.iter().find_map(|it| it.part("traffic-specification")) {
        stream.max_frame = specification.get("max-frame-size").unwrap_or_default();
        stream.shaper = shaper(specification);
        stream.time_aware = time_aware(specification, first(&headers, "time-aware-offset"));
        if entry.is_none_or(|entry| entry.burst.is_none() || entry.rate.is_none()) {
            read_periodic(draft, id, specification);
        }
        // With a value missing, what is left would only mislead the rules.
        if draft.findings.is_damaged(specification) {
            draft.network[id].time_aware = None;
        }
    }
    if let Some(entry) = entry {
        read_entry(draft, id, entry);
    }
}

/// Takes what `network.xml` adds to a stream.
pub(in crate::ingest) fn read_entry(draft: &mut Draft, id: StreamId, entry: &StreamEntry) {
    draft.network[id].max_jitter = entry.max_jitter;
    read_bucket(draft, id, entry);
    read_min_frame(draft, id, entry);
}

/// The shaper that a talker names (802.1Q, Table 8-6). Tools write 0 whether or not they mean
/// strict priority, so that asks for nothing.
fn shaper(specification: &Element) -> Option<Spanned<Selection>> {
    let stated = specification.get::<u8>("transmission-selection")?;
    let shaper = match stated.value {
        1 => Selection::CreditBased,
        3 => Selection::Asynchronous,
        _ => return None,
    };
    Some(stated.map(|_| shaper))
}

fn first<T: Value>(headers: &[&Element], path: &str) -> Option<Spanned<T>> {
    headers.iter().find_map(|header| header.at(path)?.parsed())
}

fn identity(headers: &[&Element]) -> FrameIdentity {
    // An address of all ones is to be ignored (802.1Qcc, 46.2.3.4.1).
    let address = |path| {
        let stated = headers.iter().filter_map(|header| header.at(path)?.parsed());
        stated.map(|it| it.value).find(|&address| address != MacAddress([0xff; 6]))
    };
    let group = || {
        let paths = ["ipv4-tuple/destination-ip-address", "ipv6-tuple/destination-ip-address"];
        let mut leaves = headers.iter().flat_map(|it| paths.map(|path| it.at(path))).flatten();
        leaves.find_map(|leaf| group_address(leaf.text.parse().ok()?))
    };
    FrameIdentity {
        destination: address("ieee802-mac-addresses/destination-mac-address").or_else(group),
        source: address("ieee802-mac-addresses/source-mac-address")
            .or_else(|| address("ieee802-mac-addresses/source-mac")),
        vlan: first(headers, "ieee802-vlan-tag/vlan-id"),
    }
}

/// The Ethernet address of an IP multicast group (RFC 1112, 6.4; RFC 2464, 7).
fn group_address(address: IpAddr) -> Option<MacAddress> {
    address.is_multicast().then(|| match address {
        IpAddr::V4(address) => {
            let [_, a, b, c] = address.octets();
            MacAddress([0x01, 0x00, 0x5e, a & 0x7f, b, c])
        }
        IpAddr::V6(address) => {
            let [.., a, b, c, d] = address.octets();
            MacAddress([0x33, 0x33, a, b, c, d])
        }
    })
}

fn time_aware(specification: &Element, assigned: Option<Spanned<Time>>) -> Option<TimeAware> {
    let timing = specification.part("time-aware")?;
    let interval = specification.period("interval").map_or(Time::ZERO, |it| it.value.ceil());
    let anywhere = Spanned::bare(Time::from_ns((interval.ceil_ns() - 1).max(0)));
    Some(TimeAware {
        span: Some(timing.span),
        earliest: timing.get("earliest-transmit-offset").unwrap_or_default(),
        latest: timing.get("latest-transmit-offset").unwrap_or(anywhere),
        jitter: timing.get("jitter").unwrap_or_default(),
        assigned,
    })
}

fn read_periodic(draft: &mut Draft, id: StreamId, specification: &Element) {
    for path in ["interval/numerator", "interval/denominator", "max-frames-per-interval"] {
        if let Some(leaf) = specification.at(path).filter(|it| u32::parse(&it.text) == Some(0)) {
            let message = format!("`{path}` of `{}` is zero", draft.network[id].label());
            let diagnostic = violation(leaf.span, message).help("give a value above zero");
            draft.findings.reject(diagnostic.stream(id).detail(path));
        }
    }
    let frames = specification.value::<u16>("max-frames-per-interval");
    let stream = &mut draft.network[id];
    let interval = specification.period("interval").filter(|_| stream.max_frame.span.is_some());
    let Some(interval) = interval.filter(|_| frames != Some(0)) else {
        return;
    };
    let count = frames.map_or(1, u32::from);
    stream.traffic = interval.map(|interval| Traffic::Periodic { interval, frames: count });
    if frames.is_none() {
        draft.assumptions.of_stream(id, Assumed::FramesPerInterval);
    }
}

fn read_bucket(draft: &mut Draft, id: StreamId, entry: &StreamEntry) {
    let framing = draft.network.conventions.framing;
    let stream = &mut draft.network[id];
    let name = stream.label().to_owned();
    let (burst, rate) = match (entry.burst, entry.rate) {
        (Some(burst), Some(rate)) => (burst, rate),
        (burst, rate) => {
            let half = burst.and_then(|it| it.span).or(rate.and_then(|it| it.span));
            if half.is_some() && !entry.is_damaged {
                let message = format!("`{name}` has only one of `burst` and `rate`");
                reject(draft, id, violation(half, message).help("a leaky bucket needs both"));
            }
            return;
        }
    };
    if stream.max_frame.span.is_none() {
        let overhead = framing.wire(DEFAULT_PAYLOAD) - DEFAULT_PAYLOAD;
        stream.max_frame.value = DEFAULT_PAYLOAD.min(burst.value - overhead);
        draft.assumptions.of_stream(id, Assumed::MaxFrameSize);
    }
    let (slot, size) = (framing.wire(stream.max_frame.value), stream.max_frame.span);
    let bucket = Traffic::LeakyBucket { burst: burst.value.max(slot), rate: rate.value };
    stream.traffic = rate.map(|_| bucket);
    if let Some(timing) = stream.time_aware.take() {
        let diagnostic = violation(rate.span, format!("`{name}` is time-aware and a leaky bucket"))
            .label(timing.span, "a time-aware talker sends once in each interval");
        reject(draft, id, diagnostic.help("remove `burst` and `rate`, or `time-aware`"));
    } else if burst.value < slot {
        let message = format!("the burst of `{name}`, {}, does not hold one frame", burst.value);
        let diagnostic = violation(burst.span, message)
            .label(size, format!("{slot} on the wire"))
            .help(format!("a burst counts all that is on the wire: raise it to {slot} or more"));
        reject(draft, id, diagnostic);
    }
}

fn read_min_frame(draft: &mut Draft, id: StreamId, entry: &StreamEntry) {
    let stream = &mut draft.network[id];
    let max = stream.max_frame;
    match entry.min_frame {
        Some(min) if min.value > max.value && max.span.is_some() => {
            let name = stream.label();
            let message =
                format!("the smallest frame of `{name}`, {}, is above its largest", min.value);
            let diagnostic = violation(min.span, message)
                .label(max.span, format!("at most {}", max.value))
                .help(format!("both count payload: give at most {}", max.value));
            reject(draft, id, diagnostic);
        }
        min => stream.min_frame = min.filter(|min| min.value <= max.value),
    }
}

fn reject(draft: &mut Draft, id: StreamId, diagnostic: Diagnostic) {
    draft.findings.reject(diagnostic.stream(id));
    draft.distrust(Reach::Stream(id));
}
