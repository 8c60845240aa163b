//! The VLAN members and static filtering entries that send each stream along its route.

use std::collections::{BTreeMap, BTreeSet};

use super::bridge::elements;
use crate::diagnostic::words::list;
use crate::ingest::Project;
use crate::model::{HopId, Junction, MacAddress, Network, NodeId, PortId};
use crate::source::data::Data;

/// The VLAN of the frames that name none, unless a port says otherwise.
const DEFAULT_VLAN: u16 = 1;

/// The numbers that a `port-ref` can have.
const PORT_NUMBERS: std::ops::RangeInclusive<u32> = 1..=4095;

#[derive(Default)]
pub(super) struct Forwarding {
    /// For each bridge, the frames of each VLAN and destination.
    bridges: BTreeMap<NodeId, BTreeMap<(u16, MacAddress), Frames>>,
    /// The numbers of the ports that had none.
    pub port_numbers: BTreeMap<PortId, u32>,
    /// The bridges whose entries could not be written, for want of port numbers.
    unnumbered: Vec<String>,
    /// The addresses whose streams part ways, which one entry cannot express.
    diverging: BTreeSet<MacAddress>,
}

/// The ports by which some frames enter and leave a bridge.
#[derive(Default)]
struct Frames {
    ingress: BTreeSet<PortId>,
    egress: BTreeSet<PortId>,
    is_tagged: bool,
    /// Some of them must not leave by every one of `egress`.
    diverges: bool,
}

impl Forwarding {
    pub fn of(network: &Network) -> Self {
        let mut forwarding = Self::default();
        for id in network.stream_ids() {
            // The copies of a stream share an entry. A frame never leaves by the port that it came
            // in on, so each copy goes on to the others' ports.
            let mut own = BTreeMap::<_, Frames>::new();
            for hop in network.hop_ids(id) {
                for index in network[id].inputs(Junction::Hop(hop.index)) {
                    let arrival = HopId { index, ..hop };
                    let header = network.header_inside_next(arrival).identity;
                    let ingress = network[network[arrival].port].peer;
                    let Some((ingress, address)) = ingress.zip(header.destination) else {
                        continue;
                    };
                    let vlan = header.vlan.map(|it| it.value).filter(|&vlan| vlan != 0);
                    let key = (network[ingress].node, vlan.unwrap_or(DEFAULT_VLAN), address);
                    let frames = own.entry(key).or_default();
                    frames.is_tagged |= vlan.is_some();
                    frames.ingress.insert(ingress);
                    frames.egress.insert(network[hop].port);
                }
            }
            for ((bridge, vlan, address), own) in own {
                let entries = forwarding.bridges.entry(bridge).or_default();
                let frames = entries.entry((vlan, address)).or_default();
                frames.diverges |= !frames.egress.is_empty() && frames.egress != own.egress;
                frames.is_tagged |= own.is_tagged;
                frames.ingress.extend(own.ingress);
                frames.egress.extend(own.egress);
            }
        }
        forwarding
    }

    /// A bridge's `filtering-database` and `bridge-vlan`.
    pub fn tables(&mut self, project: &Project, network: &Network, node: NodeId) -> Vec<Data> {
        let Some(entries) = self.bridges.remove(&node) else { return Vec::new() };
        let Some(numbers) = self.number_ports(project, network, node) else {
            self.unnumbered.push(format!("`{}`", network[node].name));
            return Vec::new();
        };
        let stated = elements(project, node, "database-id");
        let database = stated.first().and_then(|it| it.text.parse().ok()).unwrap_or(1_u32);
        let keys =
            |vlan: u16| vec![Data::number("database-id", database), Data::text("vids", vlan)];
        let row = |port: PortId, settings| {
            Data::entry("port-map", [Data::number("port-ref", numbers[&port]), settings])
        };
        let is_static = || Data::text("entry-type", "static");

        let (mut tables, mut members) = (Vec::new(), BTreeMap::<u16, BTreeSet<PortId>>::new());
        for (&(vlan, address), frames) in &entries {
            if frames.is_tagged {
                members
                    .entry(vlan)
                    .or_default()
                    .extend(frames.ingress.iter().chain(&frames.egress));
            }
            if frames.diverges {
                self.diverging.insert(address);
                continue;
            }
            // A port that the entry leaves out may flood the frames, so every other port filters.
            let ports = numbers
                .keys()
                .filter(|port| frames.egress.contains(port) || !frames.ingress.contains(port));
            let rows = ports.map(|port| {
                let control = if frames.egress.contains(port) { "forward" } else { "filter" };
                row(
                    *port,
                    Data::container(
                        "static-filtering-entries",
                        [Data::text("control-element", control)],
                    ),
                )
            });
            let fields =
                keys(vlan).into_iter().chain([Data::text("address", address), is_static()]);
            tables.push(Data::entry("filtering-entry", fields.chain(rows).collect::<Vec<_>>()));
        }
        let mut vlans = Vec::new();
        for (vlan, mut ports) in members {
            let known = network[node]
                .relay
                .vlans
                .iter()
                .filter(|it| it.vlans.iter().any(|ids| ids.contains(&vlan)));
            let known: Vec<_> = known.flat_map(|entry| &entry.ports).collect();
            vlans
                .extend(known.is_empty().then(|| Data::entry("vlan", [Data::number("vid", vlan)])));
            ports.retain(|port| !known.contains(&port));
            let membership = || {
                let control = Data::text("registrar-admin-control", "fixed-new-ignored");
                Data::container(
                    "static-vlan-registration-entries",
                    [control, Data::text("vlan-transmitted", "tagged")],
                )
            };
            if !ports.is_empty() {
                let rows = ports.into_iter().map(|port| row(port, membership()));
                let fields: Vec<_> =
                    keys(vlan).into_iter().chain([is_static()]).chain(rows).collect();
                tables.push(Data::entry("vlan-registration-entry", fields));
            }
        }
        let containers =
            [Data::container("filtering-database", tables), Data::container("bridge-vlan", vlans)];
        containers.into_iter().filter(|container| !container.children().is_empty()).collect()
    }

    /// The number of each of a bridge's linked ports. `None` if the device's own entries use numbers
    /// that no file explains, as a guess would change their meaning.
    fn number_ports(
        &mut self,
        project: &Project,
        network: &Network,
        node: NodeId,
    ) -> Option<BTreeMap<PortId, u32>> {
        let stated = |port: PortId| {
            let by_name = || network[port].name.parse().ok().filter(|it| PORT_NUMBERS.contains(it));
            network[port].number.or_else(by_name)
        };
        let taken: BTreeSet<_> =
            network[node].ports.iter().filter_map(|&port| stated(port)).collect();
        let mut free = PORT_NUMBERS.filter(|number| !taken.contains(number));
        let in_use = elements(project, node, "port-ref");
        let may_choose =
            in_use.iter().all(|leaf| leaf.text.parse().is_ok_and(|it| taken.contains(&it)));
        let mut linked: Vec<_> =
            network[node].ports.iter().copied().filter(|&it| network[it].peer.is_some()).collect();
        // This is the order of `swp0` to `swp10`, whatever the order of the links.
        linked.sort_by_key(|&port| (network[port].name.len(), &network[port].name));
        let mut numbers = BTreeMap::new();
        for port in linked {
            numbers.insert(port, stated(port).or_else(|| free.next().filter(|_| may_choose))?);
        }
        self.port_numbers.extend(numbers.iter().filter(|&(&port, _)| stated(port).is_none()));
        Some(numbers)
    }

    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if !self.port_numbers.is_empty() {
            remarks.push(
                "filtering entries name ports by number, and the ports were numbered from 1 in the order of \
                 their names; where a bridge counts otherwise, give `port-number` in the input's network.xml".into(),
            );
        }
        if !self.unnumbered.is_empty() {
            remarks.push(format!(
                "no forwarding entries were written for {}, whose files use port numbers that no file \
                 explains; give each `port-number` in network.xml",
                list(&self.unnumbered)
            ));
        }
        if !self.diverging.is_empty() {
            remarks.push(format!(
                "streams to {} part ways at some bridges, which got no entry for them; give each stream \
                 a group address of its own",
                list(&self.diverging)
            ));
        }
        remarks
    }
}
