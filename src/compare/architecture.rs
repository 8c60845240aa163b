//! The architectures of Zhao, Pop and Steinhorst (2022), and how each configures a network.

use std::collections::BTreeSet;

use super::slopes::{self, SlopeSizing};
use crate::model::*;
use crate::source::Spanned;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Architecture {
    pub id: &'static str,
    pub name: &'static str,
    pub(super) gating: Gating,
    shaping: Shaping,
    credit: GuardBandCredit,
}

/// Which streams are time-triggered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gating {
    None,
    Some,
    All,
}

/// What shapes the streams that are not time-triggered.
#[derive(Debug, Clone, Copy)]
enum Shaping {
    Every(Shapers),
    /// One for the upper half of the priorities in use, and one for the lower.
    Split(Shapers, Shapers),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Shapers {
    Sp,
    Cbs,
    Ats,
    AtsAndCbs,
}

impl Architecture {
    pub const ALL: [Self; 12] = {
        use Shapers::*;
        use Shaping::*;
        [
            Self::new("tas", "TAS", Gating::All, Every(Sp)),
            Self::new("sp", "SP", Gating::None, Every(Sp)),
            Self::new("cbs", "CBS", Gating::None, Every(Cbs)),
            Self::new("ats", "ATS", Gating::None, Every(Ats)),
            Self::new("ats-over-cbs", "ATS above CBS", Gating::None, Split(Ats, Cbs)),
            Self::new("cbs-over-ats", "CBS above ATS", Gating::None, Split(Cbs, Ats)),
            Self::new("tas-sp", "TAS+SP", Gating::Some, Every(Sp)),
            Self::new("tas-cbs", "TAS+CBS", Gating::Some, Every(Cbs)),
            Self::new("tas-cbs-frozen", "TAS+CBS frozen", Gating::Some, Every(Cbs)).frozen(),
            Self::new("tas-ats-sp", "TAS+ATS+SP", Gating::Some, Every(Ats)),
            Self::new("tas-ats-cbs", "TAS+ATS+CBS", Gating::Some, Every(AtsAndCbs)),
            Self::new("tas-ats-cbs-frozen", "TAS+ATS+CBS frozen", Gating::Some, Every(AtsAndCbs))
                .frozen(),
        ]
    };

    const fn new(id: &'static str, name: &'static str, gating: Gating, shaping: Shaping) -> Self {
        Self { id, name, gating, shaping, credit: GuardBandCredit::Rises }
    }

    const fn frozen(self) -> Self {
        Self { credit: GuardBandCredit::Frozen, ..self }
    }

    /// Adds the shapers to a network that has none, and its gates already; or says why not.
    pub(super) fn shape(
        &self,
        mut network: Network,
        sizing: SlopeSizing,
    ) -> Result<Network, String> {
        let shaped = || network.streams.iter().filter(|stream| stream.time_aware.is_none());
        let priorities =
            Vec::from_iter(shaped().map(|stream| stream.priority.value).collect::<BTreeSet<_>>());
        let shapers_of = |priority: Priority| match self.shaping {
            Shaping::Every(shapers) => shapers,
            Shaping::Split(upper, _) if priority >= priorities[priorities.len() / 2] => upper,
            Shaping::Split(_, lower) => lower,
        };
        if matches!(self.shaping, Shaping::Split(..)) && priorities.len() < 2 {
            return Err("it needs streams of two priorities, and all have the same".into());
        }
        let queues: Vec<_> = shaped()
            .flat_map(|stream| {
                stream.hops.iter().map(|hop| {
                    (hop.queue(), hop.parent.is_some(), shapers_of(stream.priority.value))
                })
            })
            .collect();
        for (queue, is_relayed, shapers) in queues {
            // A talker keeps to its contract by itself.
            network[queue].regulated.value |=
                is_relayed && matches!(shapers, Shapers::Ats | Shapers::AtsAndCbs);
            if matches!(shapers, Shapers::Cbs | Shapers::AtsAndCbs) {
                network[queue].selection.value = Selection::CreditBased;
            }
        }
        network.ports.iter_mut().for_each(|port| port.guard_band_credit.value = self.credit);
        network.stream_ids().for_each(|stream| network.refresh_route(stream));
        slopes::size(&mut network, sizing);
        Ok(network)
    }
}

/// The network with strict priority in every queue and no preemption. Its gates stay.
pub(super) fn without_shapers(network: &Network) -> Network {
    let mut network = network.clone();
    for port in &mut network.ports {
        port.preemption = None;
        *port.idle_slope_scaling = Spanned::default();
        for class in &mut port.classes {
            *class = ClassConfig { max_sdu: class.max_sdu, ..ClassConfig::default() };
        }
    }
    network.stream_ids().for_each(|stream| network.refresh_route(stream));
    network
}

/// Opens the stream gates that run a cycle, which fit only the present schedule, and takes away the
/// gate lists of cyclic queuing. Says what that changed, if anything.
pub(super) fn open_stream_gates(network: &mut Network) -> Option<String> {
    let hops = network.streams.iter().flat_map(|stream| &stream.hops);
    for hop in hops.filter(|hop| hop.other_class.is_some()) {
        network.ports[hop.port.0].gates = None;
    }
    let lists = std::mem::take(&mut network.stream_gates);
    for filter in network.nodes.iter_mut().flat_map(|node| &mut node.relay.filters) {
        if let StreamGate::Cyclic(list) = filter.gate.value {
            let open = lists[list.0].entries.iter().filter(|entry| entry.is_open);
            let internal_priority = open.filter_map(|entry| entry.internal_priority).max();
            filter.gate.value = StreamGate::Open { internal_priority };
        }
    }
    network.stream_ids().for_each(|stream| network.refresh_route(stream));
    (!lists.is_empty())
        .then(|| "stream gates are always open, so there is no cyclic queuing".into())
}
