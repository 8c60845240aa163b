//! From the qdiscs of one interface to its port in the model.

use super::cbs::Shaper;
use super::classes::Classes;
use super::commands::{Interface, Qdisc};
use super::options::Options;
use super::taprio;
use super::words::{Parsed, Word, refused};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{
    Assumed, Bytes, Class, ClassSet, NodeId, NodeKind, PortId, Preemption, QueueId, StreamId,
};
use crate::source::Spanned;

/// The kernel numbers the qdiscs that were given no handle from here on.
const FIRST_AUTOMATIC_HANDLE: i64 = 0x8000;

pub(super) fn read(interface: &Interface, draft: &mut Draft, node: NodeId) {
    let Some(id) = port_of(interface, draft, node) else { return };
    let result = read_qdiscs(interface, draft, id);
    if interface.is_damaged || result.is_err() {
        draft.distrust(Reach::Egress(id));
    }
    draft.findings.diagnostics.extend(result.err().map(|fault| fault.port(id)));
    for action in &interface.filters {
        draft.port_uses(
            id,
            &format!("a `tc filter` with `{}`", action.text),
            action.span,
            Reach::Link(id),
        );
    }
    if let Some(command) = interface.conditional {
        let message = format!(
            "it is not known whether the script runs this command for `{}`",
            draft.network.port_name(id)
        );
        let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
            .label(command.span, "depends on a condition")
            .help("run the script, and check what `tc qdisc show` prints");
        doubt(draft, id, Reach::Egress(id), diagnostic.detail("condition"), Severity::Note);
    }
}

/// Reports what keeps a proof from holding. It is an error for the streams in `reach`, and on a port
/// without a link, where there are none, it has the severity `alone`.
pub(super) fn doubt(
    draft: &mut Draft,
    id: PortId,
    reach: Reach,
    diagnostic: Diagnostic,
    alone: Severity,
) {
    match draft.network[id].peer {
        Some(_) => draft.caveat(reach, diagnostic.port(id).severity(Severity::Error)),
        None => draft.findings.push(diagnostic.port(id).severity(alone)),
    }
}

/// An interface that the file does not name, such as `$1`, is the node's only port if it has one.
fn port_of(interface: &Interface, draft: &mut Draft, node: NodeId) -> Option<PortId> {
    let name = interface.name;
    let (named, linked) =
        (draft.port(node, &name.text), draft.linked_ports(node).collect::<Vec<_>>());
    match linked[..] {
        _ if named.is_some() || name.is_stated() => named,
        [] => interface.is_configured().then(|| draft.ensure_port(node, &name.text, name.span)),
        [only] => Some(only),
        _ => {
            let owner = &draft.network[node].name;
            let message = format!("this file does not say which port of `{owner}` it configures");
            let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
                .severity(Severity::Error)
                .label(name.span, "names no interface")
                .help("write the interface's name out, or check what `tc qdisc show` prints for all of them");
            draft.caveat(Reach::Node(node), diagnostic.detail(format!("{owner}:{}", name.text)));
            None
        }
    }
}

fn read_qdiscs(interface: &Interface, draft: &mut Draft, id: PortId) -> Parsed<()> {
    let Some(root) = &interface.root else {
        if let Some(child) = interface.children.first() {
            draft.port_uses(
                id,
                "a qdisc under a root that no file has",
                child.kind.span,
                Reach::Egress(id),
            );
        }
        return interface.children.iter().try_for_each(check_options);
    };
    let (kind, span) = (root.kind.text.as_str(), root.kind.span);
    let (options, classes) = match kind {
        "taprio" | "mqprio" | "prio" | "pfifo_fast" => {
            let options = Options::parse(
                kind.strip_suffix("_fast").map_or(kind, |_| "prio"),
                root.options,
                root.is_shown,
            )?;
            let linux = draft.network[id].linux;
            let first_wins = linux.knows_order.then_some(linux.is_reversed);
            let classes = Classes::of(root.kind, &options, &interface.egress_map, first_wins)?;
            (options, classes)
        }
        "cbs" | "etf" | "pfifo" | "bfifo" => (Options::default(), Classes::one()),
        // A switch's ports have no queue in software.
        "noqueue" => return Ok(()),
        _ => {
            if draft.network[id].peer.is_some() || !root.is_shown {
                draft.port_uses(id, &format!("the qdisc `{kind}`"), span, Reach::Egress(id));
            }
            return Ok(());
        }
    };
    if kind == "taprio" && !root.is_shown {
        taprio::check(root.kind, &options)?;
    }
    // With `hw 1`, which is mqprio's default, the driver may choose the queues.
    if kind == "taprio" || !options.queues.is_empty() {
        classes.check_queues(root.kind, taprio::mode(&options) == taprio::TXTIME_ASSIST)?;
    }
    read_classes(interface, root, &options, &classes, draft, id);
    read_preemption(interface, &options, &classes, draft, id);
    match kind {
        "taprio" => taprio::read(root, &options, &classes, draft, id),
        "cbs" | "etf" => read_child(root, QueueId { port: id, class: Class(0) }, draft)?,
        _ => {}
    }
    for child in &interface.children {
        match class_under(interface, root, child, &classes)? {
            Some(class) => read_child(child, QueueId { port: id, class }, draft)?,
            None if !child.is_shown => {
                check_options(child)?;
                report_unused_queue(child, draft, id);
            }
            None => {}
        }
    }
    Ok(())
}

fn read_classes(
    interface: &Interface,
    root: &Qdisc,
    options: &Options,
    classes: &Classes,
    draft: &mut Draft,
    id: PortId,
) {
    let (span, name) = (root.kind.span, draft.network.port_name(id));
    let port = &mut draft.network[id];
    // The qdiscs are all that the interface has, whatever an earlier file says of its queues.
    (port.gates, port.preemption) = (None, None);
    for class in &mut port.classes {
        (class.selection, class.idle_slope, class.max_sdu) = Default::default();
    }
    port.span = Some(interface.name.span);
    *port.priority_map = Spanned::new(
        classes.priority_map(),
        options.map.first().and_then(|it| it.span).unwrap_or(span),
    );
    let is_guessed = classes.is_reversed
        && !port.linux.knows_order
        && matches!(&*root.kind.text, "taprio" | "mqprio");
    port.linux.is_reversed |= is_guessed;
    for (number, class) in classes.iter() {
        let size = options.max_sdu.get(number).filter(|size| size.value > 0);
        draft.network[QueueId { port: id, class }].max_sdu =
            size.map(|size| size.map(|it| Bytes(it.unsigned_abs())));
        if let Some(range) =
            classes.queues.get(number).filter(|it| it.count > 1 && draft.network[id].peer.is_some())
        {
            draft.port_uses(
                id,
                "several queues for one class",
                range.span,
                Reach::Classes(id, ClassSet::NONE.with(class)),
            );
        }
    }
    if let Some(limit) = options.rate_limit {
        draft.port_uses(id, "mqprio's rate limits", limit.span, Reach::Egress(id));
    }
    let note = |message: String, help: &str, detail: &str| {
        Diagnostic::new(Rule::AssumedValue, message)
            .label(span, "assumed here")
            .help(help)
            .port(id)
            .detail(detail)
    };
    if is_guessed {
        let message = format!(
            "assumed at `{name}`: the first queue wins, as on Intel's cards, since priority 0 is in the last class; reports number the classes from the lowest up"
        );
        draft.findings.push(note(
            message,
            "name the port's `hardware` in network.xml",
            "class order",
        ));
    }
    if interface.egress_map.is_empty() {
        let message = format!(
            "assumed at `{name}`: that a frame's Linux priority, which `map` goes by, is the priority in its VLAN tag"
        );
        draft.remark(
            Reach::Egress(id),
            note(
                message,
                "add the `ip link add` that sets the VLAN's `egress-qos-map`",
                "egress-qos-map",
            ),
        );
    }
}

/// `fp` says which classes yield, and `ethtool --set-mm` whether the MAC preempts at all.
fn read_preemption(
    interface: &Interface,
    options: &Options,
    classes: &Classes,
    draft: &mut Draft,
    id: PortId,
) {
    let setting = |name: &str| {
        Some(
            interface.mac_merge?.rest.windows(2).rfind(|pair| pair[0].text == name)?[1]
                .text
                .as_str(),
        )
    };
    if setting("pmac-enabled") == Some("off") {
        draft.cannot_merge.push(id);
    }
    let yields = |number: usize| options.preemption.get(number).filter(|word| word.text == "P");
    let Some(first) = classes.iter().find_map(|(number, _)| yields(number)) else { return };
    let is_active = setting("tx-enabled").map(|word| word == "on");
    if is_active == Some(false) {
        return;
    }
    let fragment = setting("tx-min-frag-size").and_then(|size| size.parse::<u8>().ok());
    if is_active.is_none() {
        draft.assumptions.of_port(id, Assumed::PreemptionActive);
    }
    if fragment.is_none() {
        draft.assumptions.of_port(id, Assumed::FragSize);
    }
    draft.network[id].preemption = Some(Preemption {
        span: Some(first.span),
        preemptable: classes
            .iter()
            .filter(|&(number, _)| yields(number).is_some())
            .map(|(_, class)| class)
            .collect(),
        // The sizes are 60, 124, 188 and 252, and one between them is rounded up.
        frag_size: fragment.map_or(0, |size| size.saturating_sub(60).div_ceil(64).min(3)),
        ..Preemption::default()
    });
}

/// `parent MAJOR:N` is queue N − 1 of the root. A qdisc may also stand under another child.
fn class_under(
    interface: &Interface,
    root: &Qdisc,
    child: &Qdisc,
    classes: &Classes,
) -> Parsed<Option<Class>> {
    let mut child = child;
    for _ in 0..=interface.children.len() {
        let Some((major, minor, word)) = child.parent else { break };
        let is_parent = |other: &&Qdisc| {
            other.handle.map_or(major >= FIRST_AUTOMATIC_HANDLE, |handle| handle == major)
        };
        if is_parent(&root) || major == 0 {
            if minor == 0 {
                return Err(refused(
                    word,
                    "queues are counted from 1 here",
                    "write the queue's number plus one after the colon",
                ));
            }
            return Ok(if classes.queues.is_empty() && root.kind.text != "mqprio" {
                Some(Class(0))
            } else {
                classes.of_queue(minor - 1)
            });
        }
        let missing = || {
            refused(
                word,
                &format!("no qdisc has the handle `{major:x}:`"),
                "name the root's handle before the colon",
            )
        };
        child = interface
            .children
            .iter()
            .filter(|it| !std::ptr::eq(*it, child))
            .rfind(is_parent)
            .ok_or_else(missing)?;
    }
    Ok(None)
}

/// What Linux refuses in a child qdisc, wherever it stands.
fn check_options(child: &Qdisc) -> Parsed<()> {
    let value = |name: &str| {
        child.options.rest.windows(2).find(|pair| pair[0].text == name).map(|pair| &pair[1])
    };
    match (child.kind.text.as_str(), value("clockid"), value("delta")) {
        ("cbs", ..) => Shaper::parse(child).map(drop),
        ("etf", clock, _)
            if clock.is_none_or(|it| it.is_known() && taprio::clock_name(it) != "TAI") =>
        {
            let place = clock.unwrap_or(child.kind);
            Err(refused(place, "etf needs `clockid CLOCK_TAI`", "set that clock"))
        }
        ("etf", _, Some(delta)) if delta.text.starts_with('-') => {
            Err(refused(delta, "`delta` is negative", "remove the sign"))
        }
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

fn read_child(child: &Qdisc, queue: QueueId, draft: &mut Draft) -> Parsed<()> {
    let (kind, span, id) = (child.kind.text.as_str(), child.kind.span, queue.port);
    let in_class = Reach::Classes(id, ClassSet::NONE.with(queue.class));
    match kind {
        "cbs" => Shaper::parse(child)?.read(draft, queue),
        "etf" => read_launch_times(child, queue, draft)?,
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

/// etf sends a frame at the time that its talker gives it, which is what a time-aware stream's
/// offset says. It drops every frame that has no such time.
fn read_launch_times(child: &Qdisc, queue: QueueId, draft: &mut Draft) -> Parsed<()> {
    check_options(child)?;
    let (network, port) = (&draft.network, &draft.network[queue.port]);
    let is_untimed = |&id: &StreamId| {
        let stream = &network[id];
        stream.talker == Some(port.node)
            && port.class_of(stream.priority.value) == queue.class
            && stream.time_aware.is_none()
    };
    let reach = match network[port.node].kind {
        NodeKind::Bridge => Reach::Classes(queue.port, ClassSet::NONE.with(queue.class)),
        NodeKind::Station => Reach::Streams(network.stream_ids().filter(is_untimed).collect()),
    };
    if port.peer.is_some() {
        draft.port_uses(
            queue.port,
            "`etf` for frames that are not time-aware",
            child.kind.span,
            reach,
        );
    }
    Ok(())
}
