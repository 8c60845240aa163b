//! Paths to input files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::files::{InputFile, Skipped};
use super::listing::{self, io_error};
use super::recognise::FileKind;
use super::{limits, recognise};
use crate::error::{Error, ErrorKind};

/// Reads the named files, and the files in the named folders and their subfolders. `-` is
/// standard input. The result does not depend on the order of the paths.
pub(crate) fn read_paths(paths: &[PathBuf]) -> Result<Vec<InputFile>, Error> {
    let mut named: Vec<_> = paths.iter().filter(|path| path.as_os_str() != "-").collect();
    let reads_stdin = named.len() < paths.len();
    named.sort();
    let found = find(&named)?;
    if found.len() > limits::FILES {
        let message = format!("more than {} files, which is tsnlint's limit", limits::FILES);
        return Err(Error::new(ErrorKind::Limit, message));
    }
    let mut files = Vec::new();
    let mut total = 0;
    for (relative, entry) in relative_paths(&found).into_iter().zip(&found) {
        let bytes = entry.read()?;
        total += bytes.len();
        let name = entry.path.display().to_string();
        limits::check_total(total, &name)?;
        files.push(InputFile {
            name,
            relative,
            bytes,
            explicit: entry.explicit,
            skipped: entry.skipped,
        });
    }
    if reads_stdin {
        let bytes = read_limited(io::stdin().lock(), 0, Path::new("<stdin>"))?;
        let relative = format!("stdin.{}", recognise::extension_for(&bytes));
        files.push(InputFile {
            name: "<stdin>".into(),
            relative,
            bytes,
            explicit: true,
            skipped: None,
        });
    }
    Ok(files)
}

/// A file to read.
struct Entry {
    /// As the user would type it.
    path: PathBuf,
    /// With its folder resolved, so that two spellings of it are equal.
    absolute: PathBuf,
    /// The folder that was named, or the file's own if the file was.
    root: PathBuf,
    explicit: bool,
    skipped: Option<Skipped>,
    /// Its name is all that the account needs.
    is_name_only: bool,
}

impl Entry {
    /// A stray file that cannot be read counts as empty, so that the account still has its name.
    fn read(&self) -> Result<Vec<u8>, Error> {
        if self.is_name_only {
            return Ok(Vec::new());
        }
        let read = || {
            // A pipe that the user names is read, as in `<(command)`. One in a folder would hang.
            if !self.explicit && fs::metadata(&self.path).is_ok_and(|found| !found.is_file()) {
                return Err(io_error(&self.path, &io::Error::other("not a regular file")));
            }
            read_file(&self.path)
        };
        let is_data = FileKind::of(&self.path.to_string_lossy()) == FileKind::Data;
        if self.explicit || is_data && self.skipped.is_none() {
            return read();
        }
        Ok(read().unwrap_or_default())
    }
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    let file = File::open(path).map_err(|error| io_error(path, &error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    read_limited(file, usize::try_from(size).unwrap_or(usize::MAX), path)
}

fn read_limited(reader: impl Read, size: usize, path: &Path) -> Result<Vec<u8>, Error> {
    let name = path.to_string_lossy();
    limits::check_file(size, &name)?;
    let mut bytes = Vec::with_capacity(size);
    let mut limited = reader.take(limits::FILE_BYTES as u64 + 1);
    limited.read_to_end(&mut bytes).map_err(|error| io_error(path, &error))?;
    limits::check_file(bytes.len(), &name)?;
    Ok(bytes)
}

fn find(paths: &[&PathBuf]) -> Result<Vec<Entry>, Error> {
    let mut found = BTreeMap::new();
    for &path in paths {
        let failed = |error| io_error(path, &error);
        if fs::metadata(path).map_err(failed)?.is_dir() {
            let root = path.canonicalize().map_err(failed)?;
            for listing::Found { inside, skipped, is_name_only } in listing::list(path)? {
                let (path, absolute) = (path.join(&inside), root.join(inside));
                let path = path.strip_prefix(".").map_or(path.clone(), Path::to_owned);
                let root = root.clone();
                let entry = Entry { path, absolute, root, explicit: false, skipped, is_name_only };
                // What lies too deep for one named folder may be in reach of another.
                let is_better = |known: &Entry| known.skipped.is_some() && skipped.is_none();
                if found.get(&entry.absolute).is_none_or(is_better) {
                    found.insert(entry.absolute.clone(), entry);
                }
            }
        } else {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            let root = folder.unwrap_or(Path::new(".")).canonicalize().map_err(failed)?;
            let absolute = root.join(path.file_name().unwrap_or_default());
            let entry = Entry {
                path: path.clone(),
                absolute,
                root,
                explicit: true,
                skipped: None,
                is_name_only: false,
            };
            found.insert(entry.absolute.clone(), entry);
        }
    }
    Ok(found.into_values().collect())
}

/// Places each file in the network's folder: the one that holds `network.xml`, else the one that
/// all the paths share. A file from elsewhere keeps its place under the path that named it.
fn relative_paths(entries: &[Entry]) -> Vec<String> {
    let is_network = |it: &&Entry| it.skipped.is_none() && it.absolute.ends_with("network.xml");
    let network = entries.iter().find(is_network);
    let shared = || {
        let holds_all = |folder: &&Path| entries.iter().all(|entry| entry.root.starts_with(folder));
        entries.first()?.root.ancestors().find(holds_all)
    };
    let home = network.and_then(|entry| entry.absolute.parent()).or_else(shared);
    let depth = |entry: &Entry| {
        let under = |folder| Some(entry.absolute.strip_prefix(folder).ok()?.components().count());
        home.and_then(under).filter(|&depth| depth <= 2).or(under(&entry.root)).unwrap_or(1)
    };
    let mut uses = BTreeMap::new();
    for entry in entries {
        *uses.entry(tail(&entry.absolute, depth(entry))).or_insert(0) += 1;
    }
    let place = |entry: &Entry| {
        let relative = tail(&entry.absolute, depth(entry));
        if uses[&relative] == 1 { relative } else { tail(&entry.absolute, depth(entry) + 1) }
    };
    entries.iter().map(place).collect()
}

/// The last `count` parts of a path, joined with `/`.
fn tail(path: &Path, count: usize) -> String {
    let parts: Vec<_> = path.iter().skip(1).map(|part| part.to_string_lossy()).collect();
    parts[parts.len().saturating_sub(count)..].join("/")
}
