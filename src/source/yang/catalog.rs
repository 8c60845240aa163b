//! The modules in the user's folders, and which of them to load.

use std::collections::BTreeSet;
use std::ffi::CString;
use std::fs;
use std::path::{Path, PathBuf};

use super::header::Header;
use crate::error::{Error, ErrorKind};
use crate::source::listing::io_error;
use crate::source::read::read_file;

/// How far below a named folder modules are looked for.
const FOLDER_DEPTH: usize = 8;

pub(super) struct ModuleFile {
    pub path: String,
    pub header: Header,
    pub text: CString,
}

/// Of files with the same module, the one in the earliest folder comes first, and within a folder
/// the newest revision.
pub(super) struct Catalog {
    pub files: Vec<ModuleFile>,
}

impl ModuleFile {
    pub fn new(path: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\0', " ");
        let text = without_long_repeats(&text);
        let mut header = Header::scan(&text);
        if header.name.is_empty() {
            let stem = Path::new(path).file_stem().unwrap_or_default().to_string_lossy();
            header.name = stem.split('@').next().unwrap_or_default().into();
        }
        Self { path: path.into(), header, text: CString::new(text).unwrap_or_default() }
    }

    /// The module that this file is, or is a part of.
    pub fn module(&self) -> &str {
        self.header.belongs_to.as_deref().unwrap_or(&self.header.name)
    }
}

/// PCRE2 copies a group for each repeat that a pattern allows, and refuses the 1983 of 802.1CB's
/// masks. Such a limit is dropped, so that the module loads.
fn without_long_repeats(text: &str) -> String {
    const MOST: u32 = 255;
    let shorten = |after: &str| {
        let (counts, rest) = after.split_once('}')?;
        let (least, most) = counts.split_once(',')?;
        (most.parse::<u32>().ok()? > MOST).then(|| format!("{least},}}{rest}"))
    };
    text.split("){")
        .map(|part| shorten(part).unwrap_or_else(|| part.into()))
        .collect::<Vec<_>>()
        .join("){")
}

impl Catalog {
    pub fn read(folders: &[PathBuf]) -> Result<Self, Error> {
        let mut files = Vec::new();
        for folder in folders {
            let first = files.len();
            read_folder(folder, FOLDER_DEPTH, &mut files)?;
            if files.len() == first {
                let error = Error::new(ErrorKind::Usage, "this --yang-dir holds no .yang file");
                return Err(error.in_file(folder.to_string_lossy()));
            }
            files[first..].sort_by(|a, b| b.header.revision.cmp(&a.header.revision));
        }
        Ok(Self { files })
    }

    /// The module or submodule `name`.
    pub fn named(&self, name: &str, revision: Option<&str>) -> Option<&ModuleFile> {
        let fits =
            |header: &Header| header.name == name && revision.is_none_or(|r| header.revision == r);
        self.files.iter().find(|file| fits(&file.header))
    }

    /// The module that an XML namespace or a JSON module name stands for. A namespace that only
    /// ends in a module's name counts, so that its misspelling can be pointed out.
    pub fn of_namespace(&self, namespace: &str) -> Option<&ModuleFile> {
        let exact =
            |file: &&ModuleFile| !namespace.is_empty() && file.header.namespace == namespace;
        let name = match self.files.iter().find(exact) {
            Some(file) => &file.header.name,
            None => namespace.rsplit([':', '/']).next()?,
        };
        self.named(name, None)
    }

    /// The modules that define an identity of this name.
    pub fn defining(&self, identity: &str) -> impl Iterator<Item = &Header> {
        let defines =
            move |file: &&ModuleFile| file.header.identities.iter().any(|i| i == identity);
        self.files
            .iter()
            .filter(defines)
            .filter_map(|file| Some(&self.named(file.module(), None)?.header))
    }

    /// The modules to implement for data in `used`: those, the ones that deviate them, and the
    /// imports whose features and identities only count once they are implemented.
    pub fn closure<'a>(
        &'a self,
        used: &BTreeSet<&'a str>,
        is_left_out: impl Fn(&str) -> bool,
    ) -> BTreeSet<&'a str> {
        let current = |file: &&ModuleFile| {
            self.named(&file.header.name, None).is_some_and(|first| std::ptr::eq(first, *file))
        };
        let files: Vec<_> =
            self.files.iter().filter(current).filter(|file| !is_left_out(file.module())).collect();
        let mut chosen: BTreeSet<_> = used.iter().copied().filter(|it| !is_left_out(it)).collect();
        loop {
            let parts = files.iter().filter(|file| chosen.contains(file.module()));
            let imports: BTreeSet<_> = parts.flat_map(|file| &file.header.imports).collect();
            let is_needed = |ModuleFile { header, .. }: &ModuleFile| {
                let offers = header.has_features || !header.identities.is_empty();
                offers && imports.contains(&header.name)
                    || header.deviates.iter().any(|target| chosen.contains(target.as_str()))
            };
            let more: Vec<_> = files.iter().filter(|file| is_needed(file)).collect();
            let before = chosen.len();
            chosen.extend(more.into_iter().map(|file| file.module()));
            if chosen.len() == before {
                return chosen;
            }
        }
    }
}

fn read_folder(folder: &Path, depth: usize, files: &mut Vec<ModuleFile>) -> Result<(), Error> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.map_err(|error| io_error(folder, &error))?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) && depth > 0 {
            read_folder(&path, depth - 1, files)?;
        } else if path.extension().is_some_and(|extension| extension == "yang") && path.is_file() {
            let bytes = read_file(&path)?;
            files.push(ModuleFile::new(&path.to_string_lossy(), &String::from_utf8_lossy(&bytes)));
        }
    }
    Ok(())
}
