//! The root qdisc of an interface, which gives the port its classes.

use super::classes::Classes;
use super::commands::{Interface, Qdisc};
use super::options::Options;
use super::words::{Parsed, refused};
use super::{children, preemption, taprio};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{Bytes, Class, ClassSet, NodeKind, Port, PortId, QueueId};
use crate::source::Spanned;

pub(super) fn read(interface: &Interface, draft: &mut Draft, id: PortId) -> Parsed<()> {
    preemption::read_receiving(interface, draft, id);
    let Some(root) = &interface.root else { return children::without_root(interface, draft, id) };
    let (kind, span) = (root.kind.text.as_str(), root.kind.span);
    let port = &draft.network[id];
    let (options, mut classes) = match kind {
        "taprio" | "mqprio" | "prio" | "pfifo_fast" => with_classes(interface, root, port)?,
        "cbs" | "etf" | "pfifo" | "bfifo" => (Options::default(), Classes::one()),
        // A switch's ports have no queue in software.
        "noqueue" => return Ok(()),
        _ => {
            if port.peer.is_some() || !root.is_shown {
                draft.port_uses(id, &format!("the qdisc `{kind}`"), span, Reach::Egress(id));
            }
            return Ok(());
        }
    };
    let ignores_map = port.linux.class_is_priority
        && draft.network[port.node].kind == NodeKind::Bridge
        && matches!(kind, "taprio" | "mqprio");
    if ignores_map {
        classes = Classes::by_priority(span);
    }
    read_classes(interface, root, &options, &classes, draft, id);
    if interface.egress_map.is_empty() && !ignores_map {
        note_equal_priorities(root, draft, id);
    }
    preemption::read_sending(interface, &options, &classes, draft, id);
    match kind {
        "taprio" => taprio::read(root, &options, &classes, draft, id),
        "cbs" | "etf" => children::read_one(root, QueueId { port: id, class: Class(0) }, draft)?,
        _ => {}
    }
    children::read(interface, root, &classes, draft, id)
}

/// The options and the classes of a root that has several, unless Linux refuses it.
fn with_classes<'a>(
    interface: &Interface,
    root: &Qdisc<'a>,
    port: &Port,
) -> Parsed<(Options<'a>, Classes)> {
    let kind = if root.kind.text == "pfifo_fast" { "prio" } else { root.kind.text.as_str() };
    let mut options = Options::parse(kind, root.options, root.is_shown)?;
    if let Some(first) = root.first_options.filter(|_| kind == "taprio") {
        let running = Options::parse(kind, first, false)?;
        // A change of the list alone need not repeat the classes.
        if options.class_count.is_none() {
            options.class_count = running.class_count;
            options.map.clone_from(&running.map);
            options.queues.clone_from(&running.queues);
        }
        taprio::check_change(root.kind, &options, &running)?;
    }
    match kind {
        "taprio" if root.follows_mqprio && options.class_count.is_none() => {
            return Err(left_without_classes(root));
        }
        "taprio" if !root.is_shown => {
            taprio::check(root.kind, &options)?;
            taprio::check_cycle(&options, port)?;
        }
        "mqprio" => check_mqprio(&options)?,
        _ => {}
    }
    let first_wins = port.linux.knows_order.then_some(port.linux.is_reversed);
    let classes = Classes::of(root.kind, &options, &interface.egress_map, first_wins)?;
    // With `hw 1`, which is mqprio's default, the driver may choose the queues.
    let needs_queues = kind == "taprio" || options.hardware.is_some_and(|it| it.value == 0);
    if needs_queues || !options.queues.is_empty() {
        let may_overlap = taprio::mode(&options) == taprio::TXTIME_ASSIST;
        classes.check_queues(root.kind, may_overlap, port.linux.queues)?;
    }
    Ok((options, classes))
}

/// The kernel accepts this, as it removes the mqprio only after it has set up the taprio.
fn left_without_classes(root: &Qdisc) -> Box<Diagnostic> {
    let message =
        "this taprio has no `num_tc`, and the classes of the mqprio before it go with that";
    let diagnostic = Diagnostic::new(Rule::TcMisreads, message)
        .severity(Severity::Error)
        .label(root.kind.span, "is left without classes")
        .help("repeat `num_tc`, `map` and `queues` here");
    Box::new(diagnostic.detail("num_tc"))
}

fn check_mqprio(options: &Options) -> Parsed<()> {
    let preempts = options.preemption.iter().copied().find(|word| word.text == "P");
    match options.card_option.or(preempts) {
        Some(word) if options.hardware.is_some_and(|it| it.value == 0) => {
            Err(refused(word, &format!("`{}` needs `hw 1`", word.text), "let the card run mqprio"))
        }
        _ => Ok(()),
    }
}

fn read_classes(
    interface: &Interface,
    root: &Qdisc,
    options: &Options,
    classes: &Classes,
    draft: &mut Draft,
    id: PortId,
) {
    let span = root.kind.span;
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
    port.linux.script_classes = Some(classes.numbers());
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
    if is_guessed {
        let message = format!(
            "assumed at `{}`: the first queue wins, as on Intel's cards, since priority 0 is in the last class",
            draft.network.port_name(id)
        );
        let help = "name the port's `hardware` in network.xml";
        draft.findings.push(note(root, message, help).port(id).detail("class order"));
    }
}

fn note_equal_priorities(root: &Qdisc, draft: &mut Draft, id: PortId) {
    let message = format!(
        "assumed at `{}`: that a frame's Linux priority, which `map` goes by, is the priority in its VLAN tag",
        draft.network.port_name(id)
    );
    let help = "add the `ip link add` that sets the VLAN's `egress-qos-map`";
    draft.remark(Reach::Egress(id), note(root, message, help).port(id).detail("egress-qos-map"));
}

fn note(root: &Qdisc, message: String, help: &str) -> Diagnostic {
    Diagnostic::new(Rule::AssumedValue, message).label(root.kind.span, "assumed here").help(help)
}
