//! The least gate times of a port, and the limits on what it can send.

use crate::diagnostic::{Diagnostic, Rule};
use crate::dialects::published::delays::{is_for_speed, that_apply};
use crate::draft::caveat::Reach;
use crate::draft::leaf::Read;
use crate::draft::{Draft, Interface};
use crate::model::*;
use crate::source::Element;

/// The gap between two frames, in bit times (802.3, 4.4.2).
const STANDARD_GAP: u8 = 96;

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let id = interface.port;
    let port = &draft.network[id];
    let at_speed = |path| that_apply(&interface.all(path), |it| is_for_speed(it, "speed", port));
    let gating = at_speed("gate-parameter-table/min-gating-times");
    let (bursts, rates) = (at_speed("max-burst-params"), at_speed("committed-data-rates"));
    let is_speed_known = port.speed.span.is_some() || port.peer.is_some();
    read_least_times(draft, id, &gating, is_speed_known);
    let gaps = bursts.iter().filter_map(|entry| entry.leaf("worst-case-packet-gap"));
    for gap in
        gaps.filter(|gap| gap.parsed::<u8>().is_some_and(|it| it.value > STANDARD_GAP)).take(1)
    {
        draft.port_uses(
            id,
            "a longer gap between frames than 802.3's",
            gap.span,
            Reach::Egress(id),
        );
    }
    for entry in rates {
        let line_speed = entry.value::<u64>("speed").unwrap_or(0) * 1000;
        let is_limited = entry
            .value::<u64>("committed-information-rate")
            .is_some_and(|kilobits| (1..line_speed).contains(&kilobits));
        if let Some(class) = entry.value::<Class>("traffic-class").filter(|_| is_limited) {
            let feature = format!("a limit on the rate of class {class}");
            draft.port_uses(
                id,
                &feature,
                entry.span,
                Reach::Classes(id, ClassSet::NONE.with(class)),
            );
        }
    }
}

/// Without a speed, only what no speed allows is sure to be too short.
fn read_least_times(draft: &mut Draft, id: PortId, entries: &[&Element], is_speed_known: bool) {
    fn pick<T>(mut limits: Vec<T>, key: impl Fn(&T) -> Time, strictest: bool) -> Option<T> {
        limits.sort_by_key(key);
        if strictest { limits.pop() } else { limits.into_iter().next() }
    }
    let intervals = entries.iter().filter_map(|it| it.get::<Time>("min-interval-time")).collect();
    let limits = &mut draft.network[id].gate_limits;
    let reported = pick(intervals, |it| it.value, is_speed_known);
    limits.min_interval =
        [limits.min_interval, reported].into_iter().flatten().max_by_key(|it| it.value);

    let cycles = entries.iter().filter_map(|it| it.period("min-cycle-time")).collect();
    let Some(least) = pick(cycles, |it| it.value.ceil(), is_speed_known) else { return };
    let Some(list) = draft.network[id].gates_in_force() else { return };
    if let Some(cycle) = list.running_cycle().filter(|cycle| cycle.ceil() < least.value.ceil()) {
        let name = draft.network.port_name(id);
        let message = format!(
            "the gate cycle of `{name}` is {cycle}, and the port needs at least {}",
            least.value
        );
        let diagnostic = Diagnostic::new(Rule::GclExceedsDevice, message)
            .label(list.cycle.span.or(list.span), "too short")
            .label(least.span, "the device's limit")
            .help("repeat the entries, in a cycle that is as many times longer");
        draft.findings.push(diagnostic.port(id).detail("min-cycle-time"));
    }
}
