//! The rows of link tables as a topology.

use std::collections::HashMap;

use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::findings::{Findings, duplicate, violation};
use crate::ingest::settings::Settings;
use crate::ingest::topology::{End, LinkEntry, NodeEntry, Topology};
use crate::tables::{LinkRow, Name};

/// The node and the port of `NODE` or `NODE:PORT`.
pub(super) fn split_end(text: &str) -> (&str, Option<&str>) {
    text.split_once(':').map_or((text, None), |(node, port)| (node.trim(), Some(port.trim())))
}

pub(super) fn add(rows: &[LinkRow], topology: &mut Topology, findings: &mut Findings) {
    let mut nodes = HashMap::new();
    let (mut cables, mut unnamed_ports) = (HashMap::new(), HashMap::new());
    for row in rows {
        topology.is_damaged |= row.is_damaged;
        for end in row.ends.iter().flatten() {
            let node = split_end(&end.text).0;
            let (first, place) = *nodes.entry(node.to_lowercase()).or_insert_with(|| {
                topology.nodes.push(NodeEntry::discovered(node, end.span));
                (node, end.span)
            });
            if first != node {
                let message = format!("`{node}` and `{first}` differ only in case");
                let help = "spell one node in one way, and give two nodes more different names";
                findings.push(duplicate(end.span, Some(place), message).help(help).detail(node));
                topology.nodes.push(NodeEntry::discovered(node, end.span));
                topology.is_damaged = true;
            }
        }
        let [Some(a), Some(b)] = &row.ends else { continue };
        let mut cable = [split_end(&a.text), split_end(&b.text)];
        cable.sort_unstable();
        if cable[0].0 == cable[1].0 {
            let message = format!("a link joins `{}` to itself", cable[0].0);
            findings.push(
                violation(b.span, message).help("name the node at the other end").detail(&a.text),
            );
            topology.is_damaged = true;
        } else if let Some((first, place)) = cables.insert(cable, (row, a)) {
            topology.is_damaged |= report_repetition((first, place), (row, a), b, findings);
        } else {
            let mut settings = Settings::of_link(row.speed, row.delay);
            settings.is_damaged = row.is_damaged;
            let ends = [(a, b), (b, a)].map(|(own, other)| end(own, other, &mut unnamed_ports));
            topology.links.push(LinkEntry { ends, settings, half_duplex: None });
        }
    }
}

/// A port without a name is called after the node that it leads to. `counts` has how many such ports
/// each pair of nodes has had.
fn end<'a>(own: &'a Name, other: &'a Name, counts: &mut HashMap<[&'a str; 2], usize>) -> End {
    let ((node, port), neighbour) = (split_end(&own.text), split_end(&other.text).0);
    let port = port.map(String::from).unwrap_or_else(|| {
        let count = counts.entry([node, neighbour]).or_default();
        *count += 1;
        if *count == 1 { format!("to-{neighbour}") } else { format!("to-{neighbour}-{count}") }
    });
    End { node: node.into(), port, span: own.span }
}

/// Many tables list a cable once for each direction. Says whether the two rows disagree.
fn report_repetition(
    (first, first_end): (&LinkRow, &Name),
    (again, end): (&LinkRow, &Name),
    other_end: &Name,
    findings: &mut Findings,
) -> bool {
    let values = |row: &LinkRow| (row.speed.map(|it| it.value), row.delay.map(|it| it.value));
    let (cable, differs) =
        (format!("`{}` and `{}`", end.text, other_end.text), values(first) != values(again));
    let help = "a link is full duplex, so list each cable once; for parallel cables, write the ends as `NODE:PORT`";
    if differs {
        let message = format!("the link between {cable} is listed twice, with different values");
        findings.push(duplicate(end.span, Some(first_end.span), message).help(help).detail(cable));
    } else if first_end.text == end.text {
        let message = format!("assumed: the two rows for {cable} are one cable");
        let note = Diagnostic::new(Rule::AssumedValue, message).label(end.span, "again");
        findings.push(note.label(first_end.span, "first here").help(help).detail(cable));
    }
    differs
}
