//! A frame-level simulator. It shares no timing code with the analysis.

mod observations;

pub(crate) use observations::*;

use crate::model::Network;
use crate::progress::Progress;

/// What a simulation may vary, and how hard it searches.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Options {
    pub seed: u64,
    /// How many runs to spend on each listener of each stream. By default it suits the network's size.
    pub runs: Option<u32>,
    /// Frames may be short or lost. Otherwise each is sent, at its largest size.
    pub vary_frames: bool,
    /// Clocks differ, TT talkers jitter and bridge delays vary. Otherwise clocks and talkers are
    /// exact, and each bridge takes its longest delay.
    pub vary_timing: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { seed: 0, runs: None, vary_frames: true, vary_timing: true }
    }
}

/// Searches for the worst that can happen in a network.
pub(crate) fn simulate(
    _network: &Network,
    _options: &Options,
    _progress: Progress,
) -> Observations {
    unimplemented!()
}
