//! The element tree that XML, JSON and YAML are all read into.

use std::ops::Range;

use super::fault::Fault;
use super::{FileId, Span, Symbol};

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

impl Operation {
    pub(super) fn parse(value: &str, offset: usize) -> Result<Self, Fault> {
        match value {
            "merge" => Ok(Self::Merge),
            "replace" => Ok(Self::Replace),
            "create" => Ok(Self::Create),
            "delete" => Ok(Self::Delete),
            "remove" => Ok(Self::Remove),
            _ => {
                let message = "the operation must be merge, replace, create, delete or remove";
                Err(Fault::malformed(offset, message))
            }
        }
    }

    pub fn deletes(self) -> bool {
        matches!(self, Self::Delete | Self::Remove)
    }
}

/// How an element is written, which says what its `extent` covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// XML: from the start tag to the end tag.
    Tag,
    /// JSON and YAML: a key with its value.
    Member,
    /// JSON and YAML: one item of a sequence, without the key that the items share.
    Item,
    /// JSON and YAML: a step or a key predicate of a path. Its extent is the whole `path: value`.
    Step,
}

/// The elements of a file, still in their envelopes.
#[derive(Default)]
pub(super) struct Parsed {
    pub roots: Vec<Element>,
    pub bindings: Vec<Binding>,
    /// Comments and the like: text that belongs to no element's name or value.
    pub asides: Vec<Range<usize>>,
}

/// One file's data, out of its envelope.
#[derive(Debug)]
pub(crate) struct Document {
    pub file: FileId,
    pub format: Format,
    /// The file is an edit, so what it leaves out is unknown rather than absent.
    pub is_edit: bool,
    /// It has `default-operation` `replace`: nothing of earlier files stays.
    pub replaces_all: bool,
    /// The roots of every message, in order. A later one edits what the earlier ones left.
    pub roots: Vec<Element>,
    /// The XML namespace declarations, in the order of the text.
    pub bindings: Vec<Binding>,
}

/// An `xmlns` attribute.
#[derive(Debug, Clone)]
pub(crate) struct Binding {
    /// Empty for the default namespace.
    pub prefix: Symbol,
    pub namespace: Symbol,
    /// The extent of the element that declares it.
    pub scope: Span,
}

/// A YANG data node. Each entry of a list or leaf-list is an element of its own, as in XML.
#[derive(Debug, Clone)]
pub(crate) struct Element {
    /// The local name.
    pub name: Symbol,
    /// The XML namespace, or the module name of JSON and YAML; inherited, and empty without one.
    pub namespace: Symbol,
    /// A leaf's value, trimmed, with references and CDATA resolved.
    pub text: Symbol,
    pub children: Vec<Element>,
    pub operation: Operation,
    /// The operation is written on this element.
    pub states_operation: bool,
    /// This element or one inside it states an operation.
    pub has_operation: bool,
    pub form: Form,
    /// What a diagnostic marks: a whole leaf, or the start tag of anything else.
    pub span: Span,
    /// From the start tag to the end tag.
    pub extent: Span,
}

impl Element {
    pub(super) fn new(
        name: Symbol,
        namespace: Symbol,
        text: Symbol,
        form: Form,
        span: Span,
    ) -> Self {
        Self {
            name,
            namespace,
            text,
            children: Vec::new(),
            operation: Operation::Merge,
            states_operation: false,
            has_operation: false,
            form,
            span,
            extent: span,
        }
    }

    pub(super) fn set_operation(&mut self, operation: Operation) {
        self.operation = operation;
        self.states_operation = true;
        self.has_operation = true;
    }

    /// The YANG module's name: the last part of the namespace.
    pub fn module(&self) -> &str {
        self.namespace.rsplit([':', '/']).next().unwrap_or_default()
    }

    /// Whether the namespace is the IEEE's or the IETF's, or there is none.
    pub fn is_standard(&self) -> bool {
        let namespace = self.namespace.as_str();
        namespace.is_empty() || namespace.contains("ieee") || namespace.contains("ietf")
    }

    /// Whether this is a vendor's own addition to `parent`, whatever its name suggests.
    pub fn is_foreign_to(&self, parent: &Element) -> bool {
        // These are read under any vendor's namespace.
        const ADOPTED: [&str; 3] = ["eth-qos", "gate-parameter-table", "gate-parameters"];
        self.namespace != parent.namespace && !self.is_standard() && !ADOPTED.contains(&&*self.name)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }
}
