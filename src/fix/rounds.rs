//! Applies fixes, and keeps each only if a check of the changed files shows no new error.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::files_with;
use crate::analysis::Method;
use crate::api::{self, Checked, Loaded};
use crate::diagnostic::{Fix, Severity};
use crate::error::Error;
use crate::source::{FileId, InputFile, Span};

/// One fix can let the next be found, as a name does that was misspelt above a wrong value.
const MOST_ROUNDS: usize = 16;

/// What came of the fixes.
pub(crate) struct Fixed {
    /// The check of the files as they are after the fixes.
    pub checked: Checked,
    pub passed_before: bool,
    pub changed: Vec<ChangedFile>,
    /// Each fix that was kept, after its place.
    pub applied: Vec<String>,
    /// Each fix that was not, with the reason.
    pub refused: Vec<String>,
}

pub(crate) struct ChangedFile {
    pub id: FileId,
    pub old: Vec<u8>,
}

/// One round: the fixes of one check, applied to the files of that check.
struct Round<'a> {
    before: &'a Checked,
    load: &'a dyn Fn(Vec<InputFile>) -> Result<Loaded, Error>,
    method: Method,
    errors_before: HashMap<ErrorName, usize>,
    kept: Vec<&'a Fix>,
    refused: Vec<String>,
    /// The check of the files with the fixes that were kept.
    after: Option<Checked>,
}

/// What tells an error from others across edits.
type ErrorName = (&'static str, api::Subject);

/// Goes on until no fix is left to keep, so that a second run changes nothing.
pub(crate) fn apply_fixes(
    mut checked: Checked,
    load: &dyn Fn(Vec<InputFile>) -> Result<Loaded, Error>,
) -> Fixed {
    let (mut originals, mut applied, mut refused) = (BTreeMap::new(), Vec::new(), Vec::new());
    let passed_before = checked.passed();
    for _ in 0..MOST_ROUNDS {
        let mut round = Round::new(&checked, load);
        round.keep_those_that_pass(&compatible_fixes(&checked));
        refused = round.refused;
        let Some(after) = round.after else { break };
        for fix in round.kept {
            applied.push(describe(&checked, fix));
            for (place, _) in &fix.edits {
                let bytes = || checked.project.sources.file(place.file).bytes().to_vec();
                originals.entry(place.file).or_insert_with(bytes);
            }
        }
        checked = after;
    }
    // The fixes that are left have been refused, so the report no longer offers them.
    checked.diagnostics.iter_mut().for_each(|found| found.fix = None);
    let changed = originals.into_iter().map(|(id, old)| ChangedFile { id, old }).collect();
    Fixed { checked, passed_before, changed, applied, refused }
}

/// The fixes that touch no text which an earlier one touches. The others wait for the next round.
fn compatible_fixes(checked: &Checked) -> Vec<&Fix> {
    let mut taken = BTreeSet::<Span>::new();
    let is_free = |fix: &&Fix| {
        let overlaps = |place: &Span| {
            let mut up_to_its_end =
                taken.range(..=Span { start: place.end, end: u32::MAX, ..*place });
            up_to_its_end
                .next_back()
                .is_some_and(|it| it.file == place.file && it.end >= place.start)
        };
        let places = || fix.edits.iter().map(|(place, _)| place);
        let is_free = !places().any(overlaps);
        taken.extend(places().filter(|_| is_free));
        is_free
    };
    checked.diagnostics.iter().flat_map(|found| &found.fix).filter(is_free).collect()
}

fn describe(checked: &Checked, fix: &Fix) -> String {
    let place =
        fix.edits.first().map(|&(place, _)| api::Label::new(&checked.project.sources, place, ""));
    place.map_or(fix.description.clone(), |place| format!("{place}: {}", fix.description))
}

fn errors(checked: &Checked) -> impl Iterator<Item = api::Diagnostic> {
    let all = api::Diagnostic::resolve_all(&checked.project, &checked.diagnostics);
    all.into_iter().filter(|found| found.severity == Severity::Error)
}

impl<'a> Round<'a> {
    fn new(before: &'a Checked, load: &'a dyn Fn(Vec<InputFile>) -> Result<Loaded, Error>) -> Self {
        let mut errors_before = HashMap::new();
        for error in errors(before) {
            *errors_before.entry((error.rule, error.subject)).or_default() += 1;
        }
        let method = before.analysis.method;
        Self {
            before,
            load,
            method,
            errors_before,
            kept: Vec::new(),
            refused: Vec::new(),
            after: None,
        }
    }

    /// Fixes seldom fail, so they are tried all at once, and in halves only if that fails.
    fn keep_those_that_pass(&mut self, fixes: &[&'a Fix]) {
        if fixes.is_empty() {
            return;
        }
        log::info!("trying {} fixes", fixes.len());
        match (self.check_with(fixes), fixes) {
            (Ok(checked), _) => {
                self.kept.extend(fixes);
                self.after = Some(checked);
            }
            (Err(reason), [only]) => {
                self.refused
                    .push(format!("{}, because then {reason}", describe(self.before, only)));
            }
            (Err(_), _) => {
                let (first, second) = fixes.split_at(fixes.len() / 2);
                self.keep_those_that_pass(first);
                self.keep_those_that_pass(second);
            }
        }
    }

    /// The check with the fixes kept so far and `more`, or the first error that is new in it.
    fn check_with(&self, more: &[&Fix]) -> Result<Checked, String> {
        let files = files_with(&self.before.project.sources, &[&self.kept, more].concat());
        let checked = (self.load)(files).map_err(|error| error.to_string())?.check(self.method);
        let mut allowed = self.errors_before.clone();
        for error in errors(&checked) {
            match allowed.get_mut(&(error.rule, error.subject)) {
                Some(count @ 1..) => *count -= 1,
                _ => return Err(error.message),
            }
        }
        Ok(checked)
    }
}
