//! A design as files, but for its schedule: what the tables held, and each device's settings.
//!
//! The result is a network folder without tables. Read back, it takes the gate lists, offsets and
//! stream status in the same way as any input of synthesis.

mod bridge;
mod changes;
mod device;
mod forwarding;
mod overlay;
mod plan;
mod replication;
mod stream_filters;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use self::changes::{Additions, with_additions, without_streams};
pub(crate) use self::device::{Configuration, has_class_table};
use super::devices::Device;
use super::edit::Editors;
use super::syntax::xml;
use super::{OutputFile, model, netconf, stream_gates};
use crate::error::Error;
use crate::ingest::Project;
use crate::model::{Network, PortId};
use crate::source::FileId;
use crate::source::data::{Data, Value};
use crate::synth::Schedule;

/// The input's files with `configuration` written into them, and with YANG data for its tables.
/// `network` is the input's, with the choices made.
pub(crate) fn files(
    project: &Project,
    network: &Network,
    configuration: &Configuration,
) -> Result<Vec<OutputFile>, Error> {
    let mut editors = Editors::new(&project.sources);
    let mut paths = Paths::of(project);
    let mut files = Vec::from_iter(plan::write(project, network, configuration, &mut editors));
    files.iter().for_each(|file| _ = paths.claim(&file.relative));
    let rows: Vec<_> = network.streams.iter().filter(|it| project.tables.holds(it.span)).collect();
    if !rows.is_empty() {
        let names = (2..).map(|number| format!("streams_{number}.xml"));
        let relative = ["streams.xml".into()].into_iter().chain(names).find(|it| paths.claim(it));
        let bytes = xml::document(&without_talker_jitter(model::streams_data(network, rows)));
        files.push(OutputFile { relative: relative.unwrap_or_default(), bytes });
    }
    for (node, roots) in &configuration.devices {
        files.extend(device::write(project, *node, roots, &mut paths, &mut editors)?);
    }

    let mut edits = vec![Vec::new(); project.sources.files.len()];
    editors.finish().for_each(|(file, own)| edits[file.0 as usize] = own);
    for ((source, edits), id) in project.sources.files.iter().zip(edits).zip(0..) {
        if source.input.skipped.is_none() && !project.tables.reads(FileId(id)) {
            files.push(super::rewrite((source, edits))?);
        }
    }
    Ok(files)
}

/// A table has no column for it, so the check of the output goes on saying that it is assumed.
fn without_talker_jitter(mut data: Data) -> Data {
    if let Value::Children(children) = &mut data.value {
        let kept = std::mem::take(children).into_iter().filter(|child| child.name != "jitter");
        *children = kept.map(without_talker_jitter).collect();
    }
    data
}

/// For each device, one `edit-config` with its settings, the lists of its `gated` ports, and its
/// stream gates that have moved. `project` is the folder that the schedule is written into.
pub(crate) fn edit_configs(
    project: &Project,
    schedule: &Schedule,
    gated: &[PortId],
    configuration: &Configuration,
) -> Result<Vec<OutputFile>, Error> {
    let network = &schedule.network;
    let settings = configuration.devices.iter().map(|(_, roots)| roots.clone());
    let mut devices: BTreeMap<&str, Vec<Data>> =
        configuration.names.iter().map(String::as_str).zip(settings).collect();
    for device in Device::all(project, network, gated) {
        let lists = netconf::config(&device.ports).children().to_vec();
        overlay::join(devices.entry(&device.node.name).or_default(), lists);
    }
    for gate in schedule.moved_gates.iter().map(|&gate| &network[gate]) {
        let edit = stream_gates::edit(project, network, gate)?;
        overlay::join(devices.entry(&network[gate.node].name).or_default(), vec![edit]);
    }
    let file = |(name, roots)| OutputFile {
        relative: format!("deploy/netconf/{}.xml", super::file_stem(name)),
        bytes: netconf::request(roots),
    };
    Ok(devices.into_iter().map(file).collect())
}

/// The paths that the folder's files have. Some file systems ignore case.
struct Paths(BTreeSet<String>);

impl Paths {
    fn of(project: &Project) -> Self {
        Self(project.sources.files.iter().map(|file| file.input.relative.to_lowercase()).collect())
    }

    /// Takes a path, and says whether it was free.
    fn claim(&mut self, path: &str) -> bool {
        self.0.insert(path.to_lowercase())
    }
}
