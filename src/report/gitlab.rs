//! GitLab's Code Quality report.

use serde_json::{Value, json};

use super::ci::repository_path;
use crate::api::Diagnostic;
use crate::diagnostic::Severity;

/// Every issue needs a place, so a finding without one is put at the top of `fallback_file`.
pub(super) fn render(diagnostics: &[Diagnostic], fallback_file: &str) -> String {
    let issues: Vec<_> = diagnostics.iter().map(|found| issue(found, fallback_file)).collect();
    super::to_json(&issues)
}

fn issue(diagnostic: &Diagnostic, fallback_file: &str) -> Value {
    let (file, begin, end) = match diagnostic.labels.first() {
        Some(label) => (label.file.as_str(), label.line, label.end_line),
        None => (fallback_file, 1, 1),
    };
    json!({
        "description": diagnostic.message,
        "check_name": diagnostic.rule,
        "fingerprint": diagnostic.fingerprint,
        "severity": match diagnostic.severity {
            Severity::Error => "major",
            Severity::Warning => "minor",
            Severity::Note => "info",
        },
        "location": {"path": repository_path(file), "lines": {"begin": begin, "end": end}},
    })
}
