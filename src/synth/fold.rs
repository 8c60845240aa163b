//! A cycle shorter than the intervals' common multiple, for a device that cannot run that one.
//!
//! A stream then gets a window every gcd(interval, cycle) and leaves some of them unused, which
//! spends link time to save entries.

use std::collections::BTreeSet;

use num_integer::Integer;

use super::clock::Units;
use super::gates::{Misfit, always_fits, cycle_of};
use super::problem::{FlowId, Problem};
use crate::model::{GateList, PortId};

/// The cycles that are tried are the intervals, multiplied or divided by up to this.
const MOST_FOLDS: i64 = 64;

/// The ports whose list may not fit, each with a shorter cycle in which any list does.
pub(super) fn cycles(problem: &Problem) -> Vec<(PortId, Units)> {
    let folded = |(port, flows): (PortId, Vec<FlowId>)| {
        let crowded = match problem.cycle_with(port, &flows) {
            Ok((cycle, windows)) => !always_fits(&problem.devices[port.0], cycle, windows),
            Err(misfit) => misfit == Misfit::Cycle,
        };
        Some((port, crowded.then(|| lightest_cycle(problem, port, &flows))??))
    };
    problem.flows_by_port().into_iter().filter_map(folded).collect()
}

/// Those of [`cycles`] that the ports' lists already run with.
pub(super) fn in_force(problem: &Problem) -> Vec<(PortId, Units)> {
    let mut folds = cycles(problem);
    folds.retain(|&(port, cycle)| {
        let running = problem.network[port].gates_in_force().and_then(GateList::running_cycle);
        running.is_some_and(|running| cycle % problem.clock.period(running).max(1) == 0)
    });
    folds
}

/// The cycle that fits and wastes the least link time.
fn lightest_cycle(problem: &Problem, port: PortId, flows: &[FlowId]) -> Option<Units> {
    let device = &problem.devices[port.0];
    let legs: Vec<_> = problem.legs_at(port, flows).collect();
    let periods: BTreeSet<_> = legs.iter().map(|leg| leg.period).collect();
    let mut candidates = BTreeSet::from([device.max_cycle]);
    for (period, factor) in periods.iter().flat_map(|p| (1..=MOST_FOLDS).map(move |f| (p, f))) {
        candidates.insert(period * factor);
        candidates.extend((period % factor == 0).then_some(period / factor));
    }
    let load = |cycle: Units| {
        let folded = legs.iter().map(|leg| (leg.period.gcd(&cycle), 1));
        let (whole, windows) = cycle_of(device, problem.clock, folded).ok()?;
        let load: f64 =
            legs.iter().map(|leg| leg.span as f64 / leg.period.gcd(&cycle) as f64).sum();
        // Windows that are rounded to ticks one by one have to stay in step with their stream.
        let in_step = |&period: &Units| {
            period.gcd(&cycle) % device.tick == 0 || period % whole == 0 || whole % period == 0
        };
        (always_fits(device, whole, windows) && load <= 1.0 && periods.iter().all(in_step))
            .then_some((load, cycle))
    };
    let fitting = candidates.into_iter().filter(|&cycle| cycle > 0).filter_map(load);
    fitting.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cycle)| cycle)
}
