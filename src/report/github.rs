//! GitHub Actions workflow commands, which annotate a pull request.

use super::ci::{description, repository_path};
use super::text::safe;
use crate::api::Diagnostic;
use crate::diagnostic::Severity;

pub(super) fn render(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(annotation).collect()
}

fn annotation(diagnostic: &Diagnostic) -> String {
    let command = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "notice",
    };
    let mut properties = format!("title=tsnlint ({})", diagnostic.rule);
    if let Some(label) = diagnostic.labels.first() {
        let file = escape_property(&repository_path(&label.file));
        properties += &format!(",file={file},line={},endLine={}", label.line, label.end_line);
        // An annotation may have columns only within one line.
        if label.line == label.end_line {
            properties += &format!(",col={},endColumn={}", label.column, label.end_column);
        }
    }
    format!("::{command} {properties}::{}\n", escape_data(&description(diagnostic)))
}

fn escape_data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn escape_property(text: &str) -> String {
    escape_data(&safe(text)).replace(':', "%3A").replace(',', "%2C")
}
