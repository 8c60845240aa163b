//! Credit-based shapers, regulators and ATS schedulers, mostly with room for their streams.

use std::collections::BTreeMap;

use super::{Draw, Gating, Name, STREAMS};
use crate::model::{
    Bytes, Class, HopId, NodeId, NodeKind, Port, QueueId, Rate, SequenceTag, StreamId, Traffic,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Plain,
    Credit,
    Contract,
    ContractAndCredit,
    Scheduler,
}

impl Draw {
    pub(super) fn shapers(&mut self) {
        use Kind::*;
        let kinds = self.pick::<&[Kind]>(&[
            &[Plain],
            &[Plain],
            &[Credit],
            &[Plain, Credit],
            &[Contract],
            &[Scheduler],
            &[Contract, ContractAndCredit],
            &[Plain, Credit, Contract, ContractAndCredit, Scheduler],
        ]);
        let mut by_class = Class::ALL.map(|_| self.pick(kinds));
        if self.style.gating == Gating::Schedule && self.chance(90) {
            by_class[7] = Plain;
        }
        self.style.plain_classes.iter().for_each(|&class| by_class[usize::from(class)] = Plain);
        let (strays, frozen, unscaled) = (self.spread(30) / 2, self.spread(35), self.spread(25));
        let mut scheduled = Vec::new();
        for (port, from, to) in self.used_ports() {
            if self.net.0[port].gates.is_some() && self.chance(frozen) {
                step!(self, frozen_credit(from, to));
            }
            if self.net.0[port].gates.is_some() && self.chance(unscaled) {
                step!(self, unscaled_slopes(from, to));
            }
            let hops = self.hops_at(port);
            for class in Class::ALL {
                let members: Vec<_> =
                    hops.iter().copied().filter(|&hop| self.net.0[hop].class == class).collect();
                let kind = match kinds {
                    _ if members.is_empty() => Plain,
                    _ if self.chance(strays) => self.pick(&[Plain, kinds[kinds.len() - 1]]),
                    _ => by_class[class.index()],
                };
                self.shape(QueueId { port, class }, (from, to), kind, &members);
                scheduled.extend(members.into_iter().filter(|_| kind == Scheduler));
            }
        }
        self.schedulers(&scheduled);
    }

    fn shape(&mut self, queue: QueueId, (from, to): (Name, Name), kind: Kind, members: &[HopId]) {
        let (port, class) = (self.net.0[queue.port].clone(), queue.class.0);
        if matches!(kind, Kind::Credit | Kind::ContractAndCredit) {
            let slope = self.slope_for(&port, members);
            step!(self, credit_based(from, to, class, slope));
        } else if class > 0 && port.best_effort_classes().contains(queue.class) && self.chance(90) {
            let slope = port.speed.value.0 / self.pick(&[5, 10, 30]);
            step!(self, credit_based(from, to, class, slope));
        }
        let is_bridge = self.net.0[port.node].kind == NodeKind::Bridge;
        if is_bridge && matches!(kind, Kind::Contract | Kind::ContractAndCredit) {
            step!(self, regulate(from, to, class));
        }
        if is_bridge && kind == Kind::Scheduler {
            step!(self, asynchronous(from, to, class));
        }
    }

    /// A stream's burst and rate, with room for a sequence tag if it is replicated.
    fn contract(&self, id: StreamId) -> (Bytes, Rate) {
        let (stream, framing) = (&self.net.0[id], self.net.0.conventions.framing);
        let (burst, rate) = stream.token_bucket(framing).expect("a stated contract");
        if !stream.is_replicated() {
            return (burst, rate);
        }
        // A leaky bucket holds most tags when its frames are shortest.
        let payload = match stream.traffic.value {
            Traffic::LeakyBucket { .. } => stream.shortest_payload(framing),
            Traffic::Periodic { .. } | Traffic::Unspecified => stream.max_frame.value,
        };
        let (plain, tagged) = (framing.wire(payload), framing.wire(payload + SequenceTag::SIZE));
        let grown = |amount: u64| (amount * tagged.0).div_ceil(plain.0);
        (Bytes(grown(burst.0)), Rate(grown(rate.0)))
    }

    fn slope_for(&mut self, port: &Port, members: &[HopId]) -> u64 {
        let load: u64 = members.iter().map(|hop| self.contract(hop.stream).1.0).sum();
        let percent = match port.gates {
            None => self.pick(&[100, 102, 120, 200, 400]),
            Some(_) => self.pick(&[110, 150, 200, 300, 400]),
        };
        let most = port.speed.value.0 * self.pick(&[30, 45, 75]) / 100;
        (load * percent / 100).min(most.max(load + load / 100))
    }

    /// One scheduler for each stream and bridge, or now and then one for several streams.
    fn schedulers(&mut self, hops: &[HopId]) {
        let (mixed, shared, odd) = (self.spread(15), self.spread(15), self.spread(30) / 2);
        let (own_groups, drift) = (self.chance(20), self.pick(&[0, 1]));
        let mut groups: BTreeMap<(NodeId, u32), Vec<HopId>> = BTreeMap::new();
        let mut known = Vec::new();
        for &hop in hops {
            let stream = &self.net.0[hop.stream];
            let Some(parent) = self.net.0[hop].parent else { continue };
            let (upstream, node) = (stream.hops[parent], self.net.0[self.net.0[hop].port].node);
            let mut group = (upstream.port.0 * 8 + upstream.class.index()) as u32 + 100;
            if own_groups {
                group = hop.stream.0 as u32 + 1;
            }
            if !known.contains(&(node, hop.stream)) {
                known.push((node, hop.stream));
                groups
                    .entry((node, if self.chance(mixed) { 0 } else { group }))
                    .or_default()
                    .push(hop);
            }
        }
        for ((node, group), hops) in groups {
            let together = if self.chance(shared) { hops.len() } else { 1 };
            for hops in hops.chunks(together) {
                let contracts = hops.iter().map(|hop| self.contract(hop.stream));
                let (mut bits, mut rate) =
                    contracts.fold((0, 0), |sum, it| (sum.0 + it.0.0 * 8, sum.1 + it.1.0));
                rate += rate * drift * hops[0].index as u64 / 100;
                if self.chance(odd) {
                    bits = bits * self.pick(&[7, 10, 15, 30]) / 10;
                    rate = rate * self.pick(&[9, 10, 12, 20, 20]) / 10;
                }
                let names: Vec<_> = hops.iter().map(|hop| STREAMS[hop.stream.0]).collect();
                let (bridge, names, bucket) = (self.name_of(node), names.join(" "), (bits, rate));
                step!(self, ats_scheduler(bridge, names, bucket, group));
            }
            if self.chance(15) {
                let (bridge, limit) =
                    (self.name_of(node), self.pick(&[20_000, 200_000, 5_000_000]));
                step!(self, max_residence(bridge, limit));
            }
        }
    }
}
