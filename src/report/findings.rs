//! The list of findings in a report for people, kept short enough to read.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::Table;
use super::human::{Layout, diagnostics};
use super::text::{count, paint, safe, severity_style};
use crate::diagnostic::{Assumption, Diagnostic, Rule, Severity};
use crate::source::Sources;

/// How many findings of one rule are drawn, unless all are asked for.
const DRAWN_OF_A_RULE: usize = 5;

/// Draws the findings, with the assumptions as one table after them. With `all`, each is drawn.
pub(super) fn render(
    sources: &Sources,
    found: &[&Diagnostic],
    all: bool,
    layout: Layout,
) -> String {
    let (assumed, others): (Vec<&Diagnostic>, Vec<_>) =
        found.iter().partition(|found| !all && is_assumption(found));
    let mut text = String::new();
    for run in others.chunk_by(|a, b| (a.rule, a.severity) == (b.rule, b.severity)) {
        // To leave out one finding would save next to nothing.
        let is_cut = !all && run.len() > DRAWN_OF_A_RULE + 1;
        let (drawn, rest) = run.split_at(if is_cut { DRAWN_OF_A_RULE } else { run.len() });
        text += &diagnostics(sources, drawn.iter().copied(), layout);
        if let Some(first) = rest.first() {
            text += &format!(
                "  ... and {} more `{}` {}s. `--all` shows them, and `--format concise` lists them.\n\n",
                rest.len(),
                first.rule.id(),
                first.severity.id()
            );
        }
    }
    text + &assumptions(&assumed)
}

/// An assumption that the policy makes a warning or an error is drawn like any other finding.
fn is_assumption(found: &Diagnostic) -> bool {
    found.rule == Rule::AssumedValue && found.severity == Severity::Note
}

/// The defaults as a table, and after it what is assumed that is no single setting.
fn assumptions(notes: &[&Diagnostic]) -> String {
    if notes.is_empty() {
        return String::new();
    }
    let title = paint(severity_style(Severity::Note), format!("note[{}]", Rule::AssumedValue.id()));
    let mut text = format!("{title}\n  The results hold only if these assumptions do.\n");
    let mut table = Table::new(&["not set", "so assumed", "for", "set it in"], 4);
    let rows: Vec<_> = notes.iter().filter_map(|note| note.assumption.as_deref()).collect();
    for Assumption { setting, value, scope, set_in } in &rows {
        table.row([setting, value, scope, set_in]);
    }
    if !rows.is_empty() {
        text += &table.to_string();
    }
    for note in notes.iter().filter(|note| note.assumption.is_none()) {
        text += &format!("  - {}\n", safe(&note.message));
        text.extend(note.help.iter().map(|help| format!("    help: {}\n", safe(help))));
    }
    text + "\n"
}

/// How often each rule has failed or warned, where there are too many findings to see that at once.
pub(super) fn count_by_rule(found: &[Diagnostic]) -> String {
    let mut counts = IndexMap::<_, usize>::new();
    for finding in found.iter().filter(|found| found.severity > Severity::Note) {
        *counts.entry((finding.severity, finding.rule)).or_default() += 1;
    }
    if counts.values().sum::<usize>() < 2 {
        return String::new();
    }
    counts.sort_by_cached_key(|&(severity, _), &count| Reverse((severity, count)));
    let mut table = Table::new(&["rule", "severity", "count"], 2);
    for ((severity, rule), count) in counts {
        table.row([rule.id(), severity.id(), &count.to_string()]);
    }
    format!("Findings by rule:\n{table}\n")
}

pub(super) fn fixable(found: &[Diagnostic]) -> String {
    match found
        .iter()
        .filter(|found| found.fix.as_ref().is_some_and(|fix| !fix.edits.is_empty()))
        .count()
    {
        0 => String::new(),
        fixes => format!(
            "`tsnlint check --fix` has a fix for {}, which `--diff` shows first.\n",
            count(fixes, "finding")
        ),
    }
}
