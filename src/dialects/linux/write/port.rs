//! The commands that set up the queues of one port.

use super::{Refusal, quoted, shaper};
use crate::dialects::linux::limits::{Request, shortest_entry};
use crate::model::{
    Class, GateList, GateOperation, Network, NodeKind, Port, PortId, Priority, Selection, Time,
    Timeline,
};

pub(super) fn commands(network: &Network, id: PortId) -> Result<Vec<String>, Refusal> {
    let port = &network[id];
    for (class, config) in Class::ALL.iter().zip(&port.classes) {
        let lacking = match config.selection.value {
            _ if config.regulated.value => "an asynchronous shaper (ATS), which Linux lacks",
            Selection::StrictPriority | Selection::CreditBased => continue,
            Selection::Asynchronous => "an asynchronous shaper (ATS), which Linux lacks",
            Selection::Enhanced => "ETS, which Linux has only as a root qdisc without gates",
            Selection::Unsupported(_) => "a selection algorithm that Linux lacks",
        };
        return Err(format!("gives class {class} {lacking}"));
    }
    let ignores_map = port.linux.class_is_priority && network[port.node].kind == NodeKind::Bridge;
    if ignores_map && port.priority_map.value != Class::ALL {
        return Err("has its own `priority-map`, and its hardware ignores the `map` of tc".into());
    }
    Commands { port, device: quoted(&port.name), classes: linux_classes(port)? }.all(network, id)
}

/// The class of 802.1Q that each Linux class stands for.
fn linux_classes(port: &Port) -> Result<Vec<Class>, Refusal> {
    let highest = port.priority_map.value.iter().map(|class| class.index()).max().unwrap_or(0);
    // With priority 0 in the last class, the script would read as one for Intel's order.
    let needs_spare = !port.linux.is_reversed
        && !port.linux.knows_order
        && highest > 0
        && port.class_of(Priority(0)).index() == highest;
    let mut classes = Class::ALL
        .get(..=highest + usize::from(needs_spare))
        .ok_or("has priority 0 in its highest class")?
        .to_vec();
    if port.linux.queues.is_some_and(|queues| classes.len() > queues.into()) {
        classes.retain(|class| port.priority_map.value.contains(class));
    }
    if port.linux.is_reversed {
        classes.reverse();
    }
    Ok(classes)
}

struct Commands<'a> {
    port: &'a Port,
    device: String,
    /// The class of 802.1Q that each Linux class stands for.
    classes: Vec<Class>,
}

impl Commands<'_> {
    fn all(&self, network: &Network, id: PortId) -> Result<Vec<String>, Refusal> {
        let device = &self.device;
        // A running taprio refuses another map or mode, so it has to go first.
        let mut commands = vec![format!("tc qdisc del dev {device} root 2>/dev/null || true")];
        if let Some(preemption) = self.port.preemption {
            let size = 60 + 64 * u32::from(preemption.frag_size);
            commands.push(format!(
                "ethtool --set-mm {device} pmac-enabled on tx-enabled on tx-min-frag-size {size}"
            ));
        } else if self.port.peer.is_some_and(|peer| network[peer].preemption.is_some()) {
            commands.push(format!("ethtool --set-mm {device} pmac-enabled on"));
        }
        commands.push(self.root()?.join(" \\\n  "));
        let is_shaped = |&(_, class): &(usize, &Class)| {
            self.port.classes[class.index()].selection.value == Selection::CreditBased
        };
        // Some drivers take a shaper only once the classes above it have theirs.
        let mut shaped: Vec<_> = self.classes.iter().enumerate().filter(is_shaped).collect();
        shaped.sort_by_key(|&(_, &class)| std::cmp::Reverse(class));
        for (queue, &class) in shaped {
            commands.push(format!(
                "tc qdisc replace dev {device} parent 100:{:x} cbs \\\n  {}",
                queue + 1,
                shaper::options(network, id, class)?
            ));
        }
        Ok(commands)
    }

    fn root(&self) -> Result<Vec<String>, Refusal> {
        let port = self.port;
        let list = port.gates_in_force().filter(|list| !list.entries.is_empty());
        let joined = |words: Vec<String>| words.join(" ");
        let number =
            |class: Class| self.classes.iter().position(|&it| it == class).unwrap_or(0).to_string();
        let by_class = |value: &dyn Fn(Class) -> String| {
            joined(self.classes.iter().map(|&class| value(class)).collect())
        };
        // Linux has 16 priorities. Those that 802.1Q lacks go where priority 0 does.
        let map = port.priority_map.value.into_iter().chain([port.class_of(Priority(0)); 8]);
        let kind = if list.is_some() { "taprio" } else { "mqprio" };
        let mut lines = vec![
            // Software counts a frame without its preamble, FCS and gap, unless it is told to add them.
            format!(
                "tc qdisc replace dev {} parent root handle 100 stab overhead 24 {kind}",
                self.device
            ),
            format!("num_tc {}", self.classes.len()),
            format!("map {}", joined(map.map(number).collect())),
            format!("queues {}", by_class(&|class| format!("1@{}", number(class)))),
        ];
        if port.classes.iter().any(|class| class.max_sdu.is_some()) {
            list.ok_or(
                "limits the size of frames without a gate list, and only taprio has `max-sdu`",
            )?;
            lines.push(format!(
                "max-sdu {}",
                by_class(&|class| port.classes[class.index()]
                    .max_sdu
                    .map_or(0, |it| it.value.0)
                    .to_string())
            ));
        }
        if let Some(preemption) = port.preemption {
            lines.push(format!(
                "fp {}",
                by_class(
                    &|class| if preemption.preemptable.contains(class) { "P" } else { "E" }.into()
                )
            ));
        }
        match list {
            Some(list) => lines.extend(self.schedule(list)?),
            None => lines.push(format!("hw {}", u8::from(port.preemption.is_some()))),
        }
        Ok(lines)
    }

    /// Only hardware preempts.
    fn is_offloaded(&self) -> bool {
        self.port.linux.is_offloaded || self.port.preemption.is_some()
    }

    fn schedule(&self, list: &GateList) -> Result<Vec<String>, Refusal> {
        let timeline = Timeline::of(list).ok_or("has a gate list without a cycle")?;
        if timeline.period.exact().is_none_or(|cycle| cycle.0 % 1000 != 0)
            || timeline.cycle > Time::from_ns(i32::MAX.into())
        {
            return Err(format!(
                "has a gate cycle of {}, and taprio takes whole nanoseconds up to 2.1 s",
                timeline.period
            ));
        }
        let most = Request::for_port(self.port).most_entries();
        if timeline.slices.len() > most as usize {
            return Err(format!(
                "has {} gate entries, and tc can send {most}",
                timeline.slices.len()
            ));
        }
        if list.base_time.value > i64::MAX as u128 {
            return Err("has a base time that the 64 bits of taprio cannot hold".into());
        }
        let mut lines = vec![format!("base-time {}", list.base_time.value)];
        // The slices are the entries as they run, so they add up to the cycle.
        for slice in &timeline.slices {
            let (length, shortest) = (slice.window.length(), shortest_entry(self.port));
            if length < shortest {
                return Err(format!(
                    "has a gate entry of {length}, and the kernel takes none below {shortest}"
                ));
            }
            let operation = match list.entries[slice.window.entry].operation {
                GateOperation::SetGates => 'S',
                GateOperation::Hold | GateOperation::Release => {
                    return Err("holds and releases its MAC, which no script is written for".into());
                }
            };
            let open =
                self.classes.iter().enumerate().filter(|(_, class)| slice.open.contains(**class));
            let mask: u32 = open.map(|(number, _)| 1 << number).sum();
            lines.push(format!("sched-entry {operation} {mask:02x} {}", length.ceil_ns()));
        }
        lines.push(if self.is_offloaded() { "flags 0x2" } else { "clockid CLOCK_TAI" }.into());
        Ok(lines)
    }
}
