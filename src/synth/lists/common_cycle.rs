//! Cycles that divide each other, for a bridge that runs the lists of all its ports as one.

use crate::error::{Error, ErrorKind};
use crate::model::{GateList, Network, Period, PortId, Time};
use crate::synth::Schedule;
use crate::synth::problem::port::{LONGEST_CYCLE, MOST_WINDOWS};

/// Repeats each new list of such a bridge until its cycle is a multiple of all shorter ones there.
pub(in crate::synth) fn align(schedule: &mut Schedule) -> Result<(), Error> {
    let network = &mut schedule.network;
    let cycle_of = |port: PortId| {
        let list = network[port].gates_in_force()?;
        Some((
            port,
            list.running_cycle().filter(|_| network[port].device_rules.ports_switch_apart)?,
        ))
    };
    let mut lists: Vec<_> = network.port_ids().filter_map(cycle_of).collect();
    lists.sort_by_key(|&(port, cycle)| (network[port].node, cycle.floor()));
    let mut longest = None;
    for (port, cycle) in lists {
        let node = network[port].node;
        let shorter = longest.filter(|&(at, _)| at == node).map_or(cycle, |(_, cycle)| cycle);
        let common = cycle.lcm(shorter).filter(|common| common.ceil() <= LONGEST_CYCLE);
        longest = Some((node, common.unwrap_or(cycle)));
        if common != Some(cycle) && schedule.gated_ports.contains(&port) {
            let list = common.and_then(|common| repeated(network, port, common));
            network[port].gates = Some(list.ok_or_else(|| refusal(network, port, cycle, shorter))?);
        }
    }
    Ok(())
}

/// A port's list with a `cycle` that is a multiple of its own; `None` if the device cannot run that.
fn repeated(network: &Network, port: PortId, cycle: Period) -> Option<GateList> {
    let (list, limits) = (network[port].gates.as_ref()?, &network[port].gate_limits);
    let repeats = usize::try_from(cycle.multiple_of(list.running_cycle()?)?).ok()?;
    let most = limits.max_entries.map_or(MOST_WINDOWS as usize, |most| most.value as usize);
    let fits = list.entries.len().saturating_mul(repeats) <= most
        && limits.max_cycle.is_none_or(|longest| cycle.ceil() <= longest.value.floor());
    let mut entries = fits.then(|| list.entries.repeat(repeats))?;
    // A state that was cut in two by the end of the shorter cycle is one entry again.
    let longest = limits.max_interval.map_or(Time::from_ns(u32::MAX.into()), |it| it.value);
    entries.dedup_by(|next, entry| {
        let length = entry.interval.value + next.interval.value;
        let is_one = entry.open.value == next.open.value && length <= longest;
        if is_one {
            entry.interval.value = length;
        }
        is_one
    });
    Some(GateList { base_time: list.base_time, ..GateList::from_entries(entries) })
}

fn refusal(network: &Network, port: PortId, cycle: Period, other: Period) -> Error {
    let message = format!(
        "the hardware of `{}` needs gate cycles that divide each other, and the list of `{}` has no \
         room for a common multiple of its {cycle} and another port's {other}; choose intervals that \
         divide each other",
        network[network[port].node].name,
        network.port_name(port)
    );
    Error::new(ErrorKind::Limit, message)
}
