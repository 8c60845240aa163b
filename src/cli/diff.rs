//! `tsnlint diff`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::args::{DenyArg, MethodArg, Reading};
use super::git::Snapshot;
use super::{Context, input, verdict};
use crate::api::Loaded;
use crate::diff::Diff;
use crate::error::{Error, ErrorKind};
use crate::report::change::{self, Format};

#[derive(Debug, clap::Args)]
#[command(override_usage = "tsnlint diff [OPTIONS] <OLD> <NEW>\n       \
                            tsnlint diff [OPTIONS] --base <GITREF> <PATH>")]
pub struct Args {
    /// The network before the change; with --base, the network as it is now
    #[arg(value_name = "OLD")]
    first: PathBuf,
    /// The network after the change
    #[arg(required_unless_present = "base", conflicts_with = "base")]
    new: Option<PathBuf>,
    /// Take the old network from this git revision
    #[arg(long, value_name = "GITREF")]
    base: Option<String>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    method: MethodArg,
    #[command(flatten)]
    deny: DenyArg,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let new_path = args.new.as_ref().unwrap_or(&args.first);
    let new = input::load(std::slice::from_ref(new_path), &args.reading)?;
    let old = match &args.base {
        Some(revision) => {
            context.uninterrupted(|| load_base(revision, &args.first, &args.reading, &new))?
        }
        None => Some(load_old(&args.first, &args.reading, &new)?),
    };
    let check = |loaded: Loaded| {
        let mut checked = loaded.check(args.method.get());
        args.deny.apply(&mut checked.diagnostics);
        checked
    };
    let mut diff = Diff::new(old.map(check).unwrap_or_default(), check(new));
    args.deny.apply(&mut diff.new_findings);
    let text = change::render(&diff, args.format, context.layout());
    match args.format {
        Format::Human => context.print(&text)?,
        Format::Json | Format::Markdown => context.print_verbatim(&text)?,
    }
    Ok(verdict(diff.passed()))
}

/// A device takes its name from its file. Two lone files are one device, whatever they are called.
fn load_old(path: &Path, reading: &Reading, new: &Loaded) -> Result<Loaded, Error> {
    let mut files = input::read(&[path.into()], reading, None)?;
    let named = new.project.sources.files.iter().find(|file| file.input.explicit);
    if let (Some(old), Some(new)) = (files.iter_mut().find(|file| file.explicit), named) {
        let extension = Path::new(&old.relative).extension().unwrap_or_default();
        old.relative =
            Path::new(&new.input.relative).with_extension(extension).display().to_string();
    }
    input::load_files(files, &[path.into()], reading)
}

/// The network at `path` in a revision, with the policy that it had; `None` if it was not there.
/// It is validated against the same YANG modules as `new`, which need not be in the repository.
fn load_base(
    revision: &str,
    path: &Path,
    reading: &Reading,
    new: &Loaded,
) -> Result<Option<Loaded>, Error> {
    let snapshot = Snapshot::take(revision, path)?;
    let root = &snapshot.root;
    let copy = root.join(&snapshot.inside);
    if !copy.exists() {
        return Ok(None);
    }
    let rename = |name: &mut String| {
        if let Ok(inside) = Path::new(name).strip_prefix(root) {
            *name = format!("{revision}:{}", inside.display());
        }
    };
    let mut files = input::read(&[copy], reading, Some(root)).map_err(|mut error| {
        error.file.iter_mut().for_each(rename);
        error
    })?;
    files.iter_mut().for_each(|file| rename(&mut file.name));
    match Loaded::new(files, new.yang_dirs.clone()) {
        Err(error) if error.kind == ErrorKind::NothingToCheck => Ok(None),
        loaded => loaded.map(Some),
    }
}
