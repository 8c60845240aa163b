//! Measuring a process, and printing a table.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What a part prints in place of its table when it has no data.
pub const NO_CORPUS: &str = "Skipped: set TSNLINT_CORPUS to the reference corpus.\n";

/// How often a measurement is taken, of which the median counts.
const RUNS: usize = 3;

pub struct Bench {
    binary: PathBuf,
    scratch: PathBuf,
    _temporary: TempDir,
}

/// One run of a process.
pub struct Run {
    pub code: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub wall: Duration,
    pub peak_kib: u64,
}

impl Bench {
    pub fn new() -> Result<Self> {
        let temporary = TempDir::new()?;
        let binary = path_from("TSNLINT_BINARY").unwrap_or(env!("CARGO_BIN_EXE_tsnlint").into());
        let scratch = path_from("TSNLINT_BENCH_DIR").unwrap_or(temporary.path().into());
        fs::create_dir_all(&scratch)?;
        Ok(Self { binary, scratch, _temporary: temporary })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.join(name)
    }

    /// Runs tsnlint with `words`, which spaces divide, and then `paths`.
    pub fn tsnlint(&self, words: &str, paths: &[&Path]) -> Result<Run> {
        let words = words.split(' ').map(OsStr::new);
        self.measure(
            self.binary.as_os_str(),
            words.chain(paths.iter().map(|path| path.as_os_str())),
        )
    }

    /// The run of median wall time.
    pub fn median(&self, words: &str, paths: &[&Path]) -> Result<Run> {
        let mut runs = (0..RUNS).map(|_| self.tsnlint(words, paths)).collect::<Result<Vec<_>>>()?;
        runs.sort_by_key(|run| run.wall);
        Ok(runs.swap_remove(RUNS / 2))
    }

    /// GNU time starts the process, whose peak memory would otherwise include this one's.
    pub fn measure<'a>(
        &self,
        program: &OsStr,
        args: impl IntoIterator<Item = &'a OsStr>,
    ) -> Result<Run> {
        let report = self.path("peak");
        let mut command = Command::new("time");
        command.args(["--quiet", "--format=%M", "--output"]).arg(&report).arg(program).args(args);
        let start = Instant::now();
        let output =
            command.output().map_err(|error| format!("GNU time does not start: {error}"))?;
        Ok(Run {
            wall: start.elapsed(),
            peak_kib: fs::read_to_string(report)?.trim().parse()?,
            code: output.status.code().unwrap_or(-1),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).trim().into(),
        })
    }
}

impl Run {
    pub fn report(&self) -> Result<Value> {
        serde_json::from_slice(&self.stdout)
            .map_err(|_| format!("exit code {} and no report: {}", self.code, self.stderr).into())
    }

    pub fn time(&self) -> String {
        seconds(self.wall)
    }

    pub fn memory(&self) -> String {
        format!("{} MiB", self.peak_kib.div_ceil(1024))
    }
}

pub fn seconds(time: Duration) -> String {
    let digits = if time < Duration::from_secs(1) { 3 } else { 2 };
    format!("{:.digits$} s", time.as_secs_f64())
}

pub fn path_from(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).map(PathBuf::from)
}

/// The entries of a folder, in name order.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths)
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// The items of a JSON array, or none.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A Markdown table. `headings` are divided by ` | `.
pub fn table(headings: &str, rows: &[Vec<String>]) -> String {
    let rule = "---|".repeat(headings.split('|').count());
    let rows: String = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    format!("| {headings} |\n|{rule}\n{rows}")
}
