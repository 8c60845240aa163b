//! SARIF 2.1.0 (OASIS), for code scanning services. Section numbers are those of the standard.

use serde_json::{Value, json};

use super::ci::repository_path;
use crate::api::{Diagnostic, Edit, Fix, Label};
use crate::diagnostic::Rule;
use crate::rules;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub refuses a result without a place, so such a finding is put at the top of `fallback_file`.
pub(super) fn render(diagnostics: &[Diagnostic], fallback_file: &str) -> String {
    let rules: Vec<_> = Rule::ALL.iter().copied().map(descriptor).collect();
    let results: Vec<_> = diagnostics.iter().map(|found| result(found, fallback_file)).collect();
    let driver = json!({
        "name": env!("CARGO_PKG_NAME"),
        "version": env!("CARGO_PKG_VERSION"),
        "semanticVersion": env!("CARGO_PKG_VERSION"),
        "rules": rules,
    });
    let mut log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints"}],
    });
    log["runs"][0]["results"] = results.into();
    super::to_json(&log)
}

fn descriptor(rule: Rule) -> Value {
    let documentation = rules::definition(rule);
    let help = format!("{}\n\n{}", documentation.explanation, documentation.fix);
    let help = double_braces(&help);
    json!({
        "id": rule.id(),
        "shortDescription": {"text": double_braces(documentation.summary)},
        "fullDescription": {"text": double_braces(documentation.summary)},
        "help": {"text": help, "markdown": help},
        "defaultConfiguration": {"level": rule.default_severity().id()},
    })
}

fn result(diagnostic: &Diagnostic, fallback_file: &str) -> Value {
    let mut text = diagnostic.message.clone();
    text.extend(diagnostic.help.iter().map(|help| format!("\nhelp: {help}")));
    let primary = diagnostic.labels.first().map(location).unwrap_or_else(|| {
        let artifact = json!({"uri": uri(fallback_file)});
        json!({"physicalLocation": {"artifactLocation": artifact, "region": {"startLine": 1}}})
    });
    let related = diagnostic.labels.iter().enumerate().skip(1).map(|(id, label)| {
        let mut location = location(label);
        location["id"] = id.into();
        location
    });
    let mut result = json!({
        "ruleId": diagnostic.rule,
        "ruleIndex": Rule::ALL.iter().position(|rule| rule.id() == diagnostic.rule),
        "level": diagnostic.severity.id(),
        "message": message(&text),
        "locations": [primary],
        "relatedLocations": related.collect::<Vec<_>>(),
        "partialFingerprints": {
            "ruleAndSubject/v1": diagnostic.fingerprint,
            // GitHub matches alerts by this key alone, and would otherwise hash the line's text.
            "primaryLocationLineHash": format!("{}:1", diagnostic.fingerprint),
        },
    });
    if let Some(fix) = &diagnostic.fix {
        result["fixes"] = json!([fix_object(fix)]);
    }
    result
}

/// A fix has one change for each file (3.55).
fn fix_object(fix: &Fix) -> Value {
    let replacement = |edit: &Edit| {
        json!({
            "deletedRegion": {
                "startLine": edit.line,
                "startColumn": edit.column,
                "endLine": edit.end_line,
                "endColumn": edit.end_column,
            },
            "insertedContent": {"text": edit.replacement},
        })
    };
    let change = |edits: &[Edit]| {
        let replacements: Vec<_> = edits.iter().map(replacement).collect();
        json!({"artifactLocation": {"uri": uri(&edits[0].file)}, "replacements": replacements})
    };
    let changes: Vec<_> = fix.edits.chunk_by(|a, b| a.file == b.file).map(change).collect();
    json!({"description": message(&fix.description), "artifactChanges": changes})
}

fn location(label: &Label) -> Value {
    json!({
        "physicalLocation": {
            "artifactLocation": {"uri": uri(&label.file)},
            "region": {
                "startLine": label.line,
                "startColumn": label.column,
                "endLine": label.end_line,
                "endColumn": label.end_column,
            },
        },
        "message": message(&label.message),
    })
}

/// Plain text may not be laid out with spaces (3.11.3), and brackets would make a link (3.11.6).
fn message(text: &str) -> Value {
    let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    let text = &lines.collect::<Vec<_>>().join("\n");
    json!({"text": double_braces(text).replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]")})
}

/// A single brace would start a placeholder (3.11.5).
fn double_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// A relative reference, or a `file` URI for an absolute path (RFC 3986).
fn uri(file: &str) -> String {
    let path = repository_path(file);
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "" });
    for byte in path.bytes() {
        if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_become_uris() {
        assert_eq!(uri("./net/a b:ü#.xml"), "net/a%20b%3A%C3%BC%23.xml");
        assert_eq!(uri("/srv/sw.xml"), "file:///srv/sw.xml");
    }

    #[test]
    fn text_makes_no_link_or_placeholder() {
        assert_eq!(message("[x](1) {0}")["text"], r"\[x\](1) {{0}}");
    }
}
