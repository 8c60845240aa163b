//! Runs each command that the README and the docs show, and compares the output.
//!
//! A command stands after `$ ` in a `console` block. The commands of a page run in order, in a git
//! repository that holds a copy of the files that the docs use. In the output, `...` stands for any
//! text within a line and, alone, for any number of lines. A command whose output is not shown
//! must exit with 0. Cargo and apt have stand-ins, in `fixtures/docs`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::{Run, entries, fixture};
use crate::scratch::{Scratch, repository};

const COPIED: [&str; 6] = ["benches", "examples", "fixtures", "schemas", "scripts", "Cargo.toml"];

struct Example {
    command: String,
    output: Vec<String>,
}

fn pages() -> Vec<PathBuf> {
    let mut pages = entries(&repository().join("docs"));
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.push(repository().join("README.md"));
    pages
}

fn examples(page: &str) -> Vec<Example> {
    let mut examples: Vec<Example> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        let mut lines = block.lines().take_while(|line| !line.starts_with("```"));
        while let Some(line) = lines.next() {
            if let Some(command) = line.strip_prefix("$ ") {
                let mut command = command.to_owned();
                while command.ends_with('\\') {
                    command = format!("{command}\n{}", lines.next().expect("a continued line"));
                }
                examples.push(Example { command, output: Vec::new() });
            } else {
                examples.last_mut().expect("a block starts with `$ `").output.push(line.into());
            }
        }
    }
    examples
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((head, rest)) = pattern.split_once("...") else {
        return pattern.trim_end() == line.trim_end();
    };
    line.strip_prefix(head).is_some_and(|tail| {
        (0..=tail.len()).filter_map(|at| tail.get(at..)).any(|tail| line_matches(rest, tail))
    })
}

fn output_matches(pattern: &[String], lines: &[&str]) -> bool {
    match (pattern, lines) {
        ([], _) => lines.iter().all(|line| line.is_empty()),
        ([gap, rest @ ..], _) if gap.trim() == "..." => {
            (0..=lines.len()).any(|skipped| output_matches(rest, &lines[skipped..]))
        }
        ([first, rest @ ..], [line, others @ ..]) => {
            line_matches(first, line) && output_matches(rest, others)
        }
        (_, []) => false,
    }
}

/// What went wrong on a page.
fn failures(page: &Path) -> Vec<String> {
    let examples = examples(&fs::read_to_string(page).unwrap());
    let scratch = COPIED.iter().fold(Scratch::new(), |scratch, name| scratch.with(name, name));
    scratch.commit();
    let failure = |Example { command, output }: &Example| {
        let script = format!("exec 2>&1\n{command}");
        let run = Run::of(scratch.shell(&script, &[fixture("docs")]).env("CARGO", env!("CARGO")));
        // A slow machine adds lines of progress.
        let lines: Vec<_> =
            run.stdout.lines().filter(|line| !line.starts_with("progress: ")).collect();
        let is_right = if output.is_empty() || command.starts_with("cargo ") {
            run.code == 0
        } else {
            run.code <= 2 && output_matches(output, &lines)
        };
        let (page, Run { code, stdout, .. }) = (page.display(), run);
        (!is_right).then(|| format!("{page}: `{command}` exits with {code} and prints:\n{stdout}"))
    };
    examples.iter().filter_map(failure).collect()
}

#[test]
fn every_command_gives_the_output_shown() {
    let failures: Vec<_> = pages().iter().flat_map(|page| failures(page)).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn no_command_escapes_the_test() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for tag in ["```sh\n", "```bash\n", "```shell\n"] {
            assert!(!text.contains(tag), "{} has a {tag} block, not a console one", page.display());
        }
    }
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
        }
    }
}

#[test]
fn the_excerpts_of_the_ats_example_are_in_its_files() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let read = |path: &str| fs::read_to_string(repository().join(path)).unwrap();
    let files = words(&(read("examples/ats/streams.xml") + &read("examples/ats/sw.xml")));
    for block in read("docs/examples.md").split("```xml\n").skip(1) {
        assert!(files.contains(&words(block.split("```").next().unwrap())), "{block}");
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    for page in pages().iter().filter(|page| !page.ends_with("README.md")) {
        let link = format!("(docs/{})", page.file_name().unwrap().display());
        assert!(readme.contains(&link), "the README lacks {link}");
    }
}

#[test]
fn gaps_match_lines_and_text() {
    let matches = |pattern: &str, text: &str| {
        let pattern: Vec<_> = pattern.lines().map(String::from).collect();
        output_matches(&pattern, &text.lines().collect::<Vec<_>>())
    };
    assert!(matches("a\n...\nd ... f", "a\nb\nc\nd e f"));
    assert!(!matches("a\n...\nd ... f", "a\nb\nc\nd e g"));
    assert!(!matches("a", "a\nb"));
}
