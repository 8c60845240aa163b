//! Chooses all that a network's files leave open.
//!
//! [`copies`] routes the streams that are to be replicated, [`classes`] gives the ports their class
//! tables, and [`gates`] schedules the TT streams. What is then left is a [`problem`]. The
//! [`search`] proposes [`choices`] for it with a quick [`estimate`] of the delays, and the analysis
//! gives each proposal its [`score`]. [`relay`] adds what the bridges need to regulate, and
//! [`police`] what holds the talkers to their contracts. Where a limit is missed, [`advice`] says why.

mod addresses;
mod advice;
mod choices;
mod classes;
mod copies;
mod estimate;
mod gates;
mod levels;
mod police;
mod problem;
mod propose;
mod relay;
mod score;
mod search;
mod summary;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub(crate) use self::advice::Advice;
use self::problem::Problem;
pub(crate) use self::relay::add_schedulers;
use self::search::{Candidate, Effort};
pub(crate) use self::summary::{SummaryRow, summary};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::model::{Network, NodeId};
use crate::progress::Progress;
use crate::synth::Schedule;

/// The stated values that may be changed too.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Free {
    pub priorities: bool,
    pub routes: bool,
    pub slopes: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    pub free: Free,
    /// Streams that already meet their limits keep their priority, route and offset.
    pub keep: bool,
    /// Each stream gets a meter where it enters the network, and a TT stream a gate too.
    pub police: bool,
    pub seed: u64,
    /// When to stop and give the best so far. `None` searches until nothing more is gained.
    pub timeout: Option<Duration>,
    /// The bridges that have no class table to set.
    pub fixed_class_tables: Vec<NodeId>,
}

#[derive(Debug, Clone)]
pub(crate) struct Design {
    /// The input with every choice made. Ids are unchanged.
    pub schedule: Schedule,
    /// Why the TT streams have no schedule, or none within their deadlines.
    pub proofs: Vec<Diagnostic>,
    /// Empty if every limit is met.
    pub advice: Vec<Advice>,
    /// The search was cut short, so another run may give another result.
    pub timed_out: bool,
}

/// The time that is left, and who watches the work.
#[derive(Clone, Copy)]
struct Clock<'a> {
    end: Option<Instant>,
    progress: Progress<'a>,
}

impl Clock<'_> {
    /// A design that is cancelled has no time left.
    fn left(&self) -> Option<Duration> {
        if self.progress.is_cancelled() {
            return Some(Duration::ZERO);
        }
        self.end.map(|end| end.saturating_duration_since(Instant::now()))
    }

    fn has_run_out(&self) -> bool {
        self.left() == Some(Duration::ZERO)
    }
}

/// The best configuration that the search finds, whether or not it meets every limit.
pub(crate) fn design(
    input: &Network,
    options: &Options,
    progress: Progress,
) -> Result<Design, Error> {
    let end = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let clock = Clock { end, progress };
    let mut base = input.clone();
    addresses::assign(&mut base);
    copies::replicate(&mut base, options);
    classes::choose_tables(&mut base, options);
    let mut gated = gates::schedule(&base, options, clock)?;
    let problem = Problem::new(input, gated.schedule.network.clone(), options);
    let mut best = search::run(&problem, Effort::Full, options.seed, clock);

    if let Some((regated, candidate)) = with_other_windows(input, &gated, &best, options, clock) {
        (gated, best) = (regated, candidate);
    }
    let timed_out = clock.has_run_out();
    let advice = advice::for_misses(input, &gated.schedule.network, &best, options, clock);
    let Candidate { mut network, analysis, .. } = best;
    relay::limit_residence(&mut network, &analysis);
    copies::size_recoveries(&mut network, &analysis);
    if options.police {
        police::add(&mut network, &analysis)?;
    }
    let latencies = analysis.streams.iter().map(|stream| {
        stream.listeners.iter().map(|listener| listener.accumulated_latency).collect()
    });
    let schedule = Schedule { network, latencies: latencies.collect(), ..gated.schedule };
    Ok(Design { schedule, proofs: gated.proofs, advice, timed_out })
}

/// The first gate lists were made before the other streams had their classes. If some of those
/// miss, the windows are placed again to suit them, and the search is repeated.
fn with_other_windows(
    input: &Network,
    gated: &gates::Gated,
    best: &Candidate,
    options: &Options,
    clock: Clock,
) -> Option<(gates::Gated, Candidate)> {
    if best.score.misses == 0 || !gated.proofs.is_empty() || clock.has_run_out() {
        return None;
    }
    let regated = gates::reschedule(gated, &best.network, options, clock)?;
    let problem = Problem::new(input, regated.schedule.network.clone(), options);
    let candidate = search::run(&problem, Effort::Full, options.seed, clock);
    candidate.score.beats(&best.score).then_some((regated, candidate))
}
