//! The delays that a bridge reports of itself, and how they become a port's bridge delay.
//!
//! From first bit in to first bit out, a frame takes a fixed time and a time for each of its octets
//! (802.1Q, 12.32.1). A bridge delay starts at the last bit in, so only what an octet takes beyond
//! its own reception adds to it.

use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::*;
use crate::source::{Element, Spanned};

/// The tolerance of a clock in 802.3, in parts per million, which the rules on drift allow for.
const CLOCK_TOLERANCE: u32 = 100;

/// The least and the most that a delay can be.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub min: Spanned<Time>,
    pub max: Spanned<Time>,
}

impl Range {
    /// The range that covers two leaves of all `entries`, which count in `unit`.
    pub fn of(entries: &[&Element], min: &str, max: &str, unit: Time) -> Option<Self> {
        let values = |name| {
            let counts = entries.iter().filter_map(move |entry| entry.get::<u64>(name));
            counts.map(|it| {
                it.map(|count| {
                    Time::saturating_from_ps(i128::from(count.min(u32::MAX.into())) * unit.ps())
                })
            })
        };
        let max = values(max).chain(values(min)).max_by_key(|it| it.value)?;
        // A bridge that states no least delay may have none.
        let min = values(min).min_by_key(|it| it.value).unwrap_or(max.map(|_| Time::ZERO));
        Some(Self { min, max })
    }

    pub fn followed_by(self, next: Self) -> Self {
        Self {
            min: next.min.map(|it| it + self.min.value),
            max: next.max.map(|it| it + self.max.value),
        }
    }

    /// Lowers the least delay.
    pub fn earlier_by(self, time: Time) -> Self {
        Self { min: self.min.map(|min| (min - time).max(Time::ZERO)), ..self }
    }

    pub fn spread(self) -> Time {
        self.max.value - self.min.value
    }
}

/// Each way through a bridge, as the port that receives and the port that sends.
pub(crate) fn port_pairs(draft: &Draft, node: NodeId) -> Vec<(PortId, PortId)> {
    let pairs = draft
        .linked_ports(node)
        .flat_map(|from| draft.linked_ports(node).map(move |to| (from, to)));
    pairs.filter(|(from, to)| from != to).collect()
}

/// The entries that pass `test`. If none does, there is no telling which is in force, and so all.
pub(crate) fn that_apply<'a>(
    entries: &[&'a Element],
    test: impl Fn(&Element) -> bool,
) -> Vec<&'a Element> {
    let passing: Vec<_> = entries.iter().copied().filter(|entry| test(entry)).collect();
    if passing.is_empty() { entries.to_vec() } else { passing }
}

/// Whether an entry's `leaf`, in Mbit/s, may be the port's speed.
pub(crate) fn is_for_speed(entry: &Element, leaf: &str, port: &Port) -> bool {
    let is_known = port.speed.span.is_some() || port.peer.is_some();
    let stated = entry.value::<u32>(leaf).filter(|_| is_known);
    stated.is_none_or(|megabits| u64::from(megabits) * 1_000_000 == port.speed.value.0)
}

/// Widens the bridge delay of the sending port, so that it covers the frames of the receiving one.
pub(crate) fn apply(
    draft: &mut Draft,
    (ingress, egress): (PortId, PortId),
    fixed: Option<Range>,
    per_octet: Option<Range>,
) {
    let speed = draft.network[ingress].speed.value;
    let mut range = fixed;
    if let Some(Range { min, max }) = per_octet {
        if let Some(span) = min.span.filter(|_| min.value < speed.time_within(Bytes(1))) {
            // An octet takes less than its reception, so a frame leaves before all of it has come.
            // The report does not say after how many, or that every frame does.
            let possible = CutThrough { after: Bytes::ZERO, is_assured: false };
            draft.network[egress].cut_through.get_or_insert(Spanned::new(possible, span));
        }
        let excess = (max.value - speed.time_within(Bytes(1))).max(Time::ZERO);
        if excess > Time::ZERO {
            let longest =
                Time::saturating_from_ps(excess.ps() * i128::from(largest_frame(draft, egress).0));
            let growing = Range { min: min.map(|_| Time::ZERO), max: max.map(|_| longest) };
            range = Some(fixed.map_or(growing, |fixed| growing.followed_by(fixed)));
        }
    }
    let Some(Range { min, max }) = range else { return };
    // What network.xml states may include more than the device knows of, so the wider range holds.
    let port = &mut draft.network[egress];
    if port.bridge_delay_min.span.is_none() || min.value < port.bridge_delay_min.value {
        *port.bridge_delay_min = min;
    }
    if port.bridge_delay.span.is_none() || max.value > port.bridge_delay.value {
        *port.bridge_delay = max;
    }
}

/// Routes may yet change, so this counts every stream of the network.
fn largest_frame(draft: &Draft, port: PortId) -> Bytes {
    let payloads = draft.network.streams.iter().map(|stream| stream.max_frame.value);
    let largest = payloads.fold(draft.network[port].best_effort_frame.value, Bytes::max);
    draft.network.conventions.framing.stored(largest)
}

/// The timing of an ATS bridge (802.1Q, 8.6.11.2 and 12.31.8), for each pair of ports.
pub(super) fn read_scheduler_timing(device: &Device, draft: &mut Draft, node: NodeId) {
    const TABLE: &str =
        "scheduler-groups/scheduler-timing-characteristics/scheduler-timing-characteristics-table";
    let holders = [device.all("bridges/bridge/component"), device.all("system")].concat();
    let filters =
        holders.iter().flat_map(|it| it.all("stream-filters/stream-filter-instance-table"));
    let entries: Vec<_> =
        filters.chain(holders.iter().copied()).flat_map(|it| it.all(TABLE)).collect();
    for (ingress, egress) in port_pairs(draft, node).into_iter().filter(|_| !entries.is_empty()) {
        let is_port = |entry: &Element, leaf, port: PortId| {
            entry.value::<u32>(leaf).zip(draft.network[port].number).is_none_or(|(a, b)| a == b)
        };
        let own = that_apply(&entries, |it| {
            is_port(it, "reception-port", ingress) && is_port(it, "transmission-port", egress)
        });
        let parts = [
            ("", "arrival-recognition-delay-max"),
            ("", "clock-offset-variation-max"),
            ("processing-delay-min", "processing-delay-max"),
        ];
        let ranges =
            parts.into_iter().filter_map(|(min, max)| Range::of(&own, min, max, Time::from_ns(1)));
        apply(draft, (ingress, egress), ranges.reduce(Range::followed_by), None);
    }
    let deviations =
        entries.iter().filter_map(|entry| entry.get::<u32>("clock-rate-deviation-max"));
    if let Some(span) = deviations.filter(|it| it.value > CLOCK_TOLERANCE).find_map(|it| it.span) {
        let name = &draft.network[node].name;
        let what = format!(
            "the scheduler clock of `{name}` may be off by more than {CLOCK_TOLERANCE} ppm"
        );
        let diagnostic =
            unsupported(span, &what, "use strict priority, gates or CBS on this bridge");
        draft.caveat(Reach::Node(node), diagnostic.detail(format!("{name} clock")));
    }
}
