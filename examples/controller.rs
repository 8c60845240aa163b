//! Admission control, as a network controller does it: all in memory, with typed results.
//!
//! It schedules a network, and then decides on two requests to change a stream.

use std::io::{self, Write};
use std::time::Duration;

use tsnlint::{Error, File, Network, Schedule, Synthesis, SynthesisOptions};

/// Stands for the controller's data store.
const STORE: [(&str, &str); 5] = [
    ("network.xml", include_str!("vehicle/network.xml")),
    ("streams.xml", include_str!("vehicle/streams.xml")),
    ("camera.xml", include_str!("vehicle/camera.xml")),
    ("front.xml", include_str!("vehicle/front.xml")),
    ("rear.xml", include_str!("vehicle/rear.xml")),
];

/// A schedule under which every requirement is met, or the reasons why there is none.
fn admit(files: Vec<File>) -> Result<Result<Schedule, Vec<String>>, Error> {
    let mut options = SynthesisOptions::default();
    options.timeout = Some(Duration::from_secs(60));
    options.keep = true;
    let report = match Network::load(files)?.synthesize(&options)? {
        Synthesis::Scheduled(schedule) if schedule.report.passed() => return Ok(Ok(schedule)),
        Synthesis::Scheduled(schedule) => schedule.report,
        Synthesis::Infeasible(report) => report,
    };
    Ok(Err(report.errors().map(ToString::to_string).collect()))
}

/// The running configuration, with the video's deadline changed.
fn with_video_deadline(running: &Schedule, deadline_ns: u32) -> Vec<File> {
    let edit = |file: &File| {
        let text = String::from_utf8_lossy(&file.contents);
        let limit = format!("<max-latency>{deadline_ns}<");
        File::new(&file.path, text.replace("<max-latency>2000000<", &limit))
    };
    running.files.iter().map(edit).collect()
}

/// Writes the schedule and the decisions to `out`.
pub fn run(out: &mut impl Write) -> Result<(), Box<dyn std::error::Error>> {
    let stored = STORE.map(|(path, text)| File::new(path, text));
    let running = admit(stored.into())?.map_err(|reasons| reasons.join("\n"))?;
    for list in &running.gate_lists {
        writeln!(out, "{}:", list.port)?;
        for entry in &list.entries {
            writeln!(out, "  {:08b} for {} ns", entry.gate_states, entry.interval_ns)?;
        }
    }
    for release in &running.releases {
        writeln!(out, "{} sends at {} ns", release.stream, release.offset_ns)?;
    }
    for deadline_ns in [1_800_000, 300_000] {
        match admit(with_video_deadline(&running, deadline_ns))? {
            Ok(_) => writeln!(out, "video within {deadline_ns} ns: admitted")?,
            Err(reasons) => {
                writeln!(out, "video within {deadline_ns} ns: refused: {}", reasons.join("; "))?
            }
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    run(&mut io::stdout())
}
