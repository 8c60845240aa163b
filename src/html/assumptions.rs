//! What the bounds rest on that the files do not say: defaults, conventions and the model.

use super::markup::{Tag, tag};
use super::table::Column::Text;
use super::table::{self, cell};
use super::waivers::Waivers;
use super::widgets::{self, note, prose};
use crate::api::Checked;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::{DeadlineOrigin, DeadlinePoint, Framing, Network, OffsetPoint, TalkerQueueing};

/// What every bound takes for granted. docs/analysis.md has the same, in more detail.
const MODEL: [&str; 4] = [
    "Each device runs the configuration in its files, and behaves as IEEE 802.1Q describes.",
    "Each talker keeps to its stream's frame size, rate and timing.",
    "A bridge keeps the order of the frames from one port.",
    "Undeclared traffic may saturate its classes on every port, and has no stream's addresses.",
];

/// Every finding that reports an assumption, even if the policy drops it.
pub(super) fn notes<'a>(checked: &'a Checked, waivers: &'a Waivers) -> Vec<&'a Diagnostic> {
    let dropped = waivers.findings.iter().filter(|(_, left)| left.is_none());
    let all = checked.diagnostics.iter().chain(dropped.map(|(found, _)| found));
    all.filter(|found| found.rule == Rule::AssumedValue).collect()
}

pub(super) fn section(checked: &Checked, notes: &[&Diagnostic]) -> Option<Tag> {
    let network = &checked.project.network;
    if notes.is_empty() && network.streams.is_empty() {
        return None;
    }
    let lead = "The results hold only if these do.";
    let section = widgets::section("assumptions", "Assumptions", lead)
        .child(tag("h3").text("Values that no file gives"))
        .child(defaults(notes));
    if network.streams.is_empty() {
        return Some(section);
    }
    Some(
        section
            .child(tag("h3").text("Conventions"))
            .child(conventions(network))
            .child(tag("h3").text("The model"))
            .child(tag("ul").children(widgets::cells("li", MODEL))),
    )
}

fn defaults(notes: &[&Diagnostic]) -> Tag {
    if notes.is_empty() {
        return note("None.");
    }
    let row = |found: &&Diagnostic| {
        let help = prose(tag("td"), found.help.as_deref().unwrap_or_default());
        match &found.assumption {
            Some(assumed) => table::row([
                setting(&assumed.setting),
                prose(tag("td"), &assumed.value),
                cell(&assumed.scope),
                help,
            ]),
            None => table::row([prose(tag("td").attr("colspan", 3), &found.message), help]),
        }
    };
    let columns = [Text("Not set"), Text("So assumed"), Text("For"), Text("To state it")];
    table::table(&columns, notes.iter().map(row))
}

fn setting(name: &str) -> Tag {
    tag("td.name").child(tag("code").text(name))
}

/// The settings of `network.xml` that say what the figures mean.
fn conventions(network: &Network) -> Tag {
    let conventions = &network.conventions;
    let framing = match conventions.framing {
        Framing::Ethernet => "Sizes are payloads, to which Ethernet's overhead is added.",
        Framing::None => "Sizes are taken as they are, with no overhead.",
    };
    let deadline_point = match conventions.deadline_point {
        DeadlinePoint::FirstBit => "A deadline is for the end of the preamble at the listener.",
        DeadlinePoint::LastBit => "A deadline is for the last bit at the listener.",
    };
    let talker_queueing = match conventions.talker_queueing {
        TalkerQueueing::Counted => "The wait in the talker counts against the deadline.",
        TalkerQueueing::Excluded => "The wait in the talker counts only for a TT stream.",
    };
    let deadline_origin = match conventions.deadline_origin {
        DeadlineOrigin::IntervalStart => "A TT stream's deadline counts from its interval's start.",
        DeadlineOrigin::Offset => "A TT stream's deadline counts from its offset.",
    };
    let offset_point = match network.offset_point.value {
        OffsetPoint::Timestamp => "An offset names the end of the first frame's preamble.",
        OffsetPoint::SlotStart => "An offset names the start of the first frame's preamble.",
    };
    let clocks = format!("Two clocks differ by at most {}.", conventions.clock_precision.value);
    let mut rows = vec![
        ("framing", framing),
        ("deadline-point", deadline_point),
        ("talker-queueing", talker_queueing),
        ("clock-precision", &clocks),
    ];
    if network.streams.iter().any(|stream| stream.time_aware.is_some()) {
        rows.extend([("deadline-origin", deadline_origin), ("offset-point", offset_point)]);
    }
    let rows = rows.into_iter().map(|(name, meaning)| table::row([setting(name), cell(meaning)]));
    table::table(&[Text("Setting in network.xml"), Text("Here")], rows)
}
