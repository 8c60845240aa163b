//! What replication is there for: copies that are lost, and links that fail.
//!
//! A recovery function is only promised to work while one copy of each frame reaches it. So a fault
//! that comes and goes leaves a copy for every place where copies meet.

use std::ops::Range;

use rand::RngExt;

use super::Random;
use super::scenario::Release;
use super::testbed::Testbed;
use crate::model::{PortId, StreamId, Time};

/// A set of the hops that bring a stream's copies to the places where they meet. Of a stream with
/// more than 64 such hops, the further ones lose no single frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct LostCopies(u64);

impl LostCopies {
    pub const NONE: Self = Self(0);

    /// The set of a stream's hop of this `number`, counted among those that bring copies.
    pub fn only(number: u32) -> Self {
        Self(1u64.checked_shl(number).unwrap_or(0))
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Which copies the frames of one talker lose.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Losses {
    pub first: LostCopies,
    pub second: LostCopies,
    pub pattern: LossPattern,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum LossPattern {
    /// The first set up to so many frames after the anchor, and the second from there on. When a
    /// fast path returns, its frames catch up with those that are still on the slow one.
    Switch(i8),
    Alternating,
    /// Either set, or none.
    Random,
}

impl Default for LossPattern {
    fn default() -> Self {
        Self::Switch(0)
    }
}

impl Losses {
    /// Marks the frames of a talker whose anchor is `anchor`.
    pub fn mark(&self, releases: &mut [Release], anchor: Time, random: &mut Random) {
        let Self { first, second, pattern } = *self;
        if first.with(second) == LostCopies::NONE {
            return;
        }
        releases.sort_by_key(|release| release.time);
        let up_to_anchor = releases.iter().filter(|release| release.origin <= anchor).count();
        for (index, release) in releases.iter_mut().enumerate() {
            let after_anchor = (index + 1) as i64 - up_to_anchor as i64;
            release.lost_copies = match pattern {
                LossPattern::Switch(frames) if after_anchor <= frames.into() => first,
                LossPattern::Alternating if after_anchor % 2 == 0 => first,
                LossPattern::Switch(_) | LossPattern::Alternating => second,
                LossPattern::Random => [first, second, LostCopies::NONE][random.random_range(0..3)],
            };
        }
    }
}

/// A link that loses, in both directions, every frame that starts in some span of time.
#[derive(Debug, Clone)]
pub(super) struct Outage {
    pub ends: [PortId; 2],
    pub during: Range<Time>,
}

impl Outage {
    pub fn covers(&self, port: PortId, time: Time) -> bool {
        self.ends.contains(&port) && self.during.contains(&time)
    }
}

impl Testbed<'_> {
    /// The hops of a stream that a frame gets across, if it is lost on those that `loses` names.
    pub fn hops_crossed(&self, stream: StreamId, loses: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut crossed: Vec<usize> = Vec::new();
        for hop in self.hops_of[stream.0].clone() {
            let inputs = &self.hops[hop].inputs;
            let is_fed = inputs.iter().any(|input| crossed.binary_search(input).is_ok());
            if (inputs.is_empty() || is_fed) && !loses(hop) {
                crossed.push(hop);
            }
        }
        crossed
    }

    /// Whether a copy still gets to every place where the stream's copies meet.
    fn leaves_a_copy(&self, stream: StreamId, loses: impl Fn(usize) -> bool) -> bool {
        let crossed = self.hops_crossed(stream, loses);
        let is_reached = |inputs: &Vec<usize>| inputs.iter().any(|hop| crossed.contains(hop));
        self.junctions[stream.0].iter().all(is_reached)
    }

    /// The copies to lose so that a frame takes `path`, as far as that leaves a copy everywhere.
    pub fn losses_that_force(&self, path: &[usize]) -> LostCopies {
        let Some(stream) = path.first().map(|&hop| self.stream_of(hop)) else {
            return LostCopies::NONE;
        };
        let is_on_path = |hop: &usize| path.contains(hop);
        let met = self.junctions[stream.0].iter().filter(|inputs| inputs.iter().any(is_on_path));
        met.flatten().filter(|hop| !is_on_path(hop)).fold(LostCopies::NONE, |lost, &other| {
            let more = lost.with(self.hops[other].copy);
            let is_harmless = self.leaves_a_copy(stream, |hop| more.overlaps(self.hops[hop].copy));
            if is_harmless { more } else { lost }
        })
    }

    /// Whether a link may fail and return: every replicated stream has a copy that avoids it.
    pub fn can_spare(&self, ends: [PortId; 2]) -> bool {
        let is_on_link = |hop: usize| ends.contains(&self.hops[hop].port);
        self.streams().all(|stream| {
            self.junctions[stream.0].is_empty() || self.leaves_a_copy(stream, is_on_link)
        })
    }
}
