//! A diff as a comment on a pull request, in GitHub's and GitLab's Markdown.

use std::cmp::Reverse;

use crate::api::Diagnostic;
use crate::diagnostic;
use crate::diff::Diff;
use crate::ingest::Project;
use crate::model::Network;
use crate::report::text::safe;

/// GitHub refuses a comment of more than 65,536 characters, and a diff has five sections.
const SECTION_BYTES: usize = 12_000;

pub(super) fn render(diff: &Diff) -> String {
    let verdict = if diff.passed() { "passed" } else { "failed" };
    let mut text = format!("## tsnlint: {verdict}\n\n{}\n", super::totals(diff));
    text += &findings("New findings", &diff.new.project, &diff.new_findings);
    text += &findings("Fixed findings", &diff.old.project, &diff.fixed_findings);
    for (title, labels) in super::stream_lists(diff) {
        text +=
            &section(title, "", labels.into_iter().map(|label| format!("- {}\n", escape(label))));
    }
    let moves = diff.moves.iter().map(|moved| {
        let causes: Vec<_> = super::causes(moved).iter().map(|cause| escape(cause)).collect();
        let [stream, listener] = [moved.new.label(), &moved.new.listener].map(escape);
        row(&[
            &stream,
            &listener,
            &super::movement(moved),
            &super::slack(moved),
            &causes.join("<br>"),
        ])
    });
    let headings = heading(&["Stream", "Listener", "Bound", "Slack", "Moved by"]);
    text + &section("Bounds that moved", &headings, moves)
}

fn findings(title: &str, project: &Project, found: &[diagnostic::Diagnostic]) -> String {
    let names = names_with_backticks(&project.network);
    let mut findings = Diagnostic::resolve_all(project, found);
    findings.sort_by_key(|found| Reverse(found.severity));
    let rows = findings.iter().map(|found| {
        let place = found.labels.first().map(|label| format!("{}:{}", label.file, label.line));
        let (rule, place) = (format!("`{}`", found.rule), escape(&place.unwrap_or_default()));
        row(&[found.severity.id(), &rule, &place, &with_code(&found.message, &names)])
    });
    section(title, &heading(&["Severity", "Rule", "Place", "Finding"]), rows)
}

fn section(title: &str, head: &str, mut rows: impl ExactSizeIterator<Item = String>) -> String {
    if rows.len() == 0 {
        return String::new();
    }
    let mut text = format!("\n### {title}\n\n{head}");
    while let Some(row) = rows.next() {
        if text.len() + row.len() > SECTION_BYTES {
            return text + &format!("\n{} more are not shown.\n", rows.len() + 1);
        }
        text += &row;
    }
    text
}

fn heading(cells: &[&str]) -> String {
    row(cells) + &"|---".repeat(cells.len()) + "|\n"
}

fn row(cells: &[&str]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

/// The names that a message cannot be split around, longest first.
fn names_with_backticks(network: &Network) -> Vec<String> {
    let streams = network.streams.iter().map(|stream| stream.label().to_owned());
    let nodes = network.nodes.iter().map(|node| node.name.clone());
    let ports = network.port_ids().flat_map(|id| [network.port_name(id), network[id].name.clone()]);
    let mut names: Vec<_> =
        streams.chain(nodes).chain(ports).filter(|it| it.contains('`')).collect();
    names.sort_by_key(|name| Reverse(name.len()));
    names
}

/// A message, with what it quotes in backticks as code. Only `names` may hold one themselves, and
/// a message whose backticks do not pair up stays plain.
fn with_code<'a>(message: &'a str, names: &'a [String]) -> String {
    let (mut text, mut rest) = (String::new(), message);
    while let Some((plain, quoted)) = rest.split_once('`') {
        let whole = |name: &'a String| {
            Some((name.as_str(), quoted.strip_prefix(name.as_str())?.strip_prefix('`')?))
        };
        let Some((code, after)) = names.iter().find_map(whole).or_else(|| quoted.split_once('`'))
        else {
            return escape(message);
        };
        text += &format!("{}<code>{}</code>", escape(plain), escape(code));
        rest = after;
    }
    text + &escape(rest)
}

/// Text that makes no markup, link or mention.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in safe(text).chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            // The services find mentions and references after unescaping; a word joiner stops them.
            '@' | '#' => escaped.extend([c, '\u{2060}']),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '!' | '$' => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped.replace("://", ":\u{2060}//").replace("www.", "www\u{2060}.")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(escape("a|b <img> [x](y)\n*"), r"a\|b &lt;img&gt; \[x\](y)\\n\*");
        assert_eq!(with_code("`a|<b>` is late", &[]), r"<code>a\|&lt;b&gt;</code> is late");
        assert_eq!(escape("@all http://x"), "@\u{2060}all http:\u{2060}//x");
    }

    #[test]
    fn a_long_section_is_cut_and_says_so() {
        // The title takes 8 bytes, so 11 rows of 1,000 fit in 12,000.
        let text = section("T", "", (0..50).map(|_| "x".repeat(999) + "\n"));
        assert!(text.ends_with("\n39 more are not shown.\n"));
    }
}
