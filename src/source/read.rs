//! Paths to input files.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{InputFile, limits, recognise};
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
        let Some(bytes) = entry.read()? else { continue };
        total += bytes.len();
        let name = entry.path.display().to_string();
        limits::check_total(total, &name)?;
        files.push(InputFile { name, relative, bytes, explicit: entry.explicit });
    }
    if reads_stdin {
        let bytes = read_limited(io::stdin().lock(), 0, Path::new("<stdin>"))?;
        let relative = format!("stdin.{}", recognise::extension_for(&bytes));
        files.push(InputFile { name: "<stdin>".into(), relative, bytes, explicit: true });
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
}

impl Entry {
    /// `None` for a stray file that cannot be read, which is no part of the network.
    fn read(&self) -> Result<Option<Vec<u8>>, Error> {
        let read = || {
            // A pipe that the user names is read, as in `<(command)`. One in a folder would hang.
            if !self.explicit && fs::metadata(&self.path).is_ok_and(|found| !found.is_file()) {
                return Err(io_error(&self.path, &io::Error::other("not a regular file")));
            }
            read_file(&self.path)
        };
        let matters = self.explicit || recognise::has_data_extension(&self.path.to_string_lossy());
        if matters { read().map(Some) } else { Ok(read().ok()) }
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
            for inside in list(path)? {
                let (path, absolute) = (path.join(&inside), root.join(inside));
                let path = path.strip_prefix(".").map_or(path.clone(), Path::to_owned);
                let entry = Entry { path, absolute, root: root.clone(), explicit: false };
                found.entry(entry.absolute.clone()).or_insert(entry);
            }
        } else {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            let root = folder.unwrap_or(Path::new(".")).canonicalize().map_err(failed)?;
            let absolute = root.join(path.file_name().unwrap_or_default());
            let entry = Entry { path: path.clone(), absolute, root, explicit: true };
            found.insert(entry.absolute.clone(), entry);
        }
    }
    Ok(found.into_values().collect())
}

/// The files in a folder and in its subfolders. Nothing deeper is part of a network, so a loop of
/// links cannot hold this up.
fn list(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let (mut files, mut deeper) = (Vec::new(), Vec::new());
    for name in visible_names(folder)? {
        let path = folder.join(&name);
        if !path.is_dir() {
            files.push(name);
        } else if !is_other_network(&path, folder) {
            let inside = visible_names(&path)?.into_iter();
            for inner in inside.map(|inner| name.join(inner)) {
                if folder.join(&inner).is_dir() { deeper.push(inner) } else { files.push(inner) }
            }
        }
    }
    refuse_buried_device(folder, &deeper, &files)?;
    Ok(files)
}

/// Fails if one of the `deeper` folders has data and lies in a node's folder, or is named after a
/// node with no other files. Checking the network without that data could pass it wrongly.
fn refuse_buried_device(folder: &Path, deeper: &[PathBuf], files: &[PathBuf]) -> Result<(), Error> {
    let network = folder.join("network.xml");
    if deeper.is_empty() || !network.is_file() {
        return Ok(());
    }
    let text = String::from_utf8_lossy(&read_file(&network)?).replace('\0', "");
    let is_node = |name: &OsStr| text.contains(&format!(">{}:", name.display()));
    let is_buried = |inner: &&PathBuf| {
        let name = inner.file_name().unwrap_or_default();
        let has_file =
            files.iter().any(|file| file.starts_with(name) || file.file_stem() == Some(name));
        let has_data = || {
            let inside = visible_names(&folder.join(inner)).unwrap_or_default();
            inside.iter().any(|file| recognise::has_data_extension(&file.to_string_lossy()))
        };
        is_node(name) && !has_file || inner.iter().next().is_some_and(is_node) && has_data()
    };
    let Some(buried) = deeper.iter().find(is_buried) else { return Ok(()) };
    let message = "these files of a node lie too deep to be read; put them straight in its folder, \
        beside network.xml, or move them away";
    Err(Error::new(ErrorKind::Usage, message).in_file(folder.join(buried).to_string_lossy()))
}

/// Whether a subfolder is a network of its own, such as an earlier output, or a link back up.
fn is_other_network(subfolder: &Path, folder: &Path) -> bool {
    let resolved = subfolder.canonicalize().ok().zip(folder.canonicalize().ok());
    subfolder.join("network.xml").exists()
        || resolved.is_some_and(|(subfolder, folder)| folder.starts_with(subfolder))
}

fn visible_names(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = entries.map_err(|error| io_error(folder, &error))?;
    let names = entries.iter().map(fs::DirEntry::file_name);
    Ok(names.filter(|name| !name.as_encoded_bytes().starts_with(b".")).map(Into::into).collect())
}

/// Places each file in the network's folder: the one that holds `network.xml`, else the one that
/// all the paths share. A file from elsewhere keeps its place under the path that named it.
fn relative_paths(entries: &[Entry]) -> Vec<String> {
    let network = entries.iter().find(|entry| entry.absolute.ends_with("network.xml"));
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

pub(super) fn io_error(path: &Path, error: &io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "no such file or folder".into(),
        _ => format!("cannot be read: {error}"),
    };
    Error::new(ErrorKind::Io, cause).in_file(path.to_string_lossy())
}
