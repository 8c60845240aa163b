//! Holds the scripts for Linux to what was proved, where tc cannot state a slope exactly.

use super::Checked;
use crate::analysis::{self, Analysis, Method};
use crate::diagnostic::{Diagnostic, Rule};
use crate::dialects::linux;
use crate::error::{Error, ErrorKind};
use crate::model::Time;
use crate::rules;

impl Checked {
    /// Checks the network again with the idle slopes that its scripts set. That fails if they break
    /// what holds without them, and leaves a note if a bound moves.
    pub(super) fn confirm_scripts(&mut self, method: Method) -> Result<(), Error> {
        let Some(written) = linux::write::with_written_slopes(&self.project.network) else {
            return Ok(());
        };
        let proved = std::mem::replace(&mut self.project.network, written);
        let analysis = analysis::analyse(&self.project.network, method);
        let found = rules::check(&self.project, &analysis, &self.policy);
        self.project.network = proved;
        if let Some(error) = found.iter().find(|it| it.is_error()).filter(|_| self.passed()) {
            let message = format!(
                "no script for Linux can set up what was proved: tc takes idle slopes in whole kbit/s, and with those {}",
                error.message
            );
            return Err(Error::new(ErrorKind::Usage, message));
        }
        if let Some(change) = largest_change(&self.analysis, &analysis) {
            let message = format!(
                "the scripts for Linux round idle slopes up to what tc and the device take, which moves a bound by up to {change}"
            );
            let help = "check the scripts beside network.xml and the streams to see their bounds";
            let note = Diagnostic::new(Rule::AssumedValue, message).help(help).detail("idleslope");
            self.diagnostics.extend(self.policy.filter(&self.project, vec![note]));
        }
        Ok(())
    }
}

fn largest_change(before: &Analysis, after: &Analysis) -> Option<Time> {
    let latencies = |analysis: &Analysis| -> Vec<_> {
        analysis.streams.iter().flat_map(|it| &it.listeners).map(|it| it.latency_max).collect()
    };
    let pairs = latencies(before).into_iter().zip(latencies(after));
    let changes = pairs.filter_map(|(before, after)| Some(Time((after? - before?).0.abs())));
    changes.max().filter(|&it| it > Time::ZERO)
}
