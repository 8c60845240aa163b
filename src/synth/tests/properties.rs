//! Properties over random problems. `TSNLINT_SYNTH_CASES` sets how many are drawn, and
//! `TSNLINT_SYNTH_SEED` the first.

use std::time::Duration;

use super::{ENGINES, ensure, offset, random, verify};
use crate::analysis::Method;
use crate::model::{
    Class, Conventions, Hop, Junction, Network, Port, Stream, StreamId, Time, Traffic,
};
use crate::progress::SILENT;
use crate::synth::infeasible::clash::Clash;
use crate::synth::infeasible::counting;
use crate::synth::placement::compact::compact;
use crate::synth::problem::flow::FlowId;
use crate::synth::problem::{Problem, scheduled_streams};
use crate::synth::search::task::Task;
use crate::synth::search::{Plan, Verdict};
use crate::synth::smt::{Answer, Effort, place_alone};
use crate::synth::time_limit::TimeLimit;
use crate::synth::{Engine, Moved, Options, Outcome, Schedule, explain, synthesize};
use crate::testing::Net;
use crate::{analysis, sim};

/// Always drawn: windows that are rounded to ticks next to others, a longest entry off the tick, and
/// a folded cycle on a device that rounds.
const RARE_SEEDS: [u64; 6] = [139, 311, 484, 516, 1118, 1235];

fn for_each_problem(default_count: u64, property: impl Fn(&Network) -> Result<(), String>) {
    let setting = |name, default| std::env::var(name).map_or(default, |n| n.parse().unwrap());
    let first = setting("TSNLINT_SYNTH_SEED", 0);
    let seeds = first..first + setting("TSNLINT_SYNTH_CASES", default_count);
    let plain = seeds.clone().chain(RARE_SEEDS).map(|seed| (seed, "", random::problem(seed)));
    let others = seeds
        .step_by(2)
        .map(|seed| (seed, " with mechanisms", random::problem_with_mechanisms(seed)));
    let fault = |(seed, kind, net): (_, _, Net)| {
        Some(format!("seed {seed}{kind}: {}", property(&net.0).err()?))
    };
    let faults: Vec<_> = plain.chain(others).filter_map(fault).take(5).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

fn plan(engine: Engine) -> Plan<'static> {
    Plan { engine, rounds: Some(8), time_limit: TimeLimit::start(None, SILENT) }
}

/// `None` if the engine has no verdict, and `Some(None)` if there is no schedule.
fn verdict(network: &Network, engine: Engine) -> Option<Option<Schedule>> {
    match Task::new(network, scheduled_streams(network)).decide(plan(engine)).unwrap() {
        (problem, Verdict::Solved(mut table)) => {
            compact(&problem, &mut table, false, plan(engine).time_limit);
            Some(Some(table.schedule(&problem)))
        }
        (_, Verdict::Infeasible(_)) => Some(None),
        (_, Verdict::Undecided(_)) => None,
    }
}

/// Whatever frames are lost or short, a frame's slot starts at the same time in every interval.
pub(super) fn is_undisturbed(network: &Network) -> Result<(), String> {
    let options = sim::Options { runs: Some(4), ..sim::Options::default() };
    let seen = sim::simulate(network, &options, SILENT);
    let analysis = analysis::analyse(network, Method::Tfa);
    for (index, stream) in network.streams.iter().enumerate() {
        let pairs = seen.streams[index].listeners.iter().zip(&analysis.streams[index].listeners);
        for ((seen, bounds), listener) in pairs.zip(&stream.listeners) {
            let port = &network[stream.hops[listener.last_hop.unwrap()].port];
            let spread = seen.first_bit.ok_or("no frame arrived")?;
            // A frame that is cut through is not timed anew, and a listener takes whichever copy
            // comes. The bounds alone say when those arrive.
            let is_retimed = port.cut_through.is_none()
                && stream.joins.iter().all(|join| matches!(join.into, Junction::Hop(_)));
            let right = (!is_retimed
                || spread.max - spread.min <= unavoidable_jitter(network, stream, port))
                && (seen.lost, seen.duplicated) == (0, 0)
                && seen.accumulated_latency <= bounds.accumulated_latency;
            ensure(right, || format!("{}: {seen:?} against {bounds:?}", stream.label()))?;
        }
    }
    Ok(())
}

/// Zero for single frames on exact clocks whose windows lie on ticks.
fn unavoidable_jitter(network: &Network, stream: &Stream, last: &Port) -> Time {
    let Traffic::Periodic { interval, frames } = stream.traffic.value else { unreachable!() };
    let Conventions { framing, ref clock_precision, .. } = network.conventions;
    let slot = last.speed.value.time_for(framing.wire(stream.max_frame.value));
    let tick = num_integer::lcm(last.gate_limits.tick.map_or(1000, |tick| tick.value.0), 1000);
    let on_ticks = interval.exact().is_some_and(|interval| interval.0 % tick == 0);
    let off_ticks = Time(if on_ticks { 0 } else { tick });
    // A control frame can go first in any window, or in none.
    let control = last.speed.value.time_for(last.control_burst(Class(7), framing, Time::ZERO));
    control
        + slot * i64::from(frames - 1)
        + clock_precision.value * 2
        + off_ticks
        + rounding_step(last)
}

/// The least time that is a multiple of a port's reported tick and that its list can state.
pub(super) fn rounding_step(port: &Port) -> Time {
    let accepted = num_integer::lcm(port.gate_limits.tick.map_or(1000, |tick| tick.value.0), 1000);
    let reported = port.gate_limits.tick_granularity;
    Time(reported.map_or(0, |tick| num_integer::lcm(tick.value.0, accepted)))
}

#[test]
fn schedules_pass_the_replay_and_the_simulator_and_the_engines_agree() {
    let tally = std::cell::RefCell::new([0; 3]);
    for_each_problem(120, |network| {
        let [auto, smt] = ENGINES.map(|engine| verdict(network, engine));
        for schedule in [&auto, &smt].into_iter().flatten().flatten() {
            verify(schedule)?;
            is_undisturbed(&schedule.network)?;
        }
        let [auto, smt] = [auto, smt].map(|verdict| verdict.map(|found| found.is_some()));
        tally.borrow_mut()[auto.and(smt).map_or(2, usize::from)] += 1;
        ensure(auto.zip(smt).is_none_or(|(a, b)| a == b), || format!("auto {auto:?}, smt {smt:?}"))
    });
    let [infeasible, feasible, open] = tally.into_inner();
    println!("{feasible} feasible, {infeasible} infeasible, {open} open");
    assert!(feasible > infeasible / 2 && infeasible > feasible / 10 && open * 50 <= feasible);
}

#[test]
fn z3_finds_no_schedule_where_a_count_says_there_is_none() {
    for_each_problem(120, |network| {
        let time_limit = plan(Engine::Smt).time_limit;
        let mut problem = Problem::new(
            network.clone(),
            &scheduled_streams(network),
            &[],
            TimeLimit::start(None, SILENT),
        )
        .unwrap();
        counting::proofs(&mut problem, time_limit).iter().try_for_each(|proof| {
            let flows: Vec<_> = proof.streams.iter().map(|stream| FlowId(stream.0)).collect();
            let (answer, _) = place_alone(&mut problem, &flows, Effort::in_round(3), time_limit);
            ensure(!matches!(answer, Answer::Placed), || format!("{proof:?}"))
        })
    });
}

#[test]
fn a_clash_is_minimal_and_can_be_put_into_words() {
    for_each_problem(40, |network| {
        let (plan, all) = (plan(Engine::Auto), scheduled_streams(network));
        let (mut problem, Verdict::Infeasible(proofs)) =
            Task::new(network, all).decide(plan).unwrap()
        else {
            return Ok(());
        };
        let clash = Clash::of(network, proofs[0].clone(), plan);
        let is_feasible = |streams| Task::new(network, streams).is_feasible(plan);
        let streams = &clash.proof.streams;
        let without = |id| streams.iter().copied().filter(|other| other != id).collect();
        let minimal = streams.iter().all(|id| is_feasible(without(id)) != Some(false));
        ensure(minimal && is_feasible(streams.clone()) != Some(true), || format!("{clash:?}"))?;
        let findings = explain::proofs(&mut problem, proofs, plan);
        ensure(!findings.is_empty() && findings.iter().all(|f| f.help.is_some()), || {
            format!("{findings:?}")
        })
    });
}

#[test]
fn a_schedule_repeats_and_is_kept_when_a_stream_joins() {
    let slots = |network: &Network, id: StreamId| {
        let hops = analysis::analyse(network, Method::Tfa).streams.swap_remove(id.0).hops;
        (
            offset(network, id),
            network[id].hops.clone(),
            Vec::from_iter(hops.iter().map(|hop| hop.slot)),
        )
    };
    for_each_problem(60, |network| {
        let mut before = network.clone();
        let newcomer = before.streams.pop().unwrap();
        let Some(Some(old)) = verdict(&before, Engine::Auto) else { return Ok(()) };
        let again = verdict(&before, Engine::Auto).flatten();
        ensure(format!("{:?}", Some(&old)) == format!("{again:?}"), || "another schedule".into())?;
        verify(&old)?;
        let mut after = old.network.clone();
        after.streams.push(newcomer);
        let timeout = Some(Duration::from_secs(60));
        let options = Options { keep: true, timeout, ..Options::default() };
        let Ok(Outcome::Scheduled(new)) = synthesize(&after, &options, SILENT) else {
            return Ok(());
        };
        verify(&new)?;
        before.stream_ids().try_for_each(|id| {
            let [was, is] = [&old, &new].map(|schedule| slots(&schedule.network, id));
            // Where a device rounds, a new list can put a window up to a step and a tick elsewhere.
            let stays = |(index, hop): (usize, &Hop)| {
                let (Some(old), Some(new)) = (was.2[index], is.2[index]) else { return false };
                let allowed = rounding_step(&network[hop.port]).0 * 2;
                (old.0 - new.0).0.abs() <= allowed && (old.1 - new.1).0.abs() <= allowed
            };
            // A new interval can also take a port off its ticks, so that its windows have to grow.
            let rounds = |hop: &Hop| rounding_step(&network[hop.port]) > Time::ZERO;
            let is_told = |moved: &Moved| moved.finding(&new.network).subject.stream == Some(id);
            let has_grown = was.1.iter().any(rounds) && new.moved.iter().any(is_told);
            let is_kept = (was.0, &was.1) == (is.0, &is.1)
                && (has_grown || was.1.iter().enumerate().all(stays));
            ensure(is_kept, || format!("{was:?} became {is:?}"))
        })
    });
}
