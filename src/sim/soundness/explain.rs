//! Makes a failure small, and shows the run behind it.

use std::fmt::Write;

use super::{Trial, effort};
use crate::analysis::Analysis;
use crate::model::{Network, Time};
use crate::sim::cycle::{Cycle, NEVER};
use crate::sim::engine::{Fate, Visit};
use crate::sim::port::Undeclared;
use crate::sim::random::Recipe;
use crate::sim::scenario::Scenario;
use crate::sim::testbed::Testbed;
use crate::sim::verdict::violations;
use crate::sim::{Observations, Options, search};

/// A trace shows at most this many visits.
const TRACE_LINES: usize = 40;

/// The report on a network that failed in `figure` under `options`.
pub(super) fn explain(recipe: Recipe, options: Options, figure: &str) -> String {
    let (recipe, options) = shrink(recipe, options, figure);
    let network = recipe.network();
    let trial = Trial::of(&network, &options);
    let mut report = recipe.to_string();
    for violation in trial.violations(&network) {
        writeln!(report, "// {}", violation.text).unwrap();
    }
    for &port in &trial.failed {
        writeln!(report, "// The link at {} is down", network.port_name(port)).unwrap();
    }
    let options = trial.options(&options);
    let trace = [&trial.best, &trial.tfa].into_iter().find_map(|it| trace(&network, &options, it));
    report + &trace.unwrap_or_default()
}

/// Leaves out steps, in ever smaller blocks, for as long as the failure stays.
fn shrink<'a>(mut recipe: Recipe, mut options: Options<'a>, figure: &str) -> (Recipe, Options<'a>) {
    let harder = effort(options.seed, options.runs.unwrap_or_default() * 3);
    let fails = |recipe: &Recipe| {
        let network = recipe.network();
        let found = Trial::of(&network, &harder).violations(&network);
        found.iter().any(|violation| violation.figure == figure)
    };
    for block in [16, 8, 4, 2, 1, 1] {
        let mut end = recipe.0.len();
        while end > 0 {
            let start = end.saturating_sub(block);
            let mut smaller = recipe.clone();
            smaller.0.drain(start..end);
            if fails(&smaller) {
                (recipe, options) = (smaller, harder);
            }
            end = start;
        }
    }
    (recipe, options)
}

/// The shortest run that breaks a bound.
fn trace(network: &Network, options: &Options, bounds: &Analysis) -> Option<String> {
    let with_control = network.with_control_streams();
    let testbed = Testbed::without_links(&with_control, options.failed);
    let mut shortest: Option<(usize, String)> = None;
    let mut observe = |scenario: &Scenario, visits: &[Visit]| {
        if shortest.as_ref().is_none_or(|(length, _)| visits.len() < *length) {
            let mut seen = Observations::new(&with_control);
            seen.record(&testbed, visits);
            if let Some(first) = violations(network, bounds, &seen).first() {
                let text = describe(&testbed, scenario, visits);
                shortest = Some((visits.len(), format!("// A run with {}\n{text}", first.text)));
            }
        }
    };
    search::for_each_run(&testbed, options, &mut observe);
    Some(shortest?.1)
}

fn describe(testbed: &Testbed, scenario: &Scenario, visits: &[Visit]) -> String {
    let network = testbed.network;
    let zero = visits.iter().map(|visit| visit.origin).min().unwrap_or_default();
    let us = |time: Time| {
        if time < NEVER { format!("{}", (time - zero).0 as f64 / 1e6) } else { "never".into() }
    };
    let mut text = String::new();
    for (index, link) in testbed.links.iter().enumerate() {
        let name = network.port_name(testbed.hops[testbed.members[index][0]].port);
        if let Some(list) = link.port.gates_in_force() {
            let cycle =
                Cycle::new(list.running_cycle().expect("a valid cycle"), list.base_time.value);
            let clock = scenario.clocks[link.port.node.0];
            let start = cycle.start(cycle.number_at(zero + clock)) - clock;
            writeln!(text, "// {name}: a cycle starts at {}, clock {clock} ahead", us(start))
                .unwrap();
        }
        if !link.undeclared.is_empty() && scenario.undeclared[index] != Undeclared::Silent {
            writeln!(text, "// {name}: undeclared traffic {:?}", scenario.undeclared[index])
                .unwrap();
        }
    }
    if testbed.features.stream_gates || testbed.features.ets || testbed.features.unknown_tags {
        writeln!(text, "// {:?}, clocks {:?}", scenario.devices, scenario.clocks).unwrap();
    }
    text += "// In µs: origin, queued, eligible, started, last bit\n";
    for visit in visits.iter().take(TRACE_LINES) {
        let hop = &testbed.hops[visit.hop];
        let times = [visit.origin, visit.queued, visit.eligible, visit.started, visit.last_bit];
        let (stream, port) = (network[hop.id.stream].label(), network.port_name(hop.port));
        let times = times.map(us).join(" ");
        let (size, class) = (visit.tagged_payload(), visit.class);
        let fate = match visit.fate {
            Fate::Forwarded if visit.head_start.is_some() => " cut through".into(),
            Fate::Forwarded => String::new(),
            other => format!(" {other:?}"),
        };
        writeln!(text, "// {stream} {size} at {port}/{class}: {times}{fate}").unwrap();
    }
    text
}
