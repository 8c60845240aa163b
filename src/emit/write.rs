//! Puts output on disk, whole or not at all, and never in place of what is not ours.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use rayon::prelude::*;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::{OutputFile, privacy};
use crate::error::{Error, ErrorKind};

/// Lists what a run wrote, as `sha256sum` would, so that the next run knows what it may replace.
const MANIFEST: &str = ".tsnlint-output";

/// A file to write, whoever holds its bytes.
pub(crate) trait FileToWrite: Sync {
    /// Its path inside the folder, and its bytes.
    fn parts(&self) -> (&str, &[u8]);
}

impl FileToWrite for OutputFile {
    fn parts(&self) -> (&str, &[u8]) {
        (&self.relative, &self.bytes)
    }
}

impl FileToWrite for (&str, &[u8]) {
    fn parts(&self) -> (&str, &[u8]) {
        *self
    }
}

/// Fails if [`write_folder`] would refuse `folder`, so that no long search is wasted.
pub(crate) fn check_destination(folder: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
    earlier_output(folder, inputs).map(drop)
}

/// Writes a folder that is new, empty, or an earlier output. Files that were added to an earlier
/// output stay. `inputs` are the paths that the user named.
pub(crate) fn write_folder(
    folder: &Path,
    files: &[impl FileToWrite],
    inputs: &[PathBuf],
) -> Result<(), Error> {
    let files: Vec<_> = files.iter().map(FileToWrite::parts).collect();
    let earlier = earlier_output(folder, inputs)?;
    let is_foreign = |name: &&str| {
        earlier.binary_search_by(|ours| ours.as_str().cmp(name)).is_err()
            && folder.join(name).symlink_metadata().is_ok()
    };
    if let Some(name) = files.iter().map(|&(name, _)| name).find(is_foreign) {
        let cause = "tsnlint did not write this file; remove it, or choose another folder";
        return Err(refusal(&folder.join(name), cause));
    }
    let failed = |error| write_error(folder, &error);
    let target = resolve(folder).map_err(failed)?;
    let exists = target.exists();
    // Staging on the same file system makes each move a rename.
    let staging = staging_in(if exists { &target } else { parent(&target) }).map_err(failed)?;
    let new = staging.path().join("new");
    stage(&new, &files, |name| privacy::is_private(name, inputs, &target)).map_err(failed)?;
    if !exists {
        return fs::rename(&new, &target).map_err(failed);
    }
    let old = staging.path().join("old");
    let outgoing = earlier.iter().map(|name| (target.join(name), old.join(name)));
    let names = files.iter().map(|&(name, _)| name).chain([MANIFEST]);
    let incoming = names.map(|name| (new.join(name), target.join(name)));
    move_all(&outgoing.chain(incoming).collect::<Vec<_>>()).map_err(failed)?;
    for emptied in earlier.iter().flat_map(|name| Path::new(name).ancestors().skip(1)) {
        if !emptied.as_os_str().is_empty() {
            // A folder that still holds something stays.
            let _ = fs::remove_dir(target.join(emptied));
        }
    }
    Ok(())
}

/// Writes a file, or replaces it. `inputs` are the files that were read.
pub(crate) fn write_file(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), Error> {
    let failed = |error| write_error(path, &error);
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(refusal(path, "is a folder; name a file")),
        // A rename would put a plain file in place of a pipe or a device.
        Ok(found) if !found.is_file() => return fs::write(path, bytes).map_err(failed),
        _ => {}
    }
    let target = resolve(path).map_err(failed)?;
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(refusal(path, "is an input file; write to another"));
    }
    let staging = staging_in(parent(&target)).map_err(failed)?;
    let staged = staging.path().join("new");
    fs::write(&staged, bytes).and_then(|()| fs::rename(&staged, &target)).map_err(failed)
}

/// The files in `folder` that an earlier run wrote, in order, once it is known to be writable.
fn earlier_output(folder: &Path, inputs: &[PathBuf]) -> Result<Vec<String>, Error> {
    let failed = |error| write_error(folder, &error);
    let target = resolve(folder).map_err(failed)?;
    for input in inputs {
        let Ok(resolved) = input.canonicalize() else { continue };
        let relation = match (target.starts_with(&resolved), resolved.starts_with(&target)) {
            (true, true) => "is",
            (true, false) => "is inside",
            (false, true) => "holds",
            (false, false) => continue,
        };
        let cause =
            format!("{relation} the input, {}; choose a folder apart from it", input.display());
        return Err(refusal(folder, &cause));
    }
    if !target.exists() {
        return Ok(Vec::new());
    }
    if !target.is_dir() {
        return Err(refusal(folder, "is a file; name a folder"));
    }
    if let Ok(manifest) = fs::read_to_string(target.join(MANIFEST)) {
        return unchanged_files(folder, &manifest);
    }
    let is_hidden = |entry: &fs::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
    if fs::read_dir(&target).map_err(failed)?.flatten().all(|entry| is_hidden(&entry)) {
        return Ok(Vec::new());
    }
    Err(refusal(folder, "holds files that tsnlint did not write; choose a new or empty folder"))
}

/// The manifest and those of its files that are still there. One that was edited is the user's.
fn unchanged_files(folder: &Path, manifest: &str) -> Result<Vec<String>, Error> {
    let stays_inside =
        |name: &str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
    let lines = manifest.lines().filter_map(|line| line.split_once("  "));
    let listed: BTreeMap<_, _> =
        lines.filter(|line| stays_inside(line.1)).map(|(sum, name)| (name, sum)).collect();
    let mut names = vec![MANIFEST.to_owned()];
    for (name, sum) in listed {
        let Ok(bytes) = fs::read(folder.join(name)) else { continue };
        if checksum(&bytes) != sum {
            let cause = "was changed since tsnlint wrote it; remove it, or choose another folder";
            return Err(refusal(&folder.join(name), cause));
        }
        names.push(name.into());
    }
    names.sort();
    Ok(names)
}

fn stage(
    folder: &Path,
    files: &[(&str, &[u8])],
    is_private: impl Fn(&str) -> bool + Sync,
) -> io::Result<()> {
    fs::create_dir(folder)?;
    let write = |&(name, bytes): &(&str, &[u8])| {
        let path = folder.join(name);
        fs::create_dir_all(parent(&path))?;
        privacy::create(&path, is_private(name))?.write_all(bytes)?;
        Ok(format!("{}  {name}\n", checksum(bytes)))
    };
    let manifest: io::Result<String> = files.par_iter().map(write).collect();
    fs::write(folder.join(MANIFEST), manifest?)
}

/// Renames each pair in turn. If one fails, those before it are moved back.
fn move_all(moves: &[(PathBuf, PathBuf)]) -> io::Result<()> {
    for (done, (from, to)) in moves.iter().enumerate() {
        if let Err(error) = fs::create_dir_all(parent(to)).and_then(|()| fs::rename(from, to)) {
            for (from, to) in moves[..done].iter().rev() {
                let _ = fs::rename(to, from);
            }
            return Err(error);
        }
    }
    Ok(())
}

fn staging_in(folder: &Path) -> io::Result<TempDir> {
    fs::create_dir_all(folder)?;
    tempfile::Builder::new().prefix(".tsnlint-").tempdir_in(folder)
}

/// The absolute path without links or `..`, whether or not it exists.
pub(crate) fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        match part {
            Component::ParentDir => drop(resolved.pop()),
            _ => resolved.push(part),
        }
        resolved = resolved.canonicalize().unwrap_or(resolved);
    }
    Ok(resolved)
}

fn parent(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn checksum(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn refusal(path: &Path, cause: &str) -> Error {
    Error::new(ErrorKind::Usage, cause).in_file(path.to_string_lossy())
}

fn write_error(path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot be written: {error}")).in_file(path.to_string_lossy())
}
