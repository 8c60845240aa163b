//! Accounts for every file that is no part of the network as it was read.

use std::collections::{BTreeMap, HashSet};

use super::names::{self, NodeNames};
use super::set_aside::{Relevance, SetAside};
use super::standing::Standing;
use crate::diagnostic::words::{list, list_up_to, plural};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::caveat::Reach;
use crate::draft::{Device, Draft};
use crate::error::{Error, ErrorKind};
use crate::ingest::layout::{Contents, Layout, POLICY_FILE};
use crate::model::NodeId;
use crate::source::{Document, Element, FileId, FileKind, Skipped, SourceFile, Span, Treatment};

const WHAT_IS_READ: &str = "tsnlint reads interfaces and bridges in the IEEE 802.1Q modules, \
    802.1Qcc talkers and listeners, RFC 8345 and LLDP topologies, its own network.xml, and tables \
    with the columns `talker`, `listeners`, `size` and `period`, or `a` and `b`";

/// Why a file that may matter is not read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    UnknownForm,
    Empty,
    Malformed,
    ErrorReply,
    TooDeep,
    NamedAsCopy,
    OwnNetwork,
}

impl Cause {
    /// What is wrong, and what to do about it.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::UnknownForm => (
                "in a form that tsnlint does not know",
                "export the device's configuration as YANG data in XML, JSON or YAML; if the file does not affect timing, ignore this finding in tsnlint.toml",
            ),
            Self::Empty => ("empty", "export it again, or remove it"),
            Self::Malformed => {
                ("not well-formed", "name it on the command line to see where it goes wrong")
            }
            Self::ErrorReply => {
                ("a device's error reply in place of data", "dump the device again")
            }
            Self::TooDeep => (
                "too deep in the folder",
                "a network's files stand in its folder or one subfolder down: move them up, or out of the folder",
            ),
            Self::NamedAsCopy => (
                "named as a backup or a document",
                "end the name in .xml, .json or .yaml, or move the file out of the folder",
            ),
            Self::OwnNetwork => ("part of another network", "check that folder by itself"),
        }
    }
}

/// What the network lacks for want of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Loss {
    /// All that describes a node.
    Node(NodeId),
    /// Something that was meant to be part of the check.
    Part,
    /// Perhaps nothing.
    Possible,
}

enum Verdict {
    Harmless(&'static str),
    Unread(Cause, Loss),
}

/// Fails if no file holds anything that a rule could judge.
pub(in crate::ingest) fn need_something_to_check(layout: &Layout) -> Result<(), Error> {
    if layout.has_something_to_check() {
        return Ok(());
    }
    let files: Vec<_> =
        layout.files().filter(|(_, file)| file.input.relative != POLICY_FILE).collect();
    let in_place = || files.iter().filter(|(_, file)| file.input.skipped.is_none());
    let is_data = |file: &SourceFile| FileKind::of(&file.input.relative) == FileKind::Data;
    let mut faults = in_place()
        .filter(|it| is_data(it.1))
        .filter_map(|&(id, file)| fault_of(file, layout.document(id)));
    if let Some(fault) = faults.next().filter(|_| in_place().count() == 1) {
        return Err(fault);
    }
    let own_networks =
        files.iter().filter(|(_, file)| file.input.skipped == Some(Skipped::OwnNetwork));
    let folders: Vec<_> = own_networks.map(|(_, file)| folder_of(&file.input.name)).collect();
    let holds_data = |id: FileId| layout.document(id).is_some_and(|it| Contents::of(it).is_any());
    let deep: Vec<_> = files
        .iter()
        .filter(|it| it.1.input.skipped.is_some() && holds_data(it.0))
        .map(|it| &it.1.input.name)
        .collect();
    let hint = match (&folders[..], &deep[..]) {
        ([_, ..], _) => format!("name the folder of a network, such as {}", list(&folders)),
        (_, [_, ..]) => format!(
            "only a folder and its subfolders are read, and there is data deeper down, in {}",
            list_up_to(2, &deep)
        ),
        _ => WHAT_IS_READ.into(),
    };
    let error = |place: String| {
        Error::new(ErrorKind::NothingToCheck, format!("nothing to check{place}: {hint}"))
    };
    let names: Vec<_> = in_place().map(|(_, file)| &file.input.name).collect();
    Err(match names[..] {
        [] => error(String::new()),
        [name] if folders.is_empty() && deep.is_empty() => {
            error(" in this file".into()).in_file(name)
        }
        _ => error(format!(" in {}", list(names))),
    })
}

/// Gives the standing of each file. Fails where a file that the network needs is empty or broken.
pub(in crate::ingest) fn report_files(
    draft: &mut Draft,
    layout: &Layout,
    devices: &[(&Device, NodeId)],
    reads_topologies: bool,
) -> Result<Vec<Standing>, Error> {
    let judge = Judge {
        draft,
        has_plan: layout.network.is_some(),
        nodes: NodeNames::of(&draft.network),
        described: devices.iter().map(|&(_, node)| node).collect(),
        set_aside: SetAside::new(layout, draft),
    };
    let (mut standings, mut unread) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (id, file) in layout.files() {
        let document = layout.document(id);
        if layout.read.contains(&id) || file.input.relative == POLICY_FILE {
            // A reply may hold a part of the data, and an error for the rest.
            if document.is_some_and(|it| it.error_reply.is_some()) {
                unread.entry((Loss::Possible, Cause::ErrorReply)).or_default().push(id);
            }
            let is_overridden =
                !reads_topologies && document.is_some_and(|it| Contents::of(it).is_only_topology());
            standings.push(if is_overridden {
                overridden(layout, id, file)
            } else {
                (Standing::Read, None)
            });
            continue;
        }
        standings.push(match judge.verdict(file, document, layout.is_nested(id))? {
            Verdict::Harmless(reason) if file.input.explicit => {
                (Standing::Harmless(reason), Some(nothing_to_check_in(file)))
            }
            Verdict::Harmless(reason) => (Standing::Harmless(reason), None),
            Verdict::Unread(cause, loss) => {
                unread.entry((loss, cause)).or_default().push(id);
                (Standing::Unread(cause.words().0), None)
            }
        });
    }
    let (standings, notes): (Vec<_>, Vec<_>) = standings.into_iter().unzip();
    draft.findings.diagnostics.extend(notes.into_iter().flatten());
    for ((loss, cause), files) in unread {
        report(draft, layout, &files, cause, loss);
    }
    Ok(standings)
}

/// A file that the user names is never passed over without a word.
fn nothing_to_check_in(file: &SourceFile) -> Diagnostic {
    Diagnostic::new(Rule::UnknownElement, format!("`{}` holds nothing to check", file.input.name))
        .severity(Severity::Note)
        .help(WHAT_IS_READ)
        .detail(&file.input.relative)
}

/// A topology file beside a `network.xml` that has links.
fn overridden(layout: &Layout, id: FileId, file: &SourceFile) -> (Standing, Option<Diagnostic>) {
    let message =
        format!("assumed: the links of network.xml, and not those of `{}`", file.input.name);
    let note = Diagnostic::new(Rule::AssumedValue, message)
        .label(place(layout, id), "not read")
        .help("keep the two alike, or remove the links from network.xml");
    (Standing::Unread("network.xml gives the links"), Some(note.detail(&file.input.relative)))
}

struct Judge<'a> {
    draft: &'a Draft,
    has_plan: bool,
    nodes: NodeNames,
    /// The nodes of which some file is read.
    described: HashSet<NodeId>,
    set_aside: SetAside<'a>,
}

impl Judge<'_> {
    fn verdict(
        &self,
        file: &SourceFile,
        document: Option<&Document>,
        is_nested: bool,
    ) -> Result<Verdict, Error> {
        let relative = file.input.relative.as_str();
        if is_nested || file.input.skipped == Some(Skipped::OwnNetwork) {
            return Ok(self.own_network(file, document));
        }
        let kind = if file.input.explicit { FileKind::Data } else { FileKind::of(relative) };
        let is_deep = file.input.skipped.is_some();
        let owner = self.nodes.owner(relative).map(|node| (node, self.described.contains(&node)));
        let bare_owner =
            owner.filter(|(_, is_described)| !is_described).map(|(node, _)| Loss::Node(node));
        if let Some((document, contents)) =
            document.map(|it| (it, Contents::of(it))).filter(|it| it.1.is_any())
        {
            let cause = if is_deep { Cause::TooDeep } else { Cause::NamedAsCopy };
            return Ok(match self.set_aside.relevance(relative, document, contents, owner) {
                Relevance::Missing => Verdict::Unread(cause, bare_owner.unwrap_or(Loss::Part)),
                _ if is_deep && kind == FileKind::Data => Verdict::Unread(cause, Loss::Possible),
                _ => Verdict::Harmless("a backup or a document"),
            });
        }
        if kind == FileKind::Document || names::is_prose(relative) && kind != FileKind::Data {
            return Ok(Verdict::Harmless("a document"));
        }
        if kind == FileKind::Backup {
            return Ok(Verdict::Harmless("a backup"));
        }
        let is_data = kind == FileKind::Data;
        let lacks = !is_deep
            && (names::promises_streams(relative) && self.draft.network.streams.is_empty()
                || names::promises_links(relative) && !self.draft.has_links() && is_data);
        let is_promised =
            owner.is_some() || !is_deep && is_data && names::promises_streams(relative) || lacks;
        let fault = fault_of(file, document).filter(|_| is_data || document.is_some());
        if let Some(fault) = fault.clone().filter(|_| !is_deep && (bare_owner.is_some() || lacks)) {
            return Err(fault);
        }
        let cause = match document {
            Some(document) if document.error_reply.is_some() => Cause::ErrorReply,
            Some(document) if !document.roots.iter().any(is_unknown) => {
                return Ok(Verdict::Harmless("nothing in it changes timing"));
            }
            _ if file.text.trim().is_empty() && fault.is_some() => Cause::Empty,
            _ if fault.is_some() => Cause::Malformed,
            _ => Cause::UnknownForm,
        };
        // A fragment that failed to arrive leaves a hole in what is otherwise a whole description.
        let is_hole = is_promised && !is_deep && cause != Cause::UnknownForm;
        let is_suspect = match cause {
            _ if is_deep => false,
            Cause::ErrorReply | Cause::Malformed => true,
            _ => document.is_some_and(looks_like_a_dump),
        };
        Ok(match bare_owner {
            Some(loss) => Verdict::Unread(cause, loss),
            None if lacks || is_hole => Verdict::Unread(cause, Loss::Part),
            None if is_promised || is_suspect || file.input.explicit => {
                Verdict::Unread(cause, Loss::Possible)
            }
            None => Verdict::Harmless("not a device's configuration"),
        })
    }

    /// A subfolder with a network of its own, such as an earlier output, is said once, by its plan.
    fn own_network(&self, file: &SourceFile, document: Option<&Document>) -> Verdict {
        let is_plan = file.input.skipped == Some(Skipped::OwnNetwork)
            || document.is_some_and(|it| Contents::of(it).plan);
        let has_stranded_streams =
            !self.draft.has_links() && !self.draft.network.streams.is_empty();
        match is_plan {
            false => Verdict::Harmless(Cause::OwnNetwork.words().0),
            true if has_stranded_streams && !self.has_plan => {
                Verdict::Unread(Cause::OwnNetwork, Loss::Part)
            }
            true => Verdict::Unread(Cause::OwnNetwork, Loss::Possible),
        }
    }
}

/// Why a file that is named as data holds none.
fn fault_of(file: &SourceFile, document: Option<&Document>) -> Option<Error> {
    let reply = document.and_then(|it| it.error_reply).map(|span| {
        let (line, column) = file.position(span.start as usize);
        let message =
            "the device answered with an error (`rpc-error`) in place of data; dump it again";
        Error::new(ErrorKind::Malformed, message).in_file(&file.input.name).at(line, column)
    });
    reply.or_else(|| file.parse_error.clone())
}

fn is_unknown(root: &Element) -> bool {
    root.node.treatment == Treatment::Unknown
}

/// Whether data in unknown modules came from a device, by its envelope or by YANG's kind of name.
fn looks_like_a_dump(document: &Document) -> bool {
    let is_yang = |root: &Element| {
        let is_module_name =
            root.namespace.contains('-') && !root.namespace.contains([':', '/', ' ']);
        is_unknown(root)
            && (root.namespace.contains("yang") || is_module_name && !root.children.is_empty())
    };
    document.is_message || document.roots.iter().any(is_yang)
}

fn folder_of(path: &str) -> &str {
    path.rsplit_once(['/', '\\']).map_or(".", |(folder, _)| folder)
}

/// The start of a file. No text of it is shown, since it may hold secrets.
fn place(layout: &Layout, file: FileId) -> Span {
    layout.document(file).and_then(|it| it.error_reply).unwrap_or(Span::new(file, 0..0))
}

fn report(draft: &mut Draft, layout: &Layout, files: &[FileId], cause: Cause, loss: Loss) {
    let (state, help) = cause.words();
    let names = || files.iter().map(|&file| layout.origin(file).name.as_str());
    let verb = plural(files.len(), "is", "are");
    let mut message = match cause {
        Cause::OwnNetwork => {
            let folders = list(names().map(|name| format!("`{}`", folder_of(name))));
            let networks = plural(files.len(), "a network of its own", "networks of their own");
            format!("{folders} {verb} {networks}, and {verb} not checked")
        }
        _ => format!(
            "{} {verb} {state}, and {verb} not read",
            list(names().map(|name| format!("`{name}`")))
        ),
    };
    let mut detail = layout.origin(files[0]).relative.clone();
    if let Loss::Node(node) = loss {
        detail = draft.network[node].name.clone();
        message += &format!(
            "; no other file describes `{detail}`, so the streams that pass it get no bound"
        );
        draft.distrust(Reach::Node(node));
    }
    // An output of `synth` inside the folder is a network of its own, and no reason for alarm.
    let (rule, severity) = match loss {
        Loss::Possible if cause == Cause::OwnNetwork && layout.network.is_some() => {
            (Rule::AssumedValue, Severity::Note)
        }
        Loss::Possible => (Rule::UnreadInput, Severity::Warning),
        Loss::Node(_) | Loss::Part => (Rule::UnreadInput, Severity::Error),
    };
    let places = files.iter().map(|&file| (Some(place(layout, file)), "not read".into()));
    draft.findings.push(
        Diagnostic::new(rule, message)
            .severity(severity)
            .some_labels(places)
            .help(help)
            .detail(detail),
    );
}
