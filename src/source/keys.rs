//! The keys of the lists in the modules that tsnlint reads, which merging needs.

/// The key leaves of the list `name`, or none if it is not known as a list. Where two modules use
/// one name, these are the keys of both; an entry holds only its own.
pub(super) fn of_list(name: &str) -> &'static [&'static str] {
    match name {
        "interface" | "bridge" | "component" | "user" => &["name"],
        "gate-control-entry"
        | "admin-control-list"
        | "oper-control-list"
        | "config-list"
        | "data-frame-specification"
        | "filter-specification-list"
        | "listener"
        | "sequence-generation"
        | "sequence-recovery"
        | "stream-identity"
        | "stream-identity-table" => &["index"],
        "cbsa-parameter-table"
        | "max-sdu-table"
        | "queue-max-sdu-table"
        | "traffic-class-shapers"
        | "transmission-selection-algorithm-map" => &["traffic-class"],
        "frame-preemption-status-table" => &["priority", "traffic-class"],
        "traffic-class-map" => &["priority"],
        "available-traffic-class" => &["num-traffic-class"],
        "pcp-decoding-map" | "pcp-encoding-map" => &["pcp"],
        "priority-map" => &["priority-code-point", "priority", "dei"],
        "filtering-entry" => &["database-id", "vids", "address"],
        "vlan-registration-entry" => &["database-id", "vids"],
        "port-map" => &["port-ref"],
        "vlan" | "vid-to-fid" => &["vid"],
        "vid-to-fid-allocation" => &["vids"],
        "fid-to-vid-allocation" => &["fid"],
        "vid-translations" => &["local-vid"],
        "egress-vid-translations" => &["relay-vid"],
        "stream-filter-instance-table" => &["stream-filter-instance-id"],
        "stream-gate-instance-table" => &["stream-gate-instance-id"],
        "flow-meter-instance-table" => &["flow-meter-instance-id"],
        "scheduler-instance-table" => &["scheduler-instance-id"],
        "scheduler-group-instance-table" => &["scheduler-group-instance-id"],
        "scheduler-timing-characteristics-table" => &["reception-port", "transmission-port"],
        "sequence-identification" | "stream-split" => &["port", "direction-out-facing"],
        "tc-flower-table" => &["tc-flower-id"],
        "domain" => &["domain-id"],
        "cuc" => &["cuc-id"],
        "stream" | "stream-list" | "stream-configuration" => &["stream-id", "id"],
        "end-station-interfaces" | "interface-list" | "failed-interfaces" => {
            &["mac-address", "interface-name"]
        }
        "port" => &["name", "dest-mac-address", "port-index"],
        "remote-systems-data" => &["time-mark", "remote-index"],
        "network" => &["network-id"],
        "node" => &["node-id", "name"],
        "link" => &["link-id", "a", "b"],
        "termination-point" => &["tp-id"],
        _ => &[],
    }
}

/// Whether leaves of this name, under `parent`, are the entries of a leaf-list.
pub(super) fn is_leaf_list(parent: &str, name: &str) -> bool {
    match name {
        "input-port"
        | "output-port"
        | "higher-layer-if"
        | "lower-layer-if"
        | "egress-ports"
        | "untagged-ports"
        | "tt-priority"
        | "best-effort-priority"
        | "regulated-class"
        | "route" => true,
        "bridge-port" => parent == "component",
        "port" | "stream" => parent.starts_with("sequence-"),
        "mac-address" => parent == "node",
        _ => false,
    }
}

/// The other cases of the choice that an element of this name is a case of.
pub(super) fn alternatives(name: &str) -> impl Iterator<Item = &'static str> {
    const CHOICES: [&[&str]; 2] = [
        &["wildcard", "stream-handle"],
        &[
            "null-stream-identification",
            "smac-vlan-stream-identification",
            "dmac-vlan-stream-identification",
            "ip-stream-identification",
        ],
    ];
    let cases = CHOICES.into_iter().filter(move |cases| cases.contains(&name)).flatten();
    cases.copied().filter(move |&case| case != name)
}

/// Whether a top-level node of this name stands once in a datastore.
pub(super) fn is_top_container(name: &str) -> bool {
    matches!(
        name,
        "interfaces"
            | "system"
            | "interfaces-state"
            | "bridges"
            | "lldp"
            | "frer"
            | "networks"
            | "network"
            | "cnc-config"
    )
}
