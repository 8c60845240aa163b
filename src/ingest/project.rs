//! The input, read.

use rayon::prelude::*;

use super::account::{Coverage, Standing};
use super::tables::Tables;
use crate::diagnostic::Diagnostic;
use crate::model::{Network, NodeId};
use crate::source::{Document, FileId, Sources};

#[derive(Debug, Default)]
pub(crate) struct Project {
    pub sources: Sources,
    pub documents: Vec<Document>,
    pub network: Network,
    /// What reading found.
    pub diagnostics: Vec<Diagnostic>,
    /// What became of each file of `sources`.
    pub standings: Vec<Standing>,
    pub tables: Tables,
    /// The account of every file and subtree, if it was asked for.
    pub coverage: Option<Vec<Coverage>>,
    /// The files of each node that has any, in the order in which they merge.
    pub(super) device_files: Vec<(NodeId, FileId)>,
    pub(super) network_file: Option<FileId>,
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

    /// The documents that are part of the network, without those that were set aside.
    pub fn documents_read(&self) -> impl Iterator<Item = &Document> {
        self.documents.iter().filter(|it| self.standings[it.file.0 as usize] == Standing::Read)
    }

    /// Fills `coverage`. That needs the trees, so it comes before their release.
    pub fn draw_up_coverage(&mut self) {
        let files = self.sources.files.iter().zip(&self.standings).zip(0..);
        let account =
            |((file, &standing), id)| Coverage::of(file, standing, self.document(FileId(id)));
        self.coverage = Some(files.map(account).collect());
    }

    /// Frees the element trees, which take most of the memory and which only writing needs.
    pub fn release_trees(&mut self) {
        self.documents.par_iter_mut().for_each(|document| {
            (document.roots, document.packed) = (Vec::new(), Vec::new());
        });
    }

    fn document(&self, file: FileId) -> Option<&Document> {
        let index = self.documents.binary_search_by_key(&file, |document| document.file).ok()?;
        Some(&self.documents[index])
    }
}
