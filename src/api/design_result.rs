//! What a design takes and gives.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::design::renumber;
use super::{Configuration, Designed, File, Report};
use crate::analysis::Method;
use crate::design::{self, Free};
use crate::ingest::Project;

/// What a design may change, and how long it searches. Start from the default, and set fields.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DesignOptions {
    /// Also changes the priorities that the network states.
    pub free_priorities: bool,
    /// Also changes the routes that it states.
    pub free_routes: bool,
    /// Also changes the idle slopes that it states.
    pub free_slopes: bool,
    /// Streams that already meet their limits keep their priority, route and offset.
    pub keep: bool,
    /// Adds the meters and filters that keep a faulty talker from harming others.
    pub police: bool,
    /// The same network and seed give the same design, unless the time runs out.
    pub seed: u64,
    /// When to stop searching and give the best so far. The default is 60 s.
    pub timeout: Option<Duration>,
    /// How the result is bounded.
    pub method: Method,
}

impl Default for DesignOptions {
    fn default() -> Self {
        Self {
            free_priorities: false,
            free_routes: false,
            free_slopes: false,
            keep: false,
            police: false,
            seed: 0,
            timeout: Some(Duration::from_secs(60)),
            method: Method::default(),
        }
    }
}

impl DesignOptions {
    pub(super) fn for_search(&self) -> design::Options {
        let free = Free {
            priorities: self.free_priorities,
            routes: self.free_routes,
            slopes: self.free_slopes,
        };
        let Self { keep, police, seed, timeout, .. } = *self;
        design::Options { free, keep, police, seed, timeout, ..design::Options::default() }
    }
}

/// The best design that was found. The values are read back from `files`, so the two always agree.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// The complete folder.
    pub files: Vec<File>,
    /// The check of that folder, and the proof if the time-triggered streams have no schedule.
    pub report: Report,
    /// What the devices and the talkers have to be told.
    pub configuration: Configuration,
    /// What is not met and why, and what to know before the files are deployed.
    pub advice: Vec<Advice>,
}

/// One of the lines that `tsnlint design` ends with.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Advice {
    /// Streams miss a limit or do not get the shaper that they ask for, or a buffer overflows.
    NotMet(String),
    /// The proof that no configuration meets a limit.
    Impossible(String),
    /// A change that was tried, and removes misses.
    Help(String),
    /// Something that was assumed in writing the files, or that the time ran out.
    Note(String),
}

impl Design {
    /// Whether every stream meets its limits, with the shaper that it asks for. The command then
    /// exits with 0.
    pub fn passed(&self) -> bool {
        self.report.passed() && !self.advice.iter().any(|it| matches!(it, Advice::NotMet(_)))
    }

    pub(super) fn new(designed: Designed, input: &Project) -> Self {
        let Designed { output, advice, remarks, input_findings, .. } = designed;
        let files = File::all_of(&output);
        let mut checked = output.checked;
        for mut finding in input_findings {
            // Its places are in the input, and those of the report are in the new files.
            finding.labels.clear();
            renumber(&mut finding, &input.network, &checked.project.network);
            checked.diagnostics.push(finding);
        }
        checked.diagnostics.sort_by_key(|found| std::cmp::Reverse(found.severity));
        // The search judges by a quicker form of the analysis, which may miss what the check proves.
        let has_failed = !checked.passed();
        let translate = |advice| match advice {
            design::Advice::Contested(text) => Some(Advice::NotMet(text)),
            design::Advice::Missed(text) => has_failed.then_some(Advice::NotMet(text)),
            design::Advice::Impossible(text) => has_failed.then_some(Advice::Impossible(text)),
            design::Advice::Helps(text) => has_failed.then_some(Advice::Help(text)),
        };
        let notes = remarks.into_iter().map(Advice::Note);
        Self {
            files,
            report: checked.report(),
            configuration: Configuration::of(&checked.project.network),
            advice: advice.into_iter().filter_map(translate).chain(notes).collect(),
        }
    }
}
