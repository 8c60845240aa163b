//! A changed file as a unified diff, for `git apply` or `patch -p1`.

use std::ops::Range;

use similar::TextDiff;

use crate::source::SourceFile;

const CONTEXT_LINES: usize = 3;

/// The patch from `old` to `new`. Text that tsnlint does not read may be a key or a password, so
/// the context shrinks to leave such lines out. `None` if a changed line itself has any.
pub(crate) fn patch(path: &str, old: &SourceFile, new: &str) -> Option<String> {
    let diff = TextDiff::from_lines(old.text.as_str(), new);
    let mut line_starts = vec![0];
    line_starts.extend(diff.old_slices().iter().scan(0, |end, line| {
        *end += line.len();
        Some(*end)
    }));
    let is_safe = |lines: Range<usize>| {
        !old.has_unread_data(line_starts[lines.start]..line_starts[lines.end])
    };
    let context = (0..=CONTEXT_LINES).rev().find(|&context| {
        diff.grouped_ops(context).iter().flatten().all(|change| is_safe(change.old_range()))
    })?;
    let [from, to] = ["a", "b"].map(|side| format!("{side}/{}", path.trim_start_matches('/')));
    Some(diff.unified_diff().context_radius(context).header(&from, &to).to_string())
}
