//! A folder that is no network itself and holds some, such as the top of a repository.

use std::path::{Path, PathBuf};

use super::args::Reading;
use super::input;
use crate::api::Loaded;
use crate::diagnostic::{Diagnostic, Rule};
use crate::error::{Error, ErrorKind};
use crate::source::{self, Skipped};

/// The folders to take one by one, as paths inside the one that `paths` names. `None` if `paths` is
/// a single network. The last is empty, and stands for the files that lie outside all the others.
pub(super) fn inside(paths: &[PathBuf]) -> Result<Option<Vec<PathBuf>>, Error> {
    let [folder] = paths else { return Ok(None) };
    if !folder.is_dir() || folder.join("network.xml").exists() {
        return Ok(None);
    }
    let mut networks = source::networks_in(folder)?;
    networks.sort();
    Ok((!networks.is_empty()).then(|| networks.into_iter().chain([PathBuf::new()]).collect()))
}

/// One of those folders as the user would type it.
pub(super) fn path_of(folder: &Path, inside: &Path) -> PathBuf {
    let path: PathBuf = folder.join(inside).components().collect();
    path.strip_prefix(".").ok().filter(|it| *it != Path::new("")).map_or(path.clone(), Into::into)
}

/// Loads one of those folders. `None` if it is the rest, and that holds nothing to check.
pub(super) fn load(
    folder: &Path,
    inside: &Path,
    reading: &Reading,
) -> Result<Option<Loaded>, Error> {
    let is_rest = inside == Path::new("");
    let mut loaded = match input::load(&[path_of(folder, inside)], reading) {
        Err(error) if is_rest && error.kind == ErrorKind::NothingToCheck => return Ok(None),
        loaded => loaded?,
    };
    if is_rest {
        forget_inner_networks(&mut loaded);
    }
    Ok(Some(loaded))
}

/// The inner networks are checked too, so the warning that they are not would be wrong.
pub(super) fn forget_inner_networks(loaded: &mut Loaded) {
    let project = &mut loaded.project;
    let is_about_them = |found: &Diagnostic| {
        let file = found.labels.first().map(|label| &project.sources.file(label.span.file).input);
        found.rule == Rule::UnreadInput
            && file.is_some_and(|it| it.skipped == Some(Skipped::OwnNetwork))
    };
    project.diagnostics.retain(|found| found.is_error() || !is_about_them(found));
}
