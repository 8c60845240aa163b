//! A first `network.xml`, with what the input shows filled in and the rest in comments.
//!
//! No setting is given a value, so `check` goes on saying what it assumes until someone does.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::xml::escape;
use crate::ingest::Project;
use crate::model::{MacAddress, Network, NodeKind};
use crate::source::Element;

const HEAD: &str = r#"<!-- What no device file says: the links, the delays, and how deadlines are meant.
     Fill in what applies and take it out of its comment, then run `tsnlint check` on this folder.
     Units: ns us ms s; bit/s kbit/s Mbit/s Gbit/s; B KiB MiB. -->
<network xmlns="urn:tsnlint:network">
  <!-- The largest difference between two clocks. -->
  <!-- <clock-precision>100 ns</clock-precision> -->
  <!-- Deadlines run to the first bit, and for time-triggered streams from the start of the
       interval, unless these say otherwise. -->
  <!-- <deadline-point>last-bit</deadline-point> -->
  <!-- <deadline-origin>offset</deadline-origin> -->
  <!-- A priority that `tsnlint synth` may give to time-triggered streams; repeat it for more. -->
  <!-- <tt-priority>7</tt-priority> -->

  <!-- For every port. A node or a port may override each, and a device file wins over all. -->
  <defaults>
    <!-- <speed>1 Gbit/s</speed> -->
    <!-- About 5 ns for each metre of cable, and the PHYs. -->
    <!-- <propagation-delay>50 ns</propagation-delay> -->
    <!-- From the last bit in to the egress queue, at most and at least: see the data sheet. -->
    <!-- <bridge-delay>2 us</bridge-delay> -->
    <!-- <bridge-delay-min>1 us</bridge-delay-min> -->
    <!-- Memory for each class, and for a whole port. -->
    <!-- <queue-buffer>32 KiB</queue-buffer> -->
    <!-- <port-buffer>128 KiB</port-buffer> -->
    <!-- The largest payload of traffic that is not a stream, or 0 B, and its priorities. -->
    <!-- <best-effort-frame>1500 B</best-effort-frame> -->
    <!-- <best-effort-priority>0</best-effort-priority> -->
    <!-- Gates need gPTP, which many devices send in their highest class. At its usual rates that is a
         Sync, a Follow_Up and three frames to measure the link in 125 ms, and an Announce. Repeat
         the entry for LLDP and others. -->
    <!-- <control-traffic><priority>7</priority><size>128 B</size><frames>6</frames><interval>125 ms</interval></control-traffic> -->
    <!-- The class of each priority from 0 to 7. -->
    <!-- <priority-map>1 0 2 3 4 5 6 7</priority-map> -->
    <!-- What a gate list must keep to. -->
    <!-- <gcl-max-entries>256</gcl-max-entries> -->
    <!-- <gcl-tick>8 ns</gcl-tick> -->
    <!-- <gcl-min-interval>100 ns</gcl-min-interval> -->
  </defaults>
"#;

/// The files of a small network for `tsnlint design`, by name.
pub(crate) const STARTER: [(&str, &str); 3] = [
    ("streams.csv", include_str!("../../examples/starter/streams.csv")),
    ("links.csv", include_str!("../../examples/starter/links.csv")),
    ("network.xml", include_str!("../../examples/starter/network.xml")),
];

/// The interface names of each address that streams name and no node has.
type Stations = BTreeMap<MacAddress, BTreeSet<String>>;

pub(crate) fn network_template(project: &Project) -> String {
    let network = &project.network;
    let stations = unknown_stations(project);
    let mut text = String::from(HEAD);
    for node in &network.nodes {
        let is_made_up = project.tables.made_up_addresses.contains_key(&node.name);
        text +=
            &node_entry(&node.name, node.kind, if is_made_up { &[] } else { &node.mac_addresses });
    }
    if !stations.is_empty() {
        text += "\n  <!-- Streams name these addresses, and no device file does. Rename the stations as you like.\n       \
                 If one is a device above, move its address there instead. -->";
    }
    for &address in stations.keys() {
        text += &node_entry(&station_name(address), NodeKind::Station, &[address]);
    }
    text += &links(network, &stations);
    // A row of a table has columns for all of this.
    let streams: Vec<_> =
        network.streams.iter().filter(|it| !project.tables.holds(it.span)).collect();
    if !streams.is_empty() {
        text += "\n  <!-- A stream may have a name, a max-jitter, and for each listener a route: the names of\n       \
                 its nodes, talker first. Without one it follows the filtering entries, or the shortest path. -->\n";
    }
    for stream in streams {
        text += &format!(
            "  <stream>\n    <id>{}</id>\n    <!-- <name></name> -->\n  </stream>\n",
            escape(&stream.id)
        );
    }
    text + "</network>\n"
}

fn node_entry(name: &str, kind: NodeKind, addresses: &[MacAddress]) -> String {
    let kind = if kind == NodeKind::Bridge { "bridge" } else { "station" };
    let addresses: String = addresses
        .iter()
        .map(|address| format!("    <mac-address>{address}</mac-address>\n"))
        .collect();
    format!(
        "\n  <node>\n    <name>{}</name>\n    <kind>{kind}</kind>\n{addresses}  </node>\n",
        escape(name)
    )
}

fn links(network: &Network, stations: &Stations) -> String {
    let link = |a: &str, b: &str| {
        format!("  <!-- <link><a>{}</a><b>{}</b></link> -->\n", in_comment(a), in_comment(b))
    };
    let mut text = String::from(
        "\n  <!-- One link for each cable. It may have a speed and a propagation-delay of its own. -->\n",
    );
    let known = network.port_ids().filter_map(|a| Some((a, network[a].peer.filter(|&b| a < b)?)));
    let known: String =
        known.map(|(a, b)| link(&network.port_name(a), &network.port_name(b))).collect();
    if !known.is_empty() {
        text += "  <!-- The other files give these. A link here takes the place of them all. -->\n";
        text += &known;
    }
    let mut open: Vec<_> = network
        .port_ids()
        .filter(|&port| network[port].peer.is_none())
        .map(|port| network.port_name(port))
        .collect();
    for (&address, names) in stations {
        let name = names.iter().find(|name| !name.is_empty()).map_or("eth0", String::as_str);
        open.push(format!("{}:{name}", station_name(address)));
    }
    if !open.is_empty() {
        text += "  <!-- These ports have no link yet. Name each cable once. -->\n";
    }
    text.extend(open.iter().map(|port| link(port, "NODE:PORT")));
    text
}

/// Text that cannot end a comment, and means the same once the comment is taken away.
fn in_comment(text: &str) -> String {
    escape(text).replace("--", "-&#45;").replace(";-", ";&#45;")
}

fn station_name(address: MacAddress) -> String {
    format!("station-{}", address.to_string().replace('-', "").to_lowercase())
}

fn unknown_stations(project: &Project) -> Stations {
    let mut stations = Stations::new();
    let mut pending: Vec<&Element> =
        project.documents_read().flat_map(|document| &document.roots).collect();
    while let Some(element) = pending.pop() {
        if element.name != "end-station-interfaces" {
            pending.extend(&element.children);
            continue;
        }
        let interface = element.child("interface-id").unwrap_or(element);
        if let Some(address) =
            interface.child("mac-address").and_then(|leaf| parse_address(&leaf.text))
        {
            let name = interface.child("interface-name").map(|leaf| leaf.text.to_string());
            stations.entry(address).or_default().extend(name);
        }
    }
    let network = &project.network;
    let of_nodes = network.nodes.iter().flat_map(|node| node.mac_addresses.iter().copied());
    for known in of_nodes.chain(network.ports.iter().filter_map(|port| port.mac_address)) {
        stations.remove(&known);
    }
    stations
}

fn parse_address(text: &str) -> Option<MacAddress> {
    let octets: Option<Vec<_>> =
        text.split(['-', ':']).map(|octet| u8::from_str_radix(octet, 16).ok()).collect();
    octets?.try_into().ok().map(MacAddress)
}
