//! Writes a node's queues as a script. What a script cannot express is an error, never left out.

use super::limits::{Request, shortest_entry};
use crate::model::{
    Class, GateList, GateOperation, IdleSlopeScaling, Network, NodeId, Port, PortId, Priority,
    Selection, Time, Timeline,
};

const HEAD: &str = "#!/bin/sh
# Traffic class N goes to transmit queue N, and a frame's Linux priority is that of its VLAN tag.
# With `clockid CLOCK_TAI` a timer runs the gates, and the bounds hold only if it is never late.
# To run them in hardware, write `flags 0x2` in its place, and `offload 1` for each cbs.
set -e
";

/// A shell script that sets up `ports` of a node, or what keeps one from doing so.
pub(crate) fn script(network: &Network, node: NodeId, ports: &[PortId]) -> Result<String, String> {
    let relay = &network[node].relay;
    if !relay.filters.is_empty() {
        return Err(format!(
            "`{}` has stream filters, which no script is written for",
            network[node].name
        ));
    }
    let mut text = String::from(HEAD);
    for &id in ports {
        let commands = Commands::new(&network[id]).and_then(|it| it.all(network, id));
        text += &format!(
            "\n{}\n",
            commands.map_err(|why| format!("`{}` {why}", network.port_name(id)))?.join("\n")
        );
    }
    Ok(text)
}

struct Commands<'a> {
    port: &'a Port,
    device: String,
    /// The class of 802.1Q that each Linux class stands for.
    classes: Vec<Class>,
}

impl<'a> Commands<'a> {
    fn new(port: &'a Port) -> Result<Self, String> {
        let is_regulated = port.classes.iter().any(|it| {
            it.regulated.value
                || !matches!(it.selection.value, Selection::StrictPriority | Selection::CreditBased)
        });
        if is_regulated {
            return Err("has an asynchronous or another shaper that Linux lacks".into());
        }
        if port.ingress_priority.value != Priority::ALL || port.egress_pcp.value != Priority::ALL {
            return Err("changes the priorities of frames, which no script is written for".into());
        }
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
        if port.linux.is_reversed {
            classes.reverse();
        }
        Ok(Self { port, device: quoted(&port.name), classes })
    }

    fn all(&self, network: &Network, id: PortId) -> Result<Vec<String>, String> {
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
        for (queue, &class) in self.classes.iter().enumerate().filter(is_shaped) {
            commands.push(format!(
                "tc qdisc replace dev {device} parent 100:{:x} cbs \\\n  {}",
                queue + 1,
                self.shaper(network, id, class)?
            ));
        }
        Ok(commands)
    }

    fn root(&self) -> Result<Vec<String>, String> {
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

    fn schedule(&self, list: &GateList) -> Result<Vec<String>, String> {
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

    /// The options of cbs, by the formulas of 802.1Q, Annex L.
    fn shaper(&self, network: &Network, id: PortId, class: Class) -> Result<String, String> {
        let speed = i128::from(self.port.speed.value.0 / 1000).max(1);
        let idle = self.idle_slope(class);
        let streams =
            network.streams.iter().filter(|stream| stream.hops.iter().any(|hop| hop.port == id));
        let payload = streams
            .map(|stream| stream.max_frame.value)
            .fold(self.port.best_effort_frame.value, Ord::max);
        let frame = i128::from(network.conventions.framing.wire(payload).0);
        let higher: Vec<_> =
            self.classes.iter().filter(|&&it| it > class).map(|&it| self.idle_slope(it)).collect();
        let left = speed - higher.iter().sum::<i128>();
        if idle >= left {
            return Err(format!("has idle slopes that add up to its speed, from class {class} up"));
        }
        // Credit grows while one lower frame and each higher class are sent, and at most for a cycle
        // of the gates. A limit that is never reached changes nothing, so this errs on the high side.
        let cycle = self
            .port
            .gates_in_force()
            .and_then(GateList::running_cycle)
            .map_or(0, |it| it.ceil().ps());
        let high =
            idle * frame * (1 + higher.len() as i128) / left + idle * cycle / 8_000_000_000 + 1;
        let low = frame * (idle - speed) / speed - 1;
        let offload = u8::from(self.is_offloaded());
        Ok(format!(
            "idleslope {idle} sendslope {} hicredit {} locredit {low} offload {offload}",
            idle - speed,
            high.min(i32::MAX.into())
        ))
    }

    /// In kbit/s, rounded up. Linux does not scale a slope by its gate's open time, so this does.
    fn idle_slope(&self, class: Class) -> i128 {
        let config = &self.port.classes[class.index()];
        if config.selection.value != Selection::CreditBased {
            return 0;
        }
        let timeline = self.port.gates_in_force().and_then(Timeline::of);
        let scaled =
            timeline.filter(|_| self.port.idle_slope_scaling.value == IdleSlopeScaling::OpenTime);
        let (cycle, open) = scaled
            .map_or((1, 1), |it| (it.cycle.ps(), it.openings(class).total(it.cycle).ps().max(1)));
        (i128::from(config.idle_slope.value.0) * cycle + open * 1000 - 1) / (open * 1000)
    }
}

/// One word of the shell, whatever it holds.
fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c)) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
