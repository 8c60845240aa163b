//! Checks the names, types, ranges and keys of all that is read, without the modules at hand.

mod leftover;
mod types;

use std::borrow::Cow;
use std::collections::HashMap;

pub(super) use self::leftover::{Kind, Leftover, is_timing_root, is_turned_on};
use self::types::Type;
use crate::diagnostic::{Diagnostic, Fix, Rule};
use crate::draft::findings::{Findings, duplicate, violation};
use crate::draft::leaf::{Read, Value};
use crate::model::MacAddress;
use crate::source::{Element, Key, KnownModule, LeafType, Rest, Span, Treatment};

/// How much of a wrong value a message quotes.
const QUOTED: usize = 40;

/// Checks top-level elements, and gives what is neither read nor harmless in them. `owner` names the
/// data in findings.
pub(super) fn check<'a>(
    owner: &'a str,
    roots: impl Iterator<Item = &'a Element>,
    findings: &'a mut Findings,
) -> Vec<Leftover> {
    let mut checker = Checker { owner, trail: Vec::new(), findings, leftovers: Vec::new() };
    checker.siblings(roots);
    checker.leftovers
}

struct Checker<'a> {
    owner: &'a str,
    /// The element at hand, after its ancestors.
    trail: Vec<&'a Element>,
    findings: &'a mut Findings,
    leftovers: Vec<Leftover>,
}

impl<'a> Checker<'a> {
    fn siblings(&mut self, elements: impl Iterator<Item = &'a Element>) {
        let mut singles: Vec<&Element> = Vec::new();
        let mut entries = HashMap::new();
        for element in elements {
            let node = element.node;
            if !node.is_read() {
                self.leave(element);
                continue;
            }
            self.trail.push(element);
            if element.is_misplaced {
                self.namespace(element);
            }
            if !node.repeats {
                let is_twin = |it: &&&Element| {
                    std::ptr::eq(it.node, node) && it.namespace == element.namespace
                };
                match singles.iter().find(is_twin) {
                    Some(first) => self.repeated(element, first.span),
                    None => singles.push(element),
                }
            } else if let Some(key) = self.key(element).filter(|_| !node.allows_twins) {
                let first = *entries.entry((node.name, key)).or_insert(element.span);
                self.repeated_entry(element, first);
            }
            match &node.leaf_type {
                Some(kind) => self.value(element, kind),
                None if node.rest == Rest::Read => {}
                None if element.text.is_empty() => self.siblings(element.children.iter()),
                None => self.misshapen(element, "holds other elements, not a value"),
            }
            self.trail.pop();
        }
    }

    /// Notes an element that no reader takes.
    fn leave(&mut self, element: &'a Element) {
        if element.node.treatment == Treatment::Wrapper {
            // A wrapper's own fields are a tool's records. One of another module may be a root.
            let is_wrapper = |it: &Element| it.node.treatment == Treatment::Wrapper;
            let inner = element
                .children
                .iter()
                .filter(|it| is_wrapper(it) || it.namespace != element.namespace);
            return inner.for_each(|child| self.leave(child));
        }
        let parent = self.trail.last().copied();
        let Some((kind, place)) = leftover::classify(element, parent) else { return };
        let interface = self.trail.get(1).filter(|it| it.role() == "interface");
        self.leftovers.push(Leftover {
            name: element.name.clone(),
            span: place.span,
            interface: interface.and_then(|it| Some(it.leaf("name")?.text.clone())),
            parent: parent.map(|parent| parent.name.clone()),
            path: format!("{}/{}", self.path(), element.name),
            kind,
        });
    }

    /// The path to the element at hand, with its keys.
    fn path(&self) -> String {
        let step = |element: &&Element| {
            let own_keys = element.node.keys.iter().filter(|_| !element.node.allows_twins);
            let keys = own_keys.map(|key| key.name).chain(["stream-id"]);
            let keys: Vec<_> = keys.filter_map(|key| element.string(key)).collect();
            if keys.is_empty() {
                element.name.to_string()
            } else {
                format!("{}[{}]", element.name, keys.join(","))
            }
        };
        format!("{}/{}", self.owner, self.trail.iter().map(step).collect::<Vec<_>>().join("/"))
    }

    fn reject(&mut self, diagnostic: Diagnostic) {
        self.findings.reject(diagnostic.detail(self.path()));
    }

    fn value(&mut self, leaf: &Element, kind: &LeafType) {
        if !leaf.children.is_empty() {
            return self.misshapen(leaf, "holds a value, not other elements");
        }
        if kind.accepts(&leaf.text) {
            return;
        }
        let value = match leaf.text.char_indices().nth(QUOTED) {
            _ if leaf.text.is_empty() => "empty".into(),
            Some((end, _)) => format!("`{}…`", &leaf.text[..end]),
            None => format!("`{}`", leaf.text),
        };
        let message = format!("`{}` is {value}, and must be {}", leaf.name, kind.expectation());
        let spelling = kind.spelling(&leaf.text);
        let fix = spelling.as_ref().and_then(|right| Fix::set(Some(leaf.span), &leaf.name, right));
        let (message, help) = match spelling {
            Some(right) => (format!("{message}: write `{right}`"), format!("write `{right}`")),
            None => (message, "give a value that the module allows".into()),
        };
        self.reject(violation(leaf.span, message).help(help).fix(fix));
    }

    fn misshapen(&mut self, element: &Element, how: &str) {
        let diagnostic = violation(element.span, format!("`{}` {how}", element.name));
        self.reject(diagnostic.help("compare it with the module's tree"));
    }

    fn repeated(&mut self, element: &Element, first: Span) {
        let message = format!("`{}` stands twice, and may stand once", element.name);
        self.reject(violation(element.span, message).label(first, "first here").help("keep one"));
    }

    fn repeated_entry(&mut self, entry: &Element, first: Span) {
        if first == entry.span {
            return;
        }
        let key = |key: &Key| Some(format!("`{}` {}", key.name, entry.string(key.name)?));
        let keys: Vec<_> = entry.node.keys.iter().filter_map(key).collect();
        let message = format!("two `{}` entries have {}", entry.name, keys.join(" and "));
        self.reject(duplicate(entry.span, Some(first), message).help("give each its own key"));
    }

    /// A list entry's key, in one spelling. `None` if it has none.
    fn key(&mut self, entry: &'a Element) -> Option<Vec<Cow<'a, str>>> {
        let mut key = Vec::new();
        for &Key { name, is_needed } in &entry.node.keys {
            match entry.child(name) {
                Some(leaf) => key.push(canonical(name, &leaf.text)),
                None if is_needed => {
                    let message =
                        format!("this `{}` has no `{name}`, which is its key", entry.name);
                    self.reject(violation(entry.span, message).help(format!("add `{name}`")));
                    return None;
                }
                None => {}
            }
        }
        (!key.is_empty()).then_some(key)
    }

    /// An element in the wrong namespace is still read, since it is plain what it is meant to be.
    fn namespace(&mut self, element: &Element) {
        let mut owners = self.trail.iter().rev().map(|it| &it.node.modules);
        let Some(modules) = owners.find(|modules| !modules.is_empty()) else { return };
        let distance = |module: &&&KnownModule| strsim::osa_distance(module.name, element.module());
        let slip = modules.iter().filter(|it| distance(it) <= 2).min_by_key(distance);
        let (meant, stated) = (slip.unwrap_or(&modules[0]), element.namespace.as_str());
        // JSON and YAML name the module, and XML its namespace.
        let right = if stated.contains(':') { &meant.namespace } else { meant.name };
        let message =
            format!("`{}` is in `{stated}`, and here it belongs in `{right}`", element.name);
        let diagnostic = Diagnostic::new(Rule::UnknownElement, message)
            .label(element.span, "a device would refuse this")
            .help(format!("use `{right}`; the element is read as if it did"));
        self.findings.push(diagnostic.detail(self.path()));
    }
}

fn canonical<'a>(name: &str, text: &'a str) -> Cow<'a, str> {
    match name {
        "address" => MacAddress::parse(text).map_or(text.into(), |it| it.to_string().into()),
        "name" => text.into(),
        _ => u64::parse(text).map_or(text.into(), |number| number.to_string().into()),
    }
}
