//! The account of the input, as `check --coverage` gives it.

use serde::Serialize;

use crate::ingest::Coverage;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct FileCoverage {
    pub file: String,
    /// `read`, `harmless` or `unread`.
    pub status: &'static str,
    pub reason: Option<&'static str>,
    pub subtrees: Vec<SubtreeCoverage>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct SubtreeCoverage {
    /// Without the keys of lists.
    pub path: String,
    pub status: &'static str,
    pub reason: Option<&'static str>,
    /// How often the file has it.
    pub count: usize,
}

impl From<&Coverage> for FileCoverage {
    fn from(coverage: &Coverage) -> Self {
        let subtrees = coverage.subtrees.iter().map(|((path, standing), &count)| SubtreeCoverage {
            path: path.clone(),
            status: standing.word(),
            reason: standing.reason(),
            count,
        });
        Self {
            file: coverage.file.clone(),
            status: coverage.standing.word(),
            reason: coverage.standing.reason(),
            subtrees: subtrees.collect(),
        }
    }
}
