//! From the filters of a node's interfaces to the stream identities and filters of its relay.
//!
//! Linux applies the first filter that a frame fits. A relay first gives the frame one handle, and
//! then applies the first filter for that handle. So the narrowest patterns come first among the
//! identities, and each handle has the filters of all the patterns that include its own.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};

use indexmap::IndexMap;

use super::actions::{Control, Kind};
use super::effect::{Actions, Unmodelled};
use super::{Filter, Filters, Hook};
use crate::dialects::linux::commands::Interface;
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{
    FrameIdentity, MacAddress, NodeId, NodeKind, PortId, StreamFilter, StreamIdentity,
};
use crate::source::Spanned;

/// The fields of a [`FrameIdentity`], without the place that states them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
struct Pattern {
    destination: Option<MacAddress>,
    source: Option<MacAddress>,
    vlan: Option<u16>,
}

impl Pattern {
    fn of(identity: &FrameIdentity) -> Self {
        let FrameIdentity { destination, source, vlan } = *identity;
        Self { destination, source, vlan: vlan.map(|id| id.value) }
    }

    /// Which of the fields it has.
    fn shape(self) -> [bool; 3] {
        [self.destination.is_some(), self.source.is_some(), self.vlan.is_some()]
    }

    /// Itself, and each pattern that lacks some of its fields.
    fn and_wider(self) -> BTreeSet<Self> {
        let with_fields = |kept: u8| Self {
            destination: self.destination.filter(|_| kept & 1 != 0),
            source: self.source.filter(|_| kept & 2 != 0),
            vlan: self.vlan.filter(|_| kept & 4 != 0),
        };
        (0..8).map(with_fields).collect()
    }

    fn with_fields_of(self, other: Self) -> Self {
        Self {
            destination: self.destination.or(other.destination),
            source: self.source.or(other.source),
            vlan: self.vlan.or(other.vlan),
        }
    }
}

pub(in crate::dialects::linux) fn read(
    ports: &[(PortId, &Interface)],
    draft: &mut Draft,
    node: NodeId,
) {
    let all = ports.iter().flat_map(|(_, interface)| interface.filters.iter());
    let mut actions = Actions::of(all, node);
    actions.remaps_priorities = ports.iter().any(|(_, interface)| {
        interface.egress_map.iter().any(|(priority, tagged)| priority != tagged)
    });
    let has_other_filters = !draft.network[node].relay.filters.is_empty();
    for &(id, interface) in ports.iter().filter(|(_, it)| it.filters.affect_frames()) {
        let is_linked = draft.network[id].peer.is_some();
        let is_station = is_linked && draft.network[node].kind == NodeKind::Station;
        let chains: HashSet<_> = (interface.filters.iter())
            .filter(|it| it.hook == Hook::Ingress && it.affects_frames())
            .map(|filter| filter.chain)
            .collect();
        let obstacle = if is_station {
            Some("a filter that can discard what a listener receives")
        } else if has_other_filters {
            Some("a `tc filter` beside stream filters from YANG data")
        } else {
            (chains.len() > 1).then_some("filters in several chains")
        };
        let mut modelled = Vec::new();
        for filter in in_order(&interface.filters) {
            let is_idle = filter.keys.opaque.is_none()
                && (only_leads_on(filter)
                    || !filter.affects_frames()
                        && (obstacle.is_some() || filter.hook != Hook::Ingress)
                    || (is_station || !is_linked)
                        && filter.hook == Hook::Ingress
                        && only_steers(filter));
            if is_idle {
                continue;
            }
            let keys = &filter.keys;
            let has_profile = draft.network[id].linux.knows_order;
            let is_hardware = keys.skips_software || has_profile && !keys.skips_hardware;
            let effect = match lacking(filter, obstacle, &chains) {
                Some(unmodelled) => Err(unmodelled),
                None => actions.effect(filter, is_hardware, draft),
            };
            match effect {
                Ok(effect) => modelled.extend(effect.map(|it| (Pattern::of(&keys.pattern), it))),
                Err(Unmodelled { feature, span }) => {
                    draft.port_uses(id, &feature, span, reach(filter, id));
                }
            }
        }
        add_to_relay(modelled, draft, id);
    }
}

/// Flower tries the filters of one preference by their sets of keys, in the order in which each set
/// first came.
fn in_order<'a>(filters: &'a Filters<'a>) -> Vec<&'a Filter<'a>> {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for filter in filters.iter() {
        let keys = (Pattern::of(&filter.keys.pattern).shape(), filter.keys.priority.is_some());
        groups
            .entry((filter.hook, filter.chain, filter.preference, keys))
            .or_default()
            .push(filter);
    }
    groups.into_values().flatten().collect()
}

/// Some drivers want their chains linked by filters that send every frame on to the next.
fn only_leads_on(filter: &Filter) -> bool {
    let keys = &filter.keys;
    let takes_all = Pattern::of(&keys.pattern) == Pattern::default() && keys.priority.is_none();
    takes_all
        && keys.other.is_none()
        && !filter.affects_frames()
        && filter.actions.iter().any(|action| action.then == Control::Goto)
}

/// The receive queue of a listener is no part of a bound.
fn only_steers(filter: &Filter) -> bool {
    filter.actions.iter().all(|action| {
        matches!(action.kind, Kind::Nothing | Kind::Steer | Kind::Prioritise(_))
            && !action.then.discards()
    })
}

/// What keeps a filter out of the model, whatever its actions are.
fn lacking(filter: &Filter, obstacle: Option<&str>, chains: &HashSet<i64>) -> Option<Unmodelled> {
    let first_action = filter.actions.first().map_or(filter.classifier, |action| action.name);
    if let Some(word) = filter.keys.opaque {
        Some(Unmodelled::word(word))
    } else if filter.hook != Hook::Ingress {
        Some(Unmodelled::word(first_action))
    } else if let Some(feature) = obstacle {
        Some(Unmodelled::because(feature, first_action))
    } else if !chains.is_empty() && !chains.contains(&filter.chain) {
        Some(Unmodelled::because("filters in several chains", first_action))
    } else {
        filter.keys.other.map(Unmodelled::word)
    }
}

/// The streams that a filter outside the model can affect.
fn reach(filter: &Filter, id: PortId) -> Reach {
    // A frame that is mirrored or changed may turn up where no stream expects it.
    let stays = filter.actions.iter().all(|action| !matches!(action.kind, Kind::Other));
    match filter.hook {
        _ if !stays || filter.keys.opaque.is_some() => Reach::Link(id),
        Hook::Ingress => Reach::Received(vec![id], filter.keys.pattern),
        Hook::Egress | Hook::Qdisc => Reach::Egress(id),
    }
}

fn add_to_relay(filters: Vec<(Pattern, StreamFilter)>, draft: &mut Draft, port: PortId) {
    // Each filter with its turn. Of two for the same frames, the second is never reached.
    let mut by_pattern = HashMap::<_, Vec<(usize, StreamFilter)>>::new();
    for (turn, (pattern, filter)) in filters.into_iter().enumerate() {
        let alike = by_pattern.entry(pattern).or_default();
        if alike.iter().all(|(_, earlier)| earlier.priority != filter.priority) {
            alike.push((turn, filter));
        }
    }
    let mut patterns: BTreeSet<_> = by_pattern.keys().copied().collect();
    // A stream may fit two patterns of which neither includes the other, and then needs its own.
    if patterns.iter().map(|it| it.shape()).collect::<HashSet<_>>().len() > 1 {
        for stream in &draft.network.streams {
            let fitting = Pattern::of(&stream.identity).and_wider().into_iter();
            patterns.extend(
                fitting.filter(|it| by_pattern.contains_key(it)).reduce(Pattern::with_fields_of),
            );
        }
    }
    let mut patterns = Vec::from_iter(patterns);
    patterns.sort_by_key(|pattern| Reverse(pattern.shape().into_iter().filter(|&has| has).count()));
    let node = draft.network[port].node;
    let relay = &mut draft.network[node].relay;
    let last_handle = relay.identities.iter().map(|identity| identity.handle).max().unwrap_or(0);
    for (pattern, count) in patterns.into_iter().zip(1..) {
        let handle = last_handle.wrapping_add(count);
        let Pattern { destination, source, vlan } = pattern;
        let identity = FrameIdentity { destination, source, vlan: vlan.map(Spanned::bare) };
        relay.identities.push(StreamIdentity { handle, pattern: identity, ports: vec![port] });
        let wider = pattern.and_wider();
        let mut own: Vec<_> = wider.iter().filter_map(|it| by_pattern.get(it)).flatten().collect();
        own.sort_by_key(|(turn, _)| *turn);
        let with_handle =
            |filter: &StreamFilter| StreamFilter { handle: Some(handle), ..filter.clone() };
        relay.filters.extend(own.into_iter().map(|(_, filter)| with_handle(filter)));
    }
}
