//! The files that a session was opened with: what it may take for granted of them, and how they are
//! brought up to date.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::SessionOptions;
use super::change::{has_the_same_list, has_the_same_shaper};
use super::trial::Trial;
use crate::api::design::transfer;
use crate::api::synthesis::{Output, as_input};
use crate::api::{Loaded, Request};
use crate::diagnostic::{Diagnostic, Rule};
use crate::dialects;
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::emit::configuration::{self, Additions, Configuration};
use crate::emit::typed::Declaration;
use crate::emit::{self, OutputFile};
use crate::error::{Error, ErrorKind};
use crate::ingest::{self, Project};
use crate::model::{
    Class, ClassConfig, GuardBand, Network, NodeId, NodeKind, Port, PortId, QueueId, Selection,
    Stream,
};
use crate::progress::SILENT;
use crate::source::{Element, Format, Spanned};
use crate::synth::Schedule;

/// What the files would say of a stream that they do not have, by its id.
pub(super) type Declarations<'a> = dyn Fn(&str) -> Option<&'a Declaration> + 'a;

pub(super) struct Base {
    /// Without tables, which cannot be edited.
    pub loaded: Loaded,
    pub options: SessionOptions,
    /// The bridges whose files show filtering entries or VLANs. A new stream gets its own there.
    pub forwarding: BTreeSet<NodeId>,
    /// The nodes whose shapers and tables are read back exactly as they are written.
    faithful: HashSet<NodeId>,
    /// The ports whose hardware profile can change or refuse what is written.
    profiled: HashSet<PortId>,
}

impl Base {
    /// Reads the network again, for a copy of its own and for what the readers know beyond the model.
    pub fn open(input: &Loaded, options: SessionOptions) -> Result<(Self, Draft), Error> {
        let project = &input.project;
        emit::check_input(project)?;
        input.refuse_table_errors()?;
        if project.network.ports.iter().all(|port| port.peer.is_none()) {
            let message = "a session needs the links of the network, and no file gives them";
            return Err(Error::new(ErrorKind::NothingToCheck, message));
        }
        let files = configuration::files(project, &project.network, &Configuration::default())?;
        let files = files.into_iter().map(|file| as_input(file, Path::new(""))).collect();
        let mut draft = Draft::default();
        let read = |files, folders: &[_]| {
            let (project, known) = ingest::load_open(files, folders, &BTreeSet::new())?;
            draft = known;
            Ok(project)
        };
        let loaded = Loaded::read_by(read, files, input.yang_dirs.clone())?;
        let project = &loaded.project;
        draft.network = project.network.clone();
        draft
            .caveats
            .retain(|caveat| !matches!(caveat.reach, Reach::Stream(_) | Reach::Streams(_)));
        give_addresses(&mut draft);

        let nodes = || (0..project.network.nodes.len()).map(NodeId);
        let with_vlans = nodes().filter(|&node| !project.network[node].relay.vlans.is_empty());
        let with_entries = draft.filtering.values().flatten().map(|entry| entry.node);
        let forwarding = with_vlans.chain(with_entries).collect();
        let faithful = nodes().filter(|&node| is_faithful(project, node)).collect();
        let profiled = draft.facts.iter().filter(|(_, facts)| facts.hardware.is_some());
        let profiled = profiled.map(|(&port, _)| port).collect();
        Ok((Self { loaded, options, forwarding, faithful, profiled }, draft))
    }

    pub fn network(&self) -> &Network {
        &self.loaded.project.network
    }

    /// Whether no change can be judged by the model alone. That is so where the readers have found
    /// fault with streams or made one depend on another, and where they may refuse what is written.
    pub fn must_always_read_back(&self) -> bool {
        let Loaded { project, policy, yang_dirs } = &self.loaded;
        let ties_streams = |rule| rule == Rule::SharedGroupAddress || policy.makes_error(rule);
        let has_odd_streams = project.documents_read().any(|document| {
            let is_plain = matches!(document.format, Format::Xml | Format::Json)
                && !document.is_edit
                && document.roots.iter().all(|root| root.name == "cnc-config");
            let is_plan = project.network_document().is_some_and(|plan| plan.file == document.file);
            document.format == Format::Tc
                || is_plan && document.format == Format::Yaml
                || !is_plain && !ingest::stream_records(&document.roots).is_empty()
        });
        !yang_dirs.is_empty()
            || has_odd_streams
            || policy.makes_error(Rule::AssumedValue)
            || project.diagnostics.iter().any(|found| found.is_error() || ties_streams(found.rule))
            || project.network.streams.iter().any(|it| it.unmodelled || it.is_replicated())
            || project.network.nodes.iter().any(|node| !node.relay.replication.is_empty())
            || !project.network.stream_gates.is_empty()
    }

    /// Whether the files with the changes of a `trial`, which is about `stream`, may be read as
    /// another network than the model.
    pub fn must_read_back(&self, trial: &Trial, stream: &Stream) -> bool {
        let network = trial.network();
        let port_differs = |(id, before): (PortId, &Port)| {
            let is_reshaped =
                Class::ALL.into_iter().any(|it| !has_the_same_shaper(before, &network[id], it));
            !is_ordinary(before)
                || self.profiled.contains(&id)
                || is_reshaped && !self.faithful.contains(&network[id].node)
        };
        let mut bridges =
            stream.hops.iter().filter(|hop| hop.parent.is_some()).map(|hop| network[hop.port].node);
        let is_numbered = |bridge: NodeId| {
            network[bridge]
                .ports
                .iter()
                .all(|&id| network[id].peer.is_none() || network[id].number.is_some())
        };
        let entries_may_differ = |bridge| {
            self.forwarding.contains(&bridge)
                && !(self.faithful.contains(&bridge) && is_numbered(bridge))
        };
        trial.ports_before().any(port_differs)
            || trial.changed_relays().any(|node| !self.faithful.contains(&node))
            || bridges.any(entries_may_differ)
            || self.may_change_bridge_delays(stream)
    }

    /// A device can report a delay for each octet, which is then counted for the largest frame of
    /// any stream or of undeclared traffic.
    fn may_change_bridge_delays(&self, stream: &Stream) -> bool {
        let project = &self.loaded.project;
        let plan = project.network_document().map(|document| document.file);
        project.network.ports.iter().any(|port| {
            port.bridge_delay.span.is_some_and(|span| Some(span.file) != plan)
                && stream.max_frame.value > port.best_effort_frame.value
        })
    }

    /// The files with all that `network` has lost and gained, read back and checked.
    pub fn write(&self, network: &Network, declaration_of: &Declarations) -> Result<Output, Error> {
        let kept =
            network.streams.iter().map(|it| &it.id).filter(|id| declaration_of(id).is_none());
        let kept: HashSet<_> = kept.collect();
        let stated = self.network().streams.iter().map(|stream| &stream.id);
        let gone: BTreeSet<_> = stated.filter(|id| !kept.contains(id)).cloned().collect();
        let trimmed = (!gone.is_empty())
            .then(|| read(configuration::without_streams(&self.loaded.project, &gone)?))
            .transpose()?;
        let project = &trimmed.as_ref().unwrap_or(&self.loaded).project;

        let mut only_new = network.clone();
        only_new.streams.retain(|stream| !kept.contains(&stream.id));
        let is_timed = network.streams.iter().any(|stream| stream.time_aware.is_some());
        let additions = Additions {
            streams: only_new
                .streams
                .iter()
                .filter_map(|stream| declaration_of(&stream.id))
                .collect(),
            network: only_new,
            forwarding: &self.forwarding,
            states_offset_point: is_timed && network.offset_point.span.is_none(),
        };
        let mut staged = read(configuration::with_additions(project, additions)?)?;
        staged.yang_dirs.clone_from(&self.loaded.yang_dirs);

        let is_regated = |&port: &PortId| !has_the_same_list(&self.network()[port], &network[port]);
        let gated_ports = network.port_ids().filter(is_regated).collect();
        let schedule = Schedule { network: network.clone(), gated_ports, ..Schedule::default() };
        let has_all = staged.project.network.streams.len() == network.streams.len();
        let schedule = transfer(schedule, &staged.project.network).filter(|_| has_all).ok_or_else(|| {
            let message = "the written files do not read back as the same streams; give each stream a `stream-id`";
            Error::new(ErrorKind::Usage, message)
        })?;
        let request = Request { method: self.options.method, ..Request::default() };
        staged.write_files(schedule, &request, |_| (), None)?.check(Path::new(""), SILENT)
    }
}

/// The readers refuse some mechanisms together with gates or shapers, and a change may bring those.
fn is_ordinary(port: &Port) -> bool {
    let is_usual = |class: &ClassConfig| {
        use Selection::{Asynchronous, CreditBased, StrictPriority};
        matches!(class.selection.value, StrictPriority | CreditBased | Asynchronous)
    };
    port.guard_band.value == GuardBand::FrameLength
        && port.gate_lateness.is_none()
        && port.preemption.is_none()
        && port.cut_through.is_none()
        && port.classes.iter().all(is_usual)
}

/// An error for each shaper that a trial has changed, and that its `written` files leave as it was.
/// A dump's operational slope or a script overrides what is written.
pub(super) fn unwritten_shapers(trial: &Trial, written: &Network) -> Vec<Diagnostic> {
    let (network, mut errors) = (trial.network(), Vec::new());
    for (port, before) in trial.ports_before() {
        let name = network.port_name(port);
        let Some(read) = written.port_ids().find(|&it| written.port_name(it) == name) else {
            continue;
        };
        let is_lost = |&class: &Class| {
            let [old, new, read] =
                [before, &network[port], &written[read]].map(|it| &it.classes[class.index()]);
            // A device may round a slope, so one that is raised only has to be read as higher.
            let [from, to, got] = [old, new, read].map(|it| it.idle_slope.value);
            read.selection.value != new.selection.value || from < to && got <= from
        };
        let changed =
            Class::ALL.into_iter().filter(|&it| !has_the_same_shaper(before, &network[port], it));
        errors.extend(changed.filter(is_lost).map(|class| {
            let message = format!("class {class} of `{name}` needs another shaper or idle slope, which the device's files cannot be given");
            let error = Diagnostic::new(Rule::UnsupportedFeature, message).queue(QueueId { port, class });
            error.help("set it on the device, and open a session on its new files")
        }));
    }
    errors
}

/// Reads files that are not yet complete, and so are not validated.
fn read(files: Vec<OutputFile>) -> Result<Loaded, Error> {
    Loaded::new(files.into_iter().map(|file| as_input(file, Path::new(""))).collect(), Vec::new())
}

/// Any node may become an end of a stream, and a stream names its ends by their addresses.
fn give_addresses(draft: &mut Draft) {
    for node in (0..draft.network.nodes.len()).map(NodeId) {
        if draft.network[node].mac_addresses.is_empty() {
            let address =
                ingest::node_address(&draft.network[node].name, |it| draft.owner(it).is_some());
            // Nobody else has the address, so the claim holds.
            let _ = draft.claim(Spanned::bare(address), node, None);
        }
    }
}

/// Vendors' modules round a slope, and a dump's operational slope overrides the one that is written.
fn is_faithful(project: &Project, node: NodeId) -> bool {
    fn has_running_slope(element: &Element) -> bool {
        element.name == "oper-idle-slope" || element.children.iter().any(has_running_slope)
    }
    let mut spoken = Vec::new();
    let roots = || project.documents_of(node).flat_map(|document| &document.roots);
    roots().for_each(|root| dialects::add_spoken(root, &mut spoken));
    let standards = [NodeKind::Bridge, NodeKind::Station];
    let standards = standards.map(|kind| dialects::standard_for(kind).name());
    spoken.iter().all(|dialect| standards.contains(dialect)) && !roots().any(has_running_slope)
}
