//! The elements that tsnlint reads, and so the only ones that a report may show. Anything else in
//! a dump may be a key or a password.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::LazyLock;

use super::{Element, Form};

/// Whether an element is read: its name is known, and so is each name from it up to a root.
pub(super) fn is_read(element: &Element, parent_is_read: bool) -> bool {
    static NAMES: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        let lines = include_str!("vocabulary.txt").lines().filter(|line| !line.starts_with('#'));
        lines.flat_map(str::split_whitespace).collect()
    });
    is_root(element) || parent_is_read && NAMES.contains(element.name.as_str())
}

/// Where reading starts. Talkers and listeners come in any wrapper, and 802.1DC puts its filters
/// beside the users and keys of `ietf-system`.
fn is_root(element: &Element) -> bool {
    match element.name.as_str() {
        "stream-id" => true,
        "interfaces"
        | "interfaces-state"
        | "bridges"
        | "lldp"
        | "networks"
        | "network"
        | "cnc-config"
        | "stream-identity"
        | "frer"
        | "talker"
        | "listener"
        | "listeners"
        | "listener-list"
        | "listeners-list"
        | "stream-configuration"
        | "status-talker-listener"
        | "stream-filters"
        | "stream-gates"
        | "flow-meters"
        | "schedulers"
        | "scheduler-groups"
        | "traffic-control" => element.text.is_empty(),
        _ => false,
    }
}

/// Adds the places of what is not read to `hidden`, and tells whether any of `element` is read.
pub(super) fn hide_unread(
    element: &Element,
    parent_is_read: bool,
    hidden: &mut Vec<Range<usize>>,
) -> bool {
    let (read, before) = (is_read(element, parent_is_read), hidden.len());
    let mut shown = read;
    for child in &element.children {
        shown |= hide_unread(child, read && !child.is_foreign_to(element), hidden);
    }
    if !shown && element.form == Form::Step {
        hidden.push(element.span.range());
    } else if !shown {
        // One range stands for those inside it. What a YAML alias repeats lies before it.
        let extent = element.extent.range();
        let outside: Vec<_> = hidden.drain(before..).filter(|r| r.start < extent.start).collect();
        hidden.extend(outside);
        // The extent of a path's target starts with the path, whose steps may well be read.
        hidden.push(element.span.start as usize..extent.end);
    }
    shown
}
