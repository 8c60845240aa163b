//! The files in a network's folder.
//!
//! Those in the folder and in its subfolders are read. What lies deeper is listed as well, so that
//! a device's file that was put there is reported and not passed over.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files::Skipped;
use super::recognise::FileKind;
use crate::error::{Error, ErrorKind};

/// A network's folder may be the top of a large repository, so the search below its subfolders
/// looks at this many entries, the nearest first, and opens this many bytes.
const DEEP_ENTRIES: usize = 20_000;
const DEEP_BYTES: u64 = 64 << 20;

/// The files that `synth` writes for other tools repeat what the network's own files say.
const OWN_OUTPUT: [&str; 3] = ["deploy/netconf", "deploy/taprio", "deploy/smt"];

/// A file in the folder.
pub(super) struct Found {
    /// Its path from the folder.
    pub inside: PathBuf,
    pub skipped: Option<Skipped>,
    /// It is not to be opened.
    pub is_name_only: bool,
}

pub(super) fn list(folder: &Path) -> Result<Vec<Found>, Error> {
    let (mut found, mut deeper) = (Vec::new(), VecDeque::new());
    let read = |inside| Found { inside, skipped: None, is_name_only: false };
    for name in visible_names(folder)? {
        let path = folder.join(&name);
        if !path.is_dir() {
            found.push(read(name));
        } else if let Some(network) = own_network(folder, &name) {
            found.push(network);
        } else if !leads_back_up(&path, folder) {
            for inner in visible_names(&path)?.into_iter().map(|inner| name.join(inner)) {
                if folder.join(&inner).is_dir() {
                    deeper.push_back(inner)
                } else {
                    found.push(read(inner))
                }
            }
        }
    }
    list_deeper(folder, deeper, &mut found);
    Ok(found)
}

/// The subfolders, at any depth, that are networks of their own, as paths inside `folder`.
pub(crate) fn networks_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let plans = list(folder)?.into_iter().filter(|it| it.skipped == Some(Skipped::OwnNetwork));
    Ok(plans.filter_map(|plan| Some(plan.inside.parent()?.to_owned())).collect())
}

/// A folder that cannot be listed here is no part of the network, and fails nothing.
fn list_deeper(folder: &Path, mut pending: VecDeque<PathBuf>, found: &mut Vec<Found>) {
    let (mut entries_left, mut bytes_left) = (DEEP_ENTRIES, DEEP_BYTES);
    while let Some(subfolder) = pending.pop_front().filter(|_| entries_left > 0) {
        if is_generated(folder, &subfolder) || leads_back_up(&folder.join(&subfolder), folder) {
            continue;
        }
        if let Some(network) = own_network(folder, &subfolder) {
            found.push(network);
            continue;
        }
        let names = visible_names(&folder.join(&subfolder)).unwrap_or_default();
        for inside in names.into_iter().take(entries_left).map(|name| subfolder.join(name)) {
            entries_left -= 1;
            let path = folder.join(&inside);
            let Ok(metadata) = fs::metadata(&path) else { continue };
            // A link among folders may close a loop.
            if metadata.is_dir() && !path.is_symlink() {
                pending.push_back(inside);
            } else if metadata.is_file() {
                let is_document = FileKind::of(&inside.to_string_lossy()) == FileKind::Document;
                let is_name_only = is_document || metadata.len() > bytes_left;
                bytes_left -= if is_name_only { 0 } else { metadata.len() };
                found.push(Found { inside, skipped: Some(Skipped::TooDeep), is_name_only });
            }
        }
    }
}

/// The `network.xml` of a subfolder that is a network of its own, such as an earlier output.
fn own_network(folder: &Path, subfolder: &Path) -> Option<Found> {
    let inside = subfolder.join("network.xml");
    let is_own = folder.join(&inside).exists() && !leads_back_up(&folder.join(subfolder), folder);
    is_own.then_some(Found { inside, skipped: Some(Skipped::OwnNetwork), is_name_only: false })
}

/// Whether a tool, and not a person, fills the subfolder.
fn is_generated(folder: &Path, subfolder: &Path) -> bool {
    let is_cache = |above: &Path| {
        above.ends_with("node_modules") || folder.join(above).join("CACHEDIR.TAG").exists()
    };
    OWN_OUTPUT.iter().any(|own| subfolder == Path::new(own))
        || subfolder.ancestors().take(2).any(is_cache)
}

fn leads_back_up(subfolder: &Path, folder: &Path) -> bool {
    let resolved = subfolder.canonicalize().ok().zip(folder.canonicalize().ok());
    resolved.is_some_and(|(subfolder, folder)| folder.starts_with(subfolder))
}

/// In name order, so that the same files are reached on every machine.
fn visible_names(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = entries.map_err(|error| io_error(folder, &error))?;
    let names = entries.iter().map(fs::DirEntry::file_name);
    let mut names: Vec<PathBuf> =
        names.filter(|name| !name.as_encoded_bytes().starts_with(b".")).map(Into::into).collect();
    names.sort();
    Ok(names)
}

pub(super) fn io_error(path: &Path, error: &io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "no such file or folder".into(),
        _ => format!("cannot be read: {error}"),
    };
    Error::new(ErrorKind::Io, cause).in_file(path.to_string_lossy())
}
