//! The settings that take one of a few words.

use serde::{Deserialize, Serialize};

macro_rules! choices {
    ($($(#[$about:meta])* $type:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* })*) => {$(
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$doc])* #[serde(rename = $word)] $variant,)*
        }

        impl $type {
            /// The word for it in files, which is also its serialized form.
            pub const fn id(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }
    )*};
}

choices! {
    /// What a node does with the frames that it receives.
    NodeKind {
        /// It forwards them.
        Bridge = "bridge",
        /// It only talks and listens.
        Station = "station",
    }
    /// How a stream is to be sent. A check bounds the shapers that the ports have, whatever this says.
    Kind {
        /// At an offset in each period, through gates.
        TimeTriggered = "tt",
        /// Through credit-based shapers.
        CreditBased = "cbs",
        /// Through ATS regulators.
        Asynchronous = "ats",
        /// Without a shaper.
        StrictPriority = "sp",
    }
    /// What a frame adds to its payload.
    Framing {
        /// Ethernet's header, tag, FCS, preamble and gap. The default.
        Ethernet = "ethernet",
        /// Nothing, as in research papers.
        None = "none",
    }
    /// The bit that has to reach the listener by the deadline.
    DeadlinePoint {
        /// The end of the preamble, as in 802.1Qcc. The default.
        FirstBit = "first-bit",
        /// The end of the frame.
        LastBit = "last-bit",
    }
    /// Where the deadline of a time-triggered stream is counted from.
    DeadlineOrigin {
        /// The start of its period. The default.
        IntervalStart = "interval-start",
        /// Its offset.
        Offset = "offset",
    }
    /// The instant that an offset names.
    OffsetPoint {
        /// The end of the first frame's preamble, as in 802.1Qcc.
        Timestamp = "timestamp",
        /// The start of that preamble.
        SlotStart = "slot-start",
    }
    /// Whether the wait in the talker counts against the deadline of a stream that is not time-triggered.
    TalkerQueueing {
        /// It does. The default.
        Counted = "counted",
        /// It does not.
        Excluded = "excluded",
    }
    /// Which frames a port starts as their gate is about to close.
    GuardBand {
        /// Those that end in time, as in 802.1Q. The default.
        FrameLength = "frame-length",
        /// None, once the largest frame that is allowed would not fit.
        MaxSdu = "max-sdu",
        /// All, which may then run past the close.
        None = "none",
    }
    /// What credit does while a frame waits in a guard band.
    GuardBandCredit {
        /// It rises, as in 802.1Q. The default.
        Rises = "rises",
        /// It stands still.
        Frozen = "frozen",
    }
    /// Whether a device raises an idle slope to make up for its gate.
    IdleSlopeScaling {
        /// It divides the slope by the share of the cycle in which the gate is open. The default.
        OpenTime = "open-time",
        /// It uses the slope as it is.
        None = "none",
    }
}
