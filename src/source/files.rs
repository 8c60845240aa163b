//! The input files, as given and as text.

use super::{FileId, Span};

/// A file as it was handed in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct InputFile {
    /// The name that reports show: the path as the user would type it.
    pub name: String,
    /// The path inside the network's folder, with `/`: `sw.xml`, `sw/10-gates.xml`.
    pub relative: String,
    pub bytes: Vec<u8>,
    /// Named by the user, not found in a folder, so it is never skipped silently.
    pub explicit: bool,
}

/// A file with its decoded text, which spans index.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub input: InputFile,
    pub text: String,
}

/// Every input file, in the order of their relative paths.
#[derive(Debug, Default)]
pub(crate) struct Sources {
    pub files: Vec<SourceFile>,
}

impl Sources {
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    /// The line and column where `span` starts, both counted from 1.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let before = &self.file(span.file).text[..span.start as usize];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}
