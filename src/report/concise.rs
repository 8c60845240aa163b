//! One line for each finding, in the form that editors and `grep` know from compilers.

use super::text::safe;
use crate::api::Diagnostic;

/// A finding without a place is put at the top of `fallback_file`.
pub(super) fn render(diagnostics: &[Diagnostic], fallback_file: &str) -> String {
    let line = |found: &Diagnostic| {
        let place =
            found.labels.first().map_or(format!("{fallback_file}:1:1"), ToString::to_string);
        let line = format!("{place}: {}[{}] {}", found.severity.id(), found.rule, found.message);
        format!("{}\n", safe(&line))
    };
    diagnostics.iter().map(line).collect()
}
