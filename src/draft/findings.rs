//! What reading finds, and which values it could not read.

use std::collections::HashSet;

use crate::diagnostic::words::nearest;
use crate::diagnostic::{Diagnostic, Fix, Rule, Severity};
use crate::source::{Element, Span, Spelling, Violation, ViolationKind};

#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// The elements whose meaning is not known. An error stands at each.
    unreadable: HashSet<Span>,
    /// The elements whose faults a rule reports in its own words.
    left_to_rules: HashSet<Span>,
}

impl Findings {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub fn append(&mut self, other: Self) {
        self.diagnostics.extend(other.diagnostics);
        self.unreadable.extend(other.unreadable);
        self.left_to_rules.extend(other.left_to_rules);
    }

    /// Reports that the element at the first label cannot be read, unless that is known.
    pub fn reject(&mut self, diagnostic: Diagnostic) {
        if diagnostic.labels.first().is_none_or(|label| self.unreadable.insert(label.span)) {
            self.push(diagnostic);
        }
    }

    pub fn leave_to_rules(&mut self, span: Option<Span>) {
        self.left_to_rules.extend(span);
    }

    /// Whether the element itself cannot be read, as the second of two with one key.
    pub fn is_rejected(&self, element: &Element) -> bool {
        self.unreadable.contains(&element.span)
    }

    /// Whether anything in the element cannot be read.
    pub fn is_damaged(&self, element: &Element) -> bool {
        !self.unreadable.is_empty()
            && (self.is_rejected(element) || element.children.iter().any(|it| self.is_damaged(it)))
    }

    /// Adds what libyang found at places where nothing is reported yet.
    pub fn add_violations(&mut self, violations: Vec<Violation>) {
        let is_about_form = |found: &&Diagnostic| {
            matches!(found.rule, Rule::SchemaViolation | Rule::UnknownElement | Rule::DuplicateId)
        };
        let places = self.diagnostics.iter().filter(is_about_form);
        let reported: HashSet<_> = places.filter_map(|it| Some(it.labels.first()?.span)).collect();
        for Violation { kind, span, message, help, path, spelling } in violations {
            let is_ruled = kind == ViolationKind::Invalid && self.left_to_rules.contains(&span);
            if reported.contains(&span) || is_ruled {
                continue;
            }
            let diagnostic = match kind {
                ViolationKind::Invalid => violation(span, message),
                ViolationKind::Duplicate(first) => duplicate(span, Some(first), message),
                ViolationKind::UnknownElement => {
                    Diagnostic::new(Rule::UnknownElement, message).label(span, "not in the module")
                }
                ViolationKind::MissingModule => Diagnostic::new(Rule::UnknownElement, message)
                    .severity(Severity::Warning)
                    .label(span, "not validated"),
            };
            if diagnostic.is_error() {
                self.unreadable.insert(span);
            }
            let fix = spelling.and_then(|spelling| match spelling {
                Spelling::Name { written, meant } => Fix::rename([span], &written, &meant),
                Spelling::Value { leaf, meant } => Fix::set(Some(span), &leaf, meant),
            });
            self.push(Diagnostic { help, fix, ..diagnostic.detail(path) });
        }
    }
}

pub(crate) fn violation(span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Rule::SchemaViolation, message).label(span, "not allowed")
}

pub(crate) fn duplicate(span: Span, first: Option<Span>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Rule::DuplicateId, message).label(span, "again").label(first, "first here")
}

/// A name that nothing has. The help is the nearest of `known`, or else `otherwise`.
pub(crate) fn unknown_name<'a>(
    (name, span): (&str, Span),
    message: String,
    known: impl IntoIterator<Item = &'a str>,
    otherwise: &str,
) -> Diagnostic {
    let help = match nearest(name, known) {
        Some(near) => format!("did you mean `{near}`? If not, {otherwise}"),
        None => otherwise.into(),
    };
    Diagnostic::new(Rule::UnknownReference, message).label(span, "unknown").help(help).detail(name)
}
