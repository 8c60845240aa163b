//! A node's new functions for frame replication and elimination, in the published module of 802.1CB.

use std::collections::{BTreeMap, BTreeSet};

use super::bridge::{elements, next_index};
use crate::draft::leaf::Read;
use crate::ingest::Project;
use crate::model::{Network, NodeId, PortId, Replication, SequenceRecovery};
use crate::source::Element;
use crate::source::data::{Data, FRER};

const NS_PER_MS: i64 = 1_000_000;

/// The `frer` container with the functions that no file has; `None` if there are none.
pub(super) fn root(project: &Project, network: &Network, node: NodeId) -> Option<Data> {
    let functions = &network[node].relay.replication;
    let mut entries = Vec::new();
    let generators = functions.generators.iter().filter(|it| it.span.is_none());
    for (generator, index) in generators.zip(next_index(project, node, "sequence-generation")..) {
        let mut fields = vec![Data::number("index", index)];
        fields.extend(streams(&generator.handles));
        // Frames are numbered before the relay copies them.
        fields.push(Data::flag("direction-out-facing", false));
        entries.push(Data::entry("sequence-generation", fields));
    }
    let recoveries = functions.recoveries.iter().filter(|it| it.span.is_none());
    let indexes = next_index(project, node, "sequence-recovery")..;
    entries.extend(recoveries.zip(indexes).map(|(it, index)| recovery(network, it, index)));
    entries.extend(encodings(project, network, node));
    (!entries.is_empty()).then(|| Data::container("frer", entries).of(FRER))
}

/// The ports on whose way out a new function has to know the frames of `handle`. Where a stream has
/// a handle for each ingress port, the first stands for them all.
pub(super) fn output_ports(functions: &Replication, handle: u32) -> Vec<PortId> {
    let is_own = |handles: &[u32]| handles.first() == Some(&handle);
    let encodings = functions.encodings.iter().filter(|it| it.is_active && is_own(&it.handles));
    let recoveries = functions.recoveries.iter().filter(|it| is_own(&it.handles));
    let in_facing = recoveries.filter(|it| it.is_out_facing == Some(false));
    let ports = encodings.map(|it| it.port).chain(in_facing.flat_map(|it| it.ports.clone()));
    Vec::from_iter(ports.collect::<BTreeSet<_>>())
}

fn streams<'a>(handles: impl IntoIterator<Item = &'a u32>) -> impl Iterator<Item = Data> {
    handles.into_iter().map(|&handle| Data::number("stream", handle).listed())
}

fn recovery(network: &Network, recovery: &SequenceRecovery, index: u64) -> Data {
    let mut fields = vec![Data::number("index", index)];
    fields.extend(streams(&recovery.handles));
    fields.extend(recovery.ports.iter().map(|&it| Data::text("port", &network[it].name).listed()));
    fields.extend(recovery.is_out_facing.map(|it| Data::flag("direction-out-facing", it)));
    fields.push(Data::container("algorithm", [Data::container("vector", [])]));
    fields.push(Data::number("history-length", recovery.history_length.value));
    let timeout = recovery.reset_timeout.map(|timeout| timeout.value.floor_ns() / NS_PER_MS);
    fields.extend(timeout.map(|ms| Data::number("reset-timeout", ms.unsigned_abs())));
    fields.push(Data::flag("take-no-sequence", recovery.takes_no_sequence));
    fields.push(Data::flag("individual-recovery", false));
    Data::entry("sequence-recovery", fields)
}

/// A port has one entry for all its streams, so the new ones join those that a file has there.
fn encodings(project: &Project, network: &Network, node: NodeId) -> Vec<Data> {
    let mut by_port: BTreeMap<PortId, (BTreeSet<u32>, bool)> = BTreeMap::new();
    for new in network[node].relay.replication.encodings.iter().filter(|it| it.span.is_none()) {
        let (handles, is_active) = by_port.entry(new.port).or_default();
        handles.extend(&new.handles);
        *is_active |= new.is_active;
    }
    if by_port.is_empty() {
        return Vec::new();
    }
    let stated = elements(project, node, "sequence-identification");
    let entry = |(port, (mut handles, mut is_active)): (PortId, (BTreeSet<u32>, bool))| {
        let name = &network[port].name;
        let is_same = |it: &&&Element| {
            it.string("port") == Some(name.as_str()) && it.is_true("direction-out-facing")
        };
        let mut has_tag = false;
        for old in stated.iter().filter(is_same) {
            handles.extend(old.parts("stream").filter_map(|leaf| leaf.text.parse::<u32>().ok()));
            is_active |= old.is_true("active");
            has_tag |= old.part("encapsulation").is_some();
        }
        let mut fields = vec![Data::text("port", name), Data::flag("direction-out-facing", true)];
        fields.extend(streams(&handles));
        fields.push(Data::flag("active", is_active));
        let r_tag = || Data::container("encapsulation", [Data::container("r-tag", [])]);
        fields.extend((!has_tag).then(r_tag));
        Data::entry("sequence-identification", fields)
    };
    by_port.into_iter().map(entry).collect()
}
