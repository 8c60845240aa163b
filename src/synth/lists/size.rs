//! The limit on the entries of all lists together, which keeps a written folder readable.
//!
//! An entry takes about 220 B as XML, and tsnlint reads at most 256 MiB in a file and 1 GiB in all.

use std::collections::BTreeMap;

use crate::error::{Error, ErrorKind};
use crate::model::{Network, NodeId, PortId};
use crate::synth::Schedule;
use crate::synth::problem::Problem;

const MOST_ENTRIES: u64 = 4_000_000;
const MOST_ENTRIES_OF_A_DEVICE: u64 = 1_000_000;

/// Refuses a problem whose lists will be too long wherever its windows are put on the shortest
/// routes, so that no search is wasted on it.
pub(in crate::synth) fn check_problem(problem: &Problem) -> Result<(), Error> {
    let fewest_entries = |(port, mut flows): (PortId, Vec<_>)| {
        // Windows can share an entry, unless a burst can be queued before its window opens.
        flows.retain(|&flow| {
            let hop = problem[flow].first_route().hop_at(port);
            hop.is_some_and(|hop| hop.least_hold() > hop.reserved)
        });
        let (_, windows) = problem.cycle_with(port, &flows).ok()?;
        // A device with fewer entries than that gets a shorter cycle, whose length is still open.
        let is_whole = problem.profile(port).max_entries.is_none_or(|most| windows <= most);
        is_whole.then_some((port, windows.unsigned_abs()))
    };
    check(
        &problem.network,
        "at least ",
        problem.flows_by_port().into_iter().filter_map(fewest_entries),
    )
}

/// Refuses a schedule whose lists are too long, before they are written.
pub(in crate::synth) fn check_schedule(schedule: &Schedule) -> Result<(), Error> {
    let network = &schedule.network;
    let entries = |&port: &PortId| Some((port, network[port].gates.as_ref()?.entries.len() as u64));
    check(network, "", schedule.gated_ports.iter().filter_map(entries))
}

fn check(
    network: &Network,
    at_least: &str,
    lists: impl Iterator<Item = (PortId, u64)>,
) -> Result<(), Error> {
    let mut by_node: BTreeMap<NodeId, u64> = BTreeMap::new();
    lists.for_each(|(port, entries)| *by_node.entry(network[port].node).or_default() += entries);
    let total: u64 = by_node.values().sum();
    let fullest = by_node.into_iter().max_by_key(|&(_, entries)| entries);
    let (whose, entries, limit) = match fullest {
        Some((node, entries)) if entries > MOST_ENTRIES_OF_A_DEVICE => {
            (format!("of `{}`", network[node].name), entries, MOST_ENTRIES_OF_A_DEVICE)
        }
        _ if total > MOST_ENTRIES => ("of all devices".into(), total, MOST_ENTRIES),
        _ => return Ok(()),
    };
    let message = format!(
        "the gate lists {whose} would have {at_least}{entries} entries, and tsnlint's limit is \
         {limit}; choose intervals that are closer to each other, or state `gcl-max-entries` so \
         that shorter cycles are used"
    );
    Err(Error::new(ErrorKind::Limit, message))
}
