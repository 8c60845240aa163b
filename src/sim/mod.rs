//! A frame-level simulator, written from the rules of 802.1Q and 802.3. It is the check on the
//! analysis, and so shares no timing code with it.
//!
//! A [`scenario`] fixes every free choice, the [`engine`] plays it through each [`port`], and the
//! [`search`] looks for the scenarios that hurt most.

mod bucket;
mod cycle;
mod delivery;
mod devices;
mod engine;
mod events;
mod faults;
mod observations;
mod port;
mod priming;
mod recovery;
mod scenario;
mod search;
mod stream_gate;
mod testbed;
mod verdict;

#[cfg(test)]
pub(crate) mod random;
#[cfg(test)]
mod soundness;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use observations::Observations;
use rayon::prelude::*;
pub(crate) use verdict::{Verdict, holds_for_any_look, nearest_ns, violations};

use self::engine::Engine;
use self::testbed::Testbed;
use crate::model::{Network, PortId};
use crate::progress::Progress;

/// A generator that gives the same numbers on every platform, and is cheap to seed.
type Random = rand::rngs::Xoshiro256PlusPlus;

/// The work is split into at most this many parts, each with observations of its own.
const BATCHES: usize = 64;

/// What a simulation may vary, and how hard it searches.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Options<'a> {
    pub seed: u64,
    /// How many runs to spend on each listener of each stream. By default it suits the network's size.
    pub runs: Option<u32>,
    /// All runs together send about this many frames at most, counted at each port.
    pub most_work: u64,
    /// Frames may be short, or lost from a burst. Otherwise all have their largest size.
    pub vary_frames: bool,
    /// Clocks differ, TT talkers jitter and bridge delays vary. Otherwise clocks and talkers are
    /// exact, and each bridge takes its longest delay.
    pub vary_timing: bool,
    /// A bridge may look at a stream gate from a frame's first bit on. Otherwise each looks when it
    /// queues the frame.
    pub vary_gate_looks: bool,
    /// The links of these ports are down. If there are none, the search has links fail and copies
    /// get lost wherever another copy survives.
    pub failed: &'a [PortId],
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            seed: 0,
            runs: None,
            most_work: u64::MAX,
            vary_frames: true,
            vary_timing: true,
            vary_gate_looks: true,
            failed: &[],
        }
    }
}

/// Searches for the worst that can happen in a network.
pub(crate) fn simulate(network: &Network, options: &Options, progress: Progress) -> Observations {
    let mut seen = search_network(&network.with_control_streams(), options, progress);
    seen.streams.truncate(network.streams.len());
    seen
}

fn search_network(network: &Network, options: &Options, progress: Progress) -> Observations {
    let testbed = Testbed::without_links(network, options.failed);
    let passes = search::plan(&testbed, options);
    let (done, total) = (AtomicU64::new(0), passes.iter().flatten().count() as u64);
    let (mut all_seen, mut known) = (Observations::new(network), Vec::new());
    for jobs in passes {
        let run_batch = |batch: &[search::Job]| {
            let (mut engine, mut seen) = (Engine::new(&testbed), Observations::new(network));
            let mut found = Vec::new();
            for job in batch {
                let mut observe = |_: &_, visits: &_| seen.record(&testbed, visits);
                found.extend(job.run(&testbed, options, &known, &mut engine, &mut observe));
                progress("simulating", done.fetch_add(1, Ordering::Relaxed) + 1, total);
            }
            (seen, found)
        };
        let batches = jobs.par_chunks(jobs.len().div_ceil(BATCHES).max(1)).map(run_batch);
        let merged = batches.reduce_with(|(seen, mut found), (more_seen, more_found)| {
            found.extend(more_found);
            (seen.merge(more_seen), found)
        });
        let Some((seen, found)) = merged else { break };
        (all_seen, known) = (all_seen.merge(seen), found);
    }
    all_seen
}
