//! Reports the elements that no reader took. A dump repeats each on every port, so they are grouped.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Fix, Rule, Severity};
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::Read;
use crate::draft::{Device, Draft};
use crate::ingest::outline::{Kind, Leftover};
use crate::model::{NodeId, PortId};
use crate::source::{Element, Form};

const IF_HARMLESS: &str = "if it does not delay or drop frames, ignore this finding in tsnlint.toml; \
    `tsnlint check --coverage` lists all that was read and not read";

pub(in crate::ingest) fn report_device(
    draft: &mut Draft,
    device: &Device,
    node: NodeId,
    leftovers: Vec<Leftover>,
) {
    report_unnamed_ports(draft, device, node);
    let is_linked = draft.linked_ports(node).next().is_some();
    let (mut misnamed, mut unknown) = (Vec::new(), Vec::new());
    for leftover in leftovers {
        let port = leftover.interface.as_ref().map(|name| draft.port(node, name));
        // No stream passes an interface without a link, so what else it does changes no bound.
        let is_checked = port.is_none_or(|port| {
            port.is_some_and(|it| !is_linked || draft.network[it].peer.is_some())
        });
        match leftover.kind {
            Kind::NotInModule(_) => misnamed.push(leftover),
            _ if !is_checked => {}
            Kind::Unsupported(feature) => {
                report_unsupported(draft, node, port.flatten(), feature, &leftover)
            }
            Kind::Keyless => draft.findings.push(keyless(&leftover)),
            Kind::Unknown => unknown.push(leftover),
        }
    }
    report_misnamed(draft, &misnamed);
    let name = draft.network[node].name.clone();
    let Some(mut diagnostic) = unread(&format!("`{name}`"), &unknown) else { return };
    if is_linked && !device.roots.iter().any(states_a_setting) {
        diagnostic.message +=
            "; nothing else describes the node, so the streams that pass it get no bound";
        diagnostic = diagnostic.severity(Severity::Error);
        draft.distrust(Reach::Node(node));
    }
    let port_of = |it: &Leftover| draft.port(node, it.interface.as_ref()?);
    let ports: Option<Vec<_>> = unknown.iter().map(port_of).collect();
    draft.findings.push(diagnostic.affects_ports(ports.unwrap_or_default()).detail(name));
}

/// Reports what stands in talkers and listeners, or in a topology, and is not read.
pub(in crate::ingest) fn report_others(draft: &mut Draft, owner: &str, leftovers: Vec<Leftover>) {
    let (misnamed, unknown): (Vec<_>, Vec<_>) =
        leftovers.into_iter().partition(|it| matches!(it.kind, Kind::NotInModule(_)));
    report_misnamed(draft, &misnamed);
    draft
        .findings
        .diagnostics
        .extend(unread(&format!("the {owner}"), &unknown).map(|it| it.detail(owner)));
}

/// One finding for all unknown elements of `owner`, with a place for the first few names.
fn unread(owner: &str, unknown: &[Leftover]) -> Option<Diagnostic> {
    let mut names = IndexSet::new();
    let firsts: Vec<_> = unknown.iter().filter(|it| names.insert(it.name.as_str())).collect();
    let listed = list(names.iter().map(|name| format!("`{name}`")));
    let verb = plural(names.len(), "is", "are");
    let message = format!(
        "{listed} of {owner} {verb} not known to tsnlint, and may change when frames are sent"
    );
    let places = firsts.iter().map(|it| (Some(it.span), "not read".to_owned()));
    (!firsts.is_empty())
        .then(|| Diagnostic::new(Rule::UnreadInput, message).some_labels(places).help(IF_HARMLESS))
}

/// VelocityDRIVE's replies repeat the path of the request without its keys.
fn keyless(step: &Leftover) -> Diagnostic {
    let message =
        format!("this path does not say which `{}` it means, so its value is not read", step.name);
    Diagnostic::new(Rule::UnreadInput, message)
        .label(step.span, "has no key")
        .help("add the keys that the request had, or dump the whole list")
        .detail(&step.path)
}

fn report_unsupported(
    draft: &mut Draft,
    node: NodeId,
    port: Option<PortId>,
    feature: &str,
    leftover: &Leftover,
) {
    if let Some(port) = port {
        return draft.port_uses(port, feature, leftover.span, Reach::Link(port));
    }
    let name = &draft.network[node].name;
    let what = format!("`{}` of `{name}` sets up {feature}", leftover.name);
    let diagnostic = unsupported(leftover.span, &what, "turn it off where streams pass");
    draft.caveat(Reach::Node(node), diagnostic.detail(format!("{name} {}", leftover.name)));
}

/// One finding for each wrong name, however many entries of a list have it.
fn report_misnamed(draft: &mut Draft, misnamed: &[Leftover]) {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for leftover in misnamed {
        groups.entry((&leftover.parent, &leftover.name, leftover.kind)).or_default().push(leftover);
    }
    for ((parent, name, kind), places) in groups {
        let place = parent.as_ref().map_or("the module".into(), |parent| format!("`{parent}`"));
        let mut message = format!("{place} has no `{name}`, so it is not read");
        let mut fix = None;
        let help = match kind {
            Kind::NotInModule(Some(meant)) => {
                message += &format!(": did you mean `{meant}`?");
                fix = Fix::rename(places.iter().map(|it| it.span), name, meant);
                format!("write `{meant}`")
            }
            _ => "remove it, or give it the namespace of the module that adds it".into(),
        };
        let diagnostic = Diagnostic::new(Rule::UnknownElement, message)
            .some_labels(places.iter().map(|it| (Some(it.span), "unknown".into())));
        draft.findings.push(diagnostic.help(help).fix(fix).detail(&places[0].path));
    }
}

/// Whether a reader finds more in the element than the names of the interfaces.
fn states_a_setting(element: &Element) -> bool {
    match element.role() {
        _ if !element.node.is_read() => false,
        "interfaces" | "interface" => element.children.iter().any(states_a_setting),
        role => !["name", "type", "enabled"].contains(&role),
    }
}

/// A part of an interface takes its file's name. If no link has that port, it may be any port's.
fn report_unnamed_ports(draft: &mut Draft, device: &Device, node: NodeId) {
    if draft.linked_ports(node).next().is_none() {
        return;
    }
    for interface in draft.interfaces(device, node) {
        let is_unnamed = interface.element.leaf("name").is_some_and(|it| it.form == Form::Implied);
        if !is_unnamed || draft.network[interface.port].peer.is_some() {
            continue;
        }
        let name = &draft.network[node].name;
        let message = format!(
            "this file does not say which port of `{name}` it configures, so the streams that pass the node get no bound"
        );
        let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
            .severity(Severity::Error)
            .label(interface.element.span, "has no interface name")
            .help(format!("name the file after its port, as `{name}/PORT.json`, or dump the whole of `interfaces`"));
        draft.findings.push(diagnostic.detail(draft.network.port_name(interface.port)));
        draft.distrust(Reach::Node(node));
    }
}
