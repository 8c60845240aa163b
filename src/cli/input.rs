//! From paths on the command line to a loaded network.

use std::path::{Path, PathBuf};

use super::args::Reading;
use crate::api::Loaded;
use crate::error::{Error, ErrorKind};
use crate::rules::Policy;
use crate::source::{self, InputFile};

pub(super) fn load(paths: &[PathBuf], reading: &Reading) -> Result<Loaded, Error> {
    load_files(read(paths, reading, None)?, paths, reading)
}

/// Loads the files that [`read`] gave for `paths`.
pub(super) fn load_files(
    files: Vec<InputFile>,
    paths: &[PathBuf],
    reading: &Reading,
) -> Result<Loaded, Error> {
    let yang_dirs = yang_dirs(&files, reading)?;
    Loaded::new(files, yang_dirs).map_err(|mut error| {
        if let (ErrorKind::NothingToCheck, None, [path]) = (error.kind, &error.file, paths) {
            error.file = Some(path.display().to_string());
        }
        error
    })
}

/// The network's files with its policy. The search for that goes up as far as `top` or, without
/// one, to the top of the network's git repository.
pub(super) fn read(
    paths: &[PathBuf],
    reading: &Reading,
    top: Option<&Path>,
) -> Result<Vec<InputFile>, Error> {
    let mut files = source::read_paths(paths)?;
    let has_own = files.iter().any(|file| file.relative == Policy::FILE_NAME);
    let nearest = || paths.iter().min().filter(|_| !has_own).and_then(|p| nearest_policy(p, top));
    if let Some(path) = reading.config.clone().or_else(nearest) {
        if path.is_dir() {
            let error = Error::new(ErrorKind::Usage, "the policy is a file, and this is a folder");
            return Err(error.in_file(path.display().to_string()));
        }
        files.retain(|file| file.relative != Policy::FILE_NAME);
        let as_policy =
            |file| InputFile { relative: Policy::FILE_NAME.into(), explicit: false, ..file };
        files.extend(source::read_paths(&[path])?.into_iter().map(as_policy));
    }
    Ok(files)
}

/// Outside a repository only the network's own folder counts, so that a stray file in a home
/// folder cannot turn errors off.
fn nearest_policy(path: &Path, top: Option<&Path>) -> Option<PathBuf> {
    let start = if path.is_dir() { path } else { path.parent()? };
    let start = Path::new(".").join(start).canonicalize().ok()?;
    let is_top =
        |folder: &Path| top.map_or_else(|| folder.join(".git").exists(), |top| top == folder);
    let depth = start.ancestors().position(is_top).unwrap_or(0);
    let mut candidates = start.ancestors().take(depth + 1).map(|f| f.join(Policy::FILE_NAME));
    let found = candidates.find(|candidate| candidate.is_file())?;
    let here = Path::new(".").canonicalize().ok().filter(|_| path.is_relative());
    Some(here.map_or(found.clone(), |here| relative_to(&found, &here)))
}

/// The folders on the command line, then those of the policy.
fn yang_dirs(files: &[InputFile], reading: &Reading) -> Result<Vec<PathBuf>, Error> {
    let mut folders = reading.yang_dir.clone();
    if let Some(file) = files.iter().find(|file| file.relative == Policy::FILE_NAME) {
        let home = Path::new(&file.name).parent().unwrap_or(Path::new(""));
        folders.extend(Policy::parse(file)?.yang_dirs().iter().map(|folder| home.join(folder)));
    }
    Ok(folders)
}

/// The way from `base` to `path`. Both are absolute, and free of links and dots.
pub(super) fn relative_to(path: &Path, base: &Path) -> PathBuf {
    let shared = path.iter().zip(base).take_while(|(a, b)| a == b).count();
    let up = base.iter().skip(shared).map(|_| "..".as_ref());
    let way: PathBuf = up.chain(path.iter().skip(shared)).collect();
    if way.as_os_str().is_empty() { ".".into() } else { way }
}
