//! Reads `tsnlint.toml`. A faulty part is reported and has no effect; the rest holds.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::ignore::{Ignore, Selector};
use super::{Fault, Policy};
use crate::diagnostic::words::{list, nearest};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::error::{Error, ErrorKind};
use crate::source::InputFile;

const KEYS: [&str; 3] = ["yang-dir", "rules", "ignore"];
const IGNORE_KEYS: [&str; 4] = ["rule", "stream", "port", "reason"];
const LEVELS: [(&str, Option<Severity>); 4] = [
    ("error", Some(Severity::Error)),
    ("warning", Some(Severity::Warning)),
    ("note", Some(Severity::Note)),
    ("off", None),
];

type Value<'a> = Spanned<DeValue<'a>>;

pub(super) fn policy(file: &InputFile) -> Result<Policy, Error> {
    let (text, _, _) = encoding_rs::UTF_8.decode(&file.bytes);
    let table = DeTable::parse(&text).map_err(|error| {
        let before = text.get(..error.span().unwrap_or_default().start).unwrap_or_default();
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        Error::new(ErrorKind::Malformed, format!("not valid TOML: {}", error.message()))
            .in_file(&file.name)
            .at(before.matches('\n').count() + 1, column)
    })?;
    let mut policy = Policy::default();
    for (key, value) in table.get_ref() {
        match key.get_ref().as_ref() {
            "yang-dir" => policy.read_yang_dirs(value),
            "rules" => policy.read_severities(value),
            "ignore" => policy.read_ignores(value),
            _ => policy.unknown_key(key, &KEYS, ""),
        }
    }
    Ok(policy)
}

/// The items of an array, or a single value as if it were one.
fn items<'a, 'i>(value: &'a Value<'i>) -> &'a [Value<'i>] {
    value.get_ref().as_array().map_or(std::slice::from_ref(value), |array| array)
}

impl Policy {
    fn fault(&mut self, diagnostic: Diagnostic, place: Range<usize>, label: impl Into<String>) {
        let detail = diagnostic.message.clone();
        self.faults.push(Fault {
            diagnostic: diagnostic.detail(detail),
            place,
            label: label.into(),
        });
    }

    fn wrong_type(&mut self, name: &str, value: &Value, expected: &str) {
        let message = format!("`{name}` in the policy must be {expected}");
        let diagnostic =
            Diagnostic::new(Rule::SchemaViolation, message).help(format!("write it as {expected}"));
        self.fault(diagnostic, value.span(), format!("its type is {}", value.get_ref().type_str()));
    }

    fn unknown_key(&mut self, key: &Spanned<DeString>, known: &[&str], outcome: &str) {
        let help = match nearest(key.get_ref(), known.iter().copied()) {
            Some(name) => format!("did you mean `{name}`?"),
            None => format!("the keys here are {}", list(known.iter().map(|k| format!("`{k}`")))),
        };
        let message = format!("the policy has no key `{}`{outcome}", key.get_ref());
        self.fault(
            Diagnostic::new(Rule::UnknownElement, message).help(help),
            key.span(),
            "unknown",
        );
    }

    fn string<'a>(&mut self, name: &str, value: &'a Value) -> Option<&'a str> {
        let text = value.get_ref().as_str();
        if text.is_none() {
            self.wrong_type(name, value, "a string in quotes");
        }
        text
    }

    fn rule(&mut self, id: &str, place: Range<usize>) -> Option<Rule> {
        let rule = Rule::from_id(id);
        if rule.is_none() {
            let help = match nearest(id, Rule::ALL.iter().map(|rule| rule.id())) {
                Some(id) => format!("did you mean `{id}`?"),
                None => "`tsnlint explain` lists the rules".into(),
            };
            let diagnostic =
                Diagnostic::new(Rule::UnknownReference, format!("there is no rule `{id}`"));
            self.fault(diagnostic.help(help), place, "unknown rule");
        }
        rule
    }

    fn read_yang_dirs(&mut self, value: &Value) {
        for item in items(value) {
            let folder = self.string("yang-dir", item);
            self.yang_dirs.extend(folder.map(Into::into));
        }
    }

    fn read_severities(&mut self, value: &Value) {
        let Some(table) = value.get_ref().as_table() else {
            return self.wrong_type("rules", value, "a table, `[rules]`");
        };
        for (id, level) in table {
            let rule = self.rule(id.get_ref(), id.span());
            let severity = self.level(id.get_ref(), level);
            self.severities.extend(rule.zip(severity));
        }
    }

    fn level(&mut self, id: &str, value: &Value) -> Option<Option<Severity>> {
        let name = self.string(id, value)?;
        let level = LEVELS.iter().find(|(known, _)| *known == name);
        if level.is_none() {
            let diagnostic =
                Diagnostic::new(Rule::SchemaViolation, format!("`{name}` is not a severity"))
                    .help(r#"write "error", "warning", "note" or "off""#);
            self.fault(diagnostic, value.span(), "unknown severity");
        }
        level.map(|&(_, severity)| severity)
    }

    fn read_ignores(&mut self, value: &Value) {
        let Some(items) = value.get_ref().as_array() else {
            return self.wrong_type("ignore", value, "an array of tables, `[[ignore]]`");
        };
        for item in items {
            let faults = self.faults.len();
            let ignore = self.ignore(item);
            // With a part of it missing, an ignore would hide more than it was meant to.
            self.ignores.extend(ignore.filter(|_| self.faults.len() == faults));
        }
    }

    fn ignore(&mut self, item: &Value) -> Option<Ignore> {
        let Some(table) = item.get_ref().as_table() else {
            self.wrong_type("ignore", item, "an array of tables, `[[ignore]]`");
            return None;
        };
        let mut ignore = Ignore { place: item.span(), rule: None, stream: None, port: None };
        let (mut has_reason, faults) = (false, self.faults.len());
        for (key, value) in table {
            let name = key.get_ref().as_ref();
            if !IGNORE_KEYS.contains(&name) {
                self.unknown_key(key, &IGNORE_KEYS, ", so this ignore has no effect");
                continue;
            }
            let Some(text) = self.string(name, value) else { continue };
            let selector = Some(Selector { name: text.trim().into(), place: value.span() });
            match name {
                "rule" => ignore.rule = self.rule(text, value.span()),
                "stream" => ignore.stream = selector,
                "port" => ignore.port = selector,
                _ => has_reason = !text.trim().is_empty(),
            }
        }
        let selects = ignore.rule.is_some() || ignore.stream.is_some() || ignore.port.is_some();
        let (lack, help) = match (selects, has_reason) {
            _ if self.faults.len() > faults => return None,
            (true, true) => return Some(ignore),
            (true, false) => ("gives no reason", r#"add `reason = "why this is acceptable"`"#),
            (false, _) => ("names nothing to ignore", "add `rule`, `stream` or `port`"),
        };
        let message = format!("an ignore in the policy {lack}, so it has no effect");
        self.fault(Diagnostic::new(Rule::SchemaViolation, message).help(help), item.span(), lack);
        None
    }
}
