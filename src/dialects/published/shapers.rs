//! Each class's selection algorithm and idle slope.

use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::leaf::{Read, unprefixed};
use crate::draft::{Draft, Interface};
use crate::model::*;
use crate::source::Spanned;

const SELECTION_TABLE: &str = "transmission-selection-algorithm-table";

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    if !interface.is_sound(&draft.findings, &[SELECTION_TABLE, "cbsa"]) {
        return;
    }
    let entries = |path: &str| {
        let entries = interface.all(path).into_iter();
        entries.filter_map(|it| {
            Some((QueueId { port: interface.port, class: it.value("traffic-class")? }, it))
        })
    };
    for (queue, entry) in entries("cbsa/cbsa-parameter-table") {
        set_slope(draft, queue, entry.get("admin-idle-slope"), entry.get("oper-idle-slope"));
    }
    for (queue, entry) in
        entries(&format!("{SELECTION_TABLE}/transmission-selection-algorithm-map"))
    {
        if let Some(leaf) = entry.leaf("transmission-selection-algorithm") {
            draft.network[queue].selection =
                Spanned::new(algorithm(unprefixed(&leaf.text)), leaf.span);
        }
    }
}

fn algorithm(identity: &str) -> Selection {
    match identity {
        "strict-priority" => Selection::StrictPriority,
        "credit-based-shaper" => Selection::CreditBased,
        "asynchronous-traffic-shaping" => Selection::Asynchronous,
        "enhanced-transmission-selection" => Selection::Enhanced,
        _ => Selection::Unsupported("a vendor's own algorithm"),
    }
}

/// Gives a queue the slope that is in force, which makes it credit-based if it is above zero.
///
/// The operational slope is the one that the shaper uses. It differs from the administrative one
/// where the stream reservation protocol makes the reservations (802.1Q, 34.3). Its default is 0,
/// which therefore says nothing.
pub(crate) fn set_slope(
    draft: &mut Draft,
    queue: QueueId,
    admin: Option<Spanned<Rate>>,
    oper: Option<Spanned<Rate>>,
) {
    let [asked, running] = [admin, oper].map(|slope| slope.filter(|it| it.value > Rate::ZERO));
    let Some(slope) = running.or(admin) else { return };
    if let Some(asked) = asked.filter(|asked| asked.value != slope.value) {
        let (name, class) = (draft.network.port_name(queue.port), queue.class);
        let message = format!(
            "assumed for class {class} of `{name}`: the operational idle slope of {}, and not the administrative one of {}",
            slope.value, asked.value
        );
        let note = Diagnostic::new(Rule::AssumedValue, message)
            .label(slope.span, "what runs")
            .label(asked.span, "what is configured")
            .help("if the new slope has since been applied, dump the device again");
        draft.findings.push(note.queue(queue).detail("oper-idle-slope"));
    }
    let config = &mut draft.network[queue];
    config.idle_slope = slope;
    if slope.value > Rate::ZERO {
        config.selection = slope.map(|_| Selection::CreditBased);
    }
}
