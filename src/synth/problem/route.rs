//! A route with the timing constraints of each hop. Every engine takes its constraints from here.

use std::ops::Index;

use super::port::PortProfile;
use super::time_base::{INFINITE, Units, round_down, round_up};
use crate::model::{Class, PortId, Priority};

#[derive(Debug, Clone)]
pub(in crate::synth) struct Route {
    /// One for each hop, each after its parent.
    pub hops: Vec<TimedHop>,
    /// The priorities whose classes are free for TT streams all the way.
    pub priority_choices: Vec<PriorityChoice>,
    /// A queue or a filter refuses the frames, whichever of those priorities they have.
    pub discards: bool,
    /// The hop that reaches each listener; that of the first copy if there are more.
    pub last_hops: Vec<Option<usize>>,
    /// `None` unless the stream is replicated.
    pub copies: Option<Box<Copies>>,
}

/// What the further copies of a replicated stream add to its route.
#[derive(Debug, Clone)]
pub(in crate::synth) struct Copies {
    /// The ways of all copies, as the hops were made from them.
    pub paths: Vec<Vec<PortId>>,
    /// Each hop at which copies meet, with every copy but that of its parent.
    pub joins: Vec<(usize, Feed)>,
    /// Each listener at which copies meet, with the hop of every copy but the first.
    pub arrivals: Vec<(usize, usize)>,
}

/// One way by which a burst reaches a hop. The lags are as in [`TimedHop`], and count from the
/// start of the hop `from`, or from the offset if there is none.
#[derive(Debug, Clone, Copy)]
pub(in crate::synth) struct Feed {
    pub from: Option<usize>,
    pub min_lag: Units,
    pub queue_lag: Units,
}

/// How a hop can send a burst that is still being received. The gate is either open when the header
/// comes, or stays closed until the burst is stored. In between, it would be left to chance which
/// of the two the bridge does.
#[derive(Debug, Clone, Copy)]
pub(in crate::synth) struct HeaderLags {
    /// The longest lag at which the gate is open when the header comes.
    pub last: Units,
    /// The shortest lag at which the burst is stored.
    pub stored: Units,
    /// How long after the gate opens the header can come. The window is that much longer.
    pub wait: Units,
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
    /// The start is at least this long after the anchor, when the whole burst is in the queue or,
    /// with `cut_through`, its header.
    pub min_lag: Units,
    /// `None` where the burst is always stored.
    pub cut_through: Option<HeaderLags>,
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
        if let Some(copies) = &self.copies {
            return copies.paths.clone();
        }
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
        for (index, hop) in self.hops.iter().enumerate() {
            starts.push(hop.next_start(self.ready(index, offset, &starts).min(INFINITE)));
        }
        starts
    }

    /// The ways by which the burst reaches a hop: through its parent, and as each further copy.
    pub fn feeds(&self, index: usize) -> impl Iterator<Item = Feed> {
        let TimedHop { parent, min_lag, queue_lag, .. } = self.hops[index];
        let joins = self.copies.iter().flat_map(|copies| &copies.joins);
        let further = joins.filter(move |(into, _)| *into == index).map(|&(_, feed)| feed);
        std::iter::once(Feed { from: parent, min_lag, queue_lag }).chain(further)
    }

    /// The earliest start of a hop, given the starts before it. It waits for the latest copy.
    pub fn ready(&self, index: usize, offset: Units, starts: &[Units]) -> Units {
        let times = self.feeds(index).map(|feed| feed.anchor(offset, starts) + feed.min_lag);
        times.fold(Units::MIN, Units::max)
    }

    /// When the earliest copy takes the queue of a hop.
    pub fn entered(&self, index: usize, offset: Units, starts: &[Units]) -> Units {
        let times = self.feeds(index).map(|feed| feed.anchor(offset, starts) + feed.queue_lag);
        times.fold(Units::MAX, Units::min)
    }

    /// When the deadline's bit of the latest copy is at a listener; `None` if it has no route.
    pub fn delivered(&self, listener: usize, starts: &[Units]) -> Option<Units> {
        let further = self.copies.iter().flat_map(|copies| &copies.arrivals);
        let further = further.filter(|(at, _)| *at == listener).map(|&(_, hop)| hop);
        let hops = self.last_hops[listener].into_iter().chain(further);
        hops.map(|hop| starts[hop] + self.hops[hop].delivery).max()
    }

    /// Copies that share a link have a hop each, and are kept apart as two streams are. This is
    /// when the earlier such hops have left the port, if one of them is in the way of the hop at
    /// `index` or less than `clearance` from it.
    pub fn other_copy_until(
        &self,
        index: usize,
        offset: Units,
        starts: &[Units],
        clearance: Units,
    ) -> Option<Units> {
        self.copies.as_ref()?;
        let held = |hop: usize| {
            (self.entered(hop, offset, starts), starts[hop] + self.hops[hop].reserved + clearance)
        };
        let (TimedHop { port, period, .. }, (from, to)) = (self.hops[index], held(index));
        let others = (0..index).filter(|&other| self.hops[other].port == port).map(held);
        // Of each, the last repetition that begins before this hop ends.
        let ends = others.map(|(begins, ends)| ends + round_down(to - 1 - begins, period));
        ends.filter(|&end| end > from).max()
    }
}

impl Feed {
    pub fn anchor(&self, offset: Units, starts: &[Units]) -> Units {
        self.from.map_or(offset, |from| starts[from])
    }
}

impl HeaderLags {
    pub fn is_between(self, lag: Units) -> bool {
        self.last < lag && lag < self.stored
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

    /// As [`TimedHop::next_start`], without the lags at which the burst is neither sure to be cut
    /// through nor to be stored.
    pub fn next_certain_start(&self, anchor: Units, earliest: Units) -> Units {
        let start = self.next_start(earliest);
        match self.cut_through {
            Some(lags) if lags.is_between(start - anchor) => self.next_start(anchor + lags.stored),
            _ => start,
        }
    }

    /// The least lag at which the burst is stored.
    pub fn stored_lag(&self) -> Units {
        self.cut_through.map_or(self.min_lag, |lags| lags.stored)
    }

    /// The longest that the start may be after the stream has taken the queue.
    pub fn longest_stay(&self) -> Units {
        self.max_lag - self.queue_lag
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
