//! The shapers, idle slopes, schedulers and VLAN members that a stream is given, and gives back.

use std::collections::BTreeMap;

use super::trial::Trial;
use crate::analysis::Analysis;
use crate::design;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::model::{
    Network, NodeId, Port, PortId, QueueId, Rate, Regulator, SchedulerId, Selection, Stream,
    StreamGate, StreamId, Time, VlanMembers,
};
use crate::source::Spanned;

/// Some devices take idle slopes in kbit/s.
const SLOPE_STEP: u64 = 1000;

/// The range of a new group's `max-residence-time`, within which it is the stream's deadline.
const SHORTEST_RESIDENCE: Time = Time::from_ns(1_000_000);
const LONGEST_RESIDENCE: Time = Time::from_ns(u32::MAX as i64);

/// What becomes of the idle slopes on a new stream's route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Slopes {
    /// Only one that is below the new load is raised, to that load.
    Least,
    /// Each then grows by the stream's rate or by its share of the queue, whichever is more.
    Generous,
}

impl Slopes {
    pub fn worth_trying(network: &Network, stream: &Stream) -> &'static [Self] {
        let queues = stream.hops.iter().map(|hop| network[hop.queue()].selection);
        let is_shaped = queues.chain(stream.shaper).any(|it| it.value == Selection::CreditBased);
        if is_shaped { &[Self::Least, Self::Generous] } else { &[Self::Least] }
    }
}

/// Gives the new stream the shaper that it asks for in each queue that nothing else uses, and its
/// slopes and schedulers. `before` is the analysis without it. Returns what the slopes have gained.
pub(super) fn provide(
    trial: &mut Trial,
    before: &Analysis,
    slopes: Slopes,
) -> Vec<(QueueId, Rate)> {
    let stream = trial.network()[trial.newest()].clone();
    let framing = trial.network().conventions.framing;
    let Some((_, rate)) = stream.token_bucket(framing).filter(|_| stream.time_aware.is_none())
    else {
        return Vec::new();
    };
    let (mut reserved, mut needs_schedulers) = (Vec::new(), false);
    for hop in &stream.hops {
        let (queue, port) = (hop.queue(), &trial.network()[hop.port]);
        let is_unused = before.queue(queue).is_none()
            && !port.best_effort_classes().contains(hop.class)
            && port.classes[hop.class.index()].selection.value == Selection::StrictPriority;
        let wanted = stream.shaper.map(|it| it.value).filter(|&wanted| match wanted {
            Selection::CreditBased => true,
            // A talker keeps to its contract without a regulator.
            Selection::Asynchronous => hop.parent.is_some() && hop.regulator.is_none(),
            _ => false,
        });
        if let Some(wanted) = wanted.filter(|_| is_unused) {
            trial.port_mut(hop.port).classes[hop.class.index()].selection = Spanned::bare(wanted);
        }
        let config = &trial.network()[queue];
        needs_schedulers |=
            config.selection.value == Selection::Asynchronous && hop.parent.is_some();
        if config.selection.value == Selection::CreditBased {
            let old = config.idle_slope.value;
            let new = slope_for(trial.network(), before, queue, rate, slopes);
            if new > old {
                trial.port_mut(hop.port).classes[hop.class.index()].idle_slope.value = new;
                reserved.push((queue, new - old));
            }
        }
    }
    if needs_schedulers {
        add_schedulers(trial, &stream);
    }
    reserved
}

/// The slope of a queue that gains a stream of this `rate`.
fn slope_for(
    network: &Network,
    before: &Analysis,
    queue: QueueId,
    rate: Rate,
    slopes: Slopes,
) -> Rate {
    let (others, load) =
        before.queue(queue).map_or((0, Rate::ZERO), |it| (it.members.len(), it.load));
    let (present, needed) = (network[queue].idle_slope.value, (load + rate).with_drift());
    let least = present.max(needed);
    let wanted = match slopes {
        Slopes::Least if present >= needed => return present,
        Slopes::Least => least,
        Slopes::Generous => least + rate.max(Rate(least.0 / others.max(1) as u64)),
    };
    setting_for(&network[queue.port], wanted)
}

/// The least idle slope to set, for a device that may round it down to give no less than `slope`.
fn setting_for(port: &Port, slope: Rate) -> Rate {
    let steps = port.slope_to_ask_for(slope).0.div_ceil(SLOPE_STEP);
    Rate(steps.saturating_mul(SLOPE_STEP)).min(port.speed.value)
}

fn add_schedulers(trial: &mut Trial, stream: &Stream) {
    let network = trial.network();
    // A bridge that discards unknown frames polices its streams, and a session adds no meter.
    let is_shut_out =
        |hop| network.filter_at(hop).is_some_and(|it| it.gate.value == StreamGate::Closed);
    if network.hop_ids(trial.newest()).any(is_shut_out) {
        return;
    }
    let deadlines = stream.listeners.iter().map(|it| it.deadline.map_or(Time::MAX, |it| it.value));
    let residence =
        deadlines.max().unwrap_or(Time::MAX).clamp(SHORTEST_RESIDENCE, LONGEST_RESIDENCE);
    trial.save_relays_on_route();
    trial.with_newest_alone(|network| {
        let known = network.schedulers.len();
        design::add_schedulers(network);
        for scheduler in &mut network.schedulers[known..] {
            scheduler.max_residence = Some(Spanned::bare(residence));
        }
    });
}

/// The error for a stream that asks for another shaper than some queue on its way has.
pub(super) fn lacks_its_shaper(network: &Network, id: StreamId) -> Option<Diagnostic> {
    network.lacks_its_shaper(id).then(|| {
        let (name, priority) = (network[id].label(), network[id].priority.value);
        let message = format!(
            "`{name}` asks for another shaper than priority {priority} has in some queue on its route, which other traffic uses"
        );
        let error = Diagnostic::new(Rule::AssumedValue, message).severity(Severity::Error);
        error.help("give it another `priority`, or leave its `kind` open").stream(id).detail("kind")
    })
}

/// The ports by which a stream enters and leaves each bridge that has a table of VLANs.
fn vlan_members(network: &Network, stream: &Stream) -> BTreeMap<NodeId, VlanMembers> {
    let mut members = BTreeMap::new();
    let Some(vlan) = stream.identity.vlan.map(|vlan| vlan.value) else { return members };
    for hop in &stream.hops {
        let bridge = network[hop.port].node;
        let ingress = hop.parent.and_then(|parent| network[stream.hops[parent].port].peer);
        if let Some(ingress) = ingress.filter(|_| !network[bridge].relay.vlans.is_empty()) {
            let none = || VlanMembers { span: None, vlans: vec![vlan..=vlan], ports: Vec::new() };
            members.entry(bridge).or_insert_with(none).ports.extend([ingress, hop.port]);
        }
    }
    members
}

/// Makes the ports on the new stream's route members of its VLAN. Unless it `may_extend` the VLAN,
/// that is only done where they are already, which keeps them so if the stream that added them goes.
pub(super) fn join_vlan(trial: &mut Trial, may_extend: bool) {
    let network = trial.network();
    let mut members = vlan_members(network, &network[trial.newest()]);
    members.retain(|&bridge, new| {
        let entries = || network[bridge].relay.vlans.iter();
        let is_member = |port: &PortId| {
            let has_vlan = |entry: &&VlanMembers| {
                entry.vlans.iter().any(|ids| ids.contains(new.vlans[0].start()))
            };
            entries().filter(has_vlan).any(|entry| entry.ports.contains(port))
        };
        may_extend || new.ports.iter().all(is_member)
    });
    members.into_iter().for_each(|(bridge, new)| trial.relay_mut(bridge).vlans.push(new));
}

/// Undoes [`join_vlan`] for the stream that is being removed.
pub(super) fn leave_vlan(trial: &mut Trial) {
    let Some((_, stream)) = trial.removed() else { return };
    for (bridge, own) in vlan_members(trial.network(), stream) {
        let is_own =
            |it: &VlanMembers| it.span.is_none() && it.vlans == own.vlans && it.ports == own.ports;
        if let Some(index) = trial.network()[bridge].relay.vlans.iter().rposition(is_own) {
            trial.relay_mut(bridge).vlans.remove(index);
        }
    }
}

/// Undoes [`provide`] for the stream that is being removed, as far as the other streams allow.
/// `before` is the analysis with it, and `base` the network of the files.
pub(super) fn give_back(
    trial: &mut Trial,
    before: &Analysis,
    base: &Network,
    reserved: &[(QueueId, Rate)],
) {
    let Some(stream) = trial.removed().map(|(_, stream)| stream.clone()) else { return };
    let rate = stream.token_bucket(base.conventions.framing).map_or(Rate::ZERO, |(_, rate)| rate);
    for hop in &stream.hops {
        let Some(bounds) = before.queue(hop.queue()) else { continue };
        let (stated, present) = (&base[hop.queue()], &trial.network()[hop.queue()]);
        let mut config = present.clone();
        if bounds.members.len() == 1 {
            config = stated.clone();
        } else if let Some(&(_, gained)) = reserved.iter().find(|(queue, _)| *queue == hop.queue())
        {
            let needed = setting_for(&base[hop.port], (bounds.load - rate).with_drift());
            let least = stated.idle_slope.value.max(needed);
            config.idle_slope.value =
                (present.idle_slope.value - gained).max(least).min(present.idle_slope.value);
        }
        if (config.selection.value, config.idle_slope.value)
            != (present.selection.value, present.idle_slope.value)
        {
            trial.port_mut(hop.port).classes[hop.class.index()] = config;
        }
        let bridge = base[hop.port].node;
        let stated = base[bridge].relay.identities.len();
        let added = &trial.network()[bridge].relay.identities[stated..];
        if let Some(index) =
            added.iter().position(|it| it.pattern.destination == stream.identity.destination)
        {
            let relay = trial.relay_mut(bridge);
            let handle = relay.identities.remove(stated + index).handle;
            relay.filters.retain(|filter| filter.span.is_some() || filter.handle != Some(handle));
        }
    }
}

/// Forgets the schedulers that no filter has any more, after the `stated` ones of the files.
pub(super) fn drop_unused_schedulers(network: &mut Network, stated: usize) {
    if network.schedulers.len() == stated {
        return;
    }
    let mut is_used: Vec<_> = (0..network.schedulers.len()).map(|index| index < stated).collect();
    let filters = network.nodes.iter().flat_map(|node| &node.relay.filters);
    filters.filter_map(|filter| filter.scheduler).for_each(|id| is_used[id.0] = true);
    let kept: Vec<_> = (0..is_used.len()).filter(|&index| is_used[index]).collect();
    let renumbered = |id: SchedulerId| SchedulerId(kept.partition_point(|&index| index < id.0));
    network.schedulers = kept.iter().map(|&index| network.schedulers[index]).collect();
    for filter in network.nodes.iter_mut().flat_map(|node| &mut node.relay.filters) {
        filter.scheduler = filter.scheduler.map(renumbered);
    }
    for hop in network.streams.iter_mut().flat_map(|stream| &mut stream.hops) {
        if let Some(Regulator::Scheduler(id)) = &mut hop.regulator {
            *id = renumbered(*id);
        }
    }
}
