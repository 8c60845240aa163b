//! Which file is what: `network.xml`, a device's, streams, a topology.

use std::collections::{BTreeMap, HashSet};

use super::topology::Topology;
use super::{outline, plan, streams};
use crate::dialects::SCHEMA;
use crate::draft::Device;
use crate::draft::leaf::select;
use crate::error::{Error, ErrorKind};
use crate::source::{
    Document, Element, FileId, FileKind, Origin, Section, SourceFile, Sources, Treatment,
};

/// It stands among the input, but another part reads it.
pub(super) const POLICY_FILE: &str = "tsnlint.toml";

pub(super) struct Layout<'a> {
    sources: &'a Sources,
    documents: &'a [Document],
    pub network: Option<&'a Document>,
    pub topologies: Vec<&'a Document>,
    /// Each group merges into one set of streams.
    pub streams: Vec<Vec<&'a Document>>,
    device_documents: Vec<&'a Document>,
    /// The subfolders that are networks of their own.
    nested: Vec<&'a str>,
    /// The files that are part of the network. The account explains every other.
    pub read: HashSet<FileId>,
    /// Some of them are stream or link tables.
    pub has_tables: bool,
}

/// What a document holds. One file may hold several of these.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contents {
    pub plan: bool,
    pub device: bool,
    pub streams: bool,
    pub topology: bool,
}

impl Contents {
    pub fn of(document: &Document) -> Self {
        Self {
            plan: plan::root_of(document).is_some(),
            device: document.roots.iter().any(is_device_root),
            streams: streams::mentions(&document.roots),
            topology: !select(&document.roots, "networks/network/node").is_empty(),
        }
    }

    pub fn is_any(self) -> bool {
        self.plan || self.device || self.streams || self.topology
    }

    pub fn is_only_topology(self) -> bool {
        self.topology && !(self.plan || self.device || self.streams)
    }
}

impl<'a> Layout<'a> {
    pub fn of(sources: &'a Sources, documents: &'a [Document]) -> Result<Self, Error> {
        let (network, topologies, streams, device_documents, nested, read) = Default::default();
        let mut layout = Self {
            sources,
            documents,
            network,
            topologies,
            streams,
            device_documents,
            nested,
            read,
            has_tables: false,
        };
        let is_in_use = |document: &&Document| {
            let origin = &sources.file(document.file).input;
            let is_copy =
                matches!(FileKind::of(&origin.relative), FileKind::Backup | FileKind::Document);
            origin.explicit || origin.skipped.is_none() && !is_copy
        };
        let in_use: Vec<_> = documents.iter().filter(is_in_use).collect();
        layout.find_network(&in_use)?;
        for document in in_use {
            if !layout.is_nested(document.file) {
                layout.sort(document);
            }
        }
        Ok(layout)
    }

    /// Finds `network.xml`, and the subfolders that have one under another name.
    fn find_network(&mut self, documents: &[&'a Document]) -> Result<(), Error> {
        let mut plans: Vec<_> =
            documents.iter().copied().filter(|it| plan::root_of(it).is_some()).collect();
        plans.sort_by_key(|document| self.folder(document.file).is_some());
        let Some((&first, others)) = plans.split_first() else { return Ok(()) };
        self.network = Some(first);
        for other in others {
            let (first_name, name) = (&self.origin(first.file).name, &self.origin(other.file).name);
            let (None, Some(folder)) = (self.folder(first.file), self.folder(other.file)) else {
                let message = format!("{first_name} describes a network too: check one at a time");
                return Err(Error::new(ErrorKind::Usage, message).in_file(name));
            };
            self.nested.push(folder);
        }
        Ok(())
    }

    /// Files a document under all that it holds.
    fn sort(&mut self, document: &'a Document) {
        let contents = Contents::of(document);
        let folder = self.folder(document.file);
        let last = self.streams.last().map(|group| self.folder(group[0].file));
        let continues = document.is_edit && folder.is_some() && last == Some(folder);
        match self.streams.last_mut() {
            Some(group) if contents.streams && continues => group.push(document),
            _ if contents.streams => self.streams.push(vec![document]),
            _ => {}
        }
        self.device_documents.extend(contents.device.then_some(document));
        self.topologies.extend(contents.topology.then_some(document));
        self.read.extend(contents.is_any().then_some(document.file));
    }

    /// The status of streams, without the streams themselves, is nothing to check.
    pub fn has_something_to_check(&self) -> bool {
        self.network.is_some()
            || !self.topologies.is_empty()
            || !self.device_documents.is_empty()
            || self.declares_streams()
            || self.has_tables
    }

    pub fn declares_streams(&self) -> bool {
        self.streams.iter().flatten().any(|it| streams::declares(&it.roots))
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &'a SourceFile)> + use<'a> {
        (0..).map(FileId).zip(&self.sources.files)
    }

    pub fn document(&self, file: FileId) -> Option<&'a Document> {
        let index = self.documents.binary_search_by_key(&file, |document| document.file).ok()?;
        Some(&self.documents[index])
    }

    pub fn origin(&self, file: FileId) -> &'a Origin {
        &self.sources.file(file).input
    }

    pub fn is_nested(&self, file: FileId) -> bool {
        self.folder(file).is_some_and(|folder| self.nested.contains(&folder))
    }

    /// The path of the subfolder that a file is in.
    fn folder(&self, file: FileId) -> Option<&'a str> {
        Some(self.origin(file).relative.rsplit_once('/')?.0)
    }

    /// The names that a file may give its node: its folder's, and its own.
    fn names(&self, file: FileId) -> (Option<&'a str>, &'a str) {
        let last = |path: &'a str| path.rsplit('/').next().unwrap_or(path);
        let name = last(&self.origin(file).relative);
        (self.folder(file).map(last), name.rsplit_once('.').map_or(name, |(stem, _)| stem))
    }

    /// Whether a device file may belong to a node of this name.
    pub fn has_device(&self, name: &str) -> bool {
        let mut names = self.device_documents.iter().map(|document| self.names(document.file));
        names.any(|(folder, stem)| folder == Some(name) || stem == name)
    }

    /// The documents of each device: `NODE.xml` and `NODE/*.xml`. A folder that is no node, and
    /// holds a file that is named after one, only gathers devices.
    pub fn devices(
        &self,
        topology: &Topology,
        in_tables: &[String],
    ) -> BTreeMap<&'a str, Vec<&'a Document>> {
        let own_names = self.device_documents.iter().flat_map(|document| {
            select(&document.roots, "lldp/local-system-data/system-name").into_iter()
        });
        let nodes: HashSet<_> = topology
            .names()
            .chain(in_tables.iter().map(String::as_str))
            .chain(own_names.map(|name| name.text.as_str()))
            .collect();
        let names = || self.device_documents.iter().map(|it| (self.names(it.file), *it));
        let gathering: HashSet<_> = names()
            .filter_map(|((folder, stem), _)| folder.filter(|_| nodes.contains(stem)))
            .filter(|folder| !nodes.contains(folder))
            .collect();
        let mut devices = BTreeMap::<_, Vec<_>>::new();
        for ((folder, stem), document) in names() {
            let name = folder.filter(|folder| !gathering.contains(folder)).unwrap_or(stem);
            devices.entry(name).or_default().push(document);
        }
        devices
    }

    /// The documents that libyang validates together. Each is in one group.
    pub fn validation_groups(&self, devices: &[Device<'a>]) -> Vec<Vec<&'a Document>> {
        let devices = devices.iter().map(|device| device.documents.clone());
        let topologies = self.topologies.iter().map(|&document| vec![document]);
        let mut groups: Vec<_> = devices.chain(self.streams.clone()).chain(topologies).collect();
        let mut seen = HashSet::new();
        groups.iter_mut().for_each(|group| group.retain(|document| seen.insert(document.file)));
        groups.retain(|group| !group.is_empty());
        groups
    }
}

/// Whether a top-level element makes its file a device's.
fn is_device_root(root: &Element) -> bool {
    let says_something = || {
        root.has_operation
            || root.children.iter().any(|it| it.node.treatment != Treatment::Harmless)
    };
    match root.node.treatment {
        Treatment::Read => root.node.section == Some(Section::Device) && says_something(),
        Treatment::Unsupported(_) => !root.children.is_empty(),
        // A root whose name is misspelt is reported, and so is a vendor's own shaping.
        Treatment::Unknown => {
            let claims_a_device_module = SCHEMA.roots().iter().any(|node| {
                node.section == Some(Section::Device)
                    && node.modules.iter().any(|it| it.is_named(&root.namespace))
            });
            claims_a_device_module && !root.children.is_empty() || outline::is_timing_root(root)
        }
        Treatment::Harmless | Treatment::Wrapper => false,
    }
}
