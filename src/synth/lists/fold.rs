//! A cycle shorter than the intervals' common multiple, for a device that cannot run that one.
//!
//! A stream then gets a window every gcd(interval, cycle) and leaves some of them unused, which
//! spends link time to save entries.

use std::collections::{BTreeMap, BTreeSet};

use num_integer::Integer;

use super::{always_fits, cycle_of};
use crate::model::{GateList, PortId};
use crate::synth::problem::Problem;
use crate::synth::problem::flow::FlowId;
use crate::synth::problem::port::{Shape, Shapes};
use crate::synth::problem::time_base::Units;

/// The cycles that are tried are the intervals, multiplied or divided by up to this.
const MOST_FOLDS: i64 = 64;

/// A cycle that a port can run if its entries suffice.
#[derive(Debug, Clone, Copy)]
struct Fold {
    cycle: Units,
    /// The share of the link's time that the windows take.
    load: f64,
    windows: i64,
    /// The entries suffice wherever the windows are.
    is_sure: bool,
    /// The entries suffice if the windows touch.
    is_possible: bool,
    /// Some stream gets more windows than it uses.
    is_shorter: bool,
}

/// The folds that are sure to fit, and the alternatives that are not.
///
/// The first has, for each port that needs it, the cycle of least load in which any placement fits.
/// The alternatives also fold the ports that have no such cycle: to the cycle of least load in which
/// touching windows fit, or to the one with the fewest windows.
pub(in crate::synth) fn choices(problem: &Problem) -> (Shapes, Vec<Shapes>) {
    let mut choices = vec![Shapes::new(); 3];
    for (port, flows) in problem.constrained_ports() {
        let folds = folds(problem, port, &flows);
        let sure = folds.iter().find(|fold| fold.is_sure);
        let lightest = folds.iter().find(|fold| fold.is_possible);
        let fewest = folds.iter().min_by_key(|fold| fold.windows);
        for (shapes, fold) in choices.iter_mut().zip([sure, sure.or(lightest), sure.or(fewest)]) {
            let fold = fold.filter(|fold| fold.is_shorter);
            shapes.extend(fold.map(|fold| (port, Shape::Folded(fold.cycle))));
        }
    }
    choices.dedup();
    (choices.remove(0), choices)
}

/// The folds that the constrained ports' lists already run with.
pub(in crate::synth) fn in_force(problem: &Problem) -> Shapes {
    let running = |(port, flows): (PortId, Vec<FlowId>)| {
        let running = problem.network[port].gates_in_force().and_then(GateList::running_cycle)?;
        let running = problem.time_base.period(running).max(1);
        let folds = folds(problem, port, &flows).into_iter();
        let fold = folds.filter(|fold| fold.cycle % running == 0).min_by_key(|fold| fold.cycle)?;
        fold.is_shorter.then_some((port, Shape::Folded(fold.cycle)))
    };
    problem.constrained_ports().into_iter().filter_map(running).collect()
}

/// The cycles that a port could run. Those that waste the least link time come first.
fn folds(problem: &Problem, port: PortId, flows: &[FlowId]) -> Vec<Fold> {
    let profile = problem.profile(port);
    // Hundreds of cycles are tried, so the hops of one period are counted and added up first.
    let mut demands: BTreeMap<Units, (usize, Units)> = BTreeMap::new();
    for hop in problem.hops_at(port, flows) {
        let (count, reserved) = demands.entry(hop.period).or_default();
        (*count, *reserved) = (*count + 1, reserved.saturating_add(hop.reserved));
    }
    let periods: Vec<_> = demands.keys().copied().collect();
    let mut candidates =
        BTreeSet::from([profile.max_cycle, periods.iter().fold(0, |all, p| p.gcd(&all))]);
    for (period, factor) in periods.iter().flat_map(|p| (1..=MOST_FOLDS).map(move |f| (p, f))) {
        candidates.insert(period * factor);
        candidates.extend((period % factor == 0).then_some(period / factor));
    }
    let fold = |cycle: Units| {
        let load: f64 = (demands.iter())
            .map(|(period, &(_, reserved))| reserved as f64 / period.gcd(&cycle) as f64)
            .sum();
        if load > 1.0 {
            return None;
        }
        let folded = demands.iter().map(|(period, &(count, _))| (period.gcd(&cycle), count));
        let (whole, windows) = cycle_of(profile, problem.time_base, folded).ok()?;
        // Windows that are rounded to ticks one by one have to stay in step with their stream.
        let in_step = |&period: &Units| {
            let tick = profile.rounding.step().unwrap_or(profile.tick);
            period.gcd(&cycle) % tick == 0 || period % whole == 0 || whole % period == 0
        };
        periods.iter().all(in_step).then(|| Fold {
            cycle,
            load,
            windows,
            is_sure: always_fits(profile, whole, windows),
            is_possible: profile.max_entries.is_none_or(|most| windows < most),
            is_shorter: periods.iter().any(|period| cycle % period != 0),
        })
    };
    let mut folds: Vec<_> = candidates.into_iter().filter(|&c| c > 0).filter_map(fold).collect();
    folds.sort_by(|a, b| a.load.total_cmp(&b.load));
    folds
}
