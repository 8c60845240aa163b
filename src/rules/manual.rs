//! Writes `docs/rules.md`, and the ids in the schema of `tsnlint.toml`, from the rules' own files.
//! The tests hold that both are current.

use std::fmt::Write;

use super::catalog::{Definition, FAMILIES, definition};
use crate::diagnostic::Rule;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/rules.md");
const SCHEMA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/schemas/tsnlint-config.schema.json");

fn page() -> String {
    let mut page = String::from(
        "# Rules\n\n\
         <!-- Generated from src/rules/catalog by `TSNLINT_BLESS=1 cargo test --lib manual`. -->\n\n\
         `tsnlint explain RULE` prints the same text. [policy.md](policy.md) shows how to change a \
         severity or ignore a finding.\nEach rule has a failing and a passing example in \
         `fixtures/rules`.\n\n\
         | Rule | Severity | Summary |\n|---|---|---|\n",
    );
    for &rule in Rule::ALL {
        let Definition { id, severity, summary, .. } = definition(rule);
        writeln!(page, "| [`{id}`](#{id}) | {} | {summary} |", severity.id()).unwrap();
    }
    for &(family, rules) in FAMILIES {
        writeln!(page, "\n## {family}").unwrap();
        for &rule in rules {
            let Definition { id, explanation, example, fix, .. } = definition(rule);
            writeln!(page, "\n### {id}\n\n{explanation}").unwrap();
            writeln!(page, "\n**Example.** {example}\n\n**Fix.** {fix}").unwrap();
        }
    }
    page
}

#[test]
fn no_two_rules_share_an_id() {
    for &rule in Rule::ALL {
        assert_eq!(Rule::from_id(rule.id()), Some(rule));
    }
}

#[test]
fn the_page_is_current() {
    hold_current(PAGE, &page());
}

#[test]
fn the_schema_knows_every_rule() {
    let schema = std::fs::read_to_string(SCHEMA).unwrap();
    let start = schema.find(&format!("\"{}\"", Rule::ALL[0].id())).unwrap();
    let end = schema[..start + schema[start..].find(']').unwrap()].trim_end().len();
    let ids: Vec<_> = Rule::ALL.iter().map(|rule| format!("\"{}\"", rule.id())).collect();
    hold_current(SCHEMA, &[&schema[..start], &ids.join(",\n        "), &schema[end..]].concat());
}

fn hold_current(path: &str, wanted: &str) {
    if std::env::var_os("TSNLINT_BLESS").is_some() {
        std::fs::write(path, wanted).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap();
    assert!(written == wanted, "run `TSNLINT_BLESS=1 cargo test --lib manual`");
}
