//! Which file is what: `network.xml`, a device's, streams, a topology.

use std::collections::{BTreeMap, HashSet};

use super::device::Device;
use super::device::ethernet::is_timing_root;
use super::findings::Findings;
use super::leaf::select;
use super::streams;
use super::topology::Topology;
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::error::{Error, ErrorKind};
use crate::source::{self, Document, Element, FileId, NAMESPACE, Origin, Sources};

/// It stands among the input, but another part reads it.
const POLICY_FILE: &str = "tsnlint.toml";

const WHAT_IS_READ: &str = "tsnlint reads interfaces and bridges in the IEEE 802.1Q modules, \
    802.1Qcc talkers and listeners, RFC 8345 and LLDP topologies, and its own network.xml";

pub(super) struct Layout<'a> {
    sources: &'a Sources,
    pub network: Option<&'a Document>,
    pub topologies: Vec<&'a Document>,
    /// Each group merges into one set of streams.
    pub streams: Vec<Vec<&'a Document>>,
    device_documents: Vec<&'a Document>,
    /// The files that hold nothing to check.
    unread: Vec<FileId>,
}

impl<'a> Layout<'a> {
    pub fn of(
        sources: &'a Sources,
        documents: &'a [Document],
        findings: &mut Findings,
    ) -> Result<Self, Error> {
        let (topologies, streams, device_documents, unread) = Default::default();
        let mut layout =
            Self { sources, network: None, topologies, streams, device_documents, unread };
        let nested = layout.find_network(documents, findings)?;
        let mut read: HashSet<_> = layout.network.iter().map(|document| document.file).collect();
        for document in documents {
            let is_nested = layout.folder(document.file).is_some_and(|it| nested.contains(&it));
            if is_nested || layout.sort(document) {
                read.insert(document.file);
            }
        }
        let files = sources.files.iter().zip(0..).map(|(file, id)| (&file.input, FileId(id)));
        let unread = files.filter(|(file, id)| !read.contains(id) && file.relative != POLICY_FILE);
        let (unread, ids): (Vec<_>, _) = unread.unzip();
        layout.unread = ids;
        let statuses_only = !layout.streams.iter().flatten().any(|it| streams::declares(&it.roots));
        let others = layout.topologies.len() + layout.device_documents.len();
        if layout.network.is_none() && others == 0 && statuses_only {
            return Err(nothing_to_check(sources));
        }
        unread.into_iter().filter(|file| file.explicit).for_each(|it| findings.push(skipped(it)));
        Ok(layout)
    }

    /// Finds `network.xml`, and returns the subfolders that are networks of their own.
    fn find_network(
        &mut self,
        documents: &'a [Document],
        findings: &mut Findings,
    ) -> Result<Vec<&'a str>, Error> {
        let mut all: Vec<_> = documents.iter().filter_map(|it| Some((it, plan_of(it)?))).collect();
        all.sort_by_key(|(document, _)| self.folder(document.file).is_some());
        let Some((&(first, _), others)) = all.split_first() else { return Ok(Vec::new()) };
        self.network = Some(first);
        let mut nested = Vec::new();
        for &(other, root) in others {
            let (first_name, name) = (&self.origin(first.file).name, &self.origin(other.file).name);
            let (None, Some(folder)) = (self.folder(first.file), self.folder(other.file)) else {
                let message = format!("{first_name} describes a network too: check one at a time");
                return Err(Error::new(ErrorKind::Usage, message).in_file(name));
            };
            let message = format!("the folder `{folder}` is a network of its own, and is left out");
            let note = Diagnostic::new(Rule::AssumedValue, message).detail(folder);
            findings.push(note.label(root.span, "a second network").help("check it by itself"));
            nested.push(folder);
        }
        Ok(nested)
    }

    /// Files a document under all that it holds, and tells whether that is anything.
    fn sort(&mut self, document: &'a Document) -> bool {
        let is_device = document.roots.iter().any(|it| is_device_root(it) || is_unread_timing(it));
        let is_topology = !select(&document.roots, "networks/network/node").is_empty();
        let folder = self.folder(document.file);
        let last = self.streams.last().map(|group| self.folder(group[0].file));
        let continues = document.is_edit && folder.is_some() && last == Some(folder);
        let has_streams = streams::mentions(&document.roots);
        match self.streams.last_mut() {
            Some(group) if has_streams && continues => group.push(document),
            _ if has_streams => self.streams.push(vec![document]),
            _ => {}
        }
        self.device_documents.extend(is_device.then_some(document));
        self.topologies.extend(is_topology.then_some(document));
        is_device || is_topology || has_streams
    }

    fn origin(&self, file: FileId) -> &'a Origin {
        &self.sources.file(file).input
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
    pub fn devices(&self, topology: &Topology) -> BTreeMap<&'a str, Vec<&'a Document>> {
        let own_names = self.device_documents.iter().flat_map(|document| {
            select(&document.roots, "lldp/local-system-data/system-name").into_iter()
        });
        let nodes: HashSet<_> =
            topology.names().chain(own_names.map(|name| name.text.as_str())).collect();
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

    /// A node whose files hold nothing to read has no gates and no shapers, which is seldom meant.
    pub fn report_unread_devices(
        &self,
        topology: &Topology,
        devices: &[Device],
        findings: &mut Findings,
    ) -> Result<(), Error> {
        let is_bare = |name: &&str| devices.binary_search_by_key(name, |it| it.name).is_err();
        let mut bare: HashSet<_> = topology.names().filter(is_bare).collect();
        for &file in &self.unread {
            let (source, (folder, stem)) = (self.sources.file(file), self.names(file));
            let name = &source.input.name;
            let is_data = source::has_data_extension(name);
            let Some(node) = bare.get(folder.unwrap_or(stem)).copied().filter(|_| is_data) else {
                continue;
            };
            let fault = |cause| Err(Error::new(ErrorKind::Malformed, cause).in_file(name).at(1, 1));
            if source.text.trim().is_empty() {
                return fault("the file is empty");
            } else if source.text.contains("rpc-error") {
                return fault("the device answered with an `rpc-error`; dump it again");
            }
            let message = format!(
                "assumed for `{node}`: no gates or shapers, as `{name}` holds nothing to check"
            );
            findings
                .push(Diagnostic::new(Rule::AssumedValue, message).help(WHAT_IS_READ).detail(node));
            bare.remove(node);
        }
        Ok(())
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

/// The root of `network.xml`. One whose namespace is left out or misspelt is still known.
pub(super) fn plan_of(document: &Document) -> Option<&Element> {
    document.roots.iter().find(|root| {
        let has_parts = || ["link", "node", "defaults"].iter().any(|it| root.child(it).is_some());
        let is_ours = root.namespace == NAMESPACE || root.namespace.contains("tsnlint");
        root.name == "network" && (is_ours || root.namespace.is_empty() && has_parts())
    })
}

pub(super) fn is_device_root(root: &Element) -> bool {
    let holds = |names: &[&str]| names.iter().any(|name| root.child(name).is_some());
    let is_known = match root.name.as_str() {
        "interfaces" | "interfaces-state" | "bridges" | "stream-identity" | "frer" => true,
        "lldp" => holds(&["port", "local-system-data"]),
        "system" => holds(&["stream-filters", "stream-gates", "flow-meters"]),
        // A root whose name is misspelt is reported, not skipped.
        _ => matches!(root.module(), "ietf-interfaces" | "ieee802-dot1q-bridge"),
    };
    is_known && root.is_standard() && (!root.children.is_empty() || root.has_operation)
}

pub(super) fn is_unread_timing(root: &Element) -> bool {
    // A scheduler's requests are streams, whatever their wrapper is called.
    is_timing_root(root) && !is_device_root(root) && !streams::mentions(std::slice::from_ref(root))
}

fn nothing_to_check(sources: &Sources) -> Error {
    let names = sources.files.iter().map(|file| &file.input);
    let names: Vec<_> = names.filter(|it| it.relative != POLICY_FILE).map(|it| &it.name).collect();
    let error = |place: String| {
        Error::new(ErrorKind::NothingToCheck, format!("nothing to check{place}: {WHAT_IS_READ}"))
    };
    match names[..] {
        [] => error(String::new()),
        [name] => error(" in this file".into()).in_file(name),
        _ => error(format!(" in {}", list(names))),
    }
}

fn skipped(file: &Origin) -> Diagnostic {
    Diagnostic::new(Rule::UnknownElement, format!("`{}` holds nothing to check", file.name))
        .severity(Severity::Note)
        .help(WHAT_IS_READ)
        .detail(&file.relative)
}
