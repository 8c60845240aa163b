//! From paths through the topology to a stream's hops.

use super::{
    Class, FrameIdentity, Header, Hop, HopId, Join, Junction, Network, PortId, Priority, Regulator,
    Selection, SequenceTag, Stream, StreamFilter, StreamGate, StreamId,
};

impl Network {
    /// Routes a stream along `paths`: for each listener, the egress ports from the talker on, or
    /// none if it has no route. A further path that ends at a listener is the way of another copy,
    /// and any other is a way that the frames take toward no listener.
    ///
    /// Paths share their hops for as long as they agree, and again from where a bridge eliminates
    /// duplicates.
    pub fn set_route(&mut self, id: StreamId, paths: &[Vec<PortId>]) {
        let mut builder = Builder {
            network: self,
            stream: &self[id],
            hops: Vec::new(),
            joins: Vec::new(),
            aliases: Vec::new(),
        };
        let mut ends: Vec<_> = paths.iter().map(|path| builder.add_path(path)).collect();
        if paths.len() > 1 {
            builder.join_crossings();
            builder.sort(&mut ends);
            builder.join_listeners(&ends);
        }
        let Builder { hops, joins, aliases, .. } = builder;
        let stream = &mut self[id];
        (stream.hops, stream.joins, stream.aliases) = (hops, joins, aliases);
        for (listener, last_hop) in stream.listeners.iter_mut().zip(ends) {
            listener.last_hop = last_hop;
        }
        self.derive_tags(id);
    }

    /// Follows the sequence tag from hop to hop.
    fn derive_tags(&mut self, id: StreamId) {
        let has_functions = |hop: &Hop| !self[self[hop.port].node].relay.replication.is_empty();
        if !self[id].is_replicated() && !self[id].hops.iter().any(has_functions) {
            return;
        }
        // Copies that no bridge is known to number may have their tag from the talker on.
        let is_numbered = self.hop_ids(id).any(|hop| self.functions_at(hop).generator().is_some());
        let at_talker = match self[id].is_replicated() && !is_numbered {
            true => SequenceTag::Unknown,
            false => SequenceTag::Absent,
        };
        for hop in self.hop_ids(id) {
            self[id].hops[hop.index].tag = self.tag_at(hop, at_talker);
        }
    }

    fn tag_at(&self, id: HopId, at_talker: SequenceTag) -> SequenceTag {
        let (stream, functions) = (&self[id.stream], self.functions_at(id));
        if functions.encodings().any(|it| it.is_active && it.port == self[id].port) {
            return SequenceTag::Present;
        }
        // Some devices tag whatever they number, with no entry for the port.
        if functions.generator().is_some() && functions.encodings().all(|it| !it.is_active) {
            return SequenceTag::Unknown;
        }
        let inputs = stream.inputs(Junction::Hop(id.index));
        let eliminates = inputs.clone().count() > 1;
        let inside = inputs.map(|input| {
            let Hop { port, tag, .. } = stream.hops[input];
            let relay = &self[self[self[id].port].node].relay;
            let functions = relay.functions_for(stream.identity_at(input));
            let is_decoded = functions.encodings().any(|it| Some(it.port) == self[port].peer);
            match tag {
                _ if is_decoded => SequenceTag::Absent,
                // Whether such a device takes the tag off as it eliminates, no file says.
                SequenceTag::Present if eliminates => SequenceTag::Unknown,
                tag => tag,
            }
        });
        inside.reduce(|a, b| if a == b { a } else { SequenceTag::Unknown }).unwrap_or(at_talker)
    }

    /// The classes in which a frame of this `priority` can be queued at `port` after `filter`, the
    /// one that is selected first at the front.
    pub fn classes_after(
        &self,
        filter: Option<&StreamFilter>,
        priority: Priority,
        port: PortId,
    ) -> Vec<Class> {
        let egress = &self[port];
        let priorities = self.priorities_after(filter, priority);
        let mut classes: Vec<_> = priorities.into_iter().map(|it| egress.class_of(it)).collect();
        let preemptable = egress.preemption.unwrap_or_default().preemptable;
        classes.sort_by_key(|&class| {
            let is_enhanced = egress.classes[class.index()].selection.value == Selection::Enhanced;
            (preemptable.contains(class), is_enhanced, std::cmp::Reverse(class))
        });
        classes.dedup();
        classes
    }

    /// The priorities by which a frame can be queued after `filter`. There are none if its gate
    /// never opens.
    pub fn priorities_after(
        &self,
        filter: Option<&StreamFilter>,
        priority: Priority,
    ) -> Vec<Priority> {
        match filter.map(|filter| filter.gate.value).unwrap_or_default() {
            StreamGate::Open { internal_priority } => vec![internal_priority.unwrap_or(priority)],
            StreamGate::Closed => Vec::new(),
            StreamGate::Cyclic(list) => self[list].priorities_for(priority),
        }
    }
}

struct Builder<'a> {
    network: &'a Network,
    stream: &'a Stream,
    hops: Vec<Hop>,
    joins: Vec<Join>,
    aliases: Vec<FrameIdentity>,
}

impl Builder<'_> {
    /// Gives the index of the path's last hop.
    fn add_path(&mut self, path: &[PortId]) -> Option<usize> {
        path.iter().fold(None, |parent, &port| Some(self.step(parent, port)))
    }

    /// The hop by which the frames of `parent` leave through `port`, added if there is none.
    fn step(&mut self, parent: Option<usize>, port: PortId) -> usize {
        let at_port = || (0..self.hops.len()).filter(|&hop| self.hops[hop].port == port);
        if let Some(known) = at_port().find(|&hop| self.is_fed_by(hop, parent)) {
            return known;
        }
        if let Some(from) = parent
            && let Some(hop) = at_port().find(|&hop| self.can_join(from, hop))
        {
            self.joins.push(Join { from, into: Junction::Hop(hop) });
            return hop;
        }
        let hop = self.hop_through(port, parent);
        self.hops.push(hop);
        self.hops.len() - 1
    }

    fn inputs(&self, hop: usize) -> impl Iterator<Item = usize> {
        let joins = self.joins.iter().filter(move |join| join.into == Junction::Hop(hop));
        self.hops[hop].parent.into_iter().chain(joins.map(|join| join.from))
    }

    fn is_fed_by(&self, hop: usize, parent: Option<usize>) -> bool {
        self.hops[hop].parent == parent || self.inputs(hop).any(|input| Some(input) == parent)
    }

    fn identity_at(&self, hop: usize) -> &FrameIdentity {
        let alias = self.hops[hop].alias;
        alias.map_or(&self.stream.identity, |alias| &self.aliases[usize::from(alias)])
    }

    /// Whether one function eliminates among the copy of `from` and those that `hop` has already.
    fn can_join(&self, from: usize, hop: usize) -> bool {
        let network = self.network;
        let arrival =
            |hop: usize| Some((network[self.hops[hop].port].peer?, self.identity_at(hop)));
        let arrivals: Option<Vec<_>> = self.inputs(hop).chain([from]).map(arrival).collect();
        arrivals.is_some_and(|arrivals| {
            arrivals.len() > 1
                && network.recovery_for(&arrivals, Some(self.hops[hop].port)).is_some()
                && !self.leads_to(hop, from)
        })
    }

    fn leads_to(&self, earlier: usize, later: usize) -> bool {
        let (mut seen, mut pending) = (vec![false; self.hops.len()], vec![later]);
        while let Some(hop) = pending.pop() {
            if !std::mem::replace(&mut seen[hop], true) {
                pending.extend(self.inputs(hop));
            }
        }
        seen[earlier]
    }

    /// A bridge forwards by address and VLAN. So where two paths cross, each of its exits gets the
    /// copies of both, whichever way the paths go on.
    fn join_crossings(&mut self) {
        let network = self.network;
        for hop in 0..self.hops.len() {
            let (port, node) = (self.hops[hop].port, network[self.hops[hop].port].node);
            let Some(parent) = self.hops[hop].parent else { continue };
            if network[node].relay.replication.recoveries.is_empty() {
                continue;
            }
            for from in 0..self.hops.len() {
                let ingress = network[self.hops[from].port].peer;
                let crosses = ingress.is_some_and(|it| it != port && network[it].node == node)
                    && self.received(from).identity.is_same(&self.received(parent).identity);
                if crosses && !self.is_fed_by(hop, Some(from)) && self.can_join(from, hop) {
                    self.joins.push(Join { from, into: Junction::Hop(hop) });
                }
            }
        }
    }

    /// Puts each hop after all that feed it, and renumbers `ends` to match.
    fn sort(&mut self, ends: &mut [Option<usize>]) {
        if self.joins.iter().all(|join| Junction::Hop(join.from) < join.into) {
            return;
        }
        let (mut order, mut place) = (Vec::new(), vec![None; self.hops.len()]);
        while order.len() < self.hops.len() {
            for hop in 0..self.hops.len() {
                if place[hop].is_none() && self.inputs(hop).all(|input| place[input].is_some()) {
                    place[hop] = Some(order.len());
                    order.push(self.hops[hop]);
                }
            }
        }
        let moved = |hop: usize| place[hop].unwrap_or(hop);
        order.iter_mut().for_each(|hop| hop.parent = hop.parent.map(moved));
        ends.iter_mut().for_each(|end| *end = end.map(moved));
        for join in &mut self.joins {
            join.from = moved(join.from);
            if let Junction::Hop(hop) = &mut join.into {
                *hop = moved(*hop);
            }
        }
        self.hops = order;
    }

    /// Notes the further copies that reach a listener itself.
    fn join_listeners(&mut self, ends: &[Option<usize>]) {
        let listeners = &self.stream.listeners;
        for &from in ends.iter().skip(listeners.len()).flatten() {
            let node = self.network.neighbour(self.hops[from].port);
            for (index, (listener, first)) in listeners.iter().zip(ends).enumerate() {
                let join = Join { from, into: Junction::Listener(index) };
                let is_further = first.is_some_and(|first| first != from);
                if listener.node == node && is_further && !self.joins.contains(&join) {
                    self.joins.push(join);
                }
            }
        }
    }

    /// The header that the frames of a hop have inside the next node.
    fn received(&self, hop: usize) -> Header {
        self.network.header_after(&self.hops, hop, self.identity_at(hop))
    }

    fn hop_through(&mut self, port: PortId, parent: Option<usize>) -> Hop {
        let (network, stream) = (self.network, self.stream);
        let (egress, relay) = (&network[port], &network[network[port].node].relay);
        let on_wire = parent.map_or(stream.identity, |parent| *self.identity_at(parent));
        let own = Header { identity: stream.identity, priority: None };
        let inside = parent.map_or(own, |parent| self.received(parent));
        let ingress = parent.and_then(|parent| network[self.hops[parent].port].peer);
        let filter = ingress.zip(inside.priority);
        let filter = filter.and_then(|(at, priority)| relay.filter_for(&on_wire, at, priority));
        let functions = relay.functions_for(&on_wire);
        let renaming = functions.renamings().find(|it| it.outputs.contains(&port));
        let sent = renaming.map_or(inside, |renaming| inside.renamed(renaming.down));
        let priority = sent.priority.unwrap_or(stream.priority.value);

        let (class, other_class) = match filter {
            None => (egress.class_of(priority), None),
            Some(_) => {
                let classes = network.classes_after(filter, priority, port);
                let first = classes.first().copied();
                (first.unwrap_or(egress.class_of(priority)), classes.get(1).copied())
            }
        };
        let config = &egress.classes[class.index()];
        // Only the ATS selection algorithm heeds a scheduler's eligibility time.
        let scheduler = filter.and_then(|filter| filter.scheduler).filter(|_| {
            config.selection.value == Selection::Asynchronous || config.regulated.value
        });
        let contract = (config.regulated.value && parent.is_some()).then_some(Regulator::Contract);
        let regulator = scheduler.map(Regulator::Scheduler).or(contract);
        let (alias, tag) = (self.alias_for(sent.identity), SequenceTag::Absent);
        Hop { port, parent, priority, class, other_class, regulator, alias, tag }
    }

    fn alias_for(&mut self, identity: FrameIdentity) -> Option<u16> {
        if identity.is_same(&self.stream.identity) {
            return None;
        }
        let known = self.aliases.iter().position(|alias| alias.is_same(&identity));
        let index = known.unwrap_or_else(|| {
            self.aliases.push(identity);
            self.aliases.len() - 1
        });
        u16::try_from(index).ok()
    }
}
