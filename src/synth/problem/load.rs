//! What the flows ask of each port if they all take their first routes.

use std::collections::BTreeMap;

use super::Problem;
use super::flow::FlowId;
use super::port::PortProfile;
use super::route::TimedHop;
use super::time_base::Units;
use crate::model::PortId;
use crate::synth::lists::{ListFault, always_fits, cycle_of};

impl Problem {
    /// The flows whose first route crosses each port.
    pub fn flows_by_port(&self) -> BTreeMap<PortId, Vec<FlowId>> {
        let mut ports = vec![Vec::new(); self.profiles.len()];
        for flow in self.flow_ids() {
            self[flow].first_route().hops.iter().for_each(|hop| ports[hop.port.0].push(flow));
        }
        // Copies that share a link have a hop each.
        ports.iter_mut().for_each(Vec::dedup);
        self.network.port_ids().zip(ports).filter(|(_, flows)| !flows.is_empty()).collect()
    }

    /// The share of each port's time that the flows take on their first routes.
    pub fn loads(&self) -> Vec<f64> {
        let mut loads = vec![0.0; self.profiles.len()];
        for hop in self.flows.iter().flat_map(|flow| &flow.first_route().hops) {
            loads[hop.port.0] += hop.reserved as f64 / hop.period as f64;
        }
        loads
    }

    /// The hops at a port of these flows' first routes.
    pub fn hops_at(
        &self,
        port: PortId,
        flows: &[FlowId],
    ) -> impl Iterator<Item = &TimedHop> + Clone {
        let hops = flows.iter().flat_map(|&flow| &self[flow].first_route().hops);
        hops.filter(move |hop| hop.port == port)
    }

    /// The cycle of a port with these flows on their first routes, and the windows in it.
    pub fn cycle_with(&self, port: PortId, flows: &[FlowId]) -> Result<(Units, i64), ListFault> {
        let periods = self.hops_at(port, flows).map(|hop| (hop.period, 1));
        cycle_of(self.profile(port), self.time_base, periods)
    }

    /// The ports whose entries or longest cycle may not suffice, with the flows of each. A port
    /// that only pinned flows cross keeps its list, and so is not among them.
    pub fn constrained_ports(&self) -> BTreeMap<PortId, Vec<FlowId>> {
        if self.profiles.iter().all(PortProfile::takes_any_list) {
            return BTreeMap::new();
        }
        let mut ports = self.flows_by_port();
        ports.retain(|&port, flows| {
            flows.iter().any(|&flow| self[flow].pinned.is_none()) && self.may_not_fit(port, flows)
        });
        ports
    }

    fn may_not_fit(&self, port: PortId, flows: &[FlowId]) -> bool {
        match self.cycle_with(port, flows) {
            Ok((cycle, windows)) => !always_fits(self.profile(port), cycle, windows),
            Err(list_fault) => list_fault == ListFault::Cycle,
        }
    }

    /// The share of each constrained port's entries that its windows take, if they all touch.
    pub fn entry_shares(&self) -> BTreeMap<PortId, f64> {
        let share = |(port, flows): (PortId, Vec<FlowId>)| {
            let (_, windows) = self.cycle_with(port, &flows).ok()?;
            Some((port, (windows + 1) as f64 / self.profile(port).max_entries?.max(1) as f64))
        };
        self.constrained_ports().into_iter().filter_map(share).collect()
    }
}
