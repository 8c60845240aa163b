//! `tsnlint check --fix` and `tsnlint check --diff`.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::Context;
use super::args::Input;
use crate::analysis::Method;
use crate::api::{Checked, Loaded};
use crate::error::{Error, ErrorKind};
use crate::fix::{self, Fixed};
use crate::report::repository_path;
use crate::report::text::{count, safe_lines};

/// Changes the files, and gives the check of what they then hold.
pub(super) fn write(
    loaded: Loaded,
    input: &Input,
    method: Method,
    context: &Context,
) -> Result<Checked, Error> {
    if input.paths.iter().any(|path| path.as_os_str() == "-") {
        let message = "`--fix` cannot change standard input; `--diff` prints the changes";
        return Err(Error::new(ErrorKind::Usage, message));
    }
    let fixed = fixed(loaded, method);
    context.uninterrupted(|| replace_files(&fixed))?;
    report(&fixed, "Fixed", context);
    Ok(fixed.checked)
}

/// Prints the changes as a patch, and tells whether the files pass as they are.
pub(super) fn print_patch(
    original: Loaded,
    method: Method,
    context: &Context,
) -> Result<bool, Error> {
    let files = fix::files_with(&original.project.sources, &[]);
    let fixed = fixed(Loaded::new(files, original.yang_dirs.clone())?, method);
    let mut text = String::new();
    for changed in &fixed.changed {
        let old = original.project.sources.file(changed.id);
        let new = &fixed.checked.project.sources.file(changed.id).text;
        match fix::patch(&repository_path(&old.input.name), old, new) {
            Some(patch) => text += &patch,
            None => context.status(&format!(
                "The patch leaves out {}: a changed line also holds data that tsnlint does not \
                 read, which may be secret. `--fix` makes the change.",
                old.input.name
            )),
        }
    }
    if io::stdout().is_terminal() && !text.is_empty() {
        text = safe_lines(&text) + "\n";
    }
    context.print_verbatim(&text)?;
    report(&fixed, "Would fix", context);
    Ok(fixed.passed_before)
}

fn fixed(loaded: Loaded, method: Method) -> Fixed {
    let yang_dirs = loaded.yang_dirs.clone();
    fix::apply_fixes(loaded.check(method), &|files| Loaded::new(files, yang_dirs.clone()))
}

fn report(fixed: &Fixed, verb: &str, context: &Context) {
    fixed.applied.iter().for_each(|fix| context.status(&format!("{verb} {fix}")));
    fixed.refused.iter().for_each(|fix| context.status(&format!("Not applied: {fix}")));
    context.status(&match fixed.applied.len() {
        0 => "There is no fix to apply.".into(),
        fixes => {
            format!("{verb} {} in {}.", count(fixes, "finding"), count(fixed.changed.len(), "file"))
        }
    });
}

/// Writes every new file beside its old one before any takes its place, so that a full disk or a
/// read-only file leaves all as they were.
fn replace_files(fixed: &Fixed) -> Result<(), Error> {
    let failed = |name: &str, error: io::Error| {
        Error::new(ErrorKind::Io, format!("cannot be changed: {error}")).in_file(name)
    };
    let mut staged = Vec::new();
    for changed in &fixed.changed {
        let file = fixed.checked.project.sources.file(changed.id);
        let name = &file.input.name;
        let new =
            stage(Path::new(name), &changed.old, file.bytes()).map_err(|it| failed(name, it))?;
        staged.push((name, new));
    }
    for (name, (new, target)) in staged {
        new.persist(target).map_err(|it| failed(name, it.error))?;
    }
    Ok(())
}

/// The new file, with the old one's permissions, and the path that it is to take. A symbolic link
/// stays one, and the file behind it changes.
fn stage(path: &Path, old: &[u8], new: &[u8]) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = path.canonicalize()?;
    let metadata = fs::metadata(&target)?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only, or not a plain file"));
    }
    if fs::read(&target)? != old {
        return Err(io::Error::other("another program has changed it during the check"));
    }
    let folder = target.parent().unwrap_or(&target);
    let mut staged = tempfile::Builder::new().prefix(".tsnlint-").tempfile_in(folder)?;
    staged.write_all(new)?;
    staged.as_file().set_permissions(metadata.permissions())?;
    staged.as_file().sync_all()?;
    Ok((staged, target))
}
