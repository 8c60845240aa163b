//! Writes gate lists into a device's files.

use std::collections::BTreeMap;

use super::edit::{Editor, Editors};
use super::places::{Mention, Table, is_named};
use super::syntax::xml;
use super::{OutputFile, file_stem, gates, netconf, taprio};
use crate::dialects::{self, GateTable};
use crate::error::{Error, ErrorKind};
use crate::ingest::Project;
use crate::model::{GateList, Network, Node, NodeId, Port, PortId};
use crate::source::data::{Data, INTERFACES};
use crate::source::{Document, Element, Form, Format};

/// A port's new list, with what its device's files say of how to write it.
pub(super) struct PortGates<'a> {
    pub port: &'a Port,
    pub list: &'a GateList,
    pub dialect: &'static GateTable,
    /// Devices count entries from 0 or from 1.
    first_index: u32,
    /// Some file of the device states the type of the interface.
    has_type: bool,
}

impl PortGates<'_> {
    pub fn settings(&self) -> Vec<Data> {
        (self.dialect.settings)(self.list, self.first_index)
    }

    /// The list as children of the element `depth` levels below the interface.
    fn below(&self, depth: usize) -> Vec<Data> {
        gates::nested(&self.dialect.path[depth..], self.settings())
    }

    fn table(&self) -> Table<'_> {
        Table { interface: &self.port.name, dialect: self.dialect }
    }

    fn interface(&self) -> Data {
        self.interface_with(self.below(0))
    }

    /// The port's entry of `interfaces`. A type is stated only where the device's files have none,
    /// since a merge would put it in place of the real one.
    pub fn interface_with(&self, settings: Vec<Data>) -> Data {
        let entry = if self.has_type { gates::known_interface } else { gates::interface };
        entry(&self.port.name, settings)
    }
}

/// A device with new lists.
pub(super) struct Device<'a> {
    pub node: &'a Node,
    pub ports: Vec<PortGates<'a>>,
    documents: Vec<&'a Document>,
}

impl<'a> Device<'a> {
    pub fn all(project: &'a Project, network: &'a Network, gated: &[PortId]) -> Vec<Self> {
        let mut by_node: BTreeMap<NodeId, BTreeMap<PortId, &GateList>> = BTreeMap::new();
        for &port in gated {
            if let Some(list) = &network[port].gates {
                by_node.entry(network[port].node).or_default().insert(port, list);
            }
        }
        let device = |(id, lists): (NodeId, BTreeMap<PortId, &'a GateList>)| {
            let documents = project.documents_of(id).collect();
            let mut device = Self { node: &network[id], ports: Vec::new(), documents };
            device.ports = lists
                .into_iter()
                .map(|(port, list)| device.describe(&network[port], list))
                .collect();
            device
        };
        by_node.into_iter().map(device).collect()
    }

    fn describe(&self, port: &'a Port, list: &'a GateList) -> PortGates<'a> {
        let all = || self.roots().flat_map(|(_, root)| root.children_named("interface"));
        let own_first = || all().filter(|interface| is_named(interface, &port.name)).chain(all());
        let dialect = own_first()
            .find_map(gates::dialect_of)
            .or_else(|| own_first().find_map(gates::dialect_hinted_by))
            .unwrap_or(dialects::standard_gate_table(self.node.kind));
        let lowest_index = |interface: &Element| {
            let mut path = dialect.path.iter();
            let table = path.try_fold(interface, |parent, step| parent.child(step.0))?;
            gates::entries_of(table)
                .filter_map(|entry| entry.child("index")?.text.parse::<u32>().ok())
                .min()
        };
        let first_index = own_first().find_map(lowest_index).unwrap_or(0).min(1);
        let has_type = all().any(|it| is_named(it, &port.name) && it.child("type").is_some());
        PortGates { port, list, dialect, first_index, has_type }
    }

    fn roots(&self) -> impl Iterator<Item = (&'a Document, &'a Element)> {
        let roots = self
            .documents
            .iter()
            .flat_map(|&document| document.roots.iter().map(move |root| (document, root)));
        roots.filter(|(_, root)| root.name == "interfaces")
    }

    /// Edits the device's files, and returns a new one for the ports that have no place in them.
    pub fn write(
        &self,
        project: &Project,
        network: &Network,
        editors: &mut Editors<'a>,
    ) -> Result<Option<OutputFile>, Error> {
        if self.documents.iter().any(|document| document.format == Format::Tc) {
            return self.new_script(project, network).map(Some);
        }
        let mut new_interfaces = Vec::new();
        let mut homeless = Vec::new();
        for gates in &self.ports {
            let mentions = gates.table().places(&self.documents);
            let mut is_editable = |mention: &Mention<'a>| {
                !mention.deletes_below && editors.of(mention.document).can_edit(mention.element)
            };
            if mentions.is_empty() || !mentions.iter().all(&mut is_editable) {
                let last = mentions.last().map(|mention| mention.document);
                if !last.is_some_and(|document| patch(document, gates, editors.of(document))) {
                    homeless.push(gates);
                }
                continue;
            }
            for mention in mentions {
                match mention.depth {
                    0 => new_interfaces.push((mention, gates.interface())),
                    depth => {
                        editors.of(mention.document).merge(mention.element, &gates.below(depth - 1))
                    }
                }
            }
        }
        new_interfaces.sort_by_key(|(mention, _)| mention.element.extent);
        for group in new_interfaces.chunk_by(|a, b| a.0.element.extent == b.0.element.extent) {
            let interfaces: Vec<_> = group.iter().map(|(_, interface)| interface.clone()).collect();
            editors.of(group[0].0.document).add(group[0].0.element, &interfaces);
        }
        (!homeless.is_empty()).then(|| self.new_file(project, &homeless)).transpose()
    }

    /// A device that came in as a script goes out as one, which runs after the others.
    fn new_script(&self, project: &Project, network: &Network) -> Result<OutputFile, Error> {
        let is_gated = |&id: &PortId| self.ports.iter().any(|it| it.port.name == network[id].name);
        let ports: Vec<_> = self.node.ports.iter().copied().filter(is_gated).collect();
        let bytes = taprio::script(network, &ports)?;
        let relative = self.new_file(project, &[])?.relative;
        Ok(OutputFile { relative: format!("{}.sh", relative.trim_end_matches(".xml")), bytes })
    }

    /// `NODE.xml`, or else a fragment that is merged after all the others.
    fn new_file(&self, project: &Project, ports: &[&PortGates]) -> Result<OutputFile, Error> {
        let name = &self.node.name;
        check_file_name(name)?;
        let path =
            |document: &&Document| project.sources.file(document.file).input.relative.as_str();
        let Some(last) = self.documents.last().map(path) else {
            let is_taken = |path: &str| {
                project
                    .sources
                    .files
                    .iter()
                    .any(|file| file.input.relative.eq_ignore_ascii_case(path))
            };
            let whole =
                Some(format!("{name}.xml")).filter(|path| !is_taken(path) && name != "network");
            let interfaces: Vec<_> = ports.iter().map(|gates| gates.interface()).collect();
            let bytes = xml::document(&Data::container("interfaces", interfaces).of(INTERFACES));
            return Ok(OutputFile {
                relative: whole.unwrap_or(format!("{name}/gates.xml")),
                bytes,
            });
        };
        let relative = if last.starts_with(&format!("{name}/")) {
            format!("{last}-gates.xml")
        } else {
            format!("{name}/gates.xml")
        };
        Ok(OutputFile { relative, bytes: xml::document(&netconf::config(ports.iter().copied())) })
    }
}

/// Ends a list of `path: value` with the new gates, in place of the patches that set the old ones.
fn patch(document: &Document, gates: &PortGates, editor: &mut Editor) -> bool {
    let table = gates.table();
    if !editor.append_patches(&table.instance_path(), &gates.settings()) {
        return false;
    }
    for root in &document.roots {
        let mention = table.follow(document, root).0;
        if mention.is_some_and(|found| found.has_a_say() && found.element.form == Form::Step) {
            editor.remove_patch(root);
        }
    }
    true
}

/// Fails if no device file can be named after a node.
pub(super) fn check_file_name(name: &str) -> Result<(), Error> {
    if name.starts_with('.') || file_stem(name) != name {
        let message = format!(
            "node {name:?} needs a device file, which cannot have that name; rename the node"
        );
        return Err(Error::new(ErrorKind::Usage, message));
    }
    Ok(())
}
