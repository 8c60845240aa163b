//! One slip in a network that passes: the first error is at the slip, and there are at most three.

use std::ops::Range;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use tsnlint::{Diagnostic, File, Method, Network, Synthesis, SynthesisOptions};

use crate::common::{corpus, entries};
use crate::scratch::repository;

const MOST_ERRORS: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    /// A unit that does not exist, or one where none belongs.
    Unit,
    /// A unit that is 1000 times off.
    Scale,
    ElementName,
    NodeName,
    MissingLink,
    MissingNode,
    DisabledList,
}

/// A range of a file's text, and what takes its place.
#[derive(Debug)]
struct Slip {
    kind: Kind,
    file: usize,
    range: Range<usize>,
    text: String,
}

fn text_of(file: &File) -> &str {
    std::str::from_utf8(&file.contents).unwrap()
}

/// The extent of each element of this name, which has no attribute and does not nest.
fn elements(text: &str, name: &str) -> Vec<Range<usize>> {
    let (open, close) = (format!("<{name}>"), format!("</{name}>"));
    let extent = |(start, _)| Some(start..start + text[start..].find(&close)? + close.len());
    text.match_indices(&open).filter_map(extent).collect()
}

/// Every slip of a kind that can be made in a text.
fn slips_in(kind: Kind, text: &str) -> Vec<(Range<usize>, String)> {
    let rewritten = |names: &[&str], rewrite: &dyn Fn(&str, &str) -> String| -> Vec<_> {
        let all = names
            .iter()
            .flat_map(|name| elements(text, name).into_iter().map(move |it| (name, it)));
        let slips = all.map(|(name, range)| (range.clone(), rewrite(name, &text[range])));
        slips.filter(|(range, new)| text[range.clone()] != *new).collect()
    };
    match kind {
        Kind::Unit => {
            let with_unit =
                ["speed", "bridge-delay", "clock-precision", "queue-buffer", "best-effort-frame"];
            let plain =
                ["time-interval-value", "admin-idle-slope", "max-frame-size", "time-aware-offset"];
            let wrong = |_: &str, element: &str| element.replace("</", "z</");
            let needless = |_: &str, element: &str| element.replace("</", " units</");
            [rewritten(&with_unit, &wrong), rewritten(&plain, &needless)].concat()
        }
        Kind::Scale => {
            let next_unit = |_: &str, it: &str| it.replace(" Mbit", " kbit").replace(" us", " ms");
            let kilobits = |_: &str, it: &str| it.replace("000</", "</");
            [
                rewritten(&["speed", "bridge-delay"], &next_unit),
                rewritten(&["admin-idle-slope"], &kilobits),
            ]
            .concat()
        }
        Kind::ElementName => {
            let names = [
                "speed",
                "bridge-delay",
                "link",
                "gate-enabled",
                "gate-states-value",
                "admin-cycle-time",
                "admin-idle-slope",
                "priority-code-point",
                "max-frame-size",
                "time-aware-offset",
            ];
            rewritten(&names, &|name, element| {
                element.replace(&format!("{name}>"), &format!("{}>", &name[..name.len() - 1]))
            })
        }
        Kind::NodeName => {
            let misname = |_: &str, element: &str| element.replacen('>', ">x", 1);
            rewritten(&["a", "b", "route"], &misname)
        }
        Kind::MissingLink => rewritten(&["link"], &|_, _| String::new()),
        Kind::MissingNode => rewritten(&["node"], &|_, _| String::new()),
        Kind::DisabledList => rewritten(&["gate-enabled"], &|_, it| it.replace("true", "false")),
    }
}

impl Slip {
    /// The findings of the network with this slip. Errors come first.
    fn findings(&self, files: &[File]) -> Vec<Diagnostic> {
        let mut files = files.to_vec();
        files[self.file].contents.splice(self.range.clone(), self.text.bytes());
        Network::load(files).unwrap().check(Method::Best).diagnostics
    }

    fn is_marked_by(&self, found: &Diagnostic, files: &[File]) -> bool {
        let (file, text) = (&files[self.file], text_of(&files[self.file]));
        let removed = &text[self.range.clone()];
        let says = format!("{} {}", found.message, found.help.as_deref().unwrap_or_default());
        // What is missing has no place, so the finding has to name a node of it.
        let names = removed.split('>').filter_map(|rest| rest.split(['<', ':']).next());
        let mut names = names.map(str::trim).filter(|name| !name.is_empty());
        if self.text.is_empty() {
            return names.any(|name| {
                says.contains(&format!("`{name}")) || says.contains(&format!("address {name}"))
            });
        }
        let line = text[..self.range.start].matches('\n').count() + 1;
        found.labels.first().is_some_and(|label| label.file == file.path && label.line == line)
    }
}

/// Makes up to `count` slips of each kind, and returns what went wrong and how many slips failed.
fn try_slips(files: &[File], count: usize) -> (Vec<String>, usize) {
    assert!(Network::load(files.to_vec()).unwrap().check(Method::Best).passed());
    let mut random = ChaCha8Rng::seed_from_u64(11);
    let (mut faults, mut failing) = (Vec::new(), 0);
    let kinds = [
        Kind::Unit,
        Kind::Scale,
        Kind::ElementName,
        Kind::NodeName,
        Kind::MissingLink,
        Kind::MissingNode,
        Kind::DisabledList,
    ];
    for kind in kinds {
        let in_file = |(file, contents)| {
            let slips = slips_in(kind, text_of(contents)).into_iter();
            slips.map(move |(range, text)| Slip { kind, file, range, text })
        };
        let all: Vec<_> = files.iter().enumerate().flat_map(in_file).collect();
        for slip in all.sample(&mut random, count) {
            let findings = slip.findings(files);
            let errors: Vec<_> =
                findings.iter().filter(|it| it.severity == tsnlint::Severity::Error).collect();
            // A link that no stream needs, or a list that none does, may go without an error.
            let must_fail = matches!(slip.kind, Kind::Unit | Kind::NodeName);
            let is_right =
                errors.first().map_or(!must_fail, |first| slip.is_marked_by(first, files));
            if !is_right || errors.len() > MOST_ERRORS {
                let shown: Vec<_> = errors.iter().take(5).map(ToString::to_string).collect();
                let old = &text_of(&files[slip.file])[slip.range.clone()];
                faults.push(format!("{slip:?} for {old:.150} gives {}: {shown:#?}", errors.len()));
            }
            failing += usize::from(!errors.is_empty());
        }
    }
    (faults, failing)
}

fn files_in(folder: &std::path::Path) -> Vec<File> {
    let read = |path: &std::path::PathBuf| {
        File::new(path.file_name().unwrap().to_str().unwrap(), std::fs::read(path).unwrap())
    };
    entries(folder)
        .iter()
        .filter(|path| path.extension().is_some_and(|it| it == "xml"))
        .map(read)
        .collect()
}

#[test]
fn a_slip_in_the_scheduled_example_is_the_first_of_few_errors() {
    let network = Network::load(files_in(&repository().join("examples/vehicle"))).unwrap();
    let Ok(Synthesis::Scheduled(schedule)) = network.synthesize(&SynthesisOptions::default())
    else {
        panic!("the example has a schedule");
    };
    let (faults, failing) = try_slips(&schedule.files, 25);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(failing > 60, "only {failing} slips gave an error");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn a_slip_in_a_published_network_is_the_first_of_few_errors() {
    for name in ["zhao-tas-cbs", "zhao-ats", "plant"] {
        let (faults, failing) = try_slips(&files_in(&corpus(&format!("networks/{name}"))), 3);
        assert!(faults.is_empty() && failing > 8, "{name}, {failing}: {}", faults.join("\n"));
    }
}
