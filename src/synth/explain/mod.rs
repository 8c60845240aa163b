//! Proofs and obstacles, in words.

mod alone;
mod together;

use super::infeasible::clash::Clash;
use super::infeasible::proof::{Argument, Proof};
use super::keep::moves::Moves;
use super::problem::Problem;
use super::problem::detour::MOST_ROUTES;
use super::problem::port::{LONGEST_CYCLE, MOST_WINDOWS};
use super::search::{Obstacle, Plan};
use super::smt::LARGEST_FORMULA;
use crate::diagnostic::{Diagnostic, Rule};
use crate::error::{Error, ErrorKind};
use crate::model::{Network, PortId, Stream, StreamId, Traffic};

/// A list in a sentence names at most this many items. The labels mark them all.
const MOST_NAMES: usize = 12;

/// One finding for each cause.
pub(super) fn proofs(problem: &mut Problem, proofs: Vec<Proof>, plan: Plan) -> Vec<Diagnostic> {
    plan.time_limit.trace(format_args!("there is no schedule, by {} proofs", proofs.len()));
    let clashes = proofs.into_iter().map(|proof| Clash::of(&problem.network, proof, plan));
    let (alone, together): (Vec<_>, Vec<_>) =
        clashes.partition(|clash| matches!(clash.proof.argument, Argument::Alone));
    let mut findings = alone::explain(problem, alone.iter().map(|clash| &clash.proof));
    findings.extend(together.iter().map(|clash| together::explain(problem, clash)));
    findings
}

/// Why the `blocked` streams do not fit around the kept ones.
pub(super) fn moves(problem: &Problem, blocked: &[StreamId], moves: Moves) -> Diagnostic {
    let network = &problem.network;
    let lists = match problem.constrained_ports().is_empty() {
        true => "",
        false => ", in the lists that were tried for ports with few entries or a short cycle",
    };
    let Moves { mut streams, fewest } = moves;
    streams.sort_unstable();
    let (names, count) = (stream_names(network, &streams), streams.len());
    let who =
        if blocked.is_empty() { "the streams".into() } else { stream_names(network, blocked) };
    let what = if fewest { "would have to move" } else { "could move to make room" };
    let bound = match (fewest, count) {
        (true, 1) => String::new(),
        (true, _) => format!("; no fewer than {count} streams will do"),
        (false, _) => "; fewer may do".into(),
    };
    let mut finding =
        infeasible(format!("{who} cannot fit around what is kept{lists}: {names} {what}{bound}"))
            .help(format!("remove the `time-aware-offset` of {names}, or run without `--keep`"))
            .detail("keep");
    for &id in &streams {
        let offset = network[id].time_aware.and_then(|timing| timing.offset()).unwrap_or_default();
        let text = format!("{} is kept at {}", quoted(&network[id]), offset.value);
        finding = finding.label(offset.span.or(network[id].span), text);
    }
    for &id in blocked {
        finding =
            finding.label(network[id].span, format!("{} finds no room", quoted(&network[id])));
    }
    let named = [blocked, &streams].concat();
    finding.stream(named[0]).affects(named)
}

/// Why there is no verdict.
pub(super) fn obstacle(problem: &Problem, obstacle: Obstacle) -> Error {
    let (network, total) = (&problem.network, problem.flows.len());
    let limit = |message: String| Error::new(ErrorKind::Limit, message);
    match obstacle {
        Obstacle::Effort { placed, bottleneck } => {
            let message = format!(
                "the time ran out with {placed} of {total} TT streams placed, and no proof that the \
                 rest cannot be; {}",
                busiest(problem, bottleneck)
            );
            Error::new(ErrorKind::Timeout, message)
        }
        Obstacle::Hyperperiod(port) => {
            let streams = problem.flows_by_port().remove(&port).unwrap_or_default();
            let mut periods: Vec<_> = streams.iter().map(|&id| &problem[id]).collect();
            periods.sort_by_key(|flow| flow.period);
            periods.dedup_by_key(|flow| flow.period);
            let periods =
                periods.iter().map(|flow| problem.time_base.time(flow.period).to_string());
            limit(format!(
                "the TT intervals at {} ({}) are past the hyperperiod limit: a cycle may last \
                 {LONGEST_CYCLE} and hold {MOST_WINDOWS} windows; choose intervals that divide each \
                 other, and that the port's tick divides",
                port_name(network, port),
                list(periods.collect(), "and"),
            ))
        }
        Obstacle::List(port) => limit(format!(
            "no schedule was found whose list {} can run, and no proof that there is none; its \
             number of entries and its shortest and longest interval leave too little room",
            port_name(network, port)
        )),
        Obstacle::Memory => limit(String::from(
            "there is too little memory for Z3 to solve the whole model; \
             allow more, or use `--engine auto`, which needs far less",
        )),
        Obstacle::Size { bottleneck } => limit(format!(
            "the whole model is past the limit of {LARGEST_FORMULA} disjunctions for Z3, \
             with 0 of {total} TT streams placed; {}; use `--engine auto`",
            busiest(problem, bottleneck)
        )),
    }
}

fn busiest(problem: &Problem, port: PortId) -> String {
    let network = &problem.network;
    let load = problem.loads()[port.0];
    if let Some(most) = problem.profile(port).max_entries
        && problem.entry_shares().get(&port).is_some_and(|&share| share > load)
        && let Ok((cycle, windows)) = problem.cycle_with(port, &problem.flows_by_port()[&port])
    {
        return format!(
            "the bottleneck is the list of {}, which holds {most} entries, for {windows} windows \
             and their gaps in a cycle of {}",
            port_name(network, port),
            problem.time_base.time(cycle)
        );
    }
    let to = network.neighbour(port).map_or("", |node| &network[node].name);
    let (from, load) = (port_name(network, port), percent(load));
    format!(
        "the bottleneck is the link from {from} to `{to}`, where TT streams take {load} of the time"
    )
}

fn infeasible(message: String) -> Diagnostic {
    Diagnostic::new(Rule::ScheduleInfeasible, message)
}

/// Says so where a proof does not cover every route.
fn scope(proof: &Proof) -> String {
    if proof.shortest_routes_only {
        format!(" (on the {MOST_ROUTES} shortest routes; a longer one can be given as `route`)")
    } else {
        String::new()
    }
}

fn quoted(stream: &Stream) -> String {
    format!("`{}`", stream.label())
}

fn port_name(network: &Network, port: PortId) -> String {
    format!("`{}`", network.port_name(port))
}

fn stream_names(network: &Network, streams: &[StreamId]) -> String {
    list(streams.iter().map(|&id| quoted(&network[id])).collect(), "and")
}

/// `a`, `a and b`, `a, b and c`.
fn list(mut items: Vec<String>, conjunction: &str) -> String {
    if items.len() > MOST_NAMES {
        let more = items.drain(MOST_NAMES - 1..).count();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => items.concat(),
    }
}

/// Rounded up, so that a share above the whole shows as that.
fn percent(share: f64) -> String {
    format!("{}%", (share * 1000.0 - 1e-9).ceil() / 10.0)
}

/// `brake sends 2 frames of 100 B every 1 ms`.
fn contract(stream: &Stream) -> String {
    let (name, size) = (quoted(stream), stream.max_frame.value);
    match stream.traffic.value {
        Traffic::Periodic { interval, frames: 1 } => {
            format!("{name} sends {size} every {interval}")
        }
        Traffic::Periodic { interval, frames } => {
            format!("{name} sends {frames} frames of {size} every {interval}")
        }
        _ => name,
    }
}
