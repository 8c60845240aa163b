//! Runs the command as a whole process, or a session of the library, and prints the tables of `docs/benchmarks.md`.
//!
//! `cargo bench` runs every part, and `cargo bench -- NAME...` some.

mod admission;
mod design;
mod files;
mod harness;
mod networks;
mod speed;
mod tightness;
mod tsnkit;

use std::process::ExitCode;

use harness::{Bench, Result};

type Part = fn(&Bench) -> Result<String>;

const PARTS: [(&str, Part); 8] = [
    ("ring2000", speed::ring2000),
    ("scale", speed::scale),
    ("hard", speed::hard_cases),
    ("synth", speed::synthesis),
    ("design", design::problems),
    ("admission", admission::sessions),
    ("tsnkit", tsnkit::side_by_side),
    ("tightness", tightness::ratios),
];

fn main() -> ExitCode {
    let (flags, names): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|arg| arg.starts_with('-'));
    // `cargo test --all-targets` runs this too, without the flag and on an unoptimised build.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    let known = PARTS.map(|(name, _)| name);
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!("there is no part {name:?}; the parts are {}", known.join(", "));
        return ExitCode::FAILURE;
    }
    let mut code = ExitCode::SUCCESS;
    for (name, part) in PARTS {
        if !names.is_empty() && !names.iter().any(|wanted| wanted == name) {
            continue;
        }
        match Bench::new().and_then(|bench| part(&bench)) {
            Ok(tables) => println!("### {name}\n\n{tables}"),
            Err(error) => {
                eprintln!("{name} failed: {error}");
                code = ExitCode::FAILURE;
            }
        }
    }
    code
}
