//! The settings that `defaults`, a node, a link and a port may each state.

use super::quantities::Quantities;
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::draft::findings::{Findings, violation};
use crate::draft::leaf::{Read, Value};
use crate::draft::quantity::Round;
use crate::model::*;
use crate::source::{Element, Span, Spanned};

#[derive(Debug, Clone, Default)]
pub(super) struct Settings {
    pub speed: Option<Spanned<Rate>>,
    pub propagation_delay: Option<Spanned<Time>>,
    bridge_delay: Option<Spanned<Time>>,
    bridge_delay_min: Option<Spanned<Time>>,
    /// `Some(None)` turns it off where a wider level has it on.
    cut_through: Option<Option<Spanned<Bytes>>>,
    round_robin: Option<Vec<(Class, Spanned<Turn>)>>,
    queue_buffer: Option<Spanned<Bytes>>,
    port_buffer: Option<Spanned<Bytes>>,
    best_effort_frame: Option<Spanned<Bytes>>,
    best_effort_priorities: Option<Spanned<Vec<Priority>>>,
    priority_map: Option<Spanned<[Class; 8]>>,
    control_traffic: Option<Spanned<Vec<ControlTraffic>>>,
    guard_band_credit: Option<Spanned<GuardBandCredit>>,
    idle_slope_scaling: Option<Spanned<IdleSlopeScaling>>,
    gate_limits: GateLimits,
    guard_band: Option<Spanned<GuardBand>>,
    gate_lateness: Option<Spanned<Time>>,
    hardware: Option<(String, Span)>,
    /// One of them cannot be read.
    pub is_damaged: bool,
}

impl Value for [Class; 8] {
    fn parse(text: &str) -> Option<Self> {
        text.split_whitespace().map(Class::parse).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}

impl Settings {
    /// `owner` names the element in findings.
    pub fn read(parent: &Element, owner: &str, findings: &mut Findings) -> Self {
        let mut read = Quantities { parent, owner, findings };
        let priorities = parent.parts("best-effort-priority");
        let priorities: Vec<Spanned<Priority>> = priorities.filter_map(Read::parsed).collect();
        let mut settings = Self {
            speed: read.rate("speed", Round::Down),
            propagation_delay: read.time("propagation-delay"),
            bridge_delay: read.time("bridge-delay"),
            bridge_delay_min: read.time("bridge-delay-min"),
            cut_through: parent.leaf("cut-through").map(|leaf| match leaf.text.as_str() {
                "off" => None,
                _ => read.size("cut-through", Round::Up),
            }),
            round_robin: round_robin(&mut read),
            queue_buffer: read.size("queue-buffer", Round::Down),
            port_buffer: read.size("port-buffer", Round::Down),
            best_effort_frame: read.size("best-effort-frame", Round::Up),
            best_effort_priorities: priorities
                .first()
                .map(|first| first.map(|_| priorities.iter().map(|it| it.value).collect())),
            priority_map: parent.get("priority-map"),
            control_traffic: control_traffic(&mut read),
            guard_band_credit: parent.get("guard-band-credit"),
            idle_slope_scaling: parent.get("idle-slope-scaling"),
            gate_limits: GateLimits {
                max_entries: parent.get("gcl-max-entries"),
                tick: read.time("gcl-tick").filter(|tick| tick.value > Time::ZERO),
                min_interval: read.time("gcl-min-interval"),
                ..GateLimits::default()
            },
            guard_band: parent.get("guard-band"),
            gate_lateness: read.time("gate-lateness"),
            hardware: parent.leaf("hardware").map(|leaf| (leaf.text.to_string(), leaf.span)),
            is_damaged: false,
        };
        // No bound depends on a limit, so all else can still be checked if one cannot be read.
        let is_limit = |name: &str| name.ends_with("-buffer") || name == "gcl-max-entries";
        let mut needed = parent.children.iter().filter(|child| !is_limit(&child.name));
        settings.is_damaged = needed.any(|child| findings.is_rejected(child))
            || ["control-traffic", "round-robin"]
                .iter()
                .any(|list| parent.children_named(list).any(|entry| findings.is_damaged(entry)));
        settings
    }

    pub fn of_link(speed: Option<Spanned<Rate>>, propagation_delay: Option<Spanned<Time>>) -> Self {
        Self { speed, propagation_delay, ..Self::default() }
    }

    /// Gives a port the settings of `levels`, of which each overrides those after it.
    pub fn apply(levels: &[&Self], draft: &mut Draft, id: PortId) {
        macro_rules! stated {
            ($($field:ident).+) => {
                levels.iter().find_map(|level| level.$($field).+.as_ref()).cloned()
            };
        }
        macro_rules! overwrite {
            ($port:ident: $($field:ident),*) => {$(
                if let Some(value) = stated!($field) {
                    *$port.$field = value;
                }
            )*};
        }
        let port = &mut draft.network[id];
        overwrite!(port: speed, propagation_delay, best_effort_frame, best_effort_priorities);
        overwrite!(port: control_traffic, priority_map, guard_band_credit, idle_slope_scaling);
        let assured = |after| CutThrough { after, is_assured: true };
        port.cut_through = stated!(cut_through).flatten().map(|after| after.map(assured));
        for (class, turn) in stated!(round_robin).unwrap_or_default() {
            let config = &mut port.classes[class.index()];
            (config.selection, config.turn) = (turn.map(|_| Selection::Enhanced), Some(turn));
        }
        port.queue_buffer = stated!(queue_buffer);
        port.port_buffer = stated!(port_buffer);
        port.gate_limits.max_entries = stated!(gate_limits.max_entries);
        port.gate_limits.tick = stated!(gate_limits.tick);
        port.gate_limits.min_interval = stated!(gate_limits.min_interval);
        port.guard_band = stated!(guard_band).unwrap_or_default();
        port.gate_lateness = stated!(gate_lateness);
        if let Some(profile) = stated!(hardware) {
            draft.facts_of(id).hardware = Some(profile);
        }
        // The last level is `defaults`, which speaks of no port in particular.
        let own = &levels[..levels.len().saturating_sub(1)];
        if own.iter().any(|level| level.best_effort_frame.is_some()) {
            draft.facts_of(id).has_own_best_effort_frame = true;
        }
        if own.iter().any(|level| level.best_effort_priorities.is_some()) {
            draft.facts_of(id).has_own_best_effort_priorities = true;
        }
        if !Self::apply_bridge_delay(levels, draft, id) || levels.iter().any(|it| it.is_damaged) {
            draft.distrust(Reach::Egress(id));
        }
    }

    /// Tells whether the two ends of the range agree.
    fn apply_bridge_delay(levels: &[&Self], draft: &mut Draft, id: PortId) -> bool {
        let ranked = || levels.iter().enumerate();
        let max = ranked().find_map(|(rank, level)| Some((rank, level.bridge_delay?)));
        let min = ranked().find_map(|(rank, level)| Some((rank, level.bridge_delay_min?)));
        let port = &mut draft.network[id];
        let floor = Spanned::bare(min.map_or(Time::ZERO, |(_, min)| min.value));
        *port.bridge_delay = max.map_or(floor, |(_, max)| max);
        let is_within = |min: &Spanned<Time>| min.value <= port.bridge_delay.value;
        let constant = Spanned::bare(port.bridge_delay.value);
        *port.bridge_delay_min = min.map(|it| it.1).filter(is_within).unwrap_or(constant);
        // A delay that overrides a wider setting overrides that setting's minimum too.
        let (Some((max_rank, max)), Some((min_rank, min))) = (max, min) else { return true };
        if min.value <= max.value || max_rank < min_rank {
            return true;
        }
        let message = format!("`bridge-delay-min` is {}, above `bridge-delay`", min.value);
        let diagnostic = violation(min.span, message)
            .label(max.span, format!("the longest delay is {}", max.value))
            .help("lower the minimum, or raise `bridge-delay`");
        draft.findings.reject(diagnostic.detail("bridge-delay-min"));
        false
    }
}

/// An entry with no `frames` stands for one frame, and one with zero says that there are none.
fn control_traffic(read: &mut Quantities) -> Option<Spanned<Vec<ControlTraffic>>> {
    let first = read.parent.parts("control-traffic").next()?.span;
    let entry = |parent: &Element| {
        let mut read = Quantities { parent, owner: read.owner, findings: read.findings };
        let (size, interval) = (read.size("size", Round::Up), read.period("interval"));
        let (priority, frames) = (parent.value("priority"), parent.value("frames").unwrap_or(1));
        let span = Some(parent.span);
        (frames > 0).then_some(ControlTraffic {
            span,
            priority: priority?,
            size: size?.value,
            frames,
            interval: interval?,
        })
    };
    Some(Spanned::new(read.parent.parts("control-traffic").filter_map(entry).collect(), first))
}

/// The turn of each class. One port runs one algorithm, so all entries must be of one kind.
fn round_robin(read: &mut Quantities) -> Option<Vec<(Class, Spanned<Turn>)>> {
    let first = read.parent.parts("round-robin").next()?;
    let mut turns = Vec::new();
    for parent in read.parent.parts("round-robin") {
        let mut own = Quantities { parent, owner: read.owner, findings: read.findings };
        let quantum = own.size("quantum", Round::Down).map(|size| size.map(Turn::Quantum));
        let weight = parent.get("weight").map(|frames| frames.map(Turn::Frames));
        let fault = match (weight, quantum) {
            _ if parent.leaf("weight").is_some() == parent.leaf("quantum").is_some() => {
                Some("needs either `weight` or `quantum`")
            }
            _ if parent.leaf("weight").is_some() != first.leaf("weight").is_some() => {
                Some("is not of the same kind as the first")
            }
            (_, Some(size)) if size.value == Turn::Quantum(Bytes::ZERO) => Some("has no quantum"),
            _ => None,
        };
        if let Some(fault) = fault {
            let diagnostic = violation(parent.span, format!("this `round-robin` entry {fault}"))
                .help(
                    "give every class a `weight` in frames, or every class a `quantum` above 0 B",
                );
            read.findings.reject(diagnostic.detail(format!("{} round-robin", read.owner)));
            continue;
        }
        let turn = weight.or(quantum).filter(|turn| turn.value != Turn::Frames(0));
        turns.extend(parent.value("traffic-class").zip(turn));
    }
    Some(turns)
}
