//! Gathers the findings of the analysis that one change would mend, so that each cause is
//! reported once.

use std::cmp::Reverse;
use std::hash::Hash;

use indexmap::IndexMap;

use super::Scope;
use crate::diagnostic::Diagnostic;
use crate::model::{HopId, PortId, QueueId, StreamId};

/// Findings by their `Cause`, such as a queue or a scheduler. `Facts` is what a rule keeps of each.
pub(super) struct Groups<'a, Cause, Facts> {
    scope: &'a Scope<'a>,
    by_cause: IndexMap<Cause, Group<Facts>>,
}

/// The findings that share a cause. There is at least one.
pub(super) struct Group<Facts> {
    facts: Vec<Facts>,
    pub streams: Vec<StreamId>,
    queues: Vec<QueueId>,
}

impl<'a, Cause: Hash + Eq, Facts: Copy> Groups<'a, Cause, Facts> {
    pub fn new(scope: &'a Scope<'a>) -> Self {
        Self { scope, by_cause: IndexMap::new() }
    }

    /// Adds a finding that hits one stream in one queue.
    pub fn add_hop(&mut self, cause: Cause, hop: HopId, facts: Facts) -> &mut Group<Facts> {
        let queue = self.scope.network[hop].queue();
        self.add(cause, queue, vec![hop.stream], facts)
    }

    /// Adds a finding that hits every stream in a queue.
    pub fn add_queue(&mut self, cause: Cause, queue: QueueId, facts: Facts) -> &mut Group<Facts> {
        self.add(cause, queue, self.scope.streams_in(queue), facts)
    }

    fn add(
        &mut self,
        cause: Cause,
        queue: QueueId,
        streams: Vec<StreamId>,
        facts: Facts,
    ) -> &mut Group<Facts> {
        let empty = || Group { facts: Vec::new(), streams: Vec::new(), queues: Vec::new() };
        let group = self.by_cause.entry(cause).or_insert_with(empty);
        group.facts.push(facts);
        group.streams.extend(streams);
        group.queues.push(queue);
        group
    }

    /// One diagnostic for each cause, which affects all of the group's streams.
    pub fn report(self, describe: impl Fn(&Group<Facts>) -> Diagnostic) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        for mut group in self.by_cause.into_values() {
            group.streams.sort_unstable();
            group.streams.dedup();
            group.queues.sort_unstable();
            group.queues.dedup();
            found.push(describe(&group).affects(group.streams));
        }
        found
    }
}

impl<Facts: Copy> Group<Facts> {
    pub fn first(&self) -> Facts {
        self.facts[0]
    }

    /// The first of the findings that ask for the most, so that its fix serves all of them.
    pub fn worst<Demand: Ord>(&self, demand: impl Fn(Facts) -> Demand) -> Facts {
        let worst = self.facts.iter().copied().min_by_key(|&facts| Reverse(demand(facts)));
        worst.unwrap_or_else(|| self.first())
    }

    pub fn ports(&self) -> impl Iterator<Item = PortId> + '_ {
        self.queues.iter().map(|queue| queue.port)
    }
}
