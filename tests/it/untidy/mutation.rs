//! Damages good inputs at random, and requires a verdict or a clear refusal for each.
//!
//! `TSNLINT_MUTATIONS` sets the number of cases, `TSNLINT_FIRST_MUTATION` the first seed, and
//! `TSNLINT_MUTATION_INPUTS` other networks to start from, as a list like `PATH`.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, fs};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::entries;
use crate::scratch::{Scratch, repository};

const INPUTS: [&str; 5] = [
    "examples/vehicle",
    "fixtures/commands/line",
    "fixtures/formats/switch.xml",
    "fixtures/formats/switch.json",
    "fixtures/formats/switch.yaml",
];

const NUMBERS: &str = "0 1 2 7 8 255 256 4095 65535 65536 999983 1000000007 2147483647 4294967295 \
    4294967296 9223372036854775 9223372036854775807 18446744073709551615 281474976710655 \
    340282366920938463463374607431768211456 -1 0.0000000001 1e308 0x10";

const TOKENS: [&str; 20] = [
    "<",
    ">",
    "</",
    "/>",
    "&",
    "&#0;",
    "<![CDATA[",
    "<!--",
    "]]>]]>",
    "\n#9\n",
    "\n##\n",
    "\"",
    "'",
    "{",
    "[",
    ": ",
    "\n- ",
    "&a *a ",
    "\u{feff}é\0",
    " operation=\"delete\"",
];

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn damaged_input_never_crashes_the_command() {
    let inputs: Vec<PathBuf> = match env::var_os("TSNLINT_MUTATION_INPUTS") {
        Some(paths) => env::split_paths(&paths).collect(),
        None => INPUTS.iter().map(|input| repository().join(input)).collect(),
    };
    let first = setting("TSNLINT_FIRST_MUTATION", 0);
    let mut codes = [0; 3];
    for seed in first..first + setting("TSNLINT_MUTATIONS", 150) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let input = inputs.choose(&mut random).unwrap();
        let scratch = Scratch::new().with(input.to_str().unwrap(), "net");
        let files = files(&scratch.path("net"));
        for _ in 0..random.random_range(1..=4) {
            let file = files.choose(&mut random).unwrap();
            let mut bytes = fs::read(file).unwrap();
            mutate(&mut bytes, &mut random);
            fs::remove_file(file).unwrap();
            fs::write(file, bytes).unwrap();
        }
        let command = if seed % 3 == 0 { "report net --out -" } else { "check net" };
        let output = scratch.command(command).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        match output.status.code() {
            Some(code @ (0 | 1)) if !output.stdout.is_empty() => codes[code as usize] += 1,
            Some(2) if !said.is_empty() && !said.contains("panicked") => codes[2] += 1,
            _ => panic!("seed {seed}, from {}: {}: {said}", input.display(), output.status),
        }
    }
    assert!(codes[0] + codes[1] > codes[2] / 2, "too few cases get past the readers: {codes:?}");
}

fn files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        entries(path).iter().flat_map(|entry| files(entry)).collect()
    } else {
        vec![path.into()]
    }
}

fn mutate(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    let at = random.random_range(0..=bytes.len());
    let pick = |ranges: &[Range<usize>], random: &mut ChaCha8Rng| {
        ranges.choose(random).cloned().unwrap_or(at..at)
    };
    let (range, replacement) = match random.random_range(0..16) {
        0..8 => {
            let numbers: Vec<_> = NUMBERS.split_whitespace().collect();
            (pick(&numbers_in(bytes), random), numbers.choose(random).unwrap().as_bytes().to_vec())
        }
        8 | 9 => (pick(&blocks(bytes), random), Vec::new()),
        10 | 11 => {
            let block = pick(&blocks(bytes), random);
            (block.end..block.end, bytes[block].to_vec())
        }
        12 | 13 => {
            let blocks = blocks(bytes);
            (pick(&blocks, random), bytes[pick(&blocks, random)].to_vec())
        }
        14 => (at..at, TOKENS.choose(random).unwrap().as_bytes().to_vec()),
        _ => (at..bytes.len().min(at + random.random_range(1..40)), vec![random.random()]),
    };
    bytes.splice(range, replacement);
}

/// The numbers that are values, or start one.
fn numbers_in(bytes: &[u8]) -> Vec<Range<usize>> {
    let starts = (1..bytes.len()).filter(|&at| b"> ".contains(&bytes[at - 1]));
    let digits = |at: usize| at..at + bytes[at..].iter().take_while(|b| b.is_ascii_digit()).count();
    starts
        .map(digits)
        .filter(|range| !range.is_empty() && bytes.get(range.end) != Some(&b'-'))
        .collect()
}

/// Each line with those indented under it and the one that closes it: an element, in any format.
fn blocks(bytes: &[u8]) -> Vec<Range<usize>> {
    let mut blocks = Vec::new();
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut start = 0;
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let (text, end) = (line.trim_ascii_start(), start + line.len());
        let indent = line.len() - text.len();
        let closes = [&b"</"[..], b"}", b"]"].iter().any(|closer| text.starts_with(closer));
        while let Some((depth, from)) = open.pop_if(|(depth, _)| *depth >= indent) {
            blocks.push(from..if closes && depth == indent { end } else { start });
        }
        if !closes {
            open.push((indent, start));
        }
        start = end;
    }
    blocks
}
