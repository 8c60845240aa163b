//! What each rule means: the one text behind `tsnlint explain`, SARIF help and `docs/rules.md`.

mod gates;
mod input;
mod shapers;
mod timing;

use crate::diagnostic::Rule;

/// What a rule means. The texts are Markdown paragraphs with no markup but `code`.
#[derive(Debug)]
pub(crate) struct Documentation {
    pub rule: Rule,
    /// One sentence.
    pub summary: &'static str,
    pub explanation: &'static str,
    pub fix: &'static str,
}

const FAMILIES: [(&str, &[Documentation]); 8] = [
    ("Input", input::INPUT),
    ("Gates", gates::GATES),
    ("Time-triggered streams", gates::TIME_TRIGGERED),
    ("Credit-based shaper", shapers::CBS),
    ("Asynchronous traffic shaping", shapers::ATS),
    ("Path", timing::PATH),
    ("Timing", timing::TIMING),
    ("Synthesis, change and policy", input::WORKFLOW),
];

pub(crate) fn documentation(rule: Rule) -> &'static Documentation {
    let mut all = FAMILIES.iter().flat_map(|(_, rules)| *rules);
    all.find(|text| text.rule == rule).expect("a test holds that every rule has its text")
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::*;

    const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/rules.md");

    fn page() -> String {
        let mut page = String::from(
            "# Rules\n\n\
             <!-- Generated from src/rules/reference by `TSNLINT_BLESS=1 cargo test --lib reference`. -->\n\n\
             `tsnlint explain RULE` prints the same text. [policy.md](policy.md) shows how to change a \
             severity or ignore a finding.\nEach rule has a failing and a passing example in \
             `fixtures/rules`.\n\n\
             | Rule | Severity | Summary |\n|---|---|---|\n",
        );
        for text in FAMILIES.iter().flat_map(|(_, rules)| *rules) {
            let (id, severity) = (text.rule.id(), text.rule.default_severity().id());
            writeln!(page, "| [`{id}`](#{id}) | {severity} | {} |", text.summary).unwrap();
        }
        for (family, rules) in FAMILIES {
            writeln!(page, "\n## {family}").unwrap();
            for Documentation { rule, explanation, fix, .. } in rules {
                writeln!(page, "\n### {}\n\n{explanation}\n\n**Fix.** {fix}", rule.id()).unwrap();
            }
        }
        page
    }

    #[test]
    fn every_rule_has_one_text() {
        let rules = FAMILIES.iter().flat_map(|(_, rules)| *rules).map(|text| text.rule);
        assert_eq!(rules.collect::<Vec<_>>(), Rule::ALL);
    }

    #[test]
    fn the_reference_page_is_current() {
        if std::env::var_os("TSNLINT_BLESS").is_some() {
            std::fs::write(PAGE, page()).unwrap();
        }
        let written = std::fs::read_to_string(PAGE).unwrap();
        assert!(written == page(), "run `TSNLINT_BLESS=1 cargo test --lib reference`");
    }
}
