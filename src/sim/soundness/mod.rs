//! No bound is below what the simulator sees, on random networks.

mod causes;
mod explain;
mod gated_lines;
mod mechanism_regressions;
mod regressions;
mod shares;

use std::time::{Duration, Instant};

use self::causes::Table;
use self::shares::{Mechanism, Shares};
use super::random::Recipe;
use super::verdict::{self, Violation};
use super::{Observations, Options, simulate};
use crate::analysis::{Analysis, Method, analyse};
use crate::model::{Network, PortId, Time};
use crate::progress::SILENT;

/// How many failures are shrunk and shown.
const FAILURES_SHOWN: u64 = 3;

/// The frames that a network may send for each of `TSNLINT_RUNS`. Without a limit, the few
/// networks with very long bursts would take most of the time.
const WORK_PER_RUN: u64 = 2000;

/// How many of the networks that take longest to analyse are named.
const SLOWEST_SHOWN: usize = 8;

/// One in so many networks with replication is simulated with a link down.
const NETWORKS_PER_FAILED_LINK: u64 = 4;

/// Draws the network of a seed.
type Series = fn(u64) -> Recipe;

/// One network, analysed by both methods and simulated.
struct Trial {
    best: Analysis,
    tfa: Analysis,
    seen: Observations,
    /// The link that was down throughout, if any.
    failed: Vec<PortId>,
    /// How long `best` took. It is shown, and never asserted on.
    time: Duration,
}

impl Trial {
    fn of(network: &Network, options: &Options) -> Self {
        let start = Instant::now();
        let best = analyse(network, Method::Best);
        let (time, tfa) = (start.elapsed(), analyse(network, Method::Tfa));
        let failed = failed_link(network, options.seed);
        let mut trial = Self { best, tfa, seen: Observations::default(), failed, time };
        trial.seen = simulate(network, &trial.options(options), SILENT);
        trial
    }

    /// The options with which the network is simulated.
    fn options(&self, effort: &Options) -> Options<'_> {
        let vary_gate_looks = [&self.best, &self.tfa].into_iter().all(verdict::holds_for_any_look);
        Options { failed: &self.failed, vary_gate_looks, ..*effort }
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

/// For some seeds, a link that a replicated stream crosses.
fn failed_link(network: &Network, seed: u64) -> Vec<PortId> {
    let replicated = network.streams.iter().filter(|stream| stream.is_replicated());
    let ports: Vec<_> = replicated.flat_map(|stream| &stream.hops).map(|hop| hop.port).collect();
    if ports.is_empty() || seed % NETWORKS_PER_FAILED_LINK != 1 {
        return Vec::new();
    }
    vec![ports[(seed / NETWORKS_PER_FAILED_LINK) as usize % ports.len()]]
}

fn effort(seed: u64, runs: u32) -> Options<'static> {
    let most_work = u64::from(runs) * WORK_PER_RUN;
    Options { seed, runs: Some(runs), most_work, ..Options::default() }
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

/// What came of one network.
#[derive(Default)]
struct Outcome {
    seed: u64,
    panicked: bool,
    violation: Option<Violation>,
    best: Vec<Option<f64>>,
    tfa: Vec<Option<f64>>,
    causes: Table,
    shares: Shares,
    time: Duration,
    frames: u64,
}

fn examine(series: Series, seed: u64, runs: u32) -> Outcome {
    let attempt = || {
        let network = series(seed).network();
        let trial = Trial::of(&network, &effort(seed, runs));
        Outcome {
            seed,
            panicked: false,
            violation: trial.violations(&network).into_iter().next(),
            best: trial.tightness(&trial.best),
            tfa: trial.tightness(&trial.tfa),
            causes: Table::of(seed, &network, &trial),
            shares: Shares::of(&network, &trial),
            time: trial.time,
            frames: trial.seen.frames,
        }
    };
    // A pool of its own keeps other networks' work out of this one's time.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
    let outcome = pool.install(|| std::panic::catch_unwind(attempt));
    let outcome = outcome.unwrap_or(Outcome { seed, panicked: true, ..Outcome::default() });
    if let Some(violation) = &outcome.violation {
        println!("seed {seed}: {}", violation.text);
    } else if outcome.panicked {
        println!("seed {seed}: panicked");
    }
    outcome
}

/// Examines the networks of `seeds` on all cores, and gives the outcomes in order.
fn examine_all(series: Series, seeds: std::ops::Range<u64>, runs: u32) -> Vec<Outcome> {
    let queue = std::sync::Mutex::new(seeds);
    let next = || queue.lock().expect("no panic while a seed is taken").next();
    let work =
        || std::iter::from_fn(next).map(|seed| examine(series, seed, runs)).collect::<Vec<_>>();
    let mut outcomes: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..rayon::current_num_threads()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("panics are caught")).collect()
    });
    outcomes.sort_by_key(|outcome| outcome.seed);
    outcomes
}

fn all_shares(outcomes: &[Outcome]) -> Shares {
    let mut shares = Shares::default();
    outcomes.iter().for_each(|outcome| shares.merge(outcome.shares.clone()));
    shares
}

fn print_figures(outcomes: &mut [Outcome]) {
    let frames: u64 = outcomes.iter().map(|outcome| outcome.frames).sum();
    println!("{} networks, {frames} frames", outcomes.len());
    println!("best: {}", summary(outcomes.iter().flat_map(|it| it.best.clone()).collect()));
    println!("tfa: {}", summary(outcomes.iter().flat_map(|it| it.tfa.clone()).collect()));
    let mut causes = Table::default();
    outcomes.iter_mut().for_each(|outcome| causes.merge(std::mem::take(&mut outcome.causes)));
    println!("{causes}");
    let shares = all_shares(outcomes);
    if !shares.by_mechanism.is_empty() {
        println!("{shares}");
    }
    let mut times: Vec<_> = outcomes.iter().map(|outcome| (outcome.time, outcome.seed)).collect();
    times.sort_unstable_by(|a, b| b.cmp(a));
    times.truncate(SLOWEST_SHOWN);
    println!("slowest to analyse, with seed: {times:.2?}");
}

/// Shows one network as test code, with each hop's bound and what was seen there.
fn print_network(recipe: Recipe, seed: u64, runs: u32) {
    println!("{recipe}");
    let network = recipe.network();
    let Trial { best, seen, .. } = Trial::of(&network, &effort(seed, runs));
    let show = |time: Option<Time>| time.map_or("none".into(), |time| time.to_string());
    for hop in network.stream_ids().flat_map(|stream| network.hop_ids(stream)) {
        let (stream, port) = (network[hop.stream].label(), network.port_name(network[hop].port));
        let (bound, seen) = (show(best.hop(hop).delay_max), show(seen.hop(hop).delay_max));
        println!("// {stream} at {port}/{}: bound {bound}, seen {seen}", network[hop].class);
    }
    best.findings.iter().for_each(|finding| println!("// {finding:?}"));
}

/// Examines the networks that the variables name, by default so many, and fails on any violation.
fn assert_series_is_sound(series: Series, default_count: u64, default_runs: u64) -> Vec<Outcome> {
    let first = setting("TSNLINT_FIRST_SEED", 0);
    let count = setting("TSNLINT_NETWORKS", default_count);
    let runs = setting("TSNLINT_RUNS", default_runs) as u32;
    if count == 1 {
        print_network(series(first), first, runs);
    }
    let mut outcomes = examine_all(series, first..first + count, runs);
    print_figures(&mut outcomes);

    let broken = outcomes.iter().filter_map(|it| Some((it.seed, it.violation.as_ref()?)));
    let shown = setting("TSNLINT_SHRINK", FAILURES_SHOWN) as usize;
    for (seed, violation) in broken.clone().take(shown) {
        let report = explain::explain(series(seed), effort(seed, runs), violation.figure);
        println!("\n// Seed {seed}, shrunk:\n{report}");
    }
    assert_eq!(broken.count(), 0, "networks that break a bound, of {count}");
    assert_eq!(outcomes.iter().filter(|it| it.panicked).count(), 0, "networks that panic");
    outcomes
}

#[test]
fn no_bound_is_below_what_happens() {
    let outcomes = assert_series_is_sound(Recipe::draw, 300, 30);
    let shares = outcomes.iter().flat_map(|outcome| &outcome.best);
    let mostly_bounded = shares.clone().flatten().count() * 2 > shares.count();
    assert!(mostly_bounded || outcomes.len() < 100, "too few streams have a bound to test");
}

#[test]
fn no_mechanism_breaks_a_bound_or_loses_a_frame() {
    let outcomes = assert_series_is_sound(Recipe::draw_with_mechanisms, 150, 8);
    if outcomes.len() < 100 {
        return;
    }
    let shares = all_shares(&outcomes);
    for mechanism in Mechanism::ALL {
        let share = &shares.by_mechanism[&mechanism];
        assert!(share.passing * 5 > share.listeners, "too few pass with {mechanism:?} to test it");
    }
    assert!(shares.cut_through_proved > 0, "no bound gains by cut-through");
}
