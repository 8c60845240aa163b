//! Finds the text that no report may show. Whatever tsnlint does not read may be a key or a password.

use std::ops::Range;

use super::tree::{Element, Form};

/// Adds the places of what is not read to `hidden`, and tells whether any of `element` is read.
pub(super) fn hide_unread(element: &Element, hidden: &mut Vec<Range<usize>>) -> bool {
    let before = hidden.len();
    let mut is_shown = element.node.may_be_shown();
    for child in &element.children {
        is_shown |= hide_unread(child, hidden);
    }
    if !is_shown && element.form == Form::Step {
        hidden.push(element.span.range());
    } else if !is_shown {
        // One range stands for those inside it. What a YAML alias repeats lies before it.
        let extent = element.extent.range();
        let outside: Vec<_> = hidden.drain(before..).filter(|r| r.start < extent.start).collect();
        hidden.extend(outside);
        // The extent of a path's target starts with the path, whose steps may well be read.
        hidden.push(element.span.start as usize..extent.end);
    }
    is_shown
}
