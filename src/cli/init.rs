//! `tsnlint init`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::Context;
use super::args::{Input, Reading};
use crate::diagnostic::words::list;
use crate::emit;
use crate::error::{Error, ErrorKind};
use crate::report::text::count;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The folder with the device and stream files, or one such file; an empty one gets a starter
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Print network.xml instead of writing it
    #[arg(long)]
    stdout: bool,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    if !args.stdout && is_empty_folder(&args.path) {
        return write_starter(&args.path, context);
    }
    let target = if args.path.is_dir() {
        args.path.join("network.xml")
    } else {
        args.path.with_file_name("network.xml")
    };
    let exists = |file: &str| {
        Error::new(ErrorKind::Usage, "already describes this network, and is left as it is")
            .in_file(file)
    };
    if !args.stdout && target.symlink_metadata().is_ok() {
        return Err(exists(&target.to_string_lossy()));
    }
    let project =
        context.load(&Input { paths: vec![args.path], reading: Reading::default() })?.project;
    if let Some(document) = project.network_document() {
        return Err(exists(&project.sources.file(document.file).input.name));
    }
    let text = emit::network_template(&project);
    if args.stdout {
        context.print_verbatim(&text)?;
        return Ok(ExitCode::SUCCESS);
    }
    context.uninterrupted(|| emit::write_file(&target, text.as_bytes(), &[]))?;
    let (devices, streams) = (
        count(project.network.nodes.len(), "device"),
        count(project.network.streams.len(), "stream"),
    );
    context.status(&format!(
        "Wrote {} for {devices} and {streams}. Fill in its links and delays.",
        target.display()
    ));
    Ok(ExitCode::SUCCESS)
}

/// Hidden files, such as `.git`, do not count.
fn is_empty_folder(path: &Path) -> bool {
    let is_hidden = |entry: fs::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
    fs::read_dir(path).is_ok_and(|mut entries| entries.all(|entry| entry.is_ok_and(is_hidden)))
}

fn write_starter(folder: &Path, context: &Context) -> Result<ExitCode, Error> {
    context.uninterrupted(|| {
        let mut files = emit::STARTER.into_iter();
        files
            .try_for_each(|(name, text)| emit::write_file(&folder.join(name), text.as_bytes(), &[]))
    })?;
    let (names, folder) = (list(emit::STARTER.map(|(name, _)| name)), folder.display());
    context.status(&format!(
        "Wrote {names} to {folder}, with a small example.\n\
         Put your own network in them, then run `tsnlint design {folder} --out DIR`."
    ));
    Ok(ExitCode::SUCCESS)
}
