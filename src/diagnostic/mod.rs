//! A finding, with the places that cause it.

mod list;
mod remedy;
mod rule;
pub(crate) mod words;

pub(crate) use list::with_all_rules;
pub(crate) use remedy::{Change, Fix, Remedy, Repair};
pub use rule::Severity;
pub(crate) use rule::{Basis, Bounds, Defined, Doubt, FailureCode, Rule, Traits};

use crate::model::{Class, PortId, QueueId, StreamId};
use crate::source::Span;

/// How many places of one kind a finding marks.
const LIKE_LABELS: usize = 3;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub rule: Rule,
    pub severity: Severity,
    /// What is wrong, with the numbers.
    pub message: String,
    /// What would fix it.
    pub help: Option<String>,
    /// The first is where the finding is reported.
    pub labels: Vec<Label>,
    pub subject: Subject,
    /// The streams that a shared cause hits. Ignores by stream must cover them all.
    pub affected: Vec<StreamId>,
    /// Likewise, the ports of a cause that spans several.
    pub affected_ports: Vec<PortId>,
    /// The listeners of its stream that it holds for, by name, where that need not be all.
    pub listeners: Vec<String>,
    /// What must be right for the finding to be true. By default its rule says.
    pub rests_on: Basis,
    /// Findings that name the same cause, such as one missing link, are reported as one.
    pub cause: Option<String>,
    /// How many others have been joined to this one for that reason.
    pub repeats: usize,
    /// The changes to try, the likeliest first. One that works takes the place of `help`.
    pub remedies: Vec<Remedy>,
    pub fix: Option<Fix>,
    /// For a note on a default: its row in the table of assumptions.
    pub assumption: Option<Box<Assumption>>,
}

/// A value that no file gives.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Assumption {
    /// The element that would give it.
    pub setting: String,
    pub value: String,
    /// The ports or streams that it is assumed for, in a few words.
    pub scope: String,
    /// The file, or the part of one, where the setting goes.
    pub set_in: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Label {
    pub span: Span,
    pub message: String,
}

/// What a finding is about. With the rule, it names the finding across edits, and ignores match it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub(crate) struct Subject {
    pub stream: Option<StreamId>,
    pub port: Option<PortId>,
    pub class: Option<Class>,
    /// Tells apart findings that agree in the rest: a listener, a setting. Never a line or a figure.
    pub detail: Option<String>,
}

impl Diagnostic {
    pub fn new(rule: Rule, message: impl Into<String>) -> Self {
        Self {
            rule,
            severity: rule.default_severity(),
            message: message.into(),
            help: None,
            labels: Vec::new(),
            subject: Subject::default(),
            affected: Vec::new(),
            affected_ports: Vec::new(),
            listeners: Vec::new(),
            rests_on: rule.traits().rests_on,
            cause: None,
            repeats: 0,
            remedies: Vec::new(),
            fix: None,
            assumption: None,
        }
    }

    pub fn severity(mut self, severity: Severity) -> Self {
        self.severity = severity;
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Adds a line to the help.
    pub fn add_help(&mut self, line: String) {
        self.help = Some(self.help.take().map_or(line.clone(), |help| format!("{help}\n{line}")));
    }

    pub fn remedies(mut self, remedies: impl IntoIterator<Item = Remedy>) -> Self {
        self.remedies.extend(remedies);
        self
    }

    /// Gives a fix that needs no trial, because it only takes away what the finding is about.
    pub fn fix(mut self, fix: impl Into<Option<Fix>>) -> Self {
        self.fix = fix.into();
        self
    }

    pub fn caused_by(mut self, cause: impl Into<String>) -> Self {
        self.cause = Some(cause.into());
        self
    }

    pub fn assuming(mut self, assumption: Assumption) -> Self {
        self.assumption = Some(Box::new(assumption));
        self
    }

    pub fn resting_on(mut self, basis: Basis) -> Self {
        self.rests_on = basis;
        self
    }

    /// Marks a place, if there is one.
    pub fn label(mut self, span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        self.labels.extend(span.into().map(|span| Label { span, message: message.into() }));
        self
    }

    /// Marks the first few of many like places.
    pub fn some_labels(self, places: impl IntoIterator<Item = (Option<Span>, String)>) -> Self {
        let stated = places.into_iter().filter(|(span, _)| span.is_some()).take(LIKE_LABELS);
        stated.fold(self, |diagnostic, (span, message)| diagnostic.label(span, message))
    }

    pub fn stream(mut self, stream: StreamId) -> Self {
        self.subject.stream = Some(stream);
        self
    }

    pub fn affects(mut self, streams: impl IntoIterator<Item = StreamId>) -> Self {
        self.affected.extend(streams);
        self.affected.sort_unstable();
        self.affected.dedup();
        self
    }

    pub fn affects_ports(mut self, ports: impl IntoIterator<Item = PortId>) -> Self {
        self.affected_ports.extend(ports);
        self.affected_ports.sort_unstable();
        self.affected_ports.dedup();
        self
    }

    pub fn at_listeners(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.listeners.extend(names.into_iter().map(Into::into));
        self
    }

    pub fn port(mut self, port: PortId) -> Self {
        self.subject.port = Some(port);
        self
    }

    pub fn queue(mut self, queue: QueueId) -> Self {
        self.subject.class = Some(queue.class);
        self.port(queue.port)
    }

    pub fn detail(mut self, detail: impl Into<String>) -> Self {
        self.subject.detail = Some(detail.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Every stream that the finding names.
    pub fn streams(&self) -> impl Iterator<Item = StreamId> + '_ {
        self.subject.stream.into_iter().chain(self.affected.iter().copied())
    }

    /// Whether the two name a stream in common, or neither names any.
    pub fn shares_streams_with(&self, other: &Self) -> bool {
        let is_shared =
            |stream| other.subject.stream == Some(stream) || other.affected.contains(&stream);
        self.streams().any(is_shared) || self.streams().chain(other.streams()).next().is_none()
    }

    /// Every port that the finding names.
    pub fn ports(&self) -> impl Iterator<Item = PortId> + '_ {
        self.subject.port.into_iter().chain(self.affected_ports.iter().copied())
    }
}
