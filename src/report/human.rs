//! The report for people: each finding with its lines, drawn by miette, and then a summary.

use std::fmt;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode, ThemeStyles};

use super::snippets::Snippets;
use super::text::{count, paint, safe, safe_lines, severity_style};
use super::{Focus, budget, findings, summary};
use crate::api::{Checked, Report};
use crate::diagnostic::{Diagnostic, Severity};
use crate::model::{Network, StreamId};
use crate::source::Sources;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Layout {
    /// The column at which messages wrap. Without one each stays on its line, for `grep`.
    pub width: Option<usize>,
}

pub(super) fn render(checked: &Checked, report: &Report, focus: Focus, layout: Layout) -> String {
    let (network, sources) = (&checked.project.network, &checked.project.sources);
    let in_focus = |found: &&Diagnostic| match focus {
        Focus::Stream(stream) => concerns(network, found, stream),
        Focus::Summary | Focus::All => true,
    };
    let shown: Vec<_> = checked.diagnostics.iter().filter(in_focus).collect();
    let mut text = findings::render(sources, &shown, focus == Focus::All, layout);
    text += &match focus {
        Focus::Summary => summary::tightest_streams(report),
        Focus::All => summary::all_bounds(report),
        Focus::Stream(stream) => budget::render(checked, stream),
    };
    text += &findings::count_by_rule(&checked.diagnostics);
    text += &findings::fixable(&checked.diagnostics);
    let hidden = checked.diagnostics.len() - shown.len();
    if hidden > 0 {
        text += &format!("Not shown: {} off this stream's route.\n", count(hidden, "finding"));
    }
    text + &summary::verdict(report, network)
}

fn concerns(network: &Network, found: &Diagnostic, stream: StreamId) -> bool {
    let on_route = |port| network[stream].hops.iter().any(|hop| hop.port == port);
    let is_general = found.streams().next().is_none() && found.ports().next().is_none();
    is_general || found.streams().any(|hit| hit == stream) || found.ports().any(on_route)
}

/// Each finding, followed by an empty line.
pub(crate) fn diagnostics<'a>(
    sources: &Sources,
    found: impl IntoIterator<Item = &'a Diagnostic>,
    layout: Layout,
) -> String {
    let theme = GraphicalTheme { styles: ThemeStyles::ansi(), ..GraphicalTheme::unicode() };
    let handler = GraphicalReportHandler::new_themed(theme)
        .with_wrap_lines(layout.width.is_some())
        .with_width(layout.width.unwrap_or(usize::MAX))
        .with_break_words(false);
    let mut text = String::new();
    for diagnostic in found {
        let title = format!("{}[{}]", diagnostic.severity.id(), diagnostic.rule.id());
        let drawing = Drawing { diagnostic, snippets: Snippets::new(sources, &diagnostic.labels) };
        let mut body = String::new();
        handler.render_report(&mut body, &drawing).expect("every label lies in a snippet");
        let title = paint(severity_style(diagnostic.severity), title);
        text += &format!("{title}\n{}\n\n", body.trim_matches('\n'));
    }
    text
}

/// A finding as miette takes it.
#[derive(Debug)]
struct Drawing<'a> {
    diagnostic: &'a Diagnostic,
    snippets: Snippets,
}

impl fmt::Display for Drawing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&safe(&self.diagnostic.message))
    }
}

impl std::error::Error for Drawing<'_> {}

impl miette::Diagnostic for Drawing<'_> {
    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
            Severity::Note => miette::Severity::Advice,
        })
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(safe_lines(self.diagnostic.help.as_ref()?)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.snippets)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.snippets.labels()))
    }
}
