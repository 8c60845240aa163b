//! Checks the names, types, ranges and keys of all that is read, without the modules at hand.

mod shape;
mod types;

use std::borrow::Cow;
use std::collections::HashMap;

use self::shape::{Content, Member, OUTLINE, Shape};
use self::types::Type;
use super::findings::{Findings, duplicate, violation};
use super::leaf::{Read, Value};
use crate::diagnostic::words::nearest;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::MacAddress;
use crate::source::{Element, Span};

/// Stands for the modules of an element that several define.
const ANY: &str = "any";

/// How much of a wrong value a message quotes.
const QUOTED: usize = 40;

/// Checks the roots that `is_wanted` picks. `owner` names the data in findings.
pub(super) fn check_roots(
    owner: &str,
    roots: &[Element],
    is_wanted: impl Fn(&Element) -> bool,
    findings: &mut Findings,
) {
    let mut checker = Checker { owner, trail: Vec::new(), findings };
    checker.siblings(roots.iter().filter(|root| is_wanted(root)), &OUTLINE.roots, &[]);
}

/// Checks a talker and its listeners in a wrapper that no standard describes.
pub(super) fn check_wrapped(owner: &str, parts: &[Element], findings: &mut Findings) {
    Checker { owner, trail: Vec::new(), findings }.siblings(parts.iter(), &OUTLINE.wrapper, &[]);
}

struct Checker<'a> {
    owner: &'a str,
    /// The ancestors of the elements at hand.
    trail: Vec<(&'a Element, &'static Member)>,
    findings: &'a mut Findings,
}

impl<'a> Checker<'a> {
    /// `inherited` are the modules that the parent may be in.
    fn siblings(
        &mut self,
        elements: impl Iterator<Item = &'a Element>,
        shape: &'static Shape,
        inherited: &'static [&'static str],
    ) {
        let parent = self.trail.last().map(|&(parent, _)| parent);
        let mut singles: Vec<&Element> = Vec::new();
        let mut entries = HashMap::new();
        for element in elements.filter(|it| !parent.is_some_and(|parent| it.is_foreign_to(parent)))
        {
            let Some(member) = shape.member(&element.name) else {
                self.unknown(element, shape, inherited);
                continue;
            };
            if matches!(member.content, Content::Unread) {
                continue;
            }
            self.trail.push((element, member));
            let modules = if member.modules.is_empty() { inherited } else { &member.modules };
            let follows_parent = parent.is_some_and(|it| it.namespace == element.namespace);
            if !(member.modules.is_empty() && follows_parent) {
                self.namespace(element, modules);
            }
            if !member.repeats {
                let is_twin =
                    |it: &&&Element| it.name == element.name && it.namespace == element.namespace;
                match singles.iter().find(is_twin) {
                    Some(first) => self.repeated(element, first.span),
                    None => singles.push(element),
                }
            } else if let Some(key) = self.key(element, member) {
                let first = *entries.entry((member.name, key)).or_insert(element.span);
                self.repeated_entry(element, first);
            }
            match &member.content {
                Content::Leaf(kind) => self.value(element, kind),
                Content::Inner(inner) if element.text.is_empty() => {
                    self.siblings(element.children.iter(), inner, modules)
                }
                _ => self.misshapen(element, "holds other elements, not a value"),
            }
            self.trail.pop();
        }
    }

    /// The path to the element at hand, with its keys.
    fn path(&self) -> String {
        let step = |&(element, member): &(&Element, &Member)| {
            let keys = member.keys.iter().map(|key| key.0).chain(["stream-id"]);
            let keys: Vec<_> = keys.filter_map(|key| element.string(key)).collect();
            if keys.is_empty() {
                member.name.into()
            } else {
                format!("{}[{}]", member.name, keys.join(","))
            }
        };
        format!("{}/{}", self.owner, self.trail.iter().map(step).collect::<Vec<_>>().join("/"))
    }

    fn reject(&mut self, diagnostic: Diagnostic) {
        self.findings.reject(diagnostic.detail(self.path()));
    }

    fn value(&mut self, leaf: &Element, kind: &Type) {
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
        let (message, help) = match kind.spelling(&leaf.text) {
            Some(right) => (format!("{message}: write `{right}`"), format!("write `{right}`")),
            None => (message, "give a value that the module allows".into()),
        };
        self.reject(violation(leaf.span, message).help(help));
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
        let Some(&(_, member)) = self.trail.last().filter(|_| first != entry.span) else { return };
        let key = |&(name, _): &(&str, bool)| Some(format!("`{name}` {}", entry.string(name)?));
        let keys: Vec<_> = member.keys.iter().filter_map(key).collect();
        let message = format!("two `{}` entries have {}", member.name, keys.join(" and "));
        self.reject(duplicate(entry.span, Some(first), message).help("give each its own key"));
    }

    /// A list entry's key, in one spelling. `None` if it has none.
    fn key(&mut self, entry: &'a Element, member: &Member) -> Option<Vec<Cow<'a, str>>> {
        let mut key = Vec::new();
        for &(name, is_needed) in &member.keys {
            match entry.leaf(name) {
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
    fn namespace(&mut self, element: &Element, modules: &[&str]) {
        let stated = element.namespace.as_str();
        let Some(first) = modules.first().filter(|&&module| module != ANY) else { return };
        // JSON and YAML name the module, and XML its namespace.
        let spell =
            |module: &str| if stated.contains(':') { namespace_of(module) } else { module.into() };
        let expected: Vec<_> = modules.iter().map(|module| spell(module)).collect();
        if stated.is_empty() || !element.is_standard() || expected.iter().any(|it| it == stated) {
            return;
        }
        let meant = modules.iter().min_by_key(|it| strsim::osa_distance(it, element.module()));
        let is_slip = meant.is_some_and(|it| strsim::osa_distance(it, element.module()) <= 2);
        let right = spell(meant.filter(|_| is_slip).unwrap_or(first));
        let message =
            format!("`{}` is in `{stated}`, and here it belongs in `{right}`", element.name);
        let diagnostic = Diagnostic::new(Rule::UnknownElement, message)
            .label(element.span, "a device would refuse this")
            .help(format!("use `{right}`; the element is read as if it did"));
        self.findings.push(diagnostic.detail(self.path()));
    }

    /// Reports an element that claims a module which has no such thing. Other modules may add any.
    fn unknown(&mut self, element: &Element, shape: &Shape, inherited: &[&str]) {
        let parent = self.trail.last().map(|&(parent, _)| parent);
        let follows_parent = parent.is_some_and(|parent| parent.namespace == element.namespace);
        let could_be = |member: &&Member| {
            let modules = if member.modules.is_empty() { inherited } else { &member.modules };
            follows_parent
                || modules.contains(&element.module())
                || modules == [ANY] && parent.is_some()
        };
        let names = || shape.members.iter().filter(could_be).map(|member| member.name);
        let near = nearest(&element.name, names());
        let is_certain = !shape.is_open && follows_parent;
        let is_slip = near.is_some_and(|near| strsim::osa_distance(near, &element.name) <= 2);
        if !is_certain && !is_slip {
            return;
        }
        // People write configuration, so `base-time` is `admin-base-time`.
        let partial = || {
            let longer = names().filter(|name| name.ends_with(&*element.name));
            longer.min_by_key(|name| (name.starts_with("oper-"), name.len()))
        };
        let place = parent.map_or("the module".into(), |parent| format!("`{}`", parent.name));
        let mut message = format!("{place} has no `{}`, so it is not read", element.name);
        let help = match near.or_else(partial) {
            Some(near) => {
                message += &format!(": did you mean `{near}`?");
                format!("write `{near}`")
            }
            None => "remove it, or give it the namespace of the module that adds it".into(),
        };
        let diagnostic =
            Diagnostic::new(Rule::UnknownElement, message).label(element.span, "unknown");
        self.findings.push(diagnostic.help(help).detail(format!(
            "{}/{}",
            self.path(),
            element.name
        )));
    }
}

fn canonical<'a>(name: &str, text: &'a str) -> Cow<'a, str> {
    match name {
        "address" => MacAddress::parse(text).map_or(text.into(), |it| it.to_string().into()),
        "name" => text.into(),
        _ => u64::parse(text).map_or(text.into(), |number| number.to_string().into()),
    }
}

fn namespace_of(module: &str) -> String {
    let authority = match module {
        "ieee802-dot1ab-lldp" => "ieee:std:802.1AB",
        _ if module.starts_with("ietf-") => "ietf:params:xml:ns",
        _ if module.starts_with("ieee802-ethernet") => "ieee:std:802.3",
        _ => "ieee:std:802.1Q",
    };
    format!("urn:{authority}:yang:{module}")
}
