//! From element trees to the model: one reader per YANG module or vendor dialect.
//!
//! Values are checked first, against an outline of the modules. The readers then take what is
//! readable, and leave a caveat on the rest, so that the streams it touches get no bound.

mod assumptions;
mod caveats;
mod device;
mod draft;
mod findings;
mod layout;
mod leaf;
mod outline;
mod plan;
mod relay;
mod routes;
mod streams;
mod topology;
mod undeclared;

use std::path::PathBuf;
use std::sync::mpsc;

use rayon::prelude::*;

use self::device::Device;
use self::draft::Draft;
use self::findings::Findings;
use self::layout::Layout;
use self::plan::Plan;
pub(crate) use self::routes::route_nodes;
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::model::{Network, NodeId};
use crate::source::{self, Document, FileId, InputFile, Sources};

/// The input, read.
#[derive(Debug, Default)]
pub(crate) struct Project {
    pub sources: Sources,
    pub documents: Vec<Document>,
    pub network: Network,
    /// What reading found.
    pub diagnostics: Vec<Diagnostic>,
    /// The files of each node that has any, in the order in which they merge.
    device_files: Vec<(NodeId, FileId)>,
    network_file: Option<FileId>,
}

impl Project {
    /// A device's documents, in the order in which they merge.
    pub fn documents_of(&self, node: NodeId) -> impl Iterator<Item = &Document> {
        let own = self.device_files.iter().filter(move |(owner, _)| *owner == node);
        own.filter_map(|&(_, file)| self.document(file))
    }

    /// `network.xml`, under whatever name it has.
    pub fn network_document(&self) -> Option<&Document> {
        self.document(self.network_file?)
    }

    /// Frees the element trees, which take most of the memory and which only writing needs.
    pub fn release_trees(&mut self) {
        self.documents.par_iter_mut().for_each(|document| document.roots = Vec::new());
    }

    fn document(&self, file: FileId) -> Option<&Document> {
        let index = self.documents.binary_search_by_key(&file, |document| document.file).ok()?;
        Some(&self.documents[index])
    }
}

/// Reads a network, and validates its devices and streams against the modules in `yang_dirs`.
pub(crate) fn load(files: Vec<InputFile>, yang_dirs: &[PathBuf]) -> Result<Project, Error> {
    let (sender, validated) = mpsc::channel();
    let (sources, documents) = source::parse(files, |document| {
        if layout::plan_of(document).is_some() {
            sender.send((document.file, source::validate_network(document))).ok();
        }
    })?;
    let mut findings = Findings::default();
    let layout = Layout::of(&sources, &documents, &mut findings)?;
    let network_file = layout.network.map(|document| document.file);
    if let Some((_, violations)) = validated.try_iter().find(|it| Some(it.0) == network_file) {
        findings.add_violations(violations?);
    }
    let mut plan = Plan::read(layout.network, &mut findings);
    if plan.topology.links.is_empty() {
        topology::ietf::read(&layout, &mut plan.topology, &mut findings);
    }
    let devices = Device::merge_all(layout.devices(&plan.topology), &mut findings);
    if plan.topology.links.is_empty() {
        topology::lldp::read(&devices, &mut plan.topology);
    }

    layout.report_unread_devices(&plan.topology, &devices, &mut findings)?;

    let mut draft = Draft::new(plan.conventions.clone(), findings);
    let nodes = topology::build(&mut draft, &plan, &devices);
    for (device, &node) in devices.iter().zip(&nodes) {
        device.read(&mut draft, node);
        relay::read(device, &mut draft, node);
    }
    topology::share_speeds(&mut draft);
    device::preemption::need_both_ends(&mut draft);
    let journeys = streams::read(&mut draft, &layout, &plan)?;
    routes::assign(&mut draft, &plan, &journeys);
    undeclared::follow(&mut draft);
    caveats::apply(&mut draft);
    assumptions::report(&mut draft);

    let groups = layout.validation_groups(&devices);
    draft.findings.add_violations(source::validate(&groups, yang_dirs)?);
    let files_of = |(device, node): (&Device, NodeId)| {
        device.documents.iter().map(|document| (node, document.file)).collect::<Vec<_>>()
    };
    let device_files = devices.iter().zip(nodes).flat_map(files_of).collect();
    let (network, diagnostics) = (draft.network, draft.findings.diagnostics);
    Ok(Project { sources, documents, network, diagnostics, device_files, network_file })
}
