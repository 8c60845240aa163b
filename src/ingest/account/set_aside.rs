//! Files that hold data and are not read: those too deep in the folder, backups and documents.
//!
//! A repository has many such files for good reasons. One fails the check only if it fits this
//! network, and no file of its name is read.

use std::collections::HashSet;

use super::names::file_name;
use crate::draft::Draft;
use crate::draft::leaf::{Read, select};
use crate::ingest::layout::{Contents, Layout};
use crate::model::{MacAddress, NodeId};
use crate::source::{Document, Element};

/// What a file that is set aside would add to the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Relevance {
    /// A file of its name is read, so it is an earlier or a spare copy.
    Copy,
    /// It describes this network, and the check would differ with it.
    Missing,
    /// It describes something else.
    Foreign,
}

pub(super) struct SetAside<'a> {
    /// The names of the files that are read.
    read: HashSet<&'a str>,
    linked_ports: HashSet<&'a str>,
    draft: &'a Draft,
}

impl<'a> SetAside<'a> {
    pub fn new(layout: &Layout<'a>, draft: &'a Draft) -> Self {
        let linked = draft.network.ports.iter().filter(|port| port.peer.is_some());
        Self {
            read: layout
                .read
                .iter()
                .map(|&file| file_name(&layout.origin(file).relative))
                .collect(),
            linked_ports: linked.map(|port| port.name.as_str()).collect(),
            draft,
        }
    }

    /// `owner` is the node that the file is named after, and whether any file of that node is read.
    pub fn relevance(
        &self,
        relative: &str,
        document: &Document,
        contents: Contents,
        owner: Option<(NodeId, bool)>,
    ) -> Relevance {
        let name = file_name(relative);
        let originals =
            [name, name.trim_end_matches('~'), name.rsplit_once('.').map_or(name, |it| it.0)];
        let owner_is_bare = owner.is_some_and(|(_, is_described)| !is_described);
        if !owner_is_bare && originals.iter().any(|name| self.read.contains(name)) {
            return Relevance::Copy;
        }
        let fits = contents.device && (owner.is_some() || self.fits_a_node(document))
            || contents.streams && document.roots.iter().any(|root| self.names_a_node(root))
            || (contents.topology || contents.plan)
                && !self.draft.has_links()
                && !self.draft.network.streams.is_empty();
        if fits { Relevance::Missing } else { Relevance::Foreign }
    }

    /// Without interfaces, nothing rules out that a device's file is one of this network's.
    fn fits_a_node(&self, document: &Document) -> bool {
        let names = select(&document.roots, "interfaces/interface/name");
        let is_linked = |name: &&Element| self.linked_ports.contains(name.text.as_str());
        self.draft.has_links() && (names.is_empty() || names.iter().any(is_linked))
    }

    fn names_a_node(&self, element: &Element) -> bool {
        let address = element.value::<MacAddress>("mac-address");
        address.is_some_and(|it| self.draft.owner(it).is_some())
            || element.children.iter().any(|it| self.names_a_node(it))
    }
}
