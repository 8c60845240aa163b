//! A route with the timing constraints of each hop. Every engine takes its constraints from here.

use std::ops::Index;

use super::port::PortProfile;
use super::time_base::{INFINITE, Units, round_up};
use crate::model::{Class, PortId, Priority};

#[derive(Debug, Clone)]
pub(in crate::synth) struct Route {
    /// One for each hop, each after its parent.
    pub hops: Vec<TimedHop>,
    /// The priorities whose classes are free for TT streams all the way.
    pub priority_choices: Vec<PriorityChoice>,
    /// A queue or a filter refuses the frames, whichever of those priorities they have.
    pub discards: bool,
    /// The hop that reaches each listener.
    pub last_hops: Vec<Option<usize>>,
}

/// An index into [`Route::priority_choices`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::synth) struct PriorityChoiceId(pub usize);

impl PriorityChoiceId {
    /// The priority that is preferred.
    pub const FIRST: Self = Self(0);
}

/// A priority, with the class that it gives on each hop.
#[derive(Debug, Clone)]
pub(in crate::synth) struct PriorityChoice {
    pub priority: Priority,
    pub classes: Vec<Class>,
}

/// The constraints on a burst at one port. The unknown is the hop's *start*, from which the link
/// is reserved. Lags count from its *anchor*: the start of the hop before or, at the talker, the
/// offset.
///
/// In the terms of Craciunas et al. (RTNS 2016), `reserved` gives the link constraint, `min_lag` the
/// flow transmission constraint, `due` the end-to-end constraint, and `queue_lag` flow isolation.
#[derive(Debug, Clone, Copy)]
pub(in crate::synth) struct TimedHop {
    pub port: PortId,
    pub parent: Option<usize>,
    /// The window repeats with this: the stream's interval, or a part of it at a folded port.
    pub period: Units,
    /// The start is `phase` after a multiple of `grid`.
    pub grid: Units,
    pub phase: Units,
    /// The link is reserved for this long from the start.
    pub reserved: Units,
    /// The gate opens at the first tick that is at least `margin` after the start, for `window`.
    pub margin: Units,
    pub window: Units,
    /// The start is at least this long after the anchor, when the whole burst is in the queue.
    pub min_lag: Units,
    /// The start is at most this long after the anchor, or the window before could take a frame.
    pub max_lag: Units,
    /// A frame can be queued this long after the anchor. The stream holds the queue from then
    /// until its reservation ends.
    pub queue_lag: Units,
    /// From the start until the bit that the deadline is held against is at the next node.
    pub delivery: Units,
    /// The latest start, from the deadline's origin, that serves the listeners behind this hop.
    pub due: Units,
}

impl Index<PriorityChoiceId> for Route {
    type Output = PriorityChoice;
    fn index(&self, id: PriorityChoiceId) -> &PriorityChoice {
        &self.priority_choices[id.0]
    }
}

impl Route {
    pub fn priority_choice_ids(&self) -> impl Iterator<Item = PriorityChoiceId> + use<> {
        (0..self.priority_choices.len()).map(PriorityChoiceId)
    }

    /// The form that [`Network::set_route`] takes.
    pub fn paths(&self) -> Vec<Vec<PortId>> {
        let path = |&end| {
            let hops = std::iter::successors(end, |&hop: &usize| self.hops[hop].parent);
            let mut ports: Vec<_> = hops.map(|hop| self.hops[hop].port).collect();
            ports.reverse();
            ports
        };
        self.last_hops.iter().map(path).collect()
    }

    pub fn hop_at(&self, port: PortId) -> Option<&TimedHop> {
        self.hops.iter().find(|hop| hop.port == port)
    }

    /// The start of each hop if the burst is released at `offset` and has the network to itself.
    pub fn earliest_starts(&self, offset: Units) -> Vec<Units> {
        let mut starts: Vec<Units> = Vec::with_capacity(self.hops.len());
        for hop in &self.hops {
            let start = hop.anchor(offset, &starts) + hop.min_lag;
            starts.push(hop.next_start(start.min(INFINITE)));
        }
        starts
    }
}

impl TimedHop {
    pub fn anchor(&self, offset: Units, starts: &[Units]) -> Units {
        self.parent.map_or(offset, |parent| starts[parent])
    }

    /// The first instant on the grid, from `earliest` on.
    pub fn next_start(&self, earliest: Units) -> Units {
        round_up(earliest - self.phase, self.grid) + self.phase
    }

    /// Whether the port's list can have a window of this class for the hop.
    pub fn suits(&self, profile: &PortProfile, class: Class) -> bool {
        profile.shared_window().is_none_or(|shared_window| {
            (shared_window.class, shared_window.window) == (class, self.window)
                && self.period % shared_window.cycle == 0
        })
    }

    /// The shortest time for which the stream holds the queue.
    pub fn least_hold(&self) -> Units {
        self.min_lag + self.reserved - self.queue_lag
    }

    /// Whether the window can repeat, with room between one and the next that entries can fill.
    pub fn repeats_on(&self, profile: &PortProfile) -> bool {
        let room = self.period - self.reserved;
        self.min_lag <= self.max_lag
            && (room == 0 || room >= profile.shortest)
            && profile.entries_for(self.window).is_some()
    }
}
