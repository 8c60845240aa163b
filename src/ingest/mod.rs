//! From element trees to the model: one reader per YANG module or vendor dialect.

use crate::diagnostic::Diagnostic;
use crate::model::Network;
use crate::source::{Document, Sources};

/// The input, read.
#[derive(Debug, Default)]
pub(crate) struct Project {
    pub sources: Sources,
    pub documents: Vec<Document>,
    pub network: Network,
    /// What reading found.
    pub diagnostics: Vec<Diagnostic>,
}
pub(crate) fn load(
    _f: Vec<crate::source::InputFile>,
    _y: &[std::path::PathBuf],
) -> Result<Project, crate::error::Error> {
    unimplemented!()
}
