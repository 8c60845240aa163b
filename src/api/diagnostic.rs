//! A finding as users see it: with names for ids, and lines for spans.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Keyword, Rule};
use crate::diagnostic::{self, Severity};
use crate::ingest::Project;
use crate::model::Network;
use crate::source::{Sources, Span};

/// A finding.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The rule's id, such as `deadline-miss`.
    #[serde(deserialize_with = "Rule::deserialize_id")]
    pub rule: Keyword,
    /// The severity, after the policy.
    pub severity: Severity,
    /// What is wrong, with the numbers.
    pub message: String,
    /// What would fix it.
    pub help: Option<String>,
    /// The places that cause it. The first is where the finding is reported.
    pub labels: Vec<Label>,
    /// What it is about.
    pub subject: Subject,
    /// The ids of all the streams that it hits. A shared cause is one finding.
    pub streams: Vec<String>,
    /// Unique in its report, and the same after edits that keep the rule and the subject.
    pub fingerprint: String,
    /// The change that `tsnlint check --fix` makes, where only one is sensible.
    pub fix: Option<Fix>,
}

/// A change to the input that ends a finding.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fix {
    /// What it does.
    pub description: String,
    /// In the order of the text. They do not overlap, and each counts from the unchanged file.
    pub edits: Vec<Edit>,
}

/// A range of a file, counted as in a [`Label`], and the text that takes its place.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edit {
    /// The file's name, as it was given.
    pub file: String,
    /// The first line.
    pub line: usize,
    /// The first column.
    pub column: usize,
    /// The last line.
    pub end_line: usize,
    /// The column after the last character.
    pub end_column: usize,
    /// The new text.
    pub replacement: String,
}

impl Fix {
    fn new(sources: &Sources, fix: &diagnostic::Fix) -> Self {
        let edit = |(place, text): &(Span, String)| {
            let Label { file, line, column, end_line, end_column, message } =
                Label::new(sources, *place, text);
            Edit { file, line, column, end_line, end_column, replacement: message }
        };
        Self { description: fix.description.clone(), edits: fix.edits.iter().map(edit).collect() }
    }
}

/// A place in a file. Lines and columns count from 1, and columns count characters.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Label {
    /// The file's name, as it was given.
    pub file: String,
    /// The first line.
    pub line: usize,
    /// The first column.
    pub column: usize,
    /// The last line.
    pub end_line: usize,
    /// The column after the last character.
    pub end_column: usize,
    /// What this place contributes.
    pub message: String,
}

/// What a finding is about. With the rule, it names the finding across edits.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subject {
    /// The stream's id.
    pub stream: Option<String>,
    /// `NODE:PORT`.
    pub port: Option<String>,
    /// The traffic class at that port.
    pub class: Option<u8>,
    /// Tells apart findings that agree in the rest, such as by a listener or a setting.
    pub detail: Option<String>,
}

impl Diagnostic {
    /// The rule that [`Diagnostic::rule`] names. Every finding that tsnlint gives has one.
    pub fn kind(&self) -> Option<Rule> {
        Rule::from_id(self.rule)
    }

    /// Resolves the findings of one report, in their order.
    pub(crate) fn resolve_all(project: &Project, found: &[diagnostic::Diagnostic]) -> Vec<Self> {
        Self::resolve_in(&project.sources, &project.network, found)
    }

    /// The same for findings about any `network` whose places are in `sources`.
    pub(super) fn resolve_in(
        sources: &Sources,
        network: &Network,
        found: &[diagnostic::Diagnostic],
    ) -> Vec<Self> {
        let mut seen: HashMap<_, u32> = HashMap::new();
        let resolve = |found: &diagnostic::Diagnostic| {
            let rule = found.rule.id();
            let subject = Subject::new(network, &found.subject);
            let occurrence = seen.entry((rule, subject.clone())).or_default();
            *occurrence += 1;
            let spelt_out = found.fix.as_ref().filter(|fix| !fix.edits.is_empty());
            let label = |l: &diagnostic::Label| Label::new(sources, l.span, &l.message);
            Self {
                rule,
                severity: found.severity,
                message: found.message.clone(),
                help: found.help.clone(),
                labels: found.labels.iter().map(label).collect(),
                streams: stream_ids(network, found).into_iter().map(Into::into).collect(),
                fingerprint: fingerprint(rule, &subject, *occurrence),
                subject,
                fix: spelt_out.map(|fix| Fix::new(sources, fix)),
            }
        };
        found.iter().map(resolve).collect()
    }
}

pub(crate) fn stream_ids<'a>(
    network: &'a Network,
    found: &diagnostic::Diagnostic,
) -> BTreeSet<&'a str> {
    found.streams().map(|stream| network[stream].id.as_str()).collect()
}

/// 128 bits of a hash. Services keep their alerts by it, so its input must never change.
fn fingerprint(rule: &str, subject: &Subject, occurrence: u32) -> String {
    let Subject { stream, port, class, detail } = subject;
    let key = serde_json::json!([rule, stream, port, class, detail, occurrence]);
    Sha256::digest(key.to_string())[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Label {
    pub(crate) fn new(sources: &Sources, span: Span, message: &str) -> Self {
        let (line, column) = sources.position(span);
        let (end_line, end_column) = sources.position(Span { start: span.end, ..span });
        let file = sources.file(span.file).input.name.clone();
        Self { file, line, column, end_line, end_column, message: message.into() }
    }
}

impl Subject {
    pub(crate) fn new(network: &Network, subject: &diagnostic::Subject) -> Self {
        Self {
            stream: subject.stream.map(|stream| network[stream].id.clone()),
            port: subject.port.map(|port| network.port_name(port)),
            class: subject.class.map(|class| class.0),
            detail: subject.detail.clone(),
        }
    }
}

/// `FILE:LINE:COLUMN`.
impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// `FILE:LINE:COLUMN: SEVERITY[RULE]: MESSAGE`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(label) = self.labels.first() {
            write!(f, "{label}: ")?;
        }
        write!(f, "{}[{}]: {}", self.severity.id(), self.rule, self.message)
    }
}
