//! What a session answers.

use serde::{Deserialize, Serialize};

use super::trial::Trial;
use crate::api::{Diagnostic, GateList, QueueShaper, Release, Route, Scheduler, StreamReport};
use crate::model::{Class, Network, Port, QueueId, StreamId};

/// The answer to a request for a stream.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(clippy::large_enum_variant, reason = "there is one for each request")]
pub enum Admission {
    /// The stream is part of the session. It may start once the devices have this change.
    Admitted(Change),
    /// The errors that the stream would bring, causes first. There is at least one. They have no
    /// labels, as no file has the stream.
    Refused(Vec<Diagnostic>),
}

/// What the devices and the talker have to be told of one admission or removal.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    /// The stream that has come or gone. The bridges on its route forward its address in its VLAN.
    pub route: Route,
    /// When it sends, if it is time-triggered.
    pub release: Option<Release>,
    /// The ATS schedulers that it passes.
    pub schedulers: Vec<Scheduler>,
    /// The bounds on which it was admitted, one for each listener. They hold until the next change,
    /// and those of a report may be lower. Empty after a removal.
    pub bounds: Vec<StreamReport>,
    /// The lists that have changed, each in full.
    pub gate_lists: Vec<GateList>,
    /// The ports, as `NODE:PORT`, that no longer run a list.
    pub ungated_ports: Vec<String>,
    /// The queues whose shaper or idle slope has changed.
    pub shapers: Vec<QueueShaper>,
    /// The errors that are new after a removal, which is never refused. Empty after an admission.
    pub errors: Vec<Diagnostic>,
}

impl Change {
    /// A change that so far only names its stream.
    pub(super) fn of_stream(network: &Network, id: StreamId) -> Self {
        Self {
            route: Route::of(network, id),
            release: Release::of(&network[id]),
            schedulers: Scheduler::all_of(network, id),
            bounds: Vec::new(),
            gate_lists: Vec::new(),
            ungated_ports: Vec::new(),
            shapers: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Adds the settings that a trial has changed.
    pub(super) fn with_settings(mut self, trial: &Trial) -> Self {
        let network = trial.network();
        for (id, before) in trial.ports_before() {
            if !has_the_same_list(before, &network[id]) {
                match GateList::of(network, id) {
                    Some(list) => self.gate_lists.push(list),
                    None => self.ungated_ports.push(network.port_name(id)),
                }
            }
            let classes =
                Class::ALL.into_iter().filter(|&it| !has_the_same_shaper(before, &network[id], it));
            self.shapers.extend(
                classes.filter_map(|class| QueueShaper::of(network, QueueId { port: id, class })),
            );
        }
        self
    }
}

/// Whether two ports run the same list, or none.
pub(super) fn has_the_same_list(a: &Port, b: &Port) -> bool {
    let values = |port: &Port| {
        let list = port.gates_in_force()?;
        let entries =
            list.entries.iter().map(|it| (it.operation, it.open.value, it.interval.value));
        Some((list.running_cycle(), list.base_time.value, entries.collect::<Vec<_>>()))
    };
    values(a) == values(b)
}

pub(super) fn has_the_same_shaper(a: &Port, b: &Port, class: Class) -> bool {
    let [a, b] = [a, b].map(|port| &port.classes[class.index()]);
    (a.selection.value, a.idle_slope.value) == (b.selection.value, b.idle_slope.value)
}
