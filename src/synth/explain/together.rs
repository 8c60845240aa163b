//! Why several streams, or a stream and a device, have no schedule together.

use std::collections::BTreeMap;

use super::{contract, infeasible, list, percent, port_name, quoted, scope, stream_names};
use crate::diagnostic::Diagnostic;
use crate::model::{ClassSet, Network, PortId, StreamId, TimeAware};
use crate::source::Spanned;
use crate::synth::infeasible::clash::{Clash, Remedy, Requirement};
use crate::synth::infeasible::proof::Argument;
use crate::synth::problem::Problem;

/// What a proof leaves open if it rests on a device's limits.
const OTHER_LISTS: &str = "; the shorter cycles that were tried gave no schedule either, but other \
    lists, such as one that keeps a gate open between two windows, are not ruled out";

pub(super) fn explain(problem: &Problem, clash: &Clash) -> Diagnostic {
    let (network, streams) = (&problem.network, &clash.proof.streams);
    let (port, reason, help, limit) = match counted(problem, clash) {
        Some(Count { port, reason, help, limit }) => (Some(port), reason, help, limit),
        None => {
            let shared = shared_ports(network, streams);
            (
                shared.first().copied(),
                searched(network, clash, &shared),
                advice(network, clash),
                None,
            )
        }
    };
    let together = if streams.len() > 1 { " together" } else { "" };
    let (names, scope) = (stream_names(network, streams), scope(&clash.proof));
    let is_list =
        |it: &Requirement| !matches!(it, Requirement::Deadline(_) | Requirement::Offsets(_));
    let (shape, tried) = match clash.requirements.iter().chain(&limit).any(is_list) {
        true => (" with one window for each stream, link and interval", OTHER_LISTS),
        false => ("", ""),
    };
    let mut finding =
        infeasible(format!("{names} cannot be scheduled{together}{shape}{scope}: {reason}{tried}"));
    for stream in streams.iter().map(|&id| &network[id]) {
        finding = finding.label(stream.span, contract(stream));
    }
    for &requirement in clash.requirements.iter().chain(&limit) {
        finding = mark(network, finding, requirement);
    }
    let spare = match clash.minimal && streams.len() > 1 {
        true => "; without any one of these streams, the rest of them fit",
        false => "",
    };
    finding = finding.help(help + spare).stream(streams[0]).affects(streams.iter().copied());
    port.into_iter().fold(finding, Diagnostic::port)
}

/// An argument about one port, in words.
struct Count {
    port: PortId,
    reason: String,
    help: String,
    limit: Option<Requirement>,
}

fn counted(problem: &Problem, clash: &Clash) -> Option<Count> {
    let (network, argument) = (&problem.network, clash.proof.argument);
    let port = argument.port()?;
    let (place, limits) = (port_name(network, port), &network[port].gate_limits);
    let (reason, help, limit) = match argument {
        Argument::CommonDivisor { needed, divisor, .. } => (
            format!(
                "their windows at {place} take {needed}, more than the greatest common divisor of \
                 their intervals, {divisor}, so they meet whatever their offsets"
            ),
            format!("choose intervals with a common divisor of {needed} or more, or send less"),
            None,
        ),
        Argument::LinkLoad { share, .. } => (
            format!("their windows need {} of the time at {place}", percent(share)),
            format!(
                "all the TT streams there need {}: route some elsewhere, send less, or make the \
                 link faster than {}",
                percent(problem.loads()[port.0].max(share)),
                network[port].speed.value
            ),
            None,
        ),
        Argument::QueueLoad { classes, share, .. } => (
            format!(
                "each has to have its queue at {place} to itself from when its shortest frame can \
                 arrive until its window ends, which takes {} of one queue's time, and they can \
                 use only class {}",
                percent(share),
                class_names(classes)
            ),
            "list more priorities as `tt-priority` in network.xml, state the `min-frame-size` of \
             streams whose frames are never short, or route some elsewhere".into(),
            None,
        ),
        Argument::OverfullStretch { classes, from, to, needed, .. } => (
            format!(
                "their offsets and deadlines confine them to the {} from {from} to {to} of the \
                 interval, in which they need {needed} {} {place}",
                to - from,
                classes.map_or("on the link of".into(), |set| format!("alone in class {} of", class_names(set))),
            ),
            advice(network, clash),
            None,
        ),
        Argument::Cycle { needed, .. } => (
            format!(
                "the windows at {place} repeat only after {needed}, and its longest cycle is {}",
                limits.max_cycle?.value
            ),
            "choose intervals that divide the device's longest cycle".into(),
            Some(Requirement::Cycle(port)),
        ),
        Argument::Entries { needed, cycle, .. } => (
            format!(
                "{place} needs at least {needed} entries for a cycle of {cycle}, and holds {}{}",
                problem.profile(port).max_entries?,
                if problem.profile(port).opens_once { ", as it opens each class only once" } else { "" }
            ),
            "choose intervals that are closer to each other, list more priorities as `tt-priority` \
             so that windows can touch, or route some streams elsewhere"
                .into(),
            Some(Requirement::Entries(port)),
        ),
        Argument::Alone | Argument::Core => return None,
    };
    Some(Count { port, reason, help, limit })
}

fn class_names(classes: ClassSet) -> String {
    list(classes.iter().map(|class| class.to_string()).collect(), "or")
}

/// The ports where streams meet, those with the most first.
fn shared_ports(network: &Network, streams: &[StreamId]) -> Vec<PortId> {
    let mut counts: BTreeMap<PortId, usize> = BTreeMap::new();
    for hop in streams.iter().flat_map(|&id| &network[id].hops) {
        *counts.entry(hop.port).or_default() += 1;
    }
    let mut ports: Vec<_> = counts.keys().copied().filter(|port| counts[port] > 1).collect();
    ports.sort_by_key(|port| std::cmp::Reverse(counts[port]));
    ports
}

fn searched(network: &Network, clash: &Clash, shared: &[PortId]) -> String {
    let places = list(shared.iter().map(|&port| port_name(network, port)).collect(), "and");
    let goal = match shared {
        [] => "no placement is".into(),
        _ => format!("no placement keeps them apart on the link and in the queue of {places}"),
    };
    let requirements =
        clash.requirements.iter().map(|&each| name(network, each)).collect::<Vec<_>>();
    match requirements[..] {
        [] => format!("{goal}, whatever their offsets and deadlines"),
        _ => format!("{goal} within {}", list(requirements, "and")),
    }
}

fn name(network: &Network, requirement: Requirement) -> String {
    match requirement {
        Requirement::Deadline(id) => format!("the deadline of {}", quoted(&network[id])),
        Requirement::Offsets(id) => format!("the offsets of {}", quoted(&network[id])),
        Requirement::Entries(port) => format!("the entries of {}", port_name(network, port)),
        Requirement::Cycle(port) => format!("the longest cycle of {}", port_name(network, port)),
        Requirement::Intervals(port) => {
            format!("the entry lengths of {}", port_name(network, port))
        }
    }
}

fn advice(network: &Network, clash: &Clash) -> String {
    let remedy = |&remedy: &Remedy| match remedy {
        Remedy::Deadline(id, time) => {
            format!("raise the `max-latency` of {} to {time}", quoted(&network[id]))
        }
        Remedy::MorePriorities => "list more priorities as `tt-priority` in network.xml".into(),
        Remedy::FreeRoutes => "remove their `route` so that others can be tried".into(),
    };
    let measured = |requirement: &Requirement| {
        let is_it = |remedy: &Remedy| matches!(remedy, Remedy::Deadline(id, _) if *requirement == Requirement::Deadline(*id));
        clash.remedies.iter().any(is_it)
    };
    let mut ways: Vec<String> = clash.remedies.iter().map(remedy).collect();
    let rest = clash.requirements.iter().filter(|requirement| !measured(requirement));
    let rest: Vec<_> = rest.map(|&requirement| name(network, requirement)).collect();
    if !rest.is_empty() {
        ways.push(format!("relax {}", list(rest, "or")));
    }
    if ways.is_empty() {
        ways.push("send less, or choose intervals with a larger common divisor".into());
    }
    ways.join(", or ")
}

/// Marks the lines that state a requirement.
fn mark(network: &Network, finding: Diagnostic, requirement: Requirement) -> Diagnostic {
    let limits = |port: PortId| (port_name(network, port), &network[port].gate_limits);
    let marks: Vec<_> = match requirement {
        Requirement::Deadline(id) => {
            let mut deadlines: Vec<_> =
                network[id].listeners.iter().flat_map(|to| to.deadline).collect();
            deadlines.dedup();
            let text = |time| format!("{} is due within {time}", quoted(&network[id]));
            deadlines.into_iter().map(|deadline| deadline.map(text)).collect()
        }
        Requirement::Offsets(id) => {
            let TimeAware { earliest, latest, .. } = network[id].time_aware.unwrap_or_default();
            let text =
                |bound, time| format!("{} starts no {bound} than {time}", quoted(&network[id]));
            vec![earliest.map(|at| text("earlier", at)), latest.map(|at| text("later", at))]
        }
        Requirement::Entries(port) => {
            let (place, limits) = limits(port);
            let rules = network[port].device_rules;
            let once = rules.one_window_per_cycle.then(|| Spanned {
                value: format!("{place} opens each class only once in a cycle"),
                span: rules.span,
            });
            let entries =
                limits.max_entries.map(|l| l.map(|n| format!("{place} holds {n} entries")));
            entries.into_iter().chain(once).collect()
        }
        Requirement::Cycle(port) => {
            let (place, limits) = limits(port);
            let text = |cycle| format!("the longest cycle of {place} is {cycle}");
            Vec::from_iter(limits.max_cycle.map(|limit| limit.map(text)))
        }
        Requirement::Intervals(port) => {
            let (place, limits) = limits(port);
            let stated = [
                ("tick", limits.tick),
                ("reported tick", limits.tick_granularity),
                ("shortest entry", limits.min_interval),
                ("longest entry", limits.max_interval),
            ];
            let text = |what, time| format!("the {what} of {place} is {time}");
            stated
                .into_iter()
                .filter_map(|(what, limit)| Some(limit?.map(|t| text(what, t))))
                .collect()
        }
    };
    marks.into_iter().fold(finding, |finding, mark| finding.label(mark.span, mark.value))
}
