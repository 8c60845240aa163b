//! The ways to admit a stream, from the least change to the most.

use std::collections::HashMap;

use super::proof::{Scope, without_places};
use super::request::{self, Reasons};
use super::shapers::{self, Slopes};
use super::trial::Trial;
use super::{Admission, Admitted, Change, Session, windows};
use crate::api::StreamReport;
use crate::api::monitor::unless_cancelled;
use crate::diagnostic::words::list;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::error::Error;
use crate::model::{GateList, Network, PortId, Priority, Stream, StreamId, Time};
use crate::progress::Progress;
use crate::source::Spanned;
use crate::spec;
use crate::synth::{self, Outcome, Schedule};

/// One way to admit a stream.
struct Proposal {
    /// With its priority, its routes and its offset.
    request: spec::Stream,
    lists: Vec<(PortId, GateList)>,
    /// The lists come from a synthesis, and not from adding windows to the old ones.
    has_rebuilt_lists: bool,
    slopes: Slopes,
}

/// Of the ways that failed, the one that came nearest.
#[derive(Default)]
struct Nearest(Reasons);

impl Nearest {
    fn note(&mut self, reasons: Reasons) {
        if self.0.is_empty() || reasons.len() < self.0.len() {
            self.0 = reasons;
        }
    }
}

impl Session {
    pub(super) fn try_to_admit(
        &mut self,
        asked: &spec::Stream,
        progress: Progress,
    ) -> Result<Admission, Error> {
        let request = self.identify(asked)?;
        let joins_vlan = asked.vlan.is_none();
        let priorities = request::priorities(&self.draft.network, &request);
        let (mut nearest, mut routed) = (Nearest::default(), None);
        for (done, &priority) in (0..).zip(&priorities) {
            progress("admitting the stream", done, priorities.len() as u64);
            let stream = match self.read(&request.clone().with_priority(priority))? {
                Ok((stream, _)) => open_to_placement(stream),
                Err(reasons) => {
                    nearest.note(reasons);
                    continue;
                }
            };
            for proposal in self.proposals(&request, &stream) {
                match self.attempt(proposal, joins_vlan, progress)? {
                    Ok(change) => return Ok(Admission::Admitted(change)),
                    Err(reasons) => nearest.note(reasons),
                }
            }
            routed.get_or_insert(stream);
        }
        if let Some(stream) = routed.filter(|_| request.is_time_triggered()) {
            match self.synthesize(&request, stream, &priorities, progress) {
                Ok(Ok(proposal)) => match self.attempt(proposal, joins_vlan, progress)? {
                    Ok(change) => return Ok(Admission::Admitted(change)),
                    Err(reasons) => nearest.note(reasons),
                },
                Ok(Err(reasons)) => nearest.note(reasons),
                Err(error) if nearest.0.is_empty() => return Err(error),
                Err(_) => {}
            }
        }
        Ok(Admission::Refused(nearest.0))
    }

    /// The ways to admit a routed stream that leave every window where it is.
    fn proposals(&mut self, request: &spec::Stream, stream: &Stream) -> Vec<Proposal> {
        let network = &mut self.draft.network;
        let proposal = |network: &Network, stream: &Stream, lists, slopes| Proposal {
            request: request::settled(request, network, stream),
            lists,
            has_rebuilt_lists: false,
            slopes,
        };
        if stream.time_aware.is_none() {
            let ways = Slopes::worth_trying(network, stream).iter();
            return ways.map(|&slopes| proposal(network, stream, Vec::new(), slopes)).collect();
        }
        let Some((offset, lists)) = windows::open(network, &self.proof.analysis, stream) else {
            return Vec::new();
        };
        vec![proposal(network, &with_offset(stream, offset), lists, Slopes::Least)]
    }

    /// Has a synthesis place the stream around the others, on any route and in lists of any shape.
    fn synthesize(
        &self,
        request: &spec::Stream,
        stream: Stream,
        priorities: &[u8],
        progress: Progress,
    ) -> Result<Result<Proposal, Reasons>, Error> {
        let mut network = self.draft.network.clone();
        // With a place in some file, what the offsets mean is not for the synthesis to choose.
        network.offset_point.span = stream.span;
        network.conventions.tt_priorities =
            priorities.iter().map(|&it| Spanned::bare(Priority(it))).collect();
        network.streams.push(stream);
        let options =
            synth::Options { timeout: self.base.options.timeout, keep: true, ..Default::default() };
        let Schedule { network: mut scheduled, gated_ports, .. } =
            match synth::synthesize(&network, &options, progress)? {
                Outcome::Scheduled(schedule) => schedule,
                Outcome::Infeasible(proofs) => return Ok(Err(without_places(&network, proofs))),
            };
        let place = |network: &Network, id: StreamId| {
            let offset = network[id].time_aware.and_then(|timing| timing.offset());
            (offset.map(|it| it.value), network[id].priority.value, network.paths(id))
        };
        let others = self.draft.network.stream_ids();
        let moved: Vec<_> =
            others.filter(|&id| place(&network, id) != place(&scheduled, id)).collect();
        if !moved.is_empty() {
            let names = list(moved.iter().map(|&id| format!("`{}`", network[id].label())));
            let message =
                format!("`{}` has no place unless {names} are scheduled anew", request.name);
            let error = Diagnostic::new(Rule::StreamMoved, message)
                .help("they have no valid schedule as they are; synthesize with `keep`, and open a session on the result");
            return Ok(Err(without_places(
                &network,
                vec![error.severity(Severity::Error).affects(moved)],
            )));
        }
        let request =
            request::settled(request, &scheduled, &scheduled[StreamId(network.streams.len() - 1)]);
        let lists =
            gated_ports.into_iter().filter_map(|port| Some((port, scheduled[port].gates.take()?)));
        Ok(Ok(Proposal {
            request,
            lists: lists.collect(),
            has_rebuilt_lists: true,
            slopes: Slopes::Least,
        }))
    }

    /// Makes a proposal part of the session, unless it brings a new error.
    fn attempt(
        &mut self,
        Proposal { request, lists, has_rebuilt_lists, slopes }: Proposal,
        joins_vlan: bool,
        progress: Progress,
    ) -> Result<Result<Change, Reasons>, Error> {
        unless_cancelled(progress)?;
        let (stream, declaration) = match self.read(&request)? {
            Ok(read) => read,
            Err(reasons) => return Ok(Err(reasons)),
        };
        let meets_entries =
            request::destination(&request).is_some_and(|it| self.draft.filtering.contains_key(&it));
        let name = stream.id.clone();
        let mut trial = Trial::adding(&mut self.draft.network, stream);
        for (port, list) in lists {
            trial.port_mut(port).gates = Some(list);
        }
        let reserved = shapers::provide(&mut trial, &self.proof.analysis, slopes);
        shapers::join_vlan(&mut trial, joins_vlan);
        if let Some(error) = shapers::lacks_its_shaper(trial.network(), trial.newest()) {
            return Ok(Err(without_places(trial.network(), vec![error])));
        }

        let admitted: &HashMap<_, _> = &self.admitted;
        let declaration_of = |id: &str| match id == name {
            true => Some(&declaration),
            false => admitted.get(id).map(|stream| &stream.declaration),
        };
        let scope = Scope { has_rebuilt_lists, meets_entries };
        let spare = std::mem::take(&mut self.spare);
        let verdict = self.proof.judge(&self.base, &mut trial, scope, &declaration_of, spare)?;
        if !verdict.new_errors.is_empty() {
            return Ok(Err(verdict.new_errors));
        }
        unless_cancelled(progress)?;

        let mut change = Change::of_stream(trial.network(), trial.newest()).with_settings(&trial);
        // Where the files have the last word, the bounds are theirs too.
        let (network, analysis) = match &verdict.written {
            Some(output) => (&output.checked.project.network, &output.checked.analysis),
            None => (trial.network(), &verdict.proof.analysis),
        };
        if let Some(id) = network.streams.iter().rposition(|it| it.id == name).map(StreamId) {
            let listeners = 0..network[id].listeners.len();
            change.bounds =
                listeners.map(|index| StreamReport::new(network, analysis, id, index)).collect();
        }
        trial.keep();
        self.admitted.insert(name, Admitted { declaration, reserved });
        self.adopt(verdict.proof, verdict.written);
        Ok(Ok(change))
    }
}

/// A stream that asks for one offset has no windows for it yet, so it is placed like any other.
fn open_to_placement(mut stream: Stream) -> Stream {
    if let Some(timing) = &mut stream.time_aware
        && let Some(offset) = timing.assigned.take()
    {
        (timing.earliest, timing.latest) = (offset, offset);
    }
    stream
}

fn with_offset(stream: &Stream, offset: Time) -> Stream {
    let mut stream = stream.clone();
    stream.time_aware.iter_mut().for_each(|timing| timing.assigned = Some(Spanned::bare(offset)));
    stream
}
