//! Why a text cannot be read, before the file's name and the line are known.

use super::limits;
use crate::error::ErrorKind;

/// A message never quotes a value, which may be a secret.
#[derive(Debug)]
pub(super) struct Fault {
    pub kind: ErrorKind,
    pub message: String,
    /// The place in the decoded text.
    pub offset: usize,
}

impl Fault {
    pub fn malformed(offset: usize, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Malformed, message: message.into(), offset }
    }

    /// Fails if `count` of `what` is more than `limit`.
    pub fn limit(offset: usize, count: usize, limit: usize, what: &str) -> Result<(), Self> {
        if count <= limit { Ok(()) } else { Err(Self::past_limit(offset, limit, what)) }
    }

    pub fn too_deep(offset: usize) -> Self {
        Self::past_limit(offset, limits::DEPTH, "levels of nesting")
    }

    fn past_limit(offset: usize, limit: usize, what: &str) -> Self {
        let message = format!("more than {limit} {what}, which is tsnlint's limit");
        Self { kind: ErrorKind::Limit, message, offset }
    }

    /// Checks the limits on a tree's size, as it gets its `count`th element at `depth`.
    pub fn tree_limits(offset: usize, depth: usize, count: usize) -> Result<(), Self> {
        if depth > limits::DEPTH {
            return Err(Self::too_deep(offset));
        }
        Self::limit(offset, count, limits::ELEMENTS, "elements in one file")
    }
}
