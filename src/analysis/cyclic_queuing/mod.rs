//! Cyclic queuing and forwarding (802.1Qch; 802.1Q, Annex T).
//!
//! A stream gate fills two classes in turn, one in each *phase*, and the gate list sends each class
//! in the phase after it was filled. If a phase's frames all reach the next bridge within that next
//! phase, they travel together from then on. Bursts do not grow, and each bridge adds one phase.
//!
//! The analysis has one queue for both classes, whose gate is open whenever either's is.

mod drain;
mod phases;

pub(super) use self::phases::Phases;
use crate::model::{Class, Time};

/// Why cyclic queuing gives no bound, or gives one only on some devices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum CyclicFault {
    /// The stream gate does not just alternate between two classes, with equal phases.
    NoAlternation,
    /// Another stream of the queue has other classes or other phases, or none.
    OtherTraffic,
    /// The gate list does not keep this class closed while it is filled, and open after that.
    GateOutOfStep(Class),
    /// The class has a shaper or a regulator, is the only preemptable one of the two, or has frames
    /// that can end after their gate has closed.
    NotPlain(Class),
    /// This class has traffic, and is selected between the two.
    ClassBetween(Class),
    /// A phase's frames need this much of the next phase, and have only `available`.
    Overflow { needed: Time, available: Time },
    /// A frame can reach the next bridge `least` into its phase, and clocks differ by more.
    TooEarly { least: Time },
    /// As `Overflow`, but only if the bridge looks at its stream gate before it queues the frame.
    OverflowOnSome { needed: Time, available: Time },
    /// As `TooEarly`, but only if the next bridge looks at its stream gate before the last bit.
    TooEarlyOnSome { least: Time },
}

impl CyclicFault {
    /// Whether the bounds stand, for bridges that look at their stream gates as they queue a frame.
    pub fn keeps_bounds(self) -> bool {
        matches!(self, Self::OverflowOnSome { .. } | Self::TooEarlyOnSome { .. })
    }
}
