//! An element that no reader takes, and that is not known to be harmless.

use crate::diagnostic::words::nearest;
use crate::dialects::SCHEMA;
use crate::source::{Element, Feature, Form, SchemaNode, Span, Symbol, Treatment};

#[derive(Debug, Clone)]
pub(in crate::ingest) struct Leftover {
    pub name: Symbol,
    pub span: Span,
    /// The interface that it stands in, by name.
    pub interface: Option<Symbol>,
    /// The name of the element that it stands in; `None` for a root.
    pub parent: Option<Symbol>,
    /// The path to it, which tells findings apart.
    pub path: String,
    pub kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::ingest) enum Kind {
    /// It turns on a feature that is not modelled.
    Unsupported(&'static str),
    /// It claims a module that has no such element. This name may be what is meant.
    NotInModule(Option<&'static str>),
    /// It is a step of a path that does not say which entry of its list it means.
    Keyless,
    /// It belongs to a module that tsnlint does not know.
    Unknown,
}

const VENDOR_TIMING: &str = "a vendor's own shaping or policing";

/// What an element that is not read amounts to, and the element to point at. `None` if nothing.
pub(super) fn classify<'a>(
    element: &'a Element,
    parent: Option<&Element>,
) -> Option<(Kind, &'a Element)> {
    match &element.node.treatment {
        Treatment::Unsupported(feature) => {
            is_turned_on(feature, element).then_some((Kind::Unsupported(feature.name), element))
        }
        Treatment::Unknown => Some(classify_unknown(element, parent)),
        Treatment::Read | Treatment::Harmless | Treatment::Wrapper => None,
    }
}

fn classify_unknown<'a>(element: &'a Element, parent: Option<&Element>) -> (Kind, &'a Element) {
    let follows_parent = parent.is_some_and(|parent| parent.namespace == element.namespace);
    let could_be = |node: &&&SchemaNode| {
        follows_parent || node.modules.iter().any(|module| module.is_named(&element.namespace))
    };
    let siblings = parent.map_or(SCHEMA.roots(), |parent| &parent.node.children);
    let names = || siblings.iter().filter(could_be).map(|node| node.name);
    // A step that lacks its key has the right name, and still cannot be read.
    if element.form == Form::Step && names().any(|name| element.name == name) {
        return (Kind::Keyless, element);
    }
    let near = nearest(&element.name, names());
    if near.is_some_and(|near| strsim::osa_distance(near, &element.name) <= 2) {
        return (Kind::NotInModule(near), element);
    }
    if let Some(setting) = timing_setting(element)
        .or(Some(element).filter(|it| parent.is_none() && is_timing_root(it)))
    {
        return (Kind::Unsupported(VENDOR_TIMING), setting);
    }
    if !follows_parent {
        return (Kind::Unknown, element);
    }
    // People write configuration, so `base-time` is `admin-base-time`.
    let longer = names().filter(|name| name.ends_with(&*element.name));
    let partial = longer.min_by_key(|name| (name.starts_with("oper-"), name.len()));
    (Kind::NotInModule(near.or(partial)), element)
}

/// The first element in an unknown subtree that seems to shape, gate or police frames, and is on.
fn timing_setting(element: &Element) -> Option<&Element> {
    /// These say what a device could do or has counted, and not what it is set to.
    const REPORTS: [&str; 5] = ["statistics", "counters", "capabilities", "state", "status"];
    if REPORTS.contains(&element.name.as_str()) {
        return None;
    }
    if SCHEMA.suggests_timing(&element.name) {
        return is_on(element).then_some(element);
    }
    element.children.iter().find_map(timing_setting)
}

/// Whether an unknown root seems by its name, or its module's, to shape, gate or police frames.
pub(in crate::ingest) fn is_timing_root(root: &Element) -> bool {
    let is_named_so = SCHEMA.suggests_timing(&root.name) || SCHEMA.suggests_timing(root.module());
    is_named_so && !root.namespace.is_empty() && is_on(root)
}

pub(in crate::ingest) fn is_turned_on(feature: &Feature, element: &Element) -> bool {
    match feature.values[..] {
        [] => is_on(element),
        _ => feature.values.contains(&element.text.as_str()),
    }
}

fn is_on(element: &Element) -> bool {
    const OFF: [&str; 7] = ["", "0", "false", "off", "none", "disable", "disabled"];
    let says_off = |name| element.child(name).is_some_and(|leaf| leaf.text == "false");
    let is_switched_off = says_off("enable") || says_off("enabled");
    !OFF.contains(&&*element.text) || !is_switched_off && element.children.iter().any(is_on)
}
