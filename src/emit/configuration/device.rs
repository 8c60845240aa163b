//! Each device's settings, and the file that takes them.

use std::collections::{BTreeMap, BTreeSet};

use super::forwarding::Forwarding;
use super::overlay::{join, overlay_each};
use super::{Paths, bridge, replication, stream_filters};
use crate::dialects::Writer;
use crate::emit::devices::check_file_name;
use crate::emit::edit::Editors;
use crate::emit::syntax::xml;
use crate::emit::{OutputFile, gates};
use crate::error::Error;
use crate::ingest::Project;
use crate::model::{Class, Network, NodeId, NodeKind, Port, PortId, Selection};
use crate::source::data::{Data, INTERFACES, NETCONF};
use crate::source::{Element, Form, Format, Span};

/// All that the devices are told beside their gate lists. The default is nothing.
#[derive(Debug, Default)]
pub(crate) struct Configuration {
    /// The top-level nodes of each device.
    pub(super) devices: Vec<(NodeId, Vec<Data>)>,
    /// Their names, in the same order.
    pub(super) names: Vec<String>,
    /// The numbers that filtering entries use for the ports that had none.
    pub(super) port_numbers: BTreeMap<PortId, u32>,
    /// The ports with a chosen class table that no device file can state.
    pub(super) unstated_tables: Vec<PortId>,
    /// What the user should know of what was, or was not, written.
    pub remarks: Vec<String>,
}

/// Whether any class table can be written for a node.
pub(crate) fn has_class_table(project: &Project, node: NodeId) -> bool {
    let (network, writer) = (&project.network, writer(project, node));
    let accepts = |&port: &PortId| {
        let mut port = network[port].clone();
        port.priority_map.value = [0, 2, 1, 3, 4, 5, 6, 7].map(Class);
        writer.classes(&port).is_ok()
    };
    network[node].ports.first().is_some_and(accepts)
}

fn writer(project: &Project, node: NodeId) -> Writer {
    Writer::of(project.documents_of(node), project.network[node].kind)
}

impl Configuration {
    /// `network` is the project's, with the choices made.
    pub fn of(project: &Project, network: &Network) -> Self {
        let used: BTreeSet<_> =
            network.streams.iter().flat_map(|it| &it.hops).map(|hop| hop.port).collect();
        let mut forwarding = Forwarding::of(network);
        let mut configuration = Self::default();
        for (id, node) in (0..).map(NodeId).zip(&network.nodes) {
            let ports: Vec<_> =
                node.ports.iter().copied().filter(|port| used.contains(port)).collect();
            let replication = replication::root(project, network, id);
            if ports.is_empty() && replication.is_none() {
                continue;
            }
            let mut roots =
                configuration.interfaces(project, network, id, &ports, replication.is_some());
            if node.kind == NodeKind::Bridge {
                join(&mut roots, bridge::roots(project, network, id, &mut forwarding));
            }
            roots.extend(stream_filters::identities(project, network, id));
            roots.extend(replication);
            if !roots.is_empty() {
                configuration.devices.push((id, roots));
                configuration.names.push(node.name.clone());
            }
        }
        configuration.remarks.extend(forwarding.remarks());
        Self { port_numbers: forwarding.port_numbers, ..configuration }
    }

    /// The class tables and shapers of a node's `used` ports.
    fn interfaces(
        &mut self,
        project: &Project,
        network: &Network,
        node: NodeId,
        used: &[PortId],
        replicates: bool,
    ) -> Vec<Data> {
        let (own, published) = (writer(project, node), Writer::of([], network[node].kind));
        let is_in_device_file = |span: Option<Span>| {
            span.is_some_and(|span| project.documents_of(node).any(|it| it.file == span.file))
        };
        let is_new_bridge =
            network[node].kind == NodeKind::Bridge && project.documents_of(node).next().is_none();
        let (mut interfaces, mut roots) = (Vec::new(), Vec::new());
        for &id in network[node].ports.iter().filter(|&&port| network[port].peer.is_some()) {
            let (port, mut written) = (&network[id], Vec::new());
            if used.contains(&id) && !is_in_device_file(port.priority_map.span) {
                match own.classes(port) {
                    Ok(settings) => written.push(settings),
                    Err(_) if port.priority_map.span.is_none() => self.unstated_tables.push(id),
                    Err(_) => {}
                }
            }
            if used.contains(&id)
                && (is_new_bridge || shapers(port) != shapers(&project.network[id]))
            {
                written.extend(own.shapers(port).or_else(|why| {
                    let name = network.port_name(id);
                    self.remarks.push(format!(
                        "the shapers of `{name}` are in the published modules, as {why}"
                    ));
                    published.shapers(port)
                }));
            }
            let mut children = Vec::new();
            for settings in written {
                join(&mut children, settings.interface);
                join(&mut roots, settings.roots);
            }
            // Stream identities and 802.1CB refer to the interfaces on which a node only receives.
            if !children.is_empty() || is_new_bridge || replicates {
                interfaces.push(gates::interface(&port.name, children));
            }
        }
        if !interfaces.is_empty() {
            roots.insert(0, Data::container("interfaces", interfaces).of(INTERFACES));
        }
        roots
    }
}

fn shapers(port: &Port) -> [(Selection, u64); 8] {
    port.classes.each_ref().map(|class| (class.selection.value, class.idle_slope.value.0))
}

/// Edits the file that is merged last, and returns a new one for what has no place in that.
pub(super) fn write<'a>(
    project: &'a Project,
    node: NodeId,
    roots: &[Data],
    paths: &mut Paths,
    editors: &mut Editors<'a>,
) -> Result<Option<OutputFile>, Error> {
    let (name, last) = (&project.network[node].name, project.documents_of(node).last());
    let mut homeless = roots.to_vec();
    if let Some(document) = last.filter(|document| document.roots.iter().all(is_plain)) {
        let (editor, present) = (editors.of(document), Vec::from_iter(&document.roots));
        if present.iter().all(|root| editor.can_edit(root)) {
            homeless = overlay_each(editor, &present, roots);
            if let (Format::Xml, Some(last)) = (document.format, present.last()) {
                editor.add_roots_after(last, &std::mem::take(&mut homeless));
            }
        }
    }
    if homeless.is_empty() {
        return Ok(None);
    }
    check_file_name(name)?;
    let whole = format!("{name}.xml");
    if last.is_none() && paths.claim(&whole) {
        return Ok(Some(OutputFile { relative: whole, bytes: xml::documents(&homeless) }));
    }
    // Fragments merge in the order of their names.
    let last = last.map(|document| &project.sources.file(document.file).input.relative);
    let relative = match last.filter(|path| path.starts_with(&format!("{name}/"))) {
        Some(last) => format!("{last}-design.xml"),
        None => format!("{name}/design.xml"),
    };
    Ok(Some(OutputFile {
        relative,
        bytes: xml::document(&Data::container("config", homeless).of(NETCONF)),
    }))
}

/// Whether a tree is written out, and deletes nothing that an edit inside it would bring back.
fn is_plain(element: &Element) -> bool {
    !element.operation.deletes()
        && !matches!(element.form, Form::Step | Form::Implied)
        && element.children.iter().all(is_plain)
}
