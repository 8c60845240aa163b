//! Bytes to an element tree that keeps spans, and its validation with libyang.

pub(crate) mod data;
mod encoding;
mod envelope;
mod excerpt;
mod fault;
mod files;
mod framing;
mod json;
pub(crate) mod limits;
mod lines;
mod linux;
mod listing;
mod masking;
mod merge;
mod node;
mod packed;
mod parse;
mod path;
mod read;
mod recognise;
mod schema;
mod span;
mod symbol;
#[cfg(test)]
mod tests;
mod tree;
mod value;
mod xml;
mod yaml;
mod yang;

pub(crate) use files::{InputFile, Origin, Rendering, Skipped, SourceFile, Sources};
pub(crate) use linux::c_integer;
pub(crate) use listing::networks_in;
pub(crate) use merge::merge;
pub(crate) use node::{Feature, Key, KnownModule, LeafType, Rest, SchemaNode, Section, Treatment};
pub(crate) use packed::PackedEntry;
pub(crate) use parse::{parse, parse_packing};
pub(crate) use read::read_paths;
pub(crate) use recognise::FileKind;
pub(crate) use schema::Schema;
pub(crate) use span::{FileId, Span, Spanned};
pub(crate) use symbol::Symbol;
pub(crate) use tree::{Binding, Document, Element, Form, Format, Operation};
#[cfg(test)]
pub(crate) use yang::every_node;
pub(crate) use yang::{Spelling, Violation, ViolationKind, validate, validate_network};

/// The namespace of `network.xml`.
pub(crate) const NAMESPACE: &str = "urn:tsnlint:network";
