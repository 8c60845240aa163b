//! Holds typed values to the ranges that the files have, and says what is wrong in their own terms.
//!
//! The values are then written as files and read like any others, so the readers have the last word.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::hash::Hash;
use std::ops::RangeInclusive;

use super::{
    GateList, Link, Network, Node, Period, Port, Rate, Settings, Size, Stream, Time, split_end,
};
use crate::diagnostic::words::nearest;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::leaf::{Value, stream_id};
use crate::draft::quantity::{RATE, SIZE, TIME};
use crate::error::{Error, ErrorKind};
use crate::model::MacAddress;

/// What is wrong, without the place.
type Checked = Result<(), String>;

const ANY_TIME: RangeInclusive<Time> = Time::ps(0)..=Time::ps(TIME.limit.0);
const ANY_RATE: RangeInclusive<Rate> = Rate::bps(1)..=Rate::bps(RATE.limit.0);
const ANY_SIZE: RangeInclusive<Size> = Size::bytes(0)..=Size::bytes(SIZE.limit.0);
/// The IEEE modules count time in 32 bits of nanoseconds.
const LONGEST_LEAF: Time = Time::ns(u32::MAX as u64);
const PRIORITIES: RangeInclusive<u8> = 0..=7;

/// The nodes and the linked ports that streams can name.
pub(crate) trait Names {
    fn has_node(&self, node: &str) -> bool;
    fn has_port(&self, node: &str, port: &str) -> bool;
    fn nodes(&self) -> Vec<&str>;
}

impl Names for HashMap<&str, HashSet<String>> {
    fn has_node(&self, node: &str) -> bool {
        self.contains_key(node)
    }

    fn has_port(&self, node: &str, port: &str) -> bool {
        self.get(node).is_some_and(|ports| ports.contains(port))
    }

    fn nodes(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.keys().copied().collect();
        names.sort_unstable();
        names
    }
}

pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

/// Fails on what the readers found wrong with the form of typed values. There is no file to correct.
pub(crate) fn refuse_faults(found: &[Diagnostic]) -> Result<(), Error> {
    use Rule::{DuplicateId, SchemaViolation, UnknownElement, UnknownReference, UnreadInput};
    let form = [SchemaViolation, UnknownElement, UnknownReference, DuplicateId, UnreadInput];
    let Some(fault) = found.iter().find(|it| it.is_error() && form.contains(&it.rule)) else {
        return Ok(());
    };
    let help = fault.help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
    Err(invalid(format!("{}{help}", fault.message)))
}

/// Puts the place before what is wrong.
fn at(kind: &str, name: &str) -> impl FnOnce(String) -> String {
    move |fault| format!("{kind} `{}`: {fault}", name.escape_debug())
}

impl Network {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        self.check().map_err(invalid)
    }

    fn check(&self) -> Checked {
        within("clock_precision", self.clock_precision, ANY_TIME)?;
        priorities("tt_priorities", &self.tt_priorities)?;
        self.defaults.check().map_err(|fault| format!("`defaults`: {fault}"))?;
        distinct("node", self.nodes.iter().map(|node| &node.name))?;
        let mut ports = self.nodes.iter().map(|node| (&*node.name, HashSet::new())).collect();
        for link in &self.links {
            link.check(&mut ports).map_err(at("link", &format!("{} to {}", link.a, link.b)))?;
        }
        for node in &self.nodes {
            node.check(&ports).map_err(at("node", &node.name))?;
        }
        let addresses = self.nodes.iter().filter_map(|node| node.mac_address.as_deref());
        distinct("address", addresses.filter_map(MacAddress::parse))?;
        for stream in &self.streams {
            stream.check(&ports).map_err(at("stream", &stream.name))?;
        }
        distinct("stream", self.streams.iter().map(|stream| &stream.name))?;
        distinct("id", self.streams.iter().filter_map(|stream| stream_id(stream.id.as_ref()?)))
    }
}

impl Link {
    /// Adds its ends to the `ports` of each node.
    fn check(&self, ports: &mut HashMap<&str, HashSet<String>>) -> Checked {
        let ends = self.ends();
        require(ends[0].0 != ends[1].0, "both ends are on one node")?;
        for (node, port) in ends {
            known_node(node, ports)?;
            name("the name of a port", &port)?;
            let fault = format!("another link has the port `{node}:{port}`");
            require(ports.get_mut(node).is_some_and(|known| known.insert(port)), &fault)?;
        }
        within("speed", self.speed, ANY_RATE)?;
        within("propagation_delay", self.propagation_delay, ANY_TIME)
    }
}

impl Node {
    fn check(&self, names: &impl Names) -> Checked {
        name("its name", &self.name)?;
        let is_file_name = !self.name.starts_with('.') && !self.name.contains(['/', '\\', ':']);
        require(is_file_name, "its name may not start with a dot, nor have `/`, `\\` or `:`")?;
        let own = address("mac_address", self.mac_address.as_deref())?;
        require(!own.is_some_and(MacAddress::is_group), "`mac_address` is a group address")?;
        self.settings.check()?;
        distinct("port", self.ports.iter().map(|port| &port.name))?;
        self.ports.iter().try_for_each(|port| {
            let is_linked = require(names.has_port(&self.name, &port.name), "no link names it");
            is_linked.and_then(|()| port.check()).map_err(at("port", &port.name))
        })
    }
}

impl Port {
    fn check(&self) -> Checked {
        self.settings.check()?;
        for queue in &self.queues {
            within("class", queue.class, PRIORITIES)?;
            within("idle_slope", queue.idle_slope, ANY_RATE)?;
            within("weight", queue.weight, 1..=u16::MAX)?;
            within("quantum", queue.quantum, Size::bytes(1)..=*ANY_SIZE.end())?;
            let stated =
                [queue.idle_slope.is_some(), queue.weight.is_some(), queue.quantum.is_some()];
            let is_one = stated.into_iter().filter(|&is_stated| is_stated).count() <= 1;
            require(is_one, "a class has only one of `idle_slope`, `weight` and `quantum`")?;
        }
        distinct("class", self.queues.iter().map(|queue| queue.class))?;
        priorities("preemptable_priorities", &self.preemptable_priorities)?;
        within("frag_size", self.frag_size, 0..=3)?;
        let preempts = !self.preemptable_priorities.is_empty();
        require(
            preempts || self.frag_size.is_none(),
            "`frag_size` needs `preemptable_priorities`",
        )?;
        self.gates.iter().try_for_each(GateList::check)
    }
}

impl GateList {
    fn check(&self) -> Checked {
        require(!self.entries.is_empty(), "`gates` has no entry")?;
        for entry in &self.entries {
            nanoseconds("interval", Some(entry.interval))?;
        }
        period("cycle", Some(self.running_cycle()))
    }
}

impl Settings {
    fn check(&self) -> Checked {
        within("speed", self.speed, ANY_RATE)?;
        for (field, time) in [
            ("propagation_delay", self.propagation_delay),
            ("bridge_delay", self.bridge_delay),
            ("bridge_delay_min", self.bridge_delay_min),
            ("gate_lateness", self.gate_lateness),
            ("gcl_tick", self.gcl_tick),
            ("gcl_min_interval", self.gcl_min_interval),
        ] {
            within(field, time, ANY_TIME)?;
        }
        in_order(("bridge_delay_min", self.bridge_delay_min), ("bridge_delay", self.bridge_delay))?;
        within("cut_through", self.cut_through, ANY_SIZE)?;
        within("queue_buffer", self.queue_buffer, ANY_SIZE)?;
        within("port_buffer", self.port_buffer, ANY_SIZE)?;
        within("best_effort_frame", self.best_effort_frame, ANY_SIZE)?;
        priorities("best_effort_priorities", &self.best_effort_priorities)?;
        for &class in self.priority_map.iter().flatten() {
            within("priority_map", class, PRIORITIES)?;
        }
        for traffic in self.control_traffic.iter().flatten() {
            within("control_traffic.priority", traffic.priority, PRIORITIES)?;
            within("control_traffic.size", traffic.size, ANY_SIZE)?;
            within("control_traffic.interval", traffic.interval, Time::ps(1)..=*ANY_TIME.end())?;
        }
        self.hardware.iter().try_for_each(|profile| name("`hardware`", profile))
    }
}

impl Stream {
    /// For a stream that is to join a network with these `names`.
    pub(crate) fn validate(&self, names: &impl Names) -> Result<(), Error> {
        self.check(names).map_err(at("stream", &self.name)).map_err(invalid)
    }

    fn check(&self, names: &impl Names) -> Checked {
        name("its name", &self.name)?;
        self.check_ends(names)?;
        self.check_traffic()?;
        self.check_offsets()?;
        // 802.1Qcc reads a deadline of zero as none.
        within("deadline", self.deadline, Time::ns(1)..=LONGEST_LEAF)?;
        within("max_jitter", self.max_jitter, ANY_TIME)?;
        within("priority", self.priority, PRIORITIES)?;
        within("copies", self.copies, 1..=u8::MAX)?;
        within("vlan", self.vlan, 1..=4094)?;
        let destination = address("destination", self.destination.as_deref())?;
        require(
            destination != Some(MacAddress([0xff; 6])),
            "`destination` is the broadcast address",
        )?;
        let has_form = self.id.as_ref().is_none_or(|id| stream_id(id).is_some());
        require(has_form, "`id` is not eight octets like `02-00-00-00-00-01:00-01`")
    }

    fn check_ends(&self, names: &impl Names) -> Checked {
        require(!self.listeners.is_empty(), "it has no listener")?;
        let ends = || std::iter::once(&self.talker).chain(&self.listeners).map(|it| split_end(it));
        for (node, port) in ends() {
            known_node(node, names)?;
            if let Some(port) = port.filter(|port| !names.has_port(node, port)) {
                return Err(format!("no link names the port `{node}:{}`", port.escape_debug()));
            }
        }
        distinct("end", ends().map(|(node, _)| node))?;
        for route in &self.routes {
            route.iter().try_for_each(|node| known_node(node, names))?;
            let starts = route.first().is_some_and(|node| node == split_end(&self.talker).0);
            let arrives = ends().skip(1).any(|(node, _)| route.last().is_some_and(|it| it == node));
            require(starts && arrives, "a route does not lead from the talker to a listener")?;
        }
        distinct("route", self.routes.iter().map(|route| route.join(" ")))
    }

    fn check_traffic(&self) -> Checked {
        within("size", self.size, Size::bytes(1)..=Size::bytes(u16::MAX.into()))?;
        in_order(("min_size", self.min_size), ("size", Some(self.size)))?;
        period("period", self.period)?;
        within("frames", self.frames, 1..=u16::MAX)?;
        within("burst", self.burst, ANY_SIZE)?;
        within("rate", self.rate, ANY_RATE)?;
        match (self.period, self.burst, self.rate) {
            (Some(_), None, None) => Ok(()),
            (None, Some(_), Some(_)) => {
                require(self.frames.is_none(), "`frames` needs a `period`")?;
                require(!self.is_time_triggered(), "a time-triggered stream needs a `period`")
            }
            _ => Err("it needs either a `period`, or a `burst` and a `rate`".into()),
        }
    }

    fn check_offsets(&self) -> Checked {
        let earliest = ("earliest_offset", self.earliest_offset);
        let (offset, latest) = (("offset", self.offset), ("latest_offset", self.latest_offset));
        for (field, time) in [earliest, offset, latest, ("talker_jitter", self.talker_jitter)] {
            nanoseconds(field, time)?;
            if time.is_some() && !self.is_time_triggered() {
                return Err(format!("`{field}` needs the kind `tt`"));
            }
        }
        in_order(earliest, latest)?;
        in_order(earliest, offset)?;
        in_order(offset, latest)
    }
}

fn require(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(fault.into()) }
}

fn within<T: PartialOrd + Display>(
    field: &str,
    value: impl Into<Option<T>>,
    range: RangeInclusive<T>,
) -> Checked {
    let Some(value) = value.into().filter(|value| !range.contains(value)) else { return Ok(()) };
    Err(format!("`{field}` is {value}, and must be from {} to {}", range.start(), range.end()))
}

fn in_order<T: PartialOrd + Display>(low: (&str, Option<T>), high: (&str, Option<T>)) -> Checked {
    let Some((a, b)) = low.1.zip(high.1).filter(|(a, b)| a > b) else { return Ok(()) };
    Err(format!("`{}` is {a}, above the `{}` of {b}", low.0, high.0))
}

/// A time that a device takes as it is, so that there is no safe way to round it.
fn nanoseconds(field: &str, time: Option<Time>) -> Checked {
    within(field, time, Time::ns(0)..=LONGEST_LEAF)?;
    let Some(time) = time.filter(|time| time.floor_ns() != time.ceil_ns()) else { return Ok(()) };
    Err(format!("`{field}` is {time}, and must be a whole number of nanoseconds"))
}

fn period(field: &str, period: Option<Period>) -> Checked {
    let Some(period) = period.filter(|period| period.to_model().is_none()) else { return Ok(()) };
    Err(format!(
        "`{field}` is {period}, and must be above zero and, in seconds, a fraction of two 32-bit numbers"
    ))
}

fn priorities(field: &str, list: &[u8]) -> Checked {
    list.iter().try_for_each(|&priority| within(field, priority, PRIORITIES))?;
    distinct("priority", list).map_err(|fault| format!("`{field}`: {fault}"))
}

fn distinct<T: Eq + Hash + Display>(kind: &str, items: impl IntoIterator<Item = T>) -> Checked {
    let mut seen = HashSet::new();
    let Some(twice) = items.into_iter().find_map(|item| seen.replace(item)) else { return Ok(()) };
    Err(format!("the {kind} `{}` is given twice", twice.to_string().escape_debug()))
}

/// Text that XML holds as it is.
fn name(what: &str, text: &str) -> Checked {
    let is_unwritable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    match text {
        "" => Err(format!("{what} is empty")),
        _ if text.trim() != text => Err(format!("{what} starts or ends with a space")),
        _ if text.contains(is_unwritable) => Err(format!("{what} has a control character")),
        _ => Ok(()),
    }
}

fn address(field: &str, text: Option<&str>) -> Result<Option<MacAddress>, String> {
    let fault = || format!("`{field}` is not six octets like `02-00-00-00-00-01`");
    text.map(|text| MacAddress::parse(text).ok_or_else(fault)).transpose()
}

fn known_node(node: &str, names: &impl Names) -> Checked {
    if names.has_node(node) {
        return Ok(());
    }
    let near = nearest(node, names.nodes()).map(|near| format!("; did you mean `{near}`?"));
    Err(format!("there is no node `{}`{}", node.escape_debug(), near.unwrap_or_default()))
}
