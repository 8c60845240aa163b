//! The element tree that XML, JSON and YAML are all read into.

use std::ops::Range;

use super::fault::Fault;
use super::node::{READ_AS_IT_IS, SchemaNode, Treatment};
use super::packed::{PackedEntries, PackedEntry};
use super::span::{FileId, Span};
use super::symbol::Symbol;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Xml,
    Json,
    Yaml,
    /// Linux's traffic control: a script, or what `tc qdisc show` prints.
    Tc,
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
    /// No text stands for it: it is a parent or a key that the file leaves to its context.
    Implied,
}

/// The elements of a file, still in their envelopes.
#[derive(Default)]
pub(super) struct Parsed {
    pub roots: Vec<Element>,
    pub bindings: Vec<Binding>,
    /// Comments and the like: text that belongs to no element's name or value.
    pub asides: Vec<Range<usize>>,
    pub packed: Vec<PackedEntries>,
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
    /// It came in one of NETCONF's or RESTCONF's envelopes, so it is to or from a device.
    pub is_message: bool,
    /// Where the file has a server's error in place of data.
    pub error_reply: Option<Span>,
    /// The roots of every message, in order. A later one edits what the earlier ones left.
    pub roots: Vec<Element>,
    /// The XML namespace declarations, in the order of the text.
    pub bindings: Vec<Binding>,
    /// The gate entries that are not among the elements, in the order of the text. Only a file that
    /// tsnlint reads back after writing it has any.
    pub packed: Vec<PackedEntries>,
}

impl Document {
    /// The gate entries that follow `entry` without being elements.
    pub fn packed_after(&self, entry: &Element) -> &[PackedEntry] {
        let found = self.packed.binary_search_by_key(&entry.span, |packed| packed.after);
        found.map_or(&[], |position| &self.packed[position].entries)
    }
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
    /// What the description says of it.
    pub node: &'static SchemaNode,
    /// Its namespace is not the one that `node` has, and it is read all the same.
    pub is_misplaced: bool,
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
            node: &READ_AS_IT_IS,
            is_misplaced: false,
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

    /// The name by which readers find it: its own, unless the description gives another.
    pub fn role(&self) -> &str {
        if self.node.role.is_empty() { &self.name } else { self.node.role }
    }

    /// The leaves that tell it from the other entries of its list.
    pub(super) fn key_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        // Whatever a tool calls its list of streams, an entry has the stream's id.
        let is_wrapper = self.node.treatment == Treatment::Wrapper;
        let stream_id = ["stream-id", "id"].into_iter().filter(move |_| is_wrapper);
        self.node.keys.iter().map(|key| key.name).chain(stream_id)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }
}
