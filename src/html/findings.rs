//! The findings, by rule, each with the lines that cause it.

use indexmap::IndexMap;

use super::markup::{Tag, tag};
use super::widgets::{self, Allowance, note};
use crate::api::Checked;
use crate::diagnostic::{Diagnostic, Label, Severity};
use crate::source::Sources;

/// A rule with more findings than this is folded into one row.
const FOLD_ABOVE: usize = 3;

pub(super) fn section(checked: &Checked) -> Tag {
    let lead = match checked.diagnostics.len() {
        0 => "None.",
        _ => "The gravest come first. Open one for its lines and for what would fix it.",
    };
    let mut groups: IndexMap<_, Vec<&Diagnostic>> = IndexMap::new();
    for found in &checked.diagnostics {
        groups.entry((found.severity, found.rule)).or_default().push(found);
    }
    let mut allowance = Allowance::default();
    let mut list = tag("div.card");
    for (number, group) in groups.values().enumerate() {
        let rows = group.iter().enumerate().map(|(index, found)| {
            let is_open = number + index == 0 && found.severity != Severity::Note;
            let row = tag("details").flag("open", is_open).child(summary(found, &found.message));
            row.children(allowance.grant(|| detail(found, &checked.project.sources)))
        });
        list = if group.len() > FOLD_ABOVE {
            let summary = summary(group[0], &format!("{} findings", group.len()));
            list.child(tag("details").child(summary).child(tag("div.nested").children(rows)))
        } else {
            list.children(rows)
        };
    }
    let cut = (allowance.refused > 0).then(|| {
        note(format_args!("`tsnlint check` shows the lines of the last {}.", allowance.refused))
    });
    let list = (!groups.is_empty()).then_some(list);
    widgets::section("findings", "Findings", lead).children(list).children(cut)
}

fn summary(found: &Diagnostic, text: &str) -> Tag {
    let severity = found.severity.id();
    tag("summary.finding")
        .child(tag("span").attr("class", format!("badge {severity}")).text(severity))
        .child(tag("code").text(found.rule.id()))
        .child(prose(tag("span"), text))
}

fn detail(found: &Diagnostic, sources: &Sources) -> Tag {
    let help = found.help.iter().flat_map(|help| help.lines());
    let help = help.map(|line| prose(tag("p.help"), line));
    let stream = found.subject.stream.map(|stream| {
        tag("p").child(
            tag("a").attr("href", format!("#stream-{}", stream.0)).text("Its bound, hop by hop"),
        )
    });
    let excerpts = found.labels.iter().map(|label| excerpt(label, sources));
    tag("div.detail").children(excerpts).children(help).children(stream)
}

/// Adds text in which backticks mark names.
fn prose(parent: Tag, text: &str) -> Tag {
    if !text.matches('`').count().is_multiple_of(2) {
        return parent.text(text);
    }
    text.split('`').enumerate().fold(parent, |parent, (index, part)| match index % 2 {
        0 => parent.text(part),
        _ => parent.child(tag("code").text(part)),
    })
}

fn excerpt(label: &Label, sources: &Sources) -> Tag {
    let (line, column) = sources.position(label.span);
    let place = format!("{}:{line}:{column}", sources.file(label.span.file).input.name);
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
