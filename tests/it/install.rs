//! How the Action, the hooks and the GitLab job get tsnlint. `.ci/run` tries the real packages.
#![cfg(target_os = "linux")]

use std::fs;

use crate::common::Run;
use crate::scratch::{Scratch, line, repository};

/// Stands in for `scripts/package --out FOLDER`, and notes each build in the file `builds`.
const PACKAGE: &str = r#"#!/bin/sh
echo built >>"$SCRATCH/builds"
mkdir -p "$2" && cp "$SCRATCH/package.tar.gz" "$2"
"#;

/// Stands in for `cargo install --root FOLDER`, and for `dpkg-query`, which only has to exist.
const CARGO: &str = r#"#!/bin/sh
echo "built$GIT_INDEX_FILE" >>"$SCRATCH/builds"
while [ "$1" != --root ]; do shift; done
cp -r "$SCRATCH/package/bin" "$2"
"#;

/// A network in `net`, tsnlint's scripts in `source`, and an archive whose tsnlint runs the real one.
fn with_source() -> Scratch {
    let scratch = line().with("scripts", "source/scripts");
    scratch.write("source/src/main.rs", "");
    scratch.write("source/scripts/package", PACKAGE);
    scratch.write("tools/cargo", CARGO);
    scratch.write("tools/dpkg-query", CARGO);
    let binary = env!("CARGO_BIN_EXE_tsnlint");
    scratch.write("package/bin/tsnlint", &format!("#!/bin/sh\nexec '{binary}' \"$@\"\n"));
    scratch.write("builds", "");
    succeed(&scratch, "chmod +x tools/* package/bin/* && tar -czf package.tar.gz package");
    scratch
}

fn run(scratch: &Scratch, script: &str) -> Run {
    let mut shell = scratch.shell(script, &[scratch.path("tools")]);
    Run::of(shell.env("SCRATCH", scratch.path("")).env_remove("TSNLINT_PACKAGE"))
}

#[track_caller]
fn succeed(scratch: &Scratch, script: &str) -> String {
    let run = run(scratch, script);
    assert_eq!(run.code, 0, "{script}: {run:?}");
    run.stdout
}

fn builds(scratch: &Scratch) -> usize {
    scratch.read("builds").lines().count()
}

#[test]
fn a_package_is_used_and_nothing_is_built() {
    let scratch = with_source();
    let hash = "$(sha256sum package.tar.gz | cut -c -64)";
    succeed(&scratch, &format!("source/scripts/install tool package.tar.gz#sha256={hash}"));
    succeed(&scratch, "tool/bin/tsnlint check net");
    assert_eq!(builds(&scratch), 0);
}

#[test]
fn without_a_package_one_source_is_built_once() {
    let scratch = with_source();
    let install = "source/scripts/install tool && source/scripts/install --key";
    let key = succeed(&scratch, install);
    assert_eq!((succeed(&scratch, install), builds(&scratch)), (key.clone(), 1));
    scratch.write("source/src/main.rs", "// Another version.");
    assert_ne!(succeed(&scratch, install), key);
    assert_eq!(builds(&scratch), 2);
}

#[test]
fn a_bad_package_is_an_error_and_leaves_the_good_one() {
    let scratch = with_source();
    succeed(&scratch, "source/scripts/install tool package.tar.gz");
    for (arguments, cause) in [
        ("tool missing.whl", "there is no package at missing.whl"),
        ("tool net/streams.xml", "not a wheel or an archive"),
        ("tool package.tar.gz#sha256=00", "and not 00"),
        ("net package.tar.gz", "net holds other files"),
    ] {
        let run = run(&scratch, &format!("source/scripts/install {arguments}"));
        assert!(run.code == 2 && run.stderr.contains(cause), "{run:?}");
    }
    succeed(&scratch, "tool/bin/tsnlint check net");
    assert_eq!(builds(&scratch), 0);
}

#[test]
fn a_hook_builds_only_if_it_has_no_package() {
    let scratch = with_source();
    succeed(&scratch, "source/scripts/hook check --package=package.tar.gz net");
    succeed(&scratch, "source/scripts/hook check --package=installed net");
    succeed(&scratch, "TSNLINT_PACKAGE=package.tar.gz source/scripts/hook check net");
    assert_eq!(builds(&scratch), 0);
    succeed(&scratch, "GIT_INDEX_FILE=.git/index source/scripts/hook check net");
    scratch.edit("net/streams.xml", ">50000<", ">19000<");
    assert_eq!(run(&scratch, "source/scripts/hook check net").code, 1);
    // The one build did not see the index of the commit that was under way.
    assert_eq!(scratch.read("builds"), "built\n");
}

#[test]
fn the_gitlab_job_in_the_docs_builds_once_or_not_at_all() {
    let docs = fs::read_to_string(repository().join("docs/ci.md")).unwrap();
    let job =
        docs.split_once("  before_script:\n").unwrap().1.split_once("  artifacts:").unwrap().0;
    let steps: Vec<_> = job.lines().filter_map(|line| line.strip_prefix("    - ")).collect();
    for (package, expected_builds) in [("package.tar.gz", 0), ("", 1)] {
        let scratch = with_source();
        succeed(&scratch, "mv net network && cd source && git init -q -b v1");
        succeed(&scratch, "cd source && git add -A && git commit -q -m source");
        succeed(&scratch, "git init -q && git add network && git commit -q -m network");
        let variables = format!(
            "TMPDIR=$SCRATCH TSNLINT_REPOSITORY=source TSNLINT_REF=v1 TSNLINT_PACKAGE={package}"
        );
        for _pipeline in 0..2 {
            succeed(&scratch, &format!("set -e\nexport {variables}\n{}", steps.join("\n")));
        }
        assert_eq!(builds(&scratch), expected_builds);
        assert!(scratch.read("junit.xml").contains("<testcase"));
    }
}
