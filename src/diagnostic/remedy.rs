//! What a finding proposes: changes to the model, which are tried, and fixes to the files.

use std::sync::Arc;

use super::Label;
use super::words::is_misspelling;
use crate::model::{ClassSet, PortId, Priority, QueueId, Rate, SchedulerId, StreamId, Time};
use crate::source::Span;

/// A change that may end a finding. Its advice is given only after a check of the changed network.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Remedy {
    /// What to do, with the values.
    pub advice: String,
    /// Shared, because one remedy that changes every port may be proposed for every finding.
    pub changes: Arc<Vec<Change>>,
    /// The same change in the files, if it has only one sensible form.
    pub fix: Option<Fix>,
    /// For a guess at a cause that lies elsewhere, the place of that cause. A guess that does not
    /// wholly work is never mentioned.
    pub suspect: Option<Label>,
}

impl Remedy {
    pub fn new(advice: impl Into<String>, changes: impl IntoIterator<Item = Change>) -> Self {
        let changes = Arc::new(changes.into_iter().collect());
        Self { advice: advice.into(), changes, fix: None, suspect: None }
    }

    /// Both changes together.
    pub fn and(mut self, other: Self) -> Self {
        self.advice += &format!(", and {}", other.advice);
        Arc::make_mut(&mut self.changes).extend(other.changes.iter());
        self.fix = self.fix.zip(other.fix).map(|(first, second)| first.and(second));
        self
    }

    pub fn fixed_by(self, fix: Option<Fix>) -> Self {
        Self { fix, ..self }
    }

    pub fn suspecting(self, span: Span, message: impl Into<String>) -> Self {
        Self { suspect: Some(Label { span, message: message.into() }), ..self }
    }
}

/// One change to the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Change {
    IdleSlope(QueueId, Rate),
    SchedulerRate(SchedulerId, Rate),
    SchedulerBurstBits(SchedulerId, u64),
    MaxResidence(SchedulerId, Time),
    Priority(StreamId, Priority),
    Speed(PortId, Rate),
    BridgeDelay(PortId, Time),
    PropagationDelay(PortId, Time),
    ClockPrecision(Time),
    EnableGates(PortId),
    BaseTimeNs(PortId, u128),
    /// New gate states for the entry at an index of the port's list.
    GateStates(PortId, usize, ClassSet),
    /// The entry at index `to` gains time at the cost of the one at `from`.
    MoveTime {
        port: PortId,
        from: usize,
        to: usize,
        time: Time,
    },
}

/// A change to the files that `check --fix` makes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Fix {
    pub description: String,
    pub repairs: Vec<Repair>,
    /// The repairs as changes of text, in the file's own syntax and dialect. `fix::spell_out`
    /// fills this in.
    pub edits: Vec<(Span, String)>,
}

impl Fix {
    pub fn new(description: impl Into<String>, repairs: impl IntoIterator<Item = Repair>) -> Self {
        let repairs = repairs.into_iter().collect();
        Self { description: description.into(), repairs, edits: Vec::new() }
    }

    pub fn and(mut self, other: Self) -> Self {
        self.description += &format!(", and {}", other.description);
        self.repairs.extend(other.repairs);
        self
    }

    /// Corrects a misspelt name. A name that may be meant for something else has no fix.
    pub fn rename(places: impl IntoIterator<Item = Span>, old: &str, new: &str) -> Option<Self> {
        let repairs = places.into_iter().map(|place| Repair::Name(place, new.into()));
        is_misspelling(old, new).then(|| Self::new(format!("write `{new}` for `{old}`"), repairs))
    }

    /// Gives a leaf a new value. A value that no file states has no fix.
    pub fn set(place: Option<Span>, leaf: &str, value: impl ToString) -> Option<Self> {
        let value = value.to_string();
        Some(Self::new(format!("set `{leaf}` to {value}"), [Repair::Value(place?, value)]))
    }
}

/// A change to the element at a place, whatever the file's syntax.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Repair {
    Value(Span, String),
    /// Dialects differ in the unit of a slope, and in how many leaves state it.
    IdleSlope(Span, Rate),
    /// The element gets another name.
    Name(Span, String),
    /// Entries of one gate list go, and the indexes of the others close up.
    RemoveEntries(Vec<Span>),
}

impl Repair {
    pub fn place(&self) -> Option<Span> {
        match self {
            Self::Value(place, _) | Self::IdleSlope(place, _) | Self::Name(place, _) => {
                Some(*place)
            }
            Self::RemoveEntries(places) => places.first().copied(),
        }
    }
}
