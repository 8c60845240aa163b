//! Bytes to an element tree that keeps spans.

mod files;
mod span;
mod tree;

pub(crate) use files::{InputFile, SourceFile, Sources};
pub(crate) use span::{FileId, Span, Spanned};
pub(crate) use tree::{Document, Element, Format, Operation};
