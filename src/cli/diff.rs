//! `tsnlint diff`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::args::{DenyArg, MethodArg, Reading};
use super::{Context, base, input, networks, verdict};
use crate::api::Loaded;
use crate::diff::Diff;
use crate::error::Error;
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
    let top = args.new.as_ref().unwrap_or(&args.first);
    let paths = std::slice::from_ref(top);
    let (text, passed) = match networks::inside(paths)? {
        None => {
            let new = input::load(paths, &args.reading)?;
            let diff = args.compare(args.load_old(&args.first, &new, context)?, new);
            (change::render(&diff, args.format, context.layout()), diff.passed())
        }
        Some(folders) => {
            let diffs = args.compare_each(top, &folders, context)?;
            let passed = diffs.iter().all(|(_, diff)| diff.passed());
            (change::render_several(&diffs, args.format, context.layout()), passed)
        }
    };
    match args.format {
        Format::Human => context.print(&text)?,
        Format::Json | Format::Markdown => context.print_verbatim(&text)?,
    }
    Ok(verdict(passed))
}

impl Args {
    fn compare_each(
        &self,
        top: &Path,
        folders: &[PathBuf],
        context: &Context,
    ) -> Result<Vec<(String, Diff)>, Error> {
        let mut diffs = Vec::new();
        for inside in folders {
            let Some(new) = networks::load(top, inside, &self.reading)? else { continue };
            let mut old = match self.base {
                Some(_) => self.load_old(&networks::path_of(top, inside), &new, context)?,
                None if self.first.is_dir() && !self.first.join(inside).exists() => None,
                None => networks::load(&self.first, inside, &self.reading)?,
            };
            old.iter_mut().for_each(networks::forget_inner_networks);
            diffs.push((
                networks::path_of(top, inside).display().to_string(),
                self.compare(old, new),
            ));
        }
        Ok(diffs)
    }

    /// `None` if there was no such network.
    fn load_old(
        &self,
        path: &Path,
        new: &Loaded,
        context: &Context,
    ) -> Result<Option<Loaded>, Error> {
        if let Some(revision) = &self.base {
            return context
                .uninterrupted(|| base::load(revision, path, &self.reading, new, context));
        }
        let mut files = input::read(&[path.into()], &self.reading, None)?;
        base::name_lone_file_alike(&mut files, new);
        input::load_files(files, &[path.into()], &self.reading).map(Some)
    }

    fn compare(&self, old: Option<Loaded>, new: Loaded) -> Diff {
        let check = |loaded: Loaded| {
            let mut checked = loaded.check(self.method.get());
            self.deny.apply(&mut checked.diagnostics);
            checked
        };
        let mut diff = Diff::new(old.map(check).unwrap_or_default(), check(new));
        self.deny.apply(&mut diff.new_findings);
        diff
    }
}
