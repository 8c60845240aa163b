//! `tsnlint check`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::args::{DenyArg, Input, MethodArg};
use super::{Context, fix, networks, verdict};
use crate::api::{Checked, Loaded};
use crate::error::{Error, ErrorKind};
use crate::model::{Network, Stream, StreamId};
use crate::report::{self, Focus, Format};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    reporting: Reporting,
    /// List each file and subtree as read, harmless to timing, or unread
    #[arg(long)]
    coverage: bool,
    /// Apply the fixes that have only one sensible form, and report what remains
    #[arg(long, conflicts_with = "coverage")]
    fix: bool,
    /// Print those fixes as a patch, and change nothing
    #[arg(long, conflicts_with = "coverage")]
    diff: bool,
}

/// How a network is judged and its report shown.
#[derive(Debug, clap::Args)]
pub struct Reporting {
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    pub method: MethodArg,
    #[command(flatten)]
    deny: DenyArg,
    /// Show where one stream's latency goes, hop by hop; takes a name or an id
    #[arg(long, value_name = "NAME")]
    stream: Option<String>,
    /// Show every finding, and list the bounds of every stream and queue
    #[arg(long, conflicts_with = "stream")]
    all: bool,
}

pub fn run(args: Args, context: &Context) -> Result<ExitCode, Error> {
    if let Some(folders) = networks::inside(&args.input.paths)? {
        return run_several(&args, &folders, context);
    }
    let loaded = context.load(&args.input)?;
    if args.diff {
        return Ok(verdict(fix::print_patch(loaded, args.reporting.method.get(), context)?));
    }
    args.reporting.show(args.check(loaded, context)?, context)
}

fn run_several(args: &Args, folders: &[PathBuf], context: &Context) -> Result<ExitCode, Error> {
    let (top, reporting) = (&args.input.paths[0], &args.reporting);
    if reporting.stream.is_some() {
        let example = networks::path_of(top, &folders[0]);
        let message =
            format!("`--stream` needs the folder of one network, such as {}", example.display());
        return Err(Error::new(ErrorKind::Usage, message));
    }
    let (mut all, mut passed) = (Vec::new(), true);
    for inside in folders {
        let Some(loaded) = networks::load(top, inside, &args.input.reading)? else { continue };
        if args.diff {
            passed &= fix::print_patch(loaded, reporting.method.get(), context)?;
            continue;
        }
        let mut checked = args.check(loaded, context)?;
        reporting.deny.apply(&mut checked.diagnostics);
        passed &= checked.passed();
        all.push((networks::path_of(top, inside).display().to_string(), checked));
    }
    if !args.diff {
        let focus = if reporting.all { Focus::All } else { Focus::Summary };
        let text = report::several::checks(&all, reporting.format, focus, context.layout());
        reporting.print(&text, all.iter().map(|(_, checked)| checked), context)?;
    }
    Ok(verdict(passed))
}

impl Args {
    fn check(&self, mut loaded: Loaded, context: &Context) -> Result<Checked, Error> {
        let method = self.reporting.method.get();
        if self.coverage {
            loaded.project.draw_up_coverage();
        }
        self.reporting.focus(&loaded.project.network)?;
        if self.fix {
            fix::write(loaded, &self.input, method, context)
        } else {
            Ok(loaded.check(method))
        }
    }
}

impl Reporting {
    /// Fails if `--stream` names no stream. Commands ask before they start on long work.
    pub fn focus(&self, network: &Network) -> Result<Focus, Error> {
        Ok(match &self.stream {
            Some(name) => Focus::Stream(find_stream(network, name)?),
            None if self.all => Focus::All,
            None => Focus::Summary,
        })
    }

    pub fn show(&self, mut checked: Checked, context: &Context) -> Result<ExitCode, Error> {
        self.deny.apply(&mut checked.diagnostics);
        let has_bounds = !checked.analysis.streams.is_empty();
        let focus = if has_bounds { self.focus(&checked.project.network)? } else { Focus::Summary };
        let text = report::render(&checked, self.format, focus, context.layout());
        self.print(&text, [&checked], context)?;
        let passed = checked.passed();
        // The process ends next, and freeing a large network's trees would only delay that.
        std::mem::forget(checked);
        Ok(verdict(passed))
    }

    fn print<'a>(
        &self,
        text: &str,
        checks: impl IntoIterator<Item = &'a Checked>,
        context: &Context,
    ) -> Result<(), Error> {
        // A table of bounds has no place for findings, and the exit code needs its reason.
        if self.format == Format::Csv {
            for checked in checks.into_iter().filter(|checked| !checked.passed()) {
                context.status(
                    report::render(checked, Format::Concise, Focus::Summary, context.layout())
                        .trim_end(),
                );
            }
        }
        if self.format == Format::Human {
            context.print(text)
        } else {
            context.print_verbatim(text)
        }
    }
}

fn find_stream(network: &Network, name: &str) -> Result<StreamId, Error> {
    let octets = |id: &str| id.to_ascii_uppercase().replace(':', "-");
    let is_named = |s: &Stream| s.name.as_deref() == Some(name) || octets(&s.id) == octets(name);
    let matches: Vec<_> = network.stream_ids().filter(|&id| is_named(&network[id])).collect();
    let message = match matches[..] {
        [only] => return Ok(only),
        [] => {
            let hint = super::nearest(name, network.streams.iter().map(Stream::label));
            format!("no stream has the name or id `{name}`{hint}")
        }
        _ => {
            let ids: Vec<_> = matches.iter().map(|&id| network[id].id.as_str()).collect();
            format!("several streams are called `{name}`; give one of {}", ids.join(", "))
        }
    };
    Err(Error::new(ErrorKind::Usage, message))
}
