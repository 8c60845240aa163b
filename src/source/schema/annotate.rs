//! Gives each element of a tree its node of the description.

use super::implied;
use super::notation::{self, Description};
use crate::source::node::{
    HARMLESS, KnownModule, READ_AS_IT_IS, Rest, SchemaNode, Section, UNKNOWN, WRAPPER,
};
use crate::source::symbol::Symbol;
use crate::source::tree::{Element, Form};

/// The elements that NETCONF and RESTCONF put around top-level nodes.
const ENVELOPES: [&str; 8] =
    ["rpc", "rpc-reply", "edit-config", "edit-data", "copy-config", "source", "config", "data"];

/// Everything that tsnlint knows of elements.
pub(crate) struct Schema(Description);

/// How well an element's namespace fits a node of the same name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    /// The namespace is misspelt, or is another known module's. What is meant is plain.
    Misplaced,
    /// It is somebody else's element, whatever its name suggests.
    Foreign,
}

/// The modules that an element without modules of its own may be in; `None` for any.
type Inherited = Option<&'static [&'static KnownModule]>;

impl Schema {
    /// `parts` are the name of a dialect and a text of its description.
    pub fn new(parts: &[(&'static str, &'static str)]) -> Self {
        Self(notation::parse(parts))
    }

    pub fn roots(&self) -> &[&'static SchemaNode] {
        &self.0.roots
    }

    /// The declared module that has this namespace or name.
    pub fn module(&self, namespace: &str) -> Option<&'static KnownModule> {
        self.0.modules.iter().copied().find(|module| module.is_named(namespace))
    }

    /// Whether the name of an undescribed element suggests that it delays or drops frames.
    pub fn suggests_timing(&self, name: &str) -> bool {
        let name = name.to_ascii_lowercase();
        self.0.timing_words.iter().any(|word| name.contains(word))
    }

    /// Whether a name or a namespace shows that a file is meant for tsnlint. It may be qualified by
    /// a module, as in JSON, or be a path.
    pub(in crate::source) fn knows_word(&self, word: &str) -> bool {
        let first_step = word.trim_start_matches('/').split('/').next().unwrap_or(word);
        let module = first_step.split_once(':').map_or(word, |(module, _)| module);
        let is_module = |name| self.module(name).is_some_and(|module| !module.is_harmless);
        is_module(word) || is_module(module) || word.rsplit(':').next() == Some("talker")
    }

    /// Matches a top-level element of a file. `file_stem` names a list entry that the file leaves
    /// unnamed.
    pub(in crate::source) fn annotate(&self, root: &mut Element, file_stem: &str) {
        self.outside(root, true, file_stem);
    }

    /// Matches an element that stands in no described one. `is_top` says that only envelopes lie
    /// around it.
    fn outside(&self, element: &mut Element, is_top: bool, file_stem: &str) {
        if let Some((node, fit)) = self.root_for(element, is_top) {
            return self.assign(element, (node, fit), None, file_stem);
        }
        let is_envelope = is_top && ENVELOPES.contains(&element.name.as_str());
        if is_top && !is_envelope && implied::add_ancestors(self.roots(), element, file_stem) {
            return self.outside(element, true, file_stem);
        }
        for child in &mut element.children {
            self.outside(child, is_envelope, file_stem);
        }
        let holds_data = element.children.iter().any(|child| child.node.matters());
        element.node = if holds_data { &WRAPPER } else { self.undescribed(element) };
    }

    fn root_for(&self, element: &Element, is_top: bool) -> Option<(&'static SchemaNode, Fit)> {
        let candidates = self.roots().iter().filter(|node| element.name == node.name);
        let is_plausible = |&(node, fit): &(&SchemaNode, Fit)| match node.section {
            // A `talker` with a value is a name or an address, not 802.1Qcc's grouping.
            Some(Section::Party) => element.text.is_empty() || node.rest == Rest::Read,
            // Inside somebody's wrapper, only its namespace tells a module's root from a namesake.
            _ if !is_top => fit == Fit::Exact && !element.namespace.is_empty(),
            _ => fit != Fit::Foreign,
        };
        let fits = candidates.map(|&node| (node, self.fit(node, element, None, None)));
        fits.filter(is_plausible).min_by_key(|&(_, fit)| fit)
    }

    fn assign(
        &self,
        element: &mut Element,
        (node, fit): (&'static SchemaNode, Fit),
        inherited: Inherited,
        file_stem: &str,
    ) {
        element.node = node;
        element.is_misplaced = fit == Fit::Misplaced;
        if element.form == Form::Step && !implied::add_key(element, file_stem) {
            // Nothing tells which entry of its list this is.
            return mark_all(element, &UNKNOWN);
        }
        let modules = match node.modules.as_slice() {
            _ if node.is_in_any_module => None,
            [] => inherited,
            own => Some(own),
        };
        let Element { namespace, children, .. } = element;
        for child in children {
            match self.child_for(node, child, namespace, modules) {
                Some(found) => self.assign(child, found, modules, file_stem),
                None => mark_all(child, self.unlisted(node, child, namespace)),
            }
        }
    }

    fn child_for(
        &self,
        parent: &'static SchemaNode,
        child: &Element,
        parent_namespace: &Symbol,
        modules: Inherited,
    ) -> Option<(&'static SchemaNode, Fit)> {
        let mut misplaced = None;
        for &node in parent.children.iter().filter(|node| child.name == node.name) {
            match self.fit(node, child, Some(parent_namespace), modules) {
                Fit::Exact => return Some((node, Fit::Exact)),
                Fit::Misplaced => misplaced = misplaced.or(Some((node, Fit::Misplaced))),
                Fit::Foreign => {}
            }
        }
        misplaced
    }

    fn fit(
        &self,
        node: &'static SchemaNode,
        element: &Element,
        parent_namespace: Option<&Symbol>,
        inherited: Inherited,
    ) -> Fit {
        let stated = &element.namespace;
        let follows_parent = node.modules.is_empty() && parent_namespace == Some(stated);
        if follows_parent || stated.is_empty() || node.is_in_any_module {
            return Fit::Exact;
        }
        let expected = if node.modules.is_empty() { inherited } else { Some(&node.modules[..]) };
        if expected.is_some_and(|modules| modules.iter().any(|module| module.is_named(stated))) {
            return Fit::Exact;
        }
        let is_known = self.module(stated).is_some_and(|module| !module.is_harmless);
        match expected {
            None if is_known => Fit::Exact,
            Some(modules) if is_known || modules.iter().any(|it| is_slip_for(element, it)) => {
                Fit::Misplaced
            }
            _ => Fit::Foreign,
        }
    }

    /// The node of a child that its parent's node does not list.
    fn unlisted(
        &self,
        parent: &SchemaNode,
        child: &Element,
        parent_namespace: &Symbol,
    ) -> &'static SchemaNode {
        match parent.rest {
            Rest::Harmless => &HARMLESS,
            Rest::Read if child.namespace == *parent_namespace => &READ_AS_IT_IS,
            Rest::Read | Rest::Unknown => self.undescribed(child),
        }
    }

    fn undescribed(&self, element: &Element) -> &'static SchemaNode {
        let has_name = |pattern: &&str| match pattern.strip_prefix('*') {
            Some(ending) => element.name.ends_with(ending),
            None => element.name == *pattern,
        };
        let is_harmless = self.module(&element.namespace).is_some_and(|it| it.is_harmless)
            || self.0.harmless_names.iter().any(has_name);
        if is_harmless { &HARMLESS } else { &UNKNOWN }
    }
}

fn mark_all(element: &mut Element, node: &'static SchemaNode) {
    element.node = node;
    element.children.iter_mut().for_each(|child| mark_all(child, node));
}

/// Whether an element's namespace is `module`'s with a typing mistake, or with the wrong prefix.
fn is_slip_for(element: &Element, module: &KnownModule) -> bool {
    strsim::osa_distance(element.module(), module.name) <= 2
        || strsim::osa_distance(&element.namespace, &module.namespace) <= 3
}
