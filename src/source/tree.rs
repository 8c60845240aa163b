//! The element tree that XML, JSON and YAML are all read into.

use std::sync::Arc;

use super::{FileId, Span};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Xml,
    Json,
    Yaml,
}

/// A NETCONF `operation` attribute (RFC 6241, 7.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Operation {
    #[default]
    Merge,
    Replace,
    Create,
    Delete,
    Remove,
}

/// One file's data, out of its envelope.
#[derive(Debug)]
pub(crate) struct Document {
    pub file: FileId,
    pub format: Format,
    /// The file is an edit, so what it leaves out is unknown rather than absent.
    pub is_edit: bool,
    pub roots: Vec<Element>,
}

/// A YANG data node. Each entry of a list or leaf-list is an element of its own, as in XML.
#[derive(Debug, Clone)]
pub(crate) struct Element {
    /// The local name.
    pub name: Arc<str>,
    /// The XML namespace, or the module name of JSON and YAML; inherited, and empty without one.
    pub namespace: Arc<str>,
    /// A leaf's value, trimmed, with references and CDATA resolved.
    pub text: Box<str>,
    pub children: Vec<Element>,
    pub operation: Operation,
    /// What a diagnostic marks: a whole leaf, or the start tag of anything else.
    pub span: Span,
    /// From the start tag to the end tag.
    pub extent: Span,
}

impl Element {
    /// The YANG module's name: the last part of the namespace.
    pub fn module(&self) -> &str {
        self.namespace.rsplit([':', '/']).next().unwrap_or_default()
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| &*child.name == name)
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| &*child.name == name)
    }
}
