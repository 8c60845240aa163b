//! How frames get from one hop to the next: through the link, and through the bridge.

use super::{DelayRange, HopIndex, QueueGraph};
use crate::model::{Bytes, Hop, Network, Time};

/// A hop that brings frames to another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Input {
    pub hop: HopIndex,
    /// From the last bit leaving that hop until a frame that is stored is in the next queue.
    pub stored: DelayRange,
    /// The part of a slot after which the frame may go on, if it can cut through.
    pub header: Option<Bytes>,
}

impl Input {
    /// `from` is the hop at the index `hop`, and `to` the one that it feeds.
    pub(super) fn new(network: &Network, hop: HopIndex, from: &Hop, to: &Hop) -> Self {
        let (link, egress) = (&network[from.port], &network[to.port]);
        let (least, most) = (egress.bridge_delay_min.value, egress.bridge_delay.value);
        let propagation = link.propagation_delay.value;
        // A faster port would run out of bits, and a regulator needs the frame's length.
        let can_cut = egress.speed.value <= link.speed.value && to.regulator.is_none();
        Self {
            hop,
            stored: DelayRange {
                min: propagation + least.min(most),
                max: propagation + least.max(most),
            },
            header: egress.cut_through.filter(|_| can_cut).map(|it| it.value.after),
        }
    }
}

impl QueueGraph<'_> {
    /// The hops that feed `hop`: none at a talker, and several where copies meet.
    pub fn inputs(&self, hop: HopIndex) -> impl Iterator<Item = Input> + Clone {
        let info = &self.hops[hop];
        let only = info.parent.map(|hop| Input { hop, stored: info.stored, header: info.header });
        only.into_iter().chain(info.copies.iter().copied())
    }

    pub fn is_talker(&self, hop: HopIndex) -> bool {
        self.hops[hop].parent.is_none() && !self.is_junction(hop)
    }

    /// Whether copies meet before the hop's queue, and only the first of each frame goes on.
    pub fn is_junction(&self, hop: HopIndex) -> bool {
        !self.hops[hop].copies.is_empty()
    }

    /// From the last bit of a slot of this `size` until the frame is in the next queue. One that
    /// cuts through is there before its last bit has come.
    pub fn transit_for(&self, input: Input, size: Bytes) -> DelayRange {
        let upstream = self.hops[input.hop].queue;
        let lead = input.header.map_or(Time::ZERO, |header| {
            self.to_last_bit(upstream, size) - self.egress(upstream).speed.time_within(header)
        });
        DelayRange { min: input.stored.min - lead.max(Time::ZERO), ..input.stored }
    }

    /// The transit of the shortest frame, which is the earliest to be in the next queue.
    pub fn transit(&self, input: Input) -> DelayRange {
        self.transit_for(input, self.contract(input.hop).shortest)
    }

    /// The range that covers the transit of every frame of `members`, which come by one link.
    pub fn widest_transit(&self, members: &[HopIndex]) -> DelayRange {
        let first = &self.hops[members[0]];
        if first.header.is_none() {
            return first.transit;
        }
        let inputs = members.iter().flat_map(|&hop| self.inputs(hop));
        let ranges = inputs.map(|it| self.transit_for(it, self.contract(it.hop).largest));
        ranges.fold(first.transit, DelayRange::hull)
    }

    /// How long a node holds a frame that it has stored before it is queued for `hop`.
    pub fn bridge_delay(&self, hop: HopIndex) -> DelayRange {
        let Some(input) = self.inputs(hop).next() else { return DelayRange::default() };
        let on_link = self.propagation(input.hop);
        DelayRange { min: input.stored.min - on_link, max: input.stored.max - on_link }
    }

    /// The delay of the link that a hop is sent on.
    pub fn propagation(&self, hop: HopIndex) -> Time {
        self.network[self.queues[self.hops[hop].queue].id.port].propagation_delay.value
    }

    /// The hop itself or one that feeds it, whichever has the largest frames. A scheduler stands
    /// between them, and may count a sequence tag that the node removes, or one that it adds.
    pub fn as_scheduled(&self, hop: HopIndex) -> HopIndex {
        let sides = self.inputs(hop).map(|input| input.hop).chain([hop]);
        sides.max_by_key(|&side| self.network[self.hops[side].id].tag.most()).unwrap_or(hop)
    }

    /// Whether the node may add or remove a sequence tag, so that frames change their size.
    pub fn is_resized(&self, hop: HopIndex) -> bool {
        self.inputs(hop).any(|input| self.hops[input.hop].contract != self.hops[hop].contract)
    }
}
