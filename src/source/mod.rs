//! Bytes to an element tree that keeps spans, and its validation with libyang.

mod encoding;
mod envelope;
mod excerpt;
mod fault;
mod files;
mod framing;
mod json;
mod keys;
pub(crate) mod limits;
mod lines;
mod merge;
mod parse;
mod path;
mod read;
mod recognise;
mod span;
mod symbol;
#[cfg(test)]
mod tests;
mod tree;
mod value;
mod vocabulary;
mod xml;
mod yaml;
mod yang;

pub(crate) use files::{InputFile, Origin, SourceFile, Sources};
pub(crate) use merge::merge;
pub(crate) use parse::parse;
pub(crate) use read::read_paths;
pub(crate) use recognise::has_data_extension;
pub(crate) use span::{FileId, Span, Spanned};
pub(crate) use symbol::Symbol;
pub(crate) use tree::{Binding, Document, Element, Form, Format, Operation};
pub(crate) use yang::{Violation, ViolationKind, validate, validate_network};

/// The namespace of `network.xml`.
pub(crate) const NAMESPACE: &str = "urn:tsnlint:network";
