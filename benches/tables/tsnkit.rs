//! TSNKit's problems, solved by tsnlint and by TSNKit's fastest algorithm, `dt`.

use std::ffi::OsStr;
use std::path::Path;
use std::time::Duration;

use crate::harness::*;

const LIMIT_SECONDS: &str = "15";
const LIMIT: Duration = Duration::from_secs(15);
const SOLVED: &str = "solved";

/// The exit code of `timeout` when the time is up.
const TIMED_OUT: i32 = 124;

struct Attempt {
    outcome: &'static str,
    run: Run,
}

impl Attempt {
    fn cells(&self) -> [String; 3] {
        [self.outcome.into(), self.run.time(), self.run.memory()]
    }
}

pub fn side_by_side(bench: &Bench) -> Result<String> {
    let Some(corpus) = path_from("TSNLINT_CORPUS") else { return Ok(NO_CORPUS.into()) };
    let python = path_from("TSNKIT_PYTHON");
    let (mut rows, mut attempts) = (Vec::new(), Vec::new());
    for streams in entries(&corpus.join("tsnkit"))? {
        let file = file_name(&streams);
        let Some(name) = file.strip_suffix("_task.csv") else { continue };
        let topology = streams.with_file_name(format!("{name}_topo.csv"));
        let ours = tsnlint(bench, name, &streams, &topology)?;
        let theirs =
            python.as_ref().map(|python| dt(bench, python, &streams, &topology)).transpose()?;
        let their_cells = theirs.as_ref().map_or(["-"; 3].map(String::from), Attempt::cells);
        rows.push(
            [format!("`{name}`")].into_iter().chain(ours.cells()).chain(their_cells).collect(),
        );
        attempts.push((ours, theirs));
    }
    let table = table("Problem | tsnlint | Time | Memory | `dt` | Time | Memory", &rows);
    Ok(format!("{table}\n{}", summary(&attempts)))
}

/// The import and the synthesis together, with the check of what was written.
fn tsnlint(bench: &Bench, name: &str, streams: &Path, topology: &Path) -> Result<Attempt> {
    let (imported, scheduled) = (bench.path(name), bench.path(&format!("{name}-scheduled")));
    let import = bench.tsnlint("import tsnkit --out", &[&imported, streams, topology])?;
    if import.code != 0 {
        return Err(import.stderr.into());
    }
    let mut run = bench
        .tsnlint(&format!("synth --timeout {LIMIT_SECONDS} --out"), &[&scheduled, &imported])?;
    run.wall += import.wall;
    run.peak_kib = run.peak_kib.max(import.peak_kib);
    let outcome = match run.code {
        0 if run.wall <= LIMIT => SOLVED,
        1 if scheduled.exists() => "fails its check",
        1 => "proved infeasible",
        _ if run.wall >= LIMIT => "out of time",
        _ => return Err(format!("{name}: {}", run.stderr).into()),
    };
    Ok(Attempt { outcome, run })
}

fn dt(bench: &Bench, python: &Path, streams: &Path, topology: &Path) -> Result<Attempt> {
    let output = bench.path("");
    let words = [
        LIMIT_SECONDS.as_ref(),
        python.as_os_str(),
        "-m".as_ref(),
        "tsnkit.algorithms.dt".as_ref(),
    ];
    let paths = [streams, topology, &output].map(Path::as_os_str);
    let run = bench.measure(OsStr::new("timeout"), words.into_iter().chain(paths))?;
    let printed = String::from_utf8_lossy(&run.stdout);
    let outcome = match run.code {
        TIMED_OUT => "out of time",
        0 if printed.contains("| succ") => SOLVED,
        0 if printed.contains("| fail") => "gives up",
        _ => return Err(format!("TSNKit does not run: {printed}{}", run.stderr).into()),
    };
    Ok(Attempt { outcome, run })
}

fn summary(attempts: &[(Attempt, Option<Attempt>)]) -> String {
    let solved = attempts.iter().filter(|(ours, _)| ours.outcome == SOLVED).count();
    let text =
        format!("tsnlint solves {solved} of {} within {LIMIT_SECONDS} s each.", attempts.len());
    let shared = attempts.iter().filter_map(|(ours, theirs)| {
        Some((ours, theirs.as_ref().filter(|it| it.outcome == SOLVED)?))
    });
    let (ours, theirs): (Vec<_>, Vec<_>) =
        shared.map(|(ours, theirs)| (ours.run.wall, theirs.run.wall)).unzip();
    if theirs.is_empty() {
        return format!("{text} To run `dt` too, set TSNKIT_PYTHON to a Python that has TSNKit.\n");
    }
    let (count, ours, theirs) = (theirs.len(), ours.into_iter().sum(), theirs.into_iter().sum());
    let (our_time, their_time) = (seconds(ours), seconds(theirs));
    let share = 100.0 * Duration::div_duration_f64(ours, theirs);
    format!(
        "{text} The {count} that `dt` solves take it {their_time}, and tsnlint {our_time}: {share:.1}% of that.\n"
    )
}
