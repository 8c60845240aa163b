//! Credit-based shaping as the FQTSS MIB states it (802.1Q, 17.7.12). A slope is in bit/s, and in
//! two halves of 32 bits.

use crate::dialects::dialect::{PortSettings, Written};
use crate::dialects::published::shapers;
use crate::draft::caveat::Reach;
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::model::*;
use crate::source::data::{Data, Module};
use crate::source::{Element, Spanned};

const FQTSS: &Module = &Module {
    name: "ieee802-dot1q-fqtss",
    namespace: "urn:ietf:params:xml:ns:yang:smiv2:ieee802-dot1q-fqtss",
    prefix: "fqtss",
};

const SLOPES: &str = "ieee802-dot1q-fqtss/ieee8021FqtssBapTable/ieee8021FqtssBapEntry";
const ALGORITHMS: &str = "ieee802-dot1q-fqtss/ieee8021FqtssTxSelectionAlgorithmTable/ieee8021FqtssTxSelectionAlgorithmEntry";
const OVERRIDES: &str =
    "ieee802-dot1q-fqtss/ieee8021FqtssSrpRegenOverrideTable/ieee8021FqtssSrpRegenOverrideEntry";
const PORT: &str = "ieee8021BridgeBasePort";
const ALGORITHM: &str = "ieee8021FqtssTxSelectionAlgorithmID";

/// The upper and the lower half of each slope.
const ADMIN: [&str; 2] = ["ieee8021FqtssAdminIdleSlopeMs", "ieee8021FqtssAdminIdleSlopeLs"];
const OPER: [&str; 2] = ["ieee8021FqtssOperIdleSlopeMs", "ieee8021FqtssOperIdleSlopeLs"];

/// The algorithms by their numbers (802.1Q, Table 8-6).
const SELECTIONS: [Selection; 4] = [
    Selection::StrictPriority,
    Selection::CreditBased,
    Selection::Enhanced,
    Selection::Asynchronous,
];

pub(super) fn shaped_ports<'a>(device: &'a Device) -> Vec<&'a Element> {
    let has_slope = |entry: &&Element| {
        [ADMIN, OPER].into_iter().filter_map(|it| slope(entry, it)).any(|it| it.value > Rate::ZERO)
    };
    let has_algorithm = |entry: &&Element| entry.value::<u32>(ALGORITHM).is_some_and(|id| id != 0);
    let shaped = device.all(SLOPES).into_iter().filter(has_slope);
    let entries = shaped.chain(device.all(ALGORITHMS).into_iter().filter(has_algorithm));
    entries.filter_map(|entry| entry.leaf(PORT)).collect()
}

pub(super) fn read(device: &Device, draft: &mut Draft, node: NodeId) {
    if device.all("ieee802-dot1q-fqtss").iter().any(|root| draft.findings.is_damaged(root)) {
        return draft.distrust(Reach::Node(node));
    }
    let queue = |draft: &Draft, entry: &Element, class: &str| {
        Some(QueueId { port: draft.port(node, entry.string(PORT)?)?, class: entry.value(class)? })
    };
    for entry in device.all(SLOPES) {
        let is_idle = matches!(
            entry.word("ieee8021FqtssBapRowStatus"),
            Some("notInService" | "notReady" | "destroy")
        );
        if let Some(queue) =
            queue(draft, entry, "ieee8021FqtssBAPTrafficClass").filter(|_| !is_idle)
        {
            shapers::set_slope(draft, queue, slope(entry, ADMIN), slope(entry, OPER));
        }
    }
    for entry in device.all(ALGORITHMS) {
        let (Some(queue), Some(id)) =
            (queue(draft, entry, "ieee8021FqtssTrafficClass"), entry.get::<u32>(ALGORITHM))
        else {
            continue;
        };
        let vendors = Selection::Unsupported("a vendor's own algorithm");
        draft.network[queue].selection =
            id.map(|id| SELECTIONS.get(id as usize).copied().unwrap_or(vendors));
    }
    // At the edge of a stream reservation domain, a port takes the reserved priorities from others.
    for entry in
        device.all(OVERRIDES).into_iter().filter(|it| it.is_true("ieee8021FqtssSrpBoundaryPort"))
    {
        let port = entry.string(PORT).and_then(|name| draft.port(node, name));
        let from = entry.value::<Priority>("ieee8021FqtssSrClassPriority");
        let to = entry.get::<Priority>("ieee8021FqtssPriorityRegenOverride");
        if let (Some(port), Some(from), Some(to)) = (port, from, to) {
            let table = &mut draft.network[port].ingress_priority;
            table.value[from.index()] = to.value;
            table.span = to.span;
        }
    }
}

fn slope(entry: &Element, [upper, lower]: [&str; 2]) -> Option<Spanned<Rate>> {
    let (upper, lower) = (entry.get::<u32>(upper), entry.get::<u32>(lower));
    let half = |half: Option<Spanned<u32>>| half.map_or(0, |it| u64::from(it.value));
    Some(lower.or(upper)?.map(|_| Rate(half(upper) << 32 | half(lower))))
}

fn halves([upper, lower]: [&'static str; 2], slope: Rate) -> [Data; 2] {
    [Data::number(upper, slope.0 >> 32), Data::number(lower, slope.0 & u64::from(u32::MAX))]
}

/// A dump also has the operational slope, which would go on overriding the new one.
pub(super) fn rewrite_slope(entry: &Element, new: Rate) -> Vec<Data> {
    let running = slope(entry, OPER).map(|_| halves(OPER, new));
    halves(ADMIN, new).into_iter().chain(running.into_iter().flatten()).collect()
}

pub(super) fn write(port: &Port) -> Written {
    let (mut slopes, mut algorithms) = (Vec::new(), Vec::new());
    for (config, class) in port.classes.iter().zip(Class::ALL) {
        let (id, slope) = match config.selection.value {
            Selection::StrictPriority => (0u8, Rate::ZERO),
            Selection::CreditBased => (1, config.idle_slope.value),
            _ => return Err("TTTech's switch has only strict priority and credit-based shaping"),
        };
        let keys = |name| {
            vec![
                Data::number("ieee8021BridgeBaseComponentId", 1u8),
                Data::text(PORT, &port.name),
                Data::number(name, class.0),
            ]
        };
        let leaves = [keys("ieee8021FqtssBAPTrafficClass"), halves(ADMIN, slope).into()].concat();
        slopes.push(Data::entry("ieee8021FqtssBapEntry", leaves));
        let leaves =
            [keys("ieee8021FqtssTrafficClass"), vec![Data::number(ALGORITHM, id)]].concat();
        algorithms.push(Data::entry("ieee8021FqtssTxSelectionAlgorithmEntry", leaves));
    }
    let tables = [
        Data::container("ieee8021FqtssBapTable", slopes),
        Data::container("ieee8021FqtssTxSelectionAlgorithmTable", algorithms),
    ];
    let roots = vec![Data::container("ieee802-dot1q-fqtss", tables).of(FQTSS)];
    Ok(PortSettings { interface: Vec::new(), roots })
}
