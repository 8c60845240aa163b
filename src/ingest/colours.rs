//! Follows the frames that a port marks as drop eligible (802.1Q, 6.9.3). A colour-aware meter takes
//! them for yellow, so they never draw on its committed rate (8.6.5.5).

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::{Draft, PortFacts};
use crate::model::{HopId, PortId, StreamId};
use crate::source::Span;

/// What befalls a drop-eligible frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    /// A meter discards it.
    Dropped,
    /// A meter holds it against the excess rate.
    MeteredAsExcess,
    /// A port that cannot mark it discards it.
    NotEncoded,
}

/// The port at which it happens, the setting that does it, and the one that marked the frame.
type Incident = (Fate, PortId, Span, Span);

pub(super) fn check(draft: &mut Draft) {
    if draft.facts.values().all(|facts| facts.drop_eligible == [None; 8]) {
        return;
    }
    let mut incidents = BTreeMap::<Incident, Vec<StreamId>>::new();
    for id in draft.network.stream_ids() {
        for incident in follow(draft, id) {
            let streams = incidents.entry(incident).or_default();
            streams.extend((streams.last() != Some(&id)).then_some(id));
        }
    }
    for ((fate, port, setting, mark), streams) in incidents {
        let name = draft.network.port_name(port);
        let discards = |how: &str, help: &str| {
            let message = format!("`{name}` discards frames that are drop eligible, {how}");
            Diagnostic::new(Rule::PolicerDropsStream, message)
                .label(setting, "discards them")
                .help(help)
        };
        let diagnostic = match fate {
            Fate::Dropped => discards(
                "as its meter is colour aware",
                "make the meter `color-blind`, or send with a priority that is not drop eligible",
            ),
            Fate::NotEncoded => {
                discards("as it cannot mark them", "set `use-dei`, or turn `drop-encoding` off")
            }
            Fate::MeteredAsExcess => {
                let what = format!(
                    "a meter at `{name}` holds drop-eligible frames against its excess rate"
                );
                unsupported(
                    setting,
                    &what,
                    "make the meter `color-blind`, or send with a priority that is not drop eligible",
                )
            }
        };
        let diagnostic = diagnostic.label(mark, "makes them drop eligible").port(port);
        draft.caveat(Reach::Streams(streams), diagnostic.detail("drop-eligible"));
    }
}

fn follow(draft: &Draft, id: StreamId) -> Vec<Incident> {
    let (network, no_facts) = (&draft.network, PortFacts::default());
    let facts = |port| draft.facts.get(&port).unwrap_or(&no_facts);
    let hops = &network[id].hops;
    // For each hop, the setting that has made the frame drop eligible inside that node.
    let (mut marks, mut incidents): (Vec<Option<Span>>, _) = (Vec::new(), Vec::new());
    for (index, hop) in hops.iter().enumerate() {
        let here = HopId { stream: id, index };
        let (Some(parent), Some(ingress)) = (hop.parent, network.ingress(here)) else {
            marks.push(None);
            continue;
        };
        let carried =
            marks[parent].filter(|_| facts(hops[parent].port).uses_dei && facts(ingress).uses_dei);
        let mark = facts(ingress).drop_eligible[network.pcp_sent(hops, parent).index()].or(carried);
        marks.push(mark);
        let Some(mark) = mark else { continue };
        let meter = network.filter_at(here).and_then(|filter| filter.meter);
        if let Some((meter, &mode)) =
            meter.and_then(|it| Some((it, draft.colour_aware.get(&it.span?)?)))
        {
            let drops =
                meter.drop_on_yellow || meter.excess_burst.value < network[id].max_frame.value;
            incidents.push((
                if drops { Fate::Dropped } else { Fate::MeteredAsExcess },
                ingress,
                mode,
                mark,
            ));
        }
        incidents.extend(
            facts(hop.port).needs_drop_encoding.map(|it| (Fate::NotEncoded, hop.port, it, mark)),
        );
    }
    incidents
}
