//! Bytes to an element tree that keeps spans, and its validation with libyang.

mod encoding;
mod envelope;
mod excerpt;
mod fault;
mod files;
mod framing;
mod keys;
pub(crate) mod limits;
mod lines;
mod merge;
mod parse;
mod read;
mod recognise;
mod span;
mod symbol;
mod tree;
mod xml;
mod yang;

pub(crate) use excerpt::Excerpt;
pub(crate) use files::{InputFile, Origin, SourceFile, Sources};
pub(crate) use merge::merge;
pub(crate) use parse::parse;
pub(crate) use read::read_paths;
pub(crate) use span::{FileId, Span, Spanned};
pub(crate) use symbol::Symbol;
pub(crate) use tree::{Binding, Document, Element, Form, Format, Operation};
pub(crate) use yang::{Violation, ViolationKind, validate, validate_network};
