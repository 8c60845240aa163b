//! What `tsnlint.toml` says, and the findings that it drops or lowers. A pass that rests on an
//! ignore is worth less than one that does not, so the page shows which it is.

use std::collections::HashMap;

use super::markup::{Tag, tag};
use super::table::Column::Text;
use super::table::{self, cell};
use super::widgets::{self, note, prose};
use crate::api::Checked;
use crate::diagnostic::{Diagnostic, Severity};
use crate::rules::{self, Policy};

#[derive(Default)]
pub(super) struct Waivers {
    /// The policy file, if there is one.
    policy: Option<toml::Table>,
    /// The findings as they would be without it, each with the severity that is left to it.
    pub findings: Vec<(Diagnostic, Option<Severity>)>,
}

impl Waivers {
    pub fn of(checked: &Checked) -> Self {
        let Checked { project, analysis, policy, .. } = checked;
        let files = &project.sources.files;
        let Some(file) = files.iter().find(|file| file.input.relative == Policy::FILE_NAME) else {
            return Self::default();
        };
        let all = rules::check(project, analysis, &Policy::default());
        let kept = policy.filter(project, all.clone());
        let kept: HashMap<_, _> =
            kept.iter().map(|found| ((found.rule, &found.message), found.severity)).collect();
        let left = |found: &Diagnostic| kept.get(&(found.rule, &found.message)).copied();
        let waived = all.iter().filter(|found| left(found) < Some(found.severity));
        let findings = waived.map(|found| (found.clone(), left(found))).collect();
        Self { policy: file.text.parse().ok(), findings }
    }

    pub fn section(&self) -> Option<Tag> {
        let policy = self.policy.as_ref()?;
        let settings: Vec<_> = severities(policy).chain(ignores(policy)).collect();
        settings.first()?;
        let columns = [Text("Setting"), Text("Rule"), Text("For"), Text("Reason")];
        let lead = "What tsnlint.toml changes. The verdict is given with these changes.";
        let section = widgets::section("policy", "Policy", lead)
            .child(table::table(&columns, settings))
            .child(tag("h3").text("Waived findings"));
        if self.findings.is_empty() {
            return Some(section.child(note("None. The policy drops and lowers no finding.")));
        }
        let columns = [Text("Would be"), Text("Is"), Text("Rule"), Text("Finding")];
        let rows = self.findings.iter().map(|(found, left)| {
            table::row([
                tag("td").child(widgets::severity_badge(found.severity)),
                cell(left.map_or("dropped", Severity::id)),
                tag("td.name").child(tag("code").text(found.rule.id())),
                prose(tag("td"), &found.message),
            ])
        });
        Some(section.child(table::table(&columns, rows)))
    }
}

fn severities(policy: &toml::Table) -> impl Iterator<Item = Tag> {
    let rules = policy.get("rules").and_then(toml::Value::as_table).into_iter().flatten();
    rules.filter_map(|(rule, severity)| {
        let setting = format!("severity: {}", severity.as_str()?);
        Some(table::row([setting.as_str(), rule, "the whole network", ""].map(cell)))
    })
}

fn ignores(policy: &toml::Table) -> impl Iterator<Item = Tag> {
    let ignores = policy.get("ignore").and_then(toml::Value::as_array).into_iter().flatten();
    ignores.map(|ignore| {
        let value = |key: &str| ignore.get(key).and_then(toml::Value::as_str);
        let selector = |key: &str| Some(format!("{key} {}", value(key)?));
        let selectors: Vec<_> = ["stream", "port"].into_iter().filter_map(selector).collect();
        let scope =
            if selectors.is_empty() { "the whole network".into() } else { selectors.join(", ") };
        let (rule, reason) = (value("rule").unwrap_or("any"), value("reason").unwrap_or_default());
        table::row(["ignore", rule, &scope, reason].map(cell))
    })
}
