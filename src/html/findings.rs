//! The findings, by rule, each with the lines that cause it.

use indexmap::IndexMap;

use super::markup::{Tag, tag};
use super::table;
use super::widgets::{self, Allowance, note, prose, severity_badge, stream_link};
use crate::api::Checked;
use crate::diagnostic::{Diagnostic, Label, Rule, Severity};
use crate::report::text::count;
use crate::source::Sources;

/// A rule with more findings than this is folded into one row.
const FOLD_ABOVE: usize = 3;

pub(super) fn section(checked: &Checked) -> Tag {
    // An assumption that the policy makes a warning or an error is listed like any other finding.
    let (assumed, listed): (Vec<&Diagnostic>, Vec<_>) = checked
        .diagnostics
        .iter()
        .partition(|found| found.rule == Rule::AssumedValue && found.severity == Severity::Note);
    let lead = match (listed.len(), assumed.len()) {
        (0, 0) => "None.",
        (0, _) => "No error and no warning.",
        _ => "The gravest come first. Open one for its lines and for what would fix it.",
    };
    let mut groups: IndexMap<_, Vec<&Diagnostic>> = IndexMap::new();
    for &found in &listed {
        groups.entry((found.severity, found.rule)).or_default().push(found);
    }
    let mut allowance = Allowance::default();
    let mut list = tag("div.card");
    for (number, group) in groups.values().enumerate() {
        let rows = group.iter().enumerate().map(|(index, found)| {
            let is_first = number + index == 0 && group.len() <= FOLD_ABOVE;
            let is_open = is_first && found.severity != Severity::Note;
            let row = table::searchable(tag("details"), "").flag("open", is_open);
            let row = row.child(summary(found, &found.message));
            row.children(allowance.grant(|| detail(found, &checked.project.sources)))
        });
        list = if group.len() > FOLD_ABOVE {
            let summary = summary(group[0], &format!("{} findings", group.len()));
            let folded = tag("details.group").flag("open", number == 0 && group[0].is_error());
            list.child(folded.child(summary).child(tag("div.nested").children(rows)))
        } else {
            list.children(rows)
        };
    }
    let cut = (allowance.refused > 0).then(|| {
        note(format_args!("`tsnlint check` shows the lines of the last {}.", allowance.refused))
    });
    let list = match listed.len() {
        0 => None,
        1..=FOLD_ABOVE => Some(list),
        _ => Some(table::browser("findings", [], list)),
    };
    let elsewhere = (!assumed.is_empty()).then(|| {
        let link = tag("a").attr("href", "#assumptions").text("Assumptions");
        let notes = count(assumed.len(), "note");
        note(format_args!("For {notes} on what was assumed, see ")).child(link).text(".")
    });
    widgets::section("findings", "Findings", lead).children(list).children(cut).children(elsewhere)
}

fn summary(found: &Diagnostic, text: &str) -> Tag {
    tag("summary.finding")
        .child(severity_badge(found.severity))
        .child(tag("code").text(found.rule.id()))
        .child(prose(tag("span"), text))
}

fn detail(found: &Diagnostic, sources: &Sources) -> Tag {
    let help = found.help.iter().flat_map(|help| help.lines());
    let help = help.map(|line| prose(tag("p.help"), line));
    let stream = found.subject.stream;
    let stream = stream.map(|id| tag("p").child(stream_link(id, "Its bound, hop by hop")));
    let excerpts = found.labels.iter().map(|label| excerpt(label, sources));
    tag("div.detail").children(excerpts).children(help).children(stream)
}

fn excerpt(label: &Label, sources: &Sources) -> Tag {
    let (line, column) = sources.position(label.span);
    let place = format!("{}:{line}:{column}", sources.file(label.span.file).input.relative);
    let caption =
        tag("figcaption").child(tag("code").text(place)).child(prose(tag("span"), &label.message));
    let mut lines = tag("pre");
    for excerpt in sources.excerpts(&[label.span], 1) {
        let indent = |line: &str| line.len() - line.trim_ascii_start().len();
        let common = excerpt.text.lines().map(indent).min().unwrap_or(0);
        let mark = excerpt.marks[0].1.clone();
        let mut start = 0;
        for (number, line) in (excerpt.first_line..).zip(excerpt.text.split_terminator('\n')) {
            let (from, to) = (start + common, start + line.len());
            let (open, close) = (mark.start.clamp(from, to), mark.end.clamp(from, to));
            let part = |from, to| excerpt.text[from..to].replace('\t', "    ");
            let marked = (open < close).then(|| tag("mark").text(part(open, close)));
            let row = tag("span").attr("data-line", number).text(part(from, open));
            lines = lines.child(row.children(marked).text(part(close, to)));
            start = to + 1;
        }
    }
    tag("figure.excerpt").child(caption).child(lines)
}
