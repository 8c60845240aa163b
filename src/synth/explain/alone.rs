//! Why a stream has no schedule even with the network to itself.

use indexmap::IndexMap;

use super::{contract, infeasible, list, port_name, quoted, scope, stream_names};
use crate::diagnostic::Diagnostic;
use crate::model::{Network, Priority, QueueId, StreamId, Time, TimeAware};
use crate::synth::infeasible::proof::Proof;
use crate::synth::problem::Problem;
use crate::synth::problem::flow::FlowId;
use crate::synth::problem::port::Occupant;
use crate::synth::problem::route::TimedHop;

/// For each priority that a stream may have, the first queue that is not free for it.
type Blocks = Vec<(Priority, QueueId, Occupant)>;

pub(super) fn explain<'a>(
    problem: &mut Problem,
    proofs: impl Iterator<Item = &'a Proof>,
) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    // Streams that are kept out of the same classes for the same reasons have one cause.
    let mut classless: IndexMap<Vec<_>, (Blocks, Vec<StreamId>)> = IndexMap::new();
    for proof in proofs {
        let stream = proof.streams[0];
        let flow = problem.flow_of(stream).expect("a proof names streams of its problem");
        problem.seek_detours(flow);
        if problem[flow].open_routes().next().is_none() {
            let blocks = blocks(problem, flow);
            let cause =
                blocks.iter().map(|(priority, _, by)| (*priority, std::mem::discriminant(by)));
            classless.entry(cause.collect()).or_insert((blocks, Vec::new())).1.push(stream);
            continue;
        }
        let finding = no_offset(problem, flow).or_else(|| too_slow(problem, flow));
        let finding = finding.unwrap_or_else(|| {
            let finding = no_window(problem, flow);
            Diagnostic { message: finding.message + &scope(proof), ..finding }
        });
        findings.push(finding.stream(stream));
    }
    let groups = classless.values();
    findings.extend(groups.map(|(blocks, streams)| no_class(&problem.network, blocks, streams)));
    findings
}

fn blocks(problem: &mut Problem, flow: FlowId) -> Blocks {
    let stream = problem[flow].stream;
    let paths = problem.network.paths(stream);
    let priorities = problem[flow].priorities.clone().into_iter();
    let block = |priority| {
        problem.with_choice(stream, priority, &paths, |problem, stream| {
            stream.hops.iter().find_map(|hop| Some((priority, hop.queue(), problem.occupant(hop)?)))
        })
    };
    priorities.filter_map(block).collect()
}

fn no_class(network: &Network, blocks: &Blocks, streams: &[StreamId]) -> Diagnostic {
    let mut reasons = Vec::new();
    let mut labels = Vec::new();
    for &(priority, queue, occupant) in blocks {
        let (span, what) = match occupant {
            Occupant::Stream(id) => {
                let other = &network[id];
                (other.priority.span.or(other.span), format!("also holds {}", quoted(other)))
            }
            Occupant::UndeclaredTraffic => {
                let span = network[queue.port].best_effort_priorities.span;
                (span, "also holds undeclared traffic (`best-effort-priority`)".into())
            }
            Occupant::Shaper => {
                let config = &network[queue];
                let span =
                    config.selection.span.or(config.idle_slope.span).or(config.regulated.span);
                (span, "has a shaper".into())
            }
            Occupant::ControlTraffic => {
                let span = network[queue.port].control_traffic.span;
                (span, "also holds control frames, and has no guard band to stop them".into())
            }
            Occupant::NoGates => {
                (network[queue.port].device_rules.span, "has no gate in its hardware".into())
            }
            Occupant::CyclicQueuing => {
                let span = network[queue.port].gates.as_ref().and_then(|list| list.span);
                (span, "can get no window, as cyclic queuing needs the port's list as it is".into())
            }
        };
        let place = format!("class {} of {}", queue.class, port_name(network, queue.port));
        reasons.push(format!("priority {priority} leads to {place}, which {what}"));
        labels.push((span, format!("{place} {what}")));
    }
    let names = stream_names(network, streams);
    let help = match blocks.first().map(|block| block.2) {
        Some(Occupant::NoGates) => {
            "use hardware with gates; or let a timer run the list, and state its `gate-lateness`"
        }
        Some(Occupant::CyclicQueuing) => {
            "route the TT streams round the ports whose stream gates change a stream's class over \
             time, or write those ports' lists yourself and run `tsnlint check`"
        }
        _ => {
            "a window opens a whole class, so TT streams need one without other traffic or a \
             shaper: give them such a priority, or list one as `tt-priority` in network.xml"
        }
    };
    let reasons = reasons.join("; ");
    let mut finding =
        infeasible(format!("no class is free of other traffic for {names}: {reasons}")).help(help);
    for stream in streams.iter().map(|&id| &network[id]) {
        let text = format!("{} is TT, with priority {}", quoted(stream), stream.priority.value);
        finding = finding.label(stream.priority.span.or(stream.span), text);
    }
    let finding = labels.into_iter().fold(finding, |all, (span, text)| all.label(span, text));
    finding.stream(streams[0]).affects(streams.iter().copied()).detail("class")
}

fn no_offset(problem: &Problem, flow: FlowId) -> Option<Diagnostic> {
    let stream = problem.stream(flow);
    let TimeAware { earliest, latest, .. } = stream.time_aware?;
    (earliest.value > latest.value).then(|| {
        let (name, from, to) = (quoted(stream), earliest.value, latest.value);
        infeasible(format!("{name} has no offset: its earliest, {from}, is after its latest, {to}"))
            .label(earliest.span.or(stream.span), format!("not before {from}"))
            .label(latest.span, format!("not after {to}"))
            .help("raise `latest-transmit-offset`, or lower `earliest-transmit-offset`")
    })
}

/// The listener that is furthest past its deadline, on the route where that is least.
fn too_slow(problem: &Problem, id: FlowId) -> Option<Diagnostic> {
    let (flow, stream) = (&problem[id], problem.stream(id));
    // The earliest offset is the best one for a deadline that counts from the interval's start.
    let origin = if problem.deadlines_run_from_offset() { flow.earliest } else { 0 };
    let per_route = flow.open_routes().filter_map(|(_, route)| {
        let starts = route.earliest_starts(flow.earliest);
        let figures = stream.listeners.iter().enumerate().filter_map(|(index, listener)| {
            let deadline = listener.deadline?;
            let least = problem.time_base.time(route.delivered(index, &starts)? - origin);
            Some((least - deadline.value, least, deadline, listener))
        });
        figures.max_by_key(|figures| figures.0)
    });
    let (_, least, deadline, listener) =
        per_route.min_by_key(|figures| figures.0).filter(|figures| figures.0 > Time::ZERO)?;
    let (name, earliest) = (quoted(stream), stream.time_aware?.earliest);
    let counts_offset = origin == 0 && earliest.value > Time::ZERO;
    let finding = infeasible(format!(
        "{name} needs {least} to reach `{}` with the network to itself, and its deadline is {}",
        listener.name, deadline.value
    ))
    .label(deadline.span, format!("{name} is due within {}", deadline.value))
    .label(stream.span, contract(stream))
    .label(earliest.span.filter(|_| counts_offset), format!("{} of it pass first", earliest.value));
    let other =
        if counts_offset { "allow an earlier offset" } else { "send less in each interval" };
    Some(finding.help(format!("raise `max-latency` to {least} or more, or {other}")))
}

fn no_window(problem: &Problem, flow: FlowId) -> Diagnostic {
    let (network, stream) = (&problem.network, problem.stream(flow));
    let hops = problem[flow].open_routes().flat_map(|(_, route)| &route.hops);
    let faulty = hops.into_iter().find(|hop| !hop.repeats_on(problem.profile(hop.port)));
    let name = quoted(stream);
    let Some(hop @ &TimedHop { port, .. }) = faulty else {
        return infeasible(format!(
            "{name} has no offset that suits the ticks of its ports in time"
        ))
        .label(stream.span, contract(stream))
        .help("widen its range of offsets, or raise its `max-latency`");
    };
    let (place, limits) = (port_name(network, port), &network[port].gate_limits);
    let [window, needed, period] =
        [hop.reserved, hop.period + hop.min_lag - hop.max_lag, hop.period]
            .map(|units| problem.time_base.time(units));
    let profile = problem.profile(port);
    // The shortest entry, with what rounding each window to a tick adds to it.
    let rounding = profile.rounding.early() + profile.rounding.late();
    let least = hop.reserved - hop.window + profile.stretch_for(rounding);
    let coarse = [
        ("tick", limits.tick),
        ("tick", limits.tick_granularity),
        ("shortest entry", limits.min_interval),
    ]
    .into_iter();
    let coarse =
        coarse.filter_map(|(what, limit)| Some((what, limit?))).max_by_key(|it| it.1.value);
    let finding = if let Some((what, limit)) = coarse.filter(|_| least > hop.period) {
        infeasible(format!(
            "{place} cannot open every {period} as {name} needs: its {what} is {}",
            limit.value
        ))
        .label(limit.span, format!("the {what} is {}", limit.value))
        .help(format!(
            "choose an interval that is a multiple of {}, or check the limit against the device",
            problem.time_base.time(profile.stretch_for(1))
        ))
    } else if hop.min_lag > hop.max_lag {
        let needed = needed.max(window);
        infeasible(format!(
            "a burst of {name} takes {needed} to arrive at {place} and leave it, and the next comes \
             after {period}"
        ))
        .help(format!("send less in each interval, or raise the interval to {needed} or more"))
    } else {
        let stated = [("shortest", limits.min_interval), ("longest", limits.max_interval)];
        let stated = stated.map(|(which, limit)| {
            limit.map(|l| (l.span, format!("the {which} entry is {}", l.value)))
        });
        let texts = list(stated.iter().flatten().map(|(_, text)| text.clone()).collect(), "and");
        let finding = infeasible(format!(
            "{place} cannot open for {window} every {period} as {name} needs: {texts}"
        ));
        let finding =
            stated.into_iter().flatten().fold(finding, |all, (span, text)| all.label(span, text));
        finding.help("change the stream's interval, or check the limits against the device")
    };
    finding.label(stream.traffic.span.or(stream.span), contract(stream)).port(port)
}
