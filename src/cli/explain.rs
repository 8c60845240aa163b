//! `tsnlint explain`.

use std::process::ExitCode;

use serde_json::{Value, json};

use super::Context;
use super::args::TableFormat;
use crate::diagnostic::Rule;
use crate::diagnostic::words::nearest;
use crate::error::{Error, ErrorKind};
use crate::report::Table;
use crate::report::text::{BOLD, paint, severity_style};
use crate::rules::definition;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A rule's id, such as deadline-miss; without one, all rules are listed
    rule: Option<String>,
    /// The form of the answer
    #[arg(long, value_enum, default_value_t)]
    format: TableFormat,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let rule = args.rule.as_deref().map(find).transpose()?;
    match (args.format, rule) {
        (TableFormat::Human, Some(rule)) => context.print(&page(rule))?,
        (TableFormat::Human, None) => context.print(&list().to_string())?,
        (TableFormat::Json, Some(rule)) => context.print_json(&as_json(rule))?,
        (TableFormat::Json, None) => {
            context.print_json(&Rule::ALL.iter().copied().map(as_json).collect::<Value>())?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn find(id: &str) -> Result<Rule, Error> {
    Rule::from_id(id).ok_or_else(|| {
        let names: Vec<_> = nearest_rules(id).iter().map(|name| format!("`{name}`")).collect();
        let hint = match names.as_slice() {
            [] => "`tsnlint explain` lists them all".into(),
            names => format!("did you mean {}?", names.join(" or ")),
        };
        Error::new(ErrorKind::Usage, format!("there is no rule `{id}`; {hint}"))
    })
}

/// The rule that `id` misspells or, failing that, those that have the most of its words.
fn nearest_rules(id: &str) -> Vec<&'static str> {
    const MOST: usize = 4;
    let ids = || Rule::ALL.iter().map(|rule| rule.id());
    if let Some(misspelt) = nearest(id, ids()) {
        return vec![misspelt];
    }
    let asked = id.to_lowercase();
    let words: Vec<_> =
        asked.split(|c: char| !c.is_alphanumeric()).filter(|it| it.len() > 2).collect();
    let shared_words = |known: &str| {
        let is_in_known =
            |word: &&&str| known.contains(**word) || nearest(word, known.split('-')).is_some();
        words.iter().filter(is_in_known).count()
    };
    let most = ids().map(shared_words).max().filter(|&most| most > 0);
    ids().filter(|known| Some(shared_words(known)) == most).take(MOST).collect()
}

fn page(rule: Rule) -> String {
    let text = definition(rule);
    let severity = rule.default_severity();
    format!(
        "{} ({})\n{}\n\n{}\n\n{}\n{}\n\n{}\n{}\n",
        paint(BOLD, rule.id()),
        paint(severity_style(severity), severity.id()),
        text.summary,
        text.explanation.trim(),
        paint(BOLD, "Example"),
        text.example,
        paint(BOLD, "How to fix it"),
        text.fix.trim(),
    )
}

fn list() -> Table {
    let mut table = Table::new(&["rule", "severity", "meaning"], 3);
    for &rule in Rule::ALL {
        table.row([rule.id(), rule.default_severity().id(), definition(rule).summary]);
    }
    table
}

fn as_json(rule: Rule) -> Value {
    let text = definition(rule);
    json!({
        "rule": rule.id(),
        "severity": rule.default_severity().id(),
        "summary": text.summary,
        "explanation": text.explanation,
        "example": text.example,
        "fix": text.fix,
    })
}
