//! From a frame's priority code point (PCP) to its queue, as the guide's "Quality of Service" has it.
//!
//! There is no class table: a frame's priority is its queue. A port decodes the PCP only once it has
//! a `pcp-decoding-map`, and until then gives every frame its default priority. Without a
//! `pcp-encoding-map`, a frame leaves with the PCP that it came with.

use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule};
use crate::dialects::dialect::{PortSettings, Written};
use crate::dialects::published::classes;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft, Interface};
use crate::model::*;
use crate::source::Spanned;
use crate::source::data::{BRIDGE, Data};

/// What both maps hold for each row that they do not list.
const DEFAULT_MAP: [u8; 8] = [1, 0, 2, 3, 4, 5, 6, 7];

const DECODING: &str = "pcp-decoding-table/pcp-decoding-map";

pub(super) fn prepare(device: &Device, draft: &mut Draft, node: NodeId) {
    let span = device.span();
    for id in draft.network[node].ports.clone() {
        let port = &mut draft.network[id];
        *port.priority_map = Spanned { value: Class::ALL, span };
        port.ingress_priority = Spanned { value: DEFAULT_MAP.map(Priority), span };
        port.keeps_pcp = true;
    }
    let stated: Vec<_> =
        draft.interfaces(device, node).into_iter().filter(states_decoding).collect();
    let is_open = |port: &PortId| stated.iter().all(|interface| interface.port != *port);
    let open: Vec<_> = draft.linked_ports(node).filter(is_open).collect();
    let name = &draft.network[node].name;
    let ports = list(open.iter().map(|&port| format!("`{}`", draft.network[port].name)));
    let message = format!(
        "assumed that `{name}` decodes the priority of frames at {ports}, which it does not do in its factory state"
    );
    let note = Diagnostic::new(Rule::AssumedValue, message)
        .label(span, "these files leave it open")
        .help("add each receiving port's `pcp-decoding-map` to the files, or check a whole dump")
        .detail(format!("{name} pcp-decoding-map"));
    draft.remark(Reach::Received(open, FrameIdentity::default()), note);
}

/// Whether the files tell if the port decodes. A patch of other settings does not.
fn states_decoding(interface: &Interface) -> bool {
    let is_whole =
        interface.element.part("bridge-port").is_some_and(|it| !interface.is_fragment(it));
    is_whole || interface.at("pcp-decoding-table").is_some()
}

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let id = interface.port;
    let default =
        interface.at("default-priority").and_then(Read::parsed::<Priority>).unwrap_or_default();
    let stated = interface.at("pcp-decoding-table").or(interface.element.part("bridge-port"));
    let span = stated.map(|table| table.span).or(interface.device.span());
    let is_off = states_decoding(&interface) && interface.at(DECODING).is_none();
    let port = &mut draft.network[id];
    let value = if is_off { [default.value; 8] } else { DEFAULT_MAP.map(Priority) };
    port.ingress_priority = Spanned { value, span };
    classes::read_decoding(&interface.all(DECODING), port);
    let encoding = interface.all("pcp-encoding-table/pcp-encoding-map");
    if let Some(map) = encoding.first() {
        port.keeps_pcp = false;
        port.egress_pcp = Spanned::new(DEFAULT_MAP.map(Priority), map.span);
        classes::read_encoding(&encoding, port);
    }
    // The model sends a frame without a tag through the row of PCP 0, and the device does not.
    let is_misled = default.value == Priority(0) && port.ingress_priority.value[0] != Priority(0);
    if let Some(span) = span.filter(|_| is_misled) {
        let name = draft.network.port_name(id);
        let what = format!("`{name}` queues untagged frames apart from those of priority 0");
        let instead = "give the stream an `ieee802-vlan-tag` with its priority";
        draft.caveat(
            Reach::Untagged(id),
            unsupported(span, &what, instead).port(id).detail("untagged"),
        );
    }
    if is_off {
        let name = draft.network.port_name(id);
        let message = format!(
            "`{name}` has no `pcp-decoding-map`, so every frame that it receives goes to queue {}, whatever its priority",
            default.value
        );
        let note = Diagnostic::new(Rule::AssumedValue, message)
            .label(span, "decodes no priority")
            .help("to keep the streams' priorities, give the port a `pcp-decoding-map` with `pcp` 8P0D")
            .port(id)
            .detail("pcp-decoding-map");
        draft.remark(Reach::Received(vec![id], FrameIdentity::default()), note);
    }
}

/// Writes the decoding of `ingress_priority`, since that is all that chooses a queue.
pub(super) fn write(port: &Port) -> Written {
    if port.priority_map.value != Class::ALL {
        return Err("VelocityDRIVE has no class table: a frame's priority is its queue");
    }
    let row = |(pcp, priority): (Priority, Priority)| {
        let leaves = [
            Data::number("priority-code-point", pcp.0),
            Data::number("priority", priority.0),
            Data::flag("drop-eligible", false),
        ];
        Data::entry("priority-map", leaves)
    };
    let rows = Priority::ALL.into_iter().zip(port.ingress_priority.value).map(row);
    let map = Data::entry(
        "pcp-decoding-map",
        Vec::from_iter([Data::text("pcp", "8P0D")].into_iter().chain(rows)),
    );
    let table = Data::container("pcp-decoding-table", [map]);
    Ok(PortSettings::in_interface([Data::container("bridge-port", [table]).of(BRIDGE)]))
}
