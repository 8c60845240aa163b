//! Running the command, and finding test data.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// What one run of the command gave.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().expect("the command starts");
        Self {
            code: output.status.code().expect("the command exits by itself"),
            stdout: String::from_utf8(output.stdout).expect("UTF-8 on standard output"),
            stderr: String::from_utf8(output.stderr).expect("UTF-8 on standard error"),
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The rule of each diagnostic of this severity, in a JSON report.
    pub fn rules(&self, severity: &str) -> Vec<String> {
        let report = self.json();
        let found = report["diagnostics"].as_array().unwrap().iter();
        found
            .filter(|d| d["severity"] == severity)
            .map(|d| d["rule"].as_str().unwrap().into())
            .collect()
    }
}

/// The command, set to run at the top of the repository without colour.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tsnlint"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).env("NO_COLOR", "1");
    command
}

pub fn tsnlint<S: AsRef<OsStr>>(args: impl IntoIterator<Item = S>) -> Run {
    Run::of(command().args(args))
}

/// `tsnlint check PATH --format json`, with further arguments.
pub fn check(path: impl AsRef<Path>, more: &[&str]) -> Run {
    Run::of(command().arg("check").arg(path.as_ref()).args(["--format", "json"]).args(more))
}

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(path)
}

/// A path in the reference corpus, for tests marked `#[ignore = "needs TSNLINT_CORPUS"]`.
pub fn corpus(path: &str) -> PathBuf {
    let root = std::env::var_os("TSNLINT_CORPUS").expect("TSNLINT_CORPUS names the corpus");
    std::path::absolute(root).unwrap().join(path)
}

/// The entries of a folder, in name order.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}
