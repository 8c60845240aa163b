//! `tsnlint check`.

use std::process::ExitCode;

use super::args::{DenyArg, Input, MethodArg};
use super::{Context, fix, verdict};
use crate::api::Checked;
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
    let method = args.reporting.method.get();
    if args.diff {
        return fix::print_patch(&args.input, method, context);
    }
    let mut loaded = context.load(&args.input)?;
    if args.coverage {
        loaded.project.draw_up_coverage();
    }
    args.reporting.focus(&loaded.project.network)?;
    let checked = if args.fix {
        fix::write(loaded, &args.input, method, context)?
    } else {
        loaded.check(method)
    };
    args.reporting.show(checked, context)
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
        match self.format {
            Format::Human => context.print(&text)?,
            _ => context.print_verbatim(&text)?,
        }
        let passed = checked.passed();
        // The process ends next, and freeing a large network's trees would only delay that.
        std::mem::forget(checked);
        Ok(verdict(passed))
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
