//! Every rule on both sides of its limit, and common mistakes.

pub mod case;
mod causes;
mod policy;

use std::collections::BTreeSet;
use std::fs;
use std::panic::catch_unwind;
use std::path::Path;

use case::{Case, Side};
use serde_json::Value;

use crate::common::{Run, check, command, corpus, entries, fixture};

fn name_of(path: &Path) -> String {
    path.file_name().unwrap().to_str().unwrap().into()
}

fn case_names() -> Vec<String> {
    let files = entries(&fixture("rules")).into_iter();
    files.filter_map(|path| Some(name_of(&path).strip_suffix(".toml")?.into())).collect()
}

fn rule_of(case: &str) -> &str {
    case.split('.').next().unwrap()
}

/// A finding in a human report.
#[derive(Debug)]
struct Finding<'a> {
    rule: &'a str,
    severity: &'a str,
    text: String,
}

/// The findings that a case is about: all but notes of other rules. Each is a heading such as
/// `error[no-route]` and the indented lines below it.
fn findings<'a>(report: &'a str, case_rule: &str) -> Vec<Finding<'a>> {
    let mut found: Vec<Finding> = Vec::new();
    for line in report.lines().filter(|line| !line.is_empty()) {
        match line.strip_suffix(']').and_then(|heading| heading.split_once('[')) {
            Some((severity @ ("error" | "warning" | "note"), rule)) => {
                found.push(Finding { rule, severity, text: String::new() });
            }
            _ if line.starts_with(' ') => {}
            _ => break,
        }
        found.last_mut().unwrap().text += &format!("{line}\n");
    }
    found.retain(|finding| finding.severity != "note" || finding.rule == case_rule);
    found
}

fn hold_case(name: &str) {
    let (case, rule, folder) = (Case::load(name), rule_of(name), tempfile::tempdir().unwrap());
    case.write(Side::Fail, &folder.path().join("fail"));
    case.write(Side::Pass, &folder.path().join("pass"));
    let args = case.run.clone().unwrap_or(vec!["check".into(), ".".into()]);
    let run = |side| Run::of(command().current_dir(folder.path().join(side)).args(&args));

    let fail = run("fail");
    let severity = case.severity.as_deref().unwrap_or("error");
    let found = findings(&fail.stdout, rule);
    let expected: BTreeSet<_> = case.also.iter().map(String::as_str).chain([rule]).collect();
    let shown = format!("{name}, failing:\n{}{}", fail.stdout, fail.stderr);
    assert_eq!(found.iter().map(|found| found.rule).collect::<BTreeSet<_>>(), expected, "{shown}");
    assert!(found.iter().all(|found| found.severity == severity), "{shown}");
    assert_eq!(fail.code, i32::from(severity == "error"), "{shown}");

    let pass = run("pass");
    let is_quiet = findings(&pass.stdout, rule).is_empty();
    assert!(is_quiet && pass.code == 0, "{name}, passing:\n{}{}", pass.stdout, pass.stderr);

    let text: Vec<_> = found.into_iter().map(|found| found.text).collect();
    insta::with_settings!({
        snapshot_path => fixture("rules/snapshots"),
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, { insta::assert_snapshot!(name, text.join("\n")) });
}

#[test]
fn each_case_fails_past_its_limit_and_passes_inside_it() {
    let mut failed = case_names();
    failed.retain(|name| catch_unwind(|| hold_case(name)).is_err());
    assert!(failed.is_empty(), "{failed:?}");
}

#[test]
fn every_rule_has_a_case() {
    let page = fs::read_to_string(fixture("../docs/rules.md")).unwrap();
    let rules: BTreeSet<_> = page.lines().filter_map(|line| line.strip_prefix("### ")).collect();
    assert_eq!(case_names().iter().map(|name| rule_of(name)).collect::<BTreeSet<_>>(), rules);
}

#[test]
fn each_mistake_is_reported_by_its_rule_alone() {
    for folder in entries(&fixture("mistakes")) {
        let expected = fs::read_to_string(folder.join("expected.json")).unwrap();
        let expected: Value = serde_json::from_str(&expected).unwrap();
        let run = check(&folder, &[]);
        let (errors, warnings) = (run.rules("error"), run.rules("warning"));
        assert_eq!(run.code, i32::from(!errors.is_empty()));
        let expected = Vec::from_iter(expected["rule"].as_str());
        assert_eq!([errors, warnings].concat(), expected, "{}", folder.display());
    }
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn working_networks_raise_no_false_alarm() {
    for folder in entries(&corpus("networks")) {
        let name = name_of(&folder);
        let run = check(&folder, &[]);
        let found: BTreeSet<_> =
            [run.rules("error"), run.rules("warning")].concat().into_iter().collect();
        let allowed: &[&str] = match name.as_str() {
            "plant" => &["ats-clock-drift"],
            "plant-unscheduled" => &["unscheduled-stream", "ats-clock-drift"],
            "thales" => &["unscheduled-stream", "deadline-miss", "cyclic-dependency"],
            ring if ring.starts_with("ring") => &["cyclic-dependency"],
            _ => &[],
        };
        assert!(found.iter().all(|rule| allowed.contains(&rule.as_str())), "{name}: {found:?}");
    }
}
