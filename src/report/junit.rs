//! JUnit XML, in the form that Jenkins' xUnit schema describes.
//!
//! Each finding is a test case, which fails if the finding is an error. So is each stream that no
//! error names: it passes with a bound, and is skipped without one.

use std::collections::HashSet;

use super::ci::description;
use super::text::{bound, nanoseconds, safe, safe_lines};
use crate::api::{Diagnostic, Report, StreamReport, Subject};
use crate::diagnostic::Severity;

struct Case {
    class: String,
    name: String,
    outcome: Outcome,
    text: String,
}

enum Outcome {
    Passed,
    Skipped,
    Failed { rule: &'static str, message: String },
}

pub(super) fn render(report: &Report) -> String {
    let mut names = HashSet::new();
    let mut cases: Vec<_> = report.diagnostics.iter().map(|d| finding(d, &mut names)).collect();
    let failed: HashSet<_> = report.errors().flat_map(|error| &error.streams).collect();
    cases.extend(report.streams.iter().filter(|row| !failed.contains(&row.id)).map(stream));
    if cases.is_empty() {
        // Services take a report without a case for a broken run.
        let (class, name) = ("tsnlint".into(), "no findings".into());
        cases.push(Case { class, name, outcome: Outcome::Passed, text: String::new() });
    }
    let skipped = cases.iter().filter(|case| matches!(case.outcome, Outcome::Skipped)).count();
    let (tests, failures) = (cases.len(), report.errors().count());
    let totals = format!(r#"name="tsnlint" tests="{tests}" failures="{failures}" errors="0""#);
    let cases: String = cases.iter().map(element).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  \
         <testsuite {totals} skipped=\"{skipped}\">\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

/// GitLab drops cases of the same name, so `names` holds those that are taken.
fn finding(diagnostic: &Diagnostic, names: &mut HashSet<String>) -> Case {
    let Subject { stream, port, class, detail } = diagnostic.subject.clone();
    let parts = [Some(diagnostic.rule.into()), stream, port, class.map(|c| format!("class {c}"))];
    let mut name = parts.into_iter().chain([detail]).flatten().collect::<Vec<_>>().join(" ");
    if !names.insert(name.clone()) {
        name = format!("{name} {}", diagnostic.fingerprint);
    }
    let outcome = match diagnostic.severity {
        Severity::Error => {
            Outcome::Failed { rule: diagnostic.rule, message: diagnostic.message.clone() }
        }
        Severity::Warning | Severity::Note => Outcome::Passed,
    };
    let class = format!("tsnlint.{}", diagnostic.rule);
    Case { class, name, outcome, text: description(diagnostic) }
}

fn stream(row: &StreamReport) -> Case {
    Case {
        class: "tsnlint.streams".into(),
        name: format!("{} to {}", row.label(), row.listener),
        outcome: if row.latency_max_ns.is_some() { Outcome::Passed } else { Outcome::Skipped },
        text: format!("latency: {}", bound(nanoseconds(row.latency_max_ns))),
    }
}

fn element(case: &Case) -> String {
    let text = escape(&case.text);
    let body = match &case.outcome {
        Outcome::Passed => format!("<system-out>{text}</system-out>"),
        Outcome::Skipped => format!("<skipped>{text}</skipped>"),
        Outcome::Failed { rule, message } => {
            let message = escape(&safe(message));
            format!(r#"<failure type="{rule}" message="{message}">{text}</failure>"#)
        }
    };
    let (class, name) = (escape(&case.class), escape(&safe(&case.name)));
    format!("    <testcase classname=\"{class}\" name=\"{name}\">\n      {body}\n    </testcase>\n")
}

/// XML 1.0 has no way to write most control characters, nor U+FFFE and U+FFFF.
fn escape(text: &str) -> String {
    let text = safe_lines(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    quick_xml::escape::escape(text).into_owned()
}
