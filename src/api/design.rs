//! From the input to a designed folder, and from tables to a folder without them.

use std::collections::HashMap;
use std::path::Path;

use super::synthesis::{Output, as_input};
use super::{Checked, Loaded, Request};
use crate::design::{self, Advice, Design, SummaryRow};
use crate::diagnostic::{Diagnostic, Rule};
use crate::emit::configuration::{self, Configuration};
use crate::emit::{self, Extras, OutputFile};
use crate::error::{Error, ErrorKind};
use crate::ingest::Project;
use crate::model::{
    Network, NodeId, NodeKind, PortId, Stream, StreamGateId, StreamGateList, StreamId,
};
use crate::progress::Progress;
use crate::source::{FileId, Span};
use crate::synth::Schedule;

/// A designed folder, and what there is to say of it.
#[derive(Debug)]
pub(crate) struct Designed {
    pub output: Output,
    pub summary: Vec<SummaryRow>,
    pub advice: Vec<Advice>,
    pub remarks: Vec<String>,
    /// Findings about the input, which the check of the output cannot repeat.
    pub input_findings: Vec<Diagnostic>,
}

impl Loaded {
    /// The errors in the tables. Those are not copied, so the output would be of another network,
    /// and might pass.
    pub fn table_errors(&self) -> Vec<Diagnostic> {
        let tables = &self.project.tables;
        let is_in_table =
            |found: &&Diagnostic| found.labels.iter().any(|it| tables.holds(Some(it.span)));
        let errors = self.project.diagnostics.iter().filter(|found| found.is_error());
        // A design makes the ports on a route members of the stream's VLAN.
        let errors = errors.filter(|found| found.rule != Rule::VlanNotMember).filter(is_in_table);
        let mut errors: Vec<_> = errors.cloned().collect();
        tables.name_cells(&mut errors);
        errors
    }

    /// Designs the network, writes it in memory, and checks that as if it lay in `folder`.
    pub fn design(
        &self,
        options: &design::Options,
        request: &Request,
        folder: &Path,
        adapt: impl FnOnce(&mut [OutputFile]),
        progress: Progress,
    ) -> Result<Designed, Error> {
        let (project, input) = (&self.project, &self.project.network);
        emit::check_input(project)?;
        let nodes = (0..input.nodes.len()).map(NodeId);
        let fixed_class_tables = nodes
            .filter(|&node| {
                input[node].kind == NodeKind::Bridge
                    && !configuration::has_class_table(project, node)
            })
            .collect();
        let options = design::Options { fixed_class_tables, ..options.clone() };
        let Design { schedule, mut proofs, advice, timed_out } =
            design::design(&self.network_for(request), &options, progress)?;

        super::monitor::unless_cancelled(progress)?;
        progress("writing the files", 0, 1);
        let summary = design::summary(input, &schedule.network);
        let mut settings = Configuration::of(project, &schedule.network);
        let (staged, schedule) = self.stage(schedule, &settings)?;
        let network = &schedule.network;
        let gated: Vec<_> =
            network.port_ids().filter(|&port| network[port].gates_in_force().is_some()).collect();
        let edit_configs = (request.extras.edit_config)
            .then(|| configuration::edit_configs(&staged.project, &schedule, &gated, &settings))
            .transpose()?;
        let extras = Extras { edit_config: false, ..request.extras };
        let unchecked =
            staged.write_files(schedule, &Request { extras, ..*request }, adapt, None)?;
        drop(staged);
        let mut output = unchecked.check(folder, progress)?;
        output.extras.extend(edit_configs.into_iter().flatten());
        let mut remarks = std::mem::take(&mut settings.remarks);
        remarks.extend(
            timed_out.then(|| "the time ran out, so a longer `--timeout` may find more".into()),
        );
        proofs.extend(self.policy.filter(project, project.tables.remarks.clone()));
        project.tables.name_cells(&mut proofs);
        Ok(Designed { output, summary, advice, remarks, input_findings: proofs })
    }

    pub(super) fn refuse_table_errors(&self) -> Result<(), Error> {
        self.table_errors().first().map_or(Ok(()), |fault| Err(self.refusal(fault)))
    }

    /// A finding as the reason why nothing is written.
    fn refusal(&self, fault: &Diagnostic) -> Error {
        let message =
            format!("{}; `tsnlint check` shows all that is wrong with the tables", fault.message);
        let error = Error::new(ErrorKind::Malformed, message);
        let Some(label) = fault.labels.first() else { return error };
        let (line, column) = self.project.sources.position(label.span);
        error.in_file(&self.project.sources.file(label.span.file).input.name).at(line, column)
    }

    /// The input with `settings` and without tables, and the schedule in terms of that.
    pub(super) fn stage(
        &self,
        schedule: Schedule,
        settings: &Configuration,
    ) -> Result<(Self, Schedule), Error> {
        let files = configuration::files(&self.project, &schedule.network, settings)?;
        // The files are validated once they are complete.
        let staged = Self::new(
            files.into_iter().map(|file| as_input(file, Path::new(""))).collect(),
            Vec::new(),
        )?;
        let staged = Self { yang_dirs: self.yang_dirs.clone(), ..staged };
        let schedule = transfer(schedule, &staged.project.network).ok_or_else(|| {
            let message = "the written files do not read back as the same nodes and ports; a name may be one that XML or a file cannot hold";
            Error::new(ErrorKind::Usage, message)
        })?;
        Ok((staged, schedule))
    }
}

/// A schedule with the ids of `target`, which is its network read back from files.
pub(super) fn transfer(schedule: Schedule, target: &Network) -> Option<Schedule> {
    let (source, mut network) = (&schedule.network, target.clone());
    let ports: HashMap<_, _> =
        target.port_ids().map(|port| (target.port_name(port), port)).collect();
    let counterpart = |port: &PortId| ports.get(&source.port_name(*port)).copied();
    let streams: HashMap<_, _> = source.stream_ids().map(|id| (&source[id].id, id)).collect();
    for port in &schedule.gated_ports {
        network[counterpart(port)?].gates.clone_from(&source[*port].gates);
    }
    let mut moved_gates = Vec::new();
    for &gate in &schedule.moved_gates {
        let (id, moved) = (same_gate(source, gate, target)?, source[gate].clone());
        network[id] = StreamGateList { span: target[id].span, node: target[id].node, ..moved };
        moved_gates.push(id);
    }
    network.offset_point.value = source.offset_point.value;
    let mut latencies = Vec::new();
    for id in target.stream_ids() {
        let from = *streams.get(&target[id].id)?;
        if schedule.latencies.len() == source.streams.len() {
            latencies.push(schedule.latencies[from.0].clone());
        }
        let (chosen, stream) = (&source[from], &mut network[id]);
        stream.priority.value = chosen.priority.value;
        stream.identity.destination = chosen.identity.destination;
        stream.identity.vlan = stream.identity.vlan.or(chosen.identity.vlan);
        if let (Some(timing), Some(chosen)) = (&mut stream.time_aware, chosen.time_aware) {
            timing.assigned = chosen.assigned;
        }
        let paths =
            source.paths(from).into_iter().map(|path| path.iter().map(counterpart).collect());
        network.set_route(id, &paths.collect::<Option<Vec<_>>>()?);
    }
    let gated_ports = schedule.gated_ports.iter().map(counterpart).collect::<Option<_>>()?;
    Some(Schedule { network, gated_ports, moved_gates, latencies, ..schedule })
}

/// The gate of `target` that a stated one of `source` was read back as. A bridge can have one id in
/// several components, and those are read in the same order each time.
fn same_gate(source: &Network, gate: StreamGateId, target: &Network) -> Option<StreamGateId> {
    let (node, instance) = (&source[source[gate].node].name, source[gate].instance);
    let namesakes = |network: &Network| -> Vec<_> {
        let ids = (0..network.stream_gates.len()).map(StreamGateId);
        ids.filter(|&id| {
            network[network[id].node].name == *node && network[id].instance == instance
        })
        .collect()
    };
    namesakes(target).get(namesakes(source).iter().position(|&id| id == gate)?).copied()
}

impl Checked {
    /// As [`Checked::point_at_input`], and moves each mark on a value from a table to its cell.
    /// `findings` are about `input`, and join those of the check.
    pub fn point_at_project(&mut self, input: Project, mut findings: Vec<Diagnostic>) {
        let written: HashMap<_, _> =
            self.project.network.streams.iter().map(|it| (&it.id, it)).collect();
        let mut cells = HashMap::new();
        for row in input.network.streams.iter().filter(|stream| input.tables.holds(stream.span)) {
            let copies = written.get(&row.id).into_iter().flat_map(|stream| places(stream));
            cells.extend(copies.zip(places(row)).filter_map(|(copy, cell)| copy.zip(cell)));
        }
        cells.retain(|_, cell| input.tables.reads(cell.file));
        // The input's files will follow the written ones.
        let first = self.project.sources.files.len() as u32;
        let shifted = |span: Span| Span { file: FileId(first + span.file.0), ..span };
        self.point_at_input(input.sources);
        for label in self.diagnostics.iter_mut().flat_map(|finding| &mut finding.labels) {
            if let Some(&cell) = cells.get(&label.span) {
                input.tables.name_cell(cell, &mut label.message);
                label.span = shifted(cell);
            }
        }
        for finding in &mut findings {
            finding.labels.iter_mut().for_each(|label| label.span = shifted(label.span));
            renumber(finding, &input.network, &self.project.network);
        }
        self.diagnostics.append(&mut findings);
        self.diagnostics.sort_by_key(|found| std::cmp::Reverse(found.severity));
    }
}

/// Where a stream's values are stated, in an order that is the same for all streams.
fn places(stream: &Stream) -> impl Iterator<Item = Option<Span>> {
    let limits =
        [stream.max_jitter.and_then(|it| it.span), stream.min_frame.and_then(|it| it.span)];
    let own = [stream.span, stream.max_frame.span, stream.traffic.span, stream.priority.span];
    let listeners =
        stream.listeners.iter().flat_map(|it| [it.span, it.deadline.and_then(|it| it.span)]);
    own.into_iter().chain(limits).chain(listeners)
}

/// Gives a finding about `old` the ids that its streams and ports have in `new`.
pub(super) fn renumber(finding: &mut Diagnostic, old: &Network, new: &Network) {
    let streams: HashMap<_, _> = new.stream_ids().map(|id| (&new[id].id, id)).collect();
    let stream = |id: &StreamId| streams.get(&old[*id].id).copied();
    let port = |id: &PortId| new.port_ids().find(|&it| new.port_name(it) == old.port_name(*id));
    finding.subject.stream = finding.subject.stream.as_ref().and_then(stream);
    finding.subject.port = finding.subject.port.as_ref().and_then(port);
    finding.affected = finding.affected.iter().filter_map(stream).collect();
    finding.affected_ports = finding.affected_ports.iter().filter_map(port).collect();
    finding.fix = None;
}
