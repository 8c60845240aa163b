//! From element trees to the model, with an account of all that was not taken into it.
//!
//! Values are checked first, against the description. The dialects then read what is readable, and
//! leave a caveat on the rest, so that the streams it touches get no bound. Whatever is neither read
//! nor known to be harmless is reported by `account`.

mod account;
mod admission;
mod assumptions;
mod caveats;
mod colours;
mod combinations;
mod devices;
mod hardware;
mod join;
mod layout;
mod offsets;
mod outline;
mod plan;
mod ports;
mod project;
mod quantities;
mod routes;
mod settings;
mod streams;
mod tables;
mod topology;
mod undeclared;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc;

pub(crate) use self::account::{Coverage, Standing};
pub(crate) use self::assumptions::notes_on_defaults;
pub(crate) use self::join::read_stream;
use self::layout::Layout;
use self::plan::Plan;
pub(crate) use self::project::Project;
pub(crate) use self::routes::route_nodes;
pub(crate) use self::streams::stream_records;
use self::tables::Tables;
pub(crate) use self::tables::{free_address, free_stream_id, node_address};
use crate::dialects::SCHEMA;
use crate::draft::findings::Findings;
use crate::draft::{Device, Draft};
use crate::error::Error;
use crate::model::NodeId;
use crate::source::{self, InputFile};

/// Reads a network, and validates its devices and streams against the modules in `yang_dirs`.
pub(crate) fn load(files: Vec<InputFile>, yang_dirs: &[PathBuf]) -> Result<Project, Error> {
    load_packing(files, yang_dirs, &BTreeSet::new())
}

/// As [`load`], for a folder in which synthesis has made the files at the paths `new_files`. Their
/// gate lists take a fraction of the time and memory, and cannot be edited in the project.
pub(crate) fn load_packing(
    files: Vec<InputFile>,
    yang_dirs: &[PathBuf],
    new_files: &BTreeSet<String>,
) -> Result<Project, Error> {
    load_open(files, yang_dirs, new_files).map(|(project, _)| project)
}

/// As [`load_packing`], and also gives what [`read_stream`] needs to know of the devices. That draft
/// has no network and no findings, which are in the project.
pub(crate) fn load_open(
    files: Vec<InputFile>,
    yang_dirs: &[PathBuf],
    new_files: &BTreeSet<String>,
) -> Result<(Project, Draft), Error> {
    // libyang needs every element, and so does a fragment, which is merged with other files.
    let is_whole = |path: &&String| yang_dirs.is_empty() && !path.contains('/');
    let packed = new_files.iter().filter(is_whole).cloned().collect();
    let (sender, validated) = mpsc::channel();
    let (opened, renderings) = tables::open(&files)?;
    let (sources, documents) =
        source::parse_packing(files, renderings, &SCHEMA, &packed, |document| {
            if plan::root_of(document).is_some() {
                sender.send((document.file, source::validate_network(document))).ok();
            }
        })?;
    let mut findings = Findings::default();
    let mut layout = Layout::of(&sources, &documents)?;
    let mut tables = Tables::place(opened, &mut layout, &mut findings)?;
    account::need_something_to_check(&layout)?;
    let network_file = layout.network.map(|document| document.file);
    if let Some((_, violations)) = validated.try_iter().find(|it| Some(it.0) == network_file) {
        findings.add_violations(violations?);
    }
    let mut plan = Plan::read(layout.network, &mut findings);
    let reads_topologies = plan.topology.links.is_empty();
    if reads_topologies {
        let has_device = |name: &str| layout.has_device(name);
        topology::ietf::read(&layout.topologies, has_device, &mut plan.topology, &mut findings);
    }
    let (devices, leftovers) =
        devices::merge(layout.devices(&plan.topology, &tables.node_names()), &mut findings);
    if plan.topology.links.is_empty() {
        topology::lldp::read(&devices, &mut plan.topology);
    }
    tables.read_links(&sources, &mut plan.topology, &mut findings);
    let rows = tables.read_streams(&sources, layout.declares_streams(), &mut findings);

    let mut draft = Draft::new(plan.conventions.clone(), findings);
    let nodes = topology::build(&mut draft, &plan.topology, &plan.defaults, &devices);
    let hardware = hardware::apply(&mut draft, &sources)?;
    layout.read.extend(&hardware.files);
    let placed: Vec<(&Device, NodeId)> = devices.iter().zip(nodes).collect();
    for &(device, node) in &placed {
        devices::read(device, &mut draft, node);
    }
    topology::share_speeds(&mut draft);
    let (mut journeys, stream_leftovers) = streams::read(&mut draft, &layout.streams, &plan)?;
    let first_row = journeys.len();
    journeys.extend(tables::streams::add(&mut draft, &rows, &plan, &mut tables.made_up_addresses)?);
    streams::report_strays(&mut draft, &plan);
    devices::read_last(&placed, &mut draft);
    hardware::check(&mut draft, &hardware);
    routes::assign(&mut draft, &plan, &journeys);
    offsets::settle(&mut draft, plan.offset_point);
    tables::streams::report_other_shapers(&mut draft, first_row);

    for (&(device, node), leftovers) in placed.iter().zip(leftovers) {
        account::report_device(&mut draft, device, node, leftovers);
    }
    account::report_others(&mut draft, "streams", stream_leftovers);
    account::report_others(&mut draft, "topology", std::mem::take(&mut plan.topology.leftovers));
    let mut standings = account::report_files(&mut draft, &layout, &placed, reads_topologies)?;
    for file in tables.left_out() {
        standings[file.0 as usize] = account::Standing::Unread("other files give the same");
    }
    // A step from here on that looks at a stream belongs in `join.rs` too.
    let of_devices = draft.caveats.clone();
    admission::check(&mut draft);
    colours::check(&mut draft);
    combinations::check(&mut draft);
    undeclared::follow(&mut draft);
    caveats::apply(&mut draft);
    account::report_gaps(&mut draft, &layout, &plan.topology, &placed);
    assumptions::report(&mut draft);

    let groups = layout.validation_groups(&devices);
    draft.findings.add_violations(source::validate(&groups, yang_dirs, &SCHEMA)?);
    let files_of = |&(device, node): &(&Device, NodeId)| {
        device.documents.iter().map(|document| (node, document.file)).collect::<Vec<_>>()
    };
    let device_files = placed.iter().flat_map(files_of).collect();
    let network = std::mem::take(&mut draft.network);
    let diagnostics = std::mem::take(&mut draft.findings).diagnostics;
    draft.caveats = of_devices;
    let project = Project {
        sources,
        documents,
        network,
        diagnostics,
        standings,
        tables,
        coverage: None,
        device_files,
        network_file,
    };
    Ok((project, draft))
}
