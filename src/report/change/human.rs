//! A diff for the terminal.

use crate::diff::Diff;
use crate::report::summary::verdict_word;
use crate::report::text::{BOLD, paint, safe};
use crate::report::{Layout, human_diagnostics};

pub(super) fn render(diff: &Diff, layout: Layout) -> String {
    let mut text = human_diagnostics(&diff.new.project.sources, &diff.new_findings, layout);
    let fixed = diff
        .fixed_findings
        .iter()
        .map(|found| format!("  {}: {}\n", found.rule.id(), safe(&found.message)));
    text += &section("Fixed", &fixed.collect::<String>());
    for (title, labels) in super::stream_lists(diff) {
        text += &section(title, &format!("  {}\n", safe(&labels.join(", "))));
    }
    let mut moves = String::new();
    for moved in &diff.moves {
        let subject = format!("{} to {}", moved.new.label(), moved.new.listener);
        moves += &format!("  {}: {}", safe(&subject), super::movement(moved));
        moves.extend(moved.new.slack_ns().map(|_| format!(", slack {}", super::slack(moved))));
        moves.extend(super::causes(moved).iter().map(|cause| format!("\n    {}", safe(cause))));
        moves.push('\n');
    }
    text += &section("Bounds that moved", &moves);
    text + &format!("{}. {}\n", verdict_word(diff.passed()), super::totals(diff))
}

fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("{}:\n{body}\n", paint(BOLD, title)) }
}
