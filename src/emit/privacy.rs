//! A device's dump can hold keys. The copy of a file that not everybody may read is for its owner
//! alone.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

/// Whether the output file at `relative` may be a copy of a private file among `inputs`, the paths
/// that the user named. `out` is the output's folder, resolved.
pub(super) fn is_private(relative: &str, inputs: &[PathBuf], out: &Path) -> bool {
    let name = relative.rsplit('/').next().unwrap_or(relative);
    inputs.iter().any(|input| {
        // A named folder is the network's own, or else a subfolder of it.
        let named = Some(input.clone()).filter(|input| input.ends_with(name));
        let sources = [input.join(relative), input.join(name)].into_iter().chain(named);
        let mut found = sources.filter_map(|source| source.canonicalize().ok());
        found.any(|source| source.is_file() && is_hidden_from_others(&source, out))
    })
}

/// A folder that shuts others out hides all that is in it. One that holds `out` hides the copy too.
#[cfg(unix)]
fn is_hidden_from_others(file: &Path, out: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    const OTHERS_READ: u32 = 0o004;
    const OTHERS_ENTER: u32 = 0o001;
    let lacks =
        |path: &Path, bit| path.metadata().is_ok_and(|it| it.permissions().mode() & bit == 0);
    let mut folders = file.ancestors().skip(1).take_while(|folder| !out.starts_with(folder));
    lacks(file, OTHERS_READ) || folders.any(|folder| lacks(folder, OTHERS_ENTER))
}

/// Elsewhere a new file takes its access rights from its folder.
#[cfg(not(unix))]
fn is_hidden_from_others(_: &Path, _: &Path) -> bool {
    false
}

/// Creates a file. A private one is never open to others, not even before it is filled.
pub(super) fn create(path: &Path, is_private: bool) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
    #[cfg(not(unix))]
    let _ = is_private;
    options.write(true).create(true).truncate(true).open(path)
}
