//! The same traffic under each shaper architecture.

mod architecture;
mod figures;
mod gating;
mod slopes;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;

use crate::analysis::{self, Method};
use crate::error::{Error, ErrorKind};
use crate::model::Network;
use crate::progress::Progress;
use crate::synth;
use architecture::Architecture;
pub(crate) use figures::{Figures, Metric};
pub(crate) use slopes::SlopeSizing;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Options {
    pub method: Method,
    pub slopes: SlopeSizing,
    /// For each search for a schedule.
    pub timeout: Duration,
}

/// How one architecture does.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Row {
    pub id: &'static str,
    pub name: &'static str,
    /// `None` if the architecture does not apply or has no schedule, which a note then explains.
    pub figures: Option<Figures>,
    pub notes: Vec<String>,
}

/// The present configuration, then each architecture.
pub(crate) fn compare(
    network: &Network,
    options: &Options,
    progress: Progress,
) -> Result<Vec<Row>, Error> {
    if network.streams.iter().all(|stream| stream.hops.is_empty()) {
        let message = "there is nothing to compare: no stream has a route; `tsnlint check` says what is missing";
        return Err(Error::new(ErrorKind::NothingToCheck, message));
    }
    let present = analysis::analyse(network, options.method);
    let figures = Some(Figures::new(network, &present, &present));
    let mut rows = vec![Row { id: "present", name: "present", figures, notes: Vec::new() }];
    let mut plain = architecture::without_shapers(network);
    let opened = architecture::open_stream_gates(&mut plain);
    let search = synth::Options { timeout: Some(options.timeout), ..synth::Options::default() };
    // Architectures with the same gates share one schedule, and so differ in their shapers alone.
    let mut schedules = BTreeMap::new();
    for (done, architecture) in (0..).zip(Architecture::ALL) {
        let step = || progress(architecture.name, done, Architecture::ALL.len() as u64);
        step();
        let gated = schedules.entry(architecture.gating).or_insert_with(|| {
            gating::apply(
                plain.clone(),
                architecture.gating,
                &search,
                Progress::new(&|_, _, _| step()),
            )
        });
        let outcome = gated.clone().and_then(|gated| {
            let shaped = architecture.shape(gated.network, options.slopes)?;
            let analysis = analysis::analyse(&shaped, options.method);
            let notes = gated.notes.into_iter().chain(opened.clone()).collect();
            Ok((Some(Figures::new(network, &analysis, &present)), notes))
        });
        let (figures, notes) = outcome.unwrap_or_else(|reason| (None, vec![reason]));
        rows.push(Row { id: architecture.id, name: architecture.name, figures, notes });
    }
    Ok(rows)
}
