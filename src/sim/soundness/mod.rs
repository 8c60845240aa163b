//! No bound is below what the simulator sees, on random networks.

mod explain;
mod regressions;

use rayon::prelude::*;

use super::random::Recipe;
use super::verdict::{self, Violation};
use super::{Observations, Options, simulate};
use crate::analysis::{Analysis, Method, analyse};
use crate::model::*;
use crate::progress::SILENT;

/// How many failures are shrunk and shown.
const FAILURES_SHOWN: u64 = 3;

/// One network, analysed by both methods and simulated.
struct Trial {
    best: Analysis,
    tfa: Analysis,
    seen: Observations,
}

impl Trial {
    fn of(network: &Network, options: &Options) -> Self {
        Self {
            best: analyse(network, Method::Best),
            tfa: analyse(network, Method::Tfa),
            seen: simulate(network, options, SILENT),
        }
    }

    fn violations(&self, network: &Network) -> Vec<Violation> {
        let mut all = Vec::from_iter(self.best_above_tfa(network));
        for (method, bounds) in [("best", &self.best), ("tfa", &self.tfa)] {
            let named = |it: Violation| Violation { text: format!("{method}: {}", it.text), ..it };
            all.extend(verdict::violations(network, bounds, &self.seen).into_iter().map(named));
        }
        all
    }

    fn best_above_tfa(&self, network: &Network) -> Option<Violation> {
        let above = |best: Option<Time>, tfa: Option<Time>| {
            best.unwrap_or(Time::MAX) > tfa.unwrap_or(Time::MAX)
        };
        network.stream_ids().find_map(|id| {
            let mut pairs =
                self.best.streams[id.0].listeners.iter().zip(&self.tfa.streams[id.0].listeners);
            let (best, tfa) = pairs.find(|(best, tfa)| {
                above(best.latency_max, tfa.latency_max)
                    || above(best.accumulated_latency, tfa.accumulated_latency)
            })?;
            let text = format!("best is above tfa for {}: {best:?}, {tfa:?}", network[id].label());
            Some(Violation { figure: "method", text })
        })
    }

    /// For each listener, the worst latency seen as a share of its bound, if it has one.
    fn tightness(&self, bounds: &Analysis) -> Vec<Option<f64>> {
        let seen = self.seen.streams.iter().flat_map(|stream| &stream.listeners);
        let pairs = seen.zip(bounds.streams.iter().flat_map(|stream| &stream.listeners));
        pairs
            .map(|(seen, bound)| Some(seen.latency_max()?.0 as f64 / bound.latency_max?.0 as f64))
            .collect()
    }
}

fn effort(seed: u64, runs: u32) -> Options {
    Options { seed, runs: Some(runs), ..Options::default() }
}

fn setting(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |text| text.parse().expect("a whole number"))
}

fn summary(shares: Vec<Option<f64>>) -> String {
    let mut bounded: Vec<f64> = shares.iter().flatten().copied().collect();
    bounded.sort_by(f64::total_cmp);
    let at =
        |percent: usize| bounded.get(bounded.len() * percent / 100).copied().unwrap_or(f64::NAN);
    format!(
        "{} of {} listeners bounded; seen over bound: 10th percentile {:.2}, median {:.2}, 90th {:.2}",
        bounded.len(),
        shares.len(),
        at(10),
        at(50),
        at(90),
    )
}

#[test]
fn no_bound_is_below_what_happens() {
    let (first, count) = (setting("TSNLINT_FIRST_SEED", 0), setting("TSNLINT_NETWORKS", 300));
    let runs = setting("TSNLINT_RUNS", 30) as u32;
    let examine = |seed: u64| {
        let network = Recipe::draw(seed).network();
        let trial = std::panic::catch_unwind(|| Trial::of(&network, &effort(seed, runs)));
        let trial = trial.unwrap_or_else(|_| panic!("seed {seed}:\n{}", Recipe::draw(seed)));
        let failure = trial.violations(&network).into_iter().next().map(|it| (seed, it));
        (failure, (trial.tightness(&trial.best), trial.tightness(&trial.tfa)))
    };
    let (failures, (best, tfa)): (Vec<_>, (Vec<_>, Vec<_>)) =
        (first..first + count).into_par_iter().map(examine).unzip();
    let (best, tfa) = (best.concat(), tfa.concat());
    let mostly_bounded = best.iter().flatten().count() * 2 > best.len();
    println!("{count} networks\nbest: {}\ntfa: {}", summary(best), summary(tfa));

    let failures: Vec<_> = failures.into_iter().flatten().collect();
    for (seed, violation) in &failures {
        println!("seed {seed}: {}", violation.text);
    }
    for (seed, violation) in
        failures.iter().take(setting("TSNLINT_SHRINK", FAILURES_SHOWN) as usize)
    {
        let report = explain::explain(Recipe::draw(*seed), effort(*seed, runs), violation.figure);
        println!("\n// Seed {seed}, shrunk:\n{report}");
    }
    assert!(failures.is_empty(), "{} of {count} networks break a bound", failures.len());
    assert!(mostly_bounded || count < 100, "too few streams have a bound to test");
}
