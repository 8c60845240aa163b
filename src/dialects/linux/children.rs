//! The qdiscs below the root, each of which stands on one transmit queue.

use std::collections::HashMap;

use super::cbs::Shaper;
use super::classes::Classes;
use super::commands::{Interface, Qdisc};
use super::etf;
use super::words::{Parsed, refused};
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{Class, ClassSet, PortId, QueueId};

/// The kernel numbers the qdiscs that were given no handle from here on.
const FIRST_AUTOMATIC_HANDLE: i64 = 0x8000;

/// A child is followed up to the root over at most this many others.
const DEEPEST: usize = 16;

pub(super) fn read(
    interface: &Interface,
    root: &Qdisc,
    classes: &Classes,
    draft: &mut Draft,
    id: PortId,
) -> Parsed<()> {
    let mut by_handle = HashMap::new();
    for child in interface.children.values() {
        by_handle.entry(child.handle).or_insert(child);
    }
    for child in interface.children.values() {
        let queue = queue_under(root, child, &by_handle, draft.network[id].linux.queues)?;
        let has_one_queue = classes.queues.is_empty() && root.kind.text != "mqprio";
        match if has_one_queue { Some(Class(0)) } else { classes.of_queue(queue) } {
            Some(class) => read_one(child, QueueId { port: id, class }, draft)?,
            None if !child.is_shown => {
                check_options(child)?;
                report_unused_queue(child, draft, id);
            }
            None => {}
        }
    }
    Ok(())
}

pub(super) fn without_root(interface: &Interface, draft: &mut Draft, id: PortId) -> Parsed<()> {
    if let Some(child) = interface.children.values().next() {
        let feature = "a qdisc under a root that no file has";
        draft.port_uses(id, feature, child.kind.span, Reach::Egress(id));
    }
    interface.children.values().try_for_each(check_options)
}

/// `parent MAJOR:N` is queue N − 1 of the root. A qdisc may also stand under another child.
fn queue_under<'a>(
    root: &Qdisc,
    mut child: &'a Qdisc<'a>,
    by_handle: &HashMap<Option<i64>, &'a Qdisc<'a>>,
    queues: Option<u8>,
) -> Parsed<i64> {
    for _ in 0..DEEPEST {
        let Some((major, minor, word)) = child.parent else { break };
        let is_automatic = major >= FIRST_AUTOMATIC_HANDLE;
        if major == 0 || root.handle.map_or(is_automatic, |handle| handle == major) {
            let why = match queues.filter(|_| matches!(&*root.kind.text, "taprio" | "mqprio")) {
                _ if minor == 0 => "queues are counted from 1 here".into(),
                Some(most) if minor > most.into() => format!("the card has only {most} queues"),
                _ => return Ok(minor - 1),
            };
            let help = "write the queue's number plus one after the colon, in hexadecimal";
            return Err(refused(word, &why, help));
        }
        let parent = by_handle.get(&Some(major)).or(by_handle.get(&None).filter(|_| is_automatic));
        let why = format!("no qdisc has the handle `{major:x}:`");
        child = (parent.filter(|parent| !std::ptr::eq(**parent, child)))
            .ok_or_else(|| refused(word, &why, "name the root's handle before the colon"))?;
    }
    Err(refused(child.kind, "its parents do not lead to the root", "name the root's handle"))
}

/// What Linux refuses in a child qdisc, wherever it stands.
fn check_options(child: &Qdisc) -> Parsed<()> {
    match child.kind.text.as_str() {
        "cbs" => Shaper::parse(child).map(drop),
        "etf" => etf::check(child),
        _ => Ok(()),
    }
}

fn report_unused_queue(child: &Qdisc, draft: &mut Draft, id: PortId) {
    let message = format!(
        "this `{}` of `{}` is on a queue that `queues` gives to no class",
        child.kind.text,
        draft.network.port_name(id)
    );
    let diagnostic = Diagnostic::new(Rule::TcMisreads, message)
        .label(child.parent.map(|(_, _, word)| word.span), "not the queue of any class")
        .help("`parent MAJOR:N` is queue N − 1, in hexadecimal, and not class N");
    draft.findings.push(diagnostic.port(id).detail("parent"));
}

pub(super) fn read_one(child: &Qdisc, queue: QueueId, draft: &mut Draft) -> Parsed<()> {
    let (kind, span, id) = (child.kind.text.as_str(), child.kind.span, queue.port);
    let in_class = Reach::Classes(id, ClassSet::NONE.with(queue.class));
    match kind {
        "cbs" => Shaper::parse(child)?.read(draft, queue),
        "etf" => etf::read(child, queue, draft)?,
        "pfifo" | "bfifo" | "pfifo_fast" => {}
        // These are the defaults of most systems. They serve a single flow in order.
        "fq_codel" | "fq" => {
            let message = format!(
                "class {} of `{}` has the qdisc `{kind}`, and the bounds hold only for one that keeps the order of frames",
                queue.class,
                draft.network.port_name(id)
            );
            let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
                .label(span, "may reorder and drop")
                .help("put a `pfifo` on the queue");
            draft.remark(in_class, diagnostic.queue(queue));
        }
        _ => draft.port_uses(id, &format!("the qdisc `{kind}`"), span, in_class),
    }
    Ok(())
}
