//! Reads one more stream against the devices of a network that has been read.
//!
//! The stream goes through the steps of [`load`](super::load) that look at a stream and its route.
//! Those that compare it with other streams are left to the caller.

use super::plan::{self, Plan};
use super::{admission, caveats, colours, combinations, routes, streams, undeclared};
use crate::diagnostic::Diagnostic;
use crate::dialects::SCHEMA;
use crate::draft::Draft;
use crate::draft::findings::Findings;
use crate::error::Error;
use crate::model::Stream;
use crate::source::{self, InputFile};

/// The one stream of `files`, with what reading it finds. `draft` is what
/// [`load_open`](super::load_open) gave, with its network, and is left as it is.
///
/// The places of the stream and of the findings are in `files`, and not in those of the network.
pub(crate) fn read_stream(
    draft: &mut Draft,
    files: Vec<InputFile>,
) -> Result<(Option<Stream>, Vec<Diagnostic>), Error> {
    let others = std::mem::take(&mut draft.network.streams);
    let caveats = draft.caveats.clone();
    let outcome = read(draft, files);
    let stream = std::mem::replace(&mut draft.network.streams, others).pop();
    (draft.caveats, draft.assumptions) = (caveats, Default::default());
    let findings = std::mem::take(&mut draft.findings);
    outcome.map(|()| (stream, findings.diagnostics))
}

fn read(draft: &mut Draft, files: Vec<InputFile>) -> Result<(), Error> {
    let (_, documents) = source::parse(files, &SCHEMA, |_| ())?;
    let (plans, requests): (Vec<_>, Vec<_>) =
        documents.iter().partition(|document| plan::root_of(document).is_some());
    draft.findings = Findings::default();
    let plan = Plan::read(plans.first().copied(), &mut draft.findings);
    let (journeys, _) = streams::read(draft, &[requests], &plan)?;
    routes::assign(draft, &plan, &journeys);
    admission::check(draft);
    colours::check(draft);
    combinations::check(draft);
    undeclared::check_filters(draft);
    caveats::apply(draft);
    Ok(())
}
