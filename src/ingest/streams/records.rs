//! Finds talkers and listeners: in 802.1Qdj's `cnc-config`, or in any wrapper from before it.

use std::collections::HashSet;

use crate::draft::leaf::{Read, Value, select, stream_id};
use crate::model::MacAddress;
use crate::source::{Element, Section, Span};

/// The names that wrappers give to the list of listeners.
const LISTENERS: [&str; 4] = ["listener", "listeners", "listener-list", "listeners-list"];

/// What one element says of one stream. A request and its status are two records.
#[derive(Debug)]
pub(super) struct Record<'a> {
    /// The `stream-id` leaf or container.
    pub id: Option<&'a Element>,
    /// The talker, the listeners, and all beside them.
    pub parts: &'a [Element],
    pub talker: Option<&'a Element>,
    pub listeners: Vec<&'a Element>,
    /// It is outside 802.1Qdj's module.
    pub is_wrapped: bool,
}

pub(super) fn find(roots: &[Element]) -> Vec<Record<'_>> {
    let mut records = Vec::new();
    gather(roots, None, &mut records);
    let streams = select(roots, "cnc-config/domain/cuc/stream");
    let standard: HashSet<_> = streams.iter().map(|stream| stream.children.as_ptr()).collect();
    for record in &mut records {
        record.is_wrapped = !standard.contains(&record.parts.as_ptr());
    }
    records
}

pub(super) fn is_standard_root(root: &Element) -> bool {
    root.node.section == Some(Section::Streams)
}

fn gather<'a>(parts: &'a [Element], outer_id: Option<&'a Element>, out: &mut Vec<Record<'a>>) {
    let named = |name: &str| parts.iter().find(|part| part.name == name);
    let id = named("stream-id").or(outer_id);
    // In a status, the talker comes first and then the listeners (802.1Qcc, 46.2.5).
    let talker =
        named("talker").or(named("status-talker-listener")).filter(|it| it.text.is_empty());
    let mut listeners = Vec::new();
    gather_listeners(parts, &mut listeners);
    let talkers = parts.iter().filter(|part| part.name == "talker" && part.text.is_empty());
    let parties = || talkers.clone().chain(listeners.iter().copied());
    let have_ids = id.is_none()
        && parties().next().is_some()
        && parties().all(|party| party.part("stream-id").is_some());
    if have_ids {
        // Lists of talkers and of listeners, which their ids join.
        out.extend(parties().map(Record::of_party));
    } else if talker.is_some() || id.is_some() && !listeners.is_empty() {
        let id = id.or_else(|| talker?.part("stream-id"));
        return out.push(Record { id, parts, talker, listeners, is_wrapped: true });
    }
    let is_party = |name| have_ids && (name == "talker" || LISTENERS.contains(&name));
    // The roots of devices and topologies never hold streams, and may be large.
    let may_hold_streams = |part: &Element| {
        part.node.matters()
            && matches!(part.node.section, None | Some(Section::Streams | Section::Party))
    };
    let inner = parts.iter().filter(|part| !is_party(part.name.as_str()) && may_hold_streams(part));
    inner.for_each(|part| gather(&part.children, id, out));
}

fn gather_listeners<'a>(parts: &'a [Element], out: &mut Vec<&'a Element>) {
    for part in parts.iter().filter(|part| LISTENERS.contains(&part.name.as_str())) {
        let before = out.len();
        gather_listeners(&part.children, out);
        if out.len() == before && !part.children.is_empty() {
            out.push(part);
        }
    }
}

impl<'a> Record<'a> {
    fn of_party(party: &'a Element) -> Self {
        let talker = Some(party).filter(|party| party.name == "talker");
        let listeners = talker.map_or(vec![party], |_| Vec::new());
        let (id, parts) = (party.part("stream-id"), std::slice::from_ref(party));
        Self { id, parts, talker, listeners, is_wrapped: true }
    }

    /// Whether it says more than a status does.
    pub fn is_request(&self) -> bool {
        let mut parties = self.talker.iter().chain(&self.listeners);
        self.specification().is_some() || parties.any(|it| !interfaces(it).is_empty())
    }

    pub fn specification(&self) -> Option<&Element> {
        self.talker?.part("traffic-specification")
    }

    /// The id in its one spelling. One that is not of 802.1Qcc's form is kept as it is.
    pub fn name(&self) -> Option<String> {
        let id = self.id?;
        let text = match (id.string("mac-address"), id.string("unique-id")) {
            (Some(address), Some(unique)) => {
                let address =
                    MacAddress::parse(address).map_or(address.into(), |it| it.to_string());
                format!("{address}:{unique}")
            }
            _ => id.text.to_string(),
        };
        stream_id(&text).or(Some(text)).filter(|text| !text.is_empty())
    }

    pub fn span(&self) -> Span {
        self.id.or(self.talker).unwrap_or(&self.parts[0]).span
    }
}

/// The elements that hold the `mac-address` and `interface-name` of a talker or a listener.
pub(super) fn interfaces(party: &Element) -> Vec<&Element> {
    let entries = party.parts("end-station-interfaces");
    entries.map(|entry| entry.part("interface-id").unwrap_or(entry)).collect()
}
