//! The words of violations. None quotes the value of an element that tsnlint does not read.

use super::build::Trail;
use super::catalog::Catalog;
use super::data::Condition;
use super::schema::allowed_values;
use super::shape::Shape;
use super::{Spelling, Violation, ViolationKind};
use crate::source::{Element, Form, Span};

/// A longer value is not quoted.
const LONGEST_VALUE: usize = 80;

pub(super) fn violation(
    kind: ViolationKind,
    trail: &Trail,
    message: String,
    help: Option<String>,
) -> Violation {
    Violation { kind, span: trail.element.span, message, help, path: path(trail), spelling: None }
}

fn path(trail: &Trail) -> String {
    let element = trail.element;
    let mut path = format!("{}/{}", trail.parent.map(path).unwrap_or_default(), element.name);
    for key in element.key_names().filter_map(|key| element.child(key)) {
        if trail.is_read && key.node.may_be_shown() {
            path += &format!("[{}='{}']", key.name, key.text);
        }
    }
    path
}

pub(super) fn unknown(trail: &Trail, shapes: &[Shape], catalog: &Catalog) -> Violation {
    let Element { name, namespace, form, .. } = trail.element;
    let kind = ViolationKind::UnknownElement;
    if let Some(shape) = shapes.iter().find(|shape| **name == *shape.name) {
        let message =
            format!("`{name}` belongs to the module {}, not to {namespace}", shape.module);
        let help = match form {
            Form::Tag => format!("give it the namespace \"{}\"", shape.namespace),
            _ => format!("write `{}:{name}`", shape.module),
        };
        return violation(kind, trail, message, Some(help));
    }
    if catalog.of_namespace(namespace).is_none()
        && (!namespace.is_empty() || trail.parent.is_none())
    {
        let (message, help) = if namespace.is_empty() {
            (
                format!("`{name}` names no YANG module, so it is not validated"),
                "give it its module's namespace",
            )
        } else {
            let module = trail.element.module();
            let message = format!(
                "the YANG module {module} ({namespace}) is missing, so `{name}` is not validated"
            );
            (
                message.replace(&format!(" ({module})"), ""),
                "put the module in a folder named with --yang-dir",
            )
        };
        let missing = violation(ViolationKind::MissingModule, trail, message, Some(help.into()));
        return Violation { path: namespace.to_string(), ..missing };
    }
    let distance = |shape: &&Shape| strsim::damerau_levenshtein(name, &shape.name);
    let comparable = shapes.iter().filter(|_| name.len() <= LONGEST_VALUE);
    let nearest =
        comparable.min_by_key(distance).filter(|shape| distance(shape) <= name.len().div_ceil(3));
    let message = match trail.parent {
        Some(parent) => format!("the schema has no `{name}` in `{}`", parent.element.name),
        None => format!("the schema has no top-level `{name}`"),
    };
    let help = nearest.map(|shape| format!("did you mean `{}`?", shape.name));
    // Past two slips, or with two names as near, it is only a guess.
    let is_sure = |meant: &&Shape| {
        distance(meant) <= 2
            && shapes.iter().filter(|it| distance(it) == distance(meant)).count() == 1
    };
    let spelling = nearest
        .filter(is_sure)
        .map(|meant| Spelling::Name { written: name.to_string(), meant: meant.name.to_string() });
    Violation { spelling, ..violation(kind, trail, message, help) }
}

/// `reason` is libyang's, and may quote the value.
pub(super) fn bad_value(
    trail: &Trail,
    shape: &Shape,
    reason: &str,
    catalog: &Catalog,
) -> Violation {
    let Element { name, text, .. } = trail.element;
    let allowed = allowed_values(&shape.node);
    let message = match (trail.is_read && text.len() <= LONGEST_VALUE, &allowed) {
        (true, Some(allowed)) => format!("`{name}` is `{text}`, but must be {allowed}"),
        (true, None) => format!("`{name}` cannot be `{text}`: {}", reason.trim_end_matches('.')),
        (false, Some(allowed)) => format!("`{name}` must be {allowed}"),
        (false, None) => {
            let kind = shape.node.leaf_type().and_then(|kind| kind.typedef_name());
            format!("the value of `{name}` does not fit its type {}", kind.unwrap_or_default())
                .trim_end()
                .into()
        }
    };
    let meant = in_decimal(text).map(|number| number.to_string());
    let meant = meant.or_else(|| with_known_unit(text, reason)).filter(|_| trail.is_read);
    let help = meant.as_ref().map(|meant| format!("write `{meant}`"));
    let help = help.or_else(|| identity_prefix(trail.element, catalog)).filter(|_| trail.is_read);
    let spelling = meant.map(|meant| Spelling::Value { leaf: name.to_string(), meant });
    Violation { spelling, ..violation(ViolationKind::Invalid, trail, message, help) }
}

/// A quantity of `network.xml` with its unit as the module spells it, if `reason` lists that unit.
/// `kB` has no such spelling, because it is used for both 1000 B and 1024 B.
fn with_known_unit(text: &str, reason: &str) -> Option<String> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    let meant = match unit.trim() {
        "nsec" | "nS" => "ns",
        "usec" | "µsec" | "uS" => "us",
        "msec" | "mS" => "ms",
        "bps" | "b/s" => "bit/s",
        "kbps" | "Kbps" | "kb/s" | "kbit" | "Kbit/s" => "kbit/s",
        "Mbps" | "mbps" | "Mb/s" | "Mbit" | "MBit/s" | "mbit/s" => "Mbit/s",
        "Gbps" | "gbps" | "Gb/s" | "Gbit" | "GBit/s" | "gbit/s" => "Gbit/s",
        "byte" | "bytes" | "Byte" | "Bytes" | "octets" => "B",
        "kiB" | "kib" => "KiB",
        _ => return None,
    };
    let is_listed = reason.split([' ', ',']).any(|word| word == meant);
    (is_listed && !number.is_empty()).then(|| format!("{number} {meant}"))
}

fn identity_prefix(leaf: &Element, catalog: &Catalog) -> Option<String> {
    let (prefix, identity) = leaf.text.split_once(':')?;
    let module = catalog.defining(identity).next()?;
    Some(match leaf.form {
        Form::Tag => format!("`{identity}` needs xmlns:{prefix}=\"{}\"", module.namespace),
        _ => format!("its full name is `{}:{identity}`", module.name),
    })
}

fn in_decimal(text: &str) -> Option<u64> {
    let (prefix, digits) = text.split_at_checked(2)?;
    match prefix {
        "0x" | "0X" => u64::from_str_radix(digits, 16).ok(),
        "0b" | "0B" => u64::from_str_radix(digits, 2).ok(),
        _ => None,
    }
}

/// `leaves` are those that the condition reads.
pub(super) fn broken(trail: &Trail, condition: &Condition, leaves: &[&Element]) -> Violation {
    let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let (name, expression) = (&trail.element.name, one_line(&condition.expression));
    let message = match &condition.message {
        _ if condition.is_when => format!("`{name}` is only allowed when `{expression}`"),
        Some(message) => format!(
            "`{name}` breaks a rule of its module: {}",
            one_line(message).trim_end_matches('.')
        ),
        None => format!("`{name}` breaks a rule of its module"),
    };
    let is_number = |leaf: &&&Element| leaf.text.parse::<i128>().is_ok();
    let numbers =
        leaves.iter().filter(is_number).filter(|leaf| trail.is_read && leaf.node.may_be_shown());
    let numbers: Vec<_> = numbers.map(|leaf| format!("{} = {}", leaf.name, leaf.text)).collect();
    let here =
        if numbers.is_empty() { String::new() } else { format!("; here {}", numbers.join(", ")) };
    let help = (!condition.is_when).then(|| format!("the module requires `{expression}`{here}"));
    violation(ViolationKind::Invalid, trail, message, help)
}

pub(super) fn duplicate(trail: &Trail, shape: &Shape, first: Span, by_unique: bool) -> Violation {
    let name = &shape.name;
    let keys: Vec<_> = shape.node.list_keys().map(|key| format!("`{}`", key.name())).collect();
    let message = match &keys[..] {
        _ if by_unique => format!("two entries of `{name}` share values that must be unique"),
        [] => format!("`{name}` is given twice"),
        keys => format!("two entries of `{name}` have the same {}", keys.join(" and ")),
    };
    violation(ViolationKind::Duplicate(first), trail, message, Some("remove or change one".into()))
}
