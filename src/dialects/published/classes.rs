//! From a frame's priority code point to its class: decoding, regeneration, the class table.

use crate::draft::Draft;
use crate::draft::Interface;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::findings::violation;
use crate::draft::leaf::{PRIORITY_LEAVES, Read, Value};
use crate::model::*;
use crate::source::{Element, Span, Spanned};

/// The class of each priority, for one to eight classes (802.1Q, Table 8-5).
const RECOMMENDED: [[u8; 8]; 8] = [
    [0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 0, 0, 1, 1, 1, 1],
    [0, 0, 0, 0, 1, 1, 2, 2],
    [0, 0, 1, 1, 2, 2, 3, 3],
    [0, 0, 1, 1, 2, 2, 3, 4],
    [1, 0, 2, 2, 3, 3, 4, 5],
    [1, 0, 2, 3, 4, 4, 5, 6],
    [1, 0, 2, 3, 4, 5, 6, 7],
];

/// For each `pcp-selection`, the priority of each code point (802.1Q, Table 6-3), and the code
/// point of each priority that is not drop eligible (Table 6-2).
const SELECTIONS: [(&str, [u8; 8], [u8; 8]); 4] = [
    ("8P0D", [0, 1, 2, 3, 4, 5, 6, 7], [0, 1, 2, 3, 4, 5, 6, 7]),
    ("7P1D", [0, 1, 2, 3, 4, 4, 6, 7], [0, 1, 2, 3, 5, 5, 6, 7]),
    ("6P2D", [0, 1, 2, 2, 4, 4, 6, 7], [0, 1, 3, 3, 5, 5, 6, 7]),
    ("5P3D", [0, 0, 2, 2, 4, 4, 6, 7], [1, 1, 3, 3, 5, 5, 6, 7]),
];

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    read_code_points(interface, draft);
    if let Some(table) = interface.at("traffic-class/traffic-class-table") {
        read_table(table, table.get("number-of-traffic-classes"), draft, interface.port);
    }
    let map = &mut draft.network[interface.port].priority_map;
    for entry in interface.all("traffic-class/traffic-class-map") {
        // The drafts list a class for each number of classes, of which a port uses its most.
        let columns = entry.parts("available-traffic-class");
        let widest = columns.max_by_key(|column| column.value::<u8>("num-traffic-class"));
        set(map, entry.value("priority"), widest.and_then(|column| column.get("traffic-class")));
    }
    let switches = interface.device.all("bridges/bridge/component/traffic-class-enabled");
    if !switches.is_empty() && switches.iter().all(|switch| switch.text == "false") {
        **map = Spanned::new(RECOMMENDED[0].map(Class), switches[0].span);
    }
    read_default_priority(interface, draft);
}

/// Overwrites one entry of a table, which then stands at the first place that changes it.
pub(crate) fn set<T>(table: &mut Spanned<[T; 8]>, at: Option<Priority>, to: Option<Spanned<T>>) {
    if let (Some(at), Some(to)) = (at, to) {
        let is_stated_here = table.span.zip(to.span).is_some_and(|(old, new)| old.file == new.file);
        if !is_stated_here {
            table.span = to.span;
        }
        table.value[at.index()] = to.value;
    }
}

fn by_priority<T: Value>(table: &Element) -> impl Iterator<Item = (Priority, Spanned<T>)> {
    let leaves = Priority::ALL.into_iter().zip(PRIORITY_LEAVES);
    leaves.filter_map(|(priority, name)| Some((priority, table.get(name)?)))
}

/// Gives a port the recommended table for `count` classes, unless its own has no more than those.
pub(crate) fn keep_within(count: Spanned<u8>, span: Option<Span>, port: &mut Port) {
    let recommended = usize::from(count.value).checked_sub(1).and_then(|at| RECOMMENDED.get(at));
    let has_more = port.priority_map.value.iter().any(|class| class.0 >= count.value);
    if let Some(classes) = recommended.filter(|_| has_more) {
        *port.priority_map = Spanned { value: classes.map(Class), span };
    }
}

/// Reads a table with a leaf for each priority, on a port that has `count` classes.
pub(crate) fn read_table(
    table: &Element,
    count: Option<Spanned<u8>>,
    draft: &mut Draft,
    port: PortId,
) {
    let count = count.filter(|it| (1..=8).contains(&it.value));
    if let Some(count) = count {
        keep_within(count, Some(table.span), &mut draft.network[port]);
    }
    for (priority, class) in by_priority::<Class>(table) {
        let map = &mut draft.network[port].priority_map;
        map.value[priority.index()] = class.value;
        map.span = Some(table.span);
        if let Some(count) = count.filter(|count| class.value.0 >= count.value) {
            let (class_number, classes) = (class.value, count.value);
            let message = format!(
                "priority {priority} is in class {class_number}, and `{}` has only {classes} classes",
                draft.network.port_name(port)
            );
            let diagnostic = violation(class.span, message)
                .label(count.span, "the number of classes")
                .help(format!("use a class from 0 to {}", classes - 1));
            draft.findings.reject(diagnostic.port(port).detail(PRIORITY_LEAVES[priority.index()]));
        }
    }
}

fn read_code_points(interface: Interface, draft: &mut Draft) {
    if interface.element.part("bridge-port").is_none() {
        return;
    }
    let selection = interface.at("pcp-selection");
    let stated = SELECTIONS.iter().find(|row| selection.is_some_and(|leaf| leaf.text == row.0));
    let &(name, decoding, encoding) = stated.unwrap_or(&SELECTIONS[0]);
    let span = selection.map(|leaf| leaf.span);
    let maps = |path| {
        let mut maps = interface.all(path);
        maps.retain(|map| map.string("pcp") == Some(name));
        maps
    };
    let decoding_maps = maps("pcp-decoding-table/pcp-decoding-map");

    let facts = draft.facts_of(interface.port);
    // Where two code points share a priority, the one that is not its encoding is drop eligible.
    let is_marked = |pcp: usize| usize::from(encoding[usize::from(decoding[pcp])]) != pcp;
    facts.drop_eligible = std::array::from_fn(|pcp| span.filter(|_| is_marked(pcp)));
    for row in decoding_maps.iter().flat_map(|map| map.parts("priority-map")) {
        if let (Some(pcp), Some(eligible)) =
            (row.value::<Priority>("priority-code-point"), row.get::<bool>("drop-eligible"))
        {
            facts.drop_eligible[pcp.index()] = eligible.span.filter(|_| eligible.value);
        }
    }
    let switch = |name| interface.at(name).filter(|leaf| leaf.text == "true").map(|leaf| leaf.span);
    facts.uses_dei = switch("use-dei").is_some();
    facts.needs_drop_encoding =
        switch("drop-encoding").filter(|_| name == SELECTIONS[0].0 && !facts.uses_dei);

    let port = &mut draft.network[interface.port];
    port.ingress_priority = Spanned { value: decoding.map(Priority), span };
    read_decoding(&decoding_maps, port);
    port.egress_pcp = Spanned { value: encoding.map(Priority), span };
    read_encoding(&maps("pcp-encoding-table/pcp-encoding-map"), port);
    if let Some(table) = interface.at("priority-regeneration") {
        let mut regenerated = Priority::ALL;
        by_priority(table).for_each(|(from, to)| regenerated[from.index()] = to.value);
        let decoded = port.ingress_priority.value;
        port.ingress_priority = Spanned::new(decoded.map(|it| regenerated[it.index()]), table.span);
    }
}

pub(crate) fn read_decoding(maps: &[&Element], port: &mut Port) {
    for row in maps.iter().flat_map(|map| map.parts("priority-map")) {
        set(&mut port.ingress_priority, row.value("priority-code-point"), row.get("priority"));
    }
}

pub(crate) fn read_encoding(maps: &[&Element], port: &mut Port) {
    for row in maps.iter().flat_map(|map| map.parts("priority-map")).filter(|it| !it.is_true("dei"))
    {
        set(&mut port.egress_pcp, row.value("priority"), row.get("priority-code-point"));
    }
}

fn read_default_priority(interface: Interface, draft: &mut Draft) {
    let Some(leaf) = interface.at("default-priority") else { return };
    let port = interface.port;
    if let Some(priority) = leaf.parsed::<Priority>().filter(|it| it.value != Priority(0)) {
        draft.default_priorities.insert(port, priority);
        let name = draft.network.port_name(port);
        let what = format!("`{name}` gives untagged frames priority {}", leaf.text);
        let instead = "give the stream an `ieee802-vlan-tag` with its priority";
        let diagnostic = unsupported(leaf.span, &what, instead).port(port);
        draft.caveat(Reach::Untagged(port), diagnostic.detail("default-priority"));
    }
}
