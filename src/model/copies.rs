//! The route of a replicated stream, whose copies part and meet again.
//!
//! The hops still form a tree by their `parent`. Where a bridge eliminates duplicates, one copy's
//! hop is the parent of the hop that goes on, and a [`Join`] names each further copy. So a hop
//! always carries each frame once. Copies that share a link with no elimination between have a
//! hop each.

use super::{
    Bytes, FrameIdentity, Framing, Functions, HopId, Network, PortId, SequenceRecovery,
    SequenceTag, Stream, StreamId,
};

/// A further way by which frames reach a hop or a listener.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Join {
    /// The index of the hop that brings the copy. It is lower than that of the hop that it joins.
    pub from: usize,
    pub into: Junction,
}

/// A place where copies meet, by its index in the stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Junction {
    Hop(usize),
    Listener(usize),
}

impl Stream {
    pub fn is_replicated(&self) -> bool {
        !self.joins.is_empty()
    }

    /// The hops that bring frames to a hop or a listener. The first is its parent or its last hop.
    pub fn inputs(&self, place: Junction) -> impl Iterator<Item = usize> + Clone {
        let first = match place {
            Junction::Hop(hop) => self.hops[hop].parent,
            Junction::Listener(listener) => self.listeners[listener].last_hop,
        };
        let joins = self.joins.iter().filter(move |join| join.into == place);
        first.into_iter().chain(joins.map(|join| join.from))
    }

    /// The places where more than one copy arrives, in order.
    pub fn junctions(&self) -> Vec<Junction> {
        let mut places: Vec<_> = self.joins.iter().map(|join| join.into).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    /// For each hop, whether its frames can get to `place`.
    pub fn hops_toward(&self, place: Junction) -> Vec<bool> {
        let mut leads_there = vec![false; self.hops.len()];
        self.inputs(place).for_each(|hop| leads_there[hop] = true);
        for hop in (0..self.hops.len()).rev() {
            if leads_there[hop] {
                self.inputs(Junction::Hop(hop)).for_each(|before| leads_there[before] = true);
            }
        }
        leads_there
    }

    /// The header with which the frames leave a hop.
    pub fn identity_at(&self, hop: usize) -> &FrameIdentity {
        self.hops[hop].alias.map_or(&self.identity, |alias| &self.aliases[usize::from(alias)])
    }

    /// The largest payload on a hop's link, with the sequence tag.
    pub fn payload_at(&self, hop: usize) -> Bytes {
        self.max_frame.value + self.hops[hop].tag.most()
    }

    /// One path of hops for each join, from the talker through it and on to a listener.
    pub fn copy_paths(&self) -> Vec<Vec<usize>> {
        let through = |join: &Join| {
            let mut path = self.hops_to(join.from);
            if let Junction::Hop(hop) = join.into {
                path.extend(self.onward_from(hop));
            }
            path
        };
        self.joins.iter().map(through).collect()
    }

    /// The hops from `hop` to the first listener that it leads to.
    fn onward_from(&self, hop: usize) -> Vec<usize> {
        let mut path = vec![hop];
        let mut places = (0..self.listeners.len()).map(Junction::Listener);
        let Some(place) = places.find(|&place| self.hops_toward(place)[hop]) else { return path };
        let (leads_there, mut at) = (self.hops_toward(place), hop);
        for next in (hop + 1..self.hops.len()).filter(|&next| leads_there[next]) {
            if self.inputs(Junction::Hop(next)).any(|input| input == at) {
                path.push(next);
                at = next;
            }
        }
        path
    }
}

impl Network {
    /// The function that eliminates the duplicates where copies meet. At a hop there always is one.
    /// A listener may have none that a file shows.
    pub fn recovery_at(&self, id: StreamId, place: Junction) -> Option<&SequenceRecovery> {
        let stream = &self[id];
        let arrival =
            |hop: usize| Some((self[stream.hops[hop].port].peer?, stream.identity_at(hop)));
        let arrivals: Vec<_> = stream.inputs(place).map(arrival).collect::<Option<_>>()?;
        let egress = match place {
            Junction::Hop(hop) => Some(stream.hops[hop].port),
            Junction::Listener(_) => None,
        };
        self.recovery_for(&arrivals, egress).filter(|_| arrivals.len() > 1)
    }

    /// The function that takes all of `arrivals`, each an ingress port with a header, on their way
    /// to `egress` or to the node itself.
    pub(super) fn recovery_for(
        &self,
        arrivals: &[(PortId, &FrameIdentity)],
        egress: Option<PortId>,
    ) -> Option<&SequenceRecovery> {
        let &(ingress, _) = arrivals.first()?;
        let relay = &self[self[ingress].node].relay;
        let functions: Vec<_> = arrivals.iter().map(|it| relay.functions_for(it.1)).collect();
        let takes_all = |recovery: &&SequenceRecovery| {
            functions.iter().all(|own| own.recoveries().any(|it| std::ptr::eq(it, *recovery)))
        };
        let candidates = || functions[0].recoveries().filter(takes_all);
        let Some(egress) = egress else { return candidates().next() };
        let ingresses: Vec<_> = arrivals.iter().map(|&(port, _)| port).collect();
        let at_egress = candidates().find(|recovery| recovery.stands_at(egress));
        at_egress.or_else(|| candidates().find(|recovery| recovery.stands_behind(&ingresses)))
    }

    /// A hop without a sequence tag whose frames get to `place` with no generator to number them
    /// anew. A later port that adds a tag has no number to put in it.
    pub fn hop_without_number(&self, id: StreamId, place: Junction) -> Option<usize> {
        let stream = &self[id];
        let mut needs_number = vec![false; stream.hops.len()];
        stream.inputs(place).for_each(|hop| needs_number[hop] = true);
        for index in (0..stream.hops.len()).rev() {
            if !needs_number[index] {
                continue;
            }
            if stream.hops[index].tag == SequenceTag::Absent {
                return Some(index);
            }
            if self.functions_at(HopId { stream: id, index }).generator().is_none() {
                stream.inputs(Junction::Hop(index)).for_each(|hop| needs_number[hop] = true);
            }
        }
        None
    }

    /// The 802.1CB functions that a stream meets in the node that sends a hop.
    pub fn functions_at(&self, id: HopId) -> Functions<'_> {
        let stream = &self[id.stream];
        let arriving = self[id].parent.map_or(&stream.identity, |hop| stream.identity_at(hop));
        self[self[self[id].port].node].relay.functions_for(arriving)
    }

    /// What a stream gate counts for the largest frame that a hop brings: its payload, with the
    /// sequence tag and the padding.
    pub fn sdu_at(&self, id: HopId) -> Bytes {
        let framing = self.conventions.framing;
        let payload = self[id.stream].payload_at(id.index);
        match framing {
            Framing::Ethernet => payload.max(framing.shortest_payload()),
            Framing::None => payload,
        }
    }
}
