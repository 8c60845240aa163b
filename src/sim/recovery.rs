//! Sequence generation and sequence recovery (802.1CB, 7.4.1 and 7.4.3).

use std::collections::{HashMap, HashSet, VecDeque};

use super::events::Scratch;
use crate::model::{RecoveryAlgorithm, SequenceRecovery, Time};

/// Numbers have 16 bits. They start just below the end of their range, so that most runs wrap.
const FIRST_NUMBER: u16 = u16::MAX - 2;

/// One place where duplicates are eliminated.
#[derive(Debug, Clone, Copy)]
pub(super) struct Recovery<'a> {
    /// `None` for a listener whose function no file shows. It makes no mistake.
    pub function: Option<&'a SequenceRecovery>,
    /// The number of its state, which the streams that it serves share.
    pub instance: usize,
}

/// What the generators and the recovery functions remember in a run.
#[derive(Debug, Default)]
pub(super) struct Sequences {
    /// How many frames each generator has numbered.
    counts: Scratch<u16>,
    /// By generator and frame, since a frame has one number on all ports.
    numbers: HashMap<(usize, usize), u16>,
    states: Scratch<RecoveryState>,
    /// The frames that each faultless instance has passed.
    passed: HashSet<(usize, usize)>,
}

#[derive(Debug, Clone, Default)]
struct RecoveryState {
    /// `RecovSeqNum`; `None` after a reset, when the standard's `TakeAny` is true.
    newest: Option<u16>,
    /// `SequenceHistory`: whether the newest number has passed, the one before it, and so on.
    history: VecDeque<bool>,
    /// When the reset timer was last started.
    last_pass: Time,
}

impl Sequences {
    pub fn clear(&mut self) {
        self.counts.clear();
        self.numbers.clear();
        self.states.clear();
        self.passed.clear();
    }

    pub fn number(&mut self, generator: usize, frame: usize) -> u16 {
        *self.numbers.entry((generator, frame)).or_insert_with(|| {
            let count = self.counts.at(generator);
            FIRST_NUMBER.wrapping_add(std::mem::replace(count, count.wrapping_add(1)))
        })
    }

    /// Whether a copy of `frame` that comes with this `number` goes on.
    pub fn passes(
        &mut self,
        recovery: &Recovery,
        now: Time,
        frame: usize,
        number: Option<u16>,
    ) -> bool {
        match recovery.function {
            Some(function) => self.states.at(recovery.instance).passes(function, now, number),
            None => self.passed.insert((recovery.instance, frame)),
        }
    }
}

impl RecoveryState {
    fn passes(&mut self, function: &SequenceRecovery, now: Time, number: Option<u16>) -> bool {
        if function.reset_timeout.is_some_and(|timeout| now - self.last_pass >= timeout.value) {
            self.newest = None;
        }
        let passes = match (function.algorithm.value, number) {
            (RecoveryAlgorithm::Vector, Some(number)) => {
                self.vector(number, function.history_length.value as usize)
            }
            (RecoveryAlgorithm::Vector, None) => function.takes_no_sequence,
            (RecoveryAlgorithm::Match, Some(number)) => self.newest.replace(number) != Some(number),
            // The match algorithm takes a frame without a number whatever it is set to.
            (RecoveryAlgorithm::Match, None) => return true,
        };
        // A frame that is discarded does not keep the timer from running out.
        if passes {
            self.last_pass = now;
        }
        passes
    }

    /// `VectorRecoveryAlgorithm` (7.4.3.4), for a frame that has a number.
    fn vector(&mut self, number: u16, history_length: usize) -> bool {
        let Some(newest) = self.newest else {
            (self.newest, self.history) = (Some(number), VecDeque::from([true]));
            return true;
        };
        let delta = number.wrapping_sub(newest) as i16;
        let distance = usize::from(delta.unsigned_abs());
        if distance >= history_length {
            // A rogue frame.
            return false;
        }
        if delta <= 0 {
            self.history.resize(self.history.len().max(distance + 1), false);
            return !std::mem::replace(&mut self.history[distance], true);
        }
        (1..=distance).for_each(|step| self.history.push_front(step == distance));
        self.history.truncate(history_length);
        self.newest = Some(number);
        true
    }
}
