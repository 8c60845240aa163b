//! `tsnlint report`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::args::{DenyArg, Input, MethodArg, TableFormat};
use super::{Context, verdict};
use crate::error::{Error, ErrorKind};
use crate::report::summary;
use crate::{emit, html};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The page to write; `-` is standard output
    #[arg(long, short, value_name = "FILE.html")]
    out: PathBuf,
    #[command(flatten)]
    method: MethodArg,
    #[command(flatten)]
    deny: DenyArg,
    /// What to print: the verdict, or the report that `check` gives
    #[arg(long, value_enum, default_value_t)]
    format: TableFormat,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    let to_stdout = args.out.as_os_str() == "-";
    if to_stdout && args.format == TableFormat::Json {
        let message = "`--out -` and `--format json` cannot both have standard output";
        return Err(Error::new(ErrorKind::Usage, message));
    }
    let mut loaded = context.load(&args.input)?;
    loaded.project.draw_up_coverage();
    let mut checked = loaded.check(args.method.get());
    args.deny.apply(&mut checked.diagnostics);
    let page = html::render(&checked, &title(&args.input.paths));
    if to_stdout {
        context.print_verbatim(&page)?;
        return Ok(verdict(checked.passed()));
    }
    // An earlier page in the network's folder was read with the rest, and is no input.
    let files = checked.project.sources.files.iter().filter(|file| !html::is_page(&file.text));
    let inputs: Vec<_> = files.map(|file| PathBuf::from(&file.input.name)).collect();
    context.uninterrupted(|| emit::write_file(&args.out, page.as_bytes(), &inputs))?;
    context.status(&format!("Wrote {}", args.out.display()));
    match args.format {
        TableFormat::Human => {
            context.print(&summary::verdict(&checked.report(), &checked.project.network))?
        }
        TableFormat::Json => context.print_json(&checked.report())?,
    }
    Ok(verdict(checked.passed()))
}

/// The name of the one file or folder, or else of the folder that the first file is in.
fn title(paths: &[PathBuf]) -> String {
    let first = paths.iter().min().and_then(|path| path.canonicalize().ok());
    let named =
        if paths.len() == 1 { first.as_deref() } else { first.as_deref().and_then(Path::parent) };
    named.and_then(Path::file_name).map_or("network".into(), |name| name.to_string_lossy().into())
}
